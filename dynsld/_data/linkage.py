"""Turns a linkage matrix into a path that has the same dendrogram.

The leaves stand in the order in which the dendrogram is drawn. Each merge becomes the edge between
the two neighbouring leaves at which its clusters meet, and its height becomes the weight.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dynsld._base.memory import Int64Array
from dynsld._data.graphs import Edges


def linkage_edges(linkage: ArrayLike) -> Edges:
    """Return a path, one edge for each row, whose dendrogram is the given linkage matrix."""
    if isinstance(linkage, np.ma.MaskedArray) and np.ma.is_masked(linkage):
        raise ValueError("the linkage matrix has masked entries")
    matrix = np.asarray(linkage)
    if matrix.dtype.names and matrix.ndim == 1:  # Records, as scikit-learn's HDBSCAN keeps them.
        matrix = np.column_stack([matrix[field] for field in matrix.dtype.names])
    if matrix.dtype.kind not in "iuf":
        raise TypeError(f"a linkage matrix must hold real numbers, not {matrix.dtype}")
    if matrix.ndim != 2 or matrix.shape[1] != 4:
        raise ValueError(f"a linkage matrix has shape (n - 1, 4), not {matrix.shape}")
    n = len(matrix) + 1
    children = _checked_children(matrix[:, :2])
    _check_heights(matrix[:, 2], children)
    u, v = np.array(list(_facing_leaves(children.tolist(), n)), np.int64).reshape(-1, 2).T
    return Edges(n, u, v, matrix[:, 2])


def _facing_leaves(children: Iterable[list[int]], n: int) -> Iterator[tuple[int, int]]:
    """Yield, for each merge, the last leaf of its first cluster and the first of its second."""
    first, last = list(range(n)), list(range(n))
    for left, right in children:
        yield last[left], first[right]
        first.append(first[left])
        last.append(last[right])


def _checked_children(ids: NDArray[Any]) -> Int64Array:
    n = len(ids) + 1
    formed = np.arange(n, 2 * n - 1, dtype=np.int64)[:, None]
    for row, side in np.argwhere(~((ids >= 0) & (ids < formed) & (ids == np.floor(ids))))[:1]:
        raise ValueError(
            f"row {row} of the linkage matrix merges {ids[row, side]}, "
            "which is neither a leaf nor the cluster of an earlier row"
        )
    children = ids.astype(np.int64)
    for cluster in np.flatnonzero(np.bincount(children.ravel().astype(np.intp)) > 1)[:1]:
        row = np.argwhere(children == cluster)[1, 0]
        raise ValueError(f"row {row} of the linkage matrix merges {cluster} a second time")
    return children


def _check_heights(heights: NDArray[Any], children: Int64Array) -> None:
    for row in np.flatnonzero(np.isnan(heights))[:1]:
        raise ValueError(f"the height in row {row} of the linkage matrix is NaN")
    below = np.concatenate([np.full(len(heights) + 1, -np.inf), heights])[children].max(axis=1)
    for row in np.flatnonzero(heights < below)[:1]:
        raise ValueError(
            f"row {row} of the linkage matrix merges at {heights[row]}, below its child at "
            f"{below[row]}; no forest has a dendrogram with such an inversion"
        )
