"""The interpreted stand-ins for the threads and atomics, which ``parallel.pxd`` writes in C.

Any thread claims any lane, so a *helper* that starts late, or cannot start, is not missed. A helper
never enters Python, so the interpreter can exit under it. Without work it spins for some 100 µs,
sleeps for 10 ms, and ends. One fork has the helpers at a time; another runs its lanes in turn.

Interpreted there are no helpers, as they could only wait for the GIL.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from dynsld._base.constants import MAX_LANES

_Job = TypeVar("_Job")


def body(method: Any) -> Any:
    """Return the function behind a method of a job. Compiled, it is a C function pointer."""
    return method.__func__


def run_lanes(run: Callable[[_Job, int], None], job: _Job, lanes: int, threads: int) -> None:
    """Run each lane once, on up to so many threads, and return when all have ended."""
    for lane in range(lanes):
        run(job, lane)


def reset_pool() -> None:
    """Begin with no helper, as a new process must."""


def helpers() -> int:
    """Return the number of helpers that live."""
    return 0


def allowed_cores() -> int:
    """Return how many cores the affinity of this thread allows now, where the system tells."""
    return MAX_LANES


# The atomic operations work on an entry of an array of 32-bit ints, which several lanes share.
# They are plain here, since interpreted lanes take turns. Compiled, a load acquires, a store
# releases, and the others do both.


def atomic_load(words: memoryview, i: int) -> int:
    """Return a word that another lane may be writing."""
    return words[i]


def atomic_store(words: memoryview, i: int, x: int) -> None:
    """Write a word that another lane may be reading or writing."""
    words[i] = x


def atomic_exchange(words: memoryview, i: int, x: int) -> int:
    """Write a word, and return what it was."""
    old, words[i] = words[i], x
    return old


def atomic_add(words: memoryview, i: int, x: int) -> int:
    """Add to a word, and return what it was."""
    return atomic_exchange(words, i, words[i] + x)


def atomic_replace(words: memoryview, i: int, old: int, x: int) -> bool:
    """Compare and swap: write a word if it is `old`, and return whether it was."""
    if words[i] != old:
        return False
    words[i] = x
    return True
