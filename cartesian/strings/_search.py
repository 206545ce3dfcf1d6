"""Searches for a pattern, or for its longest piece, by bisecting the suffix order."""

from __future__ import annotations

from cartesian.strings._constants import FIRST_END, NEAR
from cartesian.strings._suffixes import Suffixes
from dynsld._base.constants import MAX_ITEMS, NONE
from dynsld._base.memory import Int64Array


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
