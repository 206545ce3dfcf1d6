"""Nodes and `stable_labels` on trees of a million vertices, against the flat queries."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from statistics import mean

import numpy as np
from forest import Tree, euclidean_tree, random_tree
from timing import at_least, at_most, best_of, duration, each, main, table

from dynsld import DynSLD

N = 1_000_000
MIN_SIZE = 1_000
ROUNDS = 200


def rising_path(n: int) -> Tree:
    """Its dendrogram is one spine, whose nodes are stored in no order."""
    v = np.random.default_rng(0).permutation(np.arange(1, n))
    return Tree(v - 1, v, v / n)


TREES = {
    "random": random_tree,
    "points in 2-d": partial(euclidean_tree, dimensions=2),
    "one spine": rising_path,
}


def rows(name: str) -> Iterator[tuple[str, ...]]:
    tree = TREES[name](N)
    forest = DynSLD.from_arrays(tree.u, tree.v, tree.weight)
    forest.cluster_size(0, 0)  # The index is built once, before the clocks start.
    picks = np.random.default_rng(0).integers(len(tree.u), size=ROUNDS)
    edges = list(zip(*(c[picks].tolist() for c in (tree.u, tree.v, tree.weight)), strict=True))

    def cut_and_link(threshold: float, u: int, v: int, weight: float) -> None:
        forest.cut(u, v)
        forest.clusters(threshold, min_size=MIN_SIZE)
        forest.link(u, v, weight)
        forest.clusters(threshold, min_size=MIN_SIZE)

    each(partial(cut_and_link, 0), edges[:5])  # The first cuts build the other index.
    flat = {}
    for percentile in (50, 99.9):
        threshold = float(np.percentile(tree.weight, percentile))
        peer = flat[percentile] = best_of(partial(forest.labels, threshold))
        ours = mean(each(partial(cut_and_link, threshold), edges)) / 2
        work = f"an update, then `clusters` at percentile {percentile}"
        yield name, work, duration(ours), f"`labels` {duration(peer)}", at_least(peer / ours, 10)

    ours, peer = best_of(forest.clusters()[0].members), best_of(partial(forest.cluster, 0, np.inf))
    ratio = at_most(ours / peer, 1.3)
    yield name, "`members()` of the root", duration(ours), f"`cluster` {duration(peer)}", ratio
    ours, peer = best_of(forest.stable_labels), flat[50]
    yield (
        name,
        "`stable_labels()`",
        duration(ours),
        f"`labels` {duration(peer)}",
        at_most(ours / peer, 2),
    )


def nodes() -> None:
    table(
        f"Trees of {N:,} vertices. `clusters` has min_size={MIN_SIZE:,}, and is a mean of "
        f"{2 * ROUNDS} cuts and links; `stable_labels` is compared with the median threshold",
        ("tree", "work", "time", "against", "ratio"),
        (row for name in TREES for row in rows(name)),
    )


if __name__ == "__main__":
    main(nodes)
