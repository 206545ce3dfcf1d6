"""Searches of a rope by key: range maxima, the nearest heavy item, and the depth of an item.

`Search` works as in a segment tree, and visits O(log n) pages. It finds light keys with the same
code as heavy ones, by reading every key *mirrored*, which reverses the order of all keys but leaves
the gaps lightest. For that it needs the lightest key under each page.

That key, and the counts of `Depths`, are lazy summaries. They are computed when a search first
needs them, so edits pay nothing for questions that nobody asks. An edit only marks O(log n) of them
as unknown, and the next search pays for those. Both are relative to the page's own keys, so a shift
of a whole page changes neither.

Below, the *origin* of a page or of an entry is the position of the first item under it.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import HEAVIEST, LIGHTEST, NONE
from dynsld._rope.pages import Shape
from dynsld._rope.rows import LIGHTEST_KNOWN, RECORDS_KNOWN

if not cython.compiled:
    from dynsld._base.encodings import first_of, offset_of, page_of, pair_of, place_of, second_of


class Search:
    """A range is ``first..last`` with both ends included, and of equal keys the first wins.

    The heaviest entry so far is called `best`, and is the pair of its origin and its place.
    """

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.pages = self.shape.pages

    # The heaviest item of a range.

    def heaviest(self, first: int, last: int, mirrored: bool) -> int:
        """Return the position and the place of the heaviest item in a range, as a pair."""
        best = self.best_entry(first, last, mirrored)
        origin, place = first_of(best), second_of(best)
        while page_of(place) < self.pages.branches:
            page = self.pages.enter(page_of(place), offset_of(place))
            place = place_of(page, self.pages.head[page].best[mirrored])
            origin += self.start(page, offset_of(place))
        return pair_of(origin, place)

    def heaviest_key(self, first: int, last: int, mirrored: bool) -> int:
        """Return the key of `heaviest`, as it is stored."""
        key = self.key_of(self.best_entry(first, last, mirrored), mirrored)
        return self.mirror(key) if mirrored else key

    def best_entry(self, first: int, last: int, mirrored: bool) -> int:
        """Return the heaviest of the entries, on any level, that together cover a range."""
        page, origin = self.root(mirrored), 0
        while page < self.pages.branches:
            offset = self.pages.offset_at(page, first - origin)
            if last - origin >= self.start(page, offset + 1):
                return self.across(pair_of(origin, place_of(page, offset)), first, last, mirrored)
            origin += self.start(page, offset)
            self.pages.prefetch(self.pages.page[page].item[offset])
            page = self.pages.enter(page, offset)
        return self.best_in(page, origin, first - origin, last - origin + 1, mirrored)

    def across(self, left: int, first: int, last: int, mirrored: bool) -> int:
        """Go on from the branch where the ways to the two ends of a range part.

        Each way is the pair of a page's origin and the place in it that leads to that end. The two
        go down in step, so that their cache misses overlap.
        """
        origin, page, low = first_of(left), page_of(second_of(left)), offset_of(second_of(left))
        high = self.pages.offset_at(page, last - origin)
        self.pages.prefetch(self.pages.page[page].item[low])
        self.pages.prefetch(self.pages.page[page].item[high])
        best = self.best_in(page, origin, low + 1, high, mirrored) if low + 1 < high else NONE
        right = pair_of(origin, place_of(page, high))
        while left != NONE or right != NONE:
            left = self.step_down(left, first, 0, best, mirrored)
            right = self.step_down(right, last, 1, best, mirrored)
            best = self.improve(right, 1, self.improve(left, 0, best, mirrored), mirrored)
        return best

    def step_down(self, way: int, end: int, side: int, best: int, mirrored: bool) -> int:
        """Follow a way down one level, or return NONE if nothing below can beat `best`."""
        page, offset = page_of(second_of(way)), offset_of(second_of(way))
        if way == NONE or page >= self.pages.branches or not self.beats(way, side, best, mirrored):
            return NONE
        origin = first_of(way) + self.start(page, offset)
        page = self.pages.enter(page, offset)
        if page >= self.pages.branches:
            return pair_of(origin, place_of(page, end - origin))
        offset = self.pages.offset_at(page, end - origin)
        self.pages.prefetch(self.pages.page[page].item[offset])
        return pair_of(origin, place_of(page, offset))

    def improve(self, way: int, side: int, best: int, mirrored: bool) -> int:
        """Return the better of `best` and the entries beside a way that lie wholly in the range."""
        if way == NONE:
            return best
        page, offset = page_of(second_of(way)), offset_of(second_of(way))
        leaf = page >= self.pages.branches
        start = 0 if side else offset + 1 - leaf
        stop = offset + leaf if side else self.pages.head[page].fill
        if start == stop:
            return best
        other = self.best_in(page, first_of(way), start, stop, mirrored)
        return other if self.beats(other, side, best, mirrored) else best

    def beats(self, other: int, side: int, best: int, mirrored: bool) -> bool:
        """Is an entry that lies to the left (`side` 0) or right (1) of `best` to be preferred?"""
        if best == NONE:
            return True
        key, best_key = self.key_of(other, mirrored), self.key_of(best, mirrored)
        return key > best_key if side else key >= best_key

    def best_in(self, page: int, origin: int, start: int, stop: int, mirrored: bool) -> int:
        """Return the heaviest of the entries ``start:stop`` of one page."""
        best, best_key = start, self.key(page, start, mirrored)
        for offset in range(start + 1, stop):
            key = self.key(page, offset, mirrored)
            best = offset if key > best_key else best
            best_key = max(key, best_key)
        return pair_of(origin + self.start(page, best), place_of(page, best))

    # The nearest item whose key reaches a limit, to the left (`side` 0) or to the right (1).

    def reaching(self, position: int, side: int, limit: int, mirrored: bool) -> int:
        """Search from an item on. Return the position found, or else that just past the end."""
        place = self.pages.descend(self.root(mirrored), position)
        page, origin = page_of(place), position - offset_of(place)
        offset = self.scan(page, offset_of(place), side, limit, mirrored)
        while offset == NONE:
            above = self.pages.head[page].up
            if above == NONE:
                return self.pages.size(page) if side else NONE
            page = page_of(above)
            origin -= self.start(page, offset_of(above))
            offset = self.scan(page, offset_of(above) + 2 * side - 1, side, limit, mirrored)
        return origin + first_of(self.reaching_under(page, offset, side, limit, mirrored))

    def reaching_under(self, page: int, offset: int, side: int, limit: int, mirrored: bool) -> int:
        """Go down from an entry that reaches the limit, to the first item that does.

        Return the position of that item under the page, and its place, as a pair.
        """
        origin = 0
        while page < self.pages.branches:
            origin += self.start(page, offset)
            self.pages.prefetch(self.pages.page[page].item[offset])
            self.pages.prefetch_items(self.pages.page[page].item[offset])
            page = self.pages.enter(page, offset)
            offset = 0 if side else self.pages.head[page].fill - 1
            offset = self.scan(page, offset, side, limit, mirrored)
        return pair_of(origin + offset, place_of(page, offset))

    def scan(self, page: int, offset: int, side: int, limit: int, mirrored: bool) -> int:
        """Search one page from an offset on. Return the offset found, or NONE."""
        end = self.pages.head[page].fill if side else NONE
        while offset != end:
            if self.key(page, offset, mirrored) >= limit:
                return offset
            offset += 2 * side - 1
        return NONE

    # Reading entries.

    def start(self, page: int, offset: int) -> int:
        """Return the number of items under the earlier entries of a page."""
        return self.pages.branch[page].start[offset] if page < self.pages.branches else offset

    def key_of(self, entry: int, mirrored: bool) -> int:
        return self.key(page_of(second_of(entry)), offset_of(second_of(entry)), mirrored)

    def key(self, page: int, offset: int, mirrored: bool) -> int:
        """Return the heaviest key under an entry, or the mirror image of the lightest."""
        key = self.pages.page[page].key[offset]
        if mirrored and page < self.pages.branches:
            key -= self.pages.branch[page].spread[offset]
        return self.mirror(key) if mirrored else key

    def mirror(self, key: int) -> int:
        """Return ``~key``, or if there are gaps ``-key``, which in 64 bits keeps a gap a gap."""
        gaps = self.pages.gaps
        if not cython.compiled and gaps and key == LIGHTEST:
            return key
        return ~key + gaps

    def root(self, mirrored: bool) -> int:
        """Return the root page, with all summaries current that a search will read."""
        if mirrored and not self.pages.head[self.shape.root].known & LIGHTEST_KNOWN:
            self.summarize(self.shape.root)
        return self.shape.root

    def summarize(self, page: int) -> None:
        """Compute the spread and the lightest entry of a page, and of those below that changed."""
        fill = self.pages.head[page].fill
        for offset in range(fill if page < self.pages.branches else 0):
            child = self.pages.page[page].item[offset]
            if not self.pages.head[child].known & LIGHTEST_KNOWN:
                self.summarize(child)
            self.pages.branch[page].spread[offset] = self.pages.head[child].spread
        best = self.best_in(page, 0, 0, fill, True)
        lightest = self.mirror(self.key_of(best, True))
        self.pages.head[page].best[1] = offset_of(second_of(best))
        self.pages.head[page].spread = self.pages.top_key(page) - lightest
        self.pages.head[page].known |= LIGHTEST_KNOWN
        if self.pages.metering:
            self.pages.steps += 1


class Depths:
    """Counts the ancestors of an item in the Cartesian tree, in O(log² n) amortized.

    Going away from an item, a *record* is an item that is heavier than all since the start, the
    start included. To the left, an equal key is a record too. The records on the two sides are
    exactly the item's ancestors. In ``9 3 5 [4] 2 6 7``, those of the 4 are 5 and 9, and 6 and 7.
    """

    def __init__(self, search: Search) -> None:
        self.search = search
        self.pages = self.search.pages

    def depth(self, place: int) -> int:
        """Return the number of ancestors of the item in a place."""
        self.pages.expose(page_of(place))
        return self.records_from(place, 0) + self.records_from(place, 1)

    def records_from(self, place: int, side: int) -> int:
        """Return the number of records on one side of the item in an exposed place."""
        key, count = self.pages.page[page_of(place)].key[offset_of(place)], 0
        while place != NONE:
            page = page_of(place)
            offset = self.next_record(page, offset_of(place), side, key)
            while offset != NONE:
                count += self.records_in(page, offset, side, key)
                key = self.pages.page[page].key[offset]
                offset = self.next_record(page, offset, side, key)
            place = self.pages.head[page].up
        return count

    def next_record(self, page: int, offset: int, side: int, key: int) -> int:
        """Return the next offset towards `side` that holds a record after `key`, or NONE."""
        if side and key == HEAVIEST:
            return NONE
        return self.search.scan(page, offset + 2 * side - 1, side, key + side, False)

    def records_in(self, page: int, offset: int, side: int, key: int) -> int:
        """Return the number of records under an entry that has one, when the last had `key`."""
        if self.pages.is_leaf(page):
            return 1
        page = self.pages.enter(page, offset)
        self.learn_records(page, side)
        offset = self.next_record(page, self.before_entries(page, side), side, key)
        return self.records_in(page, offset, side, key) + self.records_after(page, offset, side)

    def records_after(self, page: int, offset: int, side: int) -> int:
        """Count the records past an entry that has one. No key outside the page affects them."""
        count = 0
        while True:
            offset = self.next_record(page, offset, side, self.pages.page[page].key[offset])
            if offset == NONE:
                return count
            child = self.pages.page[page].item[offset]
            count += 1 if self.pages.is_leaf(page) else self.pages.head[child].records[side]

    def learn_records(self, page: int, side: int) -> None:
        """Note in each child of a branch how many records it adds to the earlier children."""
        if self.pages.is_leaf(page) or self.pages.head[page].known & (RECORDS_KNOWN << side):
            return
        offset = self.before_entries(page, side) + 2 * side - 1
        while True:
            key = self.pages.page[page].key[offset]
            offset = self.next_record(page, offset, side, key)
            if offset == NONE:
                break
            count = self.records_in(page, offset, side, key)
            self.pages.head[self.pages.page[page].item[offset]].records[side] = count
        self.pages.head[page].known |= RECORDS_KNOWN << side

    def before_entries(self, page: int, side: int) -> int:
        """Return the offset just before the first one that a scan towards `side` reads."""
        return NONE if side else self.pages.head[page].fill
