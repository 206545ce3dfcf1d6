"""Choosing clusters by size and by stability, against plain merging and scikit-learn."""

import math

import numpy as np
import pytest
import sklearn
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import HDBSCAN
from sklearn.datasets import make_blobs

from dynsld import DynSLD, GraphSLD, PointSLD

WEIGHTS = {
    "distinct": lambda rng, n: rng.random(n),
    "tied": lambda rng, n: rng.integers(1, 7, n) / 10,
    "zeros": lambda rng, n: rng.integers(0, 4, n),
    "infinite": lambda rng, n: rng.choice([0, 0.5, 1, 3, math.inf], n),
    "rising": lambda rng, n: np.arange(n),
    "powers": lambda rng, n: rng.choice([0, 0.25, 0.5, 1, 2, 4, math.inf], n),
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


def components(vertices, edges):
    whole = {v: frozenset([v]) for v in vertices}
    for u, v, _ in edges:
        union = whole[u] | whole[v]
        whole.update(dict.fromkeys(union, union))
    return set(whole.values())


def excess_of_mass(forest, min_size):
    """HDBSCAN's choice from its definition: take edges away, the heaviest first."""

    def best(cluster, edges, birth):
        """Return the greatest mass of disjoint clusters within one, and those clusters."""
        left, mass, parts = cluster, 0, [cluster]
        while len(parts) == 1:
            *edges, (_, _, height) = [edge for edge in edges if edge.u in left]
            density = 1 / height if height else math.inf
            parts = [part for part in components(left, edges) if len(part) >= min_size]
            stay = parts[0] if len(parts) == 1 else ()
            mass += (len(left) - len(stay)) * (density - birth if density > birth else 0)
            left = stay
        below = [best(part, edges, density) for part in parts]
        if cluster is not everything and mass >= sum(mass for mass, _ in below):
            return mass, [cluster]
        return sum(mass for mass, _ in below), [one for _, some in below for one in some]

    edges = sorted((e for e in forest.edges() if e.weight < math.inf), key=lambda e: e.weight)
    trees = [tree for tree in components(forest, edges) if len(tree) >= min_size]
    everything = trees[0] if len(trees) == 1 else None
    chosen = [cluster for tree in trees for cluster in best(tree, edges, 0)[1]]
    label = {v: i for i, cluster in enumerate(chosen) for v in cluster}
    return renumbered([label.get(v, -1) for v in forest])


def scikit_learns_choice(forest, min_size):
    """Join the trees largest first, so that small ones never add up to a cluster."""
    from sklearn.cluster._hdbscan._tree import HIERARCHY_dtype, tree_to_labels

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


@pytest.mark.parametrize("weights", ["distinct", "powers"])  # No tie hangs on rounding.
def test_stable_labels_have_the_greatest_mass(weights):
    for _, forest in forests(weights):
        for min_size in (2, 3, 5, 11):
            assert forest.stable_labels(min_size).tolist() == excess_of_mass(forest, min_size)


@pytest.mark.skipif(not sklearn.__version__.startswith("1.9."), reason="it calls private code")
@pytest.mark.parametrize("weights", WEIGHTS)
def test_tied_masses_round_as_scikit_learns_do(weights):
    for _, forest in forests(weights):
        for min_size in (2, 3, 5, 11):
            assert forest.stable_labels(min_size).tolist() == scikit_learns_choice(forest, min_size)


@pytest.mark.parametrize("kind", [DynSLD, GraphSLD])
def test_stable_labels_of_points_are_those_of_hdbscan(kind):
    points = make_blobs(300, centers=5, cluster_std=[0.1, 0.3, 0.5, 1, 2], random_state=1)[0]
    expected = HDBSCAN(12, min_samples=1, copy=True).fit_predict(points)
    assert expected.max() > 2 and expected.min() == -1
    assert kind.from_distances(pdist(points)).stable_labels(12).tolist() == renumbered(expected)


@pytest.mark.filterwarnings("ignore:The minimum spanning tree contains edge weights")
def test_zero_and_infinite_heights_are_as_in_hdbscan():
    centers = [[0, 0], [2, 0], [50, 0], [53, 0], [0, 50]]
    rows = make_blobs(200, centers=centers, cluster_std=0.4, random_state=1)[0]
    rows = np.concatenate([rows, rows[:30], np.repeat(rows[30:33], 20, axis=0)])
    matrix = squareform(pdist(rows))
    matrix[matrix > 10] = math.inf
    expected = HDBSCAN(12, min_samples=1, metric="precomputed", copy=True).fit_predict(matrix)
    assert expected.max() > 3
    assert PointSLD.from_points(rows, 10).stable_labels(12).tolist() == renumbered(expected)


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
