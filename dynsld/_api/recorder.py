"""Turns the engine's journal into the net parent changes of a ``with`` block.

While a block is open, neither edge ids nor vertex slots are reused. So an edge is new to a block
if its id is past those in use when the block began, and a cut edge stays readable.
"""

from __future__ import annotations

from typing import Any

import cython

from dynsld._api.records import Change, Edge
from dynsld._api.vertices import VertexTable
from dynsld._base.constants import NONE
from dynsld._base.guard import Guard
from dynsld._base.keys import FloatCodec
from dynsld._forest.forest import Forest

if not cython.compiled:
    from dynsld._base.encodings import node_of


class Recorder:
    """The open blocks of one container. They share one journal, and may close in any order."""

    def __init__(self, forest: Forest, table: VertexTable, guard: Guard) -> None:
        self.forest = forest
        self.table = table
        self.guard = guard
        self.codec = FloatCodec()
        self.blocks: list[Block] = []
        self.departed: dict[int, Any] = {}  # The names of removed vertices, by slot.

    def open(self, block: Block) -> int:
        if block in self.blocks:
            raise RuntimeError("this block is recording already")
        blocks = [*self.blocks, block]
        block.first_new = self.forest.next_id()
        block.parents, block.originals, block.changes = {}, {}, []
        if self.blocks:
            self.drain()
        else:
            self.forest.start_journal()
        self.blocks = blocks
        self.table.recycling = False
        return 0

    def close(self, block: Block) -> list[Change[Any]]:
        if block not in self.blocks:
            raise RuntimeError("this block is not recording")
        try:
            self.drain()
            return block.report()
        finally:
            self.blocks.remove(block)
            if not self.blocks:
                self.forest.stop_journal()
                self.table.recycling = True
                self.departed.clear()

    def drain(self) -> int:
        """Hand the journal to the open blocks. Each keeps the first parent that it hears of."""
        edges, parents = self.forest.take_journal()
        moved, parent = edges.data, parents.data
        for i in range(len(moved)):
            if not self.forest.is_live(moved[i]) or self.forest.parent(moved[i]) != parent[i]:
                for block in self.blocks:
                    block.parents.setdefault(moved[i], parent[i])
        return 0

    def keep_pair(self, u: int, v: int) -> int:
        """Call before the edge between two slots gets another weight or another end."""
        port = self.forest.find(u, v) if self.blocks else NONE
        return 0 if port == NONE else self.keep_edges([port])

    def keep_edges(self, ports: list[int]) -> int:
        """`keep_pair` for the edges of some ports."""
        for block in self.blocks:
            for port in ports:
                block.originals.setdefault(node_of(port), self.facts(node_of(port)))
        return 0

    def keep_vertex(self, slot: int) -> int:
        """Call before a vertex is removed."""
        if self.blocks:
            self.departed[slot] = self.table.name(slot)
        return 0

    def facts(self, e: int) -> tuple[int, int, int]:
        return self.forest.end(e, 0), self.forest.end(e, 1), self.forest.key(e)

    def name(self, slot: int) -> Any:
        return self.departed[slot] if slot in self.departed else self.table.name(slot)

    def record(self, facts: tuple[int, int, int]) -> Edge[Any]:
        return Edge(self.name(facts[0]), self.name(facts[1]), self.codec.value(facts[2]))


class Block:
    """The context manager that `record_changes` returns."""

    def __init__(self, recorder: Recorder) -> None:
        self.recorder = recorder
        self.first_new = 0
        self.parents: dict[int, int] = {}  # At the start, for each edge that may have moved.
        self.originals: dict[int, tuple[int, int, int]] = {}
        self.changes: list[Change[Any]] = []

    def __enter__(self) -> list[Change[Any]]:
        self.recorder.guard.enter()
        try:
            self.recorder.open(self)
            return self.changes
        finally:
            self.recorder.guard.leave()

    def __exit__(self, *error: object) -> None:
        self.recorder.guard.enter()
        try:
            self.changes[:] = self.recorder.close(self)
        finally:
            self.recorder.guard.leave()

    def report(self) -> list[Change[Any]]:
        """Return the net changes, oldest edge first."""
        forest, successors = self.recorder.forest, self.successors()
        # From each edge, by its present id if it has one, to its first parent.
        parents = {e: NONE for e in self.parents if e >= self.first_new and forest.is_live(e)}
        for e in self.parents:
            if e < self.first_new:
                parents[successors.get(e, e)] = self.parents[e]
        changes = []
        for _, e in sorted([(forest.age(x), x) for x in parents]):
            old = parents[e]
            new = forest.parent(e) if forest.is_live(e) else NONE
            if successors.get(old, old) != new:
                edge = self.now(e) if forest.is_live(e) else self.then(e)
                changes.append(Change(edge, self.then(old), self.now(new)))
        return changes

    def successors(self) -> dict[int, int]:
        """Map each old edge that was cut to the new edge between the same vertices, if any."""
        recorder, forest, successors = self.recorder, self.recorder.forest, {}
        for e in self.parents:
            if e < self.first_new and not forest.is_live(e):
                u, v, _ = self.originals.get(e) or recorder.facts(e)
                if u in recorder.departed:
                    u = recorder.table.find(recorder.departed[u])
                if v in recorder.departed:
                    v = recorder.table.find(recorder.departed[v])
                port = NONE if u == NONE or v == NONE else forest.find(u, v)
                if node_of(port) >= self.first_new:
                    successors[e] = node_of(port)
        return successors

    def then(self, e: int) -> Any:
        """Return an edge as it was when the block began; None for NONE."""
        return self.recorder.record(self.originals[e]) if e in self.originals else self.now(e)

    def now(self, e: int) -> Any:
        """Return an edge as it is, or as it last was; None for NONE."""
        return None if e == NONE else self.recorder.record(self.recorder.facts(e))
