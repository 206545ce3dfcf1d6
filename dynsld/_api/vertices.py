"""Translates between the user's vertices, weights and edges and the engines' slots, keys and ids.

`VertexTable` gives each vertex a *slot*, which is the small int that stands for it. `Names` builds
on that: it looks up edges, words the errors for those that are missing, and makes `Edge` records.
"""

from __future__ import annotations

import sys
from typing import Any

import cython
import numpy as np

from dynsld._api.records import CycleError, Edge, Vertices
from dynsld._base.checks import at, require, show
from dynsld._base.constants import MAX_VERTICES, NONE
from dynsld._base.keys import FloatCodec
from dynsld._base.memory import Int32Array, int32s, int64s, resized, roomier
from dynsld._base.parallel import Job
from dynsld._data import is_null, unwrapped
from dynsld._data.ids import warn_of_respelt_ids
from dynsld._data.inputs import Column, real
from dynsld._edges.engine import Engine
from dynsld._forest.forest import Forest

if not cython.compiled:
    from dynsld._base.encodings import blended, opposite, scrambled
    from dynsld._base.pool import body

_MODULUS = sys.hash_info.modulus  # Every int from 0 up to this is its own hash.
_LOW_31 = 2**31 - 1
_EXACT = 2**53  # float64 holds every int up to this size.
_BLOCK, _CHAIN_STEPS = 64, 3  # So many lookups are prefetched together, so far along their chains.
_CACHED = 4096  # A table of fewer names stays in the cache without prefetching.
_FLOATS = (float, np.floating)
_DOUBTED = 2**16  # This many new names are enough to show that a file pads its ids with spaces.
_NUMBER = object()  # Stands for the name of a vertex that is an int equal to its own hash.


class VertexTable:
    """A hash table with separate chaining, from any hashable to its slot.

    It compares vertices as a dict does, but differs from one in three ways. An int that equals its
    own hash is stored as that hash alone, with no Python object. A vertex whose hash equals its
    slot is found there directly, so the vertices ``0..n-1`` need no buckets at all. And removal
    runs no user code, so a failed update can always take its new vertices back.
    """

    def __init__(self) -> None:
        self.code = int64s(0)  # The hash in each slot, or NONE in a free one: no hash is -1.
        self.names: list[Any] = []  # The vertex in each slot. Slots past the end hold `_NUMBER`.
        # A doubly linked list holds the vertices in order of creation, from `first` to `last`.
        # `after` also chains the free slots, from `free`.
        self.before, self.after = int32s(0), int32s(0)
        self.first = self.last = self.free = NONE
        # `bucket` holds the first slot of each chain, and `chain` the slot after each one.
        self.bucket, self.chain = np.full(1, NONE, np.int32).data, int32s(0)
        self.count = self.used = self.capacity = 0  # Every slot in use is below `used`.
        self.chained = self.objects = 0  # How many vertices are in buckets, and are no `_NUMBER`.
        # The `stamp` of a slot is the number of `removals` before its vertex was added.
        self.stamp, self.removals = int64s(0), 0
        self.sought, self.met = int64s(_BLOCK), int32s(_BLOCK)  # Scratch for `prefetch_block`.
        self.snapshot: Vertices[Any] | None = None

    # Finding a vertex, and adding it if it is new.

    def find(self, vertex: object) -> int:
        """Return the slot of a vertex, or NONE."""
        return self.look_up(vertex, False)

    def search(self, code: int, vertex: object) -> int:
        """Return the slot of a vertex whose hash is `code`, or NONE."""
        if 0 <= code < self.used:
            # If no slot is free or chained, each holds its own hash, which spares a cache miss.
            is_direct = (self.count == self.used and self.chained == 0) or self.code[code] == code
            if is_direct and self.matches(code, vertex):
                return code
        slot = self.bucket[self.bucket_of(code)]
        while slot != NONE and not (self.code[slot] == code and self.matches(slot, vertex)):
            slot = self.chain[slot]
        return slot

    def matches(self, slot: int, vertex: object) -> bool:
        """Is a vertex the one in a slot that has its hash? `_NUMBER` stands for that hash."""
        if not self.is_number(slot):
            name = self.names[slot]
            return name is vertex or bool(
                name == (self.code[slot] if vertex is _NUMBER else vertex)
            )
        if vertex is _NUMBER or (type(vertex) is int and 0 <= vertex < _MODULUS):
            return True
        return bool(self.name(slot) == vertex)

    def is_number(self, slot: int) -> bool:
        return self.objects == 0 or slot >= len(self.names) or self.names[slot] is _NUMBER

    def look_up(self, vertex: Any, create: bool) -> int:
        """Return the slot of a vertex. An unknown one is added if `create`, and else is NONE."""
        code = hash(vertex)
        slot = self.search(code, vertex)
        if slot != NONE:
            return slot
        if type(vertex) is not int and type(vertex) is not str and type(vertex) is not tuple:
            return self.look_up_unusual(code, vertex, create)
        return self.add_named(code, vertex) if create else NONE

    def look_up_unusual(self, code: int, vertex: object, create: bool) -> int:
        """Go on with a vertex that was not found, and may be a null or an Arrow scalar."""
        inner = unwrapped(vertex)
        if create and is_null(inner):
            word = "NaN" if isinstance(inner, _FLOATS) else show(vertex)
            raise ValueError(f"{word} cannot be a vertex: it stands for a missing value")
        if inner is not vertex and not is_null(inner):
            return self.look_up(inner, create)
        return self.add_named(code, _plain(vertex)) if create else NONE

    def add_named(self, code: int, vertex: object) -> int:
        return self.add(code, _NUMBER if type(vertex) is int and vertex == code else vertex)

    def restore(self, vertices: list[Any]) -> None:
        """Put the vertices of a pickle into a new table, even those that `look_up` would refuse."""
        for vertex in vertices:
            if self.search(hash(vertex), vertex) != NONE:
                raise ValueError("a vertex is repeated")
            if isinstance(vertex, float) and vertex != vertex:
                raise ValueError("NaN cannot be a vertex")
            self.add_named(hash(vertex), vertex)

    def look_up_number(self, number: int, create: bool) -> int:
        """Do `look_up` for an int, without making a Python object of it."""
        if not 0 <= number < _MODULUS:
            return self.look_up(number, create)
        slot = self.search(number, _NUMBER)
        return self.add(number, _NUMBER) if slot == NONE and create else slot

    def look_up_item(self, vertex: object, create: bool, position: int) -> int:
        """Do `look_up` for one entry of a column, and name its position in any error."""
        try:
            return self.look_up(vertex, create)
        except (TypeError, ValueError) as error:
            if type(error) not in (TypeError, ValueError):
                raise
            raise type(error)(f"vertex {show(vertex)}{at(position)}: {error}") from error

    def look_up_many(self, column: Column, create: bool) -> Int32Array:
        """Return `look_up` of each vertex."""
        found = np.empty(len(column), np.int32)
        slots = found.data
        if isinstance(column, list):
            for i in range(len(slots)):
                self.prefetch_block(column, i)
                slots[i] = self.look_up_item(column[i], create, i)
        else:
            number = column.data
            for i in range(len(slots)):
                slots[i] = self.look_up_number(number[i], create)
        return found

    def look_up_pairs(self, us: Column, vs: Column) -> tuple[Int32Array, Int32Array]:
        """Return the slots of the ends of some edges, adding vertices edge by edge."""
        found = np.empty(len(us), np.int32), np.empty(len(vs), np.int32)
        a, b, count = found[0].data, found[1].data, self.count
        if isinstance(us, list) or isinstance(vs, list):
            firsts = us if isinstance(us, list) else us.tolist()
            seconds = vs if isinstance(vs, list) else vs.tolist()
            for i in range(len(a)):
                self.prefetch_block(firsts, i)
                self.prefetch_block(seconds, i)
                a[i] = self.look_up_item(firsts[i], True, i)
                b[i] = self.look_up_item(seconds[i], True, i)
        else:
            u, v = us.data, vs.data
            for i in range(len(a)):
                a[i], b[i] = self.look_up_number(u[i], True), self.look_up_number(v[i], True)
        if self.objects and self.count > count:
            self.check_spellings(count)
        return found

    def check_spellings(self, count: int) -> None:
        """Warn if a vertex after the first `count` is another one, spelt otherwise."""
        mixed, fresh = self.objects < self.count, self.count - count
        slots = self.newest(fresh if mixed else min(fresh, _DOUBTED))
        warn_of_respelt_ids([self.name(slot) for slot in slots], self.holds, mixed)

    def holds(self, vertex: object) -> bool:
        return self.find(vertex) != NONE

    def prefetch_block(self, vertices: list[Any], start: int) -> None:
        """At the start of each block, read all that its lookups will need, one stage at a time.

        Each lookup follows four or more dependent pointers. The reads of one stage depend on
        nothing in it, so their cache misses overlap, which is quicker here than prefetching ahead.
        Only strings take part, since they remember their hashes and run no user code.
        """
        if start % _BLOCK or self.chained < _CACHED:
            return
        count = min(len(vertices) - start, _BLOCK)
        for i in range(count):
            vertex = vertices[start + i]
            self.sought[i] = hash(vertex) if type(vertex) is str else 0
        for i in range(count):
            self.met[i] = self.bucket[self.bucket_of(self.sought[i])]
        for _ in range(_CHAIN_STEPS):
            for i in range(count):
                slot = max(self.met[i], 0)
                following = self.chain[slot]
                self.met[i] = slot if self.code[slot] == self.sought[i] else following
        for i in range(count):
            slot = max(self.met[i], 0)
            # Storing the answer keeps the compiler from dropping the read.
            self.met[i] = slot < len(self.names) and type(self.names[slot]) is str

    # Storage.

    def add(self, code: int, name: object) -> int:
        """Give a new vertex a slot, or fail and change nothing."""
        slot = self.free if self.free != NONE else self.used
        if slot == MAX_VERTICES:
            raise ValueError(f"a vertex more would pass the limit of {MAX_VERTICES}")
        if slot == self.capacity:
            self.grow(roomier(slot))
        if code != slot and self.chained == len(self.bucket):
            self.grow_buckets()
        if name is not _NUMBER:
            while slot >= len(self.names):
                self.names.append(_NUMBER)
            self.names[slot] = name
            self.objects += 1
        if slot == self.used:
            self.used += 1
        else:
            self.free = self.after[slot]
        self.code[slot], self.before[slot], self.after[slot] = code, self.last, NONE
        self.stamp[slot] = self.removals
        if self.last == NONE:
            self.first = slot
        else:
            self.after[self.last] = slot
        self.last = slot
        if code != slot:
            self.enchain(slot)
            self.chained += 1
        self.count += 1
        self.snapshot = None
        return slot

    def grow(self, capacity: int) -> None:
        code, chain = resized(self.code, capacity), resized(self.chain, capacity)
        before, after = resized(self.before, capacity), resized(self.after, capacity)
        self.stamp = resized(self.stamp, capacity)
        self.code, self.chain, self.before, self.after = code, chain, before, after
        self.capacity = capacity

    def grow_buckets(self) -> None:
        self.bucket = np.full(4 * len(self.bucket), NONE, np.int32).data
        for slot in range(self.used):
            if self.code[slot] != NONE and self.code[slot] != slot:
                self.enchain(slot)

    def fill(self, count: int) -> None:
        """Put the ints ``0:count`` into a new table."""
        self.grow(count)
        _Numbering(self, count)
        self.first, self.last = 0 if count else NONE, count - 1
        self.count = self.used = count

    def compacted(self, slots: Int32Array) -> VertexTable:
        """Return a table in which slot i holds the vertex of ``slots[i]``. No user code runs."""
        table, slot = VertexTable(), slots.data
        table.grow(len(slot))
        for i in range(len(slot)):
            name = _NUMBER if self.is_number(slot[i]) else self.names[slot[i]]
            table.add(self.code[slot[i]], name)
            table.stamp[i] = self.stamp[slot[i]]
        table.removals = self.removals
        return table

    def remove(self, slot: int) -> None:
        """Free the slot of a vertex that has no edges."""
        before, after = self.before[slot], self.after[slot]
        if before == NONE:
            self.first = after
        else:
            self.after[before] = after
        if after == NONE:
            self.last = before
        else:
            self.before[after] = before
        if self.code[slot] != slot:
            self.unchain(slot)
            self.chained -= 1
        self.code[slot] = NONE
        if slot == self.used - 1:
            self.used -= 1
        else:
            self.after[slot], self.free = self.free, slot
        self.count -= 1
        self.removals += 1
        self.snapshot = None
        if not self.is_number(slot):
            self.objects -= 1
            self.names[slot] = _NUMBER

    def truncate(self, count: int) -> None:
        """Remove the newest vertices until `count` are left."""
        while self.count > count:
            self.remove(self.last)

    def bucket_of(self, code: int) -> int:
        return scrambled(blended(code & _LOW_31, code >> 31 & _LOW_31)) & (len(self.bucket) - 1)

    def enchain(self, slot: int) -> None:
        bucket = self.bucket_of(self.code[slot])
        self.chain[slot] = self.bucket[bucket]
        self.bucket[bucket] = slot

    def unchain(self, slot: int) -> None:
        bucket = self.bucket_of(self.code[slot])
        previous = self.bucket[bucket]
        if previous == slot:
            self.bucket[bucket] = self.chain[slot]
            return
        while self.chain[previous] != slot:
            previous = self.chain[previous]
        self.chain[previous] = self.chain[slot]

    # From slots back to vertices.

    def name(self, slot: int) -> Any:
        """Return the vertex in a slot."""
        return self.code[slot] if self.is_number(slot) else self.names[slot]

    def name_many(self, slots: Int32Array) -> list[Any]:
        """Return the vertices in some slots."""
        slot = slots.data
        return [self.name(slot[i]) for i in range(len(slot))]

    def name_in_place(self, slots: list[Any]) -> list[Any]:
        """Turn a list of slots into their vertices. One that equals its slot needs no new int."""
        for i in range(len(slots)):
            slot = slots[i]
            if not self.is_number(slot) or self.code[slot] != slot:
                slots[i] = self.name(slot)
        return slots

    def by_age(self) -> Int32Array:
        """Return the slots in order of creation."""
        slots, slot = int32s(self.count), self.first
        for i in range(self.count):
            slots[i], slot = slot, self.after[slot]
        return np.asarray(slots)

    def newest(self, count: int) -> list[int]:
        """Return the last `count` of `by_age`."""
        slots, slot = [], self.last
        for _ in range(count):
            slots.append(slot)
            slot = self.before[slot]
        slots.reverse()
        return slots

    def is_range(self) -> bool:
        """Are the vertices exactly the ints ``0:count``?"""
        if self.objects:
            return False
        for slot in range(self.used):
            if not NONE <= self.code[slot] < self.count:
                return False
        return True

    def order(self) -> Int32Array:
        """Return the slots in the order of `vertices`."""
        if not self.is_range():
            return self.by_age()
        slots = int32s(self.count)
        for slot in range(self.used):
            if self.code[slot] != NONE:
                slots[self.code[slot]] = slot
        return np.asarray(slots)

    def positions(self, slots: Int32Array) -> Int32Array:
        """Return, for each slot in use, where it stands in `slots`."""
        positions = np.zeros(self.used, np.int32)
        positions[slots] = np.arange(len(slots), dtype=np.int32)
        return positions

    def vertices(self) -> Vertices[Any]:
        """Return the vertices. The result is kept until one is added or removed."""
        if self.snapshot is None:
            items = range(self.count) if self.is_range() else self.name_many(self.by_age())
            self.snapshot = Vertices(items)
        return self.snapshot

    def audit(self) -> Int32Array:
        """Check the table, and return the slots in use."""
        slots = self.by_age()
        live = np.flatnonzero(np.asarray(self.code)[: self.used] != NONE)
        require(np.array_equal(np.sort(slots), live), "the list of vertices is broken")
        require(
            np.asarray(self.before)[slots[1:]] == np.roll(slots, 1)[1:],
            "a vertex is out of order",
        )
        require(
            (np.asarray(self.code)[live] != live).sum() == self.chained,
            "a wrong count of chained vertices",
        )
        objects = len([name for name in self.names if name is not _NUMBER])
        require(objects == self.objects, "a wrong object count")
        found = self.look_up_many(self.name_many(slots), False)
        require(found == slots, "a vertex cannot be found: has its hash changed?")
        return slots


def _plain(vertex: Any) -> Any:
    """Return a NumPy number or string as the Python one, and a whole NumPy float as an int."""
    if isinstance(vertex, np.generic) and vertex.dtype.kind in "biufU":
        whole = isinstance(vertex, np.floating) and vertex.is_integer()
        return int(vertex) if whole else vertex.item()
    return vertex


class _Numbering(Job):
    """Gives each slot of a new table its own number. The threads share the cost of fresh pages."""

    def __init__(self, table: VertexTable, count: int) -> None:
        Job.__init__(self)
        self.table = table
        self.for_ranges(body(self.number), 0, count, self.lanes(count >> 3))

    def number(self, start: int, stop: int, lane: int) -> None:
        for slot in range(start, stop):
            self.table.code[slot], self.table.before[slot] = slot, slot - 1
            self.table.after[slot] = slot + 1 if slot + 1 < self.table.capacity else NONE


class Names:
    """Looks things up, and changes nothing. Whatever must exist and does not is a `KeyError`."""

    def __init__(self, table: VertexTable, engine: Engine, forest: Forest) -> None:
        self.table, self.engine, self.forest = table, engine, forest
        self.codec = FloatCodec()

    def key(self, weight: Any) -> int:
        """Return the key of a weight."""
        return self.number_key(weight, "weight", True)

    def threshold(self, threshold: Any) -> int:
        """Return the key of the heaviest weight that merges at a threshold."""
        return self.number_key(threshold, "threshold", False)

    def number_key(self, value: Any, name: str, exact: bool) -> int:
        if isinstance(value, float) or (type(value) is int and abs(value) <= _EXACT):
            number = value
            if number == number:
                return self.codec.key(number)
        return self.codec.key(real(value, name, exact))

    def slot(self, vertex: object) -> int:
        """Return the slot of a vertex."""
        slot = self.table.find(vertex)
        if slot == NONE:
            raise KeyError(f"no vertex {show(vertex)}")
        return slot

    def slots(self, vertices: Column) -> Int32Array:
        """Return the slots of some vertices."""
        slots = self.table.look_up_many(vertices, False)
        slot = slots.data
        for i in range(len(slot)):
            if slot[i] == NONE:
                raise KeyError(f"no vertex {show(vertices[i])}{at(i)}")
        return slots

    def find_port(self, u: object, v: object) -> int:
        """Return the port at `u` of an edge, or NONE."""
        a, b = self.table.find(u), self.table.find(v)
        return NONE if a == NONE or b == NONE else self.engine.find(a, b)

    def port(self, u: object, v: object) -> int:
        """Return the port at `u` of an edge."""
        port = self.find_port(u, v)
        if port == NONE:
            raise missing_edge(u, v, NONE)
        return port

    def spanning_port(self, u: object, v: object) -> int:
        """Return the port at `u`, in the forest, of a spanning edge."""
        port = self.port(u, v)
        port = self.forest.find(self.engine.vertex(port), self.engine.vertex(opposite(port)))
        if port == NONE:
            raise KeyError(f"the edge between {show(u)} and {show(v)} is not a spanning edge")
        return port

    def distinct_edges(self, us: Column, vs: Column) -> Int32Array:
        """Return the edges between some pairs, none of which may be repeated."""
        a, b = self.table.look_up_many(us, False), self.table.look_up_many(vs, False)
        edges = self.engine.find_distinct(a, b)
        i = len(edges)
        if i == len(us):
            return edges
        if self.find_port(us[i], vs[i]) == NONE:
            raise missing_edge(us[i], vs[i], i)
        raise KeyError(f"the edge between {show(us[i])} and {show(vs[i])}{at(i)} is cut twice")

    def ports_towards(self, slot: int, neighbors: Column) -> list[int]:
        """Return the ports at a vertex that lead to some neighbours, all different."""
        ports: dict[int, None] = {}
        for i, other in enumerate(self.slots(neighbors).tolist()):
            port = self.engine.find(slot, other)
            if port == NONE:
                raise missing_edge(self.table.name(slot), neighbors[i], i)
            if port in ports:
                raise ValueError(f"the neighbour {show(neighbors[i])}{at(i)} is repeated")
            ports[port] = None
        return list(ports)

    def refusal(self, u: object, v: object, self_loop: bool, position: int) -> ValueError:
        """Return the error for an edge that the engine would not link."""
        error: type[ValueError] = ValueError
        reason = "they have an edge already"
        if self.engine is self.forest:
            error, reason = CycleError, "they are connected already"
        way_out = ""
        if position != NONE and not self.engine.count():
            way_out = "; from_table reads rows that hold self-loops, repeats or cycles"
            if error is CycleError and not self_loop:
                way_out = "; GraphSLD holds cycles, and from_table reads self-loops and repeats"
        if self_loop:
            return error(f"cannot link {show(u)} to itself{at(position)}{way_out}")
        return error(f"cannot link {show(u)} and {show(v)}{at(position)}: {reason}{way_out}")

    def weight(self, engine: Engine, e: int) -> float:
        """Return the weight of an edge."""
        return self.codec.value(engine.key(e))

    def edge(self, engine: Engine, e: int) -> Edge[Any]:
        """Return the record of an edge."""
        return self.record(engine.end(e, 0), engine.end(e, 1), engine.key(e))

    def record(self, u: int, v: int, key: int) -> Edge[Any]:
        return Edge(self.table.name(u), self.table.name(v), self.codec.value(key))

    def node(self, e: int) -> Edge[Any] | None:
        """Return the record of a node of the dendrogram; None for NONE."""
        return None if e == NONE else self.edge(self.forest, e)

    def list_edges(self, engine: Engine) -> list[Edge[Any]]:
        """Return the records of all the edges of an engine, oldest first."""
        return [self.edge(engine, e) for e in engine.oldest_first().tolist()]


def missing_edge(u: object, v: object, position: int) -> KeyError:
    return KeyError(f"no edge between {show(u)} and {show(v)}{at(position)}")
