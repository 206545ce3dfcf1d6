"""Many cuts at once: the paper's Batch-Delete (Section 3.3, Algorithm 3, Theorem 1.5).

Only the union of the spines of the cut edges changes. As in the paper, the edges first leave the
forest's RC tree, and one batch of connectivity queries finds the new tree of each node in the
union. The paper then unmerges each spine on its own. Here all unmerges are one sort.

A pointer *breaks* if its two nodes end up in different trees, or if one of them is cut. That leaves
two *loose ends*: an empty port, and a child with no parent. Each loose child must hang from its
nearest ancestor in its own new tree, in the port by which the way up enters that. In a preorder of
the union, no other loose end of that tree comes between the two. So once the loose ends are sorted
by new tree and then in preorder, each child comes just after its port, or else it is a root.

For a union of u nodes that takes O(u log(1 + n/u)) work, and the time of the sort.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import int32s, scratch
from dynsld._base.parallel import Job, Pack
from dynsld._dendrogram.order import Sorter
from dynsld._forest.batch.spine_union import SpineUnion
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import (
        node_of,
        opposite,
        pair_of,
        port_of,
        scrambled,
        side_of,
        vertex_of,
    )
    from dynsld._base.memory import ahead, prefetch
    from dynsld._base.pool import body

_PORT, _CHILD = range(2)  # These are the two kinds of loose end.


class BatchCut(Job):
    """Plans the cut of edges that have left the forest. After that, `commit` cannot fail.

    The walkers of `spines` have started at the cut edges, which are therefore its first members.
    A child of a cut edge that lies outside the union is an *orphan*.

    The pointer above member i has the ends ``2 * i + _PORT`` and ``2 * i + _CHILD``. The orphans
    are numbered after those, by the port of the union in which they hang.
    """

    def __init__(self, store: ForestStore, spines: SpineUnion) -> None:
        Job.__init__(self, store.workers)
        self.store, self.spines = store, spines
        self.cuts = self.spines.walkers
        count, orphans = self.spines.count, 2 * self.cuts
        self.tour = EulerTour(count, self.workers)
        # For each member and then each orphan, `probe` has a port in its new tree, or NONE.
        self.probe, self.orphan = scratch(count + orphans), scratch(orphans)
        self.for_each(body(self.copy_member), count, self.lanes(count))
        self.tour.run()
        self.for_each(body(self.find_orphan), orphans, self.lanes(2 * orphans))
        store.refresh_index()
        self.tree = self.store.index.roots(np.asarray(self.probe)).data
        self.loose = Pack(2 * count + orphans)
        ends = self.pack(body(self.if_loose), self.loose, 2 * count + orphans, self.lanes(count))
        self.sort_key = np.empty(ends, np.int64).data
        self.for_each(body(self.describe_end), ends, self.lanes(4 * ends))
        self.order = Sorter([self.sort_key], self.workers).sort().data
        self.child, self.port = scratch(ends), scratch(ends)
        self.for_each(body(self.pair_up), ends, self.lanes(ends))

    def commit(self) -> None:
        """Write the pointers. No node hangs from a cut edge afterwards."""
        self.store.rewiring.attach_all(self.child, self.port, len(self.order))
        self.store.policy.unmerged()

    def copy_member(self, i: int) -> None:
        parent = self.spines.parent[i]
        self.tour.up[i] = NONE if parent == NONE else port_of(parent, side_of(self.spines.up[i]))
        self.probe[i] = NONE if i < self.cuts else port_of(self.spines.node[i], 0)

    def find_orphan(self, port: int) -> None:
        child = self.store.tree.node[self.spines.node[node_of(port)]].child[side_of(port)]
        child = self.orphan[port] = NONE if self.tour.child[port] else child
        probe = self.store.edges.first[vertex_of(child)] if child < NONE else port_of(child, 0)
        self.probe[self.spines.count + port] = max(probe, NONE)

    def if_loose(self, end: int) -> int:
        """Return an end if it is loose, and else NONE. A cut edge has no loose ends of its own."""
        if end >= 2 * self.spines.count:
            return NONE if self.orphan[end - 2 * self.spines.count] == NONE else end
        i, parent = end >> 1, self.spines.parent[end >> 1]
        if parent == NONE or self.tree[parent] == self.tree[i]:
            return NONE
        return NONE if (i if end & 1 == _CHILD else parent) < self.cuts else end

    def describe_end(self, k: int) -> None:
        """Give a loose end its sort key, and replace it by the port or child that it stands for."""
        end = self.loose.item[k]
        i, kind, port = end >> 1, end & 1, end - 2 * self.spines.count
        if port >= 0:
            i, kind = node_of(port), _CHILD
            self.loose.item[k], tree = self.orphan[port], self.tree[self.spines.count + port]
        elif kind == _CHILD:
            self.loose.item[k], tree = self.spines.node[i], self.tree[i]
        else:
            self.loose.item[k], tree = self.spines.up[i], self.tree[self.spines.parent[i]]
        self.sort_key[k] = pair_of(tree + 1, 2 * self.tour.preorder(i) + kind)

    def pair_up(self, k: int) -> None:
        """If the k-th sorted end is a child, list it with the port before it, or as a root."""
        end, before = self.order[k], self.order[max(k - 1, 0)]
        self.child[k] = self.loose.item[end] if self.sort_key[end] & 1 == _CHILD else NONE
        self.port[k] = self.loose.item[before] if self.sort_key[before] & 1 == _PORT else NONE


class EulerTour(Job):
    """A preorder of binary trees of any height, by the Euler tour technique of Tarjan and Vishkin.

    The tour enters node x at the *event* ``port_of(x, 0)``, and leaves it at ``port_of(x, 1)``.
    Each event can find its successor on its own, which gives a linked list for each tree. The lists
    are ranked by sampling. A sample of the events, with the first of each list, are *splitters*.
    Each walks as far as the next, and takes over the events that it passes. Then a sample of the
    splitters does the same, until only the firsts remain. That takes O(n) work in O(log n) rounds.

    The caller fills `up` with the port in which each node hangs, or NONE.
    """

    def __init__(self, count: int, workers: int) -> None:
        Job.__init__(self, workers)
        self.up = scratch(count)
        self.child = int32s(2 * count)  # Each port has its node plus one, or 0.
        # A splitter has the next splitter, and the distance to it. An event that is taken over has
        # its splitter, and the distance from it.
        self.link, self.distance = scratch(2 * count), scratch(2 * count)
        self.splitters = Pack(2 * count)
        # One splitter in so many stays one. That is about the square root of the grain.
        self.thinning = 1 << (int(self.grain()).bit_length() + 1 >> 1)

    def run(self) -> None:
        """Rank the events."""
        count, lanes = len(self.up), self.lanes(len(self.up))
        self.for_each(body(self.hang), count, lanes)
        self.for_each(body(self.find_successors), count, lanes)
        self.spacing, left = 1, 2 * count
        while self.spacing < 2 * count:
            self.spacing *= self.thinning
            left = self.pack(body(self.if_splitter), self.splitters, left, lanes)
            self.for_ranges(body(self.walk), 0, left, lanes)

    def preorder(self, x: int) -> int:
        """Return how many events of its tree come before the tour enters a node."""
        rank, event = 0, port_of(x, 0)
        while self.link[event] != NONE:
            rank, event = rank + self.distance[event], self.link[event]
        return rank

    def hang(self, x: int) -> None:
        if self.up[x] != NONE:
            self.child[self.up[x]] = x + 1

    def find_successors(self, x: int) -> None:
        below = self.child[port_of(x, 0)] or self.child[port_of(x, 1)]
        self.link[port_of(x, 0)] = port_of(below - 1, 0) if below else port_of(x, 1)
        above = self.up[x]
        if above != NONE:
            beside = 0 if side_of(above) else self.child[opposite(above)]
            above = port_of(beside - 1, 0) if beside else port_of(node_of(above), 1)
        self.link[port_of(x, 1)] = above
        self.distance[port_of(x, 0)] = self.distance[port_of(x, 1)] = 1

    def if_splitter(self, i: int) -> int:
        """Return the i-th splitter if it stays one, and else NONE. At first every event is one."""
        event = i if self.spacing == self.thinning else self.splitters.item[i]
        is_first = self.up[node_of(event)] == NONE and side_of(event) == 0
        return event if is_first or self.is_sampled(event) else NONE

    def is_sampled(self, event: int) -> bool:
        return self.spacing < len(self.link) and scrambled(event) & (self.spacing - 1) == 0

    def walk(self, start: int, stop: int, lane: int) -> None:
        """Advance some splitters in step, so that their misses overlap. Those that end go last."""
        while start < stop:
            end = start
            for i in range(start, stop):
                soon = max(self.link[self.splitters.item[ahead(i, stop)]], 0)
                prefetch(self.link[soon])
                prefetch(self.distance[soon])
                splitter = self.splitters.item[i]
                if self.take_over_next(splitter):
                    self.splitters.item[i] = self.splitters.item[end]
                    self.splitters.item[end], end = splitter, end + 1
            stop = end

    def take_over_next(self, splitter: int) -> bool:
        event, distance = self.link[splitter], self.distance[splitter]
        if event == NONE or self.is_sampled(event):
            return False
        self.link[splitter], self.link[event] = self.link[event], splitter
        self.distance[splitter], self.distance[event] = distance + self.distance[event], distance
        return True
