"""The queries that trees and dicts share: range queries, iterators, and search by equality.

A range query looks for small items or for large ones, and calls those *better*. It says which by a
`flip`, as a store does: `SMALLEST` or `LARGEST`. If that is not the store's own, the engine's
search is mirrored.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable
from heapq import heappop, heappush
from typing import Any, SupportsIndex, TypeVar

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from cartesian._indices import bound, clamp, position, ranges, whole, wholes
from cartesian._tree.store import Store, store_of
from cartesian._values.arrays import to_array, with_default
from cartesian._values.intake import Value, as_list, is_gap, plain
from cartesian._values.times import TimeScale, pinned
from dynsld._base.checks import worker_count
from dynsld._base.constants import LIGHTEST, NONE, WALK
from dynsld._base.memory import Int64Array, range_array
from dynsld._data import Column, is_array, unwrapped

_SINGLES = 8  # So many items after an edit are looked up one by one.
_CHUNK = 4096  # No more items are read ahead, unless each reading may cost the height of the tree.

Name = TypeVar("Name")  # An index or a key.

SMALLEST = -1
LARGEST = 0


class _Required:
    def __repr__(self) -> str:
        return "<no default>"


REQUIRED = _Required()
"""As a `default`: an empty range is an error."""


class Axis:
    """Runs the range queries on a store, in the terms by which a container names its positions.

    This class is the axis of a tree, whose names are indices. `Pairs`, the axis of a dict,
    overrides the first group of methods, so that the names are keys.
    """

    def __init__(self, store: Store) -> None:
        self.store = store

    # Names and positions. The two that read may run user code, so they come before the store is
    # entered. The others need an entered store.

    def read(self, name: Value) -> Value:
        """Return a name, or the end of a range, in the form that the other methods take."""
        return name if name is None or type(name) is int else operator.index(name)

    def read_ends(self, starts: Any, stops: Any) -> tuple[Any, Any]:
        """Like `read`, for the ends of many ranges."""
        return wholes(starts, "starts"), wholes(stops, "stops")

    def position_of(self, name: Value) -> int:
        """Return the position of an item, or raise if the name has none."""
        return position(whole(name), self.store.path.size(), name)

    def end(self, name: Value, side: int) -> int:
        """Return the position at which a range starts (`side` 0) or stops (1)."""
        return clamp(bound(name, side), self.store.path.size())

    def ranges(self, starts: Any, stops: Any, allow_empty: bool) -> tuple[Int64Array, Int64Array]:
        """Return the first and the last position of each of many ranges."""
        return ranges(starts, stops, self.store.path.size(), allow_empty)

    def name_at(self, position: int) -> Name | None:
        """Return the name of a position, or None for NONE."""
        return None if position == NONE else position  # type: ignore[return-value]

    def names_at(self, positions: Int64Array) -> Column:
        """Return the names of some positions."""
        return Column(positions)

    def describe_empty(self, start: Value, stop: Value) -> str:
        """Say that a range is empty."""
        count = self.store.path.size()
        return f"the range {self.end(start, 0)}:{self.end(stop, 1)} of {count} items is empty"

    # The queries. Each is one whole call.

    def best(self, flip: int, start: Value, stop: Value, item: bool, default: object) -> Any:
        """Return the first best item of a range, or if not `item` its name."""
        start, stop, store = self.read(start), self.read(stop), self.store
        store.enter()
        try:
            low, high = self.end(start, 0), self.end(stop, 1)
            if low < high and item:
                return store.best_item(low, high, flip != store.flip)
            if low < high:
                return self.name_at(store.path.heaviest_position(low, high, flip != store.flip))
            if default is REQUIRED:
                raise ValueError(self.describe_empty(start, stop))
            return default
        finally:
            store.leave()

    def best_many(
        self, flip: int, starts: Any, stops: Any, items: bool, default: object, workers: int | None
    ) -> NDArray[Any]:
        """Return `best` of many ranges, in an array."""
        (starts, stops), threads = self.read_ends(starts, stops), worker_count(workers)
        store = self.store
        with store:
            firsts, lasts = self.ranges(starts, stops, default is not REQUIRED)
            empty = None if default is REQUIRED else firsts > lasts
            if empty is not None and empty.any():
                firsts, lasts = firsts[~empty], lasts[~empty]
            found = store.path.heaviest_many(firsts, lasts, items, threads, flip != store.flip)
            column = store.values(found.astype(np.int32)) if items else self.names_at(found)
            if empty is None or len(found) == len(empty):
                return to_array(column)
            return with_default(column, empty, default)

    def nearest_better(self, flip: int, name: Value, side: int, strict: bool) -> Name | None:
        """Name the nearest item that is better than another, to its left (`side` 0) or right."""
        name, store = self.read(name), self.store
        count = store.enter()
        try:
            at = self.position_of(name)
            low, high = at + 1 if side else 0, count if side else at
            key, mirrored = store.path.key(store.path.node_at(at)), flip != store.flip
            return self.name_at(store.path.first_heavy(low, high, side, key, strict, mirrored))
        finally:
            store.leave()

    def first_better(
        self, flip: int, value: Value, start: Value, stop: Value, side: int, strict: bool
    ) -> Name | None:
        """Name the first (`side` 1) or last (0) item of a range that is better than a value."""
        start, stop, store = self.read(start), self.read(stop), self.store
        item, mirrored = plain(value, store.key is not None), flip != store.flip
        store.enter()
        try:
            low, high = self.end(start, 0), self.end(stop, 1)
            limit = store.limit_for(item, strict, mirrored)
            if limit is None:
                return None
            return self.name_at(store.path.first_heavy(low, high, side, limit, False, mirrored))
        finally:
            store.leave()

    def first_better_many(
        self, flip: int, values: Any, starts: Any, stops: Any, side: int, strict: bool, default: int
    ) -> Int64Array:
        """Return `first_better` of many values and ranges of a tree, with `default` for none."""
        store, mirrored = self.store, flip != self.store.flip
        none, items = np.int64(operator.index(default)), gather_or_one(values, store)
        starts, stops = self.read_ends(starts, bound(None, 1) if stops is None else stops)
        with store as count:
            firsts, lasts = self.ranges(starts, stops, True)
            if len(items) != len(firsts) and 1 not in (len(items), len(firsts)):
                raise ValueError(f"there are {len(items)} values but {len(firsts)} ranges")
            limits, possible = store.limits_for(items, bool(strict), mirrored)
            size = len(items) if len(firsts) == 1 else len(firsts)
            found = np.full(size, np.clip(firsts if side else lasts, 0, count - 1), np.int64)
            if count:
                limits = np.full(size, limits, np.int64)
                found = store.path.reaching_many(found, side, limits, mirrored)
        return np.where(possible & (firsts <= found) & (found <= lasts), found, none)


def read_slice(store: Store, where: slice) -> Column:
    """Return the items of a plain slice."""
    with store as count:
        span = range(count)[where]
        if span.step == 1 and span:
            return store.values(store.nodes_in(span.start, span.stop))
        return store.values(store.path.nodes_at(range_array(span)))


def gather_items(values: Any, store: Store) -> Column:
    """Return some items for a batch on a store. They may come from another tree."""
    if hasattr(type(values), "_axis") and type(values._axis) is Axis:
        values = store_of(values).snapshot()
        if store.key is not None:
            values = as_list(values)
    return store.gather(values)


def gather_or_one(values: Value, store: Store) -> Column:
    """Like `gather_items`, where a string or anything that cannot be iterated is one item."""
    if getattr(values, "ndim", None) == 0:
        values = [values[()]]
    elif isinstance(values, (str, bytes)) or not (isinstance(values, Iterable) or is_array(values)):
        values = [values]
    return gather_items(values, store)


class SortedIterator:
    """Gives the names and the items of a range in the order of the tree, the root's kind first.

    The items given so far cut the range into stretches, and a heap holds the best of each. So a
    step takes O(log n). Each step is a call of its own.
    """

    def __init__(self, axis: Axis, start: Value, stop: Value) -> None:
        self.axis = axis
        start, stop = self.axis.read(start), self.axis.read(stop)
        with axis.store:
            self.version, self.relabelled = axis.store.version, axis.store.scale.relabelled
            self.heap = self.best_of(self.axis.end(start, 0), self.axis.end(stop, 1))

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> tuple[Value, Value]:
        if not self.heap:
            raise StopIteration
        store = self.axis.store
        store.enter()
        try:
            if self.version != store.version:
                raise RuntimeError("the tree changed during iter_sorted")
            if self.relabelled != store.scale.relabelled:  # Even an edit that fails can do that.
                self.heap = [(~store.path.key(entry[2]), *entry[1:]) for entry in self.heap]
                self.relabelled = store.scale.relabelled
            _, at, node, start, stop = self.heap[0]
            parts = self.best_of(start, at) + self.best_of(at + 1, stop)
            heappop(self.heap)
            for part in parts:
                heappush(self.heap, part)
            return self.axis.name_at(at), store.item(node)
        finally:
            store.leave()

    def best_of(self, start: int, stop: int) -> list[tuple[int, ...]]:
        """Return the heap's entry for a stretch in a list, which is empty if the stretch is."""
        if start >= stop:
            return []
        path = self.axis.store.path
        node = path.heaviest(start, stop)
        return [(~path.key(node), path.heaviest_position(start, stop), node, start, stop)]


class ItemIterator:
    """Goes by index, as a list's iterator does, towards `side` 0 (left) or 1.

    The tree may change between steps. While it does not, items are read ahead in growing chunks.
    """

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
        """Read a chunk, and return its first item. What was read since the last edit pays."""
        size = min(4 * self.read, count if self.store.path.strategy() == WALK else _CHUNK)
        start = self.index if self.side else max(self.index + 1 - size, 0)
        stop = min(self.index + size, count) if self.side else self.index + 1
        items, self.stop = self.store.items_in(start, stop), 0
        self.ahead = items
        self.start, self.stop, self.read = start, stop, self.read + size
        return items[self.index - start]


# Search by equality, in O(n). Every gap equals every other, and times are equal by instant.


def search(store: Store, value: Value, start: SupportsIndex, stop: SupportsIndex | None) -> int:
    """Return the index of the first item of a range that equals a value, or NONE."""
    low, high = bound(start, 0), bound(stop, 1)
    with store as count:
        return search_in(store, value, clamp(low, count), clamp(high, count))


def contains(store: Store, value: Value) -> bool:
    """Does some item equal a value?"""
    with store as count:
        if _key_equal_to(store, _sought(store, value)) is not None:
            return search_in(store, value, 0, count) != NONE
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

    Times with a zone go by instant if the store holds them so, or if asked to. The list of values
    may be overwritten.
    """
    with store:
        items, gap = as_list(store.values(store.all_nodes())), store.scale.gap
        by_instant = by_instant or holds_instants(store)
        if store.key is None and isinstance(store.scale, TimeScale):
            for i, value in enumerate(others):  # A time takes the form of the items that equal it.
                label = None if is_gap(value) else store.scale.label_equal_to(value)
                others[i] = value if label is None else store.scale.value(label, 0)
        if store.skipna:
            items = [gap if is_gap(item) else item for item in items]
            others = [gap if is_gap(value) else value for value in others]
    if by_instant:
        return list(map(pinned, items)), list(map(pinned, others))
    return items, others


def search_in(store: Store, value: Value, start: int, stop: int) -> int:
    """Like `search`, for positions in a store that has been entered."""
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
