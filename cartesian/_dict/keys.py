"""The keys of a dict, in order. Each goes by the engine's node that holds its value.

Numbers, times and categories are held as int64 labels, which are the keys of a rope. The rope finds
one in a single descent, in O(log n). Other keys are Python objects: the rope bisects them by
O(log n) comparisons, and a hash table finds those that are there in O(1).

A list of `Timestamp` or `datetime` is held as objects too, since each key must come back in its own
type and zone. pandas compares those slowly. So while every key is an instant, the rope also has its
nanoseconds as a label, and a time is found by that.
"""

from __future__ import annotations

from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np

from cartesian._dict.intake import IncomparableKey, Misfit, UnorderedKey, check_key, time_like
from cartesian._values.choice import joined, machine_staged
from cartesian._values.intake import Value, as_list, comparand
from cartesian._values.scale import NumberScale, Scale, Staged
from cartesian._values.times import TimeScale
from dynsld._base.checks import show
from dynsld._base.constants import HEAVIEST, LIGHTEST, NONE
from dynsld._base.memory import Int32Array, Int64Array, pick, resized, uint8s
from dynsld._data import Column, TimeForm, has_zone
from dynsld._rope.ordered import OrderedRope

_NO_INSTANT = LIGHTEST  # This is the label of NaT, which no time has.


class SortedKeys:
    """Holds one of the rising `keys` for each of `nodes`, which are below `capacity`.

    There may be more keys than nodes: the scale is chosen so that it can hold those later too.
    Staging and `reserve` may raise, and change nothing that can be seen. After them, `insert` and
    the removals cannot fail.
    """

    def __init__(self, keys: Column, nodes: Int32Array, capacity: int, former: Scale) -> None:
        staged, count = machine_staged(keys, former), len(nodes)
        self.in_labels = staged is not None
        self.tokens = uint8s(capacity if self.in_labels else 0)  # By node. These all fit a byte.
        self.clock: TimeScale | None = None  # It labels objects, for as long as all are instants.
        if staged is None:
            self.scale: Scale = NumberScale(False)
            objects = as_list(keys)
            if objects and isinstance(objects[0], datetime):
                form = TimeForm("numpy", timezone.utc if has_zone(objects[0]) else None)
                self.clock = TimeScale(np.dtype("M8[ns]"), form)
            self.order = OrderedRope(nodes, self.instants(objects)[:count], capacity, objects)
        else:
            self.scale = staged.scale
            self.order = OrderedRope(nodes, staged.labels[:count], capacity, None)
            np.asarray(self.tokens)[nodes.astype(np.intp)] = staged.tokens[:count]
        self.ranked = self.scale.ranked
        self.trusted = True  # Whether the table's answers need no check.
        self.table = None if self.in_labels else self.new_table()

    def widened(self, new: Column) -> SortedKeys:
        """Return the same keys on a scale that can stage some new ones."""
        nodes = self.order.rope.listing(0, self.size())[0]
        both = joined(self.scale, self.all_keys(), new) if len(nodes) else new
        return SortedKeys(both, nodes, self.order.capacity, self.scale)

    def instant(self, key: Value, is_end: bool) -> int:
        """Return the clock's label for a key or for the end of a range, or `_NO_INSTANT`.

        As a key, a time must also compare by its label. NumPy's times cannot always be compared
        with Python's, and a `datetime` whose zone changes its offset compares by the wall clock.
        """
        if self.clock is None or type(key) is date or not self.clock.stage_directly(key):
            return _NO_INSTANT
        if type(key) is datetime and key.tzinfo is not None and type(key.tzinfo) is not timezone:
            return self.clock.label if is_end else _NO_INSTANT
        return self.clock.label if is_end or isinstance(key, datetime) else _NO_INSTANT

    def label_object(self, key: Value) -> int:
        """Return the label of a new object. The first that is no instant stops the clock."""
        instant = self.instant(key, False)
        if instant != _NO_INSTANT:
            return instant
        self.clock = None
        return 0

    def instants(self, keys: list[Value]) -> Int64Array:
        if self.clock is None:
            return np.zeros(len(keys), np.int64)
        return np.array([self.label_object(key) for key in keys], np.int64)

    # Reading.

    def size(self) -> int:
        """Return the number of keys."""
        return self.order.rope.count

    def node_at(self, position: int) -> int:
        """Return the node of the key at a position."""
        return self.order.rope.item_at(position)

    def position(self, node: int) -> int:
        """Return the position of a node's key."""
        return self.order.rope.position(self.order.rope.place(node))

    def key_at(self, position: int) -> Value:
        """Return the key at a position."""
        node = self.node_at(position)
        if not self.in_labels:
            return self.order.objects[node]
        label = self.order.rope.key_in(self.order.rope.place(node))
        return self.scale.value(label, self.tokens[node])

    def all_keys(self) -> Column:
        """Return the keys in order, as an array where that loses nothing."""
        return self.column(*self.order.rope.listing(0, self.size()))

    def keys_at(self, positions: Int64Array) -> Column:
        """Like `all_keys`, for some positions."""
        nodes, labels = np.empty(len(positions), np.int32), positions.copy()
        node, label, rope = nodes.data, labels.data, self.order.rope
        for i in range(len(node)):
            node[i] = rope.item_at(label[i])
            label[i] = rope.key_in(rope.place(node[i]))
        return self.column(nodes, labels)

    def column(self, nodes: Int32Array, labels: Int64Array) -> Column:
        if not self.in_labels:
            return Column([self.order.objects[node] for node in nodes.tolist()])
        return self.scale.column(labels, pick(np.asarray(self.tokens), nodes).astype(np.int32))

    # Searching, for keys that are `plain`. As in a batch, the *target* of a key is its position p,
    # or ``~p`` if it is missing and would go before position p.

    def find(self, key: Value) -> int:
        """Return the node of a key, or NONE. As in a dict, the key need only be hashable."""
        instant = _NO_INSTANT
        if self.clock is not None and not (self.trusted and _is_trusted(key)):
            instant = self.instant(key, False)
        if self.in_labels:
            hash(key)
        elif instant == _NO_INSTANT:
            node = self.look_up(key)
            if node != NONE or (self.trusted and _is_trusted(key)):
                return node
        try:
            target = self.search(key, instant)
        except Misfit:
            return NONE
        return self.node_at(target) if target >= 0 else NONE

    def target(self, key: Value) -> int:
        """Return the target of a key that is to be set."""
        instant = self.instant(key, False)
        node = NONE if self.in_labels or instant != _NO_INSTANT else self.look_up(key)
        return self.search(key, instant) if node == NONE else self.position(node)

    def bisect(self, end: Value, past_equal: bool) -> int:
        """Return the number of keys below the end of a range, which for times may be text."""
        if isinstance(end, str) and self.size():
            sample = self.key_at(0)
            end = end if type(sample) is str else time_like(end, sample)
        target = self.search(end, self.instant(end, True))
        return target + past_equal if target >= 0 else ~target

    def search(self, key: Value, instant: int) -> int:
        """Return the target of a key or of the end of a range, given its `instant`, by order."""
        if self.in_labels and self.scale.stage_directly(key):
            return self.order.find_key(self.scale.label)
        if instant != _NO_INSTANT:
            return self.order.find_key(instant)
        if not _is_trusted(key):
            check_key(key, self.ranked)
        if not self.size() and not self.ranked:
            return ~0
        try:
            return self.search_labels(key) if self.in_labels else self.search_objects(key)
        except TypeError as error:
            problem = f"the key {show(key)} cannot be compared with the other keys"
            raise IncomparableKey(f"{problem}: {error}") from error
        except ValueError as error:
            if self.ranked:
                raise UnorderedKey(str(error)) from None
            raise

    def search_labels(self, key: Value) -> int:
        if self.scale.stage(key, NONE):
            return self.order.find_key(self.scale.label)
        lowest, past = self.scale.equal_range(key, self.order.rope.key_at(0))
        if not LIGHTEST <= lowest <= HEAVIEST:
            return ~self.size() if lowest > 0 else ~0
        target = self.order.find_key(lowest)
        return target if past > lowest else min(target, ~target)

    def search_objects(self, key: Value) -> int:
        sought = comparand(key)
        position = self.order.bisect(sought)
        if self.order.after == NONE:
            return ~position
        other = self.order.objects[self.order.after]
        if sought < other:
            return ~position
        if key is not other and key != other and not has_zone(key):
            raise TypeError(f"it is neither below, above nor equal to {show(other)}")
        return position

    def targets(self, keys: Column) -> Int64Array:
        """Return the target of each of some checked keys."""
        staged = self.scale.stage_many(keys) if self.in_labels else None
        if staged is None:
            found = [self.search(key, self.instant(key, False)) for key in as_list(keys)]
            return np.array(found, np.int64)
        label = staged.labels.data
        for i in range(len(label)):
            label[i] = self.order.find_key(label[i])
        return staged.labels

    # The hash table is a cache. It changes only after the edit, since hashing can run user code
    # and take memory. If that fails the table is dropped, and the next lookup builds it anew.
    #
    # The table is *trusted* while all keys are of types whose equality and hash agree with their
    # order. Otherwise a hit is checked by comparing, and a miss by bisecting: for example, two
    # times in an hour that the clocks repeat can be equal in order and yet differ in their hashes.

    def new_table(self) -> dict[Value, int]:
        nodes = self.order.rope.listing(0, self.size())[0].tolist()
        table = {self.order.objects[node]: node for node in nodes}
        self.trusted = len(table) == len(nodes) and all(map(_is_trusted, table))
        return table

    def look_up(self, key: Value) -> int:
        if self.table is None:
            self.table = self.new_table()
        node = self.table.get(key, NONE)
        if node == NONE or self.trusted:
            return node
        sought, held = comparand(key), self.order.objects[node]
        try:
            return NONE if held is None or sought < held or held < sought else node
        except TypeError:
            return NONE

    def tell_table(self, key: Value, node: int) -> None:
        """Note that a key has come, or with NONE that it has gone. Only Ctrl-C gets out of here."""
        table, self.table = self.table, None
        if table is None:
            return
        try:
            if node == NONE:
                table.pop(key, None)
            else:
                self.trusted = self.trusted and _is_trusted(key)
                table[key] = node
        except Exception:
            return
        self.table = table

    # Editing.

    def stage(self, key: Value) -> bool:
        """Set the scale's label and token for a new key; if False, it needs `widened` keys."""
        if not self.in_labels:  # A mapping that has been emptied chooses its scale afresh.
            self.scale.label = self.label_object(key)
            return self.size() > 0 or type(key) is str or type(key) is tuple
        return self.scale.stage(key, NONE)

    def stage_many(self, keys: Column) -> Staged | None:
        """Like `stage`, for some new keys of a mapping that is not empty."""
        if not self.in_labels:
            return Staged(self.scale, self.instants(as_list(keys)), np.zeros(len(keys), np.int32))
        return self.scale.stage_many(keys)

    def reserve(self, extra: int, capacity: int) -> None:
        """Make room for `extra` more keys, whose nodes are below `capacity`."""
        if self.in_labels and len(self.tokens) < capacity:
            self.tokens = resized(self.tokens, capacity)
        self.order.reserve(extra, capacity)

    def insert(self, position: int, node: int, key: Value, label: int, token: int) -> None:
        """Put a staged key at a position. The caller then tells the table."""
        self.order.insert(position, node, label, key)
        if self.in_labels:
            self.tokens[node] = token

    def insert_many(
        self, targets: memoryview, nodes: memoryview, staged: Staged, keys: list[Value]
    ) -> None:
        """Insert at those of some targets that are new. Only objects need be among `keys`."""
        done = 0
        for i in range(len(targets)):
            if targets[i] < 0:
                key = None if self.in_labels else keys[done]
                label, token = staged.label[done], staged.token[done]
                self.insert(~targets[i] + done, nodes[i], key, label, token)
                done += 1
        for i in range(0 if self.in_labels else len(targets)):
            if targets[i] < 0:
                self.tell_table(self.order.objects[nodes[i]], nodes[i])

    def remove(self, node: int) -> None:
        """Remove the key of a node."""
        key = None if self.in_labels else self.order.objects[node]
        self.order.remove(node)
        self.tell_table(key, NONE)

    def plan_removal(self, start: int, stop: int) -> list[Value]:
        """Make room for `remove_range`, and return the objects that it takes."""
        self.order.reserve_block()
        return [] if self.in_labels else as_list(self.column(*self.order.rope.listing(start, stop)))

    def remove_range(self, start: int, nodes: memoryview, keys: list[Value]) -> None:
        """Remove the keys of the nodes that stand from `start` on."""
        self.order.remove_range(start, nodes)
        for key in keys:
            self.tell_table(key, NONE)


def _is_trusted(key: Value) -> bool:
    """Does the type of a key show that it can be ordered, and that its hash agrees with that?"""
    if type(key) is not tuple:
        return _is_trusted_part(key)
    for part in key:
        if not _is_trusted_part(part):
            return False
    return True


def _is_trusted_part(key: Value) -> bool:
    kind = type(key)
    if kind is int or kind is str or kind is bytes or kind is date or kind is timedelta:
        return True
    if kind is datetime:
        return key.tzinfo is None
    return (kind is float and key == key) or (kind is Decimal and not key.is_nan())
