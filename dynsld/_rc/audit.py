"""The invariants of an RC tree, checked against the forest that it stands for."""

from __future__ import annotations

import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import NONE
from dynsld._base.encodings import direction_of, holder_of
from dynsld._base.memory import Int32Array, column
from dynsld._rc.contraction import RCTree
from dynsld._rc.rows import ClusterRow


def audit_clusters(tree: RCTree, joints: Int32Array) -> None:
    """Contract again, by height, a forest in which direction d of v faces ``joints[v, d]``."""
    up, child, bound, size, height, summary = (
        column(ClusterRow, tree.cluster, field)
        for field in ("up", "child", "bound", "size", "height", "summary")
    )
    faces, held = joints.astype(np.intp), np.full(joints.shape, NONE, np.intp)
    total, level = np.append(1 + size.sum(axis=1), 0), np.append(height, 0)
    require(size == total[child], "a direction has the wrong size")
    require(height == 1 + level[child].max(axis=1), "a cluster has the wrong height")
    by_height = np.argsort(height)
    for formed in np.split(by_height, np.flatnonzero(np.diff(height[by_height])) + 1):
        ends = faces[formed]
        require((ends == NONE).any(axis=1), "a vertex has contracted with three neighbours")
        require(ends == bound[formed], "a cluster has a wrong bound")
        require(held[formed] == child[formed], "a cluster has a wrong child")
        require((up[formed] == NONE) == (ends < 0).all(axis=1), "a wrong RC root")
        rows, directions = np.nonzero(ends >= 0)
        near = ends[rows, directions]
        faces[holder_of(near), direction_of(near)] = (
            np.bitwise_xor.reduce(ends, 1)[rows] ^ near ^ NONE
        )
        held[holder_of(near), direction_of(near)] = formed[rows]
    below = np.flatnonzero(up != NONE)
    require(child[holder_of(up[below]), direction_of(up[below])] == below, "a wrong RC parent")
    before = summary.copy()
    tree.summarize_all()
    require(summary == before, "an RC aggregate is out of date")
