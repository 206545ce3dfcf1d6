"""Adds a float to a range of keys that stand for floats.

Each sum is rounded on its own, so no amount can wait in a branch: every leaf is rewritten.
"""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import HEAVIEST, LIGHTEST
from dynsld._rope.pages import Pages


class FloatAdder:
    """A key is that of `dynsld._base.keys` ``^ flip``, or `LIGHTEST` for a gap, which stays."""

    def __init__(self, pages: Pages, amount: float, flip: int) -> None:
        self.pages, self.amount, self.flip = pages, amount, flip
        word = np.zeros(1, np.int64)
        self.bits = word.data
        self.real: memoryview[float] = word.view(np.float64).data  # type: ignore[assignment]

    def add_under(self, page: int, first: int, last: int) -> None:
        """Add to a range that counts from the beginning of an exposed page, and meets it."""
        first, last = max(first, 0), min(last, self.pages.size(page) - 1)
        if self.pages.is_leaf(page):
            self.add_in_leaf(page, first, last + 1)
        else:
            end = self.pages.slot_at(page, last)
            for slot in range(self.pages.slot_at(page, first), end + 1):
                self.pages.foresee(self.pages.page[page].item[min(slot + 2, end)])
                origin = self.pages.branch[page].start[slot]
                self.add_under(self.pages.enter(page, slot), first - origin, last - origin)
        self.pages.choose_best(page)

    def add_in_leaf(self, page: int, start: int, stop: int) -> None:
        row, amount, flip = self.pages.row(page), self.amount, self.flip
        for slot in range(start, stop):
            key = row.key[slot]
            self.bits[0] = mirrored(key ^ flip)
            self.real[0] += amount
            total = mirrored(self.bits[0]) ^ flip
            row.key[slot] = key if key == LIGHTEST else total


def mirrored(word: int) -> int:
    """Turn the bits of a float into its key, or back, with no branch on the sign."""
    sign = word >> 63
    return ((word & HEAVIEST) ^ sign) - sign
