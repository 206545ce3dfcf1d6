"""Finds where a new suffix belongs in the order, without reading a long common prefix.

New suffixes enter from right to left. Two suffixes then compare by their first symbols and the
ranks of their *tails*, the suffixes one shorter. Only the *border*, the last suffix that stays
before the edit, lacks its tail meanwhile, so its matches with the new ones are worked out first.
"""

from __future__ import annotations

from cartesian.strings._constants import FIRST_END, NEAR
from cartesian.strings._suffixes import Suffixes
from dynsld._base.constants import NONE
from dynsld._base.memory import scratch

_SCANNED = 48  # So many suffixes round the tail are tried before bisecting.


class Seating:
    """`window` is the edited text from the border on; each new suffix has an *offset* in it.

    `find` leaves its answer in `neighbor`, `side` and `shared`, as `Suffixes.add` takes them.
    """

    def __init__(self, suffixes: Suffixes, window: memoryview, entering: int) -> None:
        self.suffixes, self.text, self.order = suffixes, suffixes.text, suffixes.order
        self.window = window
        self.border = NONE
        self.steps = 0  # Suffixes visited and symbols read.
        self.match = scratch(entering + 1)
        self.match_border()

    def match_border(self) -> None:
        """Find how far the window matches itself from each offset (the Z-function)."""
        left = right = 0  # The match that reaches furthest so far.
        for i in range(1, len(self.match)):
            length = min(right - i, self.match[i - left]) if i < right else 0
            while i + length < len(self.window) and self.window[length] == self.window[i + length]:
                length += 1
            self.match[i] = length
            if i + length > right:
                left, right = i, i + length

    def find(self, offset: int, tail: int) -> None:
        """Seat the suffix at an offset. Its tail is in the order, or is NONE, the empty suffix."""
        self.offset, self.tail = offset, tail
        if tail == NONE or self.window[offset] >= FIRST_END or not self.follow_tail():
            self.bisect()

    def follow_tail(self) -> bool:
        """Look round the tail, longest match first, for a suffix led by the new first symbol."""
        symbol = self.window[self.offset]
        below, above = self.tail, self.order.neighbor(self.tail, 1)
        # What the tail shares with the suffix before `below`, and with `above`.
        down, up = self.suffixes.lcp_of(below), self.suffixes.lcp_of(above)
        for _ in range(_SCANNED):
            self.steps += 1
            if up > down:
                if self.suffixes.lead_of(above) == symbol:
                    self.sit_by(above, 0, up + 1)
                    return True
                above = self.order.neighbor(above, 1)
                up = min(up, self.suffixes.lcp_of(above))
            elif down:
                below = self.order.neighbor(below, 0)
                if self.suffixes.lead_of(below) == symbol:
                    self.sit_by(below, 1, down + 1)
                    return True
                down = min(down, self.suffixes.lcp_of(below))
            else:
                break
        return False

    def sit_by(self, tail: int, side: int, shared: int) -> None:
        """Take the seat beside the suffix that has this tail. Only the border can be in the way."""
        self.neighbor, self.side, self.shared = self.text.beside(tail, 0), side, shared
        self.order.foresee(self.neighbor)
        self.order.foresee_place(self.neighbor)
        if self.match[self.offset] and self.order.neighbor(self.neighbor, side) == self.border:
            length = self.read_along(self.border)
            border_side = 0 if self.lower else 1
            if border_side == side or length > shared:
                self.neighbor, self.side, self.shared = self.border, border_side, length

    def bisect(self) -> None:
        low, high, below, above = 0, self.order.size(), NONE, NONE
        while low < high:
            middle = (low + high) >> 1
            other = self.order.node_at(middle)
            if self.comes_before(other):
                high, above = middle, other
            else:
                low, below = middle + 1, other
        self.neighbor, self.side = below, 1
        self.shared = 0 if below == NONE else self.shared_with(below)
        if above != NONE and self.shared == self.suffixes.lcp_of(above):
            self.neighbor, self.side, self.shared = above, 0, self.shared_with(above)

    def comes_before(self, other: int) -> bool:
        """Is the new suffix less than another?"""
        if self.read_along(other) != NONE:
            return self.lower
        return self.rank_of(self.tail) < self.rank_of(self.text.beside(other, 1))

    def shared_with(self, other: int) -> int:
        """Return the length of the prefix that the new suffix shares with another."""
        length = self.read_along(other)
        if length != NONE:
            return length
        ours, theirs = self.rank_of(self.tail), self.rank_of(self.text.beside(other, 1))
        first, last = min(ours, theirs), max(ours, theirs)
        return 1 if first == NONE else 1 + self.suffixes.common(first, last)

    def read_along(self, other: int) -> int:
        """Like `shared_with`, and set `lower` to `comes_before`; NONE if the tails must decide."""
        if other == self.border:
            length = self.match[self.offset]
            end = self.offset + length
            self.lower = end == len(self.window) or self.window[end] < self.window[length]
            return length
        place = self.text.place(other, 0)
        for length in range(min(NEAR, len(self.window) - self.offset)):
            self.steps += 1
            ours, theirs = self.window[self.offset + length], self.text.code_in(place)
            if ours != theirs:
                self.lower = ours < theirs
                return length
            if self.text.suffix_in(place) == self.border:
                break  # The text has a gap here until the edit is whole.
            place = self.text.after(place)
        return NONE

    def rank_of(self, suffix: int) -> int:
        """The empty suffix, NONE, comes first."""
        return NONE if suffix == NONE else self.order.position(suffix)
