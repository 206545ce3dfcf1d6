"""The invariants of a path."""

from __future__ import annotations

import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import NONE
from dynsld._base.memory import column
from dynsld._dendrogram.audit import audit_dendrogram
from dynsld._dendrogram.nodes import NodeRow
from dynsld._path.path import Path


def audit_path(path: Path) -> None:
    """Raise `AssertionError` unless the nodes form the Cartesian tree of their keys."""
    live = audit_dendrogram(path.tree)
    key, up, child, size = (
        column(NodeRow, path.nodes.node, field) for field in ("key", "up", "child", "size")
    )
    roots = live[up[live] == NONE].tolist()
    require(roots == ([path.tree.root] if len(live) else []), "the root is not the only root")
    order = path.order(0, len(live))
    require(np.array_equal(np.sort(order), live), "the root does not reach every node")
    below = live[up[live] != NONE]
    equal = key[below] == key[up[below] >> 1]
    require(up[below][equal] & 1 == 1, "of two equal items the left one is not the ancestor")
    require(path.tree.counted != path.tree.indexed, "the sizes have no home, or two")
    if path.tree.counted:
        total = np.append(size.sum(axis=1) + 1, 0)  # The last entry serves NONE.
        require(size[live] == total[child[live]], "a subtree size is wrong")
    if len(live):
        require((path.end(0), path.end(1)) == (order[0], order[-1]), "an end node is wrong")
