# cython: binding=True
"""The public face of the suffix index: it checks arguments and converts results."""

from __future__ import annotations

from typing import Any, Generic, NoReturn, SupportsIndex, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Self

from cartesian._indices import bound, clamp, plain_slice, position, positions, whole, wholes
from cartesian._tree.node import StaleNodeError
from cartesian.strings._audit import audit_suffixes
from cartesian.strings._core import Core, Loan
from cartesian.strings._queries import Branch
from cartesian.strings._text import AnyText, Buffer, Symbols, Tokens
from dynsld._base.checks import worker_count
from dynsld._base.pickling import Picklable, State

# Handles on the nodes of the suffix tree.

_SHOWN = 40


class SuffixNode(Generic[AnyText]):
    """A node of the suffix tree, valid until the next edit; then it raises `StaleNodeError`.

    There is a node for the empty string, for each suffix, and for each substring that continues
    in two ways. No sentinel ends the text, so a suffix that occurs twice is not a leaf.

    >>> node = SuffixIndex("banana").locate("an")
    >>> node
    SuffixNode('ana', count=2)
    >>> node.parent, node.children
    (SuffixNode('a', count=3), [SuffixNode('anana', count=1)])
    """

    __module__ = "cartesian.strings"
    __slots__ = ("_core", "_depth", "_high", "_loan", "_low")
    _core: Core
    _loan: Loan
    _low: int
    _high: int
    _depth: int  # The length of the label.

    def __init__(self) -> None:
        raise TypeError("a SuffixNode comes from SuffixIndex.root or SuffixIndex.locate")

    @property
    def label(self) -> AnyText:
        """The whole piece that the path from the root spells. O(log n) plus its length.

        >>> SuffixIndex("banana").locate("n").label
        'na'
        """
        with self._core:
            self._check()
            return self._prefix(self._depth)

    @property
    def count(self) -> int:
        """How many non-empty suffixes begin with the label. O(1).

        >>> index = SuffixIndex("banana")
        >>> index.locate("a").count, index.root.count
        (3, 6)
        """
        with self._core:
            self._check()
            return self._high - self._low

    @property
    def children(self) -> list[SuffixNode[AnyText]]:
        """The nodes just below, in the order of their labels. O(log n) each.

        >>> [child.label for child in SuffixIndex("banana").root.children]
        ['a', 'banana', 'na']
        """
        with self._core:
            self._check()
            branches = self._core.view().children(self._low, self._high, self._depth)
            return [make_node(self._core, branch) for branch in branches]

    @property
    def parent(self) -> SuffixNode[AnyText] | None:
        """The node just above; None at the root. O(log n).

        >>> SuffixIndex("banana").locate("nan").parent.label
        'na'
        """
        with self._core:
            self._check()
            if not self._depth:
                return None
            branch = self._core.view().parent(self._low, self._high, self._depth)
            return make_node(self._core, branch)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SuffixNode):
            return NotImplemented
        return (self._loan, self._low, self._depth) == (other._loan, other._low, other._depth)

    def __hash__(self) -> int:
        return hash((self._low, self._depth))

    def __repr__(self) -> str:
        with self._core:
            if self._loan is not self._core.loan():
                return "SuffixNode(stale)"
            shown = self._prefix(min(self._depth, _SHOWN))
        more = "..." if self._depth > _SHOWN else ""
        return f"SuffixNode({shown!r}{more}, count={self._high - self._low})"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a SuffixNode cannot be pickled or copied; keep its label instead")

    def _check(self) -> None:
        if self._loan is not self._core.loan():
            raise StaleNodeError("the text has been edited since this node was found")

    def _prefix(self, length: int) -> AnyText:
        start = self._core.start_of(self._low, self._depth)
        prefix: AnyText = self._core.read(start, start + length)
        return prefix


def make_node(core: Core, branch: Branch) -> SuffixNode[AnyText]:
    """Return a handle on a node of an entered core."""
    node: SuffixNode[AnyText] = object.__new__(SuffixNode)
    node._core, node._loan = core, core.lend()
    node._low, node._high, node._depth = branch
    return node


_INDEX_SHOWN = 40
_PLAIN = (str, bytes)


class SuffixIndex(Picklable, Generic[AnyText]):
    """An editable text, with its suffix array, LCP array and suffix tree.

    The text is a `str`, read by code point; `bytes`; or tokens, which are ints from 0 to 2**31 - 1
    in a list, tuple or array and come back as tuples. Building takes O(n log n) and needs
    pydivsufsort. While long repeats are appended the text is stored backwards; then `lce` and the
    tree cost a further factor of log n, and a whole array can cost a build.

    >>> index = SuffixIndex("banana")
    >>> index.append(" bandana")
    >>> index.find_all("ana")
    [1, 3, 11]
    """

    __module__ = "cartesian.strings"
    __slots__ = ("__weakref__", "_core")
    _core: Core
    _NEWEST_FORMAT = 2

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        # An instance whose __init__ never ran is empty.
        self = super().__new__(cls)
        self._core = Core()
        return self

    @overload
    def __init__(self, text: AnyText) -> None: ...
    @overload
    def __init__(self: SuffixIndex[bytes], text: Buffer) -> None: ...
    @overload
    def __init__(self: SuffixIndex[tuple[int, ...]], text: Tokens) -> None: ...
    def __init__(self, text: object) -> None:
        with self._core:
            self._core.load(text)

    @property
    def text(self) -> AnyText:
        """The current text. O(n).

        >>> SuffixIndex(bytearray(b"abc")).text
        b'abc'
        """
        with self._core:
            return self._read(0, self._core.size())

    def replace(
        self, start: SupportsIndex | None, stop: SupportsIndex | None, new: AnyText | Symbols
    ) -> None:
        """Put `new` in the place of ``text[start:stop]``.

        Amortized O((1 + t) log² n), and never much more than a build. The t touched suffixes are
        those that start in the old or new piece, and one for each symbol of the longest repeat
        that ends at `start` or, if the text is stored backwards, that starts at `stop`.

        >>> index = SuffixIndex("banana")
        >>> index.replace(0, 1, "s")
        >>> index.text
        'sanana'
        """
        first, last = bound(start, 0), bound(stop, 1)
        with self._core:
            first, last = clamp(first, self._core.size()), clamp(last, self._core.size())
            self._core.replace(first, max(first, last), new)

    def insert(self, i: SupportsIndex, new: AnyText | Symbols) -> None:
        """Put `new` before index `i`, which is clamped as in `list.insert`. Costs as `replace`.

        >>> index = SuffixIndex("banana")
        >>> index.insert(3, "d")
        >>> index.text
        'bandana'
        """
        at = whole(i)
        self.replace(at, at, new)

    def delete(self, start: SupportsIndex | None, stop: SupportsIndex | None) -> None:
        """Remove ``text[start:stop]``. Costs as `replace`.

        >>> index = SuffixIndex("banana")
        >>> index.delete(-3, None)
        >>> index.text
        'ban'
        """
        nothing: Any = (self._core.kind or str)()
        self.replace(start, stop, nothing)

    def append(self, new: AnyText | Symbols) -> None:
        """Put `new` at the end. Amortized O(log² n) a symbol, whatever it repeats.

        >>> index = SuffixIndex("banana")
        >>> index.append("s")
        >>> index.text
        'bananas'
        """
        with self._core:
            self._core.replace(self._core.size(), self._core.size(), new)

    def count(self, pattern: AnyText | Symbols) -> int:
        """Return the number of occurrences, overlapping ones included.

        O(log n) comparisons with the pattern. As in `str`, the empty pattern occurs n + 1 times.

        >>> SuffixIndex("banana").count("ana")
        2
        """
        with self._core:
            search = self._core.search(pattern)
            return search.narrow() + (not search.size)

    def find_all(self, pattern: AnyText | Symbols) -> list[int]:
        """Return the start of each occurrence, in order. Costs as `count`, plus O(log n) each.

        >>> SuffixIndex("banana").find_all("ana")
        [1, 3]
        """
        with self._core:
            search = self._core.search(pattern)
            if not search.size:
                return list(range(self._core.size() + 1))
            search.narrow()
            starts: list[int] = self._core.starts(search).tolist()
        return starts

    @overload
    def next_counts(self: SuffixIndex[str], pattern: str) -> dict[str, int]: ...
    @overload
    def next_counts(self: SuffixIndex[bytes], pattern: bytes | Buffer) -> dict[int, int]: ...
    @overload
    def next_counts(self: SuffixIndex[tuple[int, ...]], pattern: Tokens) -> dict[int, int]: ...
    def next_counts(self, pattern: object) -> dict[Any, int]:
        """Return how often each symbol follows the pattern, least symbol first.

        Costs as `count`, plus O(log n) for each different symbol.

        >>> SuffixIndex("banana bandana").next_counts("an")
        {'a': 3, 'd': 1}
        >>> SuffixIndex([7, 300, 7, 300, 7, 5]).next_counts([7])
        {5: 1, 300: 2}
        """
        with self._core:
            return self._core.next_counts(pattern)

    def longest_match(self, query: AnyText | Symbols, *, followed: bool = False) -> int:
        """Return the length k of the longest suffix of `query` that occurs.

        With `followed`, only occurrences that have a next symbol count, so `next_counts` of that
        suffix is empty only if the text is. Costs as O(log k) counts, plus reading the query.

        >>> index = SuffixIndex("banana")
        >>> index.longest_match("cabana"), index.longest_match("nana", followed=True)
        (4, 3)
        """
        must_go_on = bool(followed)
        with self._core:
            return self._core.longest_match(query, must_go_on)

    def lce(self, i: SupportsIndex, j: SupportsIndex) -> int:
        """Return the length of the common prefix of the suffixes at indices `i` and `j`. O(log n).

        >>> SuffixIndex("banana").lce(1, 3)
        3
        """
        first, second = whole(i), whole(j)
        with self._core:
            size = self._core.size()
            return self._core.view().lce(position(first, size, i), position(second, size, j))

    def lce_many(
        self, i: ArrayLike, j: ArrayLike, *, workers: SupportsIndex | None = None
    ) -> NDArray[np.int64]:
        """Return `lce` of each pair of indices. A single `i` or `j` serves all. O(log n) each.

        >>> SuffixIndex("banana").lce_many([1, 0, 2], [3, 1, 2])
        array([3, 0, 4])
        """
        firsts, seconds, threads = wholes(i, "i"), wholes(j, "j"), worker_count(workers)
        with self._core:
            starts, others = (positions(side, self._core.size(), 0) for side in (firsts, seconds))
            if not firsts.ndim:
                starts = starts.repeat(len(others))
            elif not seconds.ndim:
                others = others.repeat(len(starts))
            if len(starts) != len(others):
                raise ValueError(f"i has {len(starts)} indices but j has {len(others)}")
            return self._core.lce_many(starts, others, threads)

    def longest_repeat(self) -> AnyText:
        """Return the longest substring that occurs twice, overlaps allowed; of several, the least.

        Costs reading it, plus O(log n) for each suffix touched since the last call; O(n) at first.

        >>> SuffixIndex("banana").longest_repeat()
        'ana'
        """
        with self._core:
            repeat: AnyText = self._core.longest_repeat()
        return repeat

    def distinct_substrings(self) -> int:
        """Return the number of different non-empty substrings. O(1).

        >>> SuffixIndex("banana").distinct_substrings()
        15
        """
        with self._core:
            count = self._core.size()
            return count * (count + 1) // 2 - self._core.suffixes.lcp_sum

    def longest_common_substring(self, other: AnyText | Symbols | SuffixIndex[AnyText]) -> AnyText:
        """Return the longest substring that `other` has too; of several, the least.

        O(m log² n) for m symbols, and never much more than sorting both texts.

        >>> SuffixIndex("banana").longest_common_substring("cabana boy")
        'bana'
        """
        text = other.text if isinstance(other, SuffixIndex) else other
        with self._core:
            shared: AnyText = self._core.longest_shared(text)
        return shared

    def suffix_array(self) -> NDArray[np.int64]:
        """Return the starts of the non-empty suffixes, least suffix first. O(n).

        >>> SuffixIndex("banana").suffix_array()
        array([5, 3, 1, 0, 4, 2])
        """
        with self._core:
            return self._core.forward().starts(0, self._core.size()).astype(np.int64)

    def lcp_array(self) -> NDArray[np.int64]:
        """Return the length that each suffix in that order shares with the one before. O(n).

        >>> SuffixIndex("banana").lcp_array()
        array([0, 1, 3, 0, 0, 2])
        """
        with self._core:
            return self._core.forward().lcp_array()

    @property
    def root(self) -> SuffixNode[AnyText]:
        """The root of the suffix tree, whose label is empty. O(1).

        >>> SuffixIndex("banana").root
        SuffixNode('', count=6)
        """
        with self._core:
            return make_node(self._core, (0, self._core.size(), 0))

    def locate(self, pattern: AnyText | Symbols) -> SuffixNode[AnyText] | None:
        """Return the highest node whose label begins with `pattern`, or None. Costs as `count`.

        >>> SuffixIndex("banana").locate("an")
        SuffixNode('ana', count=2)
        """
        with self._core:
            view, search = self._core.view(), self._core.search(pattern)
            if not search.size:
                return make_node(self._core, (search.low, search.high, 0))
            if not search.narrow():
                return None
            return make_node(self._core, view.branch_over(search.low, search.high, search.size))

    def copy(self) -> Self:
        """Return an independent index of the same text. Costs a build.

        >>> SuffixIndex("banana").copy()
        SuffixIndex('banana')
        """
        return self._duplicate()

    def validate(self) -> None:
        """Check every invariant, and raise `AssertionError` if one is broken. O(n log n).

        >>> SuffixIndex("banana").validate()
        """
        with self._core:
            audit_suffixes(self._core.suffixes)

    def __len__(self) -> int:
        with self._core:
            return self._core.size()

    @overload
    def __getitem__(self, where: slice) -> AnyText: ...
    @overload
    def __getitem__(self: SuffixIndex[str], where: SupportsIndex) -> str: ...
    @overload
    def __getitem__(self: SuffixIndex[bytes], where: SupportsIndex) -> int: ...
    @overload
    def __getitem__(self: SuffixIndex[tuple[int, ...]], where: SupportsIndex) -> int: ...
    def __getitem__(self, where: slice | SupportsIndex) -> object:
        """Return ``text[where]``. O(log n), plus reading from its first symbol to its last.

        >>> index = SuffixIndex("banana")
        >>> index[1:4], index[-1]
        ('ana', 'a')
        """
        if not isinstance(where, slice):
            i = whole(where)
            with self._core:
                start = position(i, self._core.size(), where)
                return self._read(start, start + 1)[0]
        where = plain_slice(where)
        with self._core:
            span = range(self._core.size())[where]
            first, last = sorted((span[0], span[len(span) - 1])) if span else (0, -1)
            return self._read(first, last + 1)[:: span.step]

    def __contains__(self, pattern: AnyText | Symbols) -> bool:
        return self.count(pattern) > 0

    def __repr__(self) -> str:
        with self._core:
            count = self._core.size()
            shown = self._read(0, min(count, _INDEX_SHOWN))
        more = f"... {count - _INDEX_SHOWN} more" if count > _INDEX_SHOWN else ""
        return f"{type(self).__name__}({shown!r}{more})"

    def _pickled_fields(self) -> State:
        text = self.text
        return {"format": 2, "tokens": text} if isinstance(text, tuple) else {"text": text}

    def _restore_fields(self, state: State) -> None:
        text = state["text"] if state["format"] == 1 else tuple(state["tokens"])
        if state["format"] == 1 and not isinstance(text, _PLAIN):
            raise TypeError("format 1 holds str or bytes")
        with self._core:
            self._core.load(text)

    def _read(self, start: int, stop: int) -> AnyText:
        piece: AnyText = self._core.read(start, stop)
        return piece
