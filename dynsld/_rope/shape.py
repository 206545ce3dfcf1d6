"""Keeps a rope a B-tree: all leaves at one depth, and no page but the root nearly empty."""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._rope.pages import Pages
from dynsld._rope.rows import LEAST, PACKED

if not cython.compiled:
    from dynsld._base.encodings import WIDTH, page_of, slot_of

_SEAMS = 3


class Shape:
    """Packs, splits and merges pages. The pool must have room, and nothing here allocates."""

    def __init__(self, pages: Pages, items: Int32Array, keys: Int64Array) -> None:
        self.pages = pages
        self.height = 0
        first, count = self.pack_leaves(items.data, keys.data), pages_for(len(items))
        while count > 1:
            first, count = self.pack_branches(first, count), pages_for(count)
            self.height += 1
        self.root = first

    def pack_leaves(self, item: memoryview, key: memoryview) -> int:
        """Deal the items evenly to new leaves, which have consecutive ids. Return the first."""
        count = len(item)
        pages = pages_for(count)
        for i in range(pages):
            start, stop, page = count * i // pages, count * (i + 1) // pages, self.pages.take(True)
            for slot in range(stop - start):
                self.pages.page[page].key[slot] = key[start + slot]
                self.pages.page[page].item[slot] = item[start + slot]
                self.pages.home[item[start + slot]] = page
            self.pages.head[page].fill = stop - start
            self.pages.refresh(page)
        return self.pages.branches

    def pack_branches(self, first: int, count: int) -> int:
        pages = pages_for(count)
        for i in range(pages):
            page = self.pages.take(False)
            for child in range(first + count * i // pages, first + count * (i + 1) // pages):
                self.adopt(page, self.pages.head[page].fill, child)
            self.pages.refresh(page)
        return self.pages.unused[0] - pages

    def adopt(self, page: int, slot: int, child: int) -> None:
        self.pages.open(page, slot, 1)
        self.pages.put(page, slot, child, self.pages.page[child].key[self.pages.head[child].best])

    def add_root(self) -> None:
        below, self.root = self.root, self.pages.take(False)
        self.height += 1
        self.adopt(self.root, 0, below)
        self.pages.refresh(self.root)

    def drop_root(self) -> None:
        above, self.root = self.root, self.pages.enter(self.root, 0)
        self.height -= 1
        self.pages.head[self.root].up = NONE
        self.pages.release(above)

    def split(self, page: int, slot: int) -> int:
        """Move the slots of an exposed page from `slot` on to a new sibling, and return that."""
        if page == self.root:
            self.add_root()
        above = self.pages.head[page].up
        if self.pages.head[page_of(above)].fill == WIDTH:
            self.split(page_of(above), split_point(slot_of(above) + 1))
            above = self.pages.head[page].up
        sibling = self.pages.take(self.pages.is_leaf(page))
        self.pages.transfer(page, slot, self.pages.head[page].fill - slot, sibling, 0)
        self.pages.refresh(page)
        self.pages.refresh(sibling)
        self.adopt(page_of(above), slot_of(above) + 1, sibling)
        self.pages.refresh(page_of(above))
        return sibling

    def mend(self, position: int) -> None:
        """Fill up every page that is short of slots on the way to an item."""
        page = self.root
        while not self.pages.is_leaf(page):
            if page == self.root and self.pages.head[page].fill == 1:
                self.drop_root()
                page = self.root
                continue
            slot = self.pages.slot_at(page, position)
            child = self.pages.enter(page, slot)
            if self.pages.head[child].fill >= LEAST:
                page, position = child, position - self.pages.branch[page].start[slot]
                continue
            self.balance(page, max(slot - 1, 0))
            if page != self.root and self.pages.head[page].fill < LEAST:
                above = self.pages.head[page].up
                page = page_of(above)
                position += self.pages.branch[page].start[slot_of(above)]

    def balance(self, page: int, slot: int) -> None:
        """Merge the pages in a slot and the next, or share their slots evenly."""
        left, right = self.pages.enter(page, slot), self.pages.enter(page, slot + 1)
        fill = self.pages.head[left].fill
        total = fill + self.pages.head[right].fill
        share = total if total <= PACKED else total // 2
        if share > fill:
            self.pages.transfer(right, 0, share - fill, left, fill)
        else:
            self.pages.transfer(left, share, fill - share, right, 0)
        self.pages.refresh(left)
        if share == total:
            self.pages.close(page, slot + 1, 1)
            self.pages.release(right)
        else:
            self.pages.refresh(right)
        self.pages.refresh(page)

    def swap_blocks(self, start: int, middle: int, stop: int) -> None:
        """Part the pages at three seams, exchange slots of the root, and mend the new seams."""
        # Each seam can give the root two more slots.
        if self.height == 0 or self.pages.head[self.root].fill > WIDTH - 2 * _SEAMS:
            self.add_root()
        self.part(start)
        self.part(middle)
        self.part(stop)
        first, second, end = self.root_slot(start), self.root_slot(middle), self.root_slot(stop)
        aside = self.pages.take(False)
        self.pages.transfer(self.root, first, second - first, aside, 0)
        self.pages.transfer(aside, 0, second - first, self.root, first + end - second)
        self.pages.release(aside)
        self.pages.refresh(self.root)
        self.mend_seam(start)
        self.mend_seam(start + stop - middle)
        self.mend_seam(stop)

    def pages_to_swap(self) -> int:
        """Return how many spare branches `swap_blocks` can need; it can need three leaves."""
        return 2 * _SEAMS * self.height + 2

    def part(self, position: int) -> None:
        """Make a page begin at `position` on every level below the root."""
        if position == self.pages.size(self.root):
            return
        place = self.pages.descend(self.root, position)
        while page_of(place) != self.root:
            page = self.split(page_of(place), slot_of(place)) if slot_of(place) else page_of(place)
            place = self.pages.head[page].up

    def root_slot(self, position: int) -> int:
        if position == self.pages.size(self.root):
            return self.pages.head[self.root].fill
        return self.pages.slot_at(self.root, position)

    def mend_seam(self, position: int) -> None:
        self.mend(max(position - 1, 0))
        self.mend(min(position, self.pages.size(self.root) - 1))


def pages_for(slots: int) -> int:
    """Return the number of pages into which so many slots are packed."""
    return max((slots + PACKED - 1) // PACKED, 1)


def split_point(slot: int) -> int:
    """Return where to split a full page that needs a new `slot`. Appends leave pages well full."""
    if slot == 0 or slot == WIDTH:
        return LEAST if slot == 0 else WIDTH - LEAST
    return WIDTH // 2
