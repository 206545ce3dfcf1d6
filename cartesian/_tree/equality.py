"""Finding items by equality. Every gap equals every other, and times are equal by instant."""

from __future__ import annotations

from typing import SupportsIndex

from cartesian._indices import bound, clamp
from cartesian._tree.iterators import ItemIterator
from cartesian._tree.store import Store
from cartesian._values.intake import Value, as_list, is_gap
from cartesian._values.times import TimeScale, pinned
from dynsld._base.constants import LIGHTEST, NONE
from dynsld._base.messages import show
from dynsld._data import unwrapped


def search(store: Store, value: Value, start: SupportsIndex, stop: SupportsIndex | None) -> int:
    """Return the index of the first item of a range that equals a value, or NONE."""
    low, high = bound(start, 0), bound(stop, 1)
    with store as count:
        return _search(store, value, clamp(low, count), clamp(high, count))


def remove_equal(store: Store, value: Value) -> None:
    """Remove the first item equal to a value."""
    with store as count:
        store.pop_node(store.path.node_at(found(_search(store, value, 0, count), value)))


def found(index: int, value: Value) -> int:
    """Return the result of a search for a value, or refuse NONE as a list does."""
    if index == NONE:
        raise ValueError(f"{show(value)} is not in the tree")
    return index


def contains(store: Store, value: Value) -> bool:
    """Does some item equal a value?"""
    with store as count:
        if _key_equal_to(store, _sought(store, value)) is not None:
            return _search(store, value, 0, count) != NONE
    return _sought(store, value) in ItemIterator(store, 0, 1)


def count_of(store: Store, value: Value) -> int:
    """Return the number of items equal to a value."""
    with store as count:
        value = _sought(store, value)
        key = _key_equal_to(store, value)
        nodes, keys = store.path.listing(0, count)
        if key is not None:
            equal = nodes[keys == key]
            return len(equal) if store.key is None else sum(map(is_gap, store.items(equal)))
        items = store.values(nodes)
    return as_list(items).count(value)


def holds_instants(store: Store) -> bool:
    """Are the items times with a zone, which go by instant?"""
    return store.key is None and isinstance(store.scale, TimeScale) and store.scale.zoned


def side_by_side(
    store: Store, others: list[Value], by_instant: bool = False
) -> tuple[list[Value], list[Value]]:
    """Return all items and some values, in such a form that Python compares them as the store does.

    Times with a zone go by instant if the store holds them so, or if asked to.
    """
    with store:
        items, gap = as_list(store.values(store.all_nodes())), store.scale.gap
        by_instant = by_instant or holds_instants(store)
        if store.key is None and isinstance(store.scale, TimeScale):
            others = [_as_item(store, value) for value in others]
        if store.skipna:
            items = [gap if is_gap(item) else item for item in items]
            others = [gap if is_gap(value) else value for value in others]
    if by_instant:
        return list(map(pinned, items)), list(map(pinned, others))
    return items, others


def _search(store: Store, value: Value, start: int, stop: int) -> int:
    value = _sought(store, value)
    key = _key_equal_to(store, value)
    node = store.path.node_at(start) if start < stop else NONE
    for at in range(start, stop):
        if key is None:
            item = store.item(node)
            if item is value or item == value:
                return at
        elif store.path.key(node) == key and (store.key is None or is_gap(store.item(node))):
            return at
        node = store.path.neighbor(node, 1)
    return NONE


def _sought(store: Store, value: Value) -> Value:
    return unwrapped(value) if store.key is None else value


def _key_equal_to(store: Store, value: Value) -> int | None:
    """Return the engine's key of the items that equal a value, if ``==`` may miss them."""
    if is_gap(value):
        return LIGHTEST if store.skipna else None
    label = store.scale.label_equal_to(value) if store.key is None else None
    if label is None or (store.skipna and label ^ store.flip == LIGHTEST):
        return None
    return label ^ store.flip


def _as_item(store: Store, value: Value) -> Value:
    """Return a time in the form of the items that equal it, and anything else as it is."""
    label = None if is_gap(value) else store.scale.label_equal_to(value)
    return value if label is None else store.scale.value(label, 0)
