"""Linkage matrices and flat clusterings against SciPy."""

import numpy as np
import pytest

from dynsld import DynSLD

hierarchy = pytest.importorskip("scipy.cluster.hierarchy")
csgraph = pytest.importorskip("scipy.sparse.csgraph")
distance = pytest.importorskip("scipy.spatial.distance")


def clustered(points):
    distances = distance.pdist(points)
    tree = csgraph.minimum_spanning_tree(distance.squareform(distances))
    return DynSLD.from_sparse(tree), hierarchy.linkage(distances, "single")


def by_first_appearance(labels):
    numbers = {}
    return [numbers.setdefault(label, len(numbers)) for label in labels]


@pytest.mark.parametrize("dimensions", [2, 8])
def test_the_linkage_matrix_is_scipys(dimensions):
    forest, expected = clustered(np.random.default_rng(0).random((300, dimensions)))
    assert np.array_equal(forest.to_linkage(), expected)
    assert np.array_equal(DynSLD.from_linkage(expected).to_linkage(), expected)
    for count in (1, 2, 17, 299):
        # By height: in old versions of SciPy "maxclust" never gives n - 1 clusters.
        flat = hierarchy.fcluster(expected, expected[-count, 2], "distance")
        assert forest.labels(n_clusters=count).tolist() == by_first_appearance(flat)


def test_tied_distances_give_the_same_clusters():
    points = np.unique(np.random.default_rng(1).integers(25, size=(150, 2)), axis=0)
    forest, expected = clustered(points)
    ours = forest.to_linkage()
    assert hierarchy.is_valid_linkage(ours) and hierarchy.is_monotonic(ours)
    assert np.array_equal(hierarchy.cophenet(ours), hierarchy.cophenet(expected))
    heights = forest.merge_height_many(*np.triu_indices(len(points), 1))
    assert np.array_equal(heights, hierarchy.cophenet(expected))
    for threshold in np.unique(expected[:, 2]):
        flat = hierarchy.fcluster(expected, threshold, "distance")
        assert forest.labels(threshold).tolist() == by_first_appearance(flat)
    for count in range(1, len(points) + 1):
        assert forest.labels(n_clusters=count).max() == count - 1


def test_trees_are_joined_at_join_at():
    forest = DynSLD([("c", "d", 2), ("a", "b", 1)], vertices="xyz")
    matrix = forest.to_linkage(join_at=5)
    assert hierarchy.is_valid_linkage(matrix)
    assert matrix[:, 2].tolist() == [1, 2, 5, 5, 5, 5]
    assert matrix[:, 3].tolist() == [node.count for node in hierarchy.to_tree(matrix, True)[1][7:]]
    assert by_first_appearance(hierarchy.fcluster(matrix, 4, "distance")) == [0, 1, 2, 3, 3, 4, 4]
    assert forest.to_linkage()[-1, 2] == np.inf
    with pytest.raises(ValueError, match=r"join_at is 1\.5"):
        forest.to_linkage(join_at=1.5)
