"""The graph engine against Kruskal's algorithm, and the steps that its updates take."""

import itertools
import math
import sys

import numpy as np
import pytest
from oracles import STRATEGIES, kruskal_parents, seeded

from dynsld._base.checks import strategy_code
from dynsld._base.guard import compiled
from dynsld._graph.graph import Graph

SHAPES = ("sparse", "dense", "ties", "grid", "ladder", "wheel", "barbell")


def graph_edges(shape, n, rng):
    """A graph on ``0..n-1``, as ``{(u, v): key}``."""
    if shape == "wheel":  # Light spokes, and a rim that gets heavier.
        return {(0, v): 0 for v in range(1, n)} | {(v - 1, v): v for v in range(2, n)}
    if shape == "ladder":  # Two light rails and heavy rungs: the searches cross whole rails.
        rails = {(v - 2, v): rng.randrange(n) for v in range(2, n)}
        return rails | {(v - 1, v): n + rng.randrange(n) for v in range(1, n, 2)}
    if shape == "barbell":  # A light bridge that nothing replaces, and many heavier non-tree edges.
        half = graph_edges("dense", n // 2, rng)
        other = {(u + n // 2, v + n // 2): key for (u, v), key in half.items()}
        return half | other | {(0, n // 2): -1}
    if shape == "complete":
        return {pair: rng.randrange(n) for pair in itertools.combinations(range(n), 2)}
    if shape == "grid":
        side = math.isqrt(n)
        pairs = [(v - 1, v) for v in range(n) if v % side] + [(v - side, v) for v in range(side, n)]
    else:
        count = {"sparse": n, "dense": 8 * n, "ties": 3 * n}[shape]
        pairs = {frozenset(p): p for p in (tuple(rng.sample(range(n), 2)) for _ in range(count))}
        pairs = pairs.values()
    return {pair: rng.randrange(3 if shape == "ties" else 10 * n) for pair in pairs}


class Pair:
    """An engine and a dict of edges, edited alike."""

    def __init__(self, edges, n, strategy="auto", workers=1):
        self.graph = Graph(strategy_code(strategy))
        self.graph.forest.use_workers(workers)
        self.graph.reserve_vertices(n)
        self.edges, self.ages = {}, itertools.count()
        assert self.link_many(edges) == -1

    def id(self, u, v):
        return self.graph.edges.find(u, v) >> 1

    def link(self, u, v, key):
        if self.graph.link(u, v, key, next(self.ages)) == -1:
            return False
        self.edges[u, v] = key
        return True

    def cut(self, u, v):
        self.graph.cut(self.id(u, v))
        return self.edges.pop((u, v))

    def set_key(self, u, v, key):
        self.graph.set_key(self.id(u, v), key)
        self.edges[u, v] = key

    def link_many(self, edges):
        us, vs = np.array([*edges], np.int32).reshape(-1, 2).T.copy()
        ages = np.array([next(self.ages) for _ in edges], np.int64)
        refused = self.graph.link_many(us, vs, np.array([*edges.values()], np.int64), ages)
        if refused == -1:
            self.edges.update(edges)
        return refused

    def cut_many(self, pairs):
        self.graph.cut_many(np.array([self.id(*pair) for pair in pairs], np.int32))
        return {pair: self.edges.pop(pair) for pair in pairs}

    def spanning(self):
        return [pair for pair in self.edges if self.graph.forest.edges.find(*pair) != -1]

    def check(self):
        self.graph.audit()
        forest, parents = self.graph.forest, kruskal_parents(self.edges)
        assert (self.graph.nodes.count, forest.nodes.count) == (len(self.edges), len(parents))
        ids = {None: -1} | {edge: forest.edges.find(*edge) >> 1 for edge in parents}
        for edge, parent in parents.items():
            assert ids[edge] != -1
            assert forest.key(ids[edge]) == self.edges[edge]
            assert forest.parent(ids[edge]) == ids[parent]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_single_updates(strategy, shape):
    rng, n = seeded(strategy, shape), 100
    pair = Pair(graph_edges(shape, n, rng), n, strategy)
    for step in range(150):
        u, v = rng.choice(pair.spanning() if step % 2 else [*pair.edges])
        key = rng.choice([-1, 20 * n, *rng.sample([*pair.edges.values()], 3)])
        if step % 3 == 0:
            pair.set_key(u, v, key)
        elif step % 3 == 1:
            pair.cut(u, v)
        else:
            u, v = rng.randrange(n), rng.randrange(n)
            is_new = u != v and not {(u, v), (v, u)} & pair.edges.keys()
            assert pair.link(u, v, key) == is_new
        if step % 7 == 0:
            pair.check()
    pair.check()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_batches(strategy, shape, workers):
    rng, n = seeded(strategy, shape), 400
    pair = Pair(graph_edges(shape, n, rng), n, strategy, workers)
    for size in (0, 1, 2, 9, 45, 300, len(pair.edges), 5):
        pool = [*pair.edges] if size > 100 else [*{*pair.spanning(), *[*pair.edges][::9]}]
        gone = pair.cut_many(rng.sample(pool, size))
        pair.check()
        for u, v in [*gone][:1]:
            assert pair.link_many({**gone, (v, u): 0}) == size
            assert pair.link_many({(u, u): 0, **gone}) == 0
        assert pair.link_many(dict(zip(gone, rng.sample([*gone.values()], size), strict=True))) < 0
        pair.check()


def test_a_replacement_costs_the_smaller_cluster_and_not_the_smaller_side():
    n = 4000
    middle = n // 2
    path = {(v - 1, v): 10 for v in range(1, n)} | {
        (middle - 1, middle): 0,
        (middle, middle + 1): 1,
    }
    pair = Pair(path | {(middle - 1, middle + 1): 2}, n)
    pair.cut(middle - 1, middle)
    assert pair.graph.search.steps < 20
    pair.check()


def test_a_bridge_costs_its_smaller_side():
    n = 4000
    pair = Pair({(v - 1, v): v for v in range(1, n)} | {(n - 3, n - 1): n}, n)
    pair.cut(9, 10)
    assert 10 < pair.graph.search.steps < 100
    assert pair.graph.scans == 0
    pair.check()


def steps_of(pair, update):
    steps = pair.graph.search.steps
    update()
    return pair.graph.search.steps - steps


def test_a_forest_needs_no_search():
    pair = Pair({(v - 1, v): v * 7 % 11 for v in range(1, 4000)}, 4000)
    assert steps_of(pair, lambda: pair.cut(2000, 2001)) == 0


def test_few_non_tree_edges_cost_their_number():
    n, rng = 20_000, seeded()
    chords = {(v, v + 2): n + v for v in range(0, n - 2, n // 20)}
    pair = Pair({(v - 1, v): rng.randrange(n) for v in range(1, n)} | chords, n)
    pair.link(n // 2, n // 2 + 1, pair.cut(n // 2, n // 2 + 1))
    pair.cut(n // 3, n // 3 + 1)
    for v in rng.sample(range(n // 3 + 2, n), 30):
        assert steps_of(pair, lambda v=v: pair.link(v - 1, v, pair.cut(v - 1, v))) < 2000
    assert pair.graph.scans == 0
    pair.check()


def test_a_ladder_and_a_heavy_bridge_cost_a_test_at_most():
    n = 4000
    ladder = Pair(graph_edges("ladder", n, seeded()), n)
    bridge = Pair(graph_edges("barbell", n, seeded()) | {(0, n // 2): 10 * n}, n)
    for i in range(20):
        rung = next((u, v) for u, v in ladder.spanning() if v == u + 1)
        steps = [
            steps_of(ladder, lambda rung=rung: ladder.cut(*rung)),
            steps_of(bridge, lambda i=i: bridge.set_key(0, n // 2, 10 * n + i + 1)),
            steps_of(bridge, lambda: bridge.link(0, n // 2, bridge.cut(0, n // 2))),
        ]
        assert max(steps) < (2 * n if i == 0 else 1000)  # The first sorts the non-tree edges.
    assert 0 == bridge.graph.search.tests < ladder.graph.search.tests <= 20
    for pair in (ladder, bridge):
        assert pair.graph.scans == 0
        pair.check()


def test_a_dense_graph_does_not_cost_its_degree():
    n, rng = 300, seeded()
    pair = Pair(graph_edges("complete", n, rng), n)

    def relink():
        for u, v in rng.sample(spanning, 100):
            pair.link(u, v, pair.cut(u, v))

    spanning = pair.spanning()
    relink()
    assert pair.graph.search.lightest.built
    assert steps_of(pair, relink) < 100 * n / 2
    pair.check()


def test_a_light_bridge_yields_to_one_scan():
    n = 4000
    pair = Pair(graph_edges("barbell", n, seeded()), n)
    for i in range(3):
        pair.set_key(0, n // 2, -1)
        assert steps_of(pair, lambda: pair.set_key(0, n // 2, 20 * n)) < len(pair.edges) / 2
        assert pair.graph.scans == i + 1
    pair.check()


def test_searches_and_a_scan_share_a_batch():
    n = 4000
    pair = Pair(graph_edges("barbell", n, seeded()), n)
    first, *_, last = pair.spanning()[:-1]
    pair.cut_many([first, (0, n // 2), last])
    assert pair.graph.scans == 1
    pair.check()


@pytest.mark.parametrize("shape", ["complete", "ladder", "barbell", "ties"])
@pytest.mark.parametrize("weights", [1, 3, 1000])
def test_the_orders_of_edges_outlast_churn(shape, weights):
    """With both caches in use, on few distinct weights, against Kruskal's algorithm."""
    rng, n = seeded(shape, weights), 50 if shape == "complete" else 300
    edges = graph_edges(shape, n, rng)
    top = max(edges.values()) + 1
    pair = Pair({ends: key * weights // top for ends, key in edges.items()}, n)
    for step in range(40):
        if not pair.graph.search.non_tree.built:
            pair.graph.search.non_tree.build(1)
        for ends in rng.sample(pair.spanning(), 4) + rng.sample([*pair.edges], 3):
            if rng.random() < 0.5:
                pair.set_key(*ends, rng.randrange(weights + 1))
            else:
                pair.cut(*ends)
                pair.link(*ends, rng.randrange(weights))
        pair.link_many(pair.cut_many(rng.sample(pair.spanning(), 3)))
        assert {*pair.spanning()} == {*kruskal_parents(pair.edges)}
        if step % 8 == 0:
            pair.check()
    assert pair.graph.search.lightest.built == (shape == "complete")


def test_the_spokes_of_a_hub_do_not_cost_their_square():
    n, rim = 400_000, 512
    pair = Pair(graph_edges("wheel", rim, None), n)
    pair.cut_many([(0, v) for v in range(1, rim)])
    assert pair.graph.scans == 0
    assert pair.graph.search.steps < 10 * rim * math.log2(rim)
    pair.check()


def test_links_outside_the_forest_leave_it_and_its_indexes_alone():
    rng, n = seeded(), 900
    pair = Pair(graph_edges("grid", n, rng), n, "search")
    pair.check()
    forest = pair.graph.forest
    before = forest.store.tree.changes, forest.store.index.steps
    assert pair.link(0, n - 1, 10 * n)
    assert pair.link_many({(v, n - 1 - v): 10 * n for v in range(1, 20)}) == -1
    pair.cut_many([(v, n - 1 - v) for v in range(20)])
    assert (forest.store.tree.changes, forest.store.index.steps) == before
    assert pair.graph.search.steps == 0


def test_ids_are_reused():
    rng, n = seeded(), 100
    pair = Pair(graph_edges("ties", n, rng), n)
    used = pair.graph.nodes.used
    for _ in range(200):
        pair.link_many(pair.cut_many(rng.sample([*pair.edges], 5)))
    assert pair.graph.nodes.used == used


def failing_at(call, error, update):
    """Run `update` with the given call into the library's Python code raising `error`.

    Compiled code allocates, and lets signal handlers run, only through such calls.
    Return whether the update got that far, and whether it raised.
    """
    calls = itertools.count()

    def profile(frame, event, arg):
        if event == "call" and frame.f_code.co_filename != __file__ and next(calls) == call:
            raise error

    sys.setprofile(profile)
    try:
        update()
    except error:
        return True, True
    finally:
        sys.setprofile(None)
    return next(calls) > call, False


UPDATES = {
    "link": lambda pair, rng: pair.link(3, 400, -1),
    "cut": lambda pair, rng: pair.cut(*max(pair.spanning(), key=pair.edges.get)),
    "raise": lambda pair, rng: pair.set_key(*rng.choice(pair.spanning()), 10**6),
    "link_few": lambda pair, rng: pair.link_many({(v, v + 99): -v for v in range(3)}),
    "link_many": lambda pair, rng: pair.link_many({(v, v + 99): -v for v in range(0, 300, 7)}),
    "cut_few": lambda pair, rng: pair.cut_many(rng.sample(pair.spanning(), 5)),
    "cut_many": lambda pair, rng: pair.cut_many(rng.sample(pair.spanning(), 40)),
}


@pytest.mark.skipif(not compiled, reason="interpreted, a signal can arrive between any two lines")
@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.usefixtures("no_collections")
def test_an_update_that_is_broken_off_is_done_whole_or_not_at_all(strategy, error, update):
    class Draws:  # Keeps the random module's Python code out of the calls that are counted.
        def choice(self, items):
            return items[len(items) // 2]

        def sample(self, items, count):
            return items[:: len(items) // count][:count]

    n, failures, call, reached = 400, 0, 0, True
    edges = graph_edges("grid", n, seeded())
    while reached:
        pair = Pair(edges, 2 * n, strategy)
        if update == "link":  # Fill the forest's storage, so that this link makes it grow.
            for v in range(n + 1, n + 1 + pair.graph.forest.nodes.capacity - (n - 1)):
                pair.link(0, v, 0)
        before = dict(pair.edges)
        reached, raised = failing_at(call, error, lambda p=pair: UPDATES[update](p, Draws()))
        assert (pair.edges == before) == raised
        if reached and not raised and error is KeyboardInterrupt:
            with pytest.raises(KeyboardInterrupt):
                pair.graph.forest.resume()
        pair.check()
        failures += raised
        call += 1 + call // 2
    assert failures
