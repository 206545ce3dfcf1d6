"""Many edits of a path at once. Nodes keep their ids whichever way a batch takes.

A block of k items is spliced in, in O(k) plus four single edits. Scattered edits are made one by
one from left to right, so that they share cache misses; the paper's batch algorithms are not used
on a path. A batch that is a large share of the path rebuilds it in O(n), and so does one whose
edits have cost as much as a rebuild.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import LIGHTEST, NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s, scratch
from dynsld._path.build import PathBuilder
from dynsld._path.path import Path
from dynsld._path.states import INDEXED, WALKING

if not cython.compiled:
    from dynsld._base.encodings import port_of


# An edit costs about as much as rebuilding this many items, without a rope and with one.
_WALKING_SHARE = 24
_INDEXED_SHARE = 8
# In steps of a walk: the cost of rebuilding an item, and that of changing a pointer.
_REBUILD_STEPS = 16
_STEPS_A_CHANGE = 16
_FEW = 8  # Blocks of so many items in all are quicker item by item.

_NO_NODES = int32s(0)
_NO_TARGETS = int64s(0)


class PathBatch:
    """One plan, which may raise, and then `apply`, which cannot. No other call may come between.

    Positions refer to the path as it is before. Afterwards `nodes` holds the node of each key, and
    `removed` those of the items that went. No node is in both.
    """

    def __init__(self, path: Path, workers: int) -> None:
        self.path = path
        self.workers = workers
        self.nodes = self.removed = _NO_NODES
        self.targets = self.keys = _NO_TARGETS
        self.done = self.drift = 0  # The edits made so far, and how far they have moved the rest.
        self.splice: Splice | None = None
        self.builder: PathBuilder | None = None

    def plan_splice(self, start: int, stop: int, keys: Int64Array) -> None:
        """Plan to put some keys in place of a range. Either may be empty."""
        if len(keys) + stop - start > _FEW and self.path.size() - (stop - start) > len(keys):
            splice = self.splice = Splice(self.path, start, stop, keys)
            self.nodes, self.removed = splice.nodes, splice.removed
        else:
            targets = np.arange(start - len(keys), stop, dtype=np.int64)
            targets[: len(keys)] = ~start
            self.plan_put(targets, keys)

    def plan_put(self, targets: Int64Array, keys: Int64Array) -> None:
        """Plan scattered edits.

        A key with the *target* p replaces item p, and one with the target ``~p`` goes before it.
        The targets are in the order of the result, and only those of insertions may repeat. If
        there are more targets than keys, the items at the further ones are removed.
        """
        nodes, count = scratch(len(targets)), len(keys)
        self.targets, self.keys = targets.data, keys.data
        self.nodes, self.removed = nodes[:count], nodes[count:]
        share = _WALKING_SHARE if self.path.modes.state == WALKING else _INDEXED_SHARE
        if len(self.targets) * share > self.path.size() + 256 or not self.path.size():
            self.path.reserve_nodes(self.insertions_left())
            self.plan_rest_as_build()
        else:
            self.path.reserve(self.insertions_left())

    def plan_order(self, order: Int32Array) -> None:
        """Plan to put all the nodes in another order."""
        self.plan_build(order, self.path.keys_and_tags(order)[0])

    def insertions_left(self) -> int:
        count = 0
        for i in range(self.done, len(self.targets)):
            count += self.targets[i] < 0
        return count

    def removals_done(self) -> int:
        return max(self.done - len(self.nodes), 0)

    def position(self, i: int) -> int:
        """Return where an edit that is left falls in the path as it is now."""
        return max(self.targets[i], ~self.targets[i]) + self.drift

    def plan_rest_as_build(self) -> None:
        """Plan one rebuild in place of the edits that are left."""
        old, old_keys = self.path.modes.listing(0, self.path.size(), self.workers)
        size = len(old) + self.insertions_left() - (len(self.removed) - self.removals_done())
        order, keys = np.empty(size, np.int32), np.empty(size, np.int64)
        self.interleave(old.data, old_keys.data, order.data, keys.data)
        self.plan_build(order, keys)

    def interleave(
        self, old: memoryview, old_key: memoryview, node: memoryview, key: memoryview
    ) -> None:
        """List the nodes as the edits will leave them, with NONE for a new one, and their keys."""
        read = written = 0
        for i in range(self.done, len(self.targets) + 1):
            stop = self.position(i) if i < len(self.targets) else len(old)
            while read < stop:
                node[written], key[written] = old[read], old_key[read]
                read, written = read + 1, written + 1
            if i < len(self.nodes):
                node[written] = self.nodes[i] = NONE if self.targets[i] < 0 else old[read]
                key[written] = self.keys[i]
                read, written = read + (self.targets[i] >= 0), written + 1
            elif i < len(self.targets):
                self.removed[i - len(self.nodes)] = old[read]
                read += 1

    def plan_build(self, order: Int32Array, keys: Int64Array) -> None:
        self.order, self.order_array, self.key_array = order.data, order, keys
        self.builder = PathBuilder(self.path.tree, order, keys, self.workers)

    def apply(self) -> None:
        """Edit the path."""
        if self.splice is not None:
            self.splice.apply()
        limit = self.spent() + _REBUILD_STEPS * (self.path.size() + 64)
        while self.builder is None and self.done < len(self.targets):
            self.edit_next()
            if self.spent() > limit:
                limit = 2 * self.spent()
                try:
                    self.plan_rest_as_build()
                except BaseException as error:
                    self.path.tree.defer(error)
        if self.builder is not None:
            self.rebuild(self.builder)

    def spent(self) -> int:
        """Return a running total of the work of all edits, in steps of a walk."""
        tree = self.path.tree
        return tree.steps + _STEPS_A_CHANGE * tree.changes + self.path.modes.climber.debt

    def edit_next(self) -> None:
        editor, i = self.path.editor, self.done
        if i >= len(self.nodes):
            x = self.removed[self.removals_done()] = editor.node_at(self.position(i))
            editor.remove(x)
            self.drift -= 1
        elif self.targets[i] < 0:
            self.nodes[i] = editor.insert(self.position(i), self.keys[i])
            self.drift += 1
        else:
            self.nodes[i] = editor.node_at(self.position(i))
            editor.set_key(self.nodes[i], self.keys[i])
        self.done += 1

    def rebuild(self, builder: PathBuilder) -> None:
        self.path.tree.journal_all(self.order, len(self.order))
        hole = 0  # New nodes are NONE in both `order` and `nodes`, and come in the same order.
        for i in range(self.done, len(self.nodes)):
            if self.nodes[i] == NONE:
                while self.order[hole] != NONE:
                    hole += 1
                self.order[hole] = self.nodes[i] = self.path.editor.allocate(0)
        for i in range(self.removals_done(), len(self.removed)):
            self.path.nodes.release(self.removed[i])
        self.path.modes.rebuild(builder, self.order_array, self.key_array)


class Splice:
    """Puts one block of items in place of another, by the paper's cuts and links.

    Two sentinel nodes go in at the ends of the old block, as heavy as anything in either block.
    Raising them makes the two cuts, and touches nothing that is heavier. The tree between them is
    then built anew, and removing them makes the two links. To put ``4 1`` in place of the 5 in ``7
    2 5 3``, with the sentinels in brackets:

        7 2 5 3  ->  7 2 [5] 5 [5] 3  ->  7 2 [5] 4 1 [5] 3  ->  7 2 4 1 3

    Only the constructor can raise.
    """

    def __init__(self, path: Path, start: int, stop: int, keys: Int64Array) -> None:
        self.path, self.start, self.stop = path, start, stop
        # The new block between its sentinels.
        order, padded = np.empty(len(keys) + 2, np.int32), np.empty(len(keys) + 2, np.int64)
        self.order, self.padded = order.data, padded.data
        self.nodes, self.keys = self.order[1 : len(keys) + 1], keys.data
        self.pad_keys(path.heaviest_key(start, stop) if start < stop else LIGHTEST)
        self.builder = PathBuilder(path.tree, order, padded, 1)
        self.removed = path.listing(start, stop)[0].data
        self.path.reserve_block(len(keys))

    def pad_keys(self, heaviest: int) -> None:
        for i in range(len(self.keys)):
            self.padded[i + 1] = self.keys[i]
            heaviest = max(heaviest, self.keys[i])
        self.padded[0] = self.padded[len(self.keys) + 1] = heaviest

    def apply(self) -> None:
        """Edit the path."""
        editor, modes = self.path.editor, self.path.modes
        closing = self.order[len(self.keys) + 1] = editor.insert(self.stop, self.padded[0])
        opening = self.order[0] = editor.insert(self.start, self.padded[0])
        for i in range(len(self.keys)):
            self.nodes[i] = editor.allocate(self.keys[i])
        if modes.state <= INDEXED:
            self.graft(opening, closing)
        if modes.state != WALKING:
            modes.rope.splice(self.start + 1, self.stop + 1, self.nodes, self.keys)
        # From the right, so that the next block gets these nodes in their order in memory.
        for i in range(len(self.removed) - 1, -1, -1):
            self.path.nodes.release(self.removed[i])
        editor.remove(closing)
        editor.remove(opening)

    def graft(self, opening: int, closing: int) -> None:
        """Build the new block. Its top is the opening sentinel, and its end the closing one."""
        tree = self.path.tree
        root, above = tree.root, tree.node[opening].up
        before, after = tree.node[opening].child[0], tree.node[closing].child[1]
        self.builder.build()
        tree.root = root
        tree.attach(before, port_of(opening, 0))
        tree.attach(after, port_of(closing, 1))
        tree.attach(opening, above)
        tree.recount(closing, NONE)
