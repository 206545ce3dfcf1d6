"""What an index shares with its nodes, and the choice between editing and rebuilding."""

from __future__ import annotations

from typing import Any

from cartesian.strings._codes import decode, encode, kind_of
from cartesian.strings._edit import Edit
from cartesian.strings._search import Search
from cartesian.strings._static import longest_shared
from cartesian.strings._suffixes import Suffixes
from dynsld._base.constants import MAX_ITEMS
from dynsld._base.guard import Guard

# Costs, in units of what a build spends on one character.
_BUILD_OVERHEAD = 2048
_LEAVING_COST = 12
_ENTERING_COST = 40
_SLIDING_COST = 24  # For each character of a text that is matched against the index.


class State:
    """Use as ``with state as suffixes``: one call at a time gets in."""

    def __init__(self) -> None:
        self.guard = Guard()
        self.kind: type[Any] = str
        self.suffixes = Suffixes(encode("", str, "text"))
        self.version = 0  # Nodes of another version are stale.

    def __enter__(self) -> Suffixes:
        self.guard.enter()
        return self.suffixes

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.guard.leave()

    def load(self, text: str | bytes) -> None:
        """Start afresh with a text of either kind."""
        kind = kind_of(text)
        _check_length(len(text))
        suffixes = Suffixes(encode(text, kind, "text"))
        with self:
            self.kind, self.suffixes = kind, suffixes
            self.version += 1

    def replace(self, start: int, stop: int, new: object) -> None:
        """Edit a valid range."""
        count = self.suffixes.text.count
        codes = encode(new, self.kind, "new")
        if start == stop and not len(codes):
            return
        _check_length(count - (stop - start) + len(codes))
        edit = Edit(self.suffixes, start, stop, codes)
        cost = _LEAVING_COST * edit.leaving + _ENTERING_COST * edit.entering
        if cost > _BUILD_OVERHEAD + count - edit.leaving + edit.entering:
            self.suffixes = edit.rebuilt()
        else:
            edit.plan()
            edit.apply()
        self.version += 1
        self.suffixes.path.resume()

    def read(self, start: int, length: int) -> Any:
        """Return a piece of the text."""
        return decode(self.suffixes.text.values(start, start + length), self.kind)

    def ranks(self, pattern: object) -> tuple[int, int, bool]:
        """Return the ranks of the suffixes that begin with a pattern, and whether it is empty."""
        codes = encode(pattern, self.kind, "pattern")
        if len(codes) > self.suffixes.text.count:
            return 0, 0, False
        low, high = Search(self.suffixes, codes).ranks()
        return low, high, not len(codes)

    def longest_shared(self, other: object) -> tuple[int, int]:
        """Return the start and the length of the least longest substring that `other` has too."""
        codes, text = encode(other, self.kind, "other"), self.suffixes.text
        _check_length(len(codes))
        if _SLIDING_COST * len(codes) > _BUILD_OVERHEAD + text.count:
            return longest_shared(text.values(0, text.count), codes)
        return Search(self.suffixes, codes).longest_piece()


def _check_length(length: int) -> None:
    if length > MAX_ITEMS:
        raise ValueError(f"{length} characters are more than the limit of {MAX_ITEMS}")
