"""The invariants of a graph, which `validate` checks."""

from __future__ import annotations

import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import NONE
from dynsld._base.encodings import node_of, port_of, side_of
from dynsld._base.memory import Int32Array, Table, column
from dynsld._dendrogram.order import node_order
from dynsld._dendrogram.tree import NodeRow
from dynsld._edges.audit import audit_adjacency
from dynsld._edges.engine import Engine
from dynsld._forest.forest import Forest
from dynsld._graph.constants import NON_TREE, SPANNING
from dynsld._graph.replacement import LightestRow, ReplacementSearch


def audit_graph(graph: Engine, forest: Forest, search: ReplacementSearch) -> None:
    """Raise `AssertionError` unless the forest is the minimum spanning forest of the edges."""
    live = graph.edges.live_edges()
    forest.audit()
    audit_adjacency(graph.edges)
    require(len(live) == graph.nodes.count, "the nodes of the graph are not its edges")
    us, vs, key, age = graph.describe(live)
    tag = column(NodeRow, graph.nodes.node, "tag")[live]
    require(len(np.unique(age)) == len(age), "two edges have one age")
    port = forest.edges.find_many(us, vs)
    spans = port != NONE
    require(tag == np.where(spans, SPANNING, NON_TREE), "an edge has the wrong tag")
    require(spans.sum() == forest.nodes.count, "the forest has an edge that the graph has not")
    require(side_of(port[spans]) == 0, "the forest has an edge the other way round")

    # A spanning edge is its own bottleneck, and a non-tree one comes after its bottleneck.
    rival = forest.bottleneck_many(us, vs)
    require(rival != NONE, "the forest does not span the graph")
    rival_key, rival_age = forest.nodes.keys(rival), forest.nodes.ages(rival)
    same = (key == rival_key) & (age == rival_age)
    later = (key > rival_key) | ((key == rival_key) & (age > rival_age))
    require(same[spans], "the forest has another key or age for an edge")
    require(later[~spans], "the spanning forest is not the lightest")
    if search.non_tree.built:
        _audit_treap(graph, np.asarray(search.non_tree.queue)[: search.non_tree.queued])
    if search.lightest.built:
        _audit_lightest(graph, search.lightest.row)


def _audit_treap(graph: Engine, queue: Int32Array) -> None:
    """Check that the treap and its queue hold the non-tree edges, and the treap is in order."""
    live = graph.edges.live_edges()
    up, tag = (column(NodeRow, graph.nodes.node, field)[live] for field in ("up", "tag"))
    hung, queued = up != NONE, np.isin(live, queue)
    require(tag[hung] == NON_TREE, "a spanning edge is among the non-tree ones")
    require(((tag == NON_TREE) & ~hung & ~queued).sum() <= 1, "a non-tree edge is lost")
    rank = np.zeros(graph.nodes.used, np.intp)
    rank[live[node_order(graph.nodes, live, 1)]] = np.arange(len(live))
    after = rank[live[hung]] > rank[node_of(up[hung])]
    require(after == side_of(up[hung]), "the non-tree edges are out of order")


def _audit_lightest(graph: Engine, rows: Table[LightestRow]) -> None:
    """Check that the list of each vertex holds its lightest ports, in order."""
    live = graph.edges.live_edges()
    live = live[node_order(graph.nodes, live, 1)]
    vertex = graph.ends(live).ravel()
    order = np.argsort(vertex, kind="stable")
    vertex, port = vertex[order], np.column_stack([port_of(live, 0), port_of(live, 1)]).flat[order]
    count, partial, listed = (
        column(LightestRow, rows, field) for field in ("count", "partial", "port")
    )
    rank = np.arange(len(vertex)) - np.searchsorted(vertex, vertex)
    due = rank < count[vertex]
    require(listed[vertex[due], rank[due]] == port[due], "a list of lightest edges is wrong")
    require(due.sum() == count.sum() and partial[vertex[~due]].all(), "a list's end is wrong")
