"""Ids and events under every update, against the rule, and the steps that they take."""

import itertools
import pickle

import numpy as np
import pytest
from feed_model import mirrored
from oracles import STRATEGIES, seeded, tree_edges
from tracking_model import IdModel

from dynsld import ClusterEvent, DynSLD, GraphSLD

THRESHOLDS = (2, 6, 8.5)


def random_update(container, rng, names):
    """Make one update, which may be refused."""
    vertices, edges = list(container.vertices), [tuple(edge)[:2] for edge in container.edges()]
    size = rng.choice([2, 6, 50])

    def vertex():
        return rng.choice(vertices) if rng.random() < 0.9 else next(names)

    def weight():
        return rng.randrange(10)

    def batch():
        return [[draw() for _ in range(size)] for draw in (vertex, vertex, weight)]

    def link_many():
        fresh = [next(names) for _ in range(size // 2)]
        container.link_many(fresh, [vertex() for _ in fresh], [weight() for _ in fresh])

    def cut_many():
        container.cut_many(*zip(*rng.sample(edges, min(size, len(edges))), strict=True))

    def split_vertex():
        v = rng.choice(vertices)
        neighbors = [a if b == v else b for a, b in edges if v in (a, b) and rng.random() < 0.5]
        container.split_vertex(v, next(names), neighbors, weight())

    updates = [
        lambda: container.link(vertex(), vertex(), weight()),
        lambda: container.link_many(*batch()),
        lambda: container.cut(*rng.choice(edges)),
        lambda: container.set_weight(*rng.choice(edges), weight()),
        lambda: container.add_vertex(vertex()),
        lambda: container.remove_vertex(rng.choice(vertices)),
        lambda: container.remove_vertex(rng.choice(edges)[0]),
        link_many,
        cut_many,
    ]
    if isinstance(container, DynSLD):
        updates += [
            lambda: container.offer(vertex(), vertex(), weight()),
            lambda: container.offer_many(*batch()),
            lambda: container.contract(*rng.sample(rng.choice(edges), 2)),
            split_vertex,
        ]
    try:
        (rng.choice(updates) if len(edges) > 20 else link_many)()
    except ValueError as error:
        assert "cannot link" in str(error)


@pytest.mark.parametrize("shape", ["path", "star", "random"])
@pytest.mark.parametrize("kind", [DynSLD, GraphSLD])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_ids_and_events_follow_the_rule(strategy, kind, shape):
    rng, n = seeded(strategy, kind.__name__, shape), 160
    pairs = [*tree_edges(shape, n, rng)]
    if kind is GraphSLD:
        pairs = {*pairs, *(tuple(sorted(rng.sample(range(n), 2))) for _ in range(n // 2))}
    container = kind([(u, v, rng.randrange(10)) for u, v in sorted(pairs)], strategy=strategy)
    trackers = [container.track(threshold) for threshold in THRESHOLDS]
    models = [IdModel(container, threshold) for threshold in THRESHOLDS]
    names = (name(i) for i in itertools.count(n) for name in (int, hex))
    for step in range(90):
        with trackers[1].record_events() as middle, trackers[2].record_events() as high:
            random_update(container, rng, names)
        assert [model.update() for model in models][1:] == [middle, high]
        for tracker, model in zip(trackers, models, strict=True):
            model.check(tracker)
        if step % 30 == 10:
            trackers = pickle.loads(pickle.dumps(trackers))
            container = trackers[0].container
            for model in models:
                model.container = container
    for tracker, model in zip(trackers, models, strict=True):
        tracker.validate()
        for id, size in tracker.sizes().items():
            assert tracker.members(id) == [v for v in model.ids if model.ids[v] == id]
            assert tracker.size(id) == size


@pytest.mark.parametrize("kind", [DynSLD, GraphSLD])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_complete_feed_keeps_a_copy_through_every_update(strategy, kind, workers):
    rng, names = seeded(strategy, kind.__name__), itertools.count(80)
    edges = [(u, v, rng.randrange(10)) for u, v in tree_edges("random", 80, rng)]
    container = kind(edges, strategy=strategy)
    for length in (1, 2, 5, 30) * 2:
        with mirrored(container):
            for _ in range(length):
                with mirrored(container):
                    random_update(container, rng, names)


@pytest.mark.parametrize("seed", range(20))
def test_ids_of_an_earlier_run_count_as_the_state_before(seed):
    rng = seeded(seed)
    forest = DynSLD([(u, v, rng.randrange(3)) for u, v in tree_edges("random", 30, rng)])
    ids = {v: rng.randrange(-2, 2 + seed) for v in rng.sample(range(36), seed + 10)}
    tracker, model = forest.track(1, ids=ids), IdModel(forest, 1, ids)
    assert list(tracker.opening_events) == model.update()
    forest.add_vertex("new")
    model.update()
    model.check(tracker)
    tracker.validate()


def test_crossed_clusters_regroup():
    forest = DynSLD([("a", "b", 0), ("c", "d", 0)])
    tracker = forest.track(0, ids={"a": 5, "b": 3, "c": 5, "d": 3})
    assert tracker.opening_events == (ClusterEvent("regroup", (3, 5), (3, 5), ("a", "d")),)


@pytest.mark.parametrize("kind", [DynSLD, GraphSLD])
@pytest.mark.parametrize("sizes", [(50, 50), (50, 51), (70, 70, 70), (1, 200, 40)])
def test_large_parts_that_tie_or_nearly_do(kind, sizes):
    bounds = np.cumsum(sizes).tolist()
    container = kind.from_arrays(range(bounds[-1] - 1), range(1, bounds[-1]), 0)
    tracker, model = container.track(0), IdModel(container, 0)
    container.cut_many(bounds[-2::-1], [bound - 1 for bound in bounds[-2::-1]])
    model.update()
    model.check(tracker)


def steps_of(container, update):
    """The dendrogram nodes that an update visits, and the vertices whose id it changes."""
    tree, tracker = container._core.forest.store.tree, container.track(np.inf)
    steps = tree.steps
    with tracker.record_events() as events:
        update()
    return tree.steps - steps, sum(len(event.moved) for event in events)


@pytest.mark.parametrize("kind", [DynSLD, GraphSLD])
@pytest.mark.parametrize("part", [1, 20, 300])
def test_a_small_change_in_a_giant_cluster_costs_its_own_size(kind, part):
    n = 20_000
    container = kind.from_arrays(range(n - 1), range(1, n), range(n - 1, 0, -1), strategy="search")
    for update in (
        lambda: container.cut(part - 1, part),
        lambda: container.link(part - 1, part, 0),
        lambda: container.cut_many([part - 1, n - 2], [part, n - 1]),
    ):
        steps, moved = steps_of(container, update)
        assert part <= moved <= part + 1
        assert steps <= 20 * part + 300


def test_a_replaced_edge_in_a_giant_cluster_costs_no_tour():
    n = 20_000
    graph = GraphSLD.from_arrays(range(n - 1), range(1, n), 0, strategy="search")
    graph.link(n // 2 - 1, n // 2 + 1, 1)
    steps, moved = steps_of(graph, lambda: graph.cut(n // 2, n // 2 + 1))
    assert moved == 0
    assert steps <= 300
