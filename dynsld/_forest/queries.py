"""Queries that run on threads: one question about many vertices, and one large cluster."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.tour import Tour
from dynsld._forest.constants import ANY_AGE
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import port_of, vertex_of


_BOTTLENECKS, _SIZES, _CROWNS, _COPY, _LIST = range(5)
_MISSES_A_QUERY = 16
_TOUR_GAIN = 4  # One lane of a tour passes so many nodes in the time that a walk takes for one.


class Queries(Job):
    """Each question first brings the index that it needs up to date."""

    def __init__(self, store: ForestStore, vertices: Int32Array) -> None:
        Job.__init__(self, store.workers)
        self.store = store
        self.vertices = vertices.data
        self.found = int32s(len(vertices))

    def bottlenecks(self, others: Int32Array) -> Int32Array:
        self.store.refresh_index()
        self.others = others.data
        return self.answer(_BOTTLENECKS)

    def cluster_sizes(self, keys: Int64Array) -> Int32Array:
        self.store.rental.demand()
        self.keys = keys.data
        return self.answer(_SIZES)

    def crowns(self) -> Int32Array:
        self.store.rental.demand()
        return self.answer(_CROWNS)

    def answer(self, phase: int) -> Int32Array:
        self.spread(phase, len(self.found), self.lanes(_MISSES_A_QUERY * len(self.found)))
        return np.asarray(self.found)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            if phase == _BOTTLENECKS:
                self.found[i] = self.store.index.bottleneck(self.vertices[i], self.others[i])
            elif phase == _SIZES:
                self.found[i] = self.store.cluster_size(self.vertices[i], self.keys[i])
            else:
                self.found[i] = self.store.crown(self.vertices[i])


class Leaves(Job):
    """Lists a cluster in leaf order: by a walk, or once that has cost as much, by a tour of all."""

    def __init__(self, store: ForestStore) -> None:
        Job.__init__(self, store.workers)
        self.store = store

    def find(self, v: int, key: int, limit: int) -> list[int]:
        """Return the cluster of `v`, or nothing if it has over `limit` vertices."""
        count = self.store.nodes.used
        lanes = self.lanes(count)
        walked = limit if lanes == 1 else min(limit, count // (_TOUR_GAIN * lanes) + 1)
        found = self.store.walk_cluster(v, key, walked)
        if found or walked == limit:
            return found
        self.store.rental.ready()
        self.top = self.store.cluster_before(v, key, ANY_AGE)
        self.tour = Tour(count, self.workers)
        self.spread(_COPY, count, lanes)
        self.tour.run(self.top)
        self.leaf = scratch(self.tour.rank(port_of(self.top, 1)) + 1)
        self.spread(_LIST, 2 * count, lanes)
        found = [vertex_of(self.leaf[i]) for i in range(len(self.leaf)) if self.leaf[i] < 0]
        return found if len(found) <= limit else []

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        # A left leaf is passed as its node is entered, and a right one as that is left.
        for i in range(start, stop):
            if phase == _COPY:
                self.tour.up[i] = NONE if i == self.top else max(self.store.tree.node[i].up, NONE)
            elif self.tour.rank(i) != NONE:
                self.leaf[self.tour.rank(i)] = self.store.tree.child_in(i)
