"""Keeps the OpenMP in pydivsufsort's wheels from hanging a forked child.

GNU OpenMP keeps a pool of threads, and a child waits for ever for those of its parent. A team of
one thread neither starts a pool nor uses one.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from contextlib import nullcontext
from threading import RLock
from typing import TypeVar

_Result = TypeVar("_Result")

# The sort takes a process-wide OpenMP lock again and again, and a child must not inherit it held.
_sorting = RLock()


def call_alone(sort: Callable[[bytes], _Result], data: bytes) -> _Result:
    """Sort with a team of one. The team size belongs to the calling thread, and is put back."""
    # A library's handle also finds the symbols of the libraries that it was linked with.
    library = getattr(sys.modules.get("pydivsufsort.dll"), "libdivsufsort", None)
    if library is None or not hasattr(library, "omp_set_num_threads"):
        return sort(data)
    with nullcontext() if sys.is_finalizing() else _sorting:  # A daemon thread may have it.
        threads = library.omp_get_max_threads()
        try:
            library.omp_set_num_threads(1)
            return sort(data)
        finally:
            library.omp_set_num_threads(threads)


def _renew_lock() -> None:
    global _sorting
    _sorting = RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: _sorting.acquire(),
        after_in_parent=lambda: _sorting.release(),
        after_in_child=_renew_lock,
    )
