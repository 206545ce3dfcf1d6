"""Takes a batch of new edges into the graph as spare edges, and out again if the batch fails."""

from __future__ import annotations

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s
from dynsld._base.parallel import Job
from dynsld._graph.boruvka import Boruvka
from dynsld._graph.store import GraphStore

_BLOCK = 128


class Intake(Job):
    """A second thread can find the new spanning forest meanwhile: that reads only the batch."""

    def __init__(
        self, store: GraphStore, us: Int32Array, vs: Int32Array, keys: Int64Array, ages: Int64Array
    ) -> None:
        Job.__init__(self, store.forest.workers)
        self.store = store
        self.store.reserve(len(us))
        self.u, self.v, self.key, self.age = us.data, vs.data, keys.data, ages.data
        self.added, self.bucket = int32s(len(us)), int32s(_BLOCK)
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
        """Add the edges, list them in `added`, and set `refused`."""
        for i in range(len(self.u)):
            if i % _BLOCK == 0:
                self.warm(i, min(i + _BLOCK, len(self.u)))
            self.added[i] = self.store.add_edge(self.u[i], self.v[i], self.key[i], self.age[i])
        self.count = len(self.u)
        for i in range(self.count):
            if self.u[i] == self.v[i] or self.repeats(self.added[i], self.u[i], self.v[i]):
                self.refused = i
                return

    def warm(self, start: int, stop: int) -> None:
        """Read what some edges will write to, since the cache misses of mere reads overlap."""
        total = 0
        for i in range(start, stop):
            self.bucket[i - start] = self.store.edges.hash(self.u[i], self.v[i])
        for i in range(start, stop):
            total ^= self.store.edges.bucket[self.bucket[i - start]]
            total ^= self.store.edges.edge[max(self.store.edges.first[self.u[i]], 0) >> 1].live
            total ^= self.store.edges.edge[max(self.store.edges.first[self.v[i]], 0) >> 1].live
        self.warmed = total  # Stored, so that the compiler keeps the reads.

    def repeats(self, e: int, u: int, v: int) -> bool:
        """Does an earlier edge join the same vertices? It would lie further down the chain."""
        e = self.store.edges.edge[e].chain
        while e != NONE:
            a, b = self.store.edges.edge[e].end[0], self.store.edges.edge[e].end[1]
            if a + b == u + v and (a == u or a == v):
                return True
            e = self.store.edges.edge[e].chain
        return False

    def undo(self) -> None:
        """Remove the edges, last first: each then heads its chain, however many repeat it."""
        while self.count:
            self.count -= 1
            self.store.remove_edge(self.added[self.count])
