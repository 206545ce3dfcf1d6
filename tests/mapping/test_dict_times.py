"""Single times and arrays on their way into and out of a dict, against NumPy and pandas."""

from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from oracles import seeded

from cartesian import CartesianDict, CartesianTree, MaxCartesianDict

NEW_YORK = ZoneInfo("America/New_York")
UNITS = ["s", "ms", "us", "ns"]


def spellings(time):
    """Yield the objects that stand for the same instant or duration as one of pandas."""
    yield time
    if getattr(time, "tzinfo", None) is None:
        yield from (time.asm8, time.as_unit("ns").asm8)
    if isinstance(time, pd.Timedelta):
        yield from [time.to_pytimedelta()] if not time.nanoseconds else []
    elif not time.nanosecond:
        yield time.to_pydatetime()
        if time.tzinfo is not None:
            yield time.to_pydatetime().astimezone(timezone(timedelta(hours=-3, seconds=7)))


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("kind", ["naive", "before 1970", "zoned", "durations"])
def test_every_spelling_of_a_time_falls_where_pandas_puts_it(unit, kind):
    rng = seeded(unit, kind)
    if kind == "durations":
        keys = pd.timedelta_range("-20h", periods=200, freq="17min")
    else:  # The clocks of New York are put back in these days of 2020.
        first = "1931-05-01" if kind == "before 1970" else "2020-10-31"
        keys = pd.date_range(
            first, periods=200, freq="17min", tz=NEW_YORK if kind == "zoned" else None
        )
    keys = keys.as_unit(unit)
    mapping, fine = CartesianDict(pd.Series(range(200), keys)), keys.as_unit("ns")
    for rank in range(200):
        time = keys[rank] + pd.Timedelta(rng.choice([0, 0, 1, -1, 1000, -(10**6), 10**9]), "ns")
        for spelling in spellings(time):
            assert mapping.bisect_left(spelling) == fine.searchsorted(time)
            assert mapping.bisect_right(spelling) == fine.searchsorted(time, "right")
            assert mapping.get(spelling) == (rank if time == keys[rank] else None)
    expected = [repr(key if kind == "zoned" else key.asm8) for key in keys]
    assert [repr(mapping.argmin(key)) for key in keys] == expected
    assert list(map(repr, mapping)) == expected == list(map(repr, CartesianTree(keys)))
    assert list(map(repr, reversed(mapping))) == expected[::-1]
    assert list(map(repr, mapping.islice(7, 150))) == expected[7:150]
    assert kind != "zoned" or {key.unit for key in mapping} == {mapping.argmax().unit} == {unit}


def test_times_that_do_not_compare_or_fit():
    naive = CartesianDict(pd.Series([1, 2], pd.date_range("2020", periods=2, unit="ns")))
    zoned = CartesianDict(pd.Series([1, 2], pd.date_range("2020", periods=2, tz="UTC")))
    aware = datetime(2020, 1, 1, tzinfo=timezone.utc)
    strangers = [timedelta(1), pd.Timedelta(1), np.timedelta64(1, "s")]
    for mapping, others in (
        (naive, [aware, pd.Timestamp(aware)]),
        (
            zoned,
            [
                datetime(2020, 1, 1),
                date(2020, 1, 1),
                pd.Timestamp("2020"),
                np.datetime64("2020-01-01"),
            ],
        ),
    ):
        for other in others + strangers:
            assert other not in mapping
            with pytest.raises(TypeError, match="cannot be compared"):
                mapping.min(other)
    for missing in (pd.NaT, np.datetime64("NaT", "ns")):
        with pytest.raises(ValueError, match="no place in an order"):
            naive.min(missing)
    far = [
        datetime.max,
        pd.Timestamp(datetime.max),
        np.datetime64(10**17, "D"),
        np.datetime64("3000", "Y"),
    ]
    assert [naive.bisect_left(time) for time in [datetime.min, *far]] == [0, 2, 2, 2, 2]


def test_months_as_keys_take_days_as_ends():
    mapping = CartesianDict.from_arrays(
        np.arange(600, 612, dtype=np.int64).view("M8[M]"), range(12)
    )
    assert mapping.min(date(2020, 3, 2), np.datetime64("2020-06-01T00:01")) == 3
    assert mapping.max(date(2020, 3, 2), np.datetime64("2020-06-01T00:01")) == 5


@pytest.mark.parametrize(
    "keys",
    [
        range(9),
        list("abcdefghi"),
        [(i, "a") for i in range(9)],
        [Decimal(i) for i in range(9)],
        pd.date_range("2020", periods=9),
        pd.date_range("2020-11-01", periods=9, freq="30min", tz=NEW_YORK),
    ],
    ids=["ints", "text", "tuples", "decimals", "times", "zoned"],
)
def test_to_arrays_gives_what_from_arrays_takes(keys):
    values = [3.0, None, 1.0, 4.0, 1.0, 5.0, 9.0, 2.0, 6.0]
    mapping = MaxCartesianDict.from_arrays(keys, values, skipna=True)
    assert mapping == CartesianDict.from_arrays(*mapping.to_arrays(), skipna=True)
    some_keys, some_values = mapping.to_arrays(keys[2], keys[5])
    assert list(some_keys) == list(keys[2:5]) and some_values.tolist() == values[2:5]
    assert [len(array) for array in mapping.to_arrays(keys[5], keys[2])] == [0, 0]


def test_python_times_in_a_repeated_hour_stay_apart():
    polars = pytest.importorskip("polars")
    times = pd.date_range("2020-11-01", periods=9, freq="30min", tz=NEW_YORK)
    column = polars.Series(times.as_unit("us").asi8).cast(polars.Datetime("us", NEW_YORK.key))
    mapping = CartesianDict.from_arrays(column, range(9))
    assert [key.timestamp() for key in mapping] == [time.timestamp() for time in times]
    assert [mapping[key] for key in mapping] == list(range(9))
    loaded = CartesianDict.from_arrays(*mapping.to_arrays())
    assert [loaded[key] for key in mapping] == list(loaded.values()) == list(range(9))
    as_values = CartesianDict.from_arrays(*CartesianDict.from_arrays(range(9), column).to_arrays())
    assert as_values.argmax(3, 5) == 4


def test_decimal_keys_are_found_by_equal_numbers_and_never_by_nan():
    mapping = CartesianDict({Decimal(i) / 4: i for i in range(9)})
    assert mapping._pairs.keys.trusted
    assert [mapping.get(key) for key in (Decimal("0.50"), 0.25, 2, Decimal("NaN"), "1")] == [
        2,
        1,
        8,
        None,
        None,
    ]
    with pytest.raises(ValueError, match="no place in an order"):
        mapping[Decimal("NaN")] = 0
