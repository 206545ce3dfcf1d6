"""`DynSLD.offer` and `offer_many`, against SciPy on all the edges or points at once."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist
from timing import at_least, at_most, best_of, duration, each, main, seconds, table, times

from dynsld import DynSLD, GraphSLD


def edges() -> None:
    rng, n = np.random.default_rng(8), 500_000
    u, v = rng.integers(n, size=(2, 10**6))
    once = np.sort(np.unique(np.minimum(u, v) * n + np.maximum(u, v), return_index=True)[1])
    once = once[u[once] != v[once]]
    u, v, weight = u[once], v[once], rng.random(len(once))
    matrix, lists = csr_array((weight, (u, v)), shape=(n, n)), [c.tolist() for c in (u, v, weight)]
    peer = best_of(lambda: minimum_spanning_tree(matrix), 8)

    def singly(call: Callable[..., object]) -> float:
        return seconds(lambda: deque(map(call, *lists), maxlen=0))

    offers = singly(DynSLD(vertices=range(n)).offer)
    links = singly(GraphSLD(vertices=range(n)).link)
    graph = GraphSLD(vertices=range(n))
    asked = singly(lambda a, b, w: (graph.bottleneck(a, b), graph.link(a, b, w)))
    batch = best_of(lambda: DynSLD(vertices=range(n)).offer_many(u, v, weight))
    table(
        f"{len(u):,} random edges on {n:,} vertices. "
        f"SciPy's `minimum_spanning_tree` of them all takes {duration(peer)}.",
        ["call", "all edges", "vs SciPy's time"],
        [
            ["`offer` of each", duration(offers), at_most(offers / peer, 20)],
            ["`GraphSLD.link` of each", duration(links), times(links / peer)],
            ["the same with a `bottleneck` before each", duration(asked), times(asked / peer)],
            ["one `offer_many`", duration(batch), times(batch / peer)],
        ],
    )


def points() -> None:
    known, added = 10_000, 300
    cloud = np.random.default_rng(9).random((known + added, 32))
    peer = best_of(lambda: linkage(cloud[:known], "single"), 2)

    def row(name: str, percentiles: list[int]) -> list[str]:
        forest = DynSLD.from_linkage(start)
        trackers = [forest.track(height) for height in np.percentile(start[:, 2], percentiles)]

        def add(i: int) -> None:
            forest.offer_many(i, range(i), cdist(cloud[i : i + 1], cloud[:i])[0])

        spent = np.mean(each(add, zip(range(known, known + added))))
        gain = times(peer / spent) if trackers else at_least(peer / spent, 500)
        return [name, duration(spent), gain]

    start = linkage(cloud[:known], "single")
    table(
        f"Add one of {added} uniform points to {known:,} in 32 dimensions by `offer_many`, its "
        f"distances included. SciPy's `linkage` takes {duration(peer)}.",
        ["trackers", "mean", "faster by"],
        [row("none", []), row("at the 10th, 50th and 90th percentile", [10, 50, 90])],
    )


if __name__ == "__main__":
    main(edges, points)
