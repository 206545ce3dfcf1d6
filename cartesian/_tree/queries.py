"""The queries of a tree. *Best* is smallest in a min tree and largest in a max tree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cartesian._indices import bound, clamp, places_of, plain_slice, position, ranges, whole, wholes
from cartesian._tree.iterators import SortedIterator
from cartesian._tree.store import Store, store_of
from cartesian._values.arrays import to_array, with_default
from cartesian._values.intake import Value, plain
from dynsld._base.checks import worker_count
from dynsld._base.constants import NONE
from dynsld._base.memory import Int64Array
from dynsld._data import Column


class _Required:
    def __repr__(self) -> str:
        return "<no default>"


REQUIRED = _Required()
"""As a `default`: an empty range is an error."""


def item_at(store: Store, index: SupportsIndex) -> Value:
    """Return one item."""
    at = whole(index)
    count = store.enter()
    try:
        return store.item(store.path.node_at(position(at, count, index)))
    finally:
        store.leave()


def items_in(store: Store, where: slice) -> Column:
    """Return the items of a slice."""
    where = plain_slice(where)
    with store as count:
        span = range(count)[where]
        if span.step == 1 and span:
            return store.values(store.nodes_in(span.start, span.stop))
        return store.values(store.path.nodes_at(places_of(span)))


def drawing(store: Store) -> tuple[list[Value], list[Value], Int64Array]:
    """Return the items, their `ordered_keys` and their parents."""
    with store:
        nodes = store.all_nodes()
        return store.items(nodes), store.ordered_keys(nodes), store.path.parents()


def best_first(
    store: Store, start: SupportsIndex, stop: SupportsIndex | None
) -> Iterator[tuple[int, Value]]:
    """Return an iterator over the indices and items of a range, best first."""
    low, high = bound(start, 0), bound(stop, 1)
    with store as count:
        return SortedIterator(store, clamp(low, count), clamp(high, count), None)


def best(
    tree: object, start: SupportsIndex, stop: SupportsIndex | None, item: bool, fallback: object
) -> Any:
    """Return the leftmost best item of a range, or its index."""
    low, high, store = bound(start, 0), bound(stop, 1), store_of(tree)
    count = store.enter()
    try:
        first, end = clamp(low, count), clamp(high, count)
        if first < end:
            return store.best_item(first, end) if item else store.path.heaviest_position(first, end)
    finally:
        store.leave()
    if not item or fallback is REQUIRED:
        raise ValueError(f"the range {first}:{end} of {count} items is empty")
    return fallback


def best_many(
    tree: object,
    starts: ArrayLike,
    stops: ArrayLike,
    workers: int | None,
    items: bool,
    fallback: object,
) -> NDArray[Any]:
    """Return `best` of many ranges: the items, or their indices."""
    lows, highs, threads = wholes(starts, "starts"), wholes(stops, "stops"), worker_count(workers)
    store = store_of(tree)
    with store as count:
        firsts, lasts = ranges(lows, highs, count, fallback is not REQUIRED)
        if items:
            return best_items(store, firsts, lasts, threads, fallback)
        return store.path.heaviest_many(firsts, lasts, False, threads)


def best_items(
    store: Store, firsts: Int64Array, lasts: Int64Array, workers: int, fallback: object
) -> NDArray[Any]:
    """Return the best item from each first to each last. With a fallback, there may be none."""
    empty = None if fallback is REQUIRED else firsts > lasts
    if empty is None or not empty.any():
        found = store.path.heaviest_many(firsts, lasts, True, workers)
        return to_array(store.values(found.astype(np.int32)))
    found = store.path.heaviest_many(firsts[~empty], lasts[~empty], True, workers)
    return with_default(store.values(found.astype(np.int32)), empty, fallback)


def nearest_better(tree: object, index: SupportsIndex, side: int, strict: bool) -> int | None:
    """Return the nearest index on `side` with a better item (or an equal one, if not `strict`)."""
    at, store = whole(index), store_of(tree)
    count = store.enter()
    try:
        found = store.nearest_better(position(at, count, index), side, strict)
        return None if found == NONE else found
    finally:
        store.leave()


def nearest_better_values(tree: object, strict: bool) -> tuple[Int64Array, Int64Array]:
    """Return `nearest_better` of every item on both sides, with -1 for none."""
    store = store_of(tree)
    with store:
        return store.path.nearest_heavier(strict)


def first_better(
    tree: object,
    value: Value,
    start: SupportsIndex,
    stop: SupportsIndex | None,
    side: int,
    strict: bool,
) -> int | None:
    """Return the first (`side` 1) or last (0) index of a better (or equal) item in a range."""
    low, high, store = bound(start, 0), bound(stop, 1), store_of(tree)
    item = plain(value, store.key is not None)
    count = store.enter()
    try:
        found = store.first_better(item, clamp(low, count), clamp(high, count), side, strict)
        return None if found == NONE else found
    finally:
        store.leave()
