"""Batches of splits, contractions and key changes on a path.

Threads find the nodes first. The edits then go by node, so they need no positions, and the
index takes them in one propagation. A batch that is a large share of the path rebuilds it;
nodes keep their ids either way. Like single edits, a batch raises only before its first change.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dynsld._base.constants import NONE, SEARCH
from dynsld._base.memory import Int32Array, Int64Array, column, int32s, pick
from dynsld._dendrogram.nodes import NodeRow
from dynsld._path.build import PathBuilder
from dynsld._path.path import Path
from dynsld._path.reader import PathReader

_REBUILD_SHARE = 24  # An edit costs about as much as rebuilding this many items.


def keys_of(path: PathReader, nodes: Int32Array) -> Int64Array:
    """Return the keys of some nodes."""
    keys: Int64Array = pick(column(NodeRow, path.nodes.node, "key"), nodes)
    return keys


def nodes_at(path: Path, positions: Int64Array, workers: int) -> Int32Array:
    """Return the nodes at some positions."""
    if len(positions) * _REBUILD_SHARE > 2 * path.nodes.count:
        return path.order(0, path.nodes.count)[positions]
    return path.locate_many(positions, positions, workers).astype(np.int32)


def fill(path: Path, keys: Int64Array, tags: Int32Array | None) -> None:
    """Give a new path its first items. Item i gets node i. If this raises, discard the path."""
    path.reserve(len(keys))
    builder = PathBuilder(path.tree, np.arange(len(keys), dtype=np.int32), keys, 0)
    if tags is not None:
        builder.tags = tags.data
    path.nodes.used = path.nodes.count = len(keys)
    builder.build()
    path.tree.resume()
    path.ready()


def path_of(keys: Int64Array, strategy: int) -> Path:
    """Return a new path with these keys."""
    path = Path(strategy)
    fill(path, keys, None)
    return path


class PathBatch:
    """One batch, planned but not yet applied. Planning may raise; `apply` cannot.

    The items at `removed` go, those at `changed` take `changed_keys`, and `added_keys` come in
    before the items at `added`. All positions refer to the path as it is now. `added` is sorted,
    and no position occurs twice in `removed` and `changed`.
    """

    def __init__(self, path: Path, workers: int) -> None:
        self.path = path
        self.workers = path.index.workers = workers
        self.builder: PathBuilder | None = None

    def plan(
        self,
        removed: Int64Array,
        changed: Int64Array,
        changed_keys: Int64Array,
        added: Int64Array,
        added_keys: Int64Array,
    ) -> None:
        """Find the nodes concerned and set aside all the memory that `apply` needs."""
        path, count = self.path, self.path.nodes.count
        path.reserve(len(added))
        self.changed_keys, self.added_keys = changed_keys.data, added_keys.data
        self.added_nodes = int32s(len(added))
        if (len(removed) + len(changed) + len(added)) * _REBUILD_SHARE > count:
            self.plan_rebuild(path.order(0, count), removed, changed, added)
            return
        self.removed_nodes = nodes_at(path, removed, self.workers).data
        self.changed_nodes = nodes_at(path, changed, self.workers).data
        self.anchors = nodes_at(path, added[added < count], self.workers).data
        self.tail = path.end(1) if len(self.anchors) < len(added) else NONE

    def plan_rebuild(
        self, order: Int32Array, removed: Int64Array, changed: Int64Array, added: Int64Array
    ) -> None:
        self.removed_nodes, self.changed_nodes = order[removed].data, order[changed].data
        keys = keys_of(self.path, order)
        keys[changed] = np.asarray(self.changed_keys)
        if len(removed):
            order, keys = np.delete(order, removed), np.delete(keys, removed)
            added = added - np.searchsorted(np.sort(removed), added)
        if len(added):
            is_old = np.ones(len(order) + len(added), bool)
            is_old[added + np.arange(len(added))] = False
            order = _interleave(order, NONE, is_old)
            keys = _interleave(keys, np.asarray(self.added_keys), is_old)
        self.plan_build(order, keys)

    def plan_order(self, order: Int32Array) -> None:
        """Plan to put all the nodes in another order, and nothing else."""
        self.removed_nodes = self.changed_nodes = self.added_nodes = int32s(0)
        self.plan_build(order, keys_of(self.path, order))

    def plan_build(self, order: Int32Array, keys: Int64Array) -> None:
        self.order = order.data
        self.builder = PathBuilder(self.path.tree, order, keys, self.workers)
        self.path.top = NONE
        self.path.index.discard()

    def apply(self) -> None:
        """Edit the path. `added_nodes` then holds the new nodes."""
        if self.builder is not None:
            self.rebuild(self.builder)
            return
        path = self.path
        path.eager = False
        for i in range(len(self.anchors)):
            self.added_nodes[i] = path.insert_beside(self.anchors[i], 0, self.added_keys[i])
        for i in range(len(self.anchors), len(self.added_keys)):
            self.tail = self.added_nodes[i] = path.insert_beside(self.tail, 1, self.added_keys[i])
        for i in range(len(self.changed_nodes)):
            path.set_key(self.changed_nodes[i], self.changed_keys[i])
        for i in range(len(self.removed_nodes)):
            path.remove(self.removed_nodes[i])
        self.finish()

    def rebuild(self, builder: PathBuilder) -> None:
        path = self.path
        added = 0
        for i in range(len(self.order)):
            if self.order[i] == NONE:
                self.order[i] = self.added_nodes[added] = path.nodes.take()
                added += 1
        for i in range(len(self.removed_nodes)):
            path.nodes.release(self.removed_nodes[i])
        path.first = path.last = NONE
        builder.build()
        if path.tree.strategy != SEARCH:
            path.tree.indexed, path.tree.counted = False, True
        self.finish()

    def finish(self) -> None:
        self.path.eager = self.path.tree.strategy == SEARCH
        if self.path.eager:
            self.path.tree.prepare()


def _interleave(old: NDArray[Any], new: ArrayLike, is_old: NDArray[np.bool_]) -> NDArray[Any]:
    both = np.empty(len(is_old), old.dtype)
    both[is_old], both[~is_old] = old, new
    return both
