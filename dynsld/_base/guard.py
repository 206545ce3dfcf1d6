"""One call at a time on a container."""

from __future__ import annotations

import os
from _thread import get_ident
from time import sleep

import cython

compiled: bool = cython.compiled


class Guard:
    """Makes other threads wait for the running call, and refuses a call from within it.

    Compiled code keeps the GIL between testing `owner` and setting it, so no lock is needed,
    and no signal handler can run between `enter` and the ``try`` that follows it.
    """

    def __init__(self) -> None:
        self.owner: int | None = None
        self.forks = 0

    def enter(self) -> int:
        """Take the container. The caller must `leave` in a ``finally`` block."""
        caller = get_ident()
        while self.owner is not None:
            self.wait(caller)
        self.owner = caller
        self.forks = _forks
        return 0

    def leave(self) -> None:
        """Give the container back."""
        self.owner = None

    def wait(self, caller: int) -> None:
        if self.owner == caller:
            raise RuntimeError("the container was used from inside one of its own calls")
        if self.forks != _forks:
            raise RuntimeError("another thread was using the container when the process forked")
        sleep(5e-5)


def _count_fork() -> None:
    global _forks
    _forks += 1


_forks = 0
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_count_fork)
