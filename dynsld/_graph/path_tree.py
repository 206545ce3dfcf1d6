"""The paths of the forest between some vertices, compressed by its RC tree.

The clusters above k vertices number O(k log(1 + n/k)). Their ports, joined through the binary
clusters that hold none of the vertices, form a tree with the same bottlenecks as the forest.
New edges between the vertices can push out only the heaviest edge of such a binary cluster.
"""

from __future__ import annotations

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, int32s
from dynsld._forest.forest import Forest
from dynsld._graph.kruskal import Kruskal


class PathTree:
    """Its vertices are numbered: first the given ones, which all differ, then other ports."""

    def __init__(self, forest: Forest, vertices: Int32Array) -> None:
        self.forest = forest
        self.forest.refresh_index()
        self.forest.clean_marks()
        self.vertex = vertices.data
        ports = min(len(vertices) * forest.index.rounds, forest.index.size)
        self.port = int32s(len(vertices) + ports)  # NONE for a vertex without edges.
        self.count = 0

    def offers(self, extra: int) -> Kruskal:
        """Return the tree as offers of forest edges, with room for `extra` more."""
        self.mark()
        try:
            kruskal = Kruskal(self.count, self.count + extra)
            for i in range(self.count):
                if self.port[i] != NONE:
                    self.offer_slots(kruskal, i)
        finally:
            self.unmark()
        return kruskal

    def mark(self) -> None:
        """Number the clusters above the vertices. The mark of each is its number plus one."""
        for i in range(len(self.vertex)):
            self.append(self.forest.edges.first[self.vertex[i]])
        i = 0
        while i < self.count:
            if self.port[i] != NONE:
                parent = self.forest.index.cluster[self.port[i]].parent
                if parent != NONE and not self.forest.marks[parent]:
                    self.append(parent)
            i += 1

    def append(self, port: int) -> None:
        self.port[self.count] = port
        self.count += 1
        if port != NONE:
            self.forest.marks[port] = self.count

    def unmark(self) -> None:
        for i in range(self.count):
            if self.port[i] != NONE:
                self.forest.marks[self.port[i]] = 0

    def offer_slots(self, kruskal: Kruskal, i: int) -> None:
        index, c = self.forest.index, self.port[i]
        for slot in range(3):
            bound, child = index.cluster[c].bound[slot], index.cluster[c].child[slot]
            if bound == NONE or (child != NONE and self.forest.marks[child]):
                continue
            # A bound is an ancestor, so it has a number.
            other, heaviest = self.forest.marks[bound] - 1, index.heaviest_in_slot(c, slot)
            if heaviest == NONE:  # Two ports of one vertex.
                kruskal.join(i, other)
            else:
                kruskal.offer(i, other, self.forest.nodes, heaviest)
