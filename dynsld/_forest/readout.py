"""Whole read-outs of a forest: cluster reports, flat clusterings and the linkage matrix."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dynsld._base.constants import NONE
from dynsld._base.keys import key_floats
from dynsld._base.memory import Int32Array, Int64Array, column, int32s, int64s, pick
from dynsld._dendrogram.nodes import NodeRow, Nodes
from dynsld._dendrogram.order import node_order
from dynsld._forest.reader import ForestReader
from dynsld._forest.union_find import UnionFind


def weights(nodes: Nodes, edges: Int32Array) -> NDArray[np.float64]:
    """Return the keys of some edges as the floats that they stand for."""
    return key_floats(pick(column(NodeRow, nodes.node, "key"), edges))


def edges_up_to(forest: ForestReader, key: int) -> Int32Array:
    """Return the edges no heavier than `key`."""
    live = forest.edges.live_edges()
    return live[pick(column(NodeRow, forest.nodes.node, "key"), live) <= key]


def merge_sequence(forest: ForestReader) -> Int32Array:
    """Return all edges in the order in which they merge."""
    live = forest.edges.live_edges()
    return live[node_order(forest.nodes, live, forest.workers)]


def leaves(forest: ForestReader, top: int) -> list[int]:
    """Return the vertices under a node, left to right."""
    found = []
    port = 2 * top
    while True:
        child = forest.tree.child_in(port)
        if child >= 0:
            port = 2 * child
            continue
        found.append(-2 - child)
        while port & 1:
            if port >> 1 == top:
                return found
            port = forest.tree.node[port >> 1].up
        port += 1


def flat_labels(forest: ForestReader, edges: Int32Array, vertices: Int32Array) -> Int64Array:
    """Number the components that some edges make, by first appearance in `vertices`."""
    edge, vertex = edges.data, vertices.data
    sets = UnionFind(len(forest.tree.leaf))
    for i in range(len(edge)):
        u, v = forest.edges.vertex(2 * edge[i]), forest.edges.vertex(2 * edge[i] + 1)
        sets.unite(sets.find(u), sets.find(v))
    known, label = int32s(len(forest.tree.leaf)), int64s(len(vertex))
    count = 0
    for i in range(len(vertex)):
        root = sets.find(vertex[i])
        if not known[root]:
            count += 1
            known[root] = count
        label[i] = known[root] - 1
    return np.asarray(label)


def linkage(forest: ForestReader, vertices: Int32Array, join_at: float) -> NDArray[np.float64]:
    """Return SciPy's linkage matrix over all `vertices`, with the trees joined at `join_at`."""
    edges, count = merge_sequence(forest), len(vertices)
    heights = weights(forest.nodes, edges)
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


def _merged_pairs(forest: ForestReader, edges: Int32Array, vertices: Int32Array) -> Int32Array:
    """Return the two children of each edge, numbered as in a linkage matrix."""
    edge, vertex = edges.data, vertices.data
    leaf, row, pair = (
        int32s(len(forest.tree.leaf)),
        int32s(forest.nodes.used),
        int32s(2 * len(edge)),
    )
    for i in range(len(vertex)):
        leaf[vertex[i]] = i
    for i in range(len(edge)):
        row[edge[i]] = len(vertex) + i
        for side in range(2):
            child = forest.tree.child_in(2 * edge[i] + side)
            pair[2 * i + side] = row[child] if child > NONE else leaf[-2 - child]
    return np.asarray(pair)


def _sizes(pairs: Int32Array, count: int) -> Int32Array:
    pair, size = pairs.data, np.ones(count + len(pairs) // 2, np.int32).data
    for i in range(len(pair) // 2):
        size[count + i] = size[pair[2 * i]] + size[pair[2 * i + 1]]
    return np.asarray(size)
