"""Point queries on a forest, alone and in batches. A threshold `key` is inclusive."""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s
from dynsld._base.parallel import Job
from dynsld._forest.store import ForestStore

_ANY_AGE = 2**63 - 1
_BOTTLENECKS = 0
_SIZES = 1
_ROOTS = 2
_MISSES_A_QUERY = 16


class ForestReader(ForestStore):
    """The read-only half of the forest engine."""

    def key(self, e: int) -> int:
        """Return the key of an edge."""
        return self.tree.node[e].key

    def age(self, e: int) -> int:
        """Return the age of an edge."""
        return self.nodes.age[e]

    def parent(self, e: int) -> int:
        """Return the parent of an edge, or NONE."""
        return self.tree.node[e].up >> 1

    def child(self, port: int) -> int:
        """Return the edge in a port, or NONE for a bare vertex."""
        return max(self.tree.child_in(port), NONE)

    def lightest(self, v: int) -> int:
        """Return the lightest edge at a vertex, or NONE."""
        return self.tree.leaf[v] >> 1

    def root(self, v: int) -> int:
        """Return the heaviest edge in the tree of a vertex, or NONE."""
        self.tree.ready()
        return max(self.crown(v), NONE)

    def crown(self, v: int) -> int:
        """Return the top of the dendrogram of a vertex: a node, or its own leaf."""
        port = self.tree.leaf[v]
        return -2 - v if port == NONE else self.tree.top(port >> 1)

    def connected(self, u: int, v: int) -> bool:
        """Are two vertices in one tree?"""
        a, b = self.edges.first[u], self.edges.first[v]
        if a == NONE or b == NONE:
            return u == v
        self.refresh_index()
        return self.index.root(a) == self.index.root(b)

    def bottleneck(self, u: int, v: int) -> int:
        """Return the heaviest edge on the path between two vertices, or NONE."""
        self.refresh_index()
        return self.find_bottleneck(u, v)

    def find_bottleneck(self, u: int, v: int) -> int:
        a, b = self.edges.first[u], self.edges.first[v]
        return NONE if a == NONE or b == NONE else self.index.heaviest_between(a, b)

    def cluster_top(self, v: int, key: int) -> int:
        """Return the heaviest edge in the cluster of `v`, or NONE. It walks only in the cluster."""
        self.tree.searching = False
        x = self.tree.leaf[v] >> 1
        if x == NONE or self.tree.node[x].key > key:
            return NONE
        return self.tree.climb(x, key, _ANY_AGE, 0)

    def cluster_size(self, v: int, key: int) -> int:
        """Return the number of vertices in the cluster of `v`."""
        self.refresh_spine_index()
        return self.find_cluster_size(v, key)

    def find_cluster_size(self, v: int, key: int) -> int:
        x = self.tree.leaf[v] >> 1
        if x == NONE or self.tree.node[x].key > key:
            return 1
        return self.tree.index.subtree_size(self.tree.index.climb(x, key, _ANY_AGE, 0)) + 1

    def bottleneck_many(self, us: Int32Array, vs: Int32Array) -> Int32Array:
        """Return `bottleneck` of each pair."""
        self.refresh_index()
        job = _Queries(self, us)
        job.others = vs.data
        return job.answer(_BOTTLENECKS)

    def cluster_size_many(self, vertices: Int32Array, keys: Int64Array) -> Int32Array:
        """Return `cluster_size` of each vertex at its own threshold."""
        self.refresh_spine_index()
        job = _Queries(self, vertices)
        job.keys = keys.data
        return job.answer(_SIZES)

    def crown_many(self, vertices: Int32Array) -> Int32Array:
        """Return `crown` of each vertex, through the spine index."""
        self.refresh_spine_index()
        return _Queries(self, vertices).answer(_ROOTS)


class _Queries(Job):
    def __init__(self, forest: ForestReader, vertices: Int32Array) -> None:
        Job.__init__(self, forest.workers)
        self.forest = forest
        self.vertices = self.others = vertices.data
        self.found = int32s(len(vertices))
        self.keys: memoryview

    def answer(self, phase: int) -> Int32Array:
        self.spread(phase, len(self.found), self.lanes(_MISSES_A_QUERY * len(self.found)))
        return np.asarray(self.found)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            if phase == _BOTTLENECKS:
                self.found[i] = self.forest.find_bottleneck(self.vertices[i], self.others[i])
            elif phase == _SIZES:
                self.found[i] = self.forest.find_cluster_size(self.vertices[i], self.keys[i])
            else:
                self.found[i] = self.forest.crown(self.vertices[i])
