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
from dynsld._base.parallel import Job
from dynsld._rc.contraction import Contraction

if not cython.compiled:
    from dynsld._base.encodings import vertex_of
    from dynsld._base.memory import prefetch

# Parallel phases.
_LOAD = 0
_REWRITE = 1
_SUMMARIZE = 2

_BLOCK = 4  # A build summarizes so many records at a time, while they are in the cache.
_MAX_ROUNDS = 128  # (6/5) ** 128 is above any size.
_REBUILD_SHARE = 4  # Once a quarter of the vertices is touched, building anew is cheaper.
_AHEAD = 8
_EMPTY = Contraction(0)  # Shared by all trees that were never built.


class RCTree(Job):
    """A kind of RC tree supplies its forest through `load` and its aggregates through `summarize`.

    It is `built` while it listens to `touch`. `steps` counts the records and clusters rewritten.
    """

    def __init__(self) -> None:
        Job.__init__(self)
        self.built = False
        self.alone = False  # Whether the refresh under way must keep to its own thread.
        self.metering = False  # Whether searches add to `steps` too.
        self.steps = self.offset = self.capacity = 0
        self.round_end = int32s(_MAX_ROUNDS)
        self.contraction = _EMPTY

    def load(self, v: int) -> bool:
        """`place` a vertex, copy its weights, and say whether any aggregate may change."""
        return False

    def summarize(self, v: int) -> None:
        """Compute the aggregates of cluster `v` from its own row and those of its children."""

    def foresee(self, v: int) -> None:
        """Prefetch what `load` reads outside this tree."""

    def allocate(self, capacity: int) -> int:
        """Move to new storage. A kind of tree lays its own rows over `cluster` afterwards."""
        self.capacity = 0
        self.contraction = Contraction(capacity)
        self.cluster = self.contraction.cluster
        return 0

    def touch(self, v: int) -> None:
        """Note that the neighbours or the weight of `v` have changed."""
        if self.built:
            self.contraction.touch(v)

    def pending(self) -> int:
        """Return the number of vertices touched since the last `refresh`."""
        return self.contraction.pending

    def fresh(self) -> bool:
        """Does the tree describe the forest as it is?"""
        return self.built and self.contraction.pending == 0

    def swamped(self) -> bool:
        """Would the next `refresh` start from nothing?"""
        return not self.built or self.overwhelms(self.contraction.pending)

    def overwhelms(self, touches: int) -> bool:
        """Would so many touches make building anew the cheaper way?"""
        return touches > 64 + self.contraction.size // _REBUILD_SHARE

    def invalidate(self) -> None:
        """Stop listening to `touch`. The next `refresh` builds the tree anew."""
        self.built = False

    def discard(self) -> int:
        """`invalidate`, and give the memory back."""
        self.built = False
        return self.allocate(0) if self.capacity else 0

    def refresh(self, size: int, capacity: int) -> int:
        """Catch up with a forest on the vertices ``0:size``. If this raises, call it again."""
        self.alone = False
        if self.swamped():
            self.built = False
            if capacity != self.capacity or capacity == 0:
                self.allocate(capacity)
                self.capacity = capacity
            self.contraction.restart(size)
        return self.propagate(size)

    def refresh_alone(self, size: int) -> None:
        """Like `refresh`, on this thread alone and without the GIL. It must not be `swamped`."""
        self.alone = True
        with cython.nogil:
            self.propagate(size)

    def sift(self) -> None:
        """Take back the touches that have come to nothing. The tree must be `built`."""
        self.load_touched(0, self.contraction.pending)
        self.contraction.sift()

    def root(self, v: int) -> int:
        """Return the cluster of the whole tree of `v`: equal roots mean connected."""
        while self.cluster[v].parent != NONE:
            v = self.cluster[v].parent
        return v

    def summarize_all(self) -> None:
        for v in range(self.contraction.size):
            self.summarize(v)

    def propagate(self, size: int) -> int:
        """Redo the rounds, each on the records that the one before has changed."""
        building = self.contraction.building
        for v in range(size if building else self.contraction.size, size):
            self.touch(v)
        self.built = False
        self.run(_LOAD, self.contraction.pending)
        if not building:
            self.contraction.sift()
        self.contraction.begin(size)
        while self.contraction.count:
            self.contraction.plan()
            self.run(_REWRITE, self.contraction.count)
            self.steps += self.contraction.count
            self.contraction.advance()
        self.contraction.finish()
        if not building:
            self.summarize_stale()
        self.contraction.pending = 0
        self.built = True
        return 0

    def run(self, phase: int, count: int) -> int:
        """Run a phase. The GIL is taken only to start threads."""
        if self.alone or count < 2 * self.grain():
            self.work(phase, 0, count, 0)
            return 0
        return self.run_on_threads(phase, count)

    def run_on_threads(self, phase: int, count: int) -> int:
        with cython.gil:
            return self.spread(phase, count, self.lanes(count))

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _SUMMARIZE:
            self.summarize_listed(self.offset + start, self.offset + stop)
        elif self.contraction.building:
            self.build(phase, start, stop)
        elif phase == _LOAD:
            self.load_touched(start, stop)
        else:
            self.contraction.prime(start, stop)
            self.contraction.rewrite(start, stop, stop)

    def build(self, phase: int, start: int, stop: int) -> None:
        if phase == _LOAD:
            for v in range(start, stop):
                self.load(v)
                self.cluster[v].stale = 0
            return
        self.contraction.prime(start, stop)
        while start < stop:
            end = min(start + _BLOCK, stop)
            self.contraction.rewrite(start, end, stop)
            for i in range(start, end):
                if self.contraction.outcome[i] < NONE:
                    self.summarize(vertex_of(self.contraction.outcome[i]))
            start = end

    def load_touched(self, start: int, stop: int) -> None:
        for i in range(start - _AHEAD, stop):
            if i + _AHEAD < stop:
                v = self.contraction.stale[i + _AHEAD]
                prefetch(self.contraction.record[v].next)
                prefetch(self.cluster[v].parent)
                self.foresee(v)
            if i >= start:
                v = self.contraction.stale[i]
                self.cluster[v].stale |= self.load(v)
                self.contraction.outcome[i] = self.cluster[v].stale

    # The second pass. It borrows the contraction's lists.

    def summarize_stale(self) -> int:
        self.mark_ancestors()
        self.sort_by_round()
        self.steps += self.contraction.pending
        self.offset = 0
        if self.contraction.pending < 2 * self.grain():
            return self.run(_SUMMARIZE, self.contraction.pending)
        for r in range(self.contraction.rounds):
            count = self.round_end[r] - self.offset
            self.run(_SUMMARIZE, count)
            self.offset += count
        return 0

    def mark_ancestors(self) -> None:
        """Extend `stale` by all ancestors, and note the round of each in `outcome`."""
        i, count = 0, self.contraction.pending
        while i < count:
            v = self.contraction.stale[i]
            if i + 2 * _AHEAD < count:
                soon = self.contraction.stale[i + _AHEAD]
                prefetch(self.cluster[self.contraction.stale[i + 2 * _AHEAD]].parent)
                prefetch(self.cluster[max(self.cluster[soon].parent, 0)].parent)
            else:
                self.prefetch_children(v)
            self.contraction.outcome[i] = self.cluster[v].round
            parent = self.cluster[v].parent
            if parent != NONE and not self.cluster[parent].stale:
                self.cluster[parent].stale = 1
                self.contraction.stale[count] = parent
                count += 1
            i += 1
        self.contraction.pending = count

    def sort_by_round(self) -> None:
        """Counting sort from `stale` into `listed`: children come before parents."""
        for r in range(self.contraction.rounds):
            self.round_end[r] = 0
        for i in range(self.contraction.pending):
            self.round_end[self.contraction.outcome[i]] += 1
        start = 0
        for r in range(self.contraction.rounds):
            count = self.round_end[r]
            self.round_end[r] = start
            start += count
        for i in range(self.contraction.pending):
            r = self.contraction.outcome[i]
            self.contraction.listed[self.round_end[r]] = self.contraction.stale[i]
            self.round_end[r] += 1

    def summarize_listed(self, start: int, stop: int) -> None:
        for i in range(start, stop):
            if i + 2 * _AHEAD < stop:
                prefetch(self.cluster[self.contraction.listed[i + 2 * _AHEAD]].parent)
                self.prefetch_children(self.contraction.listed[i + _AHEAD])
            v = self.contraction.listed[i]
            self.summarize(v)
            self.cluster[v].stale = 0

    def prefetch_children(self, v: int) -> None:
        for slot in range(3):
            prefetch(self.cluster[max(self.cluster[v].child[slot], 0)].parent)
