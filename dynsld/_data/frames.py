"""Splits a frame into the labels of its rows and its columns of data."""

from __future__ import annotations

import re
from typing import Any, Literal

import attrs
import numpy as np

from dynsld._data.grids import varies
from dynsld._data.libraries import imported
from dynsld._data.reading import native, read_entries, table_columns
from dynsld._data.spelling import number_in

Table = list[tuple[Any, Any]]

_SAVED_INDEX = "__index_level_0__"  # What Arrow and Parquet call an index of pandas with no name.
NO_HEADER = re.compile(r"|Unnamed: [0-9]+|_duplicated_[0-9]+")


@attrs.frozen(eq=False)
class Labelled:
    """A frame, or a series with an index. Its columns have not been read."""

    rows: Any
    """The column that labels the rows, or None."""

    names: list[Any]
    """The label of each of the `columns`."""

    columns: list[Any]

    corner: Any = None
    """The header above the labels of the rows."""

    is_indexed: bool = False
    """Are the `rows` an index of pandas?"""

    is_pivot: bool = False
    """Is the header itself named, as after a pivot? Then `names` are ids, even 0, 1 and 2."""

    @property
    def numbered(self) -> bool:
        """Are the `rows` only the ``0..n-1`` that pandas gives a frame with no labels?"""
        if not self.is_indexed or not _is_row_numbers(self.rows):
            return False
        return np.array_equal(self.rows, np.arange(len(self.rows), dtype=np.int64))


def labelled(source: Any, width: int | Literal["square"] | None = None) -> Labelled | None:
    """Split a frame or a pandas series into labels and data. Return None for anything else.

    `width` is the number of columns of data that the caller expects, if it knows. The labels are
    the frame's index. But if there is one column too many, and the index is absent or only numbers
    the rows, then the first column holds the labels.
    """
    source, pandas = native(source), imported("pandas")
    if pandas is not None and isinstance(source, pandas.Series):
        return Labelled(source.index, [source.name], [source], source.index.name, True)
    table = table_columns(source)
    if table is None:
        return None
    index = source.index if pandas is not None and isinstance(source, pandas.DataFrame) else None
    while width == "square" and len(table) > 1 and _is_filler(*table[-1]):
        table.pop()
    label_at = _saved_index(source, table)
    if label_at is None and table and (index is None or _is_row_numbers(index)):
        has_labels = _starts_with_labels(table) if width == "square" else len(table) - 1 == width
        label_at = 0 if has_labels else None
    corner, rows = (
        (getattr(index, "name", None), index) if label_at is None else table.pop(label_at)
    )
    names, columns = [name for name, _ in table], [column for _, column in table]
    is_pivot = index is not None and source.columns.name is not None
    return Labelled(rows, names, columns, corner, label_at is None and index is not None, is_pivot)


def is_unsplit(header: object) -> bool:
    """Is a header the whole first line of a file that was read with the wrong separator?"""
    return isinstance(header, str) and len(re.split(r"[\t;,| ]+", header)) > 2


def _is_filler(name: object, source: object) -> bool:
    """Is a column there only because each line of its file ends in a separator?"""
    if not isinstance(name, str) or not NO_HEADER.fullmatch(name):
        return False
    missing = read_entries(source).missing()
    return missing is not None and bool(missing.all())


def _saved_index(source: Any, table: Table) -> int | None:
    """Return the position of the column that was the index when pandas wrote a table."""
    notes = getattr(getattr(source, "schema", None), "pandas_metadata", None)
    saved = notes["index_columns"] if isinstance(notes, dict) else [_SAVED_INDEX]
    positions = [j for j, (name, _) in enumerate(table) if isinstance(name, str) and name in saved]
    return positions[0] if len(positions) == 1 else None


def _starts_with_labels(table: Table) -> bool:
    """Does the first column of a matrix name its rows? After a pivot it need not be square."""
    first = read_entries(table[0][1])
    if len(first) == len(table) - 1:
        return isinstance(table[0][0], str) or np.asarray(first.values[:1]).dtype.kind != "f"
    is_square = len(first) == len(table)
    entries = first.objects()[1 if is_square else 0 :]  # A diagonal may hold a dash.
    entries = [entry for entry in entries if entry is not None]  # An empty line gives nulls.
    if entries and all(isinstance(x, str) and number_in(x) is None for x in entries):
        return True
    # The ids may also be numbers. Then the only header that is a word stands above them.
    words = [isinstance(name, str) and number_in(name) is None for name, _ in table]
    if len(table) < 2 or not words[0] or any(words[1:]):
        return False
    if not is_square:
        return True
    cells = (read_entries(table[i][1]).take(np.array([i], np.intp)) for i in range(len(table)))
    return varies([cell.objects()[0] for cell in cells])


def _is_row_numbers(index: Any) -> bool:
    """Is an index the row numbers of a frame, perhaps after sorting or filtering?"""
    return index.name is None and getattr(index.dtype, "kind", "") == "i"
