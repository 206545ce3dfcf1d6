"""Each library's columns come out as the same values and nulls."""

import datetime
import sys

import numpy as np
import pytest
from programs import run_program
from samples import KINDS, PARIS, columns_of, every_kind, every_table, pa, pd, pl

from dynsld._data import named_columns, read_column, unwrapped


def read(source):
    column = read_column(source, "x")
    missing = column.missing()
    return [
        None if missing is not None and missing[i] else x for i, x in enumerate(column.objects())
    ]


@every_kind
def test_values_and_nulls_come_out_exactly(kind):
    items = KINDS[kind][0]
    for expected in items, [None, *items, None], [None, None], []:
        for source in columns_of(expected, kind):
            found = read(source)
            assert found == expected, source
            assert all(isinstance(x, type(y)) for x, y in zip(found, expected, strict=True))


@every_kind
def test_polars_nulls_without_pyarrow(kind, monkeypatch):
    items = [None, *KINDS[kind][0]]
    series = pl.Series(items, dtype=KINDS[kind][2])
    monkeypatch.delitem(sys.modules, "pyarrow")
    assert read(series) == items


def test_times_keep_their_zone_and_their_nanoseconds():
    times = pd.Series(np.array([900, 100], "M8[ns]")).dt.tz_localize("UTC").dt.tz_convert(PARIS)
    for source in times, pl.Series(times), pa.array(times):
        assert [(x.value, str(x.tzinfo)) for x in read(source)] == [
            (n, str(PARIS)) for n in (900, 100)
        ]
    assert unwrapped(pa.array(times)[0]) == times[0]


def test_rarer_columns():
    assert read(pl.Series([2**100, None], dtype=pl.Int128)) == [2**100, None]
    assert read(pl.Series(["b", None], dtype=pl.Categorical)) == ["b", None]
    assert read(pa.nulls(2)) == read(pl.Series([None, None])) == [None, None]
    assert read(pa.RunEndEncodedArray.from_arrays([2, 3], [7, None])) == [7, 7, None]
    assert read(pa.DictionaryArray.from_arrays([1, 0], ["a", None])) == [None, "a"]
    assert read(pd.Series([1.5, None], dtype="Sparse[float]")) == [1.5, None]
    assert read(pd.MultiIndex.from_tuples([(1, "a")])) == [(1, "a")]
    assert read(np.ma.array(["a", "b"], mask=[1, 0])) == [None, "b"]
    assert read(np.ma.array([(1, 2), (3, 4)], "i4,i4", mask=[(0, 1), (0, 0)])) == [None, (3, 4)]


def test_ordered_categories_are_known_as_such():
    levels = ["low", "medium", "high"]
    ordered = pd.Categorical(["high", "low"], levels, ordered=True)
    for source in ordered, pa.array(ordered), pl.Series(list(ordered), dtype=pl.Enum(levels)):
        column = read_column(source, "x")
        assert column.ordered and column.categories.objects() == levels
    assert not read_column(ordered.as_unordered(), "x").ordered


@every_table
def test_tables_give_their_columns_by_name(table):
    frame = table({"a": [1, 2], "b": ["x", "y"]})
    assert list(map(read, named_columns(frame, ("b", "a")))) == [["x", "y"], [1, 2]]
    with pytest.raises(KeyError, match=r"no column 'c', only \['a', 'b'\]"):
        named_columns(frame, ("c",))
    with pytest.raises(ValueError, match="x must be one column, not a table of 2"):
        read(frame)


def test_what_cannot_be_read_names_the_way_out():
    with pytest.raises(TypeError, match="collect"):
        read(pl.LazyFrame({"a": [1]}))
    clock = pa.array([900, 100, None, 2100], pa.time64("ns"))
    for source in clock, pl.Series(clock):
        assert read(source[1:]) == [datetime.time(), None, datetime.time(microsecond=2)]
        with pytest.raises(ValueError, match="cast the column to a duration"):
            read(source)
    with pytest.raises(ValueError, match="limit"):
        read(pd.RangeIndex(10**12))
    with pytest.raises(ValueError, match="2 columns named 'a'"):
        named_columns(pd.DataFrame([[1, 2]], columns=["a", "a"]), ("a",))


@pytest.mark.parametrize(
    ("library", "columns"),
    [
        ("pandas", "pandas.array([2, None], 'Int64'), pandas.array(['a', None], 'string')"),
        (
            "polars",
            "(s := polars.Series([2, None])), s.cast(str), s.cast(polars.Datetime('ns', 'UTC'))",
        ),
        ("pyarrow", "(a := pyarrow.array([2, None])), a.cast(pyarrow.timestamp('ns', 'UTC'))"),
    ],
    ids=["pandas", "polars", "pyarrow"],
)
def test_no_library_needs_another(library, columns):
    program = f"""
    import sys

    class Absent:
        def find_spec(name, path=None, target=None):
            if name in {{"pandas", "polars", "pyarrow", "narwhals"}} - {{"{library}"}}:
                raise ModuleNotFoundError(name)

    sys.meta_path.insert(0, Absent)
    import {library}
    from dynsld._data import read_column
    for column in {columns}:
        first, second = read_column(column, "x").objects()
        assert first and second is None
    print("read")
    """
    assert run_program(program) == "read"
