"""Carries the news of each update to the container's trackers.

An update drafts its news before it changes anything, and publishes it without allocating. The
trackers take it in as the call ends. If memory runs out or Ctrl-C comes just then, the news is
kept, and the next call on the container or on a tracker delivers it before anything else.
"""

from __future__ import annotations

import weakref
from typing import Any

import numpy as np

from dynsld._api.records import ClusterEvent
from dynsld._api.vertices import VertexTable
from dynsld._base.constants import HEAVIEST, LIGHTEST, NONE
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._forest import readout
from dynsld._forest.forest import Forest
from dynsld._tracking.matching import Matching
from dynsld._tracking.partition import Partition
from dynsld._tracking.pieces import Parting, add_joined, add_labelled

Events = list[ClusterEvent[Any]]


class News:
    """What one update does to the clusters at every threshold."""

    def __init__(self) -> None:
        self.parts = self.sure = False  # As in `Parting`. If it does not part, it joins.
        self.ceiling = HEAVIEST  # At thresholds from this key up, nothing changes.
        self.pairs: list[tuple[int, int, int]] = []  # Each counts at thresholds from its key up.
        self.gone, self.name = NONE, None  # A vertex that is removed.
        self.fresh = 0  # How many vertices are new.


class Follower:
    """The state of one tracker."""

    def __init__(self, forest: Forest, table: VertexTable, key: int) -> None:
        self.forest, self.table, self.key = forest, table, key
        self.partition = Partition()
        self.partition.welcome(self.table.by_age().tolist())
        self.logs: list[Events] = []  # The lists of the open `record_events` blocks.
        self.unsent: list[tuple[Events, Events]] = []
        self.heard = 0  # The number of the last news taken in.

    def true_labels(self, vertices: Int32Array) -> Int64Array:
        """Number the clusters from the edges alone."""
        return readout.flat_labels(
            self.forest, readout.edges_up_to(self.forest, self.key), vertices
        )

    def start_from(self, names: list[Any], ids: Int64Array) -> Events:
        """Take on the ids of an earlier run, and return what has happened since."""
        slots, matching = self.table.place_many(names, False), Matching(self.partition)
        self.partition.assign(slots[slots != NONE], ids[slots != NONE])
        for i in np.flatnonzero(slots == NONE).tolist():
            matching.departures.append((self.partition.named(ids[i]), names[i]))
        vertices = self.table.by_age()
        add_labelled(matching, vertices.tolist(), self.true_labels(vertices).tolist())
        matching.decide()
        events = self.events(matching)
        matching.commit()
        return events

    def hear(self, news: News, fresh: list[int]) -> int:
        """Take in an update, or fail and change nothing that anyone can see."""
        pairs = [(u, v) for u, v, key in news.pairs if key <= self.key < news.ceiling]
        if not pairs and not fresh and news.gone == NONE:
            return 0
        if fresh:
            self.partition.welcome(fresh)
        matching = Matching(self.partition)
        if news.gone != NONE:
            matching.depart(news.gone, news.name)
        if news.parts:
            Parting(matching, self.forest, self.key, news.sure).add(pairs, fresh)
        else:
            add_joined(matching, pairs, fresh)
        matching.decide()
        events = self.events(matching) if self.logs else []
        unsent = [(log, events) for log in self.logs]
        matching.commit()
        self.unsent = unsent
        return 0

    def send(self) -> int:
        while self.unsent:
            log, events = self.unsent[0]
            log += events
            del self.unsent[0]
        return 0

    def events(self, matching: Matching) -> Events:
        return [
            ClusterEvent(
                _kind(len(before), len(after)),
                tuple(before),
                tuple(after),
                (*self.names(moved), *gone),
            )
            for before, after, moved, gone in matching.events()
        ]

    def names(self, slots: list[int]) -> list[Any]:
        """Return the vertices in some slots, in order of creation."""
        return [self.table.name(slot) for slot in self.partition.oldest_first(slots)]


class Followers:
    """The trackers of one container, held weakly. With none, drafting does nothing."""

    def __init__(self, forest: Forest, table: VertexTable) -> None:
        self.forest, self.table = forest, table
        self.references: list[weakref.ref[Follower]] = []
        self.highest = LIGHTEST  # No tracker's key is above this.
        self.draft: News | None = None
        self.published: News | None = None
        self.edition = 0  # The number of the last news published.

    def add(self, follower: Follower) -> int:
        self.remove(None)
        follower.heard, self.highest = self.edition, max(self.highest, follower.key)
        self.references.append(weakref.ref(follower))
        return 0

    def remove(self, follower: Follower | None) -> int:
        """Drop a follower, and those to which nothing refers."""
        self.references = [ref for ref in self.references if ref() not in (None, follower)]
        return 0

    # Drafts. An update joins or parts, and never does both.

    def news(self) -> News:
        if self.draft is None:
            self.draft = News()
        return self.draft

    def joining(self, u: int, v: int, key: int) -> int:
        """Two vertices will be in one cluster at every threshold from `key` up."""
        if self.references and key <= self.highest:
            self.news().pairs.append((u, v, key))
        return 0

    def joining_many(self, us: Int32Array, vs: Int32Array, keys: Int64Array) -> int:
        if self.references:
            low = keys <= self.highest
            pairs = zip(us[low].tolist(), vs[low].tolist(), keys[low].tolist(), strict=True)
            self.news().pairs.extend(pairs)
        return 0

    def parting(self, u: int, v: int, key: int, sure: bool) -> int:
        """Two vertices that are in one cluster from `key` up may part; all do if it is `sure`."""
        if self.references and key <= self.highest:
            news = self.news()
            news.parts, news.sure = True, sure
            news.pairs.append((u, v, key))
        return 0

    def cutting(self, u: int, v: int, sure: bool) -> int:
        """The edge between two vertices will go. Only a spanning one matters."""
        e = self.forest.edge_between(u, v) if self.references else NONE
        return 0 if e == NONE else self.parting(u, v, self.forest.key(e), sure)

    def raising(self, u: int, v: int, key: int, sure: bool) -> int:
        """The edge between two vertices will get a heavier key."""
        self.cutting(u, v, sure)
        if self.draft is not None:
            self.draft.ceiling = key
        return 0

    def removing(self, v: int) -> int:
        """A vertex will go."""
        if self.references:
            news = self.news()
            news.gone, news.name = v, self.table.name(v)
        return 0

    def adding(self) -> int:
        """Some vertices may come."""
        if self.references:
            self.news()
        return 0

    def publish(self, fresh: int) -> None:
        """The update is done, and has added some vertices."""
        if self.draft is not None:
            self.draft.fresh = fresh
            self.published, self.draft = self.draft, None
            self.edition += 1

    def deliver(self) -> int:
        """Bring every tracker up to date. If this raises, call it again before the next update."""
        news = self.published
        if news is None:
            return 0
        fresh, dead = self.table.newest(news.fresh), False
        for reference in self.references:
            follower = reference()
            if follower is None:
                dead = True
                continue
            if follower.heard != self.edition:
                follower.hear(news, fresh)
                follower.heard = self.edition
            follower.send()
        self.published = None
        return self.remove(None) if dead else 0


def _kind(before: int, after: int) -> Any:
    if before == 0 or after == 0:
        return "birth" if after else "death"
    if before == 1:
        return "resize" if after == 1 else "split"
    return "merge" if after == 1 else "regroup"
