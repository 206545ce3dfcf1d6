"""The rule by which the clusters after an update take over the ids of those before it.

Take the pairs of an old cluster and a new one that share vertices: those that share most first,
then the lower id, then the new cluster with the oldest vertex. A pair is matched if both are still
free. The other new clusters get new ids, in the order of their oldest vertices.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from dynsld._tracking.partition import Cluster, Partition

Event = tuple[list[int], list[int], list[int], list[Any]]
"""The ids before and after, the vertices that got an id or another, and the names of those gone."""

_UNLISTED = 2**63 - 1


class Sets:
    """Disjoint sets of the few objects that an update concerns."""

    def __init__(self) -> None:
        self.above: dict[Any, Any] = {}

    def find(self, item: Hashable) -> Any:
        """Return the representative of an item, which starts in a set of its own."""
        parent = self.above.setdefault(item, item)
        while parent != item:
            self.above[item] = self.above[parent]
            item = self.above[item]
            parent = self.above[item]
        return item

    def unite(self, a: Hashable, b: Hashable) -> int:
        root = self.find(a)
        self.above[self.find(b)] = root
        return 0


class Group:
    """A cluster after the update. Its `rank` counts only the vertices that were listed."""

    def __init__(self) -> None:
        self.cluster: Cluster = None  # type: ignore[assignment]  # Until `decide`.
        self.rank = _UNLISTED
        self.sources = 0  # The old clusters of which it has a piece.
        self.most = 0  # The vertices in its largest listed piece.


class Piece:
    """The vertices that an old cluster shares with a group, or with `old` None its new ones.

    They are not listed if they are all that is left of the old cluster.
    """

    def __init__(self, old: Cluster | None, group: Group, count: int, listed: list[int] | None):
        self.old, self.group, self.count, self.listed = old, group, count, listed

    def precedence(self) -> tuple[int, int, int]:
        return -self.count, 0 if self.old is None else self.old.id, self.group.rank

    def seniority(self) -> int:
        return self.group.rank


class Matching:
    """One update of a partition: add its pieces, `decide`, and `commit`.

    Up to the first vertex that `commit` moves, anything may fail and be done again from the start.
    """

    def __init__(self, partition: Partition) -> None:
        self.partition = partition
        self.pieces: list[Piece] = []
        self.departures: list[tuple[Cluster, Any]] = []  # The vertices that went, by name.
        self.gone: list[int] = []  # Those of them that still have a place in the partition,
        self.losses: dict[Cluster, int] = {}  # and how many these are in each cluster.
        self.listed: set[int] = set()  # All vertices that are gone or in a listed piece.
        self.moving: list[tuple[Cluster, list[int]]] = []
        self.kept: set[Cluster] = set()
        self.born: list[Cluster] = []

    def depart(self, v: int, name: object) -> int:
        """Hear of a vertex that was removed."""
        old = self.partition.cluster_of(v)
        self.departures.append((old, name))
        self.gone.append(v)
        self.listed.add(v)
        self.losses[old] = self.losses.get(old, 0) + 1
        return 0

    def remaining(self, old: Cluster) -> int:
        """Return how many vertices of an old cluster still exist."""
        return old.size - self.losses.get(old, 0)

    def add_listed(self, group: Group, vertices: list[int]) -> int:
        """Add some vertices to a group, from whichever clusters they come."""
        origins: dict[Cluster | None, list[int]] = {}
        for v in vertices:
            group.rank = min(group.rank, self.partition.rank[v])
            origins.setdefault(self.partition.home[v], []).append(v)
        for old, listed in origins.items():
            self.pieces.append(Piece(old, group, len(listed), listed))
            group.most = max(group.most, len(listed))
        self.listed.update(vertices)
        return 0

    def add_rest(self, group: Group, old: Cluster, count: int) -> int:
        """Add what is left of an old cluster: all of it, or more than any other piece of it."""
        self.pieces.append(Piece(old, group, count, None))
        return 0

    def list_rest(self, piece: Piece) -> int:
        if piece.listed is None and piece.old is not None:
            piece.listed = [v for v in self.partition.members(piece.old) if v not in self.listed]
            for v in piece.listed:
                piece.group.rank = min(piece.group.rank, self.partition.rank[v])
        return 0

    def decide(self) -> int:
        """Give each group its cluster, and list the vertices that move."""
        # A group's rank settles ties between listed pieces, unless a larger piece has claimed it.
        for piece in self.pieces:
            if piece.count <= piece.group.most:
                self.list_rest(piece)
        self.pieces.sort(key=Piece.precedence)
        for piece in self.pieces:
            if piece.old is not None and piece.group.cluster is None and piece.old not in self.kept:
                piece.group.cluster = piece.old
                self.kept.add(piece.old)
        nameless = [piece for piece in self.pieces if piece.group.cluster is None]
        nameless.sort(key=Piece.seniority)
        for piece in nameless:
            if piece.group.cluster is None:
                piece.group.cluster = Cluster(self.partition.next_id + len(self.born))
                self.born.append(piece.group.cluster)
        for piece in self.pieces:
            if piece.old is not piece.group.cluster:
                self.list_rest(piece)
                self.moving.append((piece.group.cluster, piece.listed or []))
        return 0

    def events(self) -> list[Event]:
        """Return the sets of old and new clusters that shared vertices join, if they changed."""
        sets = Sets()
        events: dict[Cluster, Event] = {}
        for piece in self.pieces:
            if piece.old is not None:
                sets.unite(piece.old, piece.group.cluster)
        for piece in self.pieces:
            before, after, moved, _ = events.setdefault(sets.find(piece.group.cluster), _blank())
            after.append(piece.group.cluster.id)
            if piece.old is not None:
                before.append(piece.old.id)
            if piece.old is not piece.group.cluster:
                moved += piece.listed or []
        for old, name in self.departures:
            before, _, _, gone = events.setdefault(sets.find(old), _blank())
            before.append(old.id)
            gone.append(name)
        changed = [event for event in events.values() if event[2] or event[3]]
        return sorted([(sorted({*b}), sorted({*a}), moved, gone) for b, a, moved, gone in changed])

    def commit(self) -> int:
        """Change the partition."""
        clusters = self.partition.clusters
        for cluster in self.born:
            clusters[cluster.id] = cluster
        for piece in self.pieces:
            if piece.old is not None and piece.old not in self.kept:
                clusters.pop(piece.old.id, None)
        for cluster, _ in self.departures:
            if cluster not in self.kept:
                clusters.pop(cluster.id, None)
        # From here on nothing allocates.
        for cluster, listed in self.moving:
            for v in listed:
                self.partition.move(v, cluster)
        for v in self.gone:
            self.partition.move(v, None)
        self.partition.next_id += len(self.born)
        return 0


def _blank() -> Event:
    return [], [], [], []
