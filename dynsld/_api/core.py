"""The state behind a public container: the beginning and end of each call, and the updates."""

from __future__ import annotations

from typing import Any, SupportsIndex

import cython
import numpy as np

from dynsld._api.followers import Followers
from dynsld._api.inputs import Column
from dynsld._api.names import Names
from dynsld._api.recorder import Recorder
from dynsld._api.records import Edge
from dynsld._api.vertices import VertexTable
from dynsld._base import encodings
from dynsld._base.checks import worker_count
from dynsld._base.constants import LIGHTEST, NONE
from dynsld._base.guard import Guard
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._base.messages import show
from dynsld._edges.audit import audit_ends_and_ages
from dynsld._edges.engine import Engine
from dynsld._forest.constants import USELESS
from dynsld._forest.forest import Forest
from dynsld._forest.offers import offer_many

if not cython.compiled:
    from dynsld._base.encodings import node_of, opposite


class Core:
    """`engine` holds all edges, and `forest` those that span them. In a `DynSLD` they are one.

    An update keeps the vertex table, the engine, the recorder and the trackers in step, or raises
    and changes none of them.
    """

    def __init__(self, engine: Engine, forest: Forest) -> None:
        self.engine, self.forest = engine, forest
        self.guard = Guard()
        self.table = VertexTable()
        self.names = Names(self.table, engine, forest)
        self.recorder = Recorder(forest, self.table, self.guard)
        self.followers = Followers(forest, self.table)
        self.clock = 0  # The age of the next edge.
        self.settled = 0  # The vertices past this count go again when the call ends.

    # The frame of a call.

    @staticmethod
    def of(container: Any) -> Core:
        """Return the core of a container."""
        try:
            core: Core = container._core
        except AttributeError:
            raise ValueError(f"{type(container).__name__}.__init__ was never called") from None
        return core

    def enter(self) -> Core:
        """Begin a call. The caller must `leave` in a ``finally`` block."""
        self.guard.enter()
        if self.followers.published is not None:
            try:
                self.followers.deliver()
            except BaseException:
                self.guard.leave()
                raise
        return self

    def leave(self) -> int:
        """End a call, and raise what a signal handler raised too late to stop it."""
        if self.table.count > self.settled:
            self.table.truncate(self.settled)
        if self.followers.references:
            self.tell_followers()
        self.forest.use_workers(0)
        self.guard.leave()
        return self.forest.resume()

    def tell_followers(self) -> None:
        self.followers.draft = None  # One that is still there is of an update that failed.
        try:
            self.followers.deliver()
        except BaseException as error:
            self.forest.defer(error)

    def __enter__(self) -> None:
        self.enter()

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.leave()

    def use_workers(self, workers: SupportsIndex | None) -> int:
        """Set the thread count until the call ends."""
        self.forest.use_workers(worker_count(workers))
        return 0

    def commit(self, ages: int) -> int:
        """End an update that has used some ages, and keep the vertices as they are now."""
        self.clock += ages
        self.followers.publish(max(self.table.count - self.settled, 0))
        self.settled = self.table.count
        return 0

    # Updates.

    def place(self, vertex: object) -> int:
        """Return the slot of a vertex. A new one stays only if the update commits."""
        count = self.table.count
        slot = self.table.place(vertex, True)
        if self.table.count != count:
            self.engine.reserve_vertices(self.table.used)
            self.followers.adding()
        return slot

    def is_forest(self) -> bool:
        return self.engine is self.forest

    def add_vertex(self, vertex: object) -> int:
        self.place(vertex)
        return self.commit(0)

    def remove_vertex(self, vertex: object) -> int:
        slot = self.names.slot(vertex)
        ports = self.engine.ports(slot)
        self.recorder.keep_vertex(slot)
        for port in ports if self.followers.references else ():
            self.followers.cutting(slot, self.engine.vertex(opposite(port)), self.is_forest())
        self.followers.removing(slot)
        if len(ports) == 1:
            self.engine.cut(node_of(ports[0]))
        elif ports:
            self.engine.cut_many(encodings.node_of(np.array(ports, np.int32)))
        self.table.remove(slot)
        return self.commit(0)

    def link(self, u: object, v: object, key: int) -> int:
        a, b = self.place(u), self.place(v)
        self.followers.joining(a, b, key)
        if self.engine.link(a, b, key, self.clock) == NONE:
            raise self.names.refusal(u, v, a == b, NONE)
        return self.commit(1)

    def link_columns(self, us: Column, vs: Column, keys: Int64Array) -> int:
        a, b = self.table.place_pairs(us, vs)
        return self.link_slots(a, b, keys)

    def link_slots(self, us: Int32Array, vs: Int32Array, keys: Int64Array) -> int:
        i = self.engine.link_many(us, vs, keys, self.expect(us, vs, keys))
        if i != NONE:
            u, v = self.table.name(us[i]), self.table.name(vs[i])
            raise self.names.refusal(u, v, bool(us[i] == vs[i]), i)
        return self.commit(len(keys))

    def expect(self, us: Int32Array, vs: Int32Array, keys: Int64Array) -> Int64Array:
        """Get ready for a batch of new edges, and return their ages."""
        self.engine.reserve_vertices(self.table.used)
        self.followers.joining_many(us, vs, keys)
        return np.arange(self.clock, self.clock + len(keys), dtype=np.int64)

    def offer(self, u: object, v: object, key: int) -> Edge[Any] | None:
        a, b = self.place(u), self.place(v)
        self.followers.joining(a, b, key)
        self.forest.reserve(1)
        dropped = self.forest.admit(a, b, key, self.clock)
        self.commit(1)
        return self.names.record(a, b, key) if dropped == USELESS else self.names.node(dropped)

    def offer_columns(self, us: Column, vs: Column, keys: Int64Array) -> int:
        a, b = self.table.place_pairs(us, vs)
        offer_many(self.forest, (a, b, keys, self.expect(a, b, keys)))
        return self.commit(len(keys))

    def cut(self, u: object, v: object) -> int:
        e = node_of(self.names.port(u, v))
        self.cutting(e, self.is_forest())
        self.engine.cut(e)
        return self.commit(0)

    def cutting(self, e: int, sure: bool) -> int:
        if self.followers.references:
            self.followers.cutting(self.engine.end(e, 0), self.engine.end(e, 1), sure)
        return 0

    def cut_columns(self, us: Column, vs: Column) -> int:
        edges = self.names.distinct_edges(us, vs)
        for e in edges.tolist() if self.followers.references else ():
            self.cutting(e, False)
        self.engine.cut_many(edges)
        return self.commit(0)

    def set_key(self, u: object, v: object, key: int) -> int:
        e = node_of(self.names.port(u, v))
        a, b = self.engine.end(e, 0), self.engine.end(e, 1)
        self.recorder.keep_pair(a, b)
        if key > self.engine.key(e):
            self.followers.raising(a, b, key, self.is_forest())
        else:
            self.followers.joining(a, b, key)
        self.engine.set_key(e, key)
        return self.commit(0)

    def split_vertex(self, v: object, new: object, neighbors: Column, weight: object) -> int:
        slot, key = self.names.slot(v), self.names.key(weight)
        ports = self.names.ports_towards(slot, neighbors)
        fresh = self.place(new)
        self.followers.parting(slot, fresh, LIGHTEST, False)
        if self.table.count == self.settled:
            raise ValueError(f"the vertex {show(new)} exists already")
        self.recorder.keep_edges(ports)
        self.forest.split_vertex(slot, fresh, np.array(ports, np.int32), key, self.clock)
        return self.commit(1)

    def contract(self, u: object, v: object) -> int:
        port = self.names.port(u, v)
        gone = self.forest.vertex(opposite(port))
        if self.recorder.blocks:
            self.recorder.keep_vertex(gone)
            self.recorder.keep_edges(self.forest.ports(gone))
        self.followers.joining(self.forest.vertex(port), gone, LIGHTEST)
        self.followers.removing(gone)
        self.forest.contract(port)
        self.table.remove(gone)
        return self.commit(0)

    def audit(self) -> int:
        """Check every invariant."""
        audit_ends_and_ages(self.engine, self.table.audit(), self.clock)
        self.engine.audit()
        return 0
