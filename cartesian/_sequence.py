"""The list operations of a tree."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, MutableSequence
from typing import Any, SupportsIndex, TypeVar, overload

import numpy as np
from typing_extensions import Self

from cartesian._batch import Batch
from cartesian._container import TreeContainer
from cartesian._indices import bound, clamp, position, whole
from cartesian._iterators import ItemIterator
from cartesian._store import store_of
from cartesian._values.intake import as_list, check_count, gather, plain
from dynsld._base.memory import Int64Array
from dynsld._base.messages import show
from dynsld._path.lookup import nodes_at

T = TypeVar("T")


class TreeSequence(TreeContainer[T], MutableSequence[T]):
    """In the costs, c is the number of parent pointers that an edit changes."""

    __slots__ = ()

    def __len__(self) -> int:
        store = store_of(self)
        count = store.enter()
        store.leave()
        return count

    def __iter__(self) -> Iterator[T]:
        return ItemIterator(self._store, 0, 1)

    def __reversed__(self) -> Iterator[T]:
        return ItemIterator(self._store, len(self) - 1, 0)

    @overload
    def __getitem__(self, index: SupportsIndex) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Any:
        if isinstance(index, slice):
            return self._get_slice(_plain_slice(index))
        at, store = whole(index), store_of(self)
        count = store.enter()
        try:
            return store.item(store.path.node_at(position(at, count, index)))
        finally:
            store.leave()

    @overload
    def __setitem__(self, index: SupportsIndex, value: T) -> None: ...
    @overload
    def __setitem__(self, index: slice, value: Iterable[T]) -> None: ...
    def __setitem__(self, index: SupportsIndex | slice, value: Any) -> None:
        if isinstance(index, slice):
            self._set_slice(_plain_slice(index), value)
            return
        at, item, store = whole(index), plain(value), store_of(self)
        count = store.enter()
        try:
            at = position(at, count, index)
            if count > 1:
                store.replace(at, item)
            else:  # A batch lets the only item give way to one that it cannot be compared with.
                Batch(store, gather([item], store.key is not None), 1).replace(_places(range(1)))
        finally:
            store.leave()

    def __delitem__(self, index: SupportsIndex | slice) -> None:
        if not isinstance(index, slice):
            _pop(self, index)
            return
        where = _plain_slice(index)
        with self._store as count:
            Batch(self._store, [], 0).delete(_places(range(count)[where]))

    def insert(self, index: SupportsIndex, value: T) -> None:
        """Insert an item before `index`, which is clamped as in a list. O((1 + c) log n).

        >>> tree = CartesianTree([3, 4])
        >>> tree.insert(1, 0)
        >>> tree, tree.argmin()
        (CartesianTree([3, 0, 4]), 1)
        """
        _insert(self, whole(index), value)

    def append(self, value: T) -> None:
        """Add an item at the end. O(log n)."""
        _insert(self, bound(None, 1), value)

    def appendleft(self, value: T) -> None:
        """Add an item at the front. O(log n)."""
        _insert(self, 0, value)

    def pop(self, index: SupportsIndex = -1) -> T:
        """Remove and return an item. O((1 + c) log n), and O(log n) at either end."""
        item: T = _pop(self, index)
        return item

    def popleft(self) -> T:
        """Remove and return the first item. O(log n)."""
        item: T = _pop(self, 0)
        return item

    def extend(self, values: Iterable[T]) -> None:
        """Add k items at the end, as one batch. O(k log n), and never more than O(n + k)."""
        items = self._gather(values, self._store.key)
        with self._store as count:
            Batch(self._store, items, 0).splice(count, count)

    def clear(self) -> None:
        """Remove all items and give their memory back."""
        self._load([], self._store.key, self._path.tree.strategy)

    def index(self, value: Any, start: SupportsIndex = 0, stop: SupportsIndex | None = None) -> int:
        """Return the index of the first item equal to `value`. O(n)."""
        low, high = bound(start, 0), bound(stop, 1)
        with self._store as count:
            return _find(self, value, clamp(low, count), clamp(high, count))

    def count(self, value: Any) -> int:
        """Return the number of items equal to `value`. O(n)."""
        return as_list(self._snapshot()).count(value)

    def remove(self, value: T) -> None:
        """Remove the first item equal to `value`. O(n)."""
        store = store_of(self)
        with store as count:
            store.pop(_find(self, value, 0, count))

    def reverse(self) -> None:
        """Reverse the items in place. Handles follow them. O(n)."""
        with self._store:
            self._store.reorder(self._store.all_nodes()[::-1].copy())

    def sort(self, *, key: Callable[[T], Any] | None = None, reverse: bool = False) -> None:
        """Sort in place as `list.sort` does, whatever the tree's own key. O(n log n)."""
        store = store_of(self)
        with store as count:
            nodes = store.all_nodes()
            items = store.items(nodes)
            keys = items if key is None else list(map(key, items))
            store.reorder(nodes[sorted(range(count), key=keys.__getitem__, reverse=reverse)])

    def move(self, start: SupportsIndex, stop: SupportsIndex | None, to: SupportsIndex) -> None:
        """Move the block ``start:stop`` so that it begins at index `to`.

        It costs as much as inserting and deleting three items, whatever the block's length.

        >>> tree = CartesianTree("abcde")
        >>> tree.move(0, 2, 3)
        >>> "".join(tree)
        'cdeab'
        """
        low, high, target, store = bound(start, 0), bound(stop, 1), whole(to), store_of(self)
        with store:
            count = store.path.nodes.count
            low = clamp(low, count)
            size = max(clamp(high, count) - low, 0)
            target += count if target < 0 else 0
            if not 0 <= target <= count - size:
                raise IndexError(f"{size} of {count} items cannot begin at {show(to)}")
            if size == 0 or target == low:
                return
            if target < low:
                store.path.swap_blocks(target, low, low + size)
            else:
                store.path.swap_blocks(low, low + size, target + size)
            store.version += 1

    def __add__(self, other: list[T] | tuple[T, ...] | TreeSequence[T]) -> Self:
        if not isinstance(other, list | tuple | TreeSequence):
            return NotImplemented
        tree = self.copy()
        tree.extend(other)
        return tree

    def __radd__(self, other: list[T] | tuple[T, ...]) -> Self:
        if not isinstance(other, list | tuple):
            return NotImplemented
        tree = self.copy()
        tree[:0] = other
        return tree

    def __mul__(self, times: SupportsIndex) -> Self:
        tree = self.copy()
        tree *= times
        return tree

    def __rmul__(self, times: SupportsIndex) -> Self:
        return self * times

    def __imul__(self, times: SupportsIndex) -> Self:
        copies, store = operator.index(times), store_of(self)
        with store as count:
            check_count(count * copies)
            if copies <= 0:
                Batch(store, [], 0).splice(0, count)
            elif count:
                items = store.values(np.tile(store.all_nodes(), copies - 1))
                Batch(store, items, 0).splice(count, count)
        return self

    def _get_slice(self, where: slice) -> Self:
        store = store_of(self)
        with store as count:
            span = range(count)[where]
            if span.step == 1 and span:
                items = store.values(store.path.order(span.start, span.stop))
            else:
                items = store.values(nodes_at(store.path, _places(span), 0))
        return self._spawn(items)

    def _set_slice(self, where: slice, values: Iterable[T]) -> None:
        items = self._gather(values, self._store.key)
        with self._store as count:
            span = range(count)[where]
            if span.step == 1:
                Batch(self._store, items, 0).splice(span.start, span.start + len(span))
            elif len(span) == len(items):
                Batch(self._store, items, 0).replace(_places(span))
            else:
                raise ValueError(f"cannot assign {len(items)} items to a slice of {len(span)}")


def _insert(tree: object, index: int, value: object) -> None:
    item, store = plain(value), store_of(tree)
    count = store.enter()
    try:
        store.insert(clamp(index, count), item)
    finally:
        store.leave()


def _pop(tree: object, index: SupportsIndex) -> Any:
    at, store = whole(index), store_of(tree)
    count = store.enter()
    try:
        return store.pop(position(at, count, index))
    finally:
        store.leave()


def _find(tree: object, value: object, start: int, stop: int) -> int:
    store = store_of(tree)
    node = store.path.node_at(start) if start < stop else 0
    for at in range(start, stop):
        item = store.item(node)
        if item is value or item == value:
            return at
        node = store.path.neighbor(node, 1)
    raise ValueError(f"{show(value)} is not in the tree")


def _plain_slice(where: slice) -> slice:
    parts = where.start, where.stop, where.step
    return slice(*[None if part is None else operator.index(part) for part in parts])


def _places(span: range) -> Int64Array:
    # A step too large for NumPy can only occur in a range of one item or none.
    step = span.step if len(span) > 1 else 1
    return span.start + step * np.arange(len(span), dtype=np.int64)
