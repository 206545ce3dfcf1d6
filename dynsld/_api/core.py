"""The state behind a public container, and the translation between its terms and the engine's."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._api.inputs import Column, real
from dynsld._api.recorder import Recorder
from dynsld._api.records import Edge
from dynsld._api.vertices import VertexTable
from dynsld._base.constants import NONE
from dynsld._base.guard import Guard
from dynsld._base.keys import FloatCodec
from dynsld._base.memory import Int32Array, Int64Array, pick, uint8s
from dynsld._base.messages import at, show
from dynsld._dendrogram.nodes import Nodes
from dynsld._forest.adjacency import Adjacency
from dynsld._forest.forest import Forest
from dynsld._forest.readout import weights

_EXACT = 2**53


class Core:
    """A subclass supplies how edges change: the methods from `link` to `audit`.

    `nodes` and `edges` hold all edges. `forest` holds those that span them, with the same slots,
    sides, keys and ages. A method that changes edges raises only before it changes any.
    """

    def __init__(self, forest: Forest, nodes: Nodes, edges: Adjacency) -> None:
        self.forest = forest
        self.nodes = nodes
        self.edges = edges
        self.guard = Guard()
        self.table = VertexTable()
        self.codec = FloatCodec()
        self.recorder = Recorder(forest, self.table, self.guard)
        self.clock = 0  # The age of the next edge.
        self.seen = uint8s(0)  # For each edge, 0 except within `distinct_edges`.

    def reserve_vertices(self, count: int) -> int:
        """Let the slots ``0:count`` exist."""
        return self.forest.reserve_vertices(count)

    def use_workers(self, workers: int) -> None:
        """Set the thread count of the calls that follow; 0 stands for every available core."""
        self.forest.use_workers(workers)

    def link(self, u: int, v: int, key: int, age: int) -> bool:
        """Add an edge, or refuse it and return False."""
        raise NotImplementedError

    def cut(self, e: int) -> int:
        """Remove an edge."""
        raise NotImplementedError

    def set_key(self, e: int, key: int) -> int:
        """Give an edge another key."""
        raise NotImplementedError

    def link_many(self, us: Int32Array, vs: Int32Array, keys: Int64Array, ages: Int64Array) -> int:
        """Add all edges and return NONE, or add none and return the first refused position."""
        raise NotImplementedError

    def cut_many(self, edges: Int32Array) -> int:
        """Remove some edges, all different."""
        raise NotImplementedError

    def refusal(self, u: object, v: object, loop: bool, where: str) -> Exception:
        """Return the error for a refused edge."""
        raise NotImplementedError

    def audit(self) -> None:
        """Check the invariants of the edges."""
        raise NotImplementedError

    @staticmethod
    def enter(container: Any) -> Core:
        """Take the core of a container. The caller must leave its guard in a ``finally`` block."""
        try:
            core: Core = container._core
        except AttributeError:
            raise ValueError(f"{type(container).__name__}.__init__ was never called") from None
        core.guard.enter()
        return core

    def key(self, value: Any, name: str, exact: bool) -> int:
        """Return the key of a weight (`exact`) or of a threshold."""
        if isinstance(value, float) or (type(value) is int and abs(value) <= _EXACT):
            number = value
            if number == number:
                return self.codec.key(number)
        return self.codec.key(real(value, name, exact))

    def slot(self, vertex: object) -> int:
        """Return the slot of a vertex that must exist."""
        slot = self.table.find(vertex)
        if slot == NONE:
            raise KeyError(f"no vertex {show(vertex)}")
        return slot

    def slots(self, vertices: Column) -> Int32Array:
        """Return the slots of vertices that must exist."""
        slots = self.table.place_many(vertices, False)
        slot = slots.data
        for i in range(len(slot)):
            if slot[i] == NONE:
                raise KeyError(f"no vertex {show(vertices[i])}{at(i)}")
        return slots

    def find_port(self, u: object, v: object) -> int:
        """Return the port at `u` of an edge, or NONE."""
        a, b = self.table.find(u), self.table.find(v)
        return NONE if a == NONE or b == NONE else self.edges.find(a, b)

    def port(self, u: object, v: object) -> int:
        """Return the port at `u` of an edge that must exist."""
        port = self.find_port(u, v)
        if port == NONE:
            raise missing_edge(u, v, NONE)
        return port

    def forest_port(self, u: object, v: object) -> int:
        """Return the port at `u`, in the forest, of an edge that must be there."""
        port = self.port(u, v)
        port = self.forest.edges.find(self.edges.vertex(port), self.edges.vertex(port ^ 1))
        if port == NONE:
            raise KeyError(f"the edge between {show(u)} and {show(v)} is not a spanning edge")
        return port

    def distinct_edges(self, us: Column, vs: Column) -> Int32Array:
        """Return the edges between some pairs. The first that is missing or repeated raises."""
        a, b = self.table.place_many(us, False), self.table.place_many(vs, False)
        u, v, known = a.data, b.data, 0
        while known < len(u) and u[known] != NONE and v[known] != NONE:
            known += 1
        found = self.edges.find_many(a[:known], b[:known])
        if len(self.seen) < self.nodes.capacity:
            self.seen = uint8s(self.nodes.capacity)
        edge, sound = found.data, 0  # Ports at first, and then their edges.
        while sound < len(edge) and edge[sound] != NONE and not self.seen[edge[sound] >> 1]:
            self.seen[edge[sound] >> 1] = 1
            sound += 1
        for i in range(sound):
            edge[i] >>= 1
            self.seen[edge[i]] = 0
        if sound == len(u):
            return found
        if sound == known or edge[sound] == NONE:
            raise missing_edge(us[sound], vs[sound], sound)
        pair = f"{show(us[sound])} and {show(vs[sound])}"
        raise KeyError(f"the edge between {pair}{at(sound)} is cut twice")

    def new_vertex(self, vertex: object) -> int:
        """Return the slot of a vertex, adding it if need be. On failure the caller truncates."""
        count = self.table.count
        slot = self.table.place(vertex, True)
        if self.table.count != count:
            self.reserve_vertices(self.table.used)
        return slot

    def link_slots(self, us: Int32Array, vs: Int32Array, keys: Int64Array) -> int:
        """Add a batch of edges, or raise."""
        self.reserve_vertices(self.table.used)
        ages = np.arange(self.clock, self.clock + len(keys), dtype=np.int64)
        i = self.link_many(us, vs, keys, ages)
        if i != NONE:
            u, v = self.table.name(us[i]), self.table.name(vs[i])
            raise self.refusal(u, v, bool(us[i] == vs[i]), at(i))
        self.clock += len(keys)
        return 0

    def link_columns(self, us: Column, vs: Column, keys: Int64Array) -> int:
        """Add a batch of edges and their new vertices, or raise and add neither."""
        count = self.table.count
        try:
            a, b = self.table.place_pairs(us, vs)
            return self.link_slots(a, b, keys)
        except BaseException:
            self.table.truncate(count)
            raise

    def forest_edge(self, e: int) -> Edge[Any] | None:
        """Return the record of an edge of the forest; None for NONE."""
        return None if e == NONE else self.make_edge(self.forest.nodes, self.forest.edges, e)

    def make_edge(self, nodes: Nodes, edges: Adjacency, e: int) -> Edge[Any]:
        u, v = self.table.name(edges.vertex(2 * e)), self.table.name(edges.vertex(2 * e + 1))
        return Edge(u, v, self.codec.value(nodes.node[e].key))

    def list_edges(self, nodes: Nodes, edges: Adjacency) -> list[Edge[Any]]:
        """Return the records of some edges, oldest first."""
        return [self.make_edge(nodes, edges, e) for e in _oldest_first(nodes, edges).tolist()]

    def edge_arrays(
        self, nodes: Nodes, edges: Adjacency, slots: Int32Array
    ) -> tuple[Int32Array, NDArray[np.float64]]:
        """Return the ends of some edges as positions in `slots`, and the weights; oldest first."""
        live = _oldest_first(nodes, edges)

        return pick(self.table.positions(slots), pick(edges.ends(), live)), weights(nodes, live)


def missing_edge(u: object, v: object, position: int) -> KeyError:
    """Return the error for an edge that does not exist."""
    return KeyError(f"no edge between {show(u)} and {show(v)}{at(position)}")


def _oldest_first(nodes: Nodes, edges: Adjacency) -> Int32Array:
    live = edges.live_edges()
    return live[np.argsort(pick(np.asarray(nodes.age), live))]
