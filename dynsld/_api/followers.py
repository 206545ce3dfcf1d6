"""Tells the trackers and the open blocks of a container about each update.

An update says nothing beforehand: the forest's ledger notes what it does, and the followers read
that as the call ends. If memory runs out or Ctrl-C comes just then, the ledger is kept, and the
next call on the container or on a follower delivers it before anything else.
"""

from __future__ import annotations

import weakref
from typing import Any

from dynsld._api.vertices import VertexTable
from dynsld._base.memory import Int32Array
from dynsld._forest.forest import Forest


class Update:
    """A finished update: the forest and the vertices after it, and what the ledger cannot tell."""

    def __init__(self, forest: Forest, table: VertexTable) -> None:
        self.forest, self.table = forest, table
        self.fresh = 0  # How many of the newest vertices it added.
        self.gone: dict[int, Any] | None = None  # The vertices that it removed, by their old slots.
        self.parts = False  # If not, it has left every cluster whole.

    def name(self, slot: int) -> Any:
        """Return the vertex that is in a slot, or that the update took from it."""
        return self.gone[slot] if self.gone and slot in self.gone else self.table.name(slot)


class Follower:
    """Something that is kept in step with a container."""

    def __init__(self, reads_parents: bool) -> None:
        self.reads_parents = reads_parents
        self.heard = 0  # The number of the last update taken in.

    def hear(self, update: Update) -> int:
        """Take in an update. If this raises, it is called again."""
        raise NotImplementedError

    def conclude(self) -> int:
        """Do what has to wait until the update is heard for good. It may be called again too."""
        raise NotImplementedError

    def compacted(self, slots: Int32Array) -> Any:
        """Return a copy of what is kept by slot, in which slot i stands for ``slots[i]``."""

    def adopt(self, compacted: Any) -> None:
        """Switch to such a copy. This cannot fail."""


class Followers:
    """The followers of one container, held weakly. The ledger is open while there are any."""

    def __init__(self, forest: Forest, table: VertexTable) -> None:
        self.update = Update(forest, table)
        self.references: list[weakref.ref[Follower]] = []
        self.number = 0  # Of the last update.
        self.pending = False  # Whether that has yet to be delivered.

    def alive(self) -> list[Follower]:
        """Return the followers to which something still refers."""
        followers = [reference() for reference in self.references]
        return [follower for follower in followers if follower is not None]

    def add(self, follower: Follower) -> int:
        follower.heard = self.number
        return self.enrol([*self.alive(), follower])

    def remove(self, follower: Follower | None) -> int:
        return self.enrol([other for other in self.alive() if other is not follower])

    def enrol(self, followers: list[Follower]) -> int:
        """Let these be the followers, or fail and change nothing."""
        references, parents = [weakref.ref(follower) for follower in followers], False
        for follower in followers:
            parents = parents or follower.reads_parents
        self.update.forest.ledger.watch(len(followers) > 0, parents)
        self.references = references
        return 0

    def announce(self, fresh: int, gone: dict[int, Any] | None, parts: bool) -> None:
        """Hear that an update is done. This cannot fail."""
        if self.references:
            self.update.fresh, self.update.gone, self.update.parts = fresh, gone, parts
            self.number += 1
            self.pending = True

    def deliver(self) -> int:
        """Bring every follower up to date. If this raises, call it again before anything else."""
        dead = False
        for reference in self.references:
            follower = reference()
            if follower is None:
                dead = True
                continue
            if follower.heard != self.number:
                follower.hear(self.update)
                follower.heard = self.number
            follower.conclude()
        self.update.forest.ledger.clear()
        self.pending, self.update.gone = False, None
        return self.remove(None) if dead else 0

    def move_to(self, forest: Forest, table: VertexTable, slots: Int32Array) -> Followers:
        """Hand all over to a copy in which slot i is ``slots[i]``, or fail and change nothing."""
        heir, followers = Followers(forest, table), self.alive()
        heir.number = self.number
        heir.enrol(followers)
        copies = [follower.compacted(slots) for follower in followers]
        for i in range(len(followers)):
            follower = followers[i]
            follower.adopt(copies[i])
        return heir
