"""All that one call changes in the text, and the choice between editing and building anew."""

from __future__ import annotations

import numpy as np

from cartesian.strings._edit import Edit
from cartesian.strings._suffixes import Suffixes
from dynsld._base.constants import MAX_ITEMS
from dynsld._base.memory import Int64Array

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
