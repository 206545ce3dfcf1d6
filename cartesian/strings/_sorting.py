"""Builds the suffix array and the LCP array of a text from scratch, with pydivsufsort.

The sort is Yuta Mori's libdivsufsort, which takes O(n log n). The LCP array comes from the linear
algorithm of Kasai, Lee, Arimura, Arikawa and Park (2001). The library sorts only bytes, so a larger
alphabet is written with several bytes a symbol, and the suffixes that start inside a symbol are
dropped afterwards.

The library's wheels use GNU OpenMP, which keeps a pool of threads. A forked child would wait for
ever for the threads of its parent, so we sort with a team of one, which needs no pool.
"""

from __future__ import annotations

import os
import sys
from contextlib import nullcontext
from threading import RLock
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cartesian.strings._constants import FIRST_END
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, pick, scratch

_NO_MEMORY = ("libdivsufsort error", -2)
_Unsigned = NDArray[np.unsignedinteger[Any]]

# The sort takes a process-wide OpenMP lock again and again, and a child must not inherit that lock
# while it is held. So a sort holds this one, and a fork waits for it.
_lock = RLock()


def sort_suffixes(codes: Int64Array) -> tuple[Int32Array, Int64Array]:
    """Return the suffix array and the LCP array. End markers must rise from left to right."""
    library = _library()
    lcp = np.zeros(len(codes), np.int64)
    if not len(codes):
        return np.zeros(0, np.int32), lcp
    ends = np.flatnonzero(codes >= FIRST_END)
    letters = _letters(codes, ends)
    if len(ends):
        starts = _sort_documents(letters, ends)
        letters = letters.astype(np.uint32)
        letters[ends] = np.arange(FIRST_END, FIRST_END + len(ends), dtype=np.uint32)
    else:
        starts = _sort(letters)
    lcp[1:] = library.kasai(letters, starts)[: len(codes) - 1]
    return starts, lcp


def match_by_sorting(text: Int64Array, query: Int64Array) -> Int64Array:
    """Return the length of the longest match in `text` from each start of `query`.

    Sort the suffixes of both together. A suffix of the query shares the most with the nearest
    suffix of the text above or below it, so one pass in each direction finds that length. A pass
    keeps the least LCP entry since the last suffix of the text, at which it starts again from the
    upper bound ``len(text)``.
    """
    starts, lcps = sort_suffixes(np.concatenate([text, np.full(1, FIRST_END, np.int64), query]))
    # The suffixes of the text all write to a spare first entry. The passes then need no branch on
    # where a suffix comes from, which the processor could not predict.
    lengths = np.empty(1 + len(query), np.int64)
    start, lcp, length, above = starts.data, lcps.data, lengths.data, scratch(len(starts))
    end, shared = len(text), 0
    for rank in range(len(start)):
        above[rank] = min(shared, lcp[rank])
        shared = max(above[rank], (start[rank] <= end) * end)
    shared = 0
    for rank in range(len(start) - 1, -1, -1):
        length[max(start[rank] - end, 0)] = max(above[rank], shared)
        shared = min(max(shared, (start[rank] <= end) * end), lcp[rank])
    return lengths[1:]


def _letters(codes: Int64Array, ends: NDArray[np.intp]) -> _Unsigned:
    """Return small numbers in the order of the codes. All end markers get the largest."""
    if len(ends):
        codes = codes.copy()
        codes[ends] = 0
        codes[ends] = codes.max() + 1
    top = int(codes.max())
    if top < 256:
        return codes.astype(np.uint8)
    if top > 16 * len(codes):
        alphabet, letters = np.unique(codes, return_inverse=True)
        return letters.astype(np.min_scalar_type(len(alphabet) - 1))
    present = np.zeros(top + 1, np.bool_)
    present[codes] = True
    letter_of = np.cumsum(present, dtype=np.int32) - 1
    return letter_of.astype(np.min_scalar_type(letter_of[top]))[codes]


def _sort_documents(letters: _Unsigned, ends: NDArray[np.intp]) -> Int32Array:
    """Return the suffix array of documents whose end markers all have the same letter.

    A letter for each marker would make the alphabet large and the sort slow. Instead each marker is
    followed by the digits of its number, and the suffixes that start at a digit are dropped.
    """
    width = _bytes_for(len(ends) - 1)
    digits = _big_endian(np.arange(len(ends), dtype=np.uint32), width)
    after_ends = np.repeat(ends + 1, width)
    start_of = np.insert(np.arange(len(letters), dtype=np.int32), after_ends, NONE)
    starts = pick(start_of, _sort(np.insert(letters, after_ends, digits)))
    return starts.compress(starts != NONE)


def _sort(letters: _Unsigned) -> Int32Array:
    """Return the suffix array of some letters, however many bytes each needs."""
    width = _bytes_for(int(letters.max()))
    data = letters.astype(np.uint8) if width == 1 else _big_endian(letters, width)
    try:
        starts: Int32Array = _sort_on_one_thread(data.tobytes())
    except Exception as error:
        if error.args == _NO_MEMORY:
            raise MemoryError("no memory to sort the suffixes") from None
        raise
    if width > 1:
        whole = starts // width
        starts = whole[whole * width == starts]
    return starts.astype(np.int32, copy=False).view(np.int32)  # Drops the "<" that ctypes adds.


def _sort_on_one_thread(data: bytes) -> Any:
    """Call the library. OpenMP's team size belongs to the calling thread, and is put back."""
    sort = _library().divsufsort
    # A library's handle also finds the symbols of the libraries that it was linked with.
    handle = getattr(sys.modules.get("pydivsufsort.dll"), "libdivsufsort", None)
    if handle is None or not hasattr(handle, "omp_set_num_threads"):
        return sort(data)
    with nullcontext() if sys.is_finalizing() else _lock:  # At exit, a daemon thread may hold it.
        threads = handle.omp_get_max_threads()
        try:
            handle.omp_set_num_threads(1)
            return sort(data)
        finally:
            handle.omp_set_num_threads(threads)


def _bytes_for(number: int) -> int:
    return max((number.bit_length() + 7) // 8, 1)


def _big_endian(numbers: _Unsigned, width: int) -> NDArray[np.uint8]:
    return numbers.astype(">u4").view(np.uint8).reshape(-1, 4)[:, 4 - width :].ravel()


def _library() -> Any:
    try:
        # A compiled `import` would accept None in `sys.modules`, which marks a blocked package.
        # On Python 3.10, `import_module` can swallow a Ctrl-C each time.
        return __import__("pydivsufsort")
    except ImportError as error:
        raise ImportError(
            "cartesian.strings needs pydivsufsort, which is the extra 'strings': "
            "run `pip install pydivsufsort`",
            name="pydivsufsort",
        ) from error


def _renew_lock() -> None:
    global _lock
    _lock = RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: _lock.acquire(),
        after_in_parent=lambda: _lock.release(),
        after_in_child=_renew_lock,
    )
