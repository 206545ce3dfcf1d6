"""The form in which writers take a dendrogram.

`Merges` is a SciPy linkage matrix that may stop early: clusters ``0..n-1`` are the vertices,
row ``i`` forms cluster ``n + i``, and a cluster that no row merges is the root of a tree.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dynsld._base.memory import Int64Array

Merges = NDArray[np.float64]


def children_of(merges: Merges) -> Int64Array:
    """Return the two clusters that each row merges."""
    return merges[:, :2].astype(np.int64)


def roots_of(merges: Merges, n: int) -> Int64Array:
    """Return the root of each tree, in the order of the trees' leftmost leaves."""
    children = children_of(merges)
    is_root = np.ones(n + len(merges), bool)
    is_root[children] = False
    roots = np.flatnonzero(is_root)
    # Pointer jumping finds the leftmost leaves in O(log n) passes, however deep a tree is.
    leftmost = np.concatenate([np.arange(n, dtype=np.int64), children[:, 0]])
    while (leftmost[roots] >= n).any():
        leftmost = leftmost[leftmost]
    return roots[np.argsort(leftmost[roots])].astype(np.int64)
