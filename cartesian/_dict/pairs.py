"""The state behind a mapping, and its calls on one key or one range.

Position i of the store holds the value of key i, and both go by the same node. A call enters the
store, turns keys into positions, and leaves the rest to the store. An edit makes room for the keys,
then changes the values, which is the last step that can fail, and then the keys.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from cartesian._dict.keys import SortedKeys
from cartesian._indices import clamp, position
from cartesian._tree.batch import Batch, load
from cartesian._tree.edits import assign
from cartesian._tree.iterators import SortedIterator
from cartesian._tree.queries import REQUIRED
from cartesian._tree.store import Store
from cartesian._values.intake import NO_VALUES, Value, as_list, plain
from cartesian._values.scale import Scale
from dynsld._base.constants import NONE
from dynsld._base.memory import Int64Array
from dynsld._base.messages import show
from dynsld._data import Column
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
        self.keys.order.rope.foresee_leaf(node)  # Its wait overlaps those of the store.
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
