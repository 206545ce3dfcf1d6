"""Tables of edges and the results of neighbour searches, and the mistakes that they invite."""

import io
import itertools
import math
import sys

import numpy as np
import pytest
from samples import every_table, pa, pd, pl

from dynsld import CycleError, DataWarning, DynSLD, GraphSLD

cluster = pytest.importorskip("sklearn.cluster")
neighbors = pytest.importorskip("sklearn.neighbors")
hierarchy = pytest.importorskip("scipy.cluster.hierarchy")
spatial = pytest.importorskip("scipy.spatial")
nx = pytest.importorskip("networkx")
pytestmark = pytest.mark.filterwarnings("error::dynsld.DataWarning")

POINTS = np.random.default_rng(0).integers(0, 12, (60, 2))  # Some are equal.
REPEATED_HOUR = pl.Series([1729989000_000, 1729992600_000]).cast(pl.Datetime("ms", "CET"))
both = pytest.mark.parametrize("cls", [DynSLD, GraphSLD])


class Tensor:
    """Like torch's: its entries are views with no dimension, which hash by identity."""

    def __init__(self, array):
        self.array = np.asarray(array)
        self.ndim, self.shape, self.dtype = self.array.ndim, self.array.shape, "its own"

    def __array__(self, dtype=None, copy=None):
        return self.array

    def __len__(self):
        return len(self.array)

    def __iter__(self):
        return map(Tensor, self.array)


class TrainedTensor(Tensor):
    """Like one of torch's that has a gradient and half the bits: NumPy gets it in two steps."""

    def __init__(self, array, requires_grad=True):
        super().__init__(array)
        self.requires_grad, self.dtype = requires_grad, "torch.bfloat16"

    def __array__(self, dtype=None, copy=None):
        raise RuntimeError("it needs detach() and float()")

    def detach(self):
        return TrainedTensor(self.array, False)

    def float(self):
        return self if self.requires_grad else Tensor(self.array)


def triples(container):
    container.validate()
    return [tuple(edge) for edge in container.edges()]


def by_rows(cls, found, distances):
    rows = [(i, j, d) for i, js in enumerate(found) for j, d in zip(js, distances[i], strict=True)]
    columns = zip(*(row for row in rows if 0 <= row[1] < len(found)), strict=True)
    return triples(cls.from_table(dict(zip("uvd", columns, strict=True)), weight="d"))


@both
def test_neighbours_are_the_rows_of_a_table(cls):
    distances, found = spatial.KDTree(POINTS).query(POINTS, 5, distance_upper_bound=1.5)
    expected, padding = by_rows(cls, found, distances), found == len(POINTS)
    assert padding.any() and any(weight == 0 for *_, weight in expected)
    minus_one = np.where(padding, -1, found)
    for indices, lengths in [
        (found, distances),
        (minus_one, np.where(padding, np.finfo("f4").max, distances)),
        (minus_one.astype(np.uint64), np.where(padding, math.nan, distances)),
        (found.astype(float), distances.tolist()),
        (Tensor(found), Tensor(distances)),
        (pd.DataFrame(found), pl.DataFrame(distances)),
        (pa.array(found.tolist()), pl.Series(distances)),
        (pa.table({"found": found.tolist()}), pl.DataFrame({"d": distances.tolist()})),
    ]:
        built = cls.from_neighbors(indices, lengths)
        assert (built.vertices, triples(built)) == (range(60), expected)
    distances, found = neighbors.NearestNeighbors(radius=1.5).fit(POINTS).radius_neighbors()
    assert triples(cls.from_neighbors(found, distances)) == by_rows(cls, found, distances)
    named = cls.from_neighbors([1, 0, -1], [2, 1, 0], names=[*"abc"])
    assert (named.vertices, triples(named)) == ([*"abc"], [("b", "a", 1)])
    assert not len(cls.from_neighbors(np.zeros((0, 3), int), np.zeros((0, 3))))


@pytest.mark.parametrize(
    ("indices", "distances", "error", "message"),
    [
        ([[0.0, 0.5], [0.0, 0.5]], [[0, 1], [1, 0]], TypeError, "indices come first"),
        ([[0.5], [0]], [[0.5], [1]], ValueError, "whole numbers, not 0.5"),
        ([[1], [7]], [[1], [1]], ValueError, "row 1 of indices holds 7"),
        ([[-2], [0]], [[1], [1]], ValueError, "row 0 of indices holds -2"),
        ([[1], [0]], [[1, 2], [1, 2]], ValueError, "one shape"),
        ([[1], [0]], [[1], [math.nan]], ValueError, "from 1 to 0 is NaN"),
        ([[1], [0]], [[1], [2**53 + 1]], ValueError, "not exact"),
        ([["a"], ["b"]], [[1], [1]], TypeError, "real numbers"),
        (3, 3, ValueError, "shape"),
    ],
)
def test_bad_neighbours(indices, distances, error, message):
    with pytest.raises(error, match=message):
        GraphSLD.from_neighbors(indices, distances)


def test_a_neighbour_graph_is_sent_to_the_class_that_holds_it():
    matrix = neighbors.kneighbors_graph(POINTS, 3, mode="distance")
    with pytest.raises(CycleError, match=r"GraphSLD\.from_sparse"):
        DynSLD.from_sparse(matrix)
    with pytest.raises(CycleError, match=r"GraphSLD\.from_networkx"):
        DynSLD.from_networkx(nx.cycle_graph(3), None)
    named = GraphSLD.from_sparse(matrix, names=[f"p{i}" for i in range(60)])
    assert triples(named) == [
        (f"p{u}", f"p{v}", w) for u, v, w in triples(GraphSLD.from_sparse(matrix))
    ]


def test_the_records_of_hdbscan_are_a_linkage():
    records = cluster.HDBSCAN(copy=True).fit(POINTS)._single_linkage_tree_
    heights = DynSLD.from_linkage(records).merge_height_many(*np.triu_indices(60, 1))
    assert heights.tolist() == hierarchy.cophenet(np.array(records.tolist())).tolist()


@both
@every_table
def test_ids_of_several_columns_and_lone_vertices(cls, table):
    columns = {"a": ["x", "x"], "i": [1, 2], "b": ["y", "x"], "j": [1, 1], "d": [3, 4]}
    built = cls.from_table(table(columns), ["a", "i"], ["b", "j"], "d", vertices=["lone", ("x", 2)])
    assert built.vertices == ["lone", ("x", 2), ("x", 1), ("y", 1)]
    assert repr(triples(built)) == repr([(("x", 1), ("y", 1), 3.0), (("x", 2), ("x", 1), 4.0)])
    with pytest.raises(ValueError, match="'j' at position 1"):
        cls.from_table(table({**columns, "j": [1.0, math.nan]}), ["a", "i"], ["b", "j"], "d")


@pytest.mark.parametrize(
    "wrap",
    [
        lambda ids: pa.array(ids, pa.string_view()),
        lambda ids: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(ids, pa.string_view()))),
        lambda ids: pd.Series(ids, dtype="string[python]"),
        lambda ids: pd.Series(ids, dtype="string[pyarrow]"),
    ],
)
def test_long_columns_of_text_keep_their_ids_apart(wrap):
    columns = {"u": wrap(["a\0x", "a\0y"] * 7000), "v": wrap(["b", "c"] * 7000), "weight": 1}
    assert triples(GraphSLD.from_table(columns)) == [("a\0x", "b", 1), ("a\0y", "c", 1)]


def test_tensors_give_plain_numbers():
    rows = Tensor([[0, 1, 5], [1, 2, 6]])
    forest = DynSLD(rows)
    forest.link_many(Tensor([2]), Tensor(3), Tensor([7]))
    for u, v, weight in Tensor([[3, 4, 8]]):
        forest.link(u, v, weight)
    rows.array[:] = 9
    assert repr(triples(forest)) == repr([(i, i + 1, i + 5.0) for i in range(4)])
    assert triples(DynSLD.from_distances(Tensor([[0, 2], [2, 0]]))) == [(0, 1, 2)]


def test_tensors_that_refuse_numpy_are_converted():
    forest = DynSLD(TrainedTensor([[0, 1, 5]]))
    forest.link(1, 2, TrainedTensor(6))
    forest.link_many([2], [3], TrainedTensor([7]))
    assert triples(forest) == [(0, 1, 5), (1, 2, 6), (2, 3, 7)]
    assert triples(DynSLD.from_distances(TrainedTensor([2]))) == [(0, 1, 2)]
    assert triples(DynSLD.from_neighbors([1, 0], TrainedTensor([2, 2]))) == [(0, 1, 2)]


@both
def test_an_empty_id_in_a_table_is_doubted_unless_it_is_listed(cls):
    table = pa.table({"u": ["a", "b"], "v": ["", ""], "weight": [1, 2]})
    for build in cls, cls.from_table:
        with pytest.raises(DataWarning, match="lack an id"):
            build(table)
        assert triples(build(table, vertices=[""])) == [("a", "", 1), ("b", "", 2)]
    assert cls([("", "a", 1)]).vertices == ["", "a"]


def read(text):
    return pd.read_csv(io.StringIO(text))


def similar(**options):
    distances, found = neighbors.NearestNeighbors().fit(POINTS).kneighbors(**options)
    return GraphSLD.from_neighbors(found, 1 / (1 + distances))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DynSLD(read("a,b,0.5\nb,c,0.7")), "no header"),
        (lambda: DynSLD(read("u,weight,v\n1,7,2")), "'weight' is read as vertices"),
        (lambda: DynSLD(np.array([[1, 2**24 + 2, 1]], "f4")), "as float32"),
        (lambda: DynSLD.from_table(read("u,v,weight\na,a,100\na,b,97\nb,b,100")), "similarities"),
        (
            lambda: DynSLD.from_table(read("a,i,j,d\nx,1,2,1\nx,2,z,1"), [*"ai"], [*"aj"], "d"),
            "'2'",
        ),
        (lambda: DynSLD(vertices=REPEATED_HOUR), "UTC"),
        (lambda: GraphSLD.from_neighbors([2, 3, 1], [1, 2, 3]), "count from 1"),
        (similar, "similarities"),
        (lambda: similar(X=POINTS), "similarities"),
        (lambda: GraphSLD.from_sparse(neighbors.kneighbors_graph(POINTS, 3)), "no distances"),
    ],
)
def test_likely_mistakes_get_a_warning(call, message):
    with pytest.warns(DataWarning, match=message) as seen:
        call()
    assert [warning.filename for warning in seen] == [__file__]


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (lambda: np.array([[0, 1, 2], [1, 0, 3], [2, 3, 0]]), "from_distances"),
        (lambda: pd.DataFrame([[0, 1, 2], [1, 0, 3], [2, 3, 0]]), "from_distances"),
        (lambda: np.array([1.0, 2.0, 3.0]), "from_distances"),
        (lambda: {("a", "b"): 1}, "from_distances"),
        (lambda: pd.Series({("a", "b"): 1}), "from_distances"),
        (lambda: neighbors.kneighbors_graph(POINTS, 3), "from_sparse"),
        (lambda: nx.path_graph(["abc", "def"]), "from_networkx"),
        (lambda: hierarchy.linkage(POINTS), "from_linkage"),
        (lambda: [{"u": "a", "v": "b", "weight": 1}], "from_table"),
        (lambda: POINTS, r"\]\)$"),
        (lambda: read("u;v;weight\na;b;1"), "separator"),
        (lambda: read("u,v,weight\na,b,1\nb,c,far"), "position 1 .* 'far'"),
    ],
)
def test_the_constructor_names_the_right_way_out(edges, message):
    with pytest.raises((TypeError, ValueError), match=message):
        GraphSLD(edges())


def test_ctrl_c_in_a_type_check_comes_out_as_itself():
    def interrupted_at(nth):
        checks = itertools.count()

        def interrupt(frame, event, _):
            if event == "call" and frame.f_code.co_name == "__instancecheck__":
                if next(checks) == nth:
                    raise KeyboardInterrupt

        try:
            sys.setprofile(interrupt)
            DynSLD(vertices=(0,)).link_many((0, 1), (2, 3), (1.0, 2.0))
        except KeyboardInterrupt:
            return True
        finally:
            sys.setprofile(None)
        assert next(checks) <= nth
        return False

    assert next(itertools.filterfalse(interrupted_at, itertools.count())) > 5


@every_table
@pytest.mark.parametrize(
    ("u", "v"), [([7, 8], ["8", "x"]), (["8", "x"], [7, 8]), (["a", "b"], [" b", " c"])]
)
def test_one_id_in_two_spellings_gets_a_warning_before_any_change(table, u, v):
    frame, forest = table({"u": u, "v": v, "weight": [1, 2]}), DynSLD()
    coded = {"u": pd.Categorical(u), "v": pd.Categorical(v), "weight": 1}
    for call in (
        lambda: GraphSLD(frame),
        lambda: GraphSLD.from_table(frame),
        lambda: GraphSLD.from_table(coded),
        lambda: forest.link_many(u, v, 1),
        lambda: forest.offer_many(u, v, 1),
    ):
        with pytest.raises(DataWarning, match="are two vertices"):
            call()
    assert not len(forest) and not triples(forest)
    forest.link_many([7, "007x", " a"], ["9", 8.5, "b"], 1)


def test_saved_ids_in_a_series_or_a_frame():
    forest, columns = DynSLD([(11, 12, 1), (12, 13, 9)]), {"vertex": [13, 11], "id": [4.0, 7.0]}
    frame = pd.DataFrame(columns)
    for ids in frame, frame.set_index("vertex")["id"], pl.DataFrame(columns), pa.table(columns):
        assert dict(forest.track(5, ids=ids)) == {11: 7, 12: 7, 13: 4}
    for ids, message in ({"11": 7, 13: 4}, "the vertex is 11"), ({0: 7}, "no vertex"):
        with pytest.raises(DataWarning, match=message):
            forest.track(5, ids=ids)
    with pytest.raises(TypeError, match="leave out"):
        forest.track(5, ids={11: math.nan})
