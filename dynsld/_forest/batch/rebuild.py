"""The static build, on threads: sort all edges, find their dendrogram, and write the rows."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, pick, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.order import Sorter
from dynsld._edges.delisting import Delisting
from dynsld._edges.engine import EdgeArrays
from dynsld._edges.enlisting import Enlisting
from dynsld._forest.batch.roster import Roster
from dynsld._forest.store import ForestStore
from dynsld._spanning.kruskal import Kruskal
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.encodings import node_of, port_of, side_of, vertex_of
    from dynsld._base.memory import prefetch

_GATHER, _NUMBER, _WRITE, _UNHANG = range(4)
_AHEAD = 16


class Rebuild(Job):
    """Plans the forest of the edges that stay and those that enter; `commit` then cannot fail.

    An edge's *rank* is its place in merge order. Ids given out in that order let this build, and
    later walks, read memory in order.
    """

    def __init__(self, store: ForestStore, leaving: Int32Array, entering: EdgeArrays) -> None:
        Job.__init__(self, store.workers)
        self.store = store
        self.entering = len(entering[0])
        self.store.reserve(max(self.entering - len(leaving), 0))
        stays = np.ones(store.nodes.used, bool)
        stays[leaving.astype(np.intp)] = False
        self.leaving = np.flatnonzero(~stays)[::-1].astype(np.int32).data  # To be reused rising.
        self.departures = Roster(store, self.leaving)
        self.delisting = Delisting(store.edges, self.leaving)
        kept = store.edges.live_edges() if store.nodes.count else leaving
        kept = kept[pick(stays, kept)]
        self.kept = kept.data
        columns = _joined(store, kept, entering) if len(kept) else entering
        self.u, self.v, self.key, self.age = [column.data for column in columns]
        self.plan()

    def plan(self) -> int:
        count = len(self.u)
        self.order = Sorter([self.key, self.age], self.workers).sort().data
        self.end, self.id = scratch(2 * count), scratch(count)  # By rank.
        self.spread(_GATHER, count, self.lanes(count))
        self.kruskal = Kruskal(self.end, len(self.store.tree.leaf), self.workers)
        with cython.nogil:
            self.acyclic = self.kruskal.run()
        self.new_id, new_end = self.id, self.end  # Those of the entering edges alone.
        if len(self.kept):
            enters = np.repeat(np.asarray(self.order) >= len(self.kept), 2)
            self.new_id, new_end = scratch(self.entering), np.asarray(self.end)[enters].data
        self.enlisting = Enlisting(self.store.edges, new_end)
        self.arrivals = Roster(self.store, self.new_id)
        return 0

    def first_cycle(self) -> int:
        """Return the position of the first entering edge that closes a cycle, or NONE."""
        if self.acyclic:
            return NONE
        sets = UnionFind(len(self.store.tree.leaf))
        return sets.first_cycle(np.asarray(self.u), np.asarray(self.v)) - len(self.kept)

    def commit(self) -> None:
        """Swap the edges, and wire every node."""
        store, count = self.store, len(self.order)
        store.rental.abandon()
        self.spread(_UNHANG, len(self.leaving), self.lanes(len(self.leaving)))
        self.departures.remove(self.delisting)
        self.departures.release()
        self.anew = store.nodes.used == 0 and not store.ledger.open  # Each id is then the rank.
        if self.anew:
            store.nodes.taken(count)
            self.spread(_NUMBER, count, self.lanes(count >> 3))
        else:
            self.take_ids()
        self.enlisting.add(self.new_id)
        self.arrivals.touch()
        if store.index.swamped():
            store.index.invalidate()
        for rank in range(0 if store.tree.journal is None else count):
            store.tree.unhook(self.id[rank])
        self.spread(_WRITE, count, self.lanes(count))
        store.tree.changes += 2 * count
        if self.entering:
            store.prepare()

    def take_ids(self) -> None:
        taken = 0
        for rank in range(len(self.order)):
            if self.order[rank] < len(self.kept):
                self.id[rank] = self.kept[self.order[rank]]
            else:
                self.id[rank] = self.new_id[taken] = self.store.nodes.allocate(0)
                self.store.ledger.keep(self.id[rank])
                taken += 1

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for rank in range(start, stop):
            soon = min(rank + _AHEAD, stop - 1)
            if phase == _GATHER:
                prefetch(self.u[self.order[soon]])
                prefetch(self.v[self.order[soon]])
                self.end[port_of(rank, 0)] = self.u[self.order[rank]]
                self.end[port_of(rank, 1)] = self.v[self.order[rank]]
            elif phase == _NUMBER:
                self.id[rank] = rank
            elif phase == _UNHANG:
                self.unhang(self.leaving[rank])
            else:
                self.expect(soon)
                self.write(rank)

    def unhang(self, e: int) -> None:
        """Empty the leaves that hang from an edge. Those with another edge are written again."""
        for side in range(2):
            if self.store.tree.node[e].child[side] < 0:
                self.store.tree.leaf[vertex_of(self.store.tree.node[e].child[side])] = NONE

    def expect(self, rank: int) -> None:
        prefetch(self.key[self.order[rank]])
        prefetch(self.age[self.order[rank]])
        prefetch(self.store.tree.node[self.id[rank]].up)
        for side in range(2):
            prefetch(self.store.tree.leaf[self.end[port_of(rank, side)]])

    def write(self, rank: int) -> None:
        e, above = self.id[rank], self.kruskal.up[rank]
        if above != NONE:
            above = port_of(self.id_of(node_of(above)), side_of(above))
        self.store.tree.node[e].up = above
        self.store.tree.node[e].key = self.key[self.order[rank]]
        self.store.nodes.age[e] = self.age[self.order[rank]]
        for side in range(2):
            child = self.kruskal.child[port_of(rank, side)]
            if child < 0:
                self.store.tree.leaf[vertex_of(child)] = port_of(e, side)
            self.store.tree.node[e].child[side] = child if child < 0 else self.id_of(child)

    def id_of(self, rank: int) -> int:
        return rank if self.anew else self.id[rank]


def _joined(store: ForestStore, kept: Int32Array, entering: EdgeArrays) -> EdgeArrays:
    """Return some of a forest's edges, followed by others."""
    ends, (us, vs, keys, ages) = pick(store.edges.ends(), kept), entering
    return (
        np.concatenate([ends[:, 0], us]),
        np.concatenate([ends[:, 1], vs]),
        np.concatenate([store.nodes.keys(kept), keys]),
        np.concatenate([store.nodes.ages(kept), ages]),
    )
