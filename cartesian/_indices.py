"""Indices and ranges as lists read them, alone and in arrays.

`whole` and `wholes` may run user code, so a call uses them before it enters its container. The
others need the number of items, so it uses them afterwards.
"""

from __future__ import annotations

import operator
from typing import Any, SupportsIndex

import cython
import numpy as np
from numpy.typing import ArrayLike, NDArray

from dynsld._base.checks import show
from dynsld._base.constants import MAX_ITEMS
from dynsld._base.memory import Int64Array, range_array
from dynsld._data import check_length, is_null, read_column, unwrapped

Wholes = NDArray[np.int64 | np.bool_]
"""One index, many indices, or a mask."""

_INT64 = np.dtype(np.int64)
_FAR = 2**62  # Any larger index means the same as this one.


def whole(index: SupportsIndex) -> int:
    """Return an index of any size as a machine integer."""
    number = index if type(index) is int else operator.index(index)
    try:
        return number if cython.compiled else max(-_FAR, min(number, _FAR))
    except OverflowError:  # Compiled, returning converts.
        return _FAR if number > 0 else -_FAR


def bound(index: SupportsIndex | None, side: int) -> int:
    """Like `whole`, for the start (`side` 0) or stop (1) of a range, which may be None."""
    return side * _FAR if index is None else whole(index)


def clamp(index: int, count: int) -> int:
    """Return where a slice bound falls."""
    return max(index + count, 0) if index < 0 else min(index, count)


def position(index: int, count: int, given: object) -> int:
    """Return the item that an index names."""
    if not -count <= index < count:
        raise IndexError(f"index {show(given)} is out of range for {count} items")
    return index + count if index < 0 else index


def wholes(indices: Any, name: str) -> Wholes:
    """Return one index or many as an int64 array, or a mask as it is."""
    if type(indices) is np.ndarray and indices.dtype is _INT64 and indices.ndim == 1:
        if len(indices) <= MAX_ITEMS:
            return indices
    array = np.asarray(indices if type(indices) is list else _entries(indices, name))
    if array.ndim > 1:
        raise ValueError(f"{name} must have one dimension, not shape {array.shape}")
    if array.dtype.kind == "b":
        return array.copy()
    if array.dtype.kind == "O":
        return np.array([whole(index) for index in array.ravel()], np.int64).reshape(array.shape)
    if array.dtype.kind == "f":
        array = array.astype(np.promote_types(array.dtype, np.float64))
        fractional = np.flatnonzero(~np.isfinite(array) | (array != np.floor(array)))
        if len(fractional):
            at = fractional[0]
            raise ValueError(f"{name}[{at}] is {array.flat[at]}, which is not a whole number")
        array = np.clip(array, -_FAR, _FAR)
    elif array.dtype.kind == "u":
        array = np.minimum(array.astype(np.uint64), np.uint64(_FAR))
    elif array.dtype.kind != "i":
        raise TypeError(f"{name} must hold integers, not {array.dtype}")
    return np.asarray(array, np.int64)


def _entries(indices: Any, name: str) -> ArrayLike:
    if isinstance(indices, range):
        check_length(indices, name)
        is_small = max(abs(indices.start), abs(indices.stop)) < _FAR
        return range_array(indices) if is_small else indices
    column = read_column(indices, name) if getattr(indices, "ndim", 1) else None
    if column is not None:
        return column.whole(name).decoded().values
    entry = unwrapped(indices)
    if is_null(entry) and not isinstance(entry, float):
        raise ValueError(f"{name} is masked or null")
    return entry  # type: ignore[no-any-return]


def positions(indices: Wholes, count: int, past_end: int) -> Int64Array:
    """Return the items that indices or a mask name; `past_end` more positions are allowed."""
    if indices.dtype.kind == "b":
        if indices.shape != (count,):
            raise IndexError(f"a mask of shape {indices.shape} does not fit {count} items")
        return np.flatnonzero(indices).astype(np.int64, copy=False)
    targets = indices.astype(np.int64).ravel()  # A copy, which no other thread can change.
    target = targets.data
    for i in range(len(target)):
        if not -count <= target[i] < count + past_end:
            raise IndexError(f"index {target[i]} at position {i} is out of range for {count} items")
        target[i] += count if target[i] < 0 else 0
    return targets


def plain_slice(where: slice) -> slice:
    """Return a slice whose bounds are ints or None."""
    parts = where.start, where.stop, where.step
    return slice(*[None if part is None else operator.index(part) for part in parts])


def ranges(
    starts: Wholes, stops: Wholes, count: int, allow_empty: bool
) -> tuple[Int64Array, Int64Array]:
    """Return the first and last item of each range. A single start or stop serves all."""
    if starts.ndim and stops.ndim and len(starts) != len(stops):
        raise ValueError(f"there are {len(starts)} starts but {len(stops)} stops")
    size = len(starts) if starts.ndim else stops.size
    first = np.full(size, starts, np.int64).data
    last = np.full(size, stops, np.int64).data
    for i in range(len(first)):
        start, stop = first[i], last[i]
        first[i], last[i] = clamp(start, count), clamp(stop, count) - 1
        if first[i] > last[i] and not allow_empty:
            raise ValueError(f"the range {start}:{stop} at position {i} is empty")
    return np.asarray(first), np.asarray(last)
