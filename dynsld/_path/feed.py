"""Tells which nodes of a path are new or have moved, through the journal that forests use.

A path reuses the ids of removed nodes at once, so a second journal notes the births.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import FREE, NONE
from dynsld._dendrogram.journal import Journal
from dynsld._dendrogram.tree import Dendrogram

if not cython.compiled:
    from dynsld._base.encodings import node_of


class Recording:
    """The parent that each noted node had at the start, or FREE for one that was born since."""

    def __init__(self) -> None:
        self.parents: dict[int, int] = {}


class Feed:
    """Recordings may overlap. The journals hold what came since one last started or stopped."""

    def __init__(self, tree: Dendrogram) -> None:
        self.tree = tree
        self.recordings: list[Recording] = []
        # They are made for the first recording, and kept so that the next starts in O(1).
        self.moves: Journal = None  # type: ignore[assignment]
        self.births: Journal = None  # type: ignore[assignment]

    def grow(self, capacity: int) -> int:
        """Make room for more nodes. The tree sees to the journal of moves."""
        return 0 if self.tree.journal is None else self.births.grow(capacity)

    def note_birth(self, x: int) -> None:
        """Hear that a node stands for a new item."""
        if self.tree.journal is not None:
            self.births.note(x, FREE)

    def start(self) -> Recording:
        """Begin a recording. The pointers must be current."""
        if self.moves is None:
            self.moves, self.births = Journal(), Journal()
        self.moves.grow(self.tree.nodes.capacity)
        self.births.grow(self.tree.nodes.capacity)
        self.hand_out()
        recording = Recording()
        self.recordings.append(recording)
        self.tree.journal = self.moves
        return recording

    def stop(self, recording: Recording) -> list[int]:
        """End a recording, even if this raises, and return the nodes that are new or have moved."""
        try:
            self.hand_out()
        finally:
            self.recordings.remove(recording)
            if not self.recordings:
                self.tree.journal = None
        return [x for x in recording.parents if self.has_moved(x, recording.parents)]

    def hand_out(self) -> None:
        """Empty the journals into the recordings. If this raises, it can be done again."""
        for recording in self.recordings:
            for i in range(self.moves.count):
                recording.parents.setdefault(self.moves.moved[i], self.moves.parent[i])
            for i in range(self.births.count):
                recording.parents[self.births.moved[i]] = FREE
        self.moves.clear()
        self.births.clear()

    def has_moved(self, x: int, parents: dict[int, int]) -> bool:
        if self.tree.node[x].up == FREE:
            return False
        parent = node_of(self.tree.node[x].up)
        return parent != parents[x] or parents.get(parent, NONE) == FREE
