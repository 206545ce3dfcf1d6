"""Finding items by equality. Every gap equals every other, and times are equal by instant."""

from __future__ import annotations

from typing import SupportsIndex

import numpy as np

from cartesian._indices import bound, clamp
from cartesian._tree.iterators import ItemIterator
from cartesian._tree.store import Store
from cartesian._values.intake import Value, as_gap, as_list, is_gap
from cartesian._values.times import TimeScale
from dynsld._base.columns import unwrapped
from dynsld._base.constants import LIGHTEST, NONE
from dynsld._base.messages import show


def index_of(store: Store, value: Value, start: SupportsIndex, stop: SupportsIndex | None) -> int:
    """Return the index of the first item equal to a value."""
    low, high = bound(start, 0), bound(stop, 1)
    with store as count:
        return find(store, value, clamp(low, count), clamp(high, count))


def find(store: Store, value: Value, start: int, stop: int) -> int:
    """`index_of` for an entered store."""
    at = _search(store, value, start, stop)
    if at == NONE:
        raise ValueError(f"{show(value)} is not in the tree")
    return at


def contains(store: Store, value: Value) -> bool:
    """Does some item equal a value?"""
    with store as count:
        key = _key_equal_to(store, _sought(store, value))
        if key is not None:
            return _search(store, value, 0, count) != NONE
    return _sought(store, value) in ItemIterator(store, 0, 1)


def count_of(store: Store, value: Value) -> int:
    """Return the number of items equal to a value."""
    with store as count:
        value = _sought(store, value)
        key = _key_equal_to(store, value)
        if key is not None:
            return int(np.count_nonzero(np.asarray(store.path.listing(0, count)[1]) == key))
        items = store.values(store.all_nodes())
    return as_list(items).count(value)


def side_by_side(store: Store, others: list[Value]) -> tuple[list[Value], list[Value]]:
    """Return all items, and some values in such a form that gaps and times equal their like."""
    with store:
        nodes = store.all_nodes()
        if store.skipna or isinstance(store.scale, TimeScale):
            return store.items(nodes), [_as_item(store, value) for value in others]
        items = store.values(nodes)
    return as_list(items), others


def _search(store: Store, value: Value, start: int, stop: int) -> int:
    """Like `find`, but NONE if there is no such item."""
    value = _sought(store, value)
    key = _key_equal_to(store, value)
    node = store.path.node_at(start) if start < stop else NONE
    for at in range(start, stop):
        if key is None:
            item = store.item(node)
            if item is value or item == value:
                return at
        elif store.path.key(node) == key:
            return at
        node = store.path.neighbor(node, 1)
    return NONE


def _sought(store: Store, value: Value) -> Value:
    value = unwrapped(value) if store.key is None else value
    return as_gap(value) if store.skipna and is_gap(value) else value


def _key_equal_to(store: Store, value: Value) -> int | None:
    """Return the engine's key of the items that equal a value, if ``==`` may miss them."""
    if store.key is not None:
        return None
    if is_gap(value):
        return LIGHTEST if store.skipna else None
    label = store.scale.label_equal_to(value)
    if label is None or (store.skipna and label ^ store.flip == LIGHTEST):
        return None
    return label ^ store.flip


def _as_item(store: Store, value: Value) -> Value:
    """Return a value in the form of the items that equal it."""
    if store.skipna and is_gap(value):
        return store.scale.gap if store.key is None else as_gap(value)
    key = _key_equal_to(store, value)
    return value if key is None else store.scale.value(key ^ store.flip, 0)
