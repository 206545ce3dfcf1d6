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
        self.height = height_for(len(items))
        self.root = self.pack(items.data, keys.data, self.height)

    def pack(self, item: memoryview, key: memoryview, height: int) -> int:
        """Return a new page that holds some items `height` levels below it."""
        page, count = self.pack_leaves(item, key), pages_for(len(item))
        for _ in range(height):
            page, count = self.pack_branches(page, count), pages_for(count)
        return page

    def pack_leaves(self, item: memoryview, key: memoryview) -> int:
        """Deal the items evenly to new leaves. Return the first; each has the next as its `up`."""
        count, first, last = len(item), NONE, NONE
        pages = pages_for(count)
        for i in range(pages):
            start, stop, page = count * i // pages, count * (i + 1) // pages, self.pages.take(True)
            for slot in range(stop - start):
                self.pages.page[page].key[slot] = key[start + slot]
                self.pages.page[page].item[slot] = item[start + slot]
                self.pages.home[item[start + slot]] = page
            self.pages.head[page].fill = stop - start
            first, last = self.chain(first, last, page), page
        return first

    def pack_branches(self, child: int, count: int) -> int:
        """Like `pack_leaves`, for a chain of pages."""
        pages, first, last = pages_for(count), NONE, NONE
        for i in range(pages):
            page = self.pages.take(False)
            for slot in range(count * (i + 1) // pages - count * i // pages):
                following = self.pages.head[child].up
                self.adopt(page, slot, child)
                child = following
            first, last = self.chain(first, last, page), page
        return first

    def chain(self, first: int, last: int, page: int) -> int:
        """Finish a page, put it at the end of a chain, and return the first page of that."""
        self.pages.refresh(page)
        if first == NONE:
            return page
        self.pages.head[last].up = page
        return first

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
        self.make_headroom(0)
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

    def splice(self, start: int, stop: int, item: memoryview, key: memoryview) -> None:
        """Part the pages at two seams, put one new page between them, and mend the new seams."""
        self.make_headroom(height_for(len(item)))
        self.part(start)
        self.part(stop)
        first, end = self.root_slot(start) if start else 0, self.root_slot(stop)
        for slot in range(first, end):
            self.discard(self.pages.page[self.root].item[slot])
        self.pages.close(self.root, first, end - first)
        if len(item) or not self.pages.head[self.root].fill:
            self.adopt(self.root, first, self.pack(item, key, self.height - 1))
        self.pages.refresh(self.root)
        self.mend_seam(start)
        self.mend_seam(start + len(item))

    def make_headroom(self, height: int) -> None:
        """Have a root above `height`, with the two free slots that each seam can take."""
        while self.height <= height or self.pages.head[self.root].fill > WIDTH - 2 * _SEAMS:
            self.add_root()

    def discard(self, page: int) -> None:
        for slot in range(0 if self.pages.is_leaf(page) else self.pages.head[page].fill):
            self.discard(self.pages.page[page].item[slot])
        self.pages.release(page)

    def has_room_for_block(self, insertions: int, count: int) -> bool:
        """Will the pages last for some insertions, and a swap or a splice of `count` new items?"""
        leaves = insertions + _SEAMS + pages_for(count)
        seams = insertions * (self.height + 1) + 2 * _SEAMS * self.height + 2
        block = 4 * height_for(count) + leaves // (PACKED - 1)
        return leaves <= self.pages.room[1] and seams + block <= self.pages.room[0]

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


def height_for(items: int) -> int:
    """Return the levels of branches above so many packed items."""
    return 0 if items <= PACKED else 1 + height_for(pages_for(items))


def split_point(slot: int) -> int:
    """Return where to split a full page that needs a new `slot`. Appends leave pages well full."""
    if slot == 0 or slot == WIDTH:
        return LEAST if slot == 0 else WIDTH - LEAST
    return WIDTH // 2
