"""Work and depth without the cores: the lanes of each fork run in turn, under a clock."""

from __future__ import annotations

import heapq
import sys
from collections.abc import Callable
from time import perf_counter

from dynsld._base import parallel


def work_and_depth(
    call: Callable[[], object], clock: Callable[[], float] = perf_counter
) -> tuple[float, float]:
    """Return the time of a call, and its time if each of its workers had a core."""
    hidden = 0.0

    def schedule(run: Callable[[int], None], lanes: int, threads: int) -> None:
        nonlocal hidden
        busy = [0.0] * threads  # Each lane goes to the thread that is free first.
        for lane in range(lanes):
            start = clock()
            run(lane)
            heapq.heapreplace(busy, busy[0] + clock() - start)
        hidden += sum(busy) - max(busy)

    parallel.set_scheduler(schedule)
    try:
        start = clock()
        result = call()
        work = clock() - start
        del result  # Freeing it is no part of the call.
    finally:
        parallel.set_scheduler(None)
    return work, work - hidden


def counted_work_and_depth(call: Callable[[], object]) -> tuple[float, float]:
    """The same in lines of the library that run, which must be interpreted."""
    lines = 0

    def count(frame, event, _):
        nonlocal lines
        lines += event == "line"
        return count if frame.f_globals["__name__"].startswith("dynsld") else None

    previous = sys.gettrace()
    sys.settrace(count)
    try:
        return work_and_depth(call, lambda: lines)
    finally:
        sys.settrace(previous)
