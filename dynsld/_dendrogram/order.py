"""Sorting edges into the order in which they merge: by key, then by age."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dynsld._base.memory import Int32Array, Int64Array
from dynsld._dendrogram.nodes import Nodes


def node_order(nodes: Nodes, chosen: Int32Array, workers: int) -> NDArray[np.intp]:
    """Return the permutation that sorts some nodes."""
    return merge_order(nodes.keys(chosen), nodes.ages(chosen), workers)


def merge_order(keys: Int64Array, ages: Int64Array, workers: int) -> NDArray[np.intp]:
    """Return the sorting permutation."""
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
