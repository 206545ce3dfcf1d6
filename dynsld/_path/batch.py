"""Batches of splits, contractions and key changes on a path.

Threads find the nodes first. The edits then go by node, so they need no positions, and the
index takes them in one propagation. A batch that is a large share of the path rebuilds it, and so
does one whose edits prove to cost as much. Nodes keep their ids either way.
Like single edits, a batch raises only before its first change.
"""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import NONE, SEARCH
from dynsld._base.memory import Int32Array, Int64Array, int32s, pick
from dynsld._path.build import PathBuilder
from dynsld._path.lookup import keys_of, nodes_at, positions_of
from dynsld._path.path import Path

# An edit costs about as much as rebuilding this many items, without the index and with it.
_REBUILD_SHARE = 36
_INDEXED_REBUILD_SHARE = 16
# In steps of a walk: the cost of rebuilding an item, and that of changing a pointer.
_REBUILD_STEPS = 16
_STEPS_A_CHANGE = 32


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
        rebuild: bool = False,
    ) -> None:
        """Find the nodes concerned and set aside all the memory that `apply` needs."""
        path, count = self.path, self.path.nodes.count
        path.reserve(len(added))
        self.changed_keys, self.added_keys = changed_keys.data, added_keys.data
        self.added_nodes = int32s(len(added))
        share = _REBUILD_SHARE if path.tree.counted else _INDEXED_REBUILD_SHARE
        if rebuild or (len(removed) + len(changed) + len(added)) * share > count:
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
        size = len(order) - len(removed) + len(added)
        merged, keys = np.empty(size, np.int32), np.empty(size, np.int64)
        order[removed] = NONE
        self.interleave(order, added, merged, keys)
        if len(changed):
            shift = np.searchsorted(added, changed, "right")
            shift -= np.searchsorted(np.sort(removed), changed)
            keys[changed + shift] = np.asarray(self.changed_keys)
        self.plan_build(merged, keys)

    def interleave(
        self, order: Int32Array, added: Int64Array, merged: Int32Array, keys: Int64Array
    ) -> None:
        """List the nodes that stay, with NONE for each one to come, and all their keys."""
        old, place, node, key = order.data, added.data, merged.data, keys.data
        at = new = 0
        for i in range(len(old) + 1):
            while new < len(place) and place[new] == i:
                node[at], key[at] = NONE, self.added_keys[new]
                at, new = at + 1, new + 1
            if i < len(old) and old[i] != NONE:
                node[at], key[at] = old[i], self.path.tree.node[old[i]].key
                at += 1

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
        self.path.eager = False
        limit = self.spent() + _REBUILD_STEPS * (self.path.nodes.count + 64)
        self.added = self.changed = self.removed = 0
        while self.step():
            if self.spent() > limit:
                if self.rebuild_rest():
                    return
                limit = self.spent() * 2
        self.finish()

    def spent(self) -> int:
        return self.path.tree.steps + _STEPS_A_CHANGE * self.path.tree.changes

    def step(self) -> bool:
        """Make the next edit, if one is left. Insertions go first, while their anchors live."""
        path = self.path
        if self.added < len(self.anchors):
            node = path.insert_beside(self.anchors[self.added], 0, self.added_keys[self.added])
            self.added_nodes[self.added], self.added = node, self.added + 1
        elif self.added < len(self.added_keys):
            self.tail = path.insert_beside(self.tail, 1, self.added_keys[self.added])
            self.added_nodes[self.added], self.added = self.tail, self.added + 1
        elif self.changed < len(self.changed_nodes):
            path.set_key(self.changed_nodes[self.changed], self.changed_keys[self.changed])
            self.changed += 1
        elif self.removed < len(self.removed_nodes):
            path.remove(self.removed_nodes[self.removed])
            self.removed += 1
        else:
            return False
        return True

    def rebuild_rest(self) -> bool:
        """Make the edits that are left by a rebuild, unless that cannot be planned."""
        try:
            rest = self.plan_rest()
        except BaseException as error:
            self.path.tree.defer(error)
            return False
        rest.apply()
        for i in range(len(rest.added_nodes)):
            self.added_nodes[self.added + i] = rest.added_nodes[i]
        return True

    def plan_rest(self) -> PathBatch:
        count = self.path.nodes.count
        position = positions_of(self.path, self.path.order(0, count))
        added = np.full(len(self.added_keys) - self.added, count, np.int64)
        anchors = np.asarray(self.anchors)[self.added :]
        added[: len(anchors)] = pick(position, anchors)
        rest = PathBatch(self.path, self.workers)
        rest.plan(
            pick(position, np.asarray(self.removed_nodes)[self.removed :]),
            pick(position, np.asarray(self.changed_nodes)[self.changed :]),
            np.asarray(self.changed_keys)[self.changed :],
            added,
            np.asarray(self.added_keys)[self.added :],
            rebuild=True,
        )
        return rest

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
