"""Whole containers as arrays: into a new core, and out of one. Each function is a whole call."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._api.core import Core
from dynsld._base.constants import MAX_VERTICES, STRATEGIES
from dynsld._base.memory import Int64Array, pick
from dynsld._data import inputs
from dynsld._data.numbered import numbered_edges
from dynsld._forest import readout


def fill_from_arrays(core: Core, u: object, v: object, weight: object, n: object) -> None:
    """Give a new core the vertices ``0:n`` and some edges."""
    limit = MAX_VERTICES if n is None else inputs.vertex_count(n)
    a, b, keys, needed = numbered_edges(u, v, weight, limit)
    with core:
        core.table.fill(needed if n is None else limit)
        core.link_slots(a, b, keys)


def merges(core: Core, join_at: float | None = None) -> tuple[NDArray[np.float64], Sequence[Any]]:
    """Return the linkage matrix and its leaves. Without `join_at`, no rows join the trees."""
    with core:
        if join_at is not None:
            return readout.linkage(core.forest, core.table.order(), join_at), core.table.vertices()
        matrix = readout.linkage(core.forest, core.table.order(), math.inf)
        return matrix[: core.forest.count()], core.table.vertices()


def spanning_arrays(core: Core) -> tuple[Int64Array, Int64Array, NDArray[np.float64]]:
    """Return the spanning edges in merge order, with ends as positions among the vertices."""
    with core:
        edges = readout.merge_sequence(core.forest)
        ends = pick(core.table.positions(core.table.order()), core.forest.ends(edges))
        return ends[:, 0].astype(np.int64), ends[:, 1].astype(np.int64), core.forest.weights(edges)


def fields(core: Core) -> dict[str, Any]:
    """Return what a pickle holds."""
    with core:
        slots, edges = core.table.by_age(), core.engine.oldest_first()
        positions = core.table.positions(slots)
        ends = pick(positions, core.engine.ends(edges))
        counted = core.table.is_range() and np.array_equal(slots, core.table.order())
        return {
            "strategy": STRATEGIES[core.forest.strategy],
            # In order of creation. A number n stands for 0..n-1.
            "vertices": len(slots) if counted else core.table.name_many(slots),
            # Oldest edge first. Its ends are positions among the vertices.
            "ends": ends.astype("<i4").tobytes(),
            "weights": core.engine.weights(edges).astype("<f8").tobytes(),
            **({} if core.cargo is None else core.cargo.fields(positions)),
        }


def restore(core: Core, state: dict[str, Any]) -> None:
    """Give a new core the `fields` of another."""
    vertices = state["vertices"]
    ends = np.frombuffer(state["ends"], "<i4").reshape(-1, 2)
    us, vs = inputs.columns(ends[:, 0], ends[:, 1])
    keys = inputs.keys(np.frombuffer(state["weights"], "<f8"), len(us), "weight", True)
    with core:
        if isinstance(vertices, list):
            core.table.restore(list(vertices))
        else:
            core.table.fill(inputs.vertex_count(vertices))
        count = core.table.count
        core.link_slots(inputs.ids(us, "u", count), inputs.ids(vs, "v", count), keys)
