"""The mappings: CPython's protocol, columns, bad input, and long runs."""

import gc
import inspect
import pickle
import tracemalloc
import unittest
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from allocations import failing_allocation
from oracles import SEQUENCE_SHAPES, seeded, sequence
from sortedcontainers import SortedDict

from cartesian import CartesianDict, MaxCartesianDict

FIXTURE = Path(__file__).parent.parent / "fixtures" / "cartesian_dict_format_1.pickle"


def test_cpythons_mapping_protocol():
    mapping_tests = pytest.importorskip("test.mapping_tests")

    class Protocol(mapping_tests.BasicTestMappingProtocol):
        type2test = CartesianDict

        def _reference(self):  # CPython's own has values of three kinds, which have no order.
            return {"1": "2", "key1": "value1", "key2": "value2"}

    class Fuller(mapping_tests.TestMappingProtocol, Protocol):
        pass

    # The others mix kinds of keys or values that have no order, or deny `popitem` an index.
    apply = [
        "bool",
        "clear",
        "constructor",
        "contains",
        "getitem",
        "items",
        "keys",
        "len",
        "pop",
        "values",
    ]
    suite = unittest.TestSuite(
        [*map(Protocol, ["test_read", "test_write"]), *(Fuller(f"test_{name}") for name in apply)]
    )
    result = unittest.TestResult()
    suite.run(result)
    assert result.testsRun == 12 and not result.errors + result.failures, [
        trace for _, trace in result.errors + result.failures
    ]


@pytest.mark.parametrize("kind", [int, float, "{:06}".format])
@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
def test_many_pairs_under_edits(shape, kind):
    rng = seeded(shape)
    values = sequence(shape, 1500, rng)
    model = SortedDict({kind(4 * i): value for i, value in enumerate(values)})
    ours = CartesianDict(model)
    for step in range(600):
        key, value = kind(rng.randrange(7000)), rng.choice(values)
        ours[key] = model[key] = value
        gone = model.keys()[rng.randrange(len(model))]
        assert ours.pop(gone) == model.pop(gone)
        if step % 100 == 0:
            size = rng.choice([5, 500])
            more = {kind(rng.randrange(7000)): rng.choice(values) for _ in range(size)}
            ours.update(more)
            model.update(more)
        start = rng.randrange(5000)
        ends = kind(start), kind(start + rng.randrange(60, 400))
        keys = list(model.irange(*ends, (True, False)))
        assert not keys or ours.argmin(*ends) == min(keys, key=model.get)
    assert list(ours.items()) == list(model.items())
    ours.validate()


def test_it_takes_what_dict_takes():
    expected = {"a": 1, "b": 2}
    for ours in (
        CartesianDict(b=2, a=1),
        CartesianDict([("b", 0), ("a", 1)], b=2),
        CartesianDict(iter(["b2", "a1"])) | expected,
        CartesianDict(pd.Series(expected)),
        {"a": 0} | CartesianDict(expected),
        CartesianDict.from_arrays(pl.Series(["b", "a"]), pa.array([2, 1])),
    ):
        assert type(ours) is CartesianDict and list(ours.items()) == [*expected.items()]
    assert "skipna" in inspect.signature(MaxCartesianDict).parameters
    assert CartesianDict.fromkeys("ba", 0) == {"a": 0, "b": 0}
    assert repr(CartesianDict(enumerate("abcdefghij"))).endswith("7: 'h', ... 2 more})")


def test_keys_that_differ_only_in_their_last_bits():
    keys = np.random.default_rng(0).permutation([-(2**63), 2**63 - 1, *range(500), *range(9)])
    pairs = dict(zip(keys.tolist(), range(511), strict=True))
    assert list(CartesianDict.from_arrays(keys, range(511)).items()) == sorted(pairs.items())


def test_repeated_keys_of_arrays_keep_the_last_value():
    rng = np.random.default_rng(0)
    keys, values = rng.integers(300, size=2000), rng.random(2000)
    ours = CartesianDict.from_arrays(keys, values)
    assert ours == dict(zip(keys.tolist(), values.tolist(), strict=True))
    starts = np.arange(0, 290, dtype=np.int64)
    assert ours.min_many(starts, starts + 7.5).tolist() == [ours.min(s, s + 8) for s in starts]
    assert ours.argmin_many(starts, None).tolist() == [ours.argmin(s) for s in starts]
    assert ours.min_many([400, None], 900, default=-1).tolist() == [-1, ours.min()]


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
def test_times_as_keys(zone):
    index = pd.date_range("2024-03-30", periods=200, freq="h", tz=zone)
    series = pd.Series(np.sin(np.arange(200, dtype=np.float64)), index).sample(
        frac=1, random_state=0
    )
    ours, series = MaxCartesianDict(series), series.sort_index()
    assert ours._pairs.keys.in_labels
    start, stop = index[10] + pd.Timedelta("1ns"), index[90].to_pydatetime()
    assert ours.argmax(start, stop) == series.iloc[11:90].idxmax()
    assert ours.max_many(index[:5], index[5:10]).tolist() == [
        series.iloc[i : i + 5].max() for i in range(5)
    ]
    ours[start] = 7.0
    assert (
        ours._pairs.keys.in_labels and ours.argmax() == start and ours[index[3]] == series.iloc[3]
    )
    assert list(pickle.loads(pickle.dumps(ours)).items()) == list(ours.items())
    other = datetime(2024, 3, 31) if zone else pd.Timestamp("2024-03-31", tz="UTC")
    assert other not in ours
    with pytest.raises(TypeError, match="cannot be compared"):
        ours[other] = 1.0


def test_ordered_categories_as_keys_and_values():
    levels = pd.Categorical(["high", "low", "medium"], ["low", "medium", "high", "top"], True)
    ours = pickle.loads(pickle.dumps(CartesianDict.from_arrays(levels, levels[::-1])))
    assert list(ours) == ["low", "medium", "high"] and ours.min("medium") == "medium"
    ours.update({"top": "low", "low": "top"})
    assert ours.argmin() == "top" and "other" not in ours
    with pytest.raises(ValueError, match="not among the categories"):
        ours["other"] = "low"


def test_gaps():
    ours = CartesianDict(pd.Series([None, 3, None, 2], [10, 20, 30, 40], "Int64"), skipna=True)
    ours[50] = float("nan")
    assert (ours.argmin(10, 40), ours.min(30, 40), ours.copy().min()) == (20, None, 2)
    with pytest.raises(ValueError, match="skipna"):
        CartesianDict({1: float("nan")})


class Fuse(int):
    """Its comparisons raise once a shared count has run down."""

    left = -1
    __hash__ = int.__hash__

    def __lt__(self, other):
        Fuse.left -= 1
        if Fuse.left == 0:
            raise ZeroDivisionError
        return int(self) < int(other)


@pytest.mark.parametrize(
    "edit",
    [
        lambda d: d.__setitem__(Fuse(51), Fuse(7)),
        lambda d: d.update({Fuse(51): Fuse(7), Fuse(50): Fuse(1), Fuse(3): Fuse(9)}),
        lambda d: d.__delitem__(slice(Fuse(5), Fuse(60))),
    ],
)
def test_a_comparison_that_raises_midway_changes_nothing(edit):
    before = {Fuse(2 * i): Fuse(i % 9) for i in range(50)}
    ours = CartesianDict(before)
    for fuse in range(1, 999):
        Fuse.left = fuse
        try:
            edit(ours)
        except ZeroDivisionError:
            assert ours == before
        else:
            break
        finally:
            Fuse.left = -1
            ours.validate()
    assert fuse > 5 and ours != before


@pytest.mark.parametrize(
    ("edit", "error", "words"),
    [
        (lambda d: d.__setitem__(float("nan"), 1), ValueError, "key nan has no place"),
        (lambda d: d.__setitem__((1, float("nan")), 1), ValueError, "has no place"),
        (lambda d: d.__setitem__(None, 1), TypeError, "key None cannot be ordered"),
        (lambda d: d.__setitem__("a", 1), TypeError, "key 'a' cannot be compared"),
        (lambda d: d.__setitem__(2.5, float("nan")), ValueError, "nan has no place"),
        (lambda d: d.__setitem__(2.5, "a"), TypeError, "'a' cannot be compared"),
        (lambda d: d.__setitem__(slice(1, 2), 1), TypeError, "only be deleted"),
        (lambda d: d.update({0: 1, 9: "a"}), TypeError, "'a'"),
        (lambda d: d.update({"a": 1}), TypeError, "key 'a' cannot be compared"),
        (lambda d: d.update([(7, 1), (np.nan, 1)]), ValueError, "position 1 is missing"),
        (lambda d: d.update([(7, 1), (8,)]), ValueError, "position 1 is not a pair"),
        (lambda d: d.update([7]), TypeError, "not a pair"),
        (lambda d: d.__delitem__(slice(1, "a")), TypeError, "cannot be compared"),
        (lambda d: d.__delitem__(slice(1, 3, 2)), ValueError, "step"),
        (lambda d: d.min(4), ValueError, "no key from 4 up to None"),
        (lambda d: d.argmin_many([0, 3], [9, 3]), ValueError, "position 1 has no key"),
        (lambda d: d.min_many([0, 3], [9]), ValueError, "2 starts but 1 stops"),
        (lambda d: d.next_smaller(7), KeyError, "7"),
        (lambda d: d.peekitem(3), IndexError, "out of range"),
        (lambda d: d[[1]], TypeError, "unhashable"),
        (lambda d: d.from_arrays([1, 2], [1]), ValueError, "2 keys but 1 values"),
        (lambda d: type(d)({frozenset("a"): 1, frozenset("b"): 1}), TypeError, "compared"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(edit, error, words):
    ours = CartesianDict({1: 5, 2: 4, 3: 6})
    with pytest.raises(error, match=words):
        edit(ours)
    assert repr(ours) == "CartesianDict({1: 5, 2: 4, 3: 6})"
    ours.validate()


def test_a_lookup_finds_no_key_that_could_not_be_there():
    ours = CartesianDict({1: 5})
    for key in ("a", None, float("nan"), 1.5, 10**30, object(), 1j):
        assert key not in ours and ours.get(key) is None and ours.pop(key, 0) == 0
    assert ours[1.0] == ours[True] == ours[np.int8(1)] == 5


def test_values_may_change_under_an_iterator_and_keys_may_not():
    ours = CartesianDict(enumerate([5, 6, 7]))
    for key in ours:
        ours[key] += 1
        ours.update({key: ours[key]})
        ours.update(ours)
    assert list(ours.values()) == [6, 7, 8]
    with pytest.raises(RuntimeError, match="changed during"):
        for key in ours:
            del ours[key]


class Holder(int):
    pass


def test_pickles():
    stored = pickle.loads(FIXTURE.read_bytes())
    assert type(stored) is MaxCartesianDict
    assert repr(stored) == "MaxCartesianDict({'a': 1.5, 'b': nan, 'c': 2.5})"
    ours = CartesianDict({1: Holder(4), 2: Holder(3)})
    ours[1].owner = ours
    loaded = pickle.loads(pickle.dumps(ours))
    assert loaded[1].owner is loaded and loaded.argmin() == 2


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
@pytest.mark.parametrize("size", [1, 30, 900])
def test_a_failure_at_any_allocation_leaves_the_old_pairs_or_the_new(error, size):
    before = dict(enumerate(sequence("sine", 400, None)))
    more = {3 * i + 0.5 * (i % 2 == 0): i for i in range(size)}

    for attempt in range(1, 300):
        ours, allowed = CartesianDict(before), [before | more]
        with failing_allocation(attempt, error, ("zeros", "empty", "full")) as countdown:
            try:
                ours.update(more) if size > 1 else ours.__setitem__(0.5, 0)
            except error:
                allowed = [before] if error is MemoryError else [before, *allowed]
        assert ours in allowed
        ours.validate()
        if countdown.left > 0:
            break
    assert countdown.left > 0 and attempt > 3


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
@pytest.mark.parametrize("stop", [60, 1500])
def test_a_failure_while_a_range_is_deleted_leaves_all_of_it_or_none(error, stop):
    before = {f"{i:04}": value for i, value in enumerate(sequence("sine", 1500, None))}
    for attempt in range(1, 300):
        ours, allowed = CartesianDict(before), [dict(list(before.items())[stop:])]
        with failing_allocation(attempt, error, ("zeros", "empty", "full")) as countdown:
            try:
                del ours[: f"{stop:04}"]
            except error:
                allowed = [before] if error is MemoryError else [before, *allowed]
        assert ours in allowed
        ours.validate()
        if countdown.left > 0:
            break
    assert countdown.left > 0 and attempt > 3


@pytest.mark.parametrize("kind", [int, "{:09}".format])
def test_a_sliding_window_keeps_memory_flat(kind):
    tracemalloc.start()
    ours, held = CartesianDict({kind(i): i for i in range(500)}), []
    for i in range(500, 30_000):
        ours[kind(i)] = i
        del ours[: kind(i - 499)]
        if i % 10_000 == 9_999:
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[2] < held[0] + 8192


def test_a_large_update_leaves_no_more_memory_held_than_a_build():
    more, held = dict(enumerate(range(50_000))), []
    for build in (lambda: CartesianDict(more), lambda: CartesianDict({-1: 0, -2: 0}) | more):
        tracemalloc.start()
        ours = build()
        held.append(tracemalloc.get_traced_memory()[0] / len(ours))
        tracemalloc.stop()
    assert held[1] < 1.25 * held[0]


ODD = [None, -1, 2**63, -(10**30), 1.5, np.nan, "a", b"", (), [], [1, None], {1: 2}, object()]
ODD += [slice(None), np.zeros((2, 2)), np.arange(3, dtype=np.uint8), np.datetime64("NaT", "D"), 1j]


@pytest.mark.parametrize("keys", [range(40), "abc", np.arange(3, dtype=np.int64).view("M8[D]"), ()])
def test_no_odd_argument_breaks_a_mapping(keys):
    rng = seeded()
    names = [name for name in dir(CartesianDict) if not name.startswith("_")]
    names += ["__getitem__", "__setitem__", "__delitem__", "__contains__", "__init__", "__ior__"]
    for name in [*names, "__setstate__"]:
        ours = CartesianDict.from_arrays(keys, range(len(keys)), skipna=rng.random() < 0.5)
        for _ in range(40):
            before = repr(list(ours.items()))
            try:
                getattr(ours, name)(*rng.choices(ODD, k=rng.randrange(4)))
            except (TypeError, ValueError, LookupError):
                assert repr(list(ours.items())) == before
        ours.validate()


@pytest.mark.parametrize("direction", [iter, reversed])
def test_an_iterator_outlasts_a_refused_update_that_packs_the_keys(direction):
    ours = CartesianDict({2 * i: i for i in range(3000)})
    for key in range(0, 6000, 6):
        del ours[key]
    expected, pairs = list(direction(list(ours.items()))), direction(ours.items())
    seen = [next(pairs) for _ in range(700)]
    with pytest.raises(TypeError):
        ours.update(dict.fromkeys(range(1, 60000, 2), "x"))
    assert [*seen, *pairs] == expected
