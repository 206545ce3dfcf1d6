"""All the edges of a graph, and how they enter and leave its minimum spanning forest.

An edge of the spanning forest is stored twice, with the same ends, key and age but with unrelated
ids: `e` names an edge of the graph and `x` one of the forest. Edges are ordered by key and then
by age, so there is exactly one minimum spanning forest. To cut an edge is to raise it to the key
`HEAVIEST`, at which nothing takes it, and then to remove it.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

import cython
import numpy as np

from dynsld._base.constants import HEAVIEST, MAX_EDGES, NONE
from dynsld._base.memory import Int32Array, int32s, roomier, scratch, table
from dynsld._dendrogram.order import node_order
from dynsld._dendrogram.tree import Nodes
from dynsld._edges.adjacency import Adjacency
from dynsld._edges.engine import EdgeArrays
from dynsld._forest.constants import USELESS
from dynsld._forest.forest import Forest
from dynsld._graph.constants import SPANNING, SPARE

if not cython.compiled:
    from dynsld._base.encodings import node_of, port_of, scrambled, side_of


# The few lightest edges at each vertex of a dense graph, so that a search can skip the others.
#
# They are a cache. They are made, in one pass, once searches have read about as much for lack of
# them. Updates keep each list true in O(1), but removals can leave it short until the next pass.

_LENGTH = 15
_DENSE = 12  # With fewer edges for each vertex, the lists are not worth their memory.
_EDGES_A_STEP = 4  # The pass handles this many edges in the time of one step of a search.


class ShortlistRow(ctypes.Structure):
    """The `count` lightest ports at a vertex, in order. It is `partial` if there may be more."""

    _fields_: ClassVar = [
        ("key", ctypes.c_int64 * _LENGTH),
        ("count", ctypes.c_int16),
        ("partial", ctypes.c_int16),
        ("port", ctypes.c_int32 * _LENGTH),
    ]
    key: list[int]
    count: int
    partial: int
    port: list[int]


class Shortlists:
    """While `built`, they hear of every edge that comes or goes, and of a new key as both."""

    def __init__(self, nodes: Nodes, edges: Adjacency) -> None:
        self.nodes, self.edges = nodes, edges
        self.row = table(ShortlistRow, 0)
        self.built = False
        self.debt = 0  # The steps that searches have taken for lack of a list, or of a longer one.

    def ready(self) -> int:
        """Make the lists anew if that has been paid for."""
        nodes, vertices = self.nodes, len(self.edges.first)
        if self.debt * _EDGES_A_STEP > nodes.used and nodes.count >= _DENSE * vertices:
            self.row = table(ShortlistRow, vertices)
            self.built, self.debt = True, 0
            for e in range(nodes.used):
                if self.edges.edge[e].live and nodes.node[e].key != HEAVIEST:
                    self.add(e)
        return 0

    def is_lacking(self, v: int) -> bool:
        """Would a new list spare a search the edges at a vertex?"""
        return not self.built or 2 * self.row[v].count < _LENGTH

    def add(self, e: int) -> None:
        for side in range(2):
            v, key = self.edges.edge[e].end[side], self.nodes.node[e].key
            last = self.row[v].count - 1
            if not self.row[v].partial or (last >= 0 and self.is_after(v, last, e, key)):
                self.insert(v, port_of(e, side), key)

    def insert(self, v: int, port: int, key: int) -> None:
        i = self.row[v].count
        if i == _LENGTH:
            self.row[v].partial = 1
        else:
            self.row[v].count += 1
        while i and self.is_after(v, i - 1, node_of(port), key):
            self.put(v, i, self.row[v].port[i - 1], self.row[v].key[i - 1])
            i -= 1
        self.put(v, i, port, key)

    def remove(self, e: int) -> None:
        for side in range(2):
            v, kept = self.edges.edge[e].end[side], 0
            last = self.row[v].count - 1
            if last >= 0 and self.row[v].key[last] >= self.nodes.node[e].key:
                for i in range(last + 1):
                    self.put(v, kept, self.row[v].port[i], self.row[v].key[i])
                    kept += self.row[v].port[i] != port_of(e, side)
                self.row[v].count = kept

    def put(self, v: int, i: int, port: int, key: int) -> None:
        if i < _LENGTH:
            self.row[v].port[i], self.row[v].key[i] = port, key

    def is_after(self, v: int, i: int, e: int, key: int) -> bool:
        if self.row[v].key[i] != key:
            return self.row[v].key[i] > key
        return self.nodes.age[node_of(self.row[v].port[i])] > self.nodes.age[e]


# The spare edges in order of weight: a treap, whose pointers are those of the graph's nodes.
#
# It is a cache, built by one sort. A new spare edge only joins a queue, from which searches move it
# into the tree. If they fall so far behind that the queue is full, the tree is given up.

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


class GraphStore:
    """The nodes are a pool of ids, keys and ages. A node's tag is its role."""

    def __init__(self, nodes: Nodes, edges: Adjacency, forest: Forest) -> None:
        self.nodes, self.edges, self.forest = nodes, edges, forest
        self.shortlists, self.spares = Shortlists(nodes, edges), Spares(nodes, edges)

    def reserve_vertices(self, count: int) -> int:
        self.forest.reserve_vertices(count)
        if count > len(self.edges.first):
            self.shortlists.built = False
        return self.edges.grow_vertices(count)

    def reserve(self, extra: int) -> int:
        total = self.nodes.count + extra
        if total > MAX_EDGES:
            raise ValueError(f"{total} edges are more than the limit of {MAX_EDGES}")
        if extra > self.nodes.room():
            self.nodes.grow(roomier(total))
        return self.edges.grow(self.nodes.capacity)

    def spare_count(self) -> int:
        return self.nodes.count - self.forest.count()

    def refuses(self, u: int, v: int) -> bool:
        """Would an edge be a loop, or repeat another?"""
        return u == v or self.edges.find(u, v) != NONE

    def add_edge(self, u: int, v: int, key: int, age: int) -> int:
        """Return a new spare edge. There must be room."""
        e = self.nodes.allocate(key)
        self.nodes.age[e] = age
        self.nodes.node[e].tag = SPARE
        self.edges.add(e, u, v)
        self.file(e)
        return e

    def remove_edge(self, e: int) -> None:
        self.unfile(e)
        self.edges.remove(e)
        self.nodes.release(e)

    def rekey(self, e: int, key: int) -> None:
        """Give an edge another key, and leave the forest to the caller."""
        self.unfile(e)
        self.nodes.node[e].key = key
        self.file(e)

    def file(self, e: int) -> None:
        if self.nodes.node[e].key != HEAVIEST:
            self.spares.add(e)
            if self.shortlists.built:
                self.shortlists.add(e)

    def unfile(self, e: int) -> None:
        if self.nodes.node[e].key != HEAVIEST:
            self.spares.remove(e)
            if self.shortlists.built:
                self.shortlists.remove(e)

    def promote(self, e: int) -> None:
        self.nodes.node[e].tag = SPANNING
        self.spares.remove(e)

    def demote(self, e: int) -> None:
        self.nodes.node[e].tag = SPARE
        self.spares.add(e)

    def in_forest(self, e: int) -> int:
        """Return the forest's id for an edge of the graph, or NONE."""
        return self.forest.edge_between(self.edges.edge[e].end[0], self.edges.edge[e].end[1])

    def in_graph(self, x: int) -> int:
        """Return the graph's id for an edge of the forest."""
        return node_of(self.edges.find(self.forest.end(x, 0), self.forest.end(x, 1)))

    def admit(self, e: int) -> None:
        """Let an edge in, unless it is the heaviest of a cycle. The forest must have room.

        What it drops may be the same edge, at a key that was no lighter.
        """
        u, v = self.edges.edge[e].end[0], self.edges.edge[e].end[1]
        dropped = self.forest.admit(u, v, self.nodes.node[e].key, self.nodes.age[e])
        if dropped != USELESS:
            if dropped != NONE:
                self.demote(self.in_graph(dropped))
            self.promote(e)

    def replace(self, gap: int, e: int) -> int:
        """Put `e` in the forest for `gap`, or fail whole. They are one if only its key changes."""
        x, key = self.in_forest(gap), self.nodes.node[e].key
        if key == HEAVIEST:
            return self.forest.cut(x)
        if e == gap:
            self.forest.set_key(x, key)
        else:
            u, v = self.edges.edge[e].end[0], self.edges.edge[e].end[1]
            self.forest.replace(x, u, v, key, self.nodes.age[e])
        self.promote(e)
        return 0

    def exchange(self, leaving: Int32Array, entering: Int32Array, described: EdgeArrays) -> int:
        """Swap some edges of the forest for some of the graph by a static build, or fail whole."""
        going, coming, gone = leaving.data, entering.data, int32s(len(leaving))
        for i in range(len(going)):
            gone[i] = self.in_graph(going[i])
        self.forest.exchange(leaving, described)
        for i in range(len(gone)):
            self.demote(gone[i])
        for i in range(len(coming)):
            self.promote(coming[i])
        return 0
