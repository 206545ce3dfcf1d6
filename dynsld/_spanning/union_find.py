"""Disjoint sets, by size and with path halving."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array

if not cython.compiled:
    from dynsld._base.memory import prefetch

_AHEAD = 12


class UnionFind:
    """Sets of the ints ``0:count``."""

    def __init__(self, count: int) -> None:
        self.above = np.full(count, NONE, np.int32).data  # At a root, minus the size.

    def find(self, x: int) -> int:
        """Return the representative of a set."""
        while self.above[x] >= 0:
            parent = self.above[x]
            if self.above[parent] < 0:
                return parent
            self.above[x] = self.above[parent]
            x = self.above[parent]
        return x

    def unite(self, a: int, b: int) -> int:
        """Join the sets of two different representatives, and return the new one."""
        if self.above[a] > self.above[b]:
            a, b = b, a
        self.above[a] += self.above[b]
        self.above[b] = a
        return a

    def first_cycle(self, us: Int32Array, vs: Int32Array) -> int:
        """Join pairs in turn. Return the position of the first that is joined already, or NONE."""
        u, v = us.data, vs.data
        for i in range(len(u)):
            if i + _AHEAD < len(u):
                prefetch(self.above[u[i + _AHEAD]])
                prefetch(self.above[v[i + _AHEAD]])
            a, b = self.find(u[i]), self.find(v[i])
            if a == b:
                return i
            self.unite(a, b)
        return NONE
