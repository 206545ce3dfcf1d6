"""One question about many vertices, on threads."""

from __future__ import annotations

import numpy as np

from dynsld._base.memory import Int32Array, Int64Array, int32s
from dynsld._base.parallel import Job
from dynsld._forest.store import ForestStore

_BOTTLENECKS, _SIZES, _CROWNS = range(3)
_MISSES_A_QUERY = 16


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
