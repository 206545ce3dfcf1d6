"""The union of many spines, each shared node visited once."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base import encodings
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, pick, scratch
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import leaf_of, node_of
    from dynsld._base.memory import prefetch

_AHEAD = 8


class SpineUnion:
    """Lists the members, and keeps each one's place in the list, plus one, in the forest's marks.

    The caller must `unmark` in a ``finally`` block.
    """

    def __init__(self, store: ForestStore, budget: int) -> None:
        self.store = store
        self.store.clean_marks()
        self.member = scratch(min(budget, store.nodes.count))
        self.count = 0

    def add(self, x: int) -> bool:
        """Add one node, unless it is there. Return False if the budget has run out."""
        if x != NONE and not self.store.marks[x]:
            if self.count == len(self.member):
                return False
            self.member[self.count] = x
            self.count += 1
            self.store.marks[x] = self.count
        return True

    def close(self) -> bool:
        """Add all ancestors. The spines advance in turn, so that their cache misses overlap."""
        # Copies by place in the list, small enough to stay in the cache.
        self.parent = scratch(len(self.member))  # The parent's place, or NONE.
        self.up = scratch(len(self.member))
        self.key = np.empty(len(self.member), np.int64).data
        i = 0
        while i < self.count:
            if i + 2 * _AHEAD < self.count:
                prefetch(self.store.tree.node[self.member[i + 2 * _AHEAD]].up)
                soon = node_of(self.store.tree.node[self.member[i + _AHEAD]].up)
                prefetch(self.store.marks[max(soon, 0)])
            row = self.store.tree.node[self.member[i]]
            self.up[i], self.key[i], x = row.up, row.key, node_of(row.up)
            if not self.add(x):
                return False
            self.parent[i] = NONE if x == NONE else self.store.marks[x] - 1
            i += 1
        return True

    def root(self, x: int) -> int:
        """Return the root above a member. This shortens the paths in `parent`."""
        start = top = self.store.marks[x] - 1
        while self.parent[top] != NONE:
            top = self.parent[top]
        while start != top:
            above = self.parent[start]
            self.parent[start], start = top, above
        return self.member[top]

    def crowns(self, vertices: Int32Array) -> Int32Array | None:
        """Return the top of each vertex's dendrogram, or None if the budget ran out."""
        vertex = vertices.data
        found = encodings.node_of(pick(np.asarray(self.store.tree.leaf), vertices)).data
        for i in range(len(found)):
            if not self.add(found[i]):
                return None
        if not self.close():
            return None
        for i in range(len(found)):
            found[i] = leaf_of(vertex[i]) if found[i] == NONE else self.root(found[i])
        return np.asarray(found)

    def unmark(self) -> None:
        """Zero the marks again."""
        self.store.tree.steps += self.count
        for i in range(self.count):
            self.store.marks[self.member[i]] = 0
