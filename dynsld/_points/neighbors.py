"""For each site, the sites within the radius and their distances, oldest first.

With these lists a removal needs no search, and calls no metric. They lie in one arena. A list
that is full drops its dead sites, and moves to the arena's end if that frees too little.
"""

from __future__ import annotations

import math

import cython
import numpy as np

from dynsld._base.floats import float64s, floats_of, longer
from dynsld._base.memory import int32s, int64s, resized, roomier
from dynsld._points.metrics import Pairs
from dynsld._points.sites import Sites

if not cython.compiled:
    from dynsld._base.encodings import first_of, pair_of, scrambled, second_of


class Neighbors:
    """Site s has ``start[s]:stop[s]`` of `other` and `distance`, with room to `end`."""

    def __init__(self, sites: Sites) -> None:
        self.sites = sites
        self.start, self.stop, self.end = int64s(0), int64s(0), int64s(0)
        self.coming = int32s(0)  # For each site, 0 except within `add`.
        self.other, self.distance = int32s(0), float64s(0)
        self.used = self.waste = 0  # The entries given to lists, and those of abandoned ones.
        self.value, self.weight = float64s(0), int32s(0)  # Scratch for `reach`.

    def grow(self, capacity: int) -> int:
        """Let so many sites have lists."""
        self.start, self.stop = resized(self.start, capacity), resized(self.stop, capacity)
        self.end, self.coming = resized(self.end, capacity), resized(self.coming, capacity)
        return 0

    def add(self, pairs: Pairs) -> int:
        """Take in some sorted pairs, each of a new site and an older one."""
        code, distance = pairs[0].data, floats_of(pairs[1])
        for i in range(len(code)):
            self.coming[first_of(code[i])] += 1
            self.coming[second_of(code[i])] += 1
        try:
            self.reserve(3 * len(code))
            for i in range(len(code)):
                self.append(first_of(code[i]), second_of(code[i]), distance[i])
                self.append(second_of(code[i]), first_of(code[i]), distance[i])
        except BaseException:
            for i in range(len(code)):
                self.coming[first_of(code[i])] = self.coming[second_of(code[i])] = 0
            raise
        return 0

    def append(self, site: int, other: int, distance: float) -> int:
        if self.stop[site] + self.coming[site] > self.end[site]:
            self.make_room(site)
        self.other[self.stop[site]], self.distance[self.stop[site]] = other, distance
        self.stop[site] += 1
        self.coming[site] -= 1
        return 0

    def make_room(self, site: int) -> int:
        self.move(site, self.start[site])
        length = self.stop[site] - self.start[site] + self.coming[site]
        if self.start[site] + length + (length >> 3) > self.end[site]:
            room = length + (length >> 2) + 1
            self.reserve(room)
            self.abandon(site)
            self.move(site, self.used)
            self.end[site] = self.used = self.used + room
        return 0

    def abandon(self, site: int) -> None:
        """Count the room of a list as waste."""
        if site < len(self.coming):
            self.waste += self.end[site] - self.start[site]

    def move(self, site: int, start: int) -> None:
        """Copy the live entries of a list to a place that is free, or is its own."""
        stop = start
        for i in range(self.start[site], self.stop[site]):
            if self.sites.live[self.other[i]]:
                self.other[stop], self.distance[stop] = self.other[i], self.distance[i]
                stop += 1
        self.start[site], self.stop[site] = start, stop

    def reserve(self, extra: int) -> int:
        if self.used + extra > len(self.other):
            capacity = roomier(self.used + extra)
            self.distance = longer(self.distance, capacity)
            self.other = resized(self.other, capacity)
        return 0

    def reach(self, site: int, copies: memoryview, wanted: int) -> float:
        """Return the distance within which the other sites hold `wanted` points, or infinity."""
        count = self.stop[site] - self.start[site]
        if count > len(self.weight):
            self.value = float64s(2 * count)
            self.weight = int32s(2 * count)
        count = total = 0
        for i in range(self.start[site], self.stop[site]):
            self.value[count], self.weight[count] = self.distance[i], copies[self.other[i]]
            total += self.weight[count]
            count += self.weight[count] > 0
        return self.select(count, wanted) if total >= wanted else math.inf

    def select(self, count: int, wanted: int) -> float:
        """Quickselect with weights: each round keeps only the side on which the answer lies."""
        while True:
            pivot = self.value[scrambled(count) % count]
            below = upto = kept = 0
            for i in range(count):
                below += self.weight[i] * (self.value[i] < pivot)
                upto += self.weight[i] * (self.value[i] <= pivot)
            if below < wanted <= upto:
                return pivot
            for i in range(count):
                value = self.value[i]
                self.value[kept], self.weight[kept] = value, self.weight[i]
                kept += value < pivot if wanted <= below else value > pivot
            count, wanted = kept, wanted if wanted <= below else wanted - upto

    def pairs_among(self, kept: memoryview) -> Pairs:
        """Return what `add` would need if some live sites were all, and were numbered anew."""
        number = np.cumsum(kept, dtype=np.int32).data
        code, distance, count = int64s(self.used // 2), float64s(self.used // 2), 0
        for site in range(len(kept)):
            if kept[site]:
                for i in range(self.start[site], self.stop[site]):
                    if self.other[i] < site and kept[self.other[i]]:
                        code[count] = pair_of(number[site] - 1, number[self.other[i]] - 1)
                        distance[count] = self.distance[i]
                        count += 1
        return np.asarray(code)[:count], np.asarray(distance)[:count]
