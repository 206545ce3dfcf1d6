"""Batches of splits, contractions and key changes on a path.

The edits go from left to right, so that they share cache misses. A batch that is a large share of
the path rebuilds it, and so does one whose edits prove to cost as much. Nodes keep their ids
either way.
"""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, scratch
from dynsld._path.build import PathBuilder
from dynsld._path.path import Path
from dynsld._path.states import WALKING

# An edit costs about as much as rebuilding this many items, without a rope and with one.
_WALKING_SHARE = 24
_INDEXED_SHARE = 8
# In steps of a walk: the cost of rebuilding an item, and that of changing a pointer.
_REBUILD_STEPS = 16
_STEPS_A_CHANGE = 16


class PathBatch:
    """One batch. Planning may raise, and no other call may come before `apply`, which cannot.

    The items at `removed` go. `keys` come in before the items at `places`, or, if not `adding`,
    replace them. Both arrays are sorted and refer to the path as it is now; only `places` of new
    items may repeat, and all of `removed` lie before all `places`.

    Afterwards `nodes` holds the node of each key, and then those of the removed items.
    """

    def __init__(self, path: Path, workers: int) -> None:
        self.path = path
        self.workers = workers
        self.builder: PathBuilder | None = None
        self.placed = self.gone = 0  # The edits made so far.

    def plan(self, removed: memoryview, places: memoryview, keys: memoryview, adding: bool) -> None:
        """Set aside all the memory that `apply` needs."""
        self.removed, self.places, self.keys, self.adding = removed, places, keys, adding
        self.nodes = scratch(len(places) + len(removed))
        share = _WALKING_SHARE if self.path.modes.state == WALKING else _INDEXED_SHARE
        if len(self.nodes) * share > self.path.size() + 256 or not self.path.size():
            self.path.reserve_nodes(len(places) if adding else 0)
            self.plan_rebuild()
        else:
            self.path.reserve(len(places) if adding else 0)

    def plan_order(self, order: Int32Array) -> None:
        """Plan to put all the nodes in another order, and nothing else."""
        self.removed = self.places = np.empty(0, np.int64).data
        self.adding = False
        self.plan_build(order, self.path.keys_and_tags(order)[0])

    def plan_rebuild(self) -> None:
        """Plan the edits that are left as a build."""
        old_order, old_keys = self.path.modes.listing(0, self.path.size(), self.workers)
        size = self.path.size() - (len(self.removed) - self.gone)
        size += len(self.places) - self.placed if self.adding else 0
        order, keys = np.empty(size, np.int32), np.empty(size, np.int64)
        self.interleave(old_order.data, old_keys.data, order.data, keys.data)
        self.plan_build(order, keys)

    def interleave(
        self, old: memoryview, old_key: memoryview, node: memoryview, key: memoryview
    ) -> None:
        """List the nodes that stay, with NONE for each one to come, and all their keys."""
        read = written = 0
        for k in range(self.gone, len(self.removed) + len(self.places) - self.placed + 1):
            i = k - len(self.removed) + self.placed  # Removals come first, and the end last.
            if k < len(self.removed):
                stop = self.removed_now(k)
            else:
                stop = self.place_now(i) if i < len(self.places) else len(old)
            while read < stop:
                node[written], key[written] = old[read], old_key[read]
                read, written = read + 1, written + 1
            if k < len(self.removed):
                self.nodes[len(self.places) + k] = old[read]
                read += 1
            elif i < len(self.places):
                node[written] = self.nodes[i] = NONE if self.adding else old[read]
                key[written] = self.keys[i]
                read, written = read + (not self.adding), written + 1

    def plan_build(self, order: Int32Array, keys: Int64Array) -> None:
        self.order, self.order_array, self.key_array = order.data, order, keys
        self.builder = PathBuilder(self.path.tree, order, keys, self.workers)

    def place_now(self, i: int) -> int:
        return self.places[i] + (self.placed if self.adding else 0)

    def removed_now(self, i: int) -> int:
        return self.removed[i] - self.gone

    def apply(self) -> None:
        """Edit the path."""
        limit = self.spent() + _REBUILD_STEPS * (self.path.size() + 64)
        while self.builder is None and self.step():
            if self.spent() > limit:
                limit = 2 * self.spent()
                try:
                    self.plan_rebuild()
                except BaseException as error:
                    self.path.tree.defer(error)
        if self.builder is not None:
            self.rebuild(self.builder)

    def spent(self) -> int:
        tree = self.path.tree
        return tree.steps + _STEPS_A_CHANGE * tree.changes + self.path.modes.climber.debt

    def step(self) -> bool:
        """Make the next edit, if one is left. Removals go last, so that no node is reused."""
        if self.placed < len(self.places):
            position, key = self.place_now(self.placed), self.keys[self.placed]
            if self.adding:
                x = self.path.insert(position, key)
            else:
                x = self.path.editor.node_at(position)
                self.path.set_key(x, key)
            self.nodes[self.placed], self.placed = x, self.placed + 1
        elif self.gone < len(self.removed):
            x = self.path.editor.node_at(self.removed_now(self.gone))
            self.path.remove(x)
            self.nodes[self.placed + self.gone], self.gone = x, self.gone + 1
        else:
            return False
        return True

    def rebuild(self, builder: PathBuilder) -> None:
        for i in range(len(self.order) if self.adding else 0):
            if self.order[i] == NONE:
                self.order[i] = self.nodes[self.placed] = self.path.nodes.take()
                self.placed += 1
        for i in range(self.gone, len(self.removed)):
            self.path.nodes.release(self.nodes[len(self.places) + i])
        self.path.modes.rebuild(builder, self.order_array, self.key_array)
