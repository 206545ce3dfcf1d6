# cython: binding=True
"""`ClusterTracker`: ids for the clusters at one threshold, which outlast updates.

The public class checks arguments and names vertices. Its state is a `ClusterIds`, which follows the
container and hands each update to `dynsld._tracking.matching`, where the rule for the ids is.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Generic, SupportsFloat, SupportsIndex

import numpy as np
from typing_extensions import Self, TypeVar

from dynsld._api.core import Core
from dynsld._api.followers import Follower, Followers
from dynsld._api.records import ClusterEvent, V
from dynsld._api.vertices import VertexTable
from dynsld._base import pickling
from dynsld._base.checks import show
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._data import inputs
from dynsld._data.ids import ID_LIMIT, saved_ids, warn_of_unknown_ids
from dynsld._forest import readout
from dynsld._forest.forest import Forest
from dynsld._tracking.matching import Cluster, Matching, OverlapSearch, Partition, add_all_overlaps

Events = list[ClusterEvent[Any]]
C_co = TypeVar("C_co", covariant=True, default=Any)  # The type of the container.


class ClusterIds(Follower):
    """The ids of the clusters at the threshold `key`, and the events that are being recorded."""

    def __init__(self, oldest_first: Int32Array, key: int) -> None:
        Follower.__init__(self, False)
        self.key = key
        self.partition = Partition()
        self.partition.add_vertices(oldest_first.tolist())
        self.logs: list[Events] = []  # The list of each open `record_events`.
        self.unsent: list[tuple[Events, Events]] = []  # Each log, and what it has yet to get.

    def true_labels(self, forest: Forest, vertices: Int32Array) -> Int64Array:
        """Number the clusters from the edges alone."""
        return readout.flat_labels(forest, readout.edges_up_to(forest, self.key), vertices)

    def start_from(
        self, forest: Forest, table: VertexTable, names: list[Any], ids: Int64Array
    ) -> Events:
        """Take on the ids of an earlier run, and return what has happened since."""
        slots, matching = table.look_up_many(names, False), Matching(self.partition)
        self.partition.assign(slots[slots != NONE], ids[slots != NONE])
        for i in np.flatnonzero(slots == NONE).tolist():
            matching.removed_names.append((self.partition.cluster_with(ids[i]), names[i]))
        vertices = table.by_age()
        add_all_overlaps(matching, vertices.tolist(), self.true_labels(forest, vertices).tolist())
        matching.decide()
        events = self.events(matching, table)
        matching.commit()
        return events

    def apply(self, update: Followers) -> None:
        forest, table = update.names.forest, update.names.table
        lost, gained = forest.ledger.crossings(self.key)
        if not update.may_split:
            lost.clear()
        if not (lost or gained or update.added or update.removed):
            return
        added, matching = table.newest(update.added), Matching(self.partition)
        if added:
            self.partition.add_vertices(added)
        if update.removed:
            for v in self.partition.oldest_first(list(update.removed)):
                matching.remove_vertex(v, update.removed[v])
        OverlapSearch(matching, forest, self.key).add_overlaps(lost, gained, added)
        matching.decide()
        events = self.events(matching, table) if self.logs else []
        unsent = [(log, events) for log in self.logs]
        matching.commit()
        self.unsent = unsent

    def finish(self) -> None:
        while self.unsent:
            log, events = self.unsent[0]
            log += events
            del self.unsent[0]

    def compacted(self, slots: Int32Array) -> Any:
        return self.partition.compacted(slots)

    def adopt(self, compacted: Any) -> None:
        self.partition = compacted

    def events(self, matching: Matching, table: VertexTable) -> Events:
        return [
            ClusterEvent(
                _kind(len(before), len(after)),
                tuple(before),
                tuple(after),
                (*self.names(moved, table), *removed),
            )
            for before, after, moved, removed in matching.events()
        ]

    def names(self, slots: list[int], table: VertexTable) -> list[Any]:
        """Return the vertices in some slots, in order of creation."""
        return table.name_in_place(self.partition.oldest_first(slots))


def _kind(before: int, after: int) -> Any:
    if before == 0 or after == 0:
        return "birth" if after else "death"
    if before == 1:
        return "resize" if after == 1 else "split"
    return "merge" if after == 1 else "regroup"


class ClusterTracker(pickling.Picklable, Mapping[V, int], Generic[V, C_co]):
    """A live, read-only mapping from each vertex to the id of its cluster at one threshold.

    The `track` method of a container makes one. A cluster that an update leaves alone keeps its
    id, the larger part of a split keeps it, and a merge takes that of the larger. A retired id
    never comes back. A lookup takes O(1), and an update O(1) more for each vertex whose id changes.

    >>> forest = DynSLD([("a", "b", 1), ("b", "c", 1), ("x", "y", 1)])
    >>> tracker = forest.track(2)
    >>> forest.cut("a", "b")
    >>> dict(tracker)
    {'a': 2, 'b': 0, 'c': 0, 'x': 1, 'y': 1}
    """

    __slots__ = ("__weakref__", "_container", "_core", "_follower", "_opening", "_threshold")
    __module__ = "dynsld"
    _container: C_co
    _core: Core
    _threshold: float
    _follower: ClusterIds | None  # None once closed.
    _opening: tuple[ClusterEvent[V], ...]

    def __init__(
        self, container: C_co, threshold: SupportsFloat, *, ids: Mapping[V, int] | None = None
    ) -> None:
        core, opening = _core_of(container), []
        height = inputs.real(threshold, "threshold", False)
        earlier = None if ids is None else saved_ids(ids)
        with core:
            follower = ClusterIds(core.table.by_age(), core.threshold(height))
            if earlier is None:
                vertices = core.table.order()
                follower.partition.assign(vertices, follower.true_labels(core.forest, vertices))
            else:
                if core.table.count:
                    warn_of_unknown_ids(earlier[0], core.table.holds)
                opening = follower.start_from(core.forest, core.table, earlier[0], earlier[1])
            _attach(self, container, height, follower)
            self._opening = tuple(opening)

    @property
    def container(self) -> C_co:
        """What is tracked. After unpickling, this is the one to update."""
        return self._container

    @property
    def threshold(self) -> float:
        """Edges no heavier than this join clusters."""
        return self._threshold

    @property
    def opening_events(self) -> tuple[ClusterEvent[V], ...]:
        """What changed between the `ids` of an earlier run and the start. It is not pickled.

        >>> DynSLD([("a", "b", 1)]).track(1, ids={"a": 7}).opening_events
        (ClusterEvent(kind='resize', before=(7,), after=(7,), moved=('b',)),)
        """
        return self._opening

    def __getitem__(self, vertex: V) -> int:
        core = Core.of(self).enter()
        try:
            return _follower(self).partition.cluster_of(core.names.slot(vertex)).id
        finally:
            core.leave()

    def __contains__(self, vertex: object) -> bool:
        with Core.of(self):
            return _table(self).find(vertex) != NONE

    def __iter__(self) -> Iterator[V]:
        with Core.of(self):
            return iter(_table(self).vertices())

    def __len__(self) -> int:
        with Core.of(self):
            return _table(self).count

    def size(self, id: SupportsIndex) -> int:
        """Return the number of vertices that have an id, or raise `KeyError`. O(1).

        >>> DynSLD([("a", "b", 1), ("b", "c", 3)]).track(2).size(0)
        2
        """
        with Core.of(self):
            return _cluster(_follower(self), id).size

    def members(self, id: SupportsIndex) -> list[V]:
        """Return the vertices that have an id, oldest first, or raise `KeyError`. O(s log s).

        >>> DynSLD([("a", "b", 1), ("b", "c", 3)]).track(2).members(0)
        ['a', 'b']
        """
        with Core.of(self):
            follower = _follower(self)
            return follower.names(follower.partition.members(_cluster(follower, id)), _table(self))

    def sizes(self) -> dict[int, int]:
        """Return the size of each cluster by its id, lowest id first. O(k log k) for k clusters.

        >>> DynSLD([("a", "b", 1), ("b", "c", 3)]).track(2).sizes()
        {0: 2, 1: 1}
        """
        with Core.of(self):
            clusters = _follower(self).partition.clusters
            return {id: clusters[id].size for id in sorted(clusters)}

    def labels(self) -> Int64Array:
        """Return the id of each of the container's `vertices`. O(n).

        >>> DynSLD([("a", "b", 1), ("b", "c", 3)]).track(2).labels()
        array([0, 0, 1])
        """
        with Core.of(self):
            follower = _follower(self)
            return follower.partition.ids(_table(self).order())

    def record_events(self) -> AbstractContextManager[list[ClusterEvent[V]]]:
        """Return a context manager whose list gains the events of each update. These may nest.

        >>> forest = DynSLD([("a", "b", 1)], vertices=["c"])
        >>> with forest.track(2).record_events() as events:
        ...     forest.link("b", "c", 2)
        >>> events
        [ClusterEvent(kind='merge', before=(0, 1), after=(1,), moved=('c',))]
        """
        return _recording(self)

    def close(self) -> None:
        """Stop following the container. Any later question is a `ValueError`."""
        core = Core.of(self)
        with core:
            core.followers.remove(self._follower)
            self._follower = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def copy(self) -> Self:
        """Return another tracker of the same container, with the same ids. O(n)."""
        return self._duplicate()

    def validate(self) -> None:
        """Check the ids against the edges, and raise `AssertionError` if wrong. O(n log n)."""
        with Core.of(self):
            _audit(_follower(self), Core.of(self))

    def __repr__(self) -> str:
        with Core.of(self):
            is_open = self._follower is not None and self._core is Core.of(self._container)
            state = f"{len(_follower(self).partition.clusters)} clusters" if is_open else "closed"
        return f"<{type(self).__name__} at {self._threshold}: {state}>"

    def _pickled_fields(self) -> pickling.State:
        with Core.of(self):
            follower = _follower(self)
            return {
                "container": self._container,
                "threshold": self._threshold,
                # For the vertices in order of creation.
                "ids": follower.partition.ids(_table(self).by_age()).astype("<i8").tobytes(),
                "next_id": follower.partition.next_id,
            }

    def _restore_fields(self, state: pickling.State) -> None:
        container = state["container"]
        if container._after_restoring(lambda: self._restore_fields(state)):
            return
        height = inputs.real(state["threshold"], "threshold", False)
        ids, next_id = np.frombuffer(state["ids"], "<i8").astype(np.int64), state["next_id"]
        core = _core_of(container)
        with core:
            if len(ids) != core.table.count or not 0 <= next_id < ID_LIMIT + (ID_LIMIT >> 1):
                raise ValueError("the ids are not those of the vertices")
            follower = ClusterIds(core.table.by_age(), core.names.threshold(height))
            follower.partition.assign(core.table.by_age(), ids)
            follower.partition.next_id = operator.index(next_id)
            try:
                _audit(follower, core)
            except AssertionError as error:
                raise ValueError(error) from None
            _attach(self, container, height, follower)
            self._opening = ()


def _core_of(container: Any) -> Core:
    if not hasattr(container, "_after_restoring"):
        raise TypeError(f"can only track a DynSLD, a GraphSLD or a PointSLD, not {show(container)}")
    return Core.of(container)


def _attach(tracker: Any, container: Any, threshold: float, follower: ClusterIds) -> None:
    core = Core.of(container)
    core.followers.add(follower)
    tracker._container, tracker._core = container, core
    tracker._threshold, tracker._follower = threshold, follower


def _follower(tracker: ClusterTracker[Any]) -> ClusterIds:
    follower = tracker._follower
    if follower is None:
        raise ValueError("the tracker is closed")
    if tracker._core is not tracker._container._core:
        raise ValueError("the tracker is closed: its container was given other content")
    return follower


def _table(tracker: ClusterTracker[Any]) -> VertexTable:
    _follower(tracker)
    return Core.of(tracker).table


def _cluster(follower: ClusterIds, id: SupportsIndex) -> Cluster:
    cluster = follower.partition.clusters.get(operator.index(id))
    if cluster is None:
        raise KeyError(f"no cluster has the id {show(id)}")
    return cluster


def _audit(follower: ClusterIds, core: Core) -> None:
    vertices = core.table.by_age()
    follower.partition.audit(vertices, follower.true_labels(core.forest, vertices))


@contextmanager
def _recording(tracker: ClusterTracker[V]) -> Iterator[list[ClusterEvent[V]]]:
    log: list[ClusterEvent[V]] = []
    core = Core.of(tracker)
    with core:
        follower = _follower(tracker)
        follower.logs.append(log)
    try:
        yield log
    finally:
        with core:
            follower.logs = [other for other in follower.logs if other is not log]
