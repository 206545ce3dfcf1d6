"""One update that links, cuts and reweighs edges, and adds and removes vertices."""

import itertools

import numpy as np
import pytest
from feed_model import mirrored
from oracles import STRATEGIES, kruskal_parents, seeded
from tracking_model import IdModel

from dynsld import ClusterEvent, GraphSLD
from dynsld._base.constants import HEAVIEST
from dynsld._base.keys import float_keys


def revise(graph, gone, weights):
    """Remove some vertices, and give each pair its weight; None cuts it."""
    core = graph._core
    keys = float_keys(np.array([weight or 0 for weight in weights.values()], float))
    keys[[weight is None for weight in weights.values()]] = HEAVIEST
    with core:
        ends = np.array([[*map(core.place, pair)] for pair in weights], np.int32).reshape(-1, 2)
        core.revise(np.array([*map(core.place, gone)], np.int32), *ends.T.copy(), keys, False)


@pytest.mark.parametrize("size", [3, 12, 250])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_it_is_one_update_to_the_dendrogram_the_trackers_and_the_feed(strategy, size):
    rng, names = seeded(strategy, size), itertools.count(60)
    graph, edges = GraphSLD(vertices=range(60), strategy=strategy), {}
    trackers = [graph.track(threshold) for threshold in (1, 4)]
    models = [IdModel(graph, threshold) for threshold in (1, 4)]
    for _ in range(2000 // (size + 30)):
        gone = rng.sample(graph.vertices, rng.randrange(3))
        stay = [v for v in graph.vertices if v not in gone] + [next(names) for _ in gone]
        edges = {pair: weight for pair, weight in edges.items() if not {*pair} & {*gone}}
        pairs = [tuple(sorted(rng.sample(stay, 2))) for _ in range(size)]
        pairs += rng.sample([*edges], min(size, len(edges)))
        weights = {pair: rng.choice([None, None, *range(7)]) for pair in pairs}
        with trackers[0].record_events() as low, trackers[1].record_events() as high:
            with mirrored(graph):
                revise(graph, gone, weights)
            assert [model.update() for model in models] == [low, high]
        edges = {pair: weight for pair, weight in (edges | weights).items() if weight is not None}
        assert [tuple(edge) for edge in graph.edges()] == [(*p, w) for p, w in edges.items()]
        assert {(e.u, e.v) for e in graph.spanning_edges()} == {*kruskal_parents(edges)}
        graph.validate()
        for tracker, model in zip(trackers, models, strict=True):
            model.check(tracker)


def test_a_tie_between_parts_goes_to_the_cluster_with_the_oldest_vertex():
    graph = GraphSLD([("old", "older", 0), ("x", "y", 0), ("y", "z", 0), ("z", "w", 0)])
    tracker = graph.track(0)
    revise(graph, [], {("y", "z"): None, ("w", "older"): 0})
    assert tracker == {"old": 0, "older": 0, "x": 1, "y": 1, "z": 0, "w": 0}
    graph = GraphSLD([("x", "y", 0), ("y", "z", 0), ("z", "w", 0)], vertices=["old"])
    tracker = graph.track(0)
    revise(graph, [], {("y", "z"): None, ("w", "old"): 0})
    assert tracker == {"old": 1, "x": 2, "y": 2, "z": 1, "w": 1}


def test_a_move_between_giant_clusters_tours_neither():
    n = 5000
    graph = GraphSLD.from_arrays(range(2 * n - 1), range(1, 2 * n), 0, strategy="search")
    graph.cut(n - 1, n)
    tracker, tree = graph.track(0), graph._core.forest.store.tree
    steps = tree.steps
    with tracker.record_events() as events:
        revise(graph, [], {(1, 2): None, (0, 2 * n - 1): 0})
    assert events == [ClusterEvent("regroup", (0, 1), (0, 1), (0, 1))]
    assert tree.steps - steps < 300


def test_a_repeated_pair_undoes_all():
    graph = GraphSLD([(0, 1, 1), (1, 2, 2), (0, 2, 3), (2, 3, 1)])
    before, tracker = graph.edges(), graph.track(2)
    with mirrored(graph) as changes, pytest.raises(ValueError, match="repeated"):
        revise(graph, [3], {(0, 1): 5, (0, 2): 0, (0, 9): 1, (9, 0): 1})
    assert (graph.edges(), graph.vertices, changes) == (before, [0, 1, 2, 3], [])
    graph.validate()
    tracker.validate()
