"""The state behind a tree: the engine's path, the scale of its keys, and the items themselves.

The engine puts the heaviest key at the root, so a min tree stores ``~label``. Every edit runs
all user code and takes all its memory before the engine changes anything.
Positions are checked by the caller, who must have entered the store.

With `skipna`, a gap has the sort key None, the tag `GAP` and the engine's lightest key, and the
scale never hears of it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from numpy.typing import NDArray

from cartesian._values.arrays import to_array
from cartesian._values.choice import joined, new_scale
from cartesian._values.intake import Value, Values, as_gap, check, describe, gather, is_gap, plain
from cartesian._values.scale import NumberScale, Scale, Staged
from dynsld._base.checks import require
from dynsld._base.columns import Column
from dynsld._base.constants import AUTO, GAP, HEAVIEST, LIGHTEST, NONE
from dynsld._base.guard import Guard
from dynsld._base.memory import Int32Array, int64s, resized
from dynsld._path.audit import audit_path
from dynsld._path.batch import PathBatch
from dynsld._path.path import Path

_NO_STAMPS = int64s(0)
_GAP_KEY = LIGHTEST  # Compiled, this one is a machine integer.

KeyFunction = Callable[[Any], Any] | None


class Store:
    """``with store:`` is `enter` and `leave`, which the hottest calls use directly."""

    def __init__(
        self, flip: int, key: KeyFunction = None, strategy: int = AUTO, skipna: bool = False
    ) -> None:
        self.flip = flip  # -1 in a min tree, 0 in a max tree
        self.key, self.skipna = key, skipna
        self.guard = Guard()
        self.path = Path(strategy)
        self.scale: Scale = NumberScale(False)
        self.objects: list[Value] = []  # By node. Without `key`, the scale gives the items back.
        self.stamps = _NO_STAMPS  # By node: the serial number of its handles, or 0.
        self.serial = self.version = 0

    def enter(self) -> int:
        """Wait for other threads, and return the number of items."""
        self.guard.enter()
        return self.path.size()

    def leave(self) -> int:
        """End a call; raise the Ctrl-C that it held back, if any."""
        self.guard.leave()
        return self.path.resume()

    def __enter__(self) -> int:
        return self.enter()

    def __exit__(self, *error: object) -> None:
        self.leave()

    # These are whole calls, and enter the store if they need to.

    def twin(self) -> Store:
        """Return an empty store with the same settings."""
        with self:
            return self.blank()

    def gather(self, values: Iterable[Value]) -> Values:
        """Return some items for a batch."""
        return gather(values, self.key is not None, self.skipna, self.scale.ranked)

    def adopt(self, other: Store) -> None:
        """Take over the content of a new store. All handles go stale."""
        with self:
            self.take_over(other)

    def adopt_later(self, empty: Store, make: Callable[[], Store]) -> None:
        """Adopt an empty store now, and at the start of the next call the one that `make` gives."""
        self.adopt(empty)
        self.postpone(lambda: self.take_over(make()))

    def postpone(self, task: Callable[[], object]) -> None:
        """Run a task at the start of the next call."""
        self.guard.postponed = task

    def snapshot(self) -> Values:
        """Return all items, as `values` does."""
        with self:
            return self.values(self.all_nodes())

    def blank(self) -> Store:
        twin = Store(self.flip, self.key, self.path.strategy(), self.skipna)
        twin.scale = self.scale.blank()
        return twin

    def take_over(self, other: Store) -> None:
        self.key, self.skipna = other.key, other.skipna
        self.path, self.scale = other.path, other.scale
        self.objects, self.stamps = other.objects, other.stamps
        self.version += 1

    # Reading.

    def label(self, node: int) -> int:
        """Return the label of a node's sort key."""
        return self.path.key(node) ^ self.flip

    def sort_key(self, node: int) -> Value:
        """Return the sort key of a node, or what a gap comes back as."""
        token = self.path.tag(node)
        return self.scale.gap if token == GAP else self.scale.value(self.label(node), token)

    def item(self, node: int) -> Value:
        """Return the item of a node."""
        return self.sort_key(node) if self.key is None else self.objects[node]

    def item_of_key(self, key: int) -> Value:
        """Return the item that has an engine's key, where `keys_tell_items`. No node is read."""
        if self.skipna and key == _GAP_KEY:
            return self.scale.gap
        return self.scale.value(key ^ self.flip, self.scale.common)

    def keys_tell_items(self) -> bool:
        return self.key is None and self.scale.common != NONE

    def best_item(self, start: int, stop: int) -> Value:
        """Return the first best item of a range that is not empty."""
        if self.keys_tell_items():
            return self.item_of_key(self.path.heaviest_key(start, stop))
        return self.item(self.path.heaviest(start, stop))

    def items_in(self, start: int, stop: int) -> list[Value]:
        """Return the items of a range."""
        nodes, keys = self.path.listing(start, stop)
        if not self.keys_tell_items():
            return self.items(nodes)
        key = keys.data
        return [self.item_of_key(key[i]) for i in range(len(key))]

    def all_nodes(self) -> Int32Array:
        """Return the nodes, left to right."""
        return self.nodes_in(0, self.path.size())

    def nodes_in(self, start: int, stop: int) -> Int32Array:
        """Return the nodes of a range."""
        return self.path.listing(start, stop)[0]

    def items(self, nodes: Int32Array) -> list[Value]:
        """Return the items of some nodes."""
        node = nodes.data
        return [self.item(node[i]) for i in range(len(node))]

    def sort_keys(self, nodes: Int32Array) -> list[Value]:
        """Return the sort keys of some nodes."""
        node = nodes.data
        return [self.sort_key(node[i]) for i in range(len(node))]

    def ordered_keys(self, nodes: Int32Array) -> list[Value]:
        """Return objects that compare as the nodes do, and None for the gaps."""
        node, keys = nodes.data, []
        for i in range(len(node)):
            token = self.path.tag(node[i])
            keys.append(None if token == GAP else self.scale.ordered(self.label(node[i]), token))
        return keys

    def values(self, nodes: Int32Array) -> Values:
        """Like `items`, but as an array where that loses nothing."""
        return self.key_values(nodes) if self.key is None else self.items(nodes)

    def key_values(self, nodes: Int32Array) -> Values:
        """Like `sort_keys`, but as an array where that loses nothing."""
        keys, tokens = self.path.keys_and_tags(nodes)
        array = self.scale.array(keys ^ self.flip, tokens)
        gaps = tokens == GAP if self.skipna and (tokens == GAP).any() else None
        if array is not None:
            return self.scale.column(array, gaps)
        return self.sort_keys(nodes) if gaps is None else Column(self.sort_keys(nodes), gaps)

    def array(self, nodes: Int32Array) -> NDArray[Any]:
        """Return the items of some nodes as an array."""
        return to_array(self.values(nodes))

    def checked_key(self, item: Value) -> Value:
        """Return the sort key of a plain item; None for a gap."""
        if self.skipna and is_gap(item):
            return None
        sort_key = item if self.key is None else plain(self.key(item))
        if self.key is not None and self.skipna and is_gap(sort_key):
            return None
        if not self.scale.ranked or is_gap(sort_key):
            check(sort_key, NONE)
        return sort_key

    def nearest_better(self, position: int, side: int, strict: bool) -> int:
        """Return the nearest position on `side` with a better item (or an equal one), or NONE."""
        key = self.path.key(self.path.node_at(position))
        if side:
            return self.path.first_heavy(position + 1, self.path.size(), 1, key, strict)
        return self.path.first_heavy(0, position, 0, key, strict)

    def first_better(self, item: Value, start: int, stop: int, side: int) -> int:
        """Go through a range towards `side`, to an item better than a plain one; else NONE."""
        sort_key = self.checked_key(item)
        if not self.path.size() or self.path.tag(self.path.root()) == GAP:
            return NONE
        if sort_key is None:
            return self.path.first_heavy(start, stop, side, LIGHTEST, True)
        try:
            lowest, past = self.scale.equal_range(sort_key, self.label(self.path.root()))
        except TypeError as error:
            raise TypeError(f"{describe(item, NONE)} cannot be compared with the items") from error
        limit = -lowest if self.flip else past  # The better items have keys from here up.
        if limit > HEAVIEST:
            return NONE
        if limit <= LIGHTEST:
            return self.path.first_heavy(start, stop, side, LIGHTEST, self.skipna)
        return self.path.first_heavy(start, stop, side, limit, False)

    def stamp(self, node: int) -> int:
        """Return the serial number that a handle on this node carries."""
        if node >= len(self.stamps):
            self.stamps = resized(self.stamps, self.path.capacity())
        if not self.stamps[node]:
            self.serial += 1
            self.stamps[node] = self.serial
        return self.stamps[node]

    def holds(self, node: int, stamp: int) -> bool:
        """Is the item of a handle still here?"""
        return 0 <= node < len(self.stamps) and stamp != 0 and self.stamps[node] == stamp

    # Single edits.

    def insert(self, position: int, item: Value) -> int:
        """Put a plain item at a position, and return its node."""
        sort_key = self.checked_key(item)
        if sort_key is None and is_gap(item):
            item = as_gap(item)
        self.path.reserve(1)
        self.make_room_for_objects()
        self.stage(sort_key, item)
        node = self.path.insert(position, self.scale.label ^ self.flip)
        self.version += 1
        self.remember(node, self.scale.token, item)
        return node

    def replace(self, position: int, item: Value) -> None:
        """Give a position another plain item, which must compare with the old one too."""
        sort_key = self.checked_key(item)
        if sort_key is None and is_gap(item):
            item = as_gap(item)
        node = self.path.node_at(position)
        self.stage(sort_key, item)
        old = self.path.tag(node)
        self.path.set_key(node, self.scale.label ^ self.flip)
        self.version += 1
        self.remember(node, self.scale.token, item)
        self.release(old)

    def pop(self, position: int) -> Value:
        """Remove an item and return it."""
        return self.pop_node(self.path.node_at(position))

    def pop_node(self, node: int) -> Value:
        """Like `pop`, given the item's node."""
        self.path.reserve(0)  # It lets "auto" change its ways, as every query does.
        item = self.item(node)
        self.remove(node)
        return item

    def remove(self, node: int) -> None:
        """Remove the item of a node. It cannot fail."""
        self.path.remove(node)
        self.version += 1
        self.release(self.path.tag(node))
        self.forget(node)

    def swap_blocks(self, start: int, middle: int, stop: int) -> None:
        """Exchange two adjacent blocks, neither empty."""
        self.path.swap_blocks(start, middle, stop)
        self.version += 1

    def shift(self, start: int, stop: int, delta: Value) -> bool:
        """Add to a range of ints through their labels alone, or return False."""
        if self.key is not None or not self.scale.holds_only_ints():
            return False
        if (type(delta) is not int and type(delta) is not bool) or not LIGHTEST < delta <= HEAVIEST:
            return False
        amount = delta
        if not self.path.shift(start, stop, -amount if self.flip else amount, self.skipna):
            return False
        self.version += 1
        return True

    def make_room_for_objects(self) -> int:
        if self.key is not None and len(self.objects) < self.path.capacity():
            self.objects.extend([None] * (self.path.capacity() - len(self.objects)))
        return 0

    def stage(self, sort_key: Value, item: Value) -> int:
        """Set the scale's `label` and `token`, moving to another scale if need be."""
        if sort_key is None:
            if not self.path.size() and self.scale.gap is None and self.key is None:
                self.rescale(gather([item], False, True), 1)  # A first NaN tells of floats to come.
            self.scale.label, self.scale.token = LIGHTEST ^ self.flip, GAP
        elif not self.scale.stage(sort_key, NONE) or (
            self.skipna and self.scale.label ^ self.flip == LIGHTEST
        ):
            labels, tokens = self.rescale([sort_key], 1)
            self.scale.label, self.scale.token = labels[0], tokens[0]
        return 0

    def stage_many(self, sort_keys: Values) -> Staged:
        """Return the labels and tokens of some sort keys, moving to another scale if need be."""
        if self.skipna:
            return self.scale.stage_around_gaps(sort_keys, self.flip) or self.rescale(sort_keys, 0)
        return self.scale.stage_many(sort_keys) or self.rescale(sort_keys, 0)

    def remember(self, node: int, token: int, item: Value) -> None:
        self.path.set_tag(node, token)
        if token != GAP:
            self.scale.bind(token, node)
        if self.key is not None:
            self.objects[node] = item

    def release(self, token: int) -> None:
        if token != GAP:
            self.scale.drop(token)

    def forget(self, node: int) -> None:
        if node < len(self.stamps):
            self.stamps[node] = 0
        if self.key is not None:
            self.objects[node] = None

    def rescale(self, sort_keys: Values, unnumbered: int) -> Staged:
        """Move to a scale that also holds these keys, and stage them."""
        nodes = self.all_nodes()
        both = joined(self.scale, self.key_values(nodes), sort_keys) if len(nodes) else sort_keys
        scale, (labels, tokens) = new_scale(
            both, self.scale, self.path, self.flip, self.skipna, len(nodes) + unnumbered
        )
        node, label, token = nodes.data, labels.data, tokens.data
        staged = labels[len(nodes) :], tokens[len(nodes) :]
        old, self.scale = self.scale, scale
        for i in range(len(node)):
            self.path.relabel(node[i], label[i] ^ self.flip)
            self.path.set_tag(node[i], token[i])
            if token[i] != GAP:
                self.scale.bind(token[i], node[i])
        del old  # Only now may the old keys be freed, which can run user code.
        return staged

    def reorder(self, nodes: Int32Array) -> None:
        """Put all nodes in another order."""
        batch = PathBatch(self.path, 0)
        batch.plan_order(nodes)
        batch.apply()
        self.version += 1

    def audit(self) -> None:
        """Raise `AssertionError` if an invariant is broken."""
        audit_path(self.path)
        nodes = self.all_nodes()
        keys, tokens = self.path.keys_and_tags(nodes)
        gaps = tokens == GAP
        require(gaps == (self.skipna & (keys == LIGHTEST)), "a gap and its key disagree")
        self.scale.audit(nodes[~gaps])
        if self.key is not None:
            for item, then in zip(self.items(nodes), self.ordered_keys(nodes), strict=True):
                now = None if self.skipna and is_gap(item) else plain(self.key(item))
                if then is None or is_gap(now):
                    require(then is None and is_gap(now), "an item's key has changed")
                else:
                    require(not (now < then or then < now), "an item's key has changed")


def store_of(tree: Any) -> Store:
    """Return the store of a tree, checked and typed for compiled callers."""
    store = tree._store
    if type(store) is not Store:
        raise TypeError(f"expected a Cartesian tree, not {type(tree).__name__}")
    return store
