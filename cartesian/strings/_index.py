# cython: binding=True
"""`SuffixIndex` and the nodes of its suffix tree. They check arguments, and call their `Core`."""

from __future__ import annotations

from typing import Generic, NoReturn, SupportsIndex, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Self

from cartesian._indices import bound, clamp, plain_slice, position, positions, whole, wholes
from cartesian.strings._audit import audit_suffixes
from cartesian.strings._codes import AnyText, Buffer, Symbols, Tokens
from cartesian.strings._core import Core, Searchable, Version
from cartesian.strings._queries import Interval
from dynsld._base.checks import StaleNodeError, worker_count
from dynsld._base.pickling import Picklable, State

_SHOWN = 40  # A repr shows at most so many symbols.


class SuffixNode(Generic[AnyText]):
    """A node of the suffix tree of a `SuffixIndex`, which you get from its `root` or `locate`.

    There is a node for the empty string, for each suffix, and for each piece that goes on in two
    different ways. No sentinel ends the text, so a suffix that also occurs earlier is not a leaf.
    After an edit of the text, using an older node raises `StaleNodeError`.

    >>> node = SuffixIndex("banana").locate("an")
    >>> node
    SuffixNode('ana', count=2)
    >>> node.parent, node.children
    (SuffixNode('a', count=3), [SuffixNode('anana', count=1)])
    """

    __module__ = "cartesian.strings"
    __slots__ = ("_core", "_depth", "_high", "_low", "_version")
    _core: Core
    _version: Version
    _low: int
    _high: int
    _depth: int  # This is the length of the label.

    def __init__(self) -> None:
        raise TypeError("a SuffixNode comes from SuffixIndex.root or SuffixIndex.locate")

    @property
    def label(self) -> AnyText:
        """The whole piece that the path from the root spells. It takes O(log n), plus reading it.

        >>> SuffixIndex("banana").locate("n").label
        'na'
        """
        with self._core:
            self._check()
            return cast("AnyText", self._core.label(self._low, self._depth, self._depth))

    @property
    def count(self) -> int:
        """How often the label occurs. At the root, this is the length of the text.

        >>> index = SuffixIndex("banana")
        >>> index.locate("a").count, index.root.count
        (3, 6)
        """
        with self._core:
            self._check()
            return self._high - self._low

    @property
    def children(self) -> list[SuffixNode[AnyText]]:
        """The nodes just below, in the order of their labels. Each takes O(log n).

        >>> [child.label for child in SuffixIndex("banana").root.children]
        ['a', 'banana', 'na']
        """
        with self._core:
            self._check()
            intervals = self._core.view().children(self._low, self._high, self._depth)
            return [_make_node(self._core, interval) for interval in intervals]

    @property
    def parent(self) -> SuffixNode[AnyText] | None:
        """The node just above, or None at the root. It takes O(log n).

        >>> SuffixIndex("banana").locate("nan").parent.label
        'na'
        """
        with self._core:
            self._check()
            if not self._depth:
                return None
            interval = self._core.view().parent(self._low, self._high, self._depth)
            return _make_node(self._core, interval)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SuffixNode):
            return NotImplemented
        return (self._version, self._low, self._depth) == (other._version, other._low, other._depth)

    def __hash__(self) -> int:
        return hash((self._low, self._depth))

    def __repr__(self) -> str:
        with self._core:
            if self._version is not self._core.held_version():
                return "SuffixNode(stale)"
            shown = self._core.label(self._low, self._depth, _SHOWN)
        more = "..." if self._depth > _SHOWN else ""
        return f"SuffixNode({shown!r}{more}, count={self._high - self._low})"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a SuffixNode cannot be pickled or copied; keep its label instead")

    def _check(self) -> None:
        if self._version is not self._core.held_version():
            raise StaleNodeError("the text has been edited since this node was found")


def _make_node(core: Core, interval: Interval) -> SuffixNode[AnyText]:
    """Return the node that has an interval. The caller must be inside ``with core``."""
    node: SuffixNode[AnyText] = object.__new__(SuffixNode)
    node._core, node._version = core, core.hold_version()
    node._low, node._high, node._depth = interval
    return node


class SuffixIndex(Searchable[AnyText], Picklable):
    """A text that you can edit and search in turn, with its suffix array and suffix tree.

    The text is a `str`, `bytes`, or tokens. Tokens are ints from 0 to 2**31 - 1 in a list, tuple or
    array, and they come back as tuples. Patterns and new pieces must be of the same kind.

    Building the index takes O(n log n) for n symbols, and needs pydivsufsort. After long repeats
    have been appended, `lce` and the suffix tree can be slower by a factor of log n, and
    `suffix_array` and `lcp_array` can take as long as a build.

    >>> index = SuffixIndex("banana")
    >>> index.append(" bandana")
    >>> index.find_all("ana")
    [1, 3, 11]
    """

    __module__ = "cartesian.strings"
    __slots__ = ("__weakref__", "_core")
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
        """The current text, which is copied out in O(n). To read only a part, slice the index.

        >>> SuffixIndex(bytearray(b"abc")).text
        b'abc'
        """
        with self._core:
            return cast("AnyText", self._core.read(0, self._core.size()))

    def replace(
        self, start: SupportsIndex | None, stop: SupportsIndex | None, new: AnyText | Symbols
    ) -> None:
        """Put `new` in the place of ``text[start:stop]``.

        This takes O(log² n) amortized for each symbol that comes or goes, and for each symbol of a
        repeat next to the edit. So it is slow deep inside a long duplicate, but it never takes much
        longer than a build.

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
        """Put `new` before index `i`, as `list.insert` would. This costs the same as `replace`.

        >>> index = SuffixIndex("banana")
        >>> index.insert(3, "d")
        >>> index.text
        'bandana'
        """
        at = whole(i)
        self.replace(at, at, new)

    def delete(self, start: SupportsIndex | None, stop: SupportsIndex | None) -> None:
        """Remove ``text[start:stop]``. This costs the same as `replace`.

        >>> index = SuffixIndex("banana")
        >>> index.delete(-3, None)
        >>> index.text
        'ban'
        """
        self.replace(start, stop, cast("AnyText", (self._core.kind or str)()))

    def append(self, new: AnyText | Symbols) -> None:
        """Put `new` at the end. Each symbol takes O(log² n) amortized, even in a long repeat.

        >>> index = SuffixIndex("banana")
        >>> index.append("s")
        >>> index.text
        'bananas'
        """
        with self._core:
            self._core.replace(self._core.size(), self._core.size(), new)

    def count(self, pattern: AnyText | Symbols) -> int:
        """Return how often a pattern occurs. Unlike in `str.count`, occurrences may overlap.

        The empty pattern occurs n + 1 times in n symbols. This compares the pattern with O(log n)
        suffixes, however often it occurs.

        >>> SuffixIndex("banana").count("ana")
        2
        """
        with self._core:
            search = self._core.search(pattern)
            return search.narrow() + (not search.size)

    def find_all(self, pattern: AnyText | Symbols) -> list[int]:
        """Return the start of each occurrence, in order. It costs a `count`, plus O(log n) each.

        >>> SuffixIndex("banana").find_all("ana")
        [1, 3]
        """
        with self._core:
            search = self._core.search(pattern)
            if not search.size:
                return list(range(self._core.size() + 1))
            search.narrow()
            starts = self._core.suffixes.occurrences(search.low, search.high, search.size)
        return cast("list[int]", starts.tolist())

    def find_any(self, pattern: AnyText | Symbols) -> int | None:
        """Return the start of one occurrence, or None. It costs a `count`, however many there are.

        It need not be the first occurrence, and a later call may return another.

        >>> index = SuffixIndex("banana")
        >>> index.find_any("nan"), index.find_any("nab")
        (2, None)
        """
        with self._core:
            search = self._core.search(pattern)
            return self._core.find_any(search) if search.size else 0

    def lce(self, i: SupportsIndex, j: SupportsIndex) -> int:
        """Return for how many symbols the text reads the same from indices `i` and `j`.

        This is known as their longest common extension. It takes O(log n).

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
        """Return an array with the `lce` of each pair of indices, in O(log n) each.

        If `i` or `j` is a single index, it is paired with every index of the other.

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

    def distinct_substrings(self) -> int:
        """Return the number of different non-empty substrings, in O(1).

        >>> SuffixIndex("banana").distinct_substrings()
        15
        """
        with self._core:
            count = self._core.size()
            return count * (count + 1) // 2 - self._core.suffixes.lcp_sum

    def longest_common_substring(self, other: AnyText | Symbols | SuffixIndex[AnyText]) -> AnyText:
        """Return the longest piece that occurs both in this text and in `other`.

        Of several such pieces, this returns the one that sorts first. It costs about as much as
        `match_lengths` of `other`.

        >>> SuffixIndex("banana").longest_common_substring("cabana boy")
        'bana'
        """
        text = other.text if isinstance(other, SuffixIndex) else other
        with self._core:
            return cast("AnyText", self._core.longest_shared(text))

    def suffix_array(self) -> NDArray[np.int64]:
        """Return the starts of the non-empty suffixes, in the sorted order of those suffixes.

        This makes a new array, in O(n).

        >>> SuffixIndex("banana").suffix_array()
        array([5, 3, 1, 0, 4, 2])
        """
        with self._core:
            return self._core.forward().starts(0, self._core.size()).astype(np.int64)

    def lcp_array(self) -> NDArray[np.int64]:
        """Return how many symbols each suffix of `suffix_array` shares with the one before it.

        The first entry is 0. This makes a new array, in O(n).

        >>> SuffixIndex("banana").lcp_array()
        array([0, 1, 3, 0, 0, 2])
        """
        with self._core:
            return self._core.forward().lcp_array()

    @property
    def root(self) -> SuffixNode[AnyText]:
        """The root of the suffix tree, whose label is empty.

        >>> SuffixIndex("banana").root
        SuffixNode('', count=6)
        """
        with self._core:
            return _make_node(self._core, (0, self._core.size(), 0))

    def locate(self, pattern: AnyText | Symbols) -> SuffixNode[AnyText] | None:
        """Return the highest node of the suffix tree whose label begins with `pattern`.

        If the pattern does not occur, return None. This costs a `count`.

        >>> SuffixIndex("banana").locate("an")
        SuffixNode('ana', count=2)
        """
        with self._core:
            view, search = self._core.view(), self._core.search(pattern)
            if not search.size:
                return _make_node(self._core, (search.low, search.high, 0))
            if not search.narrow():
                return None
            return _make_node(self._core, view.locus(search.low, search.high, search.size))

    def validate(self) -> None:
        """Check the index in O(n log n), and raise `AssertionError` if it is damaged.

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
        """Return ``text[where]``. It takes O(log n), plus reading the range that it spans.

        >>> index = SuffixIndex("banana")
        >>> index[1:4], index[-1]
        ('ana', 'a')
        """
        if not isinstance(where, slice):
            i = whole(where)
            with self._core:
                start = position(i, self._core.size(), where)
                return self._core.read(start, start + 1)[0]
        where = plain_slice(where)
        with self._core:
            span = range(self._core.size())[where]
            first, last = sorted((span[0], span[len(span) - 1])) if span else (0, -1)
            return self._core.read(first, last + 1)[:: span.step]

    def __contains__(self, pattern: AnyText | Symbols) -> bool:
        return self.count(pattern) > 0

    def __repr__(self) -> str:
        with self._core:
            count = self._core.size()
            shown = self._core.read(0, min(count, _SHOWN))
        more = f"... {count - _SHOWN} more" if count > _SHOWN else ""
        return f"{type(self).__name__}({shown!r}{more})"

    def _pickled_fields(self) -> State:
        text = self.text
        return {"format": 2, "tokens": text} if isinstance(text, tuple) else {"text": text}

    def _restore_fields(self, state: State) -> None:
        text = state["text"] if state["format"] == 1 else tuple(state["tokens"])
        if state["format"] == 1 and not isinstance(text, (str, bytes)):
            raise TypeError("format 1 holds str or bytes")
        with self._core:
            self._core.load(text)
