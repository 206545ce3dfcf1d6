"""Finds the edge that takes the place of one that leaves the spanning forest.

Prim's algorithm takes only edges of the minimum spanning forest. Started at one end of the gap,
it therefore follows spanning edges until it takes a spare one, and that is the replacement. It
needs no test of sides, and never leaves the cluster that the replacement is about to merge.
One search runs from each end, step for step, and the first to finish has the answer.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import int32s, int64s, resized
from dynsld._dendrogram.nodes import Nodes
from dynsld._edges.adjacency import Adjacency
from dynsld._graph.constants import DOOMED, SPARE, UNDECIDED

if not cython.compiled:
    from dynsld._base.encodings import node_of, opposite, port_of

_FIRST_HEAP = 256


class ReplacementSearch:
    """Reads the roles of the graph's edges, and neither the forest nor its indexes."""

    def __init__(self, nodes: Nodes, edges: Adjacency) -> None:
        self.edges = edges
        self.left, self.right = _Prim(nodes, edges), _Prim(nodes, edges)
        self.stamp = self.steps = self.vertices = 0

    def run(self, e: int, deadline: int) -> int:
        """Return the lightest spare edge across the gap at `e`, which is no longer spanning.

        Return NONE if there is none, and UNDECIDED if `steps` reaches `deadline` first.
        """
        if self.vertices != len(self.edges.first):
            self.left.seen = self.right.seen = int64s(len(self.edges.first))
            self.vertices = len(self.edges.first)
        self.stamp += 2
        self.left.start(self.edges.vertex(port_of(e, 0)), self.stamp)
        self.right.start(self.edges.vertex(port_of(e, 1)), self.stamp + 1)
        found = UNDECIDED
        while found == UNDECIDED and self.steps < deadline:
            self.steps += 1
            found = self.left.step() if self.steps & 1 else self.right.step()
        return found


class _Prim:
    """One search. It keeps a binary heap of the ports by which edges leave what it has seen."""

    def __init__(self, nodes: Nodes, edges: Adjacency) -> None:
        self.nodes = nodes
        self.edges = edges
        self.seen = int64s(0)  # For each vertex, the stamp of the last search that reached it.
        self.port, self.key = int32s(_FIRST_HEAP), int64s(_FIRST_HEAP)

    def start(self, v: int, stamp: int) -> None:
        self.stamp, self.size = stamp, 0
        self.reach(v)

    def reach(self, v: int) -> None:
        self.seen[v] = self.stamp
        self.unread = self.edges.first[v]

    def step(self) -> int:
        """Read one more edge of the last vertex reached, or else take the lightest edge."""
        port = self.unread
        if port != NONE:
            self.unread = self.edges.following(port)
            if self.leads_out(port) and self.nodes.node[node_of(port)].tag != DOOMED:
                self.push(port)
            return UNDECIDED
        if self.size == 0:
            return NONE
        port = self.pop()
        if self.leads_out(port):
            if self.nodes.node[node_of(port)].tag == SPARE:
                return node_of(port)
            self.reach(self.edges.vertex(opposite(port)))
        return UNDECIDED

    def leads_out(self, port: int) -> bool:
        return self.seen[self.edges.vertex(opposite(port))] != self.stamp

    def push(self, port: int) -> int:
        if self.size == len(self.port):
            self.key = resized(self.key, 2 * self.size)
            self.port = resized(self.port, 2 * self.size)
        self.size += 1
        self.rise(self.size - 1, port, self.nodes.node[node_of(port)].key)
        return 0

    def pop(self) -> int:
        lightest = self.port[0]
        self.size -= 1
        hole, child = 0, 1
        while child < self.size:
            rival = child + 1
            if rival < self.size and self.is_after(child, self.port[rival], self.key[rival]):
                child = rival
            self.port[hole], self.key[hole] = self.port[child], self.key[child]
            hole, child = child, 2 * child + 1
        self.rise(hole, self.port[self.size], self.key[self.size])
        return lightest

    def rise(self, hole: int, port: int, key: int) -> None:
        while hole and self.is_after((hole - 1) >> 1, port, key):
            above = (hole - 1) >> 1
            self.port[hole], self.key[hole] = self.port[above], self.key[above]
            hole = above
        self.port[hole], self.key[hole] = port, key

    def is_after(self, entry: int, port: int, key: int) -> bool:
        if self.key[entry] != key:
            return self.key[entry] > key
        return self.nodes.age[node_of(self.port[entry])] > self.nodes.age[node_of(port)]
