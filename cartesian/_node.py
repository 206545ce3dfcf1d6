"""Handles on the nodes of a tree."""

from __future__ import annotations

import reprlib
from typing import Generic, NoReturn, TypeVar

from cartesian._store import Store, store_of
from dynsld._base.constants import NONE

T = TypeVar("T")


class StaleNodeError(LookupError):
    """A `Node` was used after its item had been deleted."""

    __module__ = "cartesian"


class Node(Generic[T]):
    """A node of a tree, which follows its item through edits until that item is deleted.

    Assigning to the item's index keeps the node. Each attribute takes O(log n) at most.

    >>> tree = CartesianTree([5, 2, 8, 1])
    >>> node = tree.node(1)
    >>> node.value, node.parent.value, node.span
    (2, 1, range(0, 3))
    >>> tree.appendleft(9)
    >>> node.index
    2
    """

    __module__ = "cartesian"
    __slots__ = ("_id", "_stamp", "_store")
    _store: Store
    _id: int
    _stamp: int

    def __init__(self) -> None:
        raise TypeError("nodes come from a tree's root, node() and lca()")

    @property
    def index(self) -> int:
        """The position of the item."""
        store = store_of(self)
        with store:
            return store.path.position(node_id(self, store))

    @property
    def value(self) -> T:
        """The item."""
        store = store_of(self)
        with store:
            item: T = store.item(node_id(self, store))
            return item

    @property
    def parent(self) -> Node[T] | None:
        """The node above, or None at the root."""
        store = store_of(self)
        with store:
            return handle(store, store.path.tree.node[node_id(self, store)].up >> 1)

    @property
    def left(self) -> Node[T] | None:
        """The root of the left subtree, or None."""
        return _child(self, 0)

    @property
    def right(self) -> Node[T] | None:
        """The root of the right subtree, or None."""
        return _child(self, 1)

    @property
    def depth(self) -> int:
        """The number of nodes above this one."""
        store = store_of(self)
        with store:
            return store.path.depth(node_id(self, store))

    @property
    def span(self) -> range:
        """The indices that the subtree covers."""
        store = store_of(self)
        with store:
            path, node = store.path, node_id(self, store)
            start = path.position(node) - path.subtree_size(path.tree.node[node].child[0])
            return range(start, start + path.subtree_size(node))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Node):
            return NotImplemented
        return self._store is other._store and self._stamp == other._stamp

    def __hash__(self) -> int:
        return hash((id(self._store), self._stamp))

    def __repr__(self) -> str:
        try:
            return f"Node(index={self.index}, value={reprlib.repr(self.value)})"
        except StaleNodeError:
            return "Node(stale)"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Node cannot be pickled or copied; keep its index instead")


def handle(store: Store, node: int) -> Node[T] | None:
    """Return a handle on a node of an entered store; None for NONE."""
    if node == NONE:
        return None
    made: Node[T] = object.__new__(Node)
    made._store, made._id, made._stamp = store, node, store.stamp(node)
    return made


def node_id(node: Node[T], store: Store) -> int:
    """Return the engine's node for a handle on an entered store."""
    if node._store is not store:
        raise ValueError("the node belongs to another tree")
    found = node._id
    if not store.holds(found, node._stamp):
        raise StaleNodeError("the node's item has been deleted")
    return found


def _child(node: Node[T], side: int) -> Node[T] | None:
    store = store_of(node)
    with store:
        return handle(store, store.path.tree.node[node_id(node, store)].child[side])
