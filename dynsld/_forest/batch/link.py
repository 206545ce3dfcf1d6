"""Many links at once: Star-Merge of all the stars of a round of tree contraction.

Each new edge, and each heavier node on its leaf's spine, is a *mover*. It finds its segment among
the centre's spines, and there its *gap*, just above the last node that is lighter. The movers of a
gap are then sorted and chained. Each step runs on threads, and only the last one writes.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import scratch
from dynsld._base.parallel import Job, Scan
from dynsld._dendrogram.order import Sorter
from dynsld._forest.batch.segments import Segments
from dynsld._forest.batch.spine_union import SpineUnion
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import leaf_of, node_of, opposite, port_of, side_of

_START, _SEAT, _PLACE, _CHAIN = range(4)


class StarMerge(Job):
    """Walker 2i climbs from the leaf's end of the round's edge i, and 2i + 1 from the centre's."""

    def __init__(self, store: ForestStore, edges: memoryview, walked: int) -> None:
        Job.__init__(self, store.workers)
        self.store = store
        # No round meets other nodes than the new ones and the `walked` ones of all the spines.
        self.spines = SpineUnion(store, 2 * len(edges), walked + len(edges))
        self.edge = edges  # The ids of the batch, whose nodes are not in the dendrogram yet.

    def merge(self, chosen: memoryview) -> int:
        """Merge the edges whose leaves are at some ports of the batch, or raise and merge none."""
        self.chosen, count = chosen, len(chosen)
        # By walker: its vertex, the port that holds that, and the node of that port.
        self.leaf, self.bottom, self.foot = [row.data for row in np.empty((3, 2 * count), np.int32)]
        self.spread(_START, 2 * count, self.lanes(4 * count))
        self.spines.walk(self.foot)
        self.segments = Segments(self.spines)
        self.segments.lay_out()
        self.staying, self.first = scratch(count), scratch(count + 1)
        self.spread(_SEAT, count, self.lanes(4 * count))
        movers = self.first[count] = Scan(self.first, count, self.workers).run()
        # By mover: the port by which it is entered, and the port and the child round its gap.
        self.entry, self.target = scratch(movers), scratch(movers)
        self.under, self.key, self.age = [row.data for row in np.empty((3, movers), np.int64)]
        self.child, self.port = scratch(count + 2 * movers), scratch(count + 2 * movers)
        self.spread(_PLACE, movers, self.lanes(8 * movers))
        self.order = Sorter([self.under, self.key, self.age], self.workers).sort().data
        self.spread(_CHAIN, movers, self.lanes(movers))
        self.store.rewiring.attach_all(self.child, self.port, len(self.child))
        return 0

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _START:
            self.find_feet(start, stop)
        elif phase == _SEAT:
            for i in range(start, stop):
                self.seat(i)
        elif phase == _PLACE:
            self.list_movers(start, stop)
            self.segments.climb(self.target, self.entry, self.key, start, stop)
            self.find_gaps(start, stop)
        else:
            self.chain(start, stop)

    def leaf_port(self, i: int) -> int:
        return port_of(self.edge[node_of(self.chosen[i])], side_of(self.chosen[i]))

    def find_feet(self, start: int, stop: int) -> None:
        for w in range(start, stop):
            port = self.leaf_port(w >> 1) ^ (w & 1)
            v = self.store.edges.edge[node_of(port)].end[side_of(port)]
            self.leaf[w], self.bottom[w] = leaf_of(v), self.store.tree.leaf[v]
            self.foot[w] = node_of(self.bottom[w])

    def child_after(self, segment: int, passed: int) -> int:
        """Return what a climb has reached after so many nodes of a segment."""
        if passed == 0:
            return self.leaf[segment]
        return self.spines.member[self.segments.place(segment, passed - 1)]

    def port_after(self, segment: int, passed: int) -> int:
        """Return the port in which `child_after` hangs."""
        if passed == 0:
            return self.bottom[segment]
        return self.spines.up[self.segments.place(segment, passed - 1)]

    def seat(self, i: int) -> None:
        """Give a new edge the lighter part of its leaf's spine, and count its movers."""
        port = self.leaf_port(i)
        key = self.store.tree.node[node_of(port)].key
        self.staying[i] = self.segments.count_lighter(2 * i, 0, node_of(port), key)
        self.first[i] = 1 + self.spines.length[2 * i] - self.staying[i]

    def list_movers(self, start: int, stop: int) -> None:
        """Edge i has the movers from ``first[i]`` on, lightest first."""
        i, beyond = 0, len(self.chosen)
        while beyond - i > 1:
            middle = (i + beyond) >> 1
            if self.first[middle] <= start:
                i = middle
            else:
                beyond = middle
        for m in range(start, stop):
            i += m == self.first[i + 1]
            self.describe_mover(i, m)
            self.target[m] = 2 * i + 1  # The mover's segment, until it has a gap.

    def find_gaps(self, start: int, stop: int) -> None:
        """A search goes on from the one before, if that was for a lighter node in its segment."""
        segment, passed = NONE, 0
        for m in range(start, stop):
            if self.target[m] != segment or self.key[m] <= self.key[m - 1]:
                segment, passed = self.target[m], 0
            x = node_of(self.entry[m])
            passed = self.segments.count_lighter(segment, passed, x, self.key[m])
            self.under[m] = self.child_after(segment, passed)
            self.target[m] = self.port_after(segment, passed)

    def describe_mover(self, i: int, m: int) -> None:
        height = self.staying[i] + m - self.first[i] - 1
        if m == self.first[i]:
            self.child[i] = self.child_after(2 * i, self.staying[i])
            self.port[i] = self.leaf_port(i)
            self.entry[m] = opposite(self.port[i])
            self.key[m] = self.store.tree.node[node_of(self.port[i])].key
        else:
            self.entry[m] = self.port_after(2 * i, height)
            self.key[m] = self.spines.key[self.segments.place(2 * i, height)]
        self.age[m] = self.store.nodes.age[node_of(self.entry[m])]

    def opens_gap(self, k: int) -> bool:
        """Is the k-th of the sorted movers the first in its gap, or past the end?"""
        if k == 0 or k == len(self.order):
            return True
        return self.under[self.order[k]] != self.under[self.order[k - 1]]

    def chain(self, start: int, stop: int) -> None:
        """List the pointer above each mover, and that under the first one of each gap."""
        for k in range(start, stop):
            m, i = self.order[k], len(self.chosen) + 2 * k
            above = self.target[m] if self.opens_gap(k + 1) else self.entry[self.order[k + 1]]
            self.child[i], self.port[i] = node_of(self.entry[m]), above
            self.child[i + 1] = self.under[m] if self.opens_gap(k) else NONE
            self.port[i + 1] = self.entry[m] if self.opens_gap(k) else NONE
