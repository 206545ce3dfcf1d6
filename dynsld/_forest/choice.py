"""Chooses flat clusters from a whole dendrogram: by their size, or as HDBSCAN does.

HDBSCAN's choice is that of Campello, Moulavi and Sander (*Density-Based Clustering Based on
Hierarchical Density Estimates*, 2013). Its options follow scikit-learn's `HDBSCAN`, and `epsilon`
is due to Malzer and Baum (2020). The *density* of a height is its inverse, which they call lambda.

1. `SizedDendrogram` lists the nodes with children before parents, and counts their vertices.
2. `Levels` drops the nodes that have fewer than `min_size` vertices, and joins adjacent nodes of
   equal height into one *level*. What hangs from a level are the pieces into which a cluster falls
   when all its edges of that weight go at once.
3. `CondensedTree` follows each cluster down through the levels, for as long as just one piece is
   large. Where several are, each begins a new cluster. The *stability* of a cluster is the sum,
   over its vertices, of the density at which the vertex leaves less the density at which the
   cluster began. The choice by excess of mass takes the disjoint clusters of most stability.

For example, take a path with the weights 1, 1, 4, 1, 1, 9 and a `min_size` of 3. At height 9 the
last vertex leaves the root cluster. At 4 that falls into two large pieces, which are new clusters.
Each loses its three vertices at height 1, and so has the stability 3 * (1/1 - 1/4).

No step sorts the edges, so all take O(n), except that a cluster with many children sorts those.
We depart from scikit-learn by step 2: it takes equal heights one at a time, so that its result can
depend on the order of the points.
"""

from __future__ import annotations

import math

import cython
import numpy as np

from dynsld._base.constants import FREE, NONE
from dynsld._base.keys import FloatCodec
from dynsld._base.memory import (
    FloatArray,
    Int32Array,
    Int64Array,
    float64s,
    int32s,
    int64s,
    pick,
    scratch,
    uint8s,
)
from dynsld._forest.forest import Forest

if not cython.compiled:
    from dynsld._base.encodings import node_of
    from dynsld._base.memory import ahead, far_ahead, prefetch

_INFINITY = math.inf


class SizedDendrogram:
    """The parents and sizes of all nodes. The trees hang from one extra node, `root`."""

    def __init__(self, forest: Forest, vertices: Int32Array) -> None:
        self.nodes, self.root = forest.nodes, forest.nodes.used
        self.parent, self.size = scratch(self.root + 1), int32s(self.root + 1)
        self.order, self.count = scratch(self.root + 1), 0  # The nodes, children before parents.
        self.lowest = scratch(len(vertices))  # For each vertex, the node from which it hangs.
        self.waiting = uint8s(self.root + 1)  # How many children of each node are uncounted.
        self.copy(forest, vertices)
        self.add_up_sizes()

    def copy(self, forest: Forest, vertices: Int32Array) -> None:
        """Read the pointers, and begin `order` with the nodes whose children are both leaves."""
        vertex = vertices.data
        for i in range(len(vertex)):
            port = forest.store.tree.leaf[vertex[i]]
            self.lowest[i] = self.root if port == NONE else node_of(port)
        for e in range(forest.nodes.used):
            row = forest.nodes.node[e]
            if row.up != FREE:
                self.parent[e] = self.root if row.up == NONE else node_of(row.up)
                self.waiting[e] = (row.child[0] >= 0) + (row.child[1] >= 0)
                self.size[e] = 2 - self.waiting[e]
                self.order[self.count] = e
                self.count += self.waiting[e] == 0

    def add_up_sizes(self) -> None:
        """Extend `order` by Kahn's topological sort: a node joins once its children have."""
        done = 0
        while done < self.count:
            prefetch(self.parent[self.order[far_ahead(done, self.count)]])
            prefetch(self.size[self.parent[self.order[ahead(done, self.count)]]])
            e = self.order[done]
            parent = self.parent[e]
            if parent != self.root:
                self.size[parent] += self.size[e]
                self.waiting[parent] -= 1
                self.order[self.count] = parent
                self.count += self.waiting[parent] == 0
            done += 1


def bounded_labels(forest: Forest, vertices: Int32Array, key: int, max_size: int) -> Int64Array:
    """Label the largest clusters that are no higher than `key`, and no larger than `max_size`."""
    tree = SizedDendrogram(forest, vertices)
    top = np.full(tree.root + 1, NONE, np.int32).data  # The highest allowed node above each one.
    for i in range(tree.count - 1, -1, -1):
        e = tree.order[i]
        if tree.nodes.node[e].key <= key and tree.size[e] <= max_size:
            top[e] = e if top[tree.parent[e]] == NONE else top[tree.parent[e]]
    owners = pick(np.asarray(top), np.asarray(tree.lowest))
    alone = np.flatnonzero(owners == NONE)
    owners[alone] = len(top) + alone
    return _by_first_appearance(owners, len(top) + len(owners))


def without_small(labels: Int64Array, min_size: int) -> Int64Array:
    """Make noise of the clusters below a size, and number the others anew."""
    large = np.bincount(labels.astype(np.intp)) >= min_size
    return np.where(large, np.cumsum(large, dtype=np.int64) - 1, NONE)[labels]


class Levels:
    """The tree of the levels, numbered with parents before children.

    Level 0 holds everything. Separate trees are treated as merging there, at the height `top`.
    """

    def __init__(self, tree: SizedDendrogram, min_size: int, top: float) -> None:
        self.tree, self.count, self.codec = tree, 1, FloatCodec()
        room = self.tree.count + 1
        self.parent, self.size, self.key = int32s(room), int32s(room), int64s(room)
        self.children = int32s(room)  # The number of large pieces into which each level falls.
        self.size[0], self.key[0] = len(self.tree.lowest), self.codec.key(top)
        if self.tree.count == self.size[0] - 1 > 0:  # There is one tree, and its root comes last.
            self.key[0] = self.tree.nodes.node[self.tree.order[self.tree.count - 1]].key
        # The level of each node. For a small node, that is the level from which it falls.
        self.of_node = int32s(self.tree.root + 1)
        self.descend(min_size)

    def descend(self, min_size: int) -> None:
        last = self.tree.count - 1
        for i in range(self.tree.count):
            self.prefetch_node(self.tree.order[last - far_ahead(i, last + 1)])
            prefetch(self.of_node[self.tree.parent[self.tree.order[last - ahead(i, last + 1)]]])
            e = self.tree.order[last - i]
            above = self.of_node[e] = self.of_node[self.tree.parent[e]]
            key = self.tree.nodes.node[e].key
            if self.tree.size[e] >= min_size and key != self.key[above]:
                level = self.of_node[e] = self.count
                self.parent[level], self.key[level] = above, key
                self.size[level] = self.tree.size[e]
                self.children[above] += 1
                self.count += 1

    def prefetch_node(self, e: int) -> None:
        prefetch(self.tree.parent[e])
        prefetch(self.tree.size[e])
        prefetch(self.tree.nodes.node[e].key)

    def height(self, level: int) -> float:
        return self.codec.value(self.key[level])

    def density(self, level: int) -> float:
        """Return 1 / height, which counts as infinite for a height that is not positive."""
        return 1 / self.height(level) if self.key[level] > 0 else _INFINITY


class CondensedTree:
    """The clusters, numbered with parents before children. Cluster 0, the root, holds everything.

    Call `choose` once, and then ask for the results. Those are in the order of `vertices`, and
    stay as they are when the forest changes.
    """

    def __init__(self, forest: Forest, vertices: Int32Array, min_size: int, top: float) -> None:
        self.levels = Levels(SizedDendrogram(forest, vertices), min_size, top)
        self.cluster = int32s(self.levels.count)  # The cluster to which each level belongs.
        room, self.count = self.levels.count, 1
        self.parent, self.size, self.stability = int32s(room), int32s(room), float64s(room)
        self.born_at, self.ends_at = int32s(room), int32s(room)  # Where each begins and ends.
        self.birth = float64s(room)  # The density at which each begins, which is 0 for the root.
        # The children of a cluster are numbered in a row, from `first_child` to before `stop`.
        self.first_child, self.stop = int32s(room), int32s(room)
        self.condense()

    def condense(self) -> None:
        """Follow the clusters from the top down, and add up their stabilities."""
        for level in range(self.levels.count):
            self.prefetch_level(self.levels.parent[ahead(level, self.levels.count)])
            above = self.levels.parent[level]
            c = self.cluster[above]
            if level and self.levels.children[above] == 1:
                self.leave(c, above, self.levels.size[above] - self.levels.size[level])
            elif level:
                c = self.add_child(c, above, self.levels.size[level])
            self.cluster[level], self.ends_at[c] = c, level
            if self.levels.children[level] != 1:
                self.leave(c, level, self.levels.size[level])
                self.first_child[c] = self.stop[c] = self.count
                self.count += self.levels.children[level]

    def prefetch_level(self, level: int) -> None:
        prefetch(self.cluster[level])
        prefetch(self.levels.children[level])
        prefetch(self.levels.size[level])
        prefetch(self.levels.key[level])

    def add_child(self, parent: int, level: int, size: int) -> int:
        c = self.stop[parent]
        self.stop[parent] += 1
        self.parent[c], self.born_at[c], self.size[c] = parent, level, size
        self.birth[c] = self.levels.density(level)
        if parent == 0:  # As in scikit-learn, the size of the root is that of its children.
            self.size[0] += size
        return c

    def leave(self, c: int, level: int, count: int) -> None:
        """Note that so many vertices leave a cluster at a level."""
        if count:
            self.stability[c] += count * (self.levels.density(level) - self.birth[c])

    def choose(self, max_size: int, leaves: bool, epsilon: float, allow_single: bool) -> None:
        """Choose the clusters, and set `labels`, in which noise is NONE."""
        self.chosen = uint8s(self.count)
        if leaves:
            for c in range(1, self.count):
                self.chosen[c] = self.first_child[c] == self.stop[c]
        else:
            self.choose_by_excess_of_mass(max_size, allow_single)
        if epsilon:
            self.merge_below(epsilon, allow_single)
        owner = np.full(self.count, NONE, np.int32).data  # The nearest chosen cluster above each.
        for c in range(self.count):
            owner[c] = c if self.chosen[c] else owner[self.parent[c]]
        # As in scikit-learn, a chosen root keeps only the vertices that stay until it ends.
        least = 1 / epsilon if epsilon else self.levels.density(self.ends_at[0])
        of_level = pick(np.asarray(owner), np.asarray(self.cluster)).data
        for level in range(self.levels.count if self.chosen[0] else 0):
            if of_level[level] == 0 and not (0 < self.levels.density(level) >= least):
                of_level[level] = NONE
        self.owner = scratch(self.levels.size[0])  # The chosen cluster of each vertex.
        for i in range(len(self.owner)):
            self.owner[i] = of_level[self.exit_level(i)]
        self.labels = _by_first_appearance(np.asarray(self.owner), self.count)

    def exit_level(self, i: int) -> int:
        """Return the level at which a vertex leaves the last cluster that it is in."""
        return self.levels.of_node[self.levels.tree.lowest[i]]

    def choose_by_excess_of_mass(self, max_size: int, allow_single: bool) -> None:
        """Choose each cluster that is as stable as the best choice below it, but none within it."""
        for c in range(self.count - 1, -1 if allow_single else 0, -1):
            below = self.stability_of_children(c)
            # A cluster that begins at an infinite density has the stability NaN, and so gives way.
            if below > self.stability[c] or self.size[c] > max_size:
                self.stability[c] = below
            else:
                self.chosen[c] = 1
        covered = uint8s(self.count)
        for c in range(1, self.count):
            covered[c] = covered[self.parent[c]] | self.chosen[self.parent[c]]
            self.chosen[c] &= 1 - covered[c]

    def stability_of_children(self, c: int) -> float:
        """Return their sum. Many are sorted first, so that their order cannot affect rounding."""
        first, stop = self.first_child[c], self.stop[c]
        if stop - first > 2:
            return sum(sorted([self.stability[child] for child in range(first, stop)]))
        return self.stability[first] + self.stability[first + 1] if stop > first else 0.0

    def merge_below(self, epsilon: float, allow_single: bool) -> None:
        """Swap each chosen cluster that begins below `epsilon` for one that begins above it."""
        ancestor = int32s(self.count)
        for c in range(1, self.count):
            parent = self.parent[c]
            if parent == 0:
                ancestor[c] = 0 if allow_single else c
            else:
                ancestor[c] = parent if self.birth_height(parent) > epsilon else ancestor[parent]
            if self.chosen[c] and self.birth_height(c) < epsilon:
                self.chosen[c] = 0
                self.chosen[ancestor[c]] = 1

    def birth_height(self, c: int) -> float:
        """Return the height at which a cluster begins, rounded as it is in scikit-learn."""
        return 1 / self.birth[c] if self.birth[c] else _INFINITY

    def probabilities(self) -> FloatArray:
        """Return scikit-learn's strength of each vertex's membership, which is 0 for noise.

        It is the density at which the vertex leaves, as a share of that at which its cluster ends.
        """
        strength = float64s(len(self.owner))
        for i in range(len(self.owner)):
            if self.owner[i] != NONE:
                own = self.levels.density(self.exit_level(i))
                last = self.levels.density(self.ends_at[self.owner[i]])
                strength[i] = own / last if own < last else 1.0
        return np.asarray(strength)

    def join_heights(self) -> FloatArray:
        """Return, for each label, the height at which its cluster joins another, or infinity."""
        label, height = self.labels.data, float64s(self.labels.max(initial=NONE) + 1)
        for i in range(len(label)):
            if (c := self.owner[i]) != NONE:
                height[label[i]] = self.levels.height(self.born_at[c]) if c else _INFINITY
        return np.asarray(height)


def _by_first_appearance(owners: Int32Array, bound: int) -> Int64Array:
    """Number some owners, all below `bound`, from 0. NONE stays as it is."""
    owner, known, label = owners.data, int32s(bound + 1), int64s(len(owners))
    count = 0
    for i in range(len(owner)):
        prefetch(known[owner[ahead(i, len(owner))] + 1])
        number = known[owner[i] + 1]  # The label plus one, or 0 for an owner that has none.
        is_new = (number == 0) & (owner[i] != NONE)  # A branch here would be hard to predict.
        count += is_new
        known[owner[i] + 1] = number + is_new * count
        label[i] = known[owner[i] + 1] - 1
    return np.asarray(label)
