"""Searches of a rope by key: range maxima, the nearest heavy item, and the depth of an item.

`Search` works as in a segment tree, and visits O(log n) pages. A rope has two, so that the same
code finds light keys and heavy ones. The second reads every key *mirrored*, which reverses the
order of all keys but leaves the gaps lightest. For that it needs the lightest key under each page.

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
    from dynsld._base.encodings import (
        WIDTH,
        first_of,
        offset_of,
        page_of,
        pair_of,
        place_of,
        second_of,
    )

_LEAVES_AHEAD = 12


class Search:
    """A range is ``first..last`` with both ends included, and of equal keys the first wins.

    The heaviest entry so far is called `best`, and is the pair of its origin and its place.
    """

    def __init__(self, shape: Shape, mirrored: bool) -> None:
        self.shape, self.mirrored = shape, mirrored
        self.pages = self.shape.pages

    # The heaviest item of a range.

    def heaviest(self, first: int, last: int) -> int:
        """Return the position and the place of the heaviest item in a range, as a pair."""
        return self.best_item(self.best_entry(first, last))

    def best_item(self, best: int) -> int:
        """Go down from an entry to the heaviest item under it."""
        origin, place = first_of(best), second_of(best)
        while page_of(place) < self.pages.branches:
            page = self.pages.enter(page_of(place), offset_of(place))
            place = place_of(page, self.pages.head[page].best[self.mirrored])
            origin += self.start(page, offset_of(place))
        return pair_of(origin, place)

    def heaviest_key(self, first: int, last: int) -> int:
        """Return the key of `heaviest`, as it is stored."""
        return self.as_read(self.key_of(self.best_entry(first, last)))

    def best_entry(self, first: int, last: int) -> int:
        """Return the heaviest of the entries, on any level, that together cover a range."""
        page, origin = self.root(), 0
        while page < self.pages.branches:
            offset = self.pages.offset_at(page, first - origin)
            if last - origin >= self.start(page, offset + 1):
                return self.across(pair_of(origin, place_of(page, offset)), first, last)
            origin += self.start(page, offset)
            self.pages.prefetch(self.pages.page[page].item[offset])
            page = self.pages.enter(page, offset)
        return self.best_in(page, origin, first - origin, last - origin + 1)

    def across(self, left: int, first: int, last: int) -> int:
        """Go on from the branch where the ways to the two ends of a range part.

        Each way is the pair of a page's origin and the place in it that leads to that end. The two
        go down in step, so that their cache misses overlap.
        """
        origin, page, low = first_of(left), page_of(second_of(left)), offset_of(second_of(left))
        high = self.pages.offset_at(page, last - origin)
        self.pages.prefetch(self.pages.page[page].item[low])
        self.pages.prefetch(self.pages.page[page].item[high])
        best = self.best_in(page, origin, low + 1, high) if low + 1 < high else NONE
        right = pair_of(origin, place_of(page, high))
        while left != NONE or right != NONE:
            left = self.step_down(left, first, 0, best)
            right = self.step_down(right, last, 1, best)
            best = self.improve(right, 1, self.improve(left, 0, best))
        return best

    def step_down(self, way: int, end: int, side: int, best: int) -> int:
        """Follow a way down one level, or return NONE if nothing below can beat `best`."""
        page, offset = page_of(second_of(way)), offset_of(second_of(way))
        if way == NONE or page >= self.pages.branches or not self.beats(way, side, best):
            return NONE
        origin = first_of(way) + self.start(page, offset)
        page = self.pages.enter(page, offset)
        if page >= self.pages.branches:
            return pair_of(origin, place_of(page, end - origin))
        offset = self.pages.offset_at(page, end - origin)
        self.pages.prefetch(self.pages.page[page].item[offset])
        return pair_of(origin, place_of(page, offset))

    def improve(self, way: int, side: int, best: int) -> int:
        """Return the better of `best` and the entries beside a way that lie wholly in the range."""
        if way == NONE:
            return best
        page, offset = page_of(second_of(way)), offset_of(second_of(way))
        leaf = page >= self.pages.branches
        start = 0 if side else offset + 1 - leaf
        stop = offset + leaf if side else self.pages.head[page].fill
        if start == stop:
            return best
        other = self.best_in(page, first_of(way), start, stop)
        return other if self.beats(other, side, best) else best

    def beats(self, other: int, side: int, best: int) -> bool:
        """Is an entry that lies to the left (`side` 0) or right (1) of `best` to be preferred?"""
        if best == NONE:
            return True
        key, best_key = self.key_of(other), self.key_of(best)
        return key > best_key if side else key >= best_key

    def best_in(self, page: int, origin: int, start: int, stop: int) -> int:
        """Return the heaviest of the entries ``start:stop`` of one page."""
        best, best_key = start, self.key(page, start)
        for offset in range(start + 1, stop):
            key = self.key(page, offset)
            best = offset if key > best_key else best
            best_key = max(key, best_key)
        return pair_of(origin + self.start(page, best), place_of(page, best))

    # The heaviest items of many short ranges that are disjoint and in order, such as pixels.

    def sweep(
        self, firsts: memoryview, lasts: memoryview, found: memoryview, begin: int, end: int
    ) -> None:
        """Write `heaviest` of the ranges ``begin:end`` to `found`, each by a finger search.

        A cursor climbs from the leaf where a range starts until the page has its end, and goes down
        to that, reading the entries that it passes. So touching ranges of k items take O(log k)
        each, amortized, whatever the length of the rope.
        """
        page, origin, prefetched = NONE, 0, 0
        for i in range(begin, end):
            if page == NONE or firsts[i] > origin + self.pages.head[page].fill:
                place = self.pages.descend(self.root(), firsts[i])
                page, origin = page_of(place), firsts[i] - offset_of(place)
            # Packed leaves follow one another in memory, so those are likely to be the next.
            horizon = min(page + _LEAVES_AHEAD, len(self.pages.head))
            for leaf in range(max(prefetched, page), horizon):
                self.pages.prefetch(leaf)
            start, best, prefetched = firsts[i] - origin, NONE, horizon
            while True:
                stop = self.covered(page, lasts[i] - origin)
                if start < stop:
                    other = self.best_in(page, origin, start, stop)
                    best = other if self.beats(other, 1, best) else best
                if page >= self.pages.branches and origin + stop > lasts[i]:
                    break
                if stop < self.pages.head[page].fill:
                    origin += self.start(page, stop)
                    page, start = self.pages.enter(page, stop), 0
                else:
                    above = self.pages.head[page].up
                    page, start = page_of(above), offset_of(above) + 1
                    origin -= self.start(page, offset_of(above))
            found[i] = self.best_item(best)

    def covered(self, page: int, last: int) -> int:
        """Return where the cursor stops in a page: past item `last`, or at the child with it."""
        fill = self.pages.head[page].fill
        if page >= self.pages.branches:
            return min(last + 1, fill)
        return self.pages.offset_at(page, last) if last < self.start(page, WIDTH) else fill

    # The nearest item whose key reaches a limit, to the left (`side` 0) or to the right (1).

    def reaching(self, position: int, side: int, limit: int) -> int:
        """Search from an item on. Return the position found, or else that just past the end."""
        place = self.pages.descend(self.root(), position)
        page, origin = page_of(place), position - offset_of(place)
        offset = self.scan(page, offset_of(place), side, limit)
        while offset == NONE:
            above = self.pages.head[page].up
            if above == NONE:
                return self.pages.size(page) if side else NONE
            page = page_of(above)
            origin -= self.start(page, offset_of(above))
            offset = self.scan(page, offset_of(above) + 2 * side - 1, side, limit)
        return origin + first_of(self.reaching_under(page, offset, side, limit))

    def reaching_under(self, page: int, offset: int, side: int, limit: int) -> int:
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
            offset = self.scan(page, offset, side, limit)
        return pair_of(origin + offset, place_of(page, offset))

    def scan(self, page: int, offset: int, side: int, limit: int) -> int:
        """Search one page from an offset on. Return the offset found, or NONE."""
        end = self.pages.head[page].fill if side else NONE
        while offset != end:
            if self.key(page, offset) >= limit:
                return offset
            offset += 2 * side - 1
        return NONE

    # Reading entries.

    def start(self, page: int, offset: int) -> int:
        """Return the number of items under the earlier entries of a page."""
        return self.pages.branch[page].start[offset] if page < self.pages.branches else offset

    def key_of(self, entry: int) -> int:
        return self.key(page_of(second_of(entry)), offset_of(second_of(entry)))

    def key(self, page: int, offset: int) -> int:
        """Return the heaviest key under an entry, or the mirror image of the lightest."""
        key = self.pages.page[page].key[offset]
        if self.mirrored and page < self.pages.branches:
            key -= self.pages.branch[page].spread[offset]
        return self.as_read(key)

    def as_read(self, key: int) -> int:
        """Turn a stored key into the one that this search reads, or back.

        The mirror image is ``~key``. With gaps it is ``-key``, which in 64 bits leaves a gap a gap.
        """
        gaps = self.pages.gaps
        if not self.mirrored or (not cython.compiled and gaps and key == LIGHTEST):
            return key
        return ~key + gaps

    def root(self) -> int:
        """Return the root page, with all summaries current that a search will read."""
        if self.mirrored and not self.pages.head[self.shape.root].known & LIGHTEST_KNOWN:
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
        best = self.best_in(page, 0, 0, fill)
        lightest = self.as_read(self.key_of(best))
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
        return self.search.scan(page, offset + 2 * side - 1, side, key + side)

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
