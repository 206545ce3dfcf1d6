"""The RC tree over the input forest: connectivity and bottleneck edges.

Its vertices are the ports. Slots 0 and 1 chain the ports of one forest vertex, and slot 2 leads
to the other end of the edge, so the degree is at most three. Only slot 2 carries a weight.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

import cython
import numpy as np

from dynsld._base.constants import LIGHTEST, NONE
from dynsld._base.memory import Int32Array, int64s, overlay, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.nodes import Nodes
from dynsld._edges.adjacency import Adjacency
from dynsld._rc.tree import RCTree

if not cython.compiled:
    from dynsld._base.encodings import (
        first_of,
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


class WeightsRow(ctypes.Structure):
    """The heaviest edges of a cluster, or NONE. Their keys are copied here to spare a miss."""

    _fields_: ClassVar = [
        ("cluster", ctypes.c_int32 * 8),
        ("path_key", ctypes.c_int64),
        ("top_key", ctypes.c_int64),
        ("path", ctypes.c_int32),
        ("top", ctypes.c_int32),
        ("key", ctypes.c_int64),
    ]
    path_key: int
    top_key: int
    path: int  # Between the two bounds of a binary cluster.
    top: int  # Anywhere in the cluster.
    key: int  # That of the port's own edge.


class ForestIndex(RCTree):
    """Every query takes O(log n) and needs a fresh tree."""

    def __init__(self, nodes: Nodes, edges: Adjacency) -> None:
        RCTree.__init__(self)
        self.nodes = nodes
        self.edges = edges
        self.hidden = NONE  # An edge that is treated as cut.
        self.epoch = 0

    def allocate(self, capacity: int) -> int:
        RCTree.allocate(self, capacity)
        self.weights = overlay(WeightsRow, self.cluster)
        self.memo = int64s(capacity)  # Pairs of an epoch and a root, written by `roots`.
        return 0

    def load(self, v: int) -> bool:
        e, side = node_of(v), side_of(v)
        row = self.edges.edge[e]
        self.weights[v].key = self.nodes.node[e].key
        if row.live:
            far = NONE if e == self.hidden else opposite(v)
            self.contraction.place(v, row.previous[side], row.next[side], far)
        else:
            self.contraction.place(v, NONE, NONE, NONE)
        return True

    def foresee(self, v: int) -> None:
        prefetch(self.nodes.node[node_of(v)].up)
        prefetch(self.edges.edge[node_of(v)].live)

    def summarize(self, v: int) -> None:
        path = top = NONE
        path_key = top_key = LIGHTEST
        if self.owns_edge(v):
            path = top = node_of(v)
            path_key = top_key = self.weights[v].key
        for slot in range(3):
            c = self.cluster[v].child[slot]
            if c == NONE:
                continue
            if self.outranks(self.weights[c].top, self.weights[c].top_key, top, top_key):
                top, top_key = self.weights[c].top, self.weights[c].top_key
            if self.cluster[v].bound[slot] == NONE:
                continue
            if self.outranks(self.weights[c].path, self.weights[c].path_key, path, path_key):
                path, path_key = self.weights[c].path, self.weights[c].path_key
        self.weights[v].path, self.weights[v].path_key = path, path_key
        self.weights[v].top, self.weights[v].top_key = top, top_key

    def owns_edge(self, v: int) -> bool:
        """Is the edge of port `v` itself a child of cluster `v`?"""
        return self.cluster[v].child[2] == NONE and self.cluster[v].bound[2] != NONE

    def outranks(self, a: int, a_key: int, b: int, b_key: int) -> bool:
        if a_key != b_key:
            return a_key > b_key
        return a != NONE and (b == NONE or self.nodes.age[a] > self.nodes.age[b])

    def heavier(self, a: int, b: int) -> int:
        """Return the heavier of two edges; NONE is lighter than any."""
        if a == NONE or b == NONE:
            return max(a, b)
        return b if self.nodes.precedes(a, b) else a

    def heaviest_in_slot(self, v: int, slot: int) -> int:
        """Return the heaviest edge between `v` and its bound in `slot`."""
        c = self.cluster[v].child[slot]
        if c != NONE:
            return self.weights[c].path
        return node_of(v) if slot == 2 else NONE

    def bottleneck(self, u: int, v: int) -> int:
        """Return the heaviest edge on the path between two vertices; NONE if there is none."""
        a, b = self.edges.first[u], self.edges.first[v]
        if a == NONE or b == NONE:
            return NONE
        # The path passes through the port of the lowest cluster that holds both.
        meeting, other = a, b
        while meeting != other:
            if self.cluster[meeting].round > self.cluster[other].round:
                meeting, other = other, meeting
            meeting = self.cluster[meeting].parent
            if meeting == NONE:
                return NONE
        return self.heavier(self.heaviest_up_to(a, meeting), self.heaviest_up_to(b, meeting))

    def heaviest_up_to(self, c: int, meeting: int) -> int:
        # The heaviest edges from the start to port c, and to the far bound of the child it left.
        near = far = source = NONE
        while c != meeting:
            parent = self.cluster[c].parent
            to_parent = to_other = NONE
            for slot in range(3):
                if self.cluster[c].bound[slot] == NONE:
                    continue
                best = far
                if source == NONE or self.cluster[c].child[slot] != source:
                    best = self.heavier(near, self.heaviest_in_slot(c, slot))
                if self.cluster[c].bound[slot] == parent:
                    to_parent = best
                else:
                    to_other = best
            near, far, source, c = to_parent, to_other, c, parent
        return near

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
        self.epoch += 1
        if self.epoch == 1 << 30:
            self.memo, self.epoch = int64s(self.capacity), 1
        job = _Roots(self, ports)
        job.spread(0, len(ports), job.lanes(len(ports)))
        return np.asarray(job.found)

    def remembered_root(self, v: int) -> int:
        # Threads may race on an entry of the memo, but they write the same word.
        c = v
        while first_of(self.memo[c]) != self.epoch and self.cluster[c].parent != NONE:
            c = self.cluster[c].parent
        entry = self.memo[c] if first_of(self.memo[c]) == self.epoch else pair_of(self.epoch, c)
        while v != c:
            self.memo[v] = entry
            v = self.cluster[v].parent
        return second_of(entry)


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
                self.look_ahead(i)
            port = self.ports[i]
            self.found[i] = NONE if port == NONE else self.index.remembered_root(port)

    def look_ahead(self, i: int) -> None:
        # `found` holds the cluster that each coming search has been prefetched up to.
        self.found[i + _LEVELS * _AHEAD] = max(self.ports[i + _LEVELS * _AHEAD], 0)
        for level in range(_LEVELS, 0, -1):
            c = self.found[i + level * _AHEAD]
            if level < _LEVELS:
                c = self.found[i + level * _AHEAD] = max(self.index.cluster[c].parent, 0)
            prefetch(self.index.cluster[c].parent)
            prefetch(self.index.memo[c])
