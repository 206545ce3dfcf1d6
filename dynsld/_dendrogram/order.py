"""Sorting on threads, above all of edges into the order in which they merge: by key, then age.

This is a radix sort from the most significant digit. A counting sort splits a range into buckets
by the leading bits in which its keys differ, and each bucket is then split in turn. All lanes split
a large range together, and then share out its small buckets. A split takes time linear in its
range and settles at least three bits of the keys, and as a rule about ten.
"""

from __future__ import annotations

import cython
import numpy as np
from numpy.typing import NDArray

from dynsld._base.constants import HEAVIEST, LIGHTEST
from dynsld._base.memory import Int32Array, scratch
from dynsld._base.parallel import CountingSort, Job
from dynsld._dendrogram.tree import Nodes

if not cython.compiled:
    from dynsld._base.pool import body

_MOST_BUCKETS = 2048
_FEW = 16  # So many items are sorted by insertion.
_SHARES = 4  # The buckets differ in size, so they are cut into so many lanes for each thread.


def node_order(nodes: Nodes, chosen: Int32Array, workers: int) -> NDArray[np.intp]:
    """Return the permutation that sorts some nodes."""
    keys, ages = nodes.keys(chosen), nodes.ages(chosen)
    return Sorter([keys.data, ages.data], workers).sort().astype(np.intp)


class Sorter(Job):
    """Orders rows by up to three columns of 64-bit ints. Rows that tie in all keep their order."""

    def __init__(self, columns: list[memoryview], workers: int) -> None:
        Job.__init__(self, workers)
        self.columns = len(columns)
        self.first, self.second, self.third = (columns * 3)[:3]
        count = len(self.first)
        self.most_lanes = self.lanes(count >> 2)
        self.row, self.moved_row = scratch(count), scratch(count)
        # `key` has the entry of each row in the column by which its range is being sorted.
        self.key, self.moved_key = np.empty(count, np.int64).data, np.empty(count, np.int64).data
        self.low, self.high = [row.data for row in np.empty((2, self.most_lanes), np.int64)]
        lanes = _SHARES * self.most_lanes
        self.counting = CountingSort(scratch(count), _MOST_BUCKETS, lanes, workers)

    def sort(self) -> Int32Array:
        """Return the sorting permutation."""
        self.for_ranges(body(self.number_rows), 0, len(self.row), self.most_lanes)
        large = [(0, len(self.row), 0)]
        while large:
            start, stop, self.column = large.pop()
            large += self.split(start, stop)
        return np.asarray(self.row)

    def number_rows(self, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            self.row[i] = i

    # All lanes together.

    def split(self, start: int, stop: int) -> list[tuple[int, int, int]]:
        """Split a range, sort its small buckets, and return the large ones with their column."""
        lanes = min(self.lanes((stop - start) >> 2), self.most_lanes)
        self.for_ranges(body(self.load_and_measure), start, stop, lanes)
        if lanes == 1:
            self.sort_in_lane(start, stop, self.column, 0)
            return []
        low, high = HEAVIEST, LIGHTEST
        for lane in range(lanes):
            low, high = min(low, self.low[lane]), max(high, self.high[lane])
        if low == high:
            return [(start, stop, self.column + 1)] if self.column + 1 < self.columns else []
        buckets = _bucket_count((stop - start) // (lanes * lanes))
        self.lowest_key, self.shift = low, _shift(low, high, buckets)
        self.for_ranges(body(self.classify_lane), start, stop, lanes)
        self.counting.sort(start, stop, buckets, lanes)
        self.for_ranges(body(self.move), start, stop, lanes)
        self.for_ranges(body(self.move_back), start, stop, lanes)
        self.small_size = max(len(self.row) // (_SHARES * self.most_lanes), 8 * self.grain())
        self.for_ranges(body(self.sort_small_buckets), start, stop, _SHARES * lanes)
        large = []
        for bucket in range(buckets):
            start, stop = self.counting.bound[bucket], self.counting.bound[bucket + 1]
            if stop - start > self.small_size:
                large.append((start, stop, self.column))
        return large

    def load_and_measure(self, start: int, stop: int, lane: int) -> None:
        self.load(start, stop, self.column)
        self.low[lane], self.high[lane] = self.key_range(start, stop)

    def classify_lane(self, start: int, stop: int, lane: int) -> None:
        self.classify(start, stop, self.lowest_key, self.shift)

    def sort_small_buckets(self, start: int, stop: int, lane: int) -> None:
        """Sort the small buckets that begin in a range. Bisection finds the first."""
        bucket, beyond = 0, self.counting.buckets
        while bucket < beyond:
            middle = (bucket + beyond) >> 1
            if self.counting.bound[middle] < start:
                bucket = middle + 1
            else:
                beyond = middle
        while self.counting.bound[bucket] < stop:
            first, end = self.counting.bound[bucket], self.counting.bound[bucket + 1]
            if end - first <= self.small_size:
                self.sort_in_lane(first, end, self.column, lane)
            bucket += 1

    # One lane on its own.

    def sort_in_lane(self, start: int, stop: int, column: int, lane: int) -> None:
        if stop - start <= _FEW:
            self.sort_by_insertion(start, stop, column)
            return
        low, high = self.key_range(start, stop)
        if low < high:
            buckets = _bucket_count(stop - start)
            shift = _shift(low, high, buckets)
            self.classify(start, stop, low, shift)
            self.counting.sort_in_lane(start, stop, buckets, lane)
            self.move(start, stop, lane)
            self.move_back(start, stop, lane)
            self.sort_buckets(start, stop, column, lane, shift)
        elif column + 1 < self.columns:
            self.load(start, stop, column + 1)
            self.sort_in_lane(start, stop, column + 1, lane)

    def sort_buckets(self, start: int, stop: int, column: int, lane: int, shift: int) -> None:
        """Sort each bucket of a range. One pass of insertions serves many tiny ones in a row."""
        i = start
        while i + _FEW < stop:
            digit, end = self.key[i] >> shift, i + _FEW
            if self.key[end] >> shift != digit:
                i += 1
                continue
            while end < stop and self.key[end] >> shift == digit:
                end += 1
            self.sort_by_insertion(start, i, column)
            self.sort_in_lane(i, end, column, lane)
            start = i = end
        self.sort_by_insertion(start, stop, column)

    def sort_by_insertion(self, start: int, stop: int, column: int) -> None:
        for i in range(start + 1, stop):
            key, row, j = self.key[i], self.row[i], i
            while j > start and self.key[j - 1] >= key:
                if self.key[j - 1] == key and not self.wins_tie(row, self.row[j - 1], column):
                    break
                self.key[j], self.row[j] = self.key[j - 1], self.row[j - 1]
                j -= 1
            self.key[j], self.row[j] = key, row

    def wins_tie(self, row: int, other: int, column: int) -> bool:
        for later in range(column + 1, self.columns):
            if self.entry(row, later) != self.entry(other, later):
                return self.entry(row, later) < self.entry(other, later)
        return False

    # The passes that both use.

    def entry(self, row: int, column: int) -> int:
        if column == 0:
            return self.first[row]
        return self.second[row] if column == 1 else self.third[row]

    def load(self, start: int, stop: int, column: int) -> None:
        for i in range(start, stop):
            self.key[i] = self.entry(self.row[i], column)

    def key_range(self, start: int, stop: int) -> tuple[int, int]:
        low, high = HEAVIEST, LIGHTEST
        for i in range(start, stop):
            low, high = min(low, self.key[i]), max(high, self.key[i])
        return low, high

    def classify(self, start: int, stop: int, low: int, shift: int) -> None:
        for i in range(start, stop):
            self.counting.entry[i] = (self.key[i] >> shift) - (low >> shift)

    def move(self, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            position = self.counting.entry[i]
            self.moved_key[position], self.moved_row[position] = self.key[i], self.row[i]

    def move_back(self, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            self.key[i], self.row[i] = self.moved_key[i], self.moved_row[i]


def _bucket_count(items: int) -> int:
    return min(max(2 * items, _FEW), _MOST_BUCKETS) & ~1


def _shift(low: int, high: int, buckets: int) -> int:
    """Return how many low bits to drop, so that a range of keys fits into so many buckets."""
    shift = 0  # Everything is halved, since the width of the range may need all 64 bits.
    while (high >> 1 >> shift) - (low >> 1 >> shift) >= buckets >> 1:
        shift += 1
    return shift
