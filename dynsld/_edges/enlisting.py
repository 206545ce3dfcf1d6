"""Many edges enter an `Adjacency` on threads, and its lists are as if they had come in turn."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.memory import int32s, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.order import Sorter
from dynsld._edges.adjacency import Adjacency

if not cython.compiled:
    from dynsld._base.atomics import atomic_exchange
    from dynsld._base.encodings import node_of, port_of, side_of
    from dynsld._base.memory import prefetch

_FILE, _COUNT, _DEAL, _ENLIST, _WIDEN, _CHAIN, _HEAD = range(7)
_SHARES = 3  # No lane takes more than so many times the mean.
_AHEAD = 16
_APART = 32  # Entries between two lanes' tallies, so that they share no cache line.


class Enlisting(Job):
    """A counting sort hands each port to the lane that owns its vertex.

    If that would give one lane far more than its share, as a hub does, the ports are sorted by
    vertex, and each is chained to the one before it.
    """

    def __init__(self, edges: Adjacency, end: memoryview) -> None:
        self.edges = edges
        Job.__init__(self, self.edges.workers)
        self.end = end  # The two vertices of each new edge.
        self.crew, self.sorted = self.lanes(len(end)), False
        self.bound = int32s(self.crew + 1)  # Where each owner's ports begin.
        self.bound[self.crew] = len(end)
        if self.crew > 1:
            self.deal()

    def deal(self) -> int:
        # A lane owns blocks of a grain of vertices.
        self.shift = int(self.grain()).bit_length() - 1
        blocks = np.arange((len(self.edges.first) >> self.shift) + 1, dtype=np.int32)
        self.owner = (blocks % self.crew).data
        self.tally = int32s(self.crew * (self.crew + _APART))  # By lane, and then by owner.
        self.spread(_COUNT, len(self.end), self.crew)
        at = 0
        for owner in range(self.crew):
            self.bound[owner] = at
            for lane in range(self.crew):
                i = lane * (self.crew + _APART) + owner
                self.tally[i], at = at, at + self.tally[i]
            self.sorted |= at - self.bound[owner] > _SHARES * len(self.end) // self.crew
        if self.sorted:
            self.vertex = np.empty(len(self.end), np.int64).data
            self.spread(_WIDEN, len(self.end), self.crew)
            self.dealt = Sorter([self.vertex], self.workers).sort().data
        else:
            self.dealt = scratch(len(self.end))  # Positions in `end`, by owner.
            self.spread(_DEAL, len(self.end), self.crew)
        return 0

    def add(self, ids: memoryview) -> None:
        """Add the edges under these ids. This cannot fail."""
        self.id = ids
        self.spread(_FILE, len(ids), self.crew)
        if self.sorted:
            self.spread(_CHAIN, len(self.end), self.crew)
            self.spread(_HEAD, len(self.end), self.crew)
        else:
            self.spread(_ENLIST, self.crew, self.crew)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _FILE:
            self.file(start, stop)
        elif phase == _ENLIST:
            self.enlist(self.bound[lane], self.bound[lane + 1])
        elif phase in (_COUNT, _DEAL):
            self.hand_out(start, stop, lane * (self.crew + _APART), phase == _DEAL)
        else:
            for k in range(start, stop):
                if phase == _WIDEN:
                    self.vertex[k] = self.end[k]
                elif phase == _CHAIN:
                    self.chain(k)
                elif self.opens_run(k + 1):
                    self.edges.lead(self.port(k))

    def hand_out(self, start: int, stop: int, table: int, writing: bool) -> None:
        for i in range(start, stop):
            tally = table + self.owner[self.end[i] >> self.shift]
            at = self.tally[tally]
            self.tally[tally] = at + 1
            if writing:
                self.dealt[at] = i

    def chain(self, k: int) -> None:
        v = self.end[self.dealt[k]]
        after = self.edges.first[v] if self.opens_run(k) else self.port(k - 1)
        self.edges.precede(self.port(k), v, after)

    def opens_run(self, k: int) -> bool:
        """Is the k-th of the sorted ports the first at its vertex, or past the end?"""
        return k in (0, len(self.end)) or self.end[self.dealt[k]] != self.end[self.dealt[k - 1]]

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
            self.edges.enlist(self.port(k), self.end[self.position(k)])

    def port(self, k: int) -> int:
        return port_of(self.id[node_of(self.position(k))], side_of(self.position(k)))

    def position(self, k: int) -> int:
        return self.dealt[k] if self.crew > 1 else k
