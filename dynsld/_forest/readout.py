"""Whole read-outs of a forest: flat clusterings and the linkage matrix."""

from __future__ import annotations

import cython
import numpy as np
from numpy.typing import NDArray

from dynsld._base.constants import FREE, NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s, scratch
from dynsld._base.messages import show
from dynsld._base.parallel import Job
from dynsld._dendrogram.order import node_order
from dynsld._forest.forest import Forest
from dynsld._forest.store import ForestStore
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.atomics import atomic_load
    from dynsld._base.encodings import port_of, side_of, vertex_of


# Clusters that are read on threads: the edges up to a key, and flat labels.

_COUNT, _LIST, _PLACE, _GATHER, _UNITE, _COPY = range(6)
_AHEAD = 16


class LightEdges(Job):
    """Finds the edges that are no heavier than a key."""

    def __init__(self, store: ForestStore, key: int) -> None:
        Job.__init__(self, store.workers)
        self.nodes, self.key = store.nodes, key

    def find(self) -> Int32Array:
        self.tally = scratch(self.lanes(self.nodes.used >> 2))
        self.spread(_COUNT, self.nodes.used, len(self.tally))
        self.found = scratch(self.prefix_sums(self.tally, len(self.tally)))
        self.spread(_LIST, self.nodes.used, len(self.tally))
        return np.asarray(self.found)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        at = self.tally[lane] if phase == _LIST else 0
        for e in range(start, stop):
            if self.nodes.node[e].up != FREE and self.nodes.node[e].key <= self.key:
                if phase == _LIST:
                    self.found[at] = e
                at += 1
        self.tally[lane] = at


class Labels(Job):
    """Joins the vertices' positions, so that the root of each set is its first appearance."""

    def __init__(self, store: ForestStore, edges: Int32Array, vertices: Int32Array) -> None:
        Job.__init__(self, store.workers)
        self.edges, self.edge, self.vertex = store.edges, edges.data, vertices.data
        self.position = scratch(len(store.tree.leaf))
        self.end = scratch(2 * len(edges))  # The position at each port.
        self.label = int64s(len(vertices))
        self.tally = scratch(self.lanes(len(vertices) >> 1))
        self.sets = UnionFind(len(vertices), shared=len(self.tally) > 1)

    def number(self) -> Int64Array:
        count, lanes = len(self.vertex), len(self.tally)
        self.spread(_PLACE, count, lanes)
        self.spread(_GATHER, len(self.edge), lanes)
        self.spread(_UNITE, len(self.edge), lanes)
        self.spread(_COUNT, count, lanes)
        self.prefix_sums(self.tally, lanes)
        self.spread(_LIST, count, lanes)
        self.spread(_COPY, count, lanes)
        return np.asarray(self.label)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _UNITE:
            self.unite(start, stop)
            return
        roots = self.tally[lane] if phase == _LIST else 0
        for i in range(start, stop):
            if phase == _PLACE:
                self.position[self.vertex[i]] = i
            elif phase == _GATHER:
                for side in range(2):
                    v = self.edges.edge[self.edge[i]].end[side]
                    self.end[port_of(i, side)] = self.position[v]
            elif phase == _COPY:
                if atomic_load(self.sets.word, i) < 0:
                    self.label[i] = self.label[self.sets.find(i)]
            elif self.sets.word[i] >= 0:
                self.label[i] = roots
                roots += 1
        self.tally[lane] = roots

    def unite(self, start: int, stop: int) -> None:
        for port in range(2 * start, 2 * stop):
            if port + 2 * _AHEAD < 2 * stop:
                self.sets.expect(self.end[port + 2 * _AHEAD], self.end[port + _AHEAD])
            if side_of(port):
                self.sets.unite(self.end[port - 1], self.end[port])


def edges_up_to(forest: Forest, key: int) -> Int32Array:
    """Return the edges no heavier than `key`."""
    return LightEdges(forest.store, key).find()


def merge_sequence(forest: Forest) -> Int32Array:
    """Return all edges in the order in which they merge."""
    live = forest.edges.live_edges()
    return live[node_order(forest.nodes, live, forest.store.workers)]


def edges_for(forest: Forest, vertices: int, n_clusters: int) -> Int32Array:
    """Return the lightest edges, as many as leave `n_clusters` clusters of so many vertices."""
    trees = vertices - forest.count()
    if not trees <= n_clusters <= vertices:
        raise ValueError(
            f"n_clusters must be from {trees}, the number of trees, to {vertices}, "
            f"the number of vertices, not {show(n_clusters)}"
        )
    return merge_sequence(forest)[: vertices - n_clusters]


def flat_labels(forest: Forest, edges: Int32Array, vertices: Int32Array) -> Int64Array:
    """Number the components that some edges make, by first appearance in `vertices`."""
    return Labels(forest.store, edges, vertices).number()


def linkage(forest: Forest, vertices: Int32Array, join_at: float) -> NDArray[np.float64]:
    """Return SciPy's linkage matrix over all `vertices`, with the trees joined at `join_at`."""
    edges, count = merge_sequence(forest), len(vertices)
    heights = forest.weights(edges)
    if 0 < len(edges) < count - 1 and heights.max() > join_at:
        raise ValueError(f"join_at is {join_at}, below an edge of weight {heights.max()}")
    pairs = _merged_pairs(forest, edges, vertices)
    # Trees, and then their joins, pair off in turn, so the joins add only O(log n) levels.
    unmerged = np.ones(max(2 * count - 2, 0), bool)
    unmerged[pairs.astype(np.intp)] = False
    pairs = np.concatenate([pairs, np.flatnonzero(unmerged).astype(np.int32)])
    matrix = np.empty((len(pairs) // 2, 4))
    matrix[:, 0] = np.minimum(pairs[::2], pairs[1::2])
    matrix[:, 1] = np.maximum(pairs[::2], pairs[1::2])
    matrix[: len(edges), 2] = heights
    matrix[len(edges) :, 2] = join_at
    matrix[:, 3] = _sizes(pairs, count)[count:]
    return matrix


def _merged_pairs(forest: Forest, edges: Int32Array, vertices: Int32Array) -> Int32Array:
    """Return the two children of each edge, numbered as in a linkage matrix."""
    edge, vertex = edges.data, vertices.data
    leaf, row = int32s(len(forest.store.tree.leaf)), int32s(forest.nodes.used)
    pair = int32s(2 * len(edge))
    for i in range(len(vertex)):
        leaf[vertex[i]] = i
    for i in range(len(edge)):
        row[edge[i]] = len(vertex) + i
        for side in range(2):
            child = forest.store.tree.child_in(port_of(edge[i], side))
            pair[2 * i + side] = row[child] if child > NONE else leaf[vertex_of(child)]
    return np.asarray(pair)


def _sizes(pairs: Int32Array, count: int) -> Int32Array:
    pair, size = pairs.data, np.ones(count + len(pairs) // 2, np.int32).data
    for i in range(len(pair) // 2):
        size[count + i] = size[pair[2 * i]] + size[pair[2 * i + 1]]
    return np.asarray(size)
