"""Searches for a pattern, and the queries whose algorithm depends on the direction of the text.

`Search` finds the interval of a pattern by the binary search of Manber and Myers ("Suffix arrays: a
new method for on-line string searches", 1993), in O(log n) comparisons. Like their simpler variant,
it skips the symbols that both ends of the range are known to match. It stops at the first suffix
that matches, and the Cartesian tree then gives the whole interval. It is not the backward search of
an FM-index, since we keep no counts of symbols.

`Forward` and `Backward` answer the other queries. Neither stores a suffix tree. A node of that tree
is an interval together with the length of its label, like an lcp-interval of Abouelhoda, Kurtz and
Ohlebusch ("Replacing suffix trees with enhanced suffix arrays", 2004). Searches in the Cartesian
tree of the LCP array take the place of their child table, at O(log n) a step.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from cartesian.strings._constants import FIRST_END, NEAR
from cartesian.strings._edits import DirectionRule
from cartesian.strings._suffixes import Suffixes, gallop
from dynsld._base.constants import MAX_ITEMS, NONE
from dynsld._base.memory import Int64Array

_WIDE = 64  # In a range of fewer ranks, skipping would cost more than it saves.

Interval = tuple[int, int, int]
"""The ranks ``low:high`` of the suffixes that begin with a piece, and the length of that piece."""


class Search:
    """One question about one pattern, which it keeps in the direction of the stored text.

    `low` and `high` bound the ranks that match so far.
    """

    def __init__(self, suffixes: Suffixes, pattern: Int64Array) -> None:
        self.suffixes, self.text = suffixes, suffixes.text
        # A pattern that is longer than any text occurs nowhere, and nor does its ending of this
        # length. Keeping only that ending lets every length fit in a C int.
        self.size = min(len(pattern), MAX_ITEMS + 1)
        self.pattern = self.suffixes.stored(pattern[len(pattern) - self.size :]).data
        self.low, self.high = 0, suffixes.size()
        self.is_sliding, self.shift = False, 0  # Only `match_lengths` changes these.
        self.steps = 0  # This counts the suffixes that are visited and the symbols that are read.

    def narrow(self) -> int:
        """Keep the ranks that begin with the whole pattern, and return their number."""
        if self.find(0, self.size, 0):
            self.low, self.high = self.suffixes.interval(self.closest, self.size)
        else:
            self.high = self.low
        return self.high - self.low

    def find(self, start: int, stop: int, known: int) -> bool:
        """Does one of the ranks ``low:high`` begin with ``pattern[start:stop]``?

        All of them must match its first `known` symbols. Afterwards `matched` is the most that any
        matches. If the piece was found or `matched` exceeds `known`, `closest` is such a rank.

        The searches of `match_lengths` mostly fail, and a wide range then has few different next
        symbols. So they skip all the suffixes that have the same mismatch as the one just read.
        """
        low, high = self.low, self.high
        below = above = known  # The ranks just outside the range match so many symbols.
        while low < high:
            middle = (low + high) >> 1
            # Reading a few symbols again is cheaper than looking up the place after them.
            skipped = min(below, above) if min(below, above) > NEAR else 0
            place = self.text.place(self.suffixes.order.node_at(middle), skipped)
            length = self.first_mismatch(place, start + skipped, stop) - start
            if start + length == stop:
                self.closest, self.matched = middle, length
                return True
            skips = self.is_sliding and high - low > _WIDE
            if self.differing < self.pattern[start + length]:
                low = self.suffixes.interval_stop(middle, length + 1) if skips else middle + 1
                below = length
            else:
                high = self.suffixes.interval_start(middle, length + 1) if skips else middle
                above = length
        self.closest, self.matched = (low - 1, below) if below > above else (low, above)
        return False

    def first_mismatch(self, place: int, start: int, stop: int) -> int:
        """Return where ``pattern[start:stop]`` first differs from the text at a place, or `stop`.

        The text's code at the mismatch is left in `differing`.
        """
        i = start
        while i < stop:
            self.differing = self.text.code_in(place)
            if self.differing != self.pattern[i]:
                break
            place, i = self.text.after(place), i + 1
        self.steps += 1 + i - start
        return i

    def occurs_from(self, start: int, limit: int) -> bool:
        """Scan a corpus's document: is the pattern found before `steps` reaches a limit?"""
        place = self.text.place_at(start)
        while self.first_mismatch(place, 0, self.size) < self.size:
            if self.steps >= limit or self.text.code_in(place) >= FIRST_END:
                return False
            place = self.text.after(place)
        return True

    def match_lengths(self) -> Int64Array:
        """Return the length of the longest match from each start of the pattern.

        These are the matching statistics of Chang and Lawler ("Sublinear approximate string
        matching and biological applications", 1994). The match from one start, less its first
        symbol, is a match from the next, so its stop never moves back. They find that shorter match
        by a suffix link, and we find it one position further on in the text. For m symbols this
        takes O(m log n) steps of O(log n) each, whatever the pattern or the text repeats.
        """
        lengths = np.empty(self.size, np.int64)
        length, start, stop, self.is_sliding = lengths.data, 0, 0, True
        while start < self.size:
            self.extend(start, stop, self.size)
            last = start  # The matches from `start` up to this one have the same stop.
            if self.matched > stop - start:
                stop = start + self.matched
                self.shift = self.suffixes.start_at(self.closest) - start
            elif stop - start > NEAR:
                # A long match could not grow. Gallop over the later starts that fail there too.
                last += gallop(partial(self.is_stuck, start, stop), stop - start - 1)
            for i in range(start, last + 1):
                length[i] = stop - i
            start, stop = last + 1, max(stop, last + 1)
        if not self.suffixes.backward:
            return lengths
        # Each start of the given pattern is a stop of the stored one. The longest match that has
        # this stop begins at the first start whose own match reaches it.
        starts = np.arange(self.size, dtype=np.int64)
        return self.size - starts - np.searchsorted(starts + lengths, self.size - starts)

    def extend(self, start: int, stop: int, limit: int) -> bool:
        """Like `find` of ``pattern[start:limit]``, whose part before `stop` is known to occur.

        That part must stand in the text at ``start + shift``. Only its interval is searched.
        """
        rank = self.suffixes.rank_at(start + self.shift) if start < stop else 0
        self.low, self.high = self.suffixes.interval(rank, stop - start)
        return self.find(start, limit, stop - start)

    def is_stuck(self, start: int, stop: int, dropped: int) -> bool:
        """Does a match still fail to grow at `stop` when it has dropped its first symbols?"""
        return stop == self.size or not self.extend(start + dropped, stop, stop + 1)


class Forward:
    """The queries of a text that is stored as it reads. Their arguments count forwards."""

    def __init__(self, suffixes: Suffixes, rule: DirectionRule) -> None:
        self.suffixes, self.text, self.rule = suffixes, suffixes.text, rule

    def next_counts(self, search: Search) -> dict[int, int]:
        """Return how often each symbol follows a pattern. Each has a child in the suffix tree."""
        search.narrow()
        counts, rank = {}, search.low
        while rank < search.high:
            search.steps += 1
            suffix = self.suffixes.order.node_at(rank)
            self.text.rope.prefetch(suffix)
            stop = self.suffixes.interval_stop(rank, search.size + 1)
            code = self.text.code_in(self.text.place(suffix, search.size))
            if code >= FIRST_END:
                break  # End markers sort last, however many documents end with the pattern.
            if code != NONE:
                counts[code] = stop - rank
            rank = stop
        return counts

    def longest_match(self, search: Search, followed: bool) -> int:
        """Return the length of the longest ending of a pattern that occurs, or is `followed`."""
        return gallop(partial(self.has_ending, search, followed), search.size)

    def has_ending(self, search: Search, followed: bool, length: int) -> bool:
        found = search.find(search.size - length, search.size, 0)
        if not (found and followed):
            return found
        # An occurrence at the end of a document sorts last, and one at the end of a single text
        # sorts first. So if any occurrence has a next symbol, the first or the last has.
        low, high = self.suffixes.interval(search.closest, length)
        return self.has_next(low, length) or self.has_next(high - 1, length)

    def has_next(self, rank: int, length: int) -> bool:
        place = self.text.place(self.suffixes.order.node_at(rank), length)
        return 0 <= self.text.code_in(place) < FIRST_END

    def lce(self, i: int, j: int) -> int:
        """Return the longest common extension of two positions, which is a range minimum."""
        a, b = self.suffixes.rank_at(i), self.suffixes.rank_at(j)
        return self.suffixes.common(min(a, b), max(a, b))

    def lce_many(self, starts: Int64Array, others: Int64Array, workers: int) -> Int64Array:
        """Return `lce` of each pair."""
        suffixes, order = self.suffixes, self.suffixes.order
        lengths, differ = suffixes.size() - starts, np.flatnonzero(starts != others)
        ranks = suffixes.ranks(np.concatenate([starts[differ], others[differ]])).reshape(2, -1)
        least = order.heaviest_many(ranks.min(axis=0) + 1, ranks.max(axis=0), True, workers)
        lengths[differ] = ~order.keys_and_tags(least.astype(np.int32))[0]
        return lengths

    def longest_repeat(self) -> tuple[int, int]:
        """Return a rank and the length of the least of the longest repeats of a non-empty text."""
        rank = self.suffixes.order.heaviest_position(0, self.suffixes.order.size(), True)
        return rank, self.suffixes.lcp_at(rank)

    # The suffix tree of a single text. The `depth` of a node is the length of its label.

    def locus(self, low: int, high: int, depth: int) -> Interval:
        """Return the highest node whose label begins with a piece, given the piece's interval."""
        return low, high, self.suffixes.common(low, high - 1)

    def children(self, low: int, high: int, depth: int) -> list[Interval]:
        """Return the nodes just below one, in the order of their labels."""
        if depth and self.suffixes.common(low, low) == depth:
            low += 1  # This suffix is the label itself.
        children = []
        while low < high:
            stop = self.suffixes.interval_stop(low, depth + 1)
            children.append(self.locus(low, stop, depth + 1))
            low = stop
        return children

    def parent(self, low: int, high: int, depth: int) -> Interval:
        """Return the node just above one that is not the root."""
        depth = max(self.suffixes.lcp_at(low), self.suffixes.lcp_at(high))
        low, high = self.suffixes.interval(low, depth)
        return low, high, depth


class Backward(Forward):
    """The same queries of a text that is stored backwards.

    The occurrences of a piece are still one interval, that of the reversed piece. But what follows
    an occurrence stands before it in the stored text. So its next symbol is its BWT symbol, and a
    piece grows by moving its start to the left, which gives it another interval. Where `Forward`
    reads a length off the LCP array, this class gallops to it, with a *probe* of O(log n) at each
    step. The direction rule counts the probes.

    A single symbol reads the same in both directions, so `Forward` lists those of the whole text.
    A `start` or a `stop` is a position in the stored text.
    """

    def next_counts(self, search: Search) -> dict[int, int]:
        if not search.size:
            return Forward.next_counts(self, search)
        found = self.extensions(search.low, search.high, search.size) if search.narrow() else []
        return {code: high - low for code, low, high in found}

    def extensions(self, low: int, high: int, length: int) -> list[tuple[int, int, int]]:
        """Return each symbol that follows a piece, least first, with the interval of the two.

        Each is a step of Ferragina and Manzini's backward search, but we find the new interval by
        following LF from one suffix, where they count symbols.
        """
        found = []
        firsts = self.suffixes.indexed_bwt().first_suffixes(low, high, length, high - low)
        for code, suffix in firsts.items():
            first = self.suffixes.order.position(self.text.beside(suffix, 0))
            found.append((code, first, self.suffixes.interval_stop(first, length + 1)))
        self.rule.count_probes(len(found))
        return sorted(found)

    def longest_match(self, search: Search, followed: bool) -> int:
        """The endings of the pattern are prefixes here, so one binary search finds the longest."""
        search.find(0, search.size, 0)
        rank, length = search.closest, search.matched
        if not (followed and length) or self.is_followed(rank, length):
            return length
        return gallop(partial(self.is_followed, rank), length)

    def is_followed(self, rank: int, length: int) -> bool:
        low, high = self.suffixes.interval(rank, length)
        return len(self.suffixes.indexed_bwt().first_suffixes(low, high, length, 1)) > 0

    def lce(self, i: int, j: int) -> int:
        size = self.suffixes.size()
        return gallop(partial(self.match_before, size - i, size - j), size - max(i, j))

    def lce_many(self, starts: Int64Array, others: Int64Array, workers: int) -> Int64Array:
        pairs = zip(starts.tolist(), others.tolist(), strict=True)
        return np.array([self.lce(i, j) for i, j in pairs], np.int64)

    def match_before(self, stop: int, other: int, length: int) -> bool:
        """Are the `length` codes before two positions equal?"""
        self.rule.count_probes(1)
        return Forward.lce(self, stop - length, other - length) >= length

    def least(self, ranks: list[int], length: int) -> int:
        """Of some ranks that begin with different pieces of a length, return that of the least."""
        best = ranks[0]
        for rank in ranks[1:]:
            stop = self.suffixes.start_at(rank) + length
            other = self.suffixes.start_at(best) + length
            back = gallop(partial(self.match_before, stop, other), length) + 1
            if self.text.code_at(stop - back) < self.text.code_at(other - back):
                best = rank
        return best

    def longest_repeat(self) -> tuple[int, int]:
        """Tied repeats are not sorted as they read, so compare them all and cache the least."""
        suffixes = self.suffixes
        rank, length = Forward.longest_repeat(self)
        if suffixes.longest_change >= length:
            ranks = []
            while rank != NONE:
                ranks.append(rank)
                start, stop = suffixes.interval_stop(rank, length), suffixes.order.size()
                rank = suffixes.order.first_heavy(start, stop, 1, ~length, False, True)
            suffixes.cached_repeat = suffixes.order.node_at(self.least(ranks, length))
            suffixes.longest_change = NONE
        return suffixes.order.position(suffixes.cached_repeat), length

    # The label of a node is as long as it can be without losing an occurrence.

    def locus(self, low: int, high: int, depth: int) -> Interval:
        start = self.suffixes.start_at(low)
        if high - low == 1:
            return self.probe(0, depth + start)
        gain = gallop(partial(self.keeps_count, start, depth, high - low, 1), start)
        return self.probe(start - gain, depth + gain)

    def children(self, low: int, high: int, depth: int) -> list[Interval]:
        if not depth:
            return Forward.children(self, low, high, depth)
        extensions = self.extensions(low, high, depth)
        return [self.locus(first, stop, depth + 1) for _, first, stop in extensions]

    def parent(self, low: int, high: int, depth: int) -> Interval:
        start = self.suffixes.start_at(low)
        loss = gallop(partial(self.keeps_count, start, depth, high - low, -1), depth - 1) + 1
        return self.probe(start + loss, depth - loss)

    def keeps_count(self, start: int, length: int, count: int, sign: int, change: int) -> bool:
        """Does a piece still occur `count` times when it is longer (`sign` 1) or shorter (-1)?"""
        low, high, _ = self.probe(start - sign * change, length + sign * change)
        return high - low == count

    def probe(self, start: int, length: int) -> Interval:
        """Return the interval of a piece of the stored text."""
        self.rule.count_probes(1)
        low, high = self.suffixes.interval(self.suffixes.rank_at(start) if length else 0, length)
        return low, high, length
