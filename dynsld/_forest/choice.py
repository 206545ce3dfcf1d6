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
from dynsld._base.floats import FloatArray, float64s, floats_of
from dynsld._base.keys import key_floats
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s, pick, scratch, uint8s
from dynsld._forest.forest import Forest

if not cython.compiled:
    from dynsld._base.encodings import node_of


class SizedDendrogram:
    """A copy of a forest's dendrogram, with one extra node, `root`, from which all trees hang."""

    def __init__(self, forest: Forest, vertices: Int32Array) -> None:
        self.root = forest.nodes.used
        self.parent, self.size = scratch(self.root + 1), int32s(self.root + 1)
        self.key = int64s(self.root + 1)
        self.order, self.count = scratch(self.root + 1), 0  # The nodes, children before parents.
        self.lowest = scratch(len(vertices))  # For each vertex, the node from which it hangs.
        self.waiting = uint8s(self.root + 1)  # How many children of each node are uncounted.
        self.copy(forest, vertices)
        self.add_up_sizes()

    def copy(self, forest: Forest, vertices: Int32Array) -> int:
        """Read the pointers, and begin `order` with the nodes whose children are both leaves."""
        vertex = vertices.data
        for i in range(len(vertex)):
            port = forest.store.tree.leaf[vertex[i]]
            self.lowest[i] = self.root if port == NONE else node_of(port)
        for e in range(forest.nodes.used):
            row = forest.nodes.node[e]
            if row.up != FREE:
                self.parent[e] = self.root if row.up == NONE else node_of(row.up)
                self.key[e] = row.key
                self.waiting[e] = (row.child[0] >= 0) + (row.child[1] >= 0)
                self.size[e] = 2 - self.waiting[e]
                self.order[self.count] = e
                self.count += self.waiting[e] == 0
        return 0

    def add_up_sizes(self) -> None:
        """Extend `order` by Kahn's topological sort: a node joins once its children have."""
        done = 0
        while done < self.count:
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
        if tree.key[e] <= key and tree.size[e] <= max_size:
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

    Level 0 holds everything. Separate trees are treated as merging there, at the key `top`.
    """

    def __init__(self, tree: SizedDendrogram, min_size: int, top: int) -> None:
        self.tree, self.count = tree, 1
        room = self.tree.count + 1
        self.parent, self.size, self.key = int32s(room), int32s(room), int64s(room)
        self.children = int32s(room)  # The number of large pieces into which each level falls.
        self.size[0], self.key[0] = len(self.tree.lowest), top
        if self.tree.count == self.size[0] - 1 > 0:  # There is one tree, and its root comes last.
            self.key[0] = self.tree.key[self.tree.order[self.tree.count - 1]]
        # The level of each node. For a small node, that is the level from which it falls.
        self.of_node = int32s(self.tree.root + 1)
        self.descend(min_size)

    def descend(self, min_size: int) -> None:
        for i in range(self.tree.count - 1, -1, -1):
            e = self.tree.order[i]
            above = self.of_node[e] = self.of_node[self.tree.parent[e]]
            if self.tree.size[e] >= min_size and self.tree.key[e] != self.key[above]:
                level = self.of_node[e] = self.count
                self.parent[level], self.key[level] = above, self.tree.key[e]
                self.size[level] = self.tree.size[e]
                self.children[above] += 1
                self.count += 1


class CondensedTree:
    """The clusters, numbered with parents before children. Cluster 0, the root, holds everything.

    Call `choose` once, and then ask for the results. Those are in the order of `vertices`, and
    stay as they are when the forest changes.
    """

    def __init__(self, forest: Forest, vertices: Int32Array, min_size: int, top: int) -> None:
        self.levels = Levels(SizedDendrogram(forest, vertices), min_size, top)
        self.heights = key_floats(np.asarray(self.levels.key)[: self.levels.count])
        # Each level has a height and a density, and belongs to one cluster.
        self.density, self.cluster = floats_of(_inverses(self.heights)), int32s(self.levels.count)
        room, self.count = self.levels.count, 1
        self.parent, self.size, self.stability = int32s(room), int32s(room), float64s(room)
        self.born_at, self.ends_at = int32s(room), int32s(room)  # Where each begins and ends.
        # The children of a cluster are numbered in a row, from `first_child` to before `stop`.
        self.first_child, self.stop = int32s(room), int32s(room)
        self.condense()

    def condense(self) -> None:
        """Follow the clusters from the top down, and add up their stabilities."""
        for level in range(self.levels.count):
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

    def add_child(self, parent: int, level: int, size: int) -> int:
        c = self.stop[parent]
        self.stop[parent] += 1
        self.parent[c], self.born_at[c], self.size[c] = parent, level, size
        if parent == 0:  # As in scikit-learn, the size of the root is that of its children.
            self.size[0] += size
        return c

    def leave(self, c: int, level: int, count: int) -> None:
        """Note that so many vertices leave a cluster at a level."""
        if count:
            birth = self.density[self.born_at[c]] if c else 0.0
            self.stability[c] += count * (self.density[level] - birth)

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
        # For each vertex, the level at which it leaves its last cluster, and its chosen cluster.
        self.exits = pick(np.asarray(self.levels.of_node), np.asarray(self.levels.tree.lowest))
        self.owners = pick(pick(np.asarray(owner), np.asarray(self.cluster)), self.exits)
        if self.chosen[0]:
            # As in scikit-learn, the root keeps only the vertices that stay until it ends.
            least = 1 / epsilon if epsilon else self.density[self.ends_at[0]]
            densities = pick(np.asarray(self.density), self.exits)
            self.owners[(self.owners == 0) & ((densities < least) | (densities == 0))] = NONE
        self.labels = _by_first_appearance(self.owners, self.count)

    def choose_by_excess_of_mass(self, max_size: int, allow_single: bool) -> int:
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
        return 0

    def stability_of_children(self, c: int) -> float:
        """Return their sum. Many are sorted first, so that their order cannot affect rounding."""
        first, stop = self.first_child[c], self.stop[c]
        if stop - first > 2:
            return sum(sorted([self.stability[child] for child in range(first, stop)]))
        return self.stability[first] + self.stability[first + 1] if stop > first else 0.0

    def merge_below(self, epsilon: float, allow_single: bool) -> int:
        """Swap each chosen cluster that begins below `epsilon` for one that begins above it."""
        # Inverting the density gives the height again, but rounded as scikit-learn's is.
        birth = floats_of(_inverses(pick(np.asarray(self.density), np.asarray(self.born_at))))
        ancestor = int32s(self.count)
        for c in range(1, self.count):
            parent = self.parent[c]
            if parent == 0:
                ancestor[c] = 0 if allow_single else c
            else:
                ancestor[c] = parent if birth[parent] > epsilon else ancestor[parent]
            if self.chosen[c] and birth[c] < epsilon:
                self.chosen[c] = 0
                self.chosen[ancestor[c]] = 1
        return 0

    def probabilities(self) -> FloatArray:
        """Return scikit-learn's strength of each vertex's membership, which is 0 for noise.

        It is the density at which the vertex leaves, as a share of that at which its cluster ends.
        """
        density = np.asarray(self.density)
        own, last = (
            pick(density, self.exits),
            pick(pick(density, np.asarray(self.ends_at)), self.owners),
        )
        with np.errstate(all="ignore"):
            return np.where(self.owners == NONE, 0.0, np.where(own < last, own / last, 1.0))

    def join_heights(self) -> FloatArray:
        """Return, for each label, the height at which its cluster joins another, or infinity."""
        clusters = np.zeros(self.labels.max(initial=NONE) + 1, np.intp)
        clusters[self.labels[self.labels != NONE]] = self.owners[self.labels != NONE]
        return np.where(clusters, pick(self.heights, np.asarray(self.born_at)[clusters]), math.inf)


def _inverses(values: FloatArray) -> FloatArray:
    """Return 1 / value, which counts as infinite for a value that is not positive."""
    with np.errstate(all="ignore"):
        return np.where(values > 0, 1 / values, math.inf)


def _by_first_appearance(owners: Int32Array, bound: int) -> Int64Array:
    """Number some owners, all below `bound`, from 0. NONE stays as it is."""
    owner, known, label = owners.data, int32s(bound + 1), int64s(len(owners))
    count = 0
    for i in range(len(owner)):
        if not known[owner[i] + 1] and owner[i] != NONE:
            count += 1
            known[owner[i] + 1] = count
        label[i] = known[owner[i] + 1] - 1
    return np.asarray(label)
