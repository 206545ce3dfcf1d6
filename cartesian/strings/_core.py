"""What `SuffixIndex` and `SuffixCorpus` share: one text of one kind, and its suffixes."""

from __future__ import annotations

import weakref
from typing import Any

import numpy as np

from cartesian.strings import _revision
from cartesian.strings._queries import Backward, Forward, Search
from cartesian.strings._revision import Regret, Revision, check_size
from cartesian.strings._static import longest_shared
from cartesian.strings._suffixes import Suffixes
from cartesian.strings._text import decode, encode, kind_of
from dynsld._base.guard import Guard
from dynsld._base.memory import Int32Array, Int64Array

# Costs, in the units of `_revision`.
_SLIDING_COST = 32  # Of matching one symbol against the index.
_BACKWARD_LCE_COST = 64


class Loan:
    """What the nodes of one version of a text share. A turn would change their ranks."""

    __slots__ = ("__weakref__",)


class Core:
    """A public call is ``with core``, and only one at a time gets in.

    Positions here are those of the text as it reads forwards, however it is stored.
    """

    def __init__(self) -> None:
        self.guard = Guard()
        self.kind: type[Any] | None = None  # Without a text, any pattern will do.
        self.suffixes = Suffixes(encode("", str, "text"))
        self.lent: weakref.ref[Loan] | None = None
        self.regret = Regret()

    def __enter__(self) -> None:
        self.guard.enter()

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.guard.leave()

    # Changes.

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
            self.regret.note_edit(revision.replace(start, stop, codes))
            if self.regret.calls_for_turn(self.suffixes):
                revision = Revision(self.turned())
                revision.replace(start, stop, codes)
            revision.plan()
            self.adopt(revision.apply(), kind)
        return 0

    def adopt(self, suffixes: Suffixes, kind: type[Any] | None) -> None:
        """End a change of the text."""
        self.suffixes, self.kind, self.lent = suffixes, kind, None

    # The two directions.

    def turned(self) -> Suffixes:
        """Return the index in the other direction; without memory for that, the present one."""
        self.regret = Regret()
        try:
            return self.suffixes.turned()
        except MemoryError:
            return self.suffixes

    def view(self) -> Forward | Backward:
        """Return the queries of the present direction. It may turn, so call it before `search`."""
        is_due = self.suffixes.backward and self.regret.calls_for_turn(self.suffixes)
        if is_due and self.loan() is None:
            self.suffixes = self.turned()
        if self.suffixes.backward:
            return Backward(self.suffixes, self.regret)
        return Forward(self.suffixes)

    def forward(self) -> Suffixes:
        """Return the suffixes of the text as it reads, for a call that can afford a build."""
        if not self.suffixes.backward:
            return self.suffixes
        suffixes = self.suffixes.turned()
        if self.loan() is None:
            self.regret, self.suffixes = Regret(), suffixes
        return suffixes

    def loan(self) -> Loan | None:
        """Return the loan of the nodes that were made since the last edit, if one is still held."""
        return None if self.lent is None else self.lent()

    def lend(self) -> Loan:
        """Keep all ranks as they are until the next edit, or until the result is dropped."""
        loan = self.loan() or Loan()
        self.lent = weakref.ref(loan)
        return loan

    # Queries.

    def size(self) -> int:
        """Return the number of symbols and ends."""
        return self.suffixes.size()

    def read(self, start: int, stop: int) -> Any:
        """Return a piece of one document."""
        first = self.suffixes.stored_start(start, stop)
        codes = self.suffixes.text.codes(first, first + stop - start)
        return decode(self.suffixes.stored(codes), self.kind or str)

    def start_of(self, rank: int, length: int) -> int:
        """Return the start of the piece with which a rank begins; 0 if that is empty."""
        if not length:
            return 0
        start = self.suffixes.start_at(rank)
        return self.suffixes.stored_start(start, start + length)

    def search(self, pattern: object, name: str = "pattern") -> Search:
        """Return a new search for the argument called `name`."""
        return Search(self.suffixes, encode(pattern, self.kind or kind_of(pattern, name), name))

    def starts(self, search: Search) -> Int32Array:
        """Return the starts of the occurrences that a search has found, in order."""
        starts = np.sort(self.suffixes.starts(search.low, search.high))
        if self.suffixes.backward:
            self.suffixes.text.mirror_each(starts, search.size)
            starts.sort()
        return starts

    def next_counts(self, pattern: object) -> dict[Any, int]:
        """Return how often each symbol follows a pattern."""
        counts = self.view().next_counts(self.search(pattern))
        return {chr(code): n for code, n in counts.items()} if self.kind is str else counts

    def longest_match(self, query: object, followed: bool) -> int:
        """Return the length of the longest ending of a query that occurs, or is `followed`."""
        return self.view().longest_match(self.search(query, "query"), followed)

    def lce_many(self, starts: Int64Array, others: Int64Array, workers: int) -> Int64Array:
        """Return the length of the common prefix of the suffixes at each pair of positions."""
        if _BACKWARD_LCE_COST * len(starts) > self.size() + _revision.BUILD_OVERHEAD:
            return Forward(self.forward()).lce_many(starts, others, workers)
        return self.view().lce_many(starts, others, workers)

    def longest_repeat(self) -> Any:
        """Return the least of the longest pieces that occur twice."""
        rank, length = self.view().longest_repeat() if self.size() else (0, 0)
        start = self.start_of(rank, length)
        return self.read(start, start + length)

    def longest_shared(self, other: object) -> Any:
        """Return the least of the longest pieces that `other` has too."""
        codes = encode_content(other, self.kind or kind_of(other, "other"), "other")
        if _SLIDING_COST * len(codes) > self.size() + _revision.BUILD_OVERHEAD:
            text = self.suffixes.stored(self.suffixes.text.codes(0, self.size()))
            start, length = longest_shared(text, codes)
        else:
            view = self.view()
            ranks, length = Search(self.suffixes, codes).longest_pieces()
            start = self.start_of(view.least(ranks, length), length)
        return self.read(start, start + length)


def encode_content(text: object, kind: type[Any], name: str) -> Int64Array:
    """Like `encode`, but refuse a string that is too long before memory is spent on it."""
    if isinstance(text, (str, bytes, bytearray)):
        check_size(len(text))
    codes = encode(text, kind, name)
    check_size(len(codes))
    return codes
