"""Lists a range of a counted tree, each thread a part of it."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.tree import Dendrogram
from dynsld._path.walker import Walker

if not cython.compiled:
    from dynsld._base.encodings import first_of, second_of

_STREAMING = 4  # Listing a node costs about a sixteenth of a cache miss.


class Lister(Job):
    """O(h) plus the length of the range."""

    def __init__(self, tree: Dendrogram, walker: Walker, start: int, workers: int) -> None:
        Job.__init__(self, workers)
        self.tree, self.walker, self.start = tree, walker, start

    def run(self, count: int) -> tuple[Int32Array, Int64Array]:
        """Return so many nodes from `start` on, left to right, and their keys."""
        nodes, keys = np.empty(count, np.int32), np.empty(count, np.int64)
        if count:
            lanes = self.lanes(count >> _STREAMING)
            self.nodes, self.keys, self.stack = (
                nodes.data,
                keys.data,
                scratch(2 * count + 4 * lanes),
            )
            self.spread(0, count, lanes)
        return nodes, keys

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        self.list_part(start, stop, 2 * start + 4 * lane)

    def list_part(self, start: int, stop: int, bottom: int) -> None:
        # The stack holds subtrees that meet the part, each as its root and where it begins. The
        # sizes say where a node belongs, so no branch depends on the shape of the tree.
        pair = self.walker.heaviest(self.start + start, self.start + stop - 1)
        self.stack[bottom] = second_of(pair)
        self.stack[bottom + 1] = (
            first_of(pair) - self.tree.node[second_of(pair)].size[0] - self.start
        )
        top, steps = bottom + 2, 0
        while top != bottom:
            top -= 2
            x, begin = self.stack[top], self.stack[top + 1]
            row = self.tree.node[x]
            at = begin + row.size[0]
            if start <= at < stop:
                self.nodes[at], self.keys[at] = x, row.key
            self.stack[top], self.stack[top + 1] = row.child[1], at + 1
            top += 2 * ((row.child[1] != NONE) & (at + 1 < stop))
            self.stack[top], self.stack[top + 1] = row.child[0], begin
            top += 2 * ((row.child[0] != NONE) & (at > start))
            steps += 1
        self.walker.climber.charge(steps - (stop - start))
