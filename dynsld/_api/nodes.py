# cython: binding=True
"""`Node`: a handle on one merge or leaf of a dendrogram, which outlasts updates.

The forest calls a merge by the id of its edge, and a leaf by `leaf_of` its slot. Both are reused,
and both change when storage shrinks. So a handle remembers what it stands for, and finds that
again on each use:

- A merge is known by the age of its edge, which no other edge ever has, and by how often that edge
  has left a graph's spanning forest.
- A leaf is known by its vertex, and by how many vertices had been removed when that was added. So
  a vertex that is removed and added again is another leaf.

Handles cost the container nothing: it does not know of them.
"""

from __future__ import annotations

from typing import Any, Generic, NoReturn

import cython

from dynsld._api.core import Core
from dynsld._api.records import Edge, V
from dynsld._base.checks import StaleNodeError, item_repr
from dynsld._base.constants import NONE

if not cython.compiled:
    from dynsld._base.encodings import leaf_of, port_of, vertex_of


class Node(Generic[V]):
    """A merge of two clusters, or a leaf, which is one vertex. It is live, and hashable.

    Get one from a container's `node` or `clusters`. It always answers for the container as it is
    now, and a merge follows its edge when that gets another weight. Once the edge has left the
    spanning forest, or a leaf's vertex has been removed, using the node raises `StaleNodeError`.
    That includes an edge which `offer`, or moving a point, replaces by one with the same ends.

    >>> forest = DynSLD([("a", "b", 1), ("b", "c", 3)])
    >>> pair = forest.node("a", 2)
    >>> pair.members(), pair.parent
    (['a', 'b'], Node(height=3.0, size=3))
    >>> forest.link("a", "d", 0.5)
    >>> pair.size
    3
    """

    __module__ = "dynsld"
    __slots__ = ("_age", "_container", "_core", "_ends", "_id", "_stamp")
    _container: Any
    _core: Core
    _id: int  # The forest's id when the handle was last used. It is only a guess.
    _age: int  # The age of a merge's edge, or NONE for a leaf.
    _ends: Any  # The two vertices of that edge when the handle was made, or the leaf's vertex.
    _stamp: int  # One of the two counts above.

    def __init__(self) -> None:
        raise TypeError("nodes come from a container's node() and clusters()")

    @property
    def height(self) -> float:
        """The weight of its edge, or 0.0 for a leaf. O(1)."""
        core = Core.of(self)
        with core:
            x = _find(self, core)
            return core.names.weight(core.forest, x) if x >= 0 else 0.0

    @property
    def size(self) -> int:
        """The number of vertices under this very node, even among equal weights. O(log n)."""
        core = Core.of(self)
        with core:
            return core.forest.size(_find(self, core))

    def members(self) -> list[V]:
        """Return the vertices under this node, those of its first child first. O(size)."""
        core = Core.of(self)
        with core:
            return core.table.name_in_place(core.forest.members(_find(self, core)))

    @property
    def parent(self) -> Node[V] | None:
        """The next merge above, or None at a root. O(1)."""
        core = Core.of(self)
        with core:
            x = core.forest.above(_find(self, core))
            return None if x == NONE else handle(self._container, core, x)

    @property
    def children(self) -> tuple[Node[V], ...]:
        """The two nodes that it merges, that of ``edge.u`` first, or ``()`` for a leaf. O(1)."""
        core = Core.of(self)
        with core:
            x = _find(self, core)
            if x < 0:
                return ()
            left, right = core.forest.below(port_of(x, 0)), core.forest.below(port_of(x, 1))
            return handle(self._container, core, left), handle(self._container, core, right)

    @property
    def edge(self) -> Edge[V] | None:
        """The edge that makes this merge, or None for a leaf. O(1)."""
        core = Core.of(self)
        with core:
            return core.names.node(max(_find(self, core), NONE))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Node):
            return NotImplemented
        return _identity(self) == _identity(other)

    def __hash__(self) -> int:
        return hash(_identity(self))

    def __repr__(self) -> str:
        try:
            if self._age == NONE:
                return f"Node(vertex={item_repr(self.members()[0])})"
            return f"Node(height={self.height}, size={self.size})"
        except StaleNodeError:
            return "Node(stale)"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Node cannot be pickled or copied; keep its edge or its members instead")


def handle(container: Any, core: Core, x: int) -> Node[Any]:
    """Return a new handle on a merge or a leaf of the forest."""
    node: Node[Any] = Node.__new__(Node)
    node._container, node._core, node._id = container, core, x
    if x >= 0:
        node._age, node._stamp = core.forest.age(x), core.times_left(x)
        node._ends = core.table.name(core.forest.end(x, 0)), core.table.name(core.forest.end(x, 1))
    else:
        node._age, node._stamp = NONE, core.table.stamp[vertex_of(x)]
        node._ends = core.table.name(vertex_of(x))
    return node


def _identity(node: Node[Any]) -> tuple[Any, ...]:
    return node._core, node._age, node._stamp, node._ends if node._age == NONE else None


def _find(node: Node[Any], core: Core) -> int:
    """Return the forest's present id for a handle, or raise `StaleNodeError`."""
    if Core.of(node._container) is not core:
        raise StaleNodeError("the node's container has been given other content")
    if node._age == NONE:
        slot = core.table.find(node._ends)
        if slot == NONE or core.table.stamp[slot] != node._stamp:
            raise StaleNodeError("the node's vertex has been removed")
        return leaf_of(slot)
    x = core.find_merge(node._age, node._id, node._ends)
    if x == NONE or core.times_left(x) != node._stamp:
        raise StaleNodeError("the node's edge has left the spanning forest")
    node._id = x
    return x
