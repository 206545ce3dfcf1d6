"""The minimum spanning tree of a complete graph in O(n²) time and O(n) memory: Sibson's SLINK.

It reads each row of distances once and in order, where Prim's algorithm would read columns too.
Edges compare by weight and then by their pair of ends, so no two are equal, and each height in
SLINK's pointer representation names an edge of the tree.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._base.memory import Int32Array

_NO_PAIR = 2**63 - 1  # With an infinite weight, it comes after every edge.


class Slink:
    """Points come from the last to the first. A pair of ends is ``low * size + high``."""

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
