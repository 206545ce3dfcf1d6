"""Choosing clusters by size and by stability, against plain merging and scikit-learn."""

import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from sklearn.cluster import HDBSCAN
from sklearn.cluster._hdbscan._tree import HIERARCHY_dtype, tree_to_labels
from sklearn.datasets import make_blobs

from dynsld import DynSLD, GraphSLD

WEIGHTS = {
    "distinct": lambda rng, n: rng.random(n),
    "tied": lambda rng, n: rng.integers(1, 7, n) / 10,
    "zeros": lambda rng, n: rng.integers(0, 4, n),
    "infinite": lambda rng, n: rng.choice([0, 0.5, 1, 3, math.inf], n),
    "rising": lambda rng, n: np.arange(n),
}


def renumbered(labels):
    numbers = {}
    return [-1 if label == -1 else numbers.setdefault(label, len(numbers)) for label in labels]


def forests(weights, count=40):
    rng = np.random.default_rng(len(weights))
    for _ in range(count):
        n = int(rng.integers(2, 90))
        child = np.arange(1, n)
        parent = np.maximum(child - rng.integers(1, rng.choice([2, 4, n]) + 1, n - 1), 0)
        kept, name = rng.random(n - 1) < rng.choice([1, 0.95, 0.7]), rng.permutation(n)
        weight = WEIGHTS[weights](rng, n - 1)[kept]
        yield rng, DynSLD.from_arrays(name[child[kept]], name[parent[kept]], weight, n=n)


def merged(forest, threshold, max_size):
    """Merge in order. A cluster that would grow too large stays as it is, and blocks the rest."""
    whole = {v: {v} for v in forest}
    owner = {v: v for v in forest}
    for u, v, weight in sorted(forest.edges(), key=lambda edge: edge.weight):
        union = whole[u] | whole[v]
        whole.update(dict.fromkeys(union, union))
        if weight <= threshold and len(union) <= max_size:
            owner.update(dict.fromkeys(union, u))
    return list(owner.values())


def without_small(labels, min_size):
    return renumbered([label if labels.count(label) >= min_size else -1 for label in labels])


def scikit_learns_choice(forest, min_size):
    """Join the trees largest first, so that small ones never add up to a cluster."""
    n = len(forest)
    rows = [row for row in forest.to_linkage().tolist() if row[2] < math.inf]
    size = [1] * n + [row[3] for row in rows]
    roots = set(range(len(size))) - {child for row in rows for child in row[:2]}
    top, *others = sorted(roots, key=lambda root: -size[root])
    for root in others:
        size.append(size[top] + size[root])
        rows.append([top, root, math.inf, size[-1]])
        top = len(size) - 1
    tree = np.array([tuple(row) for row in rows], HIERARCHY_dtype)
    return renumbered(tree_to_labels(tree, min_size)[0])


@pytest.mark.parametrize("weights", WEIGHTS)
def test_sizes_bound_the_clusters(weights):
    for rng, forest in forests(weights):
        least, threshold = rng.integers(1, 5), rng.choice([0, 0.3, 2, 40])
        most, n_clusters = least + rng.integers(12), len(forest) - len(forest.edges()) // 2
        for options, expected in [
            ({"threshold": threshold}, merged(forest, threshold, math.inf)),
            ({"max_size": most}, merged(forest, math.inf, most)),
            ({"threshold": threshold, "max_size": most}, merged(forest, threshold, most)),
            ({"n_clusters": n_clusters}, forest.labels(n_clusters=n_clusters).tolist()),
        ]:
            labels = forest.labels(**options, min_size=least)
            assert labels.dtype == np.int64
            assert labels.tolist() == without_small(expected, least)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_stable_labels_are_scikit_learns(weights):
    for _, forest in forests(weights):
        for min_size in (2, 3, 5, 11):
            assert forest.stable_labels(min_size).tolist() == scikit_learns_choice(forest, min_size)


@pytest.mark.parametrize("kind", [DynSLD, GraphSLD])
def test_stable_labels_of_points_are_those_of_hdbscan(kind):
    points = make_blobs(300, centers=5, cluster_std=[0.1, 0.3, 0.5, 1, 2], random_state=1)[0]
    expected = HDBSCAN(12, min_samples=1, copy=True).fit_predict(points)
    assert expected.max() > 2 and expected.min() == -1
    assert kind.from_distances(pdist(points)).stable_labels(12).tolist() == renumbered(expected)


def test_lone_vertices_are_noise_however_many():
    forest = DynSLD([(0, 1, 1), (2, 3, 1)], vertices=range(40))
    assert forest.stable_labels(2).tolist() == [0, 0, 1, 1] + [-1] * 36


@pytest.mark.parametrize("n", [0, 1])
def test_containers_with_no_edge(n):
    forest = DynSLD(vertices=range(n))
    assert forest.stable_labels().tolist() == forest.labels(1, min_size=2).tolist() == [-1] * n
    assert forest.labels(max_size=10**30).tolist() == [0] * n


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda f: f.labels(min_size=2), ValueError, "threshold or max_size"),
        (lambda f: f.labels(n_clusters=1, max_size=2), ValueError, "not both"),
        (lambda f: f.labels(1, min_size=0), ValueError, "min_size must be at least 1"),
        (lambda f: f.labels(min_size=3, max_size=2), ValueError, "max_size must be at least 3"),
        (lambda f: f.labels(max_size=2.5), TypeError, "max_size must be an int"),
        (lambda f: f.labels(math.nan, max_size=2), ValueError, "NaN"),
        (lambda f: f.stable_labels(1), ValueError, "at least 2"),
    ],
)
def test_bad_choices(call, error, words):
    with pytest.raises(error, match=words):
        call(DynSLD([(0, 1, 1)]))
