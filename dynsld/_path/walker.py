"""Reads a path that has no rope, by following pointers and subtree sizes.

The Cartesian tree is a binary search tree by position, so these are the searches of an
order-statistic tree. Each takes O(h) for a tree of height h, and a listing its length besides.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.tree import Dendrogram, Nodes
from dynsld._path.climber import Climber

if not cython.compiled:
    from dynsld._base.encodings import first_of, node_of, pair_of, port_of, second_of, side_of
    from dynsld._base.pool import body

_STREAMING = 4  # Listing a node costs about a sixteenth of a cache miss.


class Walker:
    """Each walk is reported to the climber, which keeps the account of the long ones."""

    def __init__(self, tree: Dendrogram, climber: Climber) -> None:
        self.tree = tree
        self.climber = climber

    def heaviest(self, first: int, last: int) -> int:
        """Return the position and the node of the first heaviest item in a range, as a pair."""
        x = self.tree.root
        start = steps = 0
        while True:
            at = start + self.tree.node[x].size[0]
            if first <= at <= last:
                self.climber.charge(steps)
                return pair_of(at, x)
            right = first > at
            start = at + 1 if right else start
            x = self.tree.node[x].child[right]
            steps += 1

    def port_beside(self, x: int, side: int) -> int:
        """Return the empty port next to `x` on `side`: the vertex at that end of its edge."""
        port, steps = port_of(x, side), 0
        x = self.tree.node[x].child[side]
        while x != NONE:
            x, port = self.tree.node[x].child[1 - side], port_of(x, 1 - side)
            steps += 1
        self.climber.charge(steps)
        return port

    def neighbor(self, x: int, side: int) -> int:
        """Return the next node on `side`, or NONE."""
        if self.tree.node[x].child[side] != NONE:
            return node_of(self.port_beside(x, side))
        port, steps = self.tree.node[x].up, 0
        while port != NONE and side_of(port) == side:
            port = self.tree.node[node_of(port)].up
            steps += 1
        self.climber.charge(steps)
        return node_of(port)

    def position_and_depth(self, x: int) -> int:
        """Return the number of items before a node and that of its ancestors, as a pair."""
        position, port, depth = self.tree.node[x].size[0], self.tree.node[x].up, 0
        while port != NONE:
            position += self.tree.node[node_of(port)].size[0] + 1 if side_of(port) else 0
            port = self.tree.node[node_of(port)].up
            depth += 1
        self.climber.charge(depth)
        return pair_of(position, depth)

    def reaching(self, position: int, side: int, key: int) -> int:
        """As `Rope.reaching`. The items that are passed lie in one subtree."""
        x = self.tree.root
        start = steps = 0
        while self.tree.node[x].key >= key:
            at = start + self.tree.node[x].size[0]
            if position == at:
                break
            right = position > at
            start = at + 1 if right else start
            x = self.tree.node[x].child[right]
            steps += 1
        self.climber.charge(steps)
        if self.tree.node[x].key >= key:
            return position
        return start + self.tree.total(x) if side else start - 1


class Lister(Job):
    """Lists the nodes of a range in order. Each lane traverses one part of it."""

    def __init__(self, tree: Dendrogram, walker: Walker, start: int, workers: int) -> None:
        Job.__init__(self, workers)
        self.tree, self.walker, self.start = tree, walker, start

    def run(self, count: int) -> tuple[Int32Array, Int64Array]:
        """Return so many nodes from `start` on, left to right, and their keys."""
        nodes, keys = np.empty(count, np.int32), np.empty(count, np.int64)
        if count:
            lanes = self.lanes(count >> _STREAMING)
            self.nodes, self.keys = nodes.data, keys.data
            self.stack = scratch(2 * count + 4 * lanes)
            self.for_ranges(body(self.list_part), 0, count, lanes)
        return nodes, keys

    def list_part(self, start: int, stop: int, lane: int) -> None:
        # The stack holds subtrees that meet the part, each as its root and where it begins. The
        # sizes say where a node belongs, so no branch depends on the shape of the tree.
        pair = self.walker.heaviest(self.start + start, self.start + stop - 1)
        x, bottom = second_of(pair), 2 * start + 4 * lane
        self.stack[bottom] = x
        self.stack[bottom + 1] = first_of(pair) - self.tree.node[x].size[0] - self.start
        top, steps = bottom + 2, 0
        while top != bottom:
            top -= 2
            x, begin = self.stack[top], self.stack[top + 1]
            row = self.tree.node[x]
            at = begin + row.size[0]
            if start <= at < stop:
                self.nodes[at], self.keys[at] = x, row.key
            self.stack[top], self.stack[top + 1] = row.child[1], at + 1
            top += 2 * ((row.child[1] != NONE) & (at + 1 < stop))
            self.stack[top], self.stack[top + 1] = row.child[0], begin
            top += 2 * ((row.child[0] != NONE) & (at > start))
            steps += 1
        self.walker.climber.charge(steps - (stop - start))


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


def nearest_heavier(keys: Int64Array, side: int, strict: bool) -> Int64Array:
    """Return for each key the position of the nearest heavier one on `side`, or -1.

    If not `strict`, an equal key counts too. This is the problem of all nearest smaller values. A
    key that is passed over is never visited again, so it takes O(n).
    """
    count, step, found = len(keys), 2 * side - 1, np.empty(len(keys), np.int64)
    key, nearest = keys.data, found.data
    for done in range(count):
        i = count - 1 - done if side else done
        j = i + step if done else NONE
        while j != NONE and (key[j] <= key[i] if strict else key[j] < key[i]):
            j = nearest[j]
        nearest[i] = j
    return found
