"""The explicit dendrogram and its two edits, the spine merge and the spine unmerge.

A node is an edge of the input. Its two *ports* are its two ends, and each holds one child: the
cluster that lies at that end when the edge merges. A child is a node or a leaf. A leaf is `leaf_of`
a vertex in a forest, and `NONE` on a path, whose vertices have no names.

The merge is the paper's SLD-Merge (Section 3.1, Algorithm 1), which is due to Dhulipala, Dong,
Gowda and Gu. Every edit is written in terms of `climb`, which skips a *run* of nodes that stay
together. If that walks, an edit takes O(h), as in Theorem 1.1. If it asks a `SpineSearch`, the edit
takes O(log n) for each pointer that changes, as in Theorem 1.2. The paper changes a weight by a cut
and a link. Here `lower`, `lift` and `contract` touch only the spine between the two weights.

The edits allocate nothing. Some take a budget of `runs`, with NONE for no limit, and return False
if it runs out. Another call of `zip` can go on from there. After the others, the pointers mean
nothing until the owner has built them anew.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

import cython
import numpy as np

from dynsld._base.constants import FREE, NONE
from dynsld._base.memory import (
    Int32Array,
    Int64Array,
    column,
    int32s,
    int64s,
    pick,
    resized,
    table,
    uint8s,
)

if not cython.compiled:
    from dynsld._base.encodings import node_of, port_of, side_of, vertex_of

# Most runs end this soon, so a search on a path begins by walking. In a forest each step would be a
# cache miss, while the search reads rows that the index needs anyway to catch up.
_FIRST_STEPS = 3
_NO_LEAVES = int32s(0)
_NO_AGES = int64s(0)


class NodeRow(ctypes.Structure):
    """A node takes half a cache line."""

    _fields_: ClassVar = [
        ("key", ctypes.c_int64),
        ("up", ctypes.c_int32),
        ("child", ctypes.c_int32 * 2),
        ("size", ctypes.c_int32 * 2),
        ("tag", ctypes.c_int32),
    ]
    key: int  # A heavier key is nearer the root.
    up: int  # The port in which the node hangs. It is NONE at a root, and FREE when not in use.
    child: list[int]
    size: list[int]  # The number of nodes under each port, while a path is counted.
    tag: int  # The facade's own word, which the engine never reads.


class Nodes:
    """A pool of nodes. In a forest each has an age, and the older of equal keys is lighter."""

    def __init__(self, aged: bool) -> None:
        self.aged = aged
        self.node = table(NodeRow, 0)
        self.age = _NO_AGES
        self.capacity = 0
        self.used = 0  # Every node ever handed out is below this.
        self.count = 0
        # Free nodes wait in a stack, kept in ``size[0]``. A path chains it through those nodes. A
        # forest has no use for sizes, and keeps entry i in row i, so that lanes can share a batch.
        self.spare = NONE

    def room(self) -> int:
        """Return how many nodes `allocate` can give without growth."""
        return self.capacity - self.count

    def grow(self, capacity: int) -> None:
        """Move to larger storage. On failure nothing changes."""
        node = table(NodeRow, capacity, self.node)
        if self.aged:
            self.age = resized(self.age, capacity)
        self.node = node
        self.capacity = capacity

    def take(self) -> int:
        """Return an unused node whose fields the caller will set. There must be room."""
        x = self.spare
        if x != NONE:
            self.spare = self.node[x].size[0]
        else:
            x = self.unused(0)
        self.taken(1)
        return x

    def unused(self, i: int) -> int:
        """Return the node that a forest would `take` after `i` others."""
        free = self.used - self.count
        return self.node[free - 1 - i].size[0] if i < free else self.count + i

    def taken(self, count: int) -> None:
        """Count the first so many `unused` nodes as in use, or if negative so many as stacked."""
        self.count += count
        self.used = max(self.used, self.count)

    def allocate(self, key: int) -> int:
        """Return a childless root. There must be room."""
        x = self.take()
        self.node[x].key = key
        self.clear(x, NONE)
        return x

    def release(self, x: int) -> None:
        """Free a node. Its key, age and tag stay readable until it is reused."""
        if self.aged:
            self.stack_up(x, 0)
        else:
            self.clear(x, FREE)
            self.node[x].size[0], self.spare = self.spare, x
        self.count -= 1

    def stack_up(self, x: int, i: int) -> None:
        """Free a forest's node as the i-th of a batch, whose size `taken` hears afterwards."""
        self.clear(x, FREE)
        self.node[self.used - self.count + i].size[0] = x

    def clear(self, x: int, up: int) -> None:
        self.node[x].up = up
        for side in range(2):
            self.node[x].child[side] = NONE
            if not self.aged:
                self.node[x].size[side] = 0

    def lighter(self, x: int, key: int, tie: int) -> bool:
        """Is `x` before ``(key, tie)``? On a path every age is 0, so a `tie` of 1 says yes."""
        if self.node[x].key != key:
            return self.node[x].key < key
        return (self.age[x] if self.aged else 0) < tie

    def precedes(self, x: int, y: int) -> bool:
        """Does `x` merge before `y` in a forest?"""
        if self.node[x].key != self.node[y].key:
            return self.node[x].key < self.node[y].key
        return self.age[x] < self.age[y]

    def keys(self, chosen: Int32Array) -> Int64Array:
        """Return the keys of some nodes."""
        return pick(column(NodeRow, self.node, "key"), chosen)

    def ages(self, chosen: Int32Array) -> Int64Array:
        """Return the ages of some nodes of a forest."""
        return pick(np.asarray(self.age), chosen)

    def height(self) -> int:
        """Return the number of nodes on the longest spine."""
        depth = int32s(self.used)
        height = 0
        for start in range(self.used):
            if self.node[start].up == FREE:
                continue
            # Count the steps up to a node of known depth, then go the same way again.
            x, level = start, 0
            while x != NONE and not depth[x]:
                x, level = node_of(self.node[x].up), level + 1
            level += 0 if x == NONE else depth[x]
            height = max(height, level)
            x = start
            while x != NONE and not depth[x]:
                depth[x] = level
                x, level = node_of(self.node[x].up), level - 1
        return height


class Journal:
    """Remembers the first parent of each node that moves. It never allocates during an update."""

    def __init__(self) -> None:
        self.noted = uint8s(0)
        self.moved = int32s(0)
        self.parent = int32s(0)
        self.count = 0

    def grow(self, capacity: int) -> None:
        """Make room for nodes below `capacity`. On failure nothing changes."""
        if capacity > len(self.noted):
            moved, parent = resized(self.moved, capacity), resized(self.parent, capacity)
            self.noted = resized(self.noted, capacity)
            self.moved, self.parent = moved, parent

    def note(self, x: int, parent: int) -> None:
        """Call before `x` leaves `parent`."""
        if not self.noted[x]:
            self.noted[x] = 1
            self.moved[self.count] = x
            self.parent[self.count] = parent
            self.count += 1

    def clear(self) -> None:
        """Forget all moves."""
        for i in range(self.count):
            self.noted[self.moved[i]] = 0
        self.count = 0


class SpineSearch:
    """What a dendrogram asks of whatever can search its spines.

    A forest and a path each supply their own, which hears of every walk and every change.
    """

    def __init__(self) -> None:
        self.usable = False  # Whether the current edit may call `climb` and `top`.

    def touch(self, x: int) -> None:
        """Hear that a pointer of `x` changes."""

    def charge(self, steps: int) -> None:
        """Hear of a walk."""

    def climb(self, x: int, key: int, tie: int, barred: int) -> int:
        """Answer `Dendrogram.climb` in O(log n), by a path weight search."""
        return x

    def top(self, x: int) -> int:
        """Answer `Dendrogram.top` in O(log n)."""
        return x


class Dendrogram:
    """The pointers between some nodes. `steps` counts the nodes walked, `changes` those hung."""

    def __init__(self, nodes: Nodes, search: SpineSearch) -> None:
        self.nodes = nodes
        self.node = nodes.node
        self.search = search
        self.counted = False  # Whether edits keep the nodes' sizes.
        self.leaf = _NO_LEAVES  # For each vertex of a forest, the port of its lightest edge.
        self.journal: Journal | None = None
        self.root = NONE  # Whatever last became a root: on a path, the root.
        self.interruption: BaseException | None = None
        self.steps = self.changes = 0
        self.below = self.left = self.right = NONE

    def grow(self, capacity: int) -> None:
        """Move to larger storage. On failure nothing changes."""
        if self.journal is not None:
            self.journal.grow(capacity)
        self.nodes.grow(capacity)
        self.node = self.nodes.node

    def defer(self, error: BaseException | None) -> None:
        """Keep a signal handler's exception until the edit is whole. Lack of memory only slows."""
        if error is not None and not isinstance(error, MemoryError):
            self.interruption = error

    def resume(self) -> None:
        """Raise what was deferred, if anything was."""
        if self.interruption is not None:
            error, self.interruption = self.interruption, None
            raise error

    def attach(self, child: int, port: int) -> None:
        """Hang a node or a leaf in a port, or make it a root, and tell those who listen."""
        self.changes += 1
        if port == NONE:
            self.root = child
        else:
            self.node[node_of(port)].child[side_of(port)] = child
            if self.counted:
                self.node[node_of(port)].size[side_of(port)] = self.total(child)
            self.search.touch(node_of(port))
        if child >= 0:
            self.unhook(child)
            self.node[child].up = port
        elif child != NONE:
            self.leaf[vertex_of(child)] = port

    def unhook(self, x: int) -> None:
        if self.journal is not None:
            self.journal.note(x, node_of(self.node[x].up))
        self.search.touch(x)

    def journal_all(self, nodes: memoryview, count: int) -> None:
        """Tell the journal that the first `count` may move. The caller tells the index."""
        if self.journal is not None:
            for i in range(count):
                if nodes[i] >= 0:  # Leaves and NONE have no row.
                    self.journal.note(nodes[i], node_of(self.node[nodes[i]].up))

    def release(self, x: int) -> None:
        """Free a node to which nothing points any more."""
        self.unhook(x)
        self.nodes.release(x)

    def child_in(self, port: int) -> int:
        """Return what hangs in a port."""
        return self.node[node_of(port)].child[side_of(port)]

    def total(self, x: int) -> int:
        """Return the number of nodes under `x`, itself included, while the tree is counted."""
        return 0 if x == NONE else self.node[x].size[0] + 1 + self.node[x].size[1]

    def recount(self, x: int, top: int) -> None:
        """Correct the sizes from `x` up to its ancestor `top`, or to the root if that is NONE."""
        if not self.counted or x == NONE:
            return
        steps = 0
        size = self.total(x)
        while x != top and self.node[x].up != NONE:
            port = self.node[x].up
            x = node_of(port)
            self.node[x].size[side_of(port)] = size
            size += 1 + self.node[x].size[1 - side_of(port)]
            steps += 1
        self.walked(steps)

    def walked(self, steps: int) -> None:
        """Account for a walk."""
        self.steps += steps
        self.search.charge(steps)

    def climb(self, x: int, key: int, tie: int, barred: int) -> int:
        """Return the highest node reached from `x` through nodes lighter than ``(key, tie)``.

        Stop also at a node that hangs from a side whose bit is in `barred`.
        """
        start = x
        steps = 0
        while True:
            port = self.node[x].up
            if port == NONE or (1 << side_of(port)) & barred:
                break
            if not self.nodes.lighter(node_of(port), key, tie):
                break
            if self.search.usable and (self.nodes.aged or steps == _FIRST_STEPS):
                x = self.search.climb(x, key, tie, barred)
                break
            x = node_of(port)
            steps += 1
        if steps:
            self.walked(steps)
            self.recount(start, x)
        return x

    def top(self, x: int) -> int:
        """Return the root above `x`."""
        if self.search.usable:  # With an exact index this writes nothing, so lanes may share it.
            return x if self.node[x].up == NONE else self.search.top(x)
        steps = 0
        while self.node[x].up != NONE:
            x = node_of(self.node[x].up)
            steps += 1
        self.walked(steps)
        return x

    def tie(self, x: int, side: int) -> int:
        """Return the `tie` that compares `x` to nodes on its `side`. On a path, left is heavier."""
        return self.nodes.age[x] if self.nodes.aged else side

    # The spine merge. `below` is the top of what is merged so far. `left` and `right` are the ports
    # at which the rest of each spine begins.

    def start_merge(self, below: int, left: int, right: int) -> None:
        self.below, self.left, self.right = below, left, right

    def adopt_lighter(self, x: int, key: int, left_leaf: int, right_leaf: int) -> None:
        """Give `x`, as children, the parts of both spines that are lighter than `key`."""
        self.left = self.adopt_side(port_of(x, 0), key, self.left, left_leaf)
        self.right = self.adopt_side(port_of(x, 1), key, self.right, right_leaf)
        self.below = x

    def adopt_side(self, own: int, key: int, port: int, child: int) -> int:
        tie = self.tie(node_of(own), side_of(own))
        if port != NONE and self.nodes.lighter(node_of(port), key, tie):
            child = self.climb(node_of(port), key, tie, 0)
            port = self.node[child].up
        self.attach(child, own)
        return port

    def zip(self, stop: int, runs: int) -> bool:
        """Merge until a spine reaches node `stop` or ends. Another call can go on from there."""
        while node_of(self.left) != stop and node_of(self.right) != stop:
            if runs == 0:
                return False
            runs -= 1
            a, b = node_of(self.left), node_of(self.right)
            if self.nodes.lighter(a, self.node[b].key, self.tie(b, 0)):
                self.left = self.take_run(self.left, b, 0)
            else:
                self.right = self.take_run(self.right, a, 1)
        return True

    def take_run(self, port: int, rival: int, side: int) -> int:
        """Take the run that begins at a port and ends below `rival`. Return the port above it."""
        self.attach(self.below, port)
        self.below = self.climb(node_of(port), self.node[rival].key, self.tie(rival, side), 0)
        return self.node[self.below].up

    def finish_merge(self) -> None:
        """Merge two spines that lead to different roots."""
        self.zip(NONE, NONE)
        port = self.right if self.left == NONE else self.left
        self.attach(self.below, port)
        self.recount(node_of(port), NONE)

    def lower(self, x: int, key: int, left: int, right: int, runs: int) -> bool:
        """Lower the key of `x`. `left` and `right` are the ports that hold its two vertices."""
        above, left_top, right_top = self.node[x].up, self.node[x].child[0], self.node[x].child[1]
        self.start_merge(x, left, right)
        self.adopt_lighter(x, key, self.child_in(left), self.child_in(right))
        merged = self.zip(x, runs)
        if merged:
            self.finish_under(x, above, left_top, right_top)
        self.node[x].key = key  # Only now: the old key kept every climb below x.
        return merged

    def contract(self, x: int, leaf: int, left: int, right: int, runs: int) -> bool:
        """Remove `x` and join its two vertices into `leaf`."""
        above, left_top, right_top = self.node[x].up, self.node[x].child[0], self.node[x].child[1]
        self.start_merge(leaf, left, right)
        merged = self.zip(x, runs)
        if merged:
            self.finish_under(x, above, left_top, right_top)
            self.recount(node_of(above), NONE)
        self.release(x)
        return merged

    def finish_under(self, x: int, above: int, left_top: int, right_top: int) -> None:
        """End a merge in which a spine has reached `x`, and hang the result in port `above`."""
        top = self.below
        left_ended = node_of(self.left) == x
        port, rest_top = (self.right, right_top) if left_ended else (self.left, left_top)
        if node_of(port) != x:
            self.attach(self.below, port)
            self.recount(node_of(port), rest_top)
            top = rest_top
        self.attach(top, above)

    # The spine unmerge. On a path, the port by which a spine enters a node tells on which side that
    # node lies. In a forest, the caller lists the ancestors on one side, and `take` takes each out.

    def lift(self, x: int, port: int, key: int, left_tie: int, runs: int) -> bool:
        """On a path, raise `x` from `port` to `key`, dealing its ancestors to its two sides.

        An ancestor lies left of `x` exactly when the spine enters it from the right.
        """
        self.node[x].key = key
        while port != NONE:
            side = 1 - side_of(port)
            tie = 1 if side else left_tie
            if not self.nodes.lighter(node_of(port), key, tie):
                break
            if runs == 0:
                return False
            runs -= 1
            self.attach(self.node[x].child[side], port)
            top = self.climb(node_of(port), key, tie, 1 << side)
            port = self.node[top].up
            self.attach(top, port_of(x, side))
        self.attach(x, port)
        return True

    def start_unmerge(self, x: int, side: int) -> None:
        """In a forest, begin to take the ancestors on one `side` of `x` out of its spine."""
        self.taken = self.node[x].child[side]  # The top of the side that is taken out.
        self.kept = self.node[x].child[1 - side]  # The top of the other side, so far.
        self.last = x  # The last node that left the spine,
        self.vacated = self.node[x].up  # and the port that it left empty.

    def take(self, port: int) -> None:
        """Take out the next ancestor, given the port by which the spine enters it.

        Say that 3 is cut from the spine 3, 5, 8, 9, and that 5 and 8 lie on its left. Taking 5
        hangs the left child of 3 under it, and taking 8 changes nothing. `finish_cut` then hangs
        the right child of 3 under 9, and makes 8 a root.
        """
        entering = self.child_in(port)
        if entering != self.last:  # A run of the other side lies between the two.
            self.attach(self.kept, self.vacated)
            self.kept = entering
            self.attach(self.taken, port)
        elif entering != self.taken:  # This is the parent of the edge that is cut.
            self.attach(self.taken, port)
        self.taken = self.last = node_of(port)
        self.vacated = self.node[self.last].up

    def finish_cut(self, x: int) -> None:
        """End an unmerge of the whole spine, and free `x`."""
        self.attach(self.kept, self.vacated)
        self.attach(self.taken, NONE)
        self.release(x)

    def finish_raise(self, x: int, side: int, top: int, above: int) -> None:
        """End an unmerge up to ancestor `top`, and put `x` in its place, the port `above`."""
        if top != self.last:
            self.attach(self.kept, self.vacated)
            self.kept = top
        self.attach(self.taken, port_of(x, side))
        self.attach(self.kept, port_of(x, 1 - side))
        self.attach(x, above)
