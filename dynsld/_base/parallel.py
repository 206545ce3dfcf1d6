"""Fork-join, and the primitives from which the parallel algorithms are built.

These are the primitives of Section 2.3 of the paper. A parallel loop is cut into *lanes*, which
are ranges of about equal length that threads run at once. With p lanes, each primitive takes O(n)
work and O(n / p + p) depth for n items, and the counting sort O(b p) more of both for b buckets.
That departs from the binary fork-join model of the paper, in which p has no limit.

An algorithm is a subclass of `Job`. The body of each of its loops is one of its own methods:

    def run(self):
        self.for_each(body(self.square), count, self.lanes(count))

    def square(self, i):
        self.result[i] = self.value[i] ** 2

`body` turns the method into a C function pointer. A body runs without the GIL, so the header
declares it ``noexcept nogil``. The compiler cannot check its signature, so a test does:

    for_each       void (self, int64_t i)
    pack           int  (self, int64_t i)
    for_ranges     void (self, int64_t start, int64_t stop, int lane)
    sum_ranges     int  (self, int64_t start, int64_t stop, int lane)
    pack_ranges    int  (self, int64_t start, int64_t stop, int lane)

No loop allocates, fails or can be interrupted, and a body must never wait for another lane. A loop
of several lanes releases the GIL while it runs.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from functools import partial

import cython
import numpy as np

from dynsld._base.constants import MAX_LANES, NONE
from dynsld._base.cores import core_limit
from dynsld._base.memory import Int32Array, scratch

if not cython.compiled:
    from dynsld._base.pool import allowed_cores, body, helpers, reset_pool, run_lanes

Scheduler = Callable[[Callable[[int], None], int, int], None]
Body = Callable[..., object]

_PADDING = 32  # So many unused counters keep those of two lanes off one cache line.

_grain = 1024
_core_limit = core_limit()
_scheduler: Scheduler | None = None


def set_grain(grain: int) -> int:
    """Set the least number of steps that earns a lane, and return the previous one."""
    global _grain
    previous, _grain = _grain, grain
    return previous


def set_core_limit(cores: int) -> int:
    """Set the most threads that a job uses unless it is told, and return the previous limit."""
    global _core_limit
    previous, _core_limit = _core_limit, cores
    return previous


def set_scheduler(scheduler: Scheduler | None) -> None:
    """Let ``scheduler(run, lanes, threads)`` replace the threads. It must `run` each lane once."""
    global _scheduler
    _scheduler = scheduler


class Pack:
    """The result of `Job.pack`: a list of ints, which are the first `count` entries of `item`."""

    def __init__(self, capacity: int) -> None:
        self.item, self.spare = scratch(capacity), scratch(capacity)
        self.count = 0

    def array(self) -> Int32Array:
        """Return the list without copying it."""
        return np.asarray(self.item)[: self.count]


class Job:
    """The base of every parallel algorithm. It runs one loop at a time."""

    def __init__(self, workers: int = 0) -> None:
        self.workers = workers  # 0 stands for every available core.
        if not cython.compiled:  # The header makes this a C array.
            self.sum_before = [0] * (MAX_LANES + 1)

    def grain(self) -> int:
        """Return the least number of steps that earns a lane."""
        return _grain

    def threads(self) -> int:
        """Return how many threads the job may use."""
        if self.workers or _scheduler is not None:
            return min(self.workers or _core_limit, MAX_LANES)
        return min(_core_limit, allowed_cores(), MAX_LANES)

    def lanes(self, steps: int) -> int:
        """Return how many threads to use for about `steps` cache misses of work."""
        return 1 if steps < 2 * _grain else min(self.threads(), steps // _grain)

    def for_ranges(self, step: Body, start: int, stop: int, lanes: int) -> None:
        """Cut ``start:stop`` into so many lanes, and call ``step(start, stop, lane)`` for each.

        The cuts depend on the arguments alone, so two loops over one range have the same lanes.
        If there are more lanes than threads, each goes to the thread that is free first.
        """
        self.loop_body, self.loop_start, self.loop_stop, self.loop_lanes = step, start, stop, lanes
        if lanes == 1:
            cython.cast("RangeBody", step)(self, start, stop, 0)
        elif _scheduler is not None:
            _schedule(self)
        else:
            run_lanes(_run_lane, self, lanes, min(lanes, self.threads()))

    def for_each(self, step: Body, count: int, lanes: int) -> None:
        """Call ``step(i)`` for each i in ``0:count``. Each lane takes its items in order."""
        self.item_body = step
        self.for_ranges(body(self._each_in_range), 0, count, lanes)

    def sum_ranges(self, step: Body, start: int, stop: int, lanes: int) -> int:
        """Run `for_ranges` with a step that returns a number, and return the sum of those.

        Afterwards ``sum_before[lane]`` is the sum over the earlier lanes, which tells a second
        loop where each lane may write. There can be no more lanes than `MAX_LANES`.
        """
        self.sum_body = step
        self.for_ranges(body(self._sum_range), start, stop, lanes)
        for lane in range(lanes):
            self.sum_before[lane + 1] += self.sum_before[lane]
        return self.sum_before[lanes]

    def prefix_sums(self, values: memoryview, count: int) -> int:
        """Replace each of `count` values by the sum of those before it, and return the total."""
        self.summands, lanes = values, self.lanes(count >> 3)
        total = self.sum_ranges(body(self._add_up), 0, count, lanes)
        self.for_ranges(body(self._write_sums), 0, count, lanes)
        return total

    def pack(self, step: Body, into: Pack, count: int, lanes: int) -> int:
        """List ``step(i)`` for each i in ``0:count`` in order, except where it is NONE.

        This is the paper's parallel filter. Return the length of the list. The step is called once
        for each i and may read ``into.item[i]``, so a list can be filtered in place.
        """
        self.item_body = step
        return self.pack_ranges(body(self._pack_range), into, count, lanes)

    def pack_ranges(self, step: Body, into: Pack, count: int, lanes: int) -> int:
        """Do `pack` with a step that handles a whole range.

        The step writes what it keeps to ``into.item`` from `start` on, and returns how much.
        """
        self.packing = into
        into.count = self.sum_ranges(step, 0, count, lanes)
        if lanes > 1:
            self.for_ranges(body(self._close_up), 0, count, lanes)
            into.item, into.spare = into.spare, into.item
        return into.count

    def _each_in_range(self, start: int, stop: int, lane: int) -> None:
        step = cython.cast("ItemBody", self.item_body)
        for i in range(start, stop):
            step(self, i)

    def _sum_range(self, start: int, stop: int, lane: int) -> None:
        self.sum_before[lane + 1] = cython.cast("SumBody", self.sum_body)(self, start, stop, lane)

    def _add_up(self, start: int, stop: int, lane: int) -> int:
        total = 0
        for i in range(start, stop):
            total += self.summands[i]
        return total

    def _write_sums(self, start: int, stop: int, lane: int) -> None:
        total = self.sum_before[lane]
        for i in range(start, stop):
            self.summands[i], total = total, total + self.summands[i]

    def _pack_range(self, start: int, stop: int, lane: int) -> int:
        step = cython.cast("PackBody", self.item_body)
        end = start
        for i in range(start, stop):
            item = self.packing.item[end] = step(self, i)
            end += item != NONE
        return end - start

    def _close_up(self, start: int, stop: int, lane: int) -> None:
        first = self.sum_before[lane]
        for i in range(self.sum_before[lane + 1] - first):
            self.packing.spare[first + i] = self.packing.item[start + i]


class CountingSort(Job):
    """A stable sort of items by small ints, their *buckets*.

    The caller writes the bucket of item i to ``entry[i]``. A sort replaces that by the position
    at which the item belongs, and the caller then moves whatever the item consists of. For example,
    the entries 1, 0, 1, 0 become 2, 0, 3, 1.
    """

    def __init__(self, entry: memoryview, most_buckets: int, most_lanes: int, workers: int) -> None:
        Job.__init__(self, workers)
        self.entry = entry
        self.stride = most_buckets + _PADDING
        self.counter = scratch(most_lanes * self.stride)  # Each lane has one for each bucket.
        self.bound = scratch(most_buckets + 1)

    def sort(self, start: int, stop: int, buckets: int, lanes: int) -> None:
        """Sort a range. Bucket b then has the positions from ``bound[b]`` to ``bound[b + 1]``."""
        self.buckets, self.bound[0] = buckets, start
        self.for_ranges(body(self._count_lane), start, stop, lanes)
        position = start
        for bucket in range(buckets):
            for lane in range(lanes):
                i = lane * self.stride + bucket
                self.counter[i], position = position, position + self.counter[i]
            self.bound[bucket + 1] = position
        self.for_ranges(body(self._assign), start, stop, lanes)

    def sort_in_lane(self, start: int, stop: int, buckets: int, lane: int) -> None:
        """Sort a range from within a lane, while other lanes sort theirs. It sets no `bound`."""
        self._count(start, stop, buckets, lane)
        position = start
        for i in range(lane * self.stride, lane * self.stride + buckets):
            self.counter[i], position = position, position + self.counter[i]
        self._assign(start, stop, lane)

    def _count_lane(self, start: int, stop: int, lane: int) -> None:
        self._count(start, stop, self.buckets, lane)

    def _count(self, start: int, stop: int, buckets: int, lane: int) -> None:
        first = lane * self.stride
        for i in range(first, first + buckets):
            self.counter[i] = 0
        for i in range(start, stop):
            self.counter[first + self.entry[i]] += 1

    def _assign(self, start: int, stop: int, lane: int) -> None:
        first = lane * self.stride
        for i in range(start, stop):
            counter = first + self.entry[i]
            position = self.entry[i] = self.counter[counter]
            self.counter[counter] = position + 1


def _run_lane(job: Job, lane: int) -> None:
    count = job.loop_stop - job.loop_start
    start = job.loop_start + count * lane // job.loop_lanes
    stop = job.loop_start + count * (lane + 1) // job.loop_lanes
    cython.cast("RangeBody", job.loop_body)(job, start, stop, lane)


def _schedule(job: Job) -> None:
    if _scheduler is not None:
        _scheduler(partial(_run_scheduled, job), job.loop_lanes, job.threads())


def _run_scheduled(job: Job, lane: int) -> None:
    _run_lane(job, lane)


def _let_helpers_end() -> None:
    """Python warns of a fork in a process that has threads, so wait a moment for idle ones."""
    for _ in range(10):
        if not helpers():
            return
        time.sleep(0.004)


def _start_afresh() -> None:
    reset_pool()


_start_afresh()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_let_helpers_end, after_in_child=_start_afresh)
