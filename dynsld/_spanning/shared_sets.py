"""Disjoint sets that many lanes search and join at once."""

from __future__ import annotations

import cython

from dynsld._base.memory import int32s

if not cython.compiled:
    from dynsld._base.atomics import atomic_load, atomic_replace, atomic_store
    from dynsld._base.memory import prefetch


class SharedSets:
    """Sets of the ints ``0:count``. A set's root is its least member, in whatever order it grew."""

    def __init__(self, count: int) -> None:
        self.word = int32s(count)  # ``~parent``. At a root it is the owner's, and not negative.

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

    def expect(self, later: int, sooner: int) -> None:
        """Prefetch for two searches to come. `sooner` has been `later` before."""
        prefetch(self.word[later])
        prefetch(self.word[max(~atomic_load(self.word, sooner), 0)])

    def unite(self, a: int, b: int) -> bool:
        """Join the sets of two members, and return whether they were apart."""
        while True:
            a, b = self.find(a), self.find(b)
            if a == b:
                return False
            word = atomic_load(self.word, max(a, b))
            if word >= 0 and atomic_replace(self.word, max(a, b), word, ~min(a, b)):
                return True
