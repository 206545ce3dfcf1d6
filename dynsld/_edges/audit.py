"""The invariants of an engine's edges."""

from __future__ import annotations

import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import NONE
from dynsld._base.encodings import opposite, port_of
from dynsld._base.memory import Int32Array, column
from dynsld._edges.adjacency import Adjacency, EdgeRow
from dynsld._edges.engine import Engine


def audit_ends_and_ages(engine: Engine, vertices: Int32Array, clock: int) -> None:
    """Check an engine against its owner's vertices, and the age of the next edge."""
    first = np.asarray(engine.edges.first)
    require(vertices < len(first), "a vertex has no storage")
    require(np.delete(first, vertices) == NONE, "an edge ends at a removed vertex")
    ages = engine.nodes.ages(engine.oldest_first())
    require(np.diff(ages, append=clock) > 0, "an age is not unique or not past")


def audit_adjacency(edges: Adjacency) -> Int32Array:
    """Check the lists and the hash table; return each port's previous, next and opposite port."""
    end, before, after = (
        column(EdgeRow, edges.edge, field).ravel() for field in ("end", "previous", "next")
    )
    live = edges.live_edges()
    ports = np.column_stack([port_of(live, 0), port_of(live, 1)]).ravel()
    require(edges.find_many(end[ports], end[opposite(ports)]) == ports, "an edge cannot be found")
    inner, heads = ports[after[ports] != NONE], ports[before[ports] == NONE]
    require((before[after[inner]] == inner) & (end[after[inner]] == end[inner]), "a broken list")
    first = np.asarray(edges.first)
    require(first[end[heads]] == heads, "a vertex does not know its list")
    require((first != NONE).sum() == len(heads) == len(ports) - len(inner), "a stray list")
    neighbors = np.full((len(end), 3), NONE, np.int32)
    neighbors[ports] = np.column_stack([before[ports], after[ports], opposite(ports)])
    return neighbors
