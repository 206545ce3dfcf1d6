"""Random additions, moves and removals, against brute force and scikit-learn's DBSCAN."""

import math
import pickle

import numpy as np
import pytest
from feed_model import mirrored
from point_model import FAR, assert_close, chebyshev, check, distances, same_partition
from programs import run_interpreted
from sklearn.cluster import DBSCAN
from tracking_model import IdModel

from dynsld import PointSLD
from dynsld._points import cloud


def grid(width, side):
    return lambda rng, n: rng.integers(0, side, (n, width))


def sparse(width):
    """Few places differ, so many pairs lie exactly at the radius."""
    return lambda rng, n: np.pad(rng.integers(0, 3, (n, 4)), [(0, 0), (0, width - 4)])


def directions(width):
    return lambda rng, n: np.pad(rng.choice([-2, -1, 1, 2], (n, 4)), [(0, 0), (0, width - 4)])


def near_a_pole_and_the_date_line(rng, n):
    return np.radians(np.c_[90 - rng.integers(0, 9, n), rng.choice([-180, -170, 0, 170, 180], n)])


def islands(width):
    return lambda rng, n: rng.normal(size=(n, width)) + 50 * rng.integers(0, 4, (n, 1))


def profiles(rng, n):
    return rng.choice([0, 1, 2, math.nan], (n, 6), p=[0.4, 0.3, 0.2, 0.1])


TABLE = np.triu(np.random.default_rng(0).choice([*range(30), *[math.inf] * 30], (80, 80)), 1)


def looked_up(point, rows):
    """Arbitrary distances, with ties, zeros and infinities."""
    return (TABLE + TABLE.T)[int(point[0]), rows[:, 0].astype(int)]


CASES = {
    "line": ("euclidean", 2, grid(1, 40)),
    "plane": ("euclidean", math.sqrt(5), grid(2, 9)),
    "no ties": ("euclidean", 1, lambda rng, n: rng.normal(size=(n, 3))),
    "radius 0": ("euclidean", 0, grid(2, 4)),
    "no radius": ("euclidean", math.inf, grid(2, 30)),
    "wide": ("euclidean", math.sqrt(2), sparse(40)),
    "wide and far": (
        "euclidean",
        1,
        lambda r, n: sparse(40)(r, n) + 1e9 * r.integers(2, size=(n, 1)),
    ),
    "manhattan": ("manhattan", 2, grid(3, 5)),
    "wide manhattan": ("manhattan", 2, sparse(40)),
    "cosine": ("cosine", 0.5, directions(4)),
    "wide cosine": ("cosine", 0.5, directions(40)),
    "hamming": ("hamming", 1 / 3, grid(3, 9)),
    "wide hamming": ("hamming", 1 / 49, sparse(49)),
    "all of hamming": ("hamming", 1, grid(3, 3)),
    "haversine": ("haversine", 0.04, near_a_pole_and_the_date_line),
    "function": (chebyshev, 1, grid(2, 9)),
    "islands": ("l2", math.inf, islands(2)),
    "wide islands": ("euclidean", math.inf, islands(30)),
    "all of manhattan": ("l1", math.inf, grid(3, 6)),
    "all of wide manhattan": ("cityblock", math.inf, islands(12)),
    "all of cosine": ("cosine", math.inf, directions(4)),
    "all of wide cosine": ("cosine", math.inf, lambda rng, n: rng.normal(size=(n, 20))),
    "the globe": ("haversine", math.inf, lambda rng, n: rng.uniform(-1.5, 1.5, (n, 2)) * (1, 2)),
    "all equally far": ("hamming", math.inf, grid(1, 60)),
    "mismatches": ("mismatches", 2, profiles),
    "all of mismatches": ("mismatches", math.inf, profiles),
    "no triangle inequality": (looked_up, math.inf, grid(1, len(TABLE))),
}


@pytest.fixture(autouse=True)
def short_lists(monkeypatch):
    """With short lists, a few dozen points need every kind of search."""
    monkeypatch.setattr(cloud, "_SPARE", 2)
    monkeypatch.setattr(cloud, "_SPARE_IF_SCANNING", 2)


def random_update(rng, draw, model, *containers):
    count = 1 if rng.random() < 0.7 else int(rng.integers(0, 30))
    if rng.random() < 0.35:
        names = [list(model)[i] for i in rng.permutation(len(model))[:count]]
        for points in containers:
            points.remove(*names) if len(names) == 1 else points.remove_many(names)
        for name in names:
            del model[name]
        return
    names, rows = [f"p{i}" for i in rng.integers(70, size=count)], draw(rng, count)
    for points in containers:
        workers = int(rng.integers(1, 3))
        points.add(*names, *rows) if count == 1 else points.add_many(names, rows, workers=workers)
    model.update(zip(names, rows, strict=True))


@pytest.mark.parametrize(("min_samples", "strategy"), [(1, "walk"), (3, "search"), (5, "auto")])
@pytest.mark.parametrize("case", CASES)
def test_updates_match_brute_force(case, min_samples, strategy):
    metric, radius, draw = CASES[case]
    rng, model = np.random.default_rng(min_samples), {}
    points = PointSLD(radius, metric=metric, min_samples=min_samples, strategy=strategy)
    tracker = points.track(radius)
    for step in range(60):
        random_update(rng, draw, model, points)
        if step % 5 == 4 and model:
            check(points, model)
            tracker.validate()
            query = draw(rng, 1)
            near = dict(
                zip(model, distances(query, np.array([*model.values()]), metric)[0], strict=True)
            )
            found = points.neighbors(query[0])
            assert set(found) == {name for name in near if near[name] <= min(radius, FAR)}
            assert_close([*found.values()], [near[name] for name in found])
            assert [*found.values()] == sorted(found.values())
            assert [*points.neighbors(query[0], 4).items()] == [*found.items()][:4]


@pytest.mark.parametrize("case", ["plane", "wide", "manhattan", "cosine", "hamming", "haversine"])
def test_clusters_are_those_of_dbscans_core_points(case):
    metric, radius, draw = CASES[case]
    rng, model, points = (
        np.random.default_rng(1),
        {},
        PointSLD(radius, metric=metric, min_samples=4),
    )
    for _ in range(60):
        random_update(rng, draw, model, points)
    for eps in (0.61 * radius, 0.999 * radius, *[radius] * (case in ("manhattan", "hamming"))):
        peer = DBSCAN(eps, min_samples=4, metric=metric).fit(np.array([*model.values()]))
        is_core = np.array([points.core_distance(name) <= eps for name in model])
        assert np.array_equal(np.flatnonzero(is_core), peer.core_sample_indices_)
        assert same_partition(points.labels(eps)[is_core], peer.labels_[is_core])
        assert (points.cluster_size_many(list(model), eps)[~is_core] == 1).all()


@pytest.mark.parametrize("case", ["plane", "no radius", "wide", "hamming", "function"])
def test_copies_go_on_with_the_same_ties(case):
    metric, radius, draw = CASES[case]
    rng, model, points = (
        np.random.default_rng(2),
        {},
        PointSLD(radius, metric=metric, min_samples=2),
    )
    for _ in range(8):
        twins = points.copy(), pickle.loads(pickle.dumps(points))
        for _ in range(10):
            random_update(rng, draw, model, points, *twins)
        for twin in twins:
            assert twin.edges() == points.edges()
            check(twin, model)


def test_the_feed_of_a_call_holds_its_net_changes():
    _, radius, draw = CASES["plane"]
    rng, model, points = np.random.default_rng(3), {}, PointSLD(radius, min_samples=3)

    def parents():
        return {frozenset((u, v)): points.parent(u, v) for u, v, _ in points.edges()}

    def ends(edge):
        return edge and {edge.u, edge.v}

    for _ in range(80):
        before = parents()
        with points.record_changes() as changes:
            random_update(rng, draw, model, points)
        after = parents()
        moved = {pair for pair in before | after if ends(before.get(pair)) != ends(after.get(pair))}
        assert {frozenset(ends(change.edge)) for change in changes} == moved


@pytest.mark.parametrize("min_samples", [1, 4])
@pytest.mark.parametrize("case", ["line", "plane", "no ties", "wide", "hamming", "function"])
def test_a_batch_that_rebuilds_is_an_update_like_any_other(case, min_samples):
    metric, radius, draw = CASES[case]
    rng, model = np.random.default_rng(4), {}
    points = PointSLD(radius, metric=metric, min_samples=min_samples)
    tracker, ids = points.track(radius / 2), IdModel(points, radius / 2)

    def update(method, *arguments):
        twin, before = points.copy(), points._core.cargo
        with tracker.record_events() as events:
            with mirrored(points):
                method(points, *arguments)
            assert ids.update() == events
        method(twin, *arguments)
        assert twin.edges() == points.edges()
        check(points, model)
        ids.check(tracker)
        return points._core.cargo is not before

    for leaving in 60, None, 55:
        names, rows = [f"p{i}" for i in rng.integers(100, size=200)], draw(rng, 200)
        model.update(zip(names, rows, strict=True))
        assert update(PointSLD.add_many, names, rows)
        names = rng.permutation([*model])[:leaving].tolist()
        model = {name: model[name] for name in model if name not in names}
        assert update(PointSLD.remove_many, names)
        random_update(rng, draw, model, points)
        ids.update()


def test_a_rebuild_leaves_the_ties_of_other_clusters_alone():
    rng = np.random.default_rng(0)
    points = PointSLD.from_points(rng.integers(100, 109, (100, 2)), 2, min_samples=3)
    for name in rng.integers(100, 140, 150).tolist():
        points.add(name, rng.integers(0, 6, 2))
    before = [edge for edge in points.edges() if edge.u >= 100]
    with points.record_changes() as changes:
        points.remove_many(range(100))
    assert points.edges() == before and all(change.edge.u < 100 for change in changes)


@pytest.mark.parametrize("first", [0, 5])
def test_a_batch_breaks_ties_among_copies_by_the_first_place_of_each_name(first):
    batched, single = PointSLD(1), PointSLD(1)
    batched.add_many([*"abca"], [[first], [0], [0], [0]])
    for name in "abc":
        single.add(name, [0])
    assert batched.edges() == single.edges()


def test_a_name_ends_at_its_last_row_in_a_batch():
    model = {0: [0], 1: [0], 2: [0], 3: [1]}
    points = PointSLD.from_points([*model.values()], 1)
    for name in model:
        points.add_many([name, name], [[5], model[name]])
        check(points, model)


def test_a_batch_searches_only_for_the_last_row_of_each_name():
    names, rows = [f"p{-i % 7}" for i in range(500)], np.random.default_rng(5).random((500, 2))
    points, model = PointSLD(2), dict(zip(names, rows, strict=True))
    points.add_many(names, rows)
    assert points._core.cargo.index.searches == 7
    assert points.vertices == [*model]
    check(points, model)


@pytest.mark.parametrize("min_samples", [1, 4])
@pytest.mark.parametrize(("metric", "width"), [("euclidean", 2), ("l1", 3), ("cosine", 24)])
def test_a_drifting_window_of_many_points(metric, width, min_samples):
    """Sorted arrivals unbalance the k-d tree, and removing the highest edges takes searches."""
    rng = np.random.default_rng(6)
    rows = islands(width)(rng, 700) + np.arange(700)[:, None] / 30
    model = dict(enumerate(rows[:300]))
    points = PointSLD.from_points(rows[:300], metric=metric, min_samples=min_samples)
    for new in range(300, 700):
        points.add(new, rows[new])
        old = next(iter(model)) if new % 3 else points.root(new).u
        points.remove(old)
        model[new] = rows[new]
        del model[old]
        if new % 100 == 99:
            check(points, model)


@pytest.mark.parametrize("case", ["plane", "islands", "wide islands", "no triangle inequality"])
def test_the_nearest_core_point_of_a_query(case):
    metric, radius, draw = CASES[case]
    rng = np.random.default_rng(7)
    rows, queries = draw(rng, 60), draw(rng, 300)
    points = PointSLD.from_points(rows, radius, metric=metric, min_samples=6)
    cores, matrix = points._core_distances(), distances(queries, rows, metric)
    assert cores.tolist() == [points.core_distance(name) for name in points]
    plain = np.where((matrix <= radius) & (cores < math.inf), matrix, math.inf)
    own = np.sort(np.where(matrix <= radius, matrix, math.inf))[:, 4:5]
    for mutual, expected in (False, plain), (True, np.maximum(plain, np.maximum(own, cores))):
        names, found = points._cores_near(queries, mutual)
        assert_close(found, expected.min(axis=1))
        chosen = [math.inf if v is None else expected[i, v] for i, v in enumerate(names)]
        assert_close(found, chosen)


def test_a_function_that_rounds_unevenly_does_no_harm():
    rng, model = np.random.default_rng(8), {}

    def shaky(point, rows):
        return chebyshev(point, rows) * (1 + 1e-13 * rng.random(len(rows)))

    points = PointSLD(metric=shaky, min_samples=3)
    for _ in range(10):
        for _ in range(20):
            random_update(rng, grid(2, 12), model, points)
        check(points, model)


def test_a_call_is_one_update_to_a_tracker():
    line = PointSLD.from_points([[0], [1], [2], [3], [4]], 1.5)
    tracker = line.track(1.5)
    with tracker.record_events() as events:
        line.add(2, [2.25])
        line.add_many([0, 4], [[4], [0]])
        assert events == []
        line.add(2, [20])
    assert [event.kind for event in events] == ["split"]


def test_the_kd_tree_stays_within_its_arrays():
    """Interpreted, a write past the end of an array is an error."""
    program = """
    import numpy as np
    from dynsld._base.constants import NONE
    from dynsld._points.cloud import Cloud
    from dynsld._points.metrics import ANYWHERE, PLAIN, Metric

    # A trail that moves away crowds one leaf, and leaves empty ones behind it.
    cloud = Cloud(Metric("euclidean", np.inf), 1, 2, None).with_room(1200)
    tree, sites = cloud.index, cloud.sites
    sites.reserve(1200)
    tree.prepare()
    for t in range(1200):
        tree.add(sites.put(t, np.array([1.02**t, 0]).data, 0))
        if 300 <= t < 600:
            tree.discard(t - 300)
            sites.detach(t - 300)
        assert max(tree.count[tree.leaves :]) < tree.room
    tree.begin(np.zeros(2).data, [0])
    tree.aim(0)
    print(tree.find(PLAIN, 1200, NONE, ANYWHERE, np.inf), tree.found.item[0])
    """
    assert run_interpreted(program).split() == ["900", "300"]


@pytest.mark.parametrize(("metric", "width"), [("euclidean", 1), ("haversine", 2), ("l1", 3)])
def test_a_large_build_matches_brute_force(metric, width, monkeypatch):
    """Such a build numbers its sites by their place, and some of the points are copies."""
    monkeypatch.setattr(cloud, "_CACHED", 50)
    rng = np.random.default_rng(9)
    model = dict(enumerate(rng.integers(0, 12, (150, width)) / 10))
    points = PointSLD.from_points([*model.values()], metric=metric, min_samples=3)
    check(points, model)
    twin, rows = points.copy(), rng.random((200, width))
    for each in points, twin:
        each.add_many(range(100, 300), rows)
    check(points, model | dict(zip(range(100, 300), rows, strict=True)))
    assert twin.edges() == points.edges()
