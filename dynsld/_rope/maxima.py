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
            self.pages.foresee(self.pages.page[page].item[slot])
            page = self.pages.enter(page, slot)
        return self.best_of(page, origin, first - origin, last - origin + 1)

    def across(self, page: int, origin: int, low: int, first: int, last: int) -> int:
        """Return the champion of a range that begins under slot `low` and ends under another."""
        high = self.pages.slot_at(page, last - origin)
        self.pages.foresee(self.pages.page[page].item[low])
        self.pages.foresee(self.pages.page[page].item[high])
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
        page, slot = page_of(second_of(edge)), slot_of(second_of(edge))
        if edge == NONE or page >= self.pages.branches or not self.beats(edge, side, champion):
            return NONE
        origin = first_of(edge) + self.pages.branch[page].start[slot]
        page = self.pages.enter(page, slot)
        if page >= self.pages.branches:
            return pair_of(origin, place_of(page, end - origin))
        slot = self.pages.slot_at(page, end - origin)
        self.pages.foresee(self.pages.page[page].item[slot])
        return pair_of(origin, place_of(page, slot))

    def challenge(self, edge: int, side: int, champion: int) -> int:
        """Let the slots of an edge's page that lie wholly in the range challenge the champion."""
        if edge == NONE:
            return champion
        page, slot = page_of(second_of(edge)), slot_of(second_of(edge))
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
        return self.reaching_under(page, slot, origin, side, key)

    def reaching_under(self, page: int, slot: int, origin: int, side: int, key: int) -> int:
        """Go down from a slot whose key reaches `key`, to the first such item towards `side`."""
        while page < self.pages.branches:
            origin += self.start(page, slot)
            self.pages.foresee(self.pages.page[page].item[slot])
            self.pages.foresee_items(self.pages.page[page].item[slot])
            page = self.pages.enter(page, slot)
            slot = self.pages.reaching(
                page, 0 if side else self.pages.head[page].fill - 1, side, key
            )
        return origin + slot
