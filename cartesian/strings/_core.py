"""What `SuffixIndex` and `SuffixCorpus` share: one text of one kind, and its suffixes."""

from __future__ import annotations

from typing import Any

from cartesian.strings import _revision
from cartesian.strings._codes import decode, encode, kind_of
from cartesian.strings._revision import Revision, check_size
from cartesian.strings._search import Search
from cartesian.strings._static import longest_shared
from cartesian.strings._suffixes import Suffixes
from dynsld._base.guard import Guard
from dynsld._base.memory import Int64Array

_SLIDING_COST = 32  # Of matching one symbol against the index, in the units of `_revision`.


class Core:
    """A public call is ``with core as suffixes``, and only one at a time gets in."""

    def __init__(self) -> None:
        self.guard = Guard()
        self.kind: type[Any] | None = None  # Without a text, any pattern will do.
        self.suffixes = Suffixes(encode("", str, "text"))
        self.version = 0  # Nodes of another version are stale.

    def __enter__(self) -> Suffixes:
        self.guard.enter()
        return self.suffixes

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.guard.leave()

    def load(self, text: object) -> None:
        """Start afresh with a text of any kind."""
        kind = kind_of(text, "text")
        self.adopt(Suffixes(encode_content(text, kind, "text")), kind)

    def replace(self, start: int, stop: int, new: object) -> int:
        """Edit a valid range."""
        kind = self.kind or kind_of(new, "new")
        codes = encode_content(new, kind, "new")
        if start < stop or len(codes):
            revision = Revision(self.suffixes)
            revision.replace(start, stop, codes)
            revision.plan()
            self.adopt(revision.apply(), kind)
        return 0

    def adopt(self, suffixes: Suffixes, kind: type[Any] | None) -> None:
        """End a change of the text."""
        self.suffixes, self.kind = suffixes, kind
        self.version += 1

    def read(self, start: int, stop: int) -> Any:
        """Return a piece of the text."""
        return decode(self.suffixes.text.codes(start, stop), self.kind or str)

    def search(self, pattern: object, name: str = "pattern") -> Search:
        """Return a new search for the argument called `name`."""
        return Search(self.suffixes, encode(pattern, self.kind or kind_of(pattern, name), name))

    def next_counts(self, pattern: object) -> dict[Any, int]:
        """Return how often each symbol follows a pattern."""
        counts = self.search(pattern).next_counts()
        return {chr(code): n for code, n in counts.items()} if self.kind is str else counts

    def longest_repeat(self) -> Any:
        """Return the least of the longest pieces that occur twice."""
        start, length = self.suffixes.longest_repeat()
        return self.read(start, start + length)

    def longest_shared(self, other: object) -> Any:
        """Return the least of the longest pieces that `other` has too."""
        codes = encode_content(other, self.kind or kind_of(other, "other"), "other")
        size = self.suffixes.size()
        if _SLIDING_COST * len(codes) > size + _revision.BUILD_OVERHEAD:
            start, length = longest_shared(self.suffixes.text.codes(0, size), codes)
        else:
            start, length = Search(self.suffixes, codes).longest_piece()
        return self.read(start, start + length)


def encode_content(text: object, kind: type[Any], name: str) -> Int64Array:
    """Like `encode`, but refuse a string that is too long before memory is spent on it."""
    if isinstance(text, (str, bytes, bytearray)):
        check_size(len(text))
    codes = encode(text, kind, name)
    check_size(len(codes))
    return codes
