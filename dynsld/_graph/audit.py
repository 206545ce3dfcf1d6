"""The invariants of a graph."""

from __future__ import annotations

import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import NONE
from dynsld._base.encodings import node_of, port_of, side_of
from dynsld._base.memory import column
from dynsld._dendrogram.order import node_order
from dynsld._dendrogram.tree import NodeRow
from dynsld._edges.audit import audit_adjacency
from dynsld._edges.engine import Engine
from dynsld._forest.forest import Forest
from dynsld._graph.constants import SPANNING, SPARE
from dynsld._graph.store import ShortlistRow, Shortlists, Spares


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


def audit_spares(graph: Engine, spares: Spares) -> None:
    """Check that a built tree and its queue hold the spare edges, each on its parent's due side."""
    live = graph.edges.live_edges()
    up, role = (column(NodeRow, graph.nodes.node, field)[live] for field in ("up", "tag"))
    hung, queued = up != NONE, np.isin(live, np.asarray(spares.queue)[: spares.queued])
    require(role[hung] == SPARE, "a spanning edge is among the spare ones")
    require(((role == SPARE) & ~hung & ~queued).sum() <= 1, "a spare edge is lost")
    rank = np.zeros(graph.nodes.used, np.intp)
    rank[live[node_order(graph.nodes, live, 1)]] = np.arange(len(live))
    after = rank[live[hung]] > rank[node_of(up[hung])]
    require(after == side_of(up[hung]), "the spare edges are out of order")


def audit_shortlists(graph: Engine, shortlists: Shortlists) -> None:
    """Check that each built list starts as the ports of its vertex do, lightest first."""
    live = graph.edges.live_edges()
    live = live[node_order(graph.nodes, live, 1)]
    vertex = graph.ends(live).ravel()
    order = np.argsort(vertex, kind="stable")
    vertex, port = vertex[order], np.column_stack([port_of(live, 0), port_of(live, 1)]).flat[order]
    count, partial, listed = (
        column(ShortlistRow, shortlists.row, field) for field in ("count", "partial", "port")
    )
    rank = np.arange(len(vertex)) - np.searchsorted(vertex, vertex)
    due = rank < count[vertex]
    require(listed[vertex[due], rank[due]] == port[due], "a shortlist is wrong")
    require(due.sum() == count.sum() and partial[vertex[~due]].all(), "a shortlist's end is wrong")
