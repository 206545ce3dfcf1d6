"""Whole-tree views of a path, each in O(n)."""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, column, pick
from dynsld._dendrogram.nodes import NodeRow
from dynsld._path.lookup import keys_of, positions_of
from dynsld._path.reader import PathReader


def parents(path: PathReader, order: Int32Array) -> Int64Array:
    """Return the position of each item's parent, and -1 at the root."""
    position = positions_of(path, order)
    return pick(position, pick(column(NodeRow, path.nodes.node, "up"), order) >> 1)


def nearest_heavier(path: PathReader, strict: bool) -> tuple[Int64Array, Int64Array]:
    """Return, for each item, the nearest heavier one (or equal, if not `strict`) on each side."""
    count = path.nodes.count
    order = path.order(0, count)
    parent, keys = parents(path, order).data, keys_of(path, order).data
    before, after = np.arange(-1, count - 1).data, np.arange(1, count + 1).data
    # A subtree ends where its outer child's does. Just past it lie an item at least as heavy on
    # the left and a strictly heavier one on the right.
    for i in range(count):
        if parent[i] > i:
            before[parent[i]] = before[i]
    for i in range(count - 1, -1, -1):
        if after[i] == count:
            after[i] = NONE
        if 0 <= parent[i] < i:
            after[parent[i]] = after[i]
    # An equal item before i is its parent.
    for i in range(count):
        if 0 <= parent[i] < i and keys[parent[i]] == keys[i]:
            if strict:
                before[i] = before[parent[i]]
            else:
                after[parent[i]] = i
    return np.asarray(before), np.asarray(after)
