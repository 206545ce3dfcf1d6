"""Long doubles are read wherever floats are.

On Windows and on Apple's ARM they have 64 bits. NumPy then calls them equal to float64 and may skip
a conversion, though their buffers have a format of their own.
"""

import numpy as np
import pytest

from cartesian import CartesianDict, CartesianTree
from dynsld import DynSLD, GraphSLD, PointSLD

SQUARE = [[0, 1.5, 4], [1.5, 0, 2], [4, 2, 0]]


def sparse(array):
    return pytest.importorskip("scipy.sparse").coo_array(array)


def frame(array):
    return pytest.importorskip("pandas").DataFrame(array)


def sequence(of):
    tree = CartesianTree(of([3, 1.5, 2]))
    tree.extend(of([0.5, 7]))
    tree.set_many([0], of([2.5]))
    tree.add(0, 2, of([0.25])[0])
    return list(tree), tree.parents().tolist()


def mapping(of):
    prices = CartesianDict.from_arrays(of([2, 1, 3.5]), of([0.5, 4, 2]))
    return list(prices.items()), prices.min_many(of([1, 3]), of([2, 4])).tolist()


def queries(of):
    forest = DynSLD()
    forest.link_many(of([0, 1]), of([1, 2]), of([1.5, 2]))
    return forest.cluster_size_many(of([0, 2]), of([1.5, 1.5])).tolist()


def points(of):
    cloud = PointSLD.from_points(of(SQUARE), 9)
    cloud.add(3, of([1, 1, 1]))
    cloud.add_many([4], of([[2, 1, 1]]))
    return cloud.to_linkage()[:, 2].tolist(), cloud.neighbors(of([0, 0, 0.5]))


CALLS = {
    "sequence": sequence,
    "dict": mapping,
    "queries": queries,
    "points": points,
    "arrays": lambda of: DynSLD.from_arrays(np.arange(2), np.arange(1, 3), of([2, 1])).edges(),
    "table": lambda of: GraphSLD.from_table(frame(of([[0, 1, 2.5]])), 0, 1, 2).edges(),
    "square": lambda of: DynSLD.from_distances(of(SQUARE)).edges(),
    "frame": lambda of: GraphSLD.from_distances(frame(of(SQUARE))).edges(),
    "condensed": lambda of: DynSLD.from_distances(of([1.5, 4, 2])).edges(),
    "condensed graph": lambda of: GraphSLD.from_distances(of([1.5, 4, 2])).edges(),
    "neighbors": lambda of: GraphSLD.from_neighbors([[1], [2], [1]], of([[3], [2], [2]])).edges(),
    "sparse": lambda of: GraphSLD.from_sparse(sparse(of(SQUARE))).edges(),
    "linkage": lambda of: DynSLD.from_linkage(of([[0, 1, 1.5, 2], [2, 3, 2, 3]])).edges(),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_long_doubles_give_what_doubles_give(call):
    expected = call(lambda rows: np.array(rows, np.float64))
    assert call(lambda rows: np.array(rows, np.longdouble)) == expected
