"""Reads what `dict` takes, or two columns; checks keys, and finds their order."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cartesian._values.choice import machine_staged
from cartesian._values.intake import FEW, Value, as_list, check, comparand, gather, is_gap, plain
from cartesian._values.scale import Scale
from dynsld._base.checks import at, show
from dynsld._base.constants import NONE
from dynsld._data import Column, has_zone, imported, is_array, labelled

UNASKED = "unasked"
"""As `repeats`: the last value stays, with a warning, since the caller had no say."""

Picks = NDArray[np.intp]


class Misfit(Exception):
    """A value that cannot be a key here. A lookup does not find it, and any other call refuses."""


class IncomparableKey(Misfit, TypeError):
    """A key that cannot be compared with the others."""


class UnorderedKey(Misfit, ValueError):
    """A key that has no place in the order."""


def columns_of(items: Any, more: dict[str, Value]) -> tuple[Any, Any, str]:
    """Return the keys and the values of the arguments of `dict`, and what to do about repeats."""
    frame = None if type(items) is dict else labelled(items, 1)
    if frame is not None:
        if frame.rows is None or len(frame.columns) != 1:
            raise ValueError(
                f"a table of the columns {show(frame.names)} does not say which are the keys and "
                "the values: use from_arrays(table[keys], table[values])"
            )
        keys, values = frame.rows, frame.columns[0]
    elif type(items) is dict:
        keys, values = list(items), list(items.values())
    elif hasattr(items, "keys"):
        keys = list(items.keys())
        values = [items[key] for key in keys]
    else:
        keys, values = _unzipped(items)
    if more:
        return [*keys, *more], [*values, *more.values()], "last"
    return keys, values, "last" if frame is None else UNASKED


def _unzipped(pairs: Iterable[Any]) -> tuple[list[Value], list[Value]]:
    keys, values = [], []
    for position, pair in enumerate(pairs):
        if not isinstance(pair, Iterable) and not hasattr(pair, "__getitem__"):
            raise TypeError(f"{show(pair)}{at(position)} is not a pair of a key and a value")
        both = tuple(pair)
        if len(both) != 2:
            raise ValueError(f"{show(pair)}{at(position)} is not a pair of a key and a value")
        keys.append(both[0])
        values.append(both[1])
    return keys, values


def gather_keys(keys: Any, ranked: bool) -> Column:
    """Return a private copy of some keys, checked. No key may be missing."""
    gathered = gather(keys, False, True, ranked)
    if gathered.nulls is not None:
        position = int(gathered.nulls.argmax())
        raise ValueError(f"the key{at(position)} is missing, and has no place in an order")
    return gathered


def gather_ends(ends: Any, ranked: bool) -> Column | Value:
    """Return the ends of many ranges, or one plain end that serves all. None is an open end."""
    if isinstance(ends, (str, bytes)) or getattr(ends, "ndim", None) == 0:
        return plain(ends)
    if is_array(ends) and getattr(ends, "dtype", None) is not np.dtype(object):
        return gather_keys(ends, ranked)
    return Column([plain(end) for end in ends]) if isinstance(ends, Iterable) else plain(ends)


def check_key(key: Value, ranked: bool) -> None:
    """Refuse a plain key that nothing can be compared with. Categories need no ``<``."""
    try:
        if not ranked or is_gap(key):
            check(key, NONE)
    except TypeError:
        raise IncomparableKey(f"the key {show(key)} cannot be ordered") from None
    except ValueError:
        raise UnorderedKey(f"the key {show(key)} has no place in an order") from None


def time_like(text: str, key: Value) -> Value:
    """Read text as a time that compares with a key, if that is a time; else return the text.

    Without pandas, only ISO dates and times are read. Text that has no zone is in that of the key.
    """
    pandas = imported("pandas")
    try:
        if pandas is not None and isinstance(key, pandas.Period):
            return pandas.Period(text, key.freq)
        if pandas is not None and isinstance(key, (timedelta, np.timedelta64)):
            return pandas.Timedelta(text)
        if not isinstance(key, (date, np.datetime64)):
            return text
        time = datetime.fromisoformat(text) if pandas is None else pandas.Timestamp(text)
    except ValueError as error:
        problem = f"the key {show(text)} cannot be compared with the other keys, which are times"
        raise IncomparableKey(f"{problem}: {error}") from error
    if has_zone(key) and time.tzinfo is None:
        return _in_zone(time, key)
    return time.date() if type(key) is date and time.time() == datetime.min.time() else time


def _in_zone(time: Any, key: Value) -> Value:
    """Give a time the zone of a key. Of an hour that the clocks repeat, take the first."""
    zone = key.tzinfo
    if type(time) is not datetime:
        return time.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    return zone.localize(time, True) if hasattr(zone, "localize") else time.replace(tzinfo=zone)


def sorted_runs(keys: Column, former: Scale) -> tuple[Picks, Picks | None] | None:
    """Return the stable order of some keys, and where in it each run of equal ones starts.

    The starts are None if all keys differ, and so is the whole if they are also in order.
    """
    if not len(keys):
        return None
    staged = machine_staged(keys, former)
    if staged is None:
        return _sort_objects(as_list(keys))
    labels = staged.labels
    if (labels[1:] > labels[:-1]).all():
        return None
    order, is_final = _rough_order(labels)
    if is_final:
        return order, None
    order = order[np.argsort(labels[order], kind="stable")]
    ordered = labels[order]
    rises = ordered[1:] != ordered[:-1]
    return order, None if rises.all() else np.flatnonzero(np.append(True, rises))


def _rough_order(labels: NDArray[np.int64]) -> tuple[Picks, bool]:
    """Order some labels by their leading bits, and say whether those tell all of them apart.

    NumPy sorts words many times faster than it finds their order. So each word gets the leading
    bits of a label above its position.
    """
    if len(labels) <= FEW:
        return np.arange(len(labels), dtype=np.intp), False
    bits, least = len(labels).bit_length(), labels.min()
    words = (labels - least).view(np.uint64)  # Unsigned, no difference overflows.
    words >>= np.uint64(max(int(words.max()).bit_length() + bits - 64, 0))
    words <<= np.uint64(bits)
    words |= np.arange(len(labels), dtype=np.uint64)
    words.sort()
    order = (words & np.uint64(2**bits - 1)).astype(np.intp)
    return order, bool((np.diff(words >> np.uint64(bits)) > 0).all())


def _sort_objects(keys: list[Value]) -> tuple[Picks, Picks | None] | None:
    for key in keys:
        hash(key)
    ranks = list(map(comparand, keys))
    try:
        order = sorted(range(len(keys)), key=ranks.__getitem__)
    except TypeError as error:
        raise TypeError(f"the keys cannot be compared with one another: {error}") from error
    starts = [0]
    for rank in range(1, len(order)):
        key, before = keys[order[rank]], keys[order[rank - 1]]
        if before < ranks[order[rank]]:
            starts.append(rank)
        elif not (before is key or before == key or has_zone(key)):
            where = at(order[rank])
            raise TypeError(f"the key {show(key)}{where} cannot be compared with {show(before)}")
    if order == starts:  # Both count up from 0.
        return None
    return np.array(order, np.intp), np.array(starts, np.intp) if len(starts) < len(order) else None
