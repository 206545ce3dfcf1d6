"""Chooses clusters from a linkage matrix: by their size, or by how long they last.

Rows come in order of height and after their children, so a pass from the last row to the first
goes from the root down. A node's number is that of SciPy: the leaves first, and then the rows.
"""

from __future__ import annotations

import math

import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.floats import FloatArray, float64s, floats_of
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s


def without_small(labels: Int64Array, min_size: int) -> Int64Array:
    """Make noise of the clusters below a size, and number the others anew."""
    large = np.bincount(labels.astype(np.intp)) >= min_size
    return np.where(large, np.cumsum(large, dtype=np.int64) - 1, NONE)[labels]


def bounded_labels(matrix: FloatArray, leaves: int, height: float, max_size: int) -> Int64Array:
    """Label the largest clusters that are within a height and a size."""
    allowed = (matrix[:, 2] <= height) & (matrix[:, 3] <= max_size)
    child, owner = _children(matrix).data, np.arange(leaves + len(matrix), dtype=np.int32).data
    inside = allowed.view(np.uint8).data
    for row in range(len(inside) - 1, -1, -1):
        if inside[row]:
            owner[child[2 * row]] = owner[child[2 * row + 1]] = owner[leaves + row]
    return _by_first_appearance(np.asarray(owner)[:leaves], len(owner))


def stable_labels(matrix: FloatArray, leaves: int, min_size: int) -> Int64Array:
    """Label the clusters that HDBSCAN chooses by excess of mass. Infinite rows join nothing."""
    tree = _CondensedTree(matrix[matrix[:, 2] < math.inf], leaves, min_size)
    return _by_first_appearance(tree.choose()[np.asarray(tree.home)[:leaves]], tree.count)


class _CondensedTree:
    """The *lives* of clusters. Going down, one ends where both its parts have `min_size` leaves.

    A smaller part just falls out. The *mass* of a life is the sum, over its leaves, of the rise
    of 1 / height while they were in it. Life 0 is that of everything, and is never chosen.
    Sums go in scikit-learn's order, so that they round alike and ties fall alike.
    """

    def __init__(self, matrix: FloatArray, leaves: int, min_size: int) -> None:
        self.min_size, self.count = min_size, 1
        self.size = np.concatenate([np.ones(leaves), matrix[:, 3]]).astype(np.int32).data
        self.home = int32s(len(self.size))  # For each node, its life or the one it fell out of.
        lives = 2 * (leaves // min_size) + 1
        self.parent = int32s(lives)
        self.birth, self.mass = float64s(lives), float64s(lives)
        self.descend(matrix, leaves)

    def descend(self, matrix: FloatArray, leaves: int) -> int:
        children = _children(matrix)
        is_root = np.ones(len(self.size), bool)
        is_root[children.astype(np.intp)] = False
        trees = np.flatnonzero(is_root & (np.asarray(self.size) >= self.min_size))
        for root in trees.tolist() if len(trees) > 1 else ():
            self.begin(root, 0, 0.0)
        child, height = children.data, floats_of(matrix[:, 2].copy())
        for row in range(len(height) - 1, -1, -1):
            density = 1 / height[row] if height[row] > 0 else math.inf
            self.split(leaves + row, child[2 * row], child[2 * row + 1], density)
        return 0

    def split(self, node: int, left: int, right: int, density: float) -> None:
        life = self.home[left] = self.home[right] = self.home[node]
        if self.size[node] < self.min_size:
            return
        if self.size[left] >= self.min_size and self.size[right] >= self.min_size:
            self.begin(left, life, density)
            self.begin(right, life, density)
        else:
            self.drop_if_small(left, life, density)
            self.drop_if_small(right, life, density)

    def begin(self, node: int, parent: int, density: float) -> None:
        self.mass[parent] += (density - self.birth[parent]) * self.size[node]
        self.home[node] = self.count
        self.parent[self.count], self.birth[self.count] = parent, density
        self.count += 1

    def drop_if_small(self, node: int, life: int, density: float) -> None:
        if self.size[node] < self.min_size:
            for _ in range(self.size[node]):
                self.mass[life] += density - self.birth[life]

    def choose(self) -> Int32Array:
        """Return, for each life, the chosen one that it is or descends from, or NONE."""
        below, chosen = float64s(self.count), np.full(self.count, NONE, np.int32).data
        for life in range(self.count - 1, 0, -1):
            # A life that begins at height 0 has the mass NaN, and so yields to its parent.
            if below[life] > self.mass[life]:
                below[self.parent[life]] += below[life]
            else:
                below[self.parent[life]] += self.mass[life]
                chosen[life] = life
        for life in range(1, self.count):
            if chosen[self.parent[life]] != NONE:
                chosen[life] = chosen[self.parent[life]]
        return np.asarray(chosen)


def _children(matrix: FloatArray) -> Int32Array:
    return matrix[:, :2].astype(np.int32).ravel()


def _by_first_appearance(owners: Int32Array, bound: int) -> Int64Array:
    """Number some owners, all below `bound`, from 0. NONE stays as it is."""
    owner, known, label = owners.data, int32s(bound), int64s(len(owners))
    count = 0
    for i in range(len(owner)):
        if owner[i] != NONE and not known[owner[i]]:
            count += 1
            known[owner[i]] = count
        label[i] = NONE if owner[i] == NONE else known[owner[i]] - 1
    return np.asarray(label)
