"""NumPy's arrays, masked or not, and whatever converts to them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._data.column import Column


def as_numpy(source: Any) -> NDArray[Any]:
    """Convert an object. A tensor refuses if it has a gradient, or a type that NumPy lacks."""
    if getattr(source, "requires_grad", False):
        source = source.detach()
    if hasattr(source, "detach") and str(source.dtype).endswith("bfloat16"):
        source = source.float()
    return np.asarray(source)


def column(source: Any, name: str) -> Column:
    """Read an object that has ``__array__``."""
    array = as_numpy(source)
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not the shape {array.shape}")
    values: Any = array
    if array.dtype.kind not in "biufmM":
        is_foreign = isinstance(source, Iterable) and not hasattr(source, "dtype")
        values = list(source) if is_foreign else array.tolist()
    if type(source) is not np.ndarray and isinstance(source, np.ma.MaskedArray):
        mask = np.ma.getmaskarray(source)
        if mask.dtype.names:  # A record is masked if any of its fields is.
            mask = np.array([any(row.tobytes()) for row in mask], bool)
        return Column(values, mask, null_word="masked")
    null = getattr(array.dtype, "na_object", "")  # NumPy's strings of variable width may have one.
    if not isinstance(null, str):
        return Column(values, np.array([not isinstance(item, str) for item in values], bool))
    return Column(values)
