"""The part of a tree that fits in a picture."""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from dynsld._base.memory import Int64Array


class Subtree(NamedTuple):
    """A node and the items ``start:stop`` that it covers."""

    root: int
    start: int
    stop: int
    depth: int


def children_of(parents: Int64Array) -> Int64Array:
    """Return each node's left and right child, -1 for none."""
    children = np.full((len(parents), 2), -1, np.int64)
    nodes = np.flatnonzero(parents >= 0)
    children[parents[nodes], (nodes > parents[nodes]).astype(np.intp)] = nodes
    return children


def cut_top(
    parents: Int64Array, max_nodes: int, max_depth: int
) -> tuple[list[Subtree], list[Subtree]]:
    """Return the nodes with the largest subtrees, and the subtrees that hang below them."""
    children = children_of(parents)
    n = len(parents)
    frontier = [(-n, Subtree(int(parents.argmin()), 0, n, 0))] if n else []
    shown: list[Subtree] = []
    hidden: list[Subtree] = []
    while frontier:
        _, subtree = heapq.heappop(frontier)
        node, start, stop, depth = subtree
        if len(shown) == max_nodes or depth > max_depth:
            hidden.append(subtree)
            continue
        shown.append(subtree)
        left, right = children[node].tolist()
        for child, first, end in ((left, start, node), (right, node + 1, stop)):
            if child >= 0:
                heapq.heappush(frontier, (first - end, Subtree(child, first, end, depth + 1)))
    return shown, hidden


def cut_note(shown: int, total: int) -> str:
    """Say how much of the tree a picture holds."""
    return f"Showing the top {shown} of {total:,} nodes"
