"""The state behind a mapping, and its calls on one key or one range.

Position i of the store holds the value of key i, and both go by the same node. A call enters the
store, turns keys into positions, and leaves the rest to the store. An edit makes room for the keys,
then changes the values, which is the last step that can fail, and then the keys.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cartesian._dict.intake import UNASKED, gather_keys, sorted_runs
from cartesian._dict.keys import SortedKeys
from cartesian._indices import clamp, position
from cartesian._tree.audit import audit_store
from cartesian._tree.edits import Batch, assign, load
from cartesian._tree.queries import (
    REQUIRED,
    SortedIterator,
    best_items,
    holds_instants,
    side_by_side,
)
from cartesian._tree.store import Store
from cartesian._values.arrays import to_array
from cartesian._values.intake import NO_VALUES, Value, as_list, comparand, plain
from cartesian._values.scale import Scale
from dynsld._base.checks import require
from dynsld._base.constants import AUTO, NONE
from dynsld._base.memory import Int64Array
from dynsld._base.messages import at, show
from dynsld._data import Column, is_array, warn
from dynsld._rope.audit import audit_rope
from dynsld._rope.rope import Rope

_LARGE_SHARE = 8  # An update of this share of the keys costs more than packing them all.
_SMALL = 1024  # An emptied mapping keeps room for so many pairs.

MISSING = object()
"""What `get` and `pop` give for a key that is not there."""


class Pairs:
    """Fills a new `store` with the values of some `keys`, which are distinct and in order.

    `former` is the scale whose kind of times or categories the keys are to keep.
    """

    def __init__(self, store: Store, keys: Column, values: Column, former: Scale) -> None:
        self.store = load(store, values)
        nodes = np.arange(len(keys), dtype=np.int32)
        self.keys = SortedKeys(keys, nodes, self.store.path.capacity(), former)
        self.version = 0  # Counts the calls in which keys came or went.

    # The content as a whole.

    def clear(self) -> None:
        """Remove all pairs. Times and categories keep their kind."""
        with self.store:
            self.refill(NO_VALUES, NO_VALUES)

    def adopt(self, other: Pairs) -> None:
        """Take over the content of new pairs."""
        with self.store:
            self.take_over(other)

    def adopt_later(self, make: Callable[[], Pairs]) -> None:
        """At the start of the next call, adopt what `make` gives."""
        self.store.postpone(lambda: self.take_over(make()))

    def snapshot(self) -> tuple[Column, Column]:
        """Return the keys and the values, in order."""
        with self.store:
            return self.keys.all_keys(), self.store.values(self.store.all_nodes())

    # One key.

    def holds(self, key: Value) -> bool:
        """Is a key here?"""
        key = plain(key)
        self.store.enter()
        try:
            return self.keys.find(key) != NONE
        finally:
            self.store.leave()

    def get(self, key: Value) -> Value:
        """Return the value of a key, or `MISSING`."""
        key = plain(key)
        self.store.enter()
        try:
            node = self.keys.find(key)
            return MISSING if node == NONE else self.store.item(node)
        finally:
            self.store.leave()

    def put(self, key: Value, value: Value, replacing: bool) -> Value:
        """Give a key a value. If not `replacing`, an old value stays, and the value is returned."""
        key, value = plain(key), plain(value)
        self.store.enter()
        try:
            place = self.keys.place(key)
            if place < 0:
                place = ~place
                self.insert(place, key, value)
            elif replacing:
                assign(self.store, place, value)
            return None if replacing else self.store.item(self.keys.node_at(place))
        finally:
            self.store.leave()

    def pop(self, key: Value) -> Value:
        """Remove a key and return its value, or `MISSING`."""
        key = plain(key)
        self.store.enter()
        try:
            node = self.keys.find(key)
            return MISSING if node == NONE else self.pop_node(node)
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

    def nearest_better(self, key: Value, side: int, strict: bool) -> Value:
        """Return the nearest key on `side` with a better value (or an equal one), or None."""
        sought = plain(key)
        with self.store:
            node = self.keys.find(sought)
            if node == NONE:
                raise KeyError(key)
            place = self.store.nearest_better(self.keys.position(node), side, strict)
            return None if place == NONE else self.keys.key_at(place)

    # One range, which is ``start <= key < stop``. None leaves an end open.

    def best(self, start: Value, stop: Value, item: bool, fallback: object) -> Any:
        """Return the best value of a range, or its key."""
        start, stop = plain(start), plain(stop)
        self.store.enter()
        try:
            low, high = self.end(start, 0), self.end(stop, 1)
            if low < high and item:
                return self.store.best_item(low, high)
            if low < high:
                return self.keys.key_at(self.store.path.heaviest_position(low, high))
        finally:
            self.store.leave()
        if fallback is REQUIRED:
            raise ValueError(f"there is no key from {show(start)} up to {show(stop)}")
        return fallback

    def first_better(self, value: Value, start: Value, stop: Value, side: int, strict: bool) -> Any:
        """Return the first (`side` 1) or last (0) key of a range with a better value, or None."""
        value, start, stop = plain(value), plain(start), plain(stop)
        with self.store:
            low, high = self.end(start, 0), self.end(stop, 1)
            place = self.store.first_better(value, low, high, side, strict)
            return None if place == NONE else self.keys.key_at(place)

    def best_first(self, start: Value, stop: Value) -> SortedIterator:
        """Return an iterator over the pairs of a range, best first."""
        start, stop = plain(start), plain(stop)
        with self.store:
            low, high = self.end(start, 0), self.end(stop, 1)
            return SortedIterator(self.store, low, high, lambda place: self.keys.key_at(place))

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

    def end(self, key: Value, side: int) -> int:
        """Return the position of the start (`side` 0) or the stop (1) of a range."""
        return side * self.keys.size() if key is None else self.keys.bisect(key, False)

    def insert(self, place: int, key: Value, value: Value) -> None:
        keys = self.keys
        if not keys.stage(key):
            if self.store.checked_key(value) is not None:
                self.store.new_plan().try_out(Column([value]), False)
            keys = keys.widened(Column([key]))
            keys.stage(key)
        self.store.path.reserve_nodes(1)
        keys.reserve(1, self.store.path.capacity())
        node = self.store.insert(place, value)
        keys.insert(place, node, key, keys.scale.label, keys.scale.token)
        self.keys, self.version = keys, self.version + 1
        keys.tell_table(key, node)

    def put_many(self, places: Int64Array, new: Column, values: Column) -> None:
        """Give each of some places, in order, its value. `new` has the keys that are not here."""
        keys = self.keys
        staged = keys.stage_many(new)
        if staged is None:
            self.store.new_plan().try_out(values, True)
            keys = keys.widened(new)
            staged = keys.stage_many(new)
        assert staged is not None
        self.store.path.reserve_nodes(len(new))
        keys.reserve(len(new), self.store.path.capacity())
        count, objects = len(new), [] if keys.in_labels else as_list(new)
        place, label, token = places.data, staged.labels.data, staged.tokens.data
        batch = Batch(self.store, values, 0)
        batch.put(places)
        self.keys, self.version = keys, self.version + (count > 0)
        keys.insert_many(place, batch.engine.nodes, label, token, objects)
        if count * _LARGE_SHARE > keys.size():
            self.give_back_room()

    def pop_node(self, node: int) -> Value:
        self.keys.order.rope.prefetch_leaf(node)  # Its wait overlaps those of the store.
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
        self.rope: Rope | None = None  # The last key lies in its `spot`, until it is packed anew.
        self.spot = NONE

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
                self.pairs = self.rope = None  # type: ignore[assignment]
                raise StopIteration
            rope = pairs.keys.order.rope
            if rope is self.rope:
                spot = rope.beside(self.spot, not self.backward)
            else:
                spot = rope.place(rope.item_at(self.stop - 1 if self.backward else self.start))
            key = pairs.keys.key_in(spot) if self.part != 1 else None
            value = pairs.store.item(rope.item_in(spot)) if self.part else None
            self.rope, self.spot = rope, spot
            self.start += not self.backward
            self.stop -= self.backward
            return (key, value) if self.part == 2 else value if self.part else key
        finally:
            pairs.store.leave()


def pairs_of(mapping: Any) -> Pairs:
    """Return the pairs of a mapping, checked and typed for compiled callers."""
    pairs = mapping._pairs
    if type(pairs) is not Pairs:
        raise TypeError(f"expected a Cartesian dict, not {type(mapping).__name__}")
    return pairs


# The calls of a mapping that take or give whole columns.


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
            places = pairs.keys.places(keys)
            _check_rising(places)
            pairs.put_many(places, keys.take(np.flatnonzero(places < 0)), values)


def _check_rising(places: Int64Array) -> None:
    spots = np.where(places < 0, 2 * ~places, 2 * places + 1)
    earlier = spots[: len(spots) - 1]
    if (spots[1:] < earlier + earlier % 2).any():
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


def best_many(
    pairs: Pairs, starts: Any, stops: Any, workers: int, items: bool, fallback: object
) -> NDArray[Any]:
    """Return the best value of each of many ranges, or its key. A single end serves all."""
    lows, highs = _gather_ends(pairs, starts), _gather_ends(pairs, stops)
    if len(lows) != len(highs) and _is_many(starts) and _is_many(stops):
        raise ValueError(f"there are {len(lows)} starts but {len(highs)} stops")
    with pairs.store:
        size = len(lows) if _is_many(starts) else len(highs)
        firsts = np.full(size, _positions(pairs, lows, 0), np.int64)
        lasts = np.full(size, _positions(pairs, highs, 1) - 1, np.int64)
        if fallback is REQUIRED and (firsts > lasts).any():
            raise ValueError(f"the range{at(int((firsts > lasts).argmax()))} has no key")
        if items:
            return best_items(pairs.store, firsts, lasts, workers, fallback)
        nodes = pairs.store.path.heaviest_many(firsts, lasts, True, workers)
        return to_array(pairs.keys.keys_of(nodes.astype(np.int32)))


def _is_many(ends: object) -> bool:
    if isinstance(ends, (str, bytes)) or getattr(ends, "ndim", None) == 0:
        return False
    return isinstance(ends, Iterable) or is_array(ends)


def _gather_ends(pairs: Pairs, ends: Any) -> Column:
    """Among objects, None is an open end."""
    if is_array(ends) and getattr(ends, "dtype", None) is not np.dtype(object):
        return gather_keys(ends, pairs.keys.ranked)
    return Column([plain(end) for end in ends] if _is_many(ends) else [plain(ends)])


def _positions(pairs: Pairs, ends: Column, side: int) -> Int64Array:
    if isinstance(ends.values, list):
        return np.array([pairs.end(end, side) for end in ends.values], np.int64)
    places = pairs.keys.places(ends)
    return np.maximum(places, ~places)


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
        if keys.table is not None and keys.sound:
            found = [keys.table.get(key) for key in ordered]
            require(len(keys.table) == count and found == nodes.tolist(), "a key's hash is astray")
