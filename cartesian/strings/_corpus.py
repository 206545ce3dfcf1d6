# cython: binding=True
"""`SuffixCorpus`, a mapping of documents with one generalized suffix array over them all.

The documents stand in a row in one text. Each is followed by an end marker, which is a code that no
symbol and no other document has. So no match crosses from one document to the next, and storing a
copy of a document costs no more than storing a new one. A later document has a higher marker, so
the text's rope finds a document by searching for that key.

`Documents` keeps the names in step with the text, and `SuffixCorpus` checks arguments and calls it.
This module is compiled so that no signal handler runs between a change of the names and the change
of the text.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, MutableMapping
from functools import partial
from itertools import islice
from reprlib import recursive_repr
from typing import Any, Generic, SupportsIndex, TypeVar, cast, overload

import numpy as np
from typing_extensions import Self

from cartesian._indices import bound, clamp
from cartesian.strings._audit import audit_documents
from cartesian.strings._codes import AnyText, Buffer, Symbols, Tokens, kind_of, unboxed
from cartesian.strings._constants import FIRST_END
from cartesian.strings._core import Core, Searchable, encode_content
from cartesian.strings._edits import EditBatch
from cartesian.strings._queries import Search
from cartesian.strings._tables import as_dict
from dynsld._base.checks import show
from dynsld._base.pickling import Picklable, State, may_lead_back, reading_fields
from dynsld._data.inputs import Array

_Name = TypeVar("_Name", bound=Hashable)
_Default = TypeVar("_Default")
_MISSING = object()
_SHOWN_DOCUMENTS = 3
_SHOWN_SYMBOLS = 20

# These keep the cost of `names_by_sampling` to a fraction of that of listing all occurrences.
_DENSEST = 48  # It looks up at most one occurrence in so many.
_LISTED_SHARE = 12  # Listing more occurrences than 1/12 of the text costs little more than that.
_READING = 32  # It may scan so many symbols for each occurrence that it looks up.


class Documents:
    """The names of a corpus, each with the end marker of its document.

    The caller must be inside ``with core``. An unknown name raises `KeyError`.
    """

    def __init__(self, core: Core) -> None:
        self.core = core
        self.end_of: dict[Any, int] = {}
        self.name_of: dict[int, Any] = {}
        self.next_end = FIRST_END

    # Reading.

    def span(self, name: Hashable) -> tuple[int, int]:
        """Return the range of a document's symbols."""
        return self.span_before(self.end_of[unboxed(name)])

    def span_before(self, end: int) -> tuple[int, int]:
        """Return the range of the document that has an end marker."""
        stop = self.core.suffixes.text.find_end(0, end)
        return self.core.suffixes.text.document_start(stop), stop

    def text(self, name: Hashable) -> Any:
        """Return a document."""
        start, stop = self.span(name)
        return self.core.read(start, stop)

    def texts(self) -> list[Any]:
        """Return all documents, in order."""
        spans = [self.span_before(end) for end in self.name_of]
        return [self.core.read(start, stop) for start, stop in spans]

    def occurrences(self, pattern: object) -> list[tuple[Any, int]]:
        """Return the name and the start of each occurrence, in order."""
        search = self.core.search(pattern)
        search.narrow()
        text = self.core.suffixes.text
        start = self.core.suffixes.occurrences(search.low, search.high, search.size).data
        found, name, first, stop = [], None, 0, -1
        for i in range(len(start)):
            if start[i] > stop:
                first, stop = text.document_start(start[i]), text.find_end(start[i], FIRST_END)
                name = self.name_ending_at(stop)
            found.append((name, start[i] - first))
        return found

    def any_occurrence(self, pattern: object) -> tuple[Any, int] | None:
        """Return the name and the start of some occurrence, or None."""
        start, text = self.core.find_any(self.core.search(pattern)), self.core.suffixes.text
        if start is None:
            return None
        name = self.name_ending_at(text.find_end(start, FIRST_END))
        return name, start - text.document_start(start)

    def names_with(self, pattern: object) -> list[Any]:
        """Return the names of the documents that hold a pattern, in order."""
        search = self.core.search(pattern)
        search.narrow()
        found = self.names_by_sampling(search)
        return self.names_by_listing(search) if found is None else found

    def names_by_sampling(self, search: Search) -> list[Any] | None:
        """Try to find the documents of a frequent pattern without visiting all its occurrences.

        Look up evenly spaced occurrences, and scan the documents that they miss. If that scan takes
        too long, try again with more samples. Return None once they would cost too much.
        """
        suffixes, count = self.core.suffixes, search.high - search.low
        most = min(count, suffixes.size() // _LISTED_SHARE) // _DENSEST
        met, samples = set(), len(self.end_of)
        while 0 < samples <= most:
            for i in range(samples):
                start = suffixes.start_at(search.low + i * count // samples)
                met.add(suffixes.text.code_at(suffixes.text.find_end(start, FIRST_END)))
            search.steps += samples
            if self.scan_others(search, met, search.steps + _READING * samples):
                return [name for end, name in self.name_of.items() if end in met]
            samples *= 4
        return None

    def scan_others(self, search: Search, met: set[int], limit: int) -> bool:
        """Add to `met` the other documents with the pattern. Give up if the steps reach a limit."""
        for end in self.name_of:
            if end not in met and search.occurs_from(self.span_before(end)[0], limit):
                met.add(end)
            if search.steps >= limit:
                return False
        return True

    def names_by_listing(self, search: Search) -> list[Any]:
        """Visit every occurrence. A document has the same range in both directions."""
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

    # Each change happens completely or not at all.

    def store(self, texts: dict[Any, Any]) -> None:
        """Give each name its text. A known name keeps its position, and new ones go last."""
        kind, known, names, added = self.core.kind, {}, [], []
        for name, text in texts.items():
            argument = f"document {show(name)}"
            kind = kind or kind_of(text, argument)
            codes, end = encode_content(text, kind, argument), self.end_of.get(name)
            if end is None:
                names.append(name)
                added += [codes, np.array([self.next_end + len(names) - 1], np.int64)]
            else:
                known[end] = codes
        batch = EditBatch(self.core.suffixes)
        for end in sorted(known):
            start, stop = self.span_before(end)
            batch.add(start, stop, known[end])
        if added:
            batch.add(self.core.size(), self.core.size(), np.concatenate(added))
        batch.plan()
        self.add_names(names)
        self.core.adopt(batch.apply(), kind)

    def add_names(self, names: list[Any]) -> None:
        """Give the next end markers to some new names. If a hash or memory fails, add none."""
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
        batch = EditBatch(self.core.suffixes)
        batch.add(start, stop + 1, np.empty(0, np.int64))
        batch.plan()
        kept = self.name_of[end]  # Its finalizer must not run halfway.
        if stop + 1 == self.core.size():
            self.end_of.popitem()  # `del` would leave a hole that each search for the last skips.
        else:
            del self.end_of[kept]
        del self.name_of[end]
        self.core.adopt(batch.apply(), self.core.kind if self.end_of else None)

    def reset(self, texts: dict[Any, Any]) -> None:
        """Start afresh with some documents of any one kind."""
        other = Documents(Core())
        other.store(texts)
        self.core.adopt(other.core.suffixes, other.core.kind)
        self.next_end = other.next_end
        # The old names are freed last, with `other`, since their finalizers may run any code.
        self.end_of, other.end_of = other.end_of, self.end_of
        self.name_of, other.name_of = other.name_of, self.name_of
        other.end_of.clear()  # An iterator over the old names must notice the change.


class SuffixCorpus(
    Searchable[AnyText], Picklable, MutableMapping[_Name, AnyText], Generic[_Name, AnyText]
):
    """A dict from names to texts, all of which you can search at once.

    Give it what `dict` takes, or a table of names and texts. The texts are all `str`, all `bytes`
    or all tokens, as in a `SuffixIndex`. Documents keep their order of insertion, and no match
    crosses from one into the next.

    Storing or deleting a document takes O(log² n) amortized for each of its symbols, where n is the
    length of all documents together. It never takes much longer than building the whole index.

    >>> corpus = SuffixCorpus({"a": "banana", "b": "bandana"})
    >>> corpus["c"] = "cabana"
    >>> del corpus["a"]
    >>> corpus.find_all("ana")
    [('b', 4), ('c', 3)]
    """

    __module__ = "cartesian.strings"
    __slots__ = ("__weakref__", "_core", "_documents")
    _documents: Documents

    def __new__(cls, /, *args: object, **kwargs: object) -> Self:
        # An instance whose __init__ never ran is empty.
        self = super().__new__(cls)
        self._core = Core()
        self._documents = Documents(self._core)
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
    def __init__(self: SuffixCorpus[Any, Any], documents: Array) -> None: ...
    def __init__(self, documents: Any = ()) -> None:
        texts = as_dict(documents)
        with self._core:
            self._documents.reset(texts)

    # The mapping.

    def __len__(self) -> int:
        with self._core:
            return len(self._documents.end_of)

    def __contains__(self, name: object) -> bool:
        with self._core:
            return unboxed(name) in self._documents.end_of

    def __iter__(self) -> Iterator[_Name]:
        with self._core:
            return iter(self._documents.end_of)

    def __reversed__(self) -> Iterator[_Name]:
        with self._core:
            return reversed(self._documents.end_of)

    def __getitem__(self, name: _Name) -> AnyText:
        with self._core:
            return cast("AnyText", self._documents.text(name))

    def __setitem__(self, name: _Name, text: AnyText | Symbols) -> None:
        texts = {unboxed(name): text}
        with self._core:
            self._documents.store(texts)

    def __delitem__(self, name: _Name) -> None:
        with self._core:
            self._documents.remove(name)

    def update(self, documents: Any = (), /, **named: AnyText | Symbols) -> None:
        """Store many documents, which are given as to `dict.update` or as a table.

        After an error, none of them is stored. They are indexed together if that is faster.

        >>> corpus = SuffixCorpus({"a": "banana"})
        >>> corpus.update({"b": "nab", "a": "ban"})
        >>> corpus
        SuffixCorpus({'a': 'ban', 'b': 'nab'})
        """
        texts = as_dict(documents) | named
        with self._core:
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
        with self._core:
            if default is not _MISSING and unboxed(name) not in self._documents.end_of:
                return default
            text = self._documents.text(name)
            self._documents.remove(name)
        return text

    def popitem(self) -> tuple[_Name, AnyText]:
        """Remove the last document, and return its name and text.

        >>> SuffixCorpus({"a": "banana", "b": "nab"}).popitem()
        ('b', 'nab')
        """
        with self._core:
            if not self._documents.end_of:
                raise KeyError("the corpus is empty")
            name = next(reversed(self._documents.end_of))
            item = name, self._documents.text(name)
            self._documents.remove(name)
        return item

    def clear(self) -> None:
        """Remove all documents. The next may be of any kind.

        >>> corpus = SuffixCorpus({"a": "banana"})
        >>> corpus.clear()
        >>> corpus["a"] = [2, 1]
        """
        with self._core:
            self._documents.reset({})

    # Edits inside a document.

    def replace(
        self,
        name: _Name,
        start: SupportsIndex | None,
        stop: SupportsIndex | None,
        new: AnyText | Symbols,
    ) -> None:
        """Put `new` in the place of ``corpus[name][start:stop]``.

        This costs the same as `SuffixIndex.replace`. For a small change, that is much less than
        storing the whole document again.

        >>> corpus = SuffixCorpus({"a": "banana"})
        >>> corpus.replace("a", 3, 3, "d")
        >>> corpus["a"]
        'bandana'
        """
        first, last = bound(start, 0), bound(stop, 1)
        with self._core:
            origin, end = self._documents.span(name)
            first, last = clamp(first, end - origin), clamp(last, end - origin)
            self._core.replace(origin + first, origin + max(first, last), new)

    def append(self, name: _Name, new: AnyText | Symbols) -> None:
        """Put `new` at the end of a document.

        Each symbol takes O(log² n) amortized, even in a long repeat.

        >>> corpus = SuffixCorpus({"a": "banana"})
        >>> corpus.append("a", "s")
        >>> corpus["a"]
        'bananas'
        """
        with self._core:
            _, end = self._documents.span(name)
            self._core.replace(end, end, new)

    # Searches.

    def count(self, pattern: AnyText | Symbols) -> int:
        """Return how often a pattern occurs in all documents. Occurrences may overlap.

        The empty pattern occurs m + 1 times in a document of m symbols. This compares the pattern
        with O(log n) suffixes, however often it occurs.

        >>> SuffixCorpus({"a": "banana", "b": "nab"}).count("na")
        3
        """
        with self._core:
            return self._core.search(pattern).narrow()

    def find_all(self, pattern: AnyText | Symbols) -> list[tuple[_Name, int]]:
        """Return the name and the start of each occurrence, by document and then by start.

        This costs a `count`, plus O(log n) for each occurrence.

        >>> SuffixCorpus({"a": "banana", "b": "nab"}).find_all("na")
        [('a', 2), ('a', 4), ('b', 0)]
        """
        with self._core:
            return self._documents.occurrences(pattern)

    def find_any(self, pattern: AnyText | Symbols) -> tuple[_Name, int] | None:
        """Return the name and the start of one occurrence, or None. It costs a `count`.

        It need not be the first occurrence, and a later call may return another.

        >>> SuffixCorpus({"a": "banana", "b": "nab"}).find_any("ab")
        ('b', 1)
        """
        with self._core:
            return self._documents.any_occurrence(pattern)

    def documents(self, pattern: AnyText | Symbols) -> list[_Name]:
        """Return the names of the documents that hold the pattern, in order.

        This costs at most about as much as `find_all`, and often far less for a pattern that is
        frequent in every long document.

        >>> SuffixCorpus({"a": "banana", "b": "nab", "c": "ban"}).documents("ban")
        ['a', 'c']
        """
        with self._core:
            return self._documents.names_with(pattern)

    # Checking, showing and pickling.

    def validate(self) -> None:
        """Check the index in O(n log n), and raise `AssertionError` if it is damaged.

        >>> SuffixCorpus({"a": "banana"}).validate()
        """
        with self._core:
            audit_documents(self._core, self._documents.end_of, self._documents.name_of)

    @recursive_repr()
    def __repr__(self) -> str:
        with self._core:
            count = len(self._documents.end_of)
            first = {n: self._excerpt(n) for n in islice(self._documents.end_of, _SHOWN_DOCUMENTS)}
        shown = ", ".join(f"{show(name)}: {excerpt}" for name, excerpt in first.items())
        more = f", ... {count - len(first)} more" if count > len(first) else ""
        return f"{type(self).__name__}({{{shown}{more}}})"

    def _pickled_fields(self) -> State:
        with self._core:
            names, texts = list(self._documents.end_of), self._documents.texts()
        return {"names": names, "texts": texts, "cyclic": may_lead_back(self, names)}

    def _restore_fields(self, state: State) -> None:
        names, texts = list(state["names"]), list(state["texts"])
        with self._core:
            if state["cyclic"]:
                fill = reading_fields(self, state["format"])(self._fill)
                self._core.guard.postponed = partial(fill, names, texts)
            else:
                self._fill(names, texts)

    def _fill(self, names: list[_Name], texts: list[AnyText]) -> None:
        documents = dict(zip(names, texts, strict=True))
        if len(documents) < len(names):
            raise ValueError("two documents have one name")
        self._documents.reset(documents)

    def _excerpt(self, name: _Name) -> str:
        start, stop = self._documents.span(name)
        shown = self._core.read(start, min(stop, start + _SHOWN_SYMBOLS))
        return f"{shown!r}{'...' if stop - start > _SHOWN_SYMBOLS else ''}"
