"""The estimators, against scikit-learn's checks, its DBSCAN and HDBSCAN, and the definitions."""

import copy
import pickle
import threading
import time
import tracemalloc
import warnings
from collections import Counter
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from point_model import same_partition
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import distance
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.cluster import DBSCAN, HDBSCAN
from sklearn.datasets import make_blobs
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from dynsld import PointSLD
from dynsld.sklearn import DynamicDBSCAN, DynamicHDBSCAN

FIXTURES = Path(__file__).parents[1] / "fixtures"
X = make_blobs(600, centers=6, random_state=3)[0]


@pytest.fixture(params=[DynamicDBSCAN, DynamicHDBSCAN])
def kind(request):
    return request.param


def nearest_core_labels(queries, cores, labels, eps):
    matrix = cdist(queries, cores)
    return np.where(matrix.min(axis=1) <= eps, labels[matrix.argmin(axis=1)], -1)


def manhattan(point, rows):
    return np.abs(rows - point).sum(axis=1)


# DynamicDBSCAN.


def test_a_pipeline_fits_and_predicts():
    pipeline = make_pipeline(StandardScaler(), DynamicDBSCAN(0.12))
    labels = pipeline.fit_predict(X)
    assert sorted(set(labels)) == list(range(-1, labels.max() + 1)) and labels.max() > 2
    assert np.array_equal(pipeline.predict(X), labels)


def test_updates_match_a_refit():
    rng, model, rows = np.random.default_rng(0), DynamicDBSCAN(0.7), []
    for start in range(0, 600, 100):
        model.partial_fit(X[start : start + 100])
        rows += range(start, start + 100)
        assert np.array_equal(model.labels_, model.labels_of(rows[-100:]))
        gone = rng.choice(rows, 30, replace=False)
        rows = sorted({*rows} - {*gone})
        labels, peer = model.remove(gone).labels_of(), DBSCAN(0.7).fit(X[rows])
        cores = peer.core_sample_indices_
        assert same_partition(labels[cores], peer.labels_[cores])
        expected = nearest_core_labels(X, X[rows][cores], labels[cores], 0.7)
        assert np.array_equal(labels, expected[rows])
        assert np.array_equal(model.predict(X), expected)


def test_labels_last_through_updates_and_a_pickle():
    model = pickle.loads((FIXTURES / "dynamic_dbscan_format_1.pickle").read_bytes())
    # It was fitted to 0, 1, 5, 6 and 9, with eps=1.
    assert model.labels_of().tolist() == [0, 0, 1, 1, -1]
    assert model.remove([0, 1]).partial_fit([[7], [0], [1]]).labels_[0] == 1
    assert model.labels_[1] == model.labels_[2] > 1
    assert model.dendrogram_.vertices == [2, 3, 4, 5, 6, 7]


def test_bad_calls_use_no_numbers():
    with pytest.raises(NotFittedError):
        DynamicDBSCAN().labels_of()
    model = DynamicDBSCAN(metric="cosine").fit([[1, 0]])
    with pytest.raises(ValueError, match="zero vector"):
        model.partial_fit([[1, 1], [0, 0]])
    with pytest.raises(KeyError):
        model.remove([0, 1])
    for call in model.remove, model.labels_of:
        for mask in [False], np.array([False]):
            with pytest.raises(TypeError, match="not a mask"):
                call(mask)
    assert model.partial_fit([[1, 1]]).dendrogram_.vertices == [0, 1]


def test_core_samples_are_scikit_learns_and_follow_updates():
    model = DynamicDBSCAN(0.5).fit(X[:300])
    for update, rows in (
        (lambda: model, np.arange(300)),
        (lambda: model.partial_fit(X[300:]), np.arange(600)),
        (lambda: model.remove(range(200)), np.arange(200, 600)),
        (lambda: model.fit(X[:3]), np.arange(3)),
    ):
        peer = DBSCAN(0.5).fit(X[rows])
        assert np.array_equal(update().core_sample_indices_, rows[peer.core_sample_indices_])
        assert np.array_equal(model.components_, peer.components_)


def test_an_old_pickle_has_the_new_parameter_and_attributes():
    model = pickle.loads((FIXTURES / "dynamic_dbscan_format_1.pickle").read_bytes())
    assert clone(model).get_params()["n_jobs"] is None
    assert model.components_.ravel().tolist() == [0, 1, 5, 6]


# DynamicHDBSCAN, against the definitions.


class Definition:
    """HDBSCAN on a whole matrix: take away all edges of each weight, the heaviest first."""

    def __init__(self, rows, min_size, min_samples, metric):
        self.rows, self.min_size, self.min_samples = rows, min_size, min_samples
        self.measure = partial(cdist, metric="cityblock" if metric is manhattan else metric)
        matrix = self.measure(rows, rows)
        self.cores = np.sort(matrix)[:, min_samples - 1]
        reach = np.maximum(matrix, np.maximum.outer(self.cores, self.cores))
        tree = minimum_spanning_tree(np.triu(reach, 1)).toarray()
        self.tree, self.labels = tree, np.full(len(rows), -1)
        self.joins, self.exits, self.probabilities = np.zeros((3, len(rows)))
        for label, (members, birth, end) in enumerate(self.best(np.arange(len(rows)), np.inf)[1]):
            self.labels[members], self.joins[members] = label, birth
            self.probabilities[members] = np.minimum(end / self.exits[members], 1)

    def best(self, members, birth):
        """Return the greatest stability within a cluster, and the clusters that have it."""
        stability, large = 0, [members]
        while len(large) == 1:
            left, edges = large[0], self.tree[np.ix_(large[0], large[0])]
            self.exits[left] = height = edges.max()
            count, parts = connected_components((edges > 0) & (edges < height), False)
            large = [left[parts == k] for k in range(count) if sum(parts == k) >= self.min_size]
            leaving = len(left) - (len(large[0]) if len(large) == 1 else 0)
            stability += leaving * (1 / height - 1 / birth)
        below = [self.best(part, height) for part in large]
        total = sum(value for value, _ in below)
        if birth == np.inf or total > stability:
            return total, [cluster for _, clusters in below for cluster in clusters]
        return stability, [(members, birth, height)]

    def predictions(self, query, labels):
        """Return each right answer. Several rows may be equally near."""
        distances = self.measure([query], self.rows)[0]
        core = np.sort(np.append(distances, 0))[self.min_samples - 1]
        reach = np.maximum(distances, np.maximum(self.cores, core))
        return set(np.where(reach < self.joins, labels, -1)[reach <= reach.min() * (1 + 1e-12)])


def matched(old, new, next_label):
    """The rule for lasting labels, on dicts from rows to labels. Return the new ones by row."""
    oldest = {label: row for row, label in reversed(new.items()) if label != -1}
    shared = Counter((old.get(row, -1), label) for row, label in new.items())
    names = {}
    for was, label in sorted(shared, key=lambda p: (-shared[p], p[0], oldest.get(p[1], 0))):
        if -1 not in (was, label) and label not in names and was not in names.values():
            names[label] = was
    fresh = sorted(set(oldest) - set(names), key=oldest.get)
    names.update(zip(fresh, range(next_label, next_label + len(fresh)), strict=True))
    return {row: names.get(label, -1) for row, label in new.items()}


@pytest.mark.parametrize(
    ("width", "min_samples", "metric"),
    [(2, None, "euclidean"), (2, 1, "euclidean"), (3, 3, manhattan), (24, 3, "cosine")],
)
def test_a_stream_follows_the_definitions(width, min_samples, metric):
    rng = np.random.default_rng(width)
    data = make_blobs(260, width, centers=9, cluster_std=0.5 + width / 4, random_state=1)[0]
    data[:60] *= rng.normal(1, 0.6, (60, width))  # These lie between the clusters.
    model = DynamicHDBSCAN(4, min_samples=min_samples, metric=metric).fit(data[:80])
    rows, old, next_label, answers = list(range(80)), {}, 0, Counter()
    for size in [1, 1, 30, 2, 1, 40, 5, 1, 20, 3, 0]:
        truth = Definition(data[rows], 4, min_samples or 4, metric)
        labels = model.labels_of()
        old = matched(old, dict(zip(rows, truth.labels, strict=True)), next_label)
        next_label = max(next_label, max(old.values()) + 1)
        assert labels.tolist() == list(old.values())
        batch = len(model.labels_)
        assert np.array_equal(model.labels_, labels[-batch:])
        assert np.allclose(model.probabilities_, truth.probabilities[-batch:])
        queries = np.vstack(
            [data[-20:], data[-20:] * rng.normal(1, 1, (20, width)), data[rows[:3]]]
        )
        for query, label in zip(queries, model.predict(queries), strict=True):
            assert label in truth.predictions(query, labels)
            answers[label == -1] += 1
        exemplars = model.exemplars(3)
        assert list(exemplars) == sorted(set(labels) - {-1})
        for label, members in exemplars.items():
            assert [old[row] for row in set(members)] == [label] * 3
            cores = truth.cores[np.searchsorted(rows, members)]
            assert np.allclose(cores, np.sort(truth.cores[labels == label])[:3])
        if size:
            gone, start = rng.choice(rows, size, replace=False), model.n_samples_seen_
            model = pickle.loads(pickle.dumps(model.remove(gone).partial_fit(data[start:][:size])))
            rows = sorted({*rows, *range(start, start + size)} - {*gone})
    assert next_label > len(exemplars) > 1 and min(answers[True], answers[False]) > 10


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"min_cluster_size": 25},
        {"cluster_selection_method": "leaf"},
        {"max_cluster_size": 40},
        {"min_cluster_size": 250, "allow_single_cluster": True},
    ],
    ids=str,
)
def test_without_equal_heights_the_result_is_scikit_learns(options):
    options = {"min_cluster_size": 8, "min_samples": 2, **options}
    model, peer = DynamicHDBSCAN(**options).fit(X), HDBSCAN(copy=True, **options).fit(X)
    assert same_partition(model.labels_, peer.labels_) and model.labels_.max() >= 0
    assert np.array_equal(model.labels_ == -1, peer.labels_ == -1)
    assert np.allclose(model.probabilities_, peer.probabilities_)
    tuned = DynamicHDBSCAN(3, min_samples=2).fit(X).set_params(**options)
    assert same_partition(tuned.labels_of(), model.labels_)


def test_epsilon_keeps_clusters_from_parting_below_it():
    """With NumPy 2.4, scikit-learn's own code for this option raises a TypeError."""
    model = DynamicHDBSCAN(8, cluster_selection_method="leaf").fit(X)
    pieces, counts = model.dendrogram_.labels(0.7), []
    for epsilon in 0, 0.7:
        labels = model.set_params(cluster_selection_epsilon=epsilon).labels_of()
        counts.append(max(len(set(labels[pieces == piece]) - {-1}) for piece in set(pieces)))
    assert counts[0] > counts[1] == 1
    assert same_partition(labels, model.dendrogram_.stable_labels(8, leaves=True, epsilon=0.7))


def test_clusters_are_chosen_only_when_labels_are_asked_for(monkeypatch):
    model, choices, choose = DynamicHDBSCAN().fit(X[:100]), [], PointSLD._stable_clusters
    monkeypatch.setattr(PointSLD, "_stable_clusters", lambda *a: choices.append(1) or choose(*a))
    for row in range(100, 110):
        model.partial_fit(X[row : row + 1]).remove([row - 100])
    assert not choices
    assert len(model.labels_) == len(model.probabilities_) == len(model.labels_of([50])) == 1
    assert model.exemplars() and len(model.predict(X)) == 600
    assert len(choices) == 1


def test_a_retired_label_never_comes_back():
    model = DynamicHDBSCAN(3).fit([[0], [1], [2], [20], [21], [22], [40], [41], [42]])
    assert model.remove([6, 7, 8]).labels_of().tolist() == [0, 0, 0, 1, 1, 1]
    assert model.partial_fit([[40], [41], [42]]).labels_.tolist() == [3, 3, 3]
    assert model.remove(model.dendrogram_.vertices).exemplars() == {}
    assert model.partial_fit([[0], [1], [2], [20], [21], [22]]).exemplars() == {4: [13], 5: [16]}
    assert model.fit([[0], [1], [2], [20], [21], [22]]).exemplars(9) == {0: [1, 0, 2], 1: [4, 3, 5]}


def test_a_row_that_leaves_before_its_label_is_read_is_noise():
    model = DynamicHDBSCAN(3).fit([[0], [1], [2], [20], [21], [22]]).partial_fit([[3], [23]])
    assert model.remove([7]).labels_.tolist() == [0, -1] and model.probabilities_[1] == 0


def test_a_pickle_of_hdbscan_keeps_its_labels():
    model = pickle.loads((FIXTURES / "dynamic_hdbscan_format_1.pickle").read_bytes())
    # It was fitted to 0, 1, 2, 20, 21 and 22, lost the first three, and was given 90, 91 and 92.
    assert model.labels_.tolist() == [2, 2, 2]
    assert model.partial_fit([[0], [1], [2]]).labels_of().tolist() == [1, 1, 1, 2, 2, 2, 3, 3, 3]


# What both share.


def test_scikit_learns_checks(kind):
    check_estimator(kind(), on_skip=None)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_pipeline_on_frames(kind, frame):
    table = frame({"x": X[:, 0], "y": X[:, 1]})
    pipeline = make_pipeline(StandardScaler(), kind(0.12 if kind is DynamicDBSCAN else 15))
    output = "pandas" if frame is pd.DataFrame else "polars"
    labels = clone(pipeline).fit_predict(X)
    assert labels.max() > 2
    assert np.array_equal(pipeline.set_output(transform=output).fit_predict(table), labels)
    model = pickle.loads(pickle.dumps(pipeline))[-1]
    assert model.feature_names_in_.tolist() == ["x", "y"]
    assert np.mean(pipeline.predict(table) == labels) > 0.9
    with pytest.raises(ValueError, match="feature names"):
        model.partial_fit(table[["y", "x"]])
    with pytest.warns(UserWarning, match="feature names"):
        model.partial_fit(X[:1])


def test_a_model_may_be_tiny_or_empty(kind):
    model = kind().partial_fit(X[:1])
    assert model.labels_.tolist() == model.predict(X[:1]).tolist() == [-1]
    assert model.remove([0]).labels_of().tolist() == model.labels_of([]).tolist() == []
    assert model.predict(X[:2]).tolist() == [-1, -1]
    assert same_partition(model.partial_fit(X).labels_, kind().fit(X).labels_)


def test_a_shallow_copy_cannot_make_a_row_replace_another(kind):
    model = kind().fit(X[:9])
    copy.copy(model).partial_fit([[50, 50]])
    with pytest.raises(ValueError, match="shallow copy"):
        model.partial_fit(X[:1])
    assert model.dendrogram_.point(9).tolist() == [50, 50]


def test_labels_that_cannot_be_worked_out_count_as_missing():
    model = DynamicHDBSCAN().fit(X[:9]).partial_fit(X[9:12])
    assert not hasattr(model.set_params(min_samples=2), "labels_")
    assert len(model.set_params(min_samples=5).labels_) == 3


def test_results_are_the_callers_own(kind):
    model = kind().fit(X)
    twin, expected = copy.deepcopy(model), model.labels_.copy()
    model.labels_[:] = model.labels_of()[:] = 77
    twin.remove(range(300))
    assert np.array_equal(model.labels_of(), expected)
    assert np.array_equal(twin.labels_, expected)


@pytest.mark.parametrize(
    "bad", [[[0, 0, 0]], [[np.nan]], pd.DataFrame({"a": [0.0]}), [1, 2], [["a"]]], ids=range(5)
)
def test_a_refused_fit_changes_nothing(kind, bad):
    for model in kind(metric="cosine"), kind(metric="cosine").fit(X[:50]):
        before = dict(vars(model))
        for call in model.fit, model.partial_fit:
            with pytest.raises(ValueError), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                call(bad)
            assert vars(model).keys() == before.keys()
            assert all(value is before[name] for name, value in vars(model).items())


def test_an_interrupted_call_changes_nothing(kind):
    def metric(point, rows):
        if point[0] == 99:
            raise KeyboardInterrupt
        return manhattan(point, rows)

    model = kind(metric=metric).fit(X[:50])
    labels = model.labels_
    for call, rows in (model.fit, [[0], [99]]), (model.partial_fit, [[0, 0], [99, 0]]):
        with pytest.raises(KeyboardInterrupt):
            call(rows)
    assert model.labels_ is labels and np.array_equal(model.labels_of(), labels)
    assert model.partial_fit(X[50:51]).dendrogram_.vertices == range(51)


def test_rows_that_are_in_before_an_interrupt_keep_their_numbers(kind, monkeypatch):
    def add_then_interrupt(*arguments, **options):
        add_many(*arguments, **options)
        raise KeyboardInterrupt

    model, add_many = kind().fit(X[:50]), PointSLD.add_many
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(PointSLD, "add_many", add_then_interrupt)
        model.partial_fit(X[50:53])
    assert np.array_equal(model.labels_, model.labels_of([50, 51, 52]))
    assert model.partial_fit(X[53:54]).dendrogram_.vertices == range(54)


BAD_VALUES = {
    "eps": [-1, np.nan, "1", None],
    "min_samples": [0, 2.5],
    "metric": ["nearest", "precomputed", None],
    "n_jobs": [0, "2", 1.5],
    "min_cluster_size": [1, 2.5, None],
    "max_cluster_size": [4, 9.5],
    "cluster_selection_method": ["best", None],
    "cluster_selection_epsilon": [-1, np.inf, np.nan, "1"],
    "allow_single_cluster": ["no", None],
}


def test_errors_name_the_argument(kind):
    for name in kind().get_params():
        for value in BAD_VALUES[name]:
            for call in kind().fit, kind().fit(X[:9]).partial_fit:
                call.__self__.set_params(**{name: value})
                with pytest.raises(ValueError, match=rf"^{name}\b"):
                    call(X[:9])
    model = kind().fit(X[:9])
    for rows in np.full((1, 2), np.nan), np.zeros((1, 3)):
        with pytest.raises(ValueError, match=r"\bX\b"):
            model.partial_fit(rows)
    for call in model.remove, model.labels_of:
        with pytest.raises(KeyError, match="no row with the number 9"):
            call(np.array([3, 9]))
        for rows in 3, np.where([True, True]):
            with pytest.raises(TypeError, match="rows"):
                call(rows)
    with pytest.raises(ValueError, match="count"):
        DynamicHDBSCAN().fit(X[:9]).exemplars(0)
    assert len(model.dendrogram_) == 9


def test_a_change_to_the_hierarchy_is_refused_until_the_next_fit(kind):
    first = {"eps": 2} if kind is DynamicDBSCAN else {"min_cluster_size": 9}
    for change in first, {"min_samples": 2}, {"metric": manhattan}:
        model = kind().fit(X[:99]).set_params(**change)
        for call in model.partial_fit, model.predict, model.remove, model.labels_of:
            with pytest.raises(ValueError, match=rf"{next(iter(change))}.* since the fit"):
                call(X[:1] if call in (model.partial_fit, model.predict) else [0])
        assert len(model.set_params(**kind().get_params()).labels_of()) == 99
        assert np.array_equal(
            model.set_params(**change).fit(X[:99]).labels_of(), kind(**change).fit_predict(X[:99])
        )


def test_n_jobs_is_as_in_scikit_learn(kind, monkeypatch):
    model, asked = kind().fit(X[:9]), []
    monkeypatch.setattr(PointSLD, "add_many", lambda *_, workers: asked.append(workers))
    model.partial_fit(X[:1])
    with joblib.parallel_config(n_jobs=3):
        model.partial_fit(X[:1])
    for n_jobs in 2, -1:
        model.set_params(n_jobs=n_jobs).partial_fit(X[:1])
    assert asked == [1, 3, 2, joblib.cpu_count()]


@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize(
    "function",
    [distance.euclidean, lambda a, b: np.linalg.norm(a - b), lambda a, b: abs(a[0] - b[0])],
    ids=["raises", "one number", "one for each coordinate"],
)
def test_a_function_of_two_points_is_shown_its_wrapper(kind, function, width):
    rows = np.random.default_rng(0).random((width, width))
    with pytest.raises(ValueError, match="metric=lambda") as caught:
        kind(metric=function).fit(rows)
    wrapper = eval(str(caught.value).partition("metric=")[2], {"distance": function})
    assert len(kind(metric=wrapper).fit_predict(rows)) == width


def test_the_advice_on_precomputed_distances_works(kind):
    with pytest.raises(ValueError, match="metric=lambda") as caught:
        kind(metric="precomputed").fit(cdist(X[:99], X[:99]))
    lookup = eval(str(caught.value).partition("metric=")[2], {"matrix": cdist(X, X, "cityblock")})
    labels = kind(metric=lookup).fit_predict(np.arange(600)[:, None])
    assert same_partition(labels, kind(metric="manhattan").fit_predict(X))


def test_a_functions_own_error_is_passed_on(kind):
    with pytest.raises(ZeroDivisionError):
        kind(metric=lambda point, rows: 1 / 0).fit(X)


def test_missing_values_huge_ints_and_longitudes_are_not_misread(kind):
    calls = np.ma.masked_equal([[1, 0, 3], [1, 2, 3], [4, 2, 0]], 0)
    for rows in calls, calls.astype(float).filled(np.nan), pd.DataFrame(calls).astype("Int64"):
        points = kind(metric="mismatches").fit(rows).partial_fit(rows).dendrogram_
        assert points.neighbors([1, 7, 3], 2) == {0: 0, 3: 0}
    with pytest.raises(ValueError, match="NaN"):
        kind().fit(calls)
    with pytest.raises(ValueError, match=r"\bX\b"):
        kind(metric="hamming").fit(np.array([[2**62], [2**62 + 1]]))
    with pytest.raises(ValueError, match="latitude comes first"):
        kind(metric="haversine").fit(pd.DataFrame({"lon": [0.1], "lat": [0.2]}))


def test_threads_lose_no_rows(kind):
    def slow(point, rows):
        time.sleep(0.001)
        return manhattan(point, rows)

    def work(k):
        for row in range(k, 24, 6):
            assert len(model.partial_fit([[row]]).labels_) == 1
            assert len(model.labels_of()) > 0 and len(model.predict([[0]])) == 1

    model = kind(metric=slow)  # The threads also race to be the first.
    threads = [threading.Thread(target=work, args=(k,)) for k in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(model.dendrogram_.point(row)[0] for row in range(24)) == list(range(24))


@pytest.mark.parametrize("width", [2, 20])
def test_predict_holds_no_pairs(kind, width):
    rng = np.random.default_rng(0)
    model, rows = kind().fit(rng.random((300, width)) / 100), rng.random((2000, width)) / 100
    tracemalloc.start()
    try:
        model.predict(rows)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 4 * 300 * 2000  # All pairs are within eps, and each would take more than that.
