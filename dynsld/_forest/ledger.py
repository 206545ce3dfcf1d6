"""What an update has done to a forest, for the trackers and recordings that follow it.

An id may be freed and given out again within one update. So the ledger copies each edge as it was
before its first change, and reports edges by their ages, which are never shared.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import int32s, resized, table
from dynsld._dendrogram.tree import Dendrogram, Journal
from dynsld._edges.adjacency import Adjacency

if not cython.compiled:
    from dynsld._base.encodings import node_of

Pairs = set[tuple[int, int]]
States = dict[int, tuple[int, int, int, int]]
"""By the age of an edge: its two ends, its key, and the age of its parent or NONE."""


class EntryRow(ctypes.Structure):
    """The edge that an id stood for before its first change."""

    _fields_: ClassVar = [
        ("key", ctypes.c_int64),
        ("age", ctypes.c_int64),
        ("u", ctypes.c_int32),
        ("v", ctypes.c_int32),
        ("edge", ctypes.c_int32),
        ("live", ctypes.c_int32),
    ]
    key: int
    age: int
    u: int
    v: int
    edge: int
    live: int


class Ledger:
    """Entries are made without allocating, so an update cannot fail on them."""

    def __init__(self, tree: Dendrogram, edges: Adjacency) -> None:
        self.tree, self.nodes, self.edges = tree, tree.nodes, edges
        self.open = False
        self.count = 0
        # These are kept while the ledger is closed, since making them takes O(n).
        self.entry = table(EntryRow, 0)
        self.line = int32s(0)  # Each id has the number of its entry, counted from 1, or 0.
        self.journal = Journal()

    def watch(self, edges: bool, parents: bool) -> None:
        """Say whether to note the changes of edges from now on, and with them those of parents."""
        if edges:
            self.make_room()
        if parents:
            self.journal.grow(self.nodes.capacity)
        self.open, self.tree.journal = edges, self.journal if parents else None

    def make_room(self) -> None:
        if len(self.line) < self.nodes.capacity:
            self.entry = table(EntryRow, self.nodes.capacity, self.entry if self.count else None)
            self.line = resized(self.line, self.nodes.capacity)

    def keep(self, e: int) -> None:
        """Call before an edge comes, goes, or gets another end or key."""
        if self.open and not self.line[e]:
            i = self.count
            self.count = self.line[e] = i + 1
            self.entry[i].edge, self.entry[i].live = e, self.edges.edge[e].live
            self.entry[i].u, self.entry[i].v = self.edges.edge[e].end[0], self.edges.edge[e].end[1]
            self.entry[i].key, self.entry[i].age = self.nodes.node[e].key, self.nodes.age[e]

    def keep_all(self, ids: memoryview) -> None:
        """Do `keep` for each of some edges."""
        if self.open:
            for i in range(len(ids)):
                self.keep(ids[i])

    def clear(self) -> None:
        """Forget all that was noted."""
        for i in range(self.count):
            self.line[self.entry[i].edge] = 0
        self.count = 0
        self.journal.clear()

    def crossings(self, key: int) -> tuple[Pairs, Pairs]:
        """Return the pairs of vertices that have lost an edge up to `key`, and that gained one."""
        before, after = set(), set()
        for i in range(self.count):
            e = self.entry[i].edge
            if self.entry[i].live and self.entry[i].key <= key:
                before.add((self.entry[i].u, self.entry[i].v))
            if self.edges.edge[e].live and self.nodes.node[e].key <= key:
                after.add((self.edges.edge[e].end[0], self.edges.edge[e].end[1]))
        return (before - after, after - before) if before and after else (before, after)

    def states(self) -> tuple[States, States]:
        """Return how some edges were and are: all that may have changed, and their parents."""
        former = self.former_parents()
        for e in list(former):
            for parent in (former[e], self.parent(e)):
                if parent != NONE:
                    former.setdefault(parent, self.parent(parent))
        before: States = {}
        after: States = {}
        for e in former:
            u, v = self.edges.edge[e].end[0], self.edges.edge[e].end[1]
            key, parent, i = self.nodes.node[e].key, self.parent(e), self.line[e] - 1
            if self.edges.edge[e].live:
                after[self.age(e)] = u, v, key, self.age(parent)
            if i != NONE:
                u, v, key = self.entry[i].u, self.entry[i].v, self.entry[i].key
            if i == NONE or self.entry[i].live:
                before[self.former_age(e)] = u, v, key, self.former_age(former[e])
        return before, after

    def former_parents(self) -> dict[int, int]:
        """Map to its old parent each id that has an entry, hangs from one that has, or moved."""
        former = {}
        for i in range(self.count):
            e = self.entry[i].edge
            former[e] = self.parent(e)
            for side in range(2):
                if self.nodes.node[e].child[side] >= 0:
                    former[self.nodes.node[e].child[side]] = e
        for i in range(self.journal.count):
            e = self.journal.moved[i]
            if self.journal.parent[i] != self.parent(e):
                former[e] = self.journal.parent[i]
        return former

    def parent(self, e: int) -> int:
        return node_of(self.nodes.node[e].up) if self.edges.edge[e].live else NONE

    def age(self, e: int) -> int:
        return NONE if e == NONE else self.nodes.age[e]

    def former_age(self, e: int) -> int:
        return self.entry[self.line[e] - 1].age if e != NONE and self.line[e] else self.age(e)
