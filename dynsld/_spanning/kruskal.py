"""The dendrogram of a forest whose edges are sorted: Kruskal's algorithm, in *bands* of edges.

First all lanes go through the bands together, and find the cluster at each port as its band
begins. That needs no order within a band. Then each band merges its own clusters in order, on one
lane and within its cache, and at last each cluster's top is fetched from the band that made it.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import int32s, scratch
from dynsld._base.parallel import Job
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.atomics import atomic_load, atomic_replace, atomic_store
    from dynsld._base.encodings import leaf_of, node_of, port_of
    from dynsld._base.memory import prefetch

_CLAIM, _UNITE, _MERGE, _FETCH = range(4)
_GRAINS_A_BAND = 8
_AHEAD = 16


class Kruskal(Job):
    """Edges are numbered in merge order. The results are `child`, by port, and `up`, by edge."""

    def __init__(self, end: memoryview, vertices: int, workers: int) -> None:
        Job.__init__(self, workers)
        self.end = end  # The vertex at each port.
        self.count = len(end) // 2
        self.band = _GRAINS_A_BAND * self.grain()
        self.crew = self.lanes(2 * min(self.band, self.count))
        # One port of a band *claims* each cluster there. The cluster's root holds it, plus one.
        self.sets = UnionFind(vertices, shared=self.crew > 1)
        self.root = scratch(2 * min(self.band, self.count))
        self.child = scratch(len(end))  # Until its band merges, the port that has the claim.
        self.latest = scratch(len(end))  # By claim: an edge of the cluster, or its only leaf.
        self.up = scratch(self.count)
        self.top = scratch(self.count)  # A shortcut towards the edge's last ancestor in its band.
        self.cyclic = int32s(1)

    def run(self) -> bool:
        """Find the dendrogram, or return False if the edges close a cycle."""
        self.first = 0
        while self.first < self.count:
            size = min(self.band, self.count - self.first)
            lanes = min(self.lanes(2 * size), self.crew)
            self.fork(_CLAIM, 2 * size, lanes)
            self.fork(_UNITE, size, lanes)
            if self.cyclic[0]:
                return False
            self.first += size
        bands = (self.count + self.band - 1) // self.band
        lanes = bands if self.lanes(self.count) > 1 else 1
        self.fork(_MERGE, bands, lanes)
        self.fork(_FETCH, bands, lanes)
        return True

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _CLAIM:
            self.claim(2 * self.first + start, 2 * self.first + stop)
        elif phase == _UNITE:
            for i in range(start, stop):
                if not self.sets.unite(self.root[port_of(i, 0)], self.root[port_of(i, 1)]):
                    atomic_store(self.cyclic, 0, 1)
        else:
            for band in range(start, stop):
                first, end = band * self.band, min((band + 1) * self.band, self.count)
                if phase == _MERGE:
                    self.merge(first, end)
                else:
                    self.fetch(first, end)

    def claim(self, start: int, stop: int) -> None:
        for port in range(start, stop):
            if port + 2 * _AHEAD < stop:
                self.sets.expect(self.end[port + 2 * _AHEAD], self.end[port + _AHEAD])
            root = self.root[port - 2 * self.first] = self.sets.find(self.end[port])
            word = atomic_load(self.sets.word, root)
            if word <= 2 * self.first and atomic_replace(self.sets.word, root, word, port + 1):
                self.latest[port] = node_of(word - 1) if word else leaf_of(root)
            self.child[port] = atomic_load(self.sets.word, root) - 1

    def merge(self, first: int, stop: int) -> None:
        """A child from before the band is left as any edge of its cluster's last band."""
        for e in range(first, stop):
            self.top[e], self.up[e] = e, NONE
            for port in range(port_of(e, 0), port_of(e + 1, 0)):
                claim = self.child[port]
                child, self.latest[claim] = self.latest[claim], e
                if child >= first:
                    child = self.find_top(child)
                    self.top[child], self.up[child] = e, port
                self.child[port] = child
        for e in range(stop - 1, first - 1, -1):
            self.top[e] = self.top[self.top[e]]

    def find_top(self, e: int) -> int:
        while self.top[e] != e:
            above = self.top[self.top[e]]
            self.top[e], e = above, above
        return e

    def fetch(self, first: int, stop: int) -> None:
        for port in range(2 * first, 2 * stop):
            soon = max(self.child[min(port + _AHEAD, 2 * stop - 1)], 0)
            prefetch(self.top[soon])
            prefetch(self.up[soon])
            if 0 <= self.child[port] < first:
                child = self.child[port] = self.top[self.child[port]]
                self.up[child] = port
