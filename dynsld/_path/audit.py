"""The invariants of a path."""

from __future__ import annotations

import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import FREE, NONE
from dynsld._base.encodings import node_of, side_of
from dynsld._base.memory import Int32Array, column
from dynsld._dendrogram.audit import audit_pointers
from dynsld._dendrogram.tree import NodeRow
from dynsld._path.path import Path
from dynsld._path.states import INDEXED, SHIFTED, WALKING
from dynsld._rope.audit import audit_rope


def audit_path(path: Path) -> None:
    """Raise `AssertionError` unless all that the path's state calls current is so."""
    order, keys = path.listing(0, path.size())
    state, nodes = path.modes.state, order.astype(np.intp)
    require(path.tree.counted == (state == WALKING), "the sizes have no home, or two")
    if state != WALKING:
        audit_rope(path.modes.rope)
    live = np.flatnonzero(column(NodeRow, path.nodes.node, "up")[: path.nodes.used] != FREE)
    require(np.array_equal(np.sort(nodes), live), "the order does not hold each node once")
    if state != SHIFTED:
        require(column(NodeRow, path.nodes.node, "key")[nodes] == keys, "a node has a wrong key")
    if state <= INDEXED:
        _audit_tree(path, order)


def _audit_tree(path: Path, order: Int32Array) -> None:
    live = audit_pointers(path.nodes)
    key, up, child, size = (
        column(NodeRow, path.nodes.node, field).astype(np.int64)
        for field in ("key", "up", "child", "size")
    )
    roots = live[up[live] == NONE].tolist()
    require(roots == ([path.tree.root] if len(live) else []), "the root is not the only root")
    below = live[up[live] != NONE]
    equal = key[below] == key[node_of(up[below])]
    require(side_of(up[below][equal]) == 1, "of two equal items the left one is not the ancestor")
    require(np.array_equal(_in_order(child.tolist(), path.tree.root), order), "a node is astray")
    if path.tree.counted:
        total = np.append(size.sum(axis=1) + 1, 0)  # The last entry serves NONE.
        require(size[live] == total[child[live]], "a subtree size is wrong")


def _in_order(child: list[list[int]], x: int) -> list[int]:
    order: list[int] = []
    spine: list[int] = []
    while spine or x != NONE:
        if x != NONE:
            spine.append(x)
            x = child[x][0]
        else:
            order.append(spine.pop())
            x = child[order[-1]][1]
    return order
