"""The union of many spines, which both batch updates begin with, and searches in it.

This is the subtree D_0 of the paper's Star-Merge (Section 3.3, Algorithm 3), split into segments.
A *walker* starts at the bottom of each spine and claims nodes, until it meets one that is claimed
already or passes a root. The nodes that it has claimed are its *segment*, which may be empty. Here
three walkers start at the nodes 1, 2 and 4, and take a step each in turn:

          9              walker    its segment    the node above that
        7   4              A          1  5               7
      5   2                B          2  7               9
    1                      C          4  9              none

So the spine of A is its own segment, then B's from 7 on, and then C's from 9 on. Which walker gets
a shared node depends on the timing of the threads, but no result of an update does. The work is
linear in the size of the union, where the paper's k separate spines take O(kh).

The paper extracts its spines from the spine index. Walking needs no index, but its depth is that
of the longest segment. So when too few walkers are left for the lanes, the index places *extra*
walkers along the rest of their spines. At the end, each extra segment is appended to the one that
stops just below it.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import HEAVIEST, NONE
from dynsld._base.memory import int32s, scratch
from dynsld._base.parallel import Job, Pack
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import node_of
    from dynsld._base.memory import ahead, prefetch
    from dynsld._base.pool import atomic_add, atomic_replace, atomic_store, body

# The *stride* is the number of steps that a walker takes in one round. The first round has a
# stride of 1, and starts the walkers. After it the stride doubles, from twice the first of these.
_FIRST_STRIDE, _LONGEST_STRIDE = 8, 4096
_WALKERS_A_LANE = 4  # A lane wants so many, so that their cache misses overlap.
_TOUCH_STEPS = 16  # The index catches up with one touch in the time of so many steps.


class SpineUnion(Job):
    """The nodes of the union are its *members*, which are numbered from 0 as they are claimed."""

    def __init__(self, store: ForestStore, walkers: int, budget: int) -> None:
        Job.__init__(self, store.workers)
        self.store = store
        self.store.clean_marks()  # During a walk, a member's node is marked by its number plus one.
        # For each member: its node, that node's `up` and `key`, and its parent as a member or NONE.
        self.node, self.up, self.parent = scratch(budget), scratch(budget), scratch(budget)
        self.key = np.empty(budget, np.int64).data
        # For each member: its segment, and how many members of that segment lie below it.
        self.segment, self.height = scratch(budget), scratch(budget)
        self.wanted = _WALKERS_A_LANE * self.threads()  # So many walkers keep all lanes busy.
        self.least_spacing = (self.grain() >> 3) + 1
        most_extras = min(self.wanted * self.wanted, budget // self.least_spacing)
        self.most_extras = most_extras if self.threads() > 1 else 0
        room = walkers + self.most_extras
        # For each walker: the length of its segment, its top member, and what lies above that or
        # NONE. That is a node during the walk, and a member afterwards.
        self.length, self.top, self.above = scratch(room), scratch(room), scratch(room)
        self.active = Pack(room)  # The walkers that have not stopped.
        self.helped = scratch(self.wanted)  # The walkers that have extra ones ahead of them.
        self.claimed = int32s(1)

    def walk(self, starts: memoryview) -> bool:
        """Find the spines of some nodes or NONE. Return False if they exceed the budget."""
        self.start, self.walkers = starts, len(starts)
        self.claimed[0] = self.helped_count = self.extras_each = 0
        self.climb_in_rounds()
        self.count = min(self.claimed[0], len(self.node))
        self.whole = self.count == self.claimed[0]
        if self.whole:
            everyone = self.walkers + self.helped_count * self.extras_each
            self.for_each(body(self.close_segment), everyone, self.lanes(everyone))
            for i in range(self.helped_count):
                self.append_extra_segments(self.helped[i])
        self.for_each(body(self.finish_member), self.count, self.lanes(self.count))
        self.store.tree.steps += self.count
        return self.whole

    def climb_in_rounds(self) -> None:
        # The first round has one step, so that the starting nodes get the first numbers.
        active, self.stride, walked = self.walkers, 1, 0
        while active and self.claimed[0] <= len(self.node):
            stride = max(self.stride, _FIRST_STRIDE)
            lanes = min(self.lanes(active * stride), (active - 1) // _WALKERS_A_LANE + 1)
            active = self.pack_ranges(body(self.climb), self.active, active, lanes)
            walked, self.stride = walked + self.stride, min(2 * stride, _LONGEST_STRIDE)
            if self.needs_extras(active, walked):
                active, self.stride = active + self.add_extras(active), 2

    def climb(self, start: int, stop: int, lane: int) -> int:
        """Advance some of the active walkers by a stride, and return how many go on."""
        if self.stride == 1:
            for w in range(start, stop):
                self.active.item[w], self.above[w], self.length[w] = w, self.start[w], 0
        for _ in range(self.stride):
            stop = self.claim(start, stop)
            offset = atomic_add(self.claimed, 0, stop - start) - start
            for i in range(start, stop):
                self.prefetch_step(self.active.item[ahead(i, stop)])
                self.step(self.active.item[i], offset + i)
            if stop == start or offset + stop > len(self.node):
                break
        return stop - start

    def claim(self, start: int, stop: int) -> int:
        """Keep the walkers that win their next node, and return where their list ends."""
        end = start
        for i in range(start, stop):
            self.prefetch_step(self.active.item[ahead(i, stop)])
            w = self.active.item[i]
            if self.above[w] != NONE and atomic_replace(self.store.marks, self.above[w], 0, 1):
                self.active.item[end] = w
                end += 1
        return end

    def step(self, w: int, member: int) -> None:
        """Add the node that a walker has claimed to its segment."""
        x = self.above[w]
        if member >= len(self.node):  # The budget is spent.
            atomic_store(self.store.marks, x, 0)
            return
        atomic_store(self.store.marks, x, member + 1)
        self.node[member], self.segment[member], self.height[member] = x, w, self.length[w]
        self.up[member], self.key[member] = self.store.tree.node[x].up, self.store.tree.node[x].key
        if self.length[w]:
            self.parent[self.top[w]] = member
        self.top[w], self.above[w] = member, node_of(self.up[member])
        self.length[w] += 1

    def prefetch_step(self, w: int) -> None:
        prefetch(self.store.marks[max(self.above[w], 0)])
        prefetch(self.store.tree.node[max(self.above[w], 0)].up)

    def close_segment(self, w: int) -> None:
        if self.above[w] != NONE:
            self.above[w] = self.store.marks[self.above[w]] - 1
        if self.length[w]:
            self.parent[self.top[w]] = self.above[w]

    def finish_member(self, member: int) -> None:
        """Clear the mark of a member. If an extra walker claimed it, give it its final segment."""
        self.store.marks[self.node[member]] = 0
        if self.helped_count and self.whole and self.segment[member] >= self.walkers:
            extra = self.segment[member]
            self.segment[member] = ~self.top[extra]
            self.height[member] += self.length[extra]

    # Extra walkers. They are numbered after the others, and are added at most once in a walk.

    def needs_extras(self, active: int, walked: int) -> bool:
        """Would lanes be idle, and has walking cost as much as the index needs to catch up?"""
        if self.helped_count or not 0 < active < min(self.wanted, self.most_extras):
            return False
        index, touches = self.store.spine_index, walked * self.threads() // _TOUCH_STEPS
        return walked >= self.least_spacing and not index.needs_build() and index.pending <= touches

    def add_extras(self, active: int) -> int:
        """Put equally many ahead of each active walker, and return how many they are in all."""
        self.store.policy.require_exact()
        self.store.policy.use_walks()
        self.helped_count, deepest = active, 0
        self.extras_each = min(self.wanted, self.most_extras // active)
        for i in range(active):
            self.helped[i] = self.active.item[i]
            deepest = max(deepest, self.store.spine_index.depth(self.above[self.helped[i]]))
        self.spacing = max(deepest // self.extras_each + 1, self.least_spacing)
        extras = active * self.extras_each
        self.for_each(body(self.start_extra), extras, self.lanes(_TOUCH_STEPS * extras))
        return extras

    def start_extra(self, i: int) -> None:
        """They start at depths that are multiples of `spacing`, so on a shared spine they meet."""
        extra, x = self.walkers + i, self.above[self.helped[i // self.extras_each]]
        depth = self.store.spine_index.depth(x)
        distance = max(depth, 0) % self.spacing + i % self.extras_each * self.spacing
        self.active.item[self.helped_count + i] = extra
        self.length[extra], self.above[extra] = 0, NONE
        if 0 < distance <= depth:
            self.above[extra] = self.store.spine_index.ancestor(x, distance)

    def append_extra_segments(self, w: int) -> None:
        """Extend a segment for as long as an extra one begins just above it.

        For `finish_member`, the extra walker then keeps ``~w`` as its `top`, and as its `length`
        the number of members that come before its own.
        """
        while self.above[w] != NONE and self.height[self.above[w]] == 0:
            extra = self.segment[self.above[w]]
            if extra < self.walkers or self.top[extra] < 0:
                return
            below, self.above[w] = self.length[w], self.above[extra]
            self.length[w], self.top[w] = below + self.length[extra], self.top[extra]
            self.length[extra], self.top[extra] = below, ~w


class Segments(Job):
    """Searches up the spines of a union: over whole segments by jumps, and in one by bisection.

    The segments form a forest, in which each points to the one that holds the node above it, and
    one that ends in a root points to itself. Pointer jumping gives each segment its 2^j-th
    ancestor for every j, in O(k log k) work. A search then passes any number of the k segments in
    O(log k), where the paper splits a spine at every branching that it passes.
    """

    def __init__(self, spines: SpineUnion) -> None:
        Job.__init__(self, spines.workers)
        self.spines = spines
        self.count = count = self.spines.walkers
        self.jump = scratch(count * (int(count).bit_length() + 2))  # It has a row for each j.
        self.key_above = np.empty(count, np.int64).data
        # `members` lists each segment from the bottom, beginning at its entry in `first`.
        self.first, self.members = scratch(count), scratch(self.spines.count)
        self.for_each(body(self.find_parent), count, self.lanes(count))
        self.levels = 0
        while self.sum_ranges(body(self.double_jumps), 0, count, self.lanes(count)):
            self.levels += 1

    def find_parent(self, segment: int) -> None:
        above, self.first[segment] = self.spines.above[segment], self.spines.length[segment]
        self.jump[segment] = segment if above == NONE else self.spines.segment[above]
        self.key_above[segment] = HEAVIEST if above == NONE else self.spines.key[above]

    def double_jumps(self, start: int, stop: int, lane: int) -> int:
        """Fill a range of the next row of `jump`. Return 1 if any jump got longer, and else 0."""
        row, changed = self.levels * self.count, 0
        for i in range(row + start, row + stop):
            self.jump[i + self.count] = self.jump[row + self.jump[i]]
            changed |= self.jump[i + self.count] ^ self.jump[i]
        return 1 if changed else 0

    def last(self, segment: int) -> int:
        """Return the segment in which a spine ends. All spines of one tree have the same."""
        return self.jump[self.levels * self.count + segment]

    def list_members(self) -> None:
        """Fill `members`, which the searches below need."""
        self.prefix_sums(self.first, self.count)
        self.for_each(body(self.list_member), self.spines.count, self.lanes(self.spines.count))

    def list_member(self, member: int) -> None:
        self.members[self.first[self.spines.segment[member]] + self.spines.height[member]] = member

    def member(self, segment: int, height: int) -> int:
        """Return a member of a segment, counted from the bottom."""
        return self.members[self.first[segment] + height]

    def climb(
        self, segment: memoryview, port: memoryview, key: memoryview, start: int, stop: int
    ) -> None:
        """Advance each ``segment[i]`` to the one in which the node of ``port[i]`` belongs.

        All take one row of jumps at a time, so that it stays in the cache and their misses overlap.
        """
        for level in range(self.levels - 1, -1, -1):
            for i in range(start, stop):
                further = self.jump[level * self.count + segment[i]]
                passes = self.passes(further, node_of(port[i]), key[i])
                segment[i] += passes * (further - segment[i])  # A branch would be mispredicted.
        for i in range(start, stop):
            if self.passes(segment[i], node_of(port[i]), key[i]):
                segment[i] = self.jump[segment[i]]

    def count_lighter(self, segment: int, low: int, x: int, key: int) -> int:
        """Return how many members of a segment are lighter than node `x`, given that `low` are.

        This is an exponential search from `low`, so it is quick if the answer is near.
        """
        high, step, length = low, 1, self.spines.length[segment]
        while high < length and self.is_lighter(self.member(segment, high), x, key):
            low, high, step = high + 1, min(high + step, length), 4 * step
        while low < high:
            middle = (low + high) >> 1
            if self.is_lighter(self.member(segment, middle), x, key):
                low = middle + 1
            else:
                high = middle
        return low

    def passes(self, segment: int, x: int, key: int) -> bool:
        """Is the node above a segment lighter than node `x`, which has that key?"""
        if self.key_above[segment] != key:
            return self.key_above[segment] < key
        above = self.spines.above[segment]
        return above != NONE and self.is_lighter(above, x, key)

    def is_lighter(self, member: int, x: int, key: int) -> bool:
        if self.spines.key[member] != key:
            return self.spines.key[member] < key
        return self.spines.store.nodes.precedes(self.spines.node[member], x)
