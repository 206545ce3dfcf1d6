"""A rope: a sequence of numbered items with int64 keys, in which each call takes O(log n).

It is a counted B-tree (`pages`) that knows the heaviest key under each page, so it can be searched
by position and by key (`searches`). It also finds an item by its number.

No edit allocates, so none can fail. The owner asks `has_room` first, and if the answer is no, makes
a new rope from the listing. That also packs the pages again.
"""

from __future__ import annotations

import struct

import cython
import numpy as np

from dynsld._base.constants import HEAVIEST, LIGHTEST, NONE
from dynsld._base.memory import Int32Array, Int64Array, resized
from dynsld._rope.pages import Pages, Shape, height_for, pages_for, split_point
from dynsld._rope.rows import LEAST, PACKED, SEAMS
from dynsld._rope.searches import Depths, Search

if not cython.compiled:
    from dynsld._base.encodings import WIDTH, offset_of, page_of, place_of
    from dynsld._base.memory import prefetch


_INSERTIONS_A_SPLIT = 5
_SLACK = 8  # Pages on each level, for a move.
_SPARE_SHARE = 4  # So many packed leaves come with one spare.


class Rope:
    """Holds `items`, which are distinct numbers below `capacity`, and has room for `room` more.

    With `gaps`, the key `LIGHTEST` marks a missing item, which additions leave alone.
    """

    def __init__(
        self, items: Int32Array, keys: Int64Array, capacity: int, room: int, gaps: bool = False
    ) -> None:
        leaves = pages_for(len(items))
        spare = max(leaves // _SPARE_SHARE, room // _INSERTIONS_A_SPLIT) + _SLACK
        if (leaves + spare) * WIDTH * 5 // 4 > 2**31:
            raise MemoryError(f"no index has room for {len(items)} items and {room} more")
        # The splits of each level are a fifth of those below, so a quarter of the spares in all.
        branches, level = spare // 4 + _SLACK, leaves
        while level > 1:
            level = pages_for(level)
            branches += level + 2 * _SLACK
        self.pages = Pages(branches, leaves + spare, capacity, gaps)
        self.shape = Shape(self.pages, items, keys)
        self.maxima, self.minima = Search(self.shape, False), Search(self.shape, True)
        self.depths = Depths(self.maxima)
        self.count = len(items)
        self.credit = spare * _INSERTIONS_A_SPLIT  # Insertions for which the spares surely last.
        self.floor = LIGHTEST  # No key, gaps aside, is below this.
        self.recent = branches  # The leaf last searched. The next item is often there too.

    def has_room(self, insertions: int) -> bool:
        """Will the spare pages last, wherever the insertions fall?"""
        if insertions <= self.credit:
            return True
        # A branch in use may be about to split. Any further split takes seven new children, and
        # itself brings one to the level above.
        in_use = self.pages.branches - self.pages.room[0]
        splits = (7 * in_use + insertions) // 6
        branches = min(insertions * (self.shape.height + 1), splits + _SLACK)
        return insertions <= self.pages.room[1] and branches <= self.pages.room[0]

    def has_room_for_block(self, count: int) -> bool:
        """Will they last for two insertions, and a `swap_blocks` or a `splice` of so many items?"""
        leaves, height = 2 + SEAMS + pages_for(count), self.shape.height
        seams = 2 * (height + 1) + 2 * SEAMS * height + 2
        block = 4 * height_for(count) + leaves // (PACKED - 1)
        return leaves <= self.pages.room[1] and seams + block <= self.pages.room[0]

    def allow_items(self, capacity: int) -> None:
        """Let the numbers of items go up to a larger `capacity`."""
        if capacity > len(self.pages.home):
            self.pages.home = resized(self.pages.home, capacity)

    # Reading.

    def item_at(self, position: int) -> int:
        """Return the item at a position."""
        place = self.pages.descend(self.shape.root, position)
        self.recent = page_of(place)
        return self.item_in(place)

    def key_at(self, position: int) -> int:
        """Return the key at a position."""
        return self.key_in(self.pages.descend(self.shape.root, position))

    def item_in(self, place: int) -> int:
        """Return the item in a place."""
        return self.pages.page[page_of(place)].item[offset_of(place)]

    def key_in(self, place: int) -> int:
        """Return the key in a place."""
        self.pages.expose(page_of(place))
        return self.pages.page[page_of(place)].key[offset_of(place)]

    def place(self, item: int) -> int:
        """Return the place of an item. It holds until the next edit."""
        place = self.pages.find(self.recent, item)
        if place == NONE:
            self.recent = self.pages.home[item]
            place = self.pages.find(self.recent, item)
        return place

    def prefetch(self, item: int) -> None:
        """Prefetch the number of an item's leaf, which `prefetch_leaf` reads."""
        prefetch(self.pages.home[item])

    def prefetch_leaf(self, item: int) -> None:
        """Prefetch all of an item's leaf."""
        self.pages.prefetch(self.pages.home[item])
        self.pages.prefetch_items(self.pages.home[item])

    def position(self, place: int) -> int:
        """Return the number of items before a place."""
        position, above = offset_of(place), self.pages.head[page_of(place)].up
        while above != NONE:
            position += self.pages.branch[page_of(above)].start[offset_of(above)]
            above = self.pages.head[page_of(above)].up
        return position

    def beside(self, place: int, side: int) -> int:
        """Return the place of the item before (`side` 0) or after (1) another, or NONE."""
        step = 2 * side - 1
        if 0 <= offset_of(place) + step < self.pages.head[page_of(place)].fill:
            return place + step
        position = self.position(place) + step
        return self.pages.descend(self.shape.root, position) if 0 <= position < self.count else NONE

    def listing(self, start: int, stop: int) -> tuple[Int32Array, Int64Array]:
        """Return the items of a range and their keys. O(log n) plus their number."""
        items, keys = np.empty(stop - start, np.int32), np.empty(stop - start, np.int64)
        item, key, done = items.data, keys.data, 0
        while done < stop - start:
            place = self.pages.descend(self.shape.root, start + done)
            page, offset = page_of(place), offset_of(place)
            count = min(self.pages.head[page].fill - offset, stop - start - done)
            for i in range(count):
                item[done + i] = self.pages.page[page].item[offset + i]
                key[done + i] = self.pages.page[page].key[offset + i]
            done += count
        return items, keys

    def reaching(self, position: int, side: int, key: int) -> int:
        """Go from an item towards `side`, to the first key that is at least `key`.

        Return its position, or that just past the end.
        """
        return self.maxima.reaching(position, side, key)

    def share_with_threads(self, queries: int) -> bool:
        """Say whether threads may search at once. They may not while searches push shifts down.

        If there are enough `queries` to pay for it, all shifts are pushed down first.
        """
        if self.pages.shifted and queries * WIDTH > self.count:
            self.push_down(self.shape.root)
            self.pages.shifted = False
        return not self.pages.shifted

    def push_down(self, page: int) -> None:
        for offset in range(0 if self.pages.is_leaf(page) else self.pages.head[page].fill):
            self.push_down(self.pages.enter(page, offset))

    # Edits.

    def insert(self, position: int, item: int, key: int) -> None:
        """Put an item at a position. There must be room."""
        past_end = 0 < position == self.count
        place = self.pages.descend(self.shape.root, position - past_end)
        page, offset = page_of(place), offset_of(place) + past_end
        if self.pages.head[page].fill == WIDTH:
            kept = split_point(offset)
            sibling = self.shape.split(page, kept)
            if offset > kept:
                page, offset = sibling, offset - kept
        self.pages.open(page, offset, 1)
        self.pages.put(page, offset, item, key)
        self.pages.report(page, 1)
        self.count += 1
        self.credit = max(self.credit - 1, 0)
        self.lower_floor(key)

    def remove(self, place: int) -> None:
        """Delete the item in a place."""
        page = page_of(place)
        self.pages.expose(page)
        self.pages.close(page, offset_of(place), 1)
        self.pages.report(page, -1)
        self.count -= 1
        if self.pages.head[page].fill < LEAST and page != self.shape.root:
            self.shape.rebalance(self.position(place_of(page, 0)))

    def set_key(self, place: int, key: int) -> None:
        """Give the item in a place another key."""
        self.pages.expose(page_of(place))
        self.pages.page[page_of(place)].key[offset_of(place)] = key
        self.pages.report(page_of(place), 0)
        self.lower_floor(key)

    def lower_floor(self, key: int) -> None:
        if key != LIGHTEST or not self.pages.gaps:
            self.floor = min(self.floor, key)

    def swap_blocks(self, start: int, middle: int, stop: int) -> None:
        """Exchange two adjacent blocks, neither empty. There must be room."""
        self.shape.swap_blocks(start, middle, stop)
        self.credit = 0

    def splice(self, start: int, stop: int, items: memoryview, keys: memoryview) -> None:
        """Put some items in place of a range, in O(log n) plus both lengths. There must be room."""
        self.shape.splice(start, stop, items, keys)
        self.count += len(items) - (stop - start)
        self.credit, self.floor = 0, LIGHTEST

    def add_float(self, first: int, last: int, amount: float, flip: int) -> None:
        """Add to a range of keys as a `FloatAdder` does. It raises only before it changes any."""
        FloatAdder(self.pages, amount, flip).add_under(self.shape.root, first, last)
        self.floor = LIGHTEST

    def shift(self, first: int, last: int, amount: int) -> bool:
        """Add to the keys of a range, gaps aside, and say whether that was possible.

        It is not if a key would overflow, or if one that is no gap is or would become `LIGHTEST`.
        """
        root = self.shape.root
        if fits(self.floor, self.pages.top_key(root), amount):
            self.floor += min(amount, 0)
        elif not self.fits_in_range(first, last, amount):
            return False
        self.pages.shifted = True
        self.pages.prefetch_ends(root, first, last)
        self.shift_between(self.pages.descend(root, first), self.pages.descend(root, last), amount)
        return True

    def fits_in_range(self, first: int, last: int, amount: int) -> bool:
        """Test the keys of the range itself, since the bounds on all keys are too loose."""
        self.floor = self.minima.heaviest_key(0, self.count - 1)
        low, high = self.minima.heaviest_key(first, last), self.maxima.heaviest_key(first, last)
        if self.pages.gaps and high == LIGHTEST:
            return True
        if not fits(low, high, amount):
            return False
        self.floor = min(self.floor, low + amount)
        return True

    def shift_between(self, left: int, right: int, amount: int) -> None:
        """Go up from two exposed places to where they meet, shifting the entries between them."""
        done = 0  # Above the leaves, the entries on the way have been dealt with from below.
        while page_of(left) != page_of(right):
            self.pages.add(page_of(left), offset_of(left) + done, WIDTH, amount)
            self.pages.add(page_of(right), 0, offset_of(right) + 1 - done, amount)
            self.pages.choose_best(page_of(left))
            self.pages.choose_best(page_of(right))
            left, right = self.pages.head[page_of(left)].up, self.pages.head[page_of(right)].up
            done = 1
        self.pages.add(page_of(left), offset_of(left) + done, offset_of(right) + 1 - done, amount)
        self.pages.report(page_of(left), 0)


def fits(low: int, high: int, amount: int) -> bool:
    """Are keys from `low` to `high` above `LIGHTEST`, and still so and in 64 bits after a shift?"""
    if amount < 0:
        return low > LIGHTEST - amount
    return low > LIGHTEST and high <= HEAVIEST - amount


class FloatAdder:
    """Adds a float to a range of keys that stand for floats, in O(log n) plus its length.

    Each sum is rounded on its own, so the amount cannot wait in a branch as a shift does, and every
    leaf of the range is rewritten. A key is that of `dynsld._base.keys`, XORed with `flip`.
    """

    def __init__(self, pages: Pages, amount: float, flip: int) -> None:
        self.pages, self.amount, self.flip = pages, amount, flip

    def add_under(self, page: int, first: int, last: int) -> None:
        """Add to a range that counts from the beginning of an exposed page, and meets it."""
        first, last = max(first, 0), min(last, self.pages.size(page) - 1)
        if self.pages.is_leaf(page):
            self.add_in_leaf(page, first, last + 1)
        else:
            begin, end = self.pages.offset_at(page, first), self.pages.offset_at(page, last)
            for offset in range(begin, end + 1):
                self.pages.prefetch(self.pages.page[page].item[min(offset + 2, end)])
                child, origin = (
                    self.pages.enter(page, offset),
                    self.pages.branch[page].start[offset],
                )
                if begin < offset < end and self.pages.is_leaf(child):
                    self.pages.page[page].key[offset] = self.add_to_whole_leaf(child)
                else:
                    self.add_under(child, first - origin, last - origin)
        self.pages.choose_best(page)

    def add_to_whole_leaf(self, page: int) -> int:
        """Add to a leaf and return its heaviest key. Sums keep their order, but may tie."""
        self.add_in_leaf(page, 0, self.pages.head[page].fill)
        row, best = self.pages.row(page), 0
        key = row.key[self.pages.head[page].best[0]]
        while row.key[best] != key:
            best += 1
        self.pages.head[page].best[0], self.pages.head[page].known = best, 0
        return key

    def add_in_leaf(self, page: int, start: int, stop: int) -> None:
        row, amount, flip, gaps = self.pages.row(page), self.amount, self.flip, self.pages.gaps
        for offset in range(start, stop):
            key = row.key[offset]
            total = reflected(bits_of(float_of(reflected(key ^ flip)) + amount)) ^ flip
            gap = (key & ((key & HEAVIEST) - 1)) >> 63  # All bits are set for `LIGHTEST` alone.
            row.key[offset] = total ^ ((total ^ key) & gap) if gaps else total


def reflected(word: int) -> int:
    """Turn the bits of a float into its key, or back, with no branch on the sign."""
    # This is `key_of`, with which GCC makes an addition take an eighth longer.
    sign = word >> 63
    return ((word & HEAVIEST) ^ sign) - sign


if not cython.compiled:  # The header has these in C.

    def float_of(bits: int) -> float:
        """Return the float that has these bits."""
        return float(struct.unpack("d", struct.pack("q", bits))[0])

    def bits_of(number: float) -> int:
        """Return the bits of a float."""
        return int(struct.unpack("q", struct.pack("d", number))[0])
