"""What a rope works out only when asked, and keeps in a page's head until the page changes.

An edit forgets O(log n) summaries, so its cost comes back at the next question. A shift of a whole
page changes none.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import HEAVIEST, LIGHTEST, NONE
from dynsld._rope.pages import Pages

if not cython.compiled:
    from dynsld._base.encodings import page_of, slot_of

# Bits of `known`. The records towards `side` have the bit ``_RECORDS << side``.
_SPREAD = 1
_RECORDS = 2


class Summaries:
    """The lightest key of a range, gaps aside, and the depth of an item in the Cartesian tree."""

    def __init__(self, pages: Pages) -> None:
        self.pages = pages

    def forget(self) -> None:
        """Forget all summaries."""
        for page in range(len(self.pages.head)):
            self.pages.head[page].known = 0

    def spread(self, page: int) -> int:
        """Return how far the lightest key under a page lies below the heaviest."""
        if not self.pages.head[page].known & _SPREAD:
            top, spread = self.pages.page[page].key[self.pages.head[page].best], 0
            for slot in range(self.pages.head[page].fill):
                low = self.lightest_in(page, slot)
                below = top - low if low < top else 0
                spread = max(spread, below)
            self.pages.head[page].spread = spread
            self.pages.head[page].known |= _SPREAD
        return self.pages.head[page].spread

    def lightest_in(self, page: int, slot: int) -> int:
        key = self.pages.page[page].key[slot]
        if self.pages.gaps and key == LIGHTEST:
            return HEAVIEST
        if self.pages.is_leaf(page):
            return key
        return key - self.spread(self.pages.page[page].item[slot])

    def lightest(self, page: int, first: int, last: int) -> int:
        """Return the lightest key of a range. It counts from the page's beginning, and meets it."""
        if first <= 0 and last >= self.pages.size(page) - 1:
            top = self.pages.page[page].key[self.pages.head[page].best]
            return HEAVIEST if self.pages.gaps and top == LIGHTEST else top - self.spread(page)
        low = HEAVIEST
        if self.pages.is_leaf(page):
            for slot in range(max(first, 0), min(last + 1, self.pages.head[page].fill)):
                low = min(low, self.lightest_in(page, slot))
            return low
        for slot in range(self.pages.head[page].fill):
            start = self.pages.branch[page].start[slot]
            end = self.pages.branch[page].start[slot + 1] - 1
            if first <= start and end <= last:
                low = min(low, self.lightest_in(page, slot))
            elif first <= end and start <= last:
                child = self.pages.enter(page, slot)
                low = min(low, self.lightest(child, first - start, last - start))
        return low

    def first_lightest(self, page: int) -> int:
        """Return the position under a page of the first item that has its lightest key."""
        best = 0
        for slot in range(1, self.pages.head[page].fill):
            if self.lightest_in(page, slot) < self.lightest_in(page, best):
                best = slot
        if self.pages.is_leaf(page):
            return best
        child = self.pages.enter(page, best)
        return self.pages.branch[page].start[best] + self.first_lightest(child)

    def first_light(self, page: int, start: int, key: int) -> int:
        """Return the first position under a page from `start` on with at most `key`, or NONE."""
        is_leaf = self.pages.is_leaf(page)
        for slot in range(self.pages.head[page].fill):
            stop = slot + 1 if is_leaf else self.pages.branch[page].start[slot + 1]
            if start < stop and self.lightest_in(page, slot) <= key:
                if is_leaf:
                    return slot
                first = self.pages.branch[page].start[slot]
                found = self.first_light(self.pages.enter(page, slot), start - first, key)
                if found != NONE:
                    return first + found
        return NONE

    # Going away from an item, a *record* is heavier than all since that item, the item included;
    # leftward, as heavy will do. The records on both sides are the item's ancestors.

    def records_from(self, place: int, side: int) -> int:
        """Return the number of records on one side of the item in an exposed place."""
        key, count = self.pages.page[page_of(place)].key[slot_of(place)], 0
        while place != NONE:
            page = page_of(place)
            slot = self.next_record(page, slot_of(place), side, key)
            while slot != NONE:
                count += self.records_in(page, slot, side, key)
                key = self.pages.page[page].key[slot]
                slot = self.next_record(page, slot, side, key)
            place = self.pages.head[page].up
        return count

    def next_record(self, page: int, slot: int, side: int, key: int) -> int:
        if side and key == HEAVIEST:
            return NONE
        return self.pages.reaching(page, slot + 2 * side - 1, side, key + side)

    def records_in(self, page: int, slot: int, side: int, key: int) -> int:
        """Return the number of records under a slot that has one, when the last had `key`."""
        if self.pages.is_leaf(page):
            return 1
        page = self.pages.enter(page, slot)
        self.learn_records(page, side)
        slot = self.next_record(page, self.before_slots(page, side), side, key)
        return self.records_in(page, slot, side, key) + self.records_after(page, slot, side)

    def records_after(self, page: int, slot: int, side: int) -> int:
        """Past a slot with a record, the key from outside the page no longer matters."""
        count = 0
        while True:
            slot = self.next_record(page, slot, side, self.pages.page[page].key[slot])
            if slot == NONE:
                return count
            child = self.pages.page[page].item[slot]
            count += 1 if self.pages.is_leaf(page) else self.pages.head[child].records[side]

    def learn_records(self, page: int, side: int) -> None:
        """Note in each child of a branch the records that it adds to those of the slots before."""
        if self.pages.is_leaf(page) or self.pages.head[page].known & (_RECORDS << side):
            return
        slot = self.before_slots(page, side) + 2 * side - 1
        while True:
            key = self.pages.page[page].key[slot]
            slot = self.next_record(page, slot, side, key)
            if slot == NONE:
                break
            count = self.records_in(page, slot, side, key)
            self.pages.head[self.pages.page[page].item[slot]].records[side] = count
        self.pages.head[page].known |= _RECORDS << side

    def before_slots(self, page: int, side: int) -> int:
        return NONE if side else self.pages.head[page].fill
