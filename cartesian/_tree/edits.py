"""The edits of a store that touch many items: blocks, scattered batches, sorts and additions.

A batch has three steps. The scale plans the labels, then the engine plans its edits, and only then
do both change. Either plan may raise, and the last step cannot.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, SupportsIndex

import cython
import numpy as np

from cartesian._indices import bound, clamp
from cartesian._tree.store import Plan, Store
from cartesian._values import intake
from cartesian._values.intake import NO_VALUES, Value, as_gap, as_list, checked, is_gap, plain
from cartesian._values.scale import NumberScale
from dynsld._base.constants import GAP, HEAVIEST, LIGHTEST, NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s, range_array
from dynsld._data import Column
from dynsld._path.batch import PathBatch

if not cython.compiled:
    from dynsld._base.encodings import pair_of, second_of


# The rows of a table of scattered edits, left to right. A pick is the number of an item.
_PICKS = 0
_TARGETS = 1
_KEYS = 2

_LARGE_SHARE = 16  # A batch over this share of the items costs about as much as a conversion.
_NO_NODES = int32s(0)


def load(store: Store, items: Column) -> Store:
    """Give a new store its first items, and return it. If this raises, discard the store."""
    if len(items) or items.categories is not None or intake.array_in(items, "mM") is not None:
        Batch(store, items, 0).load()  # Even an empty column may tell what is to come.
    return store


class Batch:
    """`items` come from `gather`. Positions are checked, and refer to the sequence as it is.

    Afterwards `engine` has the nodes that came and went.
    """

    def __init__(self, store: Store, items: Column, workers: int) -> None:
        self.store, self.items = store, items
        self.objects: list[Value] = []  # The items, if the store has a key.
        self.plan, self.engine = Plan(store), PathBatch(store.path, workers)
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

    def put(self, targets: Int64Array) -> None:
        """Let each item replace that at its target p, or if the target is ``~p`` go before it.

        Of the replacements at one position the last stays, and the insertions keep their order. A
        single item serves all targets.
        """
        if len(self.items.values) != len(targets):
            if len(self.items) != 1:
                raise ValueError(f"there are {len(targets)} indices but {len(self.items)} values")
            self.items = self.items.take(np.zeros(len(targets), np.intp))
        if len(targets):
            self.run(self.sort_edits(targets), lambda: self.plan_put())

    def delete(self, targets: Int64Array) -> None:
        """Remove the items at some targets, which may repeat."""
        if len(targets):
            self.run(self.sort_edits(targets), lambda: self.plan_put())

    def sort_edits(self, targets: Int64Array) -> int:
        """Fill in the `_PICKS` and the `_TARGETS`, and return the number of old items concerned."""
        self.table = np.empty((3, len(targets)), np.int64)
        target, edits, in_order, old = targets.data, self.table.data, True, 0
        # Packed into words, the edits take NumPy's fastest sort. At one position the insertions
        # come first, and edits of a kind stay in their order.
        for i in range(len(target)):
            edits[_PICKS, i] = pair_of(2 * target[i] + 1 if target[i] >= 0 else 2 * ~target[i], i)
            in_order = in_order and edits[_PICKS, i] >= edits[_PICKS, max(i - 1, 0)]
        if not in_order:
            self.table[_PICKS].sort()
        for i in range(len(target)):
            pick, kept = second_of(edits[_PICKS, i]), self.count
            if kept and edits[_TARGETS, kept - 1] == target[pick] >= 0:
                edits[_PICKS, kept - 1] = pick  # It overrides the replacement before it.
            else:
                edits[_PICKS, kept], edits[_TARGETS, kept] = pick, target[pick]
                self.count, old = kept + 1, old + (target[pick] >= 0)
        self.edits = edits
        return old

    def plan_put(self) -> None:
        label = self.plan.staged.label
        kept = self.count if len(label) else 0  # In a deletion no target has a key.
        for i in range(kept):
            self.edits[_KEYS, i] = label[self.edits[_PICKS, i]] ^ self.store.flip
        self.engine.plan_put(self.table[_TARGETS, : self.count], self.table[_KEYS, :kept])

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
            if self.plan.staged is not None:
                self.plan.staged.drop_unused()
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
        """Make the planned edit, which cannot fail.

        If `afresh`, the old scale goes as a whole, so the tokens of the old items are not released.
        """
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
            if not afresh and self.count and self.edits[_TARGETS, i] >= 0:
                store.release(store.path.tag(node))
            item = self.objects[pick] if self.objects else None
            store.remember(node, plan.staged.token[pick], item)
            plan.staged.token[pick] = NONE
        plan.staged.drop_unused()


def assign(store: Store, target: int, item: Value) -> None:
    """Give a position of an entered store another plain item."""
    if store.path.size() > 1:
        store.replace(target, item)
    else:  # A batch lets the only item give way to one that it cannot be compared with.
        Batch(store, store.gather([item]), 1).put(range_array(range(1)))


def assign_slice(store: Store, items: Column, where: slice) -> None:
    """Put some items in the place of a plain slice, as a list does."""
    with store as count:
        span = range(count)[where]
        if span.step == 1:
            Batch(store, items, 0).splice(span.start, span.start + len(span))
        elif len(span) == len(items):
            Batch(store, items, 0).put(range_array(span))
        else:
            raise ValueError(f"cannot assign {len(items)} items to a slice of {len(span)}")


def delete_slice(store: Store, where: slice) -> None:
    """Remove the items of a plain slice."""
    with store as count:
        span = range(count)[where]
        span = span if span.step > 0 else span[::-1]
        if span.step == 1:
            Batch(store, NO_VALUES, 0).splice(span.start, span.start + len(span))
        else:
            Batch(store, NO_VALUES, 0).delete(range_array(span))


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
        reorder(store, np.concatenate([nodes[~gaps][order], nodes[gaps]]))


def reorder(store: Store, nodes: Int32Array) -> None:
    """Put all the nodes of an entered store in another order."""
    engine = PathBatch(store.path, 0)
    engine.plan_order(nodes)
    engine.apply()
    store.version += 1


def add_to_range(
    store: Store, start: SupportsIndex | None, stop: SupportsIndex | None, delta: Value
) -> None:
    """Add to each item of a range: in the engine's keys if that gives what ``+`` does."""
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
        return store.path.shift(start, stop, -amount if store.flip else amount)
    # Each sum must be a float, and not -0.0.
    if not ((type(delta) is float and delta != 0) or (is_int and not scale.non_floats)):
        return False
    nodes = store.nodes_in(start, stop).data if scale.non_floats else _NO_NODES
    if not store.path.add_float(start, stop, float(delta), store.flip):
        return False
    for i in range(len(nodes)):
        if store.path.tag(nodes[i]) != GAP:
            store.path.set_tag(nodes[i], scale.as_float(store.path.tag(nodes[i])))
    return True


def _add_to_each(store: Store, start: int, stop: int, delta: Value) -> None:
    """Compute the sums as values, and assign them as one batch."""
    nodes, targets = store.nodes_in(start, stop), np.arange(start, stop, dtype=np.int64)
    if store.skipna:  # Gaps stay as they are.
        present = store.path.keys_and_tags(nodes)[1] != GAP
        nodes, targets = nodes[present], targets[present]
    if not len(targets):
        return
    items = store.values(nodes)
    sums = store.scale.sums(items, delta) if store.key is None else None
    # Cython's own ``+`` gives -0.0 for ``0 + -0.0``.
    added = [operator.add(item, delta) for item in as_list(items)] if sums is None else sums
    batch = Batch(store, store.gather(added), 0)
    if store.key is None and len(targets) * _LARGE_SHARE > store.path.size():
        batch.converting = store.scale.is_outgrown()
    batch.put(targets)
