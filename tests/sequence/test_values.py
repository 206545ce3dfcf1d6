"""Every kind of value goes in, compares as in Python, and comes back."""

import datetime
import inspect
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from oracles import cartesian_parents, seeded

from cartesian import CartesianDict, CartesianTree, MaxCartesianTree

ARRAYS = [
    np.array([3, -(2**63), 2**63 - 1, 3]),
    np.array([2**64 - 1, 2**63, 5, 2**63 + 1], np.uint64),
    np.array([9, 5, 7], np.uint64),
    np.array([1.5, -0.0, 0.0, -np.inf, 5e-324]),
    np.array([0.1, 0.3, 0.2], np.float32),
    np.array([0.5, 0.25], np.longdouble),
    np.array([4, 1, 9, 0, 2], ">i2")[::-2],
    np.array([True, False]),
    np.array(["b", "a", "c"]),
    np.array([(2, 1), (1, 5)], "i4,i4").astype(object),
    np.ma.array([2, 1], mask=False),
]


@pytest.mark.parametrize("array", ARRAYS, ids=lambda array: str(array.dtype))
def test_arrays_come_back_as_python_values(array):
    items = [float(x) for x in array] if array.dtype.kind == "f" else array.tolist()
    for tree in (CartesianTree(array), CartesianTree(iter(array))):
        assert tree == items
        assert array.dtype.kind == "U" or list(map(repr, tree)) == list(map(repr, items))
        assert tree.parents().tolist() == cartesian_parents(items)
        assert tree.to_numpy().tolist() == items
    assert MaxCartesianTree(array).argmax() == items.index(max(items))


@pytest.mark.parametrize("dtype", ["M8[ns]", ">M8[s]", "m8[ms]", "M8[10s]"])
def test_times_stay_times(dtype):
    array = np.array([50, -20, 30, -20]).astype(dtype)
    tree = CartesianTree(array)
    assert tree.argmin() == 1
    assert type(tree.min()) is array.dtype.type
    assert np.array_equal(tree.to_numpy(), array)
    assert np.array_equal(tree.min_many([0, 2], [1, 3]), array[[0, 2]])
    assert tree[::2] == list(array[::2])


def test_times_of_other_units():
    tree = CartesianTree(np.array(["2020-01-03", "2020-01-02"], "M8[D]"))
    assert tree.first_below(np.datetime64("2020-01-02T00:00:00.000000001")) == 1
    assert tree.first_below(datetime.date(2020, 1, 2)) is None
    tree.append(np.datetime64("2020-01"))
    tree.append(np.datetime64("2020-01-01T12"))
    assert [i for i, _ in tree.iter_sorted()] == [2, 3, 1, 0]
    with pytest.raises(TypeError):
        tree.append(1.5)


# Both rise, and NumPy's own comparison of some pairs overflows.
TIMES = [
    np.datetime64(time)
    for time in (
        "1000",
        "1970-01-01T00:00:00.000000000001",
        "2024-02",
        "2024-02-01T12",
        "9999-12-31",
    )
] + [np.datetime64(10**6, "2W")]
DURATIONS = [
    np.timedelta64(*duration)
    for duration in [
        (-(10**6), "D"),
        (0, "h"),
        (1, "as"),
        (1, "ns"),
        (2, "25s"),
        (1, "m"),
        (10**6, "W"),
    ]
]


@pytest.mark.parametrize("rising", [TIMES, DURATIONS])
@pytest.mark.parametrize("seed", range(5))
def test_a_list_of_times_in_several_units_keeps_them_and_their_order(rising, seed):
    ranks = seeded(seed).sample(range(len(rising)), len(rising))
    items = [rising[rank] for rank in ranks]
    if len(set(map(hash, items))) < len(items):
        pytest.skip("this NumPy hashes only the ticks, so no dict can hold these together")
    tree = CartesianTree(items)
    mapping = CartesianDict(zip(items, ranks, strict=True))
    tree.append(tree.pop())
    mapping[items[0]] = mapping.pop(items[0])
    for held in tree, pickle.loads(pickle.dumps(tree)):
        assert list(map(repr, held)) == list(map(repr, items))
        assert held.parents().tolist() == cartesian_parents(ranks)
    assert list(map(repr, mapping)) == list(map(repr, rising))
    for rank, time in enumerate(rising):
        assert tree.first_below(time) == next((i for i, r in enumerate(ranks) if r < rank), None)
        assert mapping.bisect_left(time) == mapping[time] == rank
    tree.validate()
    mapping.validate()


def test_pandas_series_go_by_position():
    pandas = pytest.importorskip("pandas")
    tree = CartesianTree(pandas.Series([3.0, 1.0, 2.0], index=[9, 8, 7]))
    starts = pandas.Series([2, 0], index=[1, 0])
    assert tree.argmin_many(starts, 3).tolist() == [2, 1]
    for missing in (pandas.Series([1, None], dtype="Int64"), [pandas.NaT]):
        with pytest.raises(ValueError, match="no place in an order"):
            CartesianTree(missing)


THRESHOLDS = [
    *(2**53 + step for step in (-1, 0, 1, 2)),
    *(sign * big for sign in (1, -1) for big in (2**63, 2**63 - 1, 10**400, float("inf"))),
    2.5,
    -0.0,
    Fraction(5, 2),
    Decimal("2.0000000000000000000001"),
]


@pytest.mark.parametrize(
    "items",
    [
        [2**63 - 1, 2**53 + 1, 3, 2, 0, -(2**63)],
        [float("inf"), float(2**53), 2.5, 2, 0.0, -float("inf")],
        [10**30, 2**53 + 1, float(2**53), 2],
    ],
)
def test_thresholds_compare_exactly(items):
    low, high = CartesianTree(items), MaxCartesianTree(items)
    for value in THRESHOLDS:
        below = [i for i, item in enumerate(items) if item < value] or [None]
        above = [i for i, item in enumerate(items) if item > value] or [None]
        assert (low.first_below(value), high.last_above(value)) == (below[0], above[-1]), value
        below = [i for i, item in enumerate(items) if item <= value] or [None]
        above = [i for i, item in enumerate(items) if item >= value] or [None]
        assert low.first_below(value, strict=False) == below[0], value
        assert high.last_above(value, strict=False) == above[-1], value


def test_to_numpy_picks_the_plainest_exact_dtype():
    cases = [([1, 2], "i8"), ([1, 2.5], "f8"), ([2**63], "u8"), ([2**53 + 1, 0.5], "O")]
    for items, dtype in [*cases, ([(1, 2), (3, 4)], "O")]:
        for key in (None, repr):
            array = np.asarray(CartesianTree(items, key=key))
            assert (array.dtype, array.tolist()) == (dtype, items)


@pytest.mark.parametrize("pattern", ["rising", "falling", "inward", "random"])
def test_labels_of_objects_change_rarely(pattern):
    """Crowding one gap, between two values that thousands share, stays O(log n) an insert."""
    rng, count = seeded(pattern), 3000
    tree = CartesianTree([(0, 0)] * count + [(2, 0)] * count)
    for i in range(count):
        inward = (count - i) * (-1) ** i
        tree.append((1, {"rising": i, "falling": -i, "inward": inward}.get(pattern, rng.random())))
    tree.validate()
    assert tree._store.scale.relabelled < 25 * count
    assert [item for _, item in tree.iter_sorted()] == sorted(tree)


def test_whatever_converts_to_an_array_is_read_as_one():
    class Numbers:
        def __array__(self, dtype=None, copy=None):
            return np.array([3, 1, 2])

    tree = CartesianTree(Numbers())
    tree.set_many([2, 1, 0], Numbers())
    assert (tree, CartesianTree(Numbers(), key=str)) == ([2, 1, 3], [3, 1, 2])


def test_the_signature_is_the_constructors():
    for kind in CartesianTree, MaxCartesianTree:
        assert [*inspect.signature(kind).parameters] == ["values", "key", "strategy", "skipna"]


def test_replacing_everything_may_change_the_kind():
    tree = CartesianTree([1])
    tree[0] = "a"
    tree[:] = [(2,), (1,)]
    assert tree.argmin() == 1
    del tree[:]
    tree.append(2.5)
    assert tree == [2.5]
    tree.validate()
