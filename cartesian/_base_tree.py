"""What min and max trees share beyond the list operations: batches, navigation and pictures."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, SupportsIndex, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from cartesian._batch import Batch
from cartesian._indices import bound, clamp, position, positions, whole, wholes
from cartesian._iterators import SortedIterator
from cartesian._node import Node, handle, node_id
from cartesian._pictures import dot, plot, text
from cartesian._sequence import TreeSequence
from cartesian._values.intake import Value, Values
from dynsld._base.checks import worker_count
from dynsld._base.memory import Int64Array
from dynsld._path.survey import parents

if TYPE_CHECKING:
    from matplotlib.axes import Axes

T = TypeVar("T")


class BaseTree(TreeSequence[T]):
    """A batch of k edits costs no more than k single ones, or than a rebuild."""

    __slots__ = ()

    def insert_many(
        self, indices: ArrayLike, values: Iterable[T] | T, *, workers: int | None = None
    ) -> None:
        """Insert as `numpy.insert` does: indices refer to the sequence before the call.

        >>> tree = CartesianTree([10, 20, 30])
        >>> tree.insert_many([3, 1, 1], [4, 5, 6])
        >>> tree
        CartesianTree([10, 5, 6, 20, 30, 4])
        """
        where, threads = wholes(indices, "indices"), worker_count(workers)
        items = self._gather_or_one(values)
        with self._store as count:
            places = positions(where, count, 1)
            if len(places) == 1:
                places = places.repeat(len(items))
            Batch(self._store, _one_each(items, places), threads).insert(places)

    def delete_many(self, indices: ArrayLike, *, workers: int | None = None) -> None:
        """Delete as `numpy.delete` does, by indices or by a mask.

        >>> tree = CartesianTree([10, 20, 30])
        >>> tree.delete_many([0, -1])
        >>> tree
        CartesianTree([20])
        """
        where, threads = wholes(indices, "indices"), worker_count(workers)
        with self._store as count:
            Batch(self._store, [], threads).delete(positions(where, count, 0))

    def set_many(
        self, indices: ArrayLike, values: Iterable[T] | T, *, workers: int | None = None
    ) -> None:
        """Assign as ``array[indices] = values`` does: at a repeated index the last value stays.

        >>> tree = CartesianTree([10, 20, 30])
        >>> tree.set_many([0, 2], [1, 3])
        >>> tree
        CartesianTree([1, 20, 3])
        """
        where, threads = wholes(indices, "indices"), worker_count(workers)
        items = self._gather_or_one(values)
        with self._store as count:
            places = positions(where, count, 0)
            Batch(self._store, _one_each(items, places), threads).replace(places)

    def iter_sorted(
        self, start: SupportsIndex = 0, stop: SupportsIndex | None = None
    ) -> Iterator[tuple[int, T]]:
        """Yield ``(index, item)`` from the root's kind of item on, ties left to right.

        That is smallest first, or largest first in a max tree. Each pair takes O(log n).

        >>> list(CartesianTree([5, 2, 8, 2]).iter_sorted())
        [(1, 2), (3, 2), (0, 5), (2, 8)]
        """
        low, high = bound(start, 0), bound(stop, 1)
        with self._store as count:
            return SortedIterator(self._store, clamp(low, count), clamp(high, count))

    @property
    def root(self) -> Node[T] | None:
        """The root, or None if the tree is empty. O(1)."""
        with self._store as count:
            return handle(self._store, self._path.tree.root) if count else None

    def node(self, i: SupportsIndex) -> Node[T]:
        """Return the node of item `i`. O(log n)."""
        at = whole(i)
        with self._store as count:
            return self._handle(self._path.node_at(position(at, count, i)))

    def lca(self, a: Node[T] | SupportsIndex, b: Node[T] | SupportsIndex) -> Node[T]:
        """Return the lowest common ancestor of two nodes, or of two indices. O(log n).

        >>> CartesianTree([5, 2, 8, 1]).lca(0, 2)
        Node(index=1, value=2)
        """
        ends = [end if isinstance(end, Node) else whole(end) for end in (a, b)]
        with self._store as count:
            first, last = sorted(
                self._path.position(node_id(end, self._store))
                if isinstance(end, Node)
                else position(end, count, end)
                for end in ends
            )
            return self._handle(self._path.heaviest(first, last + 1))

    def parents(self) -> Int64Array:
        """Return the index of each item's parent, and -1 at the root. O(n).

        >>> CartesianTree([5, 2, 8, 1]).parents().tolist()
        [1, 3, 1, -1]
        """
        with self._store:
            return parents(self._path, self._store.all_nodes())

    @property
    def height(self) -> int:
        """The number of nodes on the longest path from the root. O(n)."""
        with self._store:
            return self._path.nodes.height()

    def pretty(self) -> str:
        """Return the tree as text, a large one cut down to its top. O(n)."""
        items, _, parent = self._drawing()
        return text.pretty(items, parent)

    def to_dot(self) -> str:
        """Return the tree as Graphviz source. O(n)."""
        items, _, parent = self._drawing()
        return dot.to_dot(items, parent)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the tree over its values with matplotlib, a large one cut down to its top. O(n)."""
        items, sort_keys, parent = self._drawing()
        return plot.plot(items, parent, ax, sort_keys)

    def _drawing(self) -> tuple[list[Value], list[Value], Int64Array]:
        store = self._store
        with store:
            nodes = store.all_nodes()
            items = store.items(nodes)
            sort_keys = items if store.key is None else store.sort_keys(nodes)
            return items, sort_keys, parents(store.path, nodes)

    def _handle(self, node: int) -> Node[T]:
        return cast("Node[T]", handle(self._store, node))

    def _gather_or_one(self, values: Value) -> Values:
        if getattr(values, "ndim", None) == 0:
            values = [values[()]]
        elif isinstance(values, str | bytes) or not isinstance(values, Iterable):
            values = [values]
        return self._gather(values, self._store.key)


def _one_each(items: Values, places: Int64Array) -> Values:
    if len(items) == len(places):
        return items
    if len(items) != 1:
        raise ValueError(f"there are {len(places)} indices but {len(items)} values")
    return items * len(places) if isinstance(items, list) else np.repeat(items, len(places))
