"""All that one call changes in the text, and the choice between editing and building anew."""

from __future__ import annotations

import numpy as np

from cartesian.strings._constants import FIRST_END, NEAR
from cartesian.strings._suffixes import Suffixes
from dynsld._base.constants import MAX_ITEMS, NONE
from dynsld._base.memory import Int64Array, scratch

# Finds where a new suffix belongs in the order, without reading a long common prefix.
#
# New suffixes enter from right to left. Two suffixes then compare by their first symbols and the
# ranks of their *tails*, the suffixes one shorter. Only the *border*, the last suffix that stays
# before the edit, lacks its tail meanwhile, so its matches with the new ones are worked out first.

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
        self.order.prefetch(self.neighbor)
        self.order.prefetch_place(self.neighbor)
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


# One replacement in the text: the touched suffixes leave the order, and come back changed.
#
# A suffix that starts before the edit is *safe* if its part before the edit occurs nowhere else in
# the old text. That part decided all its comparisons, so safe suffixes and those after the edit
# keep their order and their common prefixes. The unsafe ones are the last few before the edit. The
# end of a document occurs once, so no suffix of an earlier document is among them.


class Edit:
    """Puts `new` in the place of ``text[start:stop]``. `plan` may raise; `apply` cannot."""

    def __init__(self, suffixes: Suffixes, start: int, stop: int, new: Int64Array) -> None:
        self.suffixes = suffixes
        self.start, self.stop, self.new = start, stop, new
        self.first = self.first_unsafe()
        self.leaving = self.stop - self.first
        self.entering = self.start - self.first + len(new)

    def first_unsafe(self) -> int:
        """Gallop back from the edit, and return the start of the longest unsafe suffix."""
        self.suffixes.prefetch(max(self.start - NEAR, 0), self.start)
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
        return self.suffixes.repeat_from(start) < self.start - start

    def plan(self) -> int:
        """Copy out the edited text from the last safe suffix on; NONE stands in if none is."""
        text, new, kept = self.suffixes.text, self.new.data, self.start - self.first
        # A match with that suffix is periodic. If it ran this far past the edit, the old text
        # would hold a second copy of the suffix's part before the edit.
        reach = min(self.entering + kept + NEAR, text.size() - self.stop)
        window = np.empty(1 + self.entering + reach, np.int64).data
        window[0] = NONE
        text.copy(max(self.first - 1, 0), self.start, window, 0 if self.first else 1)
        for i in range(len(new)):
            window[1 + kept + i] = new[i]
        text.copy(self.stop, self.stop + reach, window, 1 + self.entering)
        self.seating = Seating(self.suffixes, window, self.entering)
        return 0

    def apply(self) -> None:
        """Make the edit. There must be room for the entering suffixes."""
        suffixes, seating = self.suffixes, self.seating
        for done in range(self.leaving):
            if done % NEAR == 0:
                suffixes.prefetch(self.first, self.first + min(NEAR, self.leaving - done))
            suffixes.remove(self.first)
        seating.border = suffixes.text.suffix_at(self.first - 1) if self.first else NONE
        tail = suffixes.text.suffix_at(self.first)
        for offset in range(self.entering, 0, -1):
            code = seating.window[offset]
            seating.find(offset, tail)
            suffix = suffixes.add(self.first, code, seating.neighbor, seating.side, seating.shared)
            suffixes.set_lead(tail, code)
            tail = suffix
        suffixes.set_lead(tail, seating.window[0])


# Costs, in units of what a build spends on one symbol.
BUILD_OVERHEAD = 2048
_EDIT_COST = 40
LEAVING_COST = 7
ENTERING_COST = 32


class Revision:
    """Call `replace` from left to right, then `plan`, then `apply`, which alone cannot raise.

    If there are several replacements, each must begin where a document does: none then touches a
    suffix of another.
    """

    def __init__(self, suffixes: Suffixes) -> None:
        self.suffixes = suffixes
        self.edits: list[Edit] = []
        self.size = suffixes.size()
        self.cost = self.entering = 0

    def replace(self, start: int, stop: int, new: Int64Array) -> Edit:
        """Note that some codes take the place of a range of the text, as it now reads forwards."""
        first = self.suffixes.stored_start(start, stop)
        edit = Edit(self.suffixes, first, first + stop - start, self.suffixes.stored(new))
        self.edits.append(edit)
        self.size += edit.entering - edit.leaving
        self.entering += edit.entering
        self.cost += _EDIT_COST + LEAVING_COST * edit.leaving + ENTERING_COST * edit.entering
        return edit

    def plan(self) -> int:
        """Build the new index, or set aside all the memory that editing the old one needs."""
        check_size(self.size)
        if self.prefers_build():
            self.suffixes, self.edits = Suffixes(self.edited_text(), self.suffixes.backward), []
            return 0
        for edit in self.edits:
            edit.plan()
        return self.suffixes.reserve(self.entering)

    def prefers_build(self) -> bool:
        """A build may be cheaper, and it gives back the memory of a text that has halved."""
        if self.suffixes.size() + self.entering > MAX_ITEMS:
            return True
        unused = self.suffixes.order.capacity() - self.size
        return max(self.cost, unused) > self.size + BUILD_OVERHEAD

    def edited_text(self) -> Int64Array:
        old = self.suffixes.text.codes(0, self.suffixes.size())
        pieces, done = [], 0
        for edit in self.edits:
            pieces += [old[done : edit.start], edit.new]
            done = edit.stop
        return np.concatenate([*pieces, old[done:]])

    def apply(self) -> Suffixes:
        """Return the suffixes of the new text. Edits go from the right, so that no range shifts."""
        for i in range(len(self.edits) - 1, -1, -1):
            edit = self.edits[i]
            edit.apply()
        return self.suffixes


def check_size(size: int) -> int:
    """Refuse a text that is too long."""
    if size > MAX_ITEMS:
        raise ValueError(f"{size} symbols are more than the limit of {MAX_ITEMS}")
    return 0


# When to store the text in the other direction.
#
# Forwards, an edit touches the repeat that ends at it; backwards, the repeat that starts at it. So
# backwards an append touches only its own suffixes, but some queries take O(log n) probes for one.
# The *regret* is how much the recent calls would have saved in the other direction. The text turns
# once that would pay for a build, so each turn is paid for by the calls before it. Small gains must
# not add up to a turn: a loss counts double, and a forward text forgets a little at each edit.

PATIENCE = (2, 1)  # The regret, in builds, at which a forward text turns, and a backward one.
_ORDINARY = 8  # A repeat that is so much longer than the new piece is no reason to turn.
_FORGOTTEN = 8  # So many touched suffixes are forgotten at each edit of a forward text.
_PROBE_COST = 4  # Of finding a rank and its run, in the units of `_revision`.


class Regret:
    """An amount in the units of `_revision`. It is never negative."""

    def __init__(self) -> None:
        self.amount = 0

    def note_edit(self, edit: Edit) -> int:
        """Compare the repeats on the two sides of an edit that is yet to be made."""
        saving = _repeat_cost(edit, edit.start - edit.first)
        if not edit.suffixes.backward:
            saving -= (LEAVING_COST + ENTERING_COST) * _FORGOTTEN
        if self.amount + saving > 0:
            saving -= 2 * _repeat_cost(edit, edit.suffixes.repeat_from(edit.stop))
        self.amount = max(self.amount + saving, 0)
        return 0

    def note_probes(self, count: int) -> None:
        """A query of a backward text has made probes that a forward one would not need."""
        self.amount += _PROBE_COST * count

    def calls_for_turn(self, suffixes: Suffixes) -> bool:
        """Has the other direction earned its build?"""
        return self.amount >= PATIENCE[suffixes.backward] * _build_cost(suffixes)


def _repeat_cost(edit: Edit, length: int) -> int:
    excess = max(length - _ORDINARY - len(edit.new), 0)
    return min((LEAVING_COST + ENTERING_COST) * excess, _build_cost(edit.suffixes))


def _build_cost(suffixes: Suffixes) -> int:
    return suffixes.size() + BUILD_OVERHEAD
