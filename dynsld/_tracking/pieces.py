"""Finds the pieces of a matching, without a look at the clusters that an update left alone.

An update only joins clusters, or only parts them. Either way the largest piece is never listed.
"""

from __future__ import annotations

from typing import Any

from dynsld._forest.forest import Forest
from dynsld._tracking.matching import Group, Matching, Sets
from dynsld._tracking.partition import Cluster

Pairs = list[tuple[int, int]]

_FIRST_LIMIT = 32


def add_joined(matching: Matching, pairs: Pairs, fresh: list[int]) -> None:
    """Describe an update that put each pair of vertices into one cluster."""
    home, sets = matching.partition.home, Sets()  # A fresh vertex stands for itself in the sets.
    for v in fresh:
        sets.find(v)
    for old, _ in matching.departures:
        sets.find(old)
    for u, v in pairs:
        if home[u] is None or home[u] is not home[v]:
            sets.unite(home[u] or u, home[v] or v)
    groups: dict[Any, Group] = {}
    for item in list(sets.above):
        group = groups.setdefault(sets.find(item), Group())
        if isinstance(item, Cluster):
            matching.add_rest(group, item, matching.remaining(item))
        else:
            matching.add_listed(group, [item])


def add_labelled(matching: Matching, vertices: list[int], labels: list[int]) -> None:
    """Describe any update, by the clusters of all vertices."""
    clusters: dict[int, list[int]] = {}
    for v, label in zip(vertices, labels, strict=True):
        clusters.setdefault(label, []).append(v)
    for members in clusters.values():
        matching.add_listed(Group(), members)


class Parting:
    """Describes an update that may have parted some pairs of vertices. It is *sure* if it has.

    Each part of an old cluster holds a vertex of a pair, a *seed*. The parts are listed from their
    seeds within a limit that doubles until at most one is left, so the cost follows the others.
    """

    def __init__(self, matching: Matching, forest: Forest, key: int, sure: bool) -> None:
        self.matching, self.forest, self.key, self.sure = matching, forest, key, sure
        self.listed: set[int] = set()
        self.rest = self.largest = 0  # Of the old cluster at hand: not listed; the most in a part.

    def add(self, pairs: Pairs, fresh: list[int]) -> int:
        """The first vertex of a pair was there before. A fresh vertex is in some pair."""
        seeds: dict[Cluster, dict[int, None]] = {}
        for u, v in pairs:
            known = seeds.setdefault(self.matching.partition.cluster_of(u), {})
            known[u] = known[v] = None
        for old, known in seeds.items():
            known.pop(self.matching.gone, None)
            self.add_parts(old, list(known), fresh)
        return 0

    def add_parts(self, old: Cluster, seeds: list[int], fresh: list[int]) -> int:
        self.rest, self.largest, limit = self.matching.remaining(old), 0, _FIRST_LIMIT
        seeds = self.list_parts(old, seeds, limit)
        if len(seeds) > 1 and not self.sure:
            seeds = list({self.forest.cluster_top(v, self.key): v for v in seeds}.values())
        while len(seeds) > 1 or (seeds and self.rest <= self.largest):
            limit *= 2
            seeds = self.list_parts(old, seeds, limit)
        if seeds:
            group = Group()
            self.matching.add_rest(group, old, self.rest)
            self.matching.add_listed(group, [v for v in fresh if v not in self.listed])
        return 0

    def list_parts(self, old: Cluster, seeds: list[int], limit: int) -> list[int]:
        """Add the parts of at most `limit` vertices, and return the seeds of the others."""
        others = []
        for seed in seeds:
            if seed in self.listed:
                continue
            part = self.forest.cluster(seed, self.key, limit)
            if not part:
                others.append(seed)
                continue
            self.listed.update(part)
            self.matching.add_listed(Group(), part)
            shared = len([v for v in part if self.matching.partition.home[v] is old])
            self.rest, self.largest = self.rest - shared, max(self.largest, shared)
        return others
