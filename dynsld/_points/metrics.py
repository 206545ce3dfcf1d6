"""The metrics: their names, the points that each accepts, and the call of a user's function."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from dynsld._base.checks import at, show
from dynsld._base.memory import FloatArray

Function = Callable[[FloatArray, FloatArray], Any]
"""Returns the distances from one point to each row of an array."""

EUCLIDEAN, MANHATTAN, COSINE, HAVERSINE, HAMMING, MISMATCHES, FUNCTION = range(7)
_KINDS = {
    "euclidean": EUCLIDEAN,
    "l2": EUCLIDEAN,
    "manhattan": MANHATTAN,
    "cityblock": MANHATTAN,
    "l1": MANHATTAN,
    "cosine": COSINE,
    "haversine": HAVERSINE,
    "hamming": HAMMING,
    "mismatches": MISMATCHES,
}

# What a search counts as the distance to a site.
PLAIN = 0
REACHABILITY = 1  # It is at least the site's core distance.
CORES = 2  # A site with no core distance is left out.

ANYWHERE = -2  # No site has this label.

_LARGEST = 1e150  # Sums of squares stay finite up to here,
_SHORTEST, _LONGEST = 1e-150, 1e150  # and so do products of two squared lengths between these.
_POLE = math.pi / 2 + 1e-6  # In float32 it rounds up.


class Metric:
    """A metric and a radius. Points that are farther apart than the radius have no edge."""

    def __init__(self, given: str | Function, radius: float) -> None:
        if not callable(given) and not (isinstance(given, str) and given in _KINDS):
            raise ValueError(f"metric must be one of {(*_KINDS,)} or a function, not {show(given)}")
        if radius < 0:
            raise ValueError(f"radius must be at least 0, not {radius}")
        self.given, self.radius = given, radius
        self.kind = FUNCTION if callable(given) else _KINDS[given]
        self.takes_nan = self.kind in (MISMATCHES, FUNCTION)

    def check(self, points: FloatArray, batch: bool) -> None:
        """Refuse finite points that have no distance, or whose distances would overflow."""
        if self.kind == HAVERSINE:
            if points.shape[1] != 2:
                raise ValueError(f"haversine needs 2 coordinates, not {points.shape[1]}")
            wrong = np.abs(points) > (_POLE, 4 * _POLE)
            problem = (
                "is not a latitude and a longitude in radians: the latitude must be the first "
                "column, and np.radians converts degrees"
            )
        elif self.kind == COSINE:
            with np.errstate(all="ignore"):
                squares = np.einsum("ij,ij->i", points, points)
            wrong = (squares < _SHORTEST) | (squares > _LONGEST)
            problem = "has no cosine distance: it is a zero vector, or its length is beyond 1e±75"
        elif self.kind in (EUCLIDEAN, MANHATTAN):
            wrong = (points > _LARGEST) | (points < -_LARGEST)
            problem = f"has a coordinate beyond {_LARGEST}"
        else:
            return
        if np.count_nonzero(wrong):
            row = int(wrong.nonzero()[0][0])
            where = at(row) if batch else ""
            raise ValueError(f"the point {show(points[row].tolist())}{where} {problem}")

    def call(self, point: FloatArray, rows: FloatArray) -> FloatArray:
        """Ask the user's function. It gets a copy of the point and a read-only view of rows."""
        assert callable(self.given)
        rows = rows.view()
        rows.flags.writeable = False
        answer = np.asarray(self.given(point.copy(), rows))
        if answer.shape != (len(rows),) or answer.dtype.kind not in "biuf":
            raise ValueError(
                f"the metric must return a number for each of the {len(rows)} rows of its "
                f"second argument, not {show(answer)}"
            )
        distances = answer.astype(np.float64)
        # A point is among its own rows, where a cosine or an arc may round to below 0 or to NaN.
        for i in np.flatnonzero(~(distances >= 0)):
            if not np.array_equal(rows[i], point, equal_nan=True):
                raise ValueError(f"the metric returned {answer[i]}, which is not a distance")
            distances[i] = 0
        return distances


def heed_signals() -> None:
    """Let a pending Ctrl-C raise. Python looks for one on entering any interpreted function."""
