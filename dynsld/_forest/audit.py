"""The invariants of a forest."""

from __future__ import annotations

import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, column
from dynsld._dendrogram.audit import audit_dendrogram
from dynsld._dendrogram.nodes import NodeRow
from dynsld._forest.adjacency import Adjacency, EdgeRow
from dynsld._forest.forest import Forest
from dynsld._rc.audit import audit_contraction, audit_summaries


def audit_forest(forest: Forest) -> None:
    """Raise `AssertionError` unless the nodes form the dendrogram of the edges."""
    live = audit_dendrogram(forest.tree)
    require(np.array_equal(live, forest.edges.live_edges()), "the nodes are not the edges")
    neighbors = audit_adjacency(forest.edges)
    _replay_kruskal(forest)
    require(np.asarray(forest.marks) == 0, "a batch has left marks behind")
    if forest.index.built:
        forest.refresh_index()
        audit_contraction(forest.index, neighbors[: 2 * forest.nodes.used])
        audit_summaries(forest.index)


def audit_adjacency(edges: Adjacency) -> Int32Array:
    """Check the lists and the hash table; return each port's previous, next and opposite port."""
    end, before, after = (
        column(EdgeRow, edges.edge, field).ravel() for field in ("end", "previous", "next")
    )
    live = edges.live_edges()
    ports = np.column_stack([2 * live, 2 * live + 1]).ravel()
    require(edges.find_many(end[ports], end[ports ^ 1]) == ports, "an edge cannot be found")
    inner, heads = ports[after[ports] != NONE], ports[before[ports] == NONE]
    require((before[after[inner]] == inner) & (end[after[inner]] == end[inner]), "a broken list")
    first = np.asarray(edges.first)
    require(first[end[heads]] == heads, "a vertex does not know its list")
    require((first != NONE).sum() == len(heads) == len(ports) - len(inner), "a stray list")
    neighbors = np.full((len(end), 3), NONE, np.int32)
    neighbors[ports] = np.column_stack([before[ports], after[ports], ports ^ 1])
    return neighbors


def _replay_kruskal(forest: Forest) -> None:
    key, up, child = (column(NodeRow, forest.nodes.node, f) for f in ("key", "up", "child"))
    live = forest.edges.live_edges()
    order = live[np.lexsort((np.asarray(forest.nodes.age)[live], key[live]))]
    leaf = np.full(len(forest.tree.leaf), NONE)
    above: dict[int, int] = {}  # From a leaf or a node towards the top of its cluster.
    children = []
    for e, ends in zip(order.tolist(), forest.edges.ends()[order].tolist(), strict=True):
        for side, v in enumerate(ends):
            top = -2 - v
            while top in above:
                parent = above[top]
                above[top] = above.get(parent, parent)
                top = parent
            if top < 0:
                leaf[v] = 2 * e + side
            children.append(top)
        require(children[-1] != children[-2], "the edges close a cycle")
        above[children[-1]] = above[children[-2]] = e
    require(child[order].ravel() == children, "the dendrogram is not that of the edges")
    require(leaf == np.asarray(forest.tree.leaf), "a vertex does not know its lightest edge")
    require(all(e in above or up[e] == NONE for e in live.tolist()), "a root has a parent")
