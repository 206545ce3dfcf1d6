"""Items on their way out, in the plainest array that holds them exactly."""

from __future__ import annotations

from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cartesian._values.choice import machine_staged
from cartesian._values.intake import Value, array_in, as_list, is_gap, plain
from cartesian._values.times import converted, pinned
from dynsld._data import Column, as_numpy_time, has_zone

_EXACT = 2**53  # float64 holds every int up to here.


def to_array(values: Column) -> NDArray[Any]:
    """Return an array of machine numbers or times if one holds them all, else one of objects."""
    array = array_in(values, "biufmM" if values.nulls is None else "fmM")
    if array is not None and values.form.zone is None:
        return array if values.nulls is None else values.filled()
    items = as_list(values)
    staged = None if any(item is None for item in items) else machine_staged(Column(items))
    if staged is not None:
        return np.asarray(staged.scale.column(staged.labels, staged.tokens).values)
    if all(type(item) is int and 0 <= item < 2**64 for item in items):
        return np.array(items, np.uint64)
    return np.fromiter(items, object, len(items))


def to_loadable_array(values: Column) -> NDArray[Any]:
    """Like `to_array`, such that times with a zone still compare by instant when they are loaded.

    Python's `datetime` confuses the two passes of an hour that the clocks repeat. So if one of a
    column lies in the second pass, all get their fixed offsets.
    """
    array = to_array(values)
    if values.form.zone is not None and any(type(x) is datetime and x.fold for x in array):
        array[:] = [pinned(time) for time in array]
    return array


def with_default(values: Column, absent: NDArray[np.bool_], default: Value) -> NDArray[Any]:
    """Return an array with `default` where `absent`, and the values in the other places."""
    found, filler = to_array(values), plain(default)
    pair = _in_one_dtype(found, filler)
    if pair is None:
        pair = np.fromiter(as_list(values), object, len(found)), np.fromiter([filler], object, 1)
    result = np.empty(len(absent), pair[0].dtype)
    result[~absent], result[absent] = pair
    return result


def _in_one_dtype(found: NDArray[Any], filler: Value) -> tuple[NDArray[Any], Any] | None:
    kind = found.dtype.kind
    if kind in "mM":
        if filler is not None and is_gap(filler):
            return found, np.array("NaT", found.dtype)
        time = None if has_zone(filler) else as_numpy_time(filler)
        exact = None if time is None else converted(time, found.dtype)
        return None if exact is None else (found, exact)
    if kind == "b" or type(filler) is bool:
        return (found, filler) if kind == "b" and type(filler) is bool else None
    if kind in "iu" and type(filler) is int:
        limits = np.iinfo(found.dtype)
        return (found, filler) if limits.min <= filler <= limits.max else None
    is_float = isinstance(filler, (float, np.float32, np.float16))
    if kind in "iuf" and (is_float or (type(filler) is int and abs(filler) <= _EXACT)):
        is_exact = kind == "f" or bool(((found >= -_EXACT) & (found <= _EXACT)).all())
        return (found.astype(np.float64), filler) if is_exact else None
    return None
