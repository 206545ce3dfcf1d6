"""Single updates, queries, the build and memory of `DynSLD`, against a rebuild by Higra."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import higra
import numpy as np
import quitefastmst
from numpy.typing import NDArray
from timing import (
    at_least,
    at_most,
    best_of,
    bytes_held,
    duration,
    each,
    main,
    seconds,
    table,
    times,
)

from dynsld import DynSLD

N = 10**6
STRATEGIES = ("auto", "search", "walk")
CACHE = Path(__file__).parent.parent / "build" / "benchmarks"


class Tree(NamedTuple):
    """A tree on ``0..n-1``."""

    u: NDArray[np.int64]
    v: NDArray[np.int64]
    weight: NDArray[np.float64]

    def rows(self, chosen: NDArray[Any]) -> Tree:
        return Tree(self.u[chosen], self.v[chosen], self.weight[chosen])

    def triples(self) -> Iterator[tuple[int, int, float]]:
        return zip(self.u.tolist(), self.v.tolist(), self.weight.tolist(), strict=True)


def random_tree(n: int) -> Tree:
    """Each vertex hangs from a uniformly chosen earlier one, by a uniform weight."""
    rng, v = np.random.default_rng(1), np.arange(1, n)
    return Tree(rng.integers(v), v, rng.random(n - 1))


def euclidean_tree(n: int = 200_000, dimensions: int = 8) -> Tree:
    """The minimum spanning tree of uniform points, in random order. It is kept on disk."""
    path = CACHE / f"mst-{n}-{dimensions}.npz"
    if not path.exists():
        rng = np.random.default_rng(2)
        weight, ends = quitefastmst.mst_euclid(rng.random((n, dimensions)))[:2]
        CACHE.mkdir(parents=True, exist_ok=True)
        np.savez(path, *Tree(ends[:, 0], ends[:, 1], weight).rows(rng.permutation(n - 1)))
    with np.load(path) as saved:
        return Tree(*saved.values())


def interleaved_stars(n: int) -> Tree:
    """The paper's lower bound: cutting or linking the edge (0, 1) changes every parent."""
    v = np.arange(1, n)
    return Tree(np.where(v > 1, v % 2, 0), v, v.astype(np.float64))


def higra_rebuild(tree: Tree) -> float:
    """Time ``bpt_canonical`` alone, on a graph that is built already."""
    graph = higra.UndirectedGraph(len(tree.u) + 1)
    graph.add_edges(tree.u, tree.v)
    return best_of(lambda: higra.bpt_canonical(graph, tree.weight), 2)


def refresh(forest: DynSLD[int]) -> DynSLD[int]:
    """Bring both indexes up to date, with a query that needs each."""
    forest.merge_height(0, 1)
    forest.cluster_size(0, 0.0)
    return forest


def _within(limit: float, work: Callable[..., object], cases: Iterable[Sequence[object]]) -> Any:
    """Time cases one by one until they or `limit` seconds run out."""
    deadline = perf_counter() + limit
    return np.array(each(work, (case for case in cases if perf_counter() < deadline)))


def _update_row(tree: Tree, strategy: str, query: bool, rebuild: float, target: int) -> list[str]:
    forest = DynSLD.from_arrays(*tree, strategy=strategy)
    rng = np.random.default_rng(3)

    def update(u: int, v: int, weight: float) -> None:
        forest.cut(u, v)
        forest.link(u, v, weight)
        if query:
            forest.merge_height(u, v)
            forest.cluster_size(u, weight)

    def run(count: int, limit: float) -> Any:
        return _within(limit, update, tree.rows(rng.integers(len(tree.u), size=count)).triples())

    # The warm-up holds the pauses in which the indexes are built.
    warm_up = run(2 if strategy == "walk" else 1000, 10.0).sum()
    spent = run(20_000, 3.0)
    gain = rebuild / spent.mean()
    figures = (spent.mean(), np.median(spent), np.percentile(spent, 99), warm_up)
    judged = at_least(gain, target) if strategy == "auto" and not query else times(gain)
    return [strategy + (", both indexes queried" if query else ""), *map(duration, figures), judged]


def _updates(title: str, tree: Tree, target: int) -> None:
    rebuild = higra_rebuild(tree)
    cases = [*((strategy, False) for strategy in STRATEGIES), ("auto", True)]
    table(
        f"Cut a random edge and link it again: {title}. Higra rebuilds in {duration(rebuild)}. "
        'A warm-up of 1,000 such rounds (2 for "walk") comes first.',
        ["strategy", "mean", "median", "99th percentile", "warm-up", "mean vs rebuild"],
        (_update_row(tree, strategy, query, rebuild, target) for strategy, query in cases),
    )


def random() -> None:
    _updates("random recursive tree, n = 10^6", random_tree(N), 5000)


def euclidean() -> None:
    _updates("Euclidean MST of 200,000 uniform 8-d points", euclidean_tree(), 1000)


def tracked() -> None:
    tree = euclidean_tree()
    rounds = list(tree.rows(np.random.default_rng(3).integers(len(tree.u), size=11_000)).triples())

    def mean(percentile: int | None) -> float:
        forest = DynSLD.from_arrays(*tree)
        tracker = percentile and forest.track(np.percentile(tree.weight, percentile))
        spent = each(lambda u, v, weight: (forest.cut(u, v), forest.link(u, v, weight)), rounds)
        del tracker
        return np.mean(spent[1000:])

    bare, low, high = np.min([[mean(p) for p in (None, 30, 95)] for _ in range(2)], axis=0)
    table(
        "The same 10,000 rounds of cut and link on the Euclidean MST, with a tracker.",
        ["threshold", "mean", "vs no tracker"],
        [
            ["no tracker", duration(bare), ""],
            ["30th percentile of the weights", duration(low), at_most(low / bare, 1.5)],
            ["95th percentile", duration(high), times(high / bare)],
        ],
    )


def stars() -> None:
    tree = interleaved_stars(N)
    rebuild = higra_rebuild(tree)

    def row(strategy: str) -> list[str]:
        forest = DynSLD.from_arrays(*tree, strategy=strategy)
        spent = np.array(
            [
                [seconds(lambda: forest.cut(0, 1)), seconds(lambda: forest.link(0, 1, 1.0))]
                for _ in range(4)
            ]
        )
        worst = spent.max() / rebuild
        figures = (*np.median(spent, axis=0), spent.max())
        return [
            strategy,
            *map(duration, figures),
            at_most(worst, 2) if strategy == "auto" else times(worst),
        ]

    table(
        "The interleaved stars, n = 10^6, from the first update on. "
        f"Higra rebuilds in {duration(rebuild)}.",
        ["strategy", "median cut", "median link", "slowest update", "slowest vs rebuild"],
        map(row, STRATEGIES),
    )


def build() -> None:
    def row(title: str, tree: Tree) -> list[str]:
        peer = higra_rebuild(tree)
        bare = best_of(lambda: DynSLD.from_arrays(*tree))
        full = best_of(lambda: refresh(DynSLD.from_arrays(*tree)), 2)
        ratios = at_most(bare / peer, 1), at_most(full / peer, 3)
        return [title, duration(peer), duration(bare), ratios[0], duration(full), ratios[1]]

    table(
        "Building from arrays.",
        ["tree", "Higra", "from_arrays", "vs Higra", "with both indexes", "vs Higra"],
        [row("random, 10^6", random_tree(N)), row("8-d MST, 200,000", euclidean_tree())],
    )


def queries() -> None:
    tree, rng, count = random_tree(N), np.random.default_rng(4), 100_000
    rebuild, forest = higra_rebuild(tree), refresh(DynSLD.from_arrays(*tree))
    u, v, threshold = *rng.integers(N, size=(2, count)), rng.random(count)

    def row(name: str, *columns: NDArray[Any]) -> list[str]:
        query, lists = getattr(forest, name), [column.tolist() for column in columns]
        if name.endswith("_many"):
            spent = best_of(lambda: query(*columns)) / count
            return [name, duration(spent), times(rebuild / spent)]
        spent = best_of(lambda: list(map(query, *lists))) / count
        return [name, duration(spent), at_least(rebuild / spent, 100_000)]

    table(
        "Queries at uniform vertices and thresholds: random recursive tree, n = 10^6. "
        f"Higra rebuilds in {duration(rebuild)}.",
        ["query", "mean", "vs rebuild"],
        [
            row("cluster_size", v, threshold),
            row("same_cluster", u, v, threshold),
            row("cluster_size_many", v, threshold),
            row("merge_height_many", u, v),
        ],
    )


def memory() -> None:
    def row(title: str, tree: Tree) -> list[str]:
        n = len(tree.u) + 1
        bare = bytes_held(lambda: DynSLD.from_arrays(*tree)) / n
        full = bytes_held(lambda: refresh(DynSLD.from_arrays(*tree))) / n
        return [title, f"{bare:.0f}", f"{full:.0f} (≤ 700{'' if full <= 700 else ', missed'})"]

    table(
        "Bytes a vertex.",
        ["tree", "no index", "both indexes"],
        [
            row("random, 10^6", random_tree(N)),
            row("interleaved stars, 10^6", interleaved_stars(N)),
            row("8-d MST, 200,000", euclidean_tree()),
        ],
    )


if __name__ == "__main__":
    main(random, euclidean, tracked, stars, build, queries, memory)
