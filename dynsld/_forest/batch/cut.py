"""Many cuts at once: one batch cut of the RC tree, batch connectivity, concurrent unmerges.

Only the union of the spines of the cut edges changes. The new parent of a node there is its
nearest old ancestor that ends up in the same tree. One tour of the union finds them all, with a
current port for each new tree, and different trees go to different threads.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, scratch
from dynsld._base.parallel import Job
from dynsld._forest.batch.spine_union import SpineUnion
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import node_of, port_of, side_of, vertex_of

# An event of the tour is a port that it goes down, or one of these.
_ENTER = -2
_LEAVE = -3


class BatchCut(Job):
    """The *items* that get a new parent are the union's nodes and what hangs from a cut edge."""

    def __init__(self, store: ForestStore, edges: Int32Array) -> None:
        Job.__init__(self, store.workers)
        self.store = store
        self.cut = edges.data

    def run(self, budget: int) -> bool:
        """Cut the edges, unless their spines hold more than `budget` nodes."""
        spines = SpineUnion(self.store, budget)
        removed = 0
        try:
            for i in range(len(self.cut)):
                if not spines.add(self.cut[i]):
                    return False
            if not spines.close():
                return False
            for removed in range(1, len(self.cut) + 1):
                self.store.remove_edge(self.cut[removed - 1])
            self.make_room(spines)
            self.tour()
            self.catch_up()
            self.label = self.store.index.roots(np.asarray(self.probe)[: self.items]).data
        except BaseException:
            self.restore(removed)
            raise
        finally:
            spines.unmark()
        self.unmerge_lanes = self.lanes(self.events >> 2)
        self.spread(0, self.unmerge_lanes, self.unmerge_lanes)
        self.commit()
        return True

    def restore(self, removed: int) -> None:
        for i in range(removed):
            e = self.cut[i]
            edges = self.store.edges
            self.store.restore_edge(e, edges.vertex(port_of(e, 0)), edges.vertex(port_of(e, 1)))

    def make_room(self, spines: SpineUnion) -> int:
        self.spines = spines
        size = spines.count + 2 * len(self.cut)
        self.item, self.was, self.target = scratch(size), scratch(size), scratch(size)
        self.probe = scratch(size)  # A port in the item's new tree; NONE if cut, or left alone.
        self.event, self.subject = scratch(3 * size), scratch(3 * size)
        self.items, self.events = spines.count, 0
        self.above = scratch(spines.count)
        self.under = np.full(2 * spines.count, NONE, np.int32).data
        return 0

    def catch_up(self) -> None:
        self.store.refresh_index()

    def tour(self) -> None:
        with cython.nogil:
            self.copy_union()
            for i in range(self.spines.count):
                if self.above[i] == NONE:
                    self.tour_tree(i)

    def copy_union(self) -> None:
        """Work out the ports between the union's members, by their places in its list."""
        for i in range(self.spines.count):
            x = self.item[i] = self.spines.member[i]
            self.probe[i] = NONE if i < len(self.cut) else port_of(x, 0)  # Cut edges come first.
            self.was[i], self.above[i] = self.spines.up[i], NONE
            if self.was[i] != NONE:
                self.above[i] = port_of(self.spines.parent[i], side_of(self.was[i]))
                self.under[self.above[i]] = i

    def tour_tree(self, root: int) -> None:
        self.note(root, _ENTER)
        port = port_of(root, 0)
        while port != NONE:
            i, child = node_of(port), self.under[port]
            if child != NONE:
                self.note(i, port_of(self.item[i], side_of(port)))
                self.note(child, _ENTER)
                port = port_of(child, 0)
                continue
            if i < len(self.cut):
                self.add_orphan(self.store.tree.node[self.item[i]].child[side_of(port)])
            while port != NONE and side_of(port):
                self.note(node_of(port), _LEAVE)
                port = self.above[node_of(port)]
            if port != NONE:
                port += 1

    def note(self, i: int, event: int) -> None:
        if i >= len(self.cut):
            self.add_event(i, event)

    def add_event(self, item: int, event: int) -> None:
        self.subject[self.events] = item
        self.event[self.events] = event
        self.events += 1

    def add_orphan(self, child: int) -> None:
        i = self.items
        self.items += 1
        self.item[i] = child
        self.probe[i] = port_of(child, 0)
        if child < 0:
            self.probe[i] = self.store.edges.first[vertex_of(child)]
        self.was[i], self.target[i] = _LEAVE, NONE  # No port is `_LEAVE`, so an orphan moves.
        if self.probe[i] != NONE:
            self.add_event(i, _ENTER)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        # The marks hold each tree's current port, plus one; the tour leaves them zero.
        for j in range(self.events):
            i = self.subject[j]
            label = self.label[i]
            if self.unmerge_lanes > 1 and (label >> 4) % self.unmerge_lanes != lane:
                continue
            if self.event[j] == _ENTER:
                self.target[i] = self.store.marks[label] - 1
            elif self.event[j] == _LEAVE:
                self.store.marks[label] = self.target[i] + 1
            else:
                self.store.marks[label] = self.event[j] + 1

    def commit(self) -> None:
        tree = self.store.tree
        for i in range(len(self.cut), self.items):
            if self.was[i] != self.target[i]:
                tree.attach(self.item[i], self.target[i])
        for i in range(len(self.cut)):
            tree.release(self.cut[i])
        self.store.rental.unmerged()
