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
from dynsld._base.memory import int32s, table
from dynsld._rc.pool import RecordPool
from dynsld._rc.rows import ClusterRow

if not cython.compiled:
    from dynsld._base.encodings import leaf_of, vertex_of
    from dynsld._base.memory import prefetch

# Bits of a record's state.
_CONTRACTS = 1
_LISTED = 2

_STAGGER = 61
_AHEAD = 8  # How many items early a long loop asks for memory; twice that for a chain of two.


class Contraction:
    """An update is `touch`, `place`, `sift` and `begin`, and in each round `plan`, `rewrite` and
    `advance`. It is `building` from `restart` until `finish`.
    """

    def __init__(self, capacity: int) -> None:
        self.pool = RecordPool(capacity)
        self.record, self.state = self.pool.record, self.pool.state
        self.cluster = table(ClusterRow, capacity)
        self.listed = int32s(capacity)  # The records that this round must look at.
        self.outcome = int32s(capacity)  # What became of each.
        self.stale = int32s(capacity)  # The touched vertices, then all clusters to summarize.
        self.building = False
        self.pending = self.size = self.rounds = self.count = self.round = 0

    def restart(self, size: int) -> None:
        """Forget everything, and take the vertices ``0:size`` as touched."""
        self.pool.clear()
        self.record, self.state = self.pool.record, self.pool.state
        self.building, self.pending, self.size, self.rounds = True, size, 0, 0

    def touch(self, v: int) -> None:
        if not self.state[v] & _LISTED:
            self.state[v] |= _LISTED
            self.stale[self.pending] = v
            self.pending += 1

    def place(self, v: int, first: int, second: int, third: int) -> bool:
        """Give a touched vertex its neighbours in round 0, and say whether they are others."""
        if v >= self.size:
            self.state[v] = _LISTED
            self.record[v].next, self.record[v].vertex = NONE, v
            for slot in range(3):
                self.record[v].via[slot] = NONE
        elif self.record[v].near[0] == first and self.record[v].near[1] == second:
            if self.record[v].near[2] == third:
                return False
        self.record[v].near[0], self.record[v].near[1] = first, second
        self.record[v].near[2] = third
        return True

    def sift(self) -> None:
        """Forget the touched vertices whose `outcome` says that nothing has changed."""
        touched, self.pending = self.pending, 0
        for i in range(touched):
            if self.outcome[i]:
                self.stale[self.pending] = self.stale[i]
                self.pending += 1
            else:
                self.state[self.stale[i]] ^= _LISTED

    def begin(self, size: int) -> None:
        """List the touched vertices for round 0."""
        self.size, self.count, self.round = size, self.pending, 0
        for i in range(self.count):
            self.listed[i] = i if self.building else self.stale[i]

    def plan(self) -> int:
        """Settle which of the listed records contract in this round."""
        self.choose()
        if self.pool.room() < self.count:
            self.pool.grow(self.count)
            with cython.gil:
                self.record, self.state = self.pool.record, self.pool.state
        self.settle()
        return 0

    def finish(self) -> None:
        self.rounds = max(self.rounds, self.round)
        self.pool.recycle_buried()
        self.building = False

    def prime(self, start: int, stop: int) -> None:
        """Call before `rewrite` goes through a range of the listed records."""
        for i in range(start, min(start + 2 * _AHEAD, stop)):
            self.outcome[i] = self.foresee_neighbors(self.listed[i])

    def rewrite(self, start: int, end: int, stop: int) -> None:
        """Carry the part ``start:end`` of a range into the next round or into clusters."""
        for i in range(start, end):
            if i + 3 * _AHEAD < stop:
                prefetch(self.record[self.listed[i + 3 * _AHEAD]].next)
            if i + 2 * _AHEAD < stop:
                self.outcome[i + 2 * _AHEAD] = self.foresee_neighbors(self.listed[i + 2 * _AHEAD])
            if i + _AHEAD < stop:
                self.outcome[i + _AHEAD] = self.foresee_beyond(self.outcome[i + _AHEAD])
            self.outcome[i] = self.rewrite_record(self.outcome[i])

    # These two hand their record on, since GCC drops a call that does nothing but prefetch.

    def foresee_neighbors(self, x: int) -> int:
        row = self.record[x]
        contracts = row.next == NONE
        prefetch(self.record[max(row.next, 0)].next)
        prefetch(self.cluster[row.vertex if contracts else 0].parent)
        for slot in range(3):
            prefetch(self.record[max(row.near[slot], 0)].next)
            prefetch(self.cluster[max(row.via[slot], 0) if contracts else 0].parent)
        return x

    def foresee_beyond(self, x: int) -> int:
        for slot in range(3):
            # For a neighbour that does not contract, this is some harmless record.
            far = self.beyond(max(self.record[x].near[slot], 0), x)
            prefetch(self.record[far if 0 <= far < self.pool.unused else 0].next)
        return x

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
                    self.record[x].next = self.pool.take(self.record[x].vertex)
            elif later != NONE:
                self.pool.bury(later)
                self.record[x].next = NONE

    def rewrite_record(self, x: int) -> int:
        """Return a changed record, or `leaf_of` a cluster that is newly stale, or NONE."""
        if not self.state[x] & _CONTRACTS:
            return self.record[x].next if self.carry(x) else NONE
        v = self.record[x].vertex
        self.form_cluster(x, v)
        if not self.building:
            if self.cluster[v].stale:
                return NONE
            self.cluster[v].stale = 1
        return leaf_of(v)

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
        """List for the next round the records that this one has changed."""
        count, self.count = self.count, 0
        for i in range(count):
            outcome = self.outcome[i]
            if outcome >= 0:
                self.state[outcome] |= _LISTED
                self.listed[self.count] = outcome
                self.count += 1
            elif outcome != NONE and not self.building:
                self.stale[self.pending] = vertex_of(outcome)
                self.pending += 1
        self.round += 1
