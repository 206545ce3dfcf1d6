# cython: binding=True
"""`PointSLD`: the dendrogram of points that come and go.

The core's cargo is a `Cloud`, which works out the edges that an update changes. The core's graph
takes them as one update.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, SupportsFloat, SupportsIndex

import cython
import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from dynsld._api.clustering import Clustering, checked_size
from dynsld._api.core import Core
from dynsld._api.records import Edge, V
from dynsld._api.vertices import missing_edge
from dynsld._base import pickling
from dynsld._base.checks import Strategy, require, strategy_code, worker_count
from dynsld._base.constants import NONE
from dynsld._base.floats import FloatArray
from dynsld._base.memory import Int32Array
from dynsld._base.messages import at, show
from dynsld._data import inputs, warn
from dynsld._data.rows import float_rows
from dynsld._graph.graph import Graph
from dynsld._points.cloud import Cloud
from dynsld._points.metrics import Function, Metric
from dynsld._points.packed import Packed
from dynsld._points.runs import scipy_spatial
from dynsld._points.wiring import Edits

if not cython.compiled:
    from dynsld._base.encodings import node_of

_FARTHEST = {
    "hamming": (1, "is a fraction: divide a count by the number of coordinates"),
    "haversine": (math.pi, "is in radians: divide kilometres by 6371"),
}


class PointSLD(Clustering[V]):
    """The exact dendrogram, up to the height `radius`, of named points that come and go.

    A point's *core distance* is that to its `min_samples`-th nearest point, itself counted. Two
    points merge at the greatest of their distance and their core distances, if that is at most
    `radius`. So the default is single linkage, and in general the clusters at a threshold are those
    of DBSCAN's core points at that ``eps``, with every other point alone.

    `metric` is ``"euclidean"``, ``"manhattan"``, ``"cosine"``, ``"hamming"`` or ``"haversine"``, as
    in scikit-learn, or a function of one point and a 2-d array that returns their distances.
    Time and memory grow with the pairs of distinct points within `radius`. It needs SciPy.

    >>> places = PointSLD(radius=5)
    >>> places.add_many(["a", "b", "c"], [[0, 0], [3, 4], [3, 6]])
    >>> places.merge_height("a", "c"), places.cluster("c", 2)
    (5.0, ['b', 'c'])
    >>> places.remove("b")
    >>> places.connected("a", "c")
    False
    """

    __slots__ = ()
    __module__ = "dynsld"

    # Construction.

    def __init__(
        self,
        radius: SupportsFloat,
        *,
        metric: str | Function = "euclidean",
        min_samples: SupportsIndex = 1,
        strategy: Strategy = "auto",
    ) -> None:
        core = self._new_core(strategy_code(strategy))
        core.cargo = cloud = _new_cloud(radius, metric, min_samples, 0)
        if isinstance(metric, str) and metric in _FARTHEST:
            farthest, cure = _FARTHEST[metric]
            if farthest < cloud.metric.radius < math.inf:
                warn(f"the radius {show(radius)} takes in all points. Under {metric} it {cure}")
        self._core = core

    @staticmethod
    def _new_core(strategy: int) -> Core:
        graph = Graph(strategy)
        return Core(graph, graph.forest)

    @classmethod
    def from_points(
        cls,
        points: object,
        radius: SupportsFloat,
        *,
        names: Iterable[V] | None = None,
        metric: str | Function = "euclidean",
        min_samples: SupportsIndex = 1,
        strategy: Strategy = "auto",
        workers: SupportsIndex | None = None,
    ) -> Self:
        """Build from the rows of a 2-d array or a frame. The vertices are `names`, or ``0..n-1``.

        >>> PointSLD.from_points([[0], [1], [2], [9]], 3, min_samples=3).labels(2, min_size=2)
        array([ 0,  0,  0, -1])
        """
        container = cls(radius, metric=metric, min_samples=min_samples, strategy=strategy)
        rows = _rows(points)
        column = inputs.column(range(len(rows)) if names is None else names, "names")
        _put(Core.of(container), column, rows, workers, False)
        return container

    @property
    def radius(self) -> float:
        """The greatest height at which points merge."""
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

        It costs one search, and an update of the graph for each point within `radius`.

        >>> line = PointSLD.from_points([[0], [1]], 2)
        >>> line.add(0, [2.5])
        >>> line.merge_height(0, 1)
        1.5
        """
        row = _row(point)
        core = Core.of(self)
        with core:
            cloud = _cloud_for(core, row, False)
            _revise(core, cloud, np.array([core.place(name)], np.int32), row, 1)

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
        _put(Core.of(self), inputs.column(names, "names"), _rows(points), workers, True)

    def remove(self, name: V) -> None:
        """Remove a point, or raise `KeyError`. It needs no search, and calls no metric.

        >>> line = PointSLD.from_points([[0], [1], [2]], 2)
        >>> line.remove(1)
        >>> line.merge_height(0, 2)
        2.0
        """
        core = Core.of(self)
        with core:
            slots = np.array([core.names.slot(name)], np.int32)
            _revise(core, _tidy_cloud(core), slots, None, 1)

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
            _revise(core, _tidy_cloud(core), slots, None, 1)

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

    def neighbors(self, point: object) -> dict[V, float]:
        """Return the distance of each point within `radius` of some coordinates, nearest first.

        >>> PointSLD.from_points([[0], [2], [9]], 2).neighbors([1.5])
        {1: 0.5, 0: 1.5}
        """
        row = _row(point)
        core = Core.of(self)
        with core:
            cloud = _cloud_for(core, row, False)
            return {core.table.name(slot): distance for slot, distance in cloud.around(row)}

    def _nearest_cores(self, names: Iterable[V]) -> list[V | None]:
        """Return each name that is of a core point, and else the nearest such, or None."""
        column = inputs.column(names, "rows")
        core = Core.of(self)
        with core:
            return _names(core, _cloud(core).anchors_of(core.names.slots(column)))

    def _cores_near(self, points: object) -> list[V | None]:
        """Return the name of the nearest core point to each row, or None."""
        rows = _rows(points)
        core = Core.of(self)
        with core:
            return _names(core, _cloud_for(core, rows, True).anchors_near(rows))

    # The edges. Only those of the dendrogram are shown.

    def edges(self) -> list[Edge[V]]:
        """Return the edges at which clusters merge, oldest first. O(n log n).

        >>> PointSLD.from_points([[0], [1], [3]], 5).edges()
        [Edge(u=0, v=1, weight=1.0), Edge(u=1, v=2, weight=2.0)]
        """
        core = Core.of(self)
        with core:
            return core.names.list_edges(core.forest)

    def has_edge(self, u: V, v: V) -> bool:
        """Is there one of `edges` between `u` and `v`? They need not be vertices. O(1).

        >>> PointSLD.from_points([[0], [1], [3]], 5).has_edge(0, 2)
        False
        """
        core = Core.of(self)
        with core:
            return _spanning_port(core, u, v) != NONE

    def weight(self, u: V, v: V) -> float:
        """Return the weight of one of `edges`, or raise `KeyError`. O(1).

        >>> PointSLD.from_points([[0], [1], [3]], 5).weight(2, 1)
        2.0
        """
        core = Core.of(self)
        with core:
            port = _spanning_port(core, u, v)
            if port == NONE:
                raise missing_edge(u, v, NONE)
            return core.names.weight(core.forest, node_of(port))

    # Pickles and checks.

    def validate(self) -> None:
        """Check every invariant, and raise `AssertionError` if one fails. It costs a build.

        >>> PointSLD.from_points([[0], [1]], 2).validate()
        """
        core = Core.of(self)
        with core:
            core.audit()
            edges = _cloud(core).audit(core.table.by_age())
            require(_holds(core, edges), "the edges are not those of the points")

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} points, radius {self.radius}>"

    def _restored_core(self, state: pickling.State) -> Core:
        core = Clustering._restored_core(self, state)
        _restore_points(core, state)
        return core


def _new_cloud(radius: object, metric: Any, min_samples: SupportsIndex, width: int) -> Cloud:
    scipy_spatial()
    measure = Metric(metric, inputs.real(radius, "radius", False))
    return Cloud(measure, checked_size(min_samples, "min_samples", 1), width)


def _restore_points(core: Core, state: pickling.State) -> None:
    width = inputs.vertex_count(state["width"])
    core.cargo = cloud = _new_cloud(state["radius"], state["metric"], state["min_samples"], width)
    if not _holds(core, cloud.fill(Packed.read(state, cloud.metric, core.table.count))):
        raise ValueError("the edges are not those of the points")


def _cloud(core: Core) -> Cloud:
    cloud: Cloud = core.cargo
    return cloud


def _tidy_cloud(core: Core) -> Cloud:
    if _cloud(core).is_wasteful():
        core.cargo = _cloud(core).compacted()
    return _cloud(core)


def _cloud_for(core: Core, rows: FloatArray, batch: bool) -> Cloud:
    """Check some rows against the cloud. One that is empty takes on their width."""
    cloud, width = _tidy_cloud(core), rows.shape[1]
    if not width:
        raise ValueError("a point must have at least one coordinate")
    if width != cloud.sites.width:
        if core.table.count:
            raise ValueError(f"the points have {cloud.sites.width} coordinates, not {width}")
        core.cargo = cloud = Cloud(cloud.metric, cloud.min_samples, width)
    cloud.metric.check(rows, batch)
    return cloud


def _put(core: Core, names: inputs.Column, rows: FloatArray, workers: Any, moving: bool) -> None:
    if len(names) != len(rows):
        raise ValueError(f"names has length {len(names)}, but there are {len(rows)} points")
    with core:
        core.use_workers(workers)
        if len(rows):
            cloud = _cloud_for(core, rows, True)
            slots = core.table.place_many(names, True)
            if core.table.count - core.settled < len(rows) and (i := _first_repeat(slots)) != NONE:
                if not moving:
                    raise ValueError(f"the name {show(names[i])}{at(i)} is repeated")
                last = _last_of_each(slots)  # The other rows would only add pairs to the search.
                slots, rows = slots[last], rows[last]
            _revise(core, cloud, slots, rows, worker_count(workers))


def _revise(
    core: Core, cloud: Cloud, slots: Int32Array, rows: FloatArray | None, workers: int
) -> None:
    """Give some slots the points `rows`, or with None remove theirs."""
    done, held = False, core.engine.count()
    cloud = cloud.heir(slots, rows, core.table.count, held)
    try:
        if rows is None:
            gone, (us, vs, keys) = slots, cloud.take(slots)
        else:
            gone, (us, vs, keys) = slots[:0], cloud.put(slots, rows, held, workers)
        core.revise(gone, us, vs, keys, cloud is not core.cargo)
        core.cargo, done = cloud, True
    finally:
        cloud.close(done)


def _rows(points: object) -> FloatArray:
    is_empty = isinstance(points, (list, tuple)) and not points
    return np.zeros((0, 0)) if is_empty else float_rows(points, "points")


def _row(point: Any) -> FloatArray:
    row = np.asanyarray(point)[None]
    if row.ndim != 2:
        raise ValueError(f"a point must be a flat sequence of coordinates, not {show(point)}")
    if type(row) is np.ndarray and row.dtype.kind in "biuf" and np.isfinite(row).all():
        return row.astype(np.float64, order="C")  # As below, without the search for a frame.
    return float_rows(row, "the point")


def _names(core: Core, slots: Int32Array) -> list[Any]:
    return [None if slot == NONE else core.table.name(slot) for slot in slots.tolist()]


def _first_repeat(slots: Int32Array) -> int:
    order = np.argsort(slots, kind="stable")
    repeats = order[1:][np.diff(slots[order]) == 0]
    return int(repeats.min()) if len(repeats) else NONE


def _last_of_each(slots: Int32Array) -> NDArray[np.intp]:
    """Return each slot's last row, in the order of their first rows, which breaks ties."""
    last = {slot: i for i, slot in enumerate(slots.tolist())}
    return np.fromiter(last.values(), np.intp)


def _spanning_port(core: Core, u: object, v: object) -> int:
    a, b = core.table.find(u), core.table.find(v)
    return NONE if a == NONE or b == NONE else core.forest.find(a, b)


def _holds(core: Core, edges: Edits) -> bool:
    """Does the graph have just these edges?"""
    us, vs, keys = edges
    found = core.engine.find_distinct(us, vs)
    if not len(found) == len(keys) == core.engine.count():
        return False
    return np.array_equal(core.engine.describe(found)[2], keys)
