"""Which vertices bear which id. It knows nothing of edges."""

from __future__ import annotations

import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s, resized, roomier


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
