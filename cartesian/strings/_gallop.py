"""A search whose cost grows with its answer, and not with the room for it."""

from __future__ import annotations

from collections.abc import Callable


def gallop(holds: Callable[[int], bool], limit: int) -> int:
    """Return the largest k up to `limit` for which all of 1..k hold. It tests O(log k) of them."""
    found, stride = 0, 1
    while found + stride <= limit and holds(found + stride):
        found += stride
        stride *= 2
    while stride > 1:
        stride >>= 1
        if found + stride <= limit and holds(found + stride):
            found += stride
    return found
