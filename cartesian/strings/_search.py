"""Searches for a pattern, or for its longest piece, by bisecting the suffix order."""

from __future__ import annotations

from cartesian.strings._suffixes import Suffixes
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array


class Search:
    """One pattern against one text. `low` and `high` bound the ranks that match so far."""

    def __init__(self, suffixes: Suffixes, pattern: Int32Array) -> None:
        self.suffixes = suffixes
        self.text, self.order = suffixes.text, suffixes.order
        self.pattern = pattern.data
        self.low, self.high = 0, self.order.count

    def ranks(self) -> tuple[int, int]:
        """Return the range of the suffixes that begin with the pattern."""
        self.narrow(0, 0, len(self.pattern))
        return self.low, self.high

    def narrow(self, depth: int, start: int, stop: int) -> bool:
        """Keep the suffixes that have ``pattern[start:stop]`` after `depth` shared characters."""
        while self.low < self.high:
            middle = (self.low + self.high) >> 1
            sign = self.compare(middle, depth, start, stop)
            if sign < 0:
                self.low = middle + 1
            elif sign > 0:
                self.high = middle
            else:
                self.low = self.bisect(self.low, middle, 0, depth, start, stop)
                self.high = self.bisect(middle + 1, self.high, 1, depth, start, stop)
                return True
        return False

    def bisect(self, low: int, high: int, sign: int, depth: int, start: int, stop: int) -> int:
        """Return the first rank for which `compare` reaches `sign`."""
        while low < high:
            middle = (low + high) >> 1
            if self.compare(middle, depth, start, stop) < sign:
                low = middle + 1
            else:
                high = middle
        return low

    def compare(self, rank: int, depth: int, start: int, stop: int) -> int:
        """Return -1, 0 or 1 as a suffix, from `depth` on, is below, begins with or is above."""
        slot = self.text.slot[self.order.at(rank)]
        if depth:
            position = self.text.rank(slot) + depth
            slot = self.text.find(position) if position < self.text.count else NONE
        for i in range(start, stop):
            if slot == NONE or self.text.value[slot] < self.pattern[i]:
                return -1
            if self.text.value[slot] > self.pattern[i]:
                return 1
            slot = self.text.after(slot)
        return 0

    def longest_piece(self) -> tuple[int, int]:
        """Return the start in the text and the length of the least longest common substring.

        A match slides over the pattern. When it cannot grow it drops its first character, which
        in the suffix tree follows a suffix link.
        """
        best = best_rank = length = 0
        for i in range(len(self.pattern)):
            rank = self.low
            while not self.narrow(length, i, i + 1):
                length -= 1
                if length > 0:
                    rank = self.suffixes.rank_at(self.suffixes.start_at(rank) + 1)
                self.low, self.high = self.suffixes.sharing(rank, max(length, 0))
                if length < 0:  # The text lacks this character.
                    break
            length += 1
            if length > best or (length == best and self.low < best_rank):
                best, best_rank = length, self.low
        return (self.suffixes.start_at(best_rank) if best else 0), best
