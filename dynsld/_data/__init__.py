"""Reads users' data: the columns, tables, matrices and graphs of any library.

- `reading` turns a column of any library into a `Column`, with the help of one `from_*` module.
- `inputs`, `ids` and `triples` turn columns into checked vertices and weights.
- `matrices` reads distances. `frames` splits off their labels, `axes` and `spelling` match the
  rows with the columns, `grids` holds the entries, and `triangles` handles a missing half.
- `pairs`, `neighbors`, `graphs` and `linkage` read other forms of edges, and `rows` reads points.

A library is used only if the object at hand is one of its own. So none is ever imported for
plain lists and arrays, and none needs another to be installed.
"""

from dynsld._data.column import Column as Column
from dynsld._data.doubts import DataWarning as DataWarning
from dynsld._data.doubts import warn as warn
from dynsld._data.frames import labelled as labelled
from dynsld._data.libraries import imported as imported
from dynsld._data.reading import check_length as check_length
from dynsld._data.reading import is_array as is_array
from dynsld._data.reading import named_columns as named_columns
from dynsld._data.reading import read_column as read_column
from dynsld._data.scalars import is_null as is_null
from dynsld._data.scalars import unwrapped as unwrapped
from dynsld._data.times import NUMPY_TIMES as NUMPY_TIMES
from dynsld._data.times import TimeForm as TimeForm
from dynsld._data.times import as_numpy_time as as_numpy_time
from dynsld._data.times import has_zone as has_zone
