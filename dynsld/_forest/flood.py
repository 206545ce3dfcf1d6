"""Tells the two sides of an edge apart by touring the forest, for when it has no index.

A cut that changes a large share of the parents takes a third of the time this way, and it spares
the forest the time and the memory of an index.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, scratch, uint8s
from dynsld._base.parallel import Job
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import node_of, opposite, port_of, side_of

_EXPLORE, _LABEL = range(2)


class Flood(Job):
    """Takes O(h + s) for a spine of h nodes and s edges on the smaller side."""

    def __init__(self, store: ForestStore, e: int, stop: int) -> None:
        Job.__init__(self, store.workers)
        self.store, self.edge, self.stop = store, e, stop
        self.seen = uint8s(store.nodes.used)  # One more than the side from which a tour came.
        self.spine = scratch(store.nodes.count)
        self.length = self.smaller = 0

    def run(self) -> tuple[Int32Array, Int32Array]:
        """Return the edge's spine below port `stop`, and the side on which each node lies."""
        self.spread(_EXPLORE, 2, min(self.lanes(self.store.nodes.count >> 3), 2))
        self.side = scratch(self.length)
        self.spread(_LABEL, self.length, self.lanes(self.length >> 3))
        return np.asarray(self.spine)[: self.length], np.asarray(self.side)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            if phase == _LABEL:
                toured = 1 if self.seen[node_of(self.spine[i])] == self.smaller + 1 else 0
                self.side[i] = self.smaller if toured else 1 - self.smaller
            elif i == 0:
                self.smaller = self.tour_both_sides()
            else:
                self.length = self.walk_spine()

    def tour_both_sides(self) -> int:
        """Take Euler tours of the two sides in step, and return the side that ends first."""
        left, right = self.turn(port_of(self.edge, 0)), self.turn(port_of(self.edge, 1))
        while node_of(left) != self.edge and node_of(right) != self.edge:
            self.seen[node_of(left)], self.seen[node_of(right)] = 1, 2
            left, right = self.turn(opposite(left)), self.turn(opposite(right))
        return 0 if node_of(left) == self.edge else 1

    def turn(self, port: int) -> int:
        """Return the next port round the same vertex, after the last the first."""
        after = self.store.edges.edge[node_of(port)].next[side_of(port)]
        if after != NONE:
            return after
        return self.store.edges.first[self.store.edges.edge[node_of(port)].end[side_of(port)]]

    def walk_spine(self) -> int:
        port, count = self.store.tree.node[self.edge].up, 0
        while port != self.stop:
            self.spine[count] = port
            port, count = self.store.tree.node[node_of(port)].up, count + 1
        return count
