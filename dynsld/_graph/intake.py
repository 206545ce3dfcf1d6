"""Takes a batch of new edges into the graph as spare edges, and out again if the batch fails."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s
from dynsld._base.parallel import Job
from dynsld._graph.store import GraphStore
from dynsld._spanning.boruvka import Boruvka

if not cython.compiled:
    from dynsld._base.encodings import node_of

_BLOCK = 128


class Intake(Job):
    """A second thread can find the new spanning forest meanwhile: that reads only the batch."""

    def __init__(
        self, store: GraphStore, us: Int32Array, vs: Int32Array, keys: Int64Array, ages: Int64Array
    ) -> None:
        self.store = store
        Job.__init__(self, self.store.forest.store.workers)
        self.store.reserve(len(us))
        self.u, self.v, self.key, self.age = us.data, vs.data, keys.data, ages.data
        self.added, self.ahead = int32s(len(us)), int32s(_BLOCK)
        self.count = 0
        self.refused = NONE  # The position of the first loop or repeated edge.

    def run_beside(self, trees: Boruvka) -> int:
        """Do both `add` and ``trees.grow``."""
        self.trees = trees
        return self.spread(0, 2, min(self.lanes(len(self.u) >> 2), 2))

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if start == 0:
            self.add()
        if stop == 2:
            self.trees.grow()

    def add(self) -> None:
        """Add the edges and list them in `added`, up to the first that is `refused`."""
        for i in range(len(self.u)):
            if i % _BLOCK == 0:
                self.warm(i, min(i + _BLOCK, len(self.u)))
            if self.store.refuses(self.u[i], self.v[i]):
                self.refused = i
                return
            self.added[i] = self.store.add_edge(self.u[i], self.v[i], self.key[i], self.age[i])
            self.count += 1

    def warm(self, start: int, stop: int) -> None:
        """Read what some edges will need, since the cache misses of mere reads overlap."""
        for i in range(start, stop):
            self.ahead[i - start] = self.store.edges.hash(self.u[i], self.v[i])
        for i in range(stop - start):
            self.ahead[i] = self.store.edges.bucket[self.ahead[i]]
        for i in range(start, stop):
            # Storing the sum keeps the compiler from dropping the reads.
            self.ahead[i - start] = (
                self.store.edges.edge[max(self.ahead[i - start], 0)].live
                + self.store.edges.edge[node_of(max(self.store.edges.first[self.u[i]], 0))].live
                + self.store.edges.edge[node_of(max(self.store.edges.first[self.v[i]], 0))].live
            )

    def after(self, edges: Int32Array) -> Int32Array:
        """Return some edges, and then those that were added."""
        added = np.asarray(self.added)
        return np.concatenate([edges, added]) if len(edges) else added

    def undo(self) -> None:
        """Remove the edges that were added."""
        while self.count:
            self.count -= 1
            self.store.remove_edge(self.added[self.count])
