"""What each parallel algorithm gains on two cores, and its work and depth.

For the last two, the lanes of a run for 16 cores go one after another. The work is the whole
time, and the depth counts only the longest lane of each fork.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from time import perf_counter
from unittest.mock import patch

import numpy as np
from forest import N, interleaved_stars, random_tree, refresh
from timing import duration, main, seconds, table, times

from cartesian import CartesianTree
from dynsld import DynSLD
from dynsld._base import parallel
from dynsld._dendrogram import order

Call = Callable[[], object]
CORES = 16


class Lanes:
    """Stands in for the fork-join, and adds up the time that more cores would hide."""

    def __init__(self) -> None:
        self.hidden = 0.0

    def __call__(self, task: Callable[[int], object], lanes: int) -> None:
        depths = []
        for lane in range(lanes):
            start, hidden = perf_counter(), self.hidden
            task(lane)
            depths.append(perf_counter() - start - (self.hidden - hidden))
        self.hidden += sum(depths) - max(depths)


def measure(prepare: Call, call: Call, cores: int) -> tuple[float, float]:
    """Return the time and the depth of a call."""
    prepare()
    lanes = Lanes()
    with ExitStack() as patches:
        patches.enter_context(patch.object(parallel, "available_cores", lambda: cores))
        for module in (parallel, order) if cores == CORES else ():
            patches.enter_context(patch.object(module, "fork_join", lanes))
        spent = seconds(call)
    return spent, spent - lanes.hidden


def row(name: str, call: Call, prepare: Call = lambda: None) -> list[str]:
    runs = [[measure(prepare, call, cores) for cores in (1, 2, CORES)] for _ in range(3)]
    (one, _), (two, _), (work, depth) = np.min(runs, axis=0)
    return [name, duration(one), duration(two), times(one / two), duration(work), duration(depth)]


def bridge_rows(name: str, run: int) -> Iterator[list[str]]:
    """Two stars whose weights alternate in runs."""
    u, v, weight = interleaved_stars(N)
    forest = DynSLD.from_arrays(np.where(v > 1, v // run % 2, u), v, weight, strategy="search")

    def set_bridge(present: bool) -> None:
        if forest.has_edge(0, 1) != present:
            forest.link(0, 1, 1.0) if present else forest.cut(0, 1)
        refresh(forest)

    yield row(f"link: {name}", lambda: forest.link(0, 1, 1.0), lambda: set_bridge(False))
    if run == 1:
        yield row(
            "cut: connectivity and filter", lambda: forest.cut(0, 1), lambda: set_bridge(True)
        )


def rows() -> Iterator[list[str]]:
    rng, tree = np.random.default_rng(7), random_tree(N)
    values = rng.random(N)
    yield row("build a sequence", lambda: CartesianTree(values))
    yield row("the same with its index", lambda: CartesianTree(values, strategy="search"))
    yield row("build a forest", lambda: DynSLD.from_arrays(*tree))
    yield row("the same with both indexes", lambda: refresh(DynSLD.from_arrays(*tree)))
    yield from bridge_rows("extraction and merge, runs of 1", 1)
    yield from bridge_rows("divide and conquer, runs of 100", 100)
    forest, edges = DynSLD.from_arrays(*tree), tree.rows(rng.choice(N - 1, 20_000, replace=False))

    def set_edges(present: bool) -> None:
        if forest.has_edge(edges.u[0], edges.v[0]) != present:
            forest.link_many(*edges) if present else forest.cut_many(edges.u, edges.v)
        refresh(forest)

    yield row("cut_many, 20,000", lambda: forest.cut_many(*edges[:2]), lambda: set_edges(True))
    yield row("link_many, 20,000", lambda: forest.link_many(*edges), lambda: set_edges(False))
    yield row(
        "merge_height_many, 10^5",
        lambda: forest.merge_height_many(*rng.integers(N, size=(2, 10**5))),
    )


def algorithms() -> None:
    header = ["n = 10^6", "1 thread", "2 threads", "gain", "work", "depth"]
    table("The parallel algorithms", header, rows())


if __name__ == "__main__":
    main(algorithms)
