"""Fork-join: a phase of a job is cut into *lanes*, which threads run at once."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from functools import partial

import cython

from dynsld._base.constants import MAX_LANES, NONE
from dynsld._base.cores import core_limit
from dynsld._base.memory import scratch

if not cython.compiled:
    from dynsld._base.pool import allowed_cores, helpers, reset_pool, run_lanes

Scheduler = Callable[[Callable[[int], None], int, int], None]

_SUM, _SHIFT = range(2)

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


class Job:
    """Work that splits into ranges. A subclass overrides `work`, which runs without the GIL."""

    def __init__(self, workers: int = 0) -> None:
        self.workers = workers  # 0 stands for every available core

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        """Do the items ``start:stop`` of a phase. A lane must never wait for another."""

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

    def fork(self, phase: int, count: int, lanes: int) -> None:
        """Run a phase over `count` items, cut into `lanes` ranges that depend on nothing else.

        This cannot fail or be interrupted. Lanes beyond `threads` go to whichever is free first.
        """
        if lanes == 1:
            self.work(phase, 0, count, 0)
        elif _scheduler is not None:
            _schedule(self, phase, count, lanes)
        else:
            run_lanes(_run_lane, self, phase, count, lanes, min(lanes, self.threads()))

    def spread(self, phase: int, count: int, lanes: int) -> int:
        """`fork` for a caller that has the GIL. Other Python threads may run meanwhile."""
        if lanes == 1:
            self.work(phase, 0, count, 0)
            return 0
        with cython.nogil:
            self.fork(phase, count, lanes)
        return 0

    def prefix_sums(self, tallies: memoryview, count: int) -> int:
        """Replace each of `count` tallies by the sum of those before it, and return the total."""
        total = 0
        for i in range(count):
            tallies[i], total = total, total + tallies[i]
        return total


class Scan(Job):
    """`Job.prefix_sums` for an array that is too long for one lane."""

    def __init__(self, values: memoryview, count: int, workers: int) -> None:
        Job.__init__(self, workers)
        self.value, self.count = values, count
        self.tally = scratch(self.lanes(self.count >> 3))

    def run(self) -> int:
        self.spread(_SUM, self.count, len(self.tally))
        total = self.prefix_sums(self.tally, len(self.tally))
        self.spread(_SHIFT, self.count, len(self.tally))
        return total

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        total = self.tally[lane] if phase == _SHIFT else 0
        for i in range(start, stop):
            total += self.value[i]
            if phase == _SHIFT:
                self.value[i] = total - self.value[i]
        self.tally[lane] = total


class _Padding(Job):
    def __init__(self, old: memoryview, count: int, workers: int) -> None:
        Job.__init__(self, workers)
        self.old, self.longer = old, scratch(count)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            self.longer[i] = self.old[i] if i < len(self.old) else NONE


def padded(old: memoryview, count: int, workers: int) -> memoryview:
    """Return a longer copy of some ids, padded with NONE. Lanes share the cost of fresh pages."""
    padding = _Padding(old, count, workers)
    padding.spread(0, count, padding.lanes(count >> 4))
    return padding.longer


def thread_count(workers: int) -> int:
    """`Job.threads`, for code that is not compiled."""
    job = Job(workers)
    return job.threads()


def _run_lane(job: Job, phase: int, count: int, lane: int, lanes: int) -> None:
    job.work(phase, count * lane // lanes, count * (lane + 1) // lanes, lane)


def _schedule(job: Job, phase: int, count: int, lanes: int) -> None:
    if _scheduler is not None:
        _scheduler(partial(_run_scheduled, job, phase, count, lanes), lanes, job.threads())


def _run_scheduled(job: Job, phase: int, count: int, lanes: int, lane: int) -> None:
    _run_lane(job, phase, count, lane, lanes)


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
