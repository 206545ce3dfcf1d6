"""Builds the Cartesian tree of a path in O(n).

Each lane builds one piece by the usual algorithm (Gabow, Bentley and Tarjan), in which the right
spine is the stack. Neighbouring pieces are then linked by a spine merge, as in the divide and
conquer of Shun and Blelloch, except that these few merges run in turn.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, int64s
from dynsld._base.parallel import Job
from dynsld._dendrogram.tree import Dendrogram

if not cython.compiled:
    from dynsld._base.encodings import node_of, port_of
    from dynsld._base.memory import ahead, prefetch
    from dynsld._base.pool import body


class PathBuilder(Job):
    """Gives the nodes in `order` their keys, pointers and sizes. Only the constructor allocates."""

    def __init__(self, tree: Dendrogram, order: Int32Array, keys: Int64Array, workers: int) -> None:
        Job.__init__(self, workers)
        self.tree = tree
        self.order = order.data
        self.keys = keys.data
        self.tags = self.order[:0]  # A first filling may give each node its tag as well.
        self.pieces = self.lanes(len(order) >> 3)
        self.depths = int64s(self.pieces)  # The sum of all depths within each piece.

    def build(self) -> int:
        """Build the tree and return about its mean depth. Several pieces need it counted."""
        count, depths = len(self.order), 0
        self.for_ranges(body(self.build_piece), 0, count, self.pieces)
        for piece in range(self.pieces):
            depths += self.depths[piece]
            if piece:
                seam = count * piece // self.pieces
                left, right = self.order[seam - 1], self.order[seam]
                self.tree.start_merge(NONE, port_of(left, 1), port_of(right, 0))
                self.tree.finish_merge()
        x = self.tree.root = self.order[0] if count else NONE
        while x != NONE:
            self.tree.root, x = x, node_of(self.tree.node[x].up)
        return depths // max(count, 1)

    def build_piece(self, start: int, stop: int, lane: int) -> None:
        # The right spine of the piece so far runs from `last` up.
        last, depths = NONE, 0
        for i in range(start, stop):
            x, key = self.order[i], self.keys[i]
            below, size = NONE, 0
            while last != NONE and self.tree.node[last].key < key:
                size = self.close(last, below, size)
                depths += size
                below, last = last, node_of(self.tree.node[last].up)
            self.tree.node[x].key = key
            if i < len(self.tags):
                self.tree.node[x].tag = self.tags[i]
            else:  # After edits the nodes are no longer in order in memory.
                prefetch(self.tree.node[self.order[ahead(i, stop)]].key)
            self.tree.node[x].child[0] = below
            self.tree.node[x].size[0] = size
            self.tree.node[x].up = NONE if last == NONE else port_of(last, 1)
            if below != NONE:
                self.tree.node[below].up = port_of(x, 0)
            last = x
        below, size = NONE, 0
        while last != NONE:
            size = self.close(last, below, size)
            depths += size
            below, last = last, node_of(self.tree.node[last].up)
        self.depths[lane] = depths

    def close(self, x: int, right: int, size: int) -> int:
        """Give `x` its final right subtree, and return the size of its own."""
        self.tree.node[x].child[1] = right
        self.tree.node[x].size[1] = size
        return self.tree.node[x].size[0] + 1 + size
