"""Sorting edges into the order in which they merge: by key, then by age."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dynsld._base.memory import Int32Array, Int64Array
from dynsld._base.parallel import Job, fork_join
from dynsld._dendrogram.nodes import Nodes

_SAMPLES_A_LANE = 256


def node_order(nodes: Nodes, chosen: Int32Array, workers: int) -> NDArray[np.intp]:
    """Return the permutation that sorts some nodes."""
    return merge_order(nodes.keys(chosen), nodes.ages(chosen), workers)


def merge_order(keys: Int64Array, ages: Int64Array, workers: int) -> NDArray[np.intp]:
    """Return the sorting permutation. Each thread sorts one band of keys."""
    lanes = Job(workers).lanes(len(keys) >> 3)
    if lanes == 1:
        return _sort(keys, ages)
    sample = np.sort(keys[:: max(len(keys) // (_SAMPLES_A_LANE * lanes), 1)])
    pivots = sample[np.arange(lanes, dtype=np.int64) * len(sample) // lanes]
    bands: dict[int, NDArray[np.intp]] = {}

    def sort_band(lane: int) -> None:
        inside = keys >= pivots[lane] if lane else np.ones(len(keys), bool)
        if lane + 1 < lanes:
            inside &= keys < pivots[lane + 1]
        band = np.flatnonzero(inside)
        bands[lane] = band[_sort(keys[band], ages[band])]

    fork_join(sort_band, lanes)
    return np.concatenate([bands[lane] for lane in range(lanes)])


def _sort(keys: Int64Array, ages: Int64Array) -> NDArray[np.intp]:
    # NumPy's unstable sort is several times faster than its stable one, so ties get a second pass.
    order = np.argsort(keys)
    ordered = keys[order]
    rises = ordered[1:] != ordered[:-1]
    if rises.all():
        return order
    span = int(ages.max()) + 1
    if span * len(keys) >= 2**63:
        return np.lexsort((ages, keys))
    rank = np.zeros(len(keys), np.int64)
    np.cumsum(rises, out=rank[1:])
    return order[np.argsort(rank * span + ages[order])]
