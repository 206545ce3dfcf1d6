"""The state behind a public container: the beginning and end of each call, and the updates."""

from __future__ import annotations

import weakref
from typing import Any, SupportsIndex

import cython
import numpy as np

from dynsld._api.records import Change, Edge
from dynsld._api.vertices import Names, VertexTable
from dynsld._base import encodings
from dynsld._base.checks import worker_count
from dynsld._base.constants import NONE
from dynsld._base.guard import Guard
from dynsld._base.memory import Int32Array, Int64Array, pick
from dynsld._base.messages import show
from dynsld._data.inputs import Column
from dynsld._edges.audit import audit_ends_and_ages
from dynsld._edges.engine import Engine
from dynsld._forest.constants import USELESS
from dynsld._forest.forest import Forest, offer_many
from dynsld._graph.graph import Graph

if not cython.compiled:
    from dynsld._base.encodings import node_of, opposite


# Tells the trackers and the open blocks of a container about each update.
#
# An update says nothing beforehand: the forest's ledger notes what it does, and the followers read
# that as the call ends. If memory runs out or Ctrl-C comes just then, the ledger is kept, and the
# next call on the container or on a follower delivers it before anything else.


class Update:
    """A finished update: the forest and the vertices after it, and what the ledger cannot tell."""

    def __init__(self, forest: Forest, table: VertexTable) -> None:
        self.forest, self.table = forest, table
        self.fresh = 0  # How many of the newest vertices it added.
        self.gone: dict[int, Any] | None = None  # The vertices that it removed, by their old slots.
        self.parts = False  # If not, it has left every cluster whole.

    def name(self, slot: int) -> Any:
        """Return the vertex that is in a slot, or that the update took from it."""
        return self.gone[slot] if self.gone and slot in self.gone else self.table.name(slot)


class Follower:
    """Something that is kept in step with a container."""

    def __init__(self, reads_parents: bool) -> None:
        self.reads_parents = reads_parents
        self.heard = 0  # The number of the last update taken in.

    def hear(self, update: Update) -> int:
        """Take in an update. If this raises, it is called again."""
        raise NotImplementedError

    def conclude(self) -> int:
        """Do what has to wait until the update is heard for good. It may be called again too."""
        raise NotImplementedError

    def compacted(self, slots: Int32Array) -> Any:
        """Return a copy of what is kept by slot, in which slot i stands for ``slots[i]``."""

    def adopt(self, compacted: Any) -> None:
        """Switch to such a copy. This cannot fail."""


class Followers:
    """The followers of one container, held weakly. The ledger is open while there are any."""

    def __init__(self, forest: Forest, table: VertexTable) -> None:
        self.update = Update(forest, table)
        self.references: list[weakref.ref[Follower]] = []
        self.number = 0  # Of the last update.
        self.pending = False  # Whether that has yet to be delivered.

    def alive(self) -> list[Follower]:
        """Return the followers to which something still refers."""
        followers = [reference() for reference in self.references]
        return [follower for follower in followers if follower is not None]

    def add(self, follower: Follower) -> int:
        follower.heard = self.number
        return self.enrol([*self.alive(), follower])

    def remove(self, follower: Follower | None) -> int:
        return self.enrol([other for other in self.alive() if other is not follower])

    def enrol(self, followers: list[Follower]) -> int:
        """Let these be the followers, or fail and change nothing."""
        references, parents = [weakref.ref(follower) for follower in followers], False
        for follower in followers:
            parents = parents or follower.reads_parents
        self.update.forest.ledger.watch(len(followers) > 0, parents)
        self.references = references
        return 0

    def announce(self, fresh: int, gone: dict[int, Any] | None, parts: bool) -> None:
        """Hear that an update is done. This cannot fail."""
        if self.references:
            self.update.fresh, self.update.gone, self.update.parts = fresh, gone, parts
            self.number += 1
            self.pending = True

    def deliver(self) -> int:
        """Bring every follower up to date. If this raises, call it again before anything else."""
        dead = False
        for reference in self.references:
            follower = reference()
            if follower is None:
                dead = True
                continue
            if follower.heard != self.number:
                follower.hear(self.update)
                follower.heard = self.number
            follower.conclude()
        self.update.forest.ledger.clear()
        self.pending, self.update.gone = False, None
        return self.remove(None) if dead else 0

    def move_to(self, forest: Forest, table: VertexTable, slots: Int32Array) -> Followers:
        """Hand all over to a copy in which slot i is ``slots[i]``, or fail and change nothing."""
        heir, followers = Followers(forest, table), self.alive()
        heir.number = self.number
        heir.enrol(followers)
        copies = [follower.compacted(slots) for follower in followers]
        for i in range(len(followers)):
            follower = followers[i]
            follower.adopt(copies[i])
        return heir


# Storage is counted in vertices, against which an edge and a spanning edge take about so much.
_EDGE_ROOM, _SPANNING_ROOM = 2, 8
_SLACK = 4  # Storage is made anew once it is this many times what the content needs,
_SMALL_ROOM = 4096  # and this much more.


class Core:
    """`engine` holds all edges, and `forest` those that span them. In a `DynSLD` they are one.

    An update changes the vertex table and the engine together, or raises and changes neither.
    As a call ends, both may give way to compact copies with other slots and ids. A container that
    keeps data by slot puts it in `cargo`, which has a method `compacted` like a `Follower`'s,
    and a method `fields` for pickles.
    """

    def __init__(self, engine: Engine, forest: Forest) -> None:
        self.engine, self.forest = engine, forest
        self.guard = Guard()
        self.table = VertexTable()
        self.names = Names(self.table, engine, forest)
        self.followers = Followers(forest, self.table)
        self.cargo: Any = None
        self.clock = 0  # The age of the next edge.
        self.settled = 0  # The vertices past this count go again when the call ends.
        self.updated = False  # Whether this call has committed.
        self.refused = 0  # What the content needed when a compact copy last failed, if one has.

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
        if self.followers.pending:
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
        if self.updated:
            self.wind_up()
        elif self.followers.references:
            self.forest.ledger.clear()  # An update that failed has undone all that is noted there.
        self.forest.use_workers(0)
        self.guard.leave()
        return self.forest.resume()

    def wind_up(self) -> None:
        """Do what follows an update. If that fails, the update stands."""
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

    def use_workers(self, workers: SupportsIndex | None) -> int:
        """Set the thread count until the call ends."""
        self.forest.use_workers(worker_count(workers))
        return 0

    def commit(self, ages: int, parts: bool, gone: dict[int, Any] | None) -> int:
        """End an update that has used some ages, may have parted clusters, and leaves `gone` bare.

        Those vertices are removed, and the new ones stay.
        """
        self.clock += ages
        self.followers.announce(self.table.count - self.settled, gone, parts)
        if gone is not None:
            for slot in gone:
                self.table.remove(slot)
        self.settled, self.updated = self.table.count, True
        return 0

    # Storage follows the content.

    def need(self) -> int:
        return _room(self.table.count, self.engine.count(), self.forest.count())

    def is_oversized(self) -> bool:
        """Has so much gone that the removals have paid for a compact copy?"""
        held = _room(self.table.capacity, self.engine.nodes.capacity, self.forest.nodes.capacity)
        return held > _SLACK * self.need() + _SMALL_ROOM and not 0 < self.refused < 2 * self.need()

    def compact(self) -> int:
        """Move to a copy that has no room to spare, or fail and change nothing."""
        self.forest.resume()  # A Ctrl-C comes first.
        self.refused = self.need()
        slots = self.table.by_age()
        table, position = self.table.compacted(slots), self.table.positions(slots)
        graph = None if self.is_forest() else Graph(self.forest.strategy)
        forest = Forest(self.forest.strategy) if graph is None else graph.forest
        engine: Engine = forest if graph is None else graph
        us, vs, keys, ages = self.engine.describe(self.engine.oldest_first())
        forest.use_workers(1)
        engine.reserve_vertices(table.used)
        engine.link_many(pick(position, us), pick(position, vs), keys, ages)
        forest.resume()
        names = Names(table, engine, forest)
        cargo = None if self.cargo is None else self.cargo.compacted(slots)
        self.followers = self.followers.move_to(forest, table, slots)
        self.engine, self.forest, self.table, self.names = engine, forest, table, names
        self.cargo, self.refused = cargo, 0
        return 0

    # Updates.

    def place(self, vertex: object) -> int:
        """Return the slot of a vertex. A new one stays only if the update commits."""
        count = self.table.count
        slot = self.table.place(vertex, True)
        if self.table.count != count:
            self.engine.reserve_vertices(self.table.used)
        return slot

    def is_forest(self) -> bool:
        return self.engine is self.forest

    def add_vertex(self, vertex: object) -> int:
        self.place(vertex)
        return self.commit(0, False, None)

    def remove_vertex(self, vertex: object) -> int:
        slot = self.names.slot(vertex)
        ports, gone = self.engine.ports(slot), {slot: self.table.name(slot)}
        if len(ports) == 1:
            self.engine.cut(node_of(ports[0]))
        elif ports:
            self.engine.cut_many(encodings.node_of(np.array(ports, np.int32)))
        return self.commit(0, True, gone)

    def link(self, u: object, v: object, key: int) -> int:
        a, b = self.place(u), self.place(v)
        if self.engine.link(a, b, key, self.clock) == NONE:
            raise self.names.refusal(u, v, a == b, NONE)
        return self.commit(1, False, None)

    def link_columns(self, us: Column, vs: Column, keys: Int64Array) -> int:
        a, b = self.table.place_pairs(us, vs)
        return self.link_slots(a, b, keys)

    def link_slots(self, us: Int32Array, vs: Int32Array, keys: Int64Array) -> int:
        i = self.engine.link_many(us, vs, keys, self.expect(len(keys)))
        if i != NONE:
            u, v = self.table.name(us[i]), self.table.name(vs[i])
            raise self.names.refusal(u, v, bool(us[i] == vs[i]), i)
        return self.commit(len(keys), False, None)

    def expect(self, count: int) -> Int64Array:
        """Get ready for a batch of new edges, and return their ages."""
        self.engine.reserve_vertices(self.table.used)
        return np.arange(self.clock, self.clock + count, dtype=np.int64)

    def offer(self, u: object, v: object, key: int) -> Edge[Any] | None:
        a, b = self.place(u), self.place(v)
        self.forest.reserve(1)
        dropped = self.forest.admit(a, b, key, self.clock)
        self.commit(1, False, None)
        return self.names.record(a, b, key) if dropped == USELESS else self.names.node(dropped)

    def offer_columns(self, us: Column, vs: Column, keys: Int64Array) -> int:
        a, b = self.table.place_pairs(us, vs)
        offer_many(self.forest, (a, b, keys, self.expect(len(keys))), self.table.count)
        return self.commit(len(keys), False, None)

    def cut(self, u: object, v: object) -> int:
        self.engine.cut(node_of(self.names.port(u, v)))
        return self.commit(0, True, None)

    def cut_columns(self, us: Column, vs: Column) -> int:
        self.engine.cut_many(self.names.distinct_edges(us, vs))
        return self.commit(0, True, None)

    def set_key(self, u: object, v: object, key: int) -> int:
        e = node_of(self.names.port(u, v))
        rises = key > self.engine.key(e)
        self.engine.set_key(e, key)
        return self.commit(0, rises, None)

    def revise(
        self, gone: Int32Array, us: Int32Array, vs: Int32Array, keys: Int64Array, whole: bool
    ) -> int:
        """In a graph, remove some slots and give some pairs their keys, as `Graph.revise` does.

        If `whole`, the pairs are all the edges that are to be.
        """
        graph: Graph = self.engine  # type: ignore[assignment]
        names = {slot: self.table.name(slot) for slot in gone.tolist()}
        pairs = us, vs, keys, self.expect(len(keys))
        if not whole:
            return self.commit(len(keys), graph.revise(gone, pairs), names)
        graph.renew(pairs)
        return self.commit(len(keys), True, names)

    def split_vertex(self, v: object, new: object, neighbors: Column, weight: object) -> int:
        slot, key = self.names.slot(v), self.names.key(weight)
        ports = self.names.ports_towards(slot, neighbors)
        fresh = self.place(new)
        if self.table.count == self.settled:
            raise ValueError(f"the vertex {show(new)} exists already")
        self.forest.split_vertex(slot, fresh, np.array(ports, np.int32), key, self.clock)
        return self.commit(1, True, None)

    def contract(self, u: object, v: object) -> int:
        port = self.names.port(u, v)
        slot = self.forest.vertex(opposite(port))
        gone = {slot: self.table.name(slot)}
        self.forest.contract(port)
        return self.commit(0, True, gone)

    def audit(self) -> int:
        """Check every invariant."""
        audit_ends_and_ages(self.engine, self.table.audit(), self.clock)
        self.engine.audit()
        return 0


def _room(vertices: int, edges: int, spanning: int) -> int:
    return vertices + _EDGE_ROOM * edges + _SPANNING_ROOM * spanning


# Sums the updates of a ``with`` block to its net changes.
#
# A block knows edges by their ages and vertices by their names. So it holds on to no id or slot,
# and needs memory only for the edges that were there at its start or are there now.

State = tuple[Any, Any, float, int]
"""The two ends of an edge, its weight, and the age of its parent or NONE."""


class Block(Follower):
    """The context manager that `record_changes` returns. Blocks may close in any order."""

    def __init__(self, core: Core, complete: bool) -> None:
        Follower.__init__(self, True)
        self.core, self.complete = core, complete
        # By age, the edges that may have changed and their parents: at the start, and now.
        self.then: dict[int, State] = {}
        self.now: dict[int, State] = {}
        self.arrived: set[int] = set()  # Those of `now` that were not there at the start.
        self.passed: list[int] = []  # Those that have just gone again.
        self.changes: list[Change[Any]] = []

    def __enter__(self) -> list[Change[Any]]:
        with self.core:
            if self in self.core.followers.alive():
                raise RuntimeError("this block is recording already")
            self.then, self.now, self.arrived, self.changes = {}, {}, set(), []
            self.core.followers.add(self)
            return self.changes

    def __exit__(self, *error: object) -> None:
        with self.core:
            if self not in self.core.followers.alive():
                raise RuntimeError("this block is not recording")
            self.core.followers.remove(self)
            self.changes[:] = self.report()

    def hear(self, update: Update) -> int:
        before, after = update.forest.ledger.states()
        self.passed = [age for age in before if age not in after and age in self.arrived]
        for age in before:
            if age not in self.then and age not in self.arrived:
                self.then[age] = self.named(before[age], update)
            self.now.pop(age, None)
        for age in after:
            if age not in self.then:
                self.arrived.add(age)
            self.now[age] = self.named(after[age], update)
        return 0

    def conclude(self) -> int:
        self.arrived.difference_update(self.passed)
        return 0

    def named(self, state: tuple[int, int, int, int], update: Update) -> State:
        weight = self.core.names.codec.value(state[2])
        return update.name(state[0]), update.name(state[1]), weight, state[3]

    def report(self) -> list[Change[Any]]:
        """Return the net changes, oldest edge first."""
        then, now, heirs = self.then, self.now, self.heirs()
        found: list[tuple[int, bool, Change[Any]]] = []
        for age, heir in heirs.items():
            parent = then[age][3]
            if heir is None:
                if self.complete or parent != NONE:
                    change = Change(_edge(then, age), _edge(then, parent), None, kind="removed")
                    found.append((age, False, change))
            elif heirs.get(parent, parent) != now[heir][3] or (
                self.complete and then[age][2] != now[heir][2]
            ):
                change = Change(_edge(now, heir), _edge(then, parent), _edge(now, now[heir][3]))
                found.append((heir, True, change))
        for age in now.keys() - heirs.values():
            if self.complete or now[age][3] != NONE:
                change = Change(_edge(now, age), None, _edge(now, now[age][3]), kind="added")
                found.append((age, True, change))
        found.sort()
        return [entry[2] for entry in found]

    def heirs(self) -> dict[int, int | None]:
        """Map each edge of `then` to the one of `now` that counts as the same, if any."""
        by_ends = {
            frozenset(self.now[age][:2]): age
            for age in (self.now if self.complete else self.arrived)
        }
        return {
            age: age if age in self.now and not self.complete else by_ends.get(frozenset(state[:2]))
            for age, state in self.then.items()
        }


def _edge(states: dict[int, State], age: int) -> Any:
    return None if age == NONE else Edge(states[age][0], states[age][1], states[age][2])
