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

from dynsld import DataWarning, PointSLD
from dynsld._points import limits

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


def test_frames_are_rows():
    columns = {"x": [0, 3], "y": [0.0, 4.0]}
    for frame in pd.DataFrame(columns, ["p", "q"]), pl.DataFrame(columns):
        assert PointSLD.from_points(frame, 5).merge_height(0, 1) == 5
    points = PointSLD.from_points(frame, 5, names=pd.Index(["p", "q"]))
    points.add("r", pd.Series({"x": 3, "y": 5}))
    assert points.neighbors((3, 5)) == {"r": 0, "q": 1}


def test_an_empty_container_takes_any_width():
    points = PointSLD.from_points([], 1)
    assert points.neighbors([0]) == {} and points.copy().labels(1).tolist() == []
    points.add("a", [0, 0])
    points.remove("a")
    points.add("a", [0, 0, 0])
    check(points, {"a": [0, 0, 0]})


def test_missing_libraries_are_named():
    printed = run_program("""
        import sys
        sys.modules["scipy"] = sys.modules["sklearn"] = None
        for code in "from dynsld import PointSLD; PointSLD(1)", "import dynsld.sklearn":
            try:
                exec(code)
            except ImportError as error:
                print(error)
    """)
    assert "the extra 'points'" in printed and "the extra 'sklearn'" in printed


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
        for number in range(1, 999):
            points = PointSLD.from_points([*model.values()], 2, min_samples=3)
            before = points.__reduce__()[2]
            try:
                with failing_allocation(number, MemoryError, ["zeros", "empty", "full"]) as count:
                    update(points)
            except MemoryError:
                assert points.__reduce__()[2] == before
                update(points)
            check(points, after)
            if count.left > 0:
                break
        assert 1 < number < 998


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
    assert points.edges() == small().edges()
    points.remove("a")
    check(points, {name: MODEL[name] for name in "bcde"})


@pytest.mark.parametrize(
    "field", ["rows", "pairs", "distances", "slots", "sites", "ends", "weights"]
)
def test_a_damaged_pickle_is_refused(field):
    state = small().__reduce__()[2]
    size = len(state[field])
    for damaged in state[field][:-8], bytes(size), b"\xff" * size, b"\x01" * size:
        with pytest.raises(ValueError, match="inconsistent"):
            PointSLD(1).__setstate__({**state, field: damaged})


# Costs.


def proposed(points):
    return points._core.cargo.search.proposed


def test_copies_of_a_point_cost_one_edge_each():
    rows = np.tile([[0.0, 0], [-0.0, 0], [0, 1]], (5000, 1))
    points = PointSLD.from_points(rows, 1, min_samples=5)
    for name in range(300):
        points.remove(name)
        points.add(name, rows[name])
    assert len(points._core.engine.oldest_first()) == len(rows) - 1 and proposed(points) <= 1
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
    assert proposed(points) - before < 2000 * 1500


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
    assert sum(asked) == 2 * build
    assert points._core.engine.nodes.used == points._core.engine.nodes.count


def test_too_many_pairs_are_refused_before_they_are_listed():
    points, rows = small(), np.random.default_rng(0).random((100000, 2)) / 2 + 7
    with pytest.raises(ValueError, match="about 5,000,000,000 pairs"):
        points.add_many(range(len(rows)), rows)
    assert proposed(points) < 20 * len(rows)
    check(points, MODEL)


def test_the_limit_tells_a_dense_spot_that_fits_from_one_that_does_not(monkeypatch):
    monkeypatch.setattr(limits, "most_pairs", lambda: 1_000_000)
    monkeypatch.setattr("dynsld._points.search.most_pairs", limits.most_pairs)
    rows = np.random.default_rng(0).random((20000, 2)) * 1000
    rows[:500] /= 1e4
    assert PointSLD.from_points(rows, 1).cluster_size(0, 1) >= 500
    rows[500:3000] /= 1e4
    with pytest.raises(ValueError, match="smaller radius"):
        PointSLD.from_points(rows, 1)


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
