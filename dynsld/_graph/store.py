"""All the edges of a graph, and how they enter and leave its minimum spanning forest.

An edge of the spanning forest is stored twice, with the same ends, key and age but with unrelated
ids: `e` names an edge of the graph and `x` one of the forest. Edges are ordered by key and then
by age, so there is exactly one minimum spanning forest. To cut an edge is to raise it to the key
`HEAVIEST`, at which nothing takes it, and then to remove it.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import HEAVIEST, MAX_EDGES, NONE
from dynsld._base.memory import Int32Array, int32s, roomier
from dynsld._dendrogram.nodes import Nodes
from dynsld._edges.adjacency import Adjacency
from dynsld._edges.engine import EdgeArrays
from dynsld._forest.constants import USELESS
from dynsld._forest.forest import Forest
from dynsld._graph.constants import SPANNING, SPARE
from dynsld._graph.shortlists import Shortlists
from dynsld._graph.spares import Spares

if not cython.compiled:
    from dynsld._base.encodings import node_of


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
