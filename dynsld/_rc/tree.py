"""A rake-compress tree over a forest of degree at most three.

The owner of the forest edits it, calls `touch` on both ends of every link and cut, and calls
`refresh` before the next query. All that was touched then goes through one propagation.
Aggregates follow in a second pass, because they change all the way up even where the shape of
the tree does not.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import int32s
from dynsld._rc.contraction import Contraction

if not cython.compiled:
    from dynsld._base.memory import prefetch

_SUMMARIZE = 2  # A parallel phase, after those of the contraction.
_MAX_ROUNDS = 128  # (6/5) ** 128 is above any size.
_REBUILD_SHARE = 4  # Once a quarter of the vertices is touched, building anew is cheaper.
_AHEAD = 8


class RCTree(Contraction):
    """`steps` counts the records and clusters that updates rewrite."""

    def __init__(self) -> None:
        Contraction.__init__(self)
        self.metering = False  # Whether searches add to `steps` too.
        self.round_end = int32s(_MAX_ROUNDS)

    def fresh(self) -> bool:
        """Does the tree describe the forest as it is?"""
        return self.built and self.pending == 0

    def swamped(self) -> bool:
        """Would the next `refresh` start from nothing?"""
        return not self.built or self.overwhelms(0)

    def overwhelms(self, touches: int) -> bool:
        """Would so many more touches make building anew the cheaper way?"""
        return self.pending + touches > 64 + self.size // _REBUILD_SHARE

    def invalidate(self) -> None:
        """Stop listening to `touch`. The next `refresh` builds the tree anew."""
        self.built = False

    def discard(self) -> int:
        """Give the memory back. The next `refresh` builds the tree anew."""
        self.built = False
        if self.capacity:
            self.allocate(0)
        return 0

    def refresh(self, size: int, capacity: int) -> int:
        """Catch up with a forest on the vertices ``0:size``. If this raises, call it again."""
        self.building, self.alone = self.swamped(), False
        if self.building:
            self.built = False
            self.restart(capacity)
            self.pending, self.size, self.rounds = size, 0, 0
        return self.propagate(size)

    def refresh_alone(self, size: int) -> None:
        """Like `refresh`, on this thread alone and without the GIL. It must not be `swamped`."""
        self.building, self.alone = False, True
        with cython.nogil:
            self.propagate(size)

    def propagate(self, size: int) -> int:
        if not self.building:
            for v in range(self.size, size):
                self.touch(v)
        self.built = False
        self.contract(size)
        if not self.building:
            self.summarize_stale()
        self.pending = 0
        self.built = True
        return 0

    def root(self, v: int) -> int:
        """Return the cluster of the whole tree of `v`: equal roots mean connected."""
        while self.cluster[v].parent != NONE:
            v = self.cluster[v].parent
        return v

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase != _SUMMARIZE:
            Contraction.work(self, phase, start, stop, lane)
            return
        for i in range(self.offset + start, self.offset + stop):
            if i + 2 * _AHEAD < self.offset + stop:
                prefetch(self.cluster[self.listed[i + 2 * _AHEAD]].parent)
                self.prefetch_children(self.listed[i + _AHEAD])
                self.foresee(self.listed[i + _AHEAD])
            self.summarize(self.listed[i])
            self.cluster[self.listed[i]].stale = 0

    def prefetch_children(self, v: int) -> None:
        for slot in range(3):
            prefetch(self.cluster[max(self.cluster[v].child[slot], 0)].parent)

    def summarize_all(self) -> None:
        for v in range(self.size):
            self.summarize(v)

    def summarize_stale(self) -> int:
        self.mark_ancestors()
        self.sort_by_round()
        self.steps += self.pending
        self.offset = 0
        if self.pending < 2 * self.grain():
            return self.run(_SUMMARIZE, self.pending)
        for r in range(self.rounds):
            count = self.round_end[r] - self.offset
            self.run(_SUMMARIZE, count)
            self.offset += count
        return 0

    def mark_ancestors(self) -> None:
        """Extend `stale` by all ancestors, and note the round of each in `outcome`."""
        i = 0
        while i < self.pending:
            v = self.stale[i]
            if i + 2 * _AHEAD < self.pending:
                prefetch(self.cluster[self.stale[i + 2 * _AHEAD]].parent)
                prefetch(self.cluster[max(self.cluster[self.stale[i + _AHEAD]].parent, 0)].parent)
            else:
                self.prefetch_children(v)
            self.outcome[i] = self.cluster[v].round
            parent = self.cluster[v].parent
            if parent != NONE and not self.cluster[parent].stale:
                self.cluster[parent].stale = 1
                self.stale[self.pending] = parent
                self.pending += 1
            i += 1

    def sort_by_round(self) -> None:
        """Counting sort from `stale` into `listed`: children come before parents."""
        for r in range(self.rounds):
            self.round_end[r] = 0
        for i in range(self.pending):
            self.round_end[self.outcome[i]] += 1
        start = 0
        for r in range(self.rounds):
            count = self.round_end[r]
            self.round_end[r] = start
            start += count
        for i in range(self.pending):
            self.listed[self.round_end[self.outcome[i]]] = self.stale[i]
            self.round_end[self.outcome[i]] += 1
