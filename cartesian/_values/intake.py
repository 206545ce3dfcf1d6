"""Turns what users pass into plain values, and refuses those that have no place in an order."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sized
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._base.constants import MAX_ITEMS
from dynsld._base.messages import at, show

Value = Any
"""An item or a sort key: whatever compares with ``<``."""

Values = list[Value] | NDArray[Any]
"""Many of them: a list, or a flat array of numbers or times."""


def plain(value: Value) -> Value:
    """Return a NumPy number as the equal Python number, and anything else as it is."""
    if type(value) is int or type(value) is float or not isinstance(value, np.generic):
        return value
    if value.dtype.kind in "biu" or (value.dtype.kind == "f" and float(value) == value):
        return float(value) if value.dtype.kind == "f" else value.item()
    return value


def check(value: Value, position: int) -> None:
    """Refuse a sort key that nothing can be compared with. A negative `position` is not shown."""
    if type(value) is int or type(value) is str or (type(value) is float and value == value):
        return
    if _is_missing(value):
        raise ValueError(f"{describe(value, position)} has no place in an order")
    try:
        if isinstance(value, np.ndarray | np.complexfloating):
            raise TypeError
        bool(value < value)
    except TypeError as error:
        raise TypeError(f"{describe(value, position)} cannot be ordered") from error


def describe(value: Value, position: int) -> str:
    """Name a value in an error message."""
    return show(value) + at(position)


def gather(values: Iterable[Value], keyed: bool) -> Values:
    """Return a private copy of some items, or their array. Unless `keyed`, they are checked."""
    if isinstance(values, range):
        check_count(max((values.stop - values.start) // values.step, 0))
    elif isinstance(values, Sized):
        check_count(len(values))
    if isinstance(getattr(values, "dtype", None), np.dtype) and not keyed:
        array = _flat_array(values)
        if array.dtype.kind in "biumM" or (array.dtype.kind == "f" and array.itemsize <= 8):
            return array
        values = array.tolist()
    items = [plain(value) for value in values]
    if not keyed:
        check_all(items)
    return items


def check_all(values: list[Value]) -> None:
    """`check` each of some sort keys."""
    for position in range(len(values)):
        check(values[position], position)


def check_count(count: int) -> None:
    """Refuse more items than a tree can hold, before memory is spent on them."""
    if count > MAX_ITEMS:
        raise ValueError(f"{show(count)} items are more than the limit of {MAX_ITEMS}")


def as_list(values: Values) -> list[Value]:
    """Return the values as Python numbers, NumPy times or the objects that they are."""
    if isinstance(values, list):
        return values
    return list(values) if values.dtype.kind in "mM" else list(values.tolist())


def _flat_array(values: object) -> NDArray[Any]:
    array = np.asarray(values)
    if array.ndim != 1:
        raise ValueError(f"an array of items must have one dimension, not shape {array.shape}")
    if type(values) is not np.ndarray and np.ma.is_masked(values):
        position = int(np.ma.getmaskarray(np.asanyarray(values)).argmax())
        raise ValueError(f"the masked entry at position {position} has no place in an order")
    if array.dtype.kind in "fmM" and np.isnan(array).any():
        position = int(np.isnan(array).argmax())
        check(array[position], position)
    return array


def _is_missing(value: Value) -> bool:
    if type(value) is tuple or type(value) is list:
        return any(map(_is_missing, value))
    if isinstance(value, np.ndarray):
        return bool(np.ma.is_masked(value))
    if value is getattr(sys.modules.get("pandas"), "NA", sys):
        return True
    if isinstance(value, Decimal):
        return value.is_nan()  # A signalling NaN raises when it is compared.
    return bool(value != value)
