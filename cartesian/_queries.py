"""Range and threshold queries. *Best* is smallest in a min tree and largest in a max tree."""

from __future__ import annotations

from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cartesian._indices import bound, clamp, position, ranges, whole, wholes
from cartesian._store import Store, store_of
from cartesian._values.intake import Value, describe, plain
from dynsld._base.checks import worker_count
from dynsld._base.constants import NONE
from dynsld._base.memory import Int64Array
from dynsld._path.survey import nearest_heavier


class _Required:
    def __repr__(self) -> str:
        return "<no default>"


REQUIRED = _Required()
"""As a `default`: an empty range is an error."""

_INT64_MIN = -(2**63)
_INT64_MAX = 2**63 - 1


def best(
    tree: object, start: SupportsIndex, stop: SupportsIndex | None, item: bool, fallback: object
) -> Any:
    """Return the leftmost best item of a range, or its index."""
    low, high, store = bound(start, 0), bound(stop, 1), store_of(tree)
    count = store.enter()
    try:
        first, end = clamp(low, count), clamp(high, count)
        if first < end:
            node = store.path.heaviest(first, end)
            return store.item(node) if item else store.path.found
    finally:
        store.leave()
    if not item or fallback is REQUIRED:
        raise ValueError(f"the range {first}:{end} of {count} items is empty")
    return fallback


def best_many(
    tree: object, starts: ArrayLike, stops: ArrayLike, workers: int | None, items: bool
) -> NDArray[Any]:
    """Return `best` of many ranges: the items, or their indices."""
    lows, highs, threads = wholes(starts, "starts"), wholes(stops, "stops"), worker_count(workers)
    store = store_of(tree)
    with store as count:
        firsts, lasts = ranges(lows, highs, count)
        found = store.path.locate_many(firsts, lasts, threads)
        if items:
            return store.array(found.astype(np.int32))
        found >>= 32
        return found


def nearest_better(tree: object, index: SupportsIndex, side: int, strict: bool) -> int | None:
    """Return the nearest index on `side` with a better item (or an equal one, if not `strict`)."""
    at, store = whole(index), store_of(tree)
    count = store.enter()
    try:
        at = position(at, count, index)
        key = store.path.tree.node[store.path.node_at(at)].key
        found = _first_heavy(store, at + 1 if side else 0, count if side else at, side, key, strict)
        return None if found == NONE else found
    finally:
        store.leave()


def nearest_better_values(tree: object, strict: bool) -> tuple[Int64Array, Int64Array]:
    """Return `nearest_better` of every item on both sides, with -1 for none."""
    store = store_of(tree)
    with store:
        return nearest_heavier(store.path, strict)


def first_better(
    tree: object, value: Value, start: SupportsIndex, stop: SupportsIndex | None, side: int
) -> int | None:
    """Return the first (`side` 1) or last (0) index of an item better than `value` in a range."""
    low, high, item, store = bound(start, 0), bound(stop, 1), plain(value), store_of(tree)
    count = store.enter()
    try:
        sort_key = store.checked_key(item)
        if count == 0:
            return None
        try:
            lowest, past = store.scale.equal_range(sort_key, store.label(store.path.tree.root))
        except TypeError as error:
            raise TypeError(f"{describe(value, NONE)} cannot be compared with the items") from error
        limit = -lowest if store.flip else past  # The better items have keys from here up.
        if limit > _INT64_MAX:
            return None
        limit = max(limit, _INT64_MIN)
        found = _first_heavy(store, clamp(low, count), clamp(high, count), side, limit, False)
        return None if found == NONE else found
    finally:
        store.leave()


def _first_heavy(store: Store, start: int, stop: int, side: int, key: int, strict: bool) -> int:
    """Go through a range towards `side`, to the first key that reaches, or exceeds, `key`."""
    if start >= stop:
        return NONE
    if side:
        found = store.path.light_span(start, key, strict)
        return found if found < stop else NONE
    light_stop = store.path.light_span(stop - 1, key, strict)
    found = stop - 1 if light_stop < stop else store.path.found - 1
    return found if found >= start else NONE
