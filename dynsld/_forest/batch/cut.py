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
    from dynsld._base.encodings import pair_of, port_of, side_of, vertex_of
    from dynsld._base.memory import prefetch

_COPY, _FIND_ORPHANS, _COUNT, _LIST, _PAIR = range(5)
_PORT, _CHILD = range(2)  # The two kinds of loose end.


class BatchCut(Job):
    """Plans the cut of edges that have left the forest; `commit` then cannot fail.

    The edges are the feet of `spines`. What hangs from one outside the union is an *orphan*.
    """

    def __init__(self, store: ForestStore, spines: SpineUnion) -> None:
        Job.__init__(self, store.workers)
        self.store, self.spines = store, spines
        count, lanes = self.spines.count, self.lanes(self.spines.count)
        self.tour = Tour(count, self.workers)
        # A port in the new tree of each member, and then of each orphan. NONE if there is none.
        self.probe = scratch(count + 2 * self.spines.walkers)
        self.spread(_COPY, count, lanes)
        self.tour.run(NONE)
        self.spread(_FIND_ORPHANS, count, lanes)
        store.refresh_index()
        self.tree = self.store.index.roots(np.asarray(self.probe)).data
        self.tally = scratch(lanes)
        self.spread(_COUNT, count, lanes)
        ends = self.prefix_sums(self.tally, lanes)
        self.end, self.when = scratch(ends), np.empty(ends, np.int64).data
        self.spread(_LIST, count, lanes)
        self.order = Sorter([self.when], self.workers).sort().data
        self.child, self.port = scratch(ends), scratch(ends)

    def commit(self) -> None:
        """Write the pointers, and free the nodes."""
        self.spread(_PAIR, len(self.order), self.lanes(len(self.order)))
        self.store.rewiring.attach_all(self.child, self.port, len(self.order))
        for w in range(self.spines.walkers):
            soon = self.spines.foot[min(w + 8, self.spines.walkers - 1)]
            prefetch(self.store.tree.node[soon].up)
            self.store.tree.release(self.spines.foot[w])
        self.store.rental.unmerged()

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        at = self.tally[lane] if phase == _LIST else 0
        for i in range(start, stop):
            if phase == _COPY:
                self.copy(i)
            elif phase == _FIND_ORPHANS:
                self.probe_orphans(i)
            elif phase == _PAIR:
                self.pair(i)
            else:
                at = self.list_ends(i, at, phase == _LIST)
        if phase == _COUNT:
            self.tally[lane] = at

    def is_cut(self, i: int) -> bool:
        return self.spines.height[i] == 0

    def copy(self, i: int) -> None:
        parent = self.spines.parent[i]
        self.tour.up[i] = NONE if parent == NONE else port_of(parent, side_of(self.spines.up[i]))
        self.probe[i] = NONE if self.is_cut(i) else port_of(self.spines.member[i], 0)

    def orphan(self, i: int, side: int) -> int:
        """Return the orphan in a port of a cut edge, or NONE."""
        if self.tour.child[port_of(i, side)]:
            return NONE
        return self.store.tree.node[self.spines.member[i]].child[side]

    def orphan_probe(self, i: int, side: int) -> int:
        return self.spines.count + port_of(self.spines.walker[i], side)

    def probe_orphans(self, i: int) -> None:
        for side in range(2 if self.is_cut(i) else 0):
            child = self.orphan(i, side)
            port = self.store.edges.first[vertex_of(child)] if child < NONE else port_of(child, 0)
            self.probe[self.orphan_probe(i, side)] = max(port, NONE)

    def list_ends(self, i: int, at: int, writing: bool) -> int:
        """Count or list the loose ends of the pointer above a member, and its orphans."""
        parent = self.spines.parent[i]
        if parent != NONE and self.tree[parent] != self.tree[i]:
            if not self.is_cut(parent):
                at = self.note(at, writing, self.spines.up[i], _PORT, self.tree[parent], i)
            if not self.is_cut(i):
                at = self.note(at, writing, self.spines.member[i], _CHILD, self.tree[i], i)
        for side in range(2 if self.is_cut(i) else 0):
            if not self.tour.child[port_of(i, side)]:
                tree = self.tree[self.orphan_probe(i, side)]
                at = self.note(at, writing, self.orphan(i, side), _CHILD, tree, i)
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
