"""The state of one tracker: its partition, kept in step with the container, and its events."""

from __future__ import annotations

from typing import Any

import numpy as np

from dynsld._api.followers import Follower, Update
from dynsld._api.records import ClusterEvent
from dynsld._api.vertices import VertexTable
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._forest import readout
from dynsld._forest.forest import Forest
from dynsld._tracking.matching import Matching
from dynsld._tracking.partition import Partition
from dynsld._tracking.pieces import Pieces, add_labelled

Events = list[ClusterEvent[Any]]


class ClusterIds(Follower):
    """The ids of the clusters at the threshold `key`."""

    def __init__(self, oldest_first: Int32Array, key: int) -> None:
        Follower.__init__(self, False)
        self.key = key
        self.partition = Partition()
        self.partition.welcome(oldest_first.tolist())
        self.logs: list[Events] = []  # The lists of the open `record_events` blocks.
        self.unsent: list[tuple[Events, Events]] = []

    def true_labels(self, forest: Forest, vertices: Int32Array) -> Int64Array:
        """Number the clusters from the edges alone."""
        return readout.flat_labels(forest, readout.edges_up_to(forest, self.key), vertices)

    def start_from(
        self, forest: Forest, table: VertexTable, names: list[Any], ids: Int64Array
    ) -> Events:
        """Take on the ids of an earlier run, and return what has happened since."""
        slots, matching = table.place_many(names, False), Matching(self.partition)
        self.partition.assign(slots[slots != NONE], ids[slots != NONE])
        for i in np.flatnonzero(slots == NONE).tolist():
            matching.departures.append((self.partition.named(ids[i]), names[i]))
        vertices = table.by_age()
        add_labelled(matching, vertices.tolist(), self.true_labels(forest, vertices).tolist())
        matching.decide()
        events = self.events(matching, table)
        matching.commit()
        return events

    def hear(self, update: Update) -> int:
        lost, gained = update.forest.ledger.crossings(self.key)
        if not update.parts:
            lost.clear()
        if not (lost or gained or update.fresh or update.gone):
            return 0
        fresh, matching = update.table.newest(update.fresh), Matching(self.partition)
        if fresh:
            self.partition.welcome(fresh)
        if update.gone:
            for v in self.partition.oldest_first(list(update.gone)):
                matching.depart(v, update.gone[v])
        Pieces(matching, update.forest, self.key).add(lost, gained, fresh)
        matching.decide()
        events = self.events(matching, update.table) if self.logs else []
        unsent = [(log, events) for log in self.logs]
        matching.commit()
        self.unsent = unsent
        return 0

    def conclude(self) -> int:
        while self.unsent:
            log, events = self.unsent[0]
            log += events
            del self.unsent[0]
        return 0

    def compacted(self, slots: Int32Array) -> Any:
        return self.partition.compacted(slots)

    def adopt(self, compacted: Any) -> None:
        self.partition = compacted

    def events(self, matching: Matching, table: VertexTable) -> Events:
        return [
            ClusterEvent(
                _kind(len(before), len(after)),
                tuple(before),
                tuple(after),
                (*self.names(moved, table), *gone),
            )
            for before, after, moved, gone in matching.events()
        ]

    def names(self, slots: list[int], table: VertexTable) -> list[Any]:
        """Return the vertices in some slots, in order of creation."""
        return [table.name(slot) for slot in self.partition.oldest_first(slots)]


def _kind(before: int, after: int) -> Any:
    if before == 0 or after == 0:
        return "birth" if after else "death"
    if before == 1:
        return "resize" if after == 1 else "split"
    return "merge" if after == 1 else "regroup"
