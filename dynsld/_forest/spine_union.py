"""The union of many spines, each shared node visited once."""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, int32s
from dynsld._forest.store import ForestStore


class SpineUnion:
    """Lists the members, and keeps each one's place in the list, plus one, in the forest's marks.

    The caller must `unmark` in a ``finally`` block.
    """

    def __init__(self, forest: ForestStore, budget: int) -> None:
        self.forest = forest
        self.forest.clean_marks()
        self.member = int32s(min(budget, forest.nodes.count))
        self.root = int32s(len(self.member))
        self.count = 0

    def add(self, x: int) -> int:
        """Add the spine of a node and return its root, or NONE if the budget ran out."""
        start, root = self.count, NONE
        while x != NONE and not self.forest.marks[x]:
            if self.count == len(self.member):
                return NONE
            self.member[self.count] = root = x
            self.count += 1
            self.forest.marks[x] = self.count
            x = self.forest.tree.node[x].up >> 1
        if x != NONE:
            root = self.root[self.forest.marks[x] - 1]
        for i in range(start, self.count):
            self.root[i] = root
        return root

    def crowns(self, vertices: Int32Array) -> Int32Array | None:
        """Return the top of each vertex's dendrogram, or None if the budget ran out."""
        vertex, found = vertices.data, int32s(len(vertices))
        for i in range(len(found)):
            port = self.forest.tree.leaf[vertex[i]]
            found[i] = -2 - vertex[i] if port == NONE else self.add(port >> 1)
            if found[i] == NONE:
                return None
        return np.asarray(found)

    def unmark(self) -> None:
        """Zero the marks again."""
        self.forest.tree.steps += self.count
        for i in range(self.count):
            self.forest.marks[self.member[i]] = 0
