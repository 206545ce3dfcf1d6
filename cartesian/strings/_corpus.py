# cython: binding=True
"""The public face of a corpus: a mapping of documents, with one index over all."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, MutableMapping
from functools import partial
from itertools import islice
from reprlib import recursive_repr
from typing import Any, SupportsIndex, TypeVar, overload

import numpy as np
from typing_extensions import Self

from cartesian._indices import bound, clamp
from cartesian.strings._audit import audit_documents
from cartesian.strings._constants import FIRST_END
from cartesian.strings._core import Core, encode_content
from cartesian.strings._pairs import Table, as_dict
from cartesian.strings._queries import Search
from cartesian.strings._revision import Revision
from cartesian.strings._text import AnyText, Buffer, Symbols, Tokens, kind_of, unboxed
from dynsld._base.memory import Int64Array
from dynsld._base.messages import show
from dynsld._base.pickling import Picklable, State, may_lead_back, reading_fields

# The names of a corpus, and where their documents lie in the core's one text.
#
# Each document is followed by an *end*, a code that no symbol and no other document has. So no
# match crosses it, and a copy of a document costs no more than a new one. A later document has a
# higher end, so the text finds a document by its end as it finds any heavy key.
#
# This module is compiled so that no signal handler runs between a change of the names and that of
# the text.

# Sampling gives up once it has cost a fraction of listing the occurrences.
_DENSEST = 48  # It looks up at most one occurrence in so many.
_LISTED_SHARE = 12  # Listing more occurrences than this share of the text costs little more.
_READING = 32  # So many symbols are read for each occurrence that is looked up.


class Documents:
    """The caller must have entered `core`. An unknown name is a `KeyError`."""

    def __init__(self) -> None:
        self.core = Core()
        self.end_of: dict[Any, int] = {}
        self.name_of: dict[int, Any] = {}
        self.next_end = FIRST_END

    # Reading.

    def has(self, name: object) -> bool:
        """Is there a document of this name?"""
        return unboxed(name) in self.end_of

    def span(self, name: Hashable) -> tuple[int, int]:
        """Return the range of a document's symbols."""
        return self.span_before(self.end_of[unboxed(name)])

    def span_before(self, end: int) -> tuple[int, int]:
        stop = self.core.suffixes.text.find_end(0, end)
        return self.core.suffixes.text.document_start(stop), stop

    def text(self, name: Hashable) -> Any:
        """Return a document."""
        return self.text_before(self.end_of[unboxed(name)])

    def texts(self) -> list[Any]:
        """Return all documents, in order."""
        return [self.text_before(end) for end in self.name_of]

    def text_before(self, end: int) -> Any:
        start, stop = self.span_before(end)
        return self.core.read(start, stop)

    def occurrences(self, pattern: object) -> list[tuple[Any, int]]:
        """Return the name and the start of each occurrence, in order."""
        search = self.core.search(pattern)
        search.narrow()
        text, start = self.core.suffixes.text, self.core.starts(search).data
        found, name, first, stop = [], None, 0, -1
        for i in range(len(start)):
            if start[i] > stop:
                first, stop = text.document_start(start[i]), text.find_end(start[i], FIRST_END)
                name = self.name_ending_at(stop)
            found.append((name, start[i] - first))
        return found

    def holders(self, pattern: object) -> list[Any]:
        """Return the names of the documents that hold a pattern, in order."""
        search = self.core.search(pattern)
        search.narrow()
        found = self.sampled_holders(search)
        return self.listed_holders(search) if found is None else found

    def sampled_holders(self, search: Search) -> list[Any] | None:
        """Look up ever more occurrences, until the documents that they miss are quickly read."""
        suffixes, count = self.core.suffixes, search.high - search.low
        most = min(count, suffixes.size() // _LISTED_SHARE) // _DENSEST
        met, samples = set(), len(self.end_of)
        while 0 < samples <= most:
            for i in range(samples):
                start = suffixes.start_at(search.low + i * count // samples)
                met.add(suffixes.text.code_at(suffixes.text.find_end(start, FIRST_END)))
            search.steps += samples
            if self.read_others(search, met, search.steps + _READING * samples):
                return [name for end, name in self.name_of.items() if end in met]
            samples *= 4
        return None

    def read_others(self, search: Search, met: set[int], limit: int) -> bool:
        """Add to `met` the ends of the other holders. Return False if the steps reach a limit."""
        for end in self.name_of:
            if end not in met and search.occurs_from(self.span_before(end)[0], limit):
                met.add(end)
            if search.steps >= limit:
                return False
        return True

    def listed_holders(self, search: Search) -> list[Any]:
        """Go through all occurrences. A document has the same range in both directions."""
        text = self.core.suffixes.text
        start = np.sort(self.core.suffixes.starts(search.low, search.high)).data
        found, stop = [], -1
        for i in range(len(start)):
            if start[i] > stop:
                stop = text.find_end(start[i], FIRST_END)
                found.append(self.name_ending_at(stop))
        return found

    def name_ending_at(self, position: int) -> Any:
        return self.name_of[self.core.suffixes.text.code_at(position)]

    # Changes. Each is whole or absent.

    def store(self, texts: dict[Any, Any]) -> None:
        """Give each name its text. A known name keeps its place, and new ones go last."""
        kind, known, names, added = self.core.kind, {}, [], []
        for name, text in texts.items():
            argument = f"document {show(name)}"
            kind = kind or kind_of(text, argument)
            codes, end = encode_content(text, kind, argument), self.end_of.get(name)
            if end is None:
                names.append(name)
                added.append(codes)
            else:
                known[end] = codes
        revision = Revision(self.core.suffixes)
        for end in sorted(known):
            start, stop = self.span_before(end)
            revision.replace(start, stop, known[end])
        if added:
            size = self.core.size()
            revision.replace(size, size, _joined(added, self.next_end))
        revision.plan()
        self.enroll(names)
        self.core.adopt(revision.apply(), kind)

    def enroll(self, names: list[Any]) -> None:
        """Give the next ends to some new names: to all, or if a hash or memory fails, to none."""
        count = len(self.end_of)
        try:
            for i, name in enumerate(names):
                end = self.next_end + i
                self.name_of[end] = name
                if self.end_of.setdefault(name, end) != end:
                    raise RuntimeError(f"the name {show(name)} changed while it was being stored")
        except BaseException:
            for table in (self.end_of, self.name_of):
                while len(table) > count:
                    table.popitem()  # Unlike `del`, this hashes nothing.
            raise
        self.next_end += len(names)

    def remove(self, name: Hashable) -> None:
        """Drop a document."""
        end = self.end_of[unboxed(name)]
        start, stop = self.span_before(end)
        revision = Revision(self.core.suffixes)
        revision.replace(start, stop + 1, np.empty(0, np.int64))
        revision.plan()
        kept = self.name_of[end]  # Its finalizer must not run halfway.
        if stop + 1 == self.core.size():
            self.end_of.popitem()  # `del` would leave a hole that each search for the last skips.
        else:
            del self.end_of[kept]
        del self.name_of[end]
        self.core.adopt(revision.apply(), self.core.kind if self.end_of else None)

    def reset(self, texts: dict[Any, Any]) -> None:
        """Start afresh with some documents of any one kind."""
        other = Documents()
        other.store(texts)
        self.core.adopt(other.core.suffixes, other.core.kind)
        self.next_end = other.next_end
        # The old names go last, with `other`.
        self.end_of, other.end_of = other.end_of, self.end_of
        self.name_of, other.name_of = other.name_of, self.name_of
        other.end_of.clear()  # Iterators over them must notice.


def _joined(documents: list[Int64Array], first_end: int) -> Int64Array:
    """Return the documents in a row, each followed by its end."""
    ends = np.arange(first_end, first_end + len(documents), dtype=np.int64).reshape(-1, 1)
    return np.concatenate([piece for pair in zip(documents, ends, strict=True) for piece in pair])


_Name = TypeVar("_Name", bound=Hashable)
_Default = TypeVar("_Default")
_MISSING = object()
_SHOWN_DOCUMENTS = 3
_SHOWN_SYMBOLS = 20


class SuffixCorpus(Picklable, MutableMapping[_Name, AnyText]):
    """A mapping from names to texts of one kind, in order of insertion, with one suffix index.

    It takes what `dict` takes, or a table of names and texts, and the texts that `SuffixIndex`
    takes. No match crosses the end of a document. Storing or deleting a document of m symbols takes
    O(m log² n) amortized, where n is the length of all, and never much more than a build.

    >>> corpus = SuffixCorpus({"a": "banana", "b": "bandana"})
    >>> corpus["c"] = "cabana"
    >>> del corpus["a"]
    >>> corpus.find_all("ana")
    [('b', 4), ('c', 3)]
    """

    __module__ = "cartesian.strings"
    __slots__ = ("__weakref__", "_documents")
    _documents: Documents

    def __new__(cls, /, *args: object, **kwargs: object) -> Self:
        # An instance whose __init__ never ran is empty.
        self = super().__new__(cls)
        self._documents = Documents()
        return self

    @overload
    def __init__(self: SuffixCorpus[Any, Any]) -> None: ...
    @overload
    def __init__(
        self, documents: Mapping[_Name, AnyText] | Iterable[tuple[_Name, AnyText]]
    ) -> None: ...
    @overload
    def __init__(
        self: SuffixCorpus[_Name, bytes],
        documents: Mapping[_Name, Buffer] | Iterable[tuple[_Name, Buffer]],
    ) -> None: ...
    @overload
    def __init__(
        self: SuffixCorpus[_Name, tuple[int, ...]],
        documents: Mapping[_Name, Tokens] | Iterable[tuple[_Name, Tokens]],
    ) -> None: ...
    @overload
    def __init__(self: SuffixCorpus[Any, Any], documents: Table) -> None: ...
    def __init__(self, documents: Any = ()) -> None:
        texts = as_dict(documents)
        with self._documents.core:
            self._documents.reset(texts)

    # The mapping.

    def __len__(self) -> int:
        with self._documents.core:
            return len(self._documents.end_of)

    def __contains__(self, name: object) -> bool:
        with self._documents.core:
            return self._documents.has(name)

    def __iter__(self) -> Iterator[_Name]:
        with self._documents.core:
            return iter(self._documents.end_of)

    def __reversed__(self) -> Iterator[_Name]:
        with self._documents.core:
            return reversed(self._documents.end_of)

    def __getitem__(self, name: _Name) -> AnyText:
        with self._documents.core:
            return self._text_of(name)

    def __setitem__(self, name: _Name, text: AnyText | Symbols) -> None:
        texts = {unboxed(name): text}
        with self._documents.core:
            self._documents.store(texts)

    def __delitem__(self, name: _Name) -> None:
        with self._documents.core:
            self._documents.remove(name)

    def update(self, documents: Any = (), /, **named: AnyText | Symbols) -> None:
        """Store many documents, given as to `dict.update`: all of them, or after an error none.

        >>> corpus = SuffixCorpus({"a": "banana"})
        >>> corpus.update({"b": "nab", "a": "ban"})
        >>> corpus
        SuffixCorpus({'a': 'ban', 'b': 'nab'})
        """
        texts = as_dict(documents) | named
        with self._documents.core:
            self._documents.store(texts)

    @overload
    def pop(self, name: _Name, /) -> AnyText: ...
    @overload
    def pop(self, name: _Name, /, default: _Default) -> AnyText | _Default: ...
    def pop(self, name: _Name, /, default: object = _MISSING) -> object:
        """Remove a document and return its text, or `default` if there is none of that name.

        >>> SuffixCorpus({"a": "banana"}).pop("a")
        'banana'
        """
        with self._documents.core:
            if default is not _MISSING and not self._documents.has(name):
                return default
            text = self._text_of(name)
            self._documents.remove(name)
        return text

    def popitem(self) -> tuple[_Name, AnyText]:
        """Remove the last document, and return its name and text.

        >>> SuffixCorpus({"a": "banana", "b": "nab"}).popitem()
        ('b', 'nab')
        """
        with self._documents.core:
            if not self._documents.end_of:
                raise KeyError("the corpus is empty")
            name = next(reversed(self._documents.end_of))
            item = name, self._text_of(name)
            self._documents.remove(name)
        return item

    def clear(self) -> None:
        """Remove all documents. The next may be of any kind.

        >>> corpus = SuffixCorpus({"a": "banana"})
        >>> corpus.clear()
        >>> corpus["a"] = [2, 1]
        """
        with self._documents.core:
            self._documents.reset({})

    # Edits inside a document.

    def replace(
        self,
        name: _Name,
        start: SupportsIndex | None,
        stop: SupportsIndex | None,
        new: AnyText | Symbols,
    ) -> None:
        """Put `new` in the place of ``corpus[name][start:stop]``. Costs as `SuffixIndex.replace`.

        >>> corpus = SuffixCorpus({"a": "banana"})
        >>> corpus.replace("a", 3, 3, "d")
        >>> corpus["a"]
        'bandana'
        """
        first, last = bound(start, 0), bound(stop, 1)
        with self._documents.core:
            origin, end = self._documents.span(name)
            first, last = clamp(first, end - origin), clamp(last, end - origin)
            self._documents.core.replace(origin + first, origin + max(first, last), new)

    def append(self, name: _Name, new: AnyText | Symbols) -> None:
        """Put `new` at the end of a document. Amortized O(log² n) a symbol, whatever it repeats.

        >>> corpus = SuffixCorpus({"a": "banana"})
        >>> corpus.append("a", "s")
        >>> corpus["a"]
        'bananas'
        """
        with self._documents.core:
            _, end = self._documents.span(name)
            self._documents.core.replace(end, end, new)

    # Searches.

    def count(self, pattern: AnyText | Symbols) -> int:
        """Return the number of occurrences in all documents, overlapping ones included.

        O(log n) comparisons with the pattern. The empty one occurs m + 1 times in m symbols.

        >>> SuffixCorpus({"a": "banana", "b": "nab"}).count("na")
        3
        """
        with self._documents.core:
            return self._documents.core.search(pattern).narrow()

    def find_all(self, pattern: AnyText | Symbols) -> list[tuple[_Name, int]]:
        """Return the name and start of each occurrence, by document and then by start.

        Costs as `count`, plus O(log n) each.

        >>> SuffixCorpus({"a": "banana", "b": "nab"}).find_all("na")
        [('a', 2), ('a', 4), ('b', 0)]
        """
        with self._documents.core:
            return self._documents.occurrences(pattern)

    def documents(self, pattern: AnyText | Symbols) -> list[_Name]:
        """Return the names of the documents that hold the pattern, in order.

        Costs at most as `find_all`. For a frequent pattern it stops once a sample has met every
        document, but for those that are quickly read.

        >>> SuffixCorpus({"a": "banana", "b": "nab", "c": "ban"}).documents("ban")
        ['a', 'c']
        """
        with self._documents.core:
            return self._documents.holders(pattern)

    @overload
    def next_counts(self: SuffixCorpus[_Name, str], pattern: str) -> dict[str, int]: ...
    @overload
    def next_counts(
        self: SuffixCorpus[_Name, bytes], pattern: bytes | Buffer
    ) -> dict[int, int]: ...
    @overload
    def next_counts(
        self: SuffixCorpus[_Name, tuple[int, ...]], pattern: Tokens
    ) -> dict[int, int]: ...
    def next_counts(self, pattern: object) -> dict[Any, int]:
        """Return how often each symbol follows the pattern in its document, least symbol first.

        Costs as `count`, plus O(log n) for each different symbol.

        >>> SuffixCorpus({"a": "banana", "b": "nab"}).next_counts("na")
        {'b': 1, 'n': 1}
        """
        with self._documents.core:
            return self._documents.core.next_counts(pattern)

    def longest_match(self, query: AnyText | Symbols, *, followed: bool = False) -> int:
        """Return the length k of the longest suffix of `query` that some document holds.

        With `followed`, only occurrences that have a next symbol count, so `next_counts` of that
        suffix is empty only if all documents are. Costs as O(log k) counts, plus reading the query.

        >>> corpus = SuffixCorpus({"a": "banana", "b": "nab"})
        >>> corpus.longest_match("ananab"), corpus.longest_match("ananab", followed=True)
        (3, 1)
        """
        must_go_on = bool(followed)
        with self._documents.core:
            return self._documents.core.longest_match(query, must_go_on)

    def longest_repeat(self) -> AnyText:
        """Return the longest piece that occurs twice, in one document or in two.

        It chooses and costs as `SuffixIndex.longest_repeat`. An empty corpus gives ``""``.

        >>> SuffixCorpus({"a": "banana", "b": "cabana"}).longest_repeat()
        'bana'
        """
        with self._documents.core:
            repeat: AnyText = self._documents.core.longest_repeat()
        return repeat

    # As every container.

    def copy(self) -> Self:
        """Return an independent corpus of the same documents. Costs a build.

        >>> SuffixCorpus({"a": "banana"}).copy()
        SuffixCorpus({'a': 'banana'})
        """
        return self._duplicate()

    def validate(self) -> None:
        """Check every invariant, and raise `AssertionError` if one is broken. O(n log n).

        >>> SuffixCorpus({"a": "banana"}).validate()
        """
        with self._documents.core:
            audit_documents(self._documents)

    @recursive_repr()
    def __repr__(self) -> str:
        with self._documents.core:
            count = len(self._documents.end_of)
            first = {n: self._excerpt(n) for n in islice(self._documents.end_of, _SHOWN_DOCUMENTS)}
        shown = ", ".join(f"{show(name)}: {excerpt}" for name, excerpt in first.items())
        more = f", ... {count - len(first)} more" if count > len(first) else ""
        return f"{type(self).__name__}({{{shown}{more}}})"

    def _pickled_fields(self) -> State:
        with self._documents.core:
            names, texts = list(self._documents.end_of), self._documents.texts()
        return {"names": names, "texts": texts, "cyclic": may_lead_back(self, names)}

    def _restore_fields(self, state: State) -> None:
        names, texts = list(state["names"]), list(state["texts"])
        with self._documents.core:
            if state["cyclic"]:
                self._documents.core.guard.postponed = partial(self._fill_late, names, texts)
            else:
                self._fill(names, texts)

    def _fill(self, names: list[_Name], texts: list[AnyText]) -> None:
        documents = dict(zip(names, texts, strict=True))
        if len(documents) < len(names):
            raise ValueError("two documents have one name")
        self._documents.reset(documents)

    def _fill_late(self, names: list[_Name], texts: list[AnyText]) -> None:
        with reading_fields(self, 1):
            self._fill(names, texts)

    def _excerpt(self, name: _Name) -> str:
        start, stop = self._documents.span(name)
        shown = self._documents.core.read(start, min(stop, start + _SHOWN_SYMBOLS))
        return f"{shown!r}{'...' if stop - start > _SHOWN_SYMBOLS else ''}"

    def _text_of(self, name: _Name) -> AnyText:
        text: AnyText = self._documents.text(name)
        return text
