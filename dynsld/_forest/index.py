"""The RC tree over the input forest: connectivity and bottleneck edges.

Its vertices are the ports. Slots 0 and 1 chain the ports of one forest vertex, and slot 2 leads
to the other end of the edge, so the degree is at most three. Only slot 2 carries a weight.

An edge's *grade* is the pair of the high half of its key and its id plus one. Grades compare as
their edges do unless those halves are equal, so a comparison seldom reads the nodes.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

import cython
import numpy as np

from dynsld._base.constants import LIGHTEST, NONE
from dynsld._base.memory import Int32Array, int32s, overlay, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.tree import Nodes
from dynsld._edges.adjacency import Adjacency
from dynsld._rc.tree import RCTree

if not cython.compiled:
    from dynsld._base.atomics import atomic_load, atomic_store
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

_LEVELS = 5  # A batch of root searches prefetches this many clusters above each port,
_AHEAD = 4  # each this many searches after the one below it.
_NO_MEMO = int32s(0)


class GradesRow(ctypes.Structure):
    """The grades of the heaviest edges of a cluster; `LIGHTEST` where there is none."""

    _fields_: ClassVar = [
        ("cluster", ctypes.c_int32 * 11),
        ("half", ctypes.c_int32),
        ("path", ctypes.c_int64),
        ("top", ctypes.c_int64),
    ]
    half: int  # The high half of the key of the port's own edge.
    path: int  # Between the two bounds of a binary cluster.
    top: int  # Anywhere in the cluster.


class ForestIndex(RCTree):
    """Every query takes O(log n) and needs a fresh tree."""

    def __init__(self, nodes: Nodes, edges: Adjacency) -> None:
        RCTree.__init__(self)
        self.nodes = nodes
        self.edges = edges
        self.hidden = NONE  # An edge that is treated as cut.
        self.epoch = 0

    def allocate(self, size: int) -> int:
        RCTree.allocate(self, size)
        self.grades = overlay(GradesRow, self.cluster)
        self.memo = _NO_MEMO  # For each cluster an epoch and a root, written by `roots`.
        return 0

    def load(self, v: int) -> None:
        e, side = node_of(v), side_of(v)
        self.grades[v].half = first_of(self.nodes.node[e].key)
        if e >= self.nodes.used or not self.edges.edge[e].live:
            self.contraction.place(v, NONE, NONE, NONE)
            return
        before = max(joint_of(self.edges.edge[e].previous[side], 1), NONE)
        after = max(joint_of(self.edges.edge[e].next[side], 0), NONE)
        far = NONE if e == self.hidden else joint_of(opposite(v), 2)
        self.contraction.place(v, before, after, far)

    def prefetch(self, v: int) -> None:
        prefetch(self.cluster[v].up)
        prefetch(self.nodes.node[node_of(v)].up)
        prefetch(self.edges.edge[node_of(v)].live)

    def summarize(self, v: int) -> None:
        path = top = LIGHTEST
        if self.cluster[v].child[2] == NONE and self.cluster[v].bound[2] != NONE:
            path = top = self.grade(v)
        for slot in range(3):
            c = self.cluster[v].child[slot]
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

    def heaviest_in_slot(self, v: int, slot: int) -> int:
        """Return the grade of the heaviest edge between `v` and its bound in `slot`."""
        c = self.cluster[v].child[slot]
        if c != NONE:
            return self.grades[c].path
        return self.grade(v) if slot == 2 else LIGHTEST

    def bottleneck(self, u: int, v: int) -> int:
        """Return the heaviest edge on the path between two vertices; NONE if there is none."""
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
        for slot in range(3):
            child = NONE if self.cluster[c].bound[slot] == NONE else self.cluster[c].child[slot]
            prefetch(self.cluster[max(child, 0)].up)

    def heaviest_up_to(self, c: int, meeting: int) -> int:
        # The heaviest edges from the start to port c, and to the far bound of the slot `source`.
        near, far, source = LIGHTEST, LIGHTEST, NONE
        while c != meeting:
            up, to_parent, to_other = self.cluster[c].up, LIGHTEST, LIGHTEST
            for slot in range(3):
                if self.cluster[c].bound[slot] == NONE:
                    continue
                best = far if slot == source else self.heavier(near, self.heaviest_in_slot(c, slot))
                if self.cluster[c].bound[slot] == up:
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
        """Treat edge `e` as cut, and no other; NONE for none."""
        self.touch_ends(self.hidden)
        self.touch_ends(e)
        self.hidden = e

    def touch_ends(self, e: int) -> None:
        """Note that an edge has another weight, or is hidden or shown."""
        if e != NONE:
            self.touch(port_of(e, 0))
            self.touch(port_of(e, 1))

    def roots(self, ports: Int32Array) -> Int32Array:
        """Batch connectivity: the root cluster of each of k ports, in O(k log(1 + n/k))."""
        if len(self.memo) == 0 or self.epoch == 1 << 30:
            self.memo, self.epoch = int32s(2 * self.size), 0
        self.epoch += 1
        job = _Roots(self, ports)
        job.spread(0, len(ports), job.lanes(len(ports)))
        return np.asarray(job.found)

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


class _Roots(Job):
    def __init__(self, index: ForestIndex, ports: Int32Array) -> None:
        Job.__init__(self, index.workers)
        self.index = index
        self.ports = ports.data
        self.found = scratch(len(ports))

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for i in range(start, min(start + _LEVELS * _AHEAD, stop)):
            self.found[i] = 0
        for i in range(start, stop):
            if i + _LEVELS * _AHEAD < stop:
                self.prefetch(i)
            port = self.ports[i]
            self.found[i] = NONE if port == NONE else self.index.remembered_root(port)

    def prefetch(self, i: int) -> None:
        # `found` holds the cluster that each coming search has been prefetched up to.
        self.found[i + _LEVELS * _AHEAD] = max(self.ports[i + _LEVELS * _AHEAD], 0)
        for level in range(_LEVELS, 0, -1):
            c = self.found[i + level * _AHEAD]
            if level < _LEVELS:
                c = self.found[i + level * _AHEAD] = max(holder_of(self.index.cluster[c].up), 0)
            prefetch(self.index.cluster[c].up)
            prefetch(self.index.memo[2 * c])
