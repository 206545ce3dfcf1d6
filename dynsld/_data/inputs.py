"""Turns what users pass in into floats, flat arrays and lists, or refuses it."""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable, Iterable, Mapping, Set
from numbers import Integral, Number
from typing import Any, Protocol, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from dynsld._base.checks import at, show
from dynsld._base.constants import MAX_VERTICES, NONE
from dynsld._base.keys import float_keys
from dynsld._base.memory import Int32Array, Int64Array, range_array
from dynsld._data.column import Column as Entries
from dynsld._data.doubts import warn_of_repeated_hour, warn_of_rounded_ids
from dynsld._data.reading import check_length, is_columnar, read_column
from dynsld._data.scalars import unwrapped
from dynsld._data.spelling import number_in

Column = Int64Array | list[Any]
"""Some vertices. They are a contiguous array if they came as an array of whole numbers."""

Weights = SupportsFloat | Iterable[SupportsFloat]
"""One number for each item of a batch, or one for all."""


class _NumpyLike(Protocol):
    def __array__(self) -> Any: ...


class _ArrowLike(Protocol):
    def __arrow_c_stream__(self) -> Any: ...


Array = _NumpyLike | _ArrowLike
"""An array, a series or a table of any library."""

_EXACT = 2**53  # float64 holds every int up to this size.
_NOT_REAL = (complex, np.complexfloating, np.flexible, np.datetime64, np.timedelta64)
_SINGLE = (str, Number, np.bool_)
_UNORDERED = (Set, Mapping, str)
_NO_SEQUENCE = (bytes, *_UNORDERED)
AS_TEXT = "; convert text to numbers, or tell its reader the decimal mark and the words for null"


def real(value: Any, name: str, exact: bool, position: int = NONE) -> float:
    """Return a float. An int that no float equals is refused if `exact`, or else rounded down."""
    if type(value) is not float and type(value) is not int:
        value = unwrapped(value)
    if isinstance(value, _NOT_REAL) or not hasattr(value, "__float__") or np.ndim(value):
        advice = AS_TEXT if isinstance(value, str) and name != "threshold" else ""
        raise TypeError(f"{name}{at(position)} must be a real number, not {show(value)}{advice}")
    if isinstance(value, Integral):
        whole = int(value)
        number = _float_below(whole)
        if exact and number != whole:
            raise ValueError(f"{name} {show(whole)}{at(position)} is not exact as a float64")
        return number
    try:
        number = math.nan if value is np.ma.masked else float(value)
    except OverflowError:
        raise ValueError(f"{name} {show(value)}{at(position)} overflows a float64") from None
    if number != number:
        raise ValueError(f"{name}{at(position)} is NaN")
    return number


def keys(values: Any, count: int, name: str, exact: bool) -> Int64Array:
    """Return the keys of `count` numbers, each read as by `real`. One number stands for all."""
    if _is_scalar(values):
        return np.repeat(float_keys(np.array([real(values, name, exact)])), count)
    items = _flat(values, name)
    if len(items) != count:
        raise ValueError(f"{name} has length {len(items)}, but the vertices have length {count}")
    return float_keys(_checked_floats(items, name, exact))


def column(values: object, name: str) -> Column:
    """Return some vertices in a form that no user code can change or fail to iterate."""
    items = _flat(values, name)
    if isinstance(items, list):
        return items
    if items.dtype.kind == "i":
        return items.astype(np.int64)
    if len(items) and not -(2.0**63) <= items.min().item() <= items.max().item() < 2.0**63:
        return list(items)
    numbers = items.astype(np.int64)
    if items.dtype.kind == "f" and len(items):
        warn_of_rounded_ids(items, name)
    return numbers if items.dtype.kind != "f" or (numbers == items).all() else list(items)


def unordered_column(values: object, name: str) -> Column:
    """Like `column`, for an argument that may also be a set, a mapping or a string."""
    return column(list(values) if isinstance(values, _UNORDERED) else values, name)


def columns(u: object, v: object) -> tuple[Column, Column]:
    """Return the two ends of some edges. One of them may be a single str or number."""
    if _is_single_vertex(u) and not _is_single_vertex(v):
        vs = column(v, "v")
        return _repeated(u, len(vs)), vs
    us = column(u, "u")
    vs = _repeated(v, len(us)) if _is_single_vertex(v) else column(v, "v")
    if len(us) != len(vs):
        raise ValueError(f"u has length {len(us)}, but v has length {len(vs)}")
    return us, vs


def unzipped(edges: Iterable[Any], advice: Callable[[Any], str]) -> tuple[object, object, object]:
    """Return the three columns of some ``(u, v, weight)``, or refuse them with some advice."""
    us, vs, weights = [], [], []
    for i, edge in enumerate(edges):
        try:
            u, v, weight = edge
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            problem = f"the edge{at(i)} is not (u, v, weight): {show(edge)}"
            raise kind(problem + advice(edges)) from error
        us.append(u)
        vs.append(v)
        weights.append(weight)
    return us, vs, weights


def vertex_count(n: Any) -> int:
    """Return a number of vertices that is within the limit."""
    if not hasattr(n, "__index__"):
        raise TypeError(f"n must be an int, not {show(n)}")
    count = operator.index(n)
    if not 0 <= count <= MAX_VERTICES:
        raise ValueError(f"n must be from 0 to {MAX_VERTICES}, not {show(count)}")
    return count


def ids(vertices: Column, name: str, limit: int) -> Int32Array:
    """Return vertices that must be whole numbers in ``0:limit``."""
    if isinstance(vertices, list):
        numbers: NDArray[Any] = plain_floats(vertices)
        is_valid = (numbers >= 0) & (numbers < limit) & (numbers == np.floor(numbers))
    else:
        numbers = vertices
        is_valid = (numbers >= 0) & (numbers < limit)
    for i in np.flatnonzero(~is_valid).tolist():
        number = real(vertices[i], name, False, i)
        if not (0 <= number < limit and number.is_integer()):
            wrong = show(vertices[i])
            raise ValueError(f"{name}{at(i)} is {wrong}, not a whole number in range({limit})")
        numbers[i] = number
    return numbers.astype(np.int32)


def plain_floats(items: list[Any]) -> NDArray[np.float64]:
    """Convert floats and small ints, and put NaN for whatever needs a closer look."""
    plain = [
        x if isinstance(x, float) or (type(x) is int and abs(x) <= _EXACT) else math.nan
        for x in items
    ]
    return np.array(plain, np.float64)


def _is_scalar(values: object) -> bool:
    if hasattr(values, "__iter__") or hasattr(values, "__array__"):
        return getattr(values, "ndim", 1) == 0
    return not is_columnar(values)


def _is_single_vertex(value: object) -> bool:
    if type(value) is list or type(value) is np.ndarray:
        return False
    return isinstance(unwrapped(value), _SINGLE)


def _repeated(vertex: object, count: int) -> Column:
    if type(vertex) is int and abs(vertex) <= _EXACT:
        return np.full(count, vertex, np.int64)
    return [vertex] * count


def _flat(values: Any, name: str) -> NDArray[Any] | list[Any]:
    """Return a 1-d array of real numbers, or else a new list."""
    if type(values) is list:
        return list(values)
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "biuf":
        if len(values) <= MAX_VERTICES:
            return values
    elif type(values) is Entries:
        return _entries(values, name)
    elif isinstance(values, range):
        check_length(values, name)
        is_small = max(abs(values.start), abs(values.stop)) <= _EXACT
        return range_array(values) if is_small else list(values)
    elif isinstance(values, _NO_SEQUENCE) or _is_scalar(values):
        raise TypeError(f"{name} must be a sequence or an array, not {show(values)}")
    source = read_column(values, name, ranked=False)
    return list(values) if source is None else _entries(source, name)


def _entries(source: Entries, name: str) -> NDArray[Any] | list[Any]:
    source = source.whole(name).decoded()
    values = source.values
    if isinstance(values, list) or values.dtype.kind in "biuf":
        return values
    times = source.objects()
    if source.form.zone is not None:
        warn_of_repeated_hour(times, values, name)
    return times


def _checked_floats(items: NDArray[Any] | list[Any], name: str, exact: bool) -> NDArray[np.float64]:
    whole = not isinstance(items, list) and items.dtype.kind != "f"
    # Where long doubles have 64 bits, `np.array` would keep their buffer format. `astype` does not.
    numbers = plain_floats(items) if isinstance(items, list) else items.astype(np.float64)
    number: Any = numbers.data
    for i in range(len(number)):
        if number[i] != number[i] or (whole and abs(number[i]) >= 2.0**53):
            culprit = first_word(items, i) if isinstance(items[i], str) else i
            number[i] = real(items[culprit], name, exact, culprit)
    return numbers


def first_word(items: Any, start: int) -> int:
    """Return the position of the first text that is no number, or `start` if there is none.

    One such entry makes the reader of a file keep the whole column as text, so errors name it.
    """
    for i in range(start, len(items)):
        if isinstance(items[i], str) and number_in(items[i]) is None:
            return i
    return start


def _float_below(whole: int) -> float:
    try:
        number = float(whole)
    except OverflowError:
        return sys.float_info.max if whole > 0 else -math.inf
    return number if number <= whole else math.nextafter(number, -math.inf)
