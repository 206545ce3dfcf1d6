"""The static build: Kruskal's algorithm over all edges, in O(n log n)."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, column, int32s, pick
from dynsld._dendrogram.nodes import NodeRow
from dynsld._dendrogram.order import merge_order
from dynsld._forest.store import ForestStore
from dynsld._forest.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.memory import prefetch

_AHEAD = 6


class Rebuild:
    """Sorts the edges that stay together with those to come; `commit` then cannot fail.

    An edge to come is ``-2 - position`` until it has a node.
    """

    def __init__(
        self, forest: ForestStore, kept: Int32Array, keys: Int64Array, ages: Int64Array
    ) -> None:
        self.forest = forest
        order = merge_order(
            np.concatenate([pick(column(NodeRow, forest.nodes.node, "key"), kept), keys]),
            np.concatenate([pick(np.asarray(forest.nodes.age), kept), ages]),
            forest.workers,
        )
        self.order = np.concatenate([kept, -2 - np.arange(len(keys), dtype=np.int32)])[order].data
        self.added = int32s(len(keys))
        vertices = len(forest.tree.leaf)
        self.sets = UnionFind(vertices)
        self.crown = (-2 - np.arange(vertices, dtype=np.int32)).data

    def commit(self) -> None:
        """Wire every node. The caller has added the new edges and listed them in `added`."""
        tree, edges = self.forest.tree, self.forest.edges
        tree.abandon_index()
        for i in range(len(self.order)):
            if self.order[i] < 0:
                self.order[i] = self.added[-2 - self.order[i]]
        for i in range(len(self.order)):
            if i + 3 * _AHEAD < len(self.order):
                self.look_ahead(i)
            e = self.order[i]
            a, b = self.sets.find(edges.edge[e].end[0]), self.sets.find(edges.edge[e].end[1])
            tree.attach(self.crown[a], 2 * e)
            tree.attach(self.crown[b], 2 * e + 1)
            self.crown[self.sets.unite(a, b)] = e
        for v in range(len(self.crown)):
            if self.sets.above[v] < 0:
                tree.attach(self.crown[v], NONE)

    def look_ahead(self, i: int) -> None:
        prefetch(self.forest.edges.edge[self.order[i + 3 * _AHEAD]].chain)
        for side in range(2):
            v = self.forest.edges.edge[self.order[i + 2 * _AHEAD]].end[side]
            prefetch(self.sets.above[v])
            prefetch(self.crown[v])
            prefetch(self.forest.tree.leaf[v])
            v = self.sets.find(self.forest.edges.edge[self.order[i + _AHEAD]].end[side])
            prefetch(self.crown[v])
            v = self.sets.find(self.forest.edges.edge[self.order[i + 2]].end[side])
            prefetch(self.forest.tree.node[max(self.crown[v], 0)].up)
        prefetch(self.forest.tree.node[self.order[i + _AHEAD]].up)
