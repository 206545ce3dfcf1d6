"""The edits of a tree. Each checks its arguments, and is one call on the store.

What runs user code comes before the store is entered, and what needs the length comes after.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from datetime import timedelta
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
from cartesian._tree.equality import find
from cartesian._tree.store import Store
from cartesian._values.intake import Value, Values, as_list, check_count, is_gap, plain, repeated
from dynsld._base.checks import worker_count
from dynsld._base.columns import Column, as_numpy_time
from dynsld._base.constants import GAP
from dynsld._base.memory import Int64Array
from dynsld._base.messages import show

_LARGE_SHARE = 16  # A batch over this share of the items costs about as much as a build.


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
        Batch(store, store.gather([item]), 1).replace(places_of(range(1)))


def pop_one(store: Store, index: SupportsIndex) -> Value:
    """Remove an item and return it."""
    at = whole(index)
    count = store.enter()
    try:
        return store.pop(position(at, count, index))
    finally:
        store.leave()


def remove_equal(store: Store, value: Value) -> None:
    """Remove the first item equal to a value."""
    with store as count:
        store.pop(find(store, value, 0, count))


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
        if size and target < low:
            store.swap_blocks(target, low, low + size)
        elif size and target > low:
            store.swap_blocks(low, low + size, target + size)
    finally:
        store.leave()


def add_to_range(
    store: Store, start: SupportsIndex | None, stop: SupportsIndex | None, delta: Value
) -> None:
    """Add to each item of a range."""
    low, high, amount = bound(start, 0), bound(stop, 1), plain(delta)
    count = store.enter()
    try:
        first, end = clamp(low, count), clamp(high, count)
        if first < end and not store.shift(first, end, amount):
            _add_to_each(store, first, end, amount)
    finally:
        store.leave()


def _add_to_each(store: Store, start: int, stop: int, delta: Value) -> None:
    items = store.values(store.nodes_in(start, stop))
    entries = items.values if isinstance(items, Column) and items.categories is None else items
    kind = entries.dtype.kind if isinstance(entries, np.ndarray) else "O"
    is_large = (stop - start) * _LARGE_SHARE > store.path.size()
    if kind == "i" and is_large and not store.scale.holds_only_ints():
        # The items that needed another scale may have gone, and this costs no more than the batch.
        store.rescale([], 0)
        if store.shift(start, stop, delta):
            return
    places = places_of(range(start, stop))
    if store.skipna:  # Gaps stay as they are.
        nodes = store.nodes_in(start, stop)
        present = store.path.keys_and_tags(nodes)[1] != GAP
        items, places = store.values(nodes[present]), places[present]
    if len(places):
        Batch(store, store.gather(_sums(items, delta)), 0).replace(places)


def _sums(items: Values, delta: Value) -> Iterable[Value]:
    """Return each ``item + delta``: by NumPy where that gives what Python does."""
    if isinstance(items, np.ndarray):
        if items.dtype.kind == "i" and type(delta) is int:
            ends = delta, int(items.min()) + delta, int(items.max()) + delta
            if all(-(2**63) <= end < 2**63 for end in ends):
                return items + np.int64(delta)
        elif items.dtype.kind in "if" and type(delta) in (int, float):
            with np.errstate(over="ignore", invalid="ignore"):
                return items + float(delta)
        elif items.dtype in ("M8[ns]", "m8[ns]") and isinstance(delta, timedelta):
            delta = as_numpy_time(delta)  # NumPy would add Python's own to an int.
    return [item + delta for item in as_list(items)]


def extend(store: Store, items: Values) -> None:
    """Put some items at the end."""
    with store as count:
        Batch(store, items, 0).splice(count, count)


def repeat(store: Store, copies: int) -> None:
    """Repeat all items, as ``*=`` does."""
    with store as count:
        check_count(count * copies)
        if copies <= 0:
            Batch(store, [], 0).splice(0, count)
        elif count:
            items = store.values(np.tile(store.all_nodes(), copies - 1))
            Batch(store, items, 0).splice(count, count)


def assign_slice(store: Store, where: slice, items: Values) -> None:
    """Put some items in the place of a slice."""
    where = plain_slice(where)
    with store as count:
        span = range(count)[where]
        if span.step == 1:
            Batch(store, items, 0).splice(span.start, span.start + len(span))
        elif len(span) == len(items):
            Batch(store, items, 0).replace(places_of(span))
        else:
            raise ValueError(f"cannot assign {len(items)} items to a slice of {len(span)}")


def delete_slice(store: Store, where: slice) -> None:
    """Remove a slice."""
    where = plain_slice(where)
    with store as count:
        Batch(store, [], 0).delete(places_of(range(count)[where]))


def insert_many(store: Store, indices: ArrayLike, items: Values, workers: int | None) -> None:
    """Put each item before its index. One index, or one item, serves all."""
    where, threads = wholes(indices, "indices"), worker_count(workers)
    with store as count:
        places = positions(where, count, 1)
        if len(places) == 1:
            places = places.repeat(len(items))
        Batch(store, _one_each(items, places), threads).insert(places)


def set_many(store: Store, indices: ArrayLike, items: Values, workers: int | None) -> None:
    """Put each item at its index. One item serves all."""
    where, threads = wholes(indices, "indices"), worker_count(workers)
    with store as count:
        places = positions(where, count, 0)
        Batch(store, _one_each(items, places), threads).replace(places)


def delete_many(store: Store, indices: ArrayLike, workers: int | None) -> None:
    """Remove the items at some indices."""
    where, threads = wholes(indices, "indices"), worker_count(workers)
    with store as count:
        Batch(store, [], threads).delete(positions(where, count, 0))


def _one_each(items: Values, places: Int64Array) -> Values:
    if len(items) == len(places):
        return items
    if len(items) != 1:
        raise ValueError(f"there are {len(places)} indices but {len(items)} values")
    return repeated(items, len(places))


def reverse(store: Store) -> None:
    """Reverse the items."""
    with store:
        store.reorder(store.all_nodes()[::-1].copy())


def sort(store: Store, key: Callable[[Any], Any] | None, descending: bool) -> None:
    """Sort the items as a list does. Categories go by their order, and gaps go last."""
    with store:
        nodes = store.all_nodes()
        gaps = np.zeros(len(nodes), bool)
        if store.skipna:
            gaps = np.array([is_gap(item) for item in store.items(nodes)], bool)
        present = nodes[~gaps]
        if key is None and store.key is None:
            keys = store.ordered_keys(present)
        else:
            keys = store.items(present) if key is None else list(map(key, store.items(present)))
        order = sorted(range(len(keys)), key=keys.__getitem__, reverse=descending)
        store.reorder(np.concatenate([present[np.array(order, np.intp)], nodes[gaps]]))
