"""The edits of a tree. Each checks its arguments, and is one call on the store.

What runs user code comes before the store is entered, and what needs the length comes after.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, SupportsIndex

import cython
import numpy as np
from numpy.typing import ArrayLike

from cartesian._indices import (
    bound,
    clamp,
    places_of,
    plain_slice,
    position,
    positions,
    whole,
    wholes,
)
from cartesian._tree.store import Store
from cartesian._values.intake import (
    NO_VALUES,
    Value,
    array_in,
    as_gap,
    as_list,
    check_count,
    checked,
    is_gap,
    plain,
)
from cartesian._values.scale import NumberScale
from dynsld._base.checks import worker_count
from dynsld._base.constants import GAP, HEAVIEST, LIGHTEST, NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s
from dynsld._base.messages import show
from dynsld._data import Column
from dynsld._path.batch import PathBatch

if not cython.compiled:
    from dynsld._base.encodings import pair_of, second_of


# One batch edit of a store: the scale plans, the engine plans, and only then both change.

# The rows of a table of scattered edits, left to right. A pick is the number of an item.
_PICKS = 0
_PLACES = 1
_KEYS = 2


def load(store: Store, items: Column) -> Store:
    """Give a new store its first items, and return it. If this raises, discard the store."""
    if len(items) or items.categories is not None or array_in(items, "mM") is not None:
        Batch(store, items, 0).load()  # Even an empty column may tell what is to come.
    return store


class Batch:
    """`items` come from `gather`. Positions are checked, and refer to the sequence as it is.

    Afterwards `engine` has the nodes that came and went.
    """

    def __init__(self, store: Store, items: Column, workers: int) -> None:
        self.store, self.items = store, items
        self.objects: list[Value] = []  # The items, if the store has a key.
        self.plan, self.engine = self.store.new_plan(), PathBatch(store.path, workers)
        self.converting = False  # Choose the scale anew, though the present one would do.
        self.count = 0  # The scattered edits, in `table`. A block has none.

    def load(self) -> None:
        """Fill a new store."""
        store = self.store
        self.plan.start_afresh(self.sort_keys())
        staged = self.plan.staged
        if len(staged.token):
            store.path.fill(self.keys(), staged.tokens)
        store.make_room_for_objects()
        store.scale = staged.scale
        store.objects[: len(self.objects)] = self.objects
        for node in range(len(staged.token)):
            if staged.token[node] != GAP:
                staged.scale.bind(staged.token[node], node)

    def splice(self, start: int, stop: int) -> None:
        """Put the items in place of a range."""
        if start < stop or len(self.items.values):
            self.run(stop - start, lambda: self.engine.plan_splice(start, stop, self.keys()))

    def put(self, places: Int64Array) -> None:
        """Let each item replace that at its place p, or if the place is ``~p`` go before it.

        Of the replacements at one place the last stays, and the insertions keep their order.
        """
        if len(places):
            self.run(self.sort_edits(places), lambda: self.plan_put())

    def delete(self, places: Int64Array) -> None:
        """Remove the items at some places, which may repeat."""
        if len(places):
            self.run(self.sort_edits(places), lambda: self.engine.plan_delete(self.row(_PLACES)))

    def sort_edits(self, places: Int64Array) -> int:
        """Fill in the `_PICKS` and the `_PLACES`, and return the number of old items concerned."""
        self.table = np.empty((3, len(places)), np.int64)
        place, edits, in_order, old = places.data, self.table.data, True, 0
        # Packed into words, the edits take NumPy's fastest sort. At one position the insertions
        # come first, and edits of a kind stay in their order.
        for i in range(len(place)):
            edits[_PICKS, i] = pair_of(2 * place[i] + 1 if place[i] >= 0 else 2 * ~place[i], i)
            in_order = in_order and edits[_PICKS, i] >= edits[_PICKS, max(i - 1, 0)]
        if not in_order:
            self.table[_PICKS].sort()
        for i in range(len(place)):
            pick, kept = second_of(edits[_PICKS, i]), self.count
            if kept and edits[_PLACES, kept - 1] == place[pick] >= 0:
                edits[_PICKS, kept - 1] = pick  # It overrides the replacement before it.
            else:
                edits[_PICKS, kept], edits[_PLACES, kept] = pick, place[pick]
                self.count, old = kept + 1, old + (place[pick] >= 0)
        self.edits = edits
        return old

    def row(self, which: int) -> Int64Array:
        return self.table[which, : self.count]

    def plan_put(self) -> None:
        label = self.plan.staged.label
        for i in range(self.count):
            self.edits[_KEYS, i] = label[self.edits[_PICKS, i]] ^ self.store.flip
        self.engine.plan_put(self.row(_PLACES), self.row(_KEYS))

    def run(self, leaving: int, plan_engine: Callable[[], object]) -> None:
        """Make an edit in which so many of the old values go, or raise and change nothing."""
        afresh, exchanged = leaving == self.store.path.size(), False
        try:
            if afresh:
                self.plan.start_afresh(self.sort_keys())
            elif self.converting:
                self.plan.convert(self.sort_keys(), True)
            else:
                self.plan.add(self.sort_keys())
            self.plan.exchange()  # The engine plans with the keys that the nodes will have.
            exchanged = True
            plan_engine()
            self.store.make_room_for_objects()
        except BaseException:
            if exchanged:
                self.plan.exchange()
            self.plan.drop_unused()
            raise
        self.commit(afresh)

    def sort_keys(self) -> Column:
        """Return the items, or note them as `objects` and return what the key makes of them."""
        key: Any = self.store.key
        if key is None:
            return self.items
        self.objects = as_list(self.items)
        if not self.store.skipna:
            return checked([plain(key(item)) for item in self.objects], False)
        self.objects = [as_gap(item) if is_gap(item) else item for item in self.objects]
        return checked([None if is_gap(item) else plain(key(item)) for item in self.objects], True)

    def keys(self) -> Int64Array:
        """Turn the staged labels into the engine's keys."""
        staged = self.plan.staged
        label, flip = staged.label, self.store.flip
        for i in range(len(label)):
            label[i] ^= flip
        return staged.labels

    def commit(self, afresh: bool) -> None:
        """If `afresh`, the tokens of the items that go are those of a scale that goes too."""
        store, engine, plan = self.store, self.engine, self.plan
        engine.apply()
        store.version += 1
        store.scale = plan.staged.scale
        for i in range(len(engine.removed)):
            if not afresh:
                store.release(store.path.tag(engine.removed[i]))
            store.forget(engine.removed[i])
        for i in range(len(engine.nodes)):
            node, pick = engine.nodes[i], self.edits[_PICKS, i] if self.count else i
            if not afresh and self.count and self.edits[_PLACES, i] >= 0:
                store.release(store.path.tag(node))
            item = self.objects[pick] if self.objects else None
            store.remember(node, plan.staged.token[pick], item)
            plan.staged.token[pick] = NONE
        plan.drop_unused()


def insert_one(store: Store, index: int, value: Value) -> None:
    """Put an item before an index."""
    item = plain(value, store.key is not None)
    count = store.enter()
    try:
        store.insert(clamp(index, count), item)
    finally:
        store.leave()


def assign_one(store: Store, index: SupportsIndex, value: Value) -> None:
    """Give an index another item."""
    at, item = whole(index), plain(value, store.key is not None)
    count = store.enter()
    try:
        assign(store, position(at, count, index), item)
    finally:
        store.leave()


def assign(store: Store, place: int, item: Value) -> None:
    """Give a position of an entered store another plain item."""
    if store.path.size() > 1:
        store.replace(place, item)
    else:  # A batch lets the only item give way to one that it cannot be compared with.
        Batch(store, store.gather([item]), 1).put(places_of(range(1)))


def pop_one(store: Store, index: SupportsIndex) -> Value:
    """Remove an item and return it."""
    at = whole(index)
    count = store.enter()
    try:
        return store.pop_node(store.path.node_at(position(at, count, index)))
    finally:
        store.leave()


def move(store: Store, start: SupportsIndex, stop: SupportsIndex | None, to: SupportsIndex) -> None:
    """Move a block so that it begins at `to`."""
    low, high, target = bound(start, 0), bound(stop, 1), whole(to)
    count = store.enter()
    try:
        low = clamp(low, count)
        size = max(clamp(high, count) - low, 0)
        target += count if target < 0 else 0
        if not 0 <= target <= count - size:
            raise IndexError(f"{size} of {count} items cannot begin at {show(to)}")
        if size and target != low:
            middle = low if target < low else low + size
            store.path.swap_blocks(min(low, target), middle, max(low, target) + size)
            store.version += 1
    finally:
        store.leave()


def extend(store: Store, items: Column) -> None:
    """Put some items at the end."""
    with store as count:
        Batch(store, items, 0).splice(count, count)


def repeat(store: Store, copies: int) -> None:
    """Repeat all items, as ``*=`` does."""
    with store as count:
        check_count(count * copies)
        if copies <= 0:
            Batch(store, NO_VALUES, 0).splice(0, count)
        elif count:
            items = store.values(np.tile(store.all_nodes(), copies - 1))
            Batch(store, items, 0).splice(count, count)


def assign_slice(store: Store, where: slice, items: Column) -> None:
    """Put some items in the place of a slice."""
    where = plain_slice(where)
    with store as count:
        span = range(count)[where]
        if span.step == 1:
            Batch(store, items, 0).splice(span.start, span.start + len(span))
        elif len(span) == len(items):
            Batch(store, items, 0).put(places_of(span))
        else:
            raise ValueError(f"cannot assign {len(items)} items to a slice of {len(span)}")


def delete_slice(store: Store, where: slice) -> None:
    """Remove a slice."""
    where = plain_slice(where)
    with store as count:
        span = range(count)[where]
        span = span if span.step > 0 else span[::-1]
        if span.step == 1:
            Batch(store, NO_VALUES, 0).splice(span.start, span.start + len(span))
        else:
            Batch(store, NO_VALUES, 0).delete(places_of(span))


def insert_many(store: Store, indices: ArrayLike, items: Column, workers: int | None) -> None:
    """Put each item before its index. One index, or one item, serves all."""
    where, threads = wholes(indices, "indices"), worker_count(workers)
    with store as count:
        places = positions(where, count, 1)
        if len(places) == 1:
            Batch(store, items, threads).splice(places[0], places[0])
        else:
            Batch(store, _one_each(items, places), threads).put(~places)


def set_many(store: Store, indices: ArrayLike, items: Column, workers: int | None) -> None:
    """Put each item at its index. One item serves all."""
    where, threads = wholes(indices, "indices"), worker_count(workers)
    with store as count:
        places = positions(where, count, 0)
        Batch(store, _one_each(items, places), threads).put(places)


def delete_many(store: Store, indices: ArrayLike, workers: int | None) -> None:
    """Remove the items at some indices."""
    where, threads = wholes(indices, "indices"), worker_count(workers)
    with store as count:
        Batch(store, NO_VALUES, threads).delete(positions(where, count, 0))


def _one_each(items: Column, places: Int64Array) -> Column:
    if len(items.values) == len(places):
        return items
    if len(items) != 1:
        raise ValueError(f"there are {len(places)} indices but {len(items)} values")
    return items.take(np.zeros(len(places), np.intp))


def reverse(store: Store) -> None:
    """Reverse the items."""
    with store:
        _reorder(store, store.all_nodes()[::-1].copy())


def sort(store: Store, key: Callable[[Any], Any] | None, descending: bool) -> None:
    """Sort the items as a list does, or with no key at all as the scale does. Gaps go last."""
    with store as count:
        nodes, keys = store.path.listing(0, count)
        if key is None and store.key is None:
            gaps = store.skipna & (keys == LIGHTEST)
            labels = keys[~gaps] ^ store.flip
            order = np.argsort(~labels if descending else labels, kind="stable")
        else:
            gaps = np.array([store.skipna and is_gap(item) for item in store.items(nodes)], bool)
            items = store.items(nodes[~gaps])
            items = items if key is None else list(map(key, items))
            ranking = sorted(range(len(items)), key=items.__getitem__, reverse=descending)
            order = np.array(ranking, np.intp)
        _reorder(store, np.concatenate([nodes[~gaps][order], nodes[gaps]]))


def _reorder(store: Store, nodes: Int32Array) -> None:
    engine = PathBatch(store.path, 0)
    engine.plan_order(nodes)
    engine.apply()
    store.version += 1


# Adding to a range: in the engine's keys where that gives what ``+`` does, else as a batch.

_LARGE_SHARE = 16  # A batch over this share of the items costs about as much as a conversion.
_NO_NODES = int32s(0)


def add_to_range(
    store: Store, start: SupportsIndex | None, stop: SupportsIndex | None, delta: Value
) -> None:
    """Add to each item of a range."""
    low, high, amount = bound(start, 0), bound(stop, 1), plain(delta)
    count = store.enter()
    try:
        first, end = clamp(low, count), clamp(high, count)
        if first < end and _add_to_keys(store, first, end, amount):
            store.version += 1
        elif first < end:
            _add_to_each(store, first, end, amount)
    finally:
        store.leave()


def _add_to_keys(store: Store, start: int, stop: int, delta: Value) -> bool:
    """Leave the sums to the engine, or return False and change nothing."""
    if store.key is not None or not isinstance(store.scale, NumberScale):
        return False
    scale = store.scale
    is_int = type(delta) is int or type(delta) is bool
    if not scale.floating:
        if scale.non_ints or not is_int or not LIGHTEST < delta <= HEAVIEST:
            return False
        amount = delta
        return store.path.shift(start, stop, -amount if store.flip else amount, store.skipna)
    # Each sum must be a float, and not -0.0.
    if not ((type(delta) is float and delta != 0) or (is_int and not scale.non_floats)):
        return False
    nodes = store.nodes_in(start, stop).data if scale.non_floats else _NO_NODES
    if not store.path.add_float(start, stop, float(delta), store.flip, store.skipna):
        return False
    for i in range(len(nodes)):
        if store.path.tag(nodes[i]) != GAP:
            store.path.set_tag(nodes[i], scale.as_float(store.path.tag(nodes[i])))
    return True


def _add_to_each(store: Store, start: int, stop: int, delta: Value) -> None:
    nodes, places = store.nodes_in(start, stop), np.arange(start, stop, dtype=np.int64)
    if store.skipna:  # Gaps stay as they are.
        present = store.path.keys_and_tags(nodes)[1] != GAP
        nodes, places = nodes[present], places[present]
    if not len(places):
        return
    items = store.values(nodes)
    sums = store.scale.sums(items, delta) if store.key is None else None
    # Cython's own ``+`` gives -0.0 for ``0 + -0.0``.
    added = [operator.add(item, delta) for item in as_list(items)] if sums is None else sums
    batch = Batch(store, store.gather(added), 0)
    if store.key is None and len(places) * _LARGE_SHARE > store.path.size():
        batch.converting = store.scale.is_outgrown()
    batch.put(places)
