"""Tree contraction of the incidence graph, which the new edges form over the old trees.

Each round picks an independent set of trees of degree at most two as *leaves*, each with a
neighbour as its *centre*, and so removes a constant share of the edges in expectation. The tree
with the most new edges, the *hub*, is usually far the largest. Its edges wait for the last round,
so that its spines are walked once and not in every round.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, int32s, scratch
from dynsld._base.parallel import Job
from dynsld._edges.finding import Appearances
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.atomics import atomic_add, atomic_exchange, atomic_load, atomic_store
    from dynsld._base.encodings import blended, opposite, pair_of, scrambled

_RENAME, _COUNT, _COMPETE, _CHOOSE, _SPLIT, _START = range(6)
_SAMPLE = 1024  # The hub is the commonest among about so many ends.
_HIGH = 3  # Degrees are not counted further.


class Stars(Job):
    """``ends[port_of(i, side)]`` is the tree at that end of edge i, below ``len(ends)``."""

    def __init__(self, ends: Int32Array, workers: int) -> None:
        Job.__init__(self, workers)
        self.end, self.left = ends.data, len(ends) // 2
        sample = ends[:: len(ends) // _SAMPLE | 1].copy()
        self.hub = sample[np.bincount(Appearances(sample, 1).firsts()).argmax()]
        self.owner = scratch(len(ends))  # The centre that took a tree.
        self.degree, self.barred = int32s(len(ends)), int32s(len(ends))
        # A port of each edge that is left, or ``~port`` once it is chosen.
        self.waiting, self.spare = scratch(self.left), scratch(self.left)
        self.chosen, self.tally = scratch(self.left), scratch(self.threads())
        lanes = min(self.lanes(2 * self.left), len(self.tally))
        self.sets = UnionFind(len(ends), lanes > 1)
        self.spread(_START, self.left, lanes)
        self.acyclic = self.prefix_sums(self.tally, lanes) == self.left

    def choose(self) -> int:
        """Put the leaves' ports of the next round into `chosen`, and return how many they are."""
        lanes = min(self.lanes(2 * self.left), len(self.tally))
        for phase in range(_SPLIT):
            self.spread(phase, self.left, lanes)
        count = self.prefix_sums(self.tally, lanes)
        if count == 0:
            self.hub = NONE
            return self.choose()
        self.spread(_SPLIT, self.left, lanes)
        self.waiting, self.spare = self.spare, self.waiting
        self.left -= count
        return count

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _SPLIT:
            self.split(start, stop, self.tally[lane])
            return
        if phase == _START:
            self.tally[lane] = self.start(start, stop)
            return
        chosen = 0
        for i in range(start, stop):
            port = self.waiting[i]
            if phase == _RENAME:
                self.rename(port)
                self.rename(opposite(port))
            elif self.hub in (self.end[port], self.end[opposite(port)]):
                continue
            elif phase == _COUNT:
                self.count(self.end[port])
                self.count(self.end[opposite(port)])
            elif phase == _COMPETE:
                self.waiting[i] = self.compete(port)
            elif self.takes_leaf(port):
                self.waiting[i] = ~port
                chosen += 1
        self.tally[lane] = chosen

    def start(self, start: int, stop: int) -> int:
        """Let some edges wait, and count those that close no cycle."""
        joins = 0
        for i in range(start, stop):
            self.waiting[i], self.owner[2 * i], self.owner[2 * i + 1] = 2 * i, 2 * i, 2 * i + 1
            joins += self.sets.unite(self.end[2 * i], self.end[2 * i + 1])
        return joins

    def rename(self, port: int) -> None:
        tree = self.end[port] = self.owner[self.end[port]]
        if atomic_load(self.degree, tree):
            atomic_store(self.degree, tree, 0)
            atomic_store(self.barred, tree, 0)

    def count(self, tree: int) -> None:
        if atomic_load(self.degree, tree) < _HIGH:
            atomic_add(self.degree, tree, 1)

    def compete(self, port: int) -> int:
        """Bar the worse end of an edge from being a leaf, and return the port of the other."""
        if self.priority(self.end[port]) > self.priority(self.end[opposite(port)]):
            port = opposite(port)
        if self.degree[self.end[opposite(port)]] < _HIGH:
            atomic_store(self.barred, self.end[opposite(port)], 1)
        return port

    def priority(self, tree: int) -> int:
        luck = scrambled(blended(tree, self.left)) & 0xFFFFFF
        return pair_of(min(self.degree[tree], _HIGH) << 24 | luck, tree)

    def takes_leaf(self, port: int) -> bool:
        tree = self.end[port]
        if self.degree[tree] >= _HIGH or atomic_exchange(self.barred, tree, 1):
            return False
        self.owner[tree] = self.end[opposite(port)]
        return True

    def split(self, start: int, stop: int, chosen: int) -> None:
        for i in range(start, stop):
            if self.waiting[i] < 0:
                self.chosen[chosen] = ~self.waiting[i]
                chosen += 1
            else:
                self.spare[i - chosen] = self.waiting[i]
