"""Whole-tree views of a path whose pointers are current, each in O(n)."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, scratch
from dynsld._dendrogram.nodes import Nodes

if not cython.compiled:
    from dynsld._base.encodings import node_of


def parent_positions(nodes: Nodes, order: Int32Array) -> Int64Array:
    """Return the position of each item's parent, and -1 at the root."""
    parents = np.empty(len(order), np.int64)
    node, position, parent = order.data, scratch(nodes.used), parents.data
    for i in range(len(node)):
        position[node[i]] = i
    for i in range(len(node)):
        above = node_of(nodes.node[node[i]].up)
        parent[i] = NONE if above == NONE else position[above]
    return parents


def nearest_heavier(
    parents: Int64Array, keys: Int64Array, strict: bool
) -> tuple[Int64Array, Int64Array]:
    """Return, for each item, the nearest heavier one (or equal, if not `strict`) on each side."""
    count, parent, key = len(parents), parents.data, keys.data
    before = np.arange(-1, count - 1, dtype=np.int64).data
    after = np.arange(1, count + 1, dtype=np.int64).data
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
        if 0 <= parent[i] < i and key[parent[i]] == key[i]:
            if strict:
                before[i] = before[parent[i]]
            else:
                after[parent[i]] = i
    return np.asarray(before), np.asarray(after)
