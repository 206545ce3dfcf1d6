"""What a rope works out only when asked, and keeps in a page's head until the page changes.

An edit forgets O(log n) summaries, so its cost comes back at the next question. A shift of a whole
page changes none.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import HEAVIEST, LIGHTEST, NONE
from dynsld._rope.pages import Pages

if not cython.compiled:
    from dynsld._base.encodings import first_of, offset_of, page_of, pair_of, place_of, second_of


# Searches of a rope by key. An *origin* is the position at which a page or a slot begins.


class Maxima:
    """A *champion* is the heaviest slot met so far, as the pair of its origin and its place."""

    def __init__(self, pages: Pages) -> None:
        self.pages = pages

    def heaviest(self, root: int, first: int, last: int) -> int:
        """Return the position and the place of the first heaviest item in a range, as a pair."""
        champion = self.champion(root, first, last)
        origin, place = first_of(champion), second_of(champion)
        while page_of(place) < self.pages.branches:
            page = self.pages.enter(page_of(place), offset_of(place))
            place = place_of(page, self.pages.head[page].best)
            origin += self.start(page, offset_of(place))
        return pair_of(origin, place)

    def heaviest_key(self, root: int, first: int, last: int) -> int:
        """Return the heaviest key in a range."""
        return self.key(self.champion(root, first, last))

    def champion(self, page: int, first: int, last: int) -> int:
        origin = 0
        while page < self.pages.branches:
            slot = self.pages.slot_at(page, first - origin)
            if last - origin >= self.pages.branch[page].start[slot + 1]:
                return self.across(page, origin, slot, first, last)
            origin += self.pages.branch[page].start[slot]
            self.pages.prefetch(self.pages.page[page].item[slot])
            page = self.pages.enter(page, slot)
        return self.best_of(page, origin, first - origin, last - origin + 1)

    def across(self, page: int, origin: int, low: int, first: int, last: int) -> int:
        """Return the champion of a range that begins under slot `low` and ends under another."""
        high = self.pages.slot_at(page, last - origin)
        self.pages.prefetch(self.pages.page[page].item[low])
        self.pages.prefetch(self.pages.page[page].item[high])
        champion = self.best_of(page, origin, low + 1, high) if low + 1 < high else NONE
        # The two edges go down in step, so that their cache misses overlap. An edge is the pair
        # of the origin of a page and the place in it that leads to an end of the range.
        left, right = pair_of(origin, place_of(page, low)), pair_of(origin, place_of(page, high))
        while left != NONE or right != NONE:
            left, right = self.step(left, first, 0, champion), self.step(right, last, 1, champion)
            champion = self.challenge(right, 1, self.challenge(left, 0, champion))
        return champion

    def step(self, edge: int, end: int, side: int, champion: int) -> int:
        """Take an edge down a level, or return NONE if nothing below it can win."""
        page, slot = page_of(second_of(edge)), offset_of(second_of(edge))
        if edge == NONE or page >= self.pages.branches or not self.beats(edge, side, champion):
            return NONE
        origin = first_of(edge) + self.pages.branch[page].start[slot]
        page = self.pages.enter(page, slot)
        if page >= self.pages.branches:
            return pair_of(origin, place_of(page, end - origin))
        slot = self.pages.slot_at(page, end - origin)
        self.pages.prefetch(self.pages.page[page].item[slot])
        return pair_of(origin, place_of(page, slot))

    def challenge(self, edge: int, side: int, champion: int) -> int:
        """Let the slots of an edge's page that lie wholly in the range challenge the champion."""
        if edge == NONE:
            return champion
        page, slot = page_of(second_of(edge)), offset_of(second_of(edge))
        leaf = page >= self.pages.branches
        start = 0 if side else slot + 1 - leaf
        stop = slot + leaf if side else self.pages.head[page].fill
        if start == stop:
            return champion
        rival = self.best_of(page, first_of(edge), start, stop)
        return rival if self.beats(rival, side, champion) else champion

    def beats(self, rival: int, side: int, champion: int) -> bool:
        """Does a slot that lies on `side` of the champion take its place?"""
        if champion == NONE:
            return True
        key = self.key(rival)
        return key > self.key(champion) if side else key >= self.key(champion)

    def best_of(self, page: int, origin: int, start: int, stop: int) -> int:
        slot = self.pages.heaviest(page, start, stop)
        return pair_of(origin + self.start(page, slot), place_of(page, slot))

    def key(self, champion: int) -> int:
        return self.pages.page[page_of(second_of(champion))].key[offset_of(second_of(champion))]

    def start(self, page: int, slot: int) -> int:
        return self.pages.branch[page].start[slot] if page < self.pages.branches else slot

    def reaching(self, place: int, position: int, side: int, key: int) -> int:
        """Go from the item in an exposed place towards `side`, to the first key of at least `key`.

        Return its position, or NONE.
        """
        page, origin = page_of(place), position - offset_of(place)
        slot = self.pages.reaching(page, offset_of(place), side, key)
        while slot == NONE:
            above = self.pages.head[page].up
            if above == NONE:
                return NONE
            page = page_of(above)
            origin -= self.start(page, offset_of(above))
            slot = self.pages.reaching(page, offset_of(above) + 2 * side - 1, side, key)
        return self.reaching_under(page, slot, origin, side, key)

    def reaching_under(self, page: int, slot: int, origin: int, side: int, key: int) -> int:
        """Go down from a slot whose key reaches `key`, to the first such item towards `side`."""
        while page < self.pages.branches:
            origin += self.start(page, slot)
            self.pages.prefetch(self.pages.page[page].item[slot])
            self.pages.prefetch_items(self.pages.page[page].item[slot])
            page = self.pages.enter(page, slot)
            slot = self.pages.reaching(
                page, 0 if side else self.pages.head[page].fill - 1, side, key
            )
        return origin + slot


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
        key, count = self.pages.page[page_of(place)].key[offset_of(place)], 0
        while place != NONE:
            page = page_of(place)
            slot = self.next_record(page, offset_of(place), side, key)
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
