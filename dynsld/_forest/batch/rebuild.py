"""The static build, on threads: sort all edges, find their dendrogram, and write the rows."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, scratch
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

_COUNT, _LIST, _GATHER, _SIFT, _NUMBER, _UNHANG, _WRITE = range(7)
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
        goes = np.zeros(store.nodes.used, bool)
        goes[leaving.astype(np.intp)] = True
        self.goes = goes.view(np.uint8).data
        self.leaving = np.flatnonzero(goes)[::-1].astype(np.int32).data  # To be reused rising.
        self.departures = Roster(store, self.leaving)
        self.delisting = Delisting(store.edges, self.leaving)
        self.collect(entering)
        self.plan()

    def collect(self, entering: EdgeArrays) -> int:
        """List the ends, keys and ages of the edges that stay, and then of those that enter."""
        self.tally = scratch(self.lanes(len(self.goes) >> 1))
        self.spread(_COUNT, len(self.goes), len(self.tally))
        self.kept = scratch(self.prefix_sums(self.tally, len(self.tally)))
        self.u, self.v, self.key, self.age = [_behind(len(self.kept), new) for new in entering]
        return self.spread(_LIST, len(self.goes), len(self.tally))

    def plan(self) -> int:
        count = len(self.u)
        self.order = Sorter([self.key, self.age], self.workers).sort().data
        self.end, self.id = scratch(2 * count), scratch(count)  # By rank.
        self.tally = scratch(self.lanes(count))  # How many edges enter below each lane's ranks.
        self.spread(_GATHER, count, len(self.tally))
        self.prefix_sums(self.tally, len(self.tally))
        self.kruskal = Kruskal(self.end, len(self.store.tree.leaf), self.workers)
        with cython.nogil:
            self.acyclic = self.kruskal.run()
        self.new_id, self.new_end = self.id, self.end  # Those of the entering edges alone.
        if len(self.kept):
            self.new_id, self.new_end = scratch(self.entering), scratch(2 * self.entering)
            self.spread(_SIFT, count, len(self.tally))
        self.enlisting = Enlisting(self.store.edges, self.new_end)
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
        self.spread(_NUMBER, count, len(self.tally))
        store.nodes.taken(self.entering)
        self.arrivals.keep()
        self.enlisting.add(self.new_id)
        self.arrivals.touch()
        if store.index.swamped():
            store.index.invalidate()
        store.tree.journal_all(self.id, count)
        self.spread(_WRITE, count, self.lanes(count))
        store.tree.changes += 2 * count
        if self.entering:
            store.prepare()

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _COUNT:
            self.tally[lane] = self.list_kept(start, stop, 0, False)
        elif phase == _LIST:
            self.list_kept(start, stop, self.tally[lane], True)
        elif phase == _GATHER:
            self.tally[lane] = self.gather(start, stop)
        elif phase == _SIFT:
            self.sift(start, stop, self.tally[lane])
        elif phase == _NUMBER:
            self.number(start, stop, self.tally[lane])
        elif phase == _UNHANG:
            for i in range(start, stop):
                self.unhang(self.leaving[i])
        else:
            for rank in range(start, stop):
                self.expect(min(rank + _AHEAD, stop - 1))
                self.write(rank)

    def list_kept(self, start: int, stop: int, at: int, writing: bool) -> int:
        for e in range(start, stop):
            if self.store.edges.edge[e].live and not self.goes[e]:
                if writing:
                    self.kept[at], self.age[at] = e, self.store.nodes.age[e]
                    self.key[at] = self.store.tree.node[e].key
                    self.u[at] = self.store.edges.edge[e].end[0]
                    self.v[at] = self.store.edges.edge[e].end[1]
                at += 1
        return at

    def gather(self, start: int, stop: int) -> int:
        """Fetch the ends of some ranks, and return how many of those edges enter."""
        entering = 0
        for rank in range(start, stop):
            soon = self.order[min(rank + _AHEAD, stop - 1)]
            prefetch(self.u[soon])
            prefetch(self.v[soon])
            self.end[port_of(rank, 0)] = self.u[self.order[rank]]
            self.end[port_of(rank, 1)] = self.v[self.order[rank]]
            entering += self.enters(rank)
        return entering

    def enters(self, rank: int) -> bool:
        return self.order[rank] >= len(self.kept)

    def sift(self, start: int, stop: int, at: int) -> None:
        for rank in range(start, stop):
            if self.enters(rank):
                for side in range(2):
                    self.new_end[port_of(at, side)] = self.end[port_of(rank, side)]
                at += 1

    def number(self, start: int, stop: int, at: int) -> None:
        for rank in range(start, stop):
            if self.enters(rank):
                self.id[rank] = self.new_id[at] = self.store.nodes.unused(at)
                at += 1
                if not self.anew:
                    self.store.nodes.clear(self.id[rank], NONE)
            else:
                self.id[rank] = self.kept[self.order[rank]]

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


def _behind(room: int, column: Int32Array | Int64Array) -> memoryview:
    """Return a column with room for so many entries in front."""
    if not room:
        return column.data
    longer = np.empty(room + len(column), column.dtype)
    longer[room:] = column
    return longer.data
