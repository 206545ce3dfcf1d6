"""The explicit dendrogram and its two edits, spine merge and spine unmerge.

Every edit is written in terms of `climb`, which skips a *run* of nodes that stay together. Walking
makes an edit O(h); a spine search makes it O(log n) for each pointer that changes.

The edits allocate nothing. Some take a budget of `runs`, with NONE for no limit, and return False
if it runs out. The pointers then mean nothing until the owner has built them anew.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import int32s
from dynsld._dendrogram.journal import Journal
from dynsld._dendrogram.nodes import Nodes
from dynsld._dendrogram.search import SpineSearch

if not cython.compiled:
    from dynsld._base.encodings import node_of, port_of, side_of, vertex_of

# Most runs end this soon, so a search on a path begins by walking. In a forest each step would be a
# cache miss, while the search reads rows that the index needs anyway to catch up.
_FIRST_STEPS = 3
_NO_LEAVES = int32s(0)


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

    def grow(self, capacity: int) -> int:
        """Move to larger storage; on failure nothing changes."""
        if self.journal is not None:
            self.journal.grow(capacity)
        self.nodes.grow(capacity)
        self.node = self.nodes.node
        return 0

    def defer(self, error: BaseException | None) -> None:
        """Keep a signal handler's exception until the edit is whole. Lack of memory only slows."""
        if error is not None and not isinstance(error, MemoryError):
            self.interruption = error

    def resume(self) -> int:
        """Raise what was deferred, if anything was."""
        if self.interruption is not None:
            error, self.interruption = self.interruption, None
            raise error
        return 0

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
        """The `tie` with which to compare `x` to nodes on its `side`: on a path, left wins."""
        return self.nodes.age[x] if self.nodes.aged else side

    # Spine merge. `below` is the top of what is merged so far; `left` and `right` are the ports
    # at which the rest of each spine begins.

    def start_merge(self, below: int, left: int, right: int) -> None:
        self.below, self.left, self.right = below, left, right

    def seat(self, x: int, key: int, left_leaf: int, right_leaf: int) -> None:
        """Give `x`, as children, the parts of both spines that are lighter than `key`."""
        self.left = self.seat_side(port_of(x, 0), key, self.left, left_leaf)
        self.right = self.seat_side(port_of(x, 1), key, self.right, right_leaf)
        self.below = x

    def seat_side(self, seat: int, key: int, port: int, child: int) -> int:
        tie = self.tie(node_of(seat), side_of(seat))
        if port != NONE and self.nodes.lighter(node_of(port), key, tie):
            child = self.climb(node_of(port), key, tie, 0)
            port = self.node[child].up
        self.attach(child, seat)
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
        self.seat(x, key, self.child_in(left), self.child_in(right))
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

    # Spine unmerge.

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
        self.gap = self.node[x].up  # and the port that it left empty.

    def take(self, port: int) -> None:
        """Take out the next ancestor, given the port by which the spine enters it."""
        entering = self.child_in(port)
        if entering != self.last:
            self.attach(self.kept, self.gap)
            self.kept = entering
            self.attach(self.taken, port)
        elif entering != self.taken:
            self.attach(self.taken, port)
        self.taken = self.last = node_of(port)
        self.gap = self.node[self.last].up

    def finish_cut(self, x: int) -> None:
        """End an unmerge of the whole spine, and free `x`."""
        self.attach(self.kept, self.gap)
        self.attach(self.taken, NONE)
        self.release(x)

    def finish_raise(self, x: int, side: int, top: int, above: int) -> None:
        """End an unmerge up to ancestor `top`, and put `x` in its place, the port `above`."""
        if top != self.last:
            self.attach(self.kept, self.gap)
            self.kept = top
        self.attach(self.taken, port_of(x, side))
        self.attach(self.kept, port_of(x, 1 - side))
        self.attach(x, above)
