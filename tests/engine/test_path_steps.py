"""The complexity claims of the path, checked by counting steps."""

from math import log2

import numpy as np
import pytest
from oracles import SEQUENCE_SHAPES, seeded, sequence

from cartesian import CartesianTree
from dynsld._path.states import INDEXED, POSTPONED, WALKING

N = 2**15
LOG = log2(N)


class Meter:
    """Counts nodes walked, pages visited, pointers written, and the items of every O(n) build."""

    def __init__(self, tree):
        self.path = tree._store.path
        self.path.modes.climber.metering = True

    def cost(self, action, *arguments):
        """Return the steps of one call, and the pointers that it wrote."""
        modes, rope = self.path.modes, self.path.modes.rope
        counters = [modes.climber, modes]
        if rope is not None:
            rope.pages.metering = True
            counters.append(rope.pages)
        steps, changes = sum(counter.steps for counter in counters), self.path.tree.changes
        action(*arguments)
        return sum(counter.steps for counter in counters) - steps, self.path.tree.changes - changes

    def work(self, action, *arguments):
        return sum(self.cost(action, *arguments))


def calls_that_glitch(tree, values, rng):
    """Every kind of single call, with values from the whole series and far outside it."""
    n = len(values)
    a, b = sorted(rng.sample(range(n), 2))
    i = rng.choice([a, n // 2])
    value = rng.choice([rng.choice(values), -(10**12), 10**12])
    old, node = tree[i], tree.node(b)
    yield tree.__setitem__, i, value
    yield tree.argmin, a, b
    yield (lambda: (node.parent, node.left, node.right, node.span, tree.root),)
    yield tree.__setitem__, i, old
    yield tree.insert, i, value
    yield tree.next_smaller, i
    yield tree.last_below, value, 0, b
    yield tree.pop, i
    yield tree.move, a, b, n - (b - a)
    yield tree.previous_smaller, a
    yield tree.move, n - (b - a), n, a
    if rng.random() < 0.01:
        yield tree.add, a, b, value
        yield tree.add, a, b, -value


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
@pytest.mark.parametrize("n", [2**11, N])
def test_auto_is_logarithmic_whatever_an_edit_changes(shape, n):
    rng = seeded(shape)
    values = sequence(shape, n, rng)
    tree = CartesianTree(values)
    meter = Meter(tree)
    work = [meter.work(*call) for _ in range(400) for call in calls_that_glitch(tree, values, rng)]
    # A move walks some twenty times. The build of the tree pays for a change of state.
    assert sum(work) <= 12 * log2(n) * len(work) + 2 * n
    assert tree == values


def test_auto_keeps_the_pointers_through_ordinary_edits_and_catches_up_after_a_dear_one():
    rng = seeded()
    tree = CartesianTree(sequence("zigzag", 4000, rng))
    modes = tree._store.path.modes

    def copy_neighbors(count):
        for _ in range(count):
            i = rng.randrange(3999)
            tree.insert(i, tree[i])
            del tree[i]
            yield modes.state

    assert set(copy_neighbors(3000)) == {INDEXED}
    tree[2000] = -1
    assert modes.state == POSTPONED
    assert list(copy_neighbors(1500))[-300:] == [INDEXED] * 300
    tree[2000] = 4000
    assert [tree.node(i).parent and modes.state for i in range(1, 700)][::698] == [
        POSTPONED,
        INDEXED,
    ]


@pytest.mark.parametrize("shape", ["sorted", "zigzag", "sine"])
def test_depth_does_not_walk_between_edits(shape):
    rng = seeded(shape)
    values = sequence(shape, N, rng)
    tree = CartesianTree(values)
    meter, work = Meter(tree), 0
    assert tree.node(N // 2).depth >= 0
    for _ in range(200):
        tree[rng.randrange(N)] = rng.choice(values)
        work += meter.work(lambda: tree.node(rng.randrange(N)).depth)
    assert work <= 200 * LOG**2 + N


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
def test_a_searching_edit_costs_what_it_changes(shape):
    rng = seeded(shape)
    values = sequence(shape, N, rng)
    tree = CartesianTree(values, strategy="search")
    meter = Meter(tree)
    for _ in range(150):
        i, j, value = rng.randrange(N - 900), rng.randrange(N - 900), rng.choice(values)
        before = tree.parents() if i % 50 == 0 else None
        steps, writes = meter.cost(tree.__setitem__, j, tree[j + 1])
        if before is not None:
            assert writes <= 4 + 2 * (before != tree.parents()).sum()
        costs = [(steps, writes), meter.cost(tree.insert, i, value), meter.cost(tree.pop, i)]
        assert all(steps <= 2 * (1 + writes) * LOG for steps, writes in costs)


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
def test_edits_at_the_ends_are_logarithmic_in_the_worst_case(shape):
    tree = CartesianTree(sequence(shape, N, seeded(shape)), strategy="search")
    meter = Meter(tree)
    for value in (-N, N, 0, 10 * N, -2 * N) * 10:
        for call in [(tree.append, value), (tree.appendleft, value), (tree.pop,), (tree.popleft,)]:
            steps, writes = meter.cost(*call)
            assert writes <= 3
            assert steps <= 4 * LOG


def test_a_light_edit_under_a_zigzag_spine_is_not_linear():
    tree = CartesianTree(sequence("zigzag", N, None), strategy="search")
    assert Meter(tree).work(tree.insert, N // 2, N - 2) <= 4 * LOG
    assert Meter(tree).work(tree.pop, N // 2) <= 4 * LOG


def test_moving_a_block_does_not_depend_on_its_length():
    tree = CartesianTree(range(N), strategy="search")
    assert Meter(tree).work(tree.move, 100, N // 2, N // 3) <= 30 * LOG


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
def test_a_block_costs_its_length_and_a_logarithm(shape):
    rng = seeded(shape)
    values = sequence(shape, N, rng)
    tree = CartesianTree(values)
    meter, work = Meter(tree), 0
    for _ in range(200):
        i, j = rng.randrange(N - 100), rng.choice([N // 2, rng.randrange(N - 100)])
        block, values[i : i + 100] = values[i : i + 100], []
        values[j:j] = block
        work += meter.work(tree.__delitem__, slice(i, i + 100))
        work += meter.work(tree.__setitem__, slice(j, j), block)
    assert work <= 400 * (100 + 12 * LOG) + N and tree == values


def test_a_light_block_leaves_the_rest_of_a_zigzag_alone():
    tree = CartesianTree(sequence("zigzag", N, None), strategy="search")
    where = slice(N // 2 - 10, N // 2 + 10)
    assert Meter(tree).work(tree.__setitem__, where, tree[where][::-1]) <= 30 * LOG


def test_a_short_move_leaves_the_rest_of_a_zigzag_alone():
    tree = CartesianTree(sequence("zigzag", N, None), strategy="search")
    assert Meter(tree).cost(tree.move, 5000, 5020, 5005)[1] <= 200


def test_auto_builds_the_rope_when_data_turns_deep_and_drops_it_again():
    rng = seeded()
    tree = CartesianTree(sequence("random", 4000, rng))
    meter, modes = Meter(tree), tree._store.path.modes

    def slide(values):
        return sum(
            meter.work(tree.append, value)
            + meter.work(tree.popleft)
            + meter.work(tree.argmin, 3990)
            for value in values
        )

    slide(sequence("random", 4000, rng))
    assert modes.state == WALKING
    assert slide(range(10**6, 10**6 + 8000)) <= 8000 * 5 * LOG
    assert modes.state == INDEXED
    slide(sequence("random", 9000, rng))
    assert modes.state == WALKING
    tree.validate()


@pytest.mark.parametrize("runs", [4, 64, 512])
def test_a_merge_searches_once_for_each_run(runs):
    items = np.arange(N, dtype=np.int64)
    is_left = items * runs // N % 2 == 0
    values = np.concatenate([items[is_left], [-1], items[~is_left][::-1]])
    tree = CartesianTree(values, strategy="search")
    steps, writes = Meter(tree).cost(tree.pop, N // 2)
    assert runs <= writes <= runs + 2
    assert steps <= 1.5 * runs * LOG


@pytest.mark.parametrize("strategy", ["walk", "search", "auto"])
@pytest.mark.parametrize("edit", ["insert", "set", "splice"])
def test_a_batch_of_dear_edits_costs_no_more_than_a_rebuild(strategy, edit):
    """Each of these edits alone changes a large share of the zigzag's pointers."""
    values = np.array(sequence("zigzag", N, None))
    tree = CartesianTree(values, strategy=strategy)
    handle, places = tree.node(5), np.arange(N // 2 - 100, N // 2 + 100)
    items, cost = np.where(places % 2, -1, N + 1), Meter(tree).cost
    if edit == "insert":
        _, writes = cost(tree.insert_many, [*places, N], [*items, 3])
        values = np.insert(values, [*places, N], [*items, 3])
    elif edit == "set":
        _, writes = cost(tree.set_many, places, items)
        values[places] = items
    else:
        _, writes = cost(tree.__setitem__, slice(N // 2, N // 2 + 9), items)
        values = np.concatenate([values[: N // 2], items, values[N // 2 + 9 :]])
    assert writes <= 3 * N
    assert np.array_equal(tree, values) and handle.index == 5
    tree.validate()


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
def test_the_other_extreme_is_logarithmic_between_edits(shape):
    rng = seeded(shape)
    values = sequence(shape, N, rng)
    tree = CartesianTree(values)
    assert tree.max() == max(values)
    meter, work = Meter(tree), 0
    for _ in range(200):
        a, b = sorted(rng.sample(range(N), 2))
        tree.insert(a, rng.choice(values))
        tree.add(a, b, 1)
        work += meter.work(tree.argmax, a, b) + meter.work(tree.next_greater, a)
    assert work <= 200 * 3 * LOG


def test_touching_ranges_share_their_searches():
    tree = CartesianTree(sequence("sine", N, seeded()), strategy="search")
    starts = np.arange(0, N, 4, dtype=np.int64)
    assert Meter(tree).work(lambda: tree.argmin_many(starts, starts + 4, workers=1)) <= N / 16


def test_a_large_shallow_tree_gets_a_rope_once_long_walks_have_paid_for_it():
    rng, n = np.random.default_rng(0), 2**17
    tree = CartesianTree(rng.random(n))
    modes = tree._store.path.modes
    for start in rng.integers(n // 2, size=n // 8).tolist():
        tree.min(start, start + n // 2)
    assert modes.state == WALKING
    for i in rng.integers(n, size=n // 8).tolist():
        tree[i] = rng.random()
    assert modes.state == INDEXED
