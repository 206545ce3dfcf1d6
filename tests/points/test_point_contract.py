"""Bad input, failures, pickles and costs."""

import math
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from allocations import failing_allocation
from point_model import chebyshev, check
from programs import run_program

from dynsld import DataWarning, Edge, PointSLD

FIXTURE = Path(__file__).parents[1] / "fixtures/point_sld_format_1.pickle"
MODEL = {"a": [0, 1], "b": [0, 1], "c": [1, 1], "d": [0.5, 1.5], "e": [1.5, -3]}


def small(metric="euclidean"):
    rows = list(MODEL.values())
    return PointSLD.from_points(rows, 1, names=list(MODEL), metric=metric, min_samples=2)


@pytest.mark.parametrize(
    ("metric", "point", "error", "words"),
    [
        ("euclidean", [0, math.nan], ValueError, "NaN"),
        ("hamming", [math.inf, 0], ValueError, "infinite"),
        ("euclidean", [0, 1e200], ValueError, "beyond 1e"),
        ("euclidean", [0, 1, 2], ValueError, "2 coordinates, not 3"),
        ("euclidean", [], ValueError, "at least one coordinate"),
        ("euclidean", [[0, 1]], ValueError, "flat sequence|two dimensions"),
        ("euclidean", ["0", "1"], TypeError, "real numbers"),
        ("cosine", [0, 0], ValueError, "zero vector"),
        ("haversine", [48.9, 2.4], ValueError, "radians"),
        ("haversine", [2.4, 0.8], ValueError, "latitude must be the first column"),
        ("mismatches", [math.inf, 0], ValueError, "infinite"),
        ("hamming", [2**62 + 1, 0], ValueError, "not exact as a float64"),
        ("hamming", [2**62 + 1, 0.5], ValueError, "not exact as a float64"),
        ("hamming", [2**70 + 1, 0], ValueError, "not exact as a float64"),
        ("haversine", [0.3, 32.6], ValueError, "radians"),
    ],
)
def test_a_bad_point_changes_nothing(metric, point, error, words):
    points = small(metric)
    for call in (
        lambda: points.add("new", point),
        lambda: points.add("a", point),
        lambda: points.add_many(["new", "a"], [point, point]),
        lambda: points.neighbors(point),
    ):
        with pytest.raises(error, match=words):
            call()
        check(points, MODEL)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda p: p.remove("z"), KeyError, "'z'"),
        (lambda p: p.remove_many(["a", "z"]), KeyError, "position 1"),
        (lambda p: p.remove_many(["a", "b", "a"]), KeyError, "position 2 is removed twice"),
        (lambda p: p.add([], [0, 0]), TypeError, "unhashable"),
        (lambda p: p.add_many(["x", math.nan], [[0, 0], [1, 1]]), ValueError, "position 1"),
        (lambda p: p.add_many(["x"], [[0, 0], [1, 1]]), ValueError, "length 1"),
        (lambda p: p.add_many(["x"], [[0, 0]], workers=0), ValueError, "workers"),
        (lambda p: p.neighbors([0, 0], 0), ValueError, "k must be at least 1"),
        (lambda p: p.point("z"), KeyError, "'z'"),
        (lambda p: p.weight("a", "e"), KeyError, "no edge"),
        (lambda p: PointSLD(-1), ValueError, "at least 0"),
        (lambda p: PointSLD(math.nan), ValueError, "NaN"),
        (lambda p: PointSLD(1, metric="l7"), ValueError, "haversine"),
        (lambda p: PointSLD(1, min_samples=0), ValueError, "at least 1"),
        (lambda p: p.from_points([[0], [1]], 1, names=[7, 7]), ValueError, "7 at position 1"),
        (lambda p: p.from_points([[0]], 1, metric="haversine"), ValueError, "2 coordinates"),
        (lambda p: PointSLD.__new__(PointSLD).add(0, [0]), ValueError, "never called"),
    ],
)
def test_a_bad_call_changes_nothing(call, error, words):
    points = small()
    with pytest.raises(error, match=words):
        call(points)
    check(points, MODEL)


@pytest.mark.parametrize("metric", ["hamming", "haversine"])
def test_a_radius_in_the_wrong_unit_is_doubted(metric):
    with pytest.warns(DataWarning, match="divide"):
        PointSLD(10, metric=metric)


def test_a_threshold_above_the_radius_is_doubted():
    for points in small(), small().copy():
        with pytest.warns(DataWarning, match="radius"):
            points.labels(5)


@pytest.mark.parametrize(
    ("answer", "error"),
    [
        (lambda points, rows: 1 / 0, ZeroDivisionError),
        (lambda points, rows: points.remove("a"), RuntimeError),
        (lambda points, rows: 0.5, ValueError),
        (lambda points, rows: np.full(len(rows), math.nan), ValueError),
        (lambda points, rows: -np.ones(len(rows)), ValueError),
    ],
)
def test_a_metric_that_fails_loses_nothing(answer, error):
    def metric(point, rows):
        return answer(points, rows) if point[0] == 9 else chebyshev(point, rows)

    points = small(metric)
    with pytest.raises(error):
        points.add_many(["x", "a", "y"], [[0, 0], [0, 2], [9, 9]])
    points.add("z", [0, 0])
    check(points, {**MODEL, "z": [0, 0]})


@pytest.mark.parametrize("own", [-2e-16, math.nan])
def test_what_a_function_says_of_a_point_and_itself_is_ignored(own):
    def metric(point, rows):
        return np.where((rows == point).all(axis=1), own, chebyshev(point, rows))

    assert small(metric).edges() == small(chebyshev).edges()


def test_frames_are_rows():
    columns = {"x": [0, 3], "y": [0.0, 4.0]}
    for frame in pd.DataFrame(columns, ["p", "q"]), pl.DataFrame(columns):
        assert PointSLD.from_points(frame, 5).merge_height(0, 1) == 5
    points = PointSLD.from_points(frame, 5, names=pd.Index(["p", "q"]))
    points.add("r", pd.Series({"x": 3, "y": 5}))
    assert points.neighbors((3, 5)) == {"r": 0, "q": 1}


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_columns_go_by_name(frame):
    points = PointSLD.from_points(frame({"x": [0.0, 9], "y": [5.0, 0]}))
    points = pickle.loads(pickle.dumps(points))
    points.add_many([2], frame({"y": [5.0], "x": [0.0]}))
    points.add(3, pd.Series({"y": 1, "x": 2}))
    with pytest.raises(ValueError, match=r"the columns are \['x', 'y'\]"):
        points.add_many([4], frame({"x": [0.0], "z": [0.0]}))
    points.add_many([4], pd.DataFrame([[7, 8]]))
    check(points, {0: [0, 5], 1: [9, 0], 2: [0, 5], 3: [2, 1], 4: [7, 8]})
    with pytest.raises(ValueError, match="latitude comes first"):
        PointSLD.from_points(frame({"pickup_lng": [0.2], "pickup_lat": [1.0]}), metric="haversine")


@pytest.mark.parametrize("metric", ["mismatches", lambda p, rows: (abs(rows - p) > 0).sum(1)])
def test_missing_values(metric):
    columns = {"a": [1, 1, 3], "b": [None, 2, 4]}
    tables = (
        pd.DataFrame(columns, dtype="Int64"),
        pl.DataFrame(columns),
        [[1, None], [1, 2], [3, 4]],
    )
    for table in *tables, np.ma.masked_equal([[1, 0], [1, 2], [3, 4]], 0):
        points = pickle.loads(pickle.dumps(PointSLD.from_points(table, metric="mismatches")))
        assert (points.merge_height(0, 1), points.merge_height(1, 2)) == (0, 1)
        points = PointSLD.from_points(table, metric=metric)
        assert points.neighbors([math.nan, 4]) == {0: 0, 2: 0, 1: 1}


@pytest.mark.parametrize("width", [1, 40])
@pytest.mark.parametrize("scale", [2.0**-1000, 2.0**-565, 2.0**-70, 2.0**100, 2.0**480])
def test_scaling_the_points_scales_the_heights(width, scale):
    rows = np.random.default_rng(0).integers(0, 99, (60, width))
    with np.errstate(all="raise"):
        points = PointSLD.from_points(rows[:50] * scale, min_samples=2)
        for name in range(50, 60):
            points.add(name, rows[name] * scale)
    heights = PointSLD.from_points(rows, min_samples=2).to_linkage()[:, 2]
    assert np.array_equal(points.to_linkage()[:, 2], heights * scale)


def test_numpys_error_state_does_not_matter():
    rows = np.random.default_rng(0).random((50, 40))
    rows[:, 0] = 1e-200
    with np.errstate(all="raise"):
        points = PointSLD.from_points(rows, metric="cosine")
    check(points, dict(enumerate(rows)))


def test_a_function_sees_just_the_live_rows_and_no_copy_of_them():
    seen = []

    def metric(point, rows):
        assert not rows.flags.writeable and not rows.flags.owndata
        seen.append(sorted(rows[:, 0]))
        return chebyshev(point, rows)

    points = PointSLD.from_points(np.arange(30)[:, None], metric=metric)
    points.remove_many([0, 29])
    points.add(1, [7.5])
    assert seen[-1] == sorted([*range(2, 29), 7.5])


def test_an_empty_container_takes_any_width():
    points = PointSLD.from_points([], 1)
    assert points.neighbors([0]) == {} and points.copy().labels(1).tolist() == []
    points.add("a", [0, 0])
    points.remove("a")
    points.add("a", [0, 0, 0])
    check(points, {"a": [0, 0, 0]})


def test_only_the_estimators_need_another_library():
    printed = run_program("""
        import sys
        sys.modules["scipy"] = sys.modules["sklearn"] = None
        from dynsld import PointSLD
        print(PointSLD.from_points([[0], [7]]).merge_height(0, 1))
        try:
            import dynsld.sklearn
        except ImportError as error:
            print(error)
    """)
    assert "7.0" in printed and "the extra 'sklearn'" in printed


# Failures.


def batch_updates(rng, model):
    names, rows = range(20, 70), rng.integers(0, 9, (50, 2))
    yield lambda p: p.add_many(names, rows), model | dict(zip(names, rows, strict=True))
    yield lambda p: p.add(3, [4.5, 4.5]), model | {3: [4.5, 4.5]}
    yield lambda p: p.remove_many(range(9)), {i: model[i] for i in range(9, len(model))}
    yield lambda p: p.remove_many(range(32)), {i: model[i] for i in range(32, len(model))}
    yield lambda p: p.add_many(range(50), rows), dict(enumerate(rows))


def test_an_update_that_runs_out_of_memory_is_absent():
    rng = np.random.default_rng(0)
    model = dict(enumerate(rng.integers(0, 9, (40, 2))))
    for update, after in batch_updates(rng, model):
        expected = PointSLD.from_points([*model.values()], 2, min_samples=3)
        update(expected)
        for number in range(1, 999):
            points = PointSLD.from_points([*model.values()], 2, min_samples=3)
            before = points.__reduce__()[2]
            try:
                with failing_allocation(number, MemoryError, ["zeros", "empty", "full"]) as count:
                    update(points)
            except MemoryError:
                assert points.__reduce__()[2] == before
                update(points)
            if number % 4 == 0 or count.left > 0:
                check(points, after)
            assert points.edges() == expected.edges()
            if count.left > 0:
                break
        assert 1 < number < 998


def two_islands():
    """Without the points 0 to 2, each side of the gap has to search for the other."""
    rng = np.random.default_rng(2)
    rows = np.r_[
        [[4, 0], [5, 0], [5, 0]], rng.random((40, 2)), rng.random((40, 2)) + np.array([9, 0])
    ]
    return dict(enumerate(rows))


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt, MemoryError])
def test_a_removal_whose_search_fails_is_absent(error):
    left, model = math.inf, two_islands()

    def metric(point, rows):
        nonlocal left
        left -= 1
        if left == 0:
            raise error
        return chebyshev(point, rows)

    points = PointSLD.from_points([*model.values()], metric=metric, min_samples=2)
    points.remove(2)
    before, tracker, failures = points.__reduce__()[2], points.track(2), 0
    with points.record_changes(complete=True) as changes:
        for left in range(1, 30, 2):  # noqa: B007
            with pytest.raises(error):
                points.add_many([0, 1], [[0, 3], [9, 3]])
            failures += points.__reduce__()[2] == before
    assert failures == 15 and changes == []
    left = math.inf
    points.remove_many([0, 1])
    tracker.validate()
    check(points, {name: model[name] for name in range(3, len(model))})


def test_an_interrupted_update_is_whole_or_absent(ctrl_c):
    rng = np.random.default_rng(1)
    model = dict(enumerate(rng.integers(0, 9, (40, 2))))
    for update, after in batch_updates(rng, model):
        for delay in np.geomspace(1e-5, 1e-3, 25):
            points = PointSLD.from_points([*model.values()], 2, min_samples=3)
            ctrl_c(delay, lambda: update(points))  # noqa: B023
            untouched = len(points) == 40 and points.point(3).tolist() == model[3].tolist()
            check(points, model if untouched else after)


# Pickles.


def test_a_pickle_of_format_1_loads():
    points = pickle.loads(FIXTURE.read_bytes())
    assert (points.radius, points.metric, points.min_samples) == (1, "euclidean", 2)
    assert points.edges() == [Edge("a", "b", 0), Edge("a", "d", 0.5**0.5), Edge("c", "d", 0.5**0.5)]
    points.remove("a")
    check(points, {name: MODEL[name] for name in "bcde"})


@pytest.mark.parametrize("order", [range(0, 150, 2), range(149, 0, -2)])
def test_a_pickle_of_format_1_keeps_its_ties(order):
    """It has a lattice, and 150 copies of one point that all hang on the first."""
    stored = pickle.loads(FIXTURE.with_name("point_sld_with_copies_format_1.pickle").read_bytes())
    points = stored["points"]
    assert points.edges() == [Edge(*edge) for edge in stored["edges"]]
    assert points.to_linkage()[:, :2].tolist() == stored["linkage"]
    model, tracker = {name: points.point(name) for name in points}, points.track(1)
    for name in order:  # Moving all edges of the first costs more than a build, and gives way.
        points.remove(name)
        del model[name]
    tracker.validate()
    check(points, model)


@pytest.mark.parametrize(
    "field", ["rows", "slots", "sites", "sizes", "others", "distances", "ends", "weights"]
)
def test_a_damaged_pickle_is_refused(field):
    state = small().__reduce__()[2]
    size = len(state[field])
    for damaged in state[field][:-8], bytes(size), b"\xff" * size, b"\x01" * size:
        with pytest.raises(ValueError, match="inconsistent"):
            PointSLD(1).__setstate__({**state, field: damaged})


# Costs.


def proposed(points):
    return points._core.cargo.index.measured


def test_copies_of_a_point_cost_one_edge_each():
    rows = np.tile([[0.0, 0], [-0.0, 0], [0, 1]], (5000, 1))
    points = PointSLD.from_points(rows, 1, min_samples=5)
    for name in range(300):
        points.remove(name)
        points.add(name, rows[name])
    assert len(points._core.engine.oldest_first()) == len(rows) - 1 and proposed(points) < 20
    assert (points.cluster_size(0, 0), points.cluster_size(0, 1)) == (10000, 15000)


@pytest.mark.parametrize("order", [np.sort, np.flip, np.random.default_rng(0).permutation])
def test_draining_the_copies_of_a_point_changes_few_edges(order):
    points, changed = PointSLD.from_points(np.zeros((1000, 1)), 1), 0
    for name in order(np.arange(1000)):
        with points.record_changes(complete=True) as changes:
            points.remove(name)
        changed += len(changes)
    assert 999 <= changed < 10 * 1000


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "cosine", "haversine", "hamming"])
def test_an_addition_looks_at_few_points(metric):
    rng = np.random.default_rng(0)
    rows = rng.random((22000, 2 if metric == "haversine" else 3))
    radius = {"cosine": 1e-5, "hamming": 1 / 3}.get(metric, 0.005)
    points = PointSLD.from_points(rows[:20000], radius, metric=metric)
    before = proposed(points)
    for name in range(20000, 22000):
        points.add(name, rows[name])
    assert proposed(points) - before < 2000 * 300


def test_moving_all_points_looks_at_the_pairs_of_a_build():
    asked, (old, new) = [], np.random.default_rng(0).random((2, 300, 2))

    def metric(point, rows):
        asked.append(len(rows))
        return chebyshev(point, rows)

    points = PointSLD.from_points(old, 0.1, metric=metric)
    build = sum(asked)
    points.add_many(range(300), old)
    assert sum(asked) == build
    points.add_many(range(300), new)
    assert 1.9 * build < sum(asked) < 2.1 * build


@pytest.mark.parametrize("width", [2, 3])
def test_a_round_with_no_radius_looks_at_few_points(width):
    rows = np.random.default_rng(0).normal(size=(21000, width))
    points = PointSLD.from_points(rows[:20000], min_samples=5)
    before, cloud = proposed(points), points._core.cargo
    assert before < 20000 * 300
    for name in range(1000):
        points.add(20000 + name, rows[20000 + name])
        points.remove(name)
    assert points._core.cargo is cloud and proposed(points) - before < 1000 * 1500


def test_a_small_batch_costs_its_single_calls():
    rows = np.random.default_rng(0).random((20032, 2))
    single, batched = (PointSLD.from_points(rows[:20000], min_samples=3) for _ in range(2))
    for name in range(20000, 20032):
        single.add(name, rows[name])
    batched.add_many(range(20000, 20032), rows[20000:])
    assert proposed(batched) == proposed(single) and batched.edges() == single.edges()


def test_removing_the_centre_of_a_star_costs_no_more_than_two_builds():
    asked, rows = [], np.arange(300)[:, None]

    def metric(point, others):
        asked.append(1)
        return (point[0] != others[:, 0]) * (1.0 + (point[0] * others[:, 0] != 0))

    points = PointSLD.from_points(rows, metric=metric)
    build = len(asked)
    points.remove(0)
    assert len(asked) <= 3 * build
    check(points, {i: rows[i] for i in range(1, 300)})


def test_sorted_arrivals_leave_searches_short():
    """At distances that double, they are the worst for a k-d tree."""
    points = PointSLD()
    for i in range(900):
        points.add(i, [2.0 ** (i - 450), 0])
    before = proposed(points)
    for i in range(900):
        assert points.neighbors([2.0 ** (i - 450), 0], 1) == {i: 0}
    assert proposed(points) - before < 900 * 100


@pytest.mark.parametrize(
    "rows", [np.indices((7,) * 4).reshape(4, -1).T, np.arange(20000)[:, None] % 25]
)
def test_ties_and_copies_do_not_make_updates_copy_the_points(rows):
    points, clouds = PointSLD.from_points(rows, min_samples=2), {}
    for step in range(300):
        points.add("moving", rows[step] + 0.25 + step / 1000)
        clouds[id(points._core.cargo)] = points._core.cargo
    assert len(clouds) <= 2


def test_a_far_outlier_leaves_the_float32_filter_working():
    rows = np.random.default_rng(0).normal(size=(1000, 30))
    rows[0] += 1e12
    assert proposed(PointSLD.from_points(rows)) < 1000 * 150


@pytest.mark.no_sanitize
@pytest.mark.parametrize("radius", [40, math.inf])
def test_dense_blobs_take_linear_memory(radius):
    rng = np.random.default_rng(0)
    rows = np.concatenate([rng.normal(1000 * k, 15, (1000, 2)) for k in range(4)])
    tracemalloc.start()
    PointSLD.from_points(rows, radius, min_samples=10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1200 * len(rows)


@pytest.mark.no_sanitize
def test_memory_is_bounded_under_endless_moves():
    rng = np.random.default_rng(0)
    model = dict(enumerate(rng.random((60, 2))))
    points, held = PointSLD.from_points([*model.values()], 0.3, min_samples=3), []
    tracemalloc.start()
    for _ in range(300):
        names, rows = rng.integers(60, size=20).tolist(), rng.random((20, 2))
        points.add_many(names, rows)
        model.update(zip(names, rows.tolist(), strict=True))
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(held[150:]) < 1.3 * max(held[:100])
    check(points, model)


def test_a_container_that_shrinks_keeps_its_points():
    rows = np.random.default_rng(0).integers(0, 70, (20000, 2))
    points = PointSLD.from_points(rows, 2, min_samples=2)
    kept = np.flatnonzero(rows.max(axis=1) < 5)
    points.remove_many(np.setdiff1d(range(len(rows)), kept))
    points.add("new", [1, 1.5])
    check(points, {**{i: rows[i] for i in kept.tolist()}, "new": [1, 1.5]})
