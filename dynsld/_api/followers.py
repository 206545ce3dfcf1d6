"""Keeps trackers and recordings in step with the updates of a container.

These are the container's *followers*. An update tells them nothing beforehand. While there are
any, the forest's ledger copies each edge before its first change, without allocating, and the
followers read that ledger as the call ends. If memory runs out or Ctrl-C comes just then, the
ledger is kept, and the next call on the container or on a follower delivers it before all else.
"""

from __future__ import annotations

import weakref
from typing import Any

from dynsld._api.records import Change, Edge
from dynsld._api.vertices import Names
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array


class Follower:
    """Something that is told of each update."""

    def __init__(self, reads_parents: bool) -> None:
        self.reads_parents = reads_parents  # If so, the ledger must note changed parents too.
        self.version = 0  # The number of the last update that it has applied.

    def apply(self, update: Followers) -> None:
        """Take in the last update. If this raises, it is called again for the same update."""
        raise NotImplementedError

    def finish(self) -> None:
        """Do what must wait until `apply` has succeeded. This too may be called again."""
        raise NotImplementedError

    def compacted(self, slots: Int32Array) -> Any:
        """Return a copy of what is kept by slot, in which slot i stands for ``slots[i]``."""

    def adopt(self, compacted: Any) -> None:
        """Switch to such a copy. This cannot fail."""


class Followers:
    """The followers of one container, held weakly, and the last update as they need to see it."""

    def __init__(self, names: Names) -> None:
        self.names = names  # It leads to the forest and the vertices, as they are after the update.
        self.references: list[weakref.ref[Follower]] = []
        self.version = 0  # The number of the last update.
        self.pending = False  # Whether that update has yet to be delivered.
        # The ledger knows only edges. These say what else the update did.
        self.added = 0  # How many of the newest vertices it added.
        self.removed: dict[int, Any] | None = None  # The vertices that it removed, by old slot.
        self.may_split = False  # If not, it has left every cluster whole.

    def name(self, slot: int) -> Any:
        """Return the vertex that is in a slot, or that the update removed from it."""
        if self.removed and slot in self.removed:
            return self.removed[slot]
        return self.names.table.name(slot)

    def alive(self) -> list[Follower]:
        """Return the followers to which something still refers."""
        followers = [reference() for reference in self.references]
        return [follower for follower in followers if follower is not None]

    def add(self, follower: Follower) -> None:
        follower.version = self.version
        self.watch([*self.alive(), follower], self.names)

    def remove(self, follower: Follower | None) -> None:
        self.watch([other for other in self.alive() if other is not follower], self.names)

    def watch(self, followers: list[Follower], names: Names) -> None:
        """Let just these follow the forest behind `names`, or fail and change nothing."""
        references = [weakref.ref(follower) for follower in followers]
        parents = any(follower.reads_parents for follower in followers)
        names.forest.ledger.watch(len(followers) > 0, parents)
        self.references, self.names = references, names

    def move_to(self, names: Names, slots: Int32Array) -> None:
        """Follow a compact copy, in which slot i is ``slots[i]``, or fail and change nothing."""
        followers = self.alive()
        copies = [follower.compacted(slots) for follower in followers]
        self.watch(followers, names)
        for i in range(len(followers)):
            follower = followers[i]
            follower.adopt(copies[i])

    def announce(self, added: int, removed: dict[int, Any] | None, may_split: bool) -> None:
        """Note that an update is done. This cannot fail."""
        if self.references:
            self.added, self.removed, self.may_split = added, removed, may_split
            self.version += 1
            self.pending = True

    def deliver(self) -> None:
        """Bring every follower up to date. If this raises, call it again before anything else."""
        some_died = False
        for reference in self.references:
            follower = reference()
            if follower is None:
                some_died = True
                continue
            if follower.version != self.version:
                follower.apply(self)
                follower.version = self.version
            follower.finish()
        self.names.forest.ledger.clear()
        self.pending, self.removed = False, None
        if some_died:
            self.remove(None)


State = tuple[Any, Any, float, int]
"""The two ends of an edge, its weight, and the age of its parent or NONE."""


class Recording(Follower):
    """The context manager that `record_changes` returns. It sums updates to their net changes.

    It knows edges by their ages and vertices by their names. So it holds on to no id or slot, and
    needs memory only for the edges that were there at its start or are there now. Recordings may
    end in any order.
    """

    def __init__(self, core: Any, followers: Followers, complete: bool) -> None:
        Follower.__init__(self, True)
        self.core, self.followers, self.complete = core, followers, complete

    def __enter__(self) -> list[Change[Any]]:
        with self.core:
            if self in self.followers.alive():
                raise RuntimeError("this block is recording already")
            # The edges that may have changed, and their parents, by age: at the start, and now.
            self.then: dict[int, State] = {}
            self.now: dict[int, State] = {}
            self.arrived: set[int] = set()  # Those of `now` that were not there at the start.
            self.changes: list[Change[Any]] = []
            self.left_again: list[int] = []  # Those of `arrived` that the last update removed.
            self.followers.add(self)
            return self.changes

    def __exit__(self, *error: object) -> None:
        with self.core:
            if self not in self.followers.alive():
                raise RuntimeError("this block is not recording")
            self.followers.remove(self)
            self.changes[:] = self.net_changes()

    def apply(self, update: Followers) -> None:
        before, after = update.names.forest.ledger.states()
        self.left_again = [age for age in before if age not in after and age in self.arrived]
        for age in before:
            if age not in self.then and age not in self.arrived:
                self.then[age] = self.named(before[age])
            self.now.pop(age, None)
        for age in after:
            if age not in self.then:
                self.arrived.add(age)
            self.now[age] = self.named(after[age])

    def finish(self) -> None:
        # If `apply` forgot these itself, a second attempt would take them for edges of the start.
        self.arrived.difference_update(self.left_again)

    def named(self, state: tuple[int, int, int, int]) -> State:
        """Turn the slots and the key of the ledger's state into vertices and a weight."""
        weight = self.followers.names.codec.value(state[2])
        return self.followers.name(state[0]), self.followers.name(state[1]), weight, state[3]

    def net_changes(self) -> list[Change[Any]]:
        """Compare `then` with `now`, and return the differences, oldest edge first."""
        then, now, same = self.then, self.now, self.same_edges()
        found: list[tuple[int, bool, Change[Any]]] = []
        for old, new in same.items():
            parent = then[old][3]
            if new is None:
                if self.complete or parent != NONE:
                    change = Change(_edge(then, old), _edge(then, parent), None, kind="removed")
                    found.append((old, False, change))
            elif same.get(parent, parent) != now[new][3] or (
                self.complete and then[old][2] != now[new][2]
            ):
                change = Change(_edge(now, new), _edge(then, parent), _edge(now, now[new][3]))
                found.append((new, True, change))
        for age in now.keys() - same.values():
            if self.complete or now[age][3] != NONE:
                change = Change(_edge(now, age), None, _edge(now, now[age][3]), kind="added")
                found.append((age, True, change))
        found.sort()
        return [entry[2] for entry in found]

    def same_edges(self) -> dict[int, int | None]:
        """Map each edge of `then` to the one of `now` that counts as the same, or to None.

        An edge that was cut and linked again has a new age, and is recognized by its ends.
        """
        candidates = self.now if self.complete else self.arrived
        by_ends = {frozenset(self.now[age][:2]): age for age in candidates}
        return {
            age: age if age in self.now and not self.complete else by_ends.get(frozenset(state[:2]))
            for age, state in self.then.items()
        }


def _edge(states: dict[int, State], age: int) -> Any:
    return None if age == NONE else Edge(states[age][0], states[age][1], states[age][2])
