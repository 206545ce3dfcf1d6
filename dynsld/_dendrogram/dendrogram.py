"""The explicit dendrogram and its two edits, spine merge and spine unmerge.

Every edit is written in terms of `climb`, which skips a run of nodes that stay together. Walking
makes an edit O(h); searching the spine index makes it O(log n) for each pointer that changes.
The edits allocate nothing, so once begun they finish.
"""

from __future__ import annotations

from dynsld._base.constants import AUTO, NONE, SEARCH
from dynsld._base.memory import int32s, roomier
from dynsld._dendrogram.journal import Journal
from dynsld._dendrogram.nodes import Nodes
from dynsld._dendrogram.spine_index import SpineIndex

_FIRST_STEPS = 3  # Most runs end this soon, so even a search begins by walking.
_LONG_WALK = 128  # A walk above this length would have been cheaper through the index.
_FORGIVEN = 64  # Each call forgives this many steps, so rare long walks build nothing.
_BUILD_STEPS = 3  # Building the index costs about this many steps a node.


class Dendrogram:
    """Nodes, the index over them, and the rule by which ``"auto"`` builds that index."""

    def __init__(self, nodes: Nodes, index: SpineIndex, strategy: int) -> None:
        self.nodes = nodes
        self.node = nodes.node
        self.index = index
        self.strategy = strategy
        self.indexed = strategy == SEARCH  # Whether the index is wanted. It may lag behind.
        self.searching = False  # Whether it was fresh when the current edit began.
        self.counted = False  # Whether the nodes' own sizes are kept.
        self.leaf = int32s(0)  # For each vertex of a forest, the port of its lightest edge.
        self.journal: Journal | None = None
        self.root = NONE  # Whatever last became a root: on a path, the root.
        self.interruption: BaseException | None = None
        self.debt = self.steps = self.changes = 0
        self.below = self.left = self.right = NONE

    def reserve(self, extra: int) -> int:
        """Make room for `extra` more nodes."""
        missing = extra - self.nodes.room()
        if missing > 0:
            needed = self.nodes.capacity + missing
            # A first filling leaves only a little slack; later growth is geometric.
            capacity = roomier(needed) if self.nodes.used else needed + (needed >> 5) + 4
            self.index.discard()
            if self.journal is not None:
                self.journal.grow(capacity)
            self.nodes.grow(capacity)
            self.node = self.nodes.node
        return 0

    def ready(self) -> int:
        """Call before an edit or a query that may climb far."""
        if self.strategy == AUTO and not self.indexed:
            self.debt = max(self.debt - _FORGIVEN, 0)
            if self.debt > _BUILD_STEPS * self.nodes.count:
                self.debt = 0
                self.refresh()
                self.indexed = True
                self.counted = False
        self.searching = False
        if self.indexed:
            self.refresh()
        return 0

    def prepare(self) -> None:
        """`ready` for an edit that must not fail. Without the index, the edit can still walk."""
        self.searching = False
        if self.interruption is None:
            try:
                self.ready()
            except BaseException as error:
                self.searching = False
                self.defer(error)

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

    def abandon_index(self) -> None:
        """Stop keeping the index, after an edit so large that it must be built anew anyway."""
        self.index.built = self.searching = False
        self.indexed = self.strategy == SEARCH

    def refresh(self) -> int:
        """Bring the index up to date, whatever the strategy."""
        if not self.index.fresh():
            self.index.refresh(self.nodes.used, self.nodes.capacity)
        self.searching = True
        return 0

    def charge(self, steps: int) -> None:
        """Account for a walk. ``"auto"`` builds the index once long walks have cost as much."""
        if steps > _LONG_WALK:
            self.debt += steps

    def attach(self, child: int, port: int) -> None:
        """Hang a node or a leaf in a port, or make it a root. The only writer of pointers."""
        self.changes += 1
        if port == NONE:
            self.root = child
        else:
            self.node[port >> 1].child[port & 1] = child
            if self.counted:
                self.node[port >> 1].size[port & 1] = self.total(child)
            self.index.touch(port >> 1)
        if child >= 0:
            self.unhook(child)
            self.node[child].up = port
        elif child != NONE:
            self.leaf[-2 - child] = port

    def unhook(self, x: int) -> None:
        if self.journal is not None:
            self.journal.note(x, self.node[x].up >> 1)
        self.index.touch(x)

    def release(self, x: int) -> None:
        """Free a node to which nothing points any more."""
        self.unhook(x)
        self.nodes.release(x)

    def total(self, x: int) -> int:
        return 0 if x == NONE else self.node[x].size[0] + 1 + self.node[x].size[1]

    def recount(self, x: int, top: int) -> None:
        """Correct the sizes from `x` up to its ancestor `top`, or to the root if that is NONE."""
        if not self.counted:
            return
        steps = 0
        size = self.total(x)
        while x != top and self.node[x].up != NONE:
            port = self.node[x].up
            x = port >> 1
            self.node[x].size[port & 1] = size
            size += 1 + self.node[x].size[1 - (port & 1)]
            steps += 1
        self.steps += steps
        self.charge(steps)

    def climb(self, x: int, key: int, tie: int, barred: int) -> int:
        """Return the highest node reached from `x` through nodes lighter than ``(key, tie)``.

        Stop also at a node that hangs from a side whose bit is in `barred`.
        """
        start = x
        steps = 0
        while True:
            port = self.node[x].up
            if port == NONE or (1 << (port & 1)) & barred:
                break
            if not self.nodes.lighter(port >> 1, key, tie):
                break
            x = port >> 1
            steps += 1
            if self.searching and steps == _FIRST_STEPS:
                x = self.index.climb(x, key, tie, barred)
                break
        self.steps += steps
        self.charge(steps)
        self.recount(start, x)
        return x

    def top(self, x: int) -> int:
        """Return the root above `x`."""
        if self.searching:
            return self.index.top(x)
        steps = 0
        while self.node[x].up != NONE:
            x = self.node[x].up >> 1
            steps += 1
        self.steps += steps
        self.charge(steps)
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
        self.left = self.seat_side(2 * x, key, self.left, left_leaf)
        self.right = self.seat_side(2 * x + 1, key, self.right, right_leaf)
        self.below = x

    def seat_side(self, seat: int, key: int, port: int, child: int) -> int:
        tie = self.tie(seat >> 1, seat & 1)
        if port != NONE and self.nodes.lighter(port >> 1, key, tie):
            child = self.climb(port >> 1, key, tie, 0)
            port = self.node[child].up
        self.attach(child, seat)
        return port

    def zip(self, stop: int, runs: int) -> bool:
        """Merge until a spine reaches node `stop` or ends. Return False if `runs` ran out."""
        while self.left >> 1 != stop and self.right >> 1 != stop:
            if runs == 0:
                return False
            runs -= 1
            a, b = self.left >> 1, self.right >> 1
            if self.nodes.lighter(a, self.node[b].key, self.tie(b, 0)):
                self.left = self.take_run(self.left, b, 0)
            else:
                self.right = self.take_run(self.right, a, 1)
        return True

    def take_run(self, port: int, rival: int, side: int) -> int:
        self.attach(self.below, port)
        self.below = self.climb(port >> 1, self.node[rival].key, self.tie(rival, side), 0)
        return self.node[self.below].up

    def finish_merge(self) -> None:
        """Merge two spines that lead to different roots."""
        self.zip(NONE, NONE)
        port = self.right if self.left == NONE else self.left
        self.attach(self.below, port)
        if port != NONE:
            self.recount(port >> 1, NONE)

    def lower(self, x: int, key: int, left: int, right: int) -> None:
        """Lower the key of `x`. `left` and `right` are the ports that hold its two vertices."""
        above, left_top, right_top = self.node[x].up, self.node[x].child[0], self.node[x].child[1]
        self.start_merge(x, left, right)
        self.seat(x, key, self.child_in(left), self.child_in(right))
        self.merge_under(x, above, left_top, right_top)
        self.node[x].key = key  # Only now: the old key kept every climb below x.

    def contract(self, x: int, leaf: int, left: int, right: int) -> None:
        """Remove `x` and join its two vertices into `leaf`."""
        above = self.node[x].up
        self.start_merge(leaf, left, right)
        self.merge_under(x, above, self.node[x].child[0], self.node[x].child[1])
        self.release(x)
        if above != NONE:
            self.recount(above >> 1, NONE)

    def merge_under(self, x: int, above: int, left_top: int, right_top: int) -> None:
        """Merge the two spines that end at `x`, and hang the result in port `above`."""
        self.zip(x, NONE)
        top = self.below
        port, rest_top = (self.right, right_top) if self.left >> 1 == x else (self.left, left_top)
        if port >> 1 != x:
            self.attach(self.below, port)
            self.recount(port >> 1, rest_top)
            top = rest_top
        self.attach(top, above)

    def child_in(self, port: int) -> int:
        return self.node[port >> 1].child[port & 1]

    # Spine unmerge.

    def lift(self, x: int, port: int, key: int, left_tie: int) -> None:
        """On a path, raise `x` from `port` to `key`, dealing its ancestors to its two sides.

        An ancestor lies left of `x` exactly when the spine enters it from the right.
        """
        while port != NONE:
            side = 1 - (port & 1)
            tie = 1 if side else left_tie
            if not self.nodes.lighter(port >> 1, key, tie):
                break
            self.attach(self.node[x].child[side], port)
            top = self.climb(port >> 1, key, tie, 1 << side)
            port = self.node[top].up
            self.attach(top, 2 * x + side)
        self.node[x].key = key
        self.attach(x, port)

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
        self.taken = self.last = port >> 1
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
        self.attach(self.taken, 2 * x + side)
        self.attach(self.kept, 2 * x + 1 - side)
        self.attach(x, above)
