"""The minimum spanning forest of a list of edges, by Borůvka's algorithm, in O((n + m) log n).

It reads the edges in order and sorts nothing, which suits the cache better than Kruskal's.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dynsld._base.constants import HEAVIEST, NONE
from dynsld._base.memory import int32s, int64s, uint8s
from dynsld._edges.engine import EdgeArrays
from dynsld._spanning.union_find import UnionFind


class Boruvka:
    """In each round, every tree takes its lightest edge. Trees are numbered anew each time."""

    def __init__(self, vertices: int) -> None:
        self.trees = vertices
        self.sets = UnionFind(vertices)
        self.number = int32s(vertices)  # What each tree of the last round has become.
        self.best, self.best_key = int32s(vertices), int64s(vertices)

    def join(self, u: int, v: int) -> bool:
        """Before `grow`, put two vertices into one tree, and say whether they were apart."""
        return self.sets.unite(u, v)

    def load(self, batches: list[EdgeArrays]) -> int:
        """Take the edges among which `grow` chooses."""
        us, vs, keys, ages = [np.concatenate(column) for column in zip(*batches, strict=True)]
        self.count = len(keys)
        self.key, self.age, self.taken = keys.data, ages.data, uint8s(self.count)
        # The edges that are still between two trees: those trees, and the position in the input.
        self.u, self.v = us.data, vs.data
        self.position = np.arange(self.count, dtype=np.int32).data
        return 0

    def grow(self) -> None:
        """Join trees until no edge is left between two."""
        while self.count:
            self.renumber()
            self.drop_inner_edges()
            self.find_lightest()
            self.take_lightest()

    def chosen(self) -> NDArray[np.bool_]:
        """Return which of the edges `grow` took."""
        return np.asarray(self.taken).view(np.bool_)

    def renumber(self) -> None:
        trees = 0
        for t in range(self.trees):  # A parent comes before its child, and so has its number.
            word, self.number[t] = self.sets.word[t], trees
            self.number[t] = self.number[t if word >= 0 else ~word]
            trees += word >= 0
        self.trees = trees
        for t in range(trees):
            self.sets.word[t], self.best[t], self.best_key[t] = 0, NONE, HEAVIEST

    def drop_inner_edges(self) -> None:
        count = 0
        for i in range(self.count):
            a, b = self.number[self.u[i]], self.number[self.v[i]]
            self.u[count], self.v[count], self.position[count] = a, b, self.position[i]
            count += a != b
        self.count = count

    def find_lightest(self) -> None:
        for i in range(self.count):
            key = self.key[self.position[i]]
            if key <= self.best_key[self.u[i]]:
                self.offer(self.u[i], i, key)
            if key <= self.best_key[self.v[i]]:
                self.offer(self.v[i], i, key)

    def offer(self, t: int, i: int, key: int) -> None:
        tied = key == self.best_key[t] and self.best[t] != NONE
        if not tied or self.age[self.position[i]] < self.age[self.position[self.best[t]]]:
            self.best[t], self.best_key[t] = i, key

    def take_lightest(self) -> None:
        for t in range(self.trees):
            i = self.best[t]
            if i != NONE and self.sets.unite(self.u[i], self.v[i]):
                self.taken[self.position[i]] = 1
