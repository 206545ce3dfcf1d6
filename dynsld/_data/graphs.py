"""Edge lists from SciPy's and NetworkX's objects, read without importing either."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dynsld._base.memory import Int64Array
from dynsld._data import is_null

_Vertex = TypeVar("_Vertex", bound=Hashable)
_Vertex_co = TypeVar("_Vertex_co", covariant=True)

# u, v, weight and the number of vertices.
NumberedEdges = tuple[Int64Array, Int64Array, NDArray[Any], int]


class SparseMatrix(Protocol):
    """A SciPy sparse matrix or array of any format."""

    def tocoo(self, copy: bool = ...) -> Any: ...


class NetworkGraph(Protocol[_Vertex_co]):
    """A NetworkX graph of any kind."""

    def __iter__(self) -> Iterator[_Vertex_co]: ...

    @property
    def edges(self) -> Any: ...


def sparse_edges(matrix: SparseMatrix) -> NumberedEdges:
    """Return the lighter of ``(i, j)`` and ``(j, i)`` for each ``i < j``, in row-major order."""
    rows, columns, weights, n = _off_diagonal_entries(matrix)
    for at in np.flatnonzero(np.isnan(weights))[:1]:
        raise ValueError(f"the matrix holds NaN at ({rows[at]}, {columns[at]})")
    pairs = np.minimum(rows, columns) * n + np.maximum(rows, columns)
    order = np.argsort(pairs, kind="stable")
    pairs = pairs[order]
    firsts = np.flatnonzero(np.diff(pairs, prepend=-1))
    u, v = np.divmod(pairs[firsts], n)
    return u, v, np.minimum.reduceat(weights[order], firsts), n


def _off_diagonal_entries(matrix: SparseMatrix) -> NumberedEdges:
    if not hasattr(matrix, "tocoo"):
        raise TypeError(
            f"expected a SciPy sparse matrix or array, not {type(matrix).__name__}; "
            "from_distances reads a dense one"
        )
    entries = matrix.tocoo()
    if len(entries.shape) != 2 or entries.shape[0] != entries.shape[1]:
        raise ValueError(f"the matrix must be square, not of shape {entries.shape}")
    if entries.shape[0] >= 2**31:
        raise ValueError(f"a matrix of shape {entries.shape} has too many vertices")
    if entries.dtype.kind not in "biuf":
        raise TypeError(f"the matrix must hold real numbers, not {entries.dtype}")
    entries = entries.tocsr().tocoo()  # Adds up repeated entries, in a copy.
    keep = entries.row != entries.col
    if getattr(matrix, "blocksize", (1, 1)) != (1, 1):
        # Zeros pad the blocks of BSR. SciPy itself drops those that pad the diagonals of DIA.
        keep &= entries.data != 0
    rows, columns = entries.row[keep].astype(np.int64), entries.col[keep].astype(np.int64)
    return rows, columns, entries.data[keep], int(entries.shape[0])


def networkx_edges(
    graph: NetworkGraph[_Vertex], weight: str | None
) -> tuple[list[tuple[_Vertex, _Vertex, float]], list[_Vertex]]:
    """Return the lightest edge between each two distinct neighbours, and all the vertices."""
    if not (hasattr(graph, "edges") and hasattr(graph, "is_multigraph")):
        raise TypeError(f"expected a NetworkX graph, not {type(graph).__name__}")
    # Nodes are told apart as the keys of a dict: `==` alone can broadcast, or equate too much.
    number = {node: i for i, node in enumerate(graph)}
    lightest: dict[tuple[int, int], float] = {}
    for u, v, attributes in graph.edges(data=True):
        i, j = number[u], number[v]
        if i == j:
            continue
        if weight is not None and weight not in attributes:
            raise ValueError(
                f"the edge ({u!r}, {v!r}) has no attribute {weight!r}; "
                "name the one that holds distances, or pass weight=None to give each edge 1"
            )
        length = 1.0 if weight is None else attributes[weight]
        if length is None or is_null(length):
            raise ValueError(f"the {weight!r} of the edge ({u!r}, {v!r}) is NaN or null")
        ends = (j, i) if (j, i) in lightest else (i, j)
        lightest[ends] = min(lightest[ends], length) if ends in lightest else length
    nodes = list(number)
    return [(nodes[i], nodes[j], length) for (i, j), length in lightest.items()], nodes


def linkage_edges(linkage: ArrayLike) -> NumberedEdges:
    """Return a path, one edge for each row, whose dendrogram is the given linkage matrix."""
    if isinstance(linkage, np.ma.MaskedArray) and np.ma.is_masked(linkage):
        raise ValueError("the linkage matrix has masked entries")
    matrix = np.asarray(linkage)
    if matrix.dtype.kind not in "iuf":
        raise TypeError(f"a linkage matrix must hold real numbers, not {matrix.dtype}")
    if matrix.ndim != 2 or matrix.shape[1] != 4:
        raise ValueError(f"a linkage matrix has shape (n - 1, 4), not {matrix.shape}")
    n = len(matrix) + 1
    children = _checked_children(matrix[:, :2])
    _check_heights(matrix[:, 2], children)
    u, v = np.array(list(_facing_leaves(children.tolist(), n)), np.int64).reshape(-1, 2).T
    return u, v, matrix[:, 2], n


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
