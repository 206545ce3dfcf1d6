"""All the edges of a graph, and how they enter and leave its minimum spanning forest.

An edge of the spanning forest is stored twice, with the same ends, key and age but with unrelated
ids: `e` names an edge of the graph and `x` one of the forest. Edges are ordered by key and then
by age, so there is exactly one minimum spanning forest.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import MAX_EDGES, NONE
from dynsld._base.memory import Int32Array, int32s, roomier
from dynsld._dendrogram.nodes import Nodes
from dynsld._edges.adjacency import Adjacency
from dynsld._edges.engine import EdgeArrays
from dynsld._forest.constants import USELESS
from dynsld._forest.forest import Forest
from dynsld._graph.constants import SPANNING, SPARE

if not cython.compiled:
    from dynsld._base.encodings import node_of


class GraphStore:
    """The nodes are a pool of ids, keys and ages, and form no tree. A node's tag is its role."""

    def __init__(self, nodes: Nodes, edges: Adjacency, forest: Forest) -> None:
        self.nodes, self.edges, self.forest = nodes, edges, forest

    def reserve(self, extra: int) -> int:
        total = self.nodes.count + extra
        if total > MAX_EDGES:
            raise ValueError(f"{total} edges are more than the limit of {MAX_EDGES}")
        if extra > self.nodes.room():
            self.nodes.grow(roomier(total))
        return self.edges.grow(self.nodes.capacity)

    def refuses(self, u: int, v: int) -> bool:
        """Would an edge be a loop, or repeat another?"""
        return u == v or self.edges.find(u, v) != NONE

    def add_edge(self, u: int, v: int, key: int, age: int) -> int:
        """Return a new spare edge. There must be room."""
        e = self.nodes.allocate(key)
        self.nodes.age[e] = age
        self.nodes.node[e].tag = SPARE
        self.edges.add(e, u, v)
        return e

    def remove_edge(self, e: int) -> None:
        self.edges.remove(e)
        self.nodes.release(e)

    def in_forest(self, e: int) -> int:
        """Return the forest's id for an edge of the graph, or NONE."""
        return self.forest.edge_between(self.edges.edge[e].end[0], self.edges.edge[e].end[1])

    def in_graph(self, x: int) -> int:
        """Return the graph's id for an edge of the forest."""
        return node_of(self.edges.find(self.forest.end(x, 0), self.forest.end(x, 1)))

    def admit(self, e: int) -> None:
        """Let a spare edge in, unless it is the heaviest of a cycle. The forest must have room."""
        u, v = self.edges.edge[e].end[0], self.edges.edge[e].end[1]
        dropped = self.forest.admit(u, v, self.nodes.node[e].key, self.nodes.age[e])
        if dropped != USELESS:
            self.nodes.node[e].tag = SPANNING
            if dropped != NONE:
                self.demote(self.in_graph(dropped))

    def demote(self, e: int) -> None:
        """Hear that an edge has left the forest. One that is doomed stays so."""
        if self.nodes.node[e].tag == SPANNING:
            self.nodes.node[e].tag = SPARE

    def replace(self, gap: int, e: int) -> int:
        """Take `gap` out of the forest in favour of `e`, which may be NONE, or fail whole."""
        if e == NONE:
            return self.forest.cut(self.in_forest(gap))
        u, v = self.edges.edge[e].end[0], self.edges.edge[e].end[1]
        self.forest.replace(self.in_forest(gap), u, v, self.nodes.node[e].key, self.nodes.age[e])
        self.nodes.node[e].tag = SPANNING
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
            self.nodes.node[coming[i]].tag = SPANNING
        return 0
