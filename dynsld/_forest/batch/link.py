"""Many links at once: Star-Merge of all the stars of a round of tree contraction.

Each new edge, and each heavier node on its leaf's spine, is a *mover*. It finds its segment among
the centre's spines, and there its *gap*, just above the last node that is lighter. The movers of a
gap are then sorted and chained. Each step runs on threads, and only the last one writes.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.memory import scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.order import Sorter
from dynsld._forest.batch.segments import Segments
from dynsld._forest.batch.spine_union import SpineUnion
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import leaf_of, node_of, opposite, port_of, side_of

_START, _SEAT, _PLACE, _COUNT, _CHAIN = range(5)


class StarMerge(Job):
    """Walker 2i climbs from the leaf's end of the round's edge i, and 2i + 1 from the centre's."""

    def __init__(self, store: ForestStore, edges: memoryview, walked: int) -> None:
        Job.__init__(self, store.workers)
        self.store = store
        # No round meets other nodes than the new ones and the `walked` ones of all the spines.
        self.spines = SpineUnion(store, 2 * len(edges), walked + len(edges))
        self.edge = edges  # The ids of the batch, whose nodes are not in the dendrogram yet.
        self.tally = scratch(self.threads())

    def merge(self, chosen: memoryview) -> int:
        """Merge the edges whose leaves are at some ports of the batch, or raise and merge none."""
        self.chosen, count = chosen, len(chosen)
        # By walker: its vertex, the port that holds that, and the node of that port.
        self.leaf, self.bottom, self.foot = (
            scratch(2 * count),
            scratch(2 * count),
            scratch(2 * count),
        )
        self.spread(_START, 2 * count, self.lanes(4 * count))
        self.spines.walk(self.foot)
        self.segments = Segments(self.spines)
        self.segments.lay_out()
        self.staying, self.first = scratch(count), scratch(count + 1)
        self.spread(_SEAT, count, self.lanes(4 * count))
        movers = self.first[count] = self.prefix_sums(self.first, count)
        # By mover: the port by which it is entered, and the port and the child round its gap.
        self.entry, self.target = scratch(movers), scratch(movers)
        self.under, self.key, self.age = [row.data for row in np.empty((3, movers), np.int64)]
        self.child, self.port = scratch(count + 2 * movers), scratch(count + 2 * movers)
        self.spread(_PLACE, movers, self.lanes(8 * movers))
        self.order = Sorter([self.under, self.key, self.age], self.workers).sort().data
        lanes = min(self.lanes(movers), len(self.tally))
        self.spread(_COUNT, movers, lanes)
        gaps = self.prefix_sums(self.tally, lanes)
        self.spread(_CHAIN, movers, lanes)
        for i in range(count + movers + gaps):
            self.store.tree.attach(self.child[i], self.port[i])
        return 0

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _START:
            self.find_feet(start, stop)
        elif phase == _SEAT:
            for i in range(start, stop):
                e = node_of(self.leaf_port(i))
                self.staying[i] = self.segments.count_lighter(2 * i, e, self.store.tree.node[e].key)
                self.first[i] = 1 + self.spines.length[2 * i] - self.staying[i]
        elif phase == _PLACE:
            self.place_movers(start, stop)
        elif phase == _COUNT:
            gaps = 0
            for k in range(start, stop):
                gaps += self.opens_gap(k)
            self.tally[lane] = gaps
        else:
            self.chain(start, stop, self.tally[lane])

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

    def place_movers(self, start: int, stop: int) -> None:
        """Edge i has the movers from ``first[i]`` on, lightest first."""
        i, beyond = 0, len(self.chosen)
        while beyond - i > 1:
            middle = (i + beyond) >> 1
            if self.first[middle] <= start:
                i = middle
            else:
                beyond = middle
        segment = 2 * i + 1
        for m in range(start, stop):
            if m == self.first[i + 1]:
                i += 1
                segment = 2 * i + 1
            if m == self.first[i]:
                self.child[i] = self.child_after(2 * i, self.staying[i])
                self.port[i] = self.leaf_port(i)
                self.entry[m] = opposite(self.port[i])
            else:
                self.entry[m] = self.port_after(2 * i, self.staying[i] + m - self.first[i] - 1)
            segment = self.find_gap(m, segment)

    def find_gap(self, m: int, segment: int) -> int:
        x = node_of(self.entry[m])
        key = self.key[m] = self.store.tree.node[x].key
        self.age[m] = self.store.nodes.age[x]
        segment = self.segments.reach(segment, x, key)
        passed = self.segments.count_lighter(segment, x, key)
        self.under[m] = self.child_after(segment, passed)
        self.target[m] = self.port_after(segment, passed)
        return segment

    def opens_gap(self, k: int) -> bool:
        """Is the k-th of the sorted movers the first in its gap, or past the end?"""
        if k == 0 or k == len(self.order):
            return True
        return self.under[self.order[k]] != self.under[self.order[k - 1]]

    def chain(self, start: int, stop: int, gaps: int) -> None:
        """List the new pointers: those of the leaves' tops, of the movers, and of the gaps."""
        for k in range(start, stop):
            m, i = self.order[k], len(self.chosen) + k
            self.child[i] = node_of(self.entry[m])
            self.port[i] = (
                self.target[m] if self.opens_gap(k + 1) else self.entry[self.order[k + 1]]
            )
            if self.opens_gap(k):
                i = len(self.chosen) + len(self.order) + gaps
                self.child[i], self.port[i] = self.under[m], self.entry[m]
                gaps += 1
