# cython: binding=True
"""The public face of a corpus: a mapping of documents, with one index over all."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, MutableMapping
from functools import partial
from itertools import islice
from reprlib import recursive_repr
from typing import Any, SupportsIndex, TypeVar, overload

from typing_extensions import Self

from cartesian._indices import bound, clamp
from cartesian.strings._audit import audit_documents
from cartesian.strings._codes import AnyText, Buffer, Symbols, Tokens, unboxed
from cartesian.strings._documents import Documents
from cartesian.strings._pairs import Table, as_dict
from dynsld._base.messages import show
from dynsld._base.pickling import Picklable, State, may_lead_back, reading_fields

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
