# cython: binding=True
"""The public trees: a list with batches, handles and pictures. `extremes` has the range queries.

Each method checks its arguments, and is one call on a `Store`. Whatever may run user code comes
before the store is entered, and whatever needs the number of items comes after.
"""

from __future__ import annotations

import operator
import reprlib
from collections.abc import Callable, Iterable, Iterator, MutableSequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, ClassVar, Generic, SupportsIndex, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from typing_extensions import Self, TypeVar

from cartesian._indices import bound, clamp, plain_slice, position, positions, whole, wholes
from cartesian._pictures import plot, text
from cartesian._tree import edits, functions, queries
from cartesian._tree.audit import audit_store
from cartesian._tree.edits import Batch, add_to_range, assign, load, reorder, sort
from cartesian._tree.extremes import TreeExtremes
from cartesian._tree.node import ChangeRecorder, Node, handle, handle_or_none, lowest_common
from cartesian._tree.queries import LARGEST, SMALLEST, Axis, ItemIterator, search_in
from cartesian._tree.store import KeyFunction, Store, store_of
from cartesian._values import stored
from cartesian._values.arrays import to_array
from cartesian._values.intake import NO_VALUES, Value, as_list, check_count, plain
from dynsld._base import pickling
from dynsld._base.checks import Strategy, item_repr, show, strategy_code, worker_count
from dynsld._base.constants import NONE, STRATEGIES
from dynsld._base.memory import Int64Array
from dynsld._data import Column
from dynsld._data.inputs import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

T = TypeVar("T", default=Any)
_SHOWN = 8
_NO_ITEMS: Any = ()  # From a bare ``()``, pyright would infer a tree that can hold nothing.


class BaseTree(pickling.Picklable, TreeExtremes[T], MutableSequence[T], Generic[T]):
    """All that the two public trees share. The costs are those of the default strategy, amortized.

    An instance whose ``__init__`` never ran is empty, and running it again starts afresh.
    """

    __slots__ = ("__weakref__", "_axis", "_store")
    __hash__: ClassVar[None] = None  # type: ignore[assignment]
    _FLIP: ClassVar[int] = SMALLEST
    _NEWEST_FORMAT = 2
    _store: Store
    _axis: Axis

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        self = super().__new__(cls)
        self._store = Store(cls._FLIP)
        self._axis = Axis(self._store)
        return self

    def __init__(
        self,
        values: Iterable[T] | Array = _NO_ITEMS,
        *,
        key: Callable[[T], Any] | None = None,
        strategy: Strategy = "auto",
        skipna: bool = False,
    ) -> None:
        fresh = _new_store(self._FLIP, key, strategy, skipna)
        self._store.adopt(load(fresh, queries.gather_items(values, fresh)))

    # Reading, as from a list.

    def __len__(self) -> int:
        store = store_of(self)
        count = store.enter()
        store.leave()
        return count

    def __iter__(self) -> Iterator[T]:
        return ItemIterator(self._store, 0, 1)

    def __reversed__(self) -> Iterator[T]:
        return ItemIterator(self._store, len(self) - 1, 0)

    @overload
    def __getitem__(self, index: SupportsIndex) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Any:
        if isinstance(index, slice):
            return self._spawn(queries.read_slice(store_of(self), plain_slice(index)))
        at, store = whole(index), store_of(self)
        count = store.enter()
        try:
            return store.item(store.path.node_at(position(at, count, index)))
        finally:
            store.leave()

    def __contains__(self, value: object) -> bool:
        return queries.contains(self._store, value)

    def index(self, value: Any, start: SupportsIndex = 0, stop: SupportsIndex | None = None) -> int:
        """Return the index of the first item equal to `value`. O(n)."""
        return _found(queries.search(self._store, value, start, stop), value)

    def count(self, value: Any) -> int:
        """Return the number of items equal to `value`. O(n)."""
        return queries.count_of(self._store, value)

    def to_numpy(self) -> NDArray[Any]:
        """Return the items in a new array. O(n).

        It is an array of numbers or times if one holds them all exactly, and else of objects.

        >>> CartesianTree([3, 1.5]).to_numpy()
        array([3. , 1.5])
        """
        return to_array(self._store.snapshot())

    def take(self, indices: ArrayLike) -> NDArray[Any]:
        """Return the items at some indices, as ``to_numpy()[indices]`` does. O(log n) each.

        The array is one of objects only if the items that are taken need that.

        >>> CartesianTree([3.0, 1.5, 4.0]).take([2, 0]).tolist()
        [4.0, 3.0]
        """
        where, store = wholes(indices, "indices"), store_of(self)
        with store as count:
            items = to_array(store.values(store.path.nodes_at(positions(where, count, 0))))
            has_floats = type(store.scale.gap) is float and not store.scale.is_outgrown()
            if store.key is None and has_floats and items.dtype.kind == "i":
                items = items.astype(np.float64)
        return items if where.ndim else items[0]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("a tree cannot be seen as an array without a copy")
        return np.asarray(self.to_numpy(), dtype)

    def __array_function__(
        self, function: Any, types: Iterable[type], args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> Any:
        return functions.call(self, function, types, args, kwargs)

    # Single edits.

    @overload
    def __setitem__(self, index: SupportsIndex, value: T) -> None: ...
    @overload
    def __setitem__(self, index: slice, value: Iterable[T] | Array) -> None: ...
    def __setitem__(self, index: SupportsIndex | slice, value: Any) -> None:
        store = store_of(self)
        if isinstance(index, slice):
            return edits.assign_slice(store, queries.gather_items(value, store), plain_slice(index))
        at, item = whole(index), plain(value, store.key is not None)
        count = store.enter()
        try:
            return assign(store, position(at, count, index), item)
        finally:
            store.leave()

    def __delitem__(self, index: SupportsIndex | slice) -> None:
        if isinstance(index, slice):
            edits.delete_slice(store_of(self), plain_slice(index))
        else:
            _pop(store_of(self), index)

    def insert(self, index: SupportsIndex, value: T) -> None:
        """Insert an item before `index`, which is clamped as in a list. O(log n).

        >>> tree = CartesianTree([3, 4])
        >>> tree.insert(1, 0)
        >>> tree, tree.argmin()
        (CartesianTree([3, 0, 4]), 1)
        """
        _insert(store_of(self), whole(index), value)

    def append(self, value: T) -> None:
        """Add an item at the end. O(log n)."""
        _insert(store_of(self), bound(None, 1), value)

    def appendleft(self, value: T) -> None:
        """Add an item at the front. O(log n)."""
        _insert(store_of(self), 0, value)

    def pop(self, index: SupportsIndex = -1) -> T:
        """Remove and return an item. O(log n)."""
        item: T = _pop(store_of(self), index)
        return item

    def popleft(self) -> T:
        """Remove and return the first item. O(log n)."""
        item: T = _pop(store_of(self), 0)
        return item

    def remove(self, value: T) -> None:
        """Remove the first item equal to `value`. O(n)."""
        store = store_of(self)
        with store as count:
            store.pop_node(store.path.node_at(_found(search_in(store, value, 0, count), value)))

    # Edits of a range.

    def move(self, start: SupportsIndex, stop: SupportsIndex | None, to: SupportsIndex) -> None:
        """Move the block ``start:stop`` so that it begins at index `to`. O(log n).

        >>> tree = CartesianTree("abcde")
        >>> tree.move(0, 2, 3)
        >>> "".join(tree)
        'cdeab'
        """
        _move(store_of(self), bound(start, 0), bound(stop, 1), to)

    def add(self, start: SupportsIndex | None, stop: SupportsIndex | None, delta: Any) -> None:
        """Replace each item of ``self[start:stop]`` by ``item + delta``.

        With no `key`, this takes O(log n) for ints that stay within 64 bits, and one quick pass
        over the range for floats. Anything else costs as much as `set_many`.

        >>> tree = CartesianTree([5, 2, 8, 6])
        >>> tree.add(1, 3, 10)
        >>> tree, tree.min()
        (CartesianTree([5, 12, 18, 6]), 5)
        """
        add_to_range(store_of(self), start, stop, delta)

    def extend(self, values: Iterable[T] | Array) -> None:
        """Add k items at the end, as one block. O(k + log n) for numbers and times."""
        items = queries.gather_items(values, self._store)
        with self._store as count:
            Batch(self._store, items, 0).splice(count, count)

    def clear(self) -> None:
        """Remove all items and give their memory back."""
        self._store.adopt(self._store.twin())

    def reverse(self) -> None:
        """Reverse the items in place. Nodes follow their items. O(n)."""
        with self._store:
            reorder(self._store, self._store.all_nodes()[::-1].copy())

    def sort(self, *, key: Callable[[T], Any] | None = None, reverse: bool = False) -> None:
        """Sort in place as `list.sort` does, whatever the tree's own key. O(n log n).

        Ordered categories are sorted by their order, and times by instant. Gaps go last.
        """
        sort(self._store, key, bool(reverse))

    # Batches. One of k edits costs about as much as k single ones, or a rebuild if that is less.

    def insert_many(
        self, indices: ArrayLike, values: Iterable[T] | Array | T, *, workers: int | None = None
    ) -> None:
        """Insert as `numpy.insert` does: indices refer to the sequence before the call.

        >>> tree = CartesianTree([10, 20, 30])
        >>> tree.insert_many([3, 1, 1], [4, 5, 6])
        >>> tree
        CartesianTree([10, 5, 6, 20, 30, 4])
        """
        items, where = queries.gather_or_one(values, self._store), wholes(indices, "indices")
        threads = worker_count(workers)
        with self._store as count:
            batch, targets = Batch(self._store, items, threads), positions(where, count, 1)
            if len(targets) == 1:
                batch.splice(targets[0], targets[0])
            else:
                batch.put(~targets)

    def delete_many(self, indices: ArrayLike, *, workers: int | None = None) -> None:
        """Delete as `numpy.delete` does, by indices or by a mask.

        >>> tree = CartesianTree([10, 20, 30])
        >>> tree.delete_many([0, -1])
        >>> tree
        CartesianTree([20])
        """
        where, threads = wholes(indices, "indices"), worker_count(workers)
        with self._store as count:
            Batch(self._store, NO_VALUES, threads).delete(positions(where, count, 0))

    def set_many(
        self, indices: ArrayLike, values: Iterable[T] | Array | T, *, workers: int | None = None
    ) -> None:
        """Assign as ``array[indices] = values`` does: at a repeated index the last value stays.

        >>> tree = CartesianTree([10, 20, 30])
        >>> tree.set_many([0, 2], [1, 3])
        >>> tree
        CartesianTree([1, 20, 3])
        """
        items = queries.gather_or_one(values, self._store)
        where, threads = wholes(indices, "indices"), worker_count(workers)
        with self._store as count:
            Batch(self._store, items, threads).put(positions(where, count, 0))

    # The tree.

    @property
    def root(self) -> Node[T] | None:
        """The root, or None if the tree is empty. O(log n)."""
        store = store_of(self)
        with store:
            return handle_or_none(store, store.path.root())

    def node(self, i: SupportsIndex) -> Node[T]:
        """Return the node of item `i`. O(log n)."""
        at, store = whole(i), store_of(self)
        with store as count:
            return handle(store, store.path.node_at(position(at, count, i)))

    def lca(self, a: Node[T] | SupportsIndex, b: Node[T] | SupportsIndex) -> Node[T]:
        """Return the lowest common ancestor of two nodes, or of two indices. O(log n).

        >>> CartesianTree([5, 2, 8, 1]).lca(0, 2)
        Node(index=1, value=2)
        """
        return lowest_common(self._store, a, b)

    def record_changes(self) -> AbstractContextManager[list[Node[T]], None]:
        """Record which nodes get another parent during a ``with`` statement.

        When the statement ends, its list holds the nodes that are new or have another parent than
        when it began, from left to right. A node is not listed just because its value, its index
        or its span has changed. Recordings may nest. Inside one, an edit that changes c parents
        takes O((1 + c) log n).

        >>> tree = CartesianTree([5, 2, 8, 6])
        >>> with tree.record_changes() as changes:
        ...     tree.append(4)
        >>> [(node.value, node.parent.value) for node in changes]
        [(6, 4), (4, 2)]
        """
        return ChangeRecorder(self._store)

    def parents(self) -> Int64Array:
        """Return the index of each item's parent, and -1 at the root. O(n).

        >>> CartesianTree([5, 2, 8, 1]).parents().tolist()
        [1, 3, 1, -1]
        """
        with self._store:
            return self._store.path.parents()

    @property
    def height(self) -> int:
        """The number of nodes on the longest path from the root. O(n), for n at its peak."""
        with self._store:
            return self._store.path.height()

    def pretty(self) -> str:
        """Return the tree as text, a large one cut down to its top. O(n)."""
        return text.pretty(*_drawing(self._store)[:2])

    def to_dot(self) -> str:
        """Return the tree as Graphviz source. O(n)."""
        return text.to_dot(*_drawing(self._store)[:2])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the tree over its values with matplotlib, a large one cut down to its top. O(n)."""
        items, parents, sort_keys = _drawing(self._store)
        meaning = "value" if self._store.key is None else "key"
        return plot.plot(items, parents, ax, sort_keys, meaning)

    def validate(self) -> None:
        """Check every invariant, and raise `AssertionError` if one is broken. O(n log n)."""
        with self._store:
            audit_store(self._store)

    # Copies and operators.

    def copy(self) -> Self:
        """Return a tree with the same items, key and strategy. O(n)."""
        return self._spawn(self._store.snapshot())

    def __add__(self, other: list[T] | tuple[T, ...] | BaseTree[T]) -> Self:
        if not isinstance(other, (list, tuple)) and not isinstance(other, BaseTree):
            return NotImplemented
        tree = self.copy()
        tree.extend(other)
        return tree

    def __radd__(self, other: list[T] | tuple[T, ...]) -> Self:
        if not isinstance(other, (list, tuple)):
            return NotImplemented
        tree = self.copy()
        tree[:0] = other
        return tree

    def __mul__(self, times: SupportsIndex) -> Self:
        tree = self.copy()
        tree *= times
        return tree

    def __rmul__(self, times: SupportsIndex) -> Self:
        return self * times

    def __imul__(self, times: SupportsIndex) -> Self:
        copies, store = operator.index(times), self._store
        with store as count:
            check_count(count * copies)
            if copies <= 0:
                Batch(store, NO_VALUES, 0).splice(0, count)
            elif count:
                items = store.values(np.tile(store.all_nodes(), copies - 1))
                Batch(store, items, 0).splice(count, count)
        return self

    def __eq__(self, other: object) -> bool:
        return self._compare(other, operator.eq)

    def __lt__(self, other: list[T] | tuple[T, ...] | BaseTree[T]) -> bool:
        return self._compare(other, operator.lt)

    def __le__(self, other: list[T] | tuple[T, ...] | BaseTree[T]) -> bool:
        return self._compare(other, operator.le)

    def __gt__(self, other: list[T] | tuple[T, ...] | BaseTree[T]) -> bool:
        return self._compare(other, operator.gt)

    def __ge__(self, other: list[T] | tuple[T, ...] | BaseTree[T]) -> bool:
        return self._compare(other, operator.ge)

    @reprlib.recursive_repr()
    def __repr__(self) -> str:
        store = self._store
        with store as count:
            shown = store.items_in(0, min(count, _SHOWN))
        parts = [item_repr(item) for item in shown]
        if count > _SHOWN:
            parts.append(f"... {count - _SHOWN} more")
        key = "" if store.key is None else f", key={getattr(store.key, '__name__', store.key)}"
        skipna = ", skipna=True" if store.skipna else ""
        return f"{type(self).__name__}([{', '.join(parts)}]{key}{skipna})"

    def _pickled_fields(self) -> pickling.State:
        store, items = self._store, self._store.snapshot()
        fields = stored.to_fields(items)
        if store.skipna or len(fields) > 1:
            fields.update(format=2, skipna=store.skipna)
        fields.update(key=store.key, strategy=STRATEGIES[store.path.strategy()])
        objects = items.values if isinstance(items.values, list) else []
        if pickling.may_lead_back(self, [store.key, *objects]):
            fields["cyclic"] = True
        return fields

    def _restore_fields(self, state: pickling.State) -> None:
        skipna = state["format"] > 1 and state["skipna"]
        empty = _new_store(self._FLIP, state["key"], state["strategy"], skipna)
        items = stored.from_fields(state)
        if not state.get("cyclic"):
            self._store.adopt(load(empty, empty.gather(items)))
            return
        store, pattern = store_of(self), empty.twin()

        def fill() -> None:
            with pickling.reading_fields(self, state["format"]):
                store.take_over(load(pattern.twin(), pattern.gather(items)))

        store.adopt(empty)
        store.guard.postponed = fill  # It runs at the start of the next call.

    def _spawn(self, items: Column) -> Self:
        """Return a tree like this one that holds some checked items."""
        tree = BaseTree.__new__(type(self))
        tree._store.adopt(load(self._store.twin(), items))
        if type(self).__module__ != "cartesian":
            pickling.set_attributes(tree, BaseTree, pickling.attributes(self, BaseTree))
        return tree

    def _compare(self, other: object, relation: Callable[[Any, Any], bool]) -> bool:
        if other is self:  # An item that holds its own tree asks this from inside a call.
            return relation([], [])
        by_instant = isinstance(other, BaseTree) and queries.holds_instants(other._store)
        if isinstance(other, BaseTree):
            other = as_list(other._store.snapshot())
        if not isinstance(other, (list, tuple)):
            return NotImplemented  # type: ignore[no-any-return]
        return relation(*queries.side_by_side(self._store, list(other), by_instant))


# `inspect.signature` of a class looks at `__new__` first, and follows this.
BaseTree.__new__.__wrapped__ = BaseTree.__init__  # type: ignore[attr-defined]


class CartesianTree(BaseTree[T]):
    """A list that finds the smallest or the largest item of any range, however it is edited.

    >>> tree = CartesianTree([5, 2, 8, 6])
    >>> tree.min(2, 4), tree.argmax()
    (6, 2)
    >>> tree.insert(3, 1)
    >>> tree.argmin(), tree.next_smaller(1)
    (3, 3)

    Items are compared as Python compares them, through `key` if one is given. Of equal items the
    leftmost wins. The list keeps its Cartesian tree, whose root is the smallest item; `root` and
    `node` lead into it.

    With `skipna`, NaN, NaT, None and nulls are kept as *gaps*. A gap has an index like any item,
    but a query lands on one only if its whole range is gaps.

    A call on one item or one range takes O(log n) amortized. Building takes O(n) for numbers and
    times, and a sort for other items. `strategy` changes only the speed: ``"walk"`` follows the
    tree's pointers, ``"search"`` always keeps an index, and ``"auto"`` builds one when it would
    pay.
    """

    __module__ = "cartesian"
    __slots__ = ()


class MaxCartesianTree(BaseTree[T]):
    """A `CartesianTree` whose root is the largest item.

    It has the same queries and gives the same answers. Only its nodes, its pictures and the order
    of `iter_sorted` differ.

    >>> tree = MaxCartesianTree([5, 8, 8, 6])
    >>> tree.root, tree.max(), tree.min()
    (Node(index=1, value=8), 8, 5)
    """

    __module__ = "cartesian"
    __slots__ = ()
    _FLIP = LARGEST


def _new_store(flip: int, key: KeyFunction, strategy: str, skipna: bool) -> Store:
    if key is not None and not callable(key):
        raise TypeError(f"key must be callable or None, not {show(key)}")
    return Store(flip, key, strategy_code(strategy), bool(skipna))


def _insert(store: Store, index: int, value: Value) -> None:
    item = plain(value, store.key is not None)
    count = store.enter()
    try:
        store.insert(clamp(index, count), item)
    finally:
        store.leave()


def _pop(store: Store, index: SupportsIndex) -> Value:
    at = whole(index)
    count = store.enter()
    try:
        return store.pop_node(store.path.node_at(position(at, count, index)))
    finally:
        store.leave()


def _move(store: Store, low: int, high: int, to: SupportsIndex) -> None:
    target = whole(to)
    with store as count:
        low = clamp(low, count)
        size = max(clamp(high, count) - low, 0)
        target += count if target < 0 else 0
        if not 0 <= target <= count - size:
            raise IndexError(f"{size} of {count} items cannot begin at {show(to)}")
        if size and target != low:
            middle = low if target < low else low + size
            store.path.swap_blocks(min(low, target), middle, max(low, target) + size)
            store.version += 1


def _found(index: int, value: Value) -> int:
    """Return the result of a search for a value, or refuse NONE as a list does."""
    if index == NONE:
        raise ValueError(f"{show(value)} is not in the tree")
    return index


def _drawing(store: Store) -> tuple[list[Value], Int64Array, list[Value]]:
    """Return the items, their parents and their `ordered_keys`."""
    with store:
        nodes = store.all_nodes()
        return store.items(nodes), store.path.parents(), store.ordered_keys(nodes)
