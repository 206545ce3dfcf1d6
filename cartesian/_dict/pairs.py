"""The state behind a dict: its sorted keys, and a store of the values in the same order.

Position i of the store holds the value of key i, and both go by the same node. A call enters the
store, turns keys into positions, and leaves the rest to the store. An edit makes room for the keys,
then changes the values, which is the last step that can fail, and then changes the keys.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from cartesian._dict.intake import UNASKED, gather_ends, gather_keys, sorted_runs
from cartesian._dict.keys import SortedKeys
from cartesian._indices import clamp, position
from cartesian._tree.audit import audit_store
from cartesian._tree.edits import Batch, assign, load
from cartesian._tree.queries import Axis, holds_instants, side_by_side
from cartesian._tree.store import Plan, Store
from cartesian._values.intake import NO_VALUES, Value, as_list, comparand, plain
from cartesian._values.scale import Scale
from dynsld._base.checks import at, require, show
from dynsld._base.constants import AUTO, NONE
from dynsld._base.memory import Int64Array
from dynsld._data import Column, warn
from dynsld._rope.audit import audit_rope

_LARGE_SHARE = 8  # An update of this share of the keys costs more than packing them all.
_SMALL = 1024  # An emptied mapping keeps room for so many pairs.
_SINGLES = 8  # An iterator looks up so many keys one by one,
_CHUNK = 4096  # and then reads ahead in growing chunks of no more than this.

MISSING = object()
"""What `get` gives for a key that is not there."""


class Pairs(Axis):
    """Fills a new `store` with the values of some `keys`, which are distinct and in order.

    `former` is the scale whose kind of times or categories the keys are to keep.
    """

    def __init__(self, store: Store, keys: Column, values: Column, former: Scale) -> None:
        Axis.__init__(self, load(store, values))
        nodes = np.arange(len(keys), dtype=np.int32)
        self.keys = SortedKeys(keys, nodes, self.store.path.capacity(), former)
        self.version = 0  # Counts the calls in which keys came or went.

    # The dict as an `Axis`. A range is ``start <= key < stop``, and None leaves an end open.

    def read(self, name: Value) -> Value:
        return plain(name)

    def read_ends(self, starts: Any, stops: Any) -> tuple[Any, Any]:
        return gather_ends(starts, self.keys.ranked), gather_ends(stops, self.keys.ranked)

    def position_of(self, name: Value) -> int:
        node = self.keys.find(name)
        if node == NONE:
            raise KeyError(name)
        return self.keys.position(node)

    def end(self, name: Value, side: int) -> int:
        return side * self.keys.size() if name is None else self.keys.bisect(name, False)

    def ends(self, names: Column | Value, side: int) -> Int64Array:
        """Like `end`, for what `read_ends` gives."""
        if not isinstance(names, Column):
            return np.array(self.end(names, side), np.int64)
        if isinstance(names.values, list):
            return np.array([self.end(name, side) for name in names.values], np.int64)
        targets = self.keys.targets(names)
        return np.maximum(targets, ~targets)

    def ranges(self, starts: Any, stops: Any, allow_empty: bool) -> tuple[Int64Array, Int64Array]:
        firsts, lasts = Axis.ranges(self, self.ends(starts, 0), self.ends(stops, 1), True)
        if not allow_empty and (firsts > lasts).any():
            raise ValueError(f"the range{at(int((firsts > lasts).argmax()))} has no key")
        return firsts, lasts

    def name_at(self, position: int) -> Value:
        return None if position == NONE else self.keys.key_at(position)

    def names_at(self, positions: Int64Array) -> Column:
        return self.keys.keys_at(positions)

    def describe_empty(self, start: Value, stop: Value) -> str:
        return f"there is no key from {show(start)} up to {show(stop)}"

    # The content as a whole.

    def adopt(self, other: Pairs) -> None:
        """Take over the content of new pairs."""
        with self.store:
            self.take_over(other)

    def snapshot(self, start: Value = None, stop: Value = None) -> tuple[Column, Column]:
        """Return the keys of a range and their values, in order."""
        start, stop = plain(start), plain(stop)
        with self.store:
            low = self.end(start, 0)
            nodes, labels = self.keys.order.rope.listing(low, max(low, self.end(stop, 1)))
            return self.keys.column(nodes, labels), self.store.values(nodes)

    # One key.

    def get(self, key: Value, popping: bool) -> Value:
        """Return the value of a key, or `MISSING`. If `popping`, also remove the key."""
        key = plain(key)
        self.store.enter()
        try:
            node = self.keys.find(key)
            if node == NONE:
                return MISSING
            return self.pop_node(node) if popping else self.store.item(node)
        finally:
            self.store.leave()

    def put(self, key: Value, value: Value, replacing: bool) -> Value:
        """Give a key a value. If not `replacing`, an old value stays, and the value is returned."""
        key, value = plain(key), plain(value)
        self.store.enter()
        try:
            target = self.keys.target(key)
            if target < 0:
                target = ~target
                self.insert(target, key, value)
            elif replacing:
                assign(self.store, target, value)
            return None if replacing else self.store.item(self.keys.node_at(target))
        finally:
            self.store.leave()

    def pair_at(self, index: int, popping: bool) -> tuple[Value, Value]:
        """Return the pair of a rank, which may count from the end, and perhaps remove it."""
        with self.store as count:
            if popping and not count:
                raise KeyError("popitem(): the mapping is empty")
            rank = position(index, count, index)
            key, node = self.keys.key_at(rank), self.keys.node_at(rank)
            return key, self.pop_node(node) if popping else self.store.item(node)

    def rank(self, key: Value) -> int:
        """Return the position of a key, or NONE."""
        key = plain(key)
        with self.store:
            node = self.keys.find(key)
            return NONE if node == NONE else self.keys.position(node)

    def bisect(self, key: Value, past_equal: bool) -> int:
        """Return the number of keys below one, and of those equal to it if asked."""
        key = plain(key)
        with self.store:
            return self.keys.bisect(key, past_equal)

    # One range.

    def walk(self, start: Value, stop: Value, backward: bool) -> PairIterator:
        """Return an iterator over the keys of a range."""
        start, stop = plain(start), plain(stop)
        with self.store:
            return PairIterator(self, self.end(start, 0), self.end(stop, 1), 0, backward)

    def walk_ranks(self, start: int, stop: int, part: int, backward: bool) -> PairIterator:
        """Like `walk`, for a slice of ranks: its keys (`part` 0), values (1) or pairs (2)."""
        with self.store as count:
            return PairIterator(self, clamp(start, count), clamp(stop, count), part, backward)

    def delete(self, start: Value, stop: Value) -> None:
        """Remove a range."""
        start, stop = plain(start), plain(stop)
        with self.store:
            low, high = self.end(start, 0), self.end(stop, 1)
            if high == low + 1:
                self.pop_node(self.keys.node_at(low))
            elif high > low:
                self.delete_block(low, high)

    # The steps of those calls. The store has been entered.

    def insert(self, target: int, key: Value, value: Value) -> None:
        """Add a key that is missing, at a position."""
        keys = self.keys
        if not keys.stage(key):
            if self.store.checked_key(value) is not None:
                Plan(self.store).try_out(Column([value]), False)
            keys = keys.widened(Column([key]))
            keys.stage(key)
        self.store.path.reserve_nodes(1)
        keys.reserve(1, self.store.path.capacity())
        node = self.store.insert(target, value)
        keys.insert(target, node, key, keys.scale.label, keys.scale.token)
        self.keys, self.version = keys, self.version + 1
        keys.tell_table(key, node)

    def put_many(self, targets: Int64Array, new: Column, values: Column) -> None:
        """Give each of some targets, in order, its value. `new` has the keys that are not here."""
        keys = self.keys
        staged = keys.stage_many(new)
        if staged is None:
            Plan(self.store).try_out(values, True)
            keys = keys.widened(new)
            staged = keys.stage_many(new)
        assert staged is not None
        self.store.path.reserve_nodes(len(new))
        keys.reserve(len(new), self.store.path.capacity())
        count, objects = len(new), [] if keys.in_labels else as_list(new)
        target, batch = targets.data, Batch(self.store, values, 0)
        batch.put(targets)
        self.keys, self.version = keys, self.version + (count > 0)
        keys.insert_many(target, batch.engine.nodes, staged, objects)
        if count * _LARGE_SHARE > keys.size():
            self.give_back_room()

    def pop_node(self, node: int) -> Value:
        self.keys.order.rope.prefetch_leaf(node)  # This cache miss overlaps those of the store.
        value = self.store.pop_node(node)
        self.version += 1
        self.keys.remove(node)
        if not self.keys.size():
            self.give_back_room()
        return value

    def delete_block(self, start: int, stop: int) -> None:
        gone, batch = self.keys.plan_removal(start, stop), Batch(self.store, NO_VALUES, 0)
        batch.splice(start, stop)
        self.version += 1
        self.keys.remove_range(start, batch.engine.removed, gone)
        if not self.keys.size():
            self.give_back_room()

    def give_back_room(self) -> None:
        """Pack the keys anew, or shrink an emptied dict, if there is memory for that."""
        try:
            if self.keys.size():
                self.keys.order.pack(0)
            elif self.store.path.capacity() > _SMALL:
                self.refill(NO_VALUES, NO_VALUES)
        except MemoryError:
            pass  # The edit is whole.

    def refill(self, keys: Column, values: Column) -> None:
        """Start afresh with some pairs that are in order."""
        self.take_over(Pairs(self.store.blank(), keys, values, self.keys.scale))

    def take_over(self, other: Pairs) -> None:
        old, self.keys = self.keys, other.keys
        self.version += 1
        self.store.take_over(other.store)
        del old  # Only now may the old keys be freed, which can run user code.


class PairIterator:
    """As with a dict, values may change while it runs, and keys may not."""

    def __init__(self, pairs: Pairs, start: int, stop: int, part: int, backward: bool) -> None:
        self.pairs, self.version = pairs, pairs.version
        self.start, self.stop, self.part, self.backward = start, stop, part, backward
        self.given = 0
        # The next keys and their nodes, each list with the first at its end.
        self.keys: list[Value] = []
        self.nodes: list[int] = []

    def __iter__(self) -> PairIterator:
        return self

    def __next__(self) -> Value:
        pairs = self.pairs
        if pairs is None:
            raise StopIteration
        pairs.store.enter()
        try:
            if self.version != pairs.version:
                raise RuntimeError("the mapping's keys changed during iteration")
            if self.start >= self.stop:
                self.pairs = None  # type: ignore[assignment]
                raise StopIteration
            if not self.nodes:
                self.read_on()
            key, node = self.keys.pop() if self.part != 1 else None, self.nodes.pop()
            value = pairs.store.item(node) if self.part else None
            self.given += 1
            self.start += not self.backward
            self.stop -= self.backward
            return (key, value) if self.part == 2 else value if self.part else key
        finally:
            pairs.store.leave()

    def read_on(self) -> None:
        """Fill the lists. Many keys, and above all times, are far quicker to make in one chunk."""
        keys = self.pairs.keys
        size = 1 if self.given < _SINGLES else min(4 * self.given, _CHUNK, self.stop - self.start)
        low = self.stop - size if self.backward else self.start
        if size == 1:
            self.keys, self.nodes = [keys.key_at(low)], [keys.node_at(low)]
            return
        nodes, labels = keys.order.rope.listing(low, low + size)
        step = 1 if self.backward else -1
        chunk = as_list(keys.column(nodes, labels)) if self.part != 1 else []
        self.keys, self.nodes = chunk[::step], nodes[::step].tolist()


def pairs_of(mapping: Any) -> Pairs:
    """Return the pairs of a mapping, checked and typed for compiled callers."""
    pairs = mapping._pairs
    if type(pairs) is not Pairs:
        raise TypeError(f"expected a Cartesian dict, not {type(mapping).__name__}")
    return pairs


def new_pairs(
    flip: int, skipna: bool, keys: Any = (), values: Any = (), repeats: str = "last"
) -> Pairs:
    """Return the pairs of two columns, in any order."""
    store = Store(flip, None, AUTO, skipna)
    columns = _in_order(gather_keys(keys, False), store.gather(values), store, store.scale, repeats)
    return Pairs(store, *columns, store.scale)


def update(pairs: Pairs, keys: Any, values: Any, repeats: str) -> None:
    """Give each key its value, or raise and change nothing."""
    store, held = pairs.store, pairs.keys
    keys = gather_keys(keys, held.ranked)
    if not held.in_labels or (keys.categories is not None and store.path.size()):
        keys = Column(as_list(keys))  # They must sort as the keys that are here do.
    keys, values = _in_order(keys, store.gather(values), store, held.scale, repeats)
    with store as count:
        if len(keys) and not count:
            pairs.refill(keys, values)
        elif len(keys):
            targets = pairs.keys.targets(keys)
            _check_rising(targets)
            pairs.put_many(targets, keys.take(np.flatnonzero(targets < 0)), values)


def _check_rising(targets: Int64Array) -> None:
    doubled = np.where(targets < 0, 2 * ~targets, 2 * targets + 1)
    earlier = doubled[: len(doubled) - 1]
    if (doubled[1:] < earlier + earlier % 2).any():
        raise TypeError("the keys compare otherwise with one another than with those that are here")


def _in_order(
    keys: Column, values: Column, store: Store, former: Scale, repeats: str
) -> tuple[Column, Column]:
    """Sort some pairs by key. As in a dict, the first of equal keys stays."""
    if len(keys) != len(values):
        raise ValueError(f"there are {len(keys)} keys but {len(values)} values")
    runs = sorted_runs(keys, former)
    if runs is None:
        return keys, values
    order, starts = runs
    if starts is None:
        return keys.take(order), values.take(order)
    chosen = np.append(starts[1:], len(order)) - 1
    if repeats == UNASKED:
        repeated = as_list(keys.take(order[starts[chosen > starts][:1]]))[0]
        warn(
            f"the key {show(repeated)} is repeated, and only the last value of each key stays: "
            f"{len(order) - len(starts)} of {len(order)} are lost. To choose, use "
            "from_arrays(keys, values, repeats='last') or repeats='best'"
        )
    elif repeats == "best":
        path = load(store.blank(), values.take(order)).path
        chosen = path.heaviest_many(starts.astype(np.int64), chosen.astype(np.int64), False, 0)
    return keys.take(order[starts]), values.take(order[chosen])


def equals(pairs: Pairs, other: Pairs | Mapping[Any, Any]) -> bool:
    """Has a mapping the same pairs? Gaps are equal, and times that are held by instant go by it."""
    if isinstance(other, Pairs):
        keys, values = map(as_list, other.snapshot())
    else:
        keys, values = [plain(key) for key in other], list(other.values())
    with pairs.store:
        by_node = dict(zip(map(pairs.keys.find, keys), values, strict=True))
        nodes = pairs.store.all_nodes().tolist()
    if NONE in by_node or len(by_node) != len(nodes):
        return False
    by_instant = isinstance(other, Pairs) and holds_instants(other.store)
    ours, theirs = side_by_side(pairs.store, [by_node[node] for node in nodes], by_instant)
    return ours == theirs


def audit(pairs: Pairs) -> None:
    """Raise `AssertionError` if an invariant is broken."""
    with pairs.store as count:
        keys, rope = pairs.keys, pairs.keys.order.rope
        audit_store(pairs.store)
        audit_rope(rope)
        nodes, labels = rope.listing(0, rope.count)
        require(np.array_equal(nodes, pairs.store.all_nodes()), "keys and values differ in order")
        ordered: list[Value] = labels.tolist() if keys.in_labels else as_list(keys.all_keys())
        require(all(a < comparand(b) for a, b in pairwise(ordered)), "the keys do not rise")
        if keys.clock is not None:
            require(keys.instants(ordered) == labels, "a key's label is not its instant")
        if keys.table is not None and keys.trusted:
            found = [keys.table.get(key) for key in ordered]
            require(len(keys.table) == count and found == nodes.tolist(), "a key's hash is astray")
