"""Two scikit-learn estimators over `PointSLD`. They need scikit-learn.

`_Estimator` does what both share: it checks the input, numbers the rows, and keeps them in a
`PointSLD`. Each estimator adds its own way of turning that hierarchy into labels.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, ClassVar, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from dynsld._api.clustering import checked_size
from dynsld._api.point_sld import PointSLD
from dynsld._api.records import OptionTypeError
from dynsld._base.checks import show
from dynsld._base.guard import Guard
from dynsld._base.memory import FloatArray, Int64Array
from dynsld._data import inputs
from dynsld._data.rows import float_rows
from dynsld._points.metrics import Function
from dynsld._tracking.matching import lasting_ids

try:
    from joblib import effective_n_jobs
    from sklearn.base import BaseEstimator, ClusterMixin
    from sklearn.exceptions import NotFittedError
    from sklearn.utils.validation import validate_data
except ImportError as error:
    raise ImportError(
        "dynsld.sklearn needs scikit-learn 1.6 or later, which is the extra 'sklearn': "
        "run `pip install -U scikit-learn`",
        name="sklearn",
    ) from error

__all__ = ["DynamicDBSCAN", "DynamicHDBSCAN"]

_NOISE = -1
_NO_ROWS = np.zeros(0, np.int64)
# Each model's guard is kept outside it, where pickles, copies and `clone` do not meet it.
_GUARDS: WeakKeyDictionary[_Estimator, Guard] = WeakKeyDictionary()


class _Estimator(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """The rows of a model. Each public method holds the model's guard, and calls no other one.

    An estimator hears of changes through three methods: `_start_labels` after a fit, `_note_batch`
    after an addition, and `_before_removal`. Its `_hierarchy` checks the parameters, and returns
    the radius and the `min_samples` that they ask for.
    """

    metric: str | Function
    n_jobs: int | None = None  # The default also serves pickles that lack it.
    dendrogram_: PointSLD[int]
    """The hierarchy, whose vertices are the numbers of the rows. Update it through the model."""
    n_samples_seen_: int
    """The number that the next row will get."""
    labels_: Int64Array
    """The labels of the rows of the last `fit` or `partial_fit`, with -1 for noise."""

    _labels: Callable[..., Int64Array]  # It answers `labels_of`, once the arguments are checked.
    _predict: Callable[..., Int64Array]  # It does the same for `predict`.
    _ON_DEMAND: ClassVar[tuple[str, ...]]  # The attributes that `_work_out` gives when first read.
    _FIXED_BY_FIT: ClassVar[tuple[str, ...]]  # Its names for the radius, min_samples and metric.

    def fit(self, X: object, y: object = None) -> Self:
        """Start afresh with some rows, or raise and change nothing. `labels_` count from 0."""
        with self._guard():
            return self._fit(X)

    def partial_fit(self, X: object, y: object = None) -> Self:
        """Add some rows, or raise and add none. `labels_` is then of these rows."""
        with self._guard():
            if "dendrogram_" not in vars(self):
                return self._fit(X)
            points, coordinates = self._points(), self._checked(X, False)
            rows = range(self.n_samples_seen_, self.n_samples_seen_ + len(coordinates))
            if any(row in points for row in rows):  # Adding such a row would move the other.
                raise ValueError("dendrogram_ was given rows directly, or by a shallow copy")
            try:
                # The numbers are taken first, so that no Ctrl-C can make a later row reuse one.
                self.n_samples_seen_ = rows.stop
                points.add_many(rows, coordinates, workers=self._workers())
            finally:  # The rows may be in although the call has raised.
                if rows.start in points:
                    self._forget()
                    self._note_batch(rows)
                else:
                    self.n_samples_seen_ = rows.start
            return self

    def remove(self, rows: Iterable[int]) -> Self:
        """Take rows away by number, or raise `KeyError`. Numbers are not used again."""
        numbers = _numbers(rows)
        with self._guard():
            points = self._points(numbers)
            self._before_removal()
            points.remove_many(numbers, workers=self._workers())
            return self

    def labels_of(self, rows: Iterable[int] | None = None) -> Int64Array:
        """Return the present labels of some rows, or of all that remain in order of number."""
        numbers = None if rows is None else _numbers(rows)
        with self._guard():
            self._points(numbers or ())
            return self._labels(numbers)

    def predict(self, X: object) -> Int64Array:
        """Return the label of the cluster that each row lies in, or -1. The rows are not added."""
        with self._guard():
            self._points()
            return self._predict(self._checked(X, False))

    def __getattr__(self, name: str) -> Any:
        """Python calls this only for an attribute that is not there."""
        if name in self._ON_DEMAND and "dendrogram_" in vars(self):
            with self._guard():
                if name not in vars(self):
                    self.__dict__.update(zip(self._ON_DEMAND, self._work_out(), strict=True))
                return vars(self)[name]
        return object.__getattribute__(self, name)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self._takes_nan()
        return tags

    def _guard(self) -> Guard:
        return _GUARDS.setdefault(self, Guard())

    def _fit(self, X: object) -> Self:
        before = dict(vars(self))
        try:
            (radius, min_samples), workers = self._hierarchy(), self._workers()
            rows = self._checked(X, True)
            _check_metric(self.metric, rows)
            self.dendrogram_ = PointSLD.from_points(
                rows, radius, metric=self.metric, min_samples=min_samples, workers=workers
            )
            self.n_samples_seen_ = len(rows)
            self._forget()
            self._start_labels()
        except BaseException:
            self.__dict__ = before
            raise
        return self

    def _points(self, rows: Iterable[int] = ()) -> PointSLD[int]:
        """Return the hierarchy, after checking that it suits the parameters and holds `rows`."""
        if "dendrogram_" not in vars(self):
            raise NotFittedError(f"this {type(self).__name__} is not fitted yet: call fit first")
        points = self.dendrogram_
        fitted = points.radius, points.min_samples, points.metric
        wanted = *self._hierarchy(), self.metric
        for name, old, new in zip(self._FIXED_BY_FIT, fitted, wanted, strict=True):
            if old != new:
                change = f"{name} has changed from {show(old)} to {show(new)} since the fit"
                raise NotFittedError(f"{change}: call fit again, or set it back")
        for row in rows:
            if row not in points:
                raise KeyError(f"the model has no row with the number {show(row)}")
        return points

    def _checked(self, X: Any, reset: bool) -> Any:
        """Return some rows for the hierarchy, after scikit-learn's checks."""
        # Those checks cost as much as adding a row, so an array that would pass them skips them.
        if not reset and type(X) is np.ndarray and "feature_names_in_" not in vars(self):
            fits = X.shape[1:] == (self.n_features_in_,) and X.dtype.kind == "f"
            if fits and len(X) and np.isfinite(X).all():
                return X
        finite = "allow-nan" if self._takes_nan() else True
        rows = validate_data(self, X, reset=reset, dtype=np.float64, ensure_all_finite=finite)
        # That conversion drops masks, rounds huge ints, and hides a longitude that comes first.
        if np.ma.isMaskedArray(X) or (np.abs(rows) >= 2**53).any():
            return float_rows(X, "X", self._takes_nan())
        return X if self.metric == "haversine" and hasattr(X, "columns") else rows

    def _takes_nan(self) -> bool:
        return callable(self.metric) or self.metric == "mismatches"

    def _workers(self) -> int:
        if self.n_jobs is not None and not hasattr(self.n_jobs, "__index__"):
            raise OptionTypeError(f"n_jobs must be an int or None, not {show(self.n_jobs)}")
        return int(effective_n_jobs(self.n_jobs))

    def _forget(self) -> None:
        for name in self._ON_DEMAND:
            self.__dict__.pop(name, None)


class DynamicDBSCAN(_Estimator):
    """DBSCAN to which rows can be added, and from which they can be removed, with no refit.

    The arguments are those of scikit-learn's `DBSCAN`, and `metric` is as in `PointSLD`. Rows are
    numbered from 0 in order of arrival. A row that is not a core point, or is given to `predict`,
    takes the label of its nearest core point within `eps`, or -1. A cluster keeps its label from
    one update to the next, so the labels of clusters that come after `fit` are not consecutive.

    >>> model = DynamicDBSCAN(1.0, min_samples=2).fit([[0], [1], [5], [6], [9]])
    >>> model.labels_
    array([ 0,  0,  1,  1, -1])
    >>> model.remove([0]).partial_fit([[7], [8]]).labels_of()
    array([-1,  1,  1,  1,  1,  1])
    """

    core_sample_indices_: Int64Array
    """The numbers of the rows that are core points at present."""
    components_: FloatArray
    """The coordinates of those rows."""

    _ON_DEMAND = "core_sample_indices_", "components_"
    _FIXED_BY_FIT = "eps", "min_samples", "metric"

    def __init__(
        self,
        eps: float = 0.5,
        *,
        min_samples: int = 5,
        metric: str | Function = "euclidean",
        n_jobs: int | None = None,
    ) -> None:
        self.eps = eps
        self.min_samples = min_samples
        self.metric = metric
        self.n_jobs = n_jobs

    def _hierarchy(self) -> tuple[float, int]:
        return _distance(self.eps, "eps"), checked_size(self.min_samples, "min_samples", 1)

    def _start_labels(self) -> None:
        """The clusters of core points get the first ids, before the rows that are alone."""
        points = self.dendrogram_
        cores = np.flatnonzero(points._core_distances() < math.inf)
        ids = np.unique(points.labels(points.radius)[cores], return_inverse=True)[1]
        first_ids = dict(zip(cores.tolist(), ids.tolist(), strict=True))
        self._tracker = points.track(points.radius, ids=first_ids)
        self.labels_ = self._labels(None)

    def _note_batch(self, rows: range) -> None:
        self.labels_ = self._labels(rows)

    def _before_removal(self) -> None:
        self._forget()

    def _work_out(self) -> tuple[Int64Array, FloatArray]:
        points = self.dendrogram_
        cores = _all_rows(points)[points._core_distances() < math.inf]
        coordinates = np.array([points.point(row) for row in cores.tolist()], np.float64)
        return cores, coordinates.reshape(-1, self.n_features_in_)

    def _labels(self, rows: Iterable[int] | None) -> Int64Array:
        points = self.dendrogram_
        return self._labels_of_cores(points._nearest_cores(points if rows is None else rows))

    def _predict(self, rows: object) -> Int64Array:
        return self._labels_of_cores(self.dendrogram_._cores_near(rows, False)[0])

    def _labels_of_cores(self, cores: list[int | None]) -> Int64Array:
        return np.array([_NOISE if row is None else self._tracker[row] for row in cores], np.int64)


class _Choice(NamedTuple):
    """One choice of clusters. Pickles name this class. The arrays have an entry for each row."""

    made_for: tuple[object, ...] = ()  # The state of the model, and the options of the choice.
    next_label: int = 0
    rows: Int64Array = _NO_ROWS  # Their numbers, which ascend.
    labels: Int64Array = _NO_ROWS
    probabilities: FloatArray = np.zeros(0)
    join_heights: FloatArray = np.zeros(0)  # Where the row's cluster joins another; 0 for noise.

    def look_up(self, values: NDArray[Any], rows: Any, missing: float) -> NDArray[Any]:
        """Return the entries of some rows in one of the arrays, and `missing` for unknown rows."""
        rows = np.asarray(rows, np.int64)
        if not len(self.rows):
            return np.full(len(rows), missing, values.dtype)
        positions = self.rows.searchsorted(rows).clip(max=len(self.rows) - 1)
        return np.where(self.rows[positions] == rows, values[positions], missing)


class DynamicHDBSCAN(_Estimator):
    """HDBSCAN to which rows can be added, and from which they can be removed, with no refit.

    The arguments are those of scikit-learn's `HDBSCAN`, and `metric` is as in `PointSLD`. Rows are
    numbered from 0 in order of arrival. Choosing the clusters takes O(n), and waits until labels
    are asked for. Each cluster then takes the label of the earlier one with which it shares most
    rows, or a new one. A label that has gone never comes back.

    `predict` finds the row that is nearest by mutual reachability. It gives that row's label if
    the two would merge below the height at which that row's cluster joins another, and else -1.

    >>> model = DynamicHDBSCAN(3).fit([[0], [1], [2], [20], [21], [22], [90]])
    >>> model.labels_
    array([ 0,  0,  0,  1,  1,  1, -1])
    >>> model.remove([0, 1, 2]).partial_fit([[91], [92]]).labels_of()
    array([1, 1, 1, 2, 2, 2])
    >>> model.predict([[23], [500]])
    array([ 1, -1])
    """

    probabilities_: FloatArray
    """How firmly each row of `labels_` belongs to its cluster, from 0 for noise up to 1."""

    _ON_DEMAND = "labels_", "probabilities_"
    _FIXED_BY_FIT = "the radius", "min_samples (by default min_cluster_size)", "metric"

    def __init__(
        self,
        min_cluster_size: int = 5,
        *,
        min_samples: int | None = None,
        metric: str | Function = "euclidean",
        cluster_selection_method: str = "eom",
        cluster_selection_epsilon: float = 0.0,
        max_cluster_size: int | None = None,
        allow_single_cluster: bool = False,
        n_jobs: int | None = None,
    ) -> None:
        self.min_cluster_size = min_cluster_size
        self.min_samples = min_samples
        self.metric = metric
        self.cluster_selection_method = cluster_selection_method
        self.cluster_selection_epsilon = cluster_selection_epsilon
        self.max_cluster_size = max_cluster_size
        self.allow_single_cluster = allow_single_cluster
        self.n_jobs = n_jobs

    def exemplars(self, count: int = 1) -> dict[int, list[int]]:
        """Return, for each label, the numbers of its `count` rows of least core distance.

        Those lie where the cluster is densest. The least comes first, and of equal ones the older.

        >>> DynamicHDBSCAN(3).fit([[0], [1], [2], [20], [21], [22]]).exemplars(2)
        {0: [1, 0], 1: [4, 3]}
        """
        count = checked_size(count, "count", 1)
        with self._guard():
            cores, choice = self._points()._core_distances(), self._chosen()
        order = np.lexsort((cores, choice.labels))
        groups = zip(*np.unique(choice.labels[order], True, return_counts=True), strict=True)
        return {
            int(label): choice.rows[order[start : start + min(count, size)]].tolist()
            for label, start, size in groups
            if label != _NOISE
        }

    def _hierarchy(self) -> tuple[float, int]:
        min_size = self._options()[0]
        min_samples = min_size if self.min_samples is None else self.min_samples
        return math.inf, checked_size(min_samples, "min_samples", 1)

    def _options(self) -> tuple[int, int | None, bool, float, bool]:
        """Return the arguments of `stable_labels`, checked under the names that the user knows."""
        least, most = checked_size(self.min_cluster_size, "min_cluster_size", 2), None
        if self.max_cluster_size is not None:
            most = checked_size(self.max_cluster_size, "max_cluster_size", least)
        method, single = self.cluster_selection_method, self.allow_single_cluster
        if method not in ("eom", "leaf"):
            raise ValueError(f"cluster_selection_method is 'eom' or 'leaf', not {show(method)}")
        if type(single) not in (bool, np.bool_):
            raise OptionTypeError(f"allow_single_cluster must be True or False, not {show(single)}")
        epsilon = _distance(self.cluster_selection_epsilon, "cluster_selection_epsilon")
        if epsilon == math.inf:
            raise ValueError("cluster_selection_epsilon must be finite")
        return least, most, method == "leaf", epsilon, single

    def _start_labels(self) -> None:
        self._choice, self._batch = _Choice(), range(self.n_samples_seen_)
        self.labels_, self.probabilities_ = self._work_out()

    def _note_batch(self, rows: range) -> None:
        self._batch = rows

    def _before_removal(self) -> None:
        """As in `DynamicDBSCAN`, a `labels_` that has been worked out stays as it is."""

    def _work_out(self) -> tuple[Int64Array, FloatArray]:
        self._points()
        choice, rows = self._chosen(), self._batch
        labels = choice.look_up(choice.labels, rows, _NOISE)
        return labels, choice.look_up(choice.probabilities, rows, 0.0)

    def _chosen(self) -> _Choice:
        """Return the choice of clusters, made anew if the rows or the options have changed."""
        points, options, old = self.dendrogram_, self._options(), self._choice
        # An addition raises the first count, and a removal lowers the second.
        state = self.n_samples_seen_, len(points), options
        if old.made_for != state:
            rows, tree = _all_rows(points), points._stable_clusters(*options)
            ids = lasting_ids(old.look_up(old.labels, rows, _NOISE), tree.labels, old.next_label)
            next_label = max(old.next_label, int(ids.max(initial=_NOISE)) + 1)
            # The tree's label for noise is -1, which picks the entry that is appended.
            labels = np.append(ids, _NOISE)[tree.labels]
            heights = np.append(tree.join_heights(), 0.0)[tree.labels]
            self._choice = _Choice(state, next_label, rows, labels, tree.probabilities(), heights)
        return self._choice

    def _labels(self, rows: Iterable[int] | None) -> Int64Array:
        choice = self._chosen()
        return choice.labels.copy() if rows is None else choice.look_up(choice.labels, rows, _NOISE)

    def _predict(self, rows: object) -> Int64Array:
        cores, heights = self.dendrogram_._cores_near(rows, True)
        choice, nearest = self._chosen(), [-1 if row is None else row for row in cores]
        belongs = heights < choice.look_up(choice.join_heights, nearest, 0.0)
        return np.where(belongs, choice.look_up(choice.labels, nearest, _NOISE), _NOISE)


def _all_rows(points: PointSLD[int]) -> Int64Array:
    return np.fromiter(points, np.int64, len(points))


def _numbers(rows: Iterable[int]) -> list[int]:
    """Read the numbers of some rows. As vertices, True and False would be the rows 1 and 0."""
    if isinstance(rows, Iterable) and not hasattr(rows, "dtype"):
        rows = list(rows)
    if np.asarray(rows).dtype == bool or np.asarray(rows).ndim > 1:
        raise TypeError("rows must be a flat list of numbers from dendrogram_.vertices, not a mask")
    numbers = inputs.column(rows, "rows")
    return numbers if isinstance(numbers, list) else list(numbers.tolist())


def _distance(value: object, name: str) -> float:
    try:
        distance = inputs.real(value, name, False)
    except TypeError as error:
        raise OptionTypeError(error) from None
    if distance < 0:
        raise ValueError(f"{name} must be at least 0, not {show(value)}")
    return distance


def _check_metric(metric: Any, rows: FloatArray) -> None:
    """Explain what to do instead of the two kinds of metric that only scikit-learn takes."""
    if metric == "precomputed":
        raise ValueError(
            "metric cannot be 'precomputed'. Let each row of X be its own number, and pass "
            "metric=lambda point, rows: matrix[int(point[0]), rows[:, 0].astype(int)]"
        )
    if callable(metric) and _takes_two_points(metric, rows[0]):
        raise ValueError(
            "metric must take a point and a 2-d array of rows, but this one takes two points. "
            "Wrap it: metric=lambda point, rows: [distance(point, row) for row in rows]"
        )


def _takes_two_points(metric: Function, point: FloatArray) -> bool:
    """Does a function give one number for two points, but fail on a point and some rows?"""
    count = 3 if len(point) == 2 else 2  # One result for each coordinate must not look right.
    rows = np.tile(point, (count, 1))
    return _shape_of(metric, point, point) == () and _shape_of(metric, point, rows) != (count,)


def _shape_of(metric: Function, first: FloatArray, second: FloatArray) -> tuple[int, ...] | None:
    with suppress(Exception):  # An error of its own comes again when the points are measured.
        return np.shape(metric(first.copy(), second.copy()))
    return None
