"""The output-sensitive spine merge, by divide and conquer.

The median of one spine lies in a run that stays whole. Three path weight searches find the ends
of that run, and what lies below it merges independently of what lies above. Every such task finds
a pointer that changes.

The median is taken by the RC tree, and the spines swap roles at each level. So the pieces sink
into lower clusters, there are O(log n) levels, and no search leaves the cluster of its piece. The
c tasks have distinct medians, whose heights add up to O(c log(1 + n/c)).
"""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import int32s, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.rewiring import Rewiring
from dynsld._dendrogram.spine_index import SpineIndex

if not cython.compiled:
    from dynsld._base.atomics import atomic_add
    from dynsld._base.encodings import node_of

_STEPS_A_TASK = 64


class DividedMerge(Job):
    """A task is two pieces of spines, each a bottom port and a top node. The index is exact."""

    def __init__(self, rewiring: Rewiring, index: SpineIndex, shorter: int) -> None:
        Job.__init__(self, rewiring.workers)
        self.rewiring, self.index = rewiring, index
        self.tree = self.rewiring.tree
        runs = 2 * shorter + 1
        self.task, self.tasks = scratch(4 * runs), int32s(1)
        self.child, self.port = scratch(2 * runs), scratch(2 * runs)  # Two changes for each task.

    def merge(self, below: int, left: int, right: int) -> None:
        """Merge the spines above two ports, and hang `below` under them."""
        self.add_task(left, self.index.top(node_of(left)), right, self.index.top(node_of(right)))
        self.done = 0
        while self.done < self.tasks[0]:
            count = self.tasks[0] - self.done
            self.fork(0, count, min(self.lanes(_STEPS_A_TASK * count), count))
            self.done += count
        self.rewiring.attach_all(self.child, self.port, 2 * self.done)
        lighter = left if self.tree.nodes.precedes(node_of(left), node_of(right)) else right
        self.tree.attach(below, lighter)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for i in range(self.done + start, self.done + stop):
            self.solve(i)

    def solve(self, i: int) -> None:
        """Note the changes at both ends of the median's run, and add tasks for the rest."""
        low, high = self.task[4 * i], self.task[4 * i + 1]
        other_low, other_high = self.task[4 * i + 2], self.task[4 * i + 3]
        median = self.index.median(node_of(low), high)
        under = self.last_lighter(node_of(other_low), other_high, median)
        self.child[2 * i] = self.child[2 * i + 1] = self.port[2 * i] = self.port[2 * i + 1] = NONE
        if under != NONE:
            before = self.last_lighter(node_of(low), median, under)
            self.child[2 * i], self.port[2 * i] = under, self.port_after(before, low)
            if before != NONE:
                self.add_task(other_low, under, low, before)
        if under != other_high:
            over = self.port_after(under, other_low)
            top = self.last_lighter(median, high, node_of(over))
            self.child[2 * i + 1], self.port[2 * i + 1] = top, over
            if top != high:
                self.add_task(over, other_high, self.tree.node[top].up, high)

    def last_lighter(self, low: int, high: int, rival: int) -> int:
        if not self.tree.nodes.precedes(low, rival):
            return NONE
        if self.tree.nodes.precedes(high, rival):
            return high
        return self.index.climb(low, self.tree.node[rival].key, self.tree.nodes.age[rival])

    def port_after(self, x: int, bottom: int) -> int:
        return bottom if x == NONE else self.tree.node[x].up

    def add_task(self, low: int, high: int, other_low: int, other_high: int) -> None:
        at = 4 * atomic_add(self.tasks, 0, 1)
        self.task[at], self.task[at + 1] = low, high
        self.task[at + 2], self.task[at + 3] = other_low, other_high
