"""The invariants of a graph."""

from __future__ import annotations

import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import NONE
from dynsld._base.encodings import side_of
from dynsld._base.memory import column
from dynsld._dendrogram.nodes import NodeRow
from dynsld._edges.audit import audit_adjacency
from dynsld._edges.engine import Engine
from dynsld._forest.forest import Forest
from dynsld._graph.constants import SPANNING, SPARE


def audit_graph(graph: Engine, forest: Forest) -> None:
    """Raise `AssertionError` unless the forest is the minimum spanning forest of the edges."""
    live = graph.edges.live_edges()
    forest.audit()
    audit_adjacency(graph.edges)
    require(len(live) == graph.nodes.count, "the nodes of the graph are not its edges")
    us, vs, key, age = graph.describe(live)
    role = column(NodeRow, graph.nodes.node, "tag")[live]
    require(len(np.unique(age)) == len(age), "two edges have one age")
    port = forest.edges.find_many(us, vs)
    spans = port != NONE
    require(role == np.where(spans, SPANNING, SPARE), "an edge has the wrong role")
    require(spans.sum() == forest.nodes.count, "the forest has an edge that the graph has not")
    require(side_of(port[spans]) == 0, "the forest has an edge the other way round")

    # A spanning edge is its own bottleneck, and a spare one comes after its bottleneck.
    rival = forest.bottleneck_many(us, vs)
    require(rival != NONE, "the forest does not span the graph")
    rival_key, rival_age = forest.nodes.keys(rival), forest.nodes.ages(rival)
    same = (key == rival_key) & (age == rival_age)
    later = (key > rival_key) | ((key == rival_key) & (age > rival_age))
    require(same[spans], "the forest has another key or age for an edge")
    require(later[~spans], "the spanning forest is not the lightest")
