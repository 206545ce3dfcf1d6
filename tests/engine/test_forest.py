"""The forest engine against Kruskal's algorithm."""

import itertools
from contextlib import suppress

import numpy as np
import pytest
from allocations import failing_allocation
from forest_model import build_engine, columns, edge_id
from oracles import STRATEGIES, TREE_SHAPES, kruskal_parents, seeded, tree_edges

from dynsld import DynSLD


class Pair:
    """An engine and a dict of edges, edited alike."""

    def __init__(self, edges, n, strategy, workers=1):
        self.forest = build_engine(edges, n, strategy, workers)
        self.edges, self.clock = dict(edges), len(edges)

    def id(self, u, v):
        return edge_id(self.forest, u, v)

    def link(self, u, v, key):
        self.clock += 1
        if self.forest.link(u, v, key, self.clock - 1) == -1:
            return False
        self.edges[u, v] = key
        return True

    def cut(self, u, v):
        self.forest.cut(self.id(u, v))
        return self.edges.pop((u, v))

    def link_many(self, edges):
        cycle = self.forest.link_many(*columns(edges, self.clock))
        self.clock += len(edges)
        if cycle == -1:
            self.edges.update(edges)
        return cycle

    def cut_many(self, pairs):
        self.forest.cut_many(np.array([self.id(*pair) for pair in pairs], np.int32))
        return {pair: self.edges.pop(pair) for pair in pairs}

    def check(self):
        self.forest.audit()
        if self.forest.store.index.built:
            self.forest.store.refresh_index()
        if self.forest.store.spine_index.built:
            self.forest.store.policy.require_exact()
        self.forest.audit()
        for edge, parent in kruskal_parents(self.edges).items():
            assert self.forest.parent(self.id(*edge)) == (self.id(*parent) if parent else -1)


@pytest.mark.parametrize("shape", TREE_SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_single_updates(strategy, shape, workers):
    rng, n = seeded(strategy, shape), 300
    pair = Pair(tree_edges(shape, n, rng), n, strategy, workers)
    for step in range(60):
        u, v = rng.choice([*pair.edges]) if step % 10 else next(iter(pair.edges))
        key = rng.choice([0, *rng.sample([*pair.edges.values()], 2)])
        if step % 3 == 2:
            pair.forest.set_key(pair.id(u, v), key)
            pair.edges[u, v] = key
        else:
            pair.cut(u, v)
            assert not pair.forest.connected(u, v)
            if step % 5 == 0:
                pair.check()
            if step % 3 or not pair.link(rng.randrange(n), rng.randrange(n), key):
                assert pair.link(u, v, key)
        if step % 5 == 0:
            pair.check()
    pair.check()


@pytest.mark.parametrize("shape", TREE_SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_batches(strategy, shape, workers):
    rng, n = seeded(strategy, shape), 700
    pair = Pair(tree_edges(shape, n, rng), n, strategy, workers)
    for size in (1, 2, 9, 36, 300, n - 1, 40):
        pair.forest.cluster_size(0, 0)
        gone = pair.cut_many(rng.sample([*pair.edges], size))
        pair.check()
        u, v = next(iter(gone))
        assert pair.link_many({**gone, (v, u): 0}) == size
        assert pair.link_many(dict(zip(gone, rng.sample([*gone.values()], size), strict=True))) < 0
        pair.check()


@pytest.mark.parametrize("run", [1, 5, 150])
def test_long_spines_merge_in_bulk_or_by_halves(run, workers):
    n = 40 * run + 300
    edges = {(v // run % 2, v): v for v in range(2, n)}
    pair = Pair(edges, n, "search", workers)
    assert pair.link(0, 1, 0)
    pair.check()
    pair.cut(0, 1)
    pair.check()


def test_a_merge_by_halves_spreads_its_pieces_over_threads(workers):
    n = 40_000
    pair = Pair({(v // 100 % 2, v): v for v in range(2, n)}, n, "search", workers)
    changes = pair.forest.store.tree.changes
    assert pair.link(0, 1, 0)
    assert pair.forest.store.tree.changes - changes <= n // 100 + 4
    pair.check()


def test_auto_leaves_single_updates_that_prove_dear():
    """Each hub's leaves interleave with all others', so a cut or link there moves hundreds."""
    hubs, n = 100, 30_000
    edges = {(0, hub): 0 for hub in range(1, hubs + 1)}
    pair = Pair(edges | {(1 + v % hubs, v): v for v in range(hubs + 1, n)}, n, "auto")
    for update in (pair.cut_many, pair.link_many):
        pair.forest.cluster_size(0, 0)
        pair.forest.store.refresh_index()
        update(edges)
        assert not pair.forest.store.spine_index.built  # Only a rebuild drops it here.
        pair.check()


def test_one_dear_update_does_not_end_the_single_ones():
    """The first edge joins two stars whose weights alternate. The others lie on a cheap path."""
    stars = {(v % 2, v): v for v in range(2, 4000)}
    path = {(v - 1, v): v for v in range(4001, 10_000)}
    pair = Pair({(0, 1): 0} | stars | path, 10_000, "auto")
    pair.forest.cluster_size(0, 0)
    pair.forest.store.refresh_index()
    changes = pair.forest.store.tree.changes
    pair.cut_many([(0, 1), *list(path)[:60]])
    # A rebuild would hang both children of every node, and the batch algorithm would walk the path.
    assert pair.forest.store.tree.changes - changes < 5000
    assert pair.forest.store.tree.steps < 5000
    pair.check()


@pytest.mark.parametrize("size", [5, 40, 300])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_batch_is_whole_or_absent_whichever_allocation_fails(strategy, size):
    rng, refusals = seeded(), 0
    edges = tree_edges("ties", 700, rng)
    chosen = {edge: edges[edge] for edge in rng.sample([*edges], size)}
    for number in (1, 2, 3, *range(4, 60, 4)):
        pair = Pair(edges, 700, strategy)
        for update in (pair.cut_many, pair.link_many):
            try:
                with failing_allocation(number, MemoryError, ("zeros", "empty", "full")):
                    update(chosen)
            except MemoryError:
                refusals += 1
                pair.check()
                update(chosen)
        pair.check()
    assert refusals


@pytest.mark.parametrize("number", [1, 2])
def test_vertices_are_reserved_whole_or_not_at_all(number):
    pair = Pair({(0, 1): 5}, 2, "auto")
    with pytest.raises(MemoryError), failing_allocation(number, MemoryError, ["zeros"]):
        pair.forest.reserve_vertices(100)
    pair.check()


def test_a_recording_forest_grows_a_little_after_it_failed_to_grow_much():
    batch = range(100, 1100), range(101, 1101), 1.0
    for number in itertools.count(1):
        forest = DynSLD([(0, 1, 1.0)], vertices=range(1101))
        with forest.record_changes():
            with suppress(MemoryError), failing_allocation(number, MemoryError, ["zeros"]) as calls:
                forest.link_many(*batch)
            for v in range(2, 50):
                forest.link(v - 1, v, v)
        forest.validate()
        if calls.left > 0:
            break


def test_a_batch_of_one_edge_is_a_single_link():
    pair = Pair({(70_000, 90_000): 5}, 10**5, "auto")  # The hash of such ends needs 64 bits.
    assert pair.link_many({(90_000, 70_000): 1}) == 0
    pair.check()
