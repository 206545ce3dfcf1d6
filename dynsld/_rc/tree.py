"""A rake-compress tree over a forest of degree at most three.

Each round contracts a maximal independent set of the vertices with fewer than three neighbours.
That is at least a sixth of all vertices, so every forest takes O(log n) rounds, with no
randomness. An update keeps each earlier choice that is still valid, and so touches O(1) records
a round for each changed vertex.

The owner of the forest edits it, calls `touch` on both ends of every link and cut, and calls
`refresh` before the next query. All that was touched then goes through one propagation.
"""

from __future__ import annotations

from dynsld._base.constants import FREE, NONE
from dynsld._base.memory import int32s, resized, table, uint8s
from dynsld._base.parallel import Job
from dynsld._rc.rows import ClusterRow, RecordRow

# Bits of a record's state.
_CONTRACTS = 1
_LISTED = 2

# Parallel phases.
_READ = 0
_REWRITE = 1
_SUMMARIZE = 2

_MAX_ROUNDS = 128  # (6/5) ** 128 is above any size
_REBUILD_SHARE = 8  # Once an eighth of the vertices is touched, building anew is cheaper.


class RCTree(Job):
    """A subclass supplies the forest through `neighbor` and its aggregates through `summarize`."""

    def __init__(self) -> None:
        Job.__init__(self)
        self.steps = 0
        self.metering = False  # Whether searches add to `steps` too; updates always do.
        self.round_end = int32s(_MAX_ROUNDS)
        self.built = False
        self.buried = NONE
        self.pending = self.size = self.capacity = self.rounds = 0

    def neighbor(self, v: int, slot: int) -> int:
        """Return the vertex in a slot of `v`, or NONE, or ANCHOR."""
        return NONE

    def summarize(self, v: int) -> None:
        """Compute the aggregates of cluster `v` from those of its children."""

    def touch(self, v: int) -> None:
        """Note that the neighbours or the weight of `v` have changed."""
        if self.built and not self.state[v] & _LISTED:
            self.state[v] |= _LISTED
            self.stale[self.pending] = v
            self.pending += 1

    def fresh(self) -> bool:
        """Does the tree describe the forest as it is?"""
        return self.built and self.pending == 0

    def swamped(self) -> bool:
        """Would the next `refresh` start from nothing?"""
        return not self.built or self.overwhelms(0)

    def overwhelms(self, touches: int) -> bool:
        """Would so many more touches make building anew the cheaper way?"""
        return self.pending + touches > 64 + self.size // _REBUILD_SHARE

    def discard(self) -> int:
        """Give the memory back. The next `refresh` builds the tree anew."""
        self.built = False
        if self.capacity:
            self.allocate(0)
        return 0

    def refresh(self, size: int, capacity: int) -> int:
        """Catch up with a forest on the vertices ``0:size``. If this raises, call it again."""
        self.building = self.swamped()
        if not self.building:
            for v in range(self.size, size):
                self.touch(v)
        self.built = False
        if self.building:
            self.restart(size, capacity)
        self.spread(_READ, self.pending, self.lanes(self.pending))
        self.size = size
        self.contract()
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
        for i in range(start, stop):
            if phase == _READ:
                self.read(i)
            elif phase == _REWRITE:
                self.rewrite(i)
            else:
                self.summarize(self.listed[self.offset + i])
                self.cluster[self.listed[self.offset + i]].stale = 0

    # Storage. Record v is vertex v in round 0; later rounds take records past `capacity`.

    def allocate(self, capacity: int) -> int:
        self.capacity = 0
        self.cluster = table(ClusterRow, capacity)
        self.record = table(RecordRow, capacity * 5 // 2)
        self.state = uint8s(capacity * 5 // 2)
        self.listed = int32s(capacity)  # The records that this round must look at.
        self.outcome = int32s(capacity)  # What `rewrite` made of each.
        self.stale = int32s(capacity)  # The touched vertices, then all clusters to summarize.
        self.capacity = capacity
        return 0

    def restart(self, size: int, capacity: int) -> int:
        if capacity != self.capacity or capacity == 0:
            self.allocate(capacity)
        self.size = self.rounds = self.spare_count = 0
        self.spare = NONE
        self.unused = capacity
        self.pending = size
        return 0

    def reserve_records(self, count: int) -> int:
        if len(self.state) - self.unused + self.spare_count < count:
            size = self.unused + count + (self.capacity >> 2)
            self.record = table(RecordRow, size, self.record)
            self.state = resized(self.state, size)
        return 0

    def new_record(self, vertex: int) -> int:
        x = self.spare
        if x == NONE:
            x = self.unused
            self.unused += 1
        else:
            self.spare = self.record[x].next
            self.spare_count -= 1
        self.state[x] = 0
        self.record[x].near[0] = FREE  # No neighbour is FREE, so the record counts as changed.
        self.record[x].next = NONE
        self.record[x].vertex = vertex
        return x

    def bury(self, x: int) -> None:
        """Retire a record and those after it. Later rounds may still name them."""
        last = x
        self.buried_count += 1
        while self.record[last].next != NONE:
            last = self.record[last].next
            self.buried_count += 1
        if self.buried == NONE:
            self.buried_last = last
        self.record[last].next = self.buried
        self.buried = x

    # Change propagation.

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

    def contract(self) -> int:
        """Redo the rounds, each on the records that the one before has changed."""
        self.count = self.pending
        self.round = self.buried_count = 0
        self.buried = NONE
        while self.count:
            self.choose()
            self.reserve_records(self.count)
            self.settle()
            self.spread(_REWRITE, self.count, self.lanes(self.count))
            self.steps += self.count
            self.advance()
        self.rounds = max(self.rounds, self.round)
        if self.buried != NONE:
            self.record[self.buried_last].next = self.spare
            self.spare = self.buried
            self.spare_count += self.buried_count
        return 0

    def choose(self) -> None:
        """Make the contracting set independent, then maximal, and list whom that concerns."""
        for i in range(self.count):
            x = self.listed[i]
            if self.state[x] & _CONTRACTS and not self.may_contract(x):
                self.state[x] ^= _CONTRACTS
                self.list_neighbors(x)
        for i in range(self.count):
            x = self.listed[i]
            if self.state[x] & _CONTRACTS or self.may_contract(x):
                self.state[x] |= _CONTRACTS
                if not self.building:
                    self.list_neighbors(x)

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
                self.count += 1

    def settle(self) -> None:
        """Give each listed survivor a record in the next round, and take it from the others."""
        for i in range(self.count):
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
            if near >= 0 and self.state[near] & _CONTRACTS:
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

    # Aggregates. They change all the way up even where the shape of the tree does not.

    def summarize_all(self) -> None:
        for v in range(self.size):
            self.summarize(v)

    def summarize_stale(self) -> int:
        self.mark_ancestors()
        self.sort_by_round()
        self.steps += self.pending
        self.offset = 0
        if self.lanes(self.pending) == 1:
            return self.spread(_SUMMARIZE, self.pending, 1)
        for r in range(self.rounds):
            count = self.round_end[r] - self.offset
            self.spread(_SUMMARIZE, count, self.lanes(count))
            self.offset += count
        return 0

    def mark_ancestors(self) -> None:
        i = 0
        while i < self.pending:
            parent = self.cluster[self.stale[i]].parent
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
            self.outcome[i] = self.cluster[self.stale[i]].round
            self.round_end[self.outcome[i]] += 1
        start = 0
        for r in range(self.rounds):
            count = self.round_end[r]
            self.round_end[r] = start
            start += count
        for i in range(self.pending):
            self.listed[self.round_end[self.outcome[i]]] = self.stale[i]
            self.round_end[self.outcome[i]] += 1
