"""The public face of the suffix index: it checks arguments and converts results."""

from __future__ import annotations

from typing import Any, AnyStr, Generic, SupportsIndex

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from cartesian._indices import bound, clamp, position, whole
from cartesian.strings._audit import audit_suffixes
from cartesian.strings._node import SuffixNode, make_node, node_over
from cartesian.strings._state import State
from dynsld._base import pickling

_SHOWN = 40


class SuffixIndex(Generic[AnyStr]):
    """An editable `str` or `bytes`, with its suffix array, LCP array and suffix tree.

    A `str` is read by code point. Building takes O(n log n) and needs pydivsufsort.

    >>> index = SuffixIndex("banana")
    >>> index.append(" bandana")
    >>> index.find_all("ana")
    [1, 3, 11]
    """

    __module__ = "cartesian.strings"
    __slots__ = ("__weakref__", "_state")
    _state: State

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        # An instance whose __init__ never ran is empty.
        self = super().__new__(cls)
        self._state = State()
        return self

    def __init__(self, text: AnyStr) -> None:
        self._state.load(text)

    @property
    def text(self) -> AnyStr:
        """The current text. O(n).

        >>> SuffixIndex(bytearray(b"abc")).text
        b'abc'
        """
        with self._state as suffixes:
            return self._read(0, suffixes.text.count)

    def replace(self, start: SupportsIndex | None, stop: SupportsIndex | None, new: AnyStr) -> None:
        """Put `new` in the place of ``text[start:stop]``.

        Amortized O((1 + t) log² n), and never much more than a build. The t touched suffixes are
        those that start in the old or new piece, and one for each character of the longest repeat
        that ends at `start`.

        >>> index = SuffixIndex("banana")
        >>> index.replace(0, 1, "s")
        >>> index.text
        'sanana'
        """
        first, last = bound(start, 0), bound(stop, 1)
        with self._state as suffixes:
            first, last = clamp(first, suffixes.text.count), clamp(last, suffixes.text.count)
            self._state.replace(first, max(first, last), new)

    def insert(self, i: SupportsIndex, new: AnyStr) -> None:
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
        self.replace(start, stop, self._state.kind())

    def append(self, new: AnyStr) -> None:
        """Put `new` at the end. Costs as `replace`.

        >>> index = SuffixIndex("banana")
        >>> index.append("s")
        >>> index.text
        'bananas'
        """
        with self._state as suffixes:
            self._state.replace(suffixes.text.count, suffixes.text.count, new)

    def count(self, pattern: AnyStr) -> int:
        """Return the number of occurrences, overlapping ones included.

        O(log n) comparisons with the pattern. As in `str`, the empty pattern occurs n + 1 times.

        >>> SuffixIndex("banana").count("ana")
        2
        """
        with self._state:
            low, high, empty = self._state.ranks(pattern)
        return high - low + empty

    def find_all(self, pattern: AnyStr) -> list[int]:
        """Return the start of each occurrence, in order. Costs as `count`, plus O(log n) each.

        >>> SuffixIndex("banana").find_all("ana")
        [1, 3]
        """
        with self._state as suffixes:
            low, high, empty = self._state.ranks(pattern)
            if empty:
                return list(range(high + 1))
            starts: list[int] = np.sort(suffixes.starts(low, high)).tolist()
        return starts

    def lce(self, i: SupportsIndex, j: SupportsIndex) -> int:
        """Return the length of the common prefix of the suffixes at indices `i` and `j`. O(log n).

        >>> SuffixIndex("banana").lce(1, 3)
        3
        """
        first, second = whole(i), whole(j)
        with self._state as suffixes:
            a = suffixes.rank_at(position(first, suffixes.text.count, i))
            b = suffixes.rank_at(position(second, suffixes.text.count, j))
            return suffixes.common(min(a, b), max(a, b))

    def longest_repeat(self) -> AnyStr:
        """Return the longest substring that occurs twice, overlaps allowed; of several, the least.

        O(log n) for each of its characters and each suffix touched since the last call.

        >>> SuffixIndex("banana").longest_repeat()
        'ana'
        """
        with self._state as suffixes:
            if not suffixes.text.count:
                return self._read(0, 0)
            rank = suffixes.highest_lcp()
            return self._read(suffixes.start_at(rank), suffixes.lcp_at(rank))

    def distinct_substrings(self) -> int:
        """Return the number of different non-empty substrings. O(1).

        >>> SuffixIndex("banana").distinct_substrings()
        15
        """
        with self._state as suffixes:
            count = suffixes.text.count
            return count * (count + 1) // 2 - suffixes.lcp_sum

    def longest_common_substring(self, other: AnyStr | SuffixIndex[AnyStr]) -> AnyStr:
        """Return the longest substring that `other` has too; of several, the least.

        O(m log² n) for m characters, and never much more than sorting both texts.

        >>> SuffixIndex("banana").longest_common_substring("cabana boy")
        'bana'
        """
        text = other.text if isinstance(other, SuffixIndex) else other
        with self._state:
            return self._read(*self._state.longest_shared(text))

    def suffix_array(self) -> NDArray[np.int64]:
        """Return the starts of the non-empty suffixes, least suffix first. O(n log n).

        >>> SuffixIndex("banana").suffix_array()
        array([5, 3, 1, 0, 4, 2])
        """
        with self._state as suffixes:
            return suffixes.starts(0, suffixes.text.count).astype(np.int64)

    def lcp_array(self) -> NDArray[np.int64]:
        """Return the length that each suffix in that order shares with the one before. O(n).

        >>> SuffixIndex("banana").lcp_array()
        array([0, 1, 3, 0, 0, 2])
        """
        with self._state as suffixes:
            return suffixes.lcp_array()

    @property
    def root(self) -> SuffixNode[AnyStr]:
        """The root of the suffix tree, whose label is empty. O(1).

        >>> SuffixIndex("banana").root
        SuffixNode('', count=6)
        """
        with self._state as suffixes:
            return make_node(self._state, 0, suffixes.text.count, 0)

    def locate(self, pattern: AnyStr) -> SuffixNode[AnyStr] | None:
        """Return the highest node whose label begins with `pattern`, or None. Costs as `count`.

        >>> SuffixIndex("banana").locate("an")
        SuffixNode('ana', count=2)
        """
        with self._state:
            low, high, empty = self._state.ranks(pattern)
            if empty:
                return make_node(self._state, low, high, 0)
            return node_over(self._state, low, high) if low < high else None

    def copy(self) -> Self:
        """Return an independent index of the same text. Costs a build.

        >>> SuffixIndex("banana").copy()
        SuffixIndex('banana')
        """
        twin = SuffixIndex.__new__(type(self))
        twin.__setstate__(self.__reduce__()[2])
        return twin

    def validate(self) -> None:
        """Check every invariant, and raise `AssertionError` if one is broken. O(n log n).

        >>> SuffixIndex("banana").validate()
        """
        with self._state as suffixes:
            audit_suffixes(suffixes)

    def __len__(self) -> int:
        with self._state as suffixes:
            return suffixes.text.count

    def __contains__(self, pattern: AnyStr) -> bool:
        return self.count(pattern) > 0

    def __repr__(self) -> str:
        with self._state as suffixes:
            count = suffixes.text.count
            shown = self._read(0, min(count, _SHOWN))
        more = f"... {count - _SHOWN} more" if count > _SHOWN else ""
        return f"{type(self).__name__}({shown!r}{more})"

    def __reduce__(self) -> tuple[Any, ...]:
        return pickling.reduce(self, SuffixIndex, {"text": self.text})

    def __setstate__(self, state: dict[str, Any]) -> None:
        with pickling.restoring(self, SuffixIndex, state):
            self._state.load(state["text"])

    def _read(self, start: int, length: int) -> AnyStr:
        piece: AnyStr = self._state.read(start, length)
        return piece
