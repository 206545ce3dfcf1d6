"""Finds which point each row and each column of a frame of distances stands for.

If both sides have labels, equal labels are one point, in whatever order they come. A side that has
only numbers is harder, because they may be ids, or a mere count that the file's reader added. The
diagonal decides, since the distance from a point to itself is blank: zero, infinite or missing.

    frame A   1  2  3        frame B   1  2  3
          2   0  5  7              2   5  0  7
          3   5  0  4              3   4  7  0
          1   7  4  0              1   0  5  4

Both frames have the columns 1, 2, 3, and rows labelled 2, 3, 1. A *crossing* is the cell in which
the row and the column of one label meet. In A the crossings hold 5, 4 and 7, and the diagonal is
blank. So its columns are a count, and column j is the same point as row j. In B the crossings are
blank and the diagonal is not. So its columns are ids, and are matched with the rows by label.
"""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any

from dynsld._base.checks import at, show
from dynsld._data.doubts import WEIGHT_WORDS, warn
from dynsld._data.frames import NO_HEADER, Labelled, is_unsplit
from dynsld._data.grids import Grid, varies
from dynsld._data.reading import read_entries
from dynsld._data.scalars import is_missing
from dynsld._data.spelling import Match, matched, number_in

OTHER_SHAPES = (
    "from_table reads rows of (u, v, weight); for coordinates of points, "
    "pass scipy.spatial.distance.pdist(points)"
)

# What polars, Arrow, R and pandas call the columns of a file that has no header.
_MADE_UP = re.compile(r"(?:column_|f|V|Unnamed: )([0-9]+)")

# Labels that seldom name a point, and the advice for each.
_CURES = {
    **dict.fromkeys(
        ["all", "average", "grand total", "mean", "sum", "total"],
        "if it sums up the others, drop it",
    ),
    **dict.fromkeys(["", "index", "level_0"], "if it numbers the rows, drop it"),
    **dict.fromkeys(WEIGHT_WORDS, "from_table reads rows of (u, v, weight)"),
}


def points_of(frame: Labelled, grid: Grid) -> Match:
    """Return the points of a frame, and warn of labels that are probably no points."""
    rows = None if frame.rows is None else read_entries(frame.rows, "the labels").objects()
    if rows == frame.names or (rows is None and grid.shape[0] == len(frame.names)):
        match = Match.by_position(frame.names)
    else:
        match = _match(frame, rows or [], grid)
        _refuse_missing(match.names, 0)
    _warn_of_stray_labels(match, grid, frame.is_pivot)
    return match


def _match(frame: Labelled, rows: list[Any], grid: Grid) -> Match:
    """Match by label, unless one side has no labels or only counts its entries."""
    columns = frame.names
    _refuse_missing(rows, 1)  # A point called "NA" is a null here, but text in the header.
    is_square = len(rows) == len(columns)
    if number_in(frame.corner) == 0 and not isinstance(next(iter(rows), ""), str):
        warn(
            f"the header of the labels is {show(frame.corner)}, so the first row and column of "
            "distances may have been taken for labels; read a file that has none with no header"
        )
    rows_counted, columns_counted = _are_numbered(rows), _are_numbered(columns)
    unlabelled = frame.numbered or (columns_counted and not frame.is_pivot)
    may_be_counted = is_square and (rows_counted or columns_counted)
    if may_be_counted and _goes_by_position(frame, rows, grid, unlabelled):
        is_named_above = frame.numbered or (rows_counted and not columns_counted)
        return Match.by_position(columns if is_named_above else rows)
    if columns_counted and not frame.is_pivot and _is_phylip_triangle(rows, grid):
        return Match(rows, list(range(len(rows))), list(range(len(columns))))
    match = matched(rows, columns)
    crossings = match.crossings()
    if not crossings:
        raise _unmatched_error(frame, rows, grid)
    # A count shares some numbers with any small ids, so a partial match proves little.
    if unlabelled and not match.is_whole():
        is_bare = frame.corner is None and columns_counted and not is_square
        if is_bare or _filled_share(grid, crossings):
            raise _unmatched_error(frame, rows, grid)
    return match


def _are_numbered(labels: list[Any]) -> bool:
    """Do these labels count up from 0 or 1?

    Made-up names may also begin at 2, because the first column may have become the index.
    """
    made_up = [_MADE_UP.fullmatch(label) if isinstance(label, str) else None for label in labels]
    numbers = [int(found[1]) for found in made_up if found] if all(made_up) else labels
    starts = range(3 if all(made_up) else 2)
    return any(numbers == list(range(start, start + len(numbers))) for start in starts)


def _goes_by_position(frame: Labelled, rows: list[Any], grid: Grid, unlabelled: bool) -> bool:
    """In a square with numbers on one side, is row i the same point as column i?

    The reading with fewer distances on its diagonal wins. `unlabelled` says that the numbers are
    those which a reader gives to a side without labels. Other numbers are taken for ids unless
    the whole diagonal is zero.
    """
    diagonal = [(i, i) for i in range(len(rows))]
    if not unlabelled and not all(grid.is_zero(i, j) for i, j in diagonal):
        return False
    try:
        match = matched(rows, frame.names)
    except ValueError:  # Repeated labels can only go by position.
        return True
    by_position = _filled_share(grid, diagonal)
    if not match.crossings():
        # A first column of numbers may be no labels at all, but a coordinate of some points.
        return frame.is_indexed or isinstance(rows[0], str) or by_position == 0
    by_label = _filled_share(grid, match.crossings())
    if by_position == by_label:
        return unlabelled and not match.is_whole()
    return by_position < by_label


def _is_phylip_triangle(rows: list[Any], grid: Grid) -> bool:
    """Is the first of n names followed by no distance, and the last by n - 1?"""
    n = len(rows)
    if n < 2 or grid.shape != (n, n - 1):
        return False
    return all(grid.is_missing(i, i) and not grid.is_missing(i + 1, i) for i in range(n - 1))


def _filled_share(grid: Grid, cells: list[tuple[int, int]]) -> float:
    """Return the share of some cells that hold a distance, and so cannot be on a diagonal."""
    return sum(not grid.is_blank(i, j) for i, j in cells) / len(cells)


def _refuse_missing(labels: list[Any], spared: int) -> None:
    """Refuse labels of which more than `spared` are missing."""
    missing = [i for i, label in enumerate(labels) if is_missing(label)]
    if len(missing) > spared:
        raise ValueError(
            f"the label{at(missing[0])} of distances is missing; drop empty rows and titles, "
            "and have the reader take no label for a null"
        )


def _unmatched_error(frame: Labelled, rows: list[Any], grid: Grid) -> ValueError:
    """Return the error for two sides that cannot be matched, with its most likely cause."""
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
    if rows and is_missing(rows[0]):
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


# The rest of this file warns of labels that are read as points, but probably are none.


def _warn_of_stray_labels(match: Match, grid: Grid, is_pivot: bool) -> None:
    """Give one warning at most. A pivot may well have labels on one side only."""
    doubt = _stray_word(match, grid)
    if doubt is None and not match.is_whole():
        doubt = _misspelt(match, grid) or _two_points_of_one_label(match, grid)
        if doubt is None and not is_pivot:
            doubt = _one_sided(match, grid)
    if doubt is not None:
        warn(doubt)


def _stray_word(match: Match, grid: Grid) -> str | None:
    """Find a label such as "Total" that has no blank cell on the diagonal."""
    on_diagonal = {match.rows[i] for i, j in match.crossings() if grid.is_blank(i, j)}
    for point, name in enumerate(match.names):
        if point not in on_diagonal and isinstance(name, str):
            cure = _CURES.get("" if NO_HEADER.fullmatch(name) else name.strip().lower())
            if cure is not None:
                return f"{show(name)} is read as a point; {cure}"
    return None


def _misspelt(match: Match, grid: Grid) -> str | None:
    """Find a row and a column that have no partner, in a square with a blank diagonal."""
    n = len(match.rows)
    if n != len(match.columns) or not all(
        grid.is_zero(i, i) or grid.is_missing(i, i) for i in range(n)
    ):
        return None
    shared = set(match.rows) & set(match.columns)
    for row, column in zip(match.rows, match.columns, strict=True):
        if row not in shared and column not in shared:
            return (
                f"the row {show(match.names[row])} and the column {show(match.names[column])} are "
                "read as two points, though they cross on the diagonal; if they are one, spell "
                "them alike"
            )
    return None


def _two_points_of_one_label(match: Match, grid: Grid) -> str | None:
    """Find a label of both sides that is at a distance from itself."""
    crossings = match.crossings()
    if len(crossings) > 1 and not varies(grid.entry(i, j) for i, j in crossings):
        return None
    for i, j in crossings:
        if not grid.is_blank(i, j):
            return (
                f"the row and the column {show(match.names[match.rows[i]])} are read as one point, "
                f"though they cross in {grid.entry(i, j)}; if they are two, label them apart"
            )
    return None


def _one_sided(match: Match, grid: Grid) -> str | None:
    """Find a label of one side only, beside a matrix that has its diagonal of zeros."""
    crossings = match.crossings()
    if 2 * len(crossings) <= len(match.names) or not all(grid.is_zero(i, j) for i, j in crossings):
        return None
    mirrors = [((i, m), (k, j)) for (i, j), (k, m) in pairwise(crossings)]
    for there, back in *mirrors, *(pair[::-1] for pair in mirrors):
        if grid.is_zero(*there) and not grid.is_blank(*back):
            return None  # Zeros pad this triangle, so those on its diagonal prove nothing.
    point = min(set(match.rows) ^ set(match.columns))
    has = "a row but no column" if point in match.rows else "a column but no row"
    return (
        f"{show(match.names[point])} has {has}, and is read as a point; drop it if it is none, "
        "spell its two labels alike, or pass the cells as a Series indexed by pairs"
    )
