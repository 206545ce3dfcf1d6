"""Storage for dendrogram nodes, and their order.

A node is an edge of the input. Its two *ports* are its two ends, and each holds one child: the
cluster that lies at that end when the edge merges. A child is a node, or a leaf: `leaf_of` a vertex
in a forest, and `NONE` on a path, whose vertices have no names.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

import cython
import numpy as np

from dynsld._base.constants import FREE, NONE
from dynsld._base.memory import Int32Array, Int64Array, column, int32s, int64s, pick, resized, table

if not cython.compiled:
    from dynsld._base.encodings import node_of

_NO_AGES = int64s(0)


class NodeRow(ctypes.Structure):
    """Half a cache line."""

    _fields_: ClassVar = [
        ("key", ctypes.c_int64),
        ("up", ctypes.c_int32),
        ("child", ctypes.c_int32 * 2),
        ("size", ctypes.c_int32 * 2),
        ("tag", ctypes.c_int32),
    ]
    key: int  # A heavier key is nearer the root.
    up: int  # The port in which the node hangs; NONE at a root; FREE when not in use.
    child: list[int]
    size: list[int]  # Nodes under each port, while a path is counted.
    tag: int  # The facade's own word, which the engine never reads.


class Nodes:
    """A pool of nodes. In a forest each has an age, and the older of equal keys is lighter."""

    def __init__(self, aged: bool) -> None:
        self.aged = aged
        self.node = table(NodeRow, 0)
        self.age = _NO_AGES
        self.capacity = 0
        self.used = 0  # Every node ever handed out is below this.
        self.count = 0
        # Free nodes wait in a stack, kept in ``size[0]``. A path chains it through those nodes. A
        # forest has no use for sizes, and keeps entry i in row i, so that lanes can share a batch.
        self.spare = NONE

    def room(self) -> int:
        """Return how many nodes `allocate` can give without growth."""
        return self.capacity - self.count

    def grow(self, capacity: int) -> int:
        """Move to larger storage; on failure nothing changes."""
        node = table(NodeRow, capacity, self.node)
        if self.aged:
            self.age = resized(self.age, capacity)
        self.node = node
        self.capacity = capacity
        return 0

    def take(self) -> int:
        """Return an unused node whose fields the caller will set. There must be room."""
        x = self.spare
        if x != NONE:
            self.spare = self.node[x].size[0]
        else:
            x = self.unused(0)
        self.taken(1)
        return x

    def unused(self, i: int) -> int:
        """Return the node that a forest would `take` after `i` others."""
        free = self.used - self.count
        return self.node[free - 1 - i].size[0] if i < free else self.count + i

    def taken(self, count: int) -> None:
        """The first so many `unused` nodes are now in use; if negative, so many are stacked."""
        self.count += count
        self.used = max(self.used, self.count)

    def allocate(self, key: int) -> int:
        """Return a childless root. There must be room."""
        x = self.take()
        self.node[x].key = key
        self.clear(x, NONE)
        return x

    def release(self, x: int) -> None:
        """Free a node. Its key, age and tag stay readable until it is reused."""
        if self.aged:
            self.stack_up(x, 0)
        else:
            self.clear(x, FREE)
            self.node[x].size[0], self.spare = self.spare, x
        self.count -= 1

    def stack_up(self, x: int, i: int) -> None:
        """Free a forest's node as the i-th of a batch, whose size `taken` hears afterwards."""
        self.clear(x, FREE)
        self.node[self.used - self.count + i].size[0] = x

    def clear(self, x: int, up: int) -> None:
        self.node[x].up = up
        for side in range(2):
            self.node[x].child[side] = NONE
            if not self.aged:
                self.node[x].size[side] = 0

    def lighter(self, x: int, key: int, tie: int) -> bool:
        """Is `x` before ``(key, tie)``? On a path every age is 0, so a `tie` of 1 says yes."""
        if self.node[x].key != key:
            return self.node[x].key < key
        return (self.age[x] if self.aged else 0) < tie

    def precedes(self, x: int, y: int) -> bool:
        """Does `x` merge before `y` in a forest?"""
        if self.node[x].key != self.node[y].key:
            return self.node[x].key < self.node[y].key
        return self.age[x] < self.age[y]

    def keys(self, chosen: Int32Array) -> Int64Array:
        """Return the keys of some nodes."""
        return pick(column(NodeRow, self.node, "key"), chosen)

    def ages(self, chosen: Int32Array) -> Int64Array:
        """Return the ages of some nodes of a forest."""
        return pick(np.asarray(self.age), chosen)

    def height(self) -> int:
        """Return the number of nodes on the longest spine."""
        depth = int32s(self.used)
        height = 0
        for start in range(self.used):
            if self.node[start].up == FREE:
                continue
            # Count the steps up to a node of known depth, then go the same way again.
            x, level = start, 0
            while x != NONE and not depth[x]:
                x, level = node_of(self.node[x].up), level + 1
            level += 0 if x == NONE else depth[x]
            height = max(height, level)
            x = start
            while x != NONE and not depth[x]:
                depth[x] = level
                x, level = node_of(self.node[x].up), level - 1
        return height
