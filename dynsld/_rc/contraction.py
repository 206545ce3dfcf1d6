"""A rake-compress (RC) tree over a forest of degree at most three, with batch updates.

RC trees are due to Acar, Blelloch, Harper, Vittes and Woo, and Section 2.4 of the paper describes
them. The forest contracts in rounds. A vertex with one neighbour *rakes* into it, and a vertex with
two is *compressed* into an edge between them. Either way it becomes a cluster, whose children are
the clusters that had formed round it. Here is one contraction of the path a - b - c - d - e:

    round 1    a and e rake, and c is compressed     (a) b -(c)- d (e)              d
    round 2    b rakes, with the children a and c            (b) d (e)            b   e
    round 3    d is left, and becomes the root                  (d)              a c

Both neighbours of a compressed vertex hold its cluster, as b and d hold c. The first of them to
contract becomes its parent, and overwrites the other's entry with itself.

The owner of the forest edits it and calls `touch` on both ends of each changed edge, which makes
them *dirty*. Before the next query it calls `refresh`, which handles them all in one batch:

1. *Dissolve* the clusters of the dirty vertices, and all their ancestors. If a is dirty, those are
   a, b and d. The clusters c and e stay whole.
2. *Uncover* the whole clusters. When b contracted, it took the position of c beside d. Now d gets
   c back and faces b again, which leaves the small forest a - b -(c)- d (e).
3. *Load* the edges that the dirty vertices have now.
4. Contract the small forest, from the light clusters to the heavy ones.

A build is the update in which every vertex is dirty. It takes O(n) expected work.

This departs from the RC trees that the paper uses, which keep every round, take a maximal
independent set in each, and propagate a change through them. Here no round is remembered, and the
tree is balanced by weight: a vertex may contract only if its cluster is below the round's size
limit, which doubles every two rounds. A cluster that still comes out *unbalanced* has its longest
downward path contracted again. While no cluster is unbalanced, one of s vertices has a height of
O(log s), and k dirty vertices dissolve O(k log(1 + n/k)) clusters. Three things are measured and
not proved: that contracting those again takes no more work, that it takes O(log n) rounds, and that
rebalancing succeeds before it gives up, after 8n steps. The audit checks the balance.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import FREE, MAX_LANES, NONE
from dynsld._base.memory import Int32Array, int32s, scratch, table, words
from dynsld._base.parallel import CountingSort, Job, Pack
from dynsld._rc.rows import ClusterRow

if not cython.compiled:
    from dynsld._base.encodings import blended, direction_of, holder_of, joint_of, scrambled
    from dynsld._base.memory import ahead, far_ahead, prefetch
    from dynsld._base.pool import atomic_add, atomic_exchange, atomic_load, atomic_store, body

# Lanes share a row's fields as words of an array. A row has so many words, `up` is the first of
# them, and `bound` and `size` begin at these.
_WORDS, _BOUND, _SIZE = 16, 4, 7
_FEW_GRAINS = 4  # Under 4,096 touches, which is so many grains, contraction is sequential.
_FIRST_ROUND = 3  # Its limit lets clusters of up to three vertices form.
_SLACK = 8  # A cluster may be about this much taller than three times the logarithm of its size.
_REBALANCING_STEPS = 8  # Restoring balance may take so many steps for each vertex, and no more.
_CACHED = 4096  # The rows of so short a list stay in the cache from one pass to the next.

# A cluster's *level* is the first round whose limit it is below. The limits are 2, 2, 3, 4, 6, 8,
# 12 and so on, and `_LEVEL` has the levels of the small sizes.
_LEVELS = 64
_LIMITS = [min((3 + level % 2 << level // 2) + 1 >> 1, 2**31 - 1) for level in range(_LEVELS)]
_LIMIT = np.array(_LIMITS, np.int32).data
_LEVEL = np.searchsorted(_LIMITS, np.arange(2048, dtype=np.int32), "right").astype(np.uint8).data


class RCTree(Job):
    """A subclass supplies the forest through `load`, and the aggregates through `summarize`.

    The tree is `built` while it listens to `touch`, and `pending` counts the entries of
    `dirty`. The same touches give the same shape on any number of threads, except that
    rebalancing follows the order in which lanes have listed the clusters.
    """

    def __init__(self, vertices_a_touch: int) -> None:
        Job.__init__(self)
        self.vertices_a_touch = vertices_a_touch  # `dirty` has room for one touch in so many.
        self.built = False
        self.size = self.pending = self.room = self.rounds = 0
        self.steps = 0  # For the tests, this counts the vertices that rounds look at.
        self.metering = False  # Whether searches add to `steps` too.

    def allocate(self, size: int) -> None:
        """Move to new storage. A subclass lays its own rows over `cluster` afterwards."""
        self.size = 0
        self.cluster = table(ClusterRow, size)
        self.word = words(self.cluster)
        self.room = size // self.vertices_a_touch + 128
        self.dirty = Pack(self.room)  # The touched vertices. Those that lanes write may repeat.
        # `touch` lists a vertex only once, by a bit that stays in the cache as its row does not. A
        # word has 16, and is cleared whole, since all dirty vertices are cleaned together.
        self.dirty_bits = int32s((size >> 4) + 1)
        # `listed` holds the dissolved vertices. The first `done` of them have contracted again.
        self.listed, self.spare = scratch(size), scratch(max(size, self.room))
        self.count, self.unbalanced = int32s(1), int32s(1)  # Lanes share these two numbers.
        self.by_level = CountingSort(scratch(size), _LEVELS, min(size, MAX_LANES), 0)

    # What a subclass supplies.

    def load(self, v: int) -> None:
        """Call `set_neighbors` for a vertex, and copy its weights."""

    def prefetch_load(self, v: int) -> None:
        """Prefetch what `load` reads."""

    def summarize(self, v: int) -> None:
        """Compute the aggregates of cluster `v` from its own row and those of its children."""

    # What the owner of the forest calls.

    def touch(self, v: int) -> None:
        """Record that the neighbours or the weight of `v` have changed."""
        if self.built and self.pending < self.room:
            self.dirty.item[self.pending] = v
            self.pending += 1 - (self.dirty_bits[v >> 4] >> (v & 15) & 1)
            self.dirty_bits[v >> 4] |= 1 << (v & 15)
            prefetch(self.cluster[v].up)

    def reserve_touches(self, count: int) -> int:
        """Return the position from which lanes must write so many vertices to `dirty`.

        Return NONE if they need not, because the tree will be built anew.
        """
        first, self.pending = self.pending, min(self.pending + count, self.room)
        return NONE if self.needs_build() else first

    def fresh(self) -> bool:
        """Does the tree describe the forest as it is?"""
        return self.built and self.pending == 0

    def needs_build(self) -> bool:
        """Is there no tree, or have there been more touches than `dirty` has room for?"""
        return not self.built or self.pending >= self.room

    def invalidate(self) -> None:
        """Stop listening to `touch`. The next `refresh` builds the tree anew."""
        self.built = False

    def discard(self) -> None:
        """Do `invalidate`, and give the memory back."""
        self.built = False
        if self.size:
            self.allocate(0)

    def refresh(self, size: int) -> None:
        """Catch up with a forest on the vertices ``0:size``. Only a change of size can fail."""
        if size != self.size or size == 0:  # A size of 0 also stands for having no storage.
            self.built = False
            self.allocate(size)
            self.size = size
        if self.needs_build() or not self.is_few(self.pending):
            with cython.nogil:
                self.catch_up()
        else:
            self.catch_up()

    def root(self, v: int) -> int:
        """Return the cluster of the whole tree of `v`. Connected vertices have equal roots."""
        while self.cluster[v].up != NONE:
            v = holder_of(self.cluster[v].up)
        return v

    def same_tree(self, a: int, b: int) -> bool:
        """Are two vertices connected? Both climb in step, so that their cache misses overlap."""
        while a != b and self.cluster[a].up != NONE and self.cluster[b].up != NONE:
            a, b = holder_of(self.cluster[a].up), holder_of(self.cluster[b].up)
        return a == b or self.root(a) == self.root(b)

    def summarize_all(self) -> None:
        """Compute every aggregate again, so that an audit can see whether any changes."""
        for v in range(self.size):
            self.summarize(v)

    def touched(self) -> Int32Array:
        """Return the dirty vertices, with repeats, for an audit."""
        return np.asarray(self.dirty.item)[: self.pending]

    # A build, and an update.

    def catch_up(self) -> None:
        if self.needs_build():
            self.build()
        else:
            self.update()
        before = self.steps
        while self.unbalanced[0] and (self.steps - before) // _REBALANCING_STEPS < self.size:
            for i in range(self.count[0]):
                if self.is_unbalanced(self.listed[i]):
                    self.touch(self.deepest(self.listed[i]))
            self.update()

    def build(self) -> None:
        self.for_each(body(self.load_afresh), self.size, self.lanes(self.size))
        self.built, self.count[0] = True, self.size
        for level in range(_LEVELS):  # Every vertex is light enough for the first round.
            self.by_level.bound[level + 1] = self.size
        self.contract_all(self.is_few(self.size))

    def update(self) -> None:
        few = self.is_few(self.pending)
        lanes = 1 if few else min(self.lanes(2 * self.pending), self.size)
        self.shared, self.count[0], self.by_level.workers = lanes > 1, 0, self.workers
        self.sum_ranges(body(self.dissolve), 0, self.pending, lanes)
        touched = self.count[0]  # The dirty vertices come first in `listed`.
        self.for_ranges(body(self.dissolve_ancestors), 0, self.pending, lanes)
        count = self.count[0]
        self.for_ranges(body(self.uncover), 0, count, lanes)
        self.for_ranges(body(self.load_dirty), 0, touched, lanes)
        # The list is sorted by level, so that no round looks at vertices that are too heavy for it.
        self.for_ranges(body(self.find_levels), 0, count, lanes)
        self.by_level.sort(0, count, _LEVELS, lanes)
        self.for_ranges(body(self.list_by_level), 0, count, lanes)
        self.contract_all(few)

    def is_few(self, count: int) -> bool:
        return count < _FEW_GRAINS * self.grain()

    # Steps 1 to 3. Until `find_levels`, a direction whose child is dissolved has a negative size:
    # the complement of the size of the whole cluster that it gets back, if it gets one.

    def dissolve(self, start: int, stop: int, lane: int) -> int:
        """Dissolve the clusters in a range of `dirty`, and put their parents in their stead.

        Return the number of those parents. A cluster that is dissolved already is passed over.
        """
        found = end = start
        for i in range(start, stop):
            prefetch(self.cluster[self.dirty.item[ahead(i, stop)]].up)
            v = self.dirty.item[i]
            up = self.claim(v)
            if up == FREE:
                continue
            self.spare[found] = v
            found += 1
            if up != NONE:
                prefetch(self.cluster[holder_of(up)].up)
                self.cluster[holder_of(up)].size[direction_of(up)] = ~0
                self.dirty.item[end] = holder_of(up)
                end += 1
            if stop - start < _CACHED >> 3:
                self.prefetch_bounds(v)  # They are ancestors, which the climb reaches later.
                self.prefetch_children(v)
        self.append_to_listed(start, found)
        return end - start

    def dissolve_ancestors(self, start: int, stop: int, lane: int) -> None:
        """Go on from the parents that a lane has found, one generation at a time."""
        count = self.sum_before[lane + 1] - self.sum_before[lane]
        while count:
            count = self.dissolve(start, start + count, lane)

    def claim(self, v: int) -> int:
        """Mark a cluster as dissolved and return its `up`, which is FREE if it was so before."""
        if self.shared:
            return atomic_exchange(self.word, _WORDS * v, FREE)
        up, self.cluster[v].up = self.cluster[v].up, FREE
        return up

    def append_to_listed(self, start: int, stop: int) -> None:
        if self.shared:
            at = atomic_add(self.count, 0, stop - start)
        else:
            at = self.count[0]
            self.count[0] += stop - start
        for i in range(start, stop):
            self.listed[at + i - start] = self.spare[i]

    def uncover(self, start: int, stop: int, lane: int) -> None:
        """Hand each whole child of a dissolved vertex back to the bound on its other side.

        A bare edge counts as a whole child of size 0, which is how the bound forgets a dissolved
        child. The negative size keeps the bound from handing the same child on in its turn.
        """
        for i in range(start, stop):
            if stop - start > _CACHED:
                prefetch(self.cluster[self.listed[far_ahead(i, stop)]].up)
                self.prefetch_bounds(self.listed[ahead(i, stop)])
            v = self.listed[i]
            directions = self.whole_directions(v)
            while directions:
                d = (directions & -directions) >> 1  # This is the number of the lowest bit.
                directions &= directions - 1
                far = self.cluster[v].bound[d]
                self.cluster[holder_of(far)].child[direction_of(far)] = self.cluster[v].child[d]
                word = _WORDS * holder_of(far) + direction_of(far)
                atomic_store(self.word, word + _BOUND, joint_of(v, d))
                atomic_store(self.word, word + _SIZE, ~self.cluster[v].size[d])

    def whole_directions(self, v: int) -> int:
        """Return a bit for each direction that has a bound, and whose child is not dissolved."""
        directions = 0
        for d in range(3):
            size = atomic_load(self.word, _WORDS * v + _SIZE + d)
            directions |= ((size | atomic_load(self.word, _WORDS * v + _BOUND + d)) >= 0) << d
        return directions

    def load_dirty(self, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            self.prefetch_load(self.listed[ahead(i, stop)])
            atomic_store(self.dirty_bits, self.listed[i] >> 4, 0)
            self.load(self.listed[i])

    def load_afresh(self, v: int) -> None:
        self.listed[v], self.cluster[v].blocked = v, 0
        atomic_store(self.dirty_bits, v >> 4, 0)
        for d in range(3):
            self.cluster[v].child[d], self.cluster[v].size[d] = NONE, 0
        self.load(v)

    def set_neighbors(self, v: int, first: int, second: int, third: int) -> None:
        """Give a dissolved vertex the joints that it faces in the forest as it is."""
        # Both ends of a changed edge are dissolved, so an edge within a whole child is the same.
        if self.cluster[v].child[0] == NONE:
            self.cluster[v].bound[0] = first
        if self.cluster[v].child[1] == NONE:
            self.cluster[v].bound[1] = second
        if self.cluster[v].child[2] == NONE:
            self.cluster[v].bound[2] = third

    def find_levels(self, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            prefetch(self.cluster[self.listed[far_ahead(i, stop)]].up)
            v = self.spare[i] = self.listed[i]
            self.cluster[v].blocked = 0
            for d in range(3):  # This complements the sizes that are negative.
                self.cluster[v].size[d] ^= self.cluster[v].size[d] >> 31
            size, level = self.total(v), 0
            while size >= 2048:  # Each bit that the table has no room for is two levels.
                size, level = size >> 9, level + 18
            self.by_level.entry[i] = level + _LEVEL[size]

    def list_by_level(self, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            self.listed[self.by_level.entry[i]] = self.spare[i]

    # Step 4. Each round contracts an independent set of the vertices that are ready for it.

    def contract_all(self, few: bool) -> None:
        self.pending = self.done = self.unbalanced[0] = 0
        # `rounds` picks the limit. Greedy rounds count 2, 4, 6, and parallel ones 3, 4, 5.
        self.rounds = 2 if few else _FIRST_ROUND
        while self.done < self.count[0]:
            level = min(self.rounds, _LEVELS - 1)
            self.limit, stop = _LIMIT[level], self.by_level.bound[level + 1]
            self.steps += stop - self.done
            if few:
                self.contract_greedily(stop)
            else:
                self.contract_in_parallel(stop)
            self.rounds += 2 if few else 1  # A greedy round does as much as two parallel ones.
        if few:
            self.finish(0, self.done)

    def contract_greedily(self, stop: int) -> None:
        """Do a round in which each vertex that contracts blocks its neighbours."""
        done, limit, stamp = self.done, self.limit, self.rounds & 255
        for i in range(done, stop):
            v = self.listed[i]
            if self.is_ready(v, limit) & (self.cluster[v].blocked != stamp):
                self.contract(v)
                for d in range(3):
                    neighbor = holder_of(self.cluster[v].bound[d])
                    self.cluster[v if neighbor < 0 else neighbor].blocked = stamp
                self.listed[i], self.listed[done] = self.listed[done], v
                done += 1
        self.done = done

    def contract_in_parallel(self, stop: int) -> None:
        """Do a round in which a vertex contracts unless a ready neighbour has a higher priority.

        This is a pack of both the chosen and the waiting vertices. Its two passes are joined with
        the choosing and the contracting, which spares each round three forks.
        """
        lanes = self.lanes(2 * (stop - self.done))
        self.chosen = self.sum_ranges(body(self.choose), self.done, stop, lanes)
        self.for_ranges(body(self.contract_chosen), self.done, stop, lanes)
        self.done += self.chosen

    def choose(self, start: int, stop: int, lane: int) -> int:
        """Copy a range to `spare`, with the vertices that contract at its end. Count those."""
        limit, waiting, chosen = self.limit, start, stop - 1
        for i in range(start, stop):
            v, soon = self.listed[i], self.listed[ahead(i, stop)]
            prefetch(self.cluster[self.listed[far_ahead(i, stop)]].up)
            self.prefetch_bounds(soon if self.is_ready(soon, limit) else v)
            goes = self.is_ready(v, limit) and not self.is_outranked(v, self.rounds, limit)
            self.spare[waiting] = self.spare[chosen] = v  # Only one end moves on, with no branch.
            waiting, chosen = waiting + 1 - goes, chosen - goes
        return stop - waiting

    def is_ready(self, v: int, limit: int) -> bool:
        """Has a vertex fewer than three neighbours, and would its cluster be below the limit?"""
        first, second = self.cluster[v].bound[0], self.cluster[v].bound[1]
        has_room = (first == NONE) | (second == NONE) | (self.cluster[v].bound[2] == NONE)
        return has_room & (self.total(v) < limit)

    def is_outranked(self, v: int, round_: int, limit: int) -> bool:
        priority, outranked = _priority(v, round_), False
        for d in range(3):
            rival = holder_of(self.cluster[v].bound[d])
            rival = v if rival < 0 else rival
            higher = (rival != v) & (_priority(rival, round_) >= priority)
            outranked |= higher & self.is_ready(rival, limit)
        return outranked

    def contract_chosen(self, start: int, stop: int, lane: int) -> None:
        """List the vertices that a lane chose ahead of all that wait, and contract them."""
        before = self.sum_before[lane]
        first, chosen = self.done + before, self.sum_before[lane + 1] - before
        for i in range(start, stop - chosen):
            self.listed[i + self.chosen - before] = self.spare[i]
        for i in range(chosen):
            self.listed[first + i] = self.spare[stop - 1 - i]
        for i in range(first, first + chosen):
            prefetch(self.cluster[self.listed[far_ahead(i, first + chosen)]].up)
            self.prefetch_bounds(self.listed[ahead(i, first + chosen)])
            self.prefetch_children(self.listed[ahead(i, first + chosen)])
            self.contract(self.listed[i])
            self.finish(i, i + 1)

    def contract(self, v: int) -> None:
        """Put the cluster of a vertex into the joints that face it, which then face each other."""
        a, b, c = self.cluster[v].bound[0], self.cluster[v].bound[1], self.cluster[v].bound[2]
        first = max(a, b, c)
        second = a ^ b ^ c ^ first ^ NONE  # One of the three is NONE, so this leaves the other.
        self.fill(first, v, second)
        self.fill(second, v, first)

    def fill(self, joint: int, child: int, bound: int) -> None:
        if joint >= 0:
            self.cluster[holder_of(joint)].child[direction_of(joint)] = child
            self.cluster[holder_of(joint)].bound[direction_of(joint)] = bound
            self.cluster[holder_of(joint)].size[direction_of(joint)] = self.total(child)

    def finish(self, start: int, stop: int) -> None:
        """Give some new clusters their aggregates and heights, and their children a parent."""
        for i in range(start, stop):
            v = self.listed[i]
            self.summarize(v)
            height = self.cluster[v].height = 0
            for d in range(3):
                # The vertex itself stands in for a missing child, which spares a branch.
                child = v if self.cluster[v].child[d] == NONE else self.cluster[v].child[d]
                self.cluster[child].up = joint_of(v, d)
                height = max(height, self.cluster[child].height)
            self.cluster[v].up, self.cluster[v].height = NONE, height + 1
            if self.is_unbalanced(v):
                atomic_store(self.unbalanced, 0, 1)

    # Reading a cluster.

    def total(self, v: int) -> int:
        """Return the number of vertices in a cluster."""
        return 1 + self.cluster[v].size[0] + self.cluster[v].size[1] + self.cluster[v].size[2]

    def is_unbalanced(self, v: int) -> bool:
        """Is a cluster far taller than its size calls for?"""
        level = 2 * (self.cluster[v].height - _SLACK) // 3
        return (level > 0) & (self.total(v) < _LIMIT[min(max(level, 0), _LEVELS - 1)])

    def deepest(self, v: int) -> int:
        """Return the end of the longest downward path from a cluster."""
        while self.cluster[v].height > 1:
            for d in range(3):
                child = self.cluster[v].child[d]
                if child != NONE and self.cluster[child].height == self.cluster[v].height - 1:
                    v = child
                    break
        return v

    def prefetch_bounds(self, v: int) -> None:
        for d in range(3):  # During `uncover`, another lane may be writing a bound.
            bound = atomic_load(self.word, _WORDS * v + _BOUND + d)
            prefetch(self.cluster[max(holder_of(bound), 0)].up)

    def prefetch_children(self, v: int) -> None:
        for d in range(3):
            prefetch(self.cluster[max(self.cluster[v].child[d], 0)].up)


def _priority(v: int, round_: int) -> int:
    # One scrambling leaves long rising runs among neighbouring ids, which contract one by one.
    return scrambled(scrambled(blended(v, round_))) & 0x7FFFFFFF
