"""One call at a time on a container."""

from __future__ import annotations

import os
import sys
from _thread import allocate_lock
from collections.abc import Callable

import cython

if not cython.compiled:
    from _thread import get_ident

compiled: bool = cython.compiled

# Loading a compiled module turns the GIL on, unless the user has forced it off.
if not getattr(sys, "_is_gil_enabled", lambda: True)():
    raise ImportError("dynsld needs the GIL: run Python with -X gil=1, or with PYTHON_GIL=1")


class _Waiter:
    """A thread in the queue for a container. It sleeps on a lock of its own."""

    def __init__(self, thread: int) -> None:
        lock = allocate_lock()
        lock.acquire()
        self.sleep, self.wake = lock.acquire, lock.release  # Bound now, so waking cannot fail.
        self.thread, self.forks = thread, _forks
        self.awake = self.overtaken = False
        self.behind: _Waiter | None = None


class Guard:
    """Makes other threads wait for the running call, and refuses a call from within it.

    Compiled code keeps the GIL between testing `owner` and setting it, so no lock is needed,
    and no signal handler can run between `enter` and the ``try`` that follows it.

    Waiting threads are woken in order of arrival. A thread may wake to find that another has
    overtaken it. It is then handed the container directly, at the end of that other call. To hand
    it over every time would be fairer, but busy threads would pay a thread switch for each call.
    """

    def __init__(self) -> None:
        self.owner = 0  # No thread has this id.
        self.forks = 0  # The value of `_forks` when the owner entered.
        self.first: _Waiter | None = None
        self.postponed: Callable[[], object] | None = None  # The next call runs this first.

    def enter(self) -> None:
        """Take the container. The caller must `leave` in a ``finally`` block."""
        caller = get_ident()
        if self.owner:
            self.wait(caller)
        self.owner = caller
        self.forks = _forks
        if self.postponed is not None:
            self.catch_up()

    def leave(self) -> None:
        """Give the container back."""
        self.owner = 0
        if self.first is not None:
            self.call_next()

    def __enter__(self) -> None:
        """Interpreted code needs ``with``, since a signal can come before its ``try``."""
        self.enter()

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.leave()

    def catch_up(self) -> None:
        """Do the postponed work. If it fails, the next call tries again."""
        try:
            if self.postponed is not None:
                self.postponed()
        except BaseException:
            self.leave()
            raise
        self.postponed = None

    def wait(self, caller: int) -> None:
        """Return once the container is free, or has been handed to the caller."""
        self.check_owner_can_leave(caller)
        waiter = _Waiter(caller)
        self.line_up(waiter)
        try:
            while self.owner and self.owner != caller:
                waiter.sleep()
                waiter.awake, waiter.overtaken = False, True
        except BaseException:
            self.step_out(waiter)
            if not self.owner or self.owner == caller:
                self.leave()  # The turn passes to the next in line.
            raise
        self.step_out(waiter)

    def check_owner_can_leave(self, caller: int) -> None:
        if self.owner == caller:
            raise RuntimeError("the container was used from inside one of its own calls")
        if self.forks != _forks:
            raise RuntimeError("another thread was using the container when the process forked")
        if sys.is_finalizing():
            raise RuntimeError("another thread was using the container when Python began to exit")

    def line_up(self, waiter: _Waiter) -> None:
        ahead, last = self.first, None
        while ahead is not None and ahead.thread != waiter.thread:
            ahead, last = ahead.behind, ahead
        # A signal handler goes before the wait that it interrupted, which cannot go on without it.
        waiter.behind = ahead
        if last is None:
            self.first = waiter
        else:
            last.behind = waiter

    def step_out(self, waiter: _Waiter) -> None:
        ahead = self.first
        if ahead is waiter:
            self.first = waiter.behind
        while ahead is not None:
            if ahead.behind is waiter:
                ahead.behind = waiter.behind
            ahead = ahead.behind

    def call_next(self) -> None:
        while self.first is not None and self.first.forks != _forks:
            self.first = self.first.behind  # Its thread stayed in the parent process.
        waiter = self.first
        if waiter is None:
            return
        if waiter.overtaken:
            self.owner = waiter.thread
        if not waiter.awake:
            waiter.awake = True
            waiter.wake()


def _count_fork() -> None:
    global _forks
    _forks += 1


_forks = 0  # It rises in a forked child, where the threads of the parent do not exist.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_count_fork)
