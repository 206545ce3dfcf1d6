"""The static build, on threads: sort all edges, find their dendrogram, and write the rows."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.order import Sorter
from dynsld._edges.batch import Delisting, Enlisting
from dynsld._edges.engine import EdgeArrays
from dynsld._forest.store import ForestStore
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.atomics import atomic_load, atomic_replace, atomic_store
    from dynsld._base.encodings import leaf_of, node_of, port_of, side_of, vertex_of
    from dynsld._base.memory import prefetch


# The dendrogram of a forest whose edges are sorted: Kruskal's algorithm, in *bands* of edges.
#
# First all lanes go through the bands together, and find the cluster at each port as its band
# begins. That needs no order within a band. Then each band merges its own clusters in order, on one
# lane and within its cache, and at last each cluster's top is fetched from the band that made it.

_CLAIM, _UNITE, _MERGE, _FETCH = range(4)
_GRAINS_A_BAND = 8
_AHEAD = 16


class Kruskal(Job):
    """Edges are numbered in merge order. The results are `child`, by port, and `up`, by edge."""

    def __init__(self, end: memoryview, vertices: int, workers: int) -> None:
        Job.__init__(self, workers)
        self.end = end  # The vertex at each port.
        self.count = len(end) // 2
        self.band = _GRAINS_A_BAND * self.grain()
        self.crew = self.lanes(2 * min(self.band, self.count))
        # One port of a band *claims* each cluster there. The cluster's root holds it, plus one.
        self.sets = UnionFind(vertices, shared=self.crew > 1)
        self.root = scratch(2 * min(self.band, self.count))
        self.child = scratch(len(end))  # Until its band merges, the port that has the claim.
        self.latest = scratch(len(end))  # By claim: an edge of the cluster, or its only leaf.
        self.up = scratch(self.count)
        self.top = scratch(self.count)  # A shortcut towards the edge's last ancestor in its band.
        self.cyclic = int32s(1)

    def run(self) -> bool:
        """Find the dendrogram, or return False if the edges close a cycle."""
        self.first = 0
        while self.first < self.count:
            size = min(self.band, self.count - self.first)
            lanes = min(self.lanes(2 * size), self.crew)
            self.spread(_CLAIM, 2 * size, lanes)
            self.spread(_UNITE, size, lanes)
            if self.cyclic[0]:
                return False
            self.first += size
        bands = (self.count + self.band - 1) // self.band
        lanes = bands if self.lanes(self.count) > 1 else 1
        self.spread(_MERGE, bands, lanes)
        self.spread(_FETCH, bands, lanes)
        return True

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _CLAIM:
            self.claim(2 * self.first + start, 2 * self.first + stop)
        elif phase == _UNITE:
            for i in range(start, stop):
                if not self.sets.unite(self.root[port_of(i, 0)], self.root[port_of(i, 1)]):
                    atomic_store(self.cyclic, 0, 1)
        else:
            for band in range(start, stop):
                first, end = band * self.band, min((band + 1) * self.band, self.count)
                if phase == _MERGE:
                    self.merge(first, end)
                else:
                    self.fetch(first, end)

    def claim(self, start: int, stop: int) -> None:
        for port in range(start, stop):
            if port + 2 * _AHEAD < stop:
                self.sets.expect(self.end[port + 2 * _AHEAD], self.end[port + _AHEAD])
            root = self.root[port - 2 * self.first] = self.sets.find(self.end[port])
            word = atomic_load(self.sets.word, root)
            if word <= 2 * self.first and atomic_replace(self.sets.word, root, word, port + 1):
                self.latest[port] = node_of(word - 1) if word else leaf_of(root)
            self.child[port] = atomic_load(self.sets.word, root) - 1

    def merge(self, first: int, stop: int) -> None:
        """A child from before the band is left as any edge of its cluster's last band."""
        for e in range(first, stop):
            self.top[e], self.up[e] = e, NONE
            for port in range(port_of(e, 0), port_of(e + 1, 0)):
                claim = self.child[port]
                child, self.latest[claim] = self.latest[claim], e
                if child >= first:
                    child = self.find_top(child)
                    self.top[child], self.up[child] = e, port
                self.child[port] = child
        for e in range(stop - 1, first - 1, -1):
            self.top[e] = self.top[self.top[e]]

    def find_top(self, e: int) -> int:
        while self.top[e] != e:
            above = self.top[self.top[e]]
            self.top[e], e = above, above
        return e

    def fetch(self, first: int, stop: int) -> None:
        for port in range(2 * first, 2 * stop):
            soon = max(self.child[min(port + _AHEAD, 2 * stop - 1)], 0)
            prefetch(self.top[soon])
            prefetch(self.up[soon])
            if 0 <= self.child[port] < first:
                child = self.child[port] = self.top[self.child[port]]
                self.up[child] = port


# The edges of a batch enter or leave a forest's store on threads. Others wire their nodes.

_TOUCH, _RELEASE, _LOCATE, _FILL = range(4)
_TOUCHES = 6  # An edge touches its two ports, and their neighbours in the lists.
_ROSTER_AHEAD = 16


class Roster(Job):
    """Some edges, by id. Nothing here can fail."""

    def __init__(self, store: ForestStore, ids: memoryview) -> None:
        Job.__init__(self, store.workers)
        self.store, self.id = store, ids

    def remove(self, delisting: Delisting) -> None:
        """`ForestStore.remove_edge` for each."""
        self.keep()
        self.touch()
        delisting.remove()

    def keep(self) -> None:
        """Tell the ledger, before they come or go."""
        for i in range(len(self.id) if self.store.ledger.open else 0):
            self.store.ledger.keep(self.id[i])

    def touch(self) -> None:
        """Tell the forest's index, while they are in the lists."""
        self.first_note = self.store.index.reserve_notes(_TOUCHES * len(self.id))
        if self.first_note != NONE:
            self.spread(_TOUCH, len(self.id), self.lanes(2 * len(self.id)))

    def release(self) -> None:
        """Free their nodes, so that the last is the first to be used again."""
        self.store.tree.journal_all(self.id, len(self.id))
        self.first_note = self.store.rental.index.reserve_notes(len(self.id))
        self.spread(_RELEASE, len(self.id), self.lanes(2 * len(self.id)))
        self.store.nodes.taken(-len(self.id))

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            soon = self.id[min(i + _ROSTER_AHEAD, stop - 1)]
            if phase == _TOUCH:
                prefetch(self.store.edges.edge[soon].live)
                self.note_around(port_of(self.id[i], 0), self.first_note + _TOUCHES * i)
                self.note_around(port_of(self.id[i], 1), self.first_note + _TOUCHES * i + 3)
            else:
                prefetch(self.store.tree.node[soon].up)
                self.store.nodes.stack_up(self.id[i], i)
                if self.first_note != NONE:
                    self.store.rental.index.write_note(self.first_note + i, self.id[i])

    def note_around(self, port: int, at: int) -> None:
        before, after = self.store.edges.preceding(port), self.store.edges.following(port)
        self.store.index.write_note(at, port)
        self.store.index.write_note(at + 1, port if before == NONE else before)
        self.store.index.write_note(at + 2, port if after == NONE else after)


class Arrivals(Job):
    """New edges, for which there is room. They have their ids already, and enter with `commit`."""

    def __init__(self, store: ForestStore, batch: EdgeArrays) -> None:
        Job.__init__(self, store.workers)
        self.store, count = store, len(batch[0])
        self.u, self.v, self.key, self.age = [column.data for column in batch]
        self.id = scratch(count)
        # By port of the batch: the vertex, and the lightest edge there or NONE.
        self.end, self.foot = [row.data for row in np.empty((2, 2 * count), np.int32)]
        self.spread(_LOCATE, count, self.lanes(2 * count))

    def commit(self) -> int:
        """`ForestStore.add_edge` for each, or raise and add none."""
        roster = Roster(self.store, self.id)
        enlisting = Enlisting(self.store.edges, self.end)
        roster.keep()
        self.spread(_FILL, len(self.id), self.lanes(2 * len(self.id)))
        self.store.nodes.taken(len(self.id))
        enlisting.add(self.id)
        roster.touch()
        return 0

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            if phase == _LOCATE:
                self.id[i] = self.store.nodes.unused(i)
                self.end[2 * i], self.end[2 * i + 1] = self.u[i], self.v[i]
                self.foot[2 * i] = node_of(self.store.tree.leaf[self.u[i]])
                self.foot[2 * i + 1] = node_of(self.store.tree.leaf[self.v[i]])
            else:
                e = self.id[i]
                self.store.tree.node[e].key, self.store.nodes.age[e] = self.key[i], self.age[i]
                self.store.nodes.clear(e, NONE)


_COUNT, _LIST, _GATHER, _SIFT, _NUMBER, _UNHANG, _WRITE = range(7)
_REBUILD_AHEAD = 16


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
                self.expect(min(rank + _REBUILD_AHEAD, stop - 1))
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
            soon = self.order[min(rank + _REBUILD_AHEAD, stop - 1)]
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
