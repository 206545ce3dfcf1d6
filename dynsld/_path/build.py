"""The O(n) build of a path's dendrogram: each thread builds a piece, and the pieces are linked."""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._base.parallel import Job
from dynsld._dendrogram.dendrogram import Dendrogram
from dynsld._path.path import Path


class PathBuilder(Job):
    """Gives the nodes in `order` their keys, pointers and sizes."""

    def __init__(self, tree: Dendrogram, order: Int32Array, keys: Int64Array, workers: int) -> None:
        Job.__init__(self, workers)
        self.tree = tree
        self.order = order.data
        self.keys = keys.data
        self.tags = self.order[:0]  # A first filling may give each node its tag as well.
        self.pieces = self.lanes(len(order) >> 3)

    def build(self) -> None:
        """Build the tree."""
        self.tree.defer(self.insist(0, len(self.order), self.pieces))
        self.link_pieces(len(self.order))

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        # The right spine of the piece so far runs from `last` up.
        last = NONE
        for i in range(start, stop):
            x, key = self.order[i], self.keys[i]
            below, size = NONE, 0
            while last != NONE and self.tree.node[last].key < key:
                size = self.close(last, below, size)
                below, last = last, self.tree.node[last].up >> 1
            self.tree.node[x].key = key
            if i < len(self.tags):
                self.tree.node[x].tag = self.tags[i]
            self.tree.node[x].child[0] = below
            self.tree.node[x].size[0] = size
            self.tree.node[x].up = NONE if last == NONE else 2 * last + 1
            if below != NONE:
                self.tree.node[below].up = 2 * x
            last = x
        below, size = NONE, 0
        while last != NONE:
            size = self.close(last, below, size)
            below, last = last, self.tree.node[last].up >> 1

    def close(self, x: int, right: int, size: int) -> int:
        """Give `x` its final right subtree, and return the size of its own."""
        self.tree.node[x].child[1] = right
        self.tree.node[x].size[1] = size
        return self.tree.node[x].size[0] + 1 + size

    def link_pieces(self, count: int) -> None:
        counted, debt = self.tree.counted, self.tree.debt
        self.tree.counted, self.tree.searching = True, False
        for piece in range(1, self.pieces):
            seam = count * piece // self.pieces
            self.tree.start_merge(NONE, 2 * self.order[seam - 1] + 1, 2 * self.order[seam])
            self.tree.finish_merge()
        self.tree.root = self.tree.top(self.order[0]) if count else NONE
        self.tree.counted, self.tree.debt = counted, debt


def fill(path: Path, keys: Int64Array, tags: Int32Array | None) -> None:
    """Give a new path its first items. Item i gets node i. If this raises, discard the path."""
    path.reserve(len(keys))
    builder = PathBuilder(path.tree, np.arange(len(keys), dtype=np.int32), keys, 0)
    if tags is not None:
        builder.tags = tags.data
    path.nodes.used = path.nodes.count = len(keys)
    builder.build()
    path.tree.resume()
    path.ready()


def path_of(keys: Int64Array, strategy: int) -> Path:
    """Return a new path with these keys."""
    path = Path(strategy)
    fill(path, keys, None)
    return path
