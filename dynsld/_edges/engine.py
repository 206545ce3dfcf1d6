"""What a container asks of the edges that it holds, whether they form a forest or any graph.

Vertices are small ints, weights are int64 keys, and the caller gives each edge an age that no
other has. Nothing in an engine checks its arguments. An update may raise before it changes
anything, and never after: if a signal handler raises in between, `Forest.resume` raises that.
"""

from __future__ import annotations

import cython
import numpy as np
from numpy.typing import NDArray

from dynsld._base.keys import key_floats
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s, pick
from dynsld._dendrogram.tree import Nodes
from dynsld._edges.adjacency import Adjacency
from dynsld._edges.batch import BatchLookup

if not cython.compiled:
    from dynsld._base.encodings import node_of, port_of

EdgeArrays = tuple[Int32Array, Int32Array, Int64Array, Int64Array]
"""The two ends, the keys and the ages of some edges: contiguous, writable and of one length."""


class Engine:
    """A `Forest` or a `Graph`. Each supplies the updates, from `reserve_vertices` to `audit`."""

    def __init__(self) -> None:
        self.nodes = Nodes(True)  # The ids, keys and ages of the edges,
        self.edges = Adjacency()  # and their ends.

    def reserve_vertices(self, count: int) -> None:
        """Let the vertices ``0:count`` exist."""
        raise NotImplementedError

    def link(self, u: int, v: int, key: int, age: int) -> int:
        """Add an edge and return it, or refuse it and return NONE."""
        raise NotImplementedError

    def cut(self, e: int) -> None:
        """Remove an edge."""
        raise NotImplementedError

    def set_key(self, e: int, key: int) -> None:
        """Give an edge another key."""
        raise NotImplementedError

    def link_many(self, us: Int32Array, vs: Int32Array, keys: Int64Array, ages: Int64Array) -> int:
        """Add all edges and return NONE, or add none and return the first refused position."""
        raise NotImplementedError

    def cut_many(self, edges: Int32Array) -> None:
        """Remove some edges, all different."""
        raise NotImplementedError

    def audit(self) -> None:
        """Raise `AssertionError` unless every invariant holds."""
        raise NotImplementedError

    # Single edges. The ends, key and age of a removed one stay readable until its id is reused.

    def count(self) -> int:
        """Return the number of edges."""
        return self.nodes.count

    def find(self, u: int, v: int) -> int:
        """Return the port at `u` of the edge between two vertices, or NONE."""
        return self.edges.find(u, v)

    def edge_between(self, u: int, v: int) -> int:
        """Return the edge between two vertices, or NONE."""
        return node_of(self.edges.find(u, v))

    def ports(self, v: int) -> list[int]:
        """Return the ports at a vertex."""
        return self.edges.ports(v)

    def vertex(self, port: int) -> int:
        """Return the vertex at a port."""
        return self.edges.vertex(port)

    def end(self, e: int, side: int) -> int:
        """Return the vertex at one side of an edge."""
        return self.edges.vertex(port_of(e, side))

    def key(self, e: int) -> int:
        """Return the key of an edge."""
        return self.nodes.node[e].key

    def age(self, e: int) -> int:
        """Return the age of an edge."""
        return self.nodes.age[e]

    # Many edges.

    def find_distinct(self, us: Int32Array, vs: Int32Array) -> Int32Array:
        """Return the edges between some pairs, up to the first that is missing or repeated."""
        return BatchLookup(self.edges, us, vs).distinct()

    def oldest_first(self) -> Int32Array:
        """Return all edges."""
        live = self.edges.live_edges()
        return live[np.argsort(self.nodes.ages(live))]

    def ends(self, edges: Int32Array) -> Int32Array:
        """Return the two vertices of each of some edges."""
        return pick(self.edges.ends(), edges)

    def weights(self, edges: Int32Array) -> NDArray[np.float64]:
        """Return the keys of some edges as the floats that they stand for."""
        return key_floats(self.nodes.keys(edges))

    def describe(self, edges: Int32Array) -> EdgeArrays:
        """Return all that there is to know of some edges."""
        edge, count = edges.data, len(edges)
        u, v, key, age = int32s(count), int32s(count), int64s(count), int64s(count)
        for i in range(count):
            e = edge[i]
            u[i], v[i] = self.edges.edge[e].end[0], self.edges.edge[e].end[1]
            key[i], age[i] = self.nodes.node[e].key, self.nodes.age[e]
        return np.asarray(u), np.asarray(v), np.asarray(key), np.asarray(age)
