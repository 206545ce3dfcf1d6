"""Fork-join on plain threads.

Threads live for one join, so none is left to miss after ``os.fork`` and none idles.
"""

from __future__ import annotations

from _thread import allocate_lock, start_new_thread
from collections.abc import Callable

import cython

from dynsld._base.constants import MAX_LANES
from dynsld._base.cores import available_cores

_grain = 4096


def set_grain(grain: int) -> int:
    """Set the least number of steps that earns a thread, and return the previous one."""
    global _grain
    previous, _grain = _grain, grain
    return previous


class Job:
    """Work that splits into ranges. A subclass overrides `work`, which runs without the GIL."""

    def __init__(self, workers: int = 0) -> None:
        self.workers = workers  # 0 stands for every available core

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        """Do the items ``start:stop`` of a phase. No two lanes may write to one place."""

    def grain(self) -> int:
        """Return the least number of steps that earns a thread."""
        return _grain

    def lanes(self, steps: int) -> int:
        """Return how many threads to use for about `steps` cache misses of work."""
        if steps < 2 * _grain:
            return 1
        workers = self.workers
        if workers == 0:
            workers = available_cores()
        return min(workers, steps // _grain, MAX_LANES)

    def spread(self, phase: int, count: int, lanes: int) -> int:
        """Run a phase over `count` items, cut into `lanes` ranges that depend on nothing else.

        If a signal handler raises, the exception arrives once no thread is working any more.
        """
        if lanes == 1:
            self.work(phase, 0, count, 0)
        else:
            fork_join(_Phase(self, phase, count, lanes).run, lanes)
        return 0

    def insist(self, phase: int, count: int, lanes: int) -> BaseException | None:
        """Like `spread`, for a repeatable phase that must finish. Return what interrupted it."""
        try:
            self.spread(phase, count, lanes)
        except BaseException as error:
            for lane in range(lanes):
                self.work(phase, count * lane // lanes, count * (lane + 1) // lanes, lane)
            return error
        return None


class _Phase:
    def __init__(self, job: Job, phase: int, count: int, lanes: int) -> None:
        self.job = job
        self.phase = phase
        self.count = count
        self.lanes = lanes

    def run(self, lane: int) -> None:
        start = self.count * lane // self.lanes
        stop = self.count * (lane + 1) // self.lanes
        with cython.nogil:
            self.job.work(self.phase, start, stop, lane)


def fork_join(task: Callable[[int], object], lanes: int) -> None:
    """Call ``task(lane)`` for each lane, on as many threads, and wait for all of them."""
    _Fork(task, lanes).join()


def overlap(without_gil: Callable[[], object], other: Callable[[], object]) -> None:
    """Run two tasks at once. The first must release the GIL, so the second may keep it."""
    tasks = without_gil, other
    fork_join(lambda lane: tasks[lane](), 2)


class _Fork:
    """Any thread takes any lane, so a thread that fails to start is not missed."""

    def __init__(self, task: Callable[[int], object], lanes: int) -> None:
        self.task = task
        self.lanes = self.unfinished = lanes
        self.started = 0
        self.done = allocate_lock()
        self.wake = self.done.release
        self.error: BaseException | None = None

    def drain(self) -> None:
        """Run lanes until none waits. Between two lanes nothing here can fail or drop the GIL."""
        while self.started < self.lanes:
            lane, self.started = self.started, self.started + 1
            try:
                self.task(lane)
            except BaseException as error:
                self.error = error
            self.unfinished -= 1
            if not self.unfinished:
                self.wake()

    def join(self) -> None:
        self.done.acquire()
        try:
            for _ in range(self.lanes - 1):
                start_new_thread(self.drain, ())
        except (RuntimeError, MemoryError):
            pass  # This thread does the lanes of those that could not start.
        self.drain()
        while self.unfinished:
            try:
                self.done.acquire()
            except BaseException as error:
                self.error = error
        if self.error is not None:
            raise self.error
