"""`add` against Python's own ``+`` on a list."""

from datetime import date, timedelta
from fractions import Fraction

import numpy as np
import pytest
from allocations import failing_allocation
from oracles import SEQUENCE_SHAPES, STRATEGIES, cartesian_parents, seeded, sequence

from cartesian import CartesianTree, MaxCartesianTree
from dynsld._path.states import SHIFTED


def add(items, start, stop, delta):
    items[start:stop] = [item if item is None else item + delta for item in items[start:stop]]


@pytest.mark.parametrize("kind", [CartesianTree, MaxCartesianTree])
@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_additions_among_other_edits(strategy, shape, kind):
    rng, best = seeded(strategy, shape), min if kind is CartesianTree else max
    items = sequence(shape, 300, rng)
    tree = kind(items, strategy=strategy)
    handle, query = tree.node(0), getattr(tree, best.__name__)
    for _ in range(40):
        start, delta = rng.randint(-350, 350), rng.randint(-99, 99)
        stop = rng.choice([None, start + 3, rng.randint(-350, 350)])
        tree.add(start, stop, delta)
        add(items, start, stop, delta)
        i, value = rng.randrange(1, 300), rng.choice(items)
        tree.insert(i, value)
        items.insert(i, value)
        assert tree.pop() == items.pop()
        assert query(i // 2, i) == best(items[i // 2 : i]) and handle.value == items[0]
    assert list(tree) == items
    tree.validate()
    assert tree.parents().tolist() == cartesian_parents(items, lambda a, b: best(a, b) != b)


@pytest.mark.parametrize("copies", [1, 200])
@pytest.mark.parametrize(
    ("items", "delta"),
    [
        ([1, 2**63 - 3, -5], 2),
        ([1, 2**63 - 3, -5], 3),
        ([1, -(2**63) + 1, -5], -1),
        ([1, -(2**63) + 1, -5], -2),
        ([-(2**63), -1, -5], 2**63),
        ([1, 2, 3], 10**30),
        ([1, 2**53 + 1, 3], 0.5),
        ([1, 2, 3], True),
        ([1, 2, 3], np.int8(100)),
        ([True, False, 2], 1),
        ([0.1, 1e308, -0.0], 1e308),
        ([0.1, 0.2, 1], 2**60 + 1),
        ([1.5, 0, -0.0], -0.0),
        ([1, 2, 3], Fraction(1, 3)),
        (["a", "c", "b"], "x"),
        ([date(2020, 1, 1)] * 3, timedelta(1)),
        ([np.datetime64("2020-01-01")] * 3, np.timedelta64(1, "D")),
    ],
)
@pytest.mark.parametrize("kind", [CartesianTree, MaxCartesianTree])
def test_it_gives_what_python_gives(kind, items, delta, copies):
    items = items * copies
    tree = kind(items)
    tree.add(1, None, delta)
    add(items, 1, None, delta.item() if isinstance(delta, np.int8) else delta)
    assert repr(list(tree)) == repr(items)
    tree.validate()


def test_a_key_sees_the_new_items():
    tree = CartesianTree([-3, 1, 4] * 20, key=abs)
    tree.add(0, None, 3)
    assert (tree.argmin(), tree.min()) == (0, 0)


def test_gaps_stay_and_do_not_force_a_batch():
    items = [None if i % 3 else i for i in range(100)]
    tree = CartesianTree(items, skipna=True)
    for start, stop in ((5, 90), (1, 3), (0, 5)):
        tree.add(start, stop, -7)
        add(items, start, stop, -7)
    assert list(tree) == items and tree._store.path.modes.state == SHIFTED


@pytest.mark.parametrize("gone", [0.5, 10**30])
def test_a_tree_that_is_ints_again_returns_to_the_fast_path(gone):
    tree = CartesianTree([*range(100), gone])
    tree.pop()
    tree.add(0, 50, 1)  # The batch that converts it.
    tree.add(0, 50, 1)
    assert tree._store.path.modes.state == SHIFTED and tree == [*range(2, 52), *range(50, 100)]


@pytest.mark.parametrize("kind", [CartesianTree, MaxCartesianTree])
@pytest.mark.parametrize("odd", [[], [0, 3, True, -0.0]])
def test_floats_get_the_bits_that_python_gives(kind, odd):
    rng = seeded(len(odd))
    pool = [0.0, 0.1, -0.1, 5e-324, 1e16, -1e308, np.inf, None, *odd]
    items = [0.5, *rng.choices(pool, k=400)]
    tree = kind(items, skipna=True)
    for _ in range(40):
        start, stop = sorted(rng.sample(range(401), 2))
        delta = rng.choice([0.1, -0.1, 1e16, -1e308, 0.0, -0.0, 3, 0])
        tree.add(start, stop, delta)
        add(items, start, stop, delta)
        assert repr([None if item != item else item for item in tree]) == repr(items)
        tree[start] = items[start] = rng.choice(pool)
    tree.validate()


@pytest.mark.parametrize(
    ("delta", "error"), [("a", TypeError), (float("nan"), ValueError), (-np.inf, ValueError)]
)
def test_a_refused_addition_changes_nothing(delta, error):
    tree = CartesianTree([1.0, np.inf, 3.0])
    with pytest.raises(error):
        tree.add(0, 3, delta)
    assert tree == [1.0, np.inf, 3.0]


def test_many_queries_see_pending_additions(workers):
    rng, items = np.random.default_rng(0), np.arange(5000, dtype=np.int64)
    tree = CartesianTree(items)
    for count in (20, 3000):
        tree.add(1000, 4000, -2000)
        items[1000:4000] -= 2000
        starts = rng.integers(4900, size=count)
        found = tree.min_many(starts, starts + 99, workers=workers)
        assert found.tolist() == [items[start : start + 99].min() for start in starts]


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
@pytest.mark.parametrize("shape", ["random", "zigzag"])
def test_a_failure_at_any_allocation_loses_nothing(shape, error):
    """These calls build the index, grow and pack it, postpone the pointers and catch up."""
    calls = [lambda t: t.add(9, 250, 5) if isinstance(t, CartesianTree) else add(t, 9, 250, 5)]
    calls += [lambda t, i=i: t.insert(150, i % 2 * 999) for i in range(400)]
    calls += [lambda t: t.extend(range(900))]

    for attempt in range(1, 200):
        items = sequence(shape, 300, seeded())
        tree = CartesianTree(items)
        with failing_allocation(attempt, error, ("zeros", "empty")) as countdown:
            for call in calls:
                try:
                    call(tree)
                except error:
                    if len(tree) == len(items):
                        continue
                    assert error is KeyboardInterrupt
                call(items)
        assert tree == items
        tree.validate()
        if countdown.left > 0:
            break
    assert countdown.left > 0 and attempt > 20
