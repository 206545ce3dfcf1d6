"""The relatives of a node, worked out from the rope in O(log n) with no pointer read."""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._path.climber import Climber
from dynsld._rope.rope import Rope

if not cython.compiled:
    from dynsld._base.encodings import pair_of


def fence(rope: Rope, climber: Climber, x: int, side: int) -> int:
    """Return the position just outside the subtree of `x` on one side."""
    place = rope.place(x)
    return climber.next_heavy(rope.position(place), side, rope.key_in(place), side)


def span_of(rope: Rope, climber: Climber, x: int) -> int:
    """Return the start and the stop of the subtree of `x`, as a pair."""
    return pair_of(fence(rope, climber, x, 0) + 1, fence(rope, climber, x, 1))


def parent_of(rope: Rope, climber: Climber, x: int) -> int:
    """Return the lighter of the two nodes just outside the subtree of `x`, or NONE."""
    before, after = fence(rope, climber, x, 0), fence(rope, climber, x, 1)
    if before == NONE:
        return NONE if after == rope.count else rope.item_at(after)
    is_left = after == rope.count or rope.key_at(before) < rope.key_at(after)
    return rope.item_at(before if is_left else after)


def child_of(rope: Rope, climber: Climber, x: int, side: int) -> int:
    """Return the heaviest node on one side of `x` within its subtree, or NONE."""
    position, outside = rope.position(rope.place(x)), fence(rope, climber, x, side)
    first, last = min(position, outside) + 1, max(position, outside) - 1
    return climber.heaviest(first, last) if first <= last else NONE
