"""Single updates, queries, the build and memory of `DynSLD`, against a rebuild by Higra."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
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
ROUNDS = 20_000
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
    """Time ``bpt_canonical`` alone and warm, on a graph that is built already."""
    graph = higra.UndirectedGraph(len(tree.u) + 1)
    graph.add_edges(tree.u, tree.v)
    return best_of(lambda: higra.bpt_canonical(graph, tree.weight), 8)


def refresh(forest: DynSLD[int]) -> DynSLD[int]:
    """Bring both indexes up to date, with a batch query that needs each. A single one may not."""
    forest.merge_height_many([0], [1])
    forest.cluster_size_many([0], 0.0)
    return forest


Round = tuple[int, int, float, int, int]
"""An edge to cut, its weight, and the pair to link in its place."""


def same_pairs(tree: Tree, count: int) -> list[Round]:
    edges = tree.rows(np.random.default_rng(3).integers(len(tree.u), size=count))
    return [(u, v, weight, u, v) for u, v, weight in edges.triples()]


def other_pairs(tree: Tree, count: int) -> list[Round]:
    """Rehearse rounds that join a uniform vertex to the end of the cut edge in the other part."""
    rng, forest, edges, rounds = np.random.default_rng(3), DynSLD.from_arrays(*tree), {}, []
    while len(rounds) < count:
        i, x = rng.integers(len(tree.u), size=2).tolist()
        u, v, weight = edges.get(i) or next(tree.rows(np.array([i])).triples())
        if x not in (u, v):
            forest.cut(u, v)
            edges[i] = x, v if forest.connected(x, u) else u, weight
            forest.link(*edges[i])
            rounds.append((u, v, weight, *edges[i][:2]))
    return rounds


def round_times(forest: DynSLD[int], rounds: list[Round], limit: float = 3.0) -> Any:
    """Time ordinary rounds one by one, until they or `limit` seconds run out."""

    def play(u: int, v: int, weight: float, a: int, b: int) -> None:
        forest.cut(u, v)
        if a == u and b == v:
            forest.cluster_size(u, weight)
            forest.link(u, v, weight)
            forest.cluster_size(u, weight)
            forest.merge_height(u, v)
        else:
            forest.link(a, b, weight)
            forest.cluster_size(u, weight)

    deadline = perf_counter() + limit
    return np.array(each(play, (case for case in rounds if perf_counter() < deadline)))


def _updates(title: str, tree: Tree, target: int, strategies: Sequence[str] = ("auto",)) -> None:
    rebuild = higra_rebuild(tree)

    def row(strategy: str, name: str, rounds: list[Round]) -> list[str]:
        spent = round_times(refresh(DynSLD.from_arrays(*tree, strategy=strategy)), rounds)
        gain, figures = rebuild / spent.mean(), (np.median(spent), np.percentile(spent, 99))
        judged = at_least(gain, target) if target else times(gain)
        return [strategy, name, *map(duration, (spent.mean(), *figures)), judged]

    kinds = {"the same pair": same_pairs(tree, ROUNDS), "another pair": other_pairs(tree, ROUNDS)}
    table(
        f"Ordinary rounds once both indexes are built: {title}. Higra takes {duration(rebuild)}.",
        ["strategy", "the link joins", "mean", "median", "99th percentile", "mean vs rebuild"],
        (row(strategy, *kind) for strategy in strategies for kind in kinds.items()),
    )


def random() -> None:
    _updates("random recursive tree, n = 10^6", random_tree(N), 40_000)


def euclidean() -> None:
    _updates("Euclidean MST of 200,000 uniform 8-d points", euclidean_tree(), 1000)


def mean_rounds(name: str) -> list[float]:
    """Return the mean time of each kind of round in one of `AGAINST_RELEASE`."""
    tree = AGAINST_RELEASE[name][0]()
    kinds = same_pairs(tree, ROUNDS), other_pairs(tree, ROUNDS)
    return [round_times(refresh(DynSLD.from_arrays(*tree)), kind, 9.0).mean() for kind in kinds]


AGAINST_RELEASE = {
    "2-d spanning tree, 200,000": (lambda: euclidean_tree(dimensions=2), 1.7),
    "8-d spanning tree, 200,000": (euclidean_tree, 1.7),
    "random tree, 10^6": (lambda: random_tree(N), 1.3),
}


def release() -> None:
    """Run the same rounds here and in the built checkout of 3e39515 that DYNSLD_RELEASE names."""
    if not (checkout := os.environ.get("DYNSLD_RELEASE")):
        print("\nSet DYNSLD_RELEASE to a built checkout of 3e39515 to compare with it.")
        return

    def row(name: str) -> list[str]:
        program = f"import json, forest; print(json.dumps(forest.mean_rounds({name!r})))"
        command, environment = (
            [sys.executable, "-c", program],
            os.environ | {"PYTHONPATH": checkout},
        )
        before = json.loads(
            subprocess.check_output(command, cwd=CACHE.parents[1] / "benchmarks", env=environment)
        )
        ours = mean_rounds(name)
        gains = at_least(max(before) / max(ours), AGAINST_RELEASE[name][1])
        return [name, *map(duration, (*before, *ours)), gains]

    table(
        "Mean rounds that link the same pair and another pair. The slower kind counts.",
        ["tree", "3e39515, same", "3e39515, another", "same", "another", "faster by"],
        map(row, AGAINST_RELEASE),
    )


def strategies() -> None:
    _updates("the same Euclidean MST", euclidean_tree(), 0, ("search", "walk"))


def growth() -> None:
    def row(n: int) -> list[str]:
        tree = random_tree(n)
        forest = refresh(DynSLD.from_arrays(*tree))
        spent = round_times(forest, same_pairs(tree, ROUNDS))
        changes = 0
        for u, v, weight, _, _ in same_pairs(tree, ROUNDS):
            with forest.record_changes() as changed:
                forest.cut(u, v)
            forest.link(u, v, weight)
            changes += len(changed)
        figures = map(duration, (spent.mean(), np.median(spent), spent.max()))
        return [f"{n:,}", *figures, f"{changes / ROUNDS:.1f}"]

    table(
        "Rounds that link the same pair again, on random recursive trees.",
        ["n", "mean", "median", "slowest", "parents that a cut changes"],
        map(row, (10**4, 10**5, 10**6, 10**7)),
    )


def tracked() -> None:
    tree = euclidean_tree()
    rounds = same_pairs(tree, ROUNDS // 2)

    def mean(percentile: int | None) -> float:
        forest = refresh(DynSLD.from_arrays(*tree))
        tracker = percentile and forest.track(np.percentile(tree.weight, percentile))
        spent = round_times(forest, rounds, 10.0)
        del tracker
        return spent.mean()

    bare, low, high = np.min([[mean(p) for p in (None, 30, 95)] for _ in range(2)], axis=0)
    table(
        "10,000 rounds that link the same pair again, on the Euclidean MST, with a tracker.",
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
    def grown(tree: Tree) -> DynSLD[int]:
        forest, n = DynSLD.from_arrays(*tree), len(tree.u) + 1
        for v in range(n, n + n // 25):
            forest.link(v - n, v, 0.5)
        return refresh(forest)

    def row(title: str, tree: Tree) -> list[str]:
        n = len(tree.u) + 1
        bare = bytes_held(lambda: DynSLD.from_arrays(*tree)) / n
        full = bytes_held(lambda: refresh(DynSLD.from_arrays(*tree))) / n
        after = bytes_held(lambda: grown(tree)) / (n + n // 25)
        return [title, f"{bare:.0f}", judged(full, 400), judged(after, 480)]

    def judged(size: float, target: int) -> str:
        return f"{size:.0f} (≤ {target}{'' if size <= target else ', missed'})"

    table(
        "Bytes a vertex. Storage has just grown once 4% more vertices are linked.",
        ["tree", "no index", "both indexes", "the same after growth"],
        [
            row("random, 10^6", random_tree(N)),
            row("interleaved stars, 10^6", interleaved_stars(N)),
            row("8-d MST, 200,000", euclidean_tree()),
        ],
    )


if __name__ == "__main__":
    main(random, euclidean, release, strategies, growth, tracked, stars, build, queries, memory)
