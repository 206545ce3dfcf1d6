"""Edge lists from SciPy's and NetworkX's objects, read without importing either."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any, Protocol, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from dynsld._base.memory import Int64Array
from dynsld._data.doubts import warn
from dynsld._data.scalars import is_missing

_Vertex = TypeVar("_Vertex", bound=Hashable)
_Vertex_co = TypeVar("_Vertex_co", covariant=True)


@attrs.frozen(eq=False)
class Edges:
    """Edges between the points ``0..size-1``, which may have names."""

    size: int
    u: Int64Array
    v: Int64Array
    weights: NDArray[Any]
    names: list[Any] | None = None


class SparseMatrix(Protocol):
    """A SciPy sparse matrix or array of any format."""

    def tocoo(self, copy: bool = ...) -> Any: ...


class NetworkGraph(Protocol[_Vertex_co]):
    """A NetworkX graph of any kind."""

    def __iter__(self) -> Iterator[_Vertex_co]: ...

    @property
    def edges(self) -> Any: ...


def sparse_edges(matrix: SparseMatrix) -> Edges:
    """Return the lighter of ``(i, j)`` and ``(j, i)`` for each ``i < j``, in row-major order."""
    rows, columns, weights, n = _off_diagonal_entries(matrix)
    for at in np.flatnonzero(np.isnan(weights))[:1]:
        raise ValueError(f"the matrix holds NaN at ({rows[at]}, {columns[at]})")
    pairs = np.minimum(rows, columns) * n + np.maximum(rows, columns)
    order = np.argsort(pairs, kind="stable")
    pairs = pairs[order]
    firsts = np.flatnonzero(np.diff(pairs, prepend=-1))
    u, v = np.divmod(pairs[firsts], n)
    degrees = np.unique(np.bincount(rows.astype(np.intp), minlength=1))
    is_mutual = 2 * len(firsts) == len(pairs)
    if len(degrees) == 1 and degrees[0] > 1 and not is_mutual and (weights == 1).all():
        warn(
            f"each row of the matrix holds {degrees[0]} ones, so it tells neighbours but no "
            'distances; scikit-learn gives those with mode="distance"'
        )
    return Edges(n, u, v, np.minimum.reduceat(weights[order], firsts))


def _off_diagonal_entries(matrix: SparseMatrix) -> tuple[Int64Array, Int64Array, NDArray[Any], int]:
    if not hasattr(matrix, "tocoo"):
        advice = "; from_distances reads a dense one, in which zeros are edges"
        raise TypeError(
            f"expected a SciPy sparse matrix or array, not {type(matrix).__name__}"
            + (advice if hasattr(matrix, "shape") else "")
        )
    entries = matrix.tocoo()
    if len(entries.shape) != 2 or entries.shape[0] != entries.shape[1]:
        raise ValueError(f"the matrix must be square, not of shape {entries.shape}")
    if entries.shape[0] >= 2**31:
        raise ValueError(f"a matrix of shape {entries.shape} has too many vertices")
    if entries.dtype.kind not in "biuf":
        raise TypeError(f"the matrix must hold real numbers, not {entries.dtype}")
    stored = np.count_nonzero(entries.row != entries.col)
    entries = entries.tocsr().tocoo()  # Adds up repeated entries, in a copy.
    keep = entries.row != entries.col
    if np.count_nonzero(keep) < stored:
        warn(
            "the matrix repeats some entries, which add up as in SciPy; from_table keeps the "
            "lightest of the rows for one pair, and after sum_duplicates() the sums are meant"
        )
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
        if is_missing(length):
            raise ValueError(f"the {weight!r} of the edge ({u!r}, {v!r}) is NaN or null")
        ends = (j, i) if (j, i) in lightest else (i, j)
        lightest[ends] = min(lightest[ends], length) if ends in lightest else length
    nodes = list(number)
    return [(nodes[i], nodes[j], length) for (i, j), length in lightest.items()], nodes
