"""The keys of a mapping, in order. Each goes by the node of its value.

Keys that a scale holds in their labels alone are the keys of a rope, which finds one in a single
descent. Any others stand in a list, and a search bisects the rope's positions.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cartesian._values.choice import joined, machine_staged
from cartesian._values.intake import Value, as_list, check, is_gap
from cartesian._values.scale import NumberScale, Scale
from dynsld._base.checks import require
from dynsld._base.constants import HEAVIEST, LIGHTEST, NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s, pick, resized
from dynsld._base.messages import show
from dynsld._data import Column
from dynsld._rope.audit import audit_rope
from dynsld._rope.rope import Rope

_NO_TOKENS = int32s(0)


class SortedKeys:
    """An edit comes in two steps: `stage` and `reserve` may raise, and `insert` then cannot.

    `ordered` are distinct keys in order, and `nodes` theirs, all below `capacity`.
    """

    def __init__(self, ordered: Column, nodes: Int32Array, capacity: int, former: Scale) -> None:
        self.version = 0  # Counts the keys that came and went.
        self.hold(ordered, nodes, capacity, former, len(nodes))

    def hold(
        self, keys: Column, nodes: Int32Array, capacity: int, former: Scale, count: int
    ) -> tuple[Int64Array, Int32Array]:
        """Take on the first `count` keys under a scale that holds the rest too; stage those."""
        machine = machine_staged(keys, former)
        scale = machine.scale if machine else None
        labels, tokens = (machine.labels, machine.tokens) if machine else _unlabelled(len(keys))
        objects: list[Value] = []
        by_node = _NO_TOKENS
        if scale is None:
            objects = [None] * capacity
            for node, key in zip(nodes.tolist(), as_list(keys), strict=False):
                objects[node] = key
        elif count and (tokens != tokens[0]).any():
            by_node = int32s(capacity)
            np.asarray(by_node)[nodes.astype(np.intp)] = tokens[:count]
        rope, token = Rope(nodes, labels[:count], capacity, 0), int(tokens[0]) if count else 0
        staged = labels[count:], tokens[count:]
        self.in_labels, self.scale = scale is not None, scale or NumberScale(False)
        self.rope, self.capacity = rope, capacity
        self.token, self.tokens = token, by_node  # One token for all, until two differ.
        self.objects = objects
        return staged

    # Reading.

    def size(self) -> int:
        """Return the number of keys."""
        return self.rope.count

    def node_at(self, position: int) -> int:
        """Return the node of the key at a position."""
        return self.rope.item_at(position)

    def key_at(self, position: int) -> Value:
        """Return the key at a position."""
        node = self.rope.item_at(position)
        if not self.in_labels:
            return self.objects[node]
        token = self.tokens[node] if len(self.tokens) else self.token
        return self.scale.value(self.rope.key_in(self.rope.place(node)), token)

    def all_keys(self) -> Column:
        """Return the keys in order, as an array where that loses nothing."""
        return self.keys_of(*self.rope.listing(0, self.rope.count))

    def keys_at(self, positions: Int64Array) -> Column:
        """Like `all_keys`, for some positions."""
        nodes, labels = np.empty(len(positions), np.int32), np.empty(len(positions), np.int64)
        position, node, label = positions.data, nodes.data, labels.data
        for i in range(len(position)):
            node[i] = self.rope.item_at(position[i])
            label[i] = self.rope.key_in(self.rope.place(node[i]))
        return self.keys_of(nodes, labels)

    def keys_of(self, nodes: Int32Array, labels: Int64Array) -> Column:
        if not self.in_labels:
            return Column([self.objects[node] for node in nodes.tolist()])
        tokens = np.full(len(nodes), self.token, np.int32)
        if len(self.tokens):
            tokens = pick(np.asarray(self.tokens), nodes)
        return self.scale.column(labels, tokens)

    # Searching. The keys sought are plain.

    def bisect(self, key: Value) -> int:
        """Return the number of keys below one, which need not be here."""
        return position_in(self.search(key))

    def find(self, key: Value) -> int:
        """Return the position of a key, or NONE. As in a dict, it need only be hashable."""
        if type(key) is not int and type(key) is not float and type(key) is not str:
            hash(key)
        try:
            outcome = self.search(key)
        except _Misfit:
            return NONE
        return outcome if outcome >= 0 else NONE

    def search(self, key: Value) -> int:
        """Return the position of a key, or the complement of that at which it would go."""
        if type(key) is not int and type(key) is not str:
            check_key(key, self.scale.ranked)
        if not self.rope.count and not self.scale.ranked:
            return ~0
        try:
            return self.search_labels(key) if self.in_labels else self.search_objects(key)
        except TypeError as error:
            problem = f"the key {show(key)} cannot be compared with the other keys"
            raise IncomparableKey(f"{problem}: {error}") from error
        except ValueError as error:
            if self.scale.ranked:
                raise UnorderedKey(str(error)) from None
            raise

    def search_labels(self, key: Value) -> int:
        if self.scale.stage(key, NONE):
            return self.search_label(self.scale.label)
        lowest, past = self.scale.equal_range(key, self.rope.key_at(0))
        if lowest > HEAVIEST:
            return ~self.rope.count
        if lowest < LIGHTEST:
            return ~0
        outcome = self.search_label(lowest)
        return outcome if past > lowest else ~position_in(outcome)

    def search_label(self, label: int) -> int:
        if not self.rope.count:
            return ~0
        position = self.rope.first_reaching(label)
        is_here = position < self.rope.count and self.rope.key_at(position) == label
        return position if is_here else ~position

    def search_objects(self, key: Value) -> int:
        low, high = 0, self.rope.count
        while low < high:
            middle = (low + high) >> 1
            if self.objects[self.rope.item_at(middle)] < key:
                low = middle + 1
            else:
                high = middle
        if low == self.rope.count:
            return ~low
        other = self.objects[self.rope.item_at(low)]
        if key < other:
            return ~low
        if key is not other and key != other:
            raise TypeError(f"it is neither below, above nor equal to {show(other)}")
        return low

    def bisect_many(self, keys: Column) -> Int64Array:
        """Return `bisect` of each of some checked keys."""
        positions = np.empty(len(keys), np.int64)
        position = positions.data
        staged = self.scale.stage_many(keys) if self.in_labels else None
        if staged is None:
            for i, key in enumerate(as_list(keys)):
                position[i] = self.bisect(key)
            return positions
        label = staged.labels.data
        for i in range(len(position)):
            position[i] = position_in(self.search_label(label[i]))
        return positions

    # Editing.

    def stage(self, key: Value, capacity: int) -> int:
        """Make ready to insert one key, whose label and token are then the scale's."""
        # A mapping that has been emptied of objects chooses its scale afresh.
        if not (self.scale.stage(key, NONE) if self.in_labels else self.rope.count):
            labels, tokens = self.stage_many([key], capacity)
            self.scale.label, self.scale.token = labels[0], tokens[0]
        if not self.in_labels:
            hash(key)
        self.allow_token(self.scale.token)
        return self.reserve(1, capacity)

    def stage_many(self, keys: list[Value], capacity: int) -> tuple[Int64Array, Int32Array]:
        """Return the labels and tokens of some new keys, moving to another scale if need be."""
        new = Column(keys)
        staged = self.scale.stage_many(new) if self.in_labels else None
        if staged is not None:
            return staged.labels, staged.tokens
        if self.rope.count and not self.in_labels:
            return _unlabelled(len(keys))
        nodes = self.rope.listing(0, self.rope.count)[0]
        both = joined(self.scale, self.all_keys(), new) if len(nodes) else new
        return self.hold(both, nodes, max(capacity, self.capacity), self.scale, len(nodes))

    def allow_token(self, token: int) -> int:
        """Make sure that a key with this token can be inserted."""
        if self.in_labels and token != self.token and not len(self.tokens):
            self.tokens = np.full(self.capacity + 1, self.token, np.int32).data
        return 0

    def reserve(self, extra: int, capacity: int) -> int:
        """Make room for `extra` more keys, whose nodes are below `capacity`."""
        if capacity > self.capacity:
            self.rope.allow_items(capacity)
            if len(self.tokens):
                self.tokens = resized(self.tokens, capacity + 1)
            if not self.in_labels:
                self.objects.extend([None] * (capacity - len(self.objects)))
            self.capacity = capacity
        if not self.rope.has_room(extra):
            self.pack(extra)
        return 0

    def pack(self, room: int) -> None:
        """Move to a new rope with so much room."""
        nodes, labels = self.rope.listing(0, self.rope.count)
        self.rope = Rope(nodes, labels, self.capacity, room)

    def insert(self, position: int, node: int, key: Value, label: int, token: int) -> None:
        """Put a staged key at a position."""
        self.rope.insert(position, node, label if self.in_labels else 0)
        self.version += 1
        if not self.in_labels:
            self.objects[node] = key
        elif len(self.tokens):
            self.tokens[node] = token

    def remove(self, node: int) -> None:
        """Remove the key of a node."""
        self.rope.remove(self.rope.place(node))
        self.version += 1
        if not self.in_labels:
            self.objects[node] = None

    def audit(self, nodes: Int32Array) -> None:
        """Raise `AssertionError` unless the keys rise, and belong to these nodes in order."""
        audit_rope(self.rope)
        mine, labels = self.rope.listing(0, self.rope.count)
        require(np.array_equal(mine, nodes), "keys and values differ in their order")
        if self.in_labels:
            require(labels[1:] > labels[: len(labels) - 1], "the keys do not rise")
        else:
            keys = as_list(self.all_keys())
            require(all(keys[i - 1] < keys[i] for i in range(1, len(keys))), "the keys do not rise")


class _Misfit(Exception):
    """A value that cannot be a key here. A lookup does not find it, and any other call refuses."""


class IncomparableKey(_Misfit, TypeError):
    """A key that cannot be compared with the others."""


class UnorderedKey(_Misfit, ValueError):
    """A key that has no place in the order."""


def position_in(outcome: int) -> int:
    """Return the position in the outcome of a search, whether it found the key or not."""
    return outcome if outcome >= 0 else ~outcome


def check_key(key: Value, ranked: bool) -> None:
    """Refuse a plain key that nothing can be compared with. Categories need no ``<``."""
    if key is not None and is_gap(key):
        raise UnorderedKey(f"the key {show(key)} has no place in an order")
    try:
        if not ranked or key is None:
            check(key, NONE)
    except TypeError:
        raise IncomparableKey(f"the key {show(key)} cannot be ordered") from None
    except ValueError:
        raise UnorderedKey(f"the key {show(key)} has no place in an order") from None


def _unlabelled(count: int) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    return np.zeros(count, np.int64), np.zeros(count, np.int32)
