"""Matches the labels of a matrix's rows with those of its columns, however each side is spelt.

The reader of a file parses the labels in the first column, but keeps the header as text. So the row
7 has to match the column "7" or "007", and a date has to match its text.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from typing import Any

import attrs

from dynsld._base.checks import at, show
from dynsld._data.scalars import is_null
from dynsld._data.times import as_numpy_time

_WHOLE = re.compile(r"[-+]?[0-9]{1,40}")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {"true": True, "false": False, **dict.fromkeys(["", "na", "n/a", "nan", "null", "none"])}


@attrs.frozen
class Match:
    """The points that rows and columns name, and the point of each row and of each column."""

    names: list[Any]
    rows: list[int]
    columns: list[int]

    @classmethod
    def by_position(cls, names: list[Any]) -> Match:
        positions = list(range(len(names)))
        return cls(names, positions, positions)

    def is_whole(self) -> bool:
        """Has every point both a row and a column?"""
        return len(self.names) == len(self.rows) == len(self.columns)

    def crossings(self) -> list[tuple[int, int]]:
        """Return the row and the column of each point that has both."""
        column_of = {point: j for j, point in enumerate(self.columns)}
        return [(i, column_of[point]) for i, point in enumerate(self.rows) if point in column_of]


def number_in(text: object) -> float | None:
    """Return the number that a text spells; None for other texts, and for what is no text."""
    if not isinstance(text, str) or not _NUMBER.fullmatch(text.strip()):
        return None
    return int(text) if _WHOLE.fullmatch(text.strip()) else float(text)


def are_positions(ids: list[Any]) -> bool:
    """Are these distinct ids ``0..n-1`` in some order? Then they are positions in `names`."""
    return all(type(id) is int and 0 <= id < len(ids) for id in ids)


def matched(rows: list[Any], columns: list[Any]) -> Match:
    """Match labels as they are, or else as they would be parsed, or else as R rewrites them."""
    # A column of repeated ids with two more beside it is a list of edges.
    _refuse_repeats(rows, "row", "; from_table reads rows of (u, v, weight)" * (len(columns) == 2))
    _refuse_repeats(columns, "column", "")
    is_text = all(isinstance(label, str) for label in (*rows, *columns))
    exact = _joined(rows, columns, lambda label: label)
    assert exact is not None
    if exact.is_whole():
        return exact
    read = _joined(rows, columns, str.strip if is_text else _as_read) or exact
    if read.is_whole():
        return read
    mangled = _joined(rows, columns, _as_r_name)
    return mangled if mangled and mangled.is_whole() else read


def _refuse_repeats(labels: list[Any], side: str, advice: str) -> None:
    seen: dict[Any, int] = {}
    for i, label in enumerate(labels):
        if seen.setdefault(label, i) != i:
            raise ValueError(f"the {side} label {show(label)}{at(i)} is repeated{advice}")


def _joined(rows: list[Any], columns: list[Any], key: Callable[[Any], Any]) -> Match | None:
    """Match the labels that have equal keys. Return None if two on one side have the same key."""
    of_rows, of_columns = ({key(label): label for label in side} for side in (rows, columns))
    if len(of_rows) != len(rows) or len(of_columns) != len(columns):
        return None
    # A lower triangle with no diagonal has its first point only among the columns.
    is_lower = of_rows and of_columns and next(iter(of_columns)) not in of_rows
    is_lower = is_lower and next(iter(of_rows)) in of_columns
    keys = list(of_columns | of_rows if is_lower else of_rows | of_columns)
    if len(keys) > min(len(rows), len(columns)) and are_positions(keys):
        keys.sort()
    is_whole = len(keys) == len(rows) == len(columns)
    if is_whole and any(_parsing_changed(k, of_columns[k]) for k in keys):
        names = [_stripped(of_columns[k]) for k in keys]
    else:
        names = [of_rows[k] if k in of_rows else _parsed_like(rows, of_columns[k]) for k in keys]
    point_of = {k: point for point, k in enumerate(keys)}
    return Match(names, [point_of[k] for k in of_rows], [point_of[k] for k in of_columns])


def _parsing_changed(key: object, text: object) -> bool:
    """Did parsing lose something of a text, as when "007" became 7 or "NA" a null?"""
    if not isinstance(text, str):
        return False
    return key is None or (type(key) in (int, float) and str(key) != text.strip())


def _stripped(label: object) -> object:
    return label.strip() if isinstance(label, str) else label


def _parsed_like(rows: list[Any], label: object) -> object:
    """Return a column's label as it would have been read among the rows."""
    if not rows or isinstance(rows[0], str) or not isinstance(label, str):
        return label
    if isinstance(rows[0], date):
        with suppress(ValueError):
            return rows[0].fromisoformat(label.strip())
    number = number_in(label)
    return label if number is None else number


def _as_read(label: object) -> object:
    if isinstance(label, tuple):
        return tuple(map(_as_read, label))
    if isinstance(label, str):
        text, number = label.strip(), number_in(label)
        if number is not None:
            return number
        try:
            label = datetime.fromisoformat(text)
        except ValueError:
            return _WORDS.get(text.lower(), text)
    if is_null(label):
        return None
    time = as_numpy_time(label)
    is_instant = time is not None and time.dtype.kind == "M"
    return (datetime, time.astype("M8[ns]").item()) if time is not None and is_instant else label


def _as_r_name(label: object) -> str:
    """R writes the header "1-a" back as "X1.a", and leaves the labels of rows alone."""
    text = re.sub(r"[^\w.]", ".", str(label).strip())
    return text if text[:1].isalpha() else f"X{text}"
