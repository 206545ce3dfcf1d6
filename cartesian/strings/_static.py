"""Suffix and LCP arrays from scratch, by pydivsufsort."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType

import numpy as np

from cartesian.strings._openmp import call_alone
from dynsld._base.memory import Int32Array, Int64Array

_NO_MEMORY = ("libdivsufsort error", -2)


def sort_suffixes(codes: Int32Array) -> tuple[Int32Array, Int64Array]:
    """Return the suffix array and the LCP array of some non-negative codes."""
    library = _library()
    lcp = np.zeros(len(codes), np.int64)
    if not len(codes):
        return np.zeros(0, np.int32), lcp
    data, width = _as_bytes(codes)
    try:
        starts = call_alone(library.divsufsort, data)
    except Exception as error:
        if error.args == _NO_MEMORY:
            raise MemoryError("no memory to sort the suffixes") from None
        raise
    if width > 1:
        starts = starts[starts % width == 0] // width
    starts = starts.astype(np.int32, copy=False)
    lcp[1:] = library.kasai(data if width == 1 else codes.view(np.uint32), starts)[:-1]
    return starts, lcp


def longest_shared(text: Int32Array, other: Int32Array) -> tuple[int, int]:
    """Return the start in `text` and the length of the least of the longest common substrings."""
    separator = np.zeros(1, np.int32)
    starts, lcp = sort_suffixes(np.concatenate([text + 1, separator, other + 1]))
    in_text = starts < len(text)
    lcp[1:][in_text[1:] == in_text[:-1]] = 0
    rank = int(lcp.argmax())
    return (int(starts[rank - 1 : rank + 1].min()), int(lcp[rank])) if rank else (0, 0)


def _as_bytes(codes: Int32Array) -> tuple[bytes, int]:
    """Spell the codes in as few bytes each as keep their order; return that width too."""
    if codes.max() < 256:
        return codes.astype(np.uint8).tobytes(), 1
    alphabet = np.unique(codes)
    width = 1 if len(alphabet) <= 2**8 else 2 if len(alphabet) <= 2**16 else 3
    digits = np.searchsorted(alphabet, codes).astype(">u4").view(np.uint8).reshape(-1, 4)
    return digits[:, 4 - width :].tobytes(), width


def _library() -> ModuleType:
    try:
        return import_module("pydivsufsort")
    except ImportError as error:
        raise ImportError(
            "SuffixIndex needs pydivsufsort, which is the extra 'strings': "
            "run `pip install pydivsufsort`",
            name="pydivsufsort",
        ) from error
