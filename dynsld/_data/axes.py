"""Which points the rows and the columns of a frame of distances stand for."""

from __future__ import annotations

import re
from typing import Any

from dynsld._base.messages import at, show
from dynsld._data.doubts import warn
from dynsld._data.frames import Labelled, is_blank
from dynsld._data.grids import Grid
from dynsld._data.reading import read_column
from dynsld._data.scalars import is_null
from dynsld._data.spelling import Match, matched, number_in

OTHER_SHAPES = (
    "from_table reads rows of (u, v, weight); for coordinates of points, "
    "pass scipy.spatial.distance.pdist(points)"
)

# What polars, Arrow, R and pandas call the columns of a file that has no header.
_MADE_UP = re.compile(r"(?:column_|f|V|Unnamed: )([0-9]+)")
_SUMMARIES = ("all", "average", "grand total", "mean", "sum", "total")


def points_of(frame: Labelled, grid: Grid) -> Match:
    """Match by label where both sides have labels, and else by position."""
    match = _match(frame, grid)
    _refuse_missing(match.names, 0)
    crossing = {match.rows[i]: grid.entry(i, j) for i, j in match.crossings()}
    for point, name in enumerate(match.names):
        is_summary = isinstance(name, str) and name.strip().lower() in _SUMMARIES
        if is_summary and not is_blank(crossing.get(point, 1)):
            warn(f"{show(name)} is read as a point; if it sums up the others, drop it")
    return match


def _match(frame: Labelled, grid: Grid) -> Match:
    columns = frame.names
    if frame.rows is None and grid.shape[0] == len(columns):
        return Match.by_position(columns)
    rows = [] if frame.rows is None else _labels_in(frame.rows)
    _refuse_missing(rows, 1)  # One may be the "NA" of the header.
    is_square = len(rows) == len(columns)
    if rows == columns and frame.rows is not None:
        return Match.by_position(rows)
    if number_in(frame.corner) == 0 and not isinstance(next(iter(rows), ""), str):
        warn(
            f"the header of the labels is {show(frame.corner)}, so the first row and column of "
            "distances may have been taken for labels; read a file that has none with no header"
        )
    unlabelled = frame.numbered or _are_numbered(columns)
    if is_square and unlabelled and _goes_by_position(frame, rows, grid):
        return Match.by_position(columns if frame.numbered else rows)
    match = matched(rows, columns)
    crossings = match.crossings()
    if not crossings:
        raise _unmatched(frame, rows, grid)
    if unlabelled and not match.is_whole():  # Mere counting overlaps with any small ids.
        is_bare = frame.corner is None and _are_numbered(columns) and not is_square
        if is_bare or _filled(grid, crossings):
            raise _unmatched(frame, rows, grid)
    if is_square and not match.is_whole():
        _doubt_spelling(match, rows, columns, grid)
    return match


def _labels_in(source: object) -> list[Any]:
    """Return the labels in a column, with None for a null."""
    column = read_column(source, "the labels", ranked=False)
    assert column is not None
    return column.objects()


def _are_numbered(columns: list[Any]) -> bool:
    """Are these the numbers of the columns, of which the first may have gone to the index?"""
    made_up = [_MADE_UP.fullmatch(label) if isinstance(label, str) else None for label in columns]
    numbers = [int(found[1]) for found in made_up if found] if all(made_up) else columns
    starts = range(3 if all(made_up) else 2)
    return any(numbers == list(range(start, start + len(numbers))) for start in starts)


def _goes_by_position(frame: Labelled, rows: list[Any], grid: Grid) -> bool:
    """Numbers on one side may be ids or mere counting. The diagonal tells which."""
    by_position = _filled(grid, [(i, i) for i in range(len(rows))])
    try:
        match = matched(rows, frame.names)
    except ValueError:  # Repeated labels can only go by position.
        return True
    if not match.crossings():
        # A first column of numbers, above which there is no name, may as well be a coordinate.
        return frame.is_indexed or isinstance(rows[0], str) or by_position == 0
    by_label = _filled(grid, match.crossings())
    return by_position < by_label or (by_position == by_label and not match.is_whole())


def _filled(grid: Grid, cells: list[tuple[int, int]]) -> float:
    """Return the share of some cells that cannot be on a diagonal."""
    return sum(not is_blank(grid.entry(i, j)) for i, j in cells) / len(cells)


def _doubt_spelling(match: Match, rows: list[Any], columns: list[Any], grid: Grid) -> None:
    if all(is_blank(entry := grid.entry(i, i)) and str(entry) != "inf" for i in range(len(rows))):
        shared = set(match.rows) & set(match.columns)
        for i, ends in enumerate(zip(match.rows, match.columns, strict=True)):
            if shared.isdisjoint(ends):
                warn(
                    f"the row {show(rows[i])} and the column {show(columns[i])} are read as two "
                    "points, though they cross on the diagonal; if they are one, spell them alike"
                )
                return


def _refuse_missing(labels: list[Any], spared: int) -> None:
    missing = [i for i, label in enumerate(labels) if label is None or is_null(label)]
    if len(missing) > spared:
        raise ValueError(
            f"the label{at(missing[0])} of distances is missing; drop empty rows and titles, "
            "and have the reader take no label for a null"
        )


def _unmatched(frame: Labelled, rows: list[Any], grid: Grid) -> ValueError:
    labels = [label for label in (frame.corner, *frame.names) if isinstance(label, str)]
    if len(frame.names) <= 1 and any(len(re.split(r"[\t;,| ]+", text)) > 2 for text in labels):
        return ValueError(
            f"distances has the one header {show(labels[-1])}; read the file with its separator"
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
