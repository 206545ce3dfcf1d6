"""The invariants that every dendrogram keeps."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dynsld._base.checks import require
from dynsld._base.constants import FREE, NONE
from dynsld._base.encodings import node_of, side_of
from dynsld._base.memory import column
from dynsld._dendrogram.tree import NodeRow, Nodes


def audit_pointers(nodes: Nodes) -> NDArray[np.intp]:
    """Check the pointers and the heap order, and return the nodes in use."""
    key, up, child = (column(NodeRow, nodes.node, f)[: nodes.used] for f in ("key", "up", "child"))
    live = np.flatnonzero(up != FREE)
    require(len(live) == nodes.count, "the node count is wrong")
    below = live[up[live] != NONE]
    require(
        child[node_of(up[below]), side_of(up[below])] == below, "a parent does not know its child"
    )
    require((child >= 0).sum() == len(below), "a child does not know its parent")
    require(key[below] <= key[node_of(up[below])], "a node is heavier than its parent")
    return live
