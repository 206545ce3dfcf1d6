"""The edges of a build, between vertices that are whole numbers from 0."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np

from dynsld._base.constants import MAX_VERTICES
from dynsld._base.memory import Int32Array, Int64Array, scratch
from dynsld._base.parallel import Job
from dynsld._data import inputs

if not cython.compiled:
    from dynsld._base.encodings import key_of, magnitude_of

_INFINITY = 0x7FF << 52  # The bits of a NaN are more.


def numbered_edges(
    u: Any, v: Any, weight: Any, limit: int
) -> tuple[Int32Array, Int32Array, Int64Array, int]:
    """Return the two ends, which are below `limit`, the keys, and the least limit that would do."""
    if _is_plain(u, "i") and _is_plain(v, "i") and _is_plain(weight, "f"):
        if len(u) == len(v) == len(weight) <= MAX_VERTICES:
            copy = _Copy(u, v, weight)
            needed = copy.run()
            if needed <= limit:
                return np.asarray(copy.a), np.asarray(copy.b), np.asarray(copy.key), needed
    # This reads all else, and names any fault.
    us, vs = inputs.columns(u, v)
    a, b = inputs.ids(us, "u", limit), inputs.ids(vs, "v", limit)
    needed = int(max(a.max(initial=-1), b.max(initial=-1))) + 1
    return a, b, inputs.keys(weight, len(us), "weight", True), needed


def _is_plain(values: Any, kind: str) -> bool:
    if type(values) is not np.ndarray:
        return False
    return values.ndim == 1 and values.dtype.kind == kind and values.itemsize <= 8


class _Copy(Job):
    """Copies and checks arrays on threads. Each entry is read once, as its owner may change it."""

    def __init__(self, u: Any, v: Any, weight: Any) -> None:
        Job.__init__(self)
        self.u, self.v = [np.require(end, np.int64, ["C", "A"]).data for end in (u, v)]
        self.bits = np.require(weight, np.float64, ["C", "A"]).view(np.int64).data
        self.a, self.b, self.key = scratch(len(u)), scratch(len(u)), np.empty(len(u), np.int64).data
        self.needed = scratch(self.lanes(len(u) >> 3))

    def run(self) -> int:
        """Return how many vertices are needed: more than there can be, if any entry is bad."""
        self.spread(0, len(self.a), len(self.needed))
        return int(np.asarray(self.needed).max())

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        self.needed[lane] = self.copy(start, stop)

    def copy(self, start: int, stop: int) -> int:
        highest, sound = -1, True
        for i in range(start, stop):
            u, v, bits = self.u[i], self.v[i], self.bits[i]
            self.a[i], self.b[i] = u & (MAX_VERTICES - 1), v & (MAX_VERTICES - 1)
            sound &= (self.a[i] == u) & (self.b[i] == v) & (magnitude_of(bits) <= _INFINITY)
            highest = max(highest, self.a[i], self.b[i])
            self.key[i] = key_of(bits)
        return (highest if sound else MAX_VERTICES) + 1
