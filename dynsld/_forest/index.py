"""The RC tree over the input forest, which answers connectivity and finds bottleneck edges.

The paper uses it for the batch connectivity of a cut (Section 3.1) and for threshold queries
(Section 6.1). An RC tree needs a degree of at most three, so the forest is *ternarized*: the
vertices of the RC tree are the ports. Directions 0 and 1 chain the ports of one forest vertex, and
direction 2 leads to the other end of the edge. Only direction 2 carries a weight.

An edge's *grade* is the pair of the high half of its key and its id plus one. Grades compare as
their edges do unless those halves are equal, so a comparison seldom reads the nodes.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

import cython
import numpy as np

from dynsld._base.constants import LIGHTEST, NONE
from dynsld._base.memory import Int32Array, int32s, overlay
from dynsld._dendrogram.tree import Nodes
from dynsld._edges.adjacency import Adjacency
from dynsld._rc.contraction import RCTree

if not cython.compiled:
    from dynsld._base.encodings import (
        direction_of,
        first_of,
        holder_of,
        joint_of,
        node_of,
        opposite,
        pair_of,
        port_of,
        second_of,
        side_of,
    )
    from dynsld._base.memory import prefetch
    from dynsld._base.pool import atomic_load, atomic_store, body

_LEVELS = 5  # A batch of root searches prefetches this many clusters above each port,
_AHEAD = 4  # each this many searches after the one below it.
_NOTHING = int32s(0)


class GradesRow(ctypes.Structure):
    """The grades of the heaviest edges of a cluster, or `LIGHTEST` where there is none."""

    _fields_: ClassVar = [
        ("cluster", ctypes.c_int32 * 11),
        ("half", ctypes.c_int32),
        ("path", ctypes.c_int64),
        ("top", ctypes.c_int64),
    ]
    half: int  # The high half of the key of the port's own edge.
    path: int  # The heaviest on the path between the two bounds of a binary cluster.
    top: int  # The heaviest anywhere in the cluster.


class ForestIndex(RCTree):
    """Every query takes O(log n) and needs a fresh tree."""

    def __init__(self, nodes: Nodes, edges: Adjacency) -> None:
        RCTree.__init__(self, 3)  # With a touch for every third vertex, a build is cheaper.
        self.nodes = nodes
        self.edges = edges
        self.hidden = NONE  # An edge that is treated as cut.

    def allocate(self, size: int) -> None:
        RCTree.allocate(self, size)
        self.grades = overlay(GradesRow, self.cluster)
        self.memo, self.epoch = _NOTHING, 0  # `roots` gives each cluster an epoch and a root.

    def load(self, v: int) -> None:
        e, side = node_of(v), side_of(v)
        self.grades[v].half = first_of(self.nodes.node[e].key)
        if e >= self.nodes.used or not self.edges.edge[e].live:
            self.set_neighbors(v, NONE, NONE, NONE)
            return
        before = max(joint_of(self.edges.edge[e].previous[side], 1), NONE)
        after = max(joint_of(self.edges.edge[e].next[side], 0), NONE)
        far = NONE if e == self.hidden else joint_of(opposite(v), 2)
        self.set_neighbors(v, before, after, far)

    def prefetch_load(self, v: int) -> None:
        prefetch(self.cluster[v].up)
        prefetch(self.nodes.node[node_of(v)].up)
        prefetch(self.edges.edge[node_of(v)].live)

    def summarize(self, v: int) -> None:
        path = top = LIGHTEST
        if self.cluster[v].child[2] == NONE and self.cluster[v].bound[2] != NONE:
            path = top = self.grade(v)
        for d in range(3):
            c = self.cluster[v].child[d]
            if c != NONE:
                top = self.heavier(top, self.grades[c].top)
                path = self.heavier(path, self.grades[c].path)
        a, b, c = self.cluster[v].bound[0], self.cluster[v].bound[1], self.cluster[v].bound[2]
        # With one bound or none, two NONEs cancel.
        self.grades[v].path = LIGHTEST if a ^ b ^ c == max(a, b, c) else path
        self.grades[v].top = top

    def grade(self, port: int) -> int:
        """Return the grade of the edge of a port."""
        return pair_of(self.grades[port].half, node_of(port) + 1)

    def heavier(self, a: int, b: int) -> int:
        """Return the heavier of two grades."""
        if (first_of(a) == first_of(b)) & (min(a, b) != LIGHTEST):
            return b if self.nodes.precedes(second_of(a) - 1, second_of(b) - 1) else a
        return max(a, b)

    def heaviest_to_bound(self, v: int, d: int) -> int:
        """Return the grade of the heaviest edge between `v` and its bound in direction `d`."""
        c = self.cluster[v].child[d]
        if c != NONE:
            return self.grades[c].path
        return self.grade(v) if d == 2 else LIGHTEST

    def bottleneck(self, u: int, v: int) -> int:
        """Return the heaviest edge on the path between two vertices, or NONE."""
        a, b = self.edges.first[u], self.edges.first[v]
        if a == NONE or b == NONE:
            return NONE
        # The path passes through the port of the lowest cluster that holds both.
        meeting, other = a, b
        while meeting != other:
            if self.cluster[meeting].height > self.cluster[other].height:
                meeting, other = other, meeting
            self.prefetch_paths(meeting)
            meeting = holder_of(self.cluster[meeting].up)
            if meeting == NONE:
                return NONE
        grade = self.heavier(self.heaviest_up_to(a, meeting), self.heaviest_up_to(b, meeting))
        return second_of(grade) - 1

    def prefetch_paths(self, c: int) -> None:
        for d in range(3):
            child = NONE if self.cluster[c].bound[d] == NONE else self.cluster[c].child[d]
            prefetch(self.cluster[max(child, 0)].up)

    def heaviest_up_to(self, c: int, meeting: int) -> int:
        """Return the heaviest grade on the path from a port to its ancestor in the RC tree."""
        # `near` is the heaviest grade on the way to the vertex c. `far` is that on the way to its
        # bound in the direction `source`, from which the climb has come.
        near, far, source = LIGHTEST, LIGHTEST, NONE
        while c != meeting:
            up, to_parent, to_other = self.cluster[c].up, LIGHTEST, LIGHTEST
            for d in range(3):
                if self.cluster[c].bound[d] == NONE:
                    continue
                best = far if d == source else self.heavier(near, self.heaviest_to_bound(c, d))
                if self.cluster[c].bound[d] == up:
                    to_parent = best
                else:
                    to_other = best
            near, far, source, c = to_parent, to_other, direction_of(up), holder_of(up)
        return near

    def side_towards(self, e: int, x: int) -> int:
        """Return the side of an edge on which port `x` lies.

        The climb ends at the first cluster that encloses one side, as a rule the smaller. For NONE
        or a port of another tree, the answer is the other side.
        """
        side = 0 if self.cluster[port_of(e, 0)].child[2] == NONE else 1
        c = port_of(e, side)
        across = self.cluster[c].bound[2]  # Port c lies on `side`, and this bound on the other.
        while True:
            row = self.cluster[c]
            while x != NONE and self.cluster[x].height < row.height:
                x = holder_of(self.cluster[x].up)
            if x == c:
                return side
            beside = row.bound[0] ^ row.bound[1] ^ row.bound[2] ^ across ^ NONE
            if beside == NONE:
                return 1 - side
            if row.up == across:
                side, across = 1 - side, beside
            c = holder_of(row.up)

    def hide(self, e: int) -> None:
        """Treat edge `e` as cut and no other, or none if it is NONE."""
        self.touch_ends(self.hidden)
        self.touch_ends(e)
        self.hidden = e

    def touch_ends(self, e: int) -> None:
        """Record that an edge has another weight, or is hidden or shown."""
        if e != NONE:
            self.touch(port_of(e, 0))
            self.touch(port_of(e, 1))

    def roots(self, ports: Int32Array) -> Int32Array:
        """Return the root cluster of each of k ports, or NONE for NONE.

        This is a batch of connectivity queries. Each climb leaves its answer in the clusters that
        it passes, and stops at the first that has one, so all take O(k log(1 + n/k)).
        """
        if len(self.memo) == 0 or self.epoch == 1 << 30:
            self.memo, self.epoch = int32s(2 * self.size), 0
        found = np.empty(len(ports), np.int32)
        self.ports, self.found, self.epoch = ports.data, found.data, self.epoch + 1
        self.for_ranges(body(self.find_roots), 0, len(ports), self.lanes(len(ports)))
        self.ports = self.found = _NOTHING
        return found

    def find_roots(self, start: int, stop: int, lane: int) -> None:
        for i in range(start, min(start + _LEVELS * _AHEAD, stop)):
            self.found[i] = 0
        for i in range(start, stop):
            if i + _LEVELS * _AHEAD < stop:
                self.prefetch_climbs(i)
            self.found[i] = NONE if self.ports[i] == NONE else self.remembered_root(self.ports[i])

    def prefetch_climbs(self, i: int) -> None:
        # Until its answer is known, `found` has the cluster up to which a climb is prefetched.
        self.found[i + _LEVELS * _AHEAD] = max(self.ports[i + _LEVELS * _AHEAD], 0)
        for level in range(_LEVELS, 0, -1):
            c = self.found[i + level * _AHEAD]
            if level < _LEVELS:
                c = self.found[i + level * _AHEAD] = max(holder_of(self.cluster[c].up), 0)
            prefetch(self.cluster[c].up)
            prefetch(self.memo[2 * c])

    def remembered_root(self, v: int) -> int:
        # Lanes may meet on an entry. They write the same root, and the epoch after it.
        c = v
        while atomic_load(self.memo, 2 * c) != self.epoch and self.cluster[c].up != NONE:
            c = holder_of(self.cluster[c].up)
        root = c if self.cluster[c].up == NONE else atomic_load(self.memo, 2 * c + 1)
        while v != c:
            atomic_store(self.memo, 2 * v + 1, root)
            atomic_store(self.memo, 2 * v, self.epoch)
            v = holder_of(self.cluster[v].up)
        return root
