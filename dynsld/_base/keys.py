"""Order-preserving integer keys for float64, so that the engine compares integers alone."""

from __future__ import annotations

import cython
import numpy as np
from numpy.typing import NDArray

from dynsld._base.memory import Int64Array

if not cython.compiled:
    from dynsld._base.encodings import key_of


class FloatCodec:
    """Converts one float to its key or back, through a word that is viewed as both types."""

    def __init__(self) -> None:
        word = np.zeros(1, np.int64)
        self.bits = word.data
        self.real: memoryview[float] = word.view(np.float64).data  # type: ignore[assignment]

    def key(self, value: float) -> int:
        """Return the key of a float that is not NaN. Both zeros have the key 0."""
        self.real[0] = value
        return key_of(self.bits[0])

    def value(self, key: int) -> float:
        """Return the float that has this key."""
        self.bits[0] = key if key >= 0 else -key
        return self.real[0] if key >= 0 else -self.real[0]


def float_keys(values: NDArray[np.float64]) -> Int64Array:
    """Return the keys of native float64 values, none of them NaN."""
    keys = values.view(np.int64).copy()
    key = keys.data
    for i in range(len(key)):
        key[i] = key_of(key[i])
    return keys


def key_floats(keys: Int64Array) -> NDArray[np.float64]:
    """Invert `float_keys`."""
    values: NDArray[np.float64] = np.copysign(np.abs(keys).view(np.float64), keys)
    return values
