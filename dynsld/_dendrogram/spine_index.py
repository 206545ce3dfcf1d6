"""The spine index: an RC tree over the dendrogram itself.

Slots 0 and 1 of a node lead to its children and slot 2 to its parent. Roots hang from the anchor,
so a unary cluster is a whole subtree, and a binary one is a subtree less a smaller one, its *hole*.

The path decomposition of a spine then needs no search. From `x` it reads: `x`, the path of the
cluster in slot 2 of `x`, the bound of that slot, the cluster in slot 2 of that bound, and so on.
Each bound is higher in the RC tree than the one before, so there are O(log n) pieces.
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
    from dynsld._base.memory import prefetch


class SummaryRow(ctypes.Structure):
    """The aggregates of a cluster. In order it reads: `above`, `left`, its node, `right`, rest."""

    _fields_: ClassVar = [
        ("cluster", ctypes.c_int32 * 8),
        ("total", ctypes.c_int32),
        ("before", ctypes.c_int32),
        ("above", ctypes.c_int32),
        ("left", ctypes.c_int32),
        ("right", ctypes.c_int32),
        ("length", ctypes.c_int32),
        ("sides", ctypes.c_int32),
        ("hole", ctypes.c_int32),
    ]
    total: int  # Nodes in the cluster.
    before: int  # Those of them that lie left of the hole.
    above: int  # Those of the child in slot 2 that lie left of this node's subtree.
    left: int  # Those of the child in slot 0.
    right: int  # Those of the child in slot 1.
    length: int  # Those on the path from the hole to the top bound.
    sides: int  # Bit s is set if a node of that path hangs from side s of its parent.
    hole: int  # The side of this node on which the hole lies, or NONE.


class SpineIndex(RCTree):
    """Searches along spines. Those that go upward stay valid while an update rewires below."""

    def __init__(self, nodes: Nodes) -> None:
        RCTree.__init__(self)
        self.nodes = nodes

    def allocate(self, capacity: int) -> int:
        RCTree.allocate(self, capacity)
        self.capacity = 0
        self.summary = overlay(SummaryRow, self.cluster)
        self.capacity = capacity
        return 0

    def neighbor(self, v: int, slot: int) -> int:
        if slot == 2:
            up = self.nodes.node[v].up
            return up >> 1 if up >= 0 else ANCHOR
        return max(self.nodes.node[v].child[slot], NONE)

    def foresee(self, v: int) -> None:
        prefetch(self.nodes.node[v].up)

    def summarize(self, v: int) -> None:
        low, high, top = (
            self.cluster[v].child[0],
            self.cluster[v].child[1],
            self.cluster[v].child[2],
        )
        left = 0 if low == NONE else self.summary[low].total
        right = 0 if high == NONE else self.summary[high].total
        above = 0 if top == NONE else self.summary[top].before
        self.summary[v].left = left
        self.summary[v].right = right
        self.summary[v].above = above
        self.summary[v].total = left + 1 + right + (0 if top == NONE else self.summary[top].total)
        if self.cluster[v].bound[0] != NONE:
            self.summarize_path(v, 0, above)
        elif self.cluster[v].bound[1] != NONE:
            self.summarize_path(v, 1, above + left + 1)
        else:
            self.summary[v].hole = NONE

    def summarize_path(self, v: int, hole: int, before: int) -> None:
        under, top = self.cluster[v].child[hole], self.cluster[v].child[2]
        self.summary[v].hole = hole
        self.summary[v].before = before + (0 if under == NONE else self.summary[under].before)
        self.summary[v].length = self.length(under) + 1 + self.length(top)
        self.summary[v].sides = self.sides(under) | self.side_bit(v) | self.sides(top)

    def length(self, c: int) -> int:
        return 0 if c == NONE else self.summary[c].length

    def sides(self, c: int) -> int:
        return 0 if c == NONE else self.summary[c].sides

    def side_bit(self, x: int) -> int:
        return 1 << (self.nodes.node[x].up & 1)

    def climb(self, x: int, key: int, tie: int, barred: int) -> int:
        """Path weight search: the highest node reached from `x` through nodes lighter than `key`.

        The search also stops at a node that hangs from a side whose bit is in `barred`. It starts
        at `x` and not at the root, so c searches up one spine take O(c log(1 + n/c)) in all.
        """
        steps = 1
        while True:
            if barred and self.side_bit(x) & barred:
                return x
            c, top = self.cluster[x].child[2], self.cluster[x].bound[2]
            if top == ANCHOR or not self.nodes.lighter(top, key, tie):
                break
            if barred and self.sides(c) & barred:
                break
            x = top
            steps += 1
        # The answer is x or lies on the path of cluster c, which starts just above x.
        while c != NONE:
            steps += 1
            under = self.cluster[c].child[self.summary[c].hole]
            if not self.nodes.lighter(c, key, tie) or (barred and self.sides(under) & barred):
                c = under
            else:
                x = c
                c = NONE if self.side_bit(x) & barred else self.cluster[x].child[2]
        if self.metering:
            self.steps += steps
        return x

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
            size += self.summary[x].left + 1 + self.summary[x].right
            if self.summary[x].hole == NONE:
                return size
            x = self.cluster[x].bound[self.summary[x].hole]
