"""`DynamicDBSCAN`, against scikit-learn's own checks and its DBSCAN."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from point_model import same_partition
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN
from sklearn.datasets import make_blobs
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from dynsld.sklearn import DynamicDBSCAN

FIXTURE = Path(__file__).parents[1] / "fixtures/dynamic_dbscan_format_1.pickle"
X = make_blobs(600, centers=6, random_state=3)[0]


def nearest_core_labels(queries, cores, labels, eps):
    matrix = cdist(queries, cores)
    return np.where(matrix.min(axis=1) <= eps, labels[matrix.argmin(axis=1)], -1)


def test_scikit_learns_checks():
    check_estimator(DynamicDBSCAN(), on_skip=None)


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
    model = pickle.loads(FIXTURE.read_bytes())  # Fitted to 0, 1, 5, 6 and 9, with eps=1.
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
