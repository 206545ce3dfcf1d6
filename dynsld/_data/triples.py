"""Reads rows of ``(u, v, weight)``. For other input, the error names the right constructor."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any

import numpy as np

from dynsld._base.checks import show
from dynsld._data.doubts import WEIGHT_WORDS, warn
from dynsld._data.frames import is_unsplit
from dynsld._data.from_numpy import as_numpy
from dynsld._data.inputs import unzipped
from dynsld._data.reading import is_array, is_columnar, library_of, table_columns
from dynsld._data.spelling import number_in


def triples(edges: Any) -> tuple[object, object, object]:
    """Return the three columns of some rows."""
    if type(edges) is list or type(edges) is tuple:
        if edges and type(edges[0]) is dict:  # It would be unpacked into its keys.
            raise TypeError(
                f"the edge at position 0 is not (u, v, weight): {show(edges[0])}; "
                "from_table reads a frame of such records"
            )
        return unzipped(edges, _advice_for)
    table = table_columns(edges)
    if table is not None:
        return _three_columns(table)
    if is_array(edges) and library_of(edges) is None and not is_columnar(edges):
        edges = edges if isinstance(edges, np.ndarray) else as_numpy(edges)
        if edges.shape[1:] == (3,):
            _refuse_matrix(list(edges.T))
            return edges[:, 0], edges[:, 1], edges[:, 2]
    if not isinstance(edges, Iterable) or hasattr(edges, "tocoo") or hasattr(edges, "adj"):
        problem = f"edges must be an iterable of (u, v, weight), not {show(edges)}"
        raise TypeError(problem + _advice_for(edges))
    return unzipped(edges, _advice_for)


def _three_columns(table: list[tuple[Any, Any]]) -> tuple[object, object, object]:
    if not table:
        return (), (), ()
    names, sources = [name for name, _ in table], [source for _, source in table]
    if len(table) == 1 and is_unsplit(names[0]):
        raise ValueError(f"edges has the one column {show(names[0])}; read it with its separator")
    if len(table) != 3:
        raise ValueError(
            f"edges must be three columns, not {len(table)}; from_table picks three by name, "
            "and from_distances reads a matrix of distances"
        )
    _refuse_matrix(sources)
    if number_in(names[2]) is not None and names != ["0", "1", "2"]:
        warn(f"the header {show(names)} looks like an edge; read the file with no header")
    for name in names[:2]:
        if str(name).strip().lower() in WEIGHT_WORDS:
            warn(f"column {show(name)} is read as vertices; from_table picks columns by name")
    return sources[0], sources[1], sources[2]


def _refuse_matrix(sources: list[Any]) -> None:
    """Refuse a matrix of three points, which also has the shape of three edges.

    Read as edges it would repeat one, and that error would wrongly advise `from_table`.
    """
    if len(sources[0]) != 3:
        return
    columns = [np.asarray(source) for source in sources]
    if all(column.dtype.kind in "iuf" for column in columns):
        square = np.array(columns)
        if not square.diagonal().any() and (square == square.T).all():
            raise ValueError("edges looks like a matrix of distances; from_distances reads one")


def _advice_for(edges: Any) -> str:
    """Return the end of a message that names the constructor for this input, if there is one."""
    if hasattr(edges, "tocoo"):
        return "; from_sparse reads a sparse matrix"
    if hasattr(edges, "adj"):
        return "; from_networkx reads a NetworkX graph"
    by_pairs = getattr(getattr(edges, "index", None), "nlevels", 1) == 2
    if by_pairs or (isinstance(edges, Mapping) and isinstance(next(iter(edges)), tuple)):
        return "; from_distances reads distances by pair"
    if isinstance(edges, Mapping):
        is_nested = isinstance(next(iter(edges.values())), Mapping)
        return "" if is_nested else "; from_table reads a dict of columns"
    shape = tuple(getattr(edges, "shape", ()))
    is_condensed = len(shape) == 1 and isinstance(next(iter(edges)), Number)
    if is_condensed or (len(shape) == 2 and shape[0] == shape[1]):
        return "; from_distances reads a matrix of distances"
    return "; DynSLD.from_linkage reads a linkage matrix" if shape[1:] == (4,) else ""
