"""The edges of a graph: a list of ports round each vertex, and a hash table on vertex pairs.

The owner chooses the edge ids. A port is the end of an edge at one vertex.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, column, int32s, resized, roomier, scratch, table

if not cython.compiled:
    from dynsld._base.encodings import blended, node_of, port_of, scrambled, side_of
    from dynsld._base.memory import ahead, far_ahead, prefetch


class EdgeRow(ctypes.Structure):
    """Each array has one entry for each side."""

    _fields_: ClassVar = [
        ("end", ctypes.c_int32 * 2),
        ("previous", ctypes.c_int32 * 2),
        ("next", ctypes.c_int32 * 2),
        ("chain", ctypes.c_int32),
        ("live", ctypes.c_int32),
    ]
    end: list[int]  # The vertex. It stays readable after the edge is removed.
    previous: list[int]  # The neighbouring ports in that vertex's list.
    next: list[int]
    chain: int  # The next edge in the same hash bucket.
    live: int  # Positive while the edge exists, and else 0. `BatchLookup` chooses the number.


class Adjacency:
    """Adding and removing take O(1) expected time and allocate nothing."""

    def __init__(self) -> None:
        self.workers = 1  # The threads of batches.
        self.edge = table(EdgeRow, 0)
        self.first = int32s(0)  # For each vertex, the first port of its list.
        self.bucket = np.full(1, NONE, np.int32).data

    def grow(self, capacity: int) -> None:
        """Make room for edge ids below `capacity`. On failure nothing changes."""
        known = len(self.edge)
        if capacity <= known:
            return
        edge = table(EdgeRow, capacity, self.edge)
        if capacity > len(self.bucket):
            self.bucket = np.full(1 << int(capacity - 1).bit_length(), NONE, np.int32).data
            for e in range(known):
                if edge[e].live:
                    self.add_to_bucket(e)
                    edge[e].chain = self.edge[e].chain
        self.edge = edge

    def grow_vertices(self, count: int) -> None:
        """Make room for vertex ids below `count`."""
        if count > len(self.first):
            room = roomier(count) if len(self.first) else count
            self.first = resized(self.first, room, NONE)

    def vertex(self, port: int) -> int:
        """Return the vertex at a port."""
        return self.edge[node_of(port)].end[side_of(port)]

    def following(self, port: int) -> int:
        """Return the next port at the same vertex, or NONE."""
        return self.edge[node_of(port)].next[side_of(port)]

    def preceding(self, port: int) -> int:
        """Return the previous port at the same vertex, or NONE."""
        return self.edge[node_of(port)].previous[side_of(port)]

    def find(self, u: int, v: int) -> int:
        """Return the port at `u` of the edge between two vertices, or NONE."""
        e = self.bucket[self.hash(u, v)]
        while e != NONE:
            side = 0 if self.edge[e].end[0] == u else 1
            if self.edge[e].end[side] == u and self.edge[e].end[1 - side] == v:
                return port_of(e, side)
            e = self.edge[e].chain
        return NONE

    def find_many(self, us: Int32Array, vs: Int32Array) -> Int32Array:
        """Return `find` of each pair."""
        ports = scratch(len(us))
        self.find_range(us.data, vs.data, ports, 0, len(ports))
        return np.asarray(ports)

    def find_range(
        self, u: memoryview, v: memoryview, ports: memoryview, start: int, stop: int
    ) -> None:
        for i in range(start, stop):
            later, sooner = far_ahead(i, stop), ahead(i, stop)
            prefetch(self.bucket[self.hash(u[later], v[later])])
            e = self.bucket[self.hash(u[sooner], v[sooner])]
            if e != NONE:
                prefetch(self.edge[e].live)
            ports[i] = self.find(u[i], v[i])

    def ports(self, v: int) -> list[int]:
        """Return the ports at a vertex."""
        ports = []
        port = self.first[v]
        while port != NONE:
            ports.append(port)
            port = self.following(port)
        return ports

    def live_edges(self) -> Int32Array:
        """Return the ids in use."""
        return np.flatnonzero(column(EdgeRow, self.edge, "live")).astype(np.int32)

    def ends(self) -> Int32Array:
        """Return a view of the vertices, indexed by edge and side."""
        return column(EdgeRow, self.edge, "end")

    def add(self, e: int, u: int, v: int) -> None:
        """Let edge `e` join `u` (side 0) and `v` (side 1)."""
        self.edge[e].live = 1
        self.add_to_list(port_of(e, 0), u)
        self.add_to_list(port_of(e, 1), v)
        self.add_to_bucket(e)

    def prefetch_pair(self, u: int, v: int) -> None:
        """Prefetch the memory that finding or adding an edge will read."""
        prefetch(self.bucket[self.hash(u, v)])
        prefetch(self.first[u])
        prefetch(self.first[v])

    def prefetch_removal(self, e: int) -> None:
        """Prefetch the memory that removing an edge will read."""
        self.prefetch_pair(self.edge[e].end[0], self.edge[e].end[1])
        for side in range(2):
            prefetch(self.edge[max(node_of(self.edge[e].previous[side]), 0)].live)
            prefetch(self.edge[max(node_of(self.edge[e].next[side]), 0)].live)

    def remove(self, e: int) -> None:
        """Remove an edge."""
        self.remove_from_bucket(e)
        self.remove_from_list(port_of(e, 0))
        self.remove_from_list(port_of(e, 1))
        self.edge[e].live = 0

    def move(self, port: int, v: int) -> None:
        """Move one end of an edge to another vertex."""
        self.remove_from_bucket(node_of(port))
        self.remove_from_list(port)
        self.add_to_list(port, v)
        self.add_to_bucket(node_of(port))

    def add_to_list(self, port: int, v: int) -> None:
        self.put_before(port, v, self.first[v])
        self.set_head(port)

    def put_before(self, port: int, v: int, after: int) -> None:
        """Put a port of `v` before another, or NONE. Its own `previous` is left for later."""
        self.edge[node_of(port)].end[side_of(port)] = v
        self.edge[node_of(port)].next[side_of(port)] = after
        if after != NONE:
            self.edge[node_of(after)].previous[side_of(after)] = port

    def set_head(self, port: int) -> None:
        """Let a port head the list of its vertex."""
        self.edge[node_of(port)].previous[side_of(port)] = NONE
        self.first[self.vertex(port)] = port

    def remove_from_list(self, port: int) -> None:
        before, after = self.preceding(port), self.following(port)
        if before == NONE:
            self.first[self.vertex(port)] = after
        else:
            self.edge[node_of(before)].next[side_of(before)] = after
        if after != NONE:
            self.edge[node_of(after)].previous[side_of(after)] = before

    def hash(self, u: int, v: int) -> int:
        return scrambled(blended(min(u, v), max(u, v))) & (len(self.bucket) - 1)

    def add_to_bucket(self, e: int) -> None:
        bucket = self.hash(self.edge[e].end[0], self.edge[e].end[1])
        self.edge[e].chain = self.bucket[bucket]
        self.bucket[bucket] = e

    def remove_from_bucket(self, e: int) -> None:
        bucket = self.hash(self.edge[e].end[0], self.edge[e].end[1])
        before = self.bucket[bucket]
        if before == e:
            self.bucket[bucket] = self.edge[e].chain
            return
        while self.edge[before].chain != e:
            before = self.edge[before].chain
        self.edge[before].chain = self.edge[e].chain
