"""Iterators over a store. Each step is a call of its own, so the tree may change between them."""

from __future__ import annotations

from heapq import heappop, heappush

from typing_extensions import Self

from cartesian._store import Store
from cartesian._values.intake import Value
from dynsld._base.constants import NONE
from dynsld._path.path import Path

_SINGLES = 8  # So many items after an edit are looked up one by one.
_CHUNK = 4096  # A listing stays within this or a sixteenth of the tree, whichever is more.


class ItemIterator:
    """Goes by index, as a list's iterator does, towards `side` 0 (left) or 1."""

    def __init__(self, store: Store, index: int, side: int) -> None:
        self.store, self.index, self.side = store, index, side
        # While the version holds, `nodes` are those at ``start:stop``.
        self.version, self.start, self.stop, self.given = NONE, 0, 0, 0

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Value:
        store = self.store
        if store is None:
            raise StopIteration
        count = store.enter()
        try:
            if not 0 <= self.index < count:
                self.index = NONE
                raise StopIteration
            item = store.item(self.next_node(count))
            self.index += 2 * self.side - 1
            return item
        finally:
            store.leave()

    def next_node(self, count: int) -> int:
        if self.version != self.store.version:
            self.version, self.stop, self.given = self.store.version, 0, 0
        self.given += 1
        if not self.start <= self.index < self.stop:
            if self.given <= _SINGLES:
                return self.store.path.node_at(self.index)
            # What has been read since the last edit pays for reading ahead.
            size = min(4 * self.given, max(_CHUNK, count // 16))
            start = self.index if self.side else max(self.index + 1 - size, 0)
            stop = min(self.index + size, count) if self.side else self.index + 1
            self.nodes = self.store.nodes_in(start, stop).data
            self.start, self.stop = start, stop
        return self.nodes[self.index - self.start]


class SortedIterator:
    """Best first: a heap holds the best item of each stretch between those already given."""

    def __init__(self, store: Store, start: int, stop: int) -> None:
        self.store = store
        self.version = store.version
        self.heap: list[_Stretch] = []
        self.push(self.stretch(start, stop))

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> tuple[int, Value]:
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
            return best.index, store.item(best.node)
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
