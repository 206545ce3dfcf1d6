"""Many cuts at once: one batch cut of the RC tree, batch connectivity, and all unmerges together.

Only the union of the spines of the cut edges changes. A pointer there *breaks* if its two nodes end
up in different trees, which leaves a port empty and a child loose. Sorted by new tree, and then in
the order of a tour of the union, each loose child comes just after the port that it must fill.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.order import Sorter
from dynsld._dendrogram.tour import Tour
from dynsld._forest.batch.spine_union import SpineUnion
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import node_of, pair_of, port_of, side_of, vertex_of

_COPY, _FIND_ORPHANS, _COUNT, _LIST, _PAIR = range(5)
_PORT, _CHILD = range(2)  # The two kinds of loose end.
_SHARES = 4  # Lanes for each thread, where the first places have the most to do.


class BatchCut(Job):
    """Plans the cut of edges that have left the forest; `commit` then cannot fail.

    The edges are the feet of `spines`, and so have its first places. What hangs from one outside
    the union is an *orphan*.
    """

    def __init__(self, store: ForestStore, spines: SpineUnion) -> None:
        Job.__init__(self, store.workers)
        self.store, self.spines = store, spines
        self.cuts, count = self.spines.walkers, self.spines.count
        lanes = self.lanes(count)
        self.tour = Tour(count, self.workers)
        # A port in the new tree of each member, and then of each orphan. NONE if there is none.
        self.probe = scratch(count + 2 * self.cuts)
        self.orphan = scratch(2 * self.cuts)  # By port of the union, or NONE.
        self.spread(_COPY, count, lanes)
        self.tour.run(NONE)
        self.spread(_FIND_ORPHANS, 2 * self.cuts, self.lanes(4 * self.cuts))
        store.refresh_index()
        self.tree = self.store.index.roots(np.asarray(self.probe)).data
        lanes *= _SHARES if lanes > 1 else 1
        self.tally = scratch(lanes)
        self.spread(_COUNT, count, lanes)
        ends = self.prefix_sums(self.tally, lanes)
        self.end, self.when = scratch(ends), np.empty(ends, np.int64).data
        self.spread(_LIST, count, lanes)
        self.order = Sorter([self.when], self.workers).sort().data
        self.child, self.port = scratch(ends), scratch(ends)

    def commit(self) -> None:
        """Write the pointers. No node hangs from a cut edge afterwards."""
        self.spread(_PAIR, len(self.order), self.lanes(len(self.order)))
        self.store.rewiring.attach_all(self.child, self.port, len(self.order))
        self.store.rental.unmerged()

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        at = self.tally[lane] if phase == _LIST else 0
        for i in range(start, stop):
            if phase == _COPY:
                self.copy(i)
            elif phase == _FIND_ORPHANS:
                self.find_orphan(i)
            elif phase == _PAIR:
                self.pair(i)
            else:
                at = self.list_ends(i, at, phase == _LIST)
        if phase == _COUNT:
            self.tally[lane] = at

    def copy(self, i: int) -> None:
        parent = self.spines.parent[i]
        self.tour.up[i] = NONE if parent == NONE else port_of(parent, side_of(self.spines.up[i]))
        self.probe[i] = NONE if i < self.cuts else port_of(self.spines.member[i], 0)

    def find_orphan(self, port: int) -> None:
        child = self.store.tree.node[self.spines.member[node_of(port)]].child[side_of(port)]
        child = self.orphan[port] = NONE if self.tour.child[port] else child
        probe = self.store.edges.first[vertex_of(child)] if child < NONE else port_of(child, 0)
        self.probe[self.spines.count + port] = max(probe, NONE)

    def list_ends(self, i: int, at: int, writing: bool) -> int:
        """Count or list the loose ends of the pointer above a member, and its orphans."""
        parent = self.spines.parent[i]
        if parent != NONE and self.tree[parent] != self.tree[i]:
            if parent >= self.cuts:
                at = self.note(at, writing, self.spines.up[i], _PORT, self.tree[parent], i)
            if i >= self.cuts:
                at = self.note(at, writing, self.spines.member[i], _CHILD, self.tree[i], i)
        for port in range(port_of(i, 0), port_of(min(i + 1, self.cuts), 0)):
            if self.orphan[port] != NONE:
                tree = self.tree[self.spines.count + port]
                at = self.note(at, writing, self.orphan[port], _CHILD, tree, i)
        return at

    def note(self, at: int, writing: bool, end: int, kind: int, tree: int, i: int) -> int:
        if writing:
            self.end[at] = end
            self.when[at] = pair_of(tree + 1, 2 * self.tour.rank(port_of(i, 0)) + kind)
        return at + 1

    def pair(self, k: int) -> None:
        """Give the k-th loose end its port, if it is a child. The first of a tree is its root."""
        end, before = self.order[k], self.order[max(k - 1, 0)]
        self.child[k] = self.end[end] if self.when[end] & 1 == _CHILD else NONE
        self.port[k] = self.end[before] if self.when[before] & 1 == _PORT else NONE
