"""Many links at once: tree contraction of the incidence graph, with Star-Merge for each star.

The new edges form a forest over the old trees. Each round picks trees of degree at most two as
*leaves*, each with a neighbour as its *centre*, which removes a constant share of the edges.
The tree with the most new edges, the *hub*, is usually far the largest. It waits for the last
round, so that its spines are walked once and not in every round.

A star merges in order of weight. Each new edge, and each heavier node on its leaf's spine, goes
just under the first node on the centre's spine that is heavier still. A centre node once passed
is lighter than all to come, so each thread keeps shortcuts over it and passes it only once.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base import encodings
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, int32s, resized, uint8s
from dynsld._base.parallel import Job
from dynsld._dendrogram.order import node_order
from dynsld._forest.batch.spine_union import SpineUnion
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import leaf_of, node_of, opposite, port_of, side_of
    from dynsld._base.memory import prefetch

_LEAF = 1
_CENTRE = 2
_AHEAD = 8
_MOST_LANES = 8  # Each may pass all the centres' spines, so more gain little.


class BatchLink(Job):
    """Trees are numbered from 0. ``ends[port_of(i, side)]`` is the tree at that end of edge i."""

    def __init__(self, store: ForestStore, ends: Int32Array, crowns: Int32Array) -> None:
        Job.__init__(self, store.workers)
        count = len(ends) // 2
        self.store = store
        self.end = ends.data
        self.crown = crowns.data  # The top of each tree's dendrogram.
        self.edge = int32s(count)  # The caller fills this in. Edges from `waiting` on are merged.
        self.waiting = count
        self.degree, self.role = int32s(len(crowns)), uint8s(len(crowns))
        self.hub = np.bincount(ends).argmax().item()
        self.owner = np.arange(len(crowns), dtype=np.int32).data
        # For each edge of this round: its port at the centre, and what stays under its other port.
        self.centre_port, self.leaf_top = int32s(count), int32s(count)
        self.bottom = int32s(count)  # The port of its vertex at the centre,
        self.start = int32s(count)  # and the place of that port's node among the centres' spines.
        # For each node that moves: the port by which it is entered, and its edge.
        self.mover, self.mover_edge = int32s(2 * count), int32s(2 * count)

    def merge(self) -> None:
        """Merge the edges in. If this raises, those that are `waiting` are still unmerged."""
        while self.waiting:
            self.merge_round()

    def merge_round(self) -> int:
        first = self.choose_stars()
        if first == self.waiting:
            self.hub = NONE
            first = self.choose_stars()
        self.movers = 0
        for i in range(first, self.waiting):
            self.list_movers(i)
        nodes = encodings.node_of(np.asarray(self.mover)[: self.movers])
        self.order = node_order(self.store.nodes, nodes, self.workers).astype(np.int32).data
        self.target = int32s(self.movers)
        self.gather_centres(first)
        lanes = min(self.lanes(2 * self.movers), _MOST_LANES)
        self.passed = int32s(lanes * self.centres.count)
        self.spread(0, self.movers, lanes)
        self.commit(first)
        return 0

    def choose_stars(self) -> int:
        """Move this round's edges to the end of the waiting ones, and return where they begin."""
        for j in range(2 * self.waiting):
            tree = self.end[j] = self.owner[self.end[j]]
            self.degree[tree] = self.role[tree] = 0
        for j in range(2 * self.waiting):
            self.degree[self.end[j]] += 0 if self.end[opposite(j)] == self.hub else 1
        first = self.waiting
        for i in range(self.waiting - 1, -1, -1):
            side = self.leaf_side(self.end[port_of(i, 0)], self.end[port_of(i, 1)])
            if side != NONE:
                self.role[self.end[port_of(i, side)]] = _LEAF
                self.role[self.end[port_of(i, 1 - side)]] = _CENTRE
                first -= 1
                self.swap(i, first)
                self.centre_port[first] = port_of(self.edge[first], 1 - side)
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
            a, b = port_of(i, side), port_of(j, side)
            self.end[a], self.end[b] = self.end[b], self.end[a]

    def centre(self, i: int) -> int:
        return self.end[port_of(i, side_of(self.centre_port[i]))]

    def list_movers(self, i: int) -> int:
        tree, e = self.store.tree, self.edge[i]
        v = self.store.edges.vertex(opposite(self.centre_port[i]))
        self.leaf_top[i], port = leaf_of(v), tree.leaf[v]
        self.bottom[i] = tree.leaf[self.store.edges.vertex(self.centre_port[i])]
        while port != NONE and tree.nodes.precedes(node_of(port), e):
            self.leaf_top[i], port = node_of(port), tree.node[node_of(port)].up
            tree.steps += 1
        self.add_mover(self.centre_port[i], i)
        while port != NONE:
            self.add_mover(port, i)
            port = tree.node[node_of(port)].up
        return 0

    def add_mover(self, port: int, i: int) -> int:
        if self.movers == len(self.mover):
            self.mover_edge = resized(self.mover_edge, 4 * self.movers)
            self.mover = resized(self.mover, 4 * self.movers)
        self.mover[self.movers] = port
        self.mover_edge[self.movers] = i
        self.movers += 1
        return 0

    def gather_centres(self, first: int) -> int:
        self.centres = SpineUnion(self.store, self.store.nodes.count)
        try:
            for i in range(first, self.waiting):
                x = node_of(self.bottom[i])
                self.centres.add(x)
                self.start[i] = NONE if x == NONE else self.store.marks[x] - 1
            self.centres.close()
        finally:
            self.centres.unmark()
        return 0

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for k in range(start, stop):
            if k + _AHEAD < stop:
                prefetch(self.store.tree.node[node_of(self.mover[self.order[k + _AHEAD]])].up)
            mover, i = node_of(self.mover[self.order[k]]), self.mover_edge[self.order[k]]
            last = self.last_lighter(self.start[i], mover, lane * self.centres.count)
            self.target[k] = self.bottom[i] if last == NONE else self.centres.up[last]

    def last_lighter(self, start: int, mover: int, offset: int) -> int:
        """Return the place of the highest node from `start` up that is lighter than `mover`.

        From `offset` on, `passed` holds for each node passed the end of its shortcut, plus one.
        """
        last, at = NONE, start
        while at != NONE:
            if not self.passed[offset + at]:
                if not self.is_lighter(at, mover):
                    break
                self.passed[offset + at] = at + 1
            last = self.passed[offset + at] - 1
            at = self.centres.parent[last]
        while start != at:
            skipped = self.passed[offset + start] - 1
            self.passed[offset + start] = last + 1
            start = self.centres.parent[skipped]
        return last

    def is_lighter(self, at: int, mover: int) -> bool:
        if self.centres.key[at] != self.store.tree.node[mover].key:
            return self.centres.key[at] < self.store.tree.node[mover].key
        return self.store.nodes.precedes(self.centres.member[at], mover)

    def commit(self, first: int) -> None:
        tree = self.store.tree
        for i in range(first, self.waiting):
            tree.attach(self.leaf_top[i], opposite(self.centre_port[i]))
            self.owner[self.end[port_of(i, 1 - side_of(self.centre_port[i]))]] = self.centre(i)
        for k in range(self.movers):
            port, target = self.mover[self.order[k]], self.target[k]
            if target == NONE:
                centre = self.centre(self.mover_edge[self.order[k]])
                self.hang(self.crown[centre], port)
                self.crown[centre] = node_of(port)
            else:
                self.hang(tree.child_in(target), port)
                # Only the last mover into a port stays there, and the pass below tells the node.
                tree.node[node_of(target)].child[side_of(target)] = node_of(port)
        for k in range(self.movers):
            x, target = node_of(self.mover[self.order[k]]), self.target[k]
            if target == NONE:
                if self.crown[self.centre(self.mover_edge[self.order[k]])] == x:
                    tree.attach(x, NONE)
            elif tree.child_in(target) == x:
                tree.attach(x, target)
        tree.steps += self.movers
        self.waiting = first

    def hang(self, child: int, port: int) -> None:
        """Attach, unless nothing would change: the index then need not hear of it."""
        if child < 0 or self.store.tree.node[child].up != port:
            self.store.tree.attach(child, port)
