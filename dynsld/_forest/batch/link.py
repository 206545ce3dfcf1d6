"""Many links at once: Star-Merge of all the stars of a round of tree contraction.

Each new edge, and each heavier node on its leaf's spine, is a *mover*. It finds its segment among
the centre's spines, and there its *gap*, just above the last node that is lighter. The movers of a
gap are then sorted and chained. Each step runs on threads, and only the last one writes.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, int32s, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.order import Sorter
from dynsld._edges.batch import Appearances
from dynsld._forest.batch.spine_union import Segments, SpineUnion
from dynsld._forest.store import ForestStore
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.atomics import atomic_add, atomic_exchange, atomic_load, atomic_store
    from dynsld._base.encodings import (
        blended,
        leaf_of,
        node_of,
        opposite,
        pair_of,
        port_of,
        scrambled,
        side_of,
    )


# Tree contraction of the incidence graph, which the new edges form over the old trees.
#
# Each round picks an independent set of trees of degree at most two as *leaves*, each with a
# neighbour as its *centre*, and so removes a constant share of the edges in expectation. The tree
# with the most new edges, the *hub*, is usually far the largest. Its edges wait for the last round,
# so that its spines are walked once and not in every round.

_RENAME, _COUNT, _COMPETE, _CHOOSE, _SPLIT, _START = range(6)
_SAMPLE = 1024  # The hub is the commonest among about so many ends.
_HIGH = 3  # Degrees are not counted further.


class Stars(Job):
    """``ends[port_of(i, side)]`` is the tree at that end of edge i, below ``len(ends)``."""

    def __init__(self, ends: Int32Array, workers: int) -> None:
        Job.__init__(self, workers)
        self.end, self.left = ends.data, len(ends) // 2
        sample = ends[:: len(ends) // _SAMPLE | 1].copy()
        self.hub = sample[np.bincount(Appearances(sample, 1).firsts()).argmax()]
        self.owner = scratch(len(ends))  # The centre that took a tree.
        self.degree, self.barred = int32s(len(ends)), int32s(len(ends))
        # A port of each edge that is left, or ``~port`` once it is chosen.
        self.waiting, self.spare = scratch(self.left), scratch(self.left)
        self.chosen, self.tally = scratch(self.left), scratch(self.threads())
        lanes = min(self.lanes(2 * self.left), len(self.tally))
        self.sets = UnionFind(len(ends), lanes > 1)
        self.spread(_START, self.left, lanes)
        self.acyclic = self.prefix_sums(self.tally, lanes) == self.left

    def choose(self) -> int:
        """Put the leaves' ports of the next round into `chosen`, and return how many they are."""
        lanes = min(self.lanes(2 * self.left), len(self.tally))
        for phase in range(_SPLIT):
            self.spread(phase, self.left, lanes)
        count = self.prefix_sums(self.tally, lanes)
        if count == 0:
            self.hub = NONE
            return self.choose()
        self.spread(_SPLIT, self.left, lanes)
        self.waiting, self.spare = self.spare, self.waiting
        self.left -= count
        return count

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _SPLIT:
            self.split(start, stop, self.tally[lane])
            return
        if phase == _START:
            self.tally[lane] = self.start(start, stop)
            return
        chosen = 0
        for i in range(start, stop):
            port = self.waiting[i]
            if phase == _RENAME:
                self.rename(port)
                self.rename(opposite(port))
            elif self.hub in (self.end[port], self.end[opposite(port)]):
                continue
            elif phase == _COUNT:
                self.count(self.end[port])
                self.count(self.end[opposite(port)])
            elif phase == _COMPETE:
                self.waiting[i] = self.compete(port)
            elif self.takes_leaf(port):
                self.waiting[i] = ~port
                chosen += 1
        self.tally[lane] = chosen

    def start(self, start: int, stop: int) -> int:
        """Let some edges wait, and count those that close no cycle."""
        joins = 0
        for i in range(start, stop):
            self.waiting[i], self.owner[2 * i], self.owner[2 * i + 1] = 2 * i, 2 * i, 2 * i + 1
            joins += self.sets.unite(self.end[2 * i], self.end[2 * i + 1])
        return joins

    def rename(self, port: int) -> None:
        tree = self.end[port] = self.owner[self.end[port]]
        if atomic_load(self.degree, tree):
            atomic_store(self.degree, tree, 0)
            atomic_store(self.barred, tree, 0)

    def count(self, tree: int) -> None:
        if atomic_load(self.degree, tree) < _HIGH:
            atomic_add(self.degree, tree, 1)

    def compete(self, port: int) -> int:
        """Bar the worse end of an edge from being a leaf, and return the port of the other."""
        if self.priority(self.end[port]) > self.priority(self.end[opposite(port)]):
            port = opposite(port)
        if self.degree[self.end[opposite(port)]] < _HIGH:
            atomic_store(self.barred, self.end[opposite(port)], 1)
        return port

    def priority(self, tree: int) -> int:
        luck = scrambled(blended(tree, self.left)) & 0xFFFFFF
        return pair_of(min(self.degree[tree], _HIGH) << 24 | luck, tree)

    def takes_leaf(self, port: int) -> bool:
        tree = self.end[port]
        if self.degree[tree] >= _HIGH or atomic_exchange(self.barred, tree, 1):
            return False
        self.owner[tree] = self.end[opposite(port)]
        return True

    def split(self, start: int, stop: int, chosen: int) -> None:
        for i in range(start, stop):
            if self.waiting[i] < 0:
                self.chosen[chosen] = ~self.waiting[i]
                chosen += 1
            else:
                self.spare[i - chosen] = self.waiting[i]


_LINK_START, _SEAT, _PLACE, _CHAIN = range(4)


class StarMerge(Job):
    """Walker 2i climbs from the leaf's end of the round's edge i, and 2i + 1 from the centre's."""

    def __init__(self, store: ForestStore, edges: memoryview, walked: int) -> None:
        Job.__init__(self, store.workers)
        self.store = store
        # No round meets other nodes than the new ones and the `walked` ones of all the spines.
        self.spines = SpineUnion(store, 2 * len(edges), walked + len(edges))
        self.edge = edges  # The ids of the batch, whose nodes are not in the dendrogram yet.

    def merge(self, chosen: memoryview) -> int:
        """Merge the edges whose leaves are at some ports of the batch, or raise and merge none."""
        self.chosen, count = chosen, len(chosen)
        # By walker: its vertex, the port that holds that, and the node of that port.
        self.leaf, self.bottom, self.foot = [row.data for row in np.empty((3, 2 * count), np.int32)]
        self.spread(_LINK_START, 2 * count, self.lanes(4 * count))
        self.spines.walk(self.foot)
        self.segments = Segments(self.spines)
        self.segments.lay_out()
        self.staying, self.first = scratch(count), scratch(count + 1)
        self.spread(_SEAT, count, self.lanes(4 * count))
        movers = self.first[count] = self.prefix_sums(self.first, count)
        # By mover: the port by which it is entered, and the port and the child round its gap.
        self.entry, self.target = scratch(movers), scratch(movers)
        self.under, self.key, self.age = [row.data for row in np.empty((3, movers), np.int64)]
        self.child, self.port = scratch(count + 2 * movers), scratch(count + 2 * movers)
        self.spread(_PLACE, movers, self.lanes(8 * movers))
        self.order = Sorter([self.under, self.key, self.age], self.workers).sort().data
        self.spread(_CHAIN, movers, self.lanes(movers))
        self.store.rewiring.attach_all(self.child, self.port, len(self.child))
        return 0

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _LINK_START:
            self.find_feet(start, stop)
        elif phase == _SEAT:
            for i in range(start, stop):
                self.seat(i)
        elif phase == _PLACE:
            self.list_movers(start, stop)
            self.segments.climb(self.target, self.entry, self.key, start, stop)
            self.find_gaps(start, stop)
        else:
            self.chain(start, stop)

    def leaf_port(self, i: int) -> int:
        return port_of(self.edge[node_of(self.chosen[i])], side_of(self.chosen[i]))

    def find_feet(self, start: int, stop: int) -> None:
        for w in range(start, stop):
            port = self.leaf_port(w >> 1) ^ (w & 1)
            v = self.store.edges.edge[node_of(port)].end[side_of(port)]
            self.leaf[w], self.bottom[w] = leaf_of(v), self.store.tree.leaf[v]
            self.foot[w] = node_of(self.bottom[w])

    def child_after(self, segment: int, passed: int) -> int:
        """Return what a climb has reached after so many nodes of a segment."""
        if passed == 0:
            return self.leaf[segment]
        return self.spines.member[self.segments.place(segment, passed - 1)]

    def port_after(self, segment: int, passed: int) -> int:
        """Return the port in which `child_after` hangs."""
        if passed == 0:
            return self.bottom[segment]
        return self.spines.up[self.segments.place(segment, passed - 1)]

    def seat(self, i: int) -> None:
        """Give a new edge the lighter part of its leaf's spine, and count its movers."""
        port = self.leaf_port(i)
        key = self.store.tree.node[node_of(port)].key
        self.staying[i] = self.segments.count_lighter(2 * i, 0, node_of(port), key)
        self.first[i] = 1 + self.spines.length[2 * i] - self.staying[i]

    def list_movers(self, start: int, stop: int) -> None:
        """Edge i has the movers from ``first[i]`` on, lightest first."""
        i, beyond = 0, len(self.chosen)
        while beyond - i > 1:
            middle = (i + beyond) >> 1
            if self.first[middle] <= start:
                i = middle
            else:
                beyond = middle
        for m in range(start, stop):
            i += m == self.first[i + 1]
            self.describe_mover(i, m)
            self.target[m] = 2 * i + 1  # The mover's segment, until it has a gap.

    def find_gaps(self, start: int, stop: int) -> None:
        """A search goes on from the one before, if that was for a lighter node in its segment."""
        segment, passed = NONE, 0
        for m in range(start, stop):
            if self.target[m] != segment or self.key[m] <= self.key[m - 1]:
                segment, passed = self.target[m], 0
            x = node_of(self.entry[m])
            passed = self.segments.count_lighter(segment, passed, x, self.key[m])
            self.under[m] = self.child_after(segment, passed)
            self.target[m] = self.port_after(segment, passed)

    def describe_mover(self, i: int, m: int) -> None:
        height = self.staying[i] + m - self.first[i] - 1
        if m == self.first[i]:
            self.child[i] = self.child_after(2 * i, self.staying[i])
            self.port[i] = self.leaf_port(i)
            self.entry[m] = opposite(self.port[i])
            self.key[m] = self.store.tree.node[node_of(self.port[i])].key
        else:
            self.entry[m] = self.port_after(2 * i, height)
            self.key[m] = self.spines.key[self.segments.place(2 * i, height)]
        self.age[m] = self.store.nodes.age[node_of(self.entry[m])]

    def opens_gap(self, k: int) -> bool:
        """Is the k-th of the sorted movers the first in its gap, or past the end?"""
        if k == 0 or k == len(self.order):
            return True
        return self.under[self.order[k]] != self.under[self.order[k - 1]]

    def chain(self, start: int, stop: int) -> None:
        """List the pointer above each mover, and that under the first one of each gap."""
        for k in range(start, stop):
            m, i = self.order[k], len(self.chosen) + 2 * k
            above = self.target[m] if self.opens_gap(k + 1) else self.entry[self.order[k + 1]]
            self.child[i], self.port[i] = node_of(self.entry[m]), above
            self.child[i + 1] = self.under[m] if self.opens_gap(k) else NONE
            self.port[i + 1] = self.entry[m] if self.opens_gap(k) else NONE
