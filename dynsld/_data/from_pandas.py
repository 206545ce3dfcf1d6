"""pandas' series, indexes, arrays and frames. None of this needs pyarrow."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from dynsld._data import from_arrow
from dynsld._data.column import Column, coded
from dynsld._data.times import TimeForm


def is_column(pandas: Any, source: object) -> bool:
    """Is this a series, an index or one of the arrays behind them?"""
    return isinstance(source, (pandas.Series, pandas.Index, pandas.api.extensions.ExtensionArray))


def table(pandas: Any, source: Any) -> list[tuple[Any, Any]] | None:
    """Return the names and columns of a frame, or None for anything else."""
    return list(source.items()) if isinstance(source, pandas.DataFrame) else None


def column(pandas: Any, source: Any) -> Column:
    """Read a column by position."""
    dtype = source.dtype
    if isinstance(dtype, np.dtype):
        values = np.asarray(source)
        return Column(
            values if dtype.kind in "biufmM" else values.tolist(), form=TimeForm("pandas")
        )
    array = getattr(source, "array", source)
    if isinstance(dtype, pandas.CategoricalDtype):
        categories = column(pandas, dtype.categories)
        return coded(Column(array.codes, array.codes < 0), categories, bool(dtype.ordered))
    if isinstance(dtype, pandas.DatetimeTZDtype):
        return Column(array.to_numpy(dtype.base), form=TimeForm("pandas", dtype.tz))
    if hasattr(dtype, "pyarrow_dtype"):
        return from_arrow.column(sys.modules["pyarrow"], array.__arrow_array__())
    return _extension(pandas, array)


def _extension(pandas: Any, array: Any) -> Column:
    nulls = np.asarray(array.isna(), bool)
    kinds = pandas.arrays
    if isinstance(array, (kinds.IntegerArray, kinds.FloatingArray, kinds.BooleanArray)):
        values = getattr(array, "_data", None)  # The public way copies, and fills in the nulls.
        if values is None:
            values = array.to_numpy(array.dtype.numpy_dtype, na_value=0)
        return Column(values, nulls)
    values = np.asarray(array)
    if values.dtype.kind in "biufmM" and values.dtype.kind == array.dtype.kind:
        return Column(values, nulls, TimeForm("pandas"))
    return Column(values.tolist() if values.dtype == object else list(array), nulls)
