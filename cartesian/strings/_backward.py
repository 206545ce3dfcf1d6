"""The queries that depend on the direction, for a text that is stored backwards.

The occurrences of a piece are still one range of ranks, those that begin with its mirror image.
But what follows an occurrence now stands before it: the next symbol is the lead, and a piece grows
by moving its start to the left, which gives it another range. So where `Forward` reads a length
off the LCP array, this gallops to it, with a *probe* of O(log n) at each step.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from cartesian.strings._forward import Branch, Forward
from cartesian.strings._gallop import gallop
from cartesian.strings._regret import Regret
from cartesian.strings._search import Search
from cartesian.strings._suffixes import Suffixes
from dynsld._base.constants import NONE
from dynsld._base.memory import Int64Array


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
            for code, count in Forward(self.suffixes).next_counts(symbols).items():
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
