"""Kruskal's algorithm on the edges among which an update has to choose."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dynsld._base.memory import Int32Array, int32s, int64s, uint8s
from dynsld._dendrogram.nodes import Nodes
from dynsld._dendrogram.order import merge_order
from dynsld._forest.union_find import UnionFind


class Kruskal:
    """Takes up to `capacity` offers of edges between the vertices ``0:vertices``."""

    def __init__(self, vertices: int, capacity: int) -> None:
        self.sets = UnionFind(vertices)
        self.end = int32s(2 * capacity)
        self.key, self.age = int64s(capacity), int64s(capacity)
        self.edge = int32s(capacity)
        self.count = 0

    def join(self, a: int, b: int) -> bool:
        """Put two vertices into one tree, and say whether they were apart."""
        a, b = self.sets.find(a), self.sets.find(b)
        if a == b:
            return False
        self.sets.unite(a, b)
        return True

    def apart(self, a: int, b: int) -> bool:
        return self.sets.find(a) != self.sets.find(b)

    def offer(self, a: int, b: int, nodes: Nodes, e: int) -> None:
        """Offer to join two vertices at the key and age of node `e`."""
        i = self.count
        self.end[2 * i], self.end[2 * i + 1] = a, b
        self.key[i], self.age[i], self.edge[i] = nodes.node[e].key, nodes.age[e], e
        self.count += 1

    def run(self, workers: int) -> tuple[Int32Array, NDArray[np.bool_]]:
        """Return the edges as they were offered, and whether each is in the spanning forest."""
        keys, ages = np.asarray(self.key)[: self.count], np.asarray(self.age)[: self.count]
        order = merge_order(keys, ages, workers)
        # Gathered in one go, the ends cost the loop no cache misses.
        end = np.asarray(self.end).view(np.int64)[order].view(np.int32).data
        place, taken = order.data, uint8s(self.count)
        for i in range(self.count):
            if self.join(end[2 * i], end[2 * i + 1]):
                taken[place[i]] = 1
        return np.asarray(self.edge)[: self.count], np.asarray(taken).view(np.bool_)
