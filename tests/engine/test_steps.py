"""The complexity claims of the forest, checked by counting steps."""

from math import log, log2

import numpy as np
import pytest
from oracles import TREE_SHAPES, seeded, tree_edges

from dynsld._base.checks import strategy_code
from dynsld._forest.batches import Links, cut_many
from dynsld._forest.forest import Forest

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
