"""Rows of coordinates."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._base.checks import show
from dynsld._data.frames import labelled
from dynsld._data.from_numpy import as_numpy
from dynsld._data.inputs import real
from dynsld._data.reading import library_of, read_entries
from dynsld._data.scalars import is_missing

_EXACT = 2.0**53  # float64 holds every int up to this size.


def float_rows(source: Any, name: str, takes_nan: bool) -> NDArray[np.float64]:
    """Return a 2-d array, a frame or a list of rows as a new C-ordered array of finite floats.

    If `takes_nan`, missing values are allowed, and become NaN.
    """
    frame = labelled(source)
    if frame is None and library_of(source) is not None:
        rows = _float_column(source, name, takes_nan)
    elif frame is None:
        rows = _floats(source, name)
    else:
        columns = [
            _float_column(column, f"column {show(label)} of {name}", takes_nan)
            for label, column in zip(frame.names, frame.columns, strict=True)
        ]
        rows = np.column_stack(columns) if columns else np.zeros((0, 0))
    if rows.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, not the shape {rows.shape}")
    wrong = np.isinf(rows) if takes_nan else ~np.isfinite(rows)
    if wrong.any():
        i, j = np.argwhere(wrong)[0].tolist()
        word = "NaN or null" if np.isnan(rows[i, j]) else "infinite"
        raise ValueError(f"the entry at ({i}, {j}) of {name} is {word}")
    return rows


def column_names(source: Any, is_row: bool) -> list[str] | None:
    """Return the names of a frame's columns, or of a series' entries if it is a single row.

    As in scikit-learn, they count only if all are strings.
    """
    frame = labelled(source)
    if frame is None or (is_row and not frame.is_indexed):
        return None
    names = list(frame.rows if is_row else frame.names)
    are_names = all(isinstance(name, str) for name in names) and len(set(names)) == len(names)
    return list(map(str, names)) if are_names else None


def _as_array(source: Any, name: str) -> NDArray[Any]:
    if hasattr(source, "tocoo"):
        raise TypeError(f"{name} must be dense: pass its toarray()")
    try:
        return source if isinstance(source, np.ma.MaskedArray) else as_numpy(source)
    except ValueError as error:
        raise ValueError(f"the rows of {name} must all have one length") from error


def _float_column(source: Any, name: str, takes_nan: bool) -> NDArray[np.float64]:
    """A column of lists, as embeddings are stored, gives two dimensions."""
    column = read_entries(source, name)
    if takes_nan and column.nulls is not None:
        return _floats(column.objects(), name)
    return _floats(column.whole(name).values, name)


def _floats(source: Any, name: str) -> NDArray[np.float64]:
    array = _as_array(source, name)
    if array.dtype.kind == "O":
        missing = np.array([is_missing(x) for x in array.flat], bool).reshape(array.shape)
        array = np.where(missing | np.ma.getmaskarray(array), np.nan, array)
        if all(hasattr(x, "__float__") for x in array.flat):
            array = array.astype(np.float64)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {show(array.ravel()[:3].tolist())}")
    with np.errstate(all="ignore"):
        floats: NDArray[np.float64] = np.ma.filled(array.astype(np.float64, order="C"), np.nan)
    if not (isinstance(source, np.ndarray) and source.dtype.kind == "f"):
        large = np.abs(floats) >= _EXACT
        for value in np.asarray(source, object)[large] if large.any() else ():
            real(value, f"in {name}, the number", True)
    return floats
