"""When a forest's spine index is built, caught up and dropped.

Under ``"auto"`` each is a rental rule: put up with walks until they have cost as much.

Links, offers and cutting off a leaf part no node from an ancestor that stays. So while nothing
else happens, an index that *lags* still leads to true ancestors, and a climb walks on from there.

    UNWANTED  --paid for, or a query-->  SOUND  --a cut, another order, growth-->  STALE
       ^                                   ^--------------caught up----------------'
       '----------------a change of a large share of the nodes, from either state
"""

from __future__ import annotations

import cython

from dynsld._base.constants import AUTO, HEAVIEST, NONE, SEARCH, WALK
from dynsld._dendrogram.nodes import Nodes
from dynsld._dendrogram.search import SpineSearch
from dynsld._dendrogram.spine_index import SpineIndex

if not cython.compiled:
    from dynsld._base.encodings import node_of
    from dynsld._base.memory import prefetch

# Costs are in steps of a walk.
_LONG_WALK = 128  # A walk above this length would have been cheaper through the index.
_FORGIVEN = 64  # Each call forgives this many steps, so rare long walks build nothing.
_BUILD_STEPS = 3  # For each node, to build the index.
_TOUCH_STEPS = 4  # For each touch, to catch up.
_SEARCH_STEPS = 6  # For a search that a lagging index has to repeat.
_STEPS_BETWEEN = 2  # So many steps are walked before a search is repeated.

UNWANTED = 0  # Edits walk. ``"walk"`` stays here, and ``"search"`` never comes here.
STALE = 1  # Edits search the index, which must catch up first.
SOUND = 2  # It may lag, but since it caught up no node has lost an ancestor that exists.


class RentedIndex(SpineSearch):
    """The index is `usable` if the current edit may search it, and `exact` if it has no lag too."""

    def __init__(self, nodes: Nodes, strategy: int) -> None:
        SpineSearch.__init__(self)
        self.nodes = nodes
        self.index = SpineIndex(nodes)
        self.strategy = strategy
        self.state, self.debt = UNWANTED, 0  # The debt is what an index without lag would spare.
        self.abandon()

    def is_at_hand(self) -> bool:
        """Is the index wanted, and can it catch up without being built anew?"""
        return self.state != UNWANTED and not self.index.swamped()

    # What the dendrogram calls.

    def touch(self, x: int) -> None:
        self.index.touch(x)
        prefetch(self.nodes.age[x])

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
            return self.demand() if self.strategy == SEARCH else 0
        if self.state == STALE and self.index.built and self.index.swamped():
            self.abandon()  # Walks must earn again an index that has to be built anew.
        price = _BUILD_STEPS * self.nodes.count
        if self.state == UNWANTED:
            self.debt = max(self.debt - _FORGIVEN, 0)
            return self.demand() if self.debt > price else 0
        if self.state == STALE or self.debt > min(_TOUCH_STEPS * self.index.pending, price):
            return self.demand()
        self.usable, self.exact = True, self.index.fresh()
        return 0

    def demand(self) -> int:
        """It needs the index, without lag. Once that is paid for, ``"auto"`` edits use it too."""
        if not self.index.fresh():
            self.walk()
            self.unmerged()  # In case the refresh fails, and leaves no index.
            self.index.refresh(self.nodes.capacity)
        self.usable = self.exact = True
        self.state, self.debt = UNWANTED if self.strategy == WALK else SOUND, 0
        return 0

    def walk(self) -> None:
        """It leaves the index alone."""
        self.usable = self.exact = False

    def use_if_fresh(self) -> None:
        """It would not wait for the index."""
        self.usable = self.exact = self.index.fresh()

    # What an edit reports.

    def evicted(self, x: int) -> None:
        """A node is removed, and its descendants keep their other ancestors."""
        if self.index.built:
            self.index.forget(x)

    def unmerged(self) -> None:
        """Some nodes may have lost ancestors."""
        if self.state == SOUND:
            self.state = STALE

    def reordered(self, x: int) -> None:
        """A node has another key or age."""
        if not self.index.fresh():
            self.unmerged()
        if self.index.built:
            self.index.copy_order(x)

    def linked(self, changes: int) -> None:
        """A link has changed so many pointers."""
        if self.state == UNWANTED and changes > self.nodes.count >> 3:
            self.debt = 0  # No index would have outlived it.

    def abandon(self) -> None:
        """Stop keeping the index, before or after an edit that changes a large share of it."""
        self.index.invalidate()
        self.walk()
        self.state, self.debt = STALE if self.strategy == SEARCH else UNWANTED, 0

    def discard(self) -> int:
        """Give the memory back before the nodes grow. An index that is wanted stays so."""
        self.walk()
        self.unmerged()
        return self.index.discard()
