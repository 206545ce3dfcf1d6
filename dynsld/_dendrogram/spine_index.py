"""The spine index: an RC tree over the dendrogram itself.

Slots 0 and 1 of a node lead to its children and slot 2 to its parent. Roots hang from the anchor,
so a unary cluster is a whole subtree, and a binary one is a subtree less a smaller one, its *hole*.

The path decomposition of a spine then needs no search. From `x` it reads: `x`, the path of the
cluster in slot 2 of `x`, the bound of that slot, the cluster in slot 2 of that bound, and so on.
Each bound is higher in the RC tree than the one before, so there are O(log n) pieces.

The rows hold copies of the nodes' keys and ages, so a search reads nothing else, and answers for
the dendrogram as it was at the last `refresh`.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

import cython

from dynsld._base.constants import ANCHOR, NONE
from dynsld._base.memory import overlay
from dynsld._dendrogram.nodes import Nodes
from dynsld._rc.tree import RCTree

if not cython.compiled:
    from dynsld._base.encodings import node_of
    from dynsld._base.memory import prefetch


class SummaryRow(ctypes.Structure):
    """A node's place in the order, and the aggregates of its cluster."""

    _fields_: ClassVar = [
        ("cluster", ctypes.c_int32 * 8),
        ("key", ctypes.c_int64),
        ("age", ctypes.c_int64),
        ("total", ctypes.c_int32),
        ("under", ctypes.c_int32),
        ("length", ctypes.c_int32),
        ("hole", ctypes.c_int16),
        ("gone", ctypes.c_int16),
    ]
    key: int
    age: int
    total: int  # Nodes in the cluster.
    under: int  # Those of them in this node's subtree.
    length: int  # Those on the path from the hole to the top bound.
    hole: int  # The side of this node on which the hole lies, or NONE.
    gone: int  # Whether the node has been removed since the last `refresh`.


class SpineIndex(RCTree):
    """Searches along spines. Those that go upward stay valid while an update rewires below."""

    def __init__(self, nodes: Nodes) -> None:
        RCTree.__init__(self)
        self.nodes = nodes

    def allocate(self, capacity: int) -> int:
        RCTree.allocate(self, capacity)
        self.summary = overlay(SummaryRow, self.cluster)
        return 0

    def load(self, v: int) -> bool:
        self.copy_order(v)
        self.summary[v].gone = 0
        row = self.nodes.node[v]
        above = node_of(row.up) if row.up >= 0 else ANCHOR
        return self.contraction.place(v, max(row.child[0], NONE), max(row.child[1], NONE), above)

    def foresee(self, v: int) -> None:
        prefetch(self.nodes.node[v].up)
        prefetch(self.nodes.age[v])

    def copy_order(self, x: int) -> None:
        """Copy the key and age of a node. No aggregate depends on them."""
        self.summary[x].key, self.summary[x].age = self.nodes.node[x].key, self.nodes.age[x]

    def forget(self, x: int) -> None:
        """Let no search end at a node that is removed."""
        self.summary[x].gone = 1

    def knows(self, x: int) -> bool:
        """Was a node there at the last `refresh`?"""
        return 0 <= x < self.contraction.size and not self.summary[x].gone

    def summarize(self, v: int) -> None:
        under = self.total(self.cluster[v].child[0]) + 1 + self.total(self.cluster[v].child[1])
        top, hole = self.cluster[v].child[2], NONE
        self.summary[v].under, self.summary[v].total = under, under + self.total(top)
        for side in range(2):
            if self.cluster[v].bound[side] != NONE:
                hole = side
                below = self.length(self.cluster[v].child[side])
                self.summary[v].length = below + 1 + self.length(top)
        self.summary[v].hole = hole

    def total(self, c: int) -> int:
        return 0 if c == NONE else self.summary[c].total

    def length(self, c: int) -> int:
        return 0 if c == NONE else self.summary[c].length

    def lighter(self, x: int, key: int, age: int) -> bool:
        if self.summary[x].key != key:
            return self.summary[x].key < key
        return self.summary[x].age < age

    def climb(self, x: int, key: int, age: int) -> int:
        """Path weight search: the highest node reached from `x` through nodes lighter than `key`.

        It starts at `x` and not at the root, so c searches up one spine take O(c log(1 + n/c)) in
        all. In place of a node that is gone it gives the last other one that it passed.
        """
        found, steps = x, 1
        while True:
            c, x = self.cluster[x].child[2], self.cluster[x].bound[2]
            prefetch(self.cluster[max(c, 0)].parent)
            if x == ANCHOR or not self.lighter(x, key, age):
                break
            found = found if self.summary[x].gone else x
            steps += 1
        # The answer is the last bound passed, or lies on the path of cluster c, just above that.
        while c != NONE:
            steps += 1
            if self.lighter(c, key, age):
                found = found if self.summary[c].gone else c
                c = self.cluster[c].child[2]
            else:
                c = self.cluster[c].child[self.summary[c].hole]
        if self.metering:
            self.steps += steps
        return found

    def top(self, x: int) -> int:
        """Return the root of the dendrogram that holds `x`."""
        while self.cluster[x].bound[2] != ANCHOR:
            x = self.cluster[x].bound[2]
        while self.cluster[x].child[2] != NONE:
            x = self.cluster[x].child[2]
        return x

    def depth(self, x: int) -> int:
        """Return the number of proper ancestors of `x`."""
        depth = NONE
        while x != ANCHOR:
            depth += 1 + self.length(self.cluster[x].child[2])
            x = self.cluster[x].bound[2]
        return depth

    def ancestor(self, x: int, distance: int) -> int:
        """Return the node `distance` steps above `x`, which must exist."""
        c = self.cluster[x].child[2]
        while distance > self.length(c):
            distance -= self.length(c) + 1
            x = self.cluster[x].bound[2]
            c = self.cluster[x].child[2]
        while distance:
            under = self.cluster[c].child[self.summary[c].hole]
            if distance <= self.length(under):
                c = under
            else:
                distance -= self.length(under) + 1
                x, c = c, self.cluster[c].child[2]
        return x

    def median(self, low: int, high: int) -> int:
        """Path median: the node halfway from `low` up to its ancestor `high`."""
        return self.ancestor(low, (self.depth(low) - self.depth(high)) >> 1)

    def subtree_size(self, x: int) -> int:
        """Return the number of nodes under `x`, itself included."""
        size = 0
        while True:
            size += self.summary[x].under
            if self.summary[x].hole == NONE:
                return size
            x = self.cluster[x].bound[self.summary[x].hole]
