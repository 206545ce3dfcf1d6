"""The entries of a matrix, left in the user's memory, and their conversion to floats."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._base.checks import show
from dynsld._data.from_numpy import as_numpy
from dynsld._data.inputs import AS_TEXT, first_word, plain_floats, real
from dynsld._data.reading import library_of, native, read_entries
from dynsld._data.scalars import is_missing

Floats = NDArray[np.float64]
Picks = slice | NDArray[np.intp]

NOISE = 1e-6  # Rounding can leave a computed diagonal this far from 0, if distances reach 1.


class Grid:
    """A matrix as one `array`, or as separate `columns` if a frame is not one array in memory."""

    def __init__(self, array: NDArray[Any], columns: Sequence[NDArray[Any]] = ()) -> None:
        self.array, self.columns = array, columns
        self.shape: tuple[int, ...] = (len(columns[0]), len(columns)) if columns else array.shape

    @classmethod
    def of_columns(cls, sources: list[Any]) -> Grid:
        """Take the unread columns of a frame."""
        columns = [entries_of(source) for source in sources]
        array = _array_behind(columns)
        return cls(np.zeros((0, 0)), columns) if array is None else cls(array)

    def refuse_text(self, names: list[Any]) -> None:
        """Refuse a column of text, and name the entry that kept its reader from parsing numbers.

        A single text is allowed, since it may stand on the diagonal.
        """
        for name, column in zip(names, self.columns, strict=False):
            texts = [x for x in column if isinstance(x, str)] if column.dtype.kind == "O" else []
            if len(texts) > 1:
                raise TypeError(
                    f"column {show(name)} of distances must hold real numbers, not "
                    f"{show(texts[first_word(texts, 0)])}{AS_TEXT}"
                )

    def entry(self, i: int, j: int) -> object:
        return self.columns[j][i] if self.columns else self.array[i, j]

    def is_missing(self, i: int, j: int) -> bool:
        return is_missing(self.entry(i, j))

    def is_blank(self, i: int, j: int) -> bool:
        """Could this entry be on a diagonal? It could if it is zero, infinite or no number."""
        return magnitude(self.entry(i, j)) <= self._noise

    def is_zero(self, i: int, j: int) -> bool:
        return self.is_blank(i, j) and not self.is_missing(i, j) and self.entry(i, j) != math.inf

    @cached_property
    def _noise(self) -> float:
        """The size up to which an entry counts as zero.

        The first row and column give the scale, because any triangle has one of the two.
        """
        border = [self.entry(i, 0) for i in range(self.shape[0])]
        border += [self.entry(0, j) for j in range(self.shape[1])]
        return NOISE * min(max(map(magnitude, border)) or 1, 1)

    def submatrix(self, rows: Picks, columns: Picks) -> NDArray[Any]:
        """Return the entries in which some rows and columns cross."""
        if not self.columns:
            if isinstance(rows, slice) or isinstance(columns, slice):
                return self.array[rows, columns]
            return self.array[np.ix_(rows, columns)]
        positions = range(len(self.columns))[columns] if isinstance(columns, slice) else columns
        return _exact_array([self.columns[j][rows] for j in positions]).T


def as_array(source: Any) -> NDArray[Any]:
    """Return a matrix that has no labels, square or condensed, without copying it."""
    if isinstance(source, np.ma.MaskedArray):
        array: NDArray[Any] = source
    elif isinstance(source, (list, tuple)):
        array = _exact_array(source)
    elif library_of(native(source)) is not None:
        array = entries_of(source)
    else:
        array = as_numpy(source)
    if array.dtype.kind not in "biufO" or array.ndim == 0:
        raise TypeError(f"distances must be a matrix of real numbers, not {show(source)}")
    return array


def entries_of(source: Any) -> NDArray[Any]:
    """Return a column's numbers, with NaN for its nulls."""
    column = read_entries(source)
    values = column.values
    if not isinstance(values, list) and values.dtype.kind in "biuf":
        if column.nulls is None:
            return values
        if values.dtype.kind == "f" or not _is_large(values.astype(np.float64)).any():
            return np.where(column.nulls, math.nan, values)
    if column.nulls is not None and column.nulls.all():
        return np.full(len(column), math.nan)
    return np.fromiter(column.objects(math.nan), object, len(column))


def floats(
    part: NDArray[Any], rows: Any, columns: Any, name: str = "the distance at ({}, {})"
) -> Floats:
    """Convert part of a matrix to floats, with NaN for missing entries, or refuse a bad entry.

    `rows` and `columns` give the point of each row and column. The diagonal may hold anything.
    """
    entries = np.asarray(part)
    if entries.dtype.kind == "O":
        numbers = plain_floats(entries.ravel().tolist()).reshape(entries.shape)
        doubtful = np.isnan(numbers)
    else:
        numbers = entries.astype(np.float64, copy=False)
        doubtful = _is_large(numbers) if entries.dtype.kind in "iu" else np.zeros((0, 0), bool)
    if part is not entries:
        numbers = np.where(np.ma.getmaskarray(part), math.nan, numbers)
    for i, j in np.argwhere(doubtful).tolist() if doubtful.any() else ():
        if rows[i] != columns[j] and not is_missing(part[i, j]):
            numbers[i, j] = real(part[i, j], name.format(rows[i], columns[j]), True)
    return numbers


def magnitude(entry: Any) -> float:
    """Return the size of a finite number, and 0 for all else that may stand on a diagonal."""
    try:
        size = 0.0 if entry is np.ma.masked else abs(float(entry))
    except (TypeError, ValueError, OverflowError):
        return 0.0
    return size if size < math.inf else 0.0


def varies(diagonal: Iterable[Any]) -> bool:
    """Does a diagonal hold distances? A true one is blank, or has one value throughout."""
    sizes = [magnitude(entry) for entry in diagonal]
    return max(sizes) - min(sizes) > NOISE * max(*sizes, 1)


def _exact_array(rows: Sequence[Any]) -> NDArray[Any]:
    """Make an array, of objects if NumPy would round large ints to join them with floats."""
    array = np.array(rows)
    return np.array(rows, object) if array.dtype.kind == "f" and _is_large(array).any() else array


def _is_large(numbers: Floats) -> NDArray[np.bool_]:
    """Which are finite, and so large that float64 skips some ints?"""
    size = np.abs(numbers)
    return (size >= np.float64(2**53)) & (size < math.inf)


def _array_behind(columns: list[NDArray[Any]]) -> NDArray[Any] | None:
    """Return the columns as one array, if they lie evenly spaced in one that exists."""
    if len(columns) < 2 or columns[0].base is None or columns[0].dtype.kind == "O":
        return None
    first = columns[0]
    if len({(id(column.base), column.dtype, column.strides) for column in columns}) > 1:
        return None
    steps = set(np.diff([column.ctypes.data for column in columns]).tolist())
    if len(steps) > 1:
        return None
    shape, strides = (len(first), len(columns)), (first.strides[0], steps.pop())
    return np.lib.stride_tricks.as_strided(first, shape, strides, writeable=False)
