"""Editing the text: which suffixes change their rank, and where the changed ones belong.

A suffix that starts before an edit is *safe* if its part before the edit occurs nowhere else in the
old text. That part then decides all its comparisons. So the safe suffixes, and those that start
after the edit, keep their order and their common prefixes. The unsafe ones are the last few before
the edit: one for each symbol of the longest repeat that ends there. An end marker occurs once, so
no suffix of an earlier document is unsafe.

An edit takes the unsafe and the replaced suffixes out of the order, and then inserts the new ones
from right to left. We say that it *touches* these suffixes, and each takes O(log² n) amortized.
For example, insert "d" into "banana" at position 3:

1. "n" and "an" occur twice and "ban" does not, so "nana" and "anana" are unsafe. They leave.
2. "banana" is safe. It stays where it is in the order, although it will read "bandana".
3. "dana", "ndana" and "andana" enter, in this order.

Salson, Lecroq, Léonard and Mouchard ("Dynamic extended suffix arrays", 2010) also repair the order
from right to left, in a time that grows with the repeat before the edit. They move one suffix after
another until one is in its right place already. We find the unsafe suffixes first, from the LCP
array. The cost of an edit is then known before anything changes, so `EditBatch` can reserve its
memory or choose to rebuild, and `DirectionRule` can choose to store the text the other way round.
"""

from __future__ import annotations

import numpy as np

from cartesian.strings._constants import FIRST_END, NEAR
from cartesian.strings._suffixes import Suffixes, gallop
from dynsld._base.constants import MAX_ITEMS, NONE
from dynsld._base.memory import Int64Array, scratch

_SCANNED = 48  # `find_by_lf` looks at so many suffixes before it gives way to a binary search.

# The unit of all costs is the time that a build spends on one symbol.
BUILD_OVERHEAD = 2048  # A build costs this much more than its symbols.
_EDIT_COST = 40  # An edit costs this much more than its touched suffixes.
_LEAVING_COST = 7
_ENTERING_COST = 32
_PROBE_COST = 4  # A probe finds the rank of a position, and an interval round it.

# A forward text is reversed once that would have saved two builds, and a backward text at one.
BUILDS_TO_REVERSE = (2, 1)
_ORDINARY = 8  # A repeat is ordinary, and counts for nothing, up to the new piece's length plus 8.
_FORGOTTEN = 8  # At each edit, a forward text forgets the cost of so many touched suffixes.


class Edit:
    """Puts `new` in the place of ``text[start:stop]``. `plan` may raise, and `apply` cannot.

    The *tail* of a suffix is the suffix that is one shorter. A new suffix enters right after its
    tail has, so it can be compared with another by their first symbols and the ranks of their
    tails, and no long common prefix is ever read. The one exception is the last safe suffix, whose
    tail is out of the order until the edit is complete. Its matches with all the new suffixes are
    therefore worked out beforehand.
    """

    def __init__(self, suffixes: Suffixes, start: int, stop: int, new: Int64Array) -> None:
        self.suffixes, self.text, self.order = suffixes, suffixes.text, suffixes.order
        self.start, self.stop, self.new = start, stop, new
        self.suffixes.prefetch(max(self.start - NEAR, 0), self.start)
        self.unsafe = gallop(self.is_repeat, self.start)
        self.leaving = self.unsafe + self.stop - self.start
        self.entering = self.unsafe + len(new)
        self.steps = 0  # This counts the suffixes that are visited and the symbols that are read.

    def is_repeat(self, length: int) -> bool:
        """Do the `length` symbols before the edit occur elsewhere too?"""
        return self.suffixes.repeat_from(self.start - length) >= length

    def plan(self) -> None:
        """Copy the edited text, from the last safe suffix on, into `window`.

        If no suffix is safe, the window begins with NONE. A new suffix is known by its `offset` in
        the window, which is from 1 to `entering`.
        """
        new, first = self.new.data, self.start - self.unsafe
        # A match of the window with itself is periodic. If it ran this far past the edit, the old
        # text would hold a second copy of the last safe suffix's part before the edit.
        reach = min(self.entering + self.unsafe + NEAR, self.suffixes.size() - self.stop)
        self.window = np.empty(1 + self.entering + reach, np.int64).data
        self.window[0] = NONE
        self.text.copy(max(first - 1, 0), self.start, self.window, 0 if first else 1)
        for i in range(len(new)):
            self.window[1 + self.unsafe + i] = new[i]
        self.text.copy(self.stop, self.stop + reach, self.window, 1 + self.entering)
        self.z_values = scratch(self.entering + 1)
        self.match_last_safe()

    def match_last_safe(self) -> None:
        """Find how far the window matches itself from each offset, by Gusfield's Z algorithm."""
        left = right = 0  # These bound the match that reaches furthest so far.
        for i in range(1, len(self.z_values)):
            length = min(right - i, self.z_values[i - left]) if i < right else 0
            while i + length < len(self.window) and self.window[length] == self.window[i + length]:
                length += 1
            self.z_values[i] = length
            if i + length > right:
                left, right = i, i + length

    def apply(self) -> None:
        """Make the edit. There must be room for the entering suffixes."""
        suffixes, first = self.suffixes, self.start - self.unsafe
        for done in range(self.leaving):
            if done % NEAR == 0:
                suffixes.prefetch(first, first + min(NEAR, self.leaving - done))
            suffixes.remove(first)
        self.last_safe = self.text.suffix_at(first - 1) if first else NONE
        self.tail = self.text.suffix_at(first)
        for offset in range(self.entering, 0, -1):
            self.offset, code = offset, self.window[offset]
            if self.tail == NONE or code >= FIRST_END or not self.find_by_lf():
                self.find_by_bisection()
            suffix = suffixes.add(first, code, self.neighbor, self.side, self.shared)
            suffixes.set_bwt(self.tail, code)
            self.tail = suffix
        suffixes.set_bwt(self.tail, self.window[0])

    # There are two ways to find where the suffix at `offset` belongs. Both leave their answer in
    # `neighbor`, `side` and `shared`, as `Suffixes.add` takes them.

    def find_by_lf(self) -> bool:
        """Look round the tail for a suffix whose tag, or BWT symbol, begins the new suffix.

        The LF mapping keeps the order of suffixes with equal BWT symbols, so it takes the nearest
        such suffix to a neighbour of the new one. The scan goes to the longer match first.
        """
        symbol = self.window[self.offset]
        below, above = self.tail, self.order.neighbor(self.tail, 1)
        # The tail shares `down` symbols with the suffix before `below`, and `up` with `above`.
        down, up = self.suffixes.lcp_of(below), self.suffixes.lcp_of(above)
        for _ in range(_SCANNED):
            self.steps += 1
            if up > down:
                if self.order.tag(above) == symbol:
                    self.choose_neighbor(self.text.beside(above, 0), 0, up + 1)
                    return True
                above = self.order.neighbor(above, 1)
                up = min(up, self.suffixes.lcp_of(above))
            elif down:
                below = self.order.neighbor(below, 0)
                if self.order.tag(below) == symbol:
                    self.choose_neighbor(self.text.beside(below, 0), 1, down + 1)
                    return True
                down = min(down, self.suffixes.lcp_of(below))
            else:
                break
        return False

    def choose_neighbor(self, neighbor: int, side: int, shared: int) -> None:
        """Take the neighbour that LF gave, unless the last safe suffix is a better one.

        LF cannot lead to that suffix, since its tail is out of the order.
        """
        self.neighbor, self.side, self.shared = neighbor, side, shared
        self.order.prefetch(neighbor)
        self.order.prefetch_place(neighbor)
        if self.z_values[self.offset] and self.order.neighbor(neighbor, side) == self.last_safe:
            length = self.compare_symbols(self.last_safe)
            other_side = 0 if self.is_less else 1
            if other_side == side or length > shared:
                self.neighbor, self.side, self.shared = self.last_safe, other_side, length

    def find_by_bisection(self) -> None:
        """Search the whole order, and choose the neighbour that shares more with the new suffix."""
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
        if self.compare_symbols(other) != NONE:
            return self.is_less
        return self.rank_of(self.tail) < self.rank_of(self.text.beside(other, 1))

    def shared_with(self, other: int) -> int:
        """Return the length of the prefix that the new suffix shares with another."""
        length = self.compare_symbols(other)
        if length != NONE:
            return length
        ours, theirs = self.rank_of(self.tail), self.rank_of(self.text.beside(other, 1))
        first, last = min(ours, theirs), max(ours, theirs)
        return 1 if first == NONE else 1 + self.suffixes.common(first, last)

    def compare_symbols(self, other: int) -> int:
        """Try to compare the new suffix with another by reading a few symbols.

        Return the length of their common prefix and set `is_less`, or return NONE if the ranks of
        their tails must decide.
        """
        if other == self.last_safe:
            length = self.z_values[self.offset]
            end = self.offset + length
            self.is_less = end == len(self.window) or self.window[end] < self.window[length]
            return length
        place = self.text.place(other, 0)
        for length in range(min(NEAR, len(self.window) - self.offset)):
            self.steps += 1
            ours, theirs = self.window[self.offset + length], self.text.code_in(place)
            if ours != theirs:
                self.is_less = ours < theirs
                return length
            if self.text.rope.item_in(place) == self.last_safe:
                break  # The symbols that belong after this one have yet to enter the text.
            place = self.text.after(place)
        return NONE

    def rank_of(self, suffix: int) -> int:
        """Return the rank of a suffix. The empty one, NONE, comes before all others."""
        return NONE if suffix == NONE else self.order.position(suffix)


class EditBatch:
    """The edits of one public call, which happen all or not at all.

    Call `add` for each from left to right, then `plan`, and then `apply`. Only `apply` changes the
    index, and it cannot raise. If there are several edits, each must begin where a document does,
    so that none touches a suffix of another.
    """

    def __init__(self, suffixes: Suffixes) -> None:
        self.suffixes = suffixes
        self.edits: list[Edit] = []
        self.size = suffixes.size()
        self.cost = self.entering = 0

    def add(self, start: int, stop: int, new: Int64Array) -> Edit:
        """Add the replacement of a range, which counts forwards in the text before the batch."""
        first = self.suffixes.stored_start(start, stop)
        edit = Edit(self.suffixes, first, first + stop - start, self.suffixes.stored(new))
        self.edits.append(edit)
        self.size += edit.entering - edit.leaving
        self.entering += edit.entering
        self.cost += _EDIT_COST + _LEAVING_COST * edit.leaving + _ENTERING_COST * edit.entering
        return edit

    def plan(self) -> None:
        """Build a new index, or reserve all the memory that editing the old one needs."""
        check_size(self.size)
        if self.prefers_build():
            self.suffixes, self.edits = Suffixes(self.edited_text(), self.suffixes.backward), []
            return
        for edit in self.edits:
            edit.plan()
        self.suffixes.reserve(self.entering)

    def prefers_build(self) -> bool:
        """Is a build cheaper, or would it give back the memory of a text that has halved?"""
        if self.suffixes.size() + self.entering > MAX_ITEMS:
            return True
        unused = self.suffixes.order.capacity() - self.size
        return max(self.cost, unused) > build_cost(self.size)

    def edited_text(self) -> Int64Array:
        old = self.suffixes.text.codes(0, self.suffixes.size())
        pieces, done = [], 0
        for edit in self.edits:
            pieces += [old[done : edit.start], edit.new]
            done = edit.stop
        return np.concatenate([*pieces, old[done:]])

    def apply(self) -> Suffixes:
        """Return the suffixes of the new text. Edits go from the right, so that no range shifts."""
        for edit in reversed(self.edits):
            edit.apply()
        return self.suffixes


class DirectionRule:
    """A ski-rental rule that decides when to store the text in the other direction.

    In a forward text, an edit touches the repeat that ends at it. In a backward text it touches the
    repeat that starts at it, so an append touches only its own suffixes. The price is that some
    queries of a backward text need O(log n) probes where a forward text needs one.

    `savings` is how much the recent calls would have saved in the other direction, and is never
    negative. The text is reversed once that would pay for a build, so each reversal is paid for by
    the calls before it. Small gains must not add up to a reversal. So a loss counts double, and a
    forward text forgets a little at each edit.
    """

    def __init__(self) -> None:
        self.savings = 0

    def count_edit(self, edit: Edit) -> None:
        """Compare the repeats on the two sides of an edit that is yet to be made."""
        saving = _repeat_cost(edit, edit.unsafe)
        if not edit.suffixes.backward:
            saving -= (_LEAVING_COST + _ENTERING_COST) * _FORGOTTEN
        if self.savings + saving > 0:
            saving -= 2 * _repeat_cost(edit, edit.suffixes.repeat_from(edit.stop))
        self.savings = max(self.savings + saving, 0)

    def count_probes(self, count: int) -> None:
        """Count the probes that a query of a backward text has made."""
        self.savings += _PROBE_COST * count

    def is_due(self, suffixes: Suffixes) -> bool:
        """Have the savings paid for a build in the other direction?"""
        return self.savings >= BUILDS_TO_REVERSE[suffixes.backward] * build_cost(suffixes.size())


def _repeat_cost(edit: Edit, length: int) -> int:
    """Return what a repeat of some length would add to an edit, beyond an ordinary repeat."""
    excess = max(length - _ORDINARY - len(edit.new), 0)
    return min((_LEAVING_COST + _ENTERING_COST) * excess, build_cost(edit.suffixes.size()))


def build_cost(size: int) -> int:
    """Return the cost of building the index of so many symbols."""
    return size + BUILD_OVERHEAD


def check_size(size: int) -> None:
    """Refuse a text that is too long."""
    if size > MAX_ITEMS:
        raise ValueError(f"{size} symbols are more than the limit of {MAX_ITEMS}")
