"""The queries that depend on the direction, for a text that is stored backwards.

The occurrences of a piece are still one range of ranks, those that begin with its mirror image.
But what follows an occurrence now stands before it: the next symbol is the lead, and a piece grows
by moving its start to the left, which gives it another range. So where `Forward` reads a length
off the LCP array, this gallops to it, with a *probe* of O(log n) at each step.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from cartesian.strings._constants import FIRST_END, NEAR
from cartesian.strings._revision import Regret
from cartesian.strings._suffixes import Suffixes
from dynsld._base.constants import MAX_ITEMS, NONE
from dynsld._base.memory import Int64Array

# A search whose cost grows with its answer, and not with the room for it.


def gallop(holds: Callable[[int], bool], limit: int) -> int:
    """Return the largest k up to `limit` for which all of 1..k hold. It tests O(log k) of them."""
    found, stride = 0, 1
    while found + stride <= limit and holds(found + stride):
        found += stride
        stride *= 2
    while stride > 1:
        stride >>= 1
        if found + stride <= limit and holds(found + stride):
            found += stride
    return found


# Searches for a pattern, or for its longest piece, by bisecting the suffix order.


class Search:
    """One question about one pattern, which it keeps in the direction of the stored text.

    `low` and `high` bound the ranks that match so far.
    """

    def __init__(self, suffixes: Suffixes, pattern: Int64Array) -> None:
        self.suffixes, self.text = suffixes, suffixes.text
        # What is longer than any text occurs nowhere, and nor does its ending of this length.
        self.size = min(len(pattern), MAX_ITEMS + 1)
        ending = pattern if self.size == len(pattern) else pattern[len(pattern) - self.size :]
        self.pattern = self.suffixes.stored(ending).data
        self.low, self.high = 0, suffixes.size()
        self.steps = 0  # Suffixes visited and symbols read.

    def narrow(self) -> int:
        """Keep the ranks that begin with the whole pattern, and return their number."""
        rank = self.find(0, self.size, 0)
        if rank == NONE:
            self.high = self.low
        else:
            self.keep_run(rank, self.size)
        return self.high - self.low

    def find(self, start: int, stop: int, known: int) -> int:
        """Return a rank that begins with ``pattern[start:stop]``, or NONE.

        Only ``low:high`` is searched, whose ranks are `known` to match so many symbols. The
        `closest` of them has `matched` the most, if any has matched more than that.
        """
        low, high = self.low, self.high
        below = above = known  # What the ranks at the two ends of the range match.
        while low < high:
            middle = (low + high) >> 1
            suffix = self.suffixes.order.node_at(middle)
            length = self.agreement(suffix, start, stop, min(below, above))
            if start + length == stop:
                self.closest, self.matched = middle, length
                return middle
            if self.differing < self.pattern[start + length]:
                low, below = middle + 1, length
            else:
                high, above = middle, length
        self.closest, self.matched = (low - 1, below) if below > above else (low, above)
        return NONE

    def agreement(self, suffix: int, start: int, stop: int, known: int) -> int:
        """Return how far a suffix matches a piece of the pattern; its next code is `differing`."""
        skipped = known if known > NEAR else 0
        return self.read_on(self.text.place(suffix, skipped), start + skipped, stop) - start

    def read_on(self, place: int, start: int, stop: int) -> int:
        """Return where ``pattern[start:stop]`` first differs from the text at a place."""
        i = start
        while i < stop:
            self.differing = self.text.code_in(place)
            if self.differing != self.pattern[i]:
                break
            place, i = self.text.after(place), i + 1
        self.steps += 1 + i - start
        return i

    def occurs_from(self, start: int, limit: int) -> bool:
        """Read on in a corpus's document: does the pattern occur before `steps` reach a limit?"""
        place = self.text.place_at(start)
        while self.read_on(place, 0, self.size) < self.size:
            if self.steps >= limit or self.text.code_in(place) >= FIRST_END:
                return False
            place = self.text.after(place)
        return True

    def keep_run(self, rank: int, length: int) -> int:
        self.low = self.suffixes.run_start(rank, length)
        self.high = self.suffixes.run_stop(rank, length)
        return 0

    def longest_pieces(self) -> tuple[list[int], int]:
        """Return a rank for each of the longest pieces that the text has too, and their length.

        A match slides over the pattern. When it cannot grow it drops its first symbol, which in
        the suffix tree follows a suffix link.
        """
        best = length = 0
        ranks = {0}
        for i in range(self.size):
            rank = self.find(i - length, i + 1, length)
            while rank == NONE and length:
                length -= 1
                link = self.suffixes.rank_at(self.suffixes.start_at(self.low) + 1) if length else 0
                self.keep_run(link, length)
                rank = self.find(i - length, i + 1, length)
            if rank != NONE:
                length += 1
                self.keep_run(rank, length)
            if length > best:
                best, ranks = length, {self.low}
            elif length == best:
                ranks.add(self.low)
        return list(ranks), best


# The queries that depend on the direction, for a text that is stored forwards.
#
# A *branch* is a node of the suffix tree: the ranks ``low:high`` of its label's occurrences, and
# the length of that label. Here it is a run of equal minima in the LCP array.

Branch = tuple[int, int, int]


class Forward:
    """`Backward` has the same calls."""

    def __init__(self, suffixes: Suffixes) -> None:
        self.suffixes, self.text = suffixes, suffixes.text

    def next_counts(self, search: Search) -> dict[int, int]:
        """Return how often each symbol follows a pattern: a child in the suffix tree each."""
        search.narrow()
        counts, rank = {}, search.low
        while rank < search.high:
            search.steps += 1
            suffix = self.suffixes.order.node_at(rank)
            self.text.prefetch(suffix)
            stop = self.suffixes.run_stop(rank, search.size + 1)
            code = self.text.code_in(self.text.place(suffix, search.size))
            if code >= FIRST_END:
                break  # Ends sort last, however many documents end with the pattern.
            if code != NONE:
                counts[code] = stop - rank
            rank = stop
        return counts

    def longest_match(self, search: Search, followed: bool) -> int:
        """Return the length of the longest ending of a pattern that occurs, or is `followed`."""
        return gallop(partial(self.has_ending, search, followed), search.size)

    def has_ending(self, search: Search, followed: bool, length: int) -> bool:
        rank = search.find(search.size - length, search.size, 0)
        if rank == NONE or not followed:
            return rank != NONE
        # The end of a corpus's document sorts last, and that of a single text first.
        first, stop = self.suffixes.run_start(rank, length), self.suffixes.run_stop(rank, length)
        return self.goes_on(first, length) or self.goes_on(stop - 1, length)

    def goes_on(self, rank: int, length: int) -> bool:
        place = self.text.place(self.suffixes.order.node_at(rank), length)
        return 0 <= self.text.code_in(place) < FIRST_END

    def lce(self, i: int, j: int) -> int:
        """Return the length of the common prefix of the suffixes at two positions."""
        return self.suffixes.common_at(i, j)

    def lce_many(self, starts: Int64Array, others: Int64Array, workers: int) -> Int64Array:
        """Return `lce` of each pair."""
        return self.suffixes.common_many(starts, others, workers)

    def least(self, ranks: list[int], length: int) -> int:
        """Of some ranks that begin with different pieces of a length, return that of the least."""
        return min(ranks)

    def longest_repeat(self) -> tuple[int, int]:
        """Return a rank and the length of the least of the longest repeats of a non-empty text."""
        rank = self.suffixes.order.lightest_position()
        return rank, self.suffixes.lcp_at(rank)

    # The suffix tree of a single text.

    def branch_over(self, low: int, high: int, depth: int) -> Branch:
        """Return the highest branch whose label begins with a piece, given its ranks and length."""
        return low, high, self.suffixes.common(low, high - 1)

    def children(self, low: int, high: int, depth: int) -> list[Branch]:
        """Return the branches just below one, in the order of their labels."""
        if depth and self.suffixes.common(low, low) == depth:
            low += 1  # This suffix is the label itself.
        children = []
        while low < high:
            stop = self.suffixes.run_stop(low, depth + 1)
            children.append(self.branch_over(low, stop, depth + 1))
            low = stop
        return children

    def parent(self, low: int, high: int, depth: int) -> Branch:
        """Return the branch just above one that is not the root."""
        depth = max(self.suffixes.lcp_at(low), self.suffixes.lcp_at(high))
        return self.suffixes.run_start(low, depth), self.suffixes.run_stop(low, depth), depth


class Backward:
    """Has the calls of `Forward`. A `start` or a `stop` is a position in the stored text."""

    def __init__(self, suffixes: Suffixes, regret: Regret) -> None:
        self.suffixes, self.text, self.regret = suffixes, suffixes.text, regret

    def next_counts(self, search: Search) -> dict[int, int]:
        if not search.narrow():
            return {}
        ranges = self.longer_ranges(search.low, search.high, search.size)
        return {code: high - low for code, low, high in ranges}

    def longer_ranges(self, low: int, high: int, length: int) -> list[tuple[int, int, int]]:
        """Return each symbol that follows a piece, least first, with the ranks of the two."""
        found = []
        if not length:  # Single symbols read the same in both directions.
            symbols = Search(self.suffixes, np.empty(0, np.int64))
            counts = Forward(self.suffixes).next_counts(symbols)
            for code, count in counts.items():
                found.append((code, low, low + count))
                low += count
            return found
        firsts = self.suffixes.indexed_leads().firsts(low, high, length, high - low)
        for code, suffix in firsts.items():
            first = self.suffixes.order.position(self.text.beside(suffix, 0))
            found.append((code, first, self.suffixes.run_stop(first, length + 1)))
        self.regret.note_probes(len(found))
        found.sort()
        return found

    def longest_match(self, search: Search, followed: bool) -> int:
        """The endings of the pattern are prefixes here, so one bisection finds the longest."""
        search.find(0, search.size, 0)
        rank, length = search.closest, search.matched
        if not (followed and length) or self.is_followed(rank, length):
            return length
        return gallop(partial(self.is_followed, rank), length)

    def is_followed(self, rank: int, length: int) -> bool:
        low, high = self.suffixes.run_start(rank, length), self.suffixes.run_stop(rank, length)
        return len(self.suffixes.indexed_leads().firsts(low, high, length, 1)) > 0

    def lce(self, i: int, j: int) -> int:
        size = self.suffixes.size()
        return self.shared_before(size - i, size - j, size - max(i, j))

    def lce_many(self, starts: Int64Array, others: Int64Array, workers: int) -> Int64Array:
        pairs = zip(starts.tolist(), others.tolist(), strict=True)
        return np.array([self.lce(i, j) for i, j in pairs], np.int64)

    def shared_before(self, stop: int, other: int, limit: int) -> int:
        """Return how many codes, up to a limit, are alike before two positions."""
        return gallop(partial(self.are_alike, stop, other), limit)

    def are_alike(self, stop: int, other: int, length: int) -> bool:
        self.regret.note_probes(1)
        return self.suffixes.common_at(stop - length, other - length) >= length

    def least(self, ranks: list[int], length: int) -> int:
        best = ranks[0]
        for rank in ranks[1:]:
            stop, other = (
                self.suffixes.start_at(rank) + length,
                self.suffixes.start_at(best) + length,
            )
            back = self.shared_before(stop, other, length) + 1
            if self.text.code_at(stop - back) < self.text.code_at(other - back):
                best = rank
        return best

    def longest_repeat(self) -> tuple[int, int]:
        """Ties are no longer in order, so all are compared, unless no edit has come near them."""
        suffixes = self.suffixes
        rank = suffixes.order.lightest_position()
        length = suffixes.lcp_at(rank)
        if suffixes.disturbed >= length:
            ranks = []
            while rank != NONE:
                ranks.append(rank)
                rank = suffixes.order.first_light(suffixes.run_stop(rank, length), ~length)
            suffixes.note_repeat(self.least(ranks, length))
        return suffixes.order.position(suffixes.repeat), length

    # The suffix tree of a single text. A branch ends where its label would lose an occurrence.

    def branch_over(self, low: int, high: int, depth: int) -> Branch:
        start = self.suffixes.start_at(low)
        if high - low == 1:
            return self.probe(0, depth + start)
        gain = gallop(partial(self.keeps_count, start, depth, high - low, 1), start)
        return self.probe(start - gain, depth + gain)

    def children(self, low: int, high: int, depth: int) -> list[Branch]:
        ranges = self.longer_ranges(low, high, depth)
        return [self.branch_over(first, stop, depth + 1) for _, first, stop in ranges]

    def parent(self, low: int, high: int, depth: int) -> Branch:
        start = self.suffixes.start_at(low)
        loss = gallop(partial(self.keeps_count, start, depth, high - low, -1), depth - 1) + 1
        return self.probe(start + loss, depth - loss)

    def keeps_count(self, start: int, length: int, count: int, sign: int, change: int) -> bool:
        """Does a piece occur `count` times when it is longer (`sign` 1) or shorter (-1)?"""
        low, high, _ = self.probe(start - sign * change, length + sign * change)
        return high - low == count

    def probe(self, start: int, length: int) -> Branch:
        """Return the ranks and the length of a piece."""
        self.regret.note_probes(1)
        rank = self.suffixes.rank_at(start) if length else 0
        return self.suffixes.run_start(rank, length), self.suffixes.run_stop(rank, length), length
