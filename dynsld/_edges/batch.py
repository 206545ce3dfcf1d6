"""Many edges leave an `Adjacency` on threads, and its lists are as if they had left in turn."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import FREE, NONE
from dynsld._base.memory import Int32Array, int32s, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.order import Sorter
from dynsld._edges.adjacency import Adjacency

if not cython.compiled:
    from dynsld._base.atomics import atomic_exchange, atomic_load, atomic_replace, atomic_store
    from dynsld._base.encodings import node_of, pair_of, port_of, scrambled, side_of
    from dynsld._base.memory import prefetch


# Look-ups on threads: the edges between many pairs, and where each of many ints first appears.

_ENTER, _READ, _FIND, _CHECK = range(4)


class Appearances(Job):
    """A hash table in which each value keeps the least of its positions."""

    def __init__(self, values: Int32Array, workers: int) -> None:
        Job.__init__(self, workers)
        self.value, self.first = values.data, scratch(len(values))
        self.table = int32s(2 << len(values).bit_length())  # A position, plus one.

    def firsts(self) -> Int32Array:
        """Return for each value the position of its first appearance."""
        lanes = self.lanes(len(self.value))
        self.spread(_ENTER, len(self.value), lanes)
        self.spread(_READ, len(self.value), lanes)
        return np.asarray(self.first)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            self.first[i] = self.enter(i) if phase == _ENTER else self.table[self.first[i]] - 1

    def enter(self, i: int) -> int:
        """Return the slot of the value at a position."""
        slot = scrambled(self.value[i]) & (len(self.table) - 1)
        while True:
            held = atomic_load(self.table, slot)
            if held and self.value[held - 1] != self.value[i]:
                slot = (slot + 1) & (len(self.table) - 1)
            elif 0 < held <= i or atomic_replace(self.table, slot, held, i + 1):
                return slot


class Finding(Job):
    """No edge ends at the vertex NONE."""

    def __init__(self, edges: Adjacency, us: Int32Array, vs: Int32Array) -> None:
        self.edges = edges
        Job.__init__(self, self.edges.workers)
        self.u, self.v = us.data, vs.data
        self.found = scratch(len(us))
        self.fault = scratch(self.lanes(2 * len(us)))  # The first that each lane has met.

    def distinct(self) -> Int32Array:
        """Return the edges between the pairs, up to the first that is missing or repeated."""
        found, sound = np.asarray(self.found), len(self.found)
        self.spread(_FIND, sound, len(self.fault))
        self.first = Appearances(found, self.workers).firsts().data
        self.spread(_CHECK, sound, len(self.fault))
        for lane in range(len(self.fault)):
            sound = min(sound, self.fault[lane])
        return found[:sound]

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _FIND:
            self.edges.find_range(self.u, self.v, self.found, start, stop)
            for i in range(start, stop):
                self.found[i] = node_of(self.found[i])
            return
        while start < stop and self.found[start] != NONE and self.first[start] == start:
            start += 1
        self.fault[lane] = start if start < stop else len(self.found)


# Many edges enter an `Adjacency` on threads, and its lists are as if they had come in turn.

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


_REMOVE, _MARK, _UNFILE, _CHOOSE, _SPLICE = range(5)
_DELISTING_AHEAD = 8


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
            prefetch(self.edges.edge[self.id[min(i + 2 * _DELISTING_AHEAD, stop - 1)]].live)
            if phase == _MARK:
                self.edges.edge[e].live = 0
                self.port[2 * i], self.port[2 * i + 1] = port_of(e, 0), port_of(e, 1)
                continue
            self.expect(self.id[min(i + _DELISTING_AHEAD, stop - 1)])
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
