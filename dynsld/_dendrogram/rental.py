"""When a forest's spine index is built, caught up and dropped.

Under ``"auto"`` this is a rental rule: edits walk until long walks have cost as much as the index.
"""

from __future__ import annotations

from dynsld._base.constants import AUTO, SEARCH
from dynsld._dendrogram.nodes import Nodes
from dynsld._dendrogram.search import SpineSearch
from dynsld._dendrogram.spine_index import SpineIndex

_LONG_WALK = 128  # A walk above this length would have been cheaper through the index.
_FORGIVEN = 64  # Each call forgives this many steps, so rare long walks build nothing.
_BUILD_STEPS = 3  # Building the index costs about this many steps a node.


class RentedIndex(SpineSearch):
    """The only writer of two states.

    The index is `wanted` if each edit first brings it up to date: always under ``"search"``, never
    under ``"walk"``, and under ``"auto"`` once it is paid for. It is `usable` if it was up to date
    when the current edit began.
    """

    def __init__(self, nodes: Nodes, strategy: int) -> None:
        SpineSearch.__init__(self)
        self.nodes = nodes
        self.index = SpineIndex(nodes)
        self.strategy = strategy
        self.wanted = strategy == SEARCH
        self.debt = 0

    def touch(self, x: int) -> None:
        if self.index.built:
            self.index.touch(x)

    def charge(self, steps: int) -> None:
        if steps > _LONG_WALK:
            self.debt += steps

    def climb(self, x: int, key: int, tie: int, barred: int) -> int:
        return self.index.climb(x, key, tie, 0)

    def top(self, x: int) -> int:
        return self.index.top(x)

    def ready(self) -> int:
        """Begin an edit or a query that may climb far."""
        self.usable = False
        if self.strategy == AUTO and not self.wanted:
            self.debt = max(self.debt - _FORGIVEN, 0)
            if self.debt > _BUILD_STEPS * self.nodes.count:
                self.debt = 0
                self.demand()
        elif self.wanted:
            self.demand()
        return 0

    def demand(self) -> int:
        """Begin a query that needs the index. Once it is paid for, ``"auto"`` edits use it too."""
        if not self.index.fresh():
            self.index.refresh(self.nodes.used, self.nodes.capacity)
        self.usable = True
        self.wanted = self.wanted or self.strategy == AUTO
        return 0

    def walk(self) -> None:
        """Begin an edit that leaves the index alone."""
        self.usable = False

    def use_if_fresh(self) -> None:
        """Begin an edit that would not wait for the index."""
        self.usable = self.index.fresh()

    def finish(self, changes: int) -> None:
        """End an edit. Walks must earn again an index that would have to be built anew."""
        if changes > self.nodes.count >> 3:
            self.debt = 0  # No index would have outlived this edit.
        if self.strategy == AUTO and self.wanted and self.index.swamped():
            self.abandon()

    def abandon(self) -> None:
        """Stop keeping the index, before or after an edit that changes a large share of it."""
        self.index.invalidate()
        self.usable = False
        self.wanted = self.strategy == SEARCH

    def discard(self) -> int:
        """Give the memory back before the nodes grow. An index that is wanted stays so."""
        self.usable = False
        return self.index.discard()
