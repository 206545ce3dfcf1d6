"""Sums the updates of a ``with`` block to its net changes.

A block knows edges by their ages and vertices by their names. So it holds on to no id or slot,
and needs memory only for the edges that were there at its start or are there now.
"""

from __future__ import annotations

from typing import Any

from dynsld._api.core import Core
from dynsld._api.followers import Follower, Update
from dynsld._api.records import Change, Edge
from dynsld._base.constants import NONE

State = tuple[Any, Any, float, int]
"""The two ends of an edge, its weight, and the age of its parent or NONE."""


class Block(Follower):
    """The context manager that `record_changes` returns. Blocks may close in any order."""

    def __init__(self, core: Core, complete: bool) -> None:
        Follower.__init__(self, True)
        self.core, self.complete = core, complete
        # By age, the edges that may have changed and their parents: at the start, and now.
        self.then: dict[int, State] = {}
        self.now: dict[int, State] = {}
        self.arrived: set[int] = set()  # Those of `now` that were not there at the start.
        self.passed: list[int] = []  # Those that have just gone again.
        self.changes: list[Change[Any]] = []

    def __enter__(self) -> list[Change[Any]]:
        with self.core:
            if self in self.core.followers.alive():
                raise RuntimeError("this block is recording already")
            self.then, self.now, self.arrived, self.changes = {}, {}, set(), []
            self.core.followers.add(self)
            return self.changes

    def __exit__(self, *error: object) -> None:
        with self.core:
            if self not in self.core.followers.alive():
                raise RuntimeError("this block is not recording")
            self.core.followers.remove(self)
            self.changes[:] = self.report()

    def hear(self, update: Update) -> int:
        before, after = update.forest.ledger.states()
        self.passed = [age for age in before if age not in after and age in self.arrived]
        for age in before:
            if age not in self.then and age not in self.arrived:
                self.then[age] = self.named(before[age], update)
            self.now.pop(age, None)
        for age in after:
            if age not in self.then:
                self.arrived.add(age)
            self.now[age] = self.named(after[age], update)
        return 0

    def conclude(self) -> int:
        self.arrived.difference_update(self.passed)
        return 0

    def named(self, state: tuple[int, int, int, int], update: Update) -> State:
        weight = self.core.names.codec.value(state[2])
        return update.name(state[0]), update.name(state[1]), weight, state[3]

    def report(self) -> list[Change[Any]]:
        """Return the net changes, oldest edge first."""
        then, now, heirs = self.then, self.now, self.heirs()
        found: list[tuple[int, bool, Change[Any]]] = []
        for age, heir in heirs.items():
            parent = then[age][3]
            if heir is None:
                if self.complete or parent != NONE:
                    change = Change(_edge(then, age), _edge(then, parent), None, kind="removed")
                    found.append((age, False, change))
            elif heirs.get(parent, parent) != now[heir][3] or (
                self.complete and then[age][2] != now[heir][2]
            ):
                change = Change(_edge(now, heir), _edge(then, parent), _edge(now, now[heir][3]))
                found.append((heir, True, change))
        for age in now.keys() - heirs.values():
            if self.complete or now[age][3] != NONE:
                change = Change(_edge(now, age), None, _edge(now, now[age][3]), kind="added")
                found.append((age, True, change))
        found.sort()
        return [entry[2] for entry in found]

    def heirs(self) -> dict[int, int | None]:
        """Map each edge of `then` to the one of `now` that counts as the same, if any."""
        by_ends = {
            frozenset(self.now[age][:2]): age
            for age in (self.now if self.complete else self.arrived)
        }
        return {
            age: age if age in self.now and not self.complete else by_ends.get(frozenset(state[:2]))
            for age, state in self.then.items()
        }


def _edge(states: dict[int, State], age: int) -> Any:
    return None if age == NONE else Edge(states[age][0], states[age][1], states[age][2])
