"""Many offers at once. The forest that is left depends on their ages, and not on their order."""

from __future__ import annotations

import numpy as np

from dynsld._edges.engine import EdgeArrays
from dynsld._forest.forest import Forest
from dynsld._spanning.boruvka import Boruvka

_OFFERS_A_SWAP = 4  # So many useless offers take the time of one swap.


def offer_many(forest: Forest, batch: EdgeArrays, vertices: int) -> None:
    """Keep the minimum spanning forest of the old edges and some new ones, or fail whole."""
    if forest.prefers_rebuild(len(batch[0]) // _OFFERS_A_SWAP):
        # Most of a large batch is useless as a rule, which one pass over all edges finds out.
        old, trees = forest.edges.live_edges(), Boruvka(len(forest.edges.first))
        trees.load([forest.describe(old), batch])
        trees.grow()
        stays, enters = np.split(trees.chosen(), [len(old)])
        batch = batch[0][enters], batch[1][enters], batch[2][enters], batch[3][enters]
        if forest.prefers_rebuild(len(batch[0])):
            forest.exchange(old[~stays], batch)
            return
    u, v, key, age = batch[0].data, batch[1].data, batch[2].data, batch[3].data
    forest.reserve(min(len(u), vertices - forest.count()))  # A whole tree, and one to swap in.
    for i in range(len(u)):
        forest.admit(u[i], v[i], key[i], age[i])
