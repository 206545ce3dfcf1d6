"""Iterators over a store. Each step is a call of its own, so the tree may change between them."""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappop, heappush

from typing_extensions import Self

from cartesian._tree.store import Store
from cartesian._values.intake import Value
from dynsld._base.constants import NONE, WALK
from dynsld._path.path import Path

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
