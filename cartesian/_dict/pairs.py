"""The state behind a mapping. Position i of the store holds the value of key i.

Each method here that takes a key is one whole call: it enters the store, turns keys into
positions, and leaves the rest to the store. An edit changes the values first, since that alone can
still fail, and then the keys.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cartesian._dict.intake import gather_keys, in_order
from cartesian._dict.keys import SortedKeys
from cartesian._indices import position
from cartesian._tree.audit import audit_store
from cartesian._tree.batch import Batch, load
from cartesian._tree.edits import assign
from cartesian._tree.iterators import SortedIterator
from cartesian._tree.queries import REQUIRED, best_items
from cartesian._tree.store import Store
from cartesian._values.arrays import to_array
from cartesian._values.intake import NO_VALUES, Value, as_list, plain
from cartesian._values.scale import Scale
from dynsld._base.constants import AUTO, NONE
from dynsld._base.memory import Int64Array
from dynsld._base.messages import at, show
from dynsld._data import Column, is_columnar

_LARGE_SHARE = 8  # An update of this share of the keys costs more than packing them all.

MISSING = object()
"""What `get` and `pop` give for a key that is not there."""


class Pairs:
    """``with pairs.store`` enters it."""

    def __init__(self, store: Store, keys: SortedKeys) -> None:
        self.store, self.keys = store, keys

    # The content as a whole.

    def clear(self) -> None:
        """Remove all pairs. Times and categories keep their kind."""
        with self.store:
            self.refill(NO_VALUES, NO_VALUES)

    def refill(self, keys: Column, values: Column) -> None:
        self.take_over(_pairs_in_order(self.store.blank(), self.keys.scale, keys, values))

    def adopt(self, other: Pairs) -> None:
        """Take over the content of new pairs."""
        with self.store:
            self.take_over(other)

    def adopt_later(self, make: Callable[[], Pairs]) -> None:
        """At the start of the next call, adopt what `make` gives."""
        self.store.postpone(lambda: self.take_over(make()))

    def take_over(self, other: Pairs) -> None:
        other.keys.version = self.keys.version + 1
        old, self.keys = self.keys, other.keys
        self.store.take_over(other.store)
        del old  # Only now may the old keys be freed, which can run user code.

    def snapshot(self) -> tuple[Column, Column]:
        """Return the keys and the values, in order."""
        with self.store:
            return self.keys.all_keys(), self.store.values(self.store.all_nodes())

    def audit(self) -> None:
        """Raise `AssertionError` if an invariant is broken."""
        with self.store:
            audit_store(self.store)
            self.keys.audit(self.store.all_nodes())

    # One key.

    def get(self, key: Value) -> Value:
        """Return the value of a key, or `MISSING`."""
        key = plain(key)
        self.store.enter()
        try:
            found = self.keys.find(key)
            return MISSING if found == NONE else self.store.item(self.keys.node_at(found))
        finally:
            self.store.leave()

    def put(self, key: Value, value: Value, replacing: bool) -> Value:
        """Give a key a value. If not `replacing`, an old value stays, and the value is returned."""
        key, value = plain(key), plain(value)
        self.store.enter()
        try:
            found = self.keys.search(key)
            if found < 0:
                found = ~found
                self.insert(found, key, value)
            elif replacing:
                assign(self.store, found, value)
            return None if replacing else self.store.item(self.keys.node_at(found))
        finally:
            self.store.leave()

    def insert(self, place: int, key: Value, value: Value) -> None:
        self.store.checked_key(value)  # A refused value leaves the keys on their scale.
        self.store.path.reserve(1)
        self.keys.stage(key, self.store.path.capacity())
        label, token = self.keys.scale.label, self.keys.scale.token
        self.keys.insert(place, self.store.insert(place, value), key, label, token)

    def pop(self, key: Value) -> Value:
        """Remove a key and return its value, or `MISSING`."""
        key = plain(key)
        self.store.enter()
        try:
            found = self.keys.find(key)
            return MISSING if found == NONE else self.pop_at(found)
        finally:
            self.store.leave()

    def pop_at(self, place: int) -> Value:
        node = self.keys.node_at(place)
        value = self.store.pop_node(node)
        self.keys.remove(node)
        return value

    def pair_at(self, index: int, popping: bool) -> tuple[Value, Value]:
        """Return the pair of a rank, which may count from the end, and perhaps remove it."""
        with self.store as count:
            if popping and not count:
                raise KeyError("popitem(): the mapping is empty")
            place = position(index, count, index)
            key = self.keys.key_at(place)
            return key, self.pop_at(place) if popping else self.store.item(self.keys.node_at(place))

    def rank(self, key: Value, exact: bool) -> int:
        """Return the number of keys below one. If `exact`, NONE unless it is here."""
        key = plain(key)
        with self.store:
            return self.keys.find(key) if exact else self.keys.bisect(key)

    # Many keys.

    def update(self, keys: Any, values: Any) -> None:
        """Give each key its value, or raise and change nothing."""
        gathered = gather_keys(keys, self.keys.scale.ranked)
        new_keys, new_values = in_order(gathered, self.store.gather(values), self.keys.scale)
        with self.store as count:
            if not len(new_keys):
                return
            if not count:
                self.refill(new_keys, new_values)
                return
            listed = list(as_list(new_keys))
            found = np.array([self.keys.search(key) for key in listed], np.int64)
            for i in np.flatnonzero(found >= 0).tolist():
                listed[i] = self.keys.key_at(found[i])  # As in a dict, the first key stays.
            if np.count_nonzero(found >= 0) == count:  # The old values need not compare.
                self.refill(Column(listed), new_values)
                self.keys.version -= len(listed) == count
            else:
                self.merge(listed, new_values, found)

    def merge(self, keys: list[Value], values: Column, found: Int64Array) -> None:
        """Replace the values of the keys that were found, and insert the other pairs."""
        outcome = found.data
        self.store.path.reserve(len(keys))
        labels, tokens = self.keys.stage_many(keys, self.store.path.capacity())
        label, token = labels.data, tokens.data
        for i in range(len(keys)):
            self.keys.allow_token(token[i])
        self.keys.reserve(len(keys), self.store.path.capacity())
        batch, added = Batch(self.store, values, 0), 0
        batch.put(found)
        for i in range(len(keys)):
            if outcome[i] < 0:
                place, added = ~outcome[i] + added, added + 1
                self.keys.insert(place, batch.engine.nodes[i], keys[i], label[i], token[i])
        if len(keys) * _LARGE_SHARE > self.keys.size():
            with suppress(MemoryError):  # The update is whole; this only gives spare room back.
                self.keys.pack(0)

    def delete(self, start: Value, stop: Value) -> None:
        """Remove a range of keys."""
        start, stop = plain(start), plain(stop)
        with self.store:
            low, high = self.end(start, 0), self.end(stop, 1)
            batch = Batch(self.store, NO_VALUES, 0)
            batch.splice(low, max(low, high))
            for i in range(high - low):
                self.keys.remove(batch.engine.removed[i])

    # Queries. A range is ``start <= key < stop``, and None leaves an end open.

    def end(self, key: Value, side: int) -> int:
        return side * self.keys.size() if key is None else self.keys.bisect(key)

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

    def best_many(
        self, starts: Any, stops: Any, workers: int, items: bool, fallback: object
    ) -> NDArray[Any]:
        """Return `best` of many ranges. A single start or stop serves all."""
        lows, highs = self.gather_ends(starts), self.gather_ends(stops)
        if len(lows) != len(highs) and _is_many(starts) and _is_many(stops):
            raise ValueError(f"there are {len(lows)} starts but {len(highs)} stops")
        with self.store:
            size = len(lows) if _is_many(starts) else len(highs)
            firsts = np.full(size, self.ends(lows, 0), np.int64)
            lasts = np.full(size, self.ends(highs, 1) - 1, np.int64)
            if fallback is REQUIRED and (firsts > lasts).any():
                raise ValueError(f"the range{at(int((firsts > lasts).argmax()))} has no key")
            if items:
                return best_items(self.store, firsts, lasts, workers, fallback)
            found = self.store.path.heaviest_many(firsts, lasts, False, workers)
            return to_array(self.keys.keys_at(found))

    def gather_ends(self, ends: Any) -> Column:
        if not _is_many(ends):
            return Column([plain(ends)])
        if is_columnar(ends):
            return gather_keys(ends, self.keys.scale.ranked)
        return Column([plain(end) for end in ends])

    def ends(self, keys: Column, side: int) -> Int64Array:
        if isinstance(keys.values, list):
            return np.array([self.end(key, side) for key in keys.values], np.int64)
        return self.keys.bisect_many(keys)

    def nearest_better(self, key: Value, side: int, strict: bool) -> Value:
        """Return the nearest key on `side` with a better value (or an equal one), or None."""
        sought = plain(key)
        with self.store:
            place = self.keys.find(sought)
            if place == NONE:
                raise KeyError(key)
            return self.key_or_none(self.store.nearest_better(place, side, strict))

    def first_better(self, value: Value, start: Value, stop: Value, side: int) -> Value:
        """Return the first (`side` 1) or last (0) key of a range with a better value, or None."""
        value, start, stop = plain(value), plain(start), plain(stop)
        with self.store:
            low, high = self.end(start, 0), self.end(stop, 1)
            return self.key_or_none(self.store.first_better(value, low, high, side, True))

    def key_or_none(self, place: int) -> Value:
        return None if place == NONE else self.keys.key_at(place)

    def best_first(self, start: Value, stop: Value) -> SortedIterator:
        """Return an iterator over the pairs of a range, best first."""
        start, stop = plain(start), plain(stop)
        with self.store:
            low, high = self.end(start, 0), self.end(stop, 1)
            return SortedIterator(self.store, low, high, lambda place: self.keys.key_at(place))

    def walk(self, start: Value, stop: Value, part: int, backward: bool) -> PairIterator:
        """Return an iterator over a range: its keys (`part` 0), values (1) or pairs (2)."""
        start, stop = plain(start), plain(stop)
        with self.store:
            return PairIterator(self, self.end(start, 0), self.end(stop, 1), part, backward)


class PairIterator:
    """As with a dict, values may change while it runs, and keys may not."""

    def __init__(self, pairs: Pairs, start: int, stop: int, part: int, backward: bool) -> None:
        self.pairs, self.version = pairs, pairs.keys.version
        self.start, self.stop, self.part, self.backward = start, stop, part, backward

    def __iter__(self) -> PairIterator:
        return self

    def __next__(self) -> Value:
        pairs = self.pairs
        if pairs is None:
            raise StopIteration
        pairs.store.enter()
        try:
            if self.version != pairs.keys.version:
                raise RuntimeError("the mapping's keys changed during iteration")
            if self.start >= self.stop:
                self.pairs = None  # type: ignore[assignment]
                raise StopIteration
            place = self.stop - 1 if self.backward else self.start
            key = pairs.keys.key_at(place) if self.part != 1 else None
            value = pairs.store.item(pairs.keys.node_at(place)) if self.part else None
            self.start += not self.backward
            self.stop -= self.backward
            return (key, value) if self.part == 2 else value if self.part else key
        finally:
            pairs.store.leave()


def new_pairs(flip: int, skipna: bool, keys: Any = (), values: Any = ()) -> Pairs:
    """Return the pairs of two columns, in any order."""
    store = Store(flip, None, AUTO, skipna)
    ordered, items = in_order(gather_keys(keys, False), store.gather(values), store.scale)
    return _pairs_in_order(store, store.scale, ordered, items)


def _pairs_in_order(empty: Store, key_scale: Scale, keys: Column, values: Column) -> Pairs:
    nodes, capacity = np.arange(len(keys), dtype=np.int32), load(empty, values).path.capacity()
    return Pairs(empty, SortedKeys(keys, nodes, capacity, key_scale))


def pairs_of(mapping: Any) -> Pairs:
    """Return the pairs of a mapping, checked and typed for compiled callers."""
    pairs = mapping._pairs
    if type(pairs) is not Pairs:
        raise TypeError(f"expected a Cartesian dict, not {type(mapping).__name__}")
    return pairs


def _is_many(ends: object) -> bool:
    if isinstance(ends, (str, bytes)) or getattr(ends, "ndim", None) == 0:
        return False
    return isinstance(ends, Iterable) or is_columnar(ends)
