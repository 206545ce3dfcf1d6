"""Reads users' data: the columns, tables, matrices and graphs of any library.

- `reading` turns a column of any library into a `Column`, with the help of one `from_*` module.
- `inputs`, `ids` and `triples` turn columns into checked vertices and weights.
- `matrices` reads distances. `frames` splits off their labels, `axes` and `spelling` match the
  rows with the columns, `grids` holds the entries, and `triangles` handles a missing half.
- `pairs`, `neighbors`, `graphs` and `linkage` read other forms of edges, and `rows` reads points.

A library is used only if the object at hand is one of its own. So none is ever imported for
plain lists and arrays, and none needs another to be installed.
"""

from dynsld._data.column import Column
from dynsld._data.doubts import DataWarning, warn
from dynsld._data.frames import Labelled, labelled
from dynsld._data.libraries import imported
from dynsld._data.reading import (
    check_length,
    is_array,
    is_columnar,
    library_of,
    named_columns,
    read_column,
    table_columns,
)
from dynsld._data.scalars import is_null, unwrapped
from dynsld._data.times import NUMPY_TIMES, TimeForm, as_numpy_time, has_zone

__all__ = [
    "NUMPY_TIMES",
    "Column",
    "DataWarning",
    "Labelled",
    "TimeForm",
    "as_numpy_time",
    "check_length",
    "has_zone",
    "imported",
    "is_array",
    "is_columnar",
    "is_null",
    "labelled",
    "library_of",
    "named_columns",
    "read_column",
    "table_columns",
    "unwrapped",
    "warn",
]
