"""All the edges of a graph, and the forest engine that holds its minimum spanning forest.

An edge of the spanning forest is stored twice, with the same ends, key and age but with unrelated
ids. Edges are ordered by key and then by age, so there is exactly one minimum spanning forest.
"""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import MAX_EDGES, NONE
from dynsld._base.memory import Int32Array, int32s, int64s, roomier
from dynsld._dendrogram.nodes import Nodes
from dynsld._forest.adjacency import Adjacency
from dynsld._forest.batches import Links, cut_many
from dynsld._forest.forest import Forest
from dynsld._graph.constants import SPANNING, SPARE

_FEW = 32  # Below this many links, setting a batch up costs more than it saves.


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
        """Return the graph's id for an edge of the forest, which may just have been cut."""
        ends = self.forest.edges
        return self.edges.find(ends.vertex(2 * x), ends.vertex(2 * x + 1)) >> 1

    def restore_role(self, e: int) -> None:
        """Forget what a failed update had planned for an edge."""
        self.nodes.node[e].tag = SPARE if self.in_forest(e) == NONE else SPANNING

    def exchange_one(self, leaving: int, entering: int) -> int:
        """Cut an edge of the forest and link one of the graph, or fail whole. Each may be NONE."""
        self.make_way(0 if leaving == NONE else 1, 0 if entering == NONE else 1)
        if leaving != NONE:
            self.forest.cut(leaving)
            self.nodes.node[self.in_graph(leaving)].tag = SPARE
        if entering != NONE:
            self.enter(entering)
        return 0

    def exchange(self, leaving: Int32Array, entering: Int32Array) -> int:
        """Cut some edges of the forest and link some of the graph, or fail whole."""
        going, coming = leaving.data, entering.data
        links = self.links(entering) if len(coming) >= _FEW else None
        self.make_way(len(going), len(coming))
        if len(going):
            cut_many(self.forest, leaving)
        # From here on nothing may fail: single links need no memory.
        for i in range(len(going)):
            self.nodes.node[self.in_graph(going[i])].tag = SPARE
        linked = links is not None and self.try_batch(links)
        for i in range(len(coming)):
            if linked:
                self.nodes.node[coming[i]].tag = SPANNING
            else:
                self.enter(coming[i])
        return 0

    def make_way(self, cuts: int, links: int) -> int:
        """Reserve what the forest needs for some links that follow some cuts."""
        freed = cuts if self.forest.nodes.recycling else 0
        return self.forest.reserve(max(links - freed, 0))

    def links(self, entering: Int32Array) -> Links:
        edge, count = entering.data, len(entering)
        u, v, key, age = int32s(count), int32s(count), int64s(count), int64s(count)
        for i in range(count):
            e = edge[i]
            u[i], v[i] = self.edges.vertex(2 * e), self.edges.vertex(2 * e + 1)
            key[i], age[i] = self.nodes.node[e].key, self.nodes.age[e]
        return Links(self.forest, np.asarray(u), np.asarray(v), np.asarray(key), np.asarray(age))

    def try_batch(self, links: Links) -> bool:
        try:
            links.apply()
        except BaseException as error:
            self.forest.tree.defer(error)
            return False
        return True

    def enter(self, e: int) -> None:
        """Link an edge that joins two trees of the forest. There must be room."""
        u, v = self.edges.vertex(2 * e), self.edges.vertex(2 * e + 1)
        self.forest.tree.prepare()
        self.forest.merge_in(self.forest.add_edge(u, v, self.nodes.node[e].key, self.nodes.age[e]))
        self.nodes.node[e].tag = SPANNING
