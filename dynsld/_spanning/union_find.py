"""Disjoint sets, which many lanes can search and join at once.

Sets are linked by index with a compare-and-swap, and searches halve their paths. Path halving alone
makes each call O(log n) amortized (Tarjan and van Leeuwen).
"""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, int32s

if not cython.compiled:
    from dynsld._base.memory import ahead, prefetch
    from dynsld._base.pool import atomic_load, atomic_replace, atomic_store


class UnionFind:
    """Sets of the ints ``0:count``. A parent is less than its child, so a root is the least."""

    def __init__(self, count: int, shared: bool = False) -> None:
        self.shared = shared  # Whether several lanes may `unite` at once.
        # A member has the complement of its parent. A root has a number that is not negative, which
        # the owner of the sets may use.
        self.word = int32s(count)

    def find(self, x: int) -> int:
        """Return the root of a set, and halve the path to it."""
        word = atomic_load(self.word, x)
        while word < 0:
            above = atomic_load(self.word, ~word)
            if above >= 0:
                return ~word
            atomic_store(self.word, x, above)
            x = ~above
            word = atomic_load(self.word, x)
        return x

    def prefetch_finds(self, later: int, sooner: int) -> None:
        """Prefetch for two searches to come. `sooner` has been `later` before."""
        prefetch(self.word[later])
        prefetch(self.word[max(~atomic_load(self.word, sooner), 0)])

    def unite(self, a: int, b: int) -> bool:
        """Join the sets of two members, and return whether they were apart."""
        while True:
            a, b = self.find(a), self.find(b)
            if a == b:
                return False
            if not self.shared:
                self.word[max(a, b)] = ~min(a, b)
                return True
            word = atomic_load(self.word, max(a, b))
            if word >= 0 and atomic_replace(self.word, max(a, b), word, ~min(a, b)):
                return True

    def first_cycle(self, u: memoryview | Int32Array, v: memoryview | Int32Array) -> int:
        """Join pairs in turn. Return the position of the first that is joined already, or NONE."""
        for i in range(len(u)):
            prefetch(self.word[u[ahead(i, len(u))]])
            prefetch(self.word[v[ahead(i, len(u))]])
            if not self.unite(u[i], v[i]):
                return i
        return NONE
