"""The state behind a tree: the engine's path, the scale of its keys, and the items themselves.

The engine puts the heaviest key at the root, so a min tree stores ``~label``. With `skipna`, a gap
has the sort key None, the tag `GAP` and the engine's lightest key, and the scale never hears of it.

An edit runs all user code and takes all its memory before anything changes, so one that raises
leaves the tree as it was. Unless a method says otherwise, its caller has entered the store and has
checked the positions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from cartesian._values.choice import joined, machine_staged, order_staged
from cartesian._values.intake import Value, as_gap, as_list, check, describe, gather, is_gap, plain
from cartesian._values.order_maintenance import OrderScale
from cartesian._values.scale import NumberScale, Scale, Staged
from dynsld._base.constants import AUTO, GAP, HEAVIEST, LIGHTEST, NONE
from dynsld._base.guard import Guard
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s
from dynsld._data import Column
from dynsld._path.path import Path

_NO_NODES = int32s(0)
_SMALL_SHARE = 8  # Refusing more keys than this share of a path may cost as much as listing it.
_NO_STAMPS = int64s(0)

KeyFunction = Callable[[Any], Any] | None


class Store:
    """Only one call at a time may use a store. A call enters it first, and leaves it at the end.

    ``with store as count:`` does both. The most frequent calls use `enter` and `leave`, which are
    faster.
    """

    def __init__(
        self, flip: int, key: KeyFunction = None, strategy: int = AUTO, skipna: bool = False
    ) -> None:
        self.flip = flip  # -1 in a min tree, 0 in a max tree
        self.key, self.skipna = key, skipna
        self.guard = Guard()
        self.path = Path(strategy, skipna)
        self.scale: Scale = NumberScale(False)
        self.objects: list[Value] = []  # By node. Without `key`, the scale gives the items back.
        self.stamps = _NO_STAMPS  # By node: the serial number of its handles, or 0.
        self.serial = self.version = 0

    def enter(self) -> int:
        """Wait for other threads, and return the number of items."""
        self.guard.enter()
        return self.path.size()

    def leave(self) -> None:
        """End a call; raise the Ctrl-C that it held back, if any."""
        self.guard.leave()
        self.path.resume()

    def __enter__(self) -> int:
        return self.enter()

    def __exit__(self, *error: object) -> None:
        self.leave()

    # These enter the store themselves, or need not.

    def gather(self, values: Iterable[Value] | Column) -> Column:
        """Return some items for a batch."""
        return gather(values, self.key is not None, self.skipna, self.scale.ranked)

    def snapshot(self) -> Column:
        """Return all items, as `values` does."""
        with self:
            return self.values(self.all_nodes())

    def twin(self) -> Store:
        """Return a `blank` store."""
        with self:
            return self.blank()

    def adopt(self, other: Store) -> None:
        """`take_over` a new store."""
        with self:
            self.take_over(other)

    # The content as a whole.

    def blank(self) -> Store:
        """Return an empty store with the same settings."""
        twin = Store(self.flip, self.key, self.path.strategy(), self.skipna)
        twin.scale = self.scale.blank()
        return twin

    def take_over(self, other: Store) -> None:
        """Take over the content of a new store. All handles go stale."""
        self.key, self.skipna = other.key, other.skipna
        self.path, self.scale = other.path, other.scale
        self.objects, self.stamps = other.objects, other.stamps
        self.version += 1

    # Reading.

    def item(self, node: int) -> Value:
        """Return the item of a node."""
        if self.key is not None:
            return self.objects[node]
        token = self.path.tag(node)
        if token == GAP:
            return self.scale.gap
        return self.scale.value(self.path.key(node) ^ self.flip, token)

    def keys_tell_items(self) -> bool:
        """Can an item be told from its engine's key alone, without reading its node?"""
        return self.key is None and self.scale.common != NONE

    def item_of_key(self, key: int) -> Value:
        """Return the item that has an engine's key, where `keys_tell_items`. No node is read."""
        if self.skipna and key == LIGHTEST:
            return self.scale.gap
        return self.scale.value(key ^ self.flip, self.scale.common)

    def best_item(self, start: int, stop: int, mirrored: bool) -> Value:
        """Return the first best item of a range that is not empty."""
        if self.keys_tell_items():
            return self.item_of_key(self.path.heaviest_key(start, stop, mirrored))
        return self.item(self.path.heaviest(start, stop, mirrored))

    def items_in(self, start: int, stop: int) -> list[Value]:
        """Return the items of a range."""
        nodes, keys = self.path.listing(start, stop)
        if self.key is None and self.scale.boxes_slowly:
            return as_list(self.values(nodes))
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

    def values(self, nodes: Int32Array) -> Column:
        """Like `items`, but as an array where that loses nothing."""
        return self.sort_keys(nodes) if self.key is None else Column(self.items(nodes))

    def sort_keys(self, nodes: Int32Array) -> Column:
        """Like `values`, for the sort keys."""
        keys, tokens = self.path.keys_and_tags(nodes)
        return self.scale.column(keys ^ self.flip, tokens)

    def ordered_keys(self, nodes: Int32Array) -> list[Value]:
        """Return objects that compare as the nodes do, and None for the gaps."""
        node, keys = nodes.data, []
        for i in range(len(node)):
            label, token = self.path.key(node[i]) ^ self.flip, self.path.tag(node[i])
            keys.append(None if token == GAP else self.scale.ordered(label, token))
        return keys

    # Searching.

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

    def has_keys(self) -> bool:
        """Is there an item that is no gap?"""
        return self.path.size() > 0 and not (self.skipna and self.path.root_key() == LIGHTEST)

    def limit_for(self, item: Value, strict: bool, mirrored: bool) -> int | None:
        """Return the engine's key that an item must reach to be better than a plain one (or equal).

        It is None if no item can be. Every item is better than a gap.
        """
        sort_key, least = self.checked_key(item), LIGHTEST + self.skipna
        if sort_key is None:
            return (HEAVIEST if mirrored else least) if strict else LIGHTEST
        if not self.has_keys():
            return None
        try:
            lowest, past = self.scale.equal_range(sort_key, self.path.root_key() ^ self.flip)
        except TypeError as error:
            raise TypeError(f"{describe(item, NONE)} cannot be compared with the items") from error
        if bool(self.flip) == mirrored:  # Greater labels are better.
            limit = (past if strict else lowest) ^ self.flip
        else:
            limit = ((lowest if strict else past) - 1) ^ self.flip
        if mirrored:
            return None if limit < least else min(limit, HEAVIEST)
        return None if limit > HEAVIEST else max(limit, least)

    def limits_for(self, items: Column, strict: bool, mirrored: bool) -> tuple[Int64Array, Any]:
        """Return `limit_for` of many items, and a mask of those that have one, or True for all."""
        in_labels = self.key is None and not isinstance(self.scale, OrderScale)
        is_whole = len(items) > 0 and items.nulls is None
        staged = self.scale.stage_many(items) if in_labels and is_whole else None
        if staged is not None:
            keys = staged.labels ^ self.flip
            if keys.min() > LIGHTEST + 1 and keys.max() < HEAVIEST:
                return keys - strict if mirrored else keys + strict, True
        limits = [self.limit_for(item, strict, mirrored) for item in as_list(items)]
        possible = np.array([limit is not None for limit in limits], bool)
        return np.array([limit or 0 for limit in limits], np.int64), possible

    # Single edits.

    def insert(self, position: int, item: Value) -> int:
        """Put a plain item at a position, and return its node."""
        sort_key = self.checked_key(item)
        item = as_gap(item) if sort_key is None and is_gap(item) else item
        self.path.reserve(1)
        self.make_room_for_objects()
        self.stage(sort_key, item)
        node = self.path.insert(position, self.scale.label ^ self.flip)
        self.version += 1
        self.remember(node, self.scale.token, item)
        return node

    def replace(self, position: int, item: Value) -> None:
        """Give a position another plain item, which must compare with the old one too."""
        node = self.path.node_at(position)
        self.path.prefetch_nearby(node)
        sort_key = self.checked_key(item)
        item = as_gap(item) if sort_key is None and is_gap(item) else item
        self.stage(sort_key, item)
        old = self.path.tag(node)
        self.path.set_key(node, self.scale.label ^ self.flip)
        self.version += 1
        self.remember(node, self.scale.token, item)
        self.release(old)

    def pop_node(self, node: int) -> Value:
        """Remove the item of a node, and return it."""
        self.path.reserve(0)  # This lets "auto" make a transition that is due.
        item = self.item(node)
        self.path.remove(node)
        self.version += 1
        self.release(self.path.tag(node))
        self.forget(node)
        return item

    # The steps of an edit.

    def make_room_for_objects(self) -> None:
        if self.key is not None and len(self.objects) < self.path.capacity():
            self.objects.extend([None] * (self.path.capacity() - len(self.objects)))

    def stage(self, sort_key: Value, item: Value) -> None:
        """Set the scale's `label` and `token`. It is the last step of an edit that can fail."""
        if sort_key is None:
            if not self.path.size() and self.scale.gap is None and self.key is None:
                self.convert(Column([item], np.ones(1, bool)))  # A first NaN tells of floats.
            self.scale.label, self.scale.token = LIGHTEST ^ self.flip, GAP
        elif not self.scale.stage(sort_key, NONE) or (
            self.skipna and self.scale.label ^ self.flip == LIGHTEST
        ):
            self.convert(Column([sort_key]))

    def convert(self, single: Column) -> None:
        """Move to a scale that also holds one more key, and stage that."""
        plan = Plan(self)
        plan.convert(single, False)
        scale = plan.staged.scale
        scale.label, scale.token = plan.staged.label[0], plan.staged.token[0]
        plan.exchange()
        self.scale = scale  # The old keys live as long as the plan: freeing them can run user code.

    def remember(self, node: int, token: int, item: Value) -> None:
        """Note the token and the item that a node has been given."""
        self.path.set_tag(node, token)
        if token != GAP:
            self.scale.bind(token, node)
        if self.key is not None:
            self.objects[node] = item

    def release(self, token: int) -> None:
        """Tell the scale that a node has lost the key with this token."""
        if token != GAP:
            self.scale.release(token)

    def forget(self, node: int) -> None:
        """Make the handles of a removed node stale, and let go of its item."""
        if node < len(self.stamps):
            self.stamps[node] = 0
        if self.key is not None:
            self.objects[node] = None


class Plan:
    """Finds labels for some new sort keys, on the store's scale or on one that replaces it.

    `add`, `convert` or `start_afresh` makes the plan, and changes nothing that can be seen.
    Afterwards `staged` has the new keys, and its scale is to take the place of `former`.
    """

    def __init__(self, store: Store) -> None:
        self.store = store
        self.path, self.former, self.flip = self.store.path, self.store.scale, self.store.flip
        self.gap_label = LIGHTEST ^ self.flip if self.store.skipna else None
        self.staged: Staged = None  # type: ignore[assignment]
        self.nodes = _NO_NODES  # A conversion lists all nodes here, and stages them in `other`.

    def add(self, keys: Column) -> None:
        """Plan for keys that join those of the path."""
        staged = self.former.stage_many(keys)
        if staged is not None:
            self.staged = staged
        if staged is None or not staged.mark_gaps(keys, self.gap_label):
            self.convert(keys, True)

    def start_afresh(self, keys: Column) -> None:
        """Plan for keys that take the place of all others, and so need not compare with them."""
        self.staged = self.on_new_scale(keys, 0)

    def convert(self, keys: Column, numbered: bool) -> None:
        """Plan another scale for both the path's keys and some more.

        An error gives a position among the latter, if they are `numbered`.
        """
        size = self.path.size()
        if not self.store.has_keys():
            self.start_afresh(keys)  # Gaps are the same on every scale.
            return
        self.try_out(keys, numbered)
        nodes = self.path.listing(0, size)[0]
        other = self.other = self.beside(nodes, keys, numbered)
        self.staged = Staged(other.scale, other.labels[size:], other.tokens[size:])
        self.nodes = nodes.data
        for i in range(size):
            if other.token[i] != GAP:
                other.scale.bind(other.token[i], self.nodes[i])

    def try_out(self, keys: Column, numbered: bool) -> None:
        """Put a few keys beside one of the path, so that a refusal comes before any long work."""
        size = self.path.size()
        if len(keys) * _SMALL_SHARE < size and self.store.has_keys():
            self.beside(np.array([self.path.heaviest(0, size)], np.int32), keys, numbered)

    def beside(self, nodes: Int32Array, keys: Column, numbered: bool) -> Staged:
        """Stage the keys of some nodes, followed by some new keys, on a new scale."""
        old = self.store.sort_keys(nodes)
        unnumbered = len(nodes) if numbered else len(nodes) + len(keys)
        return self.on_new_scale(joined(self.former, old, keys), -unnumbered)

    def on_new_scale(self, keys: Column, first_position: int) -> Staged:
        """Stage some keys on the cheapest scale that holds them."""
        staged = machine_staged(keys, self.former, self.gap_label)
        if staged is None:
            staged = order_staged(keys, self.path, self.flip, first_position)
            staged.mark_gaps(keys, self.gap_label)
        return staged

    def exchange(self) -> None:
        """Move the nodes to the planned scale, or back from it. Their order stays the same."""
        for i in range(len(self.nodes)):
            node = self.nodes[i]
            key, token = self.path.key(node), self.path.tag(node)
            self.path.relabel(node, self.other.label[i] ^ self.flip)
            self.path.set_tag(node, self.other.token[i])
            self.other.label[i], self.other.token[i] = key ^ self.flip, token


def store_of(tree: Any) -> Store:
    """Return the store of a tree, checked and typed for compiled callers."""
    store = tree._store
    if type(store) is not Store:
        raise TypeError(f"expected a Cartesian tree, not {type(tree).__name__}")
    return store
