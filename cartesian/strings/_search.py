"""Searches for a pattern, or for its longest piece, by bisecting the suffix order."""

from __future__ import annotations

from cartesian.strings._constants import FIRST_END, NEAR
from cartesian.strings._suffixes import Suffixes
from dynsld._base.constants import MAX_ITEMS, NONE
from dynsld._base.memory import Int64Array


class Search:
    """One question about one pattern. `low` and `high` bound the ranks that match so far."""

    def __init__(self, suffixes: Suffixes, pattern: Int64Array) -> None:
        self.suffixes, self.text = suffixes, suffixes.text
        # What is longer than any text occurs nowhere, and nor does its ending of this length.
        self.size = min(len(pattern), MAX_ITEMS + 1)
        self.pattern = pattern.data
        self.pattern = self.pattern[len(self.pattern) - self.size :]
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

        Only ``low:high`` is searched, whose ranks are `known` to match so many symbols.
        """
        low, high = self.low, self.high
        below = above = known  # What the ranks at the two ends of the range match.
        while low < high:
            middle = (low + high) >> 1
            suffix = self.suffixes.order.node_at(middle)
            length = self.agreement(suffix, start, stop, min(below, above))
            if start + length == stop:
                return middle
            if self.differing < self.pattern[start + length]:
                low, below = middle + 1, length
            else:
                high, above = middle, length
        return NONE

    def agreement(self, suffix: int, start: int, stop: int, known: int) -> int:
        """Return how far a suffix matches a piece of the pattern; its next code is `differing`."""
        skipped = known if known > NEAR else 0
        place, i = self.text.place(suffix, skipped), start + skipped
        while i < stop:
            self.differing = self.text.code_in(place)
            if self.differing != self.pattern[i]:
                break
            place, i = self.text.after(place), i + 1
        self.steps += 1 + i - start - skipped
        return i - start

    def keep_run(self, rank: int, length: int) -> int:
        self.low = self.suffixes.run_start(rank, length)
        self.high = self.suffixes.run_stop(rank, length)
        return 0

    def next_counts(self) -> dict[int, int]:
        """Return how often each symbol follows the pattern: a child in the suffix tree each."""
        self.narrow()
        counts, rank = {}, self.low
        while rank < self.high:
            self.steps += 1
            suffix = self.suffixes.order.node_at(rank)
            self.text.foresee(suffix)
            stop = self.suffixes.run_stop(rank, self.size + 1)
            code = self.text.code_in(self.text.place(suffix, self.size))
            if code >= FIRST_END:
                break  # Ends sort last, however many documents end with the pattern.
            if code != NONE:
                counts[code] = stop - rank
            rank = stop
        return counts

    def longest_suffix(self) -> int:
        """Gallop to the length of the longest suffix of the pattern that occurs."""
        length, stride = 0, 1
        while self.ends_with_match(length + stride):
            length += stride
            stride *= 2
        while stride > 1:
            stride >>= 1
            if self.ends_with_match(length + stride):
                length += stride
        return length

    def ends_with_match(self, length: int) -> bool:
        return length <= self.size and self.find(self.size - length, self.size, 0) != NONE

    def longest_piece(self) -> tuple[int, int]:
        """Return the start in the text and the length of the least longest common substring.

        A match slides over the pattern. When it cannot grow it drops its first symbol, which in
        the suffix tree follows a suffix link.
        """
        best = best_rank = length = 0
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
            if length > best or (length == best and self.low < best_rank):
                best, best_rank = length, self.low
        return (self.suffixes.start_at(best_rank) if best else 0), best
