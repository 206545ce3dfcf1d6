"""The spine search of a path, which is the paper's path weight search (Theorem 1.2).

The paper searches an RC tree over the dendrogram. On a path none is needed: the ancestors of a node
are its nearest heavier items, which the rope finds in O(log n). For the same reason the rope can
tell the parent, the children and the span of a node while the pointers are stale.

Merges and unmerges keep the order of the items, so the rope need not hear of them. While an edit
runs, the rope still holds the keys from before it.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import HEAVIEST, MAX_ITEMS, NONE
from dynsld._dendrogram.tree import Nodes, SpineSearch
from dynsld._rope.rope import Rope

if not cython.compiled:
    from dynsld._base.encodings import second_of, side_of


class Climber(SpineSearch):
    """Searches through the rope if there is one. Otherwise it adds up what the walks cost."""

    def __init__(self, nodes: Nodes) -> None:
        SpineSearch.__init__(self)
        self.nodes = nodes
        self.allowance = MAX_ITEMS  # A walk of this length is as fast as the rope.
        self.debt = 0  # The steps beyond that.
        self.metering = False  # Whether `steps` counts all steps.
        self.steps = 0
        self.confine(0, MAX_ITEMS)

    def use(self, rope: Rope) -> None:
        """Search through this rope from now on, or with None through none."""
        self.rope, self.usable = rope, rope is not None

    def confine(self, start: int, stop: int) -> None:
        """Search in a range alone, which has been cut off from the other items."""
        self.start, self.stop = start, stop

    def charge(self, steps: int) -> None:
        if steps > self.allowance:
            self.debt += steps - self.allowance
        if self.metering:
            self.steps += steps

    def climb(self, x: int, key: int, tie: int, barred: int) -> int:
        # The run goes towards one side, and its top is the heaviest item of a light stretch.
        side = 1 - side_of(self.nodes.node[x].up)
        position = self.rope.position(self.rope.place(x))
        if barred:
            turn = self.next_heavy(position, 1 - side, self.nodes.node[x].key, 1 - side)
            if self.start <= turn < min(self.stop, self.rope.count):
                # The first ancestor on the other side ends the run too.
                turn_key = self.rope.key_at(turn)
                if turn_key <= key:
                    key, tie = turn_key, side
        end = self.next_heavy(position, side, key, tie)
        if side:
            return self.heaviest(position, min(end, self.stop) - 1)
        return self.heaviest(max(end + 1, self.start), position)

    def top(self, x: int) -> int:
        return self.heaviest(self.start, min(self.stop, self.rope.count) - 1)

    def next_heavy(self, position: int, side: int, key: int, tie: int) -> int:
        """Return the nearest position past another whose key is not lighter than ``(key, tie)``.

        If there is none, return that just past the end.
        """
        position += 2 * side - 1
        if position == NONE or position == self.rope.count or (tie and key == HEAVIEST):
            return self.rope.count if side else NONE
        return self.rope.reaching(position, side, key + tie)

    def heaviest(self, first: int, last: int) -> int:
        """Return the first heaviest node of a range."""
        return self.rope.item_in(second_of(self.rope.maxima.heaviest(first, last)))

    # The relatives of a node, worked out from the rope in O(log n) with no pointer read.

    def outside(self, x: int, side: int) -> int:
        """Return the position just outside the subtree of `x` on one side."""
        place = self.rope.place(x)
        return self.next_heavy(self.rope.position(place), side, self.rope.key_in(place), side)

    def parent(self, x: int) -> int:
        """Return the lighter of the two nodes just outside the subtree of `x`, or NONE."""
        rope, before, after = self.rope, self.outside(x, 0), self.outside(x, 1)
        if before == NONE:
            return NONE if after == rope.count else rope.item_at(after)
        is_left = after == rope.count or rope.key_at(before) < rope.key_at(after)
        return rope.item_at(before if is_left else after)

    def child(self, x: int, side: int) -> int:
        """Return the heaviest node on one side of `x` within its subtree, or NONE."""
        position, outside = self.rope.position(self.rope.place(x)), self.outside(x, side)
        first, last = min(position, outside) + 1, max(position, outside) - 1
        return self.heaviest(first, last) if first <= last else NONE
