"""Trees take columns as their own libraries mean them."""

import copy
import datetime
import enum
import math
import operator
import pickle

import numpy as np
import pytest
from programs import run_program
from samples import DAYS, KINDS, PARIS, columns_of, every_kind, pa, pd, pl

from cartesian import CartesianDict, CartesianTree, MaxCartesianTree

LEVELS = ["low", "medium", "high"]
UTC = datetime.timezone.utc


def twins(tree):
    """The tree, and all the ways to another like it."""
    made = [tree, tree.copy(), tree[:], copy.deepcopy(tree), pickle.loads(pickle.dumps(tree))]
    for twin in made:
        twin.validate()
    return made


def same(found, expected):
    return [None if pd.isna(x) else pd.Series([x]).iloc[0] for x in found] == [*expected]


def is_on_the_fast_path(tree):
    return type(tree._store.scale).__name__ == "TimeScale"


@every_kind
def test_every_column_is_read(kind):
    items = KINDS[kind][0]
    for column in columns_of(items, kind):
        for tree in twins(CartesianTree(column)):
            assert tree == items, column
            assert tree.argmin() == 1
        assert MaxCartesianTree(column).argmax() == items.index(max(items))
        assert [tree.index(item) for item in items] == [items.index(item) for item in items]
        assert (tree.first_below(items[2]), tree.first_below(items[1])) == (
            int(kind == "bool"),
            None,
        )
        assert list(CartesianTree(column, key=lambda item: 0)) == items


@every_kind
def test_every_edit_takes_a_column(kind):
    items = KINDS[kind][0]
    for column, single in zip(columns_of(items, kind), columns_of(items[:1], kind), strict=True):
        for tree in CartesianTree(column), CartesianTree(items):
            tree.extend(column)
            tree[:4] = column
            tree.insert_many(8, column)
            tree.set_many(range(4), column)
            tree.set_many([1, 2], single)
            tree.append(items[1])
            assert tree == [items[0]] * 3 + [items[3], *items, *items, items[1]], column
            assert tree.argmin(4) == 5
            tree.validate()


@every_kind
@pytest.mark.parametrize("copies", [1, 30])
def test_nulls_are_gaps_or_are_refused(kind, copies):
    items = [None, *KINDS[kind][0], None] * copies
    for column in columns_of(items, kind):
        with pytest.raises(ValueError, match=r"position 0 has no place.*skipna=True"):
            CartesianTree(column)
        low, high = CartesianTree(column, skipna=True), MaxCartesianTree(column, skipna=True)
        assert (low.argmin(), high.argmax()) == (2, 1 if kind == "bool" else 3)
        low.extend(column)
        for tree in twins(low):
            assert tree == items * 2, column
            assert type(tree[0]) is type(low[0]) and pd.isna(tree[0])
        assert same(high.to_numpy()[:6], items[:6]) or kind == "date"
        assert CartesianTree(column, key=lambda item: 0, skipna=True).argmin() == 1


def test_what_a_gap_comes_back_as():
    def gap(values):
        tree = CartesianTree(values, skipna=True)
        assert repr(tree.min(-1)) == repr(tree[-1]) == repr(list(tree.copy())[-1])
        return tree[-1]

    for values in [1.5, None], [math.nan], [1, 2.5, pd.NA], np.ma.array([1.5, 2], mask=[0, 1]):
        assert math.isnan(gap(values))
    for values in (
        [1, math.nan],
        ["a", pd.NaT],
        [None],
        [10**30, np.ma.masked],
        pl.Series([1, None]),
    ):
        assert gap(values) is None
    for values in (
        [np.datetime64(1, "s"), None],
        pl.Series([DAYS[0], None]),
        np.array(["NaT"], "m8[s]"),
    ):
        assert np.isnat(gap(values))
    zoned = pd.Series([DAYS[0], None]).dt.tz_localize(PARIS)
    assert gap(zoned) is gap(list(zoned)) is pd.NaT


def test_tables_of_more_columns_are_refused():
    tree = CartesianTree(pd.DataFrame([5.0, 2.0, 8.0]))
    for wide in pd.DataFrame(np.eye(2)), pl.DataFrame(np.eye(2)), pa.table({"a": [1], "b": [2]}):
        for call in (
            CartesianTree,
            tree.extend,
            tree.delete_many,
            lambda x: CartesianTree(x, key=id),
        ):
            with pytest.raises(ValueError, match="one column, not a table of 2"):
                call(wide)
    tree.extend(pd.DataFrame())
    assert tree == [5, 2, 8]


def test_indices_may_be_columns():
    for column, holed in zip(
        columns_of([2, 0], "small"), columns_of([2, None], "small"), strict=True
    ):
        tree = CartesianTree([3, 1, 2])
        assert tree.argmin_many(column, 3).tolist() == [2, 1]
        with pytest.raises(ValueError, match="indices at position 1"):
            tree.delete_many(holed)
        tree.delete_many(column)
        assert tree == [1]
    for mask in columns_of([True, False], "bool"):
        tree = CartesianTree("ab")
        tree.delete_many(mask)
        assert tree == ["b"]


@pytest.mark.parametrize(
    "huge", [range(10**12), range(10**30), np.broadcast_to(np.int64(0), 2**30)], ids=type
)
def test_huge_indices_meet_the_limit(huge):
    tree = CartesianTree([1])
    for call in tree.argmin_many, tree.min_many, tree.insert_many, tree.set_many:
        with pytest.raises(ValueError, match="limit"):
            call(huge, 1)
    with pytest.raises(ValueError, match="limit"):
        tree.delete_many(huge)


def test_arrow_scalars_are_plain_items():
    array = pa.array([3, None, 1])
    tree = CartesianTree(list(array), skipna=True)
    tree.append(array[0])
    assert list(tree) == [3, None, 1, 3]
    assert (tree.first_below(array[0]), tree.count(array[0]), tree.index(array[1])) == (2, 2, 1)
    keyed = CartesianTree([array[0]], key=operator.methodcaller("as_py"))
    keyed.append(array[2])
    assert pickle.loads(pickle.dumps(keyed)).min() == array[2]


def ordered_columns(items):
    ordered = pd.Categorical(items, LEVELS, ordered=True)
    return ordered, pd.Series(ordered), pa.array(ordered), pl.Series(items, dtype=pl.Enum(LEVELS))


@pytest.mark.parametrize("column", ordered_columns(["medium", "low", "high"]), ids=type)
def test_ordered_categories_keep_their_order(column):
    assert MaxCartesianTree(CartesianTree(column)).max() == "high"
    assert CartesianTree(column, key=len).min() == "low"
    for tree in twins(CartesianTree(column)):
        assert (tree.min(), tree.first_below("medium"), tree.last_below("high")) == ("low", 1, 1)
        assert tree.min_many([0, 2], 3).tolist() == ["low", "high"]
        for call in tree.append, tree.first_below, lambda x, t=tree: t.extend(["low", x]):
            with pytest.raises(ValueError, match=r"'extreme'.* is not among the categories"):
                call("extreme")
        tree.extend(pd.Categorical(["high", "low"] * 3, ["high", "low", "other"], ordered=True))
        tree.sort()
        assert tree == ["low"] * 4 + ["medium"] + ["high"] * 4 and "extreme" not in tree
        for emptied in tree.clear, lambda t=tree: t.__delitem__(slice(None)):
            emptied()
            for twin in twins(tree)[1:]:
                twin.extend(["high", "medium"])
                twin[0] = "high"
                assert twin.argmin() == 1
    fresh = CartesianTree()
    fresh.extend(column)
    assert fresh.min() == "low"


class Level(enum.Enum):
    LOW, HIGH = range(2)


def test_a_plot_of_categories_follows_their_order():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    ax = CartesianTree(ordered_columns(LEVELS[::-1])[0]).plot(pyplot.Figure().add_subplot())
    assert [label.get_text() for label in ax.get_yticklabels()] == LEVELS


def test_categories_of_other_kinds():
    for column in ordered_columns([None, "high", "medium"]):
        for tree in twins(CartesianTree(column, skipna=True)):
            assert (list(tree), tree.argmin()) == ([None, "high", "medium"], 2)
            tree.append(None)
            tree.append("low")
            assert tree.min() == "low"
    for order in [3, 2, 1], list(Level), list(pd.interval_range(0, 2))[::-1], DAYS:
        tree = CartesianTree(pd.Categorical(order[1:], order, ordered=True))
        tree.append(order[0])
        tree.extend(order)
        assert [twin.argmin() for twin in twins(tree)] == [len(order) - 1] * 5
    assert CartesianTree(pd.Categorical(LEVELS, LEVELS)).min() == "high"  # No order is given.


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
def test_times_order_by_instant_in_full_precision(zone):
    # The second comes later, but shows an earlier time on a clock in Paris.
    instants = np.array(["2021-10-31T00:30", "2021-10-31T01:10", "2021-10-31T00:30"], "M8[ns]")
    array = pa.array(instants + np.array([900, 0, 100], "m8[ns]"), pa.timestamp("ns", zone))
    for column in array, pl.Series(array), array.to_pandas():
        for tree in twins(CartesianTree(column)):
            assert [i for i, _ in tree.iter_sorted()] == [2, 0, 1]
            assert tree == array.to_pylist() and is_on_the_fast_path(tree)
            assert {str(getattr(item, "tzinfo", None)) for item in tree} == {str(zone)}
    assert CartesianTree(pl.Series(np.array([900, 100], "m8[ns]"))).argmin() == 1


@pytest.mark.parametrize("zone", [None, PARIS])
@pytest.mark.parametrize("unit", ["s", "us", "ns"])
def test_single_times_compare_as_in_pandas(zone, unit):
    series = pd.Series(pd.DatetimeIndex(DAYS).as_unit(unit).tz_localize(zone))
    tree, high = CartesianTree(series), MaxCartesianTree(series)
    values = [series[3] + pd.Timedelta(step, "ns") for step in (-1, 0, 1)]
    values += [day.replace(tzinfo=zone) for day in (*DAYS, DAYS[3].replace(microsecond=1))]
    values += [datetime.datetime(year, 1, 2, tzinfo=zone) for year in (1, 9999)]
    values += (
        [series[0].tz_convert(UTC)] if zone else [np.datetime64("2021-04"), np.datetime64("9000")]
    )
    values += [] if zone else [pd.Timestamp.min, pd.Timestamp.max]
    for value in values:
        exact = pd.Timestamp(value)
        below, above = (
            [*np.flatnonzero(holds), None] for holds in (series < exact, series > exact)
        )
        assert (tree.first_below(value), high.first_above(value)) == (below[0], above[0]), value
        assert (value in tree) == tree.count(value) == (series == exact).sum()
        longer = tree.copy()
        longer.append(value)
        longer.extend([value, series[0]])
        assert is_on_the_fast_path(longer), value
        assert same(longer, [*series, exact, exact, series[0]])
        longer.validate()
    stranger = DAYS[0].replace(tzinfo=None if zone else UTC)
    for call in tree.append, tree.first_below:
        with pytest.raises(TypeError, match="cannot be compared"):
            call(stranger)
    assert stranger not in tree and tree == list(series)
    tree.remove(series[1].to_pydatetime())
    assert tree.argmin() == 2


def test_durations_and_sums_of_times():
    spans = CartesianTree(pd.Series(pd.to_timedelta([3, 1], "s")).astype("m8[ns]"))
    spans.append(datetime.timedelta(seconds=2))
    spans.add(0, 1, datetime.timedelta(seconds=1))
    assert spans.to_numpy().tolist() == [4 * 10**9, 10**9, 2 * 10**9]
    assert spans.first_below(pd.Timedelta(2, "s")) == 1
    zoned = CartesianTree(pd.Series([DAYS[0], None]).dt.tz_localize(PARIS), skipna=True)
    zoned.add(0, 2, datetime.timedelta(hours=1))
    assert list(zoned) == [DAYS[0].replace(hour=2, tzinfo=PARIS), pd.NaT]


# On the clocks of Paris these read 02:15, 02:45, and then 02:15 and 02:45 again.
FOLD = [datetime.datetime(2024, 10, 27, h, m, tzinfo=UTC) for h in (0, 1) for m in (15, 45)]


def in_paris(times):
    series = pl.Series(times).dt.convert_time_zone("Europe/Paris")
    return series, series.to_arrow(), series.to_pandas()


def in_utc(times):
    return [time.astimezone(UTC) for time in times]


@pytest.mark.parametrize("library", range(3))
def test_a_repeated_hour_goes_by_instant_in_every_call(library):
    tree = CartesianTree(in_paris([FOLD[i] for i in (2, 1, 3, 0)])[library])
    tree.sort(reverse=True)
    assert in_utc(tree) == FOLD[::-1]
    tree.sort()
    assert tree == FOLD and tree[:2] != tree[2:] and tree[1:2] < tree[2:3]
    listed = CartesianTree(list(tree))
    assert listed == tree == listed and listed[:2] != tree[2:] != list(tree[:2])
    assert [FOLD[1].astimezone(PARIS)] < tree[2:3]


@pytest.mark.parametrize("library", range(3))
@pytest.mark.parametrize("delta", [datetime.timedelta(1), pd.Timedelta(1, "h")])
def test_times_in_a_zone_are_added_to_as_their_objects_are(library, delta):
    tree = CartesianTree(in_paris([FOLD[0] - datetime.timedelta(hours=9), *FOLD])[library])
    sums = [time + delta for time in tree]
    tree.add(0, None, delta)
    assert in_utc(tree) == in_utc(sums)


class Never:
    """Later than every time."""

    def __lt__(self, other):
        return False

    def __gt__(self, other):
        return other is not self


def test_times_in_a_zone_take_other_objects_where_they_keep_their_order():
    for column in *in_paris(FOLD[::3]), in_paris(FOLD)[2]:
        tree = CartesianTree(column)
        tree.insert(0, Never())
        assert [i for i, _ in tree.iter_sorted()] == [*range(1, len(tree)), 0]
        tree.validate()
    mapping = CartesianDict.from_arrays(in_paris(FOLD[:2])[0], [5, 6])
    mapping[Never()] = 4
    assert list(mapping.values()) == [5, 6, 4]


def test_times_in_a_repeated_hour_take_a_subclass_and_nothing_else():
    class Moment(datetime.datetime):
        pass

    tree = CartesianTree(in_paris(FOLD)[0])
    tree.append(Moment(2024, 10, 27, 1, tzinfo=UTC))
    with pytest.raises(TypeError, match="the clocks repeat"):
        tree.append(Never())
    assert [i for i, _ in tree.iter_sorted()] == [0, 1, 4, 2, 3]
    tree.validate()


def test_sums_of_times_take_the_unit_that_they_need():
    days = CartesianTree(np.array(["2024-01-01", "9000-01-01"], "M8[D]"))
    days.add(0, 2, datetime.timedelta(1))
    assert days.to_numpy().dtype == "M8[D]"
    days.add(0, 1, datetime.timedelta(hours=1))
    assert days == [np.datetime64("2024-01-02T01"), np.datetime64("9000-01-02")]
    with pytest.raises(OverflowError, match="no unit of time"):
        days.add(0, 2, np.timedelta64(1, "ns"))
    with pytest.raises(TypeError):
        CartesianTree(np.array([1], "m8[Y]")).add(0, 1, np.timedelta64(1, "D"))
    zoned = CartesianTree(in_paris(FOLD)[0])
    with pytest.raises(OverflowError):
        zoned.add(0, 1, datetime.timedelta(8000 * 366))
    assert zoned == FOLD


def test_an_empty_column_still_says_what_is_to_come():
    tree = CartesianTree(pd.Series([], dtype="M8[ns]"))
    tree.append(pd.Timestamp(5))
    tree[0] = pd.Timestamp(7)
    assert tree.to_numpy().dtype == "M8[ns]"
    finer = FOLD[0].replace(microsecond=1)
    for gaps in [], [None]:
        zoned = CartesianTree(pa.array(gaps, pa.timestamp("s", "Europe/Paris")), skipna=True)
        words = zoned.copy()
        zoned.append(finer)
        words.append("a")
        assert is_on_the_fast_path(zoned) and (zoned.index(finer), words.min()) == (len(gaps), "a")


def test_the_repr_shows_whole_times():
    times = np.array(["2024-02-29T10:00"], "M8[ns]")
    for tree in CartesianTree(times), CartesianTree([(times[0], 1)]):
        assert "2024-02-29T10:00:00.000000000" in repr(tree)
        assert "2024-02-29T10:00" in repr(tree.root)
    assert repr(CartesianTree([None], skipna=True)) == "CartesianTree([None], skipna=True)"


def test_numpy_asks_the_tree_for_its_extreme():
    low, high = (
        CartesianTree([math.nan, 3, 1.5], skipna=True),
        MaxCartesianTree(["bb", "c"], key=len),
    )
    assert (np.min(low), np.amin(low, axis=0), np.argmin(low), np.min(low, None)) == (
        1.5,
        1.5,
        2,
        1.5,
    )
    assert (np.max(high), np.argmax(high)) == ("bb", 0)
    tree = CartesianTree([3, 1, 2])
    assert (np.max(tree), np.sum(tree), np.min(tree, initial=0), np.nanmin(low)) == (3, 6, 0, 1.5)
    assert np.min(tree, keepdims=True).tolist() == [1]
    assert np.concatenate([tree, np.zeros(1), MaxCartesianTree([4])]).tolist() == [3, 1, 2, 0, 4]
    with pytest.raises(ValueError, match="empty"):
        np.min(CartesianTree())


@pytest.mark.parametrize(
    ("items", "default", "dtype"),
    [
        ([3, 1], -1, "i8"),
        ([3, 1], math.inf, "f8"),
        ([3, 2**60 + 1], math.inf, "O"),
        ([3, 1], 10**30, "O"),
        ([3, 1], None, "O"),
        ([3.5, 1.5], 0, "f8"),
        ([3.5, 1.5], 2**60 + 1, "O"),
        ([True, False], True, "?"),
        ([True, False], 7, "O"),
        ([(1, 2), (0, 5)], (9, 9), "O"),
        (np.array([3, 1], "M8[s]"), np.datetime64("2020", "D"), "M8[s]"),
        (np.array([3, 1], "M8[s]"), "never", "O"),
    ],
)
def test_a_default_for_empty_ranges(items, default, dtype):
    found = CartesianTree(items).min_many([1, 1, 5], [2, 1, 9], default=default)
    assert (found.dtype, list(found)) == (dtype, [items[1], default, default])
    assert list(MaxCartesianTree(items).max_many(0, [1, 0], default=default)) == [items[0], default]
    assert list(CartesianTree().min_many([0], [0], default=default)) == [default]
    assert np.isnat(CartesianTree(np.array([3], "M8[s]")).min_many([1], 1, default=pd.NaT)).all()


def test_plain_data_imports_no_library_of_frames():
    program = """
    import datetime, pickle, sys
    import numpy as np
    from cartesian import CartesianTree
    from dynsld import DynSLD

    times = CartesianTree(np.array([5, "NaT"], "M8[ns]"), skipna=True)
    times.append(datetime.datetime(2020, 1, 1))
    list(pickle.loads(pickle.dumps(times))), CartesianTree(iter("ab")).min_many(range(2), 2)
    DynSLD.from_table({"u": ["a"], "v": np.array(["b"]), "weight": [1]}).link_many("a", [(1,)], 1)
    DynSLD.from_distances([[0, 1], [1, 0]])
    print({"pandas", "polars", "pyarrow", "narwhals"} & {*sys.modules})
    """
    assert run_program(program) == "set()"


def test_times_that_no_unit_holds_together_are_refused():
    tree = CartesianTree(np.array([1], "M8[ns]"))
    with pytest.raises(ValueError, match="no unit of time"):
        tree.append(np.datetime64("9000"))
    assert (len(tree), tree.first_below(np.datetime64("9000"))) == (1, 0)


def test_a_list_of_times_keeps_their_types():
    items = [np.datetime64(5, "us"), pd.Timestamp(7000), DAYS[0]]
    for tree in twins(CartesianTree(items)):
        assert list(map(repr, tree)) == list(map(repr, items))
