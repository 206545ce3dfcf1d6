"""Batches of `DynSLD` updates, against the calls one by one, a rebuild and a single thread."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from forest import (
    STRATEGIES,
    N,
    Tree,
    euclidean_tree,
    interleaved_stars,
    random_tree,
    refresh,
)
from timing import at_least, at_most, best_of, duration, main, seconds, table, times

from dynsld import DynSLD


def _loop(forest: DynSLD[int], edges: Tree) -> tuple[float, float]:
    """Time the single cuts of some edges, and their single links."""

    def cut() -> None:
        for u, v in zip(edges.u.tolist(), edges.v.tolist(), strict=True):
            forest.cut(u, v)

    def link() -> None:
        for u, v, weight in edges.triples():
            forest.link(u, v, weight)

    return seconds(cut), seconds(link)


def _batch(forest: DynSLD[int], edges: Tree, workers: int | None = None) -> tuple[float, float]:
    """Time `cut_many` of some edges, and their `link_many`."""
    return (
        seconds(lambda: forest.cut_many(edges.u, edges.v, workers=workers)),
        seconds(lambda: forest.link_many(*edges, workers=workers)),
    )


def _sampler(tree: Tree) -> Callable[[int], Tree]:
    rng = np.random.default_rng(5)
    return lambda count: tree.rows(rng.choice(len(tree.u), count, replace=False))


def batch() -> None:
    tree = random_tree(N)
    sample = _sampler(tree)

    def row(strategy: str) -> list[str]:
        forest = refresh(DynSLD.from_arrays(*tree, strategy=strategy))

        def catch_up(workers: int) -> None:
            forest.merge_height_many([0], [1], workers=workers)
            forest.cluster_size_many([0], 0.0, workers=workers)

        def batched(workers: int) -> float:
            return sum(_batch(forest, sample(20_000), workers)) + seconds(lambda: catch_up(workers))

        one, two = np.min([[batched(1), batched(2)] for _ in range(4)], axis=0)
        # Single walks are so slow on this tree that a sample of them has to do.
        count = 20 if strategy == "walk" else 20_000
        loop = sum(_loop(forest, sample(count))) * 20_000 / count + seconds(lambda: catch_up(2))
        gains = times(loop / two), times(one / two)
        if strategy == "auto":
            gains = at_least(loop / two, 1.5), at_least(one / two, 1.3)
        label = strategy if count == 20_000 else f"{strategy} (loop scaled from {count} edges)"
        return [label, *map(duration, (loop, one, two)), *gains]

    table(
        "Cut 20,000 edges of a random recursive tree, n = 10^6, link them again, "
        "and bring both indexes up to date.",
        ["strategy", "loop", "1 thread", "2 threads", "2 threads vs loop", "2 threads vs 1"],
        map(row, STRATEGIES),
    )


def queried() -> None:
    """Each thread count has a series of its own, since a batch leaves index work to the next."""
    tree = random_tree(N)
    sample, forest = _sampler(tree), refresh(DynSLD.from_arrays(*tree))

    def round_trip(workers: int) -> float:
        query = partial(forest.cluster_size_many, [0], 0.5, workers=workers)
        return sum(_batch(forest, sample(20_000), workers)) + seconds(query)

    series = [[[round_trip(workers) for _ in range(5)][1:] for workers in (1, 2)] for _ in range(3)]
    one, two = np.median(series, axis=(0, 2))
    table(
        "The same cuts and links, and then one cluster size: the median of 12.",
        ["1 thread", "2 threads", "2 threads vs 1"],
        [[duration(one), duration(two), at_least(one / two, 1.3)]],
    )


def _sizes(title: str, tree: Tree) -> None:
    edges, sample = len(tree.u), _sampler(tree)
    forest = DynSLD.from_arrays(*tree)
    _loop(refresh(forest), sample(1000))  # The first updates touch memory that is still unmapped.
    whole = best_of(lambda: DynSLD.from_arrays(*tree), 2)
    # A loop of more edges than this takes twice as long as a rebuild, and is not timed.
    longest_loop = 2 * whole / (min(_loop(forest, sample(1000))) / 1000)

    def mean(update: Callable[[DynSLD[int], Tree], tuple[float, float]], batches: list[Tree]):
        if len(batches[0].u) <= longest_loop:
            refresh(forest)
        return np.array([update(forest, batch) for batch in batches]).mean(axis=0)

    def row(count: int) -> list[str]:
        rebuild = [whole, whole]
        if count > edges // 100:
            rest = sample(edges - count)
            rebuild[0] = seconds(lambda: DynSLD.from_arrays(*rest, n=edges + 1))
        # Costs have a heavy tail, so both get the same edges, twice in turn.
        batches = [sample(count) for _ in range(max(1000 // count, 1))]
        loop = ours = np.full(2, np.inf)
        for _ in range(2):
            if count <= longest_loop:
                loop = np.minimum(loop, mean(_loop, batches))
            ours = np.minimum(ours, mean(_batch, batches))
        cells = [f"{count:,}"]
        for spent, looped, rebuilt in zip(ours, loop, rebuild, strict=True):
            rival = f"{duration(min(looped, rebuilt))} {'loop' if looped < rebuilt else 'rebuild'}"
            target = 1.1 if 8 <= count <= 1000 else 1.5
            cells += [duration(spent), rival, at_most(spent / min(looped, rebuilt), target)]
        return cells

    counts = [1, 2, 8, 30, 100, 1000, 10_000, 30_000, 100_000, 300_000]
    table(
        f"Batches of each size, against the better of the loop and `from_arrays`: {title}.",
        ["edges", "cut_many", "rival", "vs rival", "link_many", "rival", "vs rival"],
        map(row, [*(count for count in counts if count < edges), edges]),
    )


def sizes() -> None:
    _sizes("random recursive tree, n = 10^6", random_tree(N))


def euclidean_sizes() -> None:
    _sizes("Euclidean MST of 200,000 uniform 8-d points", euclidean_tree())


def stars() -> None:
    tree = interleaved_stars(N)
    bridge = tree.rows(np.zeros(1, int))

    def row(strategy: str) -> list[str]:
        forest = DynSLD.from_arrays(*tree, strategy=strategy)
        spent = [[sum(_batch(forest, bridge, workers)) for workers in (1, 2)] for _ in range(3)]
        one, two = np.min(spent, axis=0)
        gain = at_least(one / two, 1.3) if strategy == "auto" else times(one / two)
        return [strategy, duration(one), duration(two), gain]

    table(
        "Cut and link the edge between the interleaved stars, n = 10^6.",
        ["strategy", "1 thread", "2 threads", "2 threads vs 1"],
        map(row, STRATEGIES),
    )


if __name__ == "__main__":
    main(batch, queried, sizes, euclidean_sizes, stars)
