"""Flat arrays that index alike in compiled and interpreted code.

A header declares these as typed memoryviews. Interpreted, they yield plain Python numbers.
NumPy owns the memory because it asks the kernel for huge pages.
"""

from __future__ import annotations

import ctypes
from functools import cache
from typing import Any, Protocol, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

_Row = TypeVar("_Row", bound=ctypes.Structure)
_Number = TypeVar("_Number", bound=float)
_Scalar = TypeVar("_Scalar", bound=np.generic)
_Item_co = TypeVar("_Item_co", covariant=True)
_CACHE_LINE = 64

Int32Array = NDArray[np.int32]
Int64Array = NDArray[np.int64]


class Table(Protocol[_Item_co]):
    """An array of structs. Compiled, ``row = table[i]`` copies: write through ``table[i].x``."""

    def __getitem__(self, index: int, /) -> _Item_co: ...

    def __len__(self) -> int: ...


def uint8s(count: int) -> memoryview:
    """Return `count` zero bytes."""
    return np.zeros(count, np.uint8).data


def int32s(count: int) -> memoryview:
    """Return `count` 32-bit zeros. Pages cost nothing until they are written."""
    return np.zeros(count, np.int32).data


def scratch(count: int) -> memoryview:
    """Return `count` 32-bit entries that are not initialized, so that unused ones cost nothing."""
    return np.empty(count, np.int32).data


def int64s(count: int) -> memoryview:
    """Return `count` 64-bit zeros."""
    return np.zeros(count, np.int64).data


def resized(old: memoryview[_Number], count: int, fill: float = 0) -> memoryview[_Number]:
    """Return a longer copy of a number array, padded with `fill`."""
    source = np.asarray(old)
    array = np.zeros(count, source.dtype)
    array[: len(source)] = source
    if fill:
        array[len(source) :] = fill
    return cast("memoryview[_Number]", array.data)


def table(row: type[_Row], count: int, old: Table[_Row] | None = None) -> Table[_Row]:
    """Return `count` zeroed structs on a cache-line boundary, starting with a copy of `old`."""
    rows: Table[_Row] = tables((row, count))[0]
    if old is not None:
        source = _bytes_of(old)
        _bytes_of(rows)[: len(source)] = source
    return rows


def tables(*shapes: tuple[type[ctypes.Structure], int]) -> list[Table[Any]]:
    """Return a zeroed table for each struct and count, one after another in one block."""
    kinds = [row * count for row, count in shapes]
    block = np.zeros(sum(map(ctypes.sizeof, kinds)) + _CACHE_LINE, np.uint8).data
    start = -ctypes.addressof(ctypes.c_char.from_buffer(block)) % _CACHE_LINE
    made: list[Table[Any]] = []
    for kind in kinds:
        made.append(kind.from_buffer(block, start))
        start += ctypes.sizeof(kind)
    return made


def overlay(row: type[_Row], rows: Table[object]) -> Table[_Row]:
    """See the memory of `rows` as structs of another type and the same size."""
    return (row * len(rows)).from_buffer(_bytes_of(rows).data)


def words(rows: Table[object]) -> memoryview:
    """See the memory of `rows` as 32-bit ints."""
    return _bytes_of(rows).view(np.int32).data


def column(row: type[_Row], rows: Table[_Row], field: str) -> NDArray[Any]:
    """Return a writable NumPy view of one field of a table."""
    return _bytes_of(rows).view(_dtype_of(row))[field]


def pick(array: NDArray[_Scalar], ids: NDArray[np.int32]) -> NDArray[_Scalar]:
    """Return ``array[ids]``. NumPy can crash if memory runs out while it widens the ids itself."""
    return array[ids.astype(np.intp)]


def prefetch(field: int) -> None:
    """Ask early for the cache line of an entry, so that the waits of a long loop overlap.

    A loop at item i prefetches for item ``ahead(i, stop)``. Where one read leads to another, it
    prefetches the first for ``far_ahead(i, stop)``. All three functions are interpreted stand-ins:
    compiled modules cimport macros from ``parallel.pxd``.
    """


def ahead(i: int, stop: int) -> int:
    """Return the item, below `stop`, for which a loop at item i should `prefetch`."""
    return min(i + 12, stop - 1)


def far_ahead(i: int, stop: int) -> int:
    """Return an item beyond `ahead`, for the first of two reads that depend on each other."""
    return min(i + 32, stop - 1)


def range_array(span: range) -> Int64Array:
    """Return a range as an array. Its start and stop must be well within 64 bits."""
    # A step too large for NumPy can only occur in a range of one item or none.
    step = span.step if len(span) > 1 else 1
    return span.start + step * np.arange(len(span), dtype=np.int64)


def roomier(count: int) -> int:
    """Return the capacity to which storage grows when it must hold `count` entries."""
    return count + (count >> 2) + 16


@cache
def _dtype_of(row: type[ctypes.Structure]) -> np.dtype[np.void]:
    # NumPy's own conversion of a ctypes struct swallows a Ctrl-C.
    return np.dtype([(name, _field_dtype(kind)) for name, kind, *_ in row._fields_])


def _field_dtype(kind: Any) -> Any:
    return (kind._type_._type_, kind._length_) if hasattr(kind, "_length_") else kind._type_


def _bytes_of(rows: Any) -> NDArray[np.uint8]:
    # A compiled table is Cython's view object, and the ctypes array is its base.
    return np.frombuffer(getattr(rows, "base", rows), np.uint8)


# Arrays of float64.


FloatArray = NDArray[np.float64]


def floats_of(array: FloatArray) -> memoryview[float]:
    """Return a flat view of a contiguous array."""
    return cast("memoryview[float]", array.ravel().data)


def float64s(count: int) -> memoryview[float]:
    """Return `count` zeros."""
    return floats_of(np.zeros(count))
