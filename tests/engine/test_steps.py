"""The complexity claims, checked by counting steps."""

from math import log, log2

import numpy as np
import pytest
from oracles import SEQUENCE_SHAPES, TREE_SHAPES, seeded, sequence, tree_edges

from cartesian import CartesianTree
from dynsld._base.checks import strategy_code
from dynsld._base.constants import SEARCH
from dynsld._forest.batches import Links, cut_many
from dynsld._forest.forest import Forest
from dynsld._path.build import path_of

N = 2**15
LOG = log2(N)


def forest_of(edges, strategy):
    forest = Forest(strategy_code(strategy))
    forest.reserve_vertices(max(map(max, edges)) + 1)
    us, vs = (np.array(ends, np.int32) for ends in zip(*edges, strict=True))
    keys, ages = np.array([*edges.values()], np.int64), np.arange(len(edges), dtype=np.int64)
    assert Links(forest, us, vs, keys, ages).apply() == -1
    forest.refresh_index()
    return forest


def cost(engine, action):
    """The steps of an action and of the index updates that it causes, and the pointers written."""
    tree = engine.tree
    tree.index.metering = True
    counters = [tree, tree.index]
    if isinstance(engine, Forest):
        counters += [engine.index, engine.search]
    steps, changes = sum(counter.steps for counter in counters), tree.changes
    action()
    if tree.indexed:
        tree.refresh()
    if isinstance(engine, Forest):
        engine.refresh_index()
    return sum(counter.steps for counter in counters) - steps, tree.changes - changes


@pytest.mark.parametrize("shape", TREE_SHAPES)
def test_contraction_takes_logarithmic_rounds_and_linear_work(shape):
    forest = forest_of(tree_edges(shape, N, seeded(shape)), "search")
    for index in (forest.index, forest.tree.index):
        assert index.rounds <= log(index.size, 6 / 5)
        assert index.size <= index.steps <= 3 * index.size


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
def test_an_edit_of_a_sequence_costs_what_it_changes(shape):
    rng = seeded(shape)
    values = sequence(shape, N, rng)
    tree = CartesianTree(values, strategy="search")
    for _ in range(150):
        i, j, value = rng.randrange(N - 900), rng.randrange(N - 900), rng.choice(values)
        actions = [
            lambda: tree.insert(i, value),  # noqa: B023
            lambda: tree.pop(i),  # noqa: B023
            lambda: tree.__setitem__(j, tree[j + 1]),  # noqa: B023
        ]
        for action in actions:
            before = tree.parents() if i % 50 == 0 and action is actions[2] else None
            steps, writes = cost(tree._path, action)
            assert steps <= 14 * (1 + writes) * LOG
            if before is not None:
                assert writes <= 4 + 2 * (before != tree.parents()).sum()


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
def test_edits_at_the_ends_are_logarithmic_in_the_worst_case(shape):
    tree = CartesianTree(sequence(shape, N, seeded(shape)), strategy="search")
    for value in (-N, N, 0, 10 * N, -2 * N) * 10:
        actions = [lambda v=value: tree.append(v), lambda v=value: tree.appendleft(v)]
        for action in (*actions, tree.pop, tree.popleft):
            steps, writes = cost(tree._path, action)
            assert writes <= 3
            assert steps <= 30 * LOG


def test_a_light_edit_under_a_zigzag_spine_is_not_linear():
    tree = CartesianTree(sequence("zigzag", N, None), strategy="search")
    assert cost(tree._path, lambda: tree.insert(N // 2, N - 2))[0] <= 30 * LOG
    assert cost(tree._path, lambda: tree.pop(N // 2))[0] <= 30 * LOG


def test_moving_a_block_does_not_depend_on_its_length():
    tree = CartesianTree(range(N), strategy="search")
    assert cost(tree._path, lambda: tree.move(100, N // 2, N // 3))[0] <= 150 * LOG


def test_a_short_move_leaves_the_rest_of_a_zigzag_alone():
    tree = CartesianTree(sequence("zigzag", N, None), strategy="search")
    assert cost(tree._path, lambda: tree.move(5000, 5020, 5005))[1] <= 200


def test_auto_builds_the_index_when_data_turns_deep_and_drops_it_again():
    rng = seeded()
    tree = CartesianTree(sequence("random", 4000, rng))

    def slide(values):
        for value in values:
            tree.append(value)
            tree.popleft()
            tree.argmin(3990)

    slide(sequence("random", 4000, rng))
    assert not tree._path.tree.indexed
    assert cost(tree._path, lambda: slide(range(10**6, 10**6 + 8000)))[0] <= 8000 * 30 * LOG
    assert tree._path.tree.indexed
    slide(sequence("random", 9000, rng))
    assert not tree._path.tree.indexed
    tree.validate()


@pytest.mark.parametrize("runs", [4, 64, 512])
def test_the_searches_of_a_merge_share_their_way(runs):
    """c searches up a spine take O(c log(1 + n/c)), where separate ones would take c log n."""
    keys = np.arange(N)
    keys = np.concatenate([keys[keys * runs // N % 2 == 0][::-1], keys[keys * runs // N % 2 == 1]])
    path = path_of(np.insert(keys, N // 2, N), SEARCH)
    root = path.node_at(N // 2)
    path.index.metering, steps, changes = True, path.index.steps, path.tree.changes
    path.remove(root)
    assert runs <= path.tree.changes - changes <= runs + 2
    assert path.index.steps - steps <= 2.5 * runs * log2(1 + N / runs)


@pytest.mark.parametrize("shape", ["rising", "star", "caterpillar", "random", "ties"])
def test_a_cut_and_a_link_follow_the_smaller_side_and_not_the_height(shape):
    rng = seeded(shape)
    edges = tree_edges(shape, N, rng)
    forest = forest_of(edges, "search")
    for age, (u, v) in enumerate(rng.sample([*edges], 100), N):
        before = forest.tree.steps
        steps, writes = cost(forest, lambda u=u, v=v: forest.cut(forest.edges.find(u, v) >> 1))
        assert steps <= 60 * writes * LOG
        steps, writes = cost(forest, lambda e=(u, v), a=age: forest.link(*e, edges[e], a))
        assert steps <= 30 * writes * LOG
        assert forest.tree.steps - before <= 4 * writes + 40


def test_walking_costs_the_height():
    forest = forest_of(tree_edges("rising", N, seeded()), "walk")
    steps, _ = cost(forest, lambda: forest.cut(forest.edges.find(9, 10) >> 1))
    assert N - 20 <= steps <= 2 * N


def test_a_batch_handles_shared_spines_once():
    rng = seeded()
    edges = tree_edges("star", N, rng)
    forest, pairs = forest_of(edges, "walk"), rng.sample([*edges], 200)
    us, vs = (np.array(ends, np.int32) for ends in zip(*pairs, strict=True))
    keys, ages = np.array([edges[pair] for pair in pairs], np.int64), np.arange(N, N + 200)
    assert cost(forest, lambda: cut_many(forest, forest.edges.find_many(us, vs) >> 1))[0] <= 3 * N
    assert cost(forest, Links(forest, us, vs, keys, ages).apply)[0] <= 3 * N


def test_one_propagation_of_k_changes_takes_k_log_of_n_over_k():
    for count in (16, 256, 2048):
        tree = CartesianTree(range(N), strategy="search")
        places = np.arange(count) * (N // count) // 2
        steps, _ = cost(tree._path, lambda t=tree, p=places[::2]: t.insert_many(p, p))
        assert steps <= 8 * count * log2(1 + N / count)


@pytest.mark.parametrize("strategy", ["walk", "search", "auto"])
@pytest.mark.parametrize("edit", ["insert", "set", "splice"])
def test_a_batch_of_dear_edits_turns_to_a_rebuild(strategy, edit):
    """Each of these edits alone changes a large share of the zigzag's pointers."""
    values = np.array(sequence("zigzag", N, None))
    tree = CartesianTree(values, strategy=strategy)
    handle, places = tree.node(5), np.arange(N // 2 - 100, N // 2 + 100)
    items = np.where(places % 2, -1, N + 1)
    if edit == "insert":
        _, writes = cost(tree._path, lambda: tree.insert_many([*places, N], [*items, 3]))
        values = np.insert(values, [*places, N], [*items, 3])
    elif edit == "set":
        _, writes = cost(tree._path, lambda: tree.set_many(places, items))
        values[places] = items
    else:
        _, writes = cost(tree._path, lambda: tree.__setitem__(slice(N // 2, N // 2 + 9), items))
        values = np.concatenate([values[: N // 2], items, values[N // 2 + 9 :]])
    assert writes <= 3 * N
    assert np.array_equal(tree, values) and handle.index == 5
    tree.validate()
