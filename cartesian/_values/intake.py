"""Turns what users pass into plain values, and refuses those that have no place in an order.

Many values are always a `Column`. If it holds a list, each gap stands there as an object that
`is_gap`. If it holds an array, the entries at its gaps mean nothing.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sized
from datetime import timedelta
from decimal import Decimal
from typing import Any

import attrs
import cython
import numpy as np
from numpy.typing import NDArray

from cartesian._values.instants import Instant
from dynsld._base.checks import at, show
from dynsld._base.constants import LIGHTEST, MAX_ITEMS
from dynsld._data import NUMPY_TIMES, Column, TimeForm, imported, is_null, read_column, unwrapped

if not cython.compiled:
    from datetime import date

Value = Any
"""An item or a sort key: whatever compares with ``<``."""

NO_VALUES = Column([])
FEW = 128  # So many numbers are dealt with one by one sooner than by NumPy.
_FLOATS = float, np.floating
_NUMPY_TIMES = np.datetime64, np.timedelta64
_TIMES = date, *_NUMPY_TIMES, timedelta
_UNORDERED = np.ndarray, np.complexfloating  # They have a ``<``, but it is no order.
_WAY_OUT = "; skipna=True keeps it as a gap"


def plain(value: Value, keyed: bool = False) -> Value:
    """Return a NumPy number as the equal Python number, and anything else as it is.

    So too an Arrow scalar, which has no order, or a tensor's entry, unless a key is to read it.
    """
    if type(value) is int or type(value) is float or type(value) is str or type(value) is tuple:
        return value
    if isinstance(value, date) or type(value) is Decimal or isinstance(value, _TIMES):
        return value
    if not isinstance(value, np.generic):
        may_be_wrapped = hasattr(value, "ndim") or hasattr(value, "as_py")
        return unwrapped(value) if may_be_wrapped and not keyed else value
    if value.dtype.kind in "biu" or (value.dtype.kind == "f" and float(value) == value):
        return float(value) if value.dtype.kind == "f" else value.item()
    return value


def is_gap(value: Value) -> bool:
    """Does a plain value stand for a missing one?"""
    if type(value) is int or type(value) is str or type(value) is tuple:
        return False
    if type(value) is float:
        return bool(value != value)
    if type(value) in _NUMPY_TIMES:
        return ticks_of(value) == LIGHTEST
    if isinstance(value, _TIMES):
        return bool(value != value)
    return value is None or is_null(value)


def as_gap(value: Value) -> Value:
    """Return what a gap comes back as, where nothing but the gap itself tells."""
    if isinstance(value, _FLOATS):
        return math.nan
    return value if isinstance(value, _TIMES) else None


def gap_among(dtype: np.dtype[Any], form: TimeForm) -> Value:
    """Return what a gap comes back as, among the entries of an array."""
    if dtype.kind not in "mM":
        return math.nan if dtype.kind == "f" else None
    gap: Value = np.array("NaT", dtype)[()]
    return form.box(gap) if form.library == "pandas" and form.zone is not None else gap


def gap_beside(value: Value) -> Value:
    """Return what a gap comes back as, among objects such as this one."""
    if isinstance(value, _NUMPY_TIMES):
        return gap_among(value.dtype, NUMPY_TIMES)
    pandas = imported("pandas")
    if pandas is None:
        return None
    its_times = pandas.Timestamp, pandas.Timedelta
    return pandas.NaT if isinstance(value, its_times) else None


def check(value: Value, position: int) -> None:
    """Refuse a sort key that nothing can be compared with. A negative `position` is not shown."""
    if type(value) is int or type(value) is str or (type(value) is float and value == value):
        return
    if isinstance(value, _TIMES) and not is_gap(value):
        return
    if _is_missing(value):
        way_out = _WAY_OUT if is_gap(value) else ""
        raise ValueError(f"{describe(value, position)} has no place in an order{way_out}")
    try:
        if isinstance(value, _UNORDERED):
            raise TypeError
        bool(value < value)
    except TypeError as error:
        way_out = _WAY_OUT if value is None else ""
        raise TypeError(f"{describe(value, position)} cannot be ordered{way_out}") from error


def comparand(value: Value) -> Value:
    """Return what to compare in the place of a sort key that is held as an object."""
    return Instant(value) if type(value) in _NUMPY_TIMES else value


def describe(value: Value, position: int) -> str:
    """Name a value in an error message."""
    return show(value) + at(position)


def incomparable(value: Value, position: int, error: TypeError) -> TypeError:
    """Return the error for a value whose comparison with another item has failed."""
    problem = f"{describe(value, position)} cannot be compared with the other items"
    return TypeError(f"{problem}: {error}")


def gather(values: Any, keyed: bool, skipna: bool = False, ranked: bool = False) -> Column:
    """Return a private copy of some items, or their array. Unless `keyed`, they are checked.

    Items that are `ranked` as categories need no order of their own.
    """
    if type(values) is np.ndarray and not keyed and values.ndim == 1:
        kind = values.dtype.kind
        if kind in "biu" and len(values) <= MAX_ITEMS:
            return Column(values)
        if kind == "f" and len(values) <= FEW:
            values = values.tolist()
    if type(values) is list:
        check_count(len(values))
    else:
        column = _column_of(values, keyed)
        if column is not None and not keyed:
            return _checked_column(column, skipna, ranked)
        if column is not None:
            values = column.objects(_null_for_key(values, column, skipna))
    items = [plain(value, keyed) for value in values]
    return Column(items) if keyed else checked(items, skipna, ranked)


def checked(keys: list[Value], skipna: bool, ranked: bool = False) -> Column:
    """`check` each of some plain sort keys, and find the gaps among them."""
    gaps = None
    for position in range(len(keys)):
        if skipna and is_gap(keys[position]):
            gaps = gaps or bytearray(len(keys))
            gaps[position] = 1
        elif not ranked or is_gap(keys[position]):
            check(keys[position], position)
    return Column(keys) if gaps is None else Column(keys, np.frombuffer(gaps, bool))


def check_count(count: int) -> None:
    """Refuse more items than a tree can hold, before memory is spent on them."""
    if count > MAX_ITEMS:
        raise ValueError(f"{show(count)} items are more than the limit of {MAX_ITEMS}")


def as_list(values: Column) -> list[Value]:
    """Return the values as Python numbers, times or the objects that they are."""
    entries = values.values
    if isinstance(entries, list):
        return entries
    return values.objects(gap_among(entries.dtype, values.form))


def as_keys(values: Column) -> list[Value]:
    """Like `as_list`, with None for each gap, as the scales take them."""
    return as_list(values) if values.nulls is None else values.objects()


def array_in(values: Column, kinds: str) -> NDArray[Any] | None:
    """Return the entries, if they are an array of one of some kinds of dtype."""
    entries = values.values
    if isinstance(entries, list) or values.categories is not None:
        return None
    return entries if entries.dtype.kind in kinds else None


def _column_of(values: Any, keyed: bool) -> Column | None:
    if isinstance(values, Column):
        return values
    if isinstance(values, range):
        check_count(max((values.stop - values.start) // values.step, 0))
    elif isinstance(values, Sized):
        check_count(len(values))
    # To a key, the items of an array may be its rows or its records.
    is_flat = getattr(values, "ndim", None) == 1 and not isinstance(values, np.ndarray)
    arrays = not keyed or is_flat or not isinstance(values, Iterable)
    return read_column(values, "values", arrays=arrays, ranked=not keyed)


def _null_for_key(values: object, column: Column, skipna: bool) -> Value:
    """Return the object that stands for a null: a gap, or what the library would give a key."""
    if not skipna:
        return getattr(getattr(values, "dtype", None), "na_value", None)
    entries = (column.categories or column).values
    return None if isinstance(entries, list) else gap_among(entries.dtype, column.form)


def _checked_column(column: Column, skipna: bool, ranked: bool) -> Column:
    if not column.ordered:
        column = column.decoded()
    entries, gaps = column.values, column.missing()
    if gaps is not None and not skipna:
        position = int(gaps.argmax())
        is_null = column.nulls is not None and column.nulls[position]
        entry = f"the {column.null_word} entry" if is_null else show(entries[position])
        raise ValueError(f"{entry}{at(position)} has no place in an order{_WAY_OUT}")
    if isinstance(entries, list) or entries.itemsize > 8:
        return checked([plain(value) for value in column.objects()], skipna, ranked)
    return column if gaps is None else attrs.evolve(column, nulls=gaps)


def _is_missing(value: Value) -> bool:
    if type(value) is tuple or type(value) is list:
        return any(map(_is_missing, value))
    if isinstance(value, np.ndarray):
        return bool(np.ma.is_masked(value))
    return value is not None and (is_gap(value) or bool(value != value))


if not cython.compiled:  # The header reads these from the scalar's struct, which is far quicker.

    def ticks_of(time: Any) -> int:
        """Return the int64 in a NumPy time. That of NaT is the least."""
        return int(time.view(np.int64))

    def unit_of(time: Any) -> object:
        """Return something that tells the unit of a NumPy time from all others."""
        return np.datetime_data(time.dtype)
