"""All the edges of a graph, beside the forest engine that holds its minimum spanning forest.

An edge of the spanning forest is stored twice, with the same ends, key and age but with unrelated
ids: `e` names an edge of the graph and `x` one of the forest. Edges are ordered by key and then
by age, so there is exactly one minimum spanning forest.
"""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import MAX_EDGES, NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s, roomier
from dynsld._dendrogram.nodes import Nodes
from dynsld._forest.adjacency import Adjacency
from dynsld._forest.forest import Forest
from dynsld._graph.constants import SPARE

EdgeArrays = tuple[Int32Array, Int32Array, Int64Array, Int64Array]


def describe(nodes: Nodes, edges: Adjacency, chosen: Int32Array) -> EdgeArrays:
    """Return the two ends, the keys and the ages of some edges."""
    edge, count = chosen.data, len(chosen)
    u, v, key, age = int32s(count), int32s(count), int64s(count), int64s(count)
    for i in range(count):
        e = edge[i]
        u[i], v[i] = edges.edge[e].end[0], edges.edge[e].end[1]
        key[i], age[i] = nodes.node[e].key, nodes.age[e]
    return np.asarray(u), np.asarray(v), np.asarray(key), np.asarray(age)


class GraphStore:
    """The nodes are a pool of ids, keys and ages, and form no tree. A node's tag is its role."""

    def __init__(self, strategy: int) -> None:
        self.forest = Forest(strategy)
        self.nodes = Nodes(True)
        self.edges = Adjacency()

    def reserve_vertices(self, count: int) -> int:
        """Let the vertices ``0:count`` exist."""
        self.forest.reserve_vertices(count)
        return self.edges.grow_vertices(count)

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
        return self.forest.edges.find(self.edges.vertex(2 * e), self.edges.vertex(2 * e + 1)) >> 1

    def in_graph(self, x: int) -> int:
        """Return the graph's id for an edge of the forest."""
        ends = self.forest.edges
        return self.edges.find(ends.vertex(2 * x), ends.vertex(2 * x + 1)) >> 1
