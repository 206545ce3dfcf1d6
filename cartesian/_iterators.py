"""Iterators over a store. Each step is a call of its own, so the tree may change between them."""

from __future__ import annotations

from heapq import heappop, heappush

from typing_extensions import Self

from cartesian._store import Store
from cartesian._values.intake import Value
from dynsld._base.constants import NONE
from dynsld._dendrogram.nodes import Nodes


class ItemIterator:
    """Goes by index, as a list's iterator does, towards `side` 0 (left) or 1."""

    def __init__(self, store: Store, index: int, side: int) -> None:
        self.store, self.index, self.side = store, index, side
        self.node = self.version = NONE  # The last node given, valid while the version holds.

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
            if self.version == store.version:
                self.node = store.path.neighbor(self.node, self.side)
            else:
                self.node, self.version = store.path.node_at(self.index), store.version
            self.index += 2 * self.side - 1
            return store.item(self.node)
        finally:
            store.leave()


class SortedIterator:
    """Best first: a heap holds the best item of each stretch between those already given."""

    def __init__(self, store: Store, start: int, stop: int) -> None:
        self.store = store
        self.version = store.version
        self.heap: list[_Stretch] = []
        self.push(start, stop)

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
            store.path.ready()
            best = heappop(self.heap)
            self.push(best.start, best.index)
            self.push(best.index + 1, best.stop)
            return best.index, store.item(best.node)
        finally:
            store.leave()

    def push(self, start: int, stop: int) -> None:
        if start < stop:
            stretch = _Stretch()
            stretch.node = self.store.path.heaviest(start, stop)
            stretch.start, stretch.index, stretch.stop = start, self.store.path.found, stop
            stretch.nodes = self.store.path.nodes
            heappush(self.heap, stretch)


class _Stretch:
    """It reads keys from the nodes each time, since a failed edit may have relabelled them."""

    def __init__(self) -> None:
        self.nodes: Nodes
        self.node = self.start = self.index = self.stop = NONE

    def __lt__(self, other: _Stretch) -> bool:
        return self.precedes(other)

    def precedes(self, other: _Stretch) -> bool:
        key, rival = self.nodes.node[self.node].key, self.nodes.node[other.node].key
        return key > rival or (key == rival and self.index < other.index)
