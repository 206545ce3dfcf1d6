"""The static build, on threads: sort all edges, find their dendrogram, and write the rows.

It serves a new forest, and any batch that is too large for the dynamic algorithms. The paper takes
a static algorithm as given. This one is Kruskal's, cut into *bands* of consecutive edges so that
threads can share it. It takes the work of a sort and of a union-find. It has one or two forks for
each band, so unlike the static algorithms that the paper cites, its depth is not polylogarithmic.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import FEWEST_SHARING, NONE
from dynsld._base.memory import Int32Array, Int64Array, scratch
from dynsld._base.parallel import Job, Pack
from dynsld._dendrogram.order import Sorter
from dynsld._edges.batch import BatchInsertion, BatchRemoval
from dynsld._edges.engine import EdgeArrays
from dynsld._forest.store import ForestStore
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.encodings import leaf_of, node_of, port_of, side_of, vertex_of
    from dynsld._base.memory import ahead, far_ahead, prefetch
    from dynsld._base.pool import atomic_load, atomic_replace, body

_GRAINS_A_BAND = 8
_SHARES = 32  # Each further thread adds so many lanes to `write_rows`, whose first may take long.


class Kruskal(Job):
    """The dendrogram of a forest whose edges are numbered in merge order.

    1. All lanes go through the bands together, and find the cluster that lies at each port when
       its band begins. That needs no order within a band.
    2. Each band merges its own clusters in order, on one lane and within that lane's cache.
    3. Where a child comes from an earlier band, its top node is fetched from that band.

    Too few lanes gain nothing by sharing step 1. They form a pipeline instead: one does step 1 for
    a band, while another does steps 2 and 3 for the band before it.

    The results are the `child` in each port, and the port `up` in which each edge hangs.
    """

    def __init__(self, end: memoryview, vertices: int, workers: int) -> None:
        Job.__init__(self, workers)
        self.end, self.count = end, len(end) // 2  # `end` has the vertex at each port.
        self.band = _GRAINS_A_BAND * self.grain()
        self.most_lanes = self.lanes(2 * min(self.band, self.count))
        # Within a band, one port *claims* each cluster and so stands for it. The word at the root
        # of the cluster's set is that port plus one.
        self.sets = UnionFind(vertices, shared=self.most_lanes >= FEWEST_SHARING)
        self.root = scratch(2 * min(self.band, self.count))  # For each port of the current band.
        self.child = scratch(len(end))  # Until step 2, this is the port that has the claim.
        self.latest = scratch(len(end))  # For each claim, an edge of the cluster or its only leaf.
        self.up = scratch(self.count)
        self.top = scratch(self.count)  # A shortcut towards the edge's last ancestor in its band.

    def run(self) -> bool:
        """Find the dendrogram, or return False if the edges close a cycle."""
        bands = (self.count + self.band - 1) // self.band
        if not self.sets.shared:
            return self.run_pipeline(bands)
        for band in range(bands):
            self.first, stop = band * self.band, min((band + 1) * self.band, self.count)
            lanes = min(self.lanes(2 * (stop - self.first)), self.most_lanes)
            self.for_ranges(body(self.claim), 2 * self.first, 2 * stop, lanes)
            if self.sum_ranges(body(self.unite), 0, stop - self.first, lanes) < stop - self.first:
                return False
        self.for_each(body(self.merge_band), bands, bands)
        self.for_each(body(self.fetch_tops), bands, bands)
        return True

    def run_pipeline(self, bands: int) -> bool:
        for band in range(bands + 1):  # After the last band, only the second stage has work.
            self.first = band * self.band
            if self.sum_ranges(body(self.run_stages), 0, 2, min(self.most_lanes, 2)):
                return False
        return True

    def run_stages(self, start: int, stop: int, lane: int) -> int:
        """Run stage 0, which is step 1, or stage 1, or both. Count the edges that close a cycle."""
        count = max(min(self.band, self.count - self.first), 0) if start == 0 else 0
        if stop == 2 and self.first:
            self.merge_band(self.first // self.band - 1)
            self.fetch_tops(self.first // self.band - 1)
        self.claim(2 * self.first, 2 * (self.first + count), lane)
        return count - self.unite(0, count, lane)

    def claim(self, start: int, stop: int, lane: int) -> None:
        for port in range(start, stop):
            self.sets.prefetch_finds(self.end[far_ahead(port, stop)], self.end[ahead(port, stop)])
            root = self.root[port - 2 * self.first] = self.sets.find(self.end[port])
            word = atomic_load(self.sets.word, root)
            if word <= 2 * self.first and atomic_replace(self.sets.word, root, word, port + 1):
                self.latest[port] = node_of(word - 1) if word else leaf_of(root)
            self.child[port] = atomic_load(self.sets.word, root) - 1

    def unite(self, start: int, stop: int, lane: int) -> int:
        """Join the clusters of some edges of the band, and count the edges that close no cycle."""
        joins = 0
        for i in range(start, stop):
            joins += self.sets.unite(self.root[port_of(i, 0)], self.root[port_of(i, 1)])
        return joins

    def merge_band(self, band: int) -> None:
        """A child from before the band is left as some edge of its cluster's last band."""
        first, stop = band * self.band, min((band + 1) * self.band, self.count)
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

    def fetch_tops(self, band: int) -> None:
        first, stop = band * self.band, min((band + 1) * self.band, self.count)
        for port in range(2 * first, 2 * stop):
            soon = max(self.child[far_ahead(port, 2 * stop)], 0)
            prefetch(self.top[soon])
            prefetch(self.up[soon])
            if 0 <= self.child[port] < first:
                child = self.child[port] = self.top[self.child[port]]
                self.up[child] = port


class Rebuild(Job):
    """Plans the forest of the edges that stay and those that enter. Then `commit` cannot fail.

    An edge's *rank* is its position in merge order. The new edges get their ids in that order,
    which lets this build, and later walks, read memory in order.
    """

    def __init__(self, store: ForestStore, leaving: Int32Array, entering: EdgeArrays) -> None:
        Job.__init__(self, store.workers)
        self.store = store
        self.store.reserve(max(len(entering[0]) - len(leaving), 0))
        leaves = np.zeros(store.nodes.used, bool)
        leaves[leaving.astype(np.intp)] = True
        self.leaves = leaves.view(np.uint8).data
        # The ids are freed from the highest down, so that they are given out again rising.
        self.leaving = np.flatnonzero(leaves)[::-1].astype(np.int32).data
        self.removal = BatchRemoval(store.edges, self.leaving)
        self.list_edges(entering)
        self.plan(len(self.u), len(entering[0]))

    def list_edges(self, entering: EdgeArrays) -> None:
        """List the ends, keys and ages of the edges that stay, and then of those that enter."""
        self.kept, lanes = Pack(len(self.leaves)), self.lanes(len(self.leaves) >> 1)
        kept = self.pack(body(self.if_kept), self.kept, len(self.leaves), lanes)
        self.u, self.v, self.key, self.age = [_with_room(kept, column) for column in entering]
        self.for_each(body(self.copy_kept), kept, lanes)

    def if_kept(self, e: int) -> int:
        return e if self.store.edges.edge[e].live and not self.leaves[e] else NONE

    def copy_kept(self, i: int) -> None:
        e = self.kept.item[i]
        self.u[i], self.v[i] = self.store.edges.edge[e].end[0], self.store.edges.edge[e].end[1]
        self.key[i], self.age[i] = self.store.tree.node[e].key, self.store.nodes.age[e]

    def plan(self, count: int, entering: int) -> None:
        self.order = Sorter([self.key, self.age], self.workers).sort().data
        self.end, self.id = scratch(2 * count), scratch(count)  # Both go by rank.
        self.for_ranges(body(self.gather), 0, count, self.lanes(count))
        self.kruskal = Kruskal(self.end, len(self.store.tree.leaf), self.workers)
        with cython.nogil:
            self.acyclic = self.kruskal.run()
        self.new_id, self.new_end = self.id, self.end  # These are of the entering edges alone.
        if self.kept.count:
            self.new_id, self.new_end = scratch(entering), scratch(2 * entering)
            self.new_rank = Pack(count)
            self.pack(body(self.if_new), self.new_rank, count, self.lanes(count))
            self.for_each(body(self.copy_new_end), 2 * entering, self.lanes(entering))
        self.insertion = BatchInsertion(self.store.edges, self.new_end)

    def gather(self, start: int, stop: int, lane: int) -> None:
        for rank in range(start, stop):
            prefetch(self.u[self.order[far_ahead(rank, stop)]])
            prefetch(self.v[self.order[far_ahead(rank, stop)]])
            i = self.order[rank]
            self.end[port_of(rank, 0)], self.end[port_of(rank, 1)] = self.u[i], self.v[i]
            self.id[rank] = self.kept.item[i] if i < self.kept.count else NONE

    def if_new(self, rank: int) -> int:
        return rank if self.id[rank] == NONE else NONE

    def copy_new_end(self, port: int) -> None:
        self.new_end[port] = self.end[port_of(self.new_rank.item[node_of(port)], side_of(port))]

    def first_cycle(self) -> int:
        """Return the position of the first entering edge that closes a cycle, or NONE."""
        if self.acyclic:
            return NONE
        return UnionFind(len(self.store.tree.leaf)).first_cycle(self.u, self.v) - self.kept.count

    def commit(self) -> None:
        """Swap the edges, and wire every node."""
        store, count = self.store, len(self.order)
        store.policy.abandon()
        self.for_each(body(self.drop_leaves), len(self.leaving), self.lanes(len(self.leaving)))
        store.remove_edges(self.removal)
        store.release_nodes(self.leaving)
        self.ids_are_ranks = store.nodes.used == 0 and not store.ledger.open
        self.for_each(body(self.take_id), len(self.new_id), self.lanes(len(self.new_id)))
        store.ledger.keep_all(self.new_id)
        store.nodes.taken(len(self.new_id))
        store.tree.journal_all(self.id, count)
        if self.insertion.owners > 1:
            self.insertion.add(self.new_id)
        self.for_ranges(body(self.write_rows), 0, count, _SHARES * (self.lanes(count) - 1) + 1)
        store.touch_edges(self.new_id)
        if store.index.needs_build():
            store.index.invalidate()
        store.tree.changes += 2 * count
        if len(self.new_id):
            store.prepare()

    def drop_leaves(self, i: int) -> None:
        """Unhang the vertices under an edge that leaves. Any with another edge is hung again."""
        for side in range(2):
            child = self.store.tree.node[self.leaving[i]].child[side]
            if child < 0:
                self.store.tree.leaf[vertex_of(child)] = NONE

    def take_id(self, i: int) -> None:
        rank = self.new_rank.item[i] if self.kept.count else i
        self.id[rank] = self.new_id[i] = self.store.nodes.unused(i)
        if not self.ids_are_ranks:  # A journal must find that the node has had no parent.
            self.store.nodes.clear(self.id[rank], NONE)

    def write_rows(self, start: int, stop: int, lane: int) -> None:
        """Wire some nodes. An insertion that has only one lane runs meanwhile, on the first."""
        if lane == 0 and self.insertion.owners == 1:
            self.insertion.add(self.new_id)
        for rank in range(start, stop):
            self.prefetch_node(ahead(rank, stop))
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

    def prefetch_node(self, rank: int) -> None:
        prefetch(self.key[self.order[rank]])
        prefetch(self.age[self.order[rank]])
        prefetch(self.store.tree.node[self.id[rank]].up)
        for side in range(2):
            prefetch(self.store.tree.leaf[self.end[port_of(rank, side)]])

    def id_of(self, rank: int) -> int:
        return rank if self.ids_are_ranks else self.id[rank]


def _with_room(room: int, column: Int32Array | Int64Array) -> memoryview:
    """Return a column with room for so many entries in front."""
    if not room:
        return column.data
    longer = np.empty(room + len(column), column.dtype)
    longer[room:] = column
    return longer.data
