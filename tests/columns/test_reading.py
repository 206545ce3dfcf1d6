"""Each library's columns come out as the same values and nulls."""

import datetime
import importlib.machinery
import importlib.util
import sys

import numpy as np
import pytest
from programs import run_program
from samples import KINDS, PARIS, columns_of, every_kind, every_table, pa, pd, pl

from dynsld._data import as_numpy_time, is_null, labelled, named_columns, read_column, unwrapped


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
    if hasattr(pl, "Int128"):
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


def chunks_of(*lists, ordered=True):
    """A column in which each chunk holds its own categories backwards, and then a null."""
    codes = [pa.array([*reversed(range(len(items))), None], pa.int8()) for items in lists]
    return pa.chunked_array(
        pa.DictionaryArray.from_arrays(part, list(items), ordered=ordered)
        for part, items in zip(codes, lists, strict=True)
    )


def test_chunks_may_have_more_categories_than_their_codes_hold():
    lists = [[f"{k}{i}" for i in range(100)] for k in "aba"]
    column = chunks_of(*lists, ordered=False)
    assert read(column) == read(pd.arrays.ArrowExtensionArray(column)) == column.to_pylist()


@pytest.mark.parametrize("lists", [("lh", "lmh"), ("mh", "lm"), ("m", "lh", "lm", "mh")])
def test_ordered_chunks_give_the_one_order_that_fits_all(lists):
    source = chunks_of(*lists)
    column = read_column(source, "x")
    assert column.ordered and column.categories.objects() == ["l", "m", "h"]
    assert column.objects() == source.to_pylist()


@pytest.mark.parametrize("lists", [("lh", "hl"), ("lh", "mh"), ("l", "h")])
def test_ordered_chunks_that_leave_the_order_open_are_not_ranked(lists):
    source = chunks_of(*lists)
    with pytest.raises(ValueError, match="do not settle the order"):
        read(source)
    assert read_column(source, "x", ranked=False).objects() == source.to_pylist()


def test_a_library_that_is_still_being_imported_is_left_alone(monkeypatch):
    for name in "pandas", "polars", "pyarrow":
        half = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, None))
        half.__spec__._initializing = True
        monkeypatch.setitem(sys.modules, name, half)
    assert read_column({1}, "x") is None and labelled({1}) is None
    assert unwrapped(b"") == b"" and not is_null(b"")
    assert as_numpy_time(datetime.date(1970, 1, 2)) == np.datetime64(1, "D")


def test_subclasses_of_times_are_times():
    for base, fields, expected in [
        (datetime.datetime, (1970, 1, 1, 3, 0, 0, 0, PARIS), np.datetime64(2, "h")),
        (datetime.datetime, (1970, 1, 1, 3), np.datetime64(3, "h")),
        (datetime.date, (1969, 12, 31), np.datetime64(-1, "D")),
        (datetime.timedelta, (1,), np.timedelta64(24, "h")),
    ]:
        odd = type("Odd", (base,), {"__sub__": None, "__floordiv__": None})
        assert as_numpy_time(odd(*fields)) == as_numpy_time(base(*fields)) == expected
