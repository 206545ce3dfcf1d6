"""Which points the rows and the columns of a frame of distances stand for."""

from __future__ import annotations

import re
from typing import Any

from dynsld._base.messages import at, show
from dynsld._data.doubts import warn
from dynsld._data.frames import Labelled, is_unsplit
from dynsld._data.grids import Grid
from dynsld._data.reading import read_column
from dynsld._data.scalars import is_null
from dynsld._data.spelling import Match, matched, number_in
from dynsld._data.strays import doubt_points

OTHER_SHAPES = (
    "from_table reads rows of (u, v, weight); for coordinates of points, "
    "pass scipy.spatial.distance.pdist(points)"
)

# What polars, Arrow, R and pandas call the columns of a file that has no header.
_MADE_UP = re.compile(r"(?:column_|f|V|Unnamed: )([0-9]+)")


def points_of(frame: Labelled, grid: Grid) -> Match:
    """Match by label where both sides have labels, and else by position."""
    rows = None if frame.rows is None else _labels_in(frame.rows)
    if rows == frame.names or (rows is None and grid.shape[0] == len(frame.names)):
        match = Match.by_position(frame.names)
    else:
        match = _match(frame, rows or [], grid)
        _refuse_missing(match.names, 0)
    doubt_points(match, grid, frame.is_pivot)
    return match


def _match(frame: Labelled, rows: list[Any], grid: Grid) -> Match:
    columns = frame.names
    _refuse_missing(rows, 1)  # One may be the "NA" of the header.
    is_square = len(rows) == len(columns)
    if number_in(frame.corner) == 0 and not isinstance(next(iter(rows), ""), str):
        warn(
            f"the header of the labels is {show(frame.corner)}, so the first row and column of "
            "distances may have been taken for labels; read a file that has none with no header"
        )
    rows_count, columns_count = _are_numbered(rows), _are_numbered(columns)
    unlabelled = frame.numbered or (columns_count and not frame.is_pivot)
    if is_square and (rows_count or columns_count) and _by_position(frame, rows, grid, unlabelled):
        is_named_above = frame.numbered or (rows_count and not columns_count)
        return Match.by_position(columns if is_named_above else rows)
    if columns_count and not frame.is_pivot and _is_phylip_triangle(rows, grid):
        return Match(rows, list(range(len(rows))), list(range(len(columns))))
    match = matched(rows, columns)
    crossings = match.crossings()
    if not crossings:
        raise _unmatched(frame, rows, grid)
    if unlabelled and not match.is_whole():  # Mere counting overlaps with any small ids.
        is_bare = frame.corner is None and columns_count and not is_square
        if is_bare or _filled(grid, crossings):
            raise _unmatched(frame, rows, grid)
    return match


def _labels_in(source: object) -> list[Any]:
    """Return the labels in a column, with None for a null."""
    column = read_column(source, "the labels", ranked=False)
    assert column is not None
    return column.objects()


def _are_numbered(labels: list[Any]) -> bool:
    """Do these count from 0 or 1? The first of a file's columns may have gone to the index."""
    made_up = [_MADE_UP.fullmatch(label) if isinstance(label, str) else None for label in labels]
    numbers = [int(found[1]) for found in made_up if found] if all(made_up) else labels
    starts = range(3 if all(made_up) else 2)
    return any(numbers == list(range(start, start + len(numbers))) for start in starts)


def _by_position(frame: Labelled, rows: list[Any], grid: Grid, unlabelled: bool) -> bool:
    """Numbers on one side may be ids or mere counting. The diagonal tells which.

    Unless they are what a reader gives an `unlabelled` side, it takes zeros to overrule them.
    """
    diagonal = [(i, i) for i in range(len(rows))]
    if not unlabelled and not all(grid.is_zero(i, j) for i, j in diagonal):
        return False
    try:
        match = matched(rows, frame.names)
    except ValueError:  # Repeated labels can only go by position.
        return True
    by_position = _filled(grid, diagonal)
    if not match.crossings():
        # A first column of numbers, above which there is no name, may as well be a coordinate.
        return frame.is_indexed or isinstance(rows[0], str) or by_position == 0
    by_label = _filled(grid, match.crossings())
    if by_position == by_label:
        return unlabelled and not match.is_whole()
    return by_position < by_label


def _is_phylip_triangle(rows: list[Any], grid: Grid) -> bool:
    """Is the first of n names followed by no distance, and the last by n - 1?"""
    n = len(rows)
    if n < 2 or grid.shape != (n, n - 1):
        return False
    return all(grid.is_gap(i, i) and not grid.is_gap(i + 1, i) for i in range(n - 1))


def _filled(grid: Grid, cells: list[tuple[int, int]]) -> float:
    """Return the share of some cells that cannot be on a diagonal."""
    return sum(not grid.is_blank(i, j) for i, j in cells) / len(cells)


def _refuse_missing(labels: list[Any], spared: int) -> None:
    missing = [i for i, label in enumerate(labels) if label is None or is_null(label)]
    if len(missing) > spared:
        raise ValueError(
            f"the label{at(missing[0])} of distances is missing; drop empty rows and titles, "
            "and have the reader take no label for a null"
        )


def _unmatched(frame: Labelled, rows: list[Any], grid: Grid) -> ValueError:
    headers = [label for label in (frame.corner, *frame.names) if isinstance(label, str)]
    if len(frame.names) <= 1 and any(map(is_unsplit, headers)):
        return ValueError(
            f"distances has the one header {show(headers[-1])}; read the file with its separator"
        )
    if len(frame.names) <= 1 and rows and len(rows) in map(number_in, headers):
        return ValueError(
            f"distances has the one header {show(headers[-1])}, which counts its rows; "
            "skip that line, and read the rest with its separator and no header"
        )
    if rows and (rows[0] is None or is_null(rows[0])):
        return ValueError(
            "the first row of distances has no label; if it is the header, read it so"
        )
    if frame.rows is None or frame.numbered:
        return ValueError(
            f"distances must be square or condensed, not of shape {grid.shape}; {OTHER_SHAPES}"
        )
    return ValueError(
        f"the rows {show(rows)} and the columns {show(frame.names)} of distances name different "
        "points. If they are the same points, label them alike; distances between two sets "
        f"can be passed as a Series indexed by pairs. Otherwise {OTHER_SHAPES}"
    )
