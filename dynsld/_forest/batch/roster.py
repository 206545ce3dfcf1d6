"""The edges of a batch enter or leave a forest's store on threads. Others wire their nodes."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import scratch
from dynsld._base.parallel import Job
from dynsld._edges.delisting import Delisting
from dynsld._edges.engine import EdgeArrays
from dynsld._edges.enlisting import Enlisting
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import node_of, port_of
    from dynsld._base.memory import prefetch

_TOUCH, _RELEASE, _LOCATE, _FILL = range(4)
_TOUCHES = 6  # An edge touches its two ports, and their neighbours in the lists.
_AHEAD = 16


class Roster(Job):
    """Some edges, by id. Nothing here can fail."""

    def __init__(self, store: ForestStore, ids: memoryview) -> None:
        Job.__init__(self, store.workers)
        self.store, self.id = store, ids

    def remove(self, delisting: Delisting) -> None:
        """`ForestStore.remove_edge` for each."""
        self.keep()
        self.touch()
        delisting.remove()

    def keep(self) -> None:
        """Tell the ledger, before they come or go."""
        for i in range(len(self.id) if self.store.ledger.open else 0):
            self.store.ledger.keep(self.id[i])

    def touch(self) -> None:
        """Tell the forest's index, while they are in the lists."""
        self.first_note = self.store.index.reserve_notes(_TOUCHES * len(self.id))
        if self.first_note != NONE:
            self.spread(_TOUCH, len(self.id), self.lanes(2 * len(self.id)))

    def release(self) -> None:
        """Free their nodes, so that the last is the first to be used again."""
        self.store.tree.journal_all(self.id, len(self.id))
        self.first_note = self.store.rental.index.reserve_notes(len(self.id))
        self.spread(_RELEASE, len(self.id), self.lanes(2 * len(self.id)))
        self.store.nodes.taken(-len(self.id))

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            soon = self.id[min(i + _AHEAD, stop - 1)]
            if phase == _TOUCH:
                prefetch(self.store.edges.edge[soon].live)
                self.note_around(port_of(self.id[i], 0), self.first_note + _TOUCHES * i)
                self.note_around(port_of(self.id[i], 1), self.first_note + _TOUCHES * i + 3)
            else:
                prefetch(self.store.tree.node[soon].up)
                self.store.nodes.stack_up(self.id[i], i)
                if self.first_note != NONE:
                    self.store.rental.index.write_note(self.first_note + i, self.id[i])

    def note_around(self, port: int, at: int) -> None:
        before, after = self.store.edges.preceding(port), self.store.edges.following(port)
        self.store.index.write_note(at, port)
        self.store.index.write_note(at + 1, port if before == NONE else before)
        self.store.index.write_note(at + 2, port if after == NONE else after)


class Arrivals(Job):
    """New edges, for which there is room. They have their ids already, and enter with `commit`."""

    def __init__(self, store: ForestStore, batch: EdgeArrays) -> None:
        Job.__init__(self, store.workers)
        self.store, count = store, len(batch[0])
        self.u, self.v, self.key, self.age = [column.data for column in batch]
        self.id = scratch(count)
        # By port of the batch: the vertex, and the lightest edge there or NONE.
        self.end, self.foot = [row.data for row in np.empty((2, 2 * count), np.int32)]
        self.spread(_LOCATE, count, self.lanes(2 * count))

    def commit(self) -> int:
        """`ForestStore.add_edge` for each, or raise and add none."""
        roster = Roster(self.store, self.id)
        enlisting = Enlisting(self.store.edges, self.end)
        roster.keep()
        self.spread(_FILL, len(self.id), self.lanes(2 * len(self.id)))
        self.store.nodes.taken(len(self.id))
        enlisting.add(self.id)
        roster.touch()
        return 0

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            if phase == _LOCATE:
                self.id[i] = self.store.nodes.unused(i)
                self.end[2 * i], self.end[2 * i + 1] = self.u[i], self.v[i]
                self.foot[2 * i] = node_of(self.store.tree.leaf[self.u[i]])
                self.foot[2 * i + 1] = node_of(self.store.tree.leaf[self.v[i]])
            else:
                e = self.id[i]
                self.store.tree.node[e].key, self.store.nodes.age[e] = self.key[i], self.age[i]
                self.store.nodes.clear(e, NONE)
