"""Mappings from other libraries' data: repeated keys, frames, and times as keys and range ends."""

import copy
import sys
import warnings
from datetime import date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from oracles import seeded

from cartesian import CartesianDict, MaxCartesianDict
from dynsld import DataWarning

PARIS = ZoneInfo("Europe/Paris")
# On the clocks of Paris these read 02:15, 02:45, and then 02:15 and 02:45 again.
INSTANTS = [
    datetime(2024, 10, 27, 0, 15, tzinfo=timezone.utc) + timedelta(minutes=30 * i) for i in range(4)
]
REPEATED_HOUR = {
    "polars": pl.Series(INSTANTS).dt.convert_time_zone("Europe/Paris"),
    "pandas": pd.DatetimeIndex(INSTANTS).tz_convert("Europe/Paris"),
    "arrow": pa.array(INSTANTS, pa.timestamp("us", "Europe/Paris")),
}


@pytest.mark.parametrize("spell", [int, "{:03}".format])
@pytest.mark.parametrize(("kind", "best"), [(CartesianDict, min), (MaxCartesianDict, max)])
def test_the_best_value_of_a_repeated_key_stays(kind, best, spell):
    rng = seeded()
    keys = [spell(rng.randrange(150)) for _ in range(600)]
    values = [rng.choice([None, rng.randrange(20)]) for _ in keys]
    pairs = list(zip(keys, values, strict=True))
    expected = {
        key: best((v for k, v in pairs if k == key and v is not None), default=None) for key in keys
    }
    ours = kind.from_arrays(keys, values, repeats="best", skipna=True)
    assert list(ours.items()) == sorted(expected.items())
    with pytest.raises(ValueError, match="'last' or 'best', not 'first'"):
        kind.from_arrays(keys, keys, repeats="first")


def test_a_repeated_index_is_doubted_before_anything_changes():
    ticks, ours = pd.Series([100.5, 99.0, 100.4], [1, 2, 2]), CartesianDict({0: 1.0})
    with pytest.warns(DataWarning, match="key 2 is repeated.* 1 of 3 .*repeats='best'") as seen:
        assert CartesianDict(ticks) == {1: 100.5, 2: 100.4}
    assert seen[0].filename == __file__
    with warnings.catch_warnings(), pytest.raises(DataWarning):
        warnings.simplefilter("error")
        ours.update(ticks)
    assert ours == {0: 1.0} and CartesianDict.from_arrays(ticks.index, ticks)[2] == 100.4


def test_frames():
    indexed, both = pd.DataFrame({"low": [5.0, 3.0]}, [10, 20]), {"at": [10, 20], "low": [5.0, 3.0]}
    for frame in (
        indexed,
        pa.table(indexed),
        pd.DataFrame(both),
        pl.DataFrame(both),
        pa.table(both),
    ):
        assert CartesianDict(frame) == {10: 5.0, 20: 3.0}
    for frame in (pl.DataFrame({"low": [5.0]}), pd.DataFrame(both, ["a", "b"])):
        with pytest.raises(ValueError, match="from_arrays"):
            CartesianDict(frame)


DAYS = pd.date_range("2024-01-01", periods=3)


@pytest.mark.parametrize(
    "keys",
    [
        DAYS,
        DAYS.tz_localize("Asia/Tokyo"),
        DAYS.to_period("D"),
        DAYS.to_numpy().astype("M8[D]"),
        pl.Series(list(DAYS.date)),
        list(DAYS.date),
        list(DAYS.tz_localize(PARIS).to_pydatetime()),
    ],
    ids=["naive", "zoned", "periods", "numpy", "polars", "dates", "datetimes"],
)
def test_text_is_the_end_of_a_range_of_times(keys):
    low = CartesianDict.from_arrays(keys, [5.0, 4.0, 3.0])
    assert low.min("2024-01-01", "2024-01-03") == 4.0 and low.bisect_right("2024-01-02") == 2
    assert low.min_many("2024-01", np.array(["2024-01-02", "2025"])).tolist() == [5.0, 3.0]
    with pytest.raises(TypeError, match="'soon' cannot be compared"):
        low.min("soon")
    del low[:"2024-01-02"]
    assert list(low.values()) == [4.0, 3.0] and "2024-01-02" not in low


def test_text_for_durations_and_without_pandas(monkeypatch):
    laps = CartesianDict(pd.Series([3, 2, 1], pd.to_timedelta([1, 2, 3], "h")))
    assert laps.min(None, "150min") == 2
    monkeypatch.delitem(sys.modules, "pandas")
    hours = CartesianDict({datetime(2024, 7, 1, h, tzinfo=PARIS): h for h in range(9)})
    assert hours.min("2024-07-01T03:00") == hours.min("2024-07-01T01:00+00:00") == 3
    assert CartesianDict({date(2024, 7, d): d for d in (1, 2)}).min("2024-07-02") == 2


@pytest.mark.parametrize("library", REPEATED_HOUR)
def test_times_of_a_repeated_hour_go_by_instant(library):
    times = REPEATED_HOUR[library]
    ours = CartesianDict.from_arrays(times, [1, 2, 3, 4])
    assert ours == dict(zip(INSTANTS, [1, 2, 3, 4], strict=True)) == ours.copy()
    assert ours != CartesianDict.from_arrays(times, [9, 9, 3, 4])
    assert [ours.keys().index(key) for key in ours] == [0, 1, 2, 3]
    ours.update(CartesianDict.from_arrays(times[2:], [7, 8]))
    assert list(ours.values()) == [1, 2, 7, 8]
    early, late = (CartesianDict.from_arrays([0], times[i : i + 1]) for i in (0, 2))
    assert early != late and late[0] not in early.values() and (0, late[0]) not in early.items()


def test_a_time_in_another_zone_finds_its_instant_among_objects():
    hours = CartesianDict({datetime(2024, 10, 27, h, tzinfo=PARIS): h for h in (1, 2, 3)})
    midnight = datetime(2024, 10, 27, tzinfo=timezone.utc)
    assert hours.min(midnight) == hours[midnight] == 2
    hours[midnight] = 0
    assert list(hours.values()) == [1, 0, 3]


def test_an_update_sorts_its_keys_as_the_mapping_does():
    ours = CartesianDict(a=1, m=2)
    ours.update(pd.Series([3, 4, 5], pd.CategoricalIndex([*"zmb"], [*"zmb"], ordered=True)))
    assert list(ours.items()) == [("a", 1), ("b", 5), ("m", 4), ("z", 3)]
    ours.validate()


def test_gaps_are_equal():
    prices = CartesianDict({1: 0.5, 2: 3, 3: None}, skipna=True)
    del prices[1]
    assert prices == copy.copy(prices) == {2: 3, 3: None} != CartesianDict({2: 3, 3: 3})
    assert (3, None) in prices.items() and prices.values().index(None) == 1


def test_a_refused_value_leaves_the_keys_in_their_unit():
    ours = CartesianDict({np.datetime64("2024-01-01"): 1, np.datetime64("2024-01-02"): 2})
    before, noon = repr(ours), np.datetime64("2024-01-01T12:00")
    for edit in (lambda: ours.__setitem__(noon, "a"), lambda: ours.update({noon: "a"})):
        with pytest.raises(TypeError):
            edit()
        assert repr(ours) == before


def test_a_key_that_holds_a_time_is_found_by_an_equal_one_with_another_hash():
    mapping, key = CartesianDict({("a", np.datetime64("2024-01-01")): 1}), ("a", date(2024, 1, 1))
    mapping[key] = 2
    assert (len(mapping), mapping[key], mapping.pop(key), len(mapping)) == (1, 2, 2, 0)


class Name(str):
    """Compares without regard to case, so it can equal a string that has another hash."""

    def __hash__(self):
        return hash(self.lower())

    def __eq__(self, other):
        return self.lower() == other.lower()

    def __ne__(self, other):
        return not self == other

    def __lt__(self, other):
        return self.lower() < other.lower()

    def __gt__(self, other):
        return self.lower() > other.lower()


def test_a_plain_key_finds_an_equal_one_with_another_hash():
    built, grown = CartesianDict({"A": 0, Name("Bo"): 1}), CartesianDict(A=0)
    grown[Name("Bo")] = 1
    for mapping in built, grown:
        assert (mapping["BO"], mapping.pop("bO"), mapping.get("BO")) == (1, 1, None)


class Job(tuple):
    """Ordered by its time and then its name, but equal by its name alone."""

    def __hash__(self):
        return hash(self[1])

    def __eq__(self, other):
        return self[1] == other[1]


def test_keys_that_differ_in_their_order_are_two_keys():
    early, late = Job((1, "x")), Job((2, "x"))
    built, grown = CartesianDict([(early, 1), (late, 2)]), CartesianDict([(early, 1)])
    assert late not in grown
    grown[late] = 2
    for mapping in built, grown:
        mapping.validate()
        assert (mapping[early], mapping[late], mapping.pop(late)) == (1, 2, 2)
        assert late not in mapping and mapping[Job(early)] == 1
