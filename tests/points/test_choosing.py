"""Choosing clusters by size and by stability, against plain merging and scikit-learn."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
import sklearn
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import HDBSCAN
from sklearn.datasets import make_blobs

from dynsld import DynSLD, GraphSLD, PointSLD
from dynsld._tracking.matching import lasting_ids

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


def by_definition(forest, min_size, max_size=None, leaves=False, epsilon=0, allow_single=False):
    """HDBSCAN's choice, written out: take away all the edges of each weight, the heaviest first."""
    exits = {}

    def follow(members, born, parent):
        birth = 0 if parent is None else density(born)
        cluster = SimpleNamespace(members=members, born=born, parent=parent, stability=0)
        parts = [members]
        while len(parts) == 1:
            left = parts[0]
            inside = [edge for edge in edges if edge.u in left and edge.v in left]
            height = max([e.weight for e in inside]) if 0 < len(inside) == len(left) - 1 else top
            lighter = [edge for edge in inside if edge.weight < height]
            parts = [part for part in components(left, lighter) if len(part) >= min_size]
            gone = left - parts[0] if len(parts) == 1 else left
            cluster.stability += len(gone) * (density(height) - birth)
            exits.update(dict.fromkeys(gone, height))
        cluster.end, cluster.children = height, [follow(part, height, cluster) for part in parts]
        return cluster

    def best(cluster):
        """Return the greatest stability of disjoint clusters within one, and those clusters."""
        below = [best(child) for child in cluster.children]
        total, chosen = sum(sorted(s for s, _ in below)), [c for _, some in below for c in some]
        size = sum(len(c.members) for c in (cluster.children if cluster is root else [cluster]))
        if leaves:
            is_chosen = not below and cluster is not root
        else:
            is_allowed = size <= (max_size or size) and (allow_single or cluster is not root)
            is_chosen = is_allowed and not total > cluster.stability
        return (cluster.stability, [cluster]) if is_chosen else (total, chosen)

    def lifted(cluster):
        if cluster.born >= epsilon:
            return cluster
        while cluster.born <= epsilon and (allow_single or cluster.parent is not root):
            cluster = cluster.parent
        return cluster

    edges, top = forest.edges(), getattr(forest, "radius", math.inf)
    root, label = follow(frozenset(forest), math.inf, None), {}
    for cluster in sorted(map(lifted, best(root)[1]), key=lambda c: -len(c.members)):
        limit = (epsilon or root.end) if cluster is root else math.inf
        stay = [v for v in cluster.members if exits[v] <= limit and exits[v] < math.inf]
        label.update(dict.fromkeys(stay, id(cluster)))
    return renumbered([label.get(v, -1) for v in forest])


def density(height):
    return 1 / height if height > 0 else math.inf


def random_options(rng, epsilons):
    min_size = int(rng.choice([2, 3, 5, 11]))
    return {
        "min_size": min_size,
        "max_size": None if rng.random() < 0.6 else min_size + int(rng.integers(30)),
        "leaves": bool(rng.random() < 0.3),
        "epsilon": 0 if rng.random() < 0.5 else float(rng.choice(epsilons)),
        "allow_single": bool(rng.random() < 0.4),
    }


def scikit_learns_choice(forest, min_size, max_size, leaves, epsilon, allow_single):
    """Return its labels and probabilities for one tree."""
    from sklearn.cluster._hdbscan._tree import HIERARCHY_dtype, tree_to_labels

    tree = np.array([tuple(row) for row in forest.to_linkage().tolist()], HIERARCHY_dtype)
    method = "leaf" if leaves else "eom"
    return tree_to_labels(tree, min_size, method, allow_single, epsilon, max_size)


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
def test_stable_labels_follow_the_definition(weights):
    for rng, forest in forests(weights):
        for _ in range(4):
            options = random_options(rng, [0.25, 0.35, 1, 2.5, 16])
            assert forest.stable_labels(**options).tolist() == by_definition(forest, **options)


@pytest.mark.skipif(not sklearn.__version__.startswith("1.9."), reason="it calls private code")
def test_without_ties_every_option_gives_scikit_learns_labels_and_probabilities():
    compared = 0
    for rng, forest in forests("distinct", 400):
        if len(forest.edges()) == len(forest) - 1:
            options = random_options(rng, [0.5, 0.9, *(edge.weight for edge in forest.edges())])
            try:
                labels, probabilities = scikit_learns_choice(forest, **options)
            except (KeyError, TypeError):  # It fails on some options that are allowed.
                continue
            found = forest._stable_clusters(**options)
            assert found.labels.tolist() == renumbered(labels)
            assert found.probabilities() == pytest.approx(probabilities)
            compared += 1
    assert compared > 80


@pytest.mark.parametrize("weights", ["tied", "zeros", "infinite"])
def test_the_order_of_the_edges_does_not_matter(weights):
    for rng, forest in forests(weights):
        edges, options = forest.edges(), random_options(rng, [0.2, 1])
        twin = DynSLD([edges[i] for i in rng.permutation(len(edges))], vertices=forest.vertices)
        assert twin.stable_labels(**options).tolist() == forest.stable_labels(**options).tolist()


def test_the_order_of_the_points_does_not_matter():
    rng = np.random.default_rng(0)
    rows = np.round(2 * np.r_[rng.normal(0, 1, (150, 2)), rng.normal(4, 1, (150, 2))])
    found = set()
    for order in (rng.permutation(len(rows)) for _ in range(5)):
        points = PointSLD.from_points(rows[order], math.inf, names=order, min_samples=5)
        found.add(tuple(points.stable_labels(5)))
    assert len(found) == 1 and max(*found) > 0


def test_points_part_at_their_radius():
    line = PointSLD.from_points(np.array([0, 1, 2, 3.5, 4.5, 5.5, 7.6, 8.6, 9.6])[:, None], 2)
    assert line.stable_labels(3).tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2]
    assert line._stable_clusters(3, None, False, 0, False).join_heights().tolist() == [1.5, 1.5, 2]
    rng = np.random.default_rng(0)
    for _ in range(30):
        points = PointSLD.from_points(rng.integers(14, size=(70, 2)), 2, metric="manhattan")
        options = random_options(rng, [1, 1.5])
        assert points.stable_labels(**options).tolist() == by_definition(points, **options)


def test_two_labellings_are_matched_as_a_tracker_would():
    for rng, forest in forests("tied"):
        old = {v: int(rng.integers(9)) for v in forest if rng.random() < 0.8}
        labels, old_ids = forest.labels(0.3), np.array([old.get(v, -1) for v in forest], np.int64)
        ids = lasting_ids(old_ids, labels, int(old_ids.max()) + 1)
        assert ids[labels].tolist() == forest.track(0.3, ids=old).labels().tolist()
    assert lasting_ids(np.array([4, 4, 4, 7]), np.array([-1, -1, 0, 1]), 9).tolist() == [4, 7]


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
    assert GraphSLD.from_distances(matrix).stable_labels(12).tolist() == renumbered(expected)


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
        (lambda f: f.stable_labels(5, max_size=4), ValueError, "max_size must be at least 5"),
        (lambda f: f.stable_labels(max_size=7.5), ValueError, "max_size must be an int"),
        (lambda f: f.stable_labels(leaves="eom"), ValueError, "leaves must be True or False"),
        (lambda f: f.stable_labels(allow_single=None), ValueError, "allow_single must be"),
        (lambda f: f.stable_labels(epsilon=-1), ValueError, "epsilon"),
        (lambda f: f.stable_labels(epsilon=math.nan), ValueError, "epsilon"),
        (lambda f: f.stable_labels(epsilon="1"), ValueError, "epsilon"),
    ],
)
def test_bad_choices(call, error, words):
    with pytest.raises(error, match=words):
        call(DynSLD([(0, 1, 1)]))
