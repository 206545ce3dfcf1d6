"""The rule by which the clusters after an update take over the ids of those before it.

Take the pairs of an old cluster and a new one that share vertices: those that share most first,
then the lower id, then the new cluster with the oldest vertex. A pair is matched if both are still
free. The other new clusters get new ids, in the order of their oldest vertices.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import cython
import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s, resized, roomier
from dynsld._forest.forest import Forest
from dynsld._forest.ledger import Pairs

if not cython.compiled:
    from dynsld._base.encodings import node_of, opposite


# Which vertices bear which id. It knows nothing of edges.


class Cluster:
    """An id, and the head of the list of its vertices."""

    def __init__(self, id: int) -> None:
        self.id, self.size, self.first = id, 0, NONE


class Partition:
    """A vertex's `rank` is its place in the order of creation, which settles ties."""

    def __init__(self) -> None:
        self.clusters: dict[int, Cluster] = {}
        self.home: list[Cluster | None] = []  # For each vertex.
        self.before, self.after, self.rank = int32s(0), int32s(0), int64s(0)
        self.next_id = self.next_rank = 0

    def welcome(self, vertices: list[int]) -> int:
        """Make room for some new vertices, oldest first, which have no cluster yet."""
        needed = max(vertices, default=NONE) + 1
        if needed > len(self.home):
            size = roomier(needed) if self.home else needed
            self.before, self.after = resized(self.before, size), resized(self.after, size)
            self.rank = resized(self.rank, size)
            self.home.extend([None] * (size - len(self.home)))
        for v in vertices:
            self.rank[v] = self.next_rank
            self.next_rank += 1
        return 0

    def compacted(self, vertices: Int32Array) -> Partition:
        """Return a copy in which vertex i is ``vertices[i]``. They are all, oldest first."""
        copy = Partition()
        copy.welcome(list(range(len(vertices))))
        copy.assign(np.arange(len(vertices), dtype=np.int32), self.ids(vertices))
        copy.next_id = self.next_id
        return copy

    def named(self, id: int) -> Cluster:
        """Return the cluster with an id, made if need be. Later ids will be above it."""
        cluster = self.clusters.get(id)
        if cluster is None:
            cluster = self.clusters[id] = Cluster(id)
            self.next_id = max(self.next_id, id + 1)
        return cluster

    def assign(self, vertices: Int32Array, ids: Int64Array) -> int:
        """Give each of some vertices an id."""
        vertex, id = vertices.data, ids.data
        for i in range(len(vertex)):
            self.move(vertex[i], self.named(id[i]))
        return 0

    def move(self, v: int, cluster: Cluster | None) -> None:
        """Put a vertex into a cluster, or into none. This allocates nothing."""
        old = self.home[v]
        if old is not None:
            before, after = self.before[v], self.after[v]
            if before == NONE:
                old.first = after
            else:
                self.after[before] = after
            if after != NONE:
                self.before[after] = before
            old.size -= 1
        self.home[v] = cluster
        if cluster is not None:
            self.before[v], self.after[v] = NONE, cluster.first
            if cluster.first != NONE:
                self.before[cluster.first] = v
            cluster.first = v
            cluster.size += 1

    def cluster_of(self, v: int) -> Cluster:
        """Return the cluster of a vertex that has one."""
        cluster = self.home[v]
        if cluster is None:
            raise AssertionError("a vertex has no cluster")
        return cluster

    def members(self, cluster: Cluster) -> list[int]:
        """Return the vertices of a cluster, in no set order."""
        members, v = [], cluster.first
        while v != NONE:
            members.append(v)
            v = self.after[v]
        return members

    def oldest_first(self, vertices: list[int]) -> list[int]:
        """Return some vertices in order of creation."""
        return sorted(vertices, key=self.rank_of)

    def rank_of(self, v: int) -> int:
        return self.rank[v]

    def ids(self, vertices: Int32Array) -> Int64Array:
        """Return the id of each of some vertices."""
        vertex, id = vertices.data, int64s(len(vertices))
        for i in range(len(vertex)):
            id[i] = self.cluster_of(vertex[i]).id
        return np.asarray(id)

    def audit(self, vertices: Int32Array, labels: Int64Array) -> None:
        """Check the lists, and that they group all vertices, oldest first, as `labels` does."""
        ids, listed = self.ids(vertices), []
        pairs = np.unique(np.column_stack([ids, labels]), axis=0)
        require(len(pairs) == len(self.clusters) == len(np.unique(labels)), "the ids are wrong")
        require(np.diff(np.asarray(self.rank)[vertices]) > 0, "a vertex has lost its rank")
        sound = True
        for id, cluster in self.clusters.items():
            members = self.members(cluster)
            listed += members
            sound = sound and id == cluster.id < self.next_id and len(members) == cluster.size > 0
            for v in members:
                sound = sound and self.home[v] is cluster
        require(sound and sorted(listed) == sorted(vertices.tolist()), "a cluster's list is wrong")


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


# Finds the pieces of a matching, without a look at the clusters that an update left alone.
#
# A *seed* is a new vertex, or an end of an edge that came or went. Every piece holds one. The
# pieces of an old cluster are listed from their seeds within a limit that doubles until at most one
# is left, so the largest is never listed, and the cost follows the others.

_FIRST_LIMIT = 32


def add_labelled(matching: Matching, vertices: list[int], labels: list[int]) -> None:
    """Describe any update, by the clusters of all vertices."""
    clusters: dict[int, list[int]] = {}
    for v, label in zip(vertices, labels, strict=True):
        clusters.setdefault(label, []).append(v)
    for members in clusters.values():
        matching.add_listed(Group(), members)


class Pieces:
    """Describes an update by the spanning edges up to `key` that it lost and gained."""

    def __init__(self, matching: Matching, forest: Forest, key: int) -> None:
        self.matching, self.forest, self.key = matching, forest, key
        self.home = self.matching.partition.home

    def add(self, lost: Pairs, gained: Pairs, fresh: list[int]) -> int:
        """Add all pieces. The matching has heard of the vertices that went."""
        labels = self.parted(lost, gained, fresh) if lost else self.joined(gained, fresh)
        groups: dict[Any, Group] = {}
        seeds: dict[Cluster, dict[Group, list[int]]] = {}
        for v, label in labels.items():
            group, old = groups.get(label), self.home[v]
            if group is None:
                group = groups[label] = Group()
            if old is None:
                self.matching.add_listed(group, [v])
                continue
            pieces = seeds.setdefault(old, {})
            group.sources += group not in pieces
            pieces.setdefault(group, []).append(v)
        for old, pieces in seeds.items():
            self.divide(old, pieces)
        return 0

    def joined(self, gained: Pairs, fresh: list[int]) -> dict[int, Any]:
        """Label the seeds by their new clusters, where none has parted."""
        home, sets, seeds = self.home, Sets(), list(fresh)
        for u, v in gained:
            if home[u] is None or home[u] is not home[v]:
                sets.unite(home[u] or u, home[v] or v)  # A fresh vertex stands for itself.
                seeds += u, v
        return {v: sets.find(home[v] or v) for v in seeds}

    def parted(self, lost: Pairs, gained: Pairs, fresh: list[int]) -> dict[int, Any]:
        """Label the seeds by their new clusters, whatever has happened."""
        seeds = {v for pair in lost | gained for v in pair}
        # Each lost edge makes one more part. If those are as many as the seeds, each has its own.
        apart = not gained and len(seeds) == len(lost) + len({self.home[v] for v in seeds})
        seeds.update(fresh)
        seeds.difference_update(self.matching.gone)
        return {v: v if apart else self.forest.cluster_top(v, self.key) for v in seeds}

    def divide(self, old: Cluster, pieces: dict[Group, list[int]]) -> int:
        """Add the pieces of an old cluster, given the seeds of each."""
        rest, largest, limit = self.matching.remaining(old), 0, _FIRST_LIMIT
        while len(pieces) > 1 or (pieces and rest <= largest):
            for group in list(pieces):
                seeds = pieces[group]
                if group.sources == 1:
                    piece = self.forest.cluster(seeds[0], self.key, limit)
                    piece = [v for v in piece if self.home[v] is old]
                else:
                    piece = self.flood(old, seeds, limit)
                if piece:
                    self.matching.add_listed(group, piece)
                    rest, largest = rest - len(piece), max(largest, len(piece))
                    del pieces[group]
            limit *= 2
        for group in pieces:
            self.matching.add_rest(group, old, rest)
        return 0

    def flood(self, old: Cluster, seeds: list[int], limit: int) -> list[int]:
        """Return a piece that may have joined a far larger cluster; nothing if above `limit`."""
        piece, unread = set(seeds), list(seeds)
        while unread and len(piece) <= limit:
            for port in self.forest.ports(unread.pop()):
                v = self.forest.vertex(opposite(port))
                light = self.forest.key(node_of(port)) <= self.key
                if light and self.home[v] is old and v not in piece:
                    piece.add(v)
                    unread.append(v)
        return [] if unread else list(piece)
