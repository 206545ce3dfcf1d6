"""Searches in a union of spines: over whole segments by doubling, and within one by bisection."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import HEAVIEST, NONE
from dynsld._base.memory import Int32Array, int32s, scratch
from dynsld._base.parallel import Job, Scan
from dynsld._forest.batch.spine_union import SpineUnion

if not cython.compiled:
    from dynsld._base.atomics import atomic_store
    from dynsld._base.encodings import leaf_of, node_of

_JOIN, _DOUBLE, _CROWN, _LAY_OUT = range(4)


class Segments(Job):
    """A segment has the number of its walker. One that ends in a root jumps to itself."""

    def __init__(self, spines: SpineUnion) -> None:
        Job.__init__(self, spines.workers)
        self.spines = spines
        self.count = count = self.spines.walkers
        self.jump = scratch(count * (int(count).bit_length() + 2))  # 2^level segments on, by level.
        self.key_above = np.empty(count, np.int64).data
        self.first = scratch(count)  # Where each segment begins in `line`,
        self.line = scratch(self.spines.count)  # which lists its places from the bottom.
        self.moved = int32s(1)
        self.spread(_JOIN, count, self.lanes(count))
        self.level, self.moved[0] = 0, 1
        while self.moved[0]:
            self.moved[0] = 0
            self.spread(_DOUBLE, count, self.lanes(count))
            self.level += self.moved[0]

    def crowns(self, vertices: memoryview) -> Int32Array:
        """Return the root above the vertex under each foot, or its leaf if it is alone."""
        self.vertex, self.crown = vertices, scratch(self.count)
        self.spread(_CROWN, self.count, self.lanes(self.count))
        return np.asarray(self.crown)

    def lay_out(self) -> int:
        """Get ready for the searches below."""
        Scan(self.first, self.count, self.workers).run()
        return self.spread(_LAY_OUT, self.spines.count, self.lanes(self.spines.count))

    def climb(
        self, segment: memoryview, port: memoryview, key: memoryview, start: int, stop: int
    ) -> None:
        """Move the nodes of some ports on to the segment in which each stops.

        They take each level in turn, so that its jumps stay in the cache and their misses overlap.
        """
        for level in range(self.level - 1, -1, -1):
            for i in range(start, stop):
                further = self.jump[level * self.count + segment[i]]
                passes = self.passes(further, node_of(port[i]), key[i])
                segment[i] += passes * (further - segment[i])  # A branch would be mispredicted.
        for i in range(start, stop):
            if self.passes(segment[i], node_of(port[i]), key[i]):
                segment[i] = self.jump[segment[i]]

    def count_lighter(self, segment: int, low: int, x: int, key: int) -> int:
        """Return how many nodes of a segment are lighter than `x`, given that `low` are."""
        high, step, length = low, 1, self.spines.length[segment]
        while high < length and self.is_lighter(self.place(segment, high), x, key):
            low, high, step = high + 1, min(high + step, length), 4 * step
        while low < high:
            middle = (low + high) >> 1
            if self.is_lighter(self.place(segment, middle), x, key):
                low = middle + 1
            else:
                high = middle
        return low

    def place(self, segment: int, height: int) -> int:
        """Return the place of a node of a segment, counted from the bottom."""
        return self.line[self.first[segment] + height]

    def passes(self, segment: int, x: int, key: int) -> bool:
        """Is the node above a segment lighter than `x`, which has that key?"""
        if self.key_above[segment] != key:
            return self.key_above[segment] < key
        above = self.spines.above[segment]
        return above != NONE and self.is_lighter(above, x, key)

    def is_lighter(self, place: int, x: int, key: int) -> bool:
        if self.spines.key[place] != key:
            return self.spines.key[place] < key
        return self.spines.store.nodes.precedes(self.spines.member[place], x)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _DOUBLE:
            self.double_jumps(self.level * self.count, start, stop)
        elif phase == _CROWN:
            for segment in range(start, stop):
                last = self.jump[self.level * self.count + segment]
                if self.spines.length[last]:
                    self.crown[segment] = self.spines.member[self.spines.top[last]]
                else:
                    self.crown[segment] = leaf_of(self.vertex[segment])
        elif phase == _JOIN:
            for segment in range(start, stop):
                above, self.first[segment] = self.spines.above[segment], self.spines.length[segment]
                self.jump[segment] = segment if above == NONE else self.spines.walker[above]
                self.key_above[segment] = HEAVIEST if above == NONE else self.spines.key[above]
        else:
            for place in range(start, stop):
                self.line[self.first[self.spines.walker[place]] + self.spines.height[place]] = place

    def double_jumps(self, known: int, start: int, stop: int) -> None:
        moved = 0
        for i in range(known + start, known + stop):
            self.jump[i + self.count] = self.jump[known + self.jump[i]]
            moved |= self.jump[i + self.count] ^ self.jump[i]
        if moved:
            atomic_store(self.moved, 0, 1)
