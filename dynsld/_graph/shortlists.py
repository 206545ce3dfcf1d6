"""The few lightest edges at each vertex of a dense graph, so that a search can skip the others.

They are a cache. They are made, in one pass, once searches have read about as much for lack of
them. Updates keep each list true in O(1), but removals can leave it short until the next pass.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

import cython

from dynsld._base.constants import HEAVIEST
from dynsld._base.memory import table
from dynsld._dendrogram.nodes import Nodes
from dynsld._edges.adjacency import Adjacency

if not cython.compiled:
    from dynsld._base.encodings import node_of, port_of

_LENGTH = 15
_DENSE = 12  # With fewer edges for each vertex, the lists are not worth their memory.
_EDGES_A_STEP = 4  # The pass handles this many edges in the time of one step of a search.


class ShortlistRow(ctypes.Structure):
    """The `count` lightest ports at a vertex, in order. It is `partial` if there may be more."""

    _fields_: ClassVar = [
        ("key", ctypes.c_int64 * _LENGTH),
        ("count", ctypes.c_int16),
        ("partial", ctypes.c_int16),
        ("port", ctypes.c_int32 * _LENGTH),
    ]
    key: list[int]
    count: int
    partial: int
    port: list[int]


class Shortlists:
    """While `built`, they hear of every edge that comes or goes, and of a new key as both."""

    def __init__(self, nodes: Nodes, edges: Adjacency) -> None:
        self.nodes, self.edges = nodes, edges
        self.row = table(ShortlistRow, 0)
        self.built = False
        self.debt = 0  # The steps that searches have taken for lack of a list, or of a longer one.

    def ready(self) -> int:
        """Make the lists anew if that has been paid for."""
        nodes, vertices = self.nodes, len(self.edges.first)
        if self.debt * _EDGES_A_STEP > nodes.used and nodes.count >= _DENSE * vertices:
            self.row = table(ShortlistRow, vertices)
            self.built, self.debt = True, 0
            for e in range(nodes.used):
                if self.edges.edge[e].live and nodes.node[e].key != HEAVIEST:
                    self.add(e)
        return 0

    def is_lacking(self, v: int) -> bool:
        """Would a new list spare a search the edges at a vertex?"""
        return not self.built or 2 * self.row[v].count < _LENGTH

    def add(self, e: int) -> None:
        for side in range(2):
            v, key = self.edges.edge[e].end[side], self.nodes.node[e].key
            last = self.row[v].count - 1
            if not self.row[v].partial or (last >= 0 and self.is_after(v, last, e, key)):
                self.insert(v, port_of(e, side), key)

    def insert(self, v: int, port: int, key: int) -> None:
        i = self.row[v].count
        if i == _LENGTH:
            self.row[v].partial = 1
        else:
            self.row[v].count += 1
        while i and self.is_after(v, i - 1, node_of(port), key):
            self.put(v, i, self.row[v].port[i - 1], self.row[v].key[i - 1])
            i -= 1
        self.put(v, i, port, key)

    def remove(self, e: int) -> None:
        for side in range(2):
            v, kept = self.edges.edge[e].end[side], 0
            last = self.row[v].count - 1
            if last >= 0 and self.row[v].key[last] >= self.nodes.node[e].key:
                for i in range(last + 1):
                    self.put(v, kept, self.row[v].port[i], self.row[v].key[i])
                    kept += self.row[v].port[i] != port_of(e, side)
                self.row[v].count = kept

    def put(self, v: int, i: int, port: int, key: int) -> None:
        if i < _LENGTH:
            self.row[v].port[i], self.row[v].key[i] = port, key

    def is_after(self, v: int, i: int, e: int, key: int) -> bool:
        if self.row[v].key[i] != key:
            return self.row[v].key[i] > key
        return self.nodes.age[node_of(self.row[v].port[i])] > self.nodes.age[e]
