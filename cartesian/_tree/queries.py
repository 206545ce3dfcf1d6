"""The queries of a tree. *Best* is smallest in a min tree and largest in a max tree."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Self

from cartesian._indices import bound, clamp, places_of, plain_slice, position, ranges, whole, wholes
from cartesian._tree.store import Store, store_of
from cartesian._values.arrays import to_array, with_default
from cartesian._values.intake import Value, as_list, is_gap, plain
from cartesian._values.times import TimeScale, pinned
from dynsld._base.checks import worker_count
from dynsld._base.constants import LIGHTEST, NONE, WALK
from dynsld._base.memory import Int64Array
from dynsld._base.messages import show
from dynsld._data import Column, unwrapped
from dynsld._path.path import Path

# Iterators over a store. Each step is a call of its own, so the tree may change between them.

_SINGLES = 8  # So many items after an edit are looked up one by one.
_CHUNK = 4096  # No more items are read ahead, unless each reading may cost the height of the tree.


class ItemIterator:
    """Goes by index, as a list's iterator does, towards `side` 0 (left) or 1."""

    def __init__(self, store: Store, index: int, side: int) -> None:
        self.store, self.index, self.side = store, index, side
        # While the version holds, `ahead` are the items at ``start:stop``.
        self.ahead: list[Value] = []
        self.version, self.start, self.stop, self.read = NONE, 0, 0, 0

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Value:
        if not (self.start <= self.index < self.stop and self.version == self.store.version):
            return self.read_on()
        item = self.ahead[self.index - self.start]
        self.index += 2 * self.side - 1
        return item

    def read_on(self) -> Value:
        store = self.store
        if store is None:
            raise StopIteration
        count = store.enter()
        try:
            if not 0 <= self.index < count:
                self.index = NONE
                raise StopIteration
            if self.version != store.version:
                self.version, self.stop, self.read = store.version, 0, 0
            if self.read < _SINGLES:
                item, self.read = store.item(store.path.node_at(self.index)), self.read + 1
            else:
                item = self.read_ahead(count)
            self.index += 2 * self.side - 1
            return item
        finally:
            store.leave()

    def read_ahead(self, count: int) -> Value:
        """What has been read since the last edit pays for reading more."""
        size = min(4 * self.read, count if self.store.path.strategy() == WALK else _CHUNK)
        start = self.index if self.side else max(self.index + 1 - size, 0)
        stop = min(self.index + size, count) if self.side else self.index + 1
        items, self.stop = self.store.items_in(start, stop), 0
        self.ahead = items
        self.start, self.stop, self.read = start, stop, self.read + size
        return items[self.index - start]


class SortedIterator:
    """Best first: a heap holds the best item of each stretch between those already given.

    It gives each item with its index, or with what `name` makes of that.
    """

    def __init__(
        self, store: Store, start: int, stop: int, name: Callable[[int], Value] | None
    ) -> None:
        self.store, self.name = store, name
        self.version = store.version
        self.heap: list[_Stretch] = []
        self.push(self.stretch(start, stop))

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> tuple[Value, Value]:
        store = self.store
        if store is None or not self.heap:
            raise StopIteration
        store.enter()
        try:
            if self.version != store.version:
                raise RuntimeError("the tree changed during iter_sorted")
            best = self.heap[0]
            parts = self.stretch(best.start, best.index), self.stretch(best.index + 1, best.stop)
            heappop(self.heap)
            for part in parts:
                self.push(part)
            return best.index if self.name is None else self.name(best.index), store.item(best.node)
        finally:
            store.leave()

    def stretch(self, start: int, stop: int) -> _Stretch | None:
        if start >= stop:
            return None
        stretch = _Stretch()
        stretch.path, stretch.start, stretch.stop = self.store.path, start, stop
        stretch.index = stretch.path.heaviest_position(start, stop)
        stretch.node = stretch.path.heaviest(start, stop)
        return stretch

    def push(self, stretch: _Stretch | None) -> None:
        if stretch is not None:
            heappush(self.heap, stretch)


class _Stretch:
    """It reads keys from the nodes each time, since a failed edit may have relabelled them."""

    def __init__(self) -> None:
        self.path: Path
        self.node = self.start = self.index = self.stop = NONE

    def __lt__(self, other: _Stretch) -> bool:
        return self.precedes(other)

    def precedes(self, other: _Stretch) -> bool:
        key, rival = self.path.key(self.node), self.path.key(other.node)
        return key > rival or (key == rival and self.index < other.index)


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


# Finding items by equality. Every gap equals every other, and times are equal by instant.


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
