"""`offer` and `offer_many` against Kruskal's algorithm on all the edges seen."""

import numpy as np
import pytest
from forest_model import Model, contents
from oracles import STRATEGIES, seeded

from dynsld import DynSLD, Edge


def survivors(edges):
    """The minimum spanning forest of some triples, in their order. Of equals the older wins."""
    tree, kept = {}, set()
    for i in sorted(range(len(edges)), key=lambda i: edges[i][2]):
        a, b = (tree.setdefault(end, {end}) for end in edges[i][:2])
        if a is not b:
            a |= b
            tree.update(dict.fromkeys(b, a))
            kept.add(i)
    return [edge for i, edge in enumerate(edges) if i in kept]


def stream(shape, n, count, rng):
    weight = {
        "random": lambda i: rng.random(),
        "ties": lambda i: float(rng.randrange(3)),
        "falling": lambda i: float(-i),
        "hub": lambda i: rng.random(),
    }[shape]
    return [
        (rng.randrange(3 if shape == "hub" else n), rng.randrange(n), weight(i))
        for i in range(count)
    ]


SHAPES = ("random", "ties", "falling", "hub")


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_an_offer_returns_what_it_drops(strategy, shape):
    forest, model, kept = DynSLD(strategy=strategy), Model(), []
    for step, edge in enumerate(stream(shape, 25, 150, seeded(strategy, shape))):
        before, kept = model.parents(), survivors(seen := [*kept, edge])
        with forest.record_changes() as changes:
            dropped = forest.offer(*edge)
        lost = [Edge(*other) for other in seen if not any(other is stays for stays in kept)]
        assert lost == ([dropped] if dropped else [])
        model.created.update(dict.fromkeys(edge[:2]))
        model.edges = {(u, v): weight for u, v, weight in kept}
        assert set(changes) == model.changes_since(before)
        if step % 10 == 0:
            model.check(forest)
    model.check(forest)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_batch_leaves_what_single_offers_do(strategy, shape, workers):
    edges = stream(shape, 300, 3500, seeded(strategy, shape))
    batched, single, done = DynSLD(strategy=strategy), DynSLD(), 0
    for size in (0, 1, 20, 200, 2000, 5, 60, 1000, 40):
        batch, done = edges[done : done + size], done + size
        columns = [[edge[i] for edge in batch] for i in range(3)]
        assert batched.offer_many(*columns, workers=workers) is None
        for edge in batch:
            single.offer(*edge)
        batched.validate()
        assert contents(batched) == contents(single)
    assert [tuple(edge) for edge in batched.edges()] == survivors(edges[:done])


def test_growing_points_keep_their_exact_single_linkage():
    hierarchy = pytest.importorskip("scipy.cluster.hierarchy")
    points, forest = np.random.default_rng(0).random((200, 4)), DynSLD(vertices=[0])
    for i in range(1, len(points)):
        forest.offer_many(i, range(i), np.abs(points[:i] - points[i]).sum(axis=1))
    assert np.allclose(forest.to_linkage(), hierarchy.linkage(points, "single", "cityblock"))


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda forest: forest.offer("new", 0, float("nan")), ValueError),
        (lambda forest: forest.offer("new", [], 1), TypeError),
        (lambda forest: forest.offer_many("new", [0, []], 1), TypeError),
        (lambda forest: forest.offer_many("new", [0, 1], [1]), ValueError),
        (lambda forest: forest.offer_many("new", [0, 1], 1, workers=0), ValueError),
    ],
)
def test_a_bad_offer_changes_nothing(call, error):
    forest = DynSLD([(0, 1, 2)])
    with pytest.raises(error):
        call(forest)
    assert contents(forest) == contents(DynSLD([(0, 1, 2)]))


def test_a_swap_touches_only_the_spine_between_the_two_weights():
    n = 4000  # Two stars with interleaved weights: cutting their bridge changes every parent.
    forest = DynSLD([(0, 1, 1.5), *((v % 2, v, v) for v in range(2, n))])
    tree = forest._core.forest.store.tree
    changes = tree.changes
    assert forest.offer(1, 0, 1.0) == Edge(0, 1, 1.5)
    assert tree.changes - changes <= 4


def test_storage_follows_the_vertices_and_not_the_offers():
    rng, forest = np.random.default_rng(0), DynSLD(vertices=range(500))
    for _ in range(30):
        forest.offer_many(*rng.integers(500, size=(2, 5000)), rng.random(5000))
        forest.offer(*rng.integers(500, size=2), 0.0)
    assert forest._core.forest.nodes.capacity < 700


@pytest.mark.parametrize("shape", SHAPES)
def test_every_edit_is_right_while_the_spine_index_lags(shape):
    rng, n = seeded(shape), 500
    forests = [DynSLD(((0, v, v / n) for v in range(1, n)), strategy=s) for s in ("auto", "walk")]
    policy, lagged = forests[0]._core.forest.store.policy, 0
    for step, (u, v, weight) in enumerate(stream(shape, n, 1500, rng)):
        a, b, _ = rng.choice(forests[1].edges()) if step % 40 == 0 else (None, None, None)
        edit = rng.choice(["cluster_size", "contract", "cut", "set_weight", "split_vertex"])
        arguments = {
            "cluster_size": (a, weight),
            "set_weight": (a, b, weight),
            "split_vertex": (a, str(step), [b], weight),
        }.get(edit, (a, b))
        results = [
            (f.offer(u, v, weight), f.root(u)) if a is None else getattr(f, edit)(*arguments)
            for f in forests
        ]
        assert results[0] == results[1]
        lagged += policy.usable and policy.index.pending > 0
    assert lagged > 100
    forests[0].validate()
    assert contents(forests[0]) == contents(forests[1])


def test_offers_to_a_whole_tree_keep_its_storage_and_its_indexes():
    rng, n = seeded(), 1000
    edges = [(v - 1, v, rng.random()) for v in range(1, n)]
    offers = stream("random", n, 40, rng)
    forest = DynSLD(edges)
    forest.merge_height(0, 1), forest.cluster_size(0, 0)
    store = forest._core.forest.store
    capacity = store.nodes.capacity
    forest.offer_many(*zip(*offers, strict=True))
    assert store.nodes.capacity == capacity < n + len(offers) - 1 and store.index.built
    assert [*map(tuple, forest.edges())] == survivors(edges + offers)
    forest.validate()
