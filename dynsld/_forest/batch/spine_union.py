"""The union of many spines, walked on threads, each shared node once.

A *walker* starts at the foot of each spine and claims nodes until it meets a claimed one. So the
union comes out split at its branchings, with one *segment*, perhaps empty, for each walker.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import int32s, scratch
from dynsld._base.parallel import Job
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.atomics import atomic_add, atomic_replace, atomic_store
    from dynsld._base.encodings import node_of
    from dynsld._base.memory import prefetch

_CLIMB, _JOIN, _UNMARK = range(3)
_AHEAD = 8
_STRIDE = 8  # The steps of a walker between two forks double from here,
_LONGEST_STRIDE = 4096  # up to here.


class SpineUnion(Job):
    """Each member has a *place*, below `count`. Which one depends on the threads' timing."""

    def __init__(self, store: ForestStore, walkers: int, budget: int) -> None:
        Job.__init__(self, store.workers)
        self.store = store
        self.store.clean_marks()  # During a walk they hold each member's place, plus one.
        # By place: the node, its `up` and `key`, its walker, and how many steps that had made.
        self.member, self.up = scratch(budget), scratch(budget)
        self.key = np.empty(budget, np.int64).data
        self.walker, self.height = scratch(budget), scratch(budget)
        self.parent = scratch(budget)  # The parent's place, or NONE.
        # By walker: its segment's length and top, and what lies above: a node, and at last a place.
        self.length, self.top, self.above = scratch(walkers), scratch(walkers), scratch(walkers)
        self.active = scratch(walkers)
        self.kept = scratch(self.threads())  # How many of each lane's walkers go on.
        self.claimed = int32s(1)

    def walk(self, feet: memoryview) -> bool:
        """Find the spines of some nodes or NONE, unless they hold more nodes than the budget."""
        self.foot, self.walkers = feet, len(feet)
        self.claimed[0] = 0
        with cython.nogil:
            self.climb_all()
            self.count = min(self.claimed[0], len(self.member))
            if self.count == self.claimed[0]:
                self.fork(_JOIN, self.walkers, self.lanes(self.walkers))
            self.fork(_UNMARK, self.count, self.lanes(self.count))
        self.store.tree.steps += self.count
        return self.count == self.claimed[0]

    def climb_all(self) -> None:
        # A first round of one step gives the feet the first places.
        active, self.stride = self.walkers, 1
        while active and self.claimed[0] <= len(self.member):
            stride = max(self.stride, _STRIDE)
            lanes = min(self.lanes(active * stride), len(self.kept), (active + 3) >> 2)
            self.fork(_CLIMB, active, lanes)
            self.stride, before, active = min(2 * stride, _LONGEST_STRIDE), active, self.kept[0]
            for lane in range(1, lanes):
                start = before * lane // lanes
                for i in range(self.kept[lane]):
                    self.active[active + i] = self.active[start + i]
                active += self.kept[lane]

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _CLIMB:
            self.kept[lane] = self.climb(start, stop) - start
        elif phase == _JOIN:
            for w in range(start, stop):
                if self.above[w] != NONE:
                    self.above[w] = self.store.marks[self.above[w]] - 1
                if self.length[w]:
                    self.parent[self.top[w]] = self.above[w]
        else:
            for i in range(start, stop):
                self.store.marks[self.member[i]] = 0

    def climb(self, start: int, stop: int) -> int:
        """Advance some walkers in step, so that their misses overlap. Return where the rest end."""
        for w in range(start, stop if self.stride == 1 else start):
            self.active[w], self.above[w], self.length[w] = w, self.foot[w], 0
        for _ in range(self.stride):
            stop = self.claim(start, stop)
            place = atomic_add(self.claimed, 0, stop - start) - start
            for i in range(start, stop):
                self.expect(min(i + _AHEAD, stop - 1))
                self.enter(self.active[i], place + i)
            if stop == start or place + stop > len(self.member):
                break
        return stop

    def claim(self, start: int, stop: int) -> int:
        kept = start
        for i in range(start, stop):
            self.expect(min(i + _AHEAD, stop - 1))
            x = self.above[self.active[i]]
            if x != NONE and atomic_replace(self.store.marks, x, 0, 1):
                self.active[kept] = self.active[i]
                kept += 1
        return kept

    def expect(self, i: int) -> None:
        x = max(self.above[self.active[i]], 0)
        prefetch(self.store.marks[x])
        prefetch(self.store.tree.node[x].up)

    def enter(self, w: int, place: int) -> None:
        x = self.above[w]
        if place >= len(self.member):
            atomic_store(self.store.marks, x, 0)
            return
        atomic_store(self.store.marks, x, place + 1)
        self.member[place], self.walker[place], self.height[place] = x, w, self.length[w]
        self.up[place], self.key[place] = self.store.tree.node[x].up, self.store.tree.node[x].key
        if self.length[w]:
            self.parent[self.top[w]] = place
        self.top[w], self.above[w] = place, node_of(self.up[place])
        self.length[w] += 1
