"""Suffix and LCP arrays from scratch, by pydivsufsort, which sorts bytes."""

from __future__ import annotations

from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cartesian.strings._constants import FIRST_END
from cartesian.strings._openmp import call_alone
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, pick

_NO_MEMORY = ("libdivsufsort error", -2)
_Unsigned = NDArray[np.unsignedinteger[Any]]


def sort_suffixes(codes: Int64Array) -> tuple[Int32Array, Int64Array]:
    """Return the suffix array and the LCP array. Ends of documents must rise from left to right."""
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
    lcp[1:] = library.kasai(letters, starts)[:-1]
    return starts, lcp


def longest_shared(text: Int64Array, other: Int64Array) -> tuple[int, int]:
    """Return the start in `text` and the length of the least of the longest common substrings."""
    starts, lcp = sort_suffixes(np.concatenate([text, np.full(1, FIRST_END, np.int64), other]))
    in_text = starts < len(text)
    lcp[1:][in_text[1:] == in_text[:-1]] = 0
    rank = int(lcp.argmax())
    return (int(starts[rank - 1 : rank + 1].min()), int(lcp[rank])) if rank else (0, 0)


def _letters(codes: Int64Array, ends: NDArray[np.intp]) -> _Unsigned:
    """Return small numbers in the order of the codes. All ends get the same, the largest."""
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
    return letter_of.astype(np.min_scalar_type(letter_of[-1]))[codes]


def _sort_documents(letters: _Unsigned, ends: NDArray[np.intp]) -> Int32Array:
    """Tell the ends apart by the digits of a number after each, and drop the digits' suffixes."""
    width = _bytes_for(len(ends) - 1)
    digits = _big_endian(np.arange(len(ends), dtype=np.uint32), width)
    after_ends = np.repeat(ends + 1, width)
    start_of = np.insert(np.arange(len(letters), dtype=np.int32), after_ends, NONE)
    starts = pick(start_of, _sort(np.insert(letters, after_ends, digits)))
    return starts.compress(starts != NONE)


def _sort(letters: _Unsigned) -> Int32Array:
    width = _bytes_for(int(letters.max()))
    data = letters.astype(np.uint8) if width == 1 else _big_endian(letters, width)
    try:
        starts: Int32Array = call_alone(_library().divsufsort, data.tobytes())
    except Exception as error:
        if error.args == _NO_MEMORY:
            raise MemoryError("no memory to sort the suffixes") from None
        raise
    if width > 1:
        whole = starts // width
        starts = whole[whole * width == starts]
    return starts.astype(np.int32, copy=False).view(np.int32)  # Drops the "<" that ctypes adds.


def _bytes_for(number: int) -> int:
    return max((number.bit_length() + 7) // 8, 1)


def _big_endian(numbers: _Unsigned, width: int) -> NDArray[np.uint8]:
    return numbers.astype(">u4").view(np.uint8).reshape(-1, 4)[:, 4 - width :].ravel()


def _library() -> ModuleType:
    try:
        import pydivsufsort  # On Python 3.10, `import_module` can swallow a Ctrl-C each time.
    except ImportError as error:
        raise ImportError(
            "cartesian.strings needs pydivsufsort, which is the extra 'strings': "
            "run `pip install pydivsufsort`",
            name="pydivsufsort",
        ) from error
    library: ModuleType = pydivsufsort
    return library
