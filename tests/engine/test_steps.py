"""The complexity claims of the forest, checked by counting steps."""

from math import log2

import pytest
from forest_model import build_engine, columns, edge_id
from oracles import TREE_SHAPES, seeded, tree_edges

from dynsld._base.encodings import node_of
from dynsld._base.memory import column
from dynsld._rc.rows import ClusterRow

N = 2**15
LOG = log2(N)


def forest_of(edges, strategy):
    forest = build_engine(edges, max(map(max, edges)) + 1, strategy, workers=0)
    forest.store.refresh_index()
    return forest


def cost(forest, action, catch_up=True):
    """The steps of an action and of the index updates that it causes, and the pointers written."""
    store = forest.store
    store.spine_index.metering = True
    counters = [store.tree, store.spine_index, store.index, forest.cutter.search]
    steps, changes = sum(counter.steps for counter in counters), store.tree.changes
    action()
    if catch_up:
        store.refresh_index()
        if forest.store.spine_index.built:
            store.policy.require_exact()
    return sum(counter.steps for counter in counters) - steps, store.tree.changes - changes


def heights(index):
    return column(ClusterRow, index.cluster, "height")


@pytest.mark.parametrize("shape", TREE_SHAPES)
def test_contraction_takes_logarithmic_rounds_and_linear_work(shape):
    forest = forest_of(tree_edges(shape, N, seeded(shape)), "search")
    for index in (forest.store.index, forest.store.spine_index):
        assert index.rounds <= 4 * LOG and heights(index).max() <= 2.5 * LOG
        assert index.size <= index.steps <= 4 * index.size


@pytest.mark.parametrize("shape", ["rising", "star", "caterpillar", "random", "ties"])
def test_a_cut_and_a_link_follow_the_smaller_side_and_not_the_height(shape):
    rng = seeded(shape)
    edges = tree_edges(shape, N, rng)
    forest = forest_of(edges, "search")
    for age, (u, v) in enumerate(rng.sample([*edges], 100), N):
        before = forest.store.tree.steps
        steps, writes = cost(forest, lambda u=u, v=v: forest.cut(edge_id(forest, u, v)))
        assert steps <= 60 * writes * LOG
        steps, writes = cost(forest, lambda e=(u, v), a=age: forest.link(*e, edges[e], a))
        assert steps <= 30 * writes * LOG
        assert forest.store.tree.steps - before <= 4 * writes + 40


def test_walking_costs_the_height():
    forest = forest_of(tree_edges("rising", N, seeded()), "walk")
    steps, _ = cost(forest, lambda: forest.cut(edge_id(forest, 9, 10)))
    assert N - 20 <= steps <= 2 * N


def test_a_batch_handles_shared_spines_once():
    rng = seeded()
    edges = tree_edges("star", N, rng)
    forest, pairs = forest_of(edges, "walk"), rng.sample([*edges], 200)
    us, vs, keys, ages = columns({pair: edges[pair] for pair in pairs}, N)
    assert (
        cost(forest, lambda: forest.cut_many(node_of(forest.edges.find_many(us, vs))))[0] <= 3 * N
    )
    assert cost(forest, lambda: forest.link_many(us, vs, keys, ages))[0] <= 3 * N


@pytest.mark.parametrize("runs", [4, 64, 512])
def test_the_searches_of_a_merge_share_their_way(runs):
    """c searches up a spine take O(c log(1 + n/c)), where separate ones would take c log n."""
    forest = forest_of({(v * runs // N % 2, v): v for v in range(2, N)}, "search")
    steps, writes = cost(forest, lambda: forest.link(0, 1, 0, N), catch_up=False)
    assert runs <= writes <= runs + 3
    assert steps <= 3 * runs * log2(1 + N / runs)


@pytest.mark.parametrize("count", [16, 256, 2048])
def test_one_propagation_of_k_changes_takes_k_log_of_n_over_k(count):
    forest = forest_of(tree_edges("rising", N, seeded()), "walk")
    for v in range(1, N, N // count):
        forest.set_key(edge_id(forest, v - 1, v), v)
    assert count <= cost(forest, lambda: None)[0] <= 12 * count * log2(1 + N / count)


@pytest.mark.parametrize("shape", ["random", "rising", "falling", "ties"])
def test_links_let_the_index_lag_and_still_take_logarithmic_time(shape):
    rng, count = seeded(shape), 4000
    keys = {"rising": lambda i: N + i, "falling": lambda i: -i, "ties": lambda i: N // 2}
    key, totals = keys.get(shape, lambda i: rng.randrange(N)), {}
    for strategy in ("auto", "search"):
        forest = forest_of({(0, v): v for v in range(1, N)}, strategy)
        forest.reserve_vertices(N + count)
        forest.cluster_size(0, 0)

        def grow(forest=forest):
            for i in range(count):
                forest.link(rng.choice([0, N + i - 1]), N + i, key(i), N + i)
                forest.link(N + i, 1, 0, N + i)  # Refused, after a climb to the root.

        totals[strategy] = cost(forest, grow, catch_up=False)[0] + forest.store.policy.wasted
        forest.audit()
    assert totals["auto"] <= min(2 * totals["search"], 30 * count * LOG)
