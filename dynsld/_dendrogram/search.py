"""What a dendrogram asks of whatever can search its spines."""

from __future__ import annotations


class SpineSearch:
    """A forest and a path each supply their own, which hears of every walk and every change."""

    def __init__(self) -> None:
        self.usable = False  # Whether the current edit may call `climb` and `top`.

    def touch(self, x: int) -> None:
        """Hear that a pointer of `x` changes."""

    def charge(self, steps: int) -> None:
        """Hear of a walk."""

    def climb(self, x: int, key: int, tie: int, barred: int) -> int:
        """Path weight search: answer `Dendrogram.climb` in O(log n)."""
        return x

    def top(self, x: int) -> int:
        """Answer `Dendrogram.top` in O(log n)."""
        return x
