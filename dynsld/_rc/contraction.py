"""The steps by which clusters are dissolved and contracted again, each over a range of a list.

An update dissolves the ancestors of the vertices that have changed. What is left is a small forest
on those ancestors, with the untouched clusters in its slots, and that forest is contracted anew.
So no round has to be remembered, and a build is the update in which everything is dissolved.

A round contracts an independent set of the vertices that have fewer than three neighbours and
would make a cluster below the round's size limit. The limit doubles every two rounds. Small
clusters therefore join before large ones, which balances the tree by weight.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import FREE, MAX_LANES, NONE
from dynsld._base.memory import int32s, scratch, table, uint8s, words
from dynsld._rc.rows import ClusterRow

if not cython.compiled:
    from dynsld._base.atomics import atomic_add, atomic_exchange, atomic_load, atomic_store
    from dynsld._base.encodings import blended, direction_of, holder_of, joint_of, scrambled
    from dynsld._base.memory import prefetch

_LEVELS = 64
_WORDS, _BOUND, _SIZE = 16, 4, 7  # A row as words, which lanes can share. `up` is the first.
_REBUILD_SHARE = 3  # From a note for every third vertex on, building anew is cheaper.
_SLACK = 8  # A cluster may be this much taller than three times the logarithm of its size.
_CACHED = 4096  # The rows of so short a list stay in the cache from one pass to the next.
_AHEAD = 8  # How many items early a long loop asks for memory; twice that for a chain of two.

# The sizes of level l are below `_LIMIT[l]`: 2, 2, 3, 4, 6, 8, 12 and so on.
_LIMITS = [min((3 + level % 2 << level // 2) + 1 >> 1, 2**31 - 1) for level in range(_LEVELS)]
_LIMIT = np.array(_LIMITS, np.int32).data
_LEVEL = np.searchsorted(_LIMITS, np.arange(2048, dtype=np.int32), "right").astype(np.uint8).data


class Contraction:
    """`listed` holds the dissolved vertices, and in the end the same in order of contraction."""

    def __init__(self, size: int) -> None:
        self.cluster = table(ClusterRow, size)
        self.word = words(self.cluster)
        self.notes = scratch(size // _REBUILD_SHARE + 128)  # Touched vertices, with repeats.
        self.listed, self.spare = scratch(size), scratch(max(size, len(self.notes)))
        self.rank = uint8s(size)  # The level of each entry of `spare`.
        self.count = int32s(1)  # The length of `listed`, to which lanes add.
        self.tally = scratch(_LEVELS * min(size, MAX_LANES))  # For each lane, one a level.
        self.level_end = scratch(_LEVELS)

    def total(self, v: int) -> int:
        """Return the number of vertices in a cluster."""
        return 1 + self.cluster[v].size[0] + self.cluster[v].size[1] + self.cluster[v].size[2]

    def level(self, v: int) -> int:
        """Return the first round whose limit a cluster is below."""
        size, level = self.total(v), 0  # Each bit that the table has no room for is two levels.
        while size >= 2048:
            size, level = size >> 9, level + 18
        return level + _LEVEL[size]

    # Dissolving. Until `weigh`, a slot whose child is dissolved holds the complement of its size.

    def isolate(self, v: int) -> None:
        """Empty the slots of a vertex, and list it for a build."""
        self.listed[v] = v
        self.cluster[v].pause = 0
        for slot in range(3):
            self.cluster[v].child[slot] = NONE
            self.cluster[v].size[slot] = 0

    def dissolve(self, start: int, stop: int, shared: bool) -> int:
        """List the clusters in a range of `notes` that are whole, and put their parents there.

        Return where the parents end. If the tree is `shared`, other lanes do the same meanwhile.
        """
        found = end = start
        for i in range(start, stop):
            if i + _AHEAD < stop:
                prefetch(self.cluster[self.notes[i + _AHEAD]].up)
            v = self.notes[i]
            up = self.claim(v, shared)
            if up == FREE:
                continue
            self.spare[found] = v
            found += 1
            if up != NONE:
                prefetch(self.cluster[holder_of(up)].up)
                self.cluster[holder_of(up)].size[direction_of(up)] = ~0
                self.notes[end] = holder_of(up)
                end += 1
            if stop - start < _CACHED >> 3:
                self.prefetch_bounds(v)  # They are ancestors, which the climb reaches later.
                self.prefetch_children(v)
        self.enlist(start, found, shared)
        return end

    def claim(self, v: int, shared: bool) -> int:
        """Dissolve a cluster and return its `up`, which is FREE if that was done before."""
        if shared:
            return atomic_exchange(self.word, _WORDS * v, FREE)
        up, self.cluster[v].up = self.cluster[v].up, FREE
        return up

    def enlist(self, start: int, stop: int, shared: bool) -> None:
        """Append a range of `spare` to `listed`."""
        if shared:
            at = atomic_add(self.count, 0, stop - start)
        else:
            at = self.count[0]
            self.count[0] += stop - start
        for i in range(start, stop):
            self.listed[at + i - start] = self.spare[i]

    def uncover(self, start: int, stop: int) -> None:
        """Hand each whole child back to the slot that it faces, from which it had been hidden."""
        for i in range(start, stop):
            if stop - start > _CACHED and i + 3 * _AHEAD < stop:
                prefetch(self.cluster[self.listed[i + 3 * _AHEAD]].up)
                self.prefetch_facing(self.listed[i + _AHEAD])
            v = self.listed[i]
            slots = self.open_slots(v)
            while slots:
                slot, slots = (slots & -slots) >> 1, slots & (slots - 1)  # Take the lowest bit.
                far = self.cluster[v].bound[slot]
                self.cluster[holder_of(far)].child[direction_of(far)] = self.cluster[v].child[slot]
                atomic_store(self.word, self.word_of(far, _BOUND), joint_of(v, slot))
                atomic_store(self.word, self.word_of(far, _SIZE), ~self.cluster[v].size[slot])

    def open_slots(self, v: int) -> int:
        """Return a bit for each slot that has a bound, and no dissolved child."""
        slots = 0
        for slot in range(3):
            size = atomic_load(self.word, _WORDS * v + _SIZE + slot)
            slots |= ((size | atomic_load(self.word, _WORDS * v + _BOUND + slot)) >= 0) << slot
        return slots

    def prefetch_facing(self, v: int) -> None:
        for slot in range(3):
            far = atomic_load(self.word, _WORDS * v + _BOUND + slot)
            prefetch(self.cluster[max(holder_of(far), 0)].up)

    def word_of(self, joint: int, field: int) -> int:
        return _WORDS * holder_of(joint) + field + direction_of(joint)

    def weigh(self, start: int, stop: int, lane: int) -> None:
        """Restore the sizes of the slots, and count the vertices of each level."""
        for level in range(_LEVELS):
            self.tally[lane * _LEVELS + level] = 0
        for i in range(start, stop):
            if i + 3 * _AHEAD < stop:
                prefetch(self.cluster[self.listed[i + 3 * _AHEAD]].up)
            v = self.listed[i]
            for slot in range(3):  # Complement those that are negative.
                self.cluster[v].size[slot] ^= self.cluster[v].size[slot] >> 31
            level = self.level(v)
            self.tally[lane * _LEVELS + level] += 1
            self.spare[i], self.rank[i] = v, level

    def place(self, v: int, first: int, second: int, third: int) -> None:
        """Give a dissolved vertex the joints that it faces in the forest as it now is."""
        # Both ends of a changed edge are dissolved, so an edge within a whole child is the same.
        if self.cluster[v].child[0] == NONE:
            self.cluster[v].bound[0] = first
        if self.cluster[v].child[1] == NONE:
            self.cluster[v].bound[1] = second
        if self.cluster[v].child[2] == NONE:
            self.cluster[v].bound[2] = third

    # A counting sort by level, so that no round looks at vertices that are too heavy for it.

    def sum_levels(self, lanes: int) -> None:
        total = 0
        for level in range(_LEVELS):
            for lane in range(lanes):
                at = lane * _LEVELS + level
                total, self.tally[at] = total + self.tally[at], total
            self.level_end[level] = total

    def sort(self, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            at = lane * _LEVELS + self.rank[i]
            self.listed[self.tally[at]] = self.spare[i]
            self.tally[at] += 1

    def admit_all(self, count: int) -> None:
        """In place of the sort, for a build."""
        self.count[0] = count
        for level in range(_LEVELS):
            self.level_end[level] = count

    def admitted(self, round_: int) -> int:
        """Return the end of the part of `listed` that a round looks at."""
        return self.level_end[min(round_, _LEVELS - 1)]

    # Contracting.

    def is_ready(self, v: int, limit: int) -> bool:
        """Has a vertex fewer than three neighbours, and would its cluster be below the limit?"""
        first, second = self.cluster[v].bound[0], self.cluster[v].bound[1]
        has_room = (first == NONE) | (second == NONE) | (self.cluster[v].bound[2] == NONE)
        return has_room & (self.total(v) < limit)

    def choose(self, start: int, stop: int, round_: int) -> int:
        """Copy a range into `spare` with the vertices that contract last, and return how many."""
        limit, waiting, chosen = _LIMIT[min(round_, _LEVELS - 1)], start, stop - 1
        for i in range(start, stop):
            if i + 3 * _AHEAD < stop:
                prefetch(self.cluster[self.listed[i + 3 * _AHEAD]].up)
                soon = self.listed[i + _AHEAD]
                self.prefetch_bounds(soon if self.is_ready(soon, limit) else self.listed[i])
            v = self.listed[i]
            goes = self.is_ready(v, limit) and not self.yields(v, round_, limit)
            self.spare[waiting] = self.spare[chosen] = v  # Only one end moves on, with no branch.
            waiting, chosen = waiting + 1 - goes, chosen - goes
        return stop - waiting

    def yields(self, v: int, round_: int, limit: int) -> bool:
        """Does a neighbour that is ready too have a higher hashed priority in this round?"""
        priority, outranked = _priority(v, round_), False
        for slot in range(3):
            rival = holder_of(self.cluster[v].bound[slot])
            rival = v if rival < 0 else rival
            ahead = (rival != v) & (_priority(rival, round_) >= priority)
            outranked |= ahead & self.is_ready(rival, limit)
        return outranked

    def contract_listed(self, start: int, end: int, stop: int) -> None:
        """Contract the part ``start:end`` of a range of independent vertices."""
        for i in range(start, end):
            if i + 3 * _AHEAD < stop:
                prefetch(self.cluster[self.listed[i + 3 * _AHEAD]].up)
                self.prefetch_bounds(self.listed[i + _AHEAD])
                self.prefetch_children(self.listed[i + _AHEAD])
            self.contract(self.listed[i])

    def contract(self, v: int) -> None:
        """Put the cluster of a vertex into the slots that face it, which then face each other."""
        a, b, c = self.cluster[v].bound[0], self.cluster[v].bound[1], self.cluster[v].bound[2]
        first = max(a, b, c)
        second = a ^ b ^ c ^ first ^ NONE  # The third is NONE.
        self.fill(first, v, second)
        self.fill(second, v, first)

    def fill(self, joint: int, child: int, bound: int) -> None:
        if joint >= 0:
            self.cluster[holder_of(joint)].child[direction_of(joint)] = child
            self.cluster[holder_of(joint)].bound[direction_of(joint)] = bound
            self.cluster[holder_of(joint)].size[direction_of(joint)] = self.total(child)

    def contract_in_turn(self) -> int:
        """Do all rounds of a short list, each greedily. Return the number of vertices looked at."""
        done = steps = 0
        round_ = 2  # Each of these rounds stands for two hashed ones, so the limit doubles.
        while done < self.count[0]:
            level = min(round_, _LEVELS - 1)
            steps += self.level_end[level] - done
            for i in range(done, self.level_end[level]):
                v = self.listed[i]
                if self.is_ready(v, _LIMIT[level]) & (self.cluster[v].pause != round_ & 255):
                    self.contract(v)
                    self.pause_neighbors(v, round_ & 255)
                    self.listed[i], self.listed[done] = self.listed[done], v
                    done += 1
            round_ += 2
        return steps

    def pause_neighbors(self, v: int, round_: int) -> None:
        for slot in range(3):
            near = holder_of(self.cluster[v].bound[slot])
            self.cluster[v if near < 0 else near].pause = round_

    def deal(self, start: int, stop: int, chosen: int, gone_at: int, waiting_at: int) -> None:
        """Copy a range back from `spare`, with its `chosen` vertices apart from the others."""
        for i in range(start, stop - chosen):
            self.listed[waiting_at + i - start] = self.spare[i]
        for i in range(chosen):
            self.listed[gone_at + i] = self.spare[stop - 1 - i]

    def adopt_listed(self, start: int, stop: int) -> int:
        """`adopt` for a range of new clusters, and return how many are lanky."""
        lanky = 0
        for i in range(start, stop):
            self.adopt(self.listed[i])
            lanky += self.is_lanky(self.listed[i])
        return lanky

    def adopt(self, v: int) -> None:
        """Tell the children of a new cluster where they hang, and find its height."""
        height = self.cluster[v].height = 0
        for slot in range(3):
            # The vertex itself stands in for a missing child, which spares a branch.
            child = v if self.cluster[v].child[slot] == NONE else self.cluster[v].child[slot]
            self.cluster[child].up = joint_of(v, slot)
            height = max(height, self.cluster[child].height)
        self.cluster[v].up, self.cluster[v].height = NONE, height + 1

    def is_lanky(self, v: int) -> bool:
        """Is a cluster far taller than its size calls for?"""
        level = 2 * (self.cluster[v].height - _SLACK) // 3
        return (level > 0) & (self.total(v) < _LIMIT[min(max(level, 0), _LEVELS - 1)])

    def deepest(self, v: int) -> int:
        """Return the end of the longest way down from a cluster."""
        while self.cluster[v].height > 1:
            below = self.cluster[v].height - 1
            for slot in range(3):
                child = self.cluster[v].child[slot]
                if child != NONE and self.cluster[child].height == below:
                    v = child
                    break
        return v

    def prefetch_bounds(self, v: int) -> None:
        for slot in range(3):
            prefetch(self.cluster[max(holder_of(self.cluster[v].bound[slot]), 0)].up)

    def prefetch_children(self, v: int) -> None:
        for slot in range(3):
            prefetch(self.cluster[max(self.cluster[v].child[slot], 0)].up)


def _priority(v: int, round_: int) -> int:
    # One scrambling leaves long rising runs among neighbouring ids, which contract one by one.
    return scrambled(scrambled(blended(v, round_))) & 0x7FFFFFFF
