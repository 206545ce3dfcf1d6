"""What makes a container: construction, copies, pickles, ``repr`` and `validate`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, ClassVar, Generic, SupportsFloat, SupportsIndex

import numpy as np
from typing_extensions import Self

from dynsld._api import inputs
from dynsld._api.core import Core
from dynsld._api.records import Edge, V
from dynsld._base import pickling
from dynsld._base.checks import require, strategy_code
from dynsld._base.constants import MAX_VERTICES, NONE, STRATEGIES


class Container(Generic[V]):
    """A new core is built whole before it takes the place of the old one."""

    __slots__ = ("__weakref__", "_core")
    _core_type: ClassVar[Any]  # A subclass of `Core` that is made from a strategy.
    _core: Core

    def __init__(
        self,
        edges: Iterable[tuple[V, V, SupportsFloat] | Edge[V]] = (),
        *,
        vertices: Iterable[V] = (),
        strategy: str = "auto",
    ) -> None:
        core = _new_core(type(self), strategy)
        core.table.place_many(inputs.unordered_column(vertices, "vertices"), True)
        u, v, weight = inputs.triples(edges)
        us, vs = inputs.columns(u, v)
        core.link_columns(us, vs, inputs.keys(weight, len(us), "weight", True))
        core.forest.tree.resume()
        self._core = core

    @classmethod
    def from_arrays(
        cls,
        u: Iterable[SupportsFloat],
        v: Iterable[SupportsFloat],
        weight: inputs.Weights,
        *,
        n: SupportsIndex | None = None,
        strategy: str = "auto",
    ) -> Self:
        """Build on the vertices ``0..n-1``, with no Python object for each. O(n log n).

        By default `n` is one more than the largest vertex.

        >>> DynSLD.from_arrays([0, 1], [1, 2], [0.5, 2.0], n=4).labels(1.0)
        array([0, 0, 1, 2])
        """
        core = _new_core(cls, strategy)
        limit = MAX_VERTICES if n is None else inputs.vertex_count(n)
        us, vs = inputs.columns(u, v)
        a, b = inputs.ids(us, "u", limit), inputs.ids(vs, "v", limit)
        keys = inputs.keys(weight, len(us), "weight", True)
        core.table.fill(int(max(a.max(initial=-1), b.max(initial=-1))) + 1 if n is None else limit)
        core.link_slots(a, b, keys)
        core.forest.tree.resume()
        container = cls()
        container._core = core
        return container

    def copy(self) -> Self:
        """Return an independent container with the same vertices, edges and ties. O(n log n).

        >>> forest = DynSLD([("a", "b", 1)])
        >>> forest.copy().cut("a", "b")
        >>> forest.has_edge("a", "b")
        True
        """
        twin = type(self).__new__(type(self))
        twin.__setstate__(self.__reduce__()[2])
        return twin

    def validate(self) -> None:
        """Check every invariant, and raise `AssertionError` if one fails. O(n log n).

        >>> DynSLD([("a", "b", 1)]).validate()
        """
        core = Core.enter(self)
        try:
            slots = core.table.audit()
            first = np.asarray(core.edges.first)
            require(slots < min(len(first), len(core.forest.tree.leaf)), "a vertex has no storage")
            require(np.delete(first, slots) == NONE, "an edge ends at a removed vertex")
            ages = np.sort(np.asarray(core.nodes.age)[core.edges.live_edges()])
            require(np.diff(ages, append=core.clock) > 0, "an age is not unique or not past")
            core.audit()
        finally:
            core.guard.leave()

    def __repr__(self) -> str:
        core = Core.enter(self)
        try:
            return f"<{type(self).__name__}: {core.table.count} vertices, {core.nodes.count} edges>"
        finally:
            core.guard.leave()

    def __reduce__(self) -> tuple[Any, ...]:
        core = Core.enter(self)
        try:
            slots = core.table.by_age()
            ends, weights = core.edge_arrays(core.nodes, core.edges, slots)
            counted = core.table.is_range() and np.array_equal(slots, core.table.order())
            fields = {
                "strategy": STRATEGIES[core.forest.tree.strategy],
                # In order of creation. A number n stands for 0..n-1.
                "vertices": len(slots) if counted else core.table.name_many(slots),
                # Oldest edge first. Its ends are positions among the vertices.
                "ends": ends.astype("<i4").tobytes(),
                "weights": weights.astype("<f8").tobytes(),
            }
        finally:
            core.guard.leave()
        return pickling.reduce(self, Container, fields)

    def __setstate__(self, state: dict[str, Any]) -> None:
        with pickling.restoring(self, Container, state):
            self._core = _restore(type(self), state)


def _new_core(kind: type[Container[Any]], strategy: str) -> Core:
    core: Core = kind._core_type(strategy_code(strategy))
    return core


def _restore(kind: type[Container[Any]], state: dict[str, Any]) -> Core:
    core, vertices = _new_core(kind, state["strategy"]), state["vertices"]
    if isinstance(vertices, list):
        core.table.place_many(list(vertices), True)
        if core.table.count != len(vertices):
            raise ValueError("a vertex is repeated")
    else:
        core.table.fill(inputs.vertex_count(vertices))
    ends = np.frombuffer(state["ends"], "<i4").reshape(-1, 2)
    us, vs = inputs.columns(ends[:, 0], ends[:, 1])
    keys = inputs.keys(np.frombuffer(state["weights"], "<f8"), len(us), "weight", True)
    count = core.table.count
    core.link_slots(inputs.ids(us, "u", count), inputs.ids(vs, "v", count), keys)
    core.forest.tree.resume()
    return core
