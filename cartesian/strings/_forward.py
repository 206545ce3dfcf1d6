"""The queries that depend on the direction, for a text that is stored forwards.

A *branch* is a node of the suffix tree: the ranks ``low:high`` of its label's occurrences, and the
length of that label. Here it is a run of equal minima in the LCP array.
"""

from __future__ import annotations

from functools import partial

from cartesian.strings._constants import FIRST_END
from cartesian.strings._gallop import gallop
from cartesian.strings._search import Search
from cartesian.strings._suffixes import Suffixes
from dynsld._base.constants import NONE
from dynsld._base.memory import Int64Array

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
            self.text.foresee(suffix)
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
