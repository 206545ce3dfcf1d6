"""Adds a float to a range of keys that stand for floats.

Each sum is rounded on its own, so no amount can wait in a branch: every leaf is rewritten.
"""

from __future__ import annotations

import struct

import cython

from dynsld._base.constants import HEAVIEST
from dynsld._rope.pages import Pages

if not cython.compiled:  # The header has these in C.

    def float_of(bits: int) -> float:
        """Return the float that has these bits."""
        return float(struct.unpack("d", struct.pack("q", bits))[0])

    def bits_of(number: float) -> int:
        """Return the bits of a float."""
        return int(struct.unpack("q", struct.pack("d", number))[0])


class FloatAdder:
    """A key is that of `dynsld._base.keys` ``^ flip``, or one of the `gaps`, which stay."""

    def __init__(self, pages: Pages, amount: float, flip: int, gaps: bool) -> None:
        self.pages, self.amount, self.flip, self.gaps = pages, amount, flip, gaps

    def add_under(self, page: int, first: int, last: int) -> None:
        """Add to a range that counts from the beginning of an exposed page, and meets it."""
        first, last = max(first, 0), min(last, self.pages.size(page) - 1)
        if self.pages.is_leaf(page):
            self.add_in_leaf(page, first, last + 1)
        else:
            begin, end = self.pages.slot_at(page, first), self.pages.slot_at(page, last)
            for slot in range(begin, end + 1):
                self.pages.foresee(self.pages.page[page].item[min(slot + 2, end)])
                child, origin = self.pages.enter(page, slot), self.pages.branch[page].start[slot]
                if begin < slot < end and self.pages.is_leaf(child):
                    self.pages.page[page].key[slot] = self.add_to_whole_leaf(child)
                else:
                    self.add_under(child, first - origin, last - origin)
        self.pages.choose_best(page)

    def add_to_whole_leaf(self, page: int) -> int:
        """Return its heaviest key. Sums keep their order, though rounding may make them tie."""
        self.add_in_leaf(page, 0, self.pages.head[page].fill)
        row, best = self.pages.row(page), 0
        key = row.key[self.pages.head[page].best]
        while row.key[best] != key:
            best += 1
        self.pages.head[page].best, self.pages.head[page].known = best, 0
        return key

    def add_in_leaf(self, page: int, start: int, stop: int) -> None:
        row, amount, flip, gaps = self.pages.row(page), self.amount, self.flip, self.gaps
        for slot in range(start, stop):
            key = row.key[slot]
            total = mirrored(bits_of(float_of(mirrored(key ^ flip)) + amount)) ^ flip
            gap = (key & ((key & HEAVIEST) - 1)) >> 63  # All bits are set for `LIGHTEST` alone.
            row.key[slot] = total ^ ((total ^ key) & gap) if gaps else total


def mirrored(word: int) -> int:
    """Turn the bits of a float into its key, or back, with no branch on the sign."""
    # This is `key_of`, with which GCC makes an addition take an eighth longer.
    sign = word >> 63
    return ((word & HEAVIEST) ^ sign) - sign
