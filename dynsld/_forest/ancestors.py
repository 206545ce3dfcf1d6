"""Lists the ancestors of an edge that lie on one side of it, from the input's RC tree.

They are the edges heavier than it and than everything in between. The search carries the
heaviest edge passed so far and skips each cluster that holds nothing heavier. Every cluster that
it enters holds an ancestor, so k ancestors take O((1 + k) log n) steps, however high the spine.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base import encodings
from dynsld._base.constants import NONE
from dynsld._base.memory import int32s
from dynsld._dendrogram.order import node_order
from dynsld._forest.index import ForestIndex

if not cython.compiled:
    from dynsld._base.encodings import node_of

_FEW = 48


class SideSearch:
    """The edge need not be cut yet. A carry of NONE marks a direction that is closed."""

    def __init__(self, index: ForestIndex) -> None:
        self.index = index
        self.port = int32s(0)  # Each ancestor found, by its end that is nearer the edge.
        self.count = self.steps = 0

    def run(self, port: int, limit: int, budget: int) -> bool:
        """List the ancestors at the end `port`, up to node `limit` if that is not NONE.

        Return False if `budget` steps were not enough.
        """
        if len(self.port) < budget:
            self.port = int32s(budget)
        self.count, self.limit, self.budget = 0, limit, budget
        self.climb(port)
        self.steps += budget - self.budget
        return self.budget > 0

    def climb(self, c: int) -> None:
        # The carries on reaching port c, and the far bound of the child that was just left.
        start, near, far, source = c, node_of(c), NONE, NONE
        while near != NONE or far != NONE:
            parent = self.index.cluster[c].parent
            to_parent = to_other = NONE
            for slot in range(3):
                if c == start and slot == 2:
                    continue
                carry = far
                if source == NONE or self.index.cluster[c].child[slot] != source:
                    carry = self.cross(c, slot, c, near)
                if self.index.cluster[c].bound[slot] == NONE:
                    continue
                if self.index.cluster[c].bound[slot] == parent:
                    to_parent = carry
                else:
                    to_other = carry
            near, far, source, c = to_parent, to_other, c, parent

    def cross(self, c: int, slot: int, origin: int, carry: int) -> int:
        """Search a slot of cluster `c` from the port `origin`; return the carry at its far end."""
        if carry == NONE or self.budget <= 0:
            return NONE
        child = self.index.cluster[c].child[slot]
        if child != NONE:
            if self.beats(self.index.weights[child].top, carry):
                self.enter(child, origin, carry)
            else:
                return carry
        if self.index.cluster[c].bound[slot] == NONE:
            return NONE
        passed = self.index.heaviest_in_slot(c, slot)
        if not self.beats(passed, carry):
            return carry
        if self.limit != NONE and self.beats(passed, self.limit):
            return NONE
        if child == NONE and self.budget > 0:
            self.budget -= 1
            self.port[self.count] = origin
            self.count += 1
        return passed

    def enter(self, c: int, origin: int, carry: int) -> None:
        self.budget -= 1
        entry = 0
        while self.index.cluster[c].bound[entry] != origin:
            entry += 1
        carry = self.cross(c, entry, origin, carry)
        for slot in range(3):
            if slot != entry:
                self.cross(c, slot, c, carry)

    def beats(self, edge: int, other: int) -> bool:
        return edge != NONE and edge != other and self.index.nodes.precedes(other, edge)

    def sort(self) -> int:
        """Put what was found in the order of the spine."""
        if self.count > _FEW:
            found = np.asarray(self.port)[: self.count]
            found[:] = found[node_order(self.index.nodes, encodings.node_of(found), 1)]
            return 0
        for i in range(1, self.count):
            port, at = self.port[i], i
            while at and self.beats(node_of(self.port[at - 1]), node_of(port)):
                self.port[at] = self.port[at - 1]
                at -= 1
            self.port[at] = port
        return 0
