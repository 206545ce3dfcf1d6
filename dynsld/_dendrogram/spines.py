"""The parallel algorithms for one update of long spines (Theorems 1.3 and 1.4 of the paper).

`Spines` copies whole spines into arrays and merges or filters those. `DividedMerge` merges two
spines and looks only at the pointers that change. Both write their result through `Rewiring`.
A spine is listed from the bottom, by the ports through which it enters its nodes.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, int32s, scratch
from dynsld._base.parallel import CountingSort, Job
from dynsld._dendrogram.spine_index import IndexPolicy
from dynsld._dendrogram.tree import Dendrogram

if not cython.compiled:
    from dynsld._base.encodings import node_of, side_of, vertex_of
    from dynsld._base.memory import ahead, prefetch
    from dynsld._base.pool import atomic_add, body

_STREAMING = 3  # A step through arrays costs about an eighth of a cache miss, so counts shift by 3.
_STEPS_A_SUBPROBLEM = 64
_NOTHING = int32s(0)


class Rewiring(Job):
    """Does `Dendrogram.attach` for many children at once, on threads."""

    def __init__(self, tree: Dendrogram, policy: IndexPolicy) -> None:
        Job.__init__(self)
        self.tree, self.policy, self.index = tree, policy, policy.index

    def attach_all(self, children: memoryview, ports: memoryview, count: int) -> None:
        """Hang distinct children in distinct ports or NONE. A child that is NONE is skipped.

        This cannot fail, and it overwrites both arrays.
        """
        self.tree.journal_all(children, count)
        self.child, self.port, lanes = children, ports, self.lanes(count)
        changes = self.sum_ranges(body(self.write), 0, count, lanes)
        self.tree.changes += changes
        self.first_touch = self.index.reserve_touches(2 * changes)
        if self.first_touch != NONE:
            self.for_ranges(body(self.touch_changed), 0, count, lanes)
        self.child = self.port = _NOTHING

    def write(self, start: int, stop: int, lane: int) -> int:
        """Write a range, move the pairs that changed a node to its front, and count those."""
        end = start
        for i in range(start, stop):
            prefetch(self.tree.node[max(self.child[ahead(i, stop)], 0)].up)
            prefetch(self.tree.node[max(node_of(self.port[ahead(i, stop)]), 0)].up)
            child, port = self.child[i], self.port[i]
            self.child[end], self.port[end] = child, port
            end += child != NONE and self.hang(child, port)
        return end - start

    def hang(self, child: int, port: int) -> bool:
        changed = False
        if child >= 0:
            changed, self.tree.node[child].up = self.tree.node[child].up != port, port
        else:
            self.tree.leaf[vertex_of(child)] = port
        if port != NONE and self.tree.node[node_of(port)].child[side_of(port)] != child:
            changed, self.tree.node[node_of(port)].child[side_of(port)] = True, child
        return changed

    def touch_changed(self, start: int, stop: int, lane: int) -> None:
        for i in range(self.sum_before[lane + 1] - self.sum_before[lane]):
            # The index has no vertex for a leaf or above a root, so the other end stands in.
            child, parent = self.child[start + i], node_of(self.port[start + i])
            at = self.first_touch + 2 * (self.sum_before[lane] + i)
            self.index.dirty.item[at] = child if child >= 0 else parent
            self.index.dirty.item[at + 1] = parent if parent >= 0 else child


class Spines(Job):
    """The steps of a parallel link and a parallel cut (Section 3.2, Theorem 1.3).

    Each takes O(h) work for spines of h nodes, and O(log n) more for each lane. The paper extracts
    a spine by unpacking the clusters of the spine index. Here each lane only asks the index where
    its share begins, and walks from there. Without an exact index, a spine has one lane.

    Only `chain` changes the dendrogram, and only `chain` cannot raise.
    """

    def __init__(self, rewiring: Rewiring) -> None:
        Job.__init__(self, rewiring.workers)
        self.rewiring = rewiring
        self.tree, self.policy = self.rewiring.tree, self.rewiring.policy

    def extract(self, port: int, stop: int) -> Int32Array:
        """Return the spine from `port` up to port `stop`, which is left out."""
        if self.policy.exact:
            count = self.height_above(port) - self.height_above(stop)
            self.origin, self.out = port, scratch(count)
            self.for_ranges(body(self.extract_range), 0, count, self.lanes(count >> _STREAMING))
        else:
            self.out, count = scratch(self.tree.nodes.count), 0
            while port != stop:
                self.out[count] = port
                port, count = self.tree.node[node_of(port)].up, count + 1
            self.tree.steps += count
        return np.asarray(self.out)[:count]

    def extract_range(self, start: int, stop: int, lane: int) -> None:
        port = self.origin
        if start:
            port = self.tree.node[self.policy.index.ancestor(node_of(port), start - 1)].up
        for i in range(start, stop):
            self.out[i] = port
            port = self.tree.node[node_of(port)].up

    def height_above(self, port: int) -> int:
        """Return the number of nodes from a port to the root. The index must be exact."""
        return 0 if port == NONE else self.policy.index.depth(node_of(port)) + 1

    def merge(self, first: Int32Array, second: Int32Array) -> Int32Array:
        """Return two spines as one, in order of weight."""
        count = len(first) + len(second)
        self.first, self.second, self.out = first.data, second.data, scratch(count)
        self.for_ranges(body(self.merge_range), 0, count, self.lanes(count >> _STREAMING))
        return np.asarray(self.out)

    def merge_range(self, start: int, stop: int, lane: int) -> None:
        i = self.share_of_first(start)
        j = start - i
        for k in range(start, stop):
            if j == len(self.second) or (i < len(self.first) and self.first_is_lighter(i, j)):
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
            if self.first_is_lighter(middle, count - 1 - middle):
                low = middle + 1
            else:
                high = middle
        return low

    def first_is_lighter(self, i: int, j: int) -> bool:
        return self.tree.nodes.precedes(node_of(self.first[i]), node_of(self.second[j]))

    def partition(self, spine: Int32Array, sides: Int32Array) -> tuple[Int32Array, Int32Array]:
        """Return the ports on side 0 and those on side 1, each in order. It overwrites `sides`."""
        count, lanes = len(spine), self.lanes(len(spine) >> _STREAMING)
        self.first, self.second, self.out = spine.data, sides.data, scratch(count)
        by_side = CountingSort(self.second, 2, lanes, self.workers)
        by_side.sort(0, count, 2, lanes)
        self.for_ranges(body(self.move_to_positions), 0, count, lanes)
        both = np.asarray(self.out)
        return both[: by_side.bound[1]], both[by_side.bound[1] :]

    def move_to_positions(self, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            self.out[self.second[i]] = self.first[i]

    def load(self, spine: Int32Array) -> None:
        """Choose the spine that `chain` will wire. Call this before anything changes."""
        count = len(spine)
        self.first, self.out = spine.data, scratch(count + 1)
        self.for_ranges(body(self.list_children), 0, count, self.lanes(count >> _STREAMING))

    def list_children(self, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            self.out[i + 1] = node_of(self.first[i])

    def chain(self, below: int) -> None:
        """Make the loaded spine the whole way from `below` to a root."""
        self.out[0] = below
        self.rewiring.attach_all(self.out, self.first, len(self.first))
        self.tree.attach(self.out[len(self.first)], NONE)  # That entry is never overwritten.


class DividedMerge(Job):
    """The output-sensitive spine merge by divide and conquer (Section 4.3, Theorem 1.4).

    A *subproblem* is a piece of each spine, given by its bottom port and its top node. The median
    of the first piece lies in a run that stays whole. Three path weight searches find the ends of
    that run, and what lies below it merges independently of what lies above. Every subproblem finds
    a pointer that changes. All those of one level of the recursion are solved at once.

    The paper takes the exact median, and cuts the index at each level. Here the median is the node
    of the piece that is highest in the index, which is left alone until the end and must be exact.
    The spines swap roles at each level, so the pieces sink into lower clusters, there are O(log n)
    levels, and no search leaves the cluster of its piece. The c subproblems have distinct medians,
    whose heights add up to O(c log(1 + n/c)).
    """

    def __init__(self, rewiring: Rewiring, shorter: int) -> None:
        Job.__init__(self, rewiring.workers)
        self.rewiring = rewiring
        self.tree, self.index = self.rewiring.tree, self.rewiring.index
        runs = 2 * shorter + 1  # The shorter spine has so many nodes.
        self.piece, self.subproblems = scratch(4 * runs), int32s(1)
        self.child, self.port = scratch(2 * runs), scratch(2 * runs)  # Each finds two changes.

    def merge(self, below: int, left: int, right: int) -> None:
        """Merge the spines above two ports, and hang `below` under them."""
        self.add(left, self.index.top(node_of(left)), right, self.index.top(node_of(right)))
        self.solved = 0
        while self.solved < self.subproblems[0]:
            count = self.subproblems[0] - self.solved
            lanes = min(self.lanes(_STEPS_A_SUBPROBLEM * count), count)
            self.for_each(body(self.solve), count, lanes)
            self.solved += count
        self.rewiring.attach_all(self.child, self.port, 2 * self.solved)
        lighter = left if self.tree.nodes.precedes(node_of(left), node_of(right)) else right
        self.tree.attach(below, lighter)

    def solve(self, i: int) -> None:
        """List the changes at both ends of the median's run, and add subproblems for the rest."""
        i += self.solved
        low, high = self.piece[4 * i], self.piece[4 * i + 1]
        other_low, other_high = self.piece[4 * i + 2], self.piece[4 * i + 3]
        median = self.index.median(node_of(low), high)
        under = self.last_lighter(node_of(other_low), other_high, median)
        self.child[2 * i] = self.child[2 * i + 1] = self.port[2 * i] = self.port[2 * i + 1] = NONE
        if under != NONE:
            before = self.last_lighter(node_of(low), median, under)
            self.child[2 * i], self.port[2 * i] = under, self.port_after(before, low)
            if before != NONE:
                self.add(other_low, under, low, before)
        if under != other_high:
            over = self.port_after(under, other_low)
            top = self.last_lighter(median, high, node_of(over))
            self.child[2 * i + 1], self.port[2 * i + 1] = top, over
            if top != high:
                self.add(over, other_high, self.tree.node[top].up, high)

    def last_lighter(self, low: int, high: int, rival: int) -> int:
        """Return the last node from `low` to `high` that is lighter than `rival`, or NONE."""
        if not self.tree.nodes.precedes(low, rival):
            return NONE
        if self.tree.nodes.precedes(high, rival):
            return high
        return self.index.climb(low, self.tree.node[rival].key, self.tree.nodes.age[rival])

    def port_after(self, x: int, bottom: int) -> int:
        return bottom if x == NONE else self.tree.node[x].up

    def add(self, low: int, high: int, other_low: int, other_high: int) -> None:
        at = 4 * atomic_add(self.subproblems, 0, 1)
        self.piece[at], self.piece[at + 1] = low, high
        self.piece[at + 2], self.piece[at + 3] = other_low, other_high
