"""Updates of larger forests against Kruskal's algorithm, alone and in batches."""

import numpy as np
import pytest
from forest_model import Model, build, contents
from oracles import STRATEGIES, TREE_SHAPES, seeded, tree_edges

from dynsld import DynSLD


def shaped(shape, n, rng):
    if shape != "euclidean":
        return tree_edges(shape, n, rng)
    distance = pytest.importorskip("scipy.spatial.distance")
    csgraph = pytest.importorskip("scipy.sparse.csgraph")
    points = np.random.default_rng(rng.randrange(99)).random((n, 8))
    return {
        (int(u), int(v)): weight
        for (u, v), weight in csgraph.minimum_spanning_tree(distance.cdist(points, points))
        .todok()
        .items()
    }


@pytest.mark.parametrize("shape", [*TREE_SHAPES, "euclidean"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_parent_after_random_edits(strategy, shape):
    rng = seeded(strategy, shape)
    model = Model(shaped(shape, 200, rng))
    forest = build(model.edges, strategy=strategy)
    for step in range(60):
        u, v = rng.choice([*model.edges]) if step % 8 else next(iter(model.edges))
        weight = rng.choice([0, *rng.sample([*model.edges.values()], 3)])
        if step % 4 == 0:
            forest.cut(u, v)
            del model.edges[u, v]
            other = rng.choice([x for x in model.created if forest.connected(x, v)])
            forest.link(u, other, weight)
            model.link(u, other, weight)
        elif step % 4 == 1:
            forest.set_weight(v, u, weight)
            model.edges[u, v] = weight
        elif step % 4 == 2:
            moved = [other for other in model.neighbors(u) if rng.random() < 0.5]
            forest.split_vertex(u, f"new {step}", moved, weight)
            model.move(u, f"new {step}", moved)
            model.link(u, f"new {step}", weight)
        else:
            forest.contract(u, v)
            del model.edges[u, v]
            model.move(v, u, model.neighbors(v))
            model.remove_vertex(v)
        if step % 5 == 4:
            model.check(forest)


@pytest.mark.parametrize("shape", ["rising", "stars", "caterpillar", "ties", "euclidean"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_batches_equal_the_calls_one_by_one(strategy, shape, workers):
    rng = seeded(strategy, shape)
    model = Model(shaped(shape, 600, rng))
    batched, looped = build(model.edges, strategy=strategy), build(model.edges)
    for size in (0, 1, 3, 34, 200, 599):
        pairs = rng.sample([*model.edges], size)
        u, v = np.array(pairs).reshape(-1, 2).T
        weights = rng.sample([model.edges.pop(pair) for pair in pairs], size)
        batched.cut_many(v, u, workers=workers)
        for pair in pairs:
            looped.cut(*pair)
        assert contents(batched) == contents(looped)
        batched.link_many(u, v, weights, workers=workers)
        for pair, weight in zip(pairs, weights, strict=True):
            looped.link(*pair, weight)
            model.link(*pair, weight)
        assert contents(batched) == contents(looped)
    model.check(batched)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_batch_queries_equal_the_single_ones(strategy, workers):
    rng = seeded(strategy)
    forest = build(tree_edges("ties", 400, rng), strategy=strategy)
    forest.remove_vertex(3)
    u, v = (rng.choices(forest.vertices, k=500) for _ in "uv")
    thresholds = [rng.randrange(-1, 4) for _ in u]
    heights = forest.merge_height_many(u, v, workers=workers)
    sizes = forest.cluster_size_many(v, thresholds, workers=workers)
    assert (heights.dtype, sizes.dtype) == (np.float64, np.int64)
    assert heights.tolist() == list(map(forest.merge_height, u, v))
    assert sizes.tolist() == list(map(forest.cluster_size, v, thresholds))


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_interleaved_stars_change_every_parent(strategy, workers):
    model = Model(tree_edges("stars", 2000, None))
    forest = build(model.edges, strategy=strategy)
    with forest.record_changes() as changes:
        forest.cut_many([0], [1], workers=workers)
    assert len(changes) == 1998
    forest.link_many([0], [1], 0, workers=workers)
    model.link(0, 1, model.edges.pop((0, 1)))
    model.check(forest)


def test_a_deep_star_needs_no_recursion():
    n = 100_000
    forest = DynSLD.from_arrays(np.zeros(n - 1), range(1, n), range(1, n))
    assert forest.height == len(forest.to_linkage()) == n - 1
    assert sorted(forest.cluster(5, n)) == list(range(n))
    assert forest.cluster_size(0, 70_000) == 70_001
    forest.remove_vertex(0)
    assert (len(forest), forest.height, forest.edges()) == (n - 1, 0, [])
