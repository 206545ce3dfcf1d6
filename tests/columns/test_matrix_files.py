"""Matrices of distances as tools write them, and as each library reads those files."""

import io
import itertools
import math

import numpy as np
import pytest
from oracles import seeded
from samples import Exporter, pa, pd, pl

from dynsld import DataWarning, DynSLD, GraphSLD

csv = pytest.importorskip("pyarrow.csv")
narwhals = pytest.importorskip("narwhals")
pytestmark = pytest.mark.filterwarnings("error::dynsld.DataWarning")

INF, NAN = math.inf, math.nan
D = np.array([[0, 0, 4, 7, 9], [0, 0, 4, 7, 9], [4, 4, 0, 3, 5], [7, 7, 3, 0, 2], [9, 9, 5, 2, 0]])
IDS = {
    "words": ["e", "a", "d", "b", "c"],
    "from zero": ["0", "1", "2", "3", "4"],
    "from zero, mixed": ["3", "0", "4", "2", "1"],
    "from one, mixed": ["2", "1", "5", "3", "4"],
    "numbers": ["104", "101", "9", "102", "30"],
    "padded": ["007", "010", "001", "100", "002"],
    "numbers and a word": ["7", "Reference", "3", "1", "2"],
}
READERS = {
    "pandas": pd.read_csv,
    "pandas with an index": lambda file: pd.read_csv(file, index_col=0),
    "pandas, sorted rows": lambda file: pd.read_csv(file, index_col=0).sort_index(),
    "pandas, sorted columns": lambda file: pd.read_csv(file, index_col=0).sort_index(axis=1),
    "pandas, turned": lambda file: pd.read_csv(file, index_col=0).T,
    "pandas, backwards": lambda file: pd.read_csv(file)[::-1],
    "pandas to Arrow": lambda file: pa.table(pd.read_csv(file, index_col=0).rename_axis(None)),
    "polars": pl.read_csv,
    "Arrow": csv.read_csv,
    "narwhals": lambda file: narwhals.from_native(pd.read_csv(file, index_col=0)),
    "exporter": lambda file: Exporter(csv.read_csv(file)),
}
PARTS = {
    "full": lambda i, j: True,
    "lower": lambda i, j: j <= i,
    "upper": lambda i, j: j >= i,
    "strictly lower": lambda i, j: j < i,
    "strictly upper": lambda i, j: j > i,
}
NAMED = pd.DataFrame(D, [*"abcde"], [*"abcde"])
both = pytest.mark.parametrize("cls", [DynSLD, GraphSLD])


def file_of(lines):
    return io.BytesIO("".join(",".join(map(str, line)) + "\n" for line in lines).encode())


def matrix_file(ids, part="full", pad=""):
    rows = [[D[i, j] if PARTS[part](i, j) else pad for j in range(5)] for i in range(5)]
    return file_of([["tool 1.0", *ids], *([id, *row] for id, row in zip(ids, rows, strict=True))])


def assert_holds(built, ids, square=D):
    """A graph has every distance, and a forest their minimax paths."""
    built.validate()
    vertex = {str(v): v for v in built.vertices}
    assert sorted(vertex) == sorted(map(str, ids)) and len(built) == len(ids)
    expected = np.array(square, float)
    for k in range(len(ids)) if isinstance(built, DynSLD) else ():
        expected = np.minimum(expected, np.maximum.outer(expected[k], expected[k]))
    read = built.merge_height if isinstance(built, DynSLD) else built.weight
    for i, j in itertools.combinations(range(len(ids)), 2):
        ends = vertex[str(ids[i])], vertex[str(ids[j])]
        assert (read(*ends) if built.connected(*ends) else INF) == expected[i, j]


@pytest.mark.parametrize("reader", READERS.values(), ids=READERS)
@pytest.mark.parametrize("ids", IDS.values(), ids=IDS)
def test_a_file_gives_its_distances_whoever_reads_it(ids, reader):
    for part, pad in [("full", ""), *itertools.product(list(PARTS)[1:], ["", 0])]:
        assert_holds(GraphSLD.from_distances(reader(matrix_file(ids, part, pad))), ids)


@pytest.mark.parametrize("ids", [IDS["words"], IDS["from zero, mixed"], IDS["from one, mixed"]])
def test_a_file_with_labels_on_one_side_goes_by_position(ids):
    named_rows = [[id, *row] for id, row in zip(ids, D, strict=True)]
    for frame in (
        pd.read_csv(file_of([ids, *D])),
        pl.read_csv(file_of([ids, *D])),
        pd.read_csv(file_of(named_rows), header=None),
        pd.read_csv(file_of(named_rows), header=None, index_col=0),
        pl.read_csv(file_of(named_rows), has_header=False),
    ):
        assert_holds(GraphSLD.from_distances(frame), ids)


@pytest.mark.parametrize(
    ("rows", "header"),
    [
        (["a-1", "2b", "c", "d e", "f"], ["a.1", "X2b", "c", "d.e", "f"]),
        (["5", "4", "3", "2", "1"], ["X5", "X4", "X3", "X2", "X1"]),
        (["a", "b", "c", "d", "e"], [" a", " b", " c", " d", " e"]),
        (["EU", "NA", "AS", "SA", "AF"], ["EU", "NA", "AS", "SA", "AF"]),
        (["1.10", "1.2", "2.0", "3.5", "1e3"], ["1.10", "1.2", "2.0", "3.5", "1e3"]),
    ],
)
def test_labels_that_a_tool_has_respelt(rows, header):
    lines = [["", *header, ""], *([id, *row, ""] for id, row in zip(rows, D, strict=True))]
    for frame in pd.read_csv(file_of(lines), index_col=0)[::-1], pl.read_csv(file_of(lines)):
        assert_holds(GraphSLD.from_distances(frame), rows)


def test_a_file_with_an_empty_line_and_empty_columns():
    lines = [
        ["", *"abcde", "", ""],
        *([id, *row, "", ""] for id, row in zip("abcde", D, strict=True)),
    ]
    for frame in pd.read_csv(file_of(lines)), pl.read_csv(file_of(lines)):
        assert_holds(GraphSLD.from_distances(frame), "abcde")
    with pytest.raises(ValueError, match="drop empty rows"):
        GraphSLD.from_distances(pl.read_csv(file_of([*lines, [""] * 8])))


@pytest.mark.parametrize("scale", [1, 1e-9])
def test_a_side_that_counts_is_told_from_ids_at_any_scale(scale):
    square, count = D * scale, [1, 2, 3, 4, 5]
    for rows, columns, ids in (count, [*"abcde"], "abcde"), (count, None, count):
        assert_holds(GraphSLD.from_distances(pd.DataFrame(square, rows, columns)), ids, square)
    upper = pd.DataFrame(np.where(np.tri(5), NAN, square)).iloc[:-1, 1:]
    assert_holds(GraphSLD.from_distances(upper), range(5), square)


@pytest.mark.parametrize("width", [5, 6])
def test_the_lower_triangle_of_phylip(width):
    file = file_of([id, *D[i, :i]] for i, id in enumerate("abcde"))
    frame = pd.read_csv(file, names=range(width), index_col=0)
    assert_holds(GraphSLD.from_distances(frame), "abcde")


def test_dates_that_were_parsed_on_one_side():
    days = pd.date_range("2024-01-01", periods=5)
    frame = pd.read_csv(matrix_file(days.strftime("%F")), index_col=0, parse_dates=True)
    assert_holds(GraphSLD.from_distances(frame[::-1]), days)
    upper = frame.mask(np.tri(5, dtype=bool)).iloc[:-1, 1:]
    assert_holds(GraphSLD.from_distances(upper), days)


@both
@pytest.mark.parametrize("part", list(PARTS)[1:])
def test_ragged_triangles(cls, part):
    rows = [[D[i, j] for j in range(5) if PARTS[part](i, j)] for i in range(5)]
    for source in rows, [np.array(row) for row in rows if row], pl.Series(rows), pa.array(rows):
        assert_holds(cls.from_distances(source), range(5))
    ids = IDS["numbers"]
    lines = [["", *ids], *([id, *row] for id, row in zip(ids, rows, strict=True))]
    assert_holds(cls.from_distances(pd.read_csv(file_of(lines), index_col=0)), ids)


def test_names_tell_whether_a_ragged_triangle_has_its_diagonal():
    assert len(GraphSLD.from_distances([[0], [3, 0]])) == 2
    assert len(GraphSLD.from_distances([[0], [3, 1e-16]])) == 2
    assert len(GraphSLD.from_distances([[1e-9], [3e-9, 2e-9]])) == 3
    assert_holds(GraphSLD.from_distances([[0], [0, 0]], names=[*"abc"]), "abc", np.zeros((3, 3)))


@both
@pytest.mark.parametrize("pad", [0, NAN, INF, None])
def test_large_triangles_in_any_order(cls, pad):
    n, rng = 130, np.random.default_rng(0)
    upper = np.triu(rng.choice([0, INF, *range(1, 200)], (n, n)), 1)
    expected = cls.from_distances(upper[np.triu_indices(n, 1)]).edges()
    padded = np.where(np.tri(n, dtype=bool), pad, upper)
    frame = pd.DataFrame(padded).rename_axis(index="u", columns="v")
    for source in padded, padded.T, frame[rng.permutation(n)], frame.iloc[:-1, 1:]:
        assert cls.from_distances(source).edges() == expected


@both
@pytest.mark.parametrize("ids", [range(5), range(1, 6), "abcde"], ids=str)
def test_pivots_and_series_of_unique_pairs(cls, ids):
    rng = seeded(str(ids))
    for turned in 0, 1, 0.5, 0.5:
        pairs = [p[:: -1 if rng.random() < turned else 1] for p in np.argwhere(np.tri(5, k=-1).T)]
        rows = pd.DataFrame([(ids[i], ids[j], D[i, j]) for i, j in pairs], columns=[*"uvd"])
        wide, series = rows.pivot(index="u", columns="v", values="d"), rows.set_index([*"uv"])["d"]
        for source in (
            wide,
            wide.fillna(INF),
            wide.fillna(0),
            wide.rename_axis(index=None, columns=None) if turned in (0, 1) else wide,
            pd.read_csv(io.StringIO(wide.to_csv()), index_col=0),
            pl.DataFrame(rows.to_dict("list")).pivot(on="v", index="u", values="d"),
            series,
            series.to_frame(),
            series.to_dict(),
            narwhals.from_native(series, series_only=True),
        ):
            assert_holds(cls.from_distances(source), ids)


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("pad", ["", 0])
def test_a_stacked_file_is_that_file(part, pad):
    frame = pd.read_csv(matrix_file(IDS["numbers"], part, pad), index_col=0)
    assert_holds(GraphSLD.from_distances(frame.stack(future_stack=True)), IDS["numbers"])


def test_ids_from_zero_are_places_in_the_names():
    pairs = pd.Series({(2, 0): 4, (0, 1): 3, (2, 1): 5})
    for source in pairs, pairs.unstack():
        graph = GraphSLD.from_distances(source, names=[*"abc"])
        assert_holds(graph, "abc", [[0, 3, 4], [3, 0, 5], [4, 5, 0]])


def test_pairs_that_are_not_listed_have_no_edge():
    pairs = {("a", "b"): 1, ("c", "d"): INF, ("e", "e"): None, ("b", "a"): 2, ("c", "a"): 0}
    graph = GraphSLD.from_distances(pairs)
    assert graph.vertices == [*"abcde"]
    assert list(map(tuple, graph.edges())) == [("a", "b", 1), ("c", "a", 0)]
    some_rows = pd.DataFrame(D, [*"abcde"], [*"abcde"]).loc[["d", "b"]]
    assert len(GraphSLD.from_distances(some_rows).edges()) == 7


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        (lambda: np.where(D == 3, NAN, np.triu(D)), ValueError, r"\(2, 3\) is NaN"),
        (lambda: pd.DataFrame(np.where(D == 3, NAN, D), [*"abcde"]), ValueError, "'c' and 'd'"),
        (lambda: [[0], [1, 2, 0]], ValueError, r"lengths \[1, 3\]"),
        (lambda: {("a", "b"): NAN}, ValueError, r"\('a', 'b'\) is NaN"),
        (lambda: {("a", None): 1}, ValueError, "missing"),
        (lambda: {("a", "b", "c"): 1}, ValueError, "not a pair"),
        (lambda: pd.DataFrame(D, [*"abcde"], [*"vwxyz"]), ValueError, "label them alike"),
        (lambda: pd.DataFrame(D, [*"abcda"], [*"abcde"]), ValueError, "'a' at position 4"),
        (lambda: pd.DataFrame(D, [1, 2, 3, NAN, NAN], [*"12345"]), ValueError, "3 .* is missing"),
        (lambda: pd.read_csv(io.StringIO(";a;b\na;0,0;1,5\nb;1,5;0")), ValueError, "separator"),
        (lambda: pl.read_csv(b",a,b\na,0,1\nb,#N/A!,0"), TypeError, "column 'a' .* not '#N/A!'"),
        (lambda: NAMED.to_dict(), ValueError, "as a pandas.DataFrame"),
        (lambda: pd.read_csv(file_of([[2], ["a 0 1"], ["b 1 0"]])), ValueError, "counts its rows"),
        (lambda: pd.read_csv(io.StringIO(NAMED.to_csv()), header=None), ValueError, "the header"),
        (lambda: pd.DataFrame(D[:, :2]), ValueError, "pdist"),
        (lambda: pd.DataFrame(D[:, :2], [3, 1, 2, 0, 4]), ValueError, "pdist"),
        (lambda: pd.DataFrame(D[:4] + 0.5), ValueError, "pdist"),
        (lambda: pl.DataFrame({"u": [*"ab"], "v": [*"bc"], "d": 1}), ValueError, "from_table"),
        (lambda: pd.read_csv(matrix_file("abcde"), sep=";"), ValueError, "separator"),
        (lambda: pd.read_csv(matrix_file("abcde"), sep=";", index_col=0), ValueError, "separator"),
        (lambda: pl.read_csv(matrix_file("abcde", "lower", "-")), TypeError, "words for null"),
    ],
)
def test_refusals_name_the_cause(source, error, message):
    with pytest.raises(error, match=message) as refusal:
        DynSLD.from_distances(source())
    assert "to_numpy" not in str(refusal.value)


@pytest.mark.parametrize(
    ("source", "names", "message"),
    [
        (lambda: 1 - D / 10, None, "similarities"),
        (lambda: 100 - D, None, "similarities"),
        (lambda: np.eye(9, k=1) + np.eye(9, k=-1), None, "zeros are edges"),
        (lambda: pd.DataFrame(D, [*"abcde"], [*"abcdE"]), None, "'e' and the column 'E'"),
        (lambda: pd.DataFrame(D, [*"abcde"], [*"abcde"]), [*"edcba"], "another order"),
        (lambda: pd.DataFrame([*D, D.sum(0)], [*"abcde", "Total"], [*"abcde"]), None, "sums up"),
        (lambda: pd.read_csv(file_of(D[1:, 1:])), None, "no header"),
        (lambda: np.triu(1 - D / 10), None, "similarities"),
        (lambda: (1 - NAMED / 10).stack(future_stack=True), None, "similarities"),
        (lambda: NAMED.assign(age=[30, 41, 2, 5, 0]), None, "'age' has a column but no row"),
        (lambda: NAMED.assign(age=7).T, None, "'age' has a row but no column"),
        (lambda: NAMED.where(np.tri(5) > 0).assign(age=7), None, "'age' has a column"),
        (lambda: NAMED.rename(columns={"e": "E"}).sort_index(axis=1), None, "'E' has a column"),
        (lambda: NAMED.assign(index=range(5)), None, "numbers the rows"),
        (lambda: pd.DataFrame([[1, 2, 3]] * 2, [*"ab"], [*"abc"]), None, "'a' are read as one"),
        (lambda: pd.DataFrame({"u": [0, 1, 2], "v": 3, "weight": 1}), None, "from_table"),
        (lambda: np.tril(D[1:, :-1]), None, "lacks its diagonal"),
        (lambda: D[1:, 1:][::-1], None, "one zero, but not on the diagonal"),
        (lambda: np.block([[NAN, np.arange(5)], [np.arange(5)[:, None], D]]), None, "as labels do"),
    ],
)
def test_likely_mistakes_get_a_warning_at_the_users_line(source, names, message):
    with pytest.warns(DataWarning, match=message) as seen:
        DynSLD.from_distances(source(), names=names)
    assert [warning.filename for warning in seen] == [__file__]


def test_odd_but_sound_matrices_get_none():
    twins = np.array([0] * 18 + [1, 2])
    for square in abs(twins[:, None] - twins), np.zeros((4, 4)), np.ones((4, 4)):
        assert_holds(DynSLD.from_distances(square), range(len(square)), square)
    for diagonal in INF, 1e9, NAN, 1:
        assert_holds(GraphSLD.from_distances(np.where(np.eye(5), diagonal, D)), range(5))
