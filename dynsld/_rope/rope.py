"""A sequence of numbered items with int64 keys, in which each call takes O(log n).

This is the interface of the folder. No edit allocates: once `has_room`
says no, the owner makes a new rope from the listing, which also packs the pages again.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import HEAVIEST, LIGHTEST, NONE
from dynsld._base.memory import Int32Array, Int64Array, resized
from dynsld._rope.maxima import Maxima
from dynsld._rope.pages import Pages
from dynsld._rope.rows import LEAST
from dynsld._rope.shape import Shape, pages_for, split_point
from dynsld._rope.summaries import Summaries

if not cython.compiled:
    from dynsld._base.encodings import WIDTH, page_of, place_of, slot_of

_INSERTIONS_A_SPLIT = 5
_SLACK = 8  # Pages on each level, for a move.
_SPARE_SHARE = 4  # So many packed leaves come with one spare.


class Rope:
    """Holds `items`, which are distinct numbers below `capacity`, and has room for `room` more."""

    def __init__(self, items: Int32Array, keys: Int64Array, capacity: int, room: int) -> None:
        leaves = pages_for(len(items))
        spare = max(leaves // _SPARE_SHARE, room // _INSERTIONS_A_SPLIT) + _SLACK
        if (leaves + spare) * WIDTH * 5 // 4 > 2**31:
            raise MemoryError(f"no index has room for {len(items)} items and {room} more")
        # The splits of each level are a fifth of those below, so a quarter of the spares in all.
        branches, level = spare // 4 + _SLACK, leaves
        while level > 1:
            level = pages_for(level)
            branches += level + 2 * _SLACK
        self.pages = Pages(branches, leaves + spare, capacity)
        self.shape = Shape(self.pages, items, keys)
        self.maxima = Maxima(self.pages)
        self.summaries = Summaries(self.pages)
        self.count = len(items)
        self.credit = spare * _INSERTIONS_A_SPLIT  # Insertions for which the spares surely last.
        self.floor = LIGHTEST  # No key is below this.
        self.recent = place_of(branches, 0)  # In a leaf. An edit often wants the item last found.

    def has_room(self, insertions: int) -> bool:
        """Will the spare pages last, wherever the insertions fall?"""
        if insertions <= self.credit:
            return True
        branches = insertions * (self.shape.height + 1)
        return insertions <= self.pages.room[1] and branches <= self.pages.room[0]

    def has_room_to_swap(self, insertions: int) -> bool:
        """Will they last for some insertions and one `swap_blocks`?"""
        branches = insertions * (self.shape.height + 1) + self.shape.pages_to_swap()
        return insertions + 3 <= self.pages.room[1] and branches <= self.pages.room[0]

    def allow_items(self, capacity: int) -> int:
        """Let the numbers of items go up to a larger `capacity`."""
        if capacity > len(self.pages.home):
            self.pages.home = resized(self.pages.home, capacity)
        return 0

    # Reading.

    def item_at(self, position: int) -> int:
        """Return the item at a position."""
        self.recent = self.pages.descend(self.shape.root, position)
        return self.item_in(self.recent)

    def item_in(self, place: int) -> int:
        """Return the item in a place."""
        return self.pages.page[page_of(place)].item[slot_of(place)]

    def key_in(self, place: int) -> int:
        """Return the key in a place."""
        self.pages.expose(page_of(place))
        return self.pages.page[page_of(place)].key[slot_of(place)]

    def place(self, item: int) -> int:
        """Return the place of an item. It holds until the next edit."""
        page = page_of(self.recent)
        if slot_of(self.recent) >= self.pages.head[page].fill or self.item_in(self.recent) != item:
            self.recent = self.pages.place_of_item(item)
        return self.recent

    def position(self, place: int) -> int:
        """Return the number of items before a place."""
        position, above = slot_of(place), self.pages.head[page_of(place)].up
        while above != NONE:
            position += self.pages.branch[page_of(above)].start[slot_of(above)]
            above = self.pages.head[page_of(above)].up
        return position

    def beside(self, place: int, side: int) -> int:
        """Return the place of the item before (`side` 0) or after (1) another, or NONE."""
        step = 2 * side - 1
        if 0 <= slot_of(place) + step < self.pages.head[page_of(place)].fill:
            return place + step
        position = self.position(place) + step
        return self.pages.descend(self.shape.root, position) if 0 <= position < self.count else NONE

    def listing(self, start: int, stop: int) -> tuple[Int32Array, Int64Array]:
        """Return the items of a range and their keys. O(log n) plus their number."""
        items, keys = np.empty(stop - start, np.int32), np.empty(stop - start, np.int64)
        item, key, done = items.data, keys.data, 0
        while done < stop - start:
            place = self.pages.descend(self.shape.root, start + done)
            page, slot = page_of(place), slot_of(place)
            count = min(self.pages.head[page].fill - slot, stop - start - done)
            for i in range(count):
                item[done + i] = self.pages.page[page].item[slot + i]
                key[done + i] = self.pages.page[page].key[slot + i]
            done += count
        return items, keys

    def heaviest(self, first: int, last: int) -> int:
        """Return the position and the place of the first heaviest item in a range, as a pair."""
        return self.maxima.heaviest(self.shape.root, first, last)

    def reaching(self, position: int, side: int, key: int) -> int:
        """Go from an item towards `side`, to the first key that is at least `key`.

        Return its position, or that just past the end.
        """
        place = self.pages.descend(self.shape.root, position)
        found = self.maxima.reaching(place, position, side, key)
        return self.count if side and found == NONE else found

    def ancestors(self, place: int) -> int:
        """Return the depth of an item in the Cartesian tree. O(log² n) amortized."""
        self.pages.expose(page_of(place))
        return self.summaries.records_from(place, 0) + self.summaries.records_from(place, 1)

    def share_with_threads(self, queries: int) -> bool:
        """May threads call `heaviest` at once? Not while it would bring shifts down."""
        if self.pages.shifted and queries * WIDTH > self.count:
            self.bring_down(self.shape.root)
            self.pages.shifted = False
        return not self.pages.shifted

    def bring_down(self, page: int) -> None:
        for slot in range(0 if self.pages.is_leaf(page) else self.pages.head[page].fill):
            self.bring_down(self.pages.enter(page, slot))

    # Edits.

    def insert(self, position: int, item: int, key: int) -> None:
        """Put an item at a position. There must be room."""
        past_end = 0 < position == self.count
        place = self.pages.descend(self.shape.root, position - past_end)
        page, slot = page_of(place), slot_of(place) + past_end
        if self.pages.head[page].fill == WIDTH:
            kept = split_point(slot)
            sibling = self.shape.split(page, kept)
            if slot > kept:
                page, slot = sibling, slot - kept
        self.pages.open(page, slot, 1)
        self.pages.put(page, slot, item, key)
        self.pages.report(page, 1)
        self.count += 1
        self.credit = max(self.credit - 1, 0)
        self.floor = min(self.floor, key)

    def remove(self, place: int) -> None:
        """Delete the item in a place."""
        page = page_of(place)
        self.pages.expose(page)
        self.pages.close(page, slot_of(place), 1)
        self.pages.report(page, -1)
        self.count -= 1
        if self.pages.head[page].fill < LEAST and page != self.shape.root:
            self.shape.mend(self.position(place_of(page, 0)))

    def set_key(self, place: int, key: int) -> None:
        """Give the item in a place another key."""
        self.pages.expose(page_of(place))
        self.pages.page[page_of(place)].key[slot_of(place)] = key
        self.pages.report(page_of(place), 0)
        self.floor = min(self.floor, key)

    def swap_blocks(self, start: int, middle: int, stop: int) -> None:
        """Exchange two adjacent blocks, neither empty. There must be room."""
        self.shape.swap_blocks(start, middle, stop)
        self.credit = 0

    def shift(self, first: int, last: int, amount: int) -> bool:
        """Add to the keys of a range, unless one would overflow, or is or would be `LIGHTEST`."""
        root = self.shape.root
        ceiling = self.pages.page[root].key[self.pages.head[root].best]
        if not fits(self.floor, ceiling, amount):
            # The bounds on all keys are too loose, so ask for those of the range.
            self.floor = self.summaries.lightest(root, 0, self.count - 1)
            low = self.summaries.lightest(root, first, last)
            if not fits(low, self.maxima.heaviest_key(root, first, last), amount):
                return False
            self.floor = min(self.floor, low + amount)
        elif amount < 0:
            self.floor += amount
        self.pages.shifted = True
        self.shift_under(root, first, last, amount)
        return True

    def shift_under(self, page: int, first: int, last: int, amount: int) -> None:
        """`first` and `last` count from the page's beginning, and one may lie outside the page."""
        first, last = max(first, 0), min(last, self.pages.size(page) - 1)
        if self.pages.is_leaf(page):
            self.pages.add(page, first, last + 1, amount)
        else:
            low, high = self.pages.slot_at(page, first), self.pages.slot_at(page, last)
            self.pages.add(page, low + 1, high, amount)
            self.shift_slot(page, low, first, last, amount)
            if high != low:
                self.shift_slot(page, high, first, last, amount)
        self.pages.choose_best(page)

    def shift_slot(self, page: int, slot: int, first: int, last: int, amount: int) -> None:
        start = self.pages.branch[page].start[slot]
        if first <= start and self.pages.branch[page].start[slot + 1] <= last + 1:
            self.pages.add(page, slot, slot + 1, amount)
        else:
            self.shift_under(self.pages.enter(page, slot), first - start, last - start, amount)


def fits(low: int, high: int, amount: int) -> bool:
    """Are keys from `low` to `high` above `LIGHTEST`, and still so and in 64 bits after a shift?"""
    if amount < 0:
        return low > LIGHTEST - amount
    return low > LIGHTEST and high <= HEAVIEST - amount
