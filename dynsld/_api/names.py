"""From the user's vertices, weights and edges to the engine's slots, keys and ids, and back."""

from __future__ import annotations

from typing import Any

import cython

from dynsld._api.records import CycleError, Edge
from dynsld._api.vertices import VertexTable
from dynsld._base.constants import NONE
from dynsld._base.keys import FloatCodec
from dynsld._base.memory import Int32Array
from dynsld._base.messages import at, show
from dynsld._data.inputs import Column, real
from dynsld._edges.engine import Engine
from dynsld._forest.forest import Forest

if not cython.compiled:
    from dynsld._base.encodings import opposite

_EXACT = 2**53


class Names:
    """Changes nothing. What must exist and does not is a `KeyError`."""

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
        slots = self.table.place_many(vertices, False)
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
        a, b = self.table.place_many(us, False), self.table.place_many(vs, False)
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

    def refusal(self, u: object, v: object, loop: bool, position: int) -> ValueError:
        """Return the error for an edge that the engine would not link."""
        error: type[ValueError] = ValueError
        reason = "they have an edge already"
        if self.engine is self.forest:
            error, reason = CycleError, "they are connected already"
        way_out = ""
        if position != NONE and not self.engine.count():
            way_out = "; from_table reads rows that hold loops, repeats or cycles"
            if error is CycleError and not loop:
                way_out = "; GraphSLD holds cycles, and from_table also reads loops and repeats"
        if loop:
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
