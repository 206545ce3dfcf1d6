# cython: binding=True
"""`PointSLD`: the dendrogram of points that come and go.

The core's cargo is a `Cloud`, which holds the points and updates the core's forest.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any, SupportsFloat, SupportsIndex

import numpy as np
from typing_extensions import Self

from dynsld._api import building
from dynsld._api.clustering import Clustering, checked_size
from dynsld._api.core import Core
from dynsld._api.records import V
from dynsld._base import pickling
from dynsld._base.checks import Strategy, at, show, strategy_code
from dynsld._base.constants import MAX_VERTICES, NONE
from dynsld._base.memory import FloatArray, Int32Array
from dynsld._data import inputs, warn
from dynsld._data.rows import column_names, float_rows
from dynsld._forest.forest import Forest
from dynsld._graph.graph import Graph
from dynsld._points import packed
from dynsld._points.audit import audit_cloud, has_sound_edges
from dynsld._points.cloud import Cloud
from dynsld._points.metrics import HAVERSINE, Function, Metric
from dynsld._points.update import Update

_NO_SLOTS, _NO_ROWS = np.zeros(0, np.int32), np.zeros((0, 0))
_LONGITUDE_FIRST = re.compile(r"(.*[_ .])?(lon|lng|long|longitude)([_ .].*)?", re.IGNORECASE)
_FARTHEST = {
    "hamming": (1, "is a fraction: divide a count by the number of coordinates"),
    "haversine": (math.pi, "is in radians: divide kilometres by 6371"),
}


class PointSLD(Clustering[V]):
    """The exact HDBSCAN or single-linkage hierarchy of named points that come and go.

    >>> places = PointSLD()
    >>> places.add_many(["a", "b", "c"], [[0, 0], [3, 4], [3, 6]])
    >>> places.merge_height("a", "c"), places.cluster("c", 2)
    (5.0, ['b', 'c'])
    >>> places.remove("b")
    >>> places.cluster("c", 2)
    ['c']

    By default, two points merge at their distance, which is single linkage. With `min_samples`,
    points in sparse regions merge later. A point's *core distance* is the distance to its
    `min_samples`-th nearest point, itself counted. Two points then merge at the greatest of their
    distance and their two core distances. A `radius` leaves out the merges above it.

    `metric` is ``"euclidean"``, ``"manhattan"``, ``"cosine"``, ``"hamming"`` or ``"haversine"``, as
    in scikit-learn. It can also be ``"mismatches"``, which counts the coordinates that differ and
    skips NaN, or a function of one point and a 2-d array that returns the distance to each row.

    Memory is O(n * `min_samples`). No update costs more than about two calls of `from_points`.
    """

    __slots__ = ()
    __module__ = "dynsld"
    _NEWEST_FORMAT = 2

    # Construction.

    def __init__(
        self,
        radius: SupportsFloat = math.inf,
        *,
        metric: str | Function = "euclidean",
        min_samples: SupportsIndex = 1,
        strategy: Strategy = "auto",
    ) -> None:
        core = self._new_core(strategy_code(strategy))
        core.cargo = cloud = _new_cloud(radius, metric, min_samples)
        if isinstance(metric, str) and metric in _FARTHEST:
            farthest, cure = _FARTHEST[metric]
            if farthest < cloud.metric.radius < math.inf:
                warn(f"a distance of {show(radius)} takes in all points. Under {metric} it {cure}")
        core.radius, self._core = cloud.metric.radius, core

    @staticmethod
    def _new_core(strategy: int) -> Core:
        forest = Forest(strategy)
        return Core(forest, forest)

    @classmethod
    def from_points(
        cls,
        points: object,
        radius: SupportsFloat = math.inf,
        *,
        names: Iterable[V] | None = None,
        metric: str | Function = "euclidean",
        min_samples: SupportsIndex = 1,
        strategy: Strategy = "auto",
        workers: SupportsIndex | None = None,
    ) -> Self:
        """Build from the rows of a 2-d array or a frame. The vertices are `names`, or ``0..n-1``.

        >>> PointSLD.from_points([[0], [1], [2], [9]], min_samples=3).labels(2, min_size=2)
        array([ 0,  0,  0, -1])
        """
        container = cls(radius, metric=metric, min_samples=min_samples, strategy=strategy)
        _put(Core.of(container), names, points, workers, False)
        return container

    @property
    def radius(self) -> float:
        """The greatest height at which points merge; ``inf`` if no radius was given."""
        return _cloud(Core.of(self)).metric.radius

    @property
    def metric(self) -> str | Function:
        """The name or the function that was given."""
        return _cloud(Core.of(self)).metric.given

    @property
    def min_samples(self) -> int:
        """How many points lie within a point's core distance, itself counted."""
        return _cloud(Core.of(self)).min_samples

    # Updates. Each is whole or absent, and is one update to a tracker or a feed.

    def add(self, name: V, point: object) -> None:
        """Add a point. If the name exists its point moves, and it keeps its place in `vertices`.

        It searches once for the point's neighbours, and as a rule changes a few edges.

        >>> line = PointSLD.from_points([[0], [1]], 2)
        >>> line.add(0, [2.5])
        >>> line.merge_height(0, 1)
        1.5
        """
        core = Core.of(self)
        row, columns = _read(core, point, False)
        with core:
            cloud, row = _cloud_for(core, row, columns, False)
            _update(core, cloud, [], np.array([core.find_or_add(name)], np.int32), row)

    def add_many(
        self, names: Iterable[V], points: object, *, workers: SupportsIndex | None = None
    ) -> None:
        """`add` each row in turn, or raise and add none.

        As in `dict.update`, a repeated name counts once: in its first place, with its last row.
        It costs about the single calls or a rebuild, whichever is less.

        >>> line = PointSLD(2)
        >>> line.add_many(["a", "b"], [[0], [1]])
        >>> line.vertices
        ['a', 'b']
        """
        _put(Core.of(self), inputs.column(names, "names"), points, workers, True)

    def remove(self, name: V) -> None:
        """Remove a point, or raise `KeyError`. It may have to search, and so call the metric.

        >>> line = PointSLD.from_points([[0], [1], [2]], 2)
        >>> line.remove(1)
        >>> line.merge_height(0, 2)
        2.0
        """
        core = Core.of(self)
        with core:
            _update(core, core.cargo, [core.names.slot(name)], _NO_SLOTS, _NO_ROWS)

    def remove_many(self, names: Iterable[V], *, workers: SupportsIndex | None = None) -> None:
        """`remove` each point, or raise `KeyError` for an unknown or repeated one and remove none.

        It costs about the single calls or a rebuild, whichever is less.

        >>> line = PointSLD.from_points([[0], [1], [2]], 2)
        >>> line.remove_many([0, 1])
        >>> line.vertices
        [2]
        """
        core = Core.of(self)
        column = inputs.column(names, "names")
        with core:
            core.use_workers(workers)
            slots = core.names.slots(column)
            if (i := _first_repeat(slots)) != NONE:
                raise KeyError(f"the point {show(column[i])}{at(i)} is removed twice")
            _update(core, core.cargo, slots.tolist(), _NO_SLOTS, _NO_ROWS)

    # Points.

    def point(self, name: V) -> FloatArray:
        """Return a copy of a point's coordinates, or raise `KeyError`. O(1).

        >>> PointSLD.from_points([[3, 4]], 1).point(0)
        array([3., 4.])
        """
        core = Core.of(self)
        with core:
            return _cloud(core).point(core.names.slot(name))

    def core_distance(self, name: V) -> float:
        """Return the distance to the `min_samples`-th nearest point; ``inf`` above `radius`. O(1).

        >>> line = PointSLD.from_points([[0], [1], [9]], 2, min_samples=2)
        >>> line.core_distance(0), line.core_distance(2)
        (1.0, inf)
        """
        core = Core.of(self)
        with core:
            return _cloud(core).core_distance(core.names.slot(name))

    def neighbors(self, point: object, k: SupportsIndex | None = None) -> dict[V, float]:
        """Return the distance of each point within `radius` of some coordinates, nearest first.

        With `k`, return only the k nearest.

        >>> PointSLD.from_points([[0], [2], [9]]).neighbors([1.5], k=2)
        {1: 0.5, 0: 1.5}
        """
        core, count = Core.of(self), MAX_VERTICES if k is None else checked_size(k, "k", 1)
        row, columns = _read(core, point, False)
        with core:
            cloud, row = _cloud_for(core, row, columns, False)
            return {core.table.name(slot): distance for slot, distance in cloud.nearest(row, count)}

    # For the estimators. None of these changes anything, and their memory is bounded.

    def _core_distances(self) -> FloatArray:
        """Return the core distance of each point, in the order of `vertices`."""
        core = Core.of(self)
        with core:
            return _cloud(core).core_distances(core.table.order())

    def _nearest_cores(self, names: Iterable[V]) -> list[V | None]:
        """Return each name that is of a core point, and else the nearest such, or None."""
        column = inputs.column(names, "rows")
        core = Core.of(self)
        with core:
            return _names(core, map(core.cargo.nearest_core_of, core.names.slots(column).tolist()))

    def _cores_near(self, points: object, mutual: bool) -> tuple[list[V | None], FloatArray]:
        """Return the nearest core point to each row, and its distance; or None and ``inf``.

        If `mutual`, go by mutual reachability, and give the row the core distance that it would
        have if it were added. The core distances of the points stay as they are.
        """
        core = Core.of(self)
        rows, columns = _read(core, points, True)
        with core:
            cloud, rows = _cloud_for(core, rows, columns, True)
            slots, distances = cloud.nearest_cores(rows, mutual)
            return _names(core, slots), distances

    # Pickles and checks.

    def validate(self) -> None:
        """Check every invariant, and raise `AssertionError` if one fails. It costs a build.

        >>> PointSLD.from_points([[0], [1]], 2).validate()
        """
        core = Core.of(self)
        with core:
            core.audit()
            audit_cloud(_cloud(core), core.forest, core.table.by_age())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} points, radius {self.radius}>"

    def _restored_core(self, state: pickling.State) -> Core:
        core = Clustering._restored_core(self, _spanning(state) if state["format"] == 1 else state)
        core.cargo = cloud = _new_cloud(state["radius"], state["metric"], state["min_samples"])
        cloud.load(packed.read(state, cloud.metric, core.table.count))
        core.radius = cloud.metric.radius
        cloud.columns = None if state.get("columns") is None else list(state["columns"])
        if not has_sound_edges(cloud, core.forest):
            raise ValueError("the edges are not those of the points")
        return core


def _new_cloud(radius: object, metric: Any, min_samples: SupportsIndex) -> Cloud:
    measure = Metric(metric, inputs.real(radius, "radius", False))
    return Cloud(measure, checked_size(min_samples, "min_samples", 1), 0, None)


def _spanning(state: pickling.State) -> pickling.State:
    """Format 1 has an edge for each pair within the radius. Keep those of the spanning forest."""
    graph = Graph(strategy_code(state["strategy"]))
    building.fill_from_pickle(Core(graph, graph.forest), state)
    forest: Any = graph.forest
    edges = forest.oldest_first()
    ends, weights = forest.ends(edges).astype("<i4"), forest.weights(edges).astype("<f8")
    return {**state, "ends": ends.tobytes(), "weights": weights.tobytes()}


def _cloud(core: Core) -> Cloud:
    cloud: Cloud = core.cargo
    return cloud


def _cloud_for(
    core: Core, rows: FloatArray, columns: list[str] | None, batch: bool
) -> tuple[Cloud, FloatArray]:
    """Check some rows against the cloud, and return both, with the columns in the cloud's order.

    An empty cloud gives way to a new one, with the width and the column names of these rows.
    """
    cloud, width = _cloud(core), rows.shape[1]
    if not width:
        raise ValueError("a point must have at least one coordinate")
    if not cloud.sites.points:
        cloud = Cloud(cloud.metric, cloud.min_samples, width, columns)
    if width != cloud.sites.width:
        raise ValueError(f"the points have {cloud.sites.width} coordinates, not {width}")
    if columns is not None and cloud.columns is not None and columns != cloud.columns:
        if set(columns) != set(cloud.columns):
            raise ValueError(f"the columns are {show(cloud.columns)}, not {show(columns)}")
        position = {name: i for i, name in enumerate(columns)}
        rows, columns = rows.take([position[name] for name in cloud.columns], 1), cloud.columns
    if cloud.metric.kind == HAVERSINE and columns and _LONGITUDE_FIRST.fullmatch(columns[0]):
        raise ValueError(f"under haversine the latitude comes first, but the columns are {columns}")
    cloud.metric.check(rows, batch)
    return cloud, rows


def _put(core: Core, names: Any, points: object, workers: Any, moving: bool) -> None:
    rows, columns = _read(core, points, True)
    names = inputs.column(range(len(rows)) if names is None else names, "names")
    if len(names) != len(rows):
        raise ValueError(f"names has length {len(names)}, but there are {len(rows)} points")
    with core:
        core.use_workers(workers)
        if len(rows):
            cloud, rows = _cloud_for(core, rows, columns, True)
            slots = core.table.look_up_many(names, True)
            if core.table.count - core.settled < len(rows) and (i := _first_repeat(slots)) != NONE:
                if not moving:
                    raise ValueError(f"the name {show(names[i])}{at(i)} is repeated")
                # Each slot gets its last row, but keeps the place of its first, which breaks ties.
                last = list({slot: row for row, slot in enumerate(slots.tolist())}.values())
                slots, rows = slots[last], rows[last]
            core.forest.reserve_vertices(core.table.used)
            _update(core, cloud, [], slots, rows)


def _update(core: Core, cloud: Cloud, gone: list[int], slots: Int32Array, rows: FloatArray) -> None:
    names = {slot: core.table.name(slot) for slot in gone}
    update = Update(core.forest, core.clock)
    core.cargo = update.apply(cloud, gone, slots, rows)
    core.commit(update.clock - core.clock, update.parts, names)


def _read(core: Core, source: Any, batch: bool) -> tuple[FloatArray, list[str] | None]:
    """Return some points, or a single one, as rows, with the names of their columns if any."""
    takes_nan = _cloud(core).metric.takes_nan
    if batch:
        if isinstance(source, (list, tuple)) and not source:
            return _NO_ROWS, None
        rows = float_rows(source, "points", takes_nan)
    else:
        rows = np.asanyarray(source)[None]
        if rows.ndim != 2:
            raise ValueError(f"a point must be a flat sequence of coordinates, not {show(source)}")
        is_plain = type(source) in (np.ndarray, list, tuple) and rows.dtype.kind in "biuf"
        if is_plain and rows.size and -(2**53) < rows.min() and rows.max() < 2**53:
            return rows.astype(np.float64, order="C"), None  # There is nothing else to check.
        given = [source] if isinstance(source, (list, tuple)) else rows
        rows = float_rows(given, "the point", takes_nan)
    columns = column_names(source, not batch)
    return rows, columns if columns is not None and len(columns) == rows.shape[1] else None


def _names(core: Core, slots: Iterable[int]) -> list[Any]:
    return [None if slot == NONE else core.table.name(slot) for slot in slots]


def _first_repeat(slots: Int32Array) -> int:
    order = np.argsort(slots, kind="stable")
    repeats = order[1:][np.diff(slots[order]) == 0]
    return int(repeats.min()) if len(repeats) else NONE
