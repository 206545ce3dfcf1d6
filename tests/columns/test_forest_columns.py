"""Forests and graphs take columns, tables and matrices as their own libraries mean them."""

import itertools
import math
import pickle
import tracemalloc
from decimal import Decimal

import numpy as np
import pytest
from oracles import seeded
from samples import KINDS, columns_of, every_kind, every_table, pa, pd, pl

from dynsld import DynSLD, GraphSLD

INF = math.inf
both = pytest.mark.parametrize("cls", [DynSLD, GraphSLD])


def triples(container):
    container.validate()
    return [tuple(edge) for edge in container.edges()]


def expected_edges(cls, rows):
    """The first of the lightest rows of each pair, in order; for a forest, by Kruskal."""
    tree, kept, seen = {}, [], set()
    for i in sorted(range(len(rows)), key=lambda i: rows[i][2]):
        u, v, _ = rows[i]
        a, b = tree.setdefault(u, {u}), tree.setdefault(v, {v})
        if u != v and frozenset((u, v)) not in seen and (cls is GraphSLD or a is not b):
            kept.append(i)
            seen.add(frozenset((u, v)))
            tree.update(dict.fromkeys(a | b, a | b))
    return [rows[i] for i in sorted(kept)]


@every_kind
def test_vertices_of_a_column_are_the_plain_ones(kind):
    items = list(dict.fromkeys(KINDS[kind][0]))
    for column in columns_of(items, kind):
        forest = DynSLD(vertices=column)
        forest.link_many(column, "hub", 1)
        table = GraphSLD.from_table({"u": ["hub"] * len(items), "v": column, "weight": 1})
        for container in forest, table:
            assert len(container) == len(items) + 1
            assert all(container.has_edge(item, "hub") for item in items)
            assert container.cluster_size_many(column, 0).tolist() == [1] * len(items)
            assert container.merge_height_many("hub", column).tolist() == [1] * len(items)
            container.cut_many("hub", column)
            assert not triples(container)


@every_kind
def test_a_null_in_a_typed_column_is_refused_with_its_position(kind):
    forest = DynSLD()
    for column in columns_of([KINDS[kind][0][0], None], kind):
        for call in (
            lambda x: forest.link_many(x, ["c", "d"], 1),
            lambda x: forest.link_many("hub", x, 1),
            lambda x: DynSLD(vertices=x),
            lambda x: GraphSLD.from_table({"u": x, "v": ["c", "d"], "weight": [1, 2]}),
            lambda x: DynSLD.from_distances([1], names=x),
        ):
            with pytest.raises(ValueError, match="position 1"):
                call(column)
    assert not len(forest)


@pytest.mark.parametrize("kind", ["small", "single", "decimal"])
def test_columns_of_weights(kind):
    items = KINDS[kind][0]
    for column in columns_of(items, kind):
        assert [w for *_, w in triples(DynSLD.from_arrays(range(4), 4, column))] == items
    for column in columns_of([items[0], None], kind):
        with pytest.raises(ValueError, match="weight at position 1"):
            DynSLD().link_many([0, 1], 2, column)
    for column in columns_of([2**53 + 1], "int"):
        with pytest.raises(ValueError, match="not exact"):
            DynSLD().link_many([0], 2, column)


def test_single_entries_of_columns():
    forest = DynSLD()
    forest.link_many(pa.array(["a"]), pa.array(["b"]), 1)
    forest.link(pa.scalar("b"), "c", pa.scalar(2))
    forest.link_many(list(pa.array(["c"])), [None], 3)
    forest.link_many(pd.Series([None], dtype=object), ["d"], 4)
    assert triples(forest) == [("a", "b", 1), ("b", "c", 2), ("c", None, 3), (None, "d", 4)]
    assert forest.connected(pa.scalar("a"), "d")
    for null in (
        pd.NA,
        pd.NaT,
        np.datetime64("NaT", "s"),
        pa.scalar(None, pa.string()),
        Decimal("NaN"),
    ):
        assert null not in forest
        with pytest.raises(ValueError, match=r"position 1.*missing"):
            forest.link_many(["x", null], "a", 1)
    assert len(forest) == 5


def test_none_is_an_id_in_a_list_but_not_in_a_frame():
    columns = {"u": ["a", None], "v": ["b", "c"], "weight": [1, 2]}
    assert DynSLD.from_table(columns).has_edge(None, "c")
    with pytest.raises(ValueError, match="'u' at position 1 is null"):
        DynSLD.from_table(pd.DataFrame(columns, dtype=object))


def test_a_masked_linkage_matrix_is_refused():
    with pytest.raises(ValueError, match="masked"):
        DynSLD.from_linkage(np.ma.array([[0, 1, 5, 2]], mask=[[0, 0, 1, 0]]))


def test_nanoseconds_tell_vertices_apart():
    times = pl.Series(np.array([900, 100], "M8[ns]"))
    assert len(DynSLD(vertices=times)) == 2


@pytest.mark.parametrize("hub", ["hub", 7, 2.5, np.int32(7), -(10**30), True])
def test_a_single_vertex_stands_for_a_column(hub):
    graph = GraphSLD()
    graph.link_many(hub, [], 1)
    assert not len(graph)
    graph.link_many(hub, ["a", "b"], [1, 2])
    graph.link_many(np.array([20, 30]), hub, 3)
    graph.cut_many(iter(["a", 20]), hub)
    assert triples(graph) == [(hub, "b", 2), (30, hub, 3)]


@both
@every_table
def test_three_columns_are_read_by_rows(cls, table):
    columns = {"a": [2**60, 1, 2], "b": [1, 2, 2**60 + 1], "c": [0.5, 1.5, 2.5]}
    assert triples(cls(table(columns))) == list(zip(*columns.values(), strict=True))
    assert not len(cls(pd.DataFrame()))
    with pytest.raises(ValueError, match="three columns, not 4; from_table"):
        cls(table({**columns, "d": [0, 0, 0]}))


@both
def test_refusals_name_the_way_out(cls):
    for rows in [("a", "a", 0)], [("a", "b", 0.03), ("b", "a", 0.02)], {"u": [], "v": []}:
        with pytest.raises(ValueError, match="from_table"):
            cls(rows)
    with pytest.raises(ValueError, match="from_distances"):
        cls(np.zeros((4, 4)))
    with pytest.raises(TypeError, match="from_distances"):
        cls.from_sparse(np.zeros((4, 4)))
    with pytest.raises(TypeError, match="dict of columns"):
        cls.from_table([("a", "b", 1)])
    with pytest.raises(KeyError, match="no column 'weight'"):
        cls.from_table({"u": [], "v": [], "w": []})
    with pytest.raises(ValueError, match="length 1"):
        cls.from_table({"u": [1], "v": [1, 2], "weight": [1, 2]})


@both
@every_table
@pytest.mark.parametrize("name", [str, int])
def test_from_table_keeps_the_lightest_rows(cls, table, name):
    rng = seeded(str(name))
    for size in 1, 5, 30, 200:
        rows = [
            (
                name(rng.randrange(5, 20)),
                name(rng.randrange(5, 20)),
                rng.choice([0, 1.5, 2, INF]) * 1.0,
            )
            for _ in range(size)
        ]
        columns = dict(zip("qtd", map(list, zip(*rows, strict=True)), strict=True))
        for source in table(columns), columns:
            built = cls.from_table(source, "q", "t", "d", strategy="search")
            assert triples(built) == expected_edges(cls, rows)
            assert built.vertices == list(dict.fromkeys(x for row in rows for x in row[:2]))


@every_table
@pytest.mark.parametrize("ids", [(40, 300), (40, 10**9), (10**9, 10**9)], ids=str)
def test_long_tables_of_ids_that_repeat_or_not(table, ids):
    rng = seeded(str(ids))
    u, v = ([f"s{rng.randrange(count)}" for _ in range(13_000)] for count in ids)
    columns = {"u": u, "v": v, "weight": [rng.random() for _ in u]}
    built, plain = GraphSLD.from_table(table(columns)), GraphSLD.from_table(columns)
    assert built.vertices == list(dict.fromkeys(itertools.chain(*zip(u, v, strict=True))))
    assert built.__reduce__() == plain.__reduce__()
    u[7000] = None
    with pytest.raises(ValueError, match="column 'u' at position 7000"):
        GraphSLD.from_table(table(columns))


@both
def test_from_table_leaves_out_unused_categories(cls):
    ends = pd.Categorical(["b", "a"], ["z", "a", "b"])
    built = cls.from_table(pd.DataFrame({"u": ends, "v": ["b", 7], "weight": [0, 1]}))
    assert (built.vertices, triples(built)) == (["b", "a", 7], [("a", 7, 1)])
    built = cls.from_table({"u": ends, "v": ends[::-1], "weight": [1, 0]})
    assert (built.vertices, triples(built)) == (["b", "a"], [("a", "b", 0)])
    assert not len(cls.from_table({"u": [], "v": [], "weight": []}))
    records = np.array([("a", "b", 1)], [("u", "U1"), ("v", "U1"), ("weight", "f4")])
    assert triples(cls.from_table(records)) == [("a", "b", 1)]


@both
@pytest.mark.parametrize("n", [1, 2, 3, 9, 64, 65, 131])
@pytest.mark.parametrize(
    "levels", [[0], [-INF, -1, 0, 1, 2, INF], [1] + [INF] * 40, range(10**6)], ids=len
)
def test_from_distances_is_kruskal_in_the_order_of_the_pairs(cls, n, levels):
    rng = seeded(f"{n}")
    square = np.array([rng.choice(levels) for _ in range(n * n)], float).reshape(n, n)
    np.fill_diagonal(square, math.nan)
    pairs = [
        (i, j, min(square[i, j], square[j, i])) for i, j in itertools.combinations(range(n), 2)
    ]
    expected = expected_edges(cls, [pair for pair in pairs if pair[2] < INF])
    condensed = [distance for *_, distance in pairs]
    for matrix in (
        square,
        np.asfortranarray(square, ">f4"),
        pd.DataFrame(square),
        condensed,
        pl.Series(condensed),
    ):
        built = cls.from_distances(matrix)
        assert (built.vertices, triples(built)) == (range(n), expected)
    named = cls.from_distances(pl.DataFrame(square))
    assert [(int(u[7:]), int(v[7:]), w) for u, v, w in triples(named)] == expected


@both
def test_a_frame_of_distances_brings_its_names(cls):
    square, names = [[0, 1, 5], [1, 0, 2], [5, 2, 0]], ["a", "b", "c"]
    frame = pd.DataFrame(square, names, names)
    for source in (
        frame,
        frame[["c", "a", "b"]],
        frame.astype({"a": object, "b": "Int64", "c": float}),
        frame.astype(object),
        frame.reset_index(drop=True),
        pd.DataFrame(square, names),
        pa.Table.from_pandas(frame, preserve_index=False),
    ):
        built = cls.from_distances(source)
        assert built.vertices == names
        assert [built.merge_height(*pair) for pair in ("ab", "bc", "ac")] == [1, 2, 2]
    assert cls.from_distances(frame, names=["x", "y", "z"]).weight("y", "z") == 2
    assert not len(cls.from_distances([], names=[])) + len(cls.from_distances(np.zeros((0, 0))))


@both
@pytest.mark.parametrize(
    ("matrix", "names", "error", "message"),
    [
        (np.zeros((5, 2)), None, ValueError, "pdist"),
        ([1, 2], None, ValueError, "not 2"),
        ([1, math.nan, 2], None, ValueError, r"\(0, 2\) is NaN.*inf"),
        ([[0, 1, 2], [None, 0, 3], [2, 3, 0]], None, ValueError, r"\(1, 0\) is NaN or null"),
        (pa.array([1, 2, None]), None, ValueError, r"\(1, 2\)"),
        (np.ma.array(np.ones((2, 2)), mask=[[1, 1], [1, 0]]), None, ValueError, r"\(0, 1\)"),
        (np.array([2**53 + 1]), None, ValueError, "not exact"),
        ([0.5, 1, 2**53 + 1], None, ValueError, "not exact"),
        (["1"], None, TypeError, "real number"),
        ([1j], None, TypeError, "real number"),
        (3, None, TypeError, "matrix"),
        ([1], ["a"], ValueError, "1 names for 2"),
        (np.zeros((1, 1)), [], ValueError, "0 names for 1"),
        ([1], ["a", "a"], ValueError, "position 1 is repeated"),
        (pd.DataFrame(np.ones((2, 2)), ["a", "b"], ["c", "d"]), None, ValueError, "different"),
    ],
)
def test_bad_matrices(cls, matrix, names, error, message):
    with pytest.raises(error, match=message):
        cls.from_distances(matrix, names=names)


@pytest.mark.no_sanitize
@pytest.mark.parametrize(
    "wrap",
    [np.asarray, pd.DataFrame, lambda x: x.astype("f4"), lambda x: x.ravel()[: 2000 * 1999 // 2]],
)
def test_a_forest_from_distances_needs_no_second_matrix(wrap):
    matrix = wrap(np.random.default_rng(0).random((2000, 2000)))
    tracemalloc.start()
    DynSLD.from_distances(matrix)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * 3500  # The condensed matrix has 8,000 bytes a point.


@both
def test_to_arrays_lists_the_spanning_edges_in_merge_order(cls):
    built = cls([("c", "a", 2), ("gone", "a", 0), ("b", "a", 1), ("d", "b", 2)], vertices=["lone"])
    built.remove_vertex("gone")
    if cls is GraphSLD:
        built.link("c", "d", 2)
    u, v, weight = built.to_arrays()
    assert (u.dtype, v.dtype, weight.dtype) == (np.int64, np.int64, np.float64)
    assert [u.tolist(), v.tolist(), weight.tolist()] == [[3, 1, 4], [2, 2, 3], [1, 2, 2]]
    assert np.array_equal(DynSLD.from_arrays(u, v, weight).to_linkage(), built.to_linkage())
    assert [x.tolist() for x in cls([(1, 0, 5)]).to_arrays()] == [[1], [0], [5]]
    assert list(map(len, cls().to_arrays())) == [0, 0, 0]


def test_to_newick_joins_the_trees():
    forest = DynSLD([("a", "b", 1)], vertices=["c"])
    assert forest.to_newick(join_at=4) == "(c:4.0,(a:1.0,b:1.0):3.0);"
    assert (DynSLD().to_newick(join_at=1), DynSLD(vertices="a").to_newick(join_at=1)) == ("", "a;")
    with pytest.raises(ValueError, match="below an edge"):
        forest.to_newick(join_at=0.5)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_vertices_pickle(protocol):
    for forest in DynSLD([("a", "b", 1)]), DynSLD([(0, 1, 1)]):
        assert pickle.loads(pickle.dumps(forest.vertices, protocol)) == forest.vertices
