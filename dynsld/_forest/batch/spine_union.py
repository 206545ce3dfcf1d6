"""The union of many spines, walked on threads, each shared node once.

A *walker* starts at the foot of each spine and claims nodes until it meets a claimed one. So the
union comes out split at its branchings, with one *segment*, perhaps empty, for each walker.

When few walkers are left on long stretches, the spine index puts *scouts* ahead of them. These walk
like the others, and at the end each one's segment is joined to that of a walker just below it.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import HEAVIEST, NONE
from dynsld._base.memory import Int32Array, int32s, scratch
from dynsld._base.parallel import Job
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.atomics import atomic_add, atomic_replace, atomic_store
    from dynsld._base.encodings import leaf_of, node_of
    from dynsld._base.memory import prefetch


_CLIMB, _PACK, _SCOUT, _JOIN, _UNMARK = range(5)
_AHEAD = 8
_STRIDE = 8  # The steps of a walker between two forks double from here,
_LONGEST_STRIDE = 4096  # up to here.
_FILE = 4  # A lane wants so many walkers, so that their misses overlap.
_TOUCH_STEPS = 16  # What the index takes to catch up with one touch.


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
        self.crew, self.leg = _FILE * self.threads(), (self.grain() >> 3) + 1
        self.scouts = min(self.crew * self.crew, budget // self.leg) if self.crew > _FILE else 0
        room = walkers + self.scouts
        # By walker: its segment's length and top, and what lies above: a node, and at last a place.
        self.length, self.top, self.above = scratch(room), scratch(room), scratch(room)
        self.active, self.packed = scratch(room), scratch(room)
        self.kept = scratch(self.threads() + 1)  # How many of each lane's walkers go on.
        self.leader = scratch(self.crew)  # The walkers that have scouts.
        self.claimed = int32s(1)

    def walk(self, feet: memoryview) -> bool:
        """Find the spines of some nodes or NONE, unless they hold more nodes than the budget."""
        self.foot, self.walkers = feet, len(feet)
        self.claimed[0] = self.leaders = self.each = 0
        self.climb_all()
        self.count = min(self.claimed[0], len(self.member))
        self.whole = self.count == self.claimed[0]
        if self.whole:
            everyone = self.walkers + self.leaders * self.each
            self.spread(_JOIN, everyone, self.lanes(everyone))
            for i in range(self.leaders):
                self.adopt(self.leader[i])
        self.spread(_UNMARK, self.count, self.lanes(self.count))
        self.store.tree.steps += self.count
        return self.whole

    def climb_all(self) -> None:
        # A first round of one step gives the feet the first places.
        active, self.stride, walked = self.walkers, 1, 0
        while active and self.claimed[0] <= len(self.member):
            stride = max(self.stride, _STRIDE)
            lanes = min(self.lanes(active * stride), len(self.kept) - 1, (active - 1) // _FILE + 1)
            self.spread(_CLIMB, active, lanes)
            self.kept[lanes] = self.prefix_sums(self.kept, lanes)
            if lanes > 1:
                self.spread(_PACK, active, lanes)
                self.active, self.packed = self.packed, self.active
            active, walked = self.kept[lanes], walked + self.stride
            self.stride = min(2 * stride, _LONGEST_STRIDE)
            if self.needs_scouts(active, walked):
                active, self.stride = active + self.send_scouts(active), 2

    def needs_scouts(self, active: int, walked: int) -> bool:
        """Would lanes be idle, and has walking cost as much as the index needs to catch up?"""
        if self.leaders or not 0 < active < min(self.crew, self.scouts) or walked < self.leg:
            return False
        index = self.store.rental.index
        return not index.swamped() and index.pending <= walked * self.threads() // _TOUCH_STEPS

    def send_scouts(self, active: int) -> int:
        """Put as many scouts ahead of each walker, and return how many they are in all."""
        self.store.rental.demand()
        self.store.rental.walk()
        self.leaders, self.each, deepest = active, min(self.crew, self.scouts // active), 0
        for i in range(active):
            self.leader[i] = self.active[i]
            deepest = max(deepest, self.store.rental.index.depth(self.above[self.active[i]]))
        self.spacing = max(deepest // self.each + 1, self.leg)
        self.spread(_SCOUT, active * self.each, self.lanes(_TOUCH_STEPS * active * self.each))
        return active * self.each

    def place_scout(self, i: int) -> None:
        """Scouts stand at multiples of one depth, so that those on a shared stretch coincide."""
        scout, x = self.walkers + i, self.above[self.leader[i // self.each]]
        depth = self.store.rental.index.depth(x)
        distance = max(depth, 0) % self.spacing + i % self.each * self.spacing
        self.active[self.leaders + i], self.length[scout], self.above[scout] = scout, 0, NONE
        if 0 < distance <= depth:
            self.above[scout] = self.store.rental.index.ancestor(x, distance)

    def adopt(self, w: int) -> None:
        """Extend a segment by those of the scouts that begin just above it.

        Such a scout keeps ``~w`` as its `top`, and the nodes below its own as its `length`.
        """
        while self.above[w] != NONE and self.height[self.above[w]] == 0:
            scout = self.walker[self.above[w]]
            if scout < self.walkers or self.top[scout] < 0:
                return
            below, self.above[w] = self.length[w], self.above[scout]
            self.length[w], self.top[w] = below + self.length[scout], self.top[scout]
            self.length[scout], self.top[scout] = below, ~w

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _CLIMB:
            self.kept[lane] = self.climb(start, stop) - start
        elif phase == _PACK:
            for i in range(self.kept[lane + 1] - self.kept[lane]):
                self.packed[self.kept[lane] + i] = self.active[start + i]
        else:
            for i in range(start, stop):
                if phase == _UNMARK:
                    self.finish(i)
                elif phase == _JOIN:
                    self.join(i)
                else:
                    self.place_scout(i)

    def join(self, w: int) -> None:
        if self.above[w] != NONE:
            self.above[w] = self.store.marks[self.above[w]] - 1
        if self.length[w]:
            self.parent[self.top[w]] = self.above[w]

    def finish(self, place: int) -> None:
        self.store.marks[self.member[place]] = 0
        if self.leaders and self.whole and self.walker[place] >= self.walkers:
            scout = self.walker[place]
            self.walker[place] = ~self.top[scout]
            self.height[place] += self.length[scout]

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


# Searches in a union of spines: over whole segments by doubling, and within one by bisection.

_SEGMENTS_JOIN, _DOUBLE, _CROWN, _LAY_OUT = range(4)


class Segments(Job):
    """A segment has the number of its walker. One that ends in a root jumps to itself."""

    def __init__(self, spines: SpineUnion) -> None:
        Job.__init__(self, spines.workers)
        self.spines = spines
        self.count = count = self.spines.walkers
        self.jump = scratch(count * (int(count).bit_length() + 2))  # 2^level segments on, by level.
        self.key_above = np.empty(count, np.int64).data
        self.first = scratch(count)  # Where each segment begins in `line`,
        self.line = scratch(self.spines.count)  # which lists its places from the bottom.
        self.moved = int32s(1)
        self.spread(_SEGMENTS_JOIN, count, self.lanes(count))
        self.level, self.moved[0] = 0, 1
        while self.moved[0]:
            self.moved[0] = 0
            self.spread(_DOUBLE, count, self.lanes(count))
            self.level += self.moved[0]

    def crowns(self, vertices: memoryview) -> Int32Array:
        """Return the root above the vertex under each foot, or its leaf if it is alone."""
        self.vertex, self.crown = vertices, scratch(self.count)
        self.spread(_CROWN, self.count, self.lanes(self.count))
        return np.asarray(self.crown)

    def lay_out(self) -> int:
        """Get ready for the searches below."""
        self.prefix_sums(self.first, self.count)
        return self.spread(_LAY_OUT, self.spines.count, self.lanes(self.spines.count))

    def climb(
        self, segment: memoryview, port: memoryview, key: memoryview, start: int, stop: int
    ) -> None:
        """Move the nodes of some ports on to the segment in which each stops.

        They take each level in turn, so that its jumps stay in the cache and their misses overlap.
        """
        for level in range(self.level - 1, -1, -1):
            for i in range(start, stop):
                further = self.jump[level * self.count + segment[i]]
                passes = self.passes(further, node_of(port[i]), key[i])
                segment[i] += passes * (further - segment[i])  # A branch would be mispredicted.
        for i in range(start, stop):
            if self.passes(segment[i], node_of(port[i]), key[i]):
                segment[i] = self.jump[segment[i]]

    def count_lighter(self, segment: int, low: int, x: int, key: int) -> int:
        """Return how many nodes of a segment are lighter than `x`, given that `low` are."""
        high, step, length = low, 1, self.spines.length[segment]
        while high < length and self.is_lighter(self.place(segment, high), x, key):
            low, high, step = high + 1, min(high + step, length), 4 * step
        while low < high:
            middle = (low + high) >> 1
            if self.is_lighter(self.place(segment, middle), x, key):
                low = middle + 1
            else:
                high = middle
        return low

    def place(self, segment: int, height: int) -> int:
        """Return the place of a node of a segment, counted from the bottom."""
        return self.line[self.first[segment] + height]

    def passes(self, segment: int, x: int, key: int) -> bool:
        """Is the node above a segment lighter than `x`, which has that key?"""
        if self.key_above[segment] != key:
            return self.key_above[segment] < key
        above = self.spines.above[segment]
        return above != NONE and self.is_lighter(above, x, key)

    def is_lighter(self, place: int, x: int, key: int) -> bool:
        if self.spines.key[place] != key:
            return self.spines.key[place] < key
        return self.spines.store.nodes.precedes(self.spines.member[place], x)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _DOUBLE:
            self.double_jumps(self.level * self.count, start, stop)
        elif phase == _CROWN:
            for segment in range(start, stop):
                last = self.jump[self.level * self.count + segment]
                if self.spines.length[last]:
                    self.crown[segment] = self.spines.member[self.spines.top[last]]
                else:
                    self.crown[segment] = leaf_of(self.vertex[segment])
        elif phase == _SEGMENTS_JOIN:
            for segment in range(start, stop):
                above, self.first[segment] = self.spines.above[segment], self.spines.length[segment]
                self.jump[segment] = segment if above == NONE else self.spines.walker[above]
                self.key_above[segment] = HEAVIEST if above == NONE else self.spines.key[above]
        else:
            for place in range(start, stop):
                self.line[self.first[self.spines.walker[place]] + self.spines.height[place]] = place

    def double_jumps(self, known: int, start: int, stop: int) -> None:
        moved = 0
        for i in range(known + start, known + stop):
            self.jump[i + self.count] = self.jump[known + self.jump[i]]
            moved |= self.jump[i + self.count] ^ self.jump[i]
        if moved:
            atomic_store(self.moved, 0, 1)
