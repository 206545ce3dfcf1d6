"""The calls of a mapping that take or give whole columns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cartesian._dict.intake import UNASKED, gather_keys, sorted_runs
from cartesian._dict.pairs import Pairs
from cartesian._tree.audit import audit_store
from cartesian._tree.batch import load
from cartesian._tree.equality import holds_instants, side_by_side
from cartesian._tree.queries import REQUIRED, best_items
from cartesian._tree.store import Store
from cartesian._values.arrays import to_array
from cartesian._values.intake import Value, as_list, comparand, plain
from cartesian._values.scale import Scale
from dynsld._base.checks import require
from dynsld._base.constants import AUTO, NONE
from dynsld._base.memory import Int64Array
from dynsld._base.messages import at, show
from dynsld._data import Column, is_array, warn
from dynsld._rope.audit import audit_rope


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
