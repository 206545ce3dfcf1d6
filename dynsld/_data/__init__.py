"""The one way in for users' data: columns, tables, matrices and graphs of any library.

A library is used only if the object at hand is one of its own, so none is ever imported for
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
from dynsld._data.text import repeated_text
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
    "repeated_text",
    "table_columns",
    "unwrapped",
    "warn",
]
