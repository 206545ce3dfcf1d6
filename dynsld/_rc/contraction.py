"""Tree contraction by change propagation. A build is an update in which everything has changed.

Each round contracts a maximal independent set of the vertices with fewer than three neighbours.
That is at least a sixth of all vertices, so every forest takes O(log n) rounds, with no
randomness. An update keeps each earlier choice that is still valid, and so touches O(1) records
a round for each changed vertex.

The choice of a round is made by one thread, from one byte a record. Threads then rewrite the
records and clusters, which is most of the work, so the result is the same for any number of them.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._rc.storage import Storage

if not cython.compiled:
    from dynsld._base.memory import prefetch

# Bits of a record's state.
_CONTRACTS = 1
_LISTED = 2

# Parallel phases.
_READ = 0
_REWRITE = 1

_STAGGER = 61
_AHEAD = 8  # How many items early a long loop asks for memory; twice that for a chain of two.


class Contraction(Storage):
    """A subclass supplies the forest through `neighbor` and its aggregates through `summarize`."""

    def __init__(self) -> None:
        Storage.__init__(self)
        self.built = self.building = self.alone = False
        self.pending = self.size = self.rounds = self.steps = 0

    def neighbor(self, v: int, slot: int) -> int:
        """Return the vertex in a slot of `v`, or NONE, or ANCHOR."""
        return NONE

    def summarize(self, v: int) -> None:
        """Compute the aggregates of cluster `v` from those of its children."""

    def foresee(self, v: int) -> None:
        """Prefetch what `neighbor` and `summarize` read of `v` outside this tree."""

    def touch(self, v: int) -> None:
        """Note that the neighbours or the weight of `v` have changed."""
        if self.built and not self.state[v] & _LISTED:
            self.state[v] |= _LISTED
            self.stale[self.pending] = v
            self.pending += 1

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
        for i in range(start, stop):
            if phase == _READ:
                if i + _AHEAD < stop and not self.building:
                    prefetch(self.record[self.stale[i + _AHEAD]].next)
                    prefetch(self.cluster[self.stale[i + _AHEAD]].parent)
                    self.foresee(self.stale[i + _AHEAD])
                self.read(i)
            else:
                if i + 3 * _AHEAD < stop:
                    self.look_ahead(i)
                self.rewrite(i)

    def look_ahead(self, i: int) -> None:
        """Ask for what `rewrite` will read, one link of each chain at a time."""
        prefetch(self.record[self.listed[i + 3 * _AHEAD]].next)
        row = self.record[self.listed[i + 2 * _AHEAD]]
        contracts = row.next == NONE
        prefetch(self.record[max(row.next, 0)].next)
        prefetch(self.cluster[row.vertex if contracts else 0].parent)
        for slot in range(3):
            prefetch(self.record[max(row.near[slot], 0)].next)
            prefetch(self.cluster[max(row.via[slot], 0) if contracts else 0].parent)
        if contracts and self.building:
            self.foresee(row.vertex)
        x = self.listed[i + _AHEAD]
        for slot in range(3):
            # For a neighbour that does not contract, this is some harmless record.
            far = self.beyond(max(self.record[x].near[slot], 0), x)
            prefetch(self.record[far if 0 <= far < self.unused else 0].next)

    def read(self, i: int) -> None:
        """Copy a touched vertex from the forest into round 0."""
        v = i if self.building else self.stale[i]
        self.listed[i] = v
        if v >= self.size:
            self.state[v] = _LISTED
            self.record[v].next = NONE
            self.record[v].vertex = v
        for slot in range(3):
            self.record[v].near[slot] = self.neighbor(v, slot)
            self.record[v].via[slot] = NONE
        self.cluster[v].stale = not self.building

    def contract(self, size: int) -> int:
        """Redo the rounds, each on the records that the one before has changed."""
        self.run(_READ, self.pending)
        self.size, self.count, self.round = size, self.pending, 0
        while self.count:
            self.choose()
            if self.record_room() < self.count:
                self.reserve_records(self.count)
            self.settle()
            self.run(_REWRITE, self.count)
            self.steps += self.count
            self.advance()
        self.rounds = max(self.rounds, self.round)
        self.recycle_buried()
        return 0

    def choose(self) -> None:
        """Make the contracting set independent, then maximal, and list whom that concerns."""
        if self.building:
            self.stagger()
        for i in range(0 if self.building else self.count):
            x = self.listed_with_foresight(i)
            if self.state[x] & _CONTRACTS and not self.may_contract(x):
                self.state[x] ^= _CONTRACTS
                self.list_neighbors(x)
        for i in range(self.count):
            x = self.listed_with_foresight(i)
            if self.state[x] & _CONTRACTS or self.may_contract(x):
                self.state[x] |= _CONTRACTS
                if not self.building:
                    self.list_neighbors(x)

    def stagger(self) -> None:
        """Let a few records go first. Else the survivors of a path would have ids that are
        multiples of a power of two, and the top of the tree would share a few cache sets."""
        i = 0
        while i < self.count:
            if self.may_contract(self.listed[i]):
                self.state[self.listed[i]] |= _CONTRACTS
            i += _STAGGER

    def listed_with_foresight(self, i: int) -> int:
        if i + 2 * _AHEAD < self.count:
            prefetch(self.record[self.listed[i + 2 * _AHEAD]].next)
            x = self.listed[i + _AHEAD]
            for slot in range(3):
                prefetch(self.state[max(self.record[x].near[slot], 0)])
        return self.listed[i]

    def may_contract(self, x: int) -> bool:
        degree = 0
        for slot in range(3):
            near = self.record[x].near[slot]
            if near >= 0 and self.state[near] & _CONTRACTS:
                return False
            degree += near != NONE
        return degree < 3

    def list_neighbors(self, x: int) -> None:
        for slot in range(3):
            near = self.record[x].near[slot]
            if near >= 0 and not self.state[near] & _LISTED:
                self.state[near] |= _LISTED
                self.listed[self.count] = near
                prefetch(self.record[near].next)
                self.count += 1

    def settle(self) -> None:
        """Give each listed survivor a record in the next round, and take it from the others."""
        for i in range(self.count):
            if i + 2 * _AHEAD < self.count:
                prefetch(self.record[self.listed[i + 2 * _AHEAD]].next)
            x = self.listed[i]
            self.state[x] &= _CONTRACTS
            later = self.record[x].next
            if not self.state[x]:
                if later == NONE:
                    self.record[x].next = self.new_record(self.record[x].vertex)
            elif later != NONE:
                self.bury(later)
                self.record[x].next = NONE

    def rewrite(self, i: int) -> None:
        """The outcome is a changed record, ``-2 - v`` for a cluster newly stale, or NONE."""
        x = self.listed[i]
        self.outcome[i] = NONE
        if not self.state[x] & _CONTRACTS:
            if self.carry(x):
                self.outcome[i] = self.record[x].next
            return
        v = self.record[x].vertex
        self.form_cluster(x, v)
        if self.building:
            self.summarize(v)
        elif not self.cluster[v].stale:
            self.cluster[v].stale = 1
            self.outcome[i] = -2 - v

    def carry(self, x: int) -> bool:
        """Write a survivor's next record, and say whether it changed."""
        later = self.record[x].next
        changed = False
        for slot in range(3):
            near = self.record[x].near[slot]
            via = self.record[x].via[slot]
            if near >= 0 and self.record[near].next == NONE:
                via = self.record[near].vertex
                near = self.beyond(near, x)
            if near >= 0:
                near = self.record[near].next
            if self.record[later].near[slot] != near or self.record[later].via[slot] != via:
                self.record[later].near[slot] = near
                self.record[later].via[slot] = via
                changed = True
        return changed

    def beyond(self, x: int, source: int) -> int:
        """Return the other neighbour of a contracting record, or NONE if it rakes."""
        # The slots hold `source`, the answer and one NONE, in some order.
        total = self.record[x].near[0] ^ self.record[x].near[1] ^ self.record[x].near[2]
        return total ^ source ^ NONE

    def form_cluster(self, x: int, v: int) -> None:
        alone = True
        for slot in range(3):
            near = self.record[x].near[slot]
            child = self.record[x].via[slot]
            if near >= 0:
                near = self.record[near].vertex
                alone = False
            self.cluster[v].bound[slot] = near
            self.cluster[v].child[slot] = child
            if child != NONE:
                self.cluster[child].parent = v
        self.cluster[v].round = self.round
        if alone:
            self.cluster[v].parent = NONE

    def advance(self) -> None:
        count, self.count = self.count, 0
        for i in range(count):
            outcome = self.outcome[i]
            if outcome >= 0:
                self.state[outcome] |= _LISTED
                self.listed[self.count] = outcome
                self.count += 1
            elif outcome != NONE:
                self.stale[self.pending] = -2 - outcome
                self.pending += 1
        self.round += 1
