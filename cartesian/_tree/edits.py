"""The edits of a tree. Each checks its arguments, and is one call on the store.

What runs user code comes before the store is entered, and what needs the length comes after.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from cartesian._indices import (
    bound,
    clamp,
    places_of,
    plain_slice,
    position,
    positions,
    whole,
    wholes,
)
from cartesian._tree.batch import Batch
from cartesian._tree.store import Store
from cartesian._values.intake import NO_VALUES, Value, check_count, is_gap, plain
from dynsld._base.checks import worker_count
from dynsld._base.constants import LIGHTEST
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._base.messages import show
from dynsld._data import Column
from dynsld._path.batch import PathBatch


def insert_one(store: Store, index: int, value: Value) -> None:
    """Put an item before an index."""
    item = plain(value, store.key is not None)
    count = store.enter()
    try:
        store.insert(clamp(index, count), item)
    finally:
        store.leave()


def assign_one(store: Store, index: SupportsIndex, value: Value) -> None:
    """Give an index another item."""
    at, item = whole(index), plain(value, store.key is not None)
    count = store.enter()
    try:
        assign(store, position(at, count, index), item)
    finally:
        store.leave()


def assign(store: Store, place: int, item: Value) -> None:
    """Give a position of an entered store another plain item."""
    if store.path.size() > 1:
        store.replace(place, item)
    else:  # A batch lets the only item give way to one that it cannot be compared with.
        Batch(store, store.gather([item]), 1).put(places_of(range(1)))


def pop_one(store: Store, index: SupportsIndex) -> Value:
    """Remove an item and return it."""
    at = whole(index)
    count = store.enter()
    try:
        return store.pop_node(store.path.node_at(position(at, count, index)))
    finally:
        store.leave()


def move(store: Store, start: SupportsIndex, stop: SupportsIndex | None, to: SupportsIndex) -> None:
    """Move a block so that it begins at `to`."""
    low, high, target = bound(start, 0), bound(stop, 1), whole(to)
    count = store.enter()
    try:
        low = clamp(low, count)
        size = max(clamp(high, count) - low, 0)
        target += count if target < 0 else 0
        if not 0 <= target <= count - size:
            raise IndexError(f"{size} of {count} items cannot begin at {show(to)}")
        if size and target != low:
            middle = low if target < low else low + size
            store.path.swap_blocks(min(low, target), middle, max(low, target) + size)
            store.version += 1
    finally:
        store.leave()


def extend(store: Store, items: Column) -> None:
    """Put some items at the end."""
    with store as count:
        Batch(store, items, 0).splice(count, count)


def repeat(store: Store, copies: int) -> None:
    """Repeat all items, as ``*=`` does."""
    with store as count:
        check_count(count * copies)
        if copies <= 0:
            Batch(store, NO_VALUES, 0).splice(0, count)
        elif count:
            items = store.values(np.tile(store.all_nodes(), copies - 1))
            Batch(store, items, 0).splice(count, count)


def assign_slice(store: Store, where: slice, items: Column) -> None:
    """Put some items in the place of a slice."""
    where = plain_slice(where)
    with store as count:
        span = range(count)[where]
        if span.step == 1:
            Batch(store, items, 0).splice(span.start, span.start + len(span))
        elif len(span) == len(items):
            Batch(store, items, 0).put(places_of(span))
        else:
            raise ValueError(f"cannot assign {len(items)} items to a slice of {len(span)}")


def delete_slice(store: Store, where: slice) -> None:
    """Remove a slice."""
    where = plain_slice(where)
    with store as count:
        span = range(count)[where]
        span = span if span.step > 0 else span[::-1]
        if span.step == 1:
            Batch(store, NO_VALUES, 0).splice(span.start, span.start + len(span))
        else:
            Batch(store, NO_VALUES, 0).delete(places_of(span))


def insert_many(store: Store, indices: ArrayLike, items: Column, workers: int | None) -> None:
    """Put each item before its index. One index, or one item, serves all."""
    where, threads = wholes(indices, "indices"), worker_count(workers)
    with store as count:
        places = positions(where, count, 1)
        if len(places) == 1:
            Batch(store, items, threads).splice(places[0], places[0])
        else:
            Batch(store, _one_each(items, places), threads).put(~places)


def set_many(store: Store, indices: ArrayLike, items: Column, workers: int | None) -> None:
    """Put each item at its index. One item serves all."""
    where, threads = wholes(indices, "indices"), worker_count(workers)
    with store as count:
        places = positions(where, count, 0)
        Batch(store, _one_each(items, places), threads).put(places)


def delete_many(store: Store, indices: ArrayLike, workers: int | None) -> None:
    """Remove the items at some indices."""
    where, threads = wholes(indices, "indices"), worker_count(workers)
    with store as count:
        Batch(store, NO_VALUES, threads).delete(positions(where, count, 0))


def _one_each(items: Column, places: Int64Array) -> Column:
    if len(items.values) == len(places):
        return items
    if len(items) != 1:
        raise ValueError(f"there are {len(places)} indices but {len(items)} values")
    return items.take(np.zeros(len(places), np.intp))


def reverse(store: Store) -> None:
    """Reverse the items."""
    with store:
        _reorder(store, store.all_nodes()[::-1].copy())


def sort(store: Store, key: Callable[[Any], Any] | None, descending: bool) -> None:
    """Sort the items as a list does, or with no key at all as the scale does. Gaps go last."""
    with store as count:
        nodes, keys = store.path.listing(0, count)
        if key is None and store.key is None:
            gaps = store.skipna & (keys == LIGHTEST)
            labels = keys[~gaps] ^ store.flip
            order = np.argsort(~labels if descending else labels, kind="stable")
        else:
            gaps = np.array([store.skipna and is_gap(item) for item in store.items(nodes)], bool)
            items = store.items(nodes[~gaps])
            items = items if key is None else list(map(key, items))
            ranking = sorted(range(len(items)), key=items.__getitem__, reverse=descending)
            order = np.array(ranking, np.intp)
        _reorder(store, np.concatenate([nodes[~gaps][order], nodes[gaps]]))


def _reorder(store: Store, nodes: Int32Array) -> None:
    engine = PathBatch(store.path, 0)
    engine.plan_order(nodes)
    engine.apply()
    store.version += 1
