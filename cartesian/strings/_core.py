# cython: binding=True
"""What `SuffixIndex` and `SuffixCorpus` share: one indexed text, and the queries that both offer.

`Core` stands between the public classes and the suffix array. It lets in one call at a time,
converts texts to codes and back, and hides the direction in which the text is stored.
"""

from __future__ import annotations

import weakref
from typing import Any, Generic, cast, overload

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from cartesian.strings._codes import AnyText, Buffer, Symbols, Tokens, decode, encode, kind_of
from cartesian.strings._edits import DirectionRule, EditBatch, build_cost, check_size
from cartesian.strings._queries import Backward, Forward, Search
from cartesian.strings._sorting import match_by_sorting, sort_suffixes
from cartesian.strings._suffixes import Suffixes
from dynsld._base.guard import Guard
from dynsld._base.memory import Int64Array
from dynsld._base.pickling import Picklable

# As in `_edits`, the unit of these costs is the time that a build spends on one symbol.
_MATCHING_COST = 20  # It costs about this much to match one symbol of a query against the index.
_BACKWARD_LCE_COST = 64
_PIECE_COST = 16  # Decoding a piece costs this much, and a quarter for each of its symbols.


class Version:
    """A token that all suffix-tree nodes hold which were made since the last edit.

    Nodes are ranges of ranks, so no query may reverse the text while their token is alive.
    """

    __slots__ = ("__weakref__",)


class Core:
    """One text of one kind, and its suffixes. Every public call runs inside ``with core``.

    Positions here are those of the text as it reads forwards, however it is stored.
    """

    def __init__(self) -> None:
        self.guard = Guard()
        self.kind: type[Any] | None = None  # Without a text, a pattern may be of any kind.
        self.suffixes = Suffixes(encode("", str, "text"))
        self.version: weakref.ref[Version] | None = None
        self.rule = DirectionRule()

    def __enter__(self) -> None:
        self.guard.enter()

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.guard.leave()

    # Changing the text.

    def load(self, text: object) -> None:
        """Start afresh with a text of any kind."""
        kind = kind_of(text, "text")
        self.adopt(Suffixes(encode_content(text, kind, "text")), kind)

    def replace(self, start: int, stop: int, new: object) -> None:
        """Put a text in the place of a valid range."""
        kind = self.kind or kind_of(new, "new")
        codes = encode_content(new, kind, "new")
        if start < stop or len(codes):
            batch = EditBatch(self.suffixes)
            self.rule.count_edit(batch.add(start, stop, codes))
            if self.rule.is_due(self.suffixes):
                batch = EditBatch(self.try_reversing())
                batch.add(start, stop, codes)
            batch.plan()
            self.adopt(batch.apply(), kind)

    def adopt(self, suffixes: Suffixes, kind: type[Any] | None) -> None:
        """Finish a change of the text, which makes all nodes stale."""
        self.suffixes, self.kind, self.version = suffixes, kind, None

    # The two directions.

    def try_reversing(self) -> Suffixes:
        """Return the index in the other direction, or the present one if memory is short."""
        self.rule = DirectionRule()
        try:
            return self.suffixes.reversed()
        except MemoryError:
            return self.suffixes

    def view(self) -> Forward:
        """Return the queries of the text. This may reverse it, so call it before `search`."""
        if self.suffixes.backward and self.rule.is_due(self.suffixes) and not self.held_version():
            self.suffixes = self.try_reversing()
        return (Backward if self.suffixes.backward else Forward)(self.suffixes, self.rule)

    def forward(self) -> Suffixes:
        """Return the suffixes of the text as it reads, for a call that can afford a build."""
        if not self.suffixes.backward:
            return self.suffixes
        suffixes = self.suffixes.reversed()
        if not self.held_version():
            self.rule, self.suffixes = DirectionRule(), suffixes
        return suffixes

    def held_version(self) -> Version | None:
        """Return the token of the nodes that are not stale, or None if there are no such nodes."""
        return None if self.version is None else self.version()

    def hold_version(self) -> Version:
        """Keep all ranks as they are until the next edit, or until the result is dropped."""
        version = self.held_version() or Version()
        self.version = weakref.ref(version)
        return version

    # Queries.

    def size(self) -> int:
        """Return the number of symbols and end markers."""
        return self.suffixes.size()

    def read(self, start: int, stop: int) -> Any:
        """Return a piece of one document."""
        first = self.suffixes.stored_start(start, stop)
        codes = self.suffixes.text.codes(first, first + stop - start)
        return decode(self.suffixes.stored(codes), self.kind or str)

    def label(self, rank: int, length: int, limit: int) -> Any:
        """Return up to `limit` symbols of the piece of a length with which a rank begins."""
        start = self.suffixes.start_at(rank) if length else 0
        start = self.suffixes.stored_start(start, start + length)
        return self.read(start, start + min(length, limit))

    def search(self, pattern: object, name: str = "pattern") -> Search:
        """Return a new search for the argument called `name`."""
        return Search(self.suffixes, encode(pattern, self.kind, name))

    def lce_many(self, starts: Int64Array, others: Int64Array, workers: int) -> Int64Array:
        """Return the length of the common prefix of the suffixes at each pair of positions."""
        if _BACKWARD_LCE_COST * len(starts) > build_cost(self.size()):
            return Forward(self.forward(), self.rule).lce_many(starts, others, workers)
        return self.view().lce_many(starts, others, workers)

    def match_lengths(self, codes: Int64Array) -> Int64Array:
        """Return the matching statistics of a query by a search or a sort, whichever is faster."""
        if _MATCHING_COST * len(codes) > build_cost(self.size() + len(codes)):
            text = self.suffixes.stored(self.suffixes.text.codes(0, self.size()))
            return match_by_sorting(text, codes)
        return Search(self.suffixes, codes).match_lengths()

    def longest_shared(self, other: object) -> Any:
        """Return the least of the longest pieces that `other` has too."""
        codes = encode_content(other, self.kind, "other")
        lengths = self.match_lengths(codes)
        longest = int(lengths.max(initial=0))
        starts = np.flatnonzero(lengths == longest) if longest else np.zeros(1, np.int64)
        if longest and len(starts) * (_PIECE_COST + longest // 4) > build_cost(len(codes)):
            # Comparing so many long ties could take quadratic time, so let a sort choose.
            order = sort_suffixes(codes)[0]
            starts = order[lengths[order] == longest][:1]
        return min([decode(codes[i : i + longest], self.kind or str) for i in starts.tolist()])

    def find_any(self, search: Search) -> int | None:
        """Return the start of some occurrence of a search's pattern, or None."""
        if not search.find(0, search.size, 0):
            return None
        start = self.suffixes.start_at(search.closest)
        return self.suffixes.stored_start(start, start + search.size)


def encode_content(text: object, kind: type[Any] | None, name: str) -> Int64Array:
    """Like `encode`, but refuse a string that is too long before memory is spent on it."""
    if isinstance(text, (str, bytes, bytearray)):
        check_size(len(text))
    codes = encode(text, kind, name)
    check_size(len(codes))
    return codes


class Searchable(Picklable, Generic[AnyText]):
    """The public calls that are the same for one text and for a corpus.

    Each of the two declares its own slots, and names `Picklable` as a base again. That tells a
    pickle which slots are ours, and which belong to a user's subclass.
    """

    __slots__ = ()
    _core: Core

    @overload
    def next_counts(self: Searchable[str], pattern: str) -> dict[str, int]: ...
    @overload
    def next_counts(self: Searchable[bytes], pattern: bytes | Buffer) -> dict[int, int]: ...
    @overload
    def next_counts(self: Searchable[tuple[int, ...]], pattern: Tokens) -> dict[int, int]: ...
    def next_counts(self, pattern: object) -> dict[Any, int]:
        """Return a dict from each symbol that follows the pattern to how often it does.

        The dict is sorted by symbol. An occurrence at the very end of a text or a document has no
        next symbol, and is left out. This costs a `count`, plus O(log n) for each different symbol.

        >>> SuffixIndex("banana bandana").next_counts("an")
        {'a': 3, 'd': 1}
        >>> SuffixCorpus({"a": [7, 300, 7], "b": [7, 300, 7, 5]}).next_counts([7])
        {5: 1, 300: 2}
        """
        with self._core:
            counts = self._core.view().next_counts(self._core.search(pattern))
            return {chr(c): n for c, n in counts.items()} if self._core.kind is str else counts

    def longest_match(self, query: AnyText | Symbols, *, followed: bool = False) -> int:
        """Return the length of the longest ending of `query` that occurs.

        With `followed`, an occurrence counts only if a symbol comes after it, so that `next_counts`
        has something to say about that ending. For a result of k, this costs O(log k) calls of
        `count`, plus reading the query.

        >>> index = SuffixIndex("banana")
        >>> index.longest_match("cabana"), index.longest_match("nana", followed=True)
        (4, 3)
        """
        needs_next = bool(followed)
        with self._core:
            return self._core.view().longest_match(self._core.search(query, "query"), needs_next)

    def match_lengths(self, query: AnyText | Symbols) -> NDArray[np.int64]:
        """Return, for each position of `query`, the length of the longest match that starts there.

        Entry i is the length of the longest prefix of ``query[i:]`` that occurs. These numbers are
        known as matching statistics. In a corpus, a match lies within one document. Each symbol
        takes O(log² n) amortized, whatever the query or the text repeats.

        >>> SuffixIndex("banana").match_lengths("bandana")
        array([3, 2, 1, 0, 3, 2, 1])
        """
        with self._core:
            return self._core.match_lengths(encode_content(query, self._core.kind, "query"))

    def longest_repeat(self) -> AnyText:
        """Return the longest piece that occurs at least twice. The two occurrences may overlap.

        In a corpus they may be in one document or in two. Of several such pieces, this returns the
        one that sorts first. If nothing repeats the result is empty, and an empty corpus gives
        ``""``. The first call takes O(n). Later calls take O(log n) for each suffix that edits have
        sorted again in between, plus reading the result.

        >>> SuffixIndex("banana").longest_repeat()
        'ana'
        >>> SuffixCorpus({"a": "banana", "b": "cabana"}).longest_repeat()
        'bana'
        """
        with self._core:
            rank, length = self._core.view().longest_repeat() if self._core.size() else (0, 0)
            return cast("AnyText", self._core.label(rank, length, length))

    def copy(self) -> Self:
        """Return an independent copy. This takes as long as building the index.

        >>> SuffixIndex("banana").copy()
        SuffixIndex('banana')
        """
        return self._duplicate()
