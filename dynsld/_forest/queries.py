"""One question about many vertices, on threads.

The questions are those of Section 6.1 of the paper. Each takes O(log n) in an index that is up to
date, and only reads it, so the lanes need nothing from each other.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.memory import Int32Array, Int64Array, int32s
from dynsld._base.parallel import Job
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.pool import body

_MISSES_A_QUERY = 16


class Queries(Job):
    """Each question first brings the index that it needs up to date."""

    def __init__(self, store: ForestStore, vertices: Int32Array) -> None:
        Job.__init__(self, store.workers)
        self.store, self.vertices, self.found = store, vertices.data, int32s(len(vertices))
        self.lane_count = self.lanes(_MISSES_A_QUERY * len(vertices))

    def bottlenecks(self, others: Int32Array) -> Int32Array:
        """Return the heaviest edge on the path from each vertex to another, or NONE."""
        self.store.refresh_index()
        self.others = others.data
        self.for_each(body(self.find_bottleneck), len(self.found), self.lane_count)
        return np.asarray(self.found)

    def find_bottleneck(self, i: int) -> None:
        self.found[i] = self.store.index.bottleneck(self.vertices[i], self.others[i])

    def cluster_sizes(self, keys: Int64Array) -> Int32Array:
        """Return the size of the cluster of each vertex at its own threshold."""
        self.store.policy.require_exact()
        self.keys = keys.data
        self.for_each(body(self.find_size), len(self.found), self.lane_count)
        return np.asarray(self.found)

    def find_size(self, i: int) -> None:
        self.found[i] = self.store.cluster_size(self.vertices[i], self.keys[i])
