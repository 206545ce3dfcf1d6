"""Suffix-tree nodes. Each is a range of ranks, and a run of equal minima in the LCP array."""

from __future__ import annotations

from typing import Generic, NoReturn

from cartesian._tree.node import StaleNodeError
from cartesian.strings._codes import AnyText
from cartesian.strings._core import Core
from cartesian.strings._suffixes import Suffixes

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
    __slots__ = ("_core", "_depth", "_high", "_low", "_version")
    _core: Core
    _version: int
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
        with self._core as suffixes:
            self._check()
            return self._prefix(suffixes, self._depth)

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
        with self._core as suffixes:
            self._check()
            low = self._low
            if self._depth and suffixes.common(low, low) == self._depth:
                low += 1  # This suffix is the label itself.
            children: list[SuffixNode[AnyText]] = []
            while low < self._high:
                high = suffixes.run_stop(low, self._depth + 1)
                children.append(node_over(self._core, low, high))
                low = high
            return children

    @property
    def parent(self) -> SuffixNode[AnyText] | None:
        """The node just above; None at the root. O(log n).

        >>> SuffixIndex("banana").locate("nan").parent.label
        'na'
        """
        with self._core as suffixes:
            self._check()
            if not self._depth:
                return None
            depth = max(suffixes.lcp_at(self._low), suffixes.lcp_at(self._high))
            low, high = suffixes.run_start(self._low, depth), suffixes.run_stop(self._low, depth)
            return make_node(self._core, low, high, depth)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SuffixNode):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        with self._core as suffixes:
            if self._version != self._core.version:
                return "SuffixNode(stale)"
            shown = self._prefix(suffixes, min(self._depth, _SHOWN))
        more = "..." if self._depth > _SHOWN else ""
        return f"SuffixNode({shown!r}{more}, count={self._high - self._low})"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a SuffixNode cannot be pickled or copied; keep its label instead")

    def _identity(self) -> tuple[Core, int, int, int]:
        return self._core, self._version, self._low, self._depth

    def _check(self) -> None:
        if self._version != self._core.version:
            raise StaleNodeError("the text has been edited since this node was found")

    def _prefix(self, suffixes: Suffixes, length: int) -> AnyText:
        start = suffixes.start_at(self._low) if length else 0
        prefix: AnyText = self._core.read(start, start + length)
        return prefix


def make_node(core: Core, low: int, high: int, depth: int) -> SuffixNode[AnyText]:
    """Return a handle on a node of an entered core."""
    node: SuffixNode[AnyText] = object.__new__(SuffixNode)
    node._core, node._version = core, core.version
    node._low, node._high, node._depth = low, high, depth
    return node


def node_over(core: Core, low: int, high: int) -> SuffixNode[AnyText]:
    """Return the lowest node above the ranks ``low:high``, which must be all of its ranks."""
    return make_node(core, low, high, core.suffixes.common(low, high - 1))
