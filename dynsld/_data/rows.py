"""Rows of coordinates."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._base.messages import show
from dynsld._data.frames import labelled
from dynsld._data.from_numpy import as_numpy
from dynsld._data.reading import library_of, read_column


def float_rows(source: Any, name: str) -> NDArray[np.float64]:
    """Return a 2-d array, a frame or a list of rows as a new C-ordered array of finite floats."""
    frame = labelled(source)
    if frame is None and library_of(source) is not None:
        rows = _float_column(source, name)
    elif frame is None:
        rows = _floats(_as_array(source, name), name)
    else:
        titles = [f"column {show(label)} of {name}" for label in frame.names]
        columns = list(map(_float_column, frame.columns, titles))
        rows = np.column_stack(columns) if columns else np.zeros((0, 0))
    if rows.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, not the shape {rows.shape}")
    if not np.isfinite(rows).all():
        i, j = np.argwhere(~np.isfinite(rows))[0].tolist()
        word = "NaN or null" if np.isnan(rows[i, j]) else "infinite"
        raise ValueError(f"the entry at ({i}, {j}) of {name} is {word}")
    return rows


def _as_array(source: Any, name: str) -> NDArray[Any]:
    if hasattr(source, "tocoo"):
        raise TypeError(f"{name} must be dense: pass its toarray()")
    try:
        return source if isinstance(source, np.ma.MaskedArray) else as_numpy(source)
    except ValueError as error:
        raise ValueError(f"the rows of {name} must all have one length") from error


def _float_column(source: Any, name: str) -> NDArray[np.float64]:
    """A column of lists, as embeddings are stored, gives two dimensions."""
    column = read_column(source, name)
    assert column is not None
    column = column.whole(name).decoded()
    return _floats(_as_array(column.values, name), name)


def _floats(array: NDArray[Any], name: str) -> NDArray[np.float64]:
    if array.dtype.kind == "O" and all(hasattr(x, "__float__") or x is None for x in array.flat):
        array = array.astype(np.float64)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {show(array.ravel()[:3].tolist())}")
    return np.ma.filled(array.astype(np.float64, order="C"), np.nan)
