"""Points in a dict, and their clusters by brute force."""

import math

import numpy as np
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.spatial.distance import cdist, squareform
from sklearn.metrics.pairwise import haversine_distances

FAR = 1e300  # SciPy takes no infinite distance.


def chebyshev(point, rows):
    return np.abs(rows - point).max(axis=1)


def distances(a, b, metric):
    if callable(metric):
        return np.array([metric(point, b) for point in a])
    if metric == "mismatches":
        return ((a[:, None] != b) & ~np.isnan(a[:, None] + b)).sum(axis=2, dtype=float)
    if metric == "haversine":
        return haversine_distances(a, b)
    # Rounding would hide the ties of the cosine.
    found = cdist(
        a, b, {"manhattan": "cityblock", "l1": "cityblock", "l2": "euclidean"}.get(metric, metric)
    )
    return found.round(14) if metric == "cosine" else found


def same_partition(a, b):
    return len(set(a)) == len(set(b)) == len(set(zip(a, b, strict=True)))


def check(points, model):
    """Compare a PointSLD with a dict from its names to its coordinates."""
    points.validate()
    names = list(points.vertices)
    assert names in (list(model), list(range(len(model)))) and set(names) == set(model)
    if not names:
        return
    rows = np.array([model[name] for name in names], float)
    assert np.array_equal([points.point(name) for name in names], rows, equal_nan=True)
    matrix = distances(rows, rows, points.metric)
    matrix[matrix > min(points.radius, FAR)] = FAR
    padded = np.pad(matrix, [(0, 0), (0, points.min_samples)], constant_values=FAR)
    cores = np.sort(padded)[:, points.min_samples - 1]
    assert_close([points.core_distance(name) for name in names], cores)
    if len(names) > 1:
        mutual = squareform(np.maximum(matrix, np.maximum.outer(cores, cores)), checks=False)
        us, vs = ([names[i] for i in side] for side in np.triu_indices(len(names), 1))
        assert_close(points.merge_height_many(us, vs), cophenet(linkage(mutual, "single")))


def assert_close(found, expected):
    expected = np.where(np.asarray(expected) == FAR, math.inf, expected)
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-13)
