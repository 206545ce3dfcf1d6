"""Look-ups on threads: the edges between many pairs, and where each of many ints first appears."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, int32s, scratch
from dynsld._base.parallel import Job
from dynsld._edges.adjacency import Adjacency

if not cython.compiled:
    from dynsld._base.atomics import atomic_load, atomic_replace
    from dynsld._base.encodings import node_of, scrambled

_ENTER, _READ, _FIND, _CHECK = range(4)


class Appearances(Job):
    """A hash table in which each value keeps the least of its positions."""

    def __init__(self, values: Int32Array, workers: int) -> None:
        Job.__init__(self, workers)
        self.value, self.first = values.data, scratch(len(values))
        self.table = int32s(2 << len(values).bit_length())  # A position, plus one.

    def firsts(self) -> Int32Array:
        """Return for each value the position of its first appearance."""
        lanes = self.lanes(len(self.value))
        self.spread(_ENTER, len(self.value), lanes)
        self.spread(_READ, len(self.value), lanes)
        return np.asarray(self.first)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            self.first[i] = self.enter(i) if phase == _ENTER else self.table[self.first[i]] - 1

    def enter(self, i: int) -> int:
        """Return the slot of the value at a position."""
        slot = scrambled(self.value[i]) & (len(self.table) - 1)
        while True:
            held = atomic_load(self.table, slot)
            if held and self.value[held - 1] != self.value[i]:
                slot = (slot + 1) & (len(self.table) - 1)
            elif 0 < held <= i or atomic_replace(self.table, slot, held, i + 1):
                return slot


class Finding(Job):
    """No edge ends at the vertex NONE."""

    def __init__(self, edges: Adjacency, us: Int32Array, vs: Int32Array) -> None:
        self.edges = edges
        Job.__init__(self, self.edges.workers)
        self.u, self.v = us.data, vs.data
        self.found = scratch(len(us))
        self.fault = scratch(self.lanes(2 * len(us)))  # The first that each lane has met.

    def distinct(self) -> Int32Array:
        """Return the edges between the pairs, up to the first that is missing or repeated."""
        found, sound = np.asarray(self.found), len(self.found)
        self.spread(_FIND, sound, len(self.fault))
        self.first = Appearances(found, self.workers).firsts().data
        self.spread(_CHECK, sound, len(self.fault))
        for lane in range(len(self.fault)):
            sound = min(sound, self.fault[lane])
        return found[:sound]

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _FIND:
            self.edges.find_range(self.u, self.v, self.found, start, stop)
            for i in range(start, stop):
                self.found[i] = node_of(self.found[i])
            return
        while start < stop and self.found[start] != NONE and self.first[start] == start:
            start += 1
        self.fault[lane] = start if start < stop else len(self.found)
