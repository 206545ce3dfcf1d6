"""Remembers the first parent of each node that moves."""

from __future__ import annotations

from dynsld._base.memory import int32s, resized, uint8s


class Journal:
    """Notes are taken without allocating, so an update cannot fail on them."""

    def __init__(self) -> None:
        self.noted = uint8s(0)
        self.moved = int32s(0)
        self.parent = int32s(0)
        self.count = 0

    def grow(self, capacity: int) -> int:
        """Make room for nodes below `capacity`; on failure nothing changes."""
        if capacity > len(self.noted):
            moved, parent = resized(self.moved, capacity), resized(self.parent, capacity)
            self.noted = resized(self.noted, capacity)
            self.moved, self.parent = moved, parent
        return 0

    def note(self, x: int, parent: int) -> None:
        """Call before `x` leaves `parent`."""
        if not self.noted[x]:
            self.noted[x] = 1
            self.moved[self.count] = x
            self.parent[self.count] = parent
            self.count += 1

    def clear(self) -> None:
        """Forget all notes."""
        for i in range(self.count):
            self.noted[self.moved[i]] = 0
        self.count = 0
