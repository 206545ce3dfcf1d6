"""The invariants of a forest. The indexes are checked as queries would find them, lag included."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import ANCHOR, NONE
from dynsld._base.encodings import first_of, holder_of, joint_of, leaf_of, node_of, port_of, side_of
from dynsld._base.memory import Int32Array, column, overlay
from dynsld._dendrogram.audit import audit_pointers
from dynsld._dendrogram.spine_index import SummaryRow
from dynsld._dendrogram.states import SOUND
from dynsld._dendrogram.tree import NodeRow
from dynsld._edges.audit import audit_adjacency
from dynsld._forest.index import GradesRow
from dynsld._forest.store import ForestStore
from dynsld._rc.audit import audit_clusters, contracted_forest
from dynsld._rc.rows import ClusterRow


def audit_forest(forest: ForestStore) -> None:
    """Raise `AssertionError` unless the nodes form the dendrogram of the edges."""
    live, edges = audit_pointers(forest.nodes), forest.edges.live_edges()
    require(np.array_equal(live, edges), "the nodes are not the edges")
    neighbors = audit_adjacency(forest.edges)
    require(len(forest.tree.leaf) == len(forest.edges.first), "a vertex has no leaf")
    require(np.asarray(forest.marks) == 0, "a batch has left marks behind")
    _replay_kruskal(forest, _audit_spine_index(forest, edges) if forest.spine_index.built else {})
    if forest.index.built:
        joints = np.full((forest.index.size, 3), NONE, np.int32)
        joints[: len(neighbors)] = np.maximum(joint_of(neighbors, 0) + np.array([1, 0, 2]), NONE)
        dirty = audit_clusters(forest.index, joints)
        half = column(GradesRow, overlay(GradesRow, forest.index.cluster), "half")
        halves = first_of(forest.nodes.keys(edges))
        for ports in (port_of(live, 0), port_of(live, 1)):
            require(dirty[ports] | (half[ports] == halves), "a wrong key was copied")


def _audit_spine_index(forest: ForestStore, edges: Int32Array) -> dict[int, list[int]]:
    """Check the index as it is. Return the nodes that a search would lead up to each node."""
    index, live = forest.spine_index, edges.astype(np.intp)
    up, child = (column(NodeRow, forest.nodes.node, f)[live] for f in ("up", "child"))
    joints = np.full((index.size, 3), [NONE, NONE, ANCHOR], np.int32)
    joints[live, :2] = np.maximum(joint_of(child, 2), NONE)
    joints[live, 2] = np.where(up == NONE, ANCHOR, joint_of(node_of(up), 0) + side_of(up))
    dirty = audit_clusters(index, joints)
    rows = overlay(SummaryRow, index.cluster)
    key, age = (column(SummaryRow, rows, field)[live] for field in ("key", "age"))
    current = np.zeros(index.size, bool)
    current[live] = (key == forest.nodes.keys(edges)) & (age == forest.nodes.ages(edges))
    known = column(ClusterRow, index.cluster, "removed") == 0
    require((dirty | (known & current))[live], "the spine index has another order")
    if forest.policy.state != SOUND:  # It will catch up before any search.
        return {}
    require(current[known], "the spine index knows a node that has changed")
    above, known = (
        np.append(holder_of(contracted_forest(index)[:, 2]), NONE),
        np.append(known, True),
    )
    while not known[above].all():  # A search passes over the nodes that the index has forgotten.
        above = np.where(known[above], above, above[above])
    below = defaultdict(list)
    for x in np.flatnonzero(known & (above != NONE)).tolist():
        below[int(above[x])].append(x)
    return below


def _top(above: dict[int, int], x: int) -> int:
    while x in above:
        parent = above[x]
        above[x], x = above.get(parent, parent), parent
    return x


def _replay_kruskal(forest: ForestStore, below: dict[int, list[int]]) -> None:
    """Check the dendrogram, and that the nodes listed in `below` each node do lie under it."""
    key, up, child = (column(NodeRow, forest.nodes.node, f) for f in ("key", "up", "child"))
    live = forest.edges.live_edges()
    order = live[np.lexsort((forest.nodes.ages(live), key[live]))]
    leaf = np.full(len(forest.tree.leaf), NONE, np.int64)
    above: dict[int, int] = {}  # From a leaf or a node towards the top of its cluster.
    children, misled = [], 0
    for e, ends in zip(order.tolist(), forest.edges.ends()[order].tolist(), strict=True):
        for side, v in enumerate(ends):
            top = _top(above, leaf_of(v))
            if top < 0:
                leaf[v] = port_of(e, side)
            children.append(top)
        require(children[-1] != children[-2], "the edges close a cycle")
        above[children[-1]] = above[children[-2]] = e
        misled += sum(_top(above, x) != e for x in below.get(e, ()))
    require(child[order].ravel() == children, "the dendrogram is not that of the edges")
    require(misled == 0, "the spine index leads to a false ancestor")
    require(leaf == np.asarray(forest.tree.leaf), "a vertex does not know its lightest edge")
    require(all(e in above or up[e] == NONE for e in live.tolist()), "a root has a parent")
