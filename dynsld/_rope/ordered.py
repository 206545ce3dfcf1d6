"""A sorted list on a rope. Its items rise by their keys, or by a Python object that each has.

It holds the keys of a dict, and the sort keys of a sequence of objects. A search takes O(log n)
steps or comparisons.
"""

from __future__ import annotations

from typing import Any

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s
from dynsld._rope.rope import Rope

if not cython.compiled:
    from dynsld._base.encodings import first_of, page_of, second_of

_NO_ITEMS = int32s(0)
_NO_KEYS = int64s(0)


class OrderedRope:
    """`objects` is None if the keys give the order, and else has the object of each of `items`.

    Only `reserve`, `reserve_block` and `pack` allocate, so the edits cannot fail.
    """

    def __init__(
        self, items: Int32Array, keys: Int64Array, capacity: int, objects: list[Any] | None
    ) -> None:
        self.rope, self.capacity = Rope(items, keys, capacity, 0), capacity
        self.has_objects = objects is not None
        self.objects: list[Any] = [None] * (capacity if self.has_objects else 0)  # By item.
        self.before = self.after = NONE
        for item, its_object in () if objects is None else zip(items.data, objects, strict=False):
            self.objects[item] = its_object

    def find_key(self, key: int) -> int:
        """Return the position of a key, or if it is missing the complement of where it would go."""
        search, root = self.rope.maxima, self.rope.shape.root
        offset = search.scan(root, 0, 1, key)
        if offset == NONE:
            return ~self.rope.count
        found = search.reaching_under(root, offset, 1, key)
        self.rope.recent = page_of(second_of(found))
        return first_of(found) if self.rope.key_in(second_of(found)) == key else ~first_of(found)

    def bisect(self, sought: Any) -> int:
        """Return how many objects lie below one, and note its neighbours in `before` and `after`.

        An entry of a branch stands for the first object under it, so each page is bisected in turn.
        """
        pages, page, position = self.rope.pages, self.rope.shape.root, 0
        self.before = self.after = NONE
        while not pages.is_leaf(page):
            offset = self.bisect_page(page, 1, sought) - 1
            position += pages.branch[page].start[offset]
            page = pages.page[page].item[offset]
            pages.prefetch(page)
            pages.prefetch_items(page)
        self.rope.recent = page
        return position + self.bisect_page(page, self.before != NONE, sought)

    def bisect_page(self, page: int, low: int, sought: Any) -> int:
        pages = self.rope.pages
        high = pages.head[page].fill
        while low < high:
            middle = (low + high) >> 1
            if not pages.is_leaf(page):  # Either of these is the next to be read.
                pages.prefetch_items(pages.page[page].item[(low + middle) >> 1])
                pages.prefetch_items(pages.page[page].item[(middle + high) >> 1])
            item = self.first_under(page, middle)
            if self.objects[item] < sought:
                self.before, low = item, middle + 1
            else:
                self.after, high = item, middle
        return low

    def first_under(self, page: int, offset: int) -> int:
        while not self.rope.pages.is_leaf(page):
            page, offset = self.rope.pages.page[page].item[offset], 0
        return self.rope.pages.page[page].item[offset]

    def neighbor(self, item: int, side: int) -> int:
        """Return the item before (`side` 0) or after (1) another, or NONE."""
        place = self.rope.beside(self.rope.place(item), side)
        return NONE if place == NONE else self.rope.item_in(place)

    def reserve(self, extra: int, capacity: int) -> None:
        """Make room for `extra` more items, all below `capacity`."""
        if capacity > self.capacity:
            self.rope.allow_items(capacity)
            if self.has_objects:
                self.objects.extend([None] * (capacity - len(self.objects)))
            self.capacity = capacity
        if not self.rope.has_room(extra):
            self.pack(extra)

    def reserve_block(self) -> None:
        """Make room for a `remove_range`."""
        if not self.rope.has_room_for_block(0):
            self.pack(0)

    def pack(self, room: int) -> None:
        """Move to a new rope with so much room."""
        items, keys = self.rope.listing(0, self.rope.count)
        self.rope = Rope(items, keys, self.capacity, room)

    def insert(self, position: int, item: int, key: int, its_object: Any) -> None:
        """Put an item where it belongs. There must be room."""
        self.rope.insert(position, item, key)
        if self.has_objects:
            self.objects[item] = its_object

    def remove(self, item: int) -> None:
        """Remove an item."""
        self.rope.remove(self.rope.place(item))
        if self.has_objects:
            self.objects[item] = None

    def remove_range(self, start: int, items: memoryview) -> None:
        """Remove the items that stand from `start` on, in O(log n) plus their number."""
        self.rope.splice(start, start + len(items), _NO_ITEMS, _NO_KEYS)
        for i in range(len(items) if self.has_objects else 0):
            self.objects[items[i]] = None
