"""Adding to a range: in the engine's keys where that gives what ``+`` does, else as a batch."""

from __future__ import annotations

import operator
from typing import SupportsIndex

import numpy as np

from cartesian._indices import bound, clamp
from cartesian._tree.batch import Batch
from cartesian._tree.store import Store
from cartesian._values.intake import Value, as_list, plain
from cartesian._values.scale import NumberScale
from dynsld._base.constants import GAP, HEAVIEST, LIGHTEST
from dynsld._base.memory import int32s

_LARGE_SHARE = 16  # A batch over this share of the items costs about as much as a conversion.
_NO_NODES = int32s(0)


def add_to_range(
    store: Store, start: SupportsIndex | None, stop: SupportsIndex | None, delta: Value
) -> None:
    """Add to each item of a range."""
    low, high, amount = bound(start, 0), bound(stop, 1), plain(delta)
    count = store.enter()
    try:
        first, end = clamp(low, count), clamp(high, count)
        if first < end and _add_to_keys(store, first, end, amount):
            store.version += 1
        elif first < end:
            _add_to_each(store, first, end, amount)
    finally:
        store.leave()


def _add_to_keys(store: Store, start: int, stop: int, delta: Value) -> bool:
    """Leave the sums to the engine, or return False and change nothing."""
    if store.key is not None or not isinstance(store.scale, NumberScale):
        return False
    scale = store.scale
    is_int = type(delta) is int or type(delta) is bool
    if not scale.floating:
        if scale.non_ints or not is_int or not LIGHTEST < delta <= HEAVIEST:
            return False
        amount = delta
        return store.path.shift(start, stop, -amount if store.flip else amount, store.skipna)
    # Each sum must be a float, and not -0.0.
    if not ((type(delta) is float and delta != 0) or (is_int and not scale.non_floats)):
        return False
    nodes = store.nodes_in(start, stop).data if scale.non_floats else _NO_NODES
    if not store.path.add_float(start, stop, float(delta), store.flip, store.skipna):
        return False
    for i in range(len(nodes)):
        if store.path.tag(nodes[i]) != GAP:
            store.path.set_tag(nodes[i], scale.as_float(store.path.tag(nodes[i])))
    return True


def _add_to_each(store: Store, start: int, stop: int, delta: Value) -> None:
    nodes, places = store.nodes_in(start, stop), np.arange(start, stop, dtype=np.int64)
    if store.skipna:  # Gaps stay as they are.
        present = store.path.keys_and_tags(nodes)[1] != GAP
        nodes, places = nodes[present], places[present]
    if not len(places):
        return
    items = store.values(nodes)
    sums = store.scale.sums(items, delta) if store.key is None else None
    # Cython's own ``+`` gives -0.0 for ``0 + -0.0``.
    added = [operator.add(item, delta) for item in as_list(items)] if sums is None else sums
    batch = Batch(store, store.gather(added), 0)
    if store.key is None and len(places) * _LARGE_SHARE > store.path.size():
        batch.converting = store.scale.is_outgrown()
    batch.put(places)
