"""The static build: Kruskal's algorithm over all edges, in O(n log n)."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base import encodings
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, pick
from dynsld._dendrogram.order import merge_order
from dynsld._edges.engine import EdgeArrays
from dynsld._forest.store import ForestStore
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.encodings import port_of
    from dynsld._base.memory import prefetch

_AHEAD = 6
_TOUCHES = 8  # About what an edge that comes or goes means to the forest's index.


class Rebuild:
    """Sorts the edges that stay together with those that enter; `commit` then cannot fail."""

    def __init__(self, store: ForestStore, leaving: Int32Array, entering: EdgeArrays) -> None:
        self.store = store
        us, vs, keys, ages = entering
        freed = len(leaving) if self.store.nodes.recycling else 0
        self.store.reserve(max(len(us) - freed, 0))
        self.kept = kept = store.edges.live_edges()
        if len(leaving):
            stays = np.ones(store.nodes.used, bool)
            stays[leaving.astype(np.intp)] = False
            self.kept = kept = kept[pick(stays, kept)]
            leaving = np.flatnonzero(~stays).astype(np.int32)
        self.leaving = leaving.data
        order = merge_order(
            np.concatenate([store.nodes.keys(kept), keys]),
            np.concatenate([store.nodes.ages(kept), ages]),
            store.workers,
        )
        # An edge that enters is NONE until it has an id. Ids given out in merge order let this
        # build, and later walks, read memory in order.
        self.order = np.concatenate([kept, np.full(len(us), NONE, np.int32)])[order].data
        arrivals = order[order >= len(kept)] - len(kept) if len(kept) else order
        self.u, self.v = us[arrivals].data, vs[arrivals].data
        self.key, self.age = keys[arrivals].data, ages[arrivals].data
        self.sets = UnionFind(len(store.tree.leaf))
        self.crown = encodings.leaf_of(np.arange(len(store.tree.leaf), dtype=np.int32)).data

    def first_cycle(self, us: Int32Array, vs: Int32Array) -> int:
        """Return the position of the first of some edges that closes a cycle, or NONE."""
        ends, sets = pick(self.store.edges.ends(), self.kept), UnionFind(len(self.crown))
        sets.first_cycle(ends[:, 0], ends[:, 1])
        return sets.first_cycle(us, vs)

    def commit(self) -> None:
        """Swap the edges, and wire every node."""
        self.store.rental.abandon()
        if self.store.index.overwhelms(_TOUCHES * (len(self.leaving) + len(self.u))):
            self.store.index.invalidate()
        self.remove_leaving()
        self.add_entering()
        self.wire()
        if len(self.u):
            self.store.prepare()

    def remove_leaving(self) -> None:
        edges = self.store.edges
        for i in range(len(self.leaving) - 1, -1, -1):  # The free list then gives rising ids.
            soon = self.leaving[max(i - 8, 0)]
            edges.expect(edges.edge[soon].end[0], edges.edge[soon].end[1])
            self.store.remove_edge(self.leaving[i])
            self.store.tree.release(self.leaving[i])

    def add_entering(self) -> None:
        j = 0
        for i in range(len(self.order)):
            if self.order[i] == NONE:
                if j + 8 < len(self.u):
                    self.store.edges.expect(self.u[j + 8], self.v[j + 8])
                self.order[i] = self.store.add_edge(self.u[j], self.v[j], self.key[j], self.age[j])
                j += 1

    def wire(self) -> None:
        tree, edges = self.store.tree, self.store.edges
        for i in range(len(self.order)):
            if i + 3 * _AHEAD < len(self.order):
                self.look_ahead(i)
            e = self.order[i]
            a, b = self.sets.find(edges.edge[e].end[0]), self.sets.find(edges.edge[e].end[1])
            tree.attach(self.crown[a], port_of(e, 0))
            tree.attach(self.crown[b], port_of(e, 1))
            self.crown[self.sets.unite(a, b)] = e
        for v in range(len(self.crown)):
            if self.sets.above[v] < 0:
                tree.attach(self.crown[v], NONE)

    def look_ahead(self, i: int) -> None:
        prefetch(self.store.edges.edge[self.order[i + 3 * _AHEAD]].chain)
        for side in range(2):
            v = self.store.edges.edge[self.order[i + 2 * _AHEAD]].end[side]
            prefetch(self.sets.above[v])
            prefetch(self.crown[v])
            prefetch(self.store.tree.leaf[v])
            v = self.sets.find(self.store.edges.edge[self.order[i + _AHEAD]].end[side])
            prefetch(self.crown[v])
            v = self.sets.find(self.store.edges.edge[self.order[i + 2]].end[side])
            prefetch(self.store.tree.node[max(self.crown[v], 0)].up)
        prefetch(self.store.tree.node[self.order[i + _AHEAD]].up)
