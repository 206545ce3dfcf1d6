"""A matrix of distances, square or condensed, read a few rows at a time and never copied whole."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._base.checks import show
from dynsld._base.constants import MAX_VERTICES, NONE
from dynsld._data.axes import OTHER_SHAPES, points_of
from dynsld._data.doubts import warn, warn_of_filled_diagonal, warn_of_odd_matrix
from dynsld._data.frames import labelled
from dynsld._data.grids import Floats, Grid, floats, varies
from dynsld._data.triangles import Padding, flush_right, unlabelled

# Each entry (i, j) is compared with its mirror image (j, i). To transpose those within the cache,
# the matrix is read in tiles of so many rows and columns. A row of tiles is called a band.
_BAND = 96
_TILE = 512


class Distances:
    """The distances among `size` points. `names` holds a frame's labels, or None.

    `count` is the number of names that the user has given, which settles some ambiguous shapes.
    """

    def __init__(self, source: Any, count: int | None) -> None:
        if hasattr(source, "tocoo"):
            raise TypeError("distances must be a dense matrix; from_sparse reads a sparse one")
        self.names: list[Any] | None = None
        # The row and the column of each point, or NONE. Not kept if point i has row and column i.
        self.positions: tuple[NDArray[np.intp], NDArray[np.intp]] | None = None
        frame = labelled(source, "square") if getattr(source, "ndim", 2) == 2 else None
        if frame is None:
            self.grid = Grid(unlabelled(source, count))
            # An empty condensed matrix stands for one point or for none.
            self.size = 0 if count == 0 and self.grid.shape == (0,) else _size_of(self.grid.shape)
        else:
            self.grid = Grid.of_columns(frame.columns)
            match = points_of(frame, self.grid)
            self.grid.refuse_text(frame.names)
            self.names, self.size = match.names, len(match.names)
            if not (match.is_whole() and match.rows == match.columns):
                self.positions = _inverse(match.rows, self.size), _inverse(match.columns, self.size)
        if self.positions is None and len(self.grid.shape) == 2:
            self.grid = flush_right(self.grid)

    def rows(self) -> Iterator[tuple[int, Floats]]:
        """Yield each `i` with its distances to the later points, from the last `i` to the first.

        A row is valid only until the next is asked for.
        """
        return self._condensed_rows() if len(self.grid.shape) == 1 else self._square_rows()

    def _condensed_rows(self) -> Iterator[tuple[int, Floats]]:
        n, array = self.size, self.grid.array
        is_plain = type(array) is np.ndarray and array.dtype == np.float64
        for i in reversed(range(n - 1)):
            start = i * (2 * n - i - 1) // 2
            row = array[start : start + n - 1 - i]
            if not is_plain:
                row = floats(row[None], [i], range(i + 1, n))[0]
            least = int(row.argmin())  # It is the first NaN, if there is one.
            if math.isnan(row[least]):
                raise self._missing_error(i, i + 1 + least)
            yield i, row

    def _square_rows(self) -> Iterator[tuple[int, Floats]]:
        padding = Padding.among(self._both_ways(band, tile) for band, tile in self._tiles())
        if self.size > 1:
            self._warn_of_mistakes(padding)
        lighter = np.empty((_BAND, self.size))
        for band, tile in self._tiles():
            self._fold(band, tile, padding, lighter[: len(band), tile.start : tile.stop])
            if tile.stop == self.size:
                for i in reversed(range(band.start, min(band.stop, self.size - 1))):
                    yield i, lighter[i - band.start, i + 1 :]

    def _warn_of_mistakes(self, padding: Padding) -> None:
        """Look for likely mistakes among the first points."""
        first = range(min(self.size, _BAND))
        own = self._part(first, first).diagonal()
        # This comes first, since it explains the missing distance that `_fold` may refuse.
        if len(own) > 2 and np.isnan(own[0]) and not own[1:].any():
            warn(
                "the first row and column of distances meet in a gap, as labels do, and are read "
                "as a point; if they are labels, drop them or read the file with its header"
            )
        corner = np.empty((len(first), len(first)))
        self._fold(first, first, padding, corner)
        if self.positions is None and varies(own):
            is_triangle = padding is not Padding.NONE
            warn_of_filled_diagonal(self._part(first, range(self.size)), is_triangle)
        warn_of_odd_matrix(corner)

    def _tiles(self) -> Iterator[tuple[range, range]]:
        """Yield the rows and columns of tiles that cover the upper triangle, last band first."""
        n = self.size
        for start in reversed(range(0, n - 1, _BAND)):
            for first in range(start, n, _TILE):
                yield range(start, min(start + _BAND, n)), range(first, min(first + _TILE, n))

    def _both_ways(self, band: range, tile: range) -> tuple[Floats, Floats]:
        """Return the entries (i, j) and (j, i) of each pair in a tile that has both."""
        pairs = np.less.outer(band, tile) & self._exists(band, tile) & self._exists(tile, band).T
        return self._part(band, tile)[pairs], self._part(tile, band).T[pairs]

    def _fold(self, band: range, tile: range, padding: Padding, lighter: Floats) -> None:
        """Write the distance of each pair in a tile to `lighter`, or refuse a missing one."""
        array = self.grid.array
        is_plain = type(array) is np.ndarray and array.dtype.kind == "f" and not self.grid.columns
        if is_plain and padding is Padding.NONE and self.positions is None:
            np.copyto(lighter, array[_span(tile), _span(band)].T)
            np.minimum(lighter, array[_span(band), _span(tile)], out=lighter)
            if not np.isnan(lighter.min()):  # Both steps hand on any NaN.
                return
        there, back = self._part(band, tile), self._part(tile, band).T
        if self.positions is not None:  # A pair with one entry has that both ways.
            there = np.where(self._exists(band, tile), there, back)
            back = np.where(self._exists(tile, band).T, back, there)
        lighter[...] = padding.fold(there, back)
        if np.isnan(lighter.min()):
            for i, j in np.argwhere(np.isnan(lighter) & np.less.outer(band, tile))[:1].tolist():
                ends = (band[i], tile[j]) if np.isnan(there[i, j]) else (tile[j], band[i])
                raise self._missing_error(*ends)

    def _exists(self, rows: range, columns: range) -> NDArray[np.bool_]:
        if self.positions is None:
            return np.ones((1, 1), bool)
        row_of, column_of = self.positions
        return np.outer(row_of[_span(rows)] != NONE, column_of[_span(columns)] != NONE)

    def _part(self, rows: range, columns: range) -> Floats:
        """Return the entries between some points, and inf where there is no such row or column."""
        if self.positions is None:
            return floats(self.grid.submatrix(_span(rows), _span(columns)), rows, columns)
        row_of, column_of = self.positions[0][_span(rows)], self.positions[1][_span(columns)]
        i, j = np.flatnonzero(row_of != NONE), np.flatnonzero(column_of != NONE)
        part = np.full((len(rows), len(columns)), math.inf)
        if len(i) and len(j):
            entries = self.grid.submatrix(row_of[i], column_of[j])
            part[np.ix_(i, j)] = floats(entries, i + rows.start, j + columns.start)
        return part

    def _missing_error(self, i: int, j: int) -> ValueError:
        who = "" if self.names is None else f", of {show(self.names[i])} and {show(self.names[j])},"
        return ValueError(
            f"the distance at ({i}, {j}){who} is NaN or null; write inf where there is no edge"
        )


def _span(points: range) -> slice:
    return slice(points.start, points.stop)


def _inverse(points: list[int], size: int) -> NDArray[np.intp]:
    positions = np.full(size, NONE, np.intp)
    positions[points] = np.arange(len(points), dtype=np.intp)
    return positions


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
        advice = f"; {OTHER_SHAPES}" if len(shape) == 2 else ""
        raise ValueError(f"distances must be square or condensed, not of shape {shape}{advice}")
    if size > MAX_VERTICES:
        raise ValueError(f"{size} points are more than the limit of {MAX_VERTICES}")
    return size
