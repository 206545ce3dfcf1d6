"""The output-sensitive spine merge, by divide and conquer.

The median of one spine lies in a run that stays whole. Three path weight searches find the ends
of that run, and what lies below it merges independently of what lies above. The spines swap
roles at each level, so the depth is O(log h), and every call finds a pointer that changes.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import int32s, int64s
from dynsld._base.parallel import Job
from dynsld._dendrogram.spine_index import SpineIndex
from dynsld._dendrogram.tree import Dendrogram

if not cython.compiled:
    from dynsld._base.encodings import node_of

_TASK_LEVELS = 7


class DividedMerge(Job):
    """A piece of a spine is its bottom port and its top node. The index must be exact."""

    def __init__(self, tree: Dendrogram, index: SpineIndex, lanes: int, shorter: int) -> None:
        Job.__init__(self, lanes)
        self.tree, self.index = tree, index
        self.task = int32s(4 << _TASK_LEVELS)
        self.tasks = 0
        # Each lane, and the caller as one more, lists its changes as (child, port) pairs.
        self.stride = 4 * shorter + 2
        self.change = int32s((lanes + 1) * self.stride)
        self.end = int64s(lanes + 1)

    def plan(self, left: int, right: int) -> int:
        """Find the changes that merge the spines above two ports."""
        index, lanes = self.index, self.workers
        left_top, right_top = index.top(node_of(left)), index.top(node_of(right))
        self.end[lanes] = self.solve(left, left_top, right, right_top, lanes * self.stride, 0)
        self.bottom = left if self.tree.nodes.precedes(node_of(left), node_of(right)) else right
        return self.spread(0, lanes, lanes)

    def commit(self, below: int) -> None:
        """Make the changes, and hang `below` under the merged spine."""
        self.tree.attach(below, self.bottom)
        for lane in range(self.workers + 1):
            for i in range(lane * self.stride // 2, self.end[lane] // 2):
                self.tree.attach(self.change[2 * i], self.change[2 * i + 1])

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        end = lane * self.stride
        for task in range(self.tasks):
            if task % self.workers == lane:
                low, high = self.task[4 * task], self.task[4 * task + 1]
                other_low, other_high = self.task[4 * task + 2], self.task[4 * task + 3]
                end = self.solve(low, high, other_low, other_high, end, _TASK_LEVELS + 1)
        self.end[lane] = end

    def solve(
        self, low: int, high: int, other_low: int, other_high: int, end: int, level: int
    ) -> int:
        """List the changes that merge two pieces from `end` on, and return the new end."""
        if level == _TASK_LEVELS:
            self.postpone(low, high, other_low, other_high)
            return end
        median = self.index.median(node_of(low), high)
        under = self.last_lighter(node_of(other_low), other_high, median)
        if under != NONE:
            before = self.last_lighter(node_of(low), median, under)
            end = self.emit(under, self.port_after(before, low), end)
            if before != NONE:
                end = self.solve(other_low, under, low, before, end, level + 1)
        if under != other_high:
            over = self.port_after(under, other_low)
            top = self.last_lighter(median, high, node_of(over))
            end = self.emit(top, over, end)
            if top != high:
                end = self.solve(over, other_high, self.tree.node[top].up, high, end, level + 1)
        return end

    def last_lighter(self, low: int, high: int, rival: int) -> int:
        if not self.tree.nodes.precedes(low, rival):
            return NONE
        if self.tree.nodes.precedes(high, rival):
            return high
        return self.index.climb(low, self.tree.node[rival].key, self.tree.nodes.age[rival])

    def port_after(self, x: int, bottom: int) -> int:
        return bottom if x == NONE else self.tree.node[x].up

    def emit(self, child: int, port: int, end: int) -> int:
        self.change[end] = child
        self.change[end + 1] = port
        return end + 2

    def postpone(self, low: int, high: int, other_low: int, other_high: int) -> None:
        at = 4 * self.tasks
        self.task[at], self.task[at + 1] = low, high
        self.task[at + 2], self.task[at + 3] = other_low, other_high
        self.tasks += 1
