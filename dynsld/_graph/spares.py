"""The spare edges in order of weight: a treap, whose pointers are those of the graph's nodes.

It is a cache, built by one sort. A new spare edge only joins a queue, from which searches move it
into the tree. If they fall so far behind that the queue is full, the tree is given up.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import HEAVIEST, NONE
from dynsld._base.memory import int32s, scratch
from dynsld._dendrogram.nodes import Nodes
from dynsld._dendrogram.order import node_order
from dynsld._edges.adjacency import Adjacency
from dynsld._graph.constants import SPARE

if not cython.compiled:
    from dynsld._base.encodings import node_of, port_of, scrambled, side_of

_LOW_31 = 2**31 - 1


class Spares:
    """While `built`, every spare edge is in the tree or the queue, and no other is in the tree."""

    def __init__(self, nodes: Nodes, edges: Adjacency) -> None:
        self.nodes, self.edges = nodes, edges
        self.built = False
        self.root = NONE
        self.queue, self.queued = int32s(0), 0  # An entry may be out of date, or repeated.

    def build(self, workers: int) -> int:
        """Sort all spare edges into a new tree, or fail and leave none."""
        found, count = scratch(self.nodes.count), 0
        self.built, self.root, self.queued = False, NONE, 0
        for e in range(self.nodes.used):
            if self.edges.edge[e].live:
                self.nodes.node[e].up = NONE
                found[count] = e
                count += self.is_spare(e)
        spares = np.asarray(found)[:count]
        edge, last = spares[node_order(self.nodes, spares, workers)].data, NONE
        self.queue = scratch((self.nodes.count >> 2) + 64)
        for i in range(count):
            self.append(edge[i], last)
            last = edge[i]
        self.built = True
        return 0

    def append(self, e: int, last: int) -> None:
        """Put an edge after the `last` of the tree."""
        below = NONE
        while last != NONE and _priority(last) < _priority(e):
            below, last = last, node_of(self.nodes.node[last].up)
        self.hang(e, NONE if last == NONE else port_of(last, 1))
        self.hang(below, port_of(e, 0))
        self.hang(NONE, port_of(e, 1))

    def first_from(self, key: int, age: int) -> int:
        """Return the lightest edge of the tree that is not before ``(key, age)``, or NONE."""
        x, found = self.root, NONE
        while x != NONE:
            before = self.nodes.lighter(x, key, age)
            found = found if before else x
            x = self.nodes.node[x].child[before]
        return found

    def add(self, e: int) -> None:
        """Hear of an edge that may have become spare."""
        if self.queued == len(self.queue):
            self.built = False
        if self.built:
            self.queue[self.queued] = e
            self.queued += 1

    def catch_up(self) -> None:
        """Move one edge from the queue to the tree, if any has to."""
        while self.queued:
            self.queued -= 1
            e = self.queue[self.queued]
            if self.edges.edge[e].live and self.is_spare(e) and not self.holds(e):
                self.insert(e)
                return

    def insert(self, e: int) -> None:
        port, x = NONE, self.root
        while x != NONE and _priority(x) > _priority(e):
            port = port_of(x, self.nodes.precedes(x, e))
            x = self.nodes.node[x].child[side_of(port)]
        self.hang(e, port)
        left, right = port_of(e, 0), port_of(e, 1)
        while x != NONE:  # What hung there is dealt to the two sides.
            if self.nodes.precedes(x, e):
                self.hang(x, left)
                left, x = port_of(x, 1), self.nodes.node[x].child[1]
            else:
                self.hang(x, right)
                right, x = port_of(x, 0), self.nodes.node[x].child[0]
        self.hang(NONE, left)
        self.hang(NONE, right)

    def remove(self, e: int) -> None:
        """Take an edge out of the tree, if it is there, in O(1) expected time."""
        if not (self.built and self.holds(e)):
            return
        port = self.nodes.node[e].up
        left, right = self.nodes.node[e].child[0], self.nodes.node[e].child[1]
        while left != NONE and right != NONE:
            if _priority(left) > _priority(right):
                self.hang(left, port)
                port, left = port_of(left, 1), self.nodes.node[left].child[1]
            else:
                self.hang(right, port)
                port, right = port_of(right, 0), self.nodes.node[right].child[0]
        self.hang(right if left == NONE else left, port)
        self.nodes.node[e].up = NONE

    def hang(self, x: int, port: int) -> None:
        if port == NONE:
            self.root = x
        else:
            self.nodes.node[node_of(port)].child[side_of(port)] = x
        if x != NONE:
            self.nodes.node[x].up = port

    def holds(self, e: int) -> bool:
        return self.nodes.node[e].up != NONE or e == self.root

    def is_spare(self, e: int) -> bool:
        return self.nodes.node[e].tag == SPARE and self.nodes.node[e].key != HEAVIEST


def _priority(e: int) -> int:
    return scrambled(scrambled(e)) & _LOW_31
