"""A matrix of distances, square or condensed, read a few rows at a time and never copied whole."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._base.constants import MAX_VERTICES
from dynsld._base.messages import show
from dynsld._data import Column, is_null, read_column, table_columns
from dynsld._data.inputs import plain_floats, real

Floats = NDArray[np.float64]

_BAND = 96  # rows that are read together, so that their mirror image fills cache lines
_TILE = 512  # columns of a band whose mirror image stays in the cache while it is turned


class Distances:
    """`size` points, with the `names` that a frame gives them, or None."""

    def __init__(self, source: Any) -> None:
        if hasattr(source, "tocoo"):
            raise TypeError("distances must be a dense matrix; from_sparse reads a sparse one")
        self.names: list[Any] | None = None
        self.columns: list[NDArray[Any]] = []  # Of a frame that is not one array in memory.
        table = table_columns(source)
        if table is None:
            self.array = _as_array(source)
            self.size = _size_of(self.array.shape)
        else:
            self.columns = [_entries(_column(column)) for _, column in table]
            self.size = _size_of((len(self.columns[0]) if table else 0, len(table)))
            self.names, order = _labels(source, [name for name, _ in table])
            self.columns = [self.columns[j] for j in order]
            self.array = np.zeros((0, 0))
            if order == sorted(order) and _share_memory(self.columns) and hasattr(source, "iloc"):
                self.array, self.columns = source.to_numpy(), []

    def rows(self) -> Iterator[tuple[int, Floats]]:
        """Yield each `i` with its distances to the later points, from the last `i` to the first.

        A row is valid only until the next is asked for.
        """
        n = self.size
        if self.array.ndim == 1:
            for i in reversed(range(n - 1)):
                start = i * (2 * n - i - 1) // 2
                yield i, _floats(self.array[None, start : start + n - 1 - i], i, i + 1)[0]
            return
        lighter = np.empty((_BAND, n))
        for start in reversed(range(0, n - 1, _BAND)):
            band = slice(start, min(start + _BAND, n))
            for first in range(start, n, _TILE):
                tile = slice(first, first + _TILE)
                self._fold(band, tile, lighter[: band.stop - start, tile])
            for i in reversed(range(start, min(band.stop, n - 1))):
                yield i, lighter[i - start, i + 1 :]

    def _fold(self, band: slice, tile: slice, lighter: Floats) -> None:
        """Write the smaller of each entry and its mirror image."""
        if type(self.array) is np.ndarray and self.array.dtype.kind == "f" and not self.columns:
            np.copyto(lighter, self.array[tile, band].T)
            np.minimum(lighter, self.array[band, tile], out=lighter)
            if not np.isnan(lighter.min()):  # Both steps hand on any NaN.
                return
        np.minimum(self._part(tile, band).T, self._part(band, tile), out=lighter)

    def _part(self, rows: slice, columns: slice) -> Floats:
        if not self.columns:
            return _floats(self.array[rows, columns], rows.start, columns.start)
        pieces = [column[rows] for column in self.columns[columns]]
        # NumPy would round large ints to join them with floats.
        dtype = None if len({piece.dtype for piece in pieces}) == 1 else object
        return _floats(np.array(pieces, dtype).T, rows.start, columns.start)


def _as_array(source: Any) -> NDArray[Any]:
    if not isinstance(source, np.ndarray) and getattr(source, "ndim", 1) == 1:
        column = read_column(source, "distances")
        if column is not None:
            return _entries(column)
    array = source if isinstance(source, np.ma.MaskedArray) else np.asarray(source)
    if array.dtype.kind not in "biufO" or array.ndim == 0:
        raise TypeError(f"distances must be a matrix of real numbers, not {show(source)}")
    if isinstance(source, (list, tuple)) and array.dtype.kind == "f" and _is_large(array).any():
        return np.array(source, object)  # NumPy may have rounded an int.
    return array


def _is_large(numbers: Floats) -> NDArray[np.bool_]:
    """Which are finite, and so large that float64 skips some ints?"""
    size = np.abs(numbers)
    return (size >= 2.0**53) & (size < math.inf)


def _column(source: Any) -> Column:
    column = read_column(source, "distances")
    assert column is not None
    return column


def _entries(column: Column) -> NDArray[Any]:
    """Return a column's numbers, with NaN for its nulls."""
    column = column.decoded()
    values = column.values
    if not isinstance(values, list) and values.dtype.kind in "biuf":
        if column.nulls is None:
            return values
        if values.dtype.kind == "f":
            return np.where(column.nulls, math.nan, values)
    return np.fromiter(column.objects(math.nan), object, len(column))


def _share_memory(columns: list[NDArray[Any]]) -> bool:
    """Are these the columns of one array?"""
    return len({id(column.base) for column in columns}) == 1 and columns[0].base is not None


def _size_of(shape: tuple[int, ...]) -> int:
    if len(shape) == 1:
        size = (1 + math.isqrt(1 + 8 * shape[0])) // 2
        if size * (size - 1) // 2 != shape[0]:
            raise ValueError(
                f"a condensed matrix has n (n - 1) / 2 entries for some n, not {shape[0]}"
            )
    elif len(shape) == 2 and shape[0] == shape[1]:
        size = shape[0]
    else:
        raise ValueError(
            f"distances must be square or condensed, not of shape {shape}; "
            "for points, pass scipy.spatial.distance.pdist(points)"
        )
    if size > MAX_VERTICES:
        raise ValueError(f"{size} points are more than the limit of {MAX_VERTICES}")
    return size


def _labels(frame: Any, columns: list[Any]) -> tuple[list[Any], list[int]]:
    """Return the names of a frame's points, and the column that belongs to each row."""
    counted = list(range(len(columns)))
    rows = list(frame.index) if hasattr(frame, "iloc") else columns
    place = {name: j for j, name in enumerate(columns)}
    if rows != columns and len(place) == len(rows) and place.keys() == set(rows):
        return rows, [place[name] for name in rows]
    # A CSV file gives its header back as text, and its index as numbers.
    if rows == columns or columns == counted or list(map(str, rows)) == columns:
        return rows, counted
    if rows == counted:
        return columns, counted
    raise ValueError(
        f"the rows {show(rows)} and the columns {show(columns)} of distances name different "
        "points; to go by position, pass its to_numpy()"
    )


def _floats(part: NDArray[Any], row: int, column: int) -> Floats:
    """Return some entries, the first of which is at `row` and `column`. The diagonal is free."""
    entries = np.asarray(part)
    if entries.dtype.kind == "O":
        numbers = plain_floats(entries.ravel().tolist()).reshape(entries.shape)
    else:
        numbers = entries.astype(np.float64, copy=False)
    doubtful = _is_large(numbers) if entries.dtype.kind in "iu" else np.isnan(numbers)
    if part is not entries:
        doubtful |= np.ma.getmaskarray(part)
    if doubtful.any():
        numbers = numbers.copy()
        for i, j in np.argwhere(doubtful).tolist():
            if row + i != column + j:
                numbers[i, j] = _distance(part[i, j], row + i, column + j)
    return numbers


def _distance(entry: object, i: int, j: int) -> float:
    name = f"the distance at ({i}, {j})"
    if entry is None or is_null(entry):
        raise ValueError(f"{name} is NaN or null; write inf where there is no edge")
    return real(entry, name, True)
