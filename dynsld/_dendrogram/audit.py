"""The invariants that every dendrogram keeps."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dynsld._base.checks import require
from dynsld._base.constants import ANCHOR, FREE, NONE
from dynsld._base.memory import column
from dynsld._dendrogram.dendrogram import Dendrogram
from dynsld._dendrogram.nodes import NodeRow, Nodes
from dynsld._rc.audit import audit_contraction, audit_summaries


def audit_pointers(nodes: Nodes) -> NDArray[np.intp]:
    """Check the pointers and the heap order, and return the nodes in use."""
    key, up, child = (column(NodeRow, nodes.node, f)[: nodes.used] for f in ("key", "up", "child"))
    live = np.flatnonzero(up != FREE)
    require(len(live) == nodes.count, "the node count is wrong")
    below = live[up[live] != NONE]
    require(child[up[below] >> 1, up[below] & 1] == below, "a parent does not know its child")
    require((child >= 0).sum() == len(below), "a child does not know its parent")
    require(key[below] <= key[up[below] >> 1], "a node is heavier than its parent")
    return live


def audit_dendrogram(tree: Dendrogram) -> NDArray[np.intp]:
    nodes, live = tree.nodes, audit_pointers(tree.nodes)
    up, child = (column(NodeRow, nodes.node, f)[: nodes.used] for f in ("up", "child"))
    if tree.index.built:
        tree.refresh()
        above = np.where(up >= 0, up >> 1, ANCHOR)
        audit_contraction(tree.index, np.column_stack([np.maximum(child, NONE), above]))
        audit_summaries(tree.index)
    return live
