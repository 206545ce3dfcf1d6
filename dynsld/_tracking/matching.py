"""The rule by which the clusters after an update take over the ids of those before it.

The vertices that an old cluster shares with a new one are an *overlap*. The rule is the greedy
algorithm for a heaviest matching. It goes through the overlaps from the largest to the smallest,
and gives the new cluster the old one's id unless either has been matched already. Of equal overlaps
the lower id goes first, and then the new cluster with the oldest vertex. The new clusters that are
left get new ids, in the order of their oldest vertices.

For example, let the ids be 0 = {a, b, c} and 1 = {d, e}, and let one update make the clusters
{a} and {b, c, d, e}. The overlaps are {b, c}, {d, e} and {a}. The first gives the id 0 to
{b, c, d, e}. The second finds that cluster matched, and the third finds the id 0 taken. So {a} gets
the new id 2, and 1 is retired.

`Partition` stores the ids, `Matching` applies the rule, and `OverlapSearch` finds the overlaps. An
update never lists the largest part of an old cluster unless its id changes or a tie depends on it.
So its cost follows the vertices that move, and not the size of their clusters. The paper has
nothing of this; it needs only the cluster queries of the forest.
"""

from __future__ import annotations

from collections import defaultdict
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

Event = tuple[list[int], list[int], list[int], list[Any]]
"""The ids before, the ids after, the vertices that got an id or another, and the removed names."""

_NO_RANK = 2**63 - 1
_FIRST_LIMIT = 32  # The first attempt to list an overlap gives up beyond this many vertices.


class Cluster:
    """An id, and the head of the list of its vertices."""

    def __init__(self, id: int) -> None:
        self.id, self.size, self.first = id, 0, NONE


class Partition:
    """Says which vertices bear which id, and knows nothing of edges. Vertices are slots."""

    def __init__(self) -> None:
        self.clusters: dict[int, Cluster] = {}
        self.cluster_at: list[Cluster | None] = []  # The cluster of each vertex.
        self.before, self.after = int32s(0), int32s(0)  # Each cluster is a doubly linked list.
        self.rank = int64s(0)  # It rises in the order of the vertices' creation, and settles ties.
        self.next_id = self.next_rank = 0

    def add_vertices(self, vertices: list[int]) -> None:
        """Make room for some new vertices, oldest first, which have no cluster yet."""
        needed = max(vertices, default=NONE) + 1
        if needed > len(self.cluster_at):
            size = roomier(needed) if self.cluster_at else needed
            self.before, self.after = resized(self.before, size), resized(self.after, size)
            self.rank = resized(self.rank, size)
            self.cluster_at.extend([None] * (size - len(self.cluster_at)))
        for v in vertices:
            self.rank[v] = self.next_rank
            self.next_rank += 1

    def compacted(self, vertices: Int32Array) -> Partition:
        """Return a copy in which vertex i is ``vertices[i]``. They are all, oldest first."""
        copy = Partition()
        copy.add_vertices(list(range(len(vertices))))
        copy.assign(np.arange(len(vertices), dtype=np.int32), self.ids(vertices))
        copy.next_id = self.next_id
        return copy

    def cluster_with(self, id: int) -> Cluster:
        """Return the cluster with an id, made if need be. Later ids will be above it."""
        cluster = self.clusters.get(id)
        if cluster is None:
            cluster = self.clusters[id] = Cluster(id)
            self.next_id = max(self.next_id, id + 1)
        return cluster

    def assign(self, vertices: Int32Array, ids: Int64Array) -> None:
        """Give each of some vertices an id."""
        vertex, id = vertices.data, ids.data
        for i in range(len(vertex)):
            self.move(vertex[i], self.cluster_with(id[i]))

    def move(self, v: int, cluster: Cluster | None) -> None:
        """Put a vertex into a cluster, or into none. This allocates nothing."""
        old = self.cluster_at[v]
        if old is not None:
            before, after = self.before[v], self.after[v]
            if before == NONE:
                old.first = after
            else:
                self.after[before] = after
            if after != NONE:
                self.before[after] = before
            old.size -= 1
        self.cluster_at[v] = cluster
        if cluster is not None:
            self.before[v], self.after[v] = NONE, cluster.first
            if cluster.first != NONE:
                self.before[cluster.first] = v
            cluster.first = v
            cluster.size += 1

    def cluster_of(self, v: int) -> Cluster:
        """Return the cluster of a vertex that has one."""
        cluster = self.cluster_at[v]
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
                sound = sound and self.cluster_at[v] is cluster
        require(sound and sorted(listed) == sorted(vertices.tolist()), "a cluster's list is wrong")


class DisjointSets:
    """A union-find with path halving, over the few objects that an update concerns."""

    def __init__(self) -> None:
        self.parent_of: dict[Any, Any] = {}

    def find(self, item: Hashable) -> Any:
        """Return the representative of an item, which starts in a set of its own."""
        while (parent := self.parent_of.setdefault(item, item)) != item:
            self.parent_of[item] = self.parent_of[parent]
            item = self.parent_of[item]
        return item

    def unite(self, a: Hashable, b: Hashable) -> None:
        root = self.find(a)
        self.parent_of[self.find(b)] = root


class NewCluster:
    """A cluster after the update, while it is being matched."""

    def __init__(self, rank: int) -> None:
        self.cluster: Cluster = None  # type: ignore[assignment]  # `decide` sets it.
        self.rank = rank  # The rank of the oldest of its vertices that have been listed.
        self.sources = 0  # The number of old clusters that it overlaps.
        self.largest_listed = 0  # The size of the largest of its overlaps that have been listed.


class Overlap:
    """The `count` vertices that an old cluster shares with a new one, its `target`.

    If `old` is None, they are vertices that the update added. If `listed` is None, they are all
    that remains of the old cluster besides its listed overlaps.
    """

    def __init__(
        self, old: Cluster | None, target: NewCluster, count: int, listed: list[int] | None
    ):
        self.old, self.target, self.count, self.listed = old, target, count, listed

    def precedence(self) -> tuple[int, int, int]:
        """Return the key by which the rule sorts the overlaps."""
        return -self.count, 0 if self.old is None else self.old.id, self.target.rank

    def new_rank(self) -> int:
        return self.target.rank


class Matching:
    """One update of a partition. Add its overlaps, then call `decide`, and then `commit`.

    Until `commit` moves its first vertex, anything may fail and be done again from the start.
    """

    def __init__(self, partition: Partition) -> None:
        self.partition = partition
        self.overlaps: list[Overlap] = []
        self.removed_names: list[tuple[Cluster, Any]] = []  # Each removed vertex, with its cluster.
        self.removed: list[int] = []  # The slots of those that the partition still holds.
        self.losses: dict[Cluster, int] = {}  # How many of those slots each cluster holds.
        self.listed: set[int] = set()  # The vertices that are removed, or in a listed overlap.
        self.matched: set[Cluster] = set()  # The old clusters whose ids go on.
        self.born: list[Cluster] = []  # The clusters that have new ids.
        self.moving: list[tuple[Cluster, list[int]]] = []  # The vertices that go to each cluster.

    def remove_vertex(self, v: int, name: object) -> None:
        """Note a vertex that the update removed."""
        old = self.partition.cluster_of(v)
        self.removed_names.append((old, name))
        self.removed.append(v)
        self.listed.add(v)
        self.losses[old] = self.losses.get(old, 0) + 1

    def add_listed(self, target: NewCluster, vertices: list[int]) -> None:
        """Add some vertices of a new cluster, as one overlap for each old cluster among them."""
        origins: dict[Cluster | None, list[int]] = {}
        for v in vertices:
            target.rank = min(target.rank, self.partition.rank[v])
            origins.setdefault(self.partition.cluster_at[v], []).append(v)
        for old, listed in origins.items():
            self.overlaps.append(Overlap(old, target, len(listed), listed))
            target.largest_listed = max(target.largest_listed, len(listed))
        self.listed.update(vertices)

    def list_rest(self, overlap: Overlap) -> None:
        """List an overlap that has only been counted. This takes the size of its old cluster."""
        if overlap.listed is None and overlap.old is not None:
            overlap.listed = [
                v for v in self.partition.members(overlap.old) if v not in self.listed
            ]
            for v in overlap.listed:
                overlap.target.rank = min(overlap.target.rank, self.partition.rank[v])

    def decide(self) -> None:
        """Give each new cluster its id, and list the vertices that move."""
        # A new cluster's rank can settle a tie between listed overlaps, so it must be exact. That
        # does not matter if an unlisted overlap is larger than them all, since that one goes first.
        for overlap in self.overlaps:
            if overlap.count <= overlap.target.largest_listed:
                self.list_rest(overlap)
        self.overlaps.sort(key=Overlap.precedence)
        for overlap in self.overlaps:
            old = overlap.old
            if old is not None and overlap.target.cluster is None and old not in self.matched:
                overlap.target.cluster = old
                self.matched.add(old)
        unmatched = [overlap for overlap in self.overlaps if overlap.target.cluster is None]
        unmatched.sort(key=Overlap.new_rank)
        for overlap in unmatched:
            if overlap.target.cluster is None:
                overlap.target.cluster = Cluster(self.partition.next_id + len(self.born))
                self.born.append(overlap.target.cluster)
        for overlap in self.overlaps:
            if overlap.old is not overlap.target.cluster:
                self.list_rest(overlap)
                self.moving.append((overlap.target.cluster, overlap.listed or []))

    def events(self) -> list[Event]:
        """Return an event for each changed component of the graph that the overlaps form."""
        sets = DisjointSets()
        events: dict[Cluster, Event] = defaultdict(lambda: ([], [], [], []))
        for overlap in self.overlaps:
            if overlap.old is not None:
                sets.unite(overlap.old, overlap.target.cluster)
        for overlap in self.overlaps:
            before, after, moved, _ = events[sets.find(overlap.target.cluster)]
            after.append(overlap.target.cluster.id)
            if overlap.old is not None:
                before.append(overlap.old.id)
            if overlap.old is not overlap.target.cluster:
                moved += overlap.listed or []
        for old, name in self.removed_names:
            before, _, _, removed = events[sets.find(old)]
            before.append(old.id)
            removed.append(name)
        changed = [event for event in events.values() if event[2] or event[3]]
        return sorted(
            [(sorted({*old}), sorted({*new}), moved, gone) for old, new, moved, gone in changed]
        )

    def commit(self) -> None:
        """Change the partition."""
        clusters = self.partition.clusters
        for cluster in self.born:
            clusters[cluster.id] = cluster
        for overlap in self.overlaps:
            if overlap.old is not None and overlap.old not in self.matched:
                clusters.pop(overlap.old.id, None)
        for cluster, _ in self.removed_names:
            if cluster not in self.matched:
                clusters.pop(cluster.id, None)
        # From here on nothing allocates.
        for cluster, listed in self.moving:
            for v in listed:
                self.partition.move(v, cluster)
        for v in self.removed:
            self.partition.move(v, None)
        self.partition.next_id += len(self.born)


def add_all_overlaps(matching: Matching, vertices: list[int], labels: list[int]) -> None:
    """Describe any update to a matching, given the new cluster of every vertex. O(n)."""
    clusters: dict[int, list[int]] = {}
    for v, label in zip(vertices, labels, strict=True):
        clusters.setdefault(label, []).append(v)
    for members in clusters.values():
        matching.add_listed(NewCluster(_NO_RANK), members)


def lasting_ids(old_ids: Int64Array, labels: Int64Array, next_id: int) -> Int64Array:
    """Apply the rule to two labellings of the same vertices, and return the id of each new label.

    The vertices come oldest first, and `labels` count from 0 by first appearance. In both arrays
    NONE stands for no cluster. New ids count from `next_id`, which is above all used so far.
    """
    matching, count = Matching(Partition()), int(labels.max(initial=NONE)) + 1
    matching.partition.next_id = next_id
    targets = [NewCluster(label) for label in range(count)]
    pairs, sizes = np.unique(((old_ids + 1) * count + labels)[labels != NONE], return_counts=True)
    for pair, size in zip(pairs.tolist(), sizes.tolist(), strict=True):
        old = matching.partition.cluster_with(pair // count - 1) if pair >= count else None
        matching.overlaps.append(Overlap(old, targets[pair % count], size, []))
    matching.decide()
    return np.array([target.cluster.id for target in targets], np.int64)


class OverlapSearch:
    """Finds the overlaps of an update, without looking at the clusters that it left alone.

    It is given the spanning edges up to the threshold `key` that the update lost and gained. A
    *seed* is an end of such an edge, or an added vertex. Every overlap that matters holds a seed.
    """

    def __init__(self, matching: Matching, forest: Forest, key: int) -> None:
        self.matching, self.forest, self.key = matching, forest, key
        self.cluster_at = self.matching.partition.cluster_at

    def add_overlaps(self, lost: Pairs, gained: Pairs, added: list[int]) -> None:
        """Add all overlaps to the matching, which must know the removed vertices already."""
        if lost:
            labels = self.label_by_forest(lost, gained, added)
        else:
            labels = self.label_by_unions(gained, added)
        by_label: dict[Any, NewCluster] = {}
        seeds: dict[Cluster, dict[NewCluster, list[int]]] = {}
        for v, label in labels.items():
            target, old = by_label.get(label), self.cluster_at[v]
            if target is None:
                target = by_label[label] = NewCluster(_NO_RANK)
            if old is None:
                self.matching.add_listed(target, [v])
                continue
            overlaps = seeds.setdefault(old, {})
            target.sources += target not in overlaps
            overlaps.setdefault(target, []).append(v)
        for old, overlaps in seeds.items():
            self.divide(old, overlaps)

    def label_by_unions(self, gained: Pairs, added: list[int]) -> dict[int, Any]:
        """Label the seeds by their new clusters, after an update that only merged clusters."""
        old, sets, seeds = self.cluster_at, DisjointSets(), list(added)
        for u, v in gained:
            if old[u] is None or old[u] is not old[v]:
                sets.unite(old[u] or u, old[v] or v)  # An added vertex stands for itself.
                seeds += u, v
        return {v: sets.find(old[v] or v) for v in seeds}

    def label_by_forest(self, lost: Pairs, gained: Pairs, added: list[int]) -> dict[int, Any]:
        """Label the seeds by their new clusters, after any update."""
        seeds = {v for pair in lost | gained for v in pair}
        # Each lost edge makes one more part. If there are as many parts as seeds, then each seed
        # is in a cluster of its own, and the forest need not be asked.
        apart = not gained and len(seeds) == len(lost) + len({self.cluster_at[v] for v in seeds})
        seeds.update(added)
        seeds.difference_update(self.matching.removed)
        return {v: v if apart else self.forest.cluster_top(v, self.key) for v in seeds}

    def divide(self, old: Cluster, overlaps: dict[NewCluster, list[int]]) -> None:
        """Add the overlaps of an old cluster, given the seeds of each.

        They are listed within a limit that doubles, until only one is left and it is the largest.
        That one is counted by subtraction, so the time follows the sizes of the others.
        """
        rest, largest, limit = old.size - self.matching.losses.get(old, 0), 0, _FIRST_LIMIT
        while len(overlaps) > 1 or (overlaps and rest <= largest):
            for target in list(overlaps):
                seeds = overlaps[target]
                if target.sources == 1:
                    overlap = self.forest.cluster(seeds[0], self.key, limit)
                    overlap = [v for v in overlap if self.cluster_at[v] is old]
                else:
                    overlap = self.list_by_search(old, seeds, limit)
                if overlap:
                    self.matching.add_listed(target, overlap)
                    rest, largest = rest - len(overlap), max(largest, len(overlap))
                    del overlaps[target]
            limit *= 2
        for target in overlaps:
            self.matching.overlaps.append(Overlap(old, target, rest, None))

    def list_by_search(self, old: Cluster, seeds: list[int], limit: int) -> list[int]:
        """List an overlap by a graph search, or return nothing if it is larger than `limit`.

        This serves when the new cluster overlaps other old ones too, and so may be far larger.
        """
        overlap, unread = set(seeds), list(seeds)
        while unread and len(overlap) <= limit:
            for port in self.forest.ports(unread.pop()):
                v = self.forest.vertex(opposite(port))
                light = self.forest.key(node_of(port)) <= self.key
                if light and self.cluster_at[v] is old and v not in overlap:
                    overlap.add(v)
                    unread.append(v)
        return [] if unread else list(overlap)
