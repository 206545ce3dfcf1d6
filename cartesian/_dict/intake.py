"""Turns what `dict` takes, or two columns, into keys in order and their values."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cartesian._values.choice import machine_staged
from cartesian._values.intake import Value, as_list, gather
from cartesian._values.scale import Scale
from dynsld._base.messages import at, show
from dynsld._data import Column

Picks = NDArray[np.intp]


def columns_of(items: Any, more: dict[str, Value]) -> tuple[Any, Any]:
    """Return the keys and the values of the arguments of `dict`."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(items, pandas.Series):
        keys, values = items.index, items
    elif type(items) is dict:
        keys, values = list(items), list(items.values())
    elif hasattr(items, "keys"):
        keys = list(items.keys())
        values = [items[key] for key in keys]
    else:
        keys, values = _unzipped(items)
    return ([*keys, *more], [*values, *more.values()]) if more else (keys, values)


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


def in_order(keys: Column, values: Column, former: Scale) -> tuple[Column, Column]:
    """Sort some pairs by key. As in a dict, equal keys leave the first key and the last value."""
    if len(keys) != len(values):
        raise ValueError(f"there are {len(keys)} keys but {len(values)} values")
    staged = machine_staged(keys, former)
    if staged is None:
        firsts, lasts = _sort_objects(as_list(keys))
    elif (staged.labels[1:] > staged.labels[:-1]).all():
        return keys, values
    else:
        firsts, lasts = _sort_labels(staged.labels)
    return keys.take(firsts), values.take(lasts)


def _sort_labels(labels: NDArray[np.int64]) -> tuple[Picks, Picks]:
    # NumPy sorts words many times faster than it finds their order. So each word gets the leading
    # bits of a label above its position, and a second sort mends what those bits left undecided.
    bits, least = len(labels).bit_length(), labels.min()
    words = (labels - least).view(np.uint64)  # Unsigned, no difference overflows.
    words >>= np.uint64(max(int(words.max()).bit_length() + bits - 64, 0))
    words <<= np.uint64(bits)
    words |= np.arange(len(labels), dtype=np.uint64)
    words.sort()
    order = (words & np.uint64(2**bits - 1)).astype(np.intp)
    if (np.diff(words >> np.uint64(bits)) > 0).all():
        return order, order
    ordered = labels[order]
    again = np.argsort(ordered, kind="stable")
    order, ordered = order[again], ordered[again]
    rises = ordered[1:] != ordered[:-1]
    return order[np.concatenate([[True], rises])], order[np.concatenate([rises, [True]])]


def _sort_objects(keys: list[Value]) -> tuple[Picks, Picks]:
    for key in keys:
        hash(key)
    try:
        order = sorted(range(len(keys)), key=keys.__getitem__)
    except TypeError as error:
        raise TypeError(f"the keys cannot be compared with one another: {error}") from error
    firsts, lasts = order[:1], order[:1]
    for i in order[1:]:
        key, before = keys[i], keys[firsts[-1]]
        if before < key:
            firsts.append(i)
            lasts.append(i)
        elif before is key or before == key:
            lasts[-1] = i
        else:
            raise TypeError(f"the key {show(key)}{at(i)} cannot be compared with {show(before)}")
    return np.array(firsts, np.intp), np.array(lasts, np.intp)
