"""Between nodes, positions and keys, for many at once."""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, column, pick
from dynsld._dendrogram.nodes import NodeRow
from dynsld._path.reader import PathReader

_SCAN_SHARE = 16  # From this share of the items on, listing them all beats searching for each.
_NO_NODES = np.zeros(0, np.int32)


def keys_of(path: PathReader, nodes: Int32Array) -> Int64Array:
    """Return the keys of some nodes."""
    keys: Int64Array = pick(column(NodeRow, path.nodes.node, "key"), nodes)
    return keys


def positions_of(path: PathReader, order: Int32Array) -> Int64Array:
    """Return the position of each node, given all in order. A last entry maps NONE to itself."""
    position = np.full(path.nodes.used + 1, NONE, np.int64)
    position[order.astype(np.intp)] = np.arange(len(order))
    return position


def nodes_at(path: PathReader, positions: Int64Array, workers: int) -> Int32Array:
    """Return the nodes at some positions."""
    if not len(positions):
        return _NO_NODES
    if len(positions) * _SCAN_SHARE > path.nodes.count:
        return path.order(0, path.nodes.count)[positions]
    return path.locate_many(positions, positions, workers).astype(np.int32)
