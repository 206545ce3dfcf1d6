"""When a forest's spine index is built, caught up and dropped.

Under ``"auto"`` each is a rental rule: put up with walks until they have cost as much.

Links and offers only ever add ancestors to a node. So while nothing else happens, an index that
*lags* still leads to true ancestors, and a climb walks on from there past the nodes that are new.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import AUTO, HEAVIEST, NONE, SEARCH
from dynsld._dendrogram.nodes import Nodes
from dynsld._dendrogram.search import SpineSearch
from dynsld._dendrogram.spine_index import SpineIndex

if not cython.compiled:
    from dynsld._base.encodings import node_of

# Costs are in steps of a walk.
_LONG_WALK = 128  # A walk above this length would have been cheaper through the index.
_FORGIVEN = 64  # Each call forgives this many steps, so rare long walks build nothing.
_BUILD_STEPS = 3  # For each node, to build the index.
_TOUCH_STEPS = 20  # For each touched node, to catch up.
_SEARCH_STEPS = 6  # For a search that a lagging index has to repeat.
_STEPS_BETWEEN = 4  # So many steps are walked before a search is repeated.
_ORDERED_WALK = 32  # A walk up one long spine makes this many steps in the time of a touch.


class RentedIndex(SpineSearch):
    """The only writer of these states of the index:

    - `wanted`: edits search it. Always under ``"search"``, and under ``"auto"`` once paid for.
    - `sound`: it is built, and since it last caught up no node has lost an ancestor that exists.
    - `usable`: the current edit may climb through it. `exact`: it also lagged by nothing.
    """

    def __init__(self, nodes: Nodes, strategy: int) -> None:
        SpineSearch.__init__(self)
        self.nodes = nodes
        self.index = SpineIndex(nodes)
        self.strategy = strategy
        self.wanted = strategy == SEARCH
        self.sound = self.exact = False
        self.debt = 0  # The steps that an index without lag would have spared.

    def is_at_hand(self) -> bool:
        """Is the index wanted, and can it catch up without being built anew?"""
        return self.wanted and not self.index.swamped()

    # What the dendrogram calls.

    def touch(self, x: int) -> None:
        if self.index.built:
            self.index.touch(x)

    def charge(self, steps: int) -> None:
        if steps > _LONG_WALK:
            self.debt += steps

    def climb(self, x: int, key: int, tie: int, barred: int) -> int:
        if self.exact:
            return self.index.climb(x, key, tie)
        while True:
            if self.index.knows(x):
                x = self.index.climb(x, key, tie)
            for _ in range(_STEPS_BETWEEN):
                parent = node_of(self.nodes.node[x].up)
                if parent == NONE or not self.nodes.lighter(parent, key, tie):
                    return x
                x = parent
                self.debt += 1
            self.debt += _SEARCH_STEPS

    def top(self, x: int) -> int:
        return self.index.top(x) if self.exact else self.climb(x, HEAVIEST, HEAVIEST, 0)

    # How an edit or a query begins.

    def ready(self) -> int:
        """It may climb far."""
        self.walk()
        if self.strategy != AUTO:
            return self.demand() if self.wanted else 0
        if self.wanted and not self.sound and self.index.built and self.index.swamped():
            self.abandon()  # Walks must earn again an index that has to be built anew.
        build = _BUILD_STEPS * self.nodes.count
        if not self.wanted:
            self.debt = max(self.debt - _FORGIVEN, 0)
            return self.demand() if self.debt > build else 0
        if not self.sound or self.debt > min(_TOUCH_STEPS * self.index.pending(), build):
            return self.demand()
        self.usable, self.exact = True, self.index.fresh()
        return 0

    def demand(self) -> int:
        """It needs the index, without lag. Once that is paid for, ``"auto"`` edits use it too."""
        self.walk()
        self.debt = 0
        if not self.index.fresh():
            self.sound = False
            self.index.refresh(self.nodes.used, self.nodes.capacity)
        self.usable = self.exact = self.sound = True
        self.wanted = self.wanted or self.strategy == AUTO
        return 0

    def walk(self) -> None:
        """It leaves the index alone."""
        self.usable = self.exact = False

    def use_if_fresh(self) -> None:
        """It would not wait for the index."""
        self.usable = self.exact = self.index.fresh()

    def walks_after_cut(self, a: int, b: int) -> bool:
        """Begin a link of two spines by walking, if a cut has left the index more than that to do.

        A link across the same gap undoes most of a cut, and the index is then spared both.
        """
        if self.strategy != AUTO or self.sound or self.debt or not self.index.built:
            return False
        touched = self.index.pending()
        if touched < _LONG_WALK or not (self.index.knows(a) and self.index.knows(b)):
            return False
        if max(self.index.depth(a), self.index.depth(b)) > _ORDERED_WALK * touched:
            return False
        self.walk()
        self.debt = 1  # The next edit catches up.
        return True

    # What an edit reports.

    def evicted(self, x: int) -> None:
        """A merge has removed a node."""
        if self.index.built and self.index.knows(x):
            self.index.forget(x)

    def unmerged(self) -> None:
        """Some nodes may have lost ancestors."""
        self.sound = False

    def reordered(self, x: int) -> None:
        """A node has another key or age."""
        self.sound = self.sound and self.index.fresh()
        if self.index.built:
            self.index.copy_order(x)

    def linked(self, changes: int) -> None:
        """A link has changed so many pointers."""
        if not self.wanted and changes > self.nodes.count >> 3:
            self.debt = 0  # No index would have outlived it.
        if self.index.built and not self.sound and not self.usable:
            self.index.sift()

    def abandon(self) -> None:
        """Stop keeping the index, before or after an edit that changes a large share of it."""
        self.index.invalidate()
        self.walk()
        self.sound, self.wanted, self.debt = False, self.strategy == SEARCH, 0

    def discard(self) -> int:
        """Give the memory back before the nodes grow. An index that is wanted stays so."""
        self.walk()
        self.sound = False
        return self.index.discard()
