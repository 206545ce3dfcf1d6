"""Labels of a matrix that are read as points, but probably stand for something else."""

from __future__ import annotations

from itertools import pairwise

from dynsld._base.messages import show
from dynsld._data.doubts import WEIGHT_WORDS, warn
from dynsld._data.frames import NO_HEADER
from dynsld._data.grids import Grid, varies
from dynsld._data.spelling import Match

_CURES = {
    **dict.fromkeys(
        ["all", "average", "grand total", "mean", "sum", "total"],
        "if it sums up the others, drop it",
    ),
    **dict.fromkeys(["", "index", "level_0"], "if it numbers the rows, drop it"),
    **dict.fromkeys(WEIGHT_WORDS, "from_table reads rows of (u, v, weight)"),
}


def doubt_points(match: Match, grid: Grid, is_pivot: bool) -> None:
    """Give one warning at most. A pivot may well have labels on one side only."""
    doubt = _word(match, grid)
    if doubt is None and not match.is_whole():
        doubt = _misspelt(match, grid) or _namesakes(match, grid)
        if doubt is None and not is_pivot:
            doubt = _one_sided(match, grid)
    if doubt is not None:
        warn(doubt)


def _word(match: Match, grid: Grid) -> str | None:
    """Find a label that has no zero on the diagonal, and is a word for something else."""
    sound = {match.rows[i] for i, j in match.crossings() if grid.is_blank(i, j)}
    for point, name in enumerate(match.names):
        if point not in sound and isinstance(name, str):
            cure = _CURES.get("" if NO_HEADER.fullmatch(name) else name.strip().lower())
            if cure is not None:
                return f"{show(name)} is read as a point; {cure}"
    return None


def _misspelt(match: Match, grid: Grid) -> str | None:
    """Find a row and a column that have no partner, in a square with a blank diagonal."""
    n = len(match.rows)
    if n != len(match.columns) or not all(
        grid.is_zero(i, i) or grid.is_gap(i, i) for i in range(n)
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


def _namesakes(match: Match, grid: Grid) -> str | None:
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
    """Find the odd row or column beside a matrix that has its diagonal of zeros."""
    crossings = match.crossings()
    if 2 * len(crossings) <= len(match.names) or not all(grid.is_zero(i, j) for i, j in crossings):
        return None
    mirrors = [((i, m), (k, j)) for (i, j), (k, m) in pairwise(crossings)]
    for there, back in *mirrors, *(pair[::-1] for pair in mirrors):
        if grid.is_zero(*there) and not grid.is_blank(*back):
            return None  # Zeros pad a triangle, and so its diagonal too.
    point = min(set(match.rows) ^ set(match.columns))
    has = "a row but no column" if point in match.rows else "a column but no row"
    return (
        f"{show(match.names[point])} has {has}, and is read as a point; drop it if it is none, "
        "spell its two labels alike, or pass the cells as a Series indexed by pairs"
    )
