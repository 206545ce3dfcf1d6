"""Edits of a path: an insertion splits a vertex, and a deletion contracts an edge.

Both are changes of weight. A new node rises from the bottom to its key and an old one sinks,
so only the spine between the two weights is touched. An edit whose walks are short does not wait
for the index: its changes queue up and reach the index with the next query, as one batch.

An edit may raise before it changes anything, and never after. If a signal handler raises
in between, the edit finishes and `Dendrogram.resume` raises the exception.
"""

from __future__ import annotations

from dynsld._base.constants import AUTO, MAX_ITEMS, NONE, SEARCH
from dynsld._path.reader import PathReader

_SHORT_WALK = 48
_HEAVIEST = 2**63 - 1


class Path(PathReader):
    """A sequence of int64 keys. A node keeps its id for as long as its item lives."""

    def __init__(self, strategy: int) -> None:
        PathReader.__init__(self, strategy)
        self.first = self.last = NONE  # The end nodes, where known.
        self.eager = strategy == SEARCH  # Whether the index may never lag by more than one edit.

    def reserve(self, extra: int) -> int:
        """Make room for `extra` more items."""
        if self.nodes.count + extra > MAX_ITEMS:
            total = self.nodes.count + extra
            raise ValueError(f"{total} items are more than the limit of {MAX_ITEMS}")
        if extra > self.nodes.room():
            self.top = NONE
            self.tree.reserve(extra)
        return 0

    def end(self, side: int) -> int:
        """Return the first (`side` 0) or the last (1) node. The path must not be empty."""
        if side:
            if self.last == NONE:
                self.last = self.node_at(self.nodes.count - 1)
            return self.last
        if self.first == NONE:
            self.first = self.node_at(0)
        return self.first

    def insert(self, position: int, key: int) -> int:
        """Put a new item at `position` and return its node."""
        self.reserve(1)
        if position == self.nodes.count:
            return self.insert_beside(self.end(1) if position else NONE, 1, key)
        return self.insert_beside(self.node_at(position) if position else self.end(0), 0, key)

    def insert_beside(self, neighbor: int, side: int, key: int) -> int:
        """Put a new item before (`side` 0) or after (1) a node, or alone. There must be room."""
        self.begin()
        port = NONE if neighbor == NONE else self.gap(neighbor, side)
        self.prepare_lift(port, key)
        x = self.nodes.allocate(key)
        self.tree.lift(x, port, key, 0)
        self.tree.recount(x, NONE)
        if side == 0 and neighbor == self.first:
            self.first = x
        if side == 1 and neighbor == self.last:
            self.last = x
        return x

    def remove(self, x: int) -> None:
        """Delete the item of a node."""
        self.begin()
        if x == self.first:
            self.first = max(self.walk_to_neighbor(x, 1, _SHORT_WALK), NONE)
        if x == self.last:
            self.last = max(self.walk_to_neighbor(x, 0, _SHORT_WALK), NONE)
        row = self.tree.node[x]
        if row.child[0] != NONE and row.child[1] != NONE:
            self.tree.contract(x, NONE, self.gap(x, 0), self.gap(x, 1))
            return
        self.tree.attach(max(row.child[0], row.child[1]), row.up)
        above = row.up >> 1
        self.tree.release(x)
        if above != NONE:
            self.tree.recount(above, NONE)

    def set_key(self, x: int, key: int) -> None:
        """Give the item of a node another key."""
        self.begin()
        if key < self.tree.node[x].key:
            self.tree.lower(x, key, self.gap(x, 0), self.gap(x, 1))
        elif key > self.tree.node[x].key:
            self.prepare_lift(self.tree.node[x].up, key)
            self.tree.lift(x, self.tree.node[x].up, key, 0)

    def swap_blocks(self, start: int, middle: int, stop: int) -> int:
        """Exchange two adjacent blocks, neither empty."""
        self.top = NONE
        self.tree.reserve(3)
        key = self.tree.node[self.heaviest(start, stop)].key
        left_first, left_last = self.node_at(start), self.node_at(middle - 1)
        right_first, right_last = self.node_at(middle), self.node_at(stop - 1)
        if key < _HEAVIEST:
            # Two passing nodes, just heavier than the blocks, make them one subtree. What is
            # heavier still is not touched.
            opening = self.insert_beside(left_first, 0, key + 1)
            closing = self.insert_beside(right_last, 1, key + 1)
            root = self.tree.root
            self.tree.attach(self.tree.node[closing].child[0], NONE)
            self.tree.attach(NONE, 2 * closing)
            self.cut_between(left_last, right_first)
            self.link(right_last, left_first)
            self.tree.attach(self.root_above(left_last), 2 * closing)
            self.tree.root = root
            self.remove(closing)
            self.remove(opening)
        else:
            before, after = self.neighbor(left_first, 0), self.neighbor(right_last, 1)
            self.begin()
            self.cut_between(before, left_first)
            self.cut_between(left_last, right_first)
            self.cut_between(right_last, after)
            self.link(before, right_first)
            self.link(right_last, left_first)
            self.link(left_last, after)
            self.tree.root = self.root_above(left_last)
        self.first = self.last = NONE
        return 0

    def root_above(self, x: int) -> int:
        self.tree.prepare()
        return self.tree.top(x)

    def cut_between(self, left: int, right: int) -> None:
        """Part two neighbours: raise a passing node between them above all, then drop it."""
        if left == NONE or right == NONE:
            return
        self.tree.prepare()
        port = 2 * right if self.tree.node[right].child[0] == NONE else 2 * left + 1
        x = self.nodes.allocate(_HEAVIEST)
        self.tree.lift(x, port, _HEAVIEST, 1)
        self.tree.attach(self.tree.node[x].child[0], NONE)
        self.tree.attach(self.tree.node[x].child[1], NONE)
        self.tree.release(x)

    def link(self, left: int, right: int) -> None:
        """Join the piece that ends with `left` to the one that begins with `right`."""
        if left != NONE and right != NONE:
            self.tree.prepare()
            self.tree.start_merge(NONE, 2 * left + 1, 2 * right)
            self.tree.finish_merge()

    def begin(self) -> None:
        self.top = NONE
        self.edits += 1
        self.tree.searching = False
        if self.eager or (self.tree.counted and self.tree.strategy == AUTO):
            self.tree.prepare()

    def prepare_lift(self, port: int, key: int) -> None:
        if self.tree.counted or self.tree.searching:
            return
        for _ in range(_SHORT_WALK):
            if port == NONE or not self.nodes.lighter(port >> 1, key, 1 - (port & 1)):
                return
            port = self.tree.node[port >> 1].up
        self.tree.prepare()

    def gap(self, x: int, side: int) -> int:
        """Return the empty port next to `x` on `side`: the vertex at that end of its edge."""
        if self.tree.counted:
            return self.walk_to_gap(x, side, NONE)
        port = self.walk_to_gap(x, side, _SHORT_WALK)
        if port >= 0:
            return port
        self.tree.prepare()
        if not self.tree.searching:
            return self.walk_to_gap(x, side, NONE)
        position = self.index.position(x) + 2 * side - 1
        neighbor = self.index.locate(self.index.root(x), position, position) & 0x7FFFFFFF
        return 2 * neighbor + 1 - side
