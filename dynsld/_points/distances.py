"""The formulas of the named metrics. Each is symmetric, down to its rounding."""

from __future__ import annotations

import cython

if not cython.compiled:
    from math import asin, cos, fabs, sin, sqrt

    from dynsld._base.encodings import pair_of

NAMES = ("euclidean", "manhattan", "cosine", "hamming", "haversine")
_EUCLIDEAN, _MANHATTAN, _COSINE, _HAMMING = range(4)


def measure(
    kind: int,
    radius: float,
    width: int,
    a: memoryview[float],
    u: memoryview,
    b: memoryview[float],
    v: memoryview,
    live: memoryview,
    code: memoryview,
    distance: memoryview[float],
) -> int:
    """List the pairs of row ``u[i]`` of `a` and a live row ``v[i]`` of `b` that are near enough.

    `kind` is a position in `NAMES`. Return how many entries of `code` and `distance` they fill.
    """
    count = 0
    with cython.nogil:
        for i in range(len(u)):
            if live[v[i]]:
                code[count] = pair_of(u[i], v[i])
                distance[count] = _distance(kind, a, u[i] * width, b, v[i] * width, width)
                count += distance[count] <= radius
    return count


def _distance(
    kind: int, a: memoryview[float], i: int, b: memoryview[float], j: int, width: int
) -> float:
    """Return the distance between ``a[i : i + width]`` and ``b[j : j + width]``."""
    total = 0.0
    if kind == _EUCLIDEAN:
        for k in range(width):
            total += (a[i + k] - b[j + k]) * (a[i + k] - b[j + k])
        return sqrt(total)
    if kind == _MANHATTAN:
        for k in range(width):
            total += fabs(a[i + k] - b[j + k])
        return total
    if kind == _HAMMING:
        differing = 0
        for k in range(width):
            differing += a[i + k] != b[j + k]
        return (total + differing) / width
    if kind == _COSINE:
        return _cosine(a, i, b, j, width)
    return _haversine(a[i], a[i + 1], b[j], b[j + 1])


def _cosine(a: memoryview[float], i: int, b: memoryview[float], j: int, width: int) -> float:
    # With one root at the end, parallel and perpendicular vectors of ints come out exact.
    dot = first = second = 0.0
    for k in range(width):
        dot += a[i + k] * b[j + k]
        first += a[i + k] * a[i + k]
        second += b[j + k] * b[j + k]
    return min(max(1 - dot / sqrt(first * second), 0.0), 2.0)


def _haversine(latitude: float, longitude: float, other: float, other_longitude: float) -> float:
    north, east = sin((latitude - other) / 2), sin((longitude - other_longitude) / 2)
    square = north * north + cos(latitude) * cos(other) * east * east
    return 2 * asin(sqrt(min(max(square, 0.0), 1.0)))
