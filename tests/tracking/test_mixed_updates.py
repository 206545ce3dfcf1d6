"""Followers of one update that both splits and merges clusters, as those of points do."""

import numpy as np
import pytest
from feed_model import mirrored
from oracles import STRATEGIES, seeded
from tracking_model import IdModel

from dynsld import ClusterEvent, GraphSLD
from dynsld._base.keys import float_keys


def reweigh_unannounced(graph, weights):
    """Change weights in the engine. The followers take that for part of the next update."""
    core, slots = graph._core, graph._core.table.look_up_many
    for (u, v), weight in weights.items():
        e = core.engine.edges.find(*slots([u, v], False).tolist()) >> 1
        core.engine.set_key(e, float_keys(np.array([weight], float)).item())


@pytest.mark.parametrize("size", [3, 12, 100])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_it_is_one_update_to_the_trackers_and_a_recording(strategy, size):
    rng = seeded(strategy, size)
    pairs = sorted({tuple(sorted(rng.sample(range(80), 2))) for _ in range(220)})
    graph = GraphSLD([(*pair, rng.randrange(12)) for pair in pairs], strategy=strategy)
    trackers = [graph.track(threshold) for threshold in (1, 4)]
    models = [IdModel(graph, threshold) for threshold in (1, 4)]
    for _ in range(30):
        weights = {(u, v): rng.randrange(12) for u, v, _ in rng.choices(graph.edges(), k=size)}
        leaving = rng.choice(graph.vertices)
        with trackers[0].record_events() as low, trackers[1].record_events() as high:
            with mirrored(graph):
                reweigh_unannounced(graph, weights)
                graph.remove_vertex(leaving)
            assert [model.update() for model in models] == [low, high]
        graph.validate()
        for tracker, model in zip(trackers, models, strict=True):
            model.check(tracker)


def test_a_tie_between_parts_goes_to_the_cluster_with_the_oldest_vertex():
    graph = GraphSLD([("old", "older", 0), ("x", "y", 0), ("y", "z", 0), ("z", "w", 0)])
    tracker = graph.track(0)
    graph.link("w", "older", 1)
    reweigh_unannounced(graph, {("w", "older"): 0})
    graph.cut("y", "z")
    assert tracker == {"old": 0, "older": 0, "x": 1, "y": 1, "z": 0, "w": 0}
    graph = GraphSLD([("x", "y", 0), ("y", "z", 0), ("z", "w", 0)], vertices=["old"])
    tracker = graph.track(0)
    graph.link("w", "old", 1)
    reweigh_unannounced(graph, {("w", "old"): 0})
    graph.cut("y", "z")
    assert tracker == {"old": 1, "x": 2, "y": 2, "z": 1, "w": 1}


def test_a_move_between_giant_clusters_tours_neither():
    n = 5000
    graph = GraphSLD.from_arrays(range(2 * n - 1), range(1, 2 * n), 0, strategy="search")
    graph.cut(n - 1, n)
    graph.link(0, 2 * n - 1, 1)
    tracker, tree = graph.track(0), graph._core.forest.store.tree
    steps = tree.steps
    with tracker.record_events() as events:
        reweigh_unannounced(graph, {(0, 2 * n - 1): 0})
        graph.cut(1, 2)
    assert events == [ClusterEvent("regroup", (0, 1), (0, 1), (0, 1))]
    assert tree.steps - steps < 300
