"""A sequence of numbered items that knows their positions: a counted B-tree in flat arrays.

A page has 64 *slots*, each with an item and a value. In an inner page the item is a page, and
the value is the number of items under the earlier slots. Pages split but never merge, and may be
empty: once the spare pages run out, the owner packs a new rope.
"""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, int32s

_PAGE = 64
_SHIFT = 6
_HALF = 32
_MAX_LEVELS = 7  # _HALF ** _MAX_LEVELS is above any size


class Rope:
    """Holds `items` with their `values`, and has room for `room` insertions.

    Items are distinct numbers below ``len(items) + room``. Only the constructor allocates.
    """

    def __init__(self, items: Int32Array, values: Int32Array, room: int) -> None:
        # Pages start half full, so each split has been paid for by _HALF entries.
        pages = (len(items) + room) // (_HALF - 1) + 4 * _MAX_LEVELS
        self.item = int32s(pages * _PAGE)
        self.value = int32s(pages * _PAGE)
        self.fill = int32s(pages)
        self.up = np.full(pages, NONE, np.int32).data  # The slot that holds a page.
        self.memo = np.full(pages, NONE, np.int32).data  # The owner's; NONE after a change below.
        self.slot = int32s(len(items) + room)
        self.count = len(items)
        self.credit = room  # Insertions for which the spare pages are sure to last.
        self.used = self.height = 0
        np.asarray(self.slot)[items] = self.pack(items, values)
        self.stack_levels()

    def pack(self, items: Int32Array, values: Int32Array) -> Int32Array:
        """Fill new pages by half, at least one, and return the slot of each item."""
        index = np.arange(len(items), dtype=np.int32)
        slots: Int32Array = index + (index & -_HALF) + self.used * _PAGE
        np.asarray(self.item)[slots] = items
        np.asarray(self.value)[slots] = values
        for start in range(0, max(len(items), 1), _HALF):
            self.fill[self.used] = min(len(items) - start, _HALF)
            self.used += 1
        return slots

    def stack_levels(self) -> None:
        first, weight = 0, _HALF
        while self.used - first > 1:
            pages = np.arange(first, self.used, dtype=np.int32)
            before = (pages - first) % _HALF * weight
            first, weight = self.used, weight * _HALF
            np.asarray(self.up)[pages] = self.pack(pages, before)
            self.height += 1
        self.root = first

    def has_room(self, insertions: int) -> bool:
        """Will the spare pages last, wherever the insertions fall?"""
        spare = len(self.fill) - self.used
        return insertions <= self.credit or insertions <= spare // _MAX_LEVELS

    def find(self, position: int) -> int:
        """Return the slot of the item at a position."""
        page = self.root
        for _ in range(self.height):
            slot = self.branch(page, position)
            page, position = self.item[slot], position - self.value[slot]
        return page * _PAGE + position

    def branch(self, page: int, position: int) -> int:
        """Return the last slot of an inner page that begins at or before `position`."""
        slot, width = page * _PAGE, self.fill[page]
        while width > 1:
            half = width >> 1
            slot += half if self.value[slot + half] <= position else 0
            width -= half
        return slot

    def at(self, position: int) -> int:
        """Return the item at a position."""
        return self.item[self.find(position)]

    def rank(self, slot: int) -> int:
        """Return the position of the item in a slot."""
        position = slot & (_PAGE - 1)
        slot = self.up[slot >> _SHIFT]
        while slot != NONE:
            position += self.value[slot]
            slot = self.up[slot >> _SHIFT]
        return position

    def position(self, item: int) -> int:
        """Return the position of an item."""
        return self.rank(self.slot[item])

    def after(self, slot: int) -> int:
        """Return the slot of the next item, or NONE."""
        if (slot & (_PAGE - 1)) + 1 < self.fill[slot >> _SHIFT]:
            return slot + 1
        position = self.rank(slot) + 1
        return self.find(position) if position < self.count else NONE

    def before(self, slot: int) -> int:
        """Return the slot of the previous item, or NONE."""
        if slot & (_PAGE - 1):
            return slot - 1
        position = self.rank(slot)
        return self.find(position - 1) if position else NONE

    def first_slot(self, page: int) -> int:
        """Return the slot at which a page begins."""
        return page * _PAGE

    def slots(self, start: int, stop: int) -> Int32Array:
        """Return the slots of a range of positions."""
        slots = int32s(stop - start)
        for i in range(stop - start):
            slots[i] = self.after(slots[i - 1]) if i else self.find(start)
        return np.asarray(slots)

    def items(self, start: int, stop: int) -> Int32Array:
        """Return the items of a range."""
        return np.asarray(self.item).take(self.slots(start, stop))

    def values(self, start: int, stop: int) -> Int32Array:
        """Return the values of a range."""
        return np.asarray(self.value).take(self.slots(start, stop))

    def assign(self, slot: int, value: int) -> None:
        """Change the value in a slot."""
        self.value[slot] = value
        page = slot >> _SHIFT
        while page != NONE:
            self.memo[page] = NONE
            page = self.up[page] >> _SHIFT

    def insert(self, position: int, item: int, value: int) -> None:
        """Put an item at a position. There must be room."""
        if self.fill[self.root] == _PAGE:
            self.root, below = self.used, self.root
            self.used += 1
            self.height += 1
            self.wedge(self.root * _PAGE, below, 0, self.height)
        page = self.root
        for level in range(self.height, 0, -1):
            slot = self.branch(page, position)
            if self.fill[self.item[slot]] == _PAGE:
                self.split(slot, level)
                slot = self.branch(page, position)
            page, position = self.item[slot], position - self.value[slot]
        self.wedge(page * _PAGE + position, item, value, 0)
        self.recount(page, 1)
        self.credit = max(self.credit - 1, 0)

    def remove(self, slot: int) -> None:
        """Delete the item in a slot."""
        page = slot >> _SHIFT
        self.fill[page] -= 1
        for target in range(slot, page * _PAGE + self.fill[page]):
            self.put(target, self.item[target + 1], self.value[target + 1], 0)
        self.recount(page, -1)

    def split(self, slot: int, level: int) -> None:
        """Halve the full page held by a slot at `level`, whose own page is not full."""
        page, sibling = self.item[slot], self.used
        self.used += 1
        middle = page * _PAGE + _HALF
        kept = self.value[middle] if level > 1 else _HALF
        for i in range(_HALF):
            value = self.value[middle + i] - (kept if level > 1 else 0)
            self.put(sibling * _PAGE + i, self.item[middle + i], value, level - 1)
        self.fill[page] = self.fill[sibling] = _HALF
        self.memo[page] = NONE
        self.wedge(slot + 1, sibling, self.value[slot] + kept, level)

    def wedge(self, slot: int, item: int, value: int, level: int) -> None:
        page = slot >> _SHIFT
        for target in range(page * _PAGE + self.fill[page], slot, -1):
            self.put(target, self.item[target - 1], self.value[target - 1], level)
        self.put(slot, item, value, level)
        self.fill[page] += 1

    def put(self, slot: int, item: int, value: int, level: int) -> None:
        self.item[slot] = item
        self.value[slot] = value
        if level:
            self.up[item] = slot
        else:
            self.slot[item] = slot

    def recount(self, page: int, change: int) -> None:
        """Tell the pages above a leaf that it has gained or lost an item."""
        self.count += change
        self.memo[page] = NONE
        while self.up[page] != NONE:
            slot = self.up[page]
            page = slot >> _SHIFT
            self.memo[page] = NONE
            for later in range(slot + 1, page * _PAGE + self.fill[page]):
                self.value[later] += change
