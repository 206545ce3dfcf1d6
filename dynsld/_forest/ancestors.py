"""Lists the ancestors of an edge that lie on one side of it, from the input's RC tree.

They are the edges heavier than it and than everything in between. The search carries the
heaviest edge passed so far and skips each cluster that holds nothing heavier. Every cluster that
it enters holds an ancestor, so k ancestors take O((1 + k) log n) steps, however high the spine.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base import encodings
from dynsld._base.constants import LIGHTEST, NONE
from dynsld._base.memory import int32s, resized
from dynsld._dendrogram.order import node_order
from dynsld._forest.index import ForestIndex

if not cython.compiled:
    from dynsld._base.encodings import node_of, port_of
    from dynsld._base.memory import prefetch

_FEW = 48
_TURN = 32  # The steps that one side takes before it is the other's turn.
_FIRST_ROOM = 2048  # Enough for the climb to the root of any RC tree, and for any turn.


class SideSearch:
    """Searches both sides in turn. The first to end gives `count` ancestors in `port`."""

    def __init__(self, index: ForestIndex) -> None:
        self.index = index
        self.left, self.right = _Side(index), _Side(index)
        self.port = int32s(0)  # Each ancestor, by its end that is nearer the edge.
        self.count = self.steps = self.spent = 0

    def start(self, e: int, limit: int) -> int:
        """Look for the ancestors of an edge, up to node `limit` if that is not NONE."""
        self.spent = 0
        self.left.start(port_of(e, 0), limit)
        return self.right.start(port_of(e, 1), limit)

    def race(self, budget: int) -> int:
        """Go on until a side ends, and return it; NONE once each has taken `budget` steps."""
        while self.spent < budget:
            self.spent += _TURN
            for side in range(2):
                search = self.right if side else self.left
                self.steps += search.take_turn()
                if search.head == search.tail:
                    self.port, self.count = search.port, search.count
                    self.sort()
                    return side
        return NONE

    def sort(self) -> int:
        """Put what was found in the order of the spine."""
        nodes = self.index.nodes
        if self.count > _FEW:
            found = np.asarray(self.port)[: self.count]
            found[:] = found[node_order(nodes, encodings.node_of(found), 1)]
            return 0
        for i in range(1, self.count):
            port, at = self.port[i], i
            while at and nodes.precedes(node_of(port), node_of(self.port[at - 1])):
                self.port[at] = self.port[at - 1]
                at -= 1
            self.port[at] = port
        return 0


class _Side:
    """The edge need not be cut yet. A carry of NONE marks a direction that is closed.

    The clusters to enter wait in a queue, so that their cache misses overlap. Each takes three
    entries: itself, the port from which it is entered, and the carry.
    """

    def __init__(self, index: ForestIndex) -> None:
        self.index = index
        self.port, self.queue = int32s(0), int32s(0)
        self.count = self.head = self.tail = self.limit = 0

    def start(self, c: int, limit: int) -> int:
        """Climb from a port to the root, and queue the clusters that hang from that way."""
        self.count, self.head, self.tail, self.limit = 0, 0, 0, limit
        self.make_room()
        # The carries on reaching port c, and the far bound of the child that was just left.
        start, near, far, source = c, node_of(c), NONE, NONE
        while near != NONE or far != NONE:
            parent = self.index.cluster[c].parent
            prefetch(self.index.cluster[max(parent, 0)].parent)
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
        return 0

    def make_room(self) -> int:
        if self.tail + _FIRST_ROOM > len(self.queue):
            self.queue = resized(self.queue, 2 * (self.tail + _FIRST_ROOM))
        if self.count + _FIRST_ROOM > len(self.port):
            self.port = resized(self.port, 2 * (self.count + _FIRST_ROOM))
        return 0

    def take_turn(self) -> int:
        """Enter some of the clusters that wait, and return how many."""
        self.make_room()
        steps = 0
        while steps < _TURN and self.head < self.tail:
            self.enter(self.queue[self.head], self.queue[self.head + 1], self.queue[self.head + 2])
            self.head += 3
            steps += 1
        return steps

    def enter(self, c: int, origin: int, carry: int) -> None:
        entry = 0
        while self.index.cluster[c].bound[entry] != origin:
            entry += 1
        carry = self.cross(c, entry, origin, carry)
        for slot in range(3):
            if slot != entry:
                self.cross(c, slot, c, carry)

    def cross(self, c: int, slot: int, origin: int, carry: int) -> int:
        """Search a slot of cluster `c` from the port `origin`; return the carry at its far end."""
        if carry == NONE:
            return NONE
        child, passed, key = self.index.cluster[c].child[slot], NONE, LIGHTEST
        if child != NONE:
            row = self.index.weights[child]
            if not self.beats(row.top, row.top_key, carry):
                return carry
            self.enqueue(child, origin, carry)
            passed, key = row.path, row.path_key
        elif slot == 2:
            passed, key = node_of(c), self.index.weights[c].key
        if self.index.cluster[c].bound[slot] == NONE:
            return NONE
        if not self.beats(passed, key, carry):
            return carry
        if self.limit != NONE and self.beats(passed, key, self.limit):
            return NONE
        prefetch(self.index.nodes.node[passed].up)
        if child == NONE:
            self.port[self.count] = origin
            self.count += 1
        return passed

    def enqueue(self, c: int, origin: int, carry: int) -> None:
        self.queue[self.tail], self.queue[self.tail + 1] = c, origin
        self.queue[self.tail + 2] = carry
        self.tail += 3
        for slot in range(3):
            prefetch(self.index.cluster[max(self.index.cluster[c].child[slot], 0)].parent)

    def beats(self, edge: int, key: int, other: int) -> bool:
        """Is an edge with some key, or NONE, heavier than another?"""
        if key != self.index.nodes.node[other].key:
            return key > self.index.nodes.node[other].key  # NONE has the lightest key.
        return edge != NONE and self.index.nodes.age[edge] > self.index.nodes.age[other]
