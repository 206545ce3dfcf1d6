# cython: binding=True
"""Handles on the nodes of the suffix tree."""

from __future__ import annotations

from typing import Generic, NoReturn

from cartesian._tree.node import StaleNodeError
from cartesian.strings._codes import AnyText
from cartesian.strings._core import Core, Loan
from cartesian.strings._forward import Branch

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
