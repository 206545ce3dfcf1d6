"""Reads matrices that give each distance in one direction only, and pad or omit the other."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._data.grids import NOISE, Floats, Grid, as_array, entries_of, floats, magnitude


class Padding(enum.Enum):
    """What stands opposite each distance. `NONE` means that the matrix is no triangle."""

    NONE = enum.auto()
    MISSING = enum.auto()
    ZEROS = enum.auto()

    @classmethod
    def among(cls, parts: Iterable[tuple[Floats, Floats]]) -> Padding:
        """Find the padding from entries and their mirror images. Two distances rule out any."""
        found = cls.MISSING
        for there, back in parts:
            if ((np.abs(there) > 0) & (np.abs(back) > 0)).any():
                return cls.NONE
            if ((there != back) & np.isfinite(there) & np.isfinite(back)).any():
                found = cls.ZEROS
        return found

    def fold(self, there: Floats, back: Floats) -> Floats:
        """Return the distance of each pair, or NaN where it is missing."""
        if self is Padding.ZEROS:
            return np.where(there == 0, back, there)
        return np.fmin(there, back) if self is Padding.MISSING else np.minimum(there, back)


def unlabelled(source: Any, size: int | None) -> NDArray[Any]:
    """Return a matrix that is no frame. `size` is its number of points, or None if unknown."""
    rows = source if isinstance(source, (list, tuple)) else as_array(source)
    is_flat = not isinstance(rows, np.ndarray) or rows.ndim == 1
    if not is_flat or not len(rows) or not _is_row(rows[0]):
        return as_array(rows)
    if all(map(_is_row, rows)) and len(set(map(len, rows))) > 1:
        return _from_ragged(rows, size)
    return as_array(list(rows))


def _is_row(item: object) -> bool:
    return hasattr(item, "__len__") and not isinstance(item, str) and getattr(item, "ndim", 1) > 0


def _from_ragged(source: Iterable[object], size: int | None) -> Floats:
    """Pad rows that grow or shrink by one to a square, with NaN. `size` is None if unknown."""
    rows = [entries_of(row) for row in source]
    is_lower = len(rows[0]) < len(rows[-1])
    lengths = [len(row) for row in (rows if is_lower else rows[::-1])]
    if lengths[0] > 1 or lengths != list(range(lengths[0], lengths[-1] + 1)):
        raise ValueError(
            "the rows of distances must have one length, or grow or shrink by one as those of a "
            f"triangle do; the first have the lengths {[len(row) for row in rows[:8]]}"
        )
    longest = lengths[-1]
    if lengths[0] == 0:
        size = longest + 1
    elif size not in (longest, longest + 1):
        size = longest if _has_diagonal(rows, -1 if is_lower else 0) else longest + 1
    assert size is not None
    square = np.full((size, size), np.nan)
    for i, row in enumerate(rows, size - len(rows) if is_lower else 0):
        positions = range(len(row)) if is_lower else range(size - len(row), size)
        square[i, positions.start : positions.stop] = floats(row[None], [i], positions)[0]
    return square


def _has_diagonal(rows: list[NDArray[Any]], end: int) -> bool:
    """Does each row have a zero or a missing entry at this `end`, which is 0 or -1?

    The longest row is at the same end of the list, and gives the scale for what counts as zero.
    """
    noise = NOISE * max(map(magnitude, rows[end]))
    return all(magnitude(row[end]) <= noise and row[end] != math.inf for row in rows)


def flush_right(grid: Grid) -> Grid:
    """Mend a ragged upper triangle whose rows a reader has padded at the wrong end."""
    n = grid.shape[0]
    if n < 3 or not grid.is_missing(n - 1, n - 2) or not grid.is_missing(n - 2, n - 1):
        return grid
    longest = n - 1 if grid.is_missing(0, n - 1) else n
    if not all(grid.is_missing(i, j) for i in range(n) for j in range(max(longest - i, 0), n)):
        return grid
    rows = [grid.submatrix(slice(i, i + 1), slice(0, longest - i))[0] for i in range(longest)]
    return Grid(_from_ragged(rows, n))
