"""from_sparse, from_networkx and from_linkage, against SciPy."""

import numpy as np
import pytest

from dynsld import DataWarning, DynSLD, GraphSLD

sparse = pytest.importorskip("scipy.sparse")
hierarchy = pytest.importorskip("scipy.cluster.hierarchy")
distance = pytest.importorskip("scipy.spatial.distance")
nx = pytest.importorskip("networkx")

INF, NAN = float("inf"), float("nan")
FORMATS = ("coo", "csr", "csc", "lil", "dok", "bsr", "dia")
both_classes = pytest.mark.parametrize("cls", [DynSLD, GraphSLD])


def triples(clustering):
    clustering.validate()
    return [(edge.u, edge.v, edge.weight) for edge in clustering.edges()]


def matrix_of(entries, n, kind=sparse.coo_array):
    rows, columns, weights = zip(*entries, strict=True)
    return kind((weights, (rows, columns)), shape=(n, n))


def merge_heights(clustering):
    return clustering.merge_height_many(*np.triu_indices(len(clustering), 1))


@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.coo_matrix])
@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("part", [np.triu, np.tril, np.asarray])
def test_sparse_distances_cluster_as_in_scipy(part, form, kind):
    distances = np.random.default_rng(1).integers(1, 40, 15 * 14 // 2)
    matrix = kind(part(distance.squareform(distances))).asformat(form)
    expected = hierarchy.cophenet(hierarchy.linkage(distances, "single"))
    assert merge_heights(GraphSLD.from_sparse(matrix)).tolist() == expected.tolist()


@both_classes
@pytest.mark.parametrize("form", FORMATS[:-1])
def test_sparse_zeros_diagonal_and_asymmetry(cls, form):
    entries = [(2, 1, 0.0), (1, 2, 4.0), (0, 1, 3.0), (1, 0, -2.0), (3, 3, NAN), (4, 3, INF)]
    clustering = cls.from_sparse(matrix_of(entries, 7).asformat(form))
    assert triples(clustering) == [(0, 1, -2.0), (1, 2, 0.0), (3, 4, INF)]
    assert list(clustering.vertices) == list(range(7))


def test_sparse_padding_is_no_edge():
    matrix = matrix_of([(0, 1, 1.0), (2, 3, 2.0)], 4)
    for padded in (matrix.tobsr(blocksize=(2, 2)), matrix.todia()):
        assert triples(DynSLD.from_sparse(padded)) == [(0, 1, 1.0), (2, 3, 2.0)]


def test_sparse_repeats_add_up_and_the_input_is_left_alone():
    matrix = sparse.csr_array(([5.0, 1.0, 2.0], [2, 1, 1], [0, 3, 3, 3]), shape=(3, 3))
    for given in (matrix, matrix.tocoo()):
        with pytest.warns(DataWarning, match="add up"):
            assert triples(DynSLD.from_sparse(given)) == [(0, 1, 3.0), (0, 2, 5.0)]
        assert given.data.tolist() == [5.0, 1.0, 2.0]


@both_classes
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float32])
def test_sparse_dtypes_and_ids_past_16_bits(cls, dtype):
    matrix = matrix_of([(99_999, 99_998, 1)], 100_000).astype(dtype)
    assert triples(cls.from_sparse(matrix)) == [(99_998, 99_999, 1.0)]


@both_classes
@pytest.mark.parametrize("n", [0, 1, 2])
def test_sparse_without_entries(cls, n):
    clustering = cls.from_sparse(sparse.csr_array((n, n)))
    assert (len(clustering), triples(clustering)) == (n, [])


@pytest.mark.parametrize(
    ("matrix", "error", "message"),
    [
        (np.eye(2), TypeError, "ndarray"),
        (sparse.csr_array((2, 3)), ValueError, r"square.*\(2, 3\)"),
        (sparse.coo_array((2**40, 2**40)), ValueError, "too many"),
        (matrix_of([(0, 1, 1j)], 2), TypeError, "complex"),
        (matrix_of([(0, 1, 1.0), (1, 0, NAN)], 2), ValueError, r"NaN at \(1, 0\)"),
        (matrix_of([(0, 1, 2**53 + 1)], 2), ValueError, str(2**53 + 1)),
        (
            matrix_of([(0, 1, 1), (1, 2, 1), (0, 2, 1)], 3),
            ValueError,
            "cycle.*GraphSLD.from_sparse",
        ),
    ],
)
def test_bad_sparse(matrix, error, message):
    with pytest.raises(error, match=message):
        DynSLD.from_sparse(matrix)


def test_networkx_spanning_forest():
    graph = nx.les_miserables_graph()
    spanning = GraphSLD.from_networkx(graph).spanning_edges()
    expected = nx.minimum_spanning_tree(graph).size("weight")
    assert sum(edge.weight for edge in spanning) == expected


@both_classes
def test_networkx_keeps_the_lightest_of_parallel_edges_and_every_node(cls):
    graph = nx.MultiDiGraph()
    graph.add_node("alone")
    edges = [("a", "b", 3), ("a", "b", 2), ("b", "a", 0), ("b", "b", -1), ("b", (1, 2), INF)]
    graph.add_weighted_edges_from(edges, weight="km")
    clustering = cls.from_networkx(graph, weight="km")
    assert triples(clustering) == [("a", "b", 0.0), ("b", (1, 2), INF)]
    assert list(clustering.vertices) == ["alone", "a", "b", (1, 2)]


def test_networkx_without_weights():
    assert len(DynSLD.from_networkx(nx.Graph())) == 0
    assert triples(DynSLD.from_networkx(nx.path_graph(2), weight=None)) == [(0, 1, 1.0)]
    with pytest.raises(ValueError, match=r"\(0, 1\) has no attribute 'weight'"):
        DynSLD.from_networkx(nx.path_graph(2))


def test_bad_networkx():
    with pytest.raises(TypeError, match="list"):
        DynSLD.from_networkx([(0, 1, 1.0)])
    with pytest.raises(ValueError, match=r"\(0, 1\) is NaN"):
        DynSLD.from_networkx(nx.MultiGraph([(0, 1, {"weight": 1}), (0, 1, {"weight": NAN})]))
    with pytest.raises(TypeError, match="far"):
        DynSLD.from_networkx(nx.Graph([(0, 1, {"weight": "far"})]))


@pytest.mark.parametrize("method", ["single", "complete", "average", "ward"])
def test_linkage_round_trip_with_duplicate_points_and_ties(method):
    linkage = hierarchy.linkage(np.random.default_rng(2).integers(0, 6, (60, 2)), method)
    forest = DynSLD.from_linkage(linkage)
    assert merge_heights(forest).tolist() == hierarchy.cophenet(linkage).tolist()
    again = forest.to_linkage()
    assert np.array_equal(np.sort(again[:, :2]), np.sort(linkage[:, :2]))
    assert np.array_equal(again[:, 2:], linkage[:, 2:])


def test_deep_linkage():
    n = 30_000
    linkage = [[0, 1, 0, 2], *([i + 1, n + i - 1, i, i + 2] for i in range(1, n - 1))]
    forest = DynSLD.from_linkage(linkage)
    assert forest.merge_height_many([0] * (n - 1), range(1, n)).tolist() == list(range(n - 1))


def test_small_and_extreme_linkages():
    assert len(DynSLD.from_linkage(np.empty((0, 4)))) == 1
    forest = DynSLD.from_linkage([[0, 1, -INF, 2], [2, 3, INF, 3]])
    assert merge_heights(forest).tolist() == [-INF, INF, INF]


@pytest.mark.parametrize(
    ("linkage", "error", "message"),
    [
        ([0, 1, 1, 2], ValueError, r"shape.*\(4,\)"),
        ([["a", "b", 1, 2]], TypeError, "real numbers"),
        ([[0, 2, 1, 2]], ValueError, "row 0 .* merges 2"),
        ([[0, -1, 1, 2]], ValueError, "row 0 .* merges -1"),
        ([[0, 0.5, 1, 2]], ValueError, "row 0 .* merges 0.5"),
        ([[0, NAN, 1, 2]], ValueError, "row 0 .* merges nan"),
        ([[0, 1, 1, 2], [1, 2, 2, 2]], ValueError, "row 1 .* merges 1 a second time"),
        ([[0, 1, 1, 2], [2, 3, NAN, 3]], ValueError, "row 1 .* NaN"),
        ([[0, 1, 2, 2], [2, 3, 1, 3]], ValueError, "row 1 .* inversion"),
    ],
)
def test_bad_linkage(linkage, error, message):
    with pytest.raises(error, match=message):
        DynSLD.from_linkage(linkage)


def test_networkx_nodes_differ_as_dict_keys_do():
    networkx = pytest.importorskip("networkx")
    graph = networkx.MultiDiGraph()
    graph.add_weighted_edges_from([(np.int64(1), (1,), 2), (np.int64(1), (1, 2), 3), (1.0, 1, 0)])
    graph.add_weighted_edges_from([((1,), 1, 1)])
    assert list(map(tuple, DynSLD.from_networkx(graph).edges())) == [(1, (1,), 1), (1, (1, 2), 3)]
