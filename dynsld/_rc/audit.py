"""The invariants of an RC tree, checked against the forest that it stands for."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dynsld._base.checks import require
from dynsld._base.constants import NONE
from dynsld._base.encodings import direction_of, holder_of, joint_of
from dynsld._base.memory import Int32Array, column
from dynsld._rc.contraction import RCTree
from dynsld._rc.rows import ClusterRow


def contracted_forest(tree: RCTree) -> Int32Array:
    """Return the joint that each direction of each vertex faced when the tree last caught up."""
    child, bound = (column(ClusterRow, tree.cluster, field) for field in ("child", "bound"))
    joints = np.where(child == NONE, bound, NONE)  # The end that contracted first knows an edge.
    rows, directions = np.nonzero(joints >= 0)
    near = joints[rows, directions]
    joints[holder_of(near), direction_of(near)] = joint_of(rows, 0) + directions
    return joints


def audit_clusters(tree: RCTree, joints: Int32Array) -> NDArray[np.bool_]:
    """Check a tree as it is, without letting it catch up, and return which vertices are dirty.

    In the forest, direction d of vertex v faces ``joints[v, d]``. The tree must be a balanced
    contraction of a forest that differs from that one only at dirty vertices.
    """
    up, child, bound, size, height, summary = (
        column(ClusterRow, tree.cluster, field)
        for field in ("up", "child", "bound", "size", "height", "summary")
    )
    dirty = np.full(tree.size, tree.pending == tree.room)
    if tree.pending < tree.room:
        dirty[tree.touched().astype(np.intp)] = True
    faces, held = contracted_forest(tree).astype(np.intp), np.full(joints.shape, NONE, np.intp)
    require(dirty | (faces == joints).all(axis=1), "an RC tree has missed a change")
    total, level = np.append(1 + size.sum(axis=1), 0), np.append(height, 0)
    require(size == total[child], "a direction has the wrong size")
    require(height == 1 + level[child].max(axis=1), "a cluster has the wrong height")
    # The forest is contracted again, by height. A cluster that holds a dirty vertex is outdated.
    by_height, outdated = np.argsort(height), np.append(dirty, False)
    for formed in np.split(by_height, np.flatnonzero(np.diff(height[by_height])) + 1):
        ends = faces[formed]
        require((ends == NONE).any(axis=1), "a vertex has contracted with three neighbours")
        require(ends == bound[formed], "a cluster has a wrong bound")
        require(held[formed] == child[formed], "a cluster has a wrong child")
        require((up[formed] == NONE) == (ends < 0).all(axis=1), "a wrong RC root")
        rows, directions = np.nonzero(ends >= 0)
        near = ends[rows, directions]
        far = np.bitwise_xor.reduce(ends, 1)[rows] ^ near ^ NONE
        faces[holder_of(near), direction_of(near)] = far
        held[holder_of(near), direction_of(near)] = formed[rows]
        outdated[formed] |= outdated[child[formed]].any(axis=1)
    below = np.flatnonzero(up != NONE)
    require(child[holder_of(up[below]), direction_of(up[below])] == below, "a wrong RC parent")
    before = summary.copy()
    tree.summarize_all()
    right, summary[:] = (summary == before).all(axis=1), before
    require(right | outdated[:-1], "an RC aggregate is out of date")
    require(height <= 8 + 3 * np.log2(total[:-1]), "an RC cluster is unbalanced")
    return dirty
