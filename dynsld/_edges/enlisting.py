"""Many edges enter an `Adjacency` on threads, and its lists are as if they had come in turn."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.memory import int32s, scratch
from dynsld._base.parallel import Job
from dynsld._edges.adjacency import Adjacency

if not cython.compiled:
    from dynsld._base.atomics import atomic_exchange
    from dynsld._base.encodings import node_of, port_of, side_of
    from dynsld._base.memory import prefetch

_FILE, _COUNT, _DEAL, _ENLIST = range(4)
_AHEAD = 16
_APART = 32  # Entries between two lanes' tallies, so that they share no cache line.


class Enlisting(Job):
    """A counting sort hands each port to the lane that owns its vertex."""

    def __init__(self, edges: Adjacency, end: memoryview, workers: int) -> None:
        Job.__init__(self, workers)
        self.edges = edges
        self.end = end  # The two vertices of each new edge.
        self.crew = self.lanes(len(end))
        self.dealt = scratch(len(end) if self.crew > 1 else 0)  # Positions in `end`, by owner.
        self.tally = int32s(self.crew * (self.crew + _APART))  # By lane, and then by owner.
        self.bound = int32s(self.crew + 1)
        # A lane owns blocks of a grain of vertices.
        self.shift = int(self.grain()).bit_length() - 1
        blocks = np.arange((len(edges.first) >> self.shift) + 1, dtype=np.int32)
        self.owner = (blocks % self.crew).data

    def add(self, ids: memoryview) -> None:
        """Add the edges under these ids. This cannot fail."""
        self.id = ids
        self.spread(_FILE, len(ids), self.crew)
        if self.crew > 1:
            self.deal()
        self.bound[self.crew] = len(self.end)
        self.spread(_ENLIST, self.crew, self.crew)

    def deal(self) -> None:
        self.spread(_COUNT, len(self.end), self.crew)
        at = 0
        for owner in range(self.crew):
            self.bound[owner] = at
            for lane in range(self.crew):
                i = lane * (self.crew + _APART) + owner
                self.tally[i], at = at, at + self.tally[i]
        self.spread(_DEAL, len(self.end), self.crew)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _FILE:
            self.file(start, stop)
        elif phase == _ENLIST:
            self.enlist(self.bound[lane], self.bound[lane + 1])
        else:
            table = lane * (self.crew + _APART)
            for i in range(start, stop):
                tally = table + self.owner[self.end[i] >> self.shift]
                at = self.tally[tally]
                self.tally[tally] = at + 1
                if phase == _DEAL:
                    self.dealt[at] = i

    def file(self, start: int, stop: int) -> None:
        for i in range(start, stop):
            soon = 2 * min(i + _AHEAD, stop - 1)
            prefetch(self.edges.bucket[self.edges.hash(self.end[soon], self.end[soon + 1])])
            e, bucket = self.id[i], self.edges.hash(self.end[2 * i], self.end[2 * i + 1])
            self.edges.edge[e].chain = atomic_exchange(self.edges.bucket, bucket, e)
            self.edges.edge[e].live = 1

    def enlist(self, start: int, stop: int) -> None:
        for k in range(start, stop):
            if k + 2 * _AHEAD < stop:
                far = self.position(k + 2 * _AHEAD)
                prefetch(self.edges.first[self.end[far]])
                prefetch(self.edges.edge[self.id[node_of(far)]].live)
                after = self.edges.first[self.end[self.position(k + _AHEAD)]]
                prefetch(self.edges.edge[max(node_of(after), 0)].live)
            i = self.position(k)
            self.edges.enlist(port_of(self.id[node_of(i)], side_of(i)), self.end[i])

    def position(self, k: int) -> int:
        return self.dealt[k] if self.crew > 1 else k
