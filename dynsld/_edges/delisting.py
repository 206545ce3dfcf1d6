"""Many edges leave an `Adjacency` on threads, and its lists are as if they had left in turn."""

from __future__ import annotations

import cython

from dynsld._base.constants import FREE, NONE
from dynsld._base.memory import int32s, scratch
from dynsld._base.parallel import Job
from dynsld._edges.adjacency import Adjacency

if not cython.compiled:
    from dynsld._base.atomics import atomic_exchange, atomic_store
    from dynsld._base.encodings import node_of, pair_of, port_of, scrambled
    from dynsld._base.memory import prefetch

_REMOVE, _MARK, _UNFILE, _CHOOSE, _SPLICE = range(5)
_AHEAD = 8


class Delisting(Job):
    """A port leaves its list once no neighbour that leaves too has a higher hashed priority.

    So a run of any length is gone after O(log k) rounds, in expectation.
    """

    def __init__(self, edges: Adjacency, ids: memoryview) -> None:
        self.edges = edges
        Job.__init__(self, self.edges.workers)
        self.id = ids
        self.crew = self.lanes(4 * len(ids))
        # Each lane keeps at the front of its share the ports that are left; ``~port`` if chosen.
        self.port, self.left = scratch(2 * len(ids)), int32s(self.crew)

    def remove(self) -> None:
        """Remove the edges. This cannot fail."""
        if self.crew == 1:
            self.spread(_REMOVE, len(self.id), 1)
            return
        self.spread(_MARK, len(self.id), self.crew)
        self.spread(_UNFILE, len(self.id), self.crew)
        for lane in range(self.crew):
            while self.left[lane]:
                self.spread(_CHOOSE, len(self.id), self.crew)
                self.spread(_SPLICE, len(self.id), self.crew)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _CHOOSE:
            self.choose(2 * start, 2 * start + self.left[lane])
            return
        if phase == _SPLICE:
            self.left[lane] = self.splice(2 * start, 2 * start + self.left[lane])
            return
        self.left[lane] = 2 * (stop - start)
        for i in range(start, stop):
            e = self.id[i]
            prefetch(self.edges.edge[self.id[min(i + 2 * _AHEAD, stop - 1)]].live)
            if phase == _MARK:
                self.edges.edge[e].live = 0
                self.port[2 * i], self.port[2 * i + 1] = port_of(e, 0), port_of(e, 1)
                continue
            self.expect(self.id[min(i + _AHEAD, stop - 1)])
            if phase == _UNFILE:
                self.sweep(self.edges.hash(self.edges.edge[e].end[0], self.edges.edge[e].end[1]))
            else:
                self.edges.remove(e)

    def expect(self, e: int) -> None:
        self.edges.expect(self.edges.edge[e].end[0], self.edges.edge[e].end[1])
        for side in range(2):
            prefetch(self.edges.edge[max(node_of(self.edges.edge[e].previous[side]), 0)].live)
            prefetch(self.edges.edge[max(node_of(self.edges.edge[e].next[side]), 0)].live)

    def sweep(self, bucket: int) -> None:
        """Drop all removed edges from a bucket, unless another lane is doing just that."""
        e, kept = atomic_exchange(self.edges.bucket, bucket, FREE), NONE
        if e == FREE:
            return
        while e != NONE:
            following = self.edges.edge[e].chain
            if self.edges.edge[e].live:
                self.edges.edge[e].chain, kept = kept, e
            e = following
        atomic_store(self.edges.bucket, bucket, kept)

    def choose(self, start: int, stop: int) -> None:
        for i in range(start, stop):
            port = self.port[i]
            before, after = self.edges.preceding(port), self.edges.following(port)
            if not (self.outranks(before, port) or self.outranks(after, port)):
                self.port[i] = ~port

    def outranks(self, other: int, port: int) -> bool:
        if other == NONE or self.edges.edge[node_of(other)].live:
            return False
        return _priority(other) > _priority(port)

    def splice(self, start: int, stop: int) -> int:
        """Take the chosen ports out of their lists, and return how many others are left."""
        left = 0
        for i in range(start, stop):
            if self.port[i] < 0:
                self.edges.delist(~self.port[i])
            else:
                self.port[start + left] = self.port[i]
                left += 1
        return left


def _priority(port: int) -> int:
    return pair_of(scrambled(port) & 0xFFFFFF, port)
