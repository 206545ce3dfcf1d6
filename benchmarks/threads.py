"""What each parallel algorithm gains on two cores, and what it would gain on 16.

For the second, the lanes of a run for 16 cores go one after another. The work is the whole time,
and the depth counts only the busiest core of each fork. Both gains are over the route that the
library takes on one thread. An update of a forest includes both indexes catching up.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from forest import N, Tree, euclidean_tree, interleaved_stars, random_tree, refresh
from simulation import work_and_depth
from timing import at_least, duration, main, seconds, table, times

from cartesian import CartesianTree
from dynsld import DynSLD
from dynsld._base import parallel

Call = Callable[[], object]
Rows = Iterator[list[str]]
SIMULATED = 16


def measure(prepare: Call, call: Call, cores: int) -> tuple[float, float]:
    """Return the time and the depth of a call."""
    prepare()
    previous = parallel.set_core_limit(cores)
    try:
        return work_and_depth(call) if cores == SIMULATED else (seconds(call),) * 2
    finally:
        parallel.set_core_limit(previous)


def row(name: str, call: Call, prepare: Call = lambda: None, targets=(0, 0)) -> list[str]:
    runs = [[measure(prepare, call, cores) for cores in (1, 2, SIMULATED)] for _ in range(8)]
    (one, _), (two, _), (work, depth) = np.min(runs, axis=0)
    real, simulated = (
        at_least(gain, target) if target else times(gain)
        for gain, target in zip((one / two, one / depth), targets, strict=True)
    )
    return [name, duration(one), duration(two), real, duration(work), duration(depth), simulated]


def show(title: str, rows: Iterable[list[str]]) -> None:
    header = ["n = 10^6", "1 thread", "2 threads", "gain", "work", "depth", "gain on 16"]
    table(title, header, rows)


def forest_rows(tree: Tree) -> Rows:
    rng, build, targets = np.random.default_rng(7), partial(DynSLD.from_arrays, *tree), (1.6, 6)
    yield row("build", build, targets=targets)
    yield row("build with both indexes", lambda: refresh(build()), targets=targets)
    forest = refresh(build())

    def cut_and_link() -> None:
        edges = tree.rows(rng.choice(N - 1, 20_000, replace=False))
        forest.cut_many(edges.u, edges.v)
        forest.link_many(*edges)
        refresh(forest)

    yield row("`cut_many` and `link_many` of 20,000", cut_and_link, targets=targets)


def ceiling() -> None:
    """What the machine gives two threads that share nothing. Shared hosts fall well short of 2x."""
    tree = random_tree(N)

    def both(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda _: refresh(DynSLD.from_arrays(*tree)), range(2)))

    runs = [[measure(lambda: None, partial(both, k), 1)[0] for k in (1, 2)] for _ in range(8)]
    one, two = np.min(runs, axis=0)
    figures = [duration(one), duration(two), times(one / two)]
    table(
        "Two builds with both indexes, on a thread each", ["in turn", "at once", "gain"], [figures]
    )


def random() -> None:
    show("A random recursive tree", forest_rows(random_tree(N)))


def euclidean() -> None:
    show("The spanning tree of uniform points in a square", forest_rows(euclidean_tree(N, 2)))


def bridge_rows(name: str, run: int) -> Rows:
    u, v, weight = interleaved_stars(N)
    forest = DynSLD.from_arrays(np.where(v > 1, v // run % 2, u), v, weight)

    def set_bridge(present: bool) -> None:
        if forest.has_edge(0, 1) != present:
            forest.link(0, 1, 1.0) if present else forest.cut(0, 1)
        refresh(forest)

    def after_another_update(present: bool) -> None:
        set_bridge(present)
        forest.cut(N, N + 1) if forest.has_edge(N, N + 1) else forest.link(N, N + 1, 0.5)

    for verb, present in (("link", True), ("cut", False)):
        call, undo = partial(set_bridge, present), partial(after_another_update, not present)
        yield row(f"{verb}, {name}", call, undo, (0, 6))


def single() -> None:
    rows = *bridge_rows("runs of 1", 1), *bridge_rows("runs of 100", 100)
    show("The edge between two stars whose weights alternate in runs, while the indexes lag", rows)


def reading_rows() -> Rows:
    rng = np.random.default_rng(7)
    forest, values = refresh(DynSLD.from_arrays(*random_tree(N))), rng.random(N)
    pairs = rng.integers(N, size=(2, 10**5))
    yield row("`labels`, half of the edges", lambda: forest.labels(0.5))
    yield row("`merge_height_many` of 10^5", lambda: forest.merge_height_many(*pairs))
    yield row("build a sequence", lambda: CartesianTree(values))
    yield row("the same with its index", lambda: CartesianTree(values, strategy="search"))


def others() -> None:
    show("Queries of the random tree, and a sequence of random items", reading_rows())


if __name__ == "__main__":
    main(ceiling, random, euclidean, single, others)
