"""Searches of a rope by key. An *origin* is the position at which a page or a slot begins."""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._rope.pages import Pages

if not cython.compiled:
    from dynsld._base.encodings import first_of, page_of, pair_of, place_of, second_of, slot_of


class Maxima:
    """A *champion* is the heaviest slot met so far, as the pair of its origin and its place."""

    def __init__(self, pages: Pages) -> None:
        self.pages = pages

    def heaviest(self, root: int, first: int, last: int) -> int:
        """Return the position and the place of the first heaviest item in a range, as a pair."""
        champion = self.champion(root, first, last)
        origin, place = first_of(champion), second_of(champion)
        while page_of(place) < self.pages.branches:
            page = self.pages.enter(page_of(place), slot_of(place))
            place = place_of(page, self.pages.head[page].best)
            origin += self.start(page, slot_of(place))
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
            page = self.pages.enter(page, slot)
        return self.best_of(page, origin, first - origin, last - origin + 1)

    def across(self, page: int, origin: int, low: int, first: int, last: int) -> int:
        """Return the champion of a range that begins under slot `low` and ends under another."""
        high = self.pages.slot_at(page, last - origin)
        champion = self.best_of(page, origin, low + 1, high) if low + 1 < high else NONE
        champion = self.along_edge(page, low, origin, first, 0, champion)
        return self.along_edge(page, high, origin, last, 1, champion)

    def along_edge(
        self, page: int, slot: int, origin: int, end: int, side: int, champion: int
    ) -> int:
        """Go down to the item at the `end` of a range, and let the slots inside it challenge."""
        while self.beats(self.pages.page[page].key[slot], side, champion):
            origin += self.pages.branch[page].start[slot]
            page = self.pages.enter(page, slot)
            leaf = page >= self.pages.branches
            slot = end - origin if leaf else self.pages.slot_at(page, end - origin)
            start = 0 if side else slot + 1 - leaf
            stop = slot + leaf if side else self.pages.head[page].fill
            best = self.pages.head[page].best
            if start <= best < stop:
                return pair_of(origin + self.start(page, best), place_of(page, best))
            if start < stop:
                rival = self.best_of(page, origin, start, stop)
                champion = rival if self.beats(self.key(rival), side, champion) else champion
            if leaf:
                break
        return champion

    def beats(self, key: int, side: int, champion: int) -> bool:
        """Does a key that lies on `side` of the champion take its place?"""
        if champion == NONE:
            return True
        return key > self.key(champion) if side else key >= self.key(champion)

    def best_of(self, page: int, origin: int, start: int, stop: int) -> int:
        slot = self.pages.heaviest(page, start, stop)
        return pair_of(origin + self.start(page, slot), place_of(page, slot))

    def key(self, champion: int) -> int:
        return self.pages.page[page_of(second_of(champion))].key[slot_of(second_of(champion))]

    def start(self, page: int, slot: int) -> int:
        return self.pages.branch[page].start[slot] if page < self.pages.branches else slot

    def reaching(self, place: int, position: int, side: int, key: int) -> int:
        """Go from the item in an exposed place towards `side`, to the first key of at least `key`.

        Return its position, or NONE.
        """
        page, origin = page_of(place), position - slot_of(place)
        slot = self.pages.reaching(page, slot_of(place), side, key)
        while slot == NONE:
            above = self.pages.head[page].up
            if above == NONE:
                return NONE
            page = page_of(above)
            origin -= self.start(page, slot_of(above))
            slot = self.pages.reaching(page, slot_of(above) + 2 * side - 1, side, key)
        while page < self.pages.branches:
            origin += self.start(page, slot)
            page = self.pages.enter(page, slot)
            slot = self.pages.reaching(
                page, 0 if side else self.pages.head[page].fill - 1, side, key
            )
        return origin + slot
