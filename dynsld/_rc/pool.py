"""The records of an RC tree. Record v is vertex v in round 0; later rounds share a pool."""

from __future__ import annotations

import cython

from dynsld._base.constants import FREE, NONE
from dynsld._base.memory import resized, scratch, table, uint8s
from dynsld._rc.rows import RecordRow

if not cython.compiled:
    from dynsld._base.memory import prefetch

_AHEAD = 12


class RecordPool:
    """Most forests need about two records a vertex. The pool grows for those that need more."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity  # The records of round 0.
        self.record = table(RecordRow, capacity * 5 // 2)
        self.state = uint8s(capacity * 5 // 2)
        self.spare = scratch(capacity * 5 // 2 - capacity)  # Free records, then retired ones.
        self.clear()

    def clear(self) -> None:
        """Free the records of all later rounds."""
        self.spare_count = self.buried_count = 0
        self.unused = self.capacity

    def room(self) -> int:
        return len(self.state) - self.unused + self.spare_count

    def grow(self, count: int) -> int:
        size = self.unused + count + (self.capacity >> 2)
        with cython.gil:
            self.record = table(RecordRow, size, self.record)
            self.spare = resized(self.spare, size - self.capacity)
            self.state = resized(self.state, size)
        return 0

    def take(self, vertex: int) -> int:
        if self.spare_count:
            self.spare_count -= 1
            x = self.spare[self.spare_count]
            self.spare[self.spare_count] = self.spare[self.spare_count + self.buried_count]
            prefetch(self.record[self.spare[max(self.spare_count - _AHEAD, 0)]].next)
        else:
            x = self.unused
            self.unused += 1
        self.state[x] = 0
        self.record[x].near[0] = FREE  # No neighbour is FREE, so the record counts as changed.
        self.record[x].next = NONE
        self.record[x].vertex = vertex
        return x

    def bury(self, x: int) -> None:
        """Retire a record and those after it. Later rounds may still name them."""
        self.spare[self.spare_count + self.buried_count] = x
        self.buried_count += 1

    def recycle_buried(self) -> None:
        """Make the retired records free, once no round names them."""
        while self.buried_count:
            if self.buried_count > _AHEAD:
                prefetch(self.record[self.spare[self.spare_count + _AHEAD]].next)
            later = self.record[self.spare[self.spare_count]].next
            self.spare_count += 1
            self.buried_count -= 1
            if later != NONE:
                self.bury(later)
