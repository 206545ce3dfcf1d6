"""A rake-compress tree over a forest of degree at most three.

The owner of the forest edits it, calls `touch` on both ends of every link and cut, and calls
`refresh` before the next query. All that was touched then goes through one batch update.

A cluster that comes out *lanky* has its longest way touched before the refresh ends, which keeps
the height of each cluster logarithmic in its size. So k touches dissolve O(k log(1 + n/k))
clusters. That contracting them takes no more, lanky ones included, is measured and not proved.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import MAX_LANES, NONE
from dynsld._base.memory import int32s
from dynsld._base.parallel import Job
from dynsld._rc.contraction import Contraction

if not cython.compiled:
    from dynsld._base.encodings import holder_of
    from dynsld._base.memory import prefetch

# Parallel phases: of an update, of a build, and of a round of either.
_DISSOLVE_TOUCHED, _DISSOLVE_ANCESTORS, _UNCOVER, _LOAD, _WEIGH, _SORT = range(6)
_ISOLATE, _CHOOSE, _CONTRACT = range(6, 9)

_FEW_GRAINS = 4
_FIRST_ROUND = 3  # Its limit lets clusters of up to three vertices form.
_MOST_LOOKS = 8  # For each vertex, at mending lanky clusters: balance is worth only a few builds.
_BLOCK = 8  # So many clusters are summarized at a time, while they are in the cache.
_AHEAD = 8
_EMPTY = Contraction(0)  # Shared by all trees that are not built.


class RCTree(Job):
    """A kind of RC tree supplies its forest through `load` and its aggregates through `summarize`.

    It is `built` while it listens to `touch`. `steps` counts the vertices that rounds look at.
    The same touches give the same shape on any number of threads.
    """

    def __init__(self) -> None:
        Job.__init__(self)
        self.built = False
        self.metering = False  # Whether searches add to `steps` too.
        self.steps = self.size = self.pending = self.room = self.rounds = 0
        self.tally, self.lanky = int32s(MAX_LANES + 1), int32s(MAX_LANES)  # For each lane.
        self.contraction = _EMPTY

    def load(self, v: int) -> None:
        """`place` a vertex, and copy its weights."""

    def summarize(self, v: int) -> None:
        """Compute the aggregates of cluster `v` from its own row and those of its children."""

    def prefetch(self, v: int) -> None:
        """Prefetch what `load` reads."""

    def allocate(self, size: int) -> int:
        """Move to new storage. A kind of tree lays its own rows over `cluster` afterwards."""
        self.size = 0
        self.contraction = Contraction(size) if size else _EMPTY
        self.cluster, self.room = self.contraction.cluster, len(self.contraction.notes)
        return 0

    def touch(self, v: int) -> None:
        """Note that the neighbours or the weight of `v` have changed."""
        if self.built and self.pending < self.room:
            self.contraction.notes[self.pending] = v
            self.pending += 1
            prefetch(self.cluster[v].up)

    def reserve_notes(self, count: int) -> int:
        """Return where the caller must `write_note` so many times; NONE if it need not."""
        at, self.pending = self.pending, min(self.pending + count, self.room)
        return NONE if self.swamped() else at

    def write_note(self, at: int, v: int) -> None:
        """`touch`, in a reserved place. Lanes may call this at once."""
        self.contraction.notes[at] = v

    def fresh(self) -> bool:
        """Does the tree describe the forest as it is?"""
        return self.built and self.pending == 0

    def swamped(self) -> bool:
        """Would the next `refresh` start from nothing?"""
        return not self.built or self.pending >= self.room

    def invalidate(self) -> None:
        """Stop listening to `touch`. The next `refresh` builds the tree anew."""
        self.built = False

    def discard(self) -> int:
        """`invalidate`, and give the memory back."""
        self.built = False
        return self.allocate(0) if self.size else 0

    def refresh(self, size: int) -> int:
        """Catch up with a forest on the vertices ``0:size``. Only a first build can fail."""
        if size != self.size or size == 0:  # A size of 0 also stands for having no storage.
            self.built = False
            self.allocate(size)
            self.size = size
        if self.swamped() or not self.is_few(self.pending):
            with cython.nogil:
                self.catch_up()
        else:
            self.catch_up()
        return 0

    def root(self, v: int) -> int:
        """Return the cluster of the whole tree of `v`: equal roots mean connected."""
        while self.cluster[v].up != NONE:
            v = holder_of(self.cluster[v].up)
        return v

    def same_tree(self, a: int, b: int) -> bool:
        """Are two vertices connected? Both climb in step, so that their cache misses overlap."""
        while a != b and self.cluster[a].up != NONE and self.cluster[b].up != NONE:
            a, b = holder_of(self.cluster[a].up), holder_of(self.cluster[b].up)
        return a == b or self.root(a) == self.root(b)

    def summarize_all(self) -> None:
        for v in range(self.size):
            self.summarize(v)

    def is_few(self, count: int) -> bool:
        """So few notes take one lane, where greedy rounds do with fewer looks than hashed ones."""
        return count < _FEW_GRAINS * self.grain()

    def catch_up(self) -> None:
        lanky = self.build() if self.swamped() else self.update()
        before = self.steps
        while lanky and (self.steps - before) // _MOST_LOOKS < self.size:
            self.touch_lanky()
            lanky = self.update()

    def build(self) -> bool:
        self.spread(_ISOLATE, self.size, self.lanes(self.size))
        self.contraction.admit_all(self.size)
        self.built, self.pending = True, 0
        return self.contract(self.is_few(self.size))

    def update(self) -> bool:
        few = self.is_few(self.pending)
        self.dissolve(1 if few else min(self.lanes(2 * self.pending), self.size))
        self.pending = 0
        return self.contract(few)

    def touch_lanky(self) -> None:
        for i in range(self.contraction.count[0]):
            if self.contraction.is_lanky(self.contraction.listed[i]):
                self.touch(self.contraction.deepest(self.contraction.listed[i]))

    def dissolve(self, lanes: int) -> None:
        """Leave the forest of the touched vertices and their ancestors, sorted by level."""
        self.shared, self.contraction.count[0] = lanes > 1, 0
        self.spread(_DISSOLVE_TOUCHED, self.pending, lanes)
        touched = self.contraction.count[0]
        self.spread(_DISSOLVE_ANCESTORS, self.pending, lanes)
        count = self.contraction.count[0]
        self.spread(_UNCOVER, count, lanes)
        self.spread(_LOAD, touched, lanes)
        self.spread(_WEIGH, count, lanes)
        self.contraction.sum_levels(lanes)
        self.spread(_SORT, count, lanes)

    def contract(self, few: bool) -> bool:
        """Contract all that is listed, and say whether a cluster has come out lanky."""
        count = self.contraction.count[0]
        if few:
            self.steps += self.contraction.contract_in_turn()
            return self.finish(0, count) > 0
        self.done, self.rounds, lanky = 0, _FIRST_ROUND, False
        while self.done < count:
            lanky |= self.contract_round()
            self.rounds += 1
        return lanky

    def contract_round(self) -> bool:
        count = self.contraction.admitted(self.rounds) - self.done
        lanes = self.lanes(2 * count)
        self.spread(_CHOOSE, count, lanes)
        self.tally[lanes] = self.chosen = self.prefix_sums(self.tally, lanes)
        self.spread(_CONTRACT, count, lanes)
        self.done += self.chosen
        self.steps += count
        return self.prefix_sums(self.lanky, lanes) > 0

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _CHOOSE:
            first, last = self.done + start, self.done + stop
            self.tally[lane] = self.contraction.choose(first, last, self.rounds)
        elif phase == _CONTRACT:
            self.lanky[lane] = self.contract_chosen(self.done + start, self.done + stop, lane)
        elif phase == _DISSOLVE_TOUCHED:
            self.tally[lane] = self.contraction.dissolve(start, stop, self.shared)
        elif phase == _DISSOLVE_ANCESTORS:
            end = self.tally[lane]
            while end > start:
                end = self.contraction.dissolve(start, end, self.shared)
        elif phase == _UNCOVER:
            self.contraction.uncover(start, stop)
        elif phase == _LOAD:
            self.load_touched(start, stop)
        elif phase == _WEIGH:
            self.contraction.weigh(start, stop, lane)
        elif phase == _SORT:
            self.contraction.sort(start, stop, lane)
        else:
            for v in range(start, stop):
                self.contraction.isolate(v)
                self.load(v)

    def load_touched(self, start: int, stop: int) -> None:
        for i in range(start, stop):
            if i + _AHEAD < stop:
                self.prefetch(self.contraction.listed[i + _AHEAD])
            self.load(self.contraction.listed[i])

    def contract_chosen(self, start: int, stop: int, lane: int) -> int:
        """Move the vertices that a lane chose ahead of all that wait, and contract them."""
        before, chosen = self.tally[lane], self.tally[lane + 1] - self.tally[lane]
        at, lanky = self.done + before, 0
        self.contraction.deal(start, stop, chosen, at, start + self.chosen - before)
        last = at + chosen
        while at < last:
            end = min(at + _BLOCK, last)
            self.contraction.contract_listed(at, end, last)
            lanky += self.finish(at, end)
            at = end
        return lanky

    def finish(self, start: int, stop: int) -> int:
        """Complete the rows of a range of new clusters, and return how many are lanky."""
        for i in range(start, stop):
            self.summarize(self.contraction.listed[i])
        return self.contraction.adopt_listed(start, stop)
