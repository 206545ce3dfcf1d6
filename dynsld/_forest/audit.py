"""The invariants of a forest."""

from __future__ import annotations

import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import ANCHOR, NONE
from dynsld._base.encodings import leaf_of, node_of, port_of
from dynsld._base.memory import column, overlay
from dynsld._dendrogram.audit import audit_pointers
from dynsld._dendrogram.nodes import NodeRow
from dynsld._dendrogram.spine_index import SummaryRow
from dynsld._edges.audit import audit_adjacency
from dynsld._forest.index import WeightsRow
from dynsld._forest.store import ForestStore
from dynsld._rc.audit import audit_contraction, audit_summaries


def audit_forest(forest: ForestStore) -> None:
    """Raise `AssertionError` unless the nodes form the dendrogram of the edges."""
    live, edges = audit_pointers(forest.nodes), forest.edges.live_edges()
    require(np.array_equal(live, edges), "the nodes are not the edges")
    neighbors = audit_adjacency(forest.edges)
    require(len(forest.tree.leaf) == len(forest.edges.first), "a vertex has no leaf")
    _replay_kruskal(forest)
    require(np.asarray(forest.marks) == 0, "a batch has left marks behind")
    if forest.rental.index.built:
        forest.rental.demand()
        up, child = (column(NodeRow, forest.nodes.node, f) for f in ("up", "child"))
        above = np.where(up >= 0, node_of(up), ANCHOR)
        around = np.column_stack([np.maximum(child, NONE), above])
        audit_contraction(forest.rental.index, around[: forest.nodes.used])
        audit_summaries(forest.rental.index)
        rows = overlay(SummaryRow, forest.rental.index.cluster)
        key, age = (column(SummaryRow, rows, field)[live] for field in ("key", "age"))
        same = (key == forest.nodes.keys(edges)) & (age == forest.nodes.ages(edges))
        require(same, "the spine index has another order")
    if forest.index.built:
        forest.refresh_index()
        audit_contraction(forest.index, neighbors[: 2 * forest.nodes.used])
        audit_summaries(forest.index)
        key = column(WeightsRow, overlay(WeightsRow, forest.index.cluster), "key")
        for side in range(2):
            require(key[port_of(live, side)] == forest.nodes.keys(edges), "a wrong key was copied")


def _replay_kruskal(forest: ForestStore) -> None:
    key, up, child = (column(NodeRow, forest.nodes.node, f) for f in ("key", "up", "child"))
    live = forest.edges.live_edges()
    order = live[np.lexsort((forest.nodes.ages(live), key[live]))]
    leaf = np.full(len(forest.tree.leaf), NONE, np.int64)
    above: dict[int, int] = {}  # From a leaf or a node towards the top of its cluster.
    children = []
    for e, ends in zip(order.tolist(), forest.edges.ends()[order].tolist(), strict=True):
        for side, v in enumerate(ends):
            top = leaf_of(v)
            while top in above:
                parent = above[top]
                above[top] = above.get(parent, parent)
                top = parent
            if top < 0:
                leaf[v] = port_of(e, side)
            children.append(top)
        require(children[-1] != children[-2], "the edges close a cycle")
        above[children[-1]] = above[children[-2]] = e
    require(child[order].ravel() == children, "the dendrogram is not that of the edges")
    require(leaf == np.asarray(forest.tree.leaf), "a vertex does not know its lightest edge")
    require(all(e in above or up[e] == NONE for e in live.tolist()), "a root has a parent")
