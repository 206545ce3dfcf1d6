"""Flat arrays of float64, which index as those of `memory` do."""

from __future__ import annotations

from typing import cast

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]


def floats_of(array: FloatArray) -> memoryview[float]:
    """Return a flat view of a contiguous array."""
    return cast("memoryview[float]", array.ravel().data)


def float64s(count: int) -> memoryview[float]:
    """Return `count` zeros."""
    return floats_of(np.zeros(count))


def longer(old: memoryview[float], count: int, fill: float = 0.0) -> memoryview[float]:
    """Return a longer copy, padded with `fill`."""
    array = np.full(count, fill, np.float64) if fill else np.zeros(count)
    array[: len(old)] = old
    return floats_of(array)
