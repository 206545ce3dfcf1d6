"""Two static algorithms for a minimum spanning forest: of a list of edges, and of all pairs.

The paper takes that forest as its input (Section 2.1). These find it for data that is a graph.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._base.constants import HEAVIEST, NONE
from dynsld._base.memory import Int32Array, int32s, int64s, uint8s
from dynsld._edges.engine import EdgeArrays
from dynsld._spanning.union_find import UnionFind

_NO_PAIR = 2**63 - 1  # With an infinite weight, it comes after every edge.


class Boruvka:
    """The minimum spanning forest of a list of edges, by Borůvka's algorithm, in O((n + m) log n).

    In each round every tree takes its lightest edge, and the trees are numbered anew. That reads
    the edges in order and sorts nothing, which suits the cache better than Kruskal's algorithm.
    """

    def __init__(self, vertices: int) -> None:
        self.trees = vertices
        self.sets = UnionFind(vertices)
        self.number = int32s(vertices)  # What each tree of the last round has become.
        self.best, self.best_key = int32s(vertices), int64s(vertices)

    def join(self, u: int, v: int) -> bool:
        """Before `grow`, put two vertices into one tree, and say whether they were apart."""
        return self.sets.unite(u, v)

    def choose(self, batches: list[EdgeArrays]) -> NDArray[np.bool_]:
        """Return which edges the forest takes. To grow it on another thread, call the steps."""
        self.load(batches)
        self.grow()
        return self.chosen()

    def load(self, batches: list[EdgeArrays]) -> None:
        """Take the edges among which `grow` chooses."""
        us, vs, keys, ages = [np.concatenate(column) for column in zip(*batches, strict=True)]
        self.count = len(keys)
        self.key, self.age, self.taken = keys.data, ages.data, uint8s(self.count)
        # The edges that are still between two trees: those trees, and the position in the input.
        self.u, self.v = us.data, vs.data
        self.position = np.arange(self.count, dtype=np.int32).data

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


class Slink:
    """The minimum spanning tree of a complete graph, by Sibson's SLINK, in O(n²) time.

    It takes O(n) memory, and reads each row of distances once and in order, where Prim's algorithm
    would read columns too. Points come from the last to the first.

    SLINK itself gives only heights. Here edges compare by weight and then by their pair of ends,
    which is ``low * size + high``. So no two are equal, and each height names an edge of the tree.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        # A point is the least of its cluster until an edge joins that cluster to a lesser `leader`.
        self.leader = np.arange(size, dtype=np.int32).data
        self.weight: Any = np.full(size, math.inf).data
        self.pair = np.full(size, _NO_PAIR, np.int64).data
        # The lightest edge known to join a point's cluster to the new point.
        self.reach: Any = np.zeros(size).data
        self.via = ((size - 2) * size + np.arange(size, dtype=np.int64)).data

    def add(self, point: int, distances: NDArray[np.float64]) -> None:
        """Take in a point, given its distances to all the later ones."""
        np.asarray(self.reach)[point + 1 :] = distances
        # SLINK's three passes over the points, as one: a point is done with once it is passed.
        for other in range(self.size - 1, point, -1):
            self.correct_leader(other, point + 1)
            self.pass_on(other, point)
            self.via[other] = (point - 1) * self.size + other
        self.via[point] = (point - 1) * self.size + point

    def correct_leader(self, other: int, previous: int) -> None:
        """Follow the previous point, if the leader's cluster joined that before ours does."""
        leader = self.leader[other]
        if precedes(self.weight[leader], self.pair[leader], self.weight[other], self.pair[other]):
            self.leader[other] = previous

    def pass_on(self, other: int, point: int) -> None:
        """Keep the lighter of a point's two ways out, and offer the heavier one to its leader."""
        leader, weight, pair = self.leader[other], self.reach[other], self.via[other]
        if precedes(weight, pair, self.weight[other], self.pair[other]):
            weight, self.weight[other] = self.weight[other], weight
            pair, self.pair[other] = self.pair[other], pair
            self.leader[other] = point
        reach = self.reach[leader]
        # This is `precedes` in one branch: among ties, each of its three is hard to predict.
        if (weight < reach) | ((weight <= reach) & (pair < self.via[leader])):
            self.reach[leader], self.via[leader] = weight, pair

    def edges(self) -> tuple[Int32Array, Int32Array, NDArray[np.float64]]:
        """Return the edges of finite weight, or of weight ``-inf``, in the order of their ends."""
        weights, pairs = np.asarray(self.weight), np.asarray(self.pair)
        order = np.argsort(pairs)
        order = order[weights[order] < math.inf]
        low, high = np.divmod(pairs[order], max(self.size, 1))
        return low.astype(np.int32), high.astype(np.int32), weights[order]


def precedes(weight: float, pair: int, other_weight: float, other_pair: int) -> bool:
    """Is one edge lighter than another?"""
    return weight <= other_weight and (weight < other_weight or pair < other_pair)
