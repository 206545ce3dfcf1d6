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

from dynsld._base.constants import ANCHOR, FREE, NONE
from dynsld._base.memory import overlay
from dynsld._dendrogram.nodes import Nodes
from dynsld._rc.tree import RCTree

if not cython.compiled:
    from dynsld._base.encodings import holder_of, joint_of, node_of, side_of
    from dynsld._base.memory import prefetch


class SummaryRow(ctypes.Structure):
    """A node's place in the order, and the aggregate of its cluster."""

    _fields_: ClassVar = [
        ("cluster", ctypes.c_int32 * 11),
        ("length", ctypes.c_int32),
        ("key", ctypes.c_int64),
        ("age", ctypes.c_int64),
    ]
    length: int  # The nodes on the path from the hole to the top bound; 0 with no hole.
    key: int
    age: int


class SpineIndex(RCTree):
    """Searches along spines. Those that go upward stay valid while an update rewires below."""

    def __init__(self, nodes: Nodes) -> None:
        RCTree.__init__(self)
        self.nodes = nodes

    def allocate(self, size: int) -> int:
        RCTree.allocate(self, size)
        self.summary = overlay(SummaryRow, self.cluster)
        return 0

    def load(self, v: int) -> None:
        self.copy_order(v)
        row = self.nodes.node[v]
        self.cluster[v].gone = v >= self.nodes.used or row.up == FREE
        if self.cluster[v].gone:
            self.contraction.place(v, NONE, NONE, ANCHOR)
            return
        left, right = max(joint_of(row.child[0], 2), NONE), max(joint_of(row.child[1], 2), NONE)
        above = ANCHOR if row.up == NONE else joint_of(node_of(row.up), side_of(row.up))
        self.contraction.place(v, left, right, above)

    def foresee(self, v: int) -> None:
        prefetch(self.cluster[v].up)
        prefetch(self.nodes.node[v].up)
        prefetch(self.nodes.age[v])

    def copy_order(self, x: int) -> None:
        """Copy the key and age of a node. No aggregate depends on them."""
        self.summary[x].key, self.summary[x].age = self.nodes.node[x].key, self.nodes.age[x]

    def forget(self, x: int) -> None:
        """Let no search end at a node that is removed."""
        self.cluster[x].gone = 1

    def knows(self, x: int) -> bool:
        """Has a node been there since the last `refresh`?"""
        return not self.cluster[x].gone

    def summarize(self, v: int) -> None:
        # The node itself, with no length yet, stands in for a missing child.
        hole, self.summary[v].length = self.hole(v), 0
        below, above = self.cluster[v].child[hole], self.cluster[v].child[2]
        length = self.summary[v if below == NONE else below].length + 1
        length += self.summary[v if above == NONE else above].length
        self.summary[v].length = 0 if self.cluster[v].bound[hole] == NONE else length

    def hole(self, c: int) -> int:
        """Return the side on which the hole of a cluster lies, if it has one."""
        return 1 if self.cluster[c].bound[0] == NONE else 0

    def next_bound(self, x: int) -> int:
        """Return the nearest node above `x` that is higher in the RC tree too, or NONE."""
        return holder_of(self.cluster[x].bound[2])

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
            c, x = self.cluster[x].child[2], self.next_bound(x)
            prefetch(self.cluster[max(c, 0)].up)
            if x == NONE or not self.lighter(x, key, age):
                break
            found = found if self.cluster[x].gone else x
            steps += 1
        # The answer is the last bound passed, or lies on the path of cluster c, just above that.
        while c != NONE:
            steps += 1
            if self.pending:  # After a search that lags, a walk reads the answer and its parent.
                prefetch(self.nodes.node[c].up)
            below, above = self.cluster[c].child[self.hole(c)], self.cluster[c].child[2]
            prefetch(self.cluster[max(below, 0)].up)  # The branch is as often wrong as right.
            prefetch(self.cluster[max(above, 0)].up)
            if self.lighter(c, key, age):
                found, c = found if self.cluster[c].gone else c, above
            else:
                c = below
        if self.metering:
            self.steps += steps
        return found

    def top(self, x: int) -> int:
        """Return the root of the dendrogram that holds `x`."""
        while self.next_bound(x) != NONE:
            x = self.next_bound(x)
        while self.cluster[x].child[2] != NONE:
            x = self.cluster[x].child[2]
        return x

    def depth(self, x: int) -> int:
        """Return the number of proper ancestors of `x`."""
        depth = NONE
        while x != NONE:
            depth += 1 + self.length(self.cluster[x].child[2])
            x = self.next_bound(x)
        return depth

    def ancestor(self, x: int, distance: int) -> int:
        """Return the node `distance` steps above `x`, which must exist."""
        c = self.cluster[x].child[2]
        while distance > self.length(c):
            distance -= self.length(c) + 1
            x = self.next_bound(x)
            c = self.cluster[x].child[2]
        while distance:
            under = self.cluster[c].child[self.hole(c)]
            if distance <= self.length(under):
                c = under
            else:
                distance -= self.length(under) + 1
                x, c = c, self.cluster[c].child[2]
        return x

    def median(self, low: int, high: int) -> int:
        """Return the node from `low` up to its ancestor `high` that is highest in the RC tree.

        The rest lies in two lower clusters, and finding it takes no more steps than its height.
        """
        above, key, age = self.next_bound(low), self.summary[high].key, self.summary[high].age
        steps = 1
        while above != NONE and self.lighter(above, key, age + 1):
            low, above, steps = above, self.next_bound(above), steps + 1
        if self.metering:
            self.steps += steps
        return low

    def subtree_size(self, x: int) -> int:
        """Return the number of nodes under `x`, itself included."""
        size = 0
        while x != NONE:
            size += 1 + self.cluster[x].size[0] + self.cluster[x].size[1]
            x = holder_of(max(self.cluster[x].bound[0], self.cluster[x].bound[1]))
        return size
