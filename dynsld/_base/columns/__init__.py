"""The one way in for columns and tables of NumPy, pandas, polars and Arrow.

A library is used only if the object at hand is one of its own, so none is ever imported for
plain lists and arrays, and none needs another to be installed.
"""

from dynsld._base.columns.column import Column
from dynsld._base.columns.reading import (
    check_length,
    is_columnar,
    library_of,
    named_columns,
    read_column,
    table_columns,
)
from dynsld._base.columns.scalars import is_null, unwrapped
from dynsld._base.columns.text import repeated_text
from dynsld._base.columns.times import NUMPY_TIMES, TimeForm, as_numpy_time, has_zone

__all__ = [
    "NUMPY_TIMES",
    "Column",
    "TimeForm",
    "as_numpy_time",
    "check_length",
    "has_zone",
    "is_columnar",
    "is_null",
    "library_of",
    "named_columns",
    "read_column",
    "repeated_text",
    "table_columns",
    "unwrapped",
]
