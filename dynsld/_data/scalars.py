"""Single entries, as they come out of a column."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

import numpy as np

from dynsld._data import from_arrow
from dynsld._data.from_numpy import as_numpy
from dynsld._data.libraries import imported

_MAY_BE_NAN = (float, np.floating, np.datetime64, np.timedelta64)


def unwrapped(value: Any) -> Any:
    """Return the Python object in an Arrow scalar or a 0-d tensor, and anything else as it is.

    A null gives `numpy.ma.masked`, since None can be a value in its own right.
    """
    if hasattr(type(value), "__array__") and _is_tensor_entry(value):
        return as_numpy(value).item()
    arrow = imported("pyarrow")
    if arrow is None or not isinstance(value, arrow.Scalar):
        return value
    if isinstance(value, (arrow.TimestampScalar, arrow.DurationScalar)) and value.is_valid:
        return from_arrow.column(arrow, arrow.repeat(value, 1)).objects()[0]
    return value.as_py() if value.is_valid else np.ma.masked


def _is_tensor_entry(value: Any) -> bool:
    """Is this a 0-d tensor of a number? It shares the tensor's memory, and hashes by identity.

    A quantity with units does not count, because unwrapping it would lose them.
    """
    if isinstance(value, (np.ndarray, np.generic)) or getattr(value, "ndim", None) != 0:
        return False
    return not hasattr(value, "units") and as_numpy(value).dtype.kind in "biuf"


def is_null(value: object) -> bool:
    """Is this NaN, NaT, `pandas.NA` or a masked entry? None is left to the caller."""
    if isinstance(value, _MAY_BE_NAN):
        return bool(value != value)
    if isinstance(value, Decimal):
        return value.is_nan()  # A signalling NaN raises when it is compared.
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and bool(np.ma.is_masked(value))
    pandas = imported("pandas")
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


def is_missing(value: object) -> bool:
    """Is this None or a null? In a matrix, both stand for an entry that is not given."""
    return value is None or is_null(value)
