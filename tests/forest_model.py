"""A forest kept in two dicts, which answers every question from scratch."""

import math

import numpy as np
from oracles import kruskal_parents

from dynsld import Change, DynSLD, Edge
from dynsld._base.checks import strategy_code
from dynsld._base.encodings import node_of
from dynsld._forest.forest import Forest


def build(edges, **options):
    """A `DynSLD` of ``{(u, v): weight}``."""
    return DynSLD([(u, v, weight) for (u, v), weight in edges.items()], **options)


def columns(edges, first_age=0):
    """The ends, keys and ages of ``{(u, v): key}``, as an engine takes them."""
    us, vs = (np.array(ends, np.int32) for ends in zip(*edges, strict=True))
    ages = np.arange(first_age, first_age + len(edges), dtype=np.int64)
    return us, vs, np.array([*edges.values()], np.int64), ages


def build_engine(edges, n, strategy, workers=1, indexed=False):
    """A `Forest` of ``{(u, v): key}`` on `n` vertices. The ages of its edges count from 0."""
    forest = Forest(strategy_code(strategy))
    forest.use_workers(workers)
    forest.reserve_vertices(n)
    assert forest.link_many(*columns(edges)) == -1
    if indexed:
        catch_up(forest)
    return forest


def catch_up(forest):
    """Bring both indexes of an engine up to date, and return them."""
    forest.store.refresh_index()
    forest.store.policy.require_exact()
    return forest.store.index, forest.store.spine_index


def edge_id(forest, u, v):
    return node_of(forest.edges.find(u, v))


def contents(forest):
    """All that a user can tell one forest from another by."""
    return list(forest.vertices), forest.edges(), forest.to_linkage().tolist()


class Model:
    def __init__(self, edges=()):
        self.edges = dict(edges)  # Oldest first.
        self.created = dict.fromkeys(end for pair in self.edges for end in pair)

    @property
    def vertices(self):
        counted = list(range(len(self.created)))
        return counted if set(self.created) == set(counted) else list(self.created)

    def pair(self, u, v):
        return (u, v) if (u, v) in self.edges else (v, u)

    def record(self, pair):
        return pair and Edge(*pair, self.edges[pair])

    def neighbors(self, v):
        return [a if b == v else b for a, b in self.edges if v in (a, b)]

    def link(self, u, v, weight):
        self.created.update(dict.fromkeys((u, v)))
        self.edges[u, v] = weight

    def remove_vertex(self, v):
        del self.created[v]
        self.edges = {pair: weight for pair, weight in self.edges.items() if v not in pair}

    def move(self, v, to, neighbors):
        moved = {self.pair(v, other) for other in neighbors}
        self.edges = {
            tuple(to if end == v else end for end in pair) if pair in moved else pair: weight
            for pair, weight in self.edges.items()
        }

    def cluster(self, v, threshold=math.inf):
        light = [set(pair) for pair, weight in self.edges.items() if weight <= threshold]
        members, size = {v}, 0
        while len(members) > size:
            size = len(members)
            members = members.union(*(pair for pair in light if pair & members))
        return members

    def spine(self, v):
        own = [pair for pair in self.edges if v in pair]
        parents, spine = kruskal_parents(self.edges), []
        pair = min(own, key=self.edges.get, default=None)
        while pair:
            spine.append(self.record(pair))
            pair = parents[pair]
        return spine

    def bottleneck(self, u, v):
        shared = self.spine(v) if u != v else []
        return next((edge for edge in self.spine(u) if edge in shared), None)

    def labels(self, threshold):
        numbers = {}
        clusters = [frozenset(self.cluster(v, threshold)) for v in self.vertices]
        return [numbers.setdefault(cluster, len(numbers)) for cluster in clusters]

    def parents(self):
        """From the ends of each edge to its record and that of its parent."""
        return {
            frozenset(pair): (self.record(pair), self.record(parent))
            for pair, parent in kruskal_parents(self.edges).items()
        }

    def changes_since(self, before):
        """The net changes since `parents` gave `before`, if no edge has moved to other ends."""
        after, changes = self.parents(), set()
        for ends in {*before, *after}:
            (was, old), (edge, new) = (state.get(ends, (None, None)) for state in (before, after))
            if (old and {old.u, old.v}) != (new and {new.u, new.v}):
                changes.add(Change(edge or was, old, new))
        return changes

    def check(self, forest):
        forest.validate()
        assert forest.vertices == self.vertices
        assert forest.edges() == [self.record(pair) for pair in self.edges]
        for pair, parent in kruskal_parents(self.edges).items():
            assert forest.parent(*pair) == self.record(parent)
