"""Suffix-tree nodes. Each is a range of ranks, and a run of equal minima in the LCP array."""

from __future__ import annotations

from typing import AnyStr, Generic, NoReturn

from cartesian._node import StaleNodeError
from cartesian.strings._state import State
from cartesian.strings._suffixes import Suffixes

_SHOWN = 40


class SuffixNode(Generic[AnyStr]):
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
    __slots__ = ("_depth", "_high", "_low", "_state", "_version")
    _state: State
    _version: int
    _low: int
    _high: int
    _depth: int  # The length of the label.

    def __init__(self) -> None:
        raise TypeError("a SuffixNode comes from SuffixIndex.root or SuffixIndex.locate")

    @property
    def label(self) -> AnyStr:
        """The whole string that the path from the root spells. O(length * log n).

        >>> SuffixIndex("banana").locate("n").label
        'na'
        """
        with self._state as suffixes:
            self._check()
            return self._prefix(suffixes, self._depth)

    @property
    def count(self) -> int:
        """How many non-empty suffixes begin with the label. O(1).

        >>> index = SuffixIndex("banana")
        >>> index.locate("a").count, index.root.count
        (3, 6)
        """
        with self._state:
            self._check()
            return self._high - self._low

    @property
    def children(self) -> list[SuffixNode[AnyStr]]:
        """The nodes just below, in the order of their labels. O(log n) each.

        >>> [child.label for child in SuffixIndex("banana").root.children]
        ['a', 'banana', 'na']
        """
        with self._state as suffixes:
            self._check()
            low = self._low
            if self._depth and suffixes.common(low, low) == self._depth:
                low += 1  # This suffix is the label itself.
            children: list[SuffixNode[AnyStr]] = []
            while low < self._high:
                _, high = suffixes.sharing(low, self._depth + 1)
                children.append(node_over(self._state, low, high))
                low = high
            return children

    @property
    def parent(self) -> SuffixNode[AnyStr] | None:
        """The node just above; None at the root. O(log n).

        >>> SuffixIndex("banana").locate("nan").parent.label
        'na'
        """
        with self._state as suffixes:
            self._check()
            if not self._depth:
                return None
            depth = max(suffixes.lcp_at(self._low), suffixes.lcp_at(self._high))
            return make_node(self._state, *suffixes.sharing(self._low, depth), depth)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SuffixNode):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        with self._state as suffixes:
            if self._version != self._state.version:
                return "SuffixNode(stale)"
            shown = self._prefix(suffixes, min(self._depth, _SHOWN))
        more = "..." if self._depth > _SHOWN else ""
        return f"SuffixNode({shown!r}{more}, count={self._high - self._low})"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a SuffixNode cannot be pickled or copied; keep its label instead")

    def _identity(self) -> tuple[State, int, int, int]:
        return self._state, self._version, self._low, self._depth

    def _check(self) -> None:
        if self._version != self._state.version:
            raise StaleNodeError("the text has been edited since this node was found")

    def _prefix(self, suffixes: Suffixes, length: int) -> AnyStr:
        prefix: AnyStr = self._state.read(suffixes.start_at(self._low) if length else 0, length)
        return prefix


def make_node(state: State, low: int, high: int, depth: int) -> SuffixNode[AnyStr]:
    """Return a handle on a node of an entered state."""
    node: SuffixNode[AnyStr] = object.__new__(SuffixNode)
    node._state, node._version = state, state.version
    node._low, node._high, node._depth = low, high, depth
    return node


def node_over(state: State, low: int, high: int) -> SuffixNode[AnyStr]:
    """Return the lowest node above the ranks ``low:high``, which must be all of its ranks."""
    return make_node(state, low, high, state.suffixes.common(low, high - 1))
