"""Questions about clusters. Thresholds are inclusive: ``weight <= threshold`` merges."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable
from typing import SupportsFloat, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from dynsld._api import inputs
from dynsld._api.core import Core
from dynsld._api.navigation import Navigation
from dynsld._api.records import Edge, V
from dynsld._base.checks import worker_count
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._base.messages import show
from dynsld._forest import readout


class Clusters(Navigation[V]):
    """A query that costs O(log n) first builds its index in O(n), if nothing has yet."""

    __slots__ = ()

    def connected(self, u: V, v: V) -> bool:
        """Is there a path between two vertices? O(log n).

        >>> DynSLD([("a", "b", 1)], vertices=["c"]).connected("a", "c")
        False
        """
        core = Core.enter(self)
        try:
            return core.forest.connected(core.slot(u), core.slot(v))
        finally:
            core.guard.leave()

    def bottleneck(self, u: V, v: V) -> Edge[V] | None:
        """Return the edge at which two vertices merge; None if apart or the same. O(log n).

        >>> DynSLD([("a", "b", 3), ("b", "c", 2)]).bottleneck("a", "c")
        Edge(u='a', v='b', weight=3.0)
        """
        core = Core.enter(self)
        try:
            return core.forest_edge(core.forest.bottleneck(core.slot(u), core.slot(v)))
        finally:
            core.guard.leave()

    def merge_height(self, u: V, v: V) -> float:
        """Return the weight of `bottleneck`: ``inf`` if apart, 0.0 if the same. O(log n).

        >>> DynSLD([("a", "b", 3), ("b", "c", 2)]).merge_height("a", "c")
        3.0
        """
        core = Core.enter(self)
        try:
            a, b = core.slot(u), core.slot(v)
            if a == b:
                return 0.0
            e = core.forest.bottleneck(a, b)
            return math.inf if e == NONE else core.codec.value(core.forest.key(e))
        finally:
            core.guard.leave()

    def merge_height_many(
        self, u: Iterable[V], v: Iterable[V], *, workers: SupportsIndex | None = None
    ) -> NDArray[np.float64]:
        """Return `merge_height` of each pair. O(log n) each, on `workers` threads.

        >>> DynSLD([(0, 1, 3)], vertices=[2]).merge_height_many([0, 0, 0], [0, 1, 2])
        array([ 0.,  3., inf])
        """
        us, vs = inputs.columns(u, v)
        threads = worker_count(workers)
        core = Core.enter(self)
        try:
            core.use_workers(threads)
            a, b = core.slots(us), core.slots(vs)
            edges = core.forest.bottleneck_many(a, b)
            heights = np.where(a == b, 0.0, math.inf)
            heights[edges != NONE] = readout.weights(core.forest.nodes, edges[edges != NONE])
            return heights
        finally:
            core.use_workers(0)
            core.guard.leave()

    def same_cluster(self, u: V, v: V, threshold: SupportsFloat) -> bool:
        """Do edges no heavier than `threshold` connect two vertices? O(log n).

        >>> forest = DynSLD([("a", "b", 3), ("b", "c", 2)])
        >>> forest.same_cluster("a", "c", 2), forest.same_cluster("a", "c", 3)
        (False, True)
        """
        core = Core.enter(self)
        try:
            a, b, key = core.slot(u), core.slot(v), core.key(threshold, "threshold", False)
            if a == b:
                return True
            e = core.forest.bottleneck(a, b)
            return e != NONE and core.forest.key(e) <= key
        finally:
            core.guard.leave()

    def cluster_size(self, v: V, threshold: SupportsFloat) -> int:
        """Return the number of vertices in the cluster of `v`. O(log n).

        >>> DynSLD([("a", "b", 3), ("b", "c", 2)]).cluster_size("b", 2)
        2
        """
        core = Core.enter(self)
        try:
            return core.forest.cluster_size(core.slot(v), core.key(threshold, "threshold", False))
        finally:
            core.guard.leave()

    def cluster_size_many(
        self, v: Iterable[V], threshold: inputs.Weights, *, workers: SupportsIndex | None = None
    ) -> Int64Array:
        """Return `cluster_size` of each vertex, at one threshold or at one for each.

        O(log n) each, on `workers` threads.

        >>> DynSLD([(0, 1, 3), (1, 2, 2)]).cluster_size_many([0, 1, 2], 2)
        array([1, 2, 2])
        """
        vertices = inputs.column(v, "v")
        keys = inputs.keys(threshold, len(vertices), "threshold", False)
        threads = worker_count(workers)
        core = Core.enter(self)
        try:
            core.use_workers(threads)
            return core.forest.cluster_size_many(core.slots(vertices), keys).astype(np.int64)
        finally:
            core.use_workers(0)
            core.guard.leave()

    def cluster(self, v: V, threshold: SupportsFloat) -> list[V]:
        """Return the vertices in the cluster of `v`, in the dendrogram's leaf order. O(size).

        >>> DynSLD([("a", "b", 3), ("b", "c", 2)]).cluster("c", 2)
        ['b', 'c']
        """
        core = Core.enter(self)
        try:
            slot = core.slot(v)
            top = core.forest.cluster_top(slot, core.key(threshold, "threshold", False))
            slots = [slot] if top == NONE else readout.leaves(core.forest, top)
            return [core.table.name(member) for member in slots]
        finally:
            core.guard.leave()

    def labels(
        self, threshold: SupportsFloat | None = None, *, n_clusters: SupportsIndex | None = None
    ) -> Int64Array:
        """Return the cluster of each of `vertices`, numbered from 0 by first appearance.

        Give either a `threshold`, for O(n), or `n_clusters`, for O(n log n). The second yields
        exactly that many clusters, ties or not, so it cannot be below the number of trees.

        >>> forest = DynSLD([("a", "b", 3), ("b", "c", 2)])
        >>> forest.labels(2), forest.labels(n_clusters=1)
        (array([0, 1, 1]), array([0, 0, 0]))
        """
        if (threshold is None) == (n_clusters is None):
            raise ValueError("give either a threshold or n_clusters, and not both")
        core = Core.enter(self)
        try:
            if n_clusters is None:
                edges = readout.edges_up_to(core.forest, core.key(threshold, "threshold", False))
            else:
                edges = _lightest_edges(core, operator.index(n_clusters))
            return readout.flat_labels(core.forest, edges, core.table.order())
        finally:
            core.guard.leave()


def _lightest_edges(core: Core, n_clusters: int) -> Int32Array:
    """Return the edges that leave exactly `n_clusters` clusters."""
    vertices = core.table.count
    trees = vertices - core.forest.nodes.count
    if not trees <= n_clusters <= vertices:
        raise ValueError(
            f"n_clusters must be from {trees}, the number of trees, to {vertices}, "
            f"the number of vertices, not {show(n_clusters)}"
        )
    return readout.merge_sequence(core.forest)[: vertices - n_clusters]
