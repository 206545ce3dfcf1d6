"""Words that several lanes share: entries of an array of 32-bit ints.

These are the interpreted stand-ins, which are plain since interpreted lanes take turns. A compiled
module cimports the names from ``parallel.pxd``, and imports them under ``if not cython.compiled``.
There a load acquires, a store releases, and the others do both.
"""

from __future__ import annotations


def atomic_load(words: memoryview, i: int) -> int:
    """Return a word that another lane may be writing."""
    return words[i]


def atomic_store(words: memoryview, i: int, x: int) -> None:
    """Write a word that another lane may be reading or writing."""
    words[i] = x


def atomic_exchange(words: memoryview, i: int, x: int) -> int:
    """Write a word, and return what it was."""
    old, words[i] = words[i], x
    return old


def atomic_add(words: memoryview, i: int, x: int) -> int:
    """Add to a word, and return what it was."""
    return atomic_exchange(words, i, words[i] + x)


def atomic_replace(words: memoryview, i: int, old: int, x: int) -> bool:
    """Compare and swap: write a word if it is `old`, and return whether it was."""
    if words[i] != old:
        return False
    words[i] = x
    return True
