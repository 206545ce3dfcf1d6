"""Queries that follow the pointers of a counted tree, each in O(h)."""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._dendrogram.tree import Dendrogram
from dynsld._path.climber import Climber

if not cython.compiled:
    from dynsld._base.encodings import node_of, pair_of, port_of, side_of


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

    def port_at(self, position: int) -> int:
        """Return the empty port just before a position: a vertex of the path."""
        x, port, steps = self.tree.root, NONE, 0
        while x != NONE:
            right = position > self.tree.node[x].size[0]
            position -= self.tree.node[x].size[0] + 1 if right else 0
            x, port = self.tree.node[x].child[right], port_of(x, right)
            steps += 1
        self.climber.charge(steps)
        return port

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
