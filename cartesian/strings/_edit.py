"""One replacement in the text: the touched suffixes leave the order, and come back changed.

A suffix that starts before the edit is *safe* if its part before the edit occurs nowhere else in
the old text. That part decided all its comparisons, so safe suffixes and those after the edit keep
their order and their common prefixes. The unsafe ones are the last few before the edit. The end of
a document occurs once, so no suffix of an earlier document is among them.
"""

from __future__ import annotations

import numpy as np

from cartesian.strings._constants import NEAR
from cartesian.strings._seating import Seating
from cartesian.strings._suffixes import Suffixes
from dynsld._base.constants import NONE
from dynsld._base.memory import Int64Array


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
        self.suffixes.foresee(max(self.start - NEAR, 0), self.start)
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
                suffixes.foresee(self.first, self.first + min(NEAR, self.leaving - done))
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
