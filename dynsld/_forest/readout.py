"""Whole read-outs of a forest: flat clusterings and the linkage matrix.

The paper finds a flat clustering by unpacking the spine index (Section 6.1). Here it comes from a
concurrent union-find over the edges below the threshold, which needs no index.
"""

from __future__ import annotations

import cython
import numpy as np
from numpy.typing import NDArray

from dynsld._base.checks import show
from dynsld._base.constants import FREE, NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s, scratch
from dynsld._base.parallel import Job, Pack
from dynsld._dendrogram.order import node_order
from dynsld._forest.forest import Forest
from dynsld._forest.store import ForestStore
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.encodings import port_of, side_of, vertex_of
    from dynsld._base.memory import ahead, far_ahead
    from dynsld._base.pool import atomic_load, body


class LightEdges(Job):
    """Finds the edges that are no heavier than a key."""

    def __init__(self, store: ForestStore, key: int) -> None:
        Job.__init__(self, store.workers)
        self.nodes, self.key = store.nodes, key

    def find(self) -> Int32Array:
        found, count = Pack(self.nodes.used), self.nodes.used
        self.pack(body(self.if_light), found, count, self.lanes(count >> 2))
        return found.array()

    def if_light(self, e: int) -> int:
        return e if (self.nodes.node[e].up != FREE) & (self.nodes.node[e].key <= self.key) else NONE


class Labels(Job):
    """Numbers the components that some edges make among some vertices.

    The sets are of the vertices' positions in their list, so the root of each is the position at
    which its component first appears.
    """

    def __init__(self, store: ForestStore, edges: Int32Array, vertices: Int32Array) -> None:
        Job.__init__(self, store.workers)
        self.edges, self.edge, self.vertex = store.edges, edges.data, vertices.data
        self.position = scratch(len(store.tree.leaf))
        self.end = scratch(2 * len(edges))  # The position of the vertex at each port.
        self.label, self.roots = int64s(len(vertices)), Pack(len(vertices))

    def number(self) -> Int64Array:
        count, lanes = len(self.vertex), self.lanes(len(self.vertex) >> 1)
        self.sets = UnionFind(count, shared=lanes > 1)
        self.for_each(body(self.note_position), count, lanes)
        self.for_each(body(self.find_ends), len(self.edge), lanes)
        self.for_ranges(body(self.unite), 0, len(self.edge), lanes)
        roots = self.pack(body(self.if_root), self.roots, count, lanes)
        self.for_each(body(self.label_root), roots, lanes)
        self.for_each(body(self.copy_label), count, lanes)
        return np.asarray(self.label)

    def note_position(self, i: int) -> None:
        self.position[self.vertex[i]] = i

    def find_ends(self, i: int) -> None:
        for side in range(2):
            self.end[port_of(i, side)] = self.position[self.edges.edge[self.edge[i]].end[side]]

    def unite(self, start: int, stop: int, lane: int) -> None:
        for port in range(2 * start, 2 * stop):
            later, sooner = far_ahead(port, 2 * stop), ahead(port, 2 * stop)
            self.sets.prefetch_finds(self.end[later], self.end[sooner])
            if side_of(port):
                self.sets.unite(self.end[port - 1], self.end[port])

    def if_root(self, i: int) -> int:
        return i if self.sets.word[i] >= 0 else NONE

    def label_root(self, number: int) -> None:
        self.label[self.roots.item[number]] = number

    def copy_label(self, i: int) -> None:
        if atomic_load(self.sets.word, i) < 0:
            self.label[i] = self.label[self.sets.find(i)]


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
