"""Which part of a frame is its labels, and which its data."""

from __future__ import annotations

from typing import Any, Literal

import attrs
import numpy as np

from dynsld._data.libraries import imported
from dynsld._data.reading import native, table_columns

_SAVED_INDEX = "__index_level_0__"  # What Arrow and Parquet call an index of pandas with no name.


@attrs.frozen(eq=False)
class Labelled:
    """A frame, or a series with an index. Its columns have not been read."""

    rows: Any
    """The column that labels the rows, or None."""

    names: list[Any]
    """The label of each of the `columns`."""

    columns: list[Any]

    numbered: bool = False
    """Are the `rows` only the ``0..n-1`` that pandas gives a frame with no labels?"""


def labelled(source: Any, width: int | Literal["square"] | None = None) -> Labelled | None:
    """Part a frame, or a pandas series, into labels and data. Return None for anything else.

    `width` is the number of columns of data that the caller expects, if it knows. A frame with one
    more has its labels in the first, unless its index says something. Otherwise they are its index.
    """
    source, pandas = native(source), imported("pandas")
    if pandas is not None and isinstance(source, pandas.Series):
        return Labelled(source.index, [source.name], [source], _is_numbered(source.index))
    table = table_columns(source)
    if table is None:
        return None
    names, columns = [name for name, _ in table], [column for _, column in table]
    index = source.index if pandas is not None and isinstance(source, pandas.DataFrame) else None
    if width == "square":
        width = len(columns[0]) if columns else 0
    place = _saved_index(source, names)
    if place is None and len(columns) - 1 == width and (index is None or _is_mute(index)):
        place = 0
    if place is None:
        return Labelled(index, names, columns, index is not None and _is_numbered(index))
    del names[place]
    return Labelled(columns.pop(place), names, columns)


def _saved_index(table: Any, names: list[Any]) -> int | None:
    """Return the place of the column that was the index when pandas wrote a table."""
    notes = getattr(getattr(table, "schema", None), "pandas_metadata", None)
    saved = notes["index_columns"] if isinstance(notes, dict) else [_SAVED_INDEX]
    places = [j for j, name in enumerate(names) if isinstance(name, str) and name in saved]
    return places[0] if len(places) == 1 else None


def _is_mute(index: Any) -> bool:
    """Is an index the row numbers of a frame, perhaps after sorting or filtering?"""
    return index.name is None and getattr(index.dtype, "kind", "") == "i"


def _is_numbered(index: Any) -> bool:
    return _is_mute(index) and np.array_equal(index, np.arange(len(index), dtype=np.int64))
