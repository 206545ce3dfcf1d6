"""The metrics: which points each accepts, and its exact distances.

A search only proposes pairs. Whether two points are within the radius is decided here alone, by
one symmetric formula, so the answer does not depend on how or when they met.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from dynsld._base.floats import FloatArray, floats_of
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._base.messages import at, show
from dynsld._points.distances import NAMES, measure

Function = Callable[[FloatArray, FloatArray], Any]
"""Returns the distances from one point to each row of an array."""

Pairs = tuple[Int64Array, FloatArray]
"""Two row numbers in each word, as `pair_of` packs them, and their distances."""

_LARGEST = 1e150  # Sums of squares stay finite up to here,
_SHORTEST, _LONGEST = 1e-150, 1e150  # and so do products of two squared lengths between these.
_POLE = math.pi / 2 + 1e-6  # In float32 it rounds up.


class Metric:
    """A metric and a radius."""

    def __init__(self, given: str | Function, radius: float) -> None:
        if not callable(given) and not (isinstance(given, str) and given in NAMES):
            raise ValueError(f"metric must be one of {NAMES} or a function, not {show(given)}")
        if radius < 0:
            raise ValueError(f"radius must be at least 0, not {radius}")
        self.given, self.radius = given, radius

    def check(self, points: FloatArray, batch: bool) -> None:
        """Refuse finite points that have no distance, or whose distances would overflow."""
        if self.given == "haversine":
            if points.shape[1] != 2:
                raise ValueError(f"haversine needs 2 coordinates, not {points.shape[1]}")
            wrong = np.abs(points) > (_POLE, 4 * _POLE)
            problem = "is not a latitude and a longitude in radians; np.radians converts degrees"
        elif self.given == "cosine":
            squares = np.einsum("ij,ij->i", points, points)
            wrong = (squares < _SHORTEST) | (squares > _LONGEST)
            problem = "has no cosine distance: it is a zero vector, or its length is beyond 1e±75"
        elif self.given in ("euclidean", "manhattan"):
            wrong = np.abs(points) > _LARGEST
            problem = f"has a coordinate beyond {_LARGEST}"
        else:
            return
        if np.count_nonzero(wrong):
            row = int(wrong.nonzero()[0][0])
            where = at(row) if batch else ""
            raise ValueError(f"the point {show(points[row].tolist())}{where} {problem}")

    def within(
        self, left: FloatArray, us: Int32Array, right: FloatArray, vs: Int32Array, live: memoryview
    ) -> Pairs:
        """Measure ``left[us]`` against ``right[vs]``. Keep the near pairs whose `vs` are live."""
        if callable(self.given):
            alive = np.asarray(live).take(vs) != 0
            us, vs = us[alive], vs[alive]
            distances = _ask_each(self.given, left, us, right, vs)
            near = distances <= self.radius
            return (us.astype(np.int64) << 32 | vs)[near], distances[near]
        codes, distances = np.empty(len(us), np.int64), np.empty(len(us))
        kind, width = NAMES.index(self.given), left.shape[1]
        a, b, out = floats_of(left), floats_of(right), floats_of(distances)
        count = measure(kind, self.radius, width, a, us.data, b, vs.data, live, codes.data, out)
        return codes[:count].copy(), distances[:count].copy()


def _ask_each(
    function: Function, left: FloatArray, us: Int32Array, right: FloatArray, vs: Int32Array
) -> FloatArray:
    """Call a user's metric for each stretch of equal `us`. It gets copies, which it may keep."""
    distances = np.empty(len(us))
    bounds = np.flatnonzero(np.diff(us, prepend=-1, append=-1)).tolist()
    for start, stop in pairwise(bounds):
        answer = np.asarray(function(left[us[start]].copy(), right.take(vs[start:stop], axis=0)))
        if answer.shape != (stop - start,) or answer.dtype.kind not in "biuf":
            raise ValueError(
                f"the metric must return a number for each of the {stop - start} rows of its "
                f"second argument, not {show(answer)}"
            )
        distances[start:stop] = answer
    if not (distances >= 0).all():
        raise ValueError(f"the metric returned {distances.min()}, which is not a distance")
    return distances
