"""The results of a search for each point's neighbours, as edges."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._base.checks import show
from dynsld._data.doubts import SIMILARITIES, warn
from dynsld._data.from_numpy import as_numpy
from dynsld._data.graphs import Edges
from dynsld._data.grids import entries_of, floats
from dynsld._data.reading import library_of, native, table_columns


def neighbor_edges(indices: object, distances: object) -> Edges:
    """Return an edge for each entry that is not padding, row by row."""
    found, lengths = _entries(indices, "indices")
    weights, same = _entries(distances, "distances")
    if not np.array_equal(lengths, same):
        raise ValueError("indices and distances must have one shape, with a row for each point")
    n = len(lengths)
    points = np.repeat(np.arange(n, dtype=np.int64), lengths)
    if found.dtype.kind not in "iu":
        found = _whole(found, weights)
    # Where the index n is padding, its distance is infinite.
    if weights.dtype.kind != "O" and n > 1 and found.all() and (weights[found == n] < np.inf).any():
        warn(f"indices holds no 0, and {n} is read as padding; if they count from 1, subtract 1")
    # In an unsigned array, the padding -1 has wrapped round to the greatest value.
    minus_one = np.iinfo(found.dtype).max if found.dtype.kind == "u" else -1
    is_edge = found != n
    if not 0 <= minus_one < n:
        is_edge &= found != minus_one
    points, found, weights = points[is_edge], found[is_edge], weights[is_edge]
    for i in np.flatnonzero((found < 0) | (found > n))[:1].tolist():
        raise ValueError(
            f"row {points[i]} of indices holds {found[i]}, but there are {n} rows; "
            "each row must be one of the searched points, in their order"
        )
    weights = floats(weights[:, None], points, [-1], "a distance in row {}")[:, 0]
    for i in np.flatnonzero(np.isnan(weights))[:1].tolist():
        raise ValueError(f"the distance from {points[i]} to {found[i]} is NaN or null")
    if np.isfinite(weights).all() and not (found == points).any():
        steps = np.diff(weights)[points[1:] == points[:-1]]
        if np.count_nonzero(steps < 0) >= 12 and not (steps > 0).any():  # Fewer may be chance.
            warn(f"each point lists its greatest distance first: {SIMILARITIES}")
    return Edges(n, points, found.astype(np.int64), weights)


def _entries(source: Any, name: str) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """Return all the entries, and how many each row has. A search by radius gives ragged rows."""
    source, table = native(source), table_columns(source)
    if table:
        columns = [entries_of(column) for _, column in table]
        source = np.column_stack(columns) if len(columns) > 1 else columns[0]  # It may hold lists.
    elif library_of(source) is not None:
        source = entries_of(source)
    elif isinstance(source, np.ma.MaskedArray) and source.mask.any():
        source = np.ma.filled(source.astype(np.float64), np.nan)
    elif not isinstance(source, (list, tuple)):
        source = as_numpy(source)
    if isinstance(source, np.ndarray) and source.ndim not in (1, 2):
        raise ValueError(f"{name} must have the shape (n, k), not {source.shape}")
    if isinstance(source, np.ndarray) and source.dtype.kind != "O":
        entries = source.ravel()
        lengths = np.full(len(source), source.shape[1] if source.ndim == 2 else 1, np.intp)
    else:
        rows = [np.ravel(row) for row in source]
        entries = np.concatenate([row for row in rows if len(row)] or [np.zeros(0, np.int64)])
        lengths = np.array([len(row) for row in rows], np.intp)
    if entries.dtype.kind not in "iufO":
        raise TypeError(f"{name} must hold real numbers, not {show(entries[:3].tolist())}")
    return entries, lengths


def _whole(found: NDArray[Any], weights: NDArray[Any]) -> NDArray[np.int64]:
    if weights.dtype.kind in "iu" and found.dtype.kind == "f" and len(found):
        raise TypeError(
            "indices holds floats and distances ints; the indices come first, though scikit-learn, "
            "SciPy and FAISS return them second"
        )
    numbers = floats(found[:, None], range(len(found)), [-1], "entry {} of indices")[:, 0]
    for i in np.flatnonzero(~(np.abs(numbers) < 2**53) | (numbers != np.floor(numbers)))[:1]:
        raise ValueError(f"indices must hold whole numbers, not {show(found[i])}")
    return numbers.astype(np.int64)
