"""Long spines as arrays: parallel extraction, merge and filter.

A spine is listed from the bottom, by the ports through which it enters its nodes.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import MAX_LANES, NONE
from dynsld._base.memory import Int32Array, int32s, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.rental import RentedIndex
from dynsld._dendrogram.rewiring import Rewiring

if not cython.compiled:
    from dynsld._base.encodings import node_of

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
