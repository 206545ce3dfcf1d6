# cython: binding=True
"""Handles on the nodes of a tree."""

from __future__ import annotations

from typing import Generic, NoReturn, SupportsIndex, TypeVar

from cartesian._indices import position, whole
from cartesian._tree.store import Store, store_of
from dynsld._base.checks import StaleNodeError, item_repr
from dynsld._base.constants import NONE
from dynsld._base.memory import resized
from dynsld._path.editor import Recording
from dynsld._path.path import Path

T = TypeVar("T")


class Node(Generic[T]):
    """A node of a tree, which follows its item through edits until that item is deleted.

    Assigning to the item's index keeps the node. Each attribute takes O(log n), and `depth`
    O(log² n).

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
            return store.path.position(_node_id(self, store))

    @property
    def value(self) -> T:
        """The item."""
        store = store_of(self)
        with store:
            item: T = store.item(_node_id(self, store))
            return item

    @property
    def parent(self) -> Node[T] | None:
        """The node above, or None at the root."""
        store = store_of(self)
        with store:
            return handle_or_none(store, store.path.parent(_node_id(self, store)))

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
            return store.path.depth(_node_id(self, store))

    @property
    def span(self) -> range:
        """The indices under this node: the widest range in which its item wins."""
        store = store_of(self)
        with store:
            return range(*store.path.span(_node_id(self, store)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Node):
            return NotImplemented
        return self._store is other._store and self._stamp == other._stamp

    def __hash__(self) -> int:
        return hash((id(self._store), self._stamp))

    def __repr__(self) -> str:
        try:
            return f"Node(index={self.index}, value={item_repr(self.value)})"
        except StaleNodeError:
            return "Node(stale)"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Node cannot be pickled or copied; keep its index instead")


class ChangeRecorder(Generic[T]):
    """The context manager that `record_changes` returns."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._open: list[tuple[Path, Recording, list[Node[T]]]] = []

    def __enter__(self) -> list[Node[T]]:
        store = store_of(self)
        changes: list[Node[T]] = []
        with store:
            self._open.append((store.path, store.path.record(), changes))
        return changes

    def __exit__(self, *error: object) -> None:
        store = store_of(self)
        with store:
            path, recording, changes = self._open.pop()
            nodes = path.stop_recording(recording)
            if path is not store.path:  # It has been cleared, so all its items are new.
                nodes = store.all_nodes()
            changes[:] = [handle(store, node) for node in nodes.tolist()]


def lowest_common(store: Store, a: Node[T] | SupportsIndex, b: Node[T] | SupportsIndex) -> Node[T]:
    """Return a handle on the lowest common ancestor of two nodes or indices."""
    ends = [end if isinstance(end, Node) else whole(end) for end in (a, b)]
    with store as count:
        first, last = _position(store, ends[0], count), _position(store, ends[1], count)
        return handle(store, store.path.heaviest(min(first, last), max(first, last) + 1))


def _position(store: Store, end: Node[T] | int, count: int) -> int:
    if isinstance(end, Node):
        return store.path.position(_node_id(end, store))
    return position(end, count, end)


def handle(store: Store, node: int) -> Node[T]:
    """Return the `Node` for an engine's node of an entered store.

    Ids are reused, so a handle also holds a serial number, which goes when its item does.
    """
    if node >= len(store.stamps):
        store.stamps = resized(store.stamps, store.path.capacity())
    if not store.stamps[node]:
        store.serial += 1
        store.stamps[node] = store.serial
    made: Node[T] = object.__new__(Node)
    made._store, made._id, made._stamp = store, node, store.stamps[node]
    return made


def handle_or_none(store: Store, node: int) -> Node[T] | None:
    """Like `handle`, with None for NONE."""
    return None if node == NONE else handle(store, node)


def _node_id(node: Node[T], store: Store) -> int:
    """Return the engine's node for a handle on an entered store."""
    if node._store is not store:
        raise ValueError("the node belongs to another tree")
    found, stamp = node._id, node._stamp
    if not (0 <= found < len(store.stamps) and stamp and store.stamps[found] == stamp):
        raise StaleNodeError("the node's item has been deleted")
    return found


def _child(node: Node[T], side: int) -> Node[T] | None:
    store = store_of(node)
    with store:
        return handle_or_none(store, store.path.child(_node_id(node, store), side))
