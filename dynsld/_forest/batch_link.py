"""Many links at once: tree contraction of the incidence graph, with Star-Merge for each star.

The new edges form a forest over the old trees. Each round picks trees of degree at most two as
*leaves*, each with a neighbour as its *centre*, which removes a constant share of the edges.
The tree with the most new edges, the *hub*, is usually far the largest. It waits for the last
round, so that its spines are walked once and not in every round.

A star merges in order of weight. Each new edge, and each heavier node on its leaf's spine, goes
just under the first node on the centre's spine that is heavier still. A centre node once passed
is lighter than all to come, so shortcuts over it are kept: shared spines are walked once.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, int32s, resized, uint8s
from dynsld._base.parallel import Job
from dynsld._dendrogram.order import node_order
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.memory import prefetch

_LEAF = 1
_CENTRE = 2
_AHEAD = 8


class BatchLink(Job):
    """Trees are numbered from 0. ``ends[2 * i + side]`` is the tree at that end of edge i."""

    def __init__(self, forest: ForestStore, ends: Int32Array, crowns: Int32Array) -> None:
        Job.__init__(self, forest.workers)
        count = len(ends) // 2
        self.forest = forest
        self.forest.clean_marks()
        self.end = ends.data
        self.crown = crowns.data  # The top of each tree's dendrogram.
        self.edge = int32s(count)  # The caller fills this in. Edges from `waiting` on are merged.
        self.waiting = count
        self.degree, self.role = int32s(len(crowns)), uint8s(len(crowns))
        self.hub = np.bincount(ends).argmax().item()
        self.owner = np.arange(len(crowns), dtype=np.int32).data
        # For each edge of this round: its port at the centre, and what stays under its other port.
        self.centre_port, self.leaf_top = int32s(count), int32s(count)
        self.finger = int32s(count)  # How far up the centre's spine its movers have come.
        # For each node that moves: the port by which it is entered, and its edge.
        self.mover, self.mover_edge = int32s(2 * count), int32s(2 * count)

    def merge_round(self) -> int:
        """Merge one round of stars. If this raises, the waiting edges are still unmerged."""
        first = self.choose_stars()
        if first == self.waiting:
            self.hub = NONE
            first = self.choose_stars()
        self.movers = 0
        for i in range(first, self.waiting):
            self.list_movers(i)
        nodes = np.asarray(self.mover)[: self.movers] >> 1
        self.order = node_order(self.forest.nodes, nodes, self.workers).astype(np.int32).data
        self.target = int32s(self.movers)
        self.star_lanes = min(self.lanes(self.movers), self.waiting - first)
        self.spread(0, self.star_lanes, self.star_lanes)
        self.commit(first)
        return 0

    def choose_stars(self) -> int:
        """Move this round's edges to the end of the waiting ones, and return where they begin."""
        for j in range(2 * self.waiting):
            tree = self.end[j] = self.owner[self.end[j]]
            self.degree[tree] = self.role[tree] = 0
        for j in range(2 * self.waiting):
            self.degree[self.end[j]] += 0 if self.end[j ^ 1] == self.hub else 1
        first = self.waiting
        for i in range(self.waiting - 1, -1, -1):
            side = self.leaf_side(self.end[2 * i], self.end[2 * i + 1])
            if side != NONE:
                self.role[self.end[2 * i + side]] = _LEAF
                self.role[self.end[2 * i + 1 - side]] = _CENTRE
                first -= 1
                self.swap(i, first)
                self.centre_port[first] = 2 * self.edge[first] + 1 - side
        return first

    def leaf_side(self, a: int, b: int) -> int:
        if self.role[a] == _LEAF or self.role[b] == _LEAF or self.hub in (a, b):
            return NONE
        a_may = not self.role[a] and self.degree[a] <= 2
        b_may = not self.role[b] and self.degree[b] <= 2
        if b_may and (not a_may or self.degree[b] <= self.degree[a]):
            return 1
        return 0 if a_may else NONE

    def swap(self, i: int, j: int) -> None:
        self.edge[i], self.edge[j] = self.edge[j], self.edge[i]
        for side in range(2):
            a, b = 2 * i + side, 2 * j + side
            self.end[a], self.end[b] = self.end[b], self.end[a]

    def centre(self, i: int) -> int:
        return self.end[2 * i + (self.centre_port[i] & 1)]

    def list_movers(self, i: int) -> int:
        tree, e = self.forest.tree, self.edge[i]
        v = self.forest.edges.vertex(self.centre_port[i] ^ 1)
        self.leaf_top[i], port = -2 - v, tree.leaf[v]
        self.finger[i] = tree.leaf[self.forest.edges.vertex(self.centre_port[i])]
        while port != NONE and tree.nodes.precedes(port >> 1, e):
            self.leaf_top[i], port = port >> 1, tree.node[port >> 1].up
            tree.steps += 1
        self.add_mover(self.centre_port[i], i)
        while port != NONE:
            self.add_mover(port, i)
            port = tree.node[port >> 1].up
        return 0

    def add_mover(self, port: int, i: int) -> int:
        if self.movers == len(self.mover):
            self.mover_edge = resized(self.mover_edge, 4 * self.movers)
            self.mover = resized(self.mover, 4 * self.movers)
        self.mover[self.movers] = port
        self.mover_edge[self.movers] = i
        self.movers += 1
        return 0

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        # Stars share no node, so lanes that take whole stars share no mark.
        passed = NONE
        for k in range(self.movers):
            i = self.mover_edge[self.order[k]]
            if self.star_lanes == 1 or self.centre(i) % self.star_lanes == lane:
                if k + _AHEAD < self.movers:
                    self.look_ahead(self.order[k + _AHEAD])
                passed = self.find_target(k, self.finger[i], passed)
                self.finger[i] = self.target[k]
        while passed != NONE:
            x, passed = passed, self.forest.marks[2 * passed + 1] - 1
            self.forest.marks[2 * x] = self.forest.marks[2 * x + 1] = 0

    def look_ahead(self, mover: int) -> None:
        x = max(self.finger[self.mover_edge[mover]] >> 1, 0)
        prefetch(self.forest.tree.node[self.mover[mover] >> 1].up)
        prefetch(self.forest.tree.node[x].up)
        prefetch(self.forest.marks[2 * x])

    def find_target(self, k: int, start: int, passed: int) -> int:
        """Find the port under which mover `k` goes, and extend the chain of `passed` nodes.

        The two marks of a passed node hold its shortcut plus two, and the chain's link plus one.
        """
        mover, port = self.mover[self.order[k]] >> 1, start
        while port != NONE:
            x = port >> 1
            if not self.forest.marks[2 * x]:
                if self.forest.nodes.precedes(mover, x):
                    break
                self.forest.marks[2 * x] = self.forest.tree.node[x].up + 2
                self.forest.marks[2 * x + 1], passed = passed + 1, x
            port = self.forest.marks[2 * x] - 2
        self.target[k] = port
        while start != port:
            x = start >> 1
            start = self.forest.marks[2 * x] - 2
            self.forest.marks[2 * x] = port + 2
        return passed

    def commit(self, first: int) -> None:
        tree = self.forest.tree
        for i in range(first, self.waiting):
            tree.attach(self.leaf_top[i], self.centre_port[i] ^ 1)
            self.owner[self.end[2 * i + 1 - (self.centre_port[i] & 1)]] = self.centre(i)
        for k in range(self.movers):
            port, target = self.mover[self.order[k]], self.target[k]
            if target == NONE:
                centre = self.centre(self.mover_edge[self.order[k]])
                self.hang(self.crown[centre], port)
                self.crown[centre] = port >> 1
            else:
                self.hang(tree.child_in(target), port)
                # Only the last mover into a port stays there, and the pass below tells the node.
                tree.node[target >> 1].child[target & 1] = port >> 1
        for k in range(self.movers):
            x, target = self.mover[self.order[k]] >> 1, self.target[k]
            if target == NONE:
                if self.crown[self.centre(self.mover_edge[self.order[k]])] == x:
                    tree.attach(x, NONE)
            elif tree.child_in(target) == x:
                tree.attach(x, target)
        tree.steps += self.movers
        self.waiting = first

    def hang(self, child: int, port: int) -> None:
        """Attach, unless nothing would change: the index then need not hear of it."""
        if child < 0 or self.forest.tree.node[child].up != port:
            self.forest.tree.attach(child, port)
