"""Sorting on threads, above all of edges into the order in which they merge: by key, then age.

A range is dealt into buckets by the leading bits in which its keys differ, and so is each bucket
in turn. All lanes deal a large range together, and then share out its small buckets.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dynsld._base.constants import HEAVIEST, LIGHTEST
from dynsld._base.memory import Int32Array, Int64Array, int64s, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.tree import Nodes

_LOAD, _COUNT, _DEAL, _RETURN, _FINISH = range(5)
_MOST_BUCKETS = 2048
_FEW = 16  # So many items are sorted by insertion.
_SHARES = 4  # A thread takes about so many shares of the buckets, which differ in size.


def node_order(nodes: Nodes, chosen: Int32Array, workers: int) -> NDArray[np.intp]:
    """Return the permutation that sorts some nodes."""
    return merge_order(nodes.keys(chosen), nodes.ages(chosen), workers)


def merge_order(keys: Int64Array, ages: Int64Array, workers: int) -> NDArray[np.intp]:
    """Return the sorting permutation."""
    return Sorter([keys.data, ages.data], workers).sort().astype(np.intp)


class Sorter(Job):
    """Orders rows by up to three columns of 64-bit ints. Rows that tie in all keep their order."""

    def __init__(self, columns: list[memoryview], workers: int) -> None:
        Job.__init__(self, workers)
        self.columns = len(columns)
        self.first, self.second, self.third = (columns * 3)[:3]
        count = len(self.first)
        self.crew = self.lanes(count >> 2)
        self.row, self.dealt_row = scratch(count), scratch(count)
        # The entry of each row in the column by which its range is being sorted.
        self.key, self.dealt_key = np.empty(count, np.int64).data, np.empty(count, np.int64).data
        self.tally = scratch(_SHARES * self.crew * _MOST_BUCKETS)  # A table for each lane.
        self.bounds = int64s(2 * self.crew)
        self.end = scratch(_MOST_BUCKETS)

    def sort(self) -> Int32Array:
        """Return the sorting permutation."""
        large = [(0, len(self.row), 0)]
        self.fresh = True
        while large:
            self.start, self.stop, self.column = large.pop()
            large += self.split()
            self.fresh = False
        return np.asarray(self.row)

    def split(self) -> list[tuple[int, int, int]]:
        """Deal the current range, sort its small buckets, and return the large ones."""
        count = self.stop - self.start
        lanes = min(self.lanes(count >> 2), self.crew)
        self.spread(_LOAD, count, lanes)
        if lanes == 1:
            self.sort_alone(self.start, self.stop, self.column, 0)
            return []
        low, high = HEAVIEST, LIGHTEST
        for lane in range(lanes):
            low, high = min(low, self.bounds[2 * lane]), max(high, self.bounds[2 * lane + 1])
        if low == high:
            return [(self.start, self.stop, self.column + 1)] * (self.column + 1 < self.columns)
        self.buckets = _bucket_count(count // (lanes * lanes))
        self.shift = _shift(low, high, self.buckets)
        self.base = low >> self.shift
        self.spread(_COUNT, count, lanes)
        self.place_buckets(lanes)
        self.spread(_DEAL, count, lanes)
        self.spread(_RETURN, count, lanes)
        self.small_size = max(len(self.row) // (_SHARES * self.crew), 8 * self.grain())
        self.spread(_FINISH, count, _SHARES * lanes)
        large = []
        for bucket in range(self.buckets):
            if self.end[bucket] - self.begin(bucket) > self.small_size:
                large.append((self.begin(bucket), self.end[bucket], self.column))
        return large

    def place_buckets(self, lanes: int) -> None:
        at = self.start
        for bucket in range(self.buckets):
            for lane in range(lanes):
                i = lane * _MOST_BUCKETS + bucket
                self.tally[i], at = at, at + self.tally[i]
            self.end[bucket] = at

    def begin(self, bucket: int) -> int:
        return self.end[bucket - 1] if bucket else self.start

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        start, stop, table = self.start + start, self.start + stop, lane * _MOST_BUCKETS
        if phase == _LOAD:
            for i in range(start, stop if self.fresh else start):
                self.row[i] = i
            self.load(start, stop, self.column)
            self.bounds[2 * lane] = self.lowest(start, stop)
            self.bounds[2 * lane + 1] = self.highest(start, stop)
        elif phase == _COUNT:
            self.count(start, stop, self.shift, self.base, table, self.buckets)
        elif phase == _DEAL:
            self.deal(start, stop, self.shift, self.base, table)
        elif phase == _RETURN:
            self.take_back(start, stop)
        else:
            self.finish_buckets(start, stop, table)

    def finish_buckets(self, start: int, stop: int, table: int) -> None:
        """Sort the small buckets that begin in a range."""
        bucket, above = 0, self.buckets
        while bucket < above:
            middle = (bucket + above) >> 1
            if self.begin(middle) < start:
                bucket = middle + 1
            else:
                above = middle
        while bucket < self.buckets and self.begin(bucket) < stop:
            if self.end[bucket] - self.begin(bucket) <= self.small_size:
                self.sort_alone(self.begin(bucket), self.end[bucket], self.column, table)
            bucket += 1

    def sort_alone(self, start: int, stop: int, column: int, table: int) -> None:
        if stop - start <= _FEW:
            self.sort_by_insertion(start, stop, column)
            return
        low, high = self.lowest(start, stop), self.highest(start, stop)
        if low == high:
            if column + 1 < self.columns:
                self.load(start, stop, column + 1)
                self.sort_alone(start, stop, column + 1, table)
            return
        buckets = _bucket_count(stop - start)
        shift = _shift(low, high, buckets)
        self.count(start, stop, shift, low >> shift, table, buckets)
        at = start
        for i in range(table, table + buckets):
            self.tally[i], at = at, at + self.tally[i]
        self.deal(start, stop, shift, low >> shift, table)
        self.take_back(start, stop)
        self.sort_runs(start, stop, column, table, shift)

    def sort_runs(self, start: int, stop: int, column: int, table: int, shift: int) -> None:
        """Sort each bucket of a range. One pass of insertions serves a run of tiny ones."""
        i = start
        while i + _FEW < stop:
            digit, end = self.key[i] >> shift, i + _FEW
            if self.key[end] >> shift != digit:
                i += 1
                continue
            while end < stop and self.key[end] >> shift == digit:
                end += 1
            self.sort_by_insertion(start, i, column)
            self.sort_alone(i, end, column, table)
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

    def entry(self, row: int, column: int) -> int:
        if column == 0:
            return self.first[row]
        return self.second[row] if column == 1 else self.third[row]

    def load(self, start: int, stop: int, column: int) -> None:
        for i in range(start, stop):
            self.key[i] = self.entry(self.row[i], column)

    def lowest(self, start: int, stop: int) -> int:
        low = HEAVIEST
        for i in range(start, stop):
            low = min(low, self.key[i])
        return low

    def highest(self, start: int, stop: int) -> int:
        high = LIGHTEST
        for i in range(start, stop):
            high = max(high, self.key[i])
        return high

    def count(self, start: int, stop: int, shift: int, base: int, table: int, buckets: int) -> None:
        for i in range(table, table + buckets):
            self.tally[i] = 0
        for i in range(start, stop):
            self.tally[table + ((self.key[i] >> shift) - base)] += 1

    def deal(self, start: int, stop: int, shift: int, base: int, table: int) -> None:
        for i in range(start, stop):
            bucket = table + ((self.key[i] >> shift) - base)
            at = self.tally[bucket]
            self.tally[bucket] = at + 1
            self.dealt_key[at], self.dealt_row[at] = self.key[i], self.row[i]

    def take_back(self, start: int, stop: int) -> None:
        for i in range(start, stop):
            self.key[i], self.row[i] = self.dealt_key[i], self.dealt_row[i]


def _bucket_count(items: int) -> int:
    return min(max(2 * items, _FEW), _MOST_BUCKETS) & ~1


def _shift(low: int, high: int, buckets: int) -> int:
    """Return how many bits to drop for a range of keys to fit. Halved, its width has 63 bits."""
    shift = 0
    while (high >> 1 >> shift) - (low >> 1 >> shift) >= buckets >> 1:
        shift += 1
    return shift
