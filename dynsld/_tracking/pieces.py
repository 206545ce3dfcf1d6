"""Finds the pieces of a matching, without a look at the clusters that an update left alone.

A *seed* is a new vertex, or an end of an edge that came or went. Every piece holds one. The pieces
of an old cluster are listed from their seeds within a limit that doubles until at most one is left,
so the largest is never listed, and the cost follows the others.
"""

from __future__ import annotations

from typing import Any

import cython

from dynsld._forest.forest import Forest
from dynsld._forest.ledger import Pairs
from dynsld._tracking.matching import Group, Matching, Sets
from dynsld._tracking.partition import Cluster

if not cython.compiled:
    from dynsld._base.encodings import node_of, opposite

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
