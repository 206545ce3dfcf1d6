"""The two RC trees of a forest: their answers, their balance, and their rounds on lanes."""

import itertools
import tracemalloc
from math import log2

import numpy as np
import pytest
from forest_model import build, build_engine, catch_up, edge_id
from oracles import STRATEGIES, TREE_SHAPES, seeded, tree_edges

from dynsld import DynSLD
from dynsld._base import parallel
from dynsld._base.memory import column, words
from dynsld._rc.rows import ClusterRow


def indexed(edges, n, workers=1):
    return build_engine(edges, n, "search", workers, indexed=True)


def field(index, name):
    return column(ClusterRow, index.cluster, name)


def excess_height(index):
    """The most by which a cluster is taller than three times the logarithm of its size."""
    return (field(index, "height") - 3 * np.log2(1 + field(index, "size").sum(axis=1))).max()


@pytest.fixture
def lanes_in_turn():
    """Small inputs fork, and each fork is listed by its lanes, which run last to first."""
    forks = []

    def schedule(run, lanes, _):
        forks.append(lanes)
        for lane in reversed(range(lanes)):
            run(lane)

    previous = parallel.set_grain(4)
    parallel.set_scheduler(schedule)
    yield forks
    parallel.set_scheduler(None)
    parallel.set_grain(previous)


@pytest.mark.parametrize("shape", TREE_SHAPES)
@pytest.mark.parametrize("shift", [0, 29, 40], ids=["one half", "some halves", "all halves"])
def test_paths_agree_with_a_walk_whichever_keys_share_their_high_half(shape, shift):
    rng, n = seeded(shape), 200
    edges = {pair: key - 99 << shift for pair, key in tree_edges(shape, n, rng).items()}
    forest, ages = indexed(edges, n), itertools.count(n)
    above = {v: (u, v) for u, v in edges}

    def way_up(v):
        return {above[v], *way_up(above[v][0])} if v else set()

    for _ in range(40):
        pair = rng.choice([*edges])
        forest.cut(edge_id(forest, *pair))
        edges[pair] = edges.pop(pair)  # It is the youngest now.
        forest.link(*pair, edges[pair], next(ages))
        u, v = rng.sample(range(n), 2)
        path, rank = way_up(u) ^ way_up(v), {e: (edges[e], i) for i, e in enumerate(edges)}
        found = forest.bottleneck_many(np.array([u], np.int32), np.array([v], np.int32))
        assert found[0] == edge_id(forest, *max(path, key=rank.get))
        assert {e for e in edges if forest.separates(edge_id(forest, *e), u, v)} == path
    forest.audit()


@pytest.mark.parametrize("shape", TREE_SHAPES)
def test_the_shape_does_not_depend_on_the_threads(shape, workers):
    rng, n = seeded(shape), 3000
    edges = tree_edges(shape, n, rng)
    pairs, rows = rng.sample([*edges], 60), []
    for threads in (1, workers + 4):
        forest = indexed(edges, n, threads)
        rows.append([field(index, "up").tolist() for index in catch_up(forest)])
        for pair in pairs:  # Lowering a key takes no route that the thread count chooses.
            forest.set_key(edge_id(forest, *pair), edges[pair] - 50)
        rows[-1].append(field(catch_up(forest)[0], "up").tolist())
        forest.audit()
    assert rows[0] == rows[1]


GROWTHS = {
    "at the end": lambda v, rng: v - 1,
    "at both ends": lambda v, rng: max(v - 2, 0),
    "at a hub": lambda v, rng: 0,
    "as a comb": lambda v, rng: (v - 1) & -2,
    "as a heap": lambda v, rng: (v - 1) // 2,
    "near the end": lambda v, rng: max(v - rng.randrange(1, 5), 0),
}


@pytest.mark.parametrize("growth", GROWTHS)
@pytest.mark.parametrize("sign", [1, -1])
def test_one_edge_at_a_time_keeps_every_cluster_low(growth, sign):
    rng, n = seeded(growth), 4096
    forest = indexed({(0, 1): 0}, n)
    for v in range(2, n):
        forest.link(GROWTHS[growth](v, rng), v, sign * v, v)
        indexes = catch_up(forest)
    for index in indexes:
        assert excess_height(index) <= 8
        assert field(index, "height").max() <= 2.5 * log2(n)
        assert index.steps <= 6 * n * log2(n)


def test_an_unbalanced_cluster_has_its_longest_path_contracted_again():
    n = 2000
    forest = indexed(tree_edges("rising", n + 1, seeded()), n + 2)
    index, nodes = forest.store.spine_index, [edge_id(forest, v, v + 1) for v in range(n)]
    # A legal contraction that no round would choose: each node rakes into its parent in turn.
    up, child, bound, size, height = (
        field(index, name) for name in ("up", "child", "bound", "size", "height")
    )
    field(index, "summary")[:, 0] = 0
    for i, x in enumerate(nodes):
        up[x] = 4 * nodes[i + 1] if i + 1 < n else -1
        child[x], size[x], height[x] = [nodes[i - 1] if i else -1, -1, -1], [i, 0, 0], i + 1
        bound[x] = -1, -1, up[x] if i + 1 < n else -2
    with pytest.raises(AssertionError, match="unbalanced"):
        forest.audit()
    forest.link(n, n + 1, 2 * n, n)
    catch_up(forest)
    forest.audit()
    assert excess_height(index) <= 8


def lagging(n=300):
    """A rising path under "auto" whose two indexes lag behind a link."""
    forest = build_engine(tree_edges("rising", n, seeded()), n + 1, "auto", indexed=True)
    forest.link(n - 1, n, n // 2, n)
    return forest


def test_an_audit_leaves_the_indexes_as_they_are():
    forest = lagging()
    indexes = forest.store.index, forest.store.spine_index
    before = [(index.pending, bytes(words(index.cluster))) for index in indexes]
    forest.audit()
    assert before == [(index.pending, bytes(words(index.cluster))) for index in indexes]
    assert all(index.pending for index in indexes)


def test_an_audit_finds_a_lagging_index_that_would_mislead_a_search():
    forest = lagging()
    forest.bottleneck_many(np.zeros(1, np.int32), np.ones(1, np.int32))
    cut_off = [edge_id(forest, v, v + 1) for v in range(9)]
    forest.cut(edge_id(forest, 9, 10))
    forest.audit()
    removed = field(forest.store.spine_index, "removed")
    assert removed[cut_off].all()
    removed[cut_off] = 0  # Catching up would mend this, but a link would search it first.
    with pytest.raises(AssertionError, match="false ancestor"):
        forest.audit()


def test_an_audit_finds_a_change_that_an_index_has_not_heard_of():
    forest = lagging()
    field(forest.store.index, "bound")[edge_id(forest, 50, 51) * 2] = -1
    with pytest.raises(AssertionError, match=r"missed a change|wrong bound"):
        forest.audit()


@pytest.mark.parametrize("shape", TREE_SHAPES)
def test_queries_between_updates_are_right_while_the_indexes_lag(shape, workers):
    """Under "auto" they walk, or search an index that lags. Under "search" they never do."""
    rng, n = seeded(shape), 400
    edges = tree_edges(shape, n, rng)
    forests = [build(edges, strategy=strategy) for strategy in ("auto", "search")]
    store, lagged = forests[0]._core.forest.store, 0
    for step in range(400):
        (u, v), x = rng.choice([*edges]), rng.randrange(n)
        weight = edges.pop((u, v))
        for forest in forests:
            forest.cut(u, v)
        pair = (u, v) if step % 2 or x in (u, v) else (x, v if forests[1].connected(x, u) else u)
        for linked in (False, True):
            a, b, threshold = rng.choice(pair), rng.randrange(n), rng.choice([0, 1, weight])
            answers = [(f.cluster_size(a, threshold), f.bottleneck(a, b)) for f in forests]
            assert answers[0] == answers[1]
            lagged += store.spine_index.pending > 0
            for forest in () if linked else forests:
                forest.link(*pair, weight)
        edges[pair] = weight
        if step % 40 == 0:
            forests[0].validate()
    assert lagged > 40


@pytest.mark.parametrize("shape", TREE_SHAPES)
def test_a_walk_of_the_sides_and_a_search_of_the_index_unmerge_alike(shape):
    """One forest has a fresh index at every update. The other has one only when it asks."""
    rng, n = seeded(shape), 600
    edges = tree_edges(shape, n, rng)
    forests = [build_engine(edges, n, "auto") for _ in range(2)]
    for age in range(n, n + 150):
        pair, key = rng.choice([*edges]), rng.choice([*edges.values()])
        catch_up(forests[0])
        for forest in forests:
            if age % 2:
                forest.set_key(edge_id(forest, *pair), key)
            else:
                forest.cut(edge_id(forest, *pair))
                forest.link(*pair, key, age)
    for forest in forests:
        forest.audit()
    assert len({tuple(map(forest.parent, range(n - 1))) for forest in forests}) == 1


def test_cuts_with_a_small_side_need_no_index_and_wasted_walks_earn_one():
    n = 5000
    forest = build_engine(tree_edges("rising", n, seeded()), n, "auto")
    ages, search = itertools.count(n), forest.cutter.search

    def cut_and_link(v, times):
        for _ in range(times):
            forest.cut(edge_id(forest, v, v + 1))
            forest.link(v, v + 1, v, next(ages))

    cut_and_link(20, 200)
    assert not forest.store.index.built and search.steps <= 200 * 50
    search.steps = 0
    cut_and_link(n // 3, 200)  # Each walk would cross a third of the path, and find no ancestor.
    assert forest.store.index.built and search.steps <= 6 * n + 200 * 150
    forest.audit()


@pytest.mark.parametrize("shape", ["stars", "paths"])
@pytest.mark.parametrize("ends", [(0, 1), (1, 0)])
@pytest.mark.parametrize("share", [2, 3])
def test_a_walk_leaves_many_ancestors_to_the_filter_which_needs_no_index(shape, ends, share):
    """One edge in `share` is on the side of vertex 1, and every edge is an ancestor of (0, 1)."""
    n, edges, tips = 12_000, {ends: 0}, [0, 1]
    for v in range(2, n):
        side = int(v % share == 0)
        edges[tips[side], v] = v
        tips[side] = v if shape == "paths" else side
    forest = build_engine(edges, n, "auto", 2)
    for age in range(n, n + 3):
        forest.cut(edge_id(forest, 0, 1))
        forest.audit()
        forest.link(*ends, 0, age)
    forest.set_key(edge_id(forest, 0, 1), n - 100)
    forest.audit()
    assert forest.cutter.search.steps < 4 * n / 5  # No walk came near the end of a side.
    assert not forest.store.index.built


def test_tours_that_find_few_ancestors_on_one_side_earn_an_index():
    n = 12_000
    forest = build_engine({(v, v + 1): v for v in range(n - 1)}, n, "auto")
    for age in range(n, n + 9):
        forest.cut(edge_id(forest, n // 4, n // 4 + 1))
        forest.link(n // 4, n // 4 + 1, n // 4, age)
    assert forest.store.index.built
    forest.audit()


def test_changes_that_cancel_dissolve_nothing():
    n = 4000
    forest = build_engine({(0, v): v for v in range(1, n)} | {(n, n + 1): 0}, 2 * n, "auto")
    for v in range(n + 2, n + 200):
        forest.link(n, v, 17 * (v - n), v)
    forest.link(1, n, 0, 2 * n)
    index, tree = catch_up(forest)[1], forest.store.tree
    steps, changes = index.steps, tree.changes
    forest.cut(edge_id(forest, 1, n))
    forest.link(2, n, 0, 2 * n + 1)
    catch_up(forest)
    assert tree.changes - changes > 600 and 0 < index.steps - steps < 200
    forest.audit()


@pytest.mark.parametrize(("n", "runs"), [(2**12, 16), (2**16, 16), (2**16, 128), (2**16, 512)])
def test_a_merge_by_halves_keeps_the_work_and_the_levels_of_the_theorem(n, runs, lanes_in_turn):
    edges = {(v * runs // n % 2, v): v for v in range(2, n)}
    forest = indexed(edges, n, 16)
    index, tree = forest.store.spine_index, forest.store.tree
    index.metering, index.steps, tree.steps, tree.changes = True, 0, 0, 0
    lanes_in_turn.clear()
    forest.link(0, 1, 0, n)
    assert runs <= tree.changes <= runs + 3
    assert index.steps + tree.steps <= 8 * runs * log2(1 + n / runs)
    assert 0 < len(lanes_in_turn) <= 3 * log2(n)
    forest.audit()


@pytest.mark.parametrize("shape", ["rising", "star", "random"])
def test_a_batch_of_touches_takes_logarithmically_many_forks(shape, lanes_in_turn):
    rng, n = seeded(shape), 2**14
    edges = tree_edges(shape, n, rng)
    forest = indexed(edges, n, 16)
    assert 0 < len(lanes_in_turn)
    for count in (64, 1024):
        for pair in rng.sample([*edges], count):
            forest.set_key(edge_id(forest, *pair), edges[pair])
        lanes_in_turn.clear()
        forest.store.refresh_index()
        assert max(lanes_in_turn) == 16 and len(lanes_in_turn) <= 6 * log2(n)


@pytest.mark.parametrize("shape", TREE_SHAPES)
def test_both_indexes_fit_in_400_bytes_a_vertex(shape):
    n = 20_000
    edges = tree_edges(shape, n, seeded(shape))
    arrays = *np.array([*edges], np.int64).T, np.array([*edges.values()], float)
    DynSLD.from_arrays(*arrays).link_many(range(0), range(0), 0.5)  # Imports are not counted.
    tracemalloc.start()
    try:
        forest = DynSLD.from_arrays(*arrays)
        for limit, extra in ((400, 0), (480, n // 25)):
            forest.link_many(range(extra), range(n, n + extra), 0.5)
            forest.merge_height(0, 1), forest.cluster_size(0, 0)
            assert 200 * len(forest) < tracemalloc.get_traced_memory()[0] <= limit * len(forest)
    finally:
        tracemalloc.stop()


FIRST_CALLS = {  # Under which strategies each builds the index over the forest.
    "a query": (lambda tree: tree.merge_height(0, 1), STRATEGIES),
    "a link": (lambda tree: tree.link(0, -1, 0), ()),
    "a size": (lambda tree: tree.cluster_size(0, 0), ()),
    "a cut of a leaf": (lambda tree: tree.cut(0, 1), ["walk"]),
    "a cut": (lambda tree: tree.cut(9, 10), ["walk"]),
    "two cuts": (lambda tree: (tree.cut(9, 10), tree.cut(19, 20)), ["walk"]),
}


@pytest.mark.parametrize("call", FIRST_CALLS)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_an_index_waits_for_the_call_that_needs_it(call, strategy):
    tree = DynSLD.from_arrays(range(99), range(1, 100), range(99), strategy=strategy)
    act, builders = FIRST_CALLS[call]
    act(tree)
    store = tree._core.forest.store
    assert store.index.built == (strategy in builders)
    assert store.spine_index.built == (strategy == "search" or call == "a size")
