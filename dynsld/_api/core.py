"""The state behind a public container: how each call begins and ends, and what each update does.

Every public method holds the container's `Core` while it runs. Entering waits for other threads.
An update then checks its arguments, turns vertices into slots, calls the engine, and commits.
Leaving takes back the new vertices of an update that did not commit, tells the followers of one
that did, and moves to smaller storage if most of it is unused.
"""

from __future__ import annotations

import math
from typing import Any, SupportsIndex

import cython
import numpy as np

from dynsld._api.followers import Followers
from dynsld._api.records import Edge
from dynsld._api.vertices import Names, VertexTable
from dynsld._base import encodings
from dynsld._base.checks import show, worker_count
from dynsld._base.constants import NONE
from dynsld._base.guard import Guard
from dynsld._base.memory import Int32Array, Int64Array, pick
from dynsld._data import warn
from dynsld._data.inputs import Column
from dynsld._edges.audit import audit_ends_and_ages
from dynsld._edges.engine import Engine
from dynsld._forest.constants import USELESS
from dynsld._forest.forest import Forest, offer_many
from dynsld._graph.graph import Graph

if not cython.compiled:
    from dynsld._base.encodings import node_of, opposite

# Storage is counted in vertices. An edge takes as much as two, and a spanning edge eight more.
_EDGE_ROOM, _SPANNING_ROOM = 2, 8
# Storage is made anew once it exceeds `_SLACK` times what the content needs, plus `_SMALL_ROOM`.
_SLACK, _SMALL_ROOM = 4, 4096


class Core:
    """`engine` holds all edges, and `forest` those that span them. In a `DynSLD` they are one.

    An update changes the vertex table and the engine together, or raises and changes neither.
    As a call ends, both may give way to compact copies, which have other slots and ids.

    A container that keeps its own data by slot puts that in `cargo`. Its method `compacted`
    returns a copy, and `fields` what a pickle holds. Both take the new position of each slot.
    """

    def __init__(self, engine: Engine, forest: Forest) -> None:
        self.engine, self.forest = engine, forest
        self.guard = Guard()
        self.table = VertexTable()
        self.names = Names(self.table, engine, forest)
        self.followers = Followers(self.names)
        self.cargo: Any = None
        self.radius = math.inf  # Points may leave out the merges above some height.
        self.clock = 0  # The age of the next edge.
        self.settled = 0  # Any vertices beyond this count are removed when the call ends.
        # The ages and ids of the spanning edges, oldest first, as the last compact copy had them.
        self.copied_ages, self.copied_ids = np.zeros(0, np.int64), np.zeros(0, np.int32)
        self.updated = False  # Whether this call has committed.
        self.need_at_failure = 0  # What `need` was when a compact copy last failed, if one has.

    # The beginning and the end of a call.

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
        if self.followers.pending:
            try:
                self.followers.deliver()
            except BaseException:
                self.guard.leave()
                raise
        return self

    def leave(self) -> None:
        """End a call, and raise what a signal handler raised too late to stop it."""
        if self.table.count > self.settled:
            self.table.truncate(self.settled)
        if self.updated:
            self.after_update()
        elif self.followers.references:
            self.forest.ledger.clear()  # An update that failed has undone all that is noted there.
        self.forest.use_workers(0)
        self.guard.leave()
        self.forest.resume()

    def after_update(self) -> None:
        """Tell the followers, and shrink the storage. If either fails, the update stands."""
        self.updated = False
        try:
            if self.followers.pending:
                self.followers.deliver()
            if self.is_oversized():
                self.compact()
        except BaseException as error:
            self.forest.defer(error)

    def __enter__(self) -> None:
        self.enter()

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.leave()

    def use_workers(self, workers: SupportsIndex | None) -> None:
        """Set the thread count until the call ends."""
        self.forest.use_workers(worker_count(workers))

    def threshold(self, threshold: object) -> int:
        """Return the key of a threshold that the user gave."""
        key = self.names.threshold(threshold)
        self.check_threshold(self.names.codec.value(key))
        return key

    def check_threshold(self, height: float) -> None:
        """Warn if clusters at this height may lack merges. Infinity asks for all that there are."""
        if self.radius < height < math.inf:
            warn(f"nothing merges above the radius {self.radius}, and the threshold is {height}")

    def commit(self, ages: int, may_split: bool, removed: dict[int, Any] | None) -> None:
        """End an update that has used up some ages, and may have split clusters.

        Its new vertices stay. `removed` maps the slots of vertices that are to go to their names,
        and the update must have left them without edges.
        """
        self.clock += ages
        self.followers.announce(self.table.count - self.settled, removed, may_split)
        if removed is not None:
            for slot in removed:
                self.table.remove(slot)
        self.settled, self.updated = self.table.count, True

    # Shrinking the storage.

    def need(self) -> int:
        """Return the storage that the content needs."""
        return _room(self.table.count, self.engine.count(), self.forest.count())

    def is_oversized(self) -> bool:
        """Has so much been removed that the removals have paid for a compact copy?

        After a copy has failed, the next attempt waits until the content has halved.
        """
        held = _room(self.table.capacity, self.engine.nodes.capacity, self.forest.nodes.capacity)
        need = self.need()
        return held > _SLACK * need + _SMALL_ROOM and not 0 < self.need_at_failure < 2 * need

    def compact(self) -> None:
        """Move to a copy that has no room to spare, or fail and change nothing."""
        self.forest.resume()  # Raise a Ctrl-C that is waiting, before the long work.
        self.need_at_failure = self.need()
        slots = self.table.by_age()
        table, position = self.table.compacted(slots), self.table.positions(slots)
        graph = None if self.engine is self.forest else Graph(self.forest.strategy)
        forest = Forest(self.forest.strategy) if graph is None else graph.forest
        engine: Engine = forest if graph is None else graph
        us, vs, keys, ages = self.engine.describe(self.engine.oldest_first())
        forest.use_workers(1)
        engine.reserve_vertices(table.used)
        engine.link_many(pick(position, us), pick(position, vs), keys, ages)
        forest.resume()
        if graph is not None:
            graph.copy_times_left(self.engine)
        ids = forest.oldest_first()
        ages = forest.nodes.ages(ids)
        names = Names(table, engine, forest)
        cargo = None if self.cargo is None else self.cargo.compacted(position)
        self.followers.move_to(names, slots)
        self.engine, self.forest, self.table, self.names = engine, forest, table, names
        self.cargo, self.copied_ages, self.copied_ids, self.need_at_failure = cargo, ages, ids, 0

    # Finding the edge of a `Node` again.

    def find_merge(self, age: int, guess: int, ends: tuple[Any, Any]) -> int:
        """Return the spanning edge that has an age, or NONE, given an id and ends that it once had.

        Its id changes in a compact copy, and may change when points give it another weight. Its
        ends change in `split_vertex` and `contract`. If both have changed, the copy knows it.
        """
        if self.forest.has_age(guess, age):
            return guess
        u, v = self.table.find(ends[0]), self.table.find(ends[1])
        x = NONE if u == NONE or v == NONE else self.forest.edge_between(u, v)
        if not self.forest.has_age(x, age) and len(self.copied_ids):
            x = self.copied_ids.take(self.copied_ages.searchsorted(age), mode="clip").item()
        return x if self.forest.has_age(x, age) else NONE

    def times_left(self, x: int) -> int:
        """Return a number that changes if a spanning edge leaves the forest, and may come back."""
        if self.engine is self.forest:
            return 0
        graph: Graph = self.engine  # type: ignore[assignment]
        return graph.times_left(x)

    # The updates. The public classes say what each does.

    def find_or_add(self, vertex: object) -> int:
        """Return the slot of a vertex. A new one stays only if the update commits."""
        count = self.table.count
        slot = self.table.look_up(vertex, True)
        if self.table.count != count:
            self.engine.reserve_vertices(self.table.used)
        return slot

    def add_vertex(self, vertex: object) -> None:
        self.find_or_add(vertex)
        self.commit(0, False, None)

    def remove_vertex(self, vertex: object) -> None:
        slot = self.names.slot(vertex)
        ports, removed = self.engine.ports(slot), {slot: self.table.name(slot)}
        if len(ports) == 1:
            self.engine.cut(node_of(ports[0]))
        elif ports:
            self.engine.cut_many(encodings.node_of(np.array(ports, np.int32)))
        self.commit(0, True, removed)

    def link(self, u: object, v: object, key: int) -> None:
        a, b = self.find_or_add(u), self.find_or_add(v)
        if self.engine.link(a, b, key, self.clock) == NONE:
            raise self.names.refusal(u, v, a == b, NONE)
        self.commit(1, False, None)

    def link_columns(self, us: Column, vs: Column, keys: Int64Array) -> None:
        a, b = self.table.look_up_pairs(us, vs)
        self.link_slots(a, b, keys)

    def link_slots(self, us: Int32Array, vs: Int32Array, keys: Int64Array) -> None:
        i = self.engine.link_many(us, vs, keys, self.expect(len(keys)))
        if i != NONE:
            u, v = self.table.name(us[i]), self.table.name(vs[i])
            raise self.names.refusal(u, v, bool(us[i] == vs[i]), i)
        self.commit(len(keys), False, None)

    def expect(self, count: int) -> Int64Array:
        """Get ready for a batch of new edges, and return their ages."""
        self.engine.reserve_vertices(self.table.used)
        return np.arange(self.clock, self.clock + count, dtype=np.int64)

    def offer(self, u: object, v: object, key: int) -> Edge[Any] | None:
        a, b = self.find_or_add(u), self.find_or_add(v)
        self.forest.reserve(1)
        dropped = self.forest.admit(a, b, key, self.clock)
        self.commit(1, False, None)
        return self.names.record(a, b, key) if dropped == USELESS else self.names.node(dropped)

    def offer_columns(self, us: Column, vs: Column, keys: Int64Array) -> None:
        a, b = self.table.look_up_pairs(us, vs)
        offer_many(self.forest, (a, b, keys, self.expect(len(keys))), self.table.count)
        self.commit(len(keys), False, None)

    def cut(self, u: object, v: object) -> None:
        self.engine.cut(node_of(self.names.port(u, v)))
        self.commit(0, True, None)

    def cut_columns(self, us: Column, vs: Column) -> None:
        self.engine.cut_many(self.names.distinct_edges(us, vs))
        self.commit(0, True, None)

    def set_key(self, u: object, v: object, key: int) -> None:
        e = node_of(self.names.port(u, v))
        rises = key > self.engine.key(e)
        self.engine.set_key(e, key)
        self.commit(0, rises, None)

    def split_vertex(self, v: object, new: object, neighbors: Column, weight: object) -> None:
        slot, key = self.names.slot(v), self.names.key(weight)
        ports = self.names.ports_towards(slot, neighbors)
        fresh = self.find_or_add(new)
        if self.table.count == self.settled:
            raise ValueError(f"the vertex {show(new)} exists already")
        self.forest.split_vertex(slot, fresh, np.array(ports, np.int32), key, self.clock)
        self.commit(1, True, None)

    def contract(self, u: object, v: object) -> None:
        port = self.names.port(u, v)
        slot = self.forest.vertex(opposite(port))
        removed = {slot: self.table.name(slot)}
        self.forest.contract(port)
        self.commit(0, True, removed)

    def audit(self) -> None:
        """Check every invariant."""
        audit_ends_and_ages(self.engine, self.table.audit(), self.clock)
        self.engine.audit()


def _room(vertices: int, edges: int, spanning: int) -> int:
    return vertices + _EDGE_ROOM * edges + _SPANNING_ROOM * spanning
