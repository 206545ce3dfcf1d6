"""The invariants of an RC tree, checked against the forest that it stands for."""

from __future__ import annotations

import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, column
from dynsld._rc.rows import ClusterRow, RecordRow
from dynsld._rc.tree import RCTree


def audit_contraction(tree: RCTree, neighbors: Int32Array) -> None:
    """Replay every round of a fresh tree; ``neighbors[v, slot]`` is the forest."""
    pool, size = tree.contraction.pool, tree.contraction.size
    near, via, later, vertex = (
        column(RecordRow, pool.record, field) for field in ("near", "via", "next", "vertex")
    )
    parent, child, bound, born = (
        column(ClusterRow, tree.cluster, field) for field in ("parent", "child", "bound", "round")
    )
    live = np.arange(size, dtype=np.intp)
    require(np.array_equal(near[live], neighbors), "round 0 of an RC tree is not its forest")
    records = pool.capacity
    for round_ in range(tree.contraction.rounds):
        around = near[live]
        real = around >= 0
        at = np.where(real, around, 0)
        contracts = later[live] == NONE
        blocked = real & (later[at] == NONE)
        eligible = ((around != NONE).sum(axis=1) < 3) & ~blocked.any(axis=1)
        require(contracts == eligible, "a round contracts no maximal independent set")

        formed = vertex[live[contracts]]
        children = via[live[contracts]]
        require(born[formed] == round_, "a cluster has the wrong round")
        require(child[formed] == children, "a cluster has the wrong children")
        require(bound[formed] == np.where(real, vertex[at], around)[contracts], "a wrong bound")
        require((parent[children] == formed[:, None])[children != NONE], "a wrong RC parent")
        require((parent[formed] == NONE) != real[contracts].any(axis=1), "a wrong RC root")

        beyond = np.bitwise_xor.reduce(near[at], axis=2) ^ live[:, None] ^ NONE
        target = np.where(blocked, beyond, around)[~contracts]
        held = np.where(blocked, vertex[at], via[live])[~contracts]
        live = later[live[~contracts]]
        records += len(live)
        expected = np.where(target >= 0, later[np.maximum(target, 0)], target)
        require((near[live] == expected) & (via[live] == held), "a round does not follow its last")
    require(len(live) == 0, "the contraction does not finish")
    require(records + pool.spare_count == pool.unused, "RC records have leaked")


def audit_summaries(tree: RCTree) -> None:
    """Check that recomputing each aggregate from its children changes nothing."""
    summary = column(ClusterRow, tree.cluster, "summary")[: tree.contraction.size]
    before = summary.copy()
    tree.summarize_all()
    require(summary == before, "an RC aggregate is out of date")
