"""Clusters that are read on threads: the edges up to a key, flat labels, and one large cluster."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import FREE, NONE
from dynsld._base.memory import Int32Array, Int64Array, int64s, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.tour import Tour
from dynsld._forest.constants import ANY_AGE
from dynsld._forest.store import ForestStore
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.atomics import atomic_load
    from dynsld._base.encodings import port_of, side_of, vertex_of

_COUNT, _LIST, _PLACE, _GATHER, _UNITE, _COPY = range(6)
_AHEAD = 16
_TOUR_GAIN = 4  # One lane of a tour passes so many nodes in the time that a walk takes for one.


class LightEdges(Job):
    """Finds the edges that are no heavier than a key."""

    def __init__(self, store: ForestStore, key: int) -> None:
        Job.__init__(self, store.workers)
        self.nodes, self.key = store.nodes, key

    def find(self) -> Int32Array:
        self.tally = scratch(self.lanes(self.nodes.used >> 2))
        self.spread(_COUNT, self.nodes.used, len(self.tally))
        self.found = scratch(self.prefix_sums(self.tally, len(self.tally)))
        self.spread(_LIST, self.nodes.used, len(self.tally))
        return np.asarray(self.found)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        at = self.tally[lane] if phase == _LIST else 0
        for e in range(start, stop):
            if self.nodes.node[e].up != FREE and self.nodes.node[e].key <= self.key:
                if phase == _LIST:
                    self.found[at] = e
                at += 1
        self.tally[lane] = at


class Labels(Job):
    """Joins the vertices' positions, so that the root of each set is its first appearance."""

    def __init__(self, store: ForestStore, edges: Int32Array, vertices: Int32Array) -> None:
        Job.__init__(self, store.workers)
        self.edges, self.edge, self.vertex = store.edges, edges.data, vertices.data
        self.position = scratch(len(store.tree.leaf))
        self.end = scratch(2 * len(edges))  # The position at each port.
        self.label = int64s(len(vertices))
        self.tally = scratch(self.lanes(len(vertices) >> 1))
        self.sets = UnionFind(len(vertices), shared=len(self.tally) > 1)

    def number(self) -> Int64Array:
        count, lanes = len(self.vertex), len(self.tally)
        self.spread(_PLACE, count, lanes)
        self.spread(_GATHER, len(self.edge), lanes)
        self.spread(_UNITE, len(self.edge), lanes)
        self.spread(_COUNT, count, lanes)
        self.prefix_sums(self.tally, lanes)
        self.spread(_LIST, count, lanes)
        self.spread(_COPY, count, lanes)
        return np.asarray(self.label)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _UNITE:
            self.unite(start, stop)
            return
        roots = self.tally[lane] if phase == _LIST else 0
        for i in range(start, stop):
            if phase == _PLACE:
                self.position[self.vertex[i]] = i
            elif phase == _GATHER:
                for side in range(2):
                    v = self.edges.edge[self.edge[i]].end[side]
                    self.end[port_of(i, side)] = self.position[v]
            elif phase == _COPY:
                if atomic_load(self.sets.word, i) < 0:
                    self.label[i] = self.label[self.sets.find(i)]
            elif self.sets.word[i] >= 0:
                self.label[i] = roots
                roots += 1
        self.tally[lane] = roots

    def unite(self, start: int, stop: int) -> None:
        for port in range(2 * start, 2 * stop):
            if port + 2 * _AHEAD < 2 * stop:
                self.sets.expect(self.end[port + 2 * _AHEAD], self.end[port + _AHEAD])
            if side_of(port):
                self.sets.unite(self.end[port - 1], self.end[port])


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
