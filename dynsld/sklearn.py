"""A scikit-learn estimator over `PointSLD`. It needs scikit-learn."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from typing_extensions import Self

from dynsld._api.point_sld import PointSLD
from dynsld._base.floats import FloatArray
from dynsld._base.memory import Int64Array
from dynsld._points.metrics import Function

try:
    from sklearn.base import BaseEstimator, ClusterMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "dynsld.sklearn needs scikit-learn 1.6 or later, which is the extra 'sklearn': "
        "run `pip install -U scikit-learn`",
        name="sklearn",
    ) from error

__all__ = ["DynamicDBSCAN"]


class DynamicDBSCAN(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """DBSCAN to which rows can be added, and from which they can be removed, with no refit.

    Rows are numbered from 0 in order of arrival, and those numbers are the vertices of
    `dendrogram_`, a `PointSLD`. A row that is not a core point takes the label of its nearest core
    point within `eps`, or -1. A label lasts as a tracker's id does, so those of clusters that come
    after `fit` are not consecutive. `n_samples_seen_` is the number of the next row.

    >>> model = DynamicDBSCAN(1.0, min_samples=2).fit([[0], [1], [5], [6], [9]])
    >>> model.labels_
    array([ 0,  0,  1,  1, -1])
    >>> model.remove([0]).partial_fit([[7], [8]]).labels_of()
    array([-1,  1,  1,  1,  1,  1])
    """

    def __init__(
        self, eps: float = 0.5, *, min_samples: int = 5, metric: str | Function = "euclidean"
    ) -> None:
        self.eps = eps
        self.min_samples = min_samples
        self.metric = metric

    def fit(self, X: object, y: object = None) -> Self:
        """Start afresh with some rows. Their `labels_` count from 0."""
        points: PointSLD[int] = PointSLD.from_points(
            self._checked(X, True), self.eps, metric=self.metric, min_samples=self.min_samples
        )
        anchors = np.array(
            [-1 if row is None else row for row in points._nearest_cores(points)], np.int64
        )
        cores = np.flatnonzero(anchors == np.arange(len(points), dtype=np.int64))
        ids = np.unique(points.labels(points.radius)[cores], return_inverse=True)[1]
        first_ids = dict(zip(cores.tolist(), ids.tolist(), strict=True))
        tracker = points.track(points.radius, ids=first_ids)
        labels = np.where(anchors == -1, -1, tracker.labels()[anchors])
        self.dendrogram_, self._tracker = points, tracker
        self.n_samples_seen_, self.labels_ = len(points), labels
        return self

    def partial_fit(self, X: object, y: object = None) -> Self:
        """Add some rows. `labels_` is then of these rows."""
        if not hasattr(self, "dendrogram_"):
            return self.fit(X)
        points, before = self._checked(X, False), len(self.dendrogram_)
        rows = range(self.n_samples_seen_, self.n_samples_seen_ + len(points))
        try:
            self.dendrogram_.add_many(rows, points)
        finally:  # A Ctrl-C may come after the rows are in.
            self.n_samples_seen_ += len(self.dendrogram_) - before
        self.labels_ = self.labels_of(rows)
        return self

    def remove(self, rows: Iterable[int]) -> Self:
        """Take rows away by number, or raise `KeyError`. Numbers are not used again."""
        check_is_fitted(self, "dendrogram_")
        self.dendrogram_.remove_many(_numbers(rows))
        return self

    def labels_of(self, rows: Iterable[int] | None = None) -> Int64Array:
        """Return the present labels of some rows, or of all that remain in order of number."""
        check_is_fitted(self, "dendrogram_")
        points = self.dendrogram_
        return self._labels(points._nearest_cores(points if rows is None else _numbers(rows)))

    def predict(self, X: object) -> Int64Array:
        """Return the label of the nearest core point within `eps` of each row, or -1."""
        check_is_fitted(self, "dendrogram_")
        return self._labels(self.dendrogram_._cores_near(self._checked(X, False), False)[0])

    def _labels(self, cores: list[int | None]) -> Int64Array:
        return np.array([-1 if row is None else self._tracker[row] for row in cores], np.int64)

    def _checked(self, X: object, reset: bool) -> FloatArray:
        points: FloatArray = validate_data(self, X, reset=reset, dtype=np.float64)
        return points


def _numbers(rows: Iterable[int]) -> Iterable[int]:
    """As vertices, True and False would be the rows 1 and 0."""
    rows = rows if hasattr(rows, "dtype") else list(rows)
    if np.asarray(rows).dtype == bool:
        raise TypeError("rows must be numbers, not a mask; dendrogram_.vertices lists the numbers")
    return rows
