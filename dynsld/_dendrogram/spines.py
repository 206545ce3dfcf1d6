"""Long spines as arrays: parallel extraction, merge and filter.

A spine is listed from the bottom, by the ports through which it enters its nodes.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import MAX_LANES, NONE
from dynsld._base.memory import Int32Array, int32s, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.spine_index import RentedIndex, SpineIndex
from dynsld._dendrogram.tree import Dendrogram
from dynsld._rc.tree import RCTree

if not cython.compiled:
    from dynsld._base.atomics import atomic_add
    from dynsld._base.encodings import node_of, side_of, vertex_of
    from dynsld._base.memory import prefetch


# Many pointer changes at once, written by threads.

_WRITE, _NOTE = range(2)
_AHEAD = 12
_NOTHING = int32s(0)


class Rewiring(Job):
    """It keeps the journal and the spine index informed, as `Dendrogram.attach` does."""

    def __init__(self, tree: Dendrogram, index: RCTree) -> None:
        Job.__init__(self)
        self.tree, self.index = tree, index
        self.tally = int32s(MAX_LANES + 1)

    def attach_all(self, children: memoryview, ports: memoryview, count: int) -> None:
        """Hang distinct children in distinct ports or NONE; skip a child that is NONE.

        This cannot fail, and it overwrites both arrays.
        """
        self.tree.journal_all(children, count)
        self.child, self.port = children, ports
        lanes = self.lanes(count)
        self.spread(_WRITE, count, lanes)
        changes = self.tally[lanes] = self.prefix_sums(self.tally, lanes)
        self.tree.changes += changes
        self.first_note = self.index.reserve_notes(2 * changes)
        if self.first_note != NONE:
            self.spread(_NOTE, count, lanes)
        self.child = self.port = _NOTHING

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _WRITE:
            self.tally[lane] = self.write(start, stop) - start
            return
        for i in range(self.tally[lane + 1] - self.tally[lane]):
            # A leaf, or the place above a root, has no row. The other end stands in for it.
            child, parent = self.child[start + i], node_of(self.port[start + i])
            at = self.first_note + 2 * (self.tally[lane] + i)
            self.index.write_note(at, child if child >= 0 else parent)
            self.index.write_note(at + 1, parent if parent >= 0 else child)

    def write(self, start: int, stop: int) -> int:
        """Write a range, move the pairs that changed a node to its front, and return their end."""
        end = start
        for i in range(start, stop):
            if i + _AHEAD < stop:
                prefetch(self.tree.node[max(self.child[i + _AHEAD], 0)].up)
                prefetch(self.tree.node[max(node_of(self.port[i + _AHEAD]), 0)].up)
            child, port = self.child[i], self.port[i]
            self.child[end], self.port[end] = child, port
            end += child != NONE and self.hang(child, port)
        return end

    def hang(self, child: int, port: int) -> bool:
        changed = False
        if child >= 0:
            changed, self.tree.node[child].up = self.tree.node[child].up != port, port
        else:
            self.tree.leaf[vertex_of(child)] = port
        if port != NONE and self.tree.node[node_of(port)].child[side_of(port)] != child:
            changed, self.tree.node[node_of(port)].child[side_of(port)] = True, child
        return changed


_EXTRACT, _WALK, _MERGE, _COUNT, _FILTER, _LIST_CHILDREN = range(6)
_STREAMING = 3  # A step through arrays costs about an eighth of a cache miss.


class Spines(Job):
    """Only `chain` changes the dendrogram, and only `chain` cannot raise."""

    def __init__(self, rewiring: Rewiring, rental: RentedIndex) -> None:
        Job.__init__(self, rewiring.workers)
        self.rewiring, self.rental = rewiring, rental
        self.tree = self.rewiring.tree
        self.tally = int32s(MAX_LANES + 1)

    def extract(self, port: int, stop: int) -> Int32Array:
        """Return the spine from `port` up to port `stop`, which is left out."""
        if not self.rental.exact:
            return self.extract_by_walking(port, stop)
        count = self.height_above(port) - self.height_above(stop)
        self.origin = port
        self.out = scratch(count)
        self.spread(_EXTRACT, count, self.lanes(count >> _STREAMING))
        return np.asarray(self.out)

    def extract_by_walking(self, port: int, stop: int) -> Int32Array:
        self.out = scratch(self.tree.nodes.count)
        count = self.walk(port, stop, 0)
        self.tree.steps += count
        return np.asarray(self.out)[:count]

    def extract_both(self, left: int, right: int) -> tuple[Int32Array, Int32Array]:
        """Return the whole spines above two ports. Without the index, each gets one thread."""
        if self.rental.exact:
            return self.extract(left, NONE), self.extract(right, NONE)
        room = self.tree.nodes.count
        self.tally[0], self.tally[1], self.out = left, right, scratch(2 * room)
        self.spread(_WALK, 2, min(self.lanes(room >> _STREAMING), 2))
        self.tree.steps += self.tally[0] + self.tally[1] - room
        both = np.asarray(self.out)
        return both[: self.tally[0]], both[room : self.tally[1]]

    def walk(self, port: int, stop: int, at: int) -> int:
        while port != stop:
            self.out[at] = port
            port, at = self.tree.node[node_of(port)].up, at + 1
        return at

    def height_above(self, port: int) -> int:
        """Return the number of nodes from a port to the root. The index must be exact."""
        return 0 if port == NONE else self.rental.index.depth(node_of(port)) + 1

    def merge(self, first: Int32Array, second: Int32Array) -> Int32Array:
        """Return two spines as one, by weight."""
        count = len(first) + len(second)
        self.first, self.second = first.data, second.data
        self.out = scratch(count)
        self.spread(_MERGE, count, self.lanes(count >> _STREAMING))
        return np.asarray(self.out)

    def partition(
        self, spine: Int32Array, labels: Int32Array, label: int
    ) -> tuple[Int32Array, Int32Array]:
        """Return the ports that bear `label`, and the others, each in their order."""
        count = len(spine)
        lanes = self.lanes(count >> _STREAMING)
        self.first, self.second, self.label = spine.data, labels.data, label
        self.out = scratch(count)
        self.spread(_COUNT, count, lanes)
        self.matches = self.prefix_sums(self.tally, lanes)
        self.spread(_FILTER, count, lanes)
        both = np.asarray(self.out)
        return both[: self.matches], both[self.matches :]

    def load(self, spine: Int32Array) -> None:
        """Choose the spine that `chain` will wire. Call it before anything changes."""
        self.first, self.out = spine.data, scratch(len(spine) + 1)
        self.spread(_LIST_CHILDREN, len(spine), self.lanes(len(spine) >> _STREAMING))

    def chain(self, below: int) -> None:
        """Make the loaded spine the whole way from `below` to a root."""
        count = len(self.first)
        self.out[0] = below
        top = self.out[count]
        with cython.nogil:
            self.rewiring.attach_all(self.out, self.first, count)
        self.tree.attach(top, NONE)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _EXTRACT:
            self.extract_range(start, stop)
        elif phase == _WALK:
            for i in range(start, stop):
                self.tally[i] = self.walk(self.tally[i], NONE, i * self.tree.nodes.count)
        elif phase == _MERGE:
            self.merge_range(start, stop)
        elif phase == _COUNT:
            self.tally[lane] = self.count_matches(start, stop)
        elif phase == _FILTER:
            self.filter_range(start, stop, self.tally[lane])
        else:
            for i in range(start, stop):
                self.out[i + 1] = node_of(self.first[i])

    def extract_range(self, start: int, stop: int) -> None:
        # The path decomposition finds where this lane begins; from there it walks.
        port = self.origin
        if start:
            port = self.tree.node[self.rental.index.ancestor(node_of(port), start - 1)].up
        for i in range(start, stop):
            self.out[i] = port
            port = self.tree.node[node_of(port)].up

    def merge_range(self, start: int, stop: int) -> None:
        i = self.share_of_first(start)
        j = start - i
        for k in range(start, stop):
            if j == len(self.second) or (i < len(self.first) and self.first_goes_first(i, j)):
                self.out[k] = self.first[i]
                i += 1
            else:
                self.out[k] = self.second[j]
                j += 1

    def share_of_first(self, count: int) -> int:
        """Return how many of the `count` lightest nodes come from the first spine."""
        low, high = max(count - len(self.second), 0), min(count, len(self.first))
        while low < high:
            middle = (low + high) >> 1
            if self.first_goes_first(middle, count - 1 - middle):
                low = middle + 1
            else:
                high = middle
        return low

    def first_goes_first(self, i: int, j: int) -> bool:
        return self.tree.nodes.precedes(node_of(self.first[i]), node_of(self.second[j]))

    def count_matches(self, start: int, stop: int) -> int:
        count = 0
        for i in range(start, stop):
            count += self.second[i] == self.label
        return count

    def filter_range(self, start: int, stop: int, matches: int) -> None:
        for i in range(start, stop):
            if self.second[i] == self.label:
                self.out[matches] = self.first[i]
                matches += 1
            else:
                self.out[self.matches + i - matches] = self.first[i]


# The output-sensitive spine merge, by divide and conquer.
#
# The median of one spine lies in a run that stays whole. Three path weight searches find the ends
# of that run, and what lies below it merges independently of what lies above. Every such task finds
# a pointer that changes.
#
# The median is taken by the RC tree, and the spines swap roles at each level. So the pieces sink
# into lower clusters, there are O(log n) levels, and no search leaves the cluster of its piece. The
# c tasks have distinct medians, whose heights add up to O(c log(1 + n/c)).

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
            self.spread(0, count, min(self.lanes(_STEPS_A_TASK * count), count))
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
