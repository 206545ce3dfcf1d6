"""One replacement in the text: the touched suffixes leave the order, and come back changed.

A suffix that starts before the edit is *safe* if its part before the edit occurs nowhere else in
the old text. That part decided all its comparisons, so safe suffixes and those after the edit keep
their order and their common prefixes. The unsafe ones are the last few before the edit.

New suffixes enter from right to left. Two suffixes then compare by their first characters and the
ranks of their *tails*, the suffixes one shorter. Only the last safe suffix, the *border*, lacks
its tail meanwhile, so its matches with the new suffixes are worked out beforehand.
"""

from __future__ import annotations

import numpy as np

from cartesian.strings._suffixes import Suffixes
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, int32s

_PROBES = 8  # So many ranks on each side of the tail are tried before bisecting.
_NEAR = 64  # Reading this many neighbouring entries or characters is cheaper than a range minimum.


class Edit:
    """Puts `new` in the place of ``text[start:stop]``. `plan` may raise; `apply` cannot."""

    def __init__(self, suffixes: Suffixes, start: int, stop: int, new: Int32Array) -> None:
        self.suffixes = suffixes
        self.start, self.stop, self.new = start, stop, new
        self.first = self.first_unsafe()
        self.leaving = self.stop - self.first
        self.entering = self.start - self.first + len(new)
        self.steps = 0  # Comparisons made, and entries and characters read for them.

    def first_unsafe(self) -> int:
        """Gallop back from the edit, and return the start of the longest unsafe suffix."""
        unsafe, stride = self.start, 1
        while stride <= unsafe and not self.is_safe(unsafe - stride):
            unsafe -= stride
            stride *= 2
        while stride > 1:
            stride >>= 1
            if stride <= unsafe and not self.is_safe(unsafe - stride):
                unsafe -= stride
        return unsafe

    def is_safe(self, start: int) -> bool:
        rank = self.suffixes.rank_at(start)
        repeated = max(self.suffixes.lcp_at(rank), self.suffixes.lcp_at(rank + 1))
        return repeated < self.start - start

    def rebuilt(self) -> Suffixes:
        """Return the suffixes of the edited text, sorted from scratch."""
        return Suffixes(self.edited(0, self.suffixes.text.count))

    def edited(self, start: int, stop: int) -> Int32Array:
        """Return what the edit makes of a range of the old text around it."""
        text = self.suffixes.text
        return np.concatenate(
            [text.values(start, self.start), self.new, text.values(self.stop, stop)]
        )

    def plan(self) -> None:
        """Set aside all the memory that `apply` needs."""
        self.make_room()
        self.text, self.order = self.suffixes.text, self.suffixes.order
        self.path = self.suffixes.path
        self.codes = self.new.data
        self.border = self.text.at(self.first - 1) if self.first else NONE
        if self.border != NONE:
            # A match with the border is periodic. If it ran this far past the edit, the old text
            # would hold a second copy of the border's part before the edit.
            reach = self.entering + self.start - self.first
            stop = min(self.stop + reach, self.text.count)
            self.window = self.edited(self.first - 1, stop).data
            self.match_border()

    def make_room(self) -> None:
        suffixes, count = self.suffixes, self.suffixes.text.count
        growth = max(self.entering - self.leaving, 0)
        if not (
            count + growth <= len(suffixes.ids)
            and suffixes.text.has_room(len(self.new))
            and suffixes.order.has_room(self.entering)
        ):
            codes, nodes = suffixes.text.values(0, count), suffixes.order.values(0, count)
            suffixes.lay_out(codes, suffixes.starts(0, count), nodes, self.entering)
        suffixes.path.reserve(self.entering)

    def match_border(self) -> None:
        """Find how far the window matches itself from the start of each new suffix (Z-function)."""
        self.match = int32s(self.entering + 1)
        left = right = 0  # The match that reaches furthest so far.
        for i in range(1, self.entering + 1):
            length = min(right - i, self.match[i - left]) if i < right else 0
            while i + length < len(self.window) and self.window[length] == self.window[i + length]:
                length += 1
            self.match[i] = length
            if i + length > right:
                left, right = i, i + length

    def apply(self) -> None:
        """Make the edit."""
        for start in range(self.first, self.stop):
            self.withdraw(self.text.at(start))
        self.change_text()
        for i in range(self.entering):
            self.enter(self.first + self.entering - 1 - i)

    def change_text(self) -> None:
        for _ in range(self.start, self.stop):
            slot = self.text.find(self.start)
            self.suffixes.ids[self.text.count - 1] = self.text.item[slot]
            self.text.remove(slot)
        for i in range(len(self.codes)):
            self.text.insert(self.start + i, self.suffixes.ids[self.text.count], self.codes[i])

    def withdraw(self, suffix: int) -> None:
        """Take a suffix out. Of the entries on its two sides, the larger is contracted."""
        slot = self.order.slot[suffix]
        following = self.order.after(slot)
        larger = slot
        if following != NONE and self.suffixes.lcp_in(following) >= self.suffixes.lcp_in(slot):
            larger = following
        self.suffixes.lcp_sum -= self.suffixes.lcp_in(larger)
        self.path.remove(self.order.value[larger])
        if larger == following:
            self.order.assign(following, self.order.value[slot])
        self.order.remove(slot)

    def enter(self, start: int) -> None:
        """Put in the suffix at `start`. The entry between its neighbours is split in two."""
        slot = self.text.find(start)
        self.offset = start - self.first + 1  # Its start in the window.
        self.code = self.text.value[slot]
        self.tail = self.text.after(slot)
        self.tail_rank = self.rank_of(self.tail)
        rank = self.search()
        self.order.insert(rank, self.text.item[slot], self.split(rank))

    def search(self) -> int:
        """Return the rank of the entering suffix."""
        low, high = 0, self.order.count
        for distance in range(1, _PROBES + 1):
            # With the same first character, neighbouring tails make neighbouring suffixes.
            # Only the border can come between.
            below = self.extended(self.tail_rank - distance)
            if below != NONE:
                low, high = below + 1, min(below + 2, high)
                break
            above = self.extended(self.tail_rank + distance)
            if above != NONE:
                low, high = max(above - 1, 0), above
                break
        while low < high:
            middle = (low + high) >> 1
            if self.comes_before(self.order.at(middle)):
                high = middle
            else:
                low = middle + 1
        return low

    def extended(self, rank: int) -> int:
        """Return the rank of the suffix one longer, if it begins as the entering one; else NONE."""
        if not 0 <= rank < self.order.count:
            return NONE
        self.steps += 1
        slot = self.text.before(self.text.slot[self.order.at(rank)])
        return self.rank_of(slot) if slot != NONE and self.text.value[slot] == self.code else NONE

    def split(self, rank: int) -> int:
        """Add the LCP entry that a suffix entering at `rank` brings; return that suffix's node."""
        left = self.shared_with(self.order.at(rank - 1)) if rank else 0
        if rank == self.order.count:
            return self.add_entry(
                self.order.value[self.order.find(rank - 1)] if rank else NONE, 1, left
            )
        slot = self.order.find(rank)
        node = self.order.value[slot]
        # The old entry is the smaller of the two new ones.
        if left > self.suffixes.lcp_in(slot):
            return self.add_entry(node, 0, left)
        self.order.assign(slot, self.add_entry(node, 1, self.shared_with(self.order.item[slot])))
        return node

    def add_entry(self, neighbor: int, side: int, length: int) -> int:
        self.suffixes.lcp_sum += length
        return self.path.insert_beside(neighbor, side, ~length)

    def rank_of(self, slot: int) -> int:
        """Return the rank of the suffix in a slot of the text; the empty one, NONE, comes first."""
        return NONE if slot == NONE else self.order.position(self.text.item[slot])

    def comes_before(self, other: int) -> bool:
        """Is the entering suffix less than another?"""
        self.steps += 1
        if other == self.border:
            length = self.match[self.offset]
            end = self.offset + length
            return end == len(self.window) or self.window[end] < self.window[length]
        slot = self.text.slot[other]
        if self.code != self.text.value[slot]:
            return self.code < self.text.value[slot]
        return self.tail_rank < self.rank_of(self.text.after(slot))

    def shared_with(self, other: int) -> int:
        """Return the length of the prefix that the entering suffix shares with another."""
        if other == self.border:
            return self.match[self.offset]
        slot = self.text.slot[other]
        if self.code != self.text.value[slot]:
            return 0
        tail = self.text.after(slot)
        return 1 if tail == NONE or self.tail == NONE else 1 + self.shared_by_tails(tail)

    def shared_by_tails(self, tail: int) -> int:
        # A range minimum makes the tree's index catch up, so near ranks and short matches skip it.
        rank = self.rank_of(tail)
        first, last = min(rank, self.tail_rank), max(rank, self.tail_rank)
        if last - first <= _NEAR:
            return self.scan_entries(first, last)
        length = self.scan_text(tail, self.tail, _NEAR)
        if length < _NEAR:
            return length
        try:
            return self.suffixes.common(first, last)
        except BaseException as error:
            self.path.tree.defer(error)
            return self.scan_text(tail, self.tail, self.text.count)

    def scan_entries(self, first: int, last: int) -> int:
        slot, least = self.order.find(first), self.text.count
        for _ in range(first, last):
            slot = self.order.after(slot)
            least = min(least, self.suffixes.lcp_in(slot))
        self.steps += last - first
        return least

    def scan_text(self, a: int, b: int, limit: int) -> int:
        length = 0
        while length < limit and a != NONE and b != NONE:
            if self.text.value[a] != self.text.value[b]:
                break
            a, b = self.text.after(a), self.text.after(b)
            length += 1
        self.steps += length
        return length
