"""How an edge leaves the dendrogram, or rises in it: an unmerge of its spine.

An unmerge must know on which side of the edge each ancestor lies. It lists those of the smaller
side, or else filters the whole spine, by batch connectivity or by a tour of the forest.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base import encodings
from dynsld._base.constants import HEAVIEST, LIGHTEST, NONE, WALK
from dynsld._base.memory import Int32Array, int32s, int64s, resized, scratch, uint8s
from dynsld._base.parallel import Job
from dynsld._dendrogram.order import node_order
from dynsld._dendrogram.spines import Spines
from dynsld._forest.costs import Costs
from dynsld._forest.index import ForestIndex
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import (
        direction_of,
        first_of,
        holder_of,
        node_of,
        opposite,
        pair_of,
        port_of,
        second_of,
        side_of,
    )
    from dynsld._base.memory import prefetch


# Tells the two sides of an edge apart by touring the forest, for when it has no index.
#
# A cut that changes a large share of the parents takes a third of the time this way, and it spares
# the forest the time and the memory of an index.

_EXPLORE, _LABEL = range(2)


class Flood(Job):
    """Takes O(h + s) for a spine of h nodes and s edges on the smaller side."""

    def __init__(self, store: ForestStore, e: int, stop: int) -> None:
        Job.__init__(self, store.workers)
        self.store, self.edge, self.stop = store, e, stop
        self.seen = uint8s(store.nodes.used)  # One more than the side from which a tour came.
        self.spine = scratch(store.nodes.count)
        self.length = self.smaller = 0

    def run(self) -> tuple[Int32Array, Int32Array]:
        """Return the edge's spine below port `stop`, and the side on which each node lies."""
        self.spread(_EXPLORE, 2, min(self.lanes(self.store.nodes.count >> 3), 2))
        self.side = scratch(self.length)
        self.spread(_LABEL, self.length, self.lanes(self.length >> 3))
        return np.asarray(self.spine)[: self.length], np.asarray(self.side)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            if phase == _LABEL:
                toured = 1 if self.seen[node_of(self.spine[i])] == self.smaller + 1 else 0
                self.side[i] = self.smaller if toured else 1 - self.smaller
            elif i == 0:
                self.smaller = self.tour_both_sides()
            else:
                self.length = self.walk_spine()

    def tour_both_sides(self) -> int:
        """Take Euler tours of the two sides in step, and return the side that ends first."""
        left, right = self.turn(port_of(self.edge, 0)), self.turn(port_of(self.edge, 1))
        while node_of(left) != self.edge and node_of(right) != self.edge:
            self.seen[node_of(left)], self.seen[node_of(right)] = 1, 2
            left, right = self.turn(opposite(left)), self.turn(opposite(right))
        return 0 if node_of(left) == self.edge else 1

    def turn(self, port: int) -> int:
        """Return the next port round the same vertex, after the last the first."""
        after = self.store.edges.edge[node_of(port)].next[side_of(port)]
        if after != NONE:
            return after
        return self.store.edges.first[self.store.edges.edge[node_of(port)].end[side_of(port)]]

    def walk_spine(self) -> int:
        port, count = self.store.tree.node[self.edge].up, 0
        while port != self.stop:
            self.spine[count] = port
            port, count = self.store.tree.node[node_of(port)].up, count + 1
        return count


# Lists the ancestors of an edge that lie on one side of it, from the input's RC tree.
#
# They are the edges heavier than it and than everything in between. The search carries the grade of
# the heaviest edge passed so far and skips each cluster that holds nothing heavier. Every cluster
# that it enters holds an ancestor, so k of them take O((1 + k) log n) steps, however high the
# spine.

_FEW = 48
_TURN = 16  # The steps that one side takes at a time.
_ODDS = 8  # The side that looks smaller takes so many turns for each one of the other.
_FIRST_ROOM = 1024  # Enough for the climb to the root of any RC tree, and for any turn.
_CLOSED = HEAVIEST  # In place of a carry: nothing that lies this way counts.


class SideSearch:
    """Searches both sides in turn. The first to end gives `count` ancestors in `port`."""

    def __init__(self, index: ForestIndex) -> None:
        self.index = index
        self.favourite, self.other = _Side(index), _Side(index)
        self.port = int32s(0)  # Each ancestor, by its end that is nearer the edge.
        self.count = self.steps = self.turns = self.side = 0

    def start(self, e: int, limit: int) -> None:
        """Look for the ancestors of an edge, up to node `limit` if that is not NONE."""
        self.turns, self.side = 0, 1 - self.index.side_towards(e, NONE)
        grade = _CLOSED if limit == NONE else self.index.grade(port_of(limit, 0))
        self.favourite.start(port_of(e, self.side), grade)
        self.other.start(port_of(e, 1 - self.side), grade)

    def race(self, budget: int) -> int:
        """Go on until a side ends, and return it; NONE once `budget` steps have been taken."""
        while self.turns * _TURN < budget:
            self.turns += 1
            search = self.favourite if self.turns % (_ODDS + 1) else self.other
            self.steps += search.take_turn()
            if search.head == search.tail:
                self.sort(search)
                return self.side if search is self.favourite else 1 - self.side
        return NONE

    def sort(self, search: _Side) -> int:
        """Put what was found in the order of the spine: by grade, and then among near ties."""
        if search.count > len(self.port):
            self.port = int32s(2 * search.count)
        self.count = search.count
        if self.count > _FEW:
            np.asarray(search.found)[: self.count].sort()
        settled = self.insert_all(search, _FEW * _FEW + 4 * self.count)
        for i in range(self.count):
            self.port[i] = second_of(search.found[i])
        if not settled:
            ports = np.asarray(self.port)[: self.count]
            ports[:] = ports[node_order(self.index.nodes, encodings.node_of(ports), 1)]
        return 0

    def insert_all(self, search: _Side, moves: int) -> bool:
        """Insertion sort, which gives up after so many moves."""
        for i in range(1, self.count):
            item, at = search.found[i], i
            while at and self.precedes(item, search.found[at - 1]):
                search.found[at] = search.found[at - 1]
                at -= 1
            search.found[at] = item
            moves -= i - at
            if moves < 0:
                return False
        return True

    def precedes(self, a: int, b: int) -> bool:
        if first_of(a) != first_of(b):
            return a < b
        return self.index.nodes.precedes(node_of(second_of(a)), node_of(second_of(b)))


class _Side:
    """The edge need not be cut yet.

    The clusters to enter wait in a queue, so that their cache misses overlap. Each takes two
    entries: itself paired with the port from which it is entered, and the carry.
    """

    def __init__(self, index: ForestIndex) -> None:
        self.index = index
        self.found = int64s(0)  # Pairs of the high half of a key and a port.
        self.queue = int64s(0)
        self.start(NONE, _CLOSED)

    def start(self, port: int, limit: int) -> None:
        self.origin, self.limit = port, limit
        self.count = self.head = self.tail = 0

    def take_turn(self) -> int:
        """Enter some of the clusters that wait, and return how many."""
        if self.tail + _FIRST_ROOM > len(self.queue):
            self.queue = resized(self.queue, 2 * (self.tail + _FIRST_ROOM))
        if self.count + _FIRST_ROOM > len(self.found):
            self.found = resized(self.found, 2 * (self.count + _FIRST_ROOM))
        if self.tail == 0:
            self.climb(self.origin)
        steps = 0
        while steps < _TURN and self.head < self.tail:
            if self.head + 8 < self.tail:
                self.prefetch_children(first_of(self.queue[self.head + 8]))
            entry = self.queue[self.head]
            self.enter(first_of(entry), second_of(entry), self.queue[self.head + 1])
            self.head += 2
            steps += 1
        return steps

    def climb(self, c: int) -> None:
        """Go up from a port, and queue the clusters that hang from that way."""
        # The carries on reaching port c, and the far bound of the slot `source`.
        near, far, source = self.index.grade(c), _CLOSED, 2
        while near != _CLOSED or far != _CLOSED:
            up, to_parent, to_other = self.index.cluster[c].up, _CLOSED, _CLOSED
            prefetch(self.index.cluster[max(holder_of(up), 0)].up)
            self.prefetch_children(c)
            for slot in range(3):
                carry = far if slot == source else self.cross(c, slot, c, near)
                if self.index.cluster[c].bound[slot] == NONE:
                    continue
                if self.index.cluster[c].bound[slot] == up:
                    to_parent = carry
                else:
                    to_other = carry
            near, far, source, c = to_parent, to_other, direction_of(up), holder_of(up)

    def enter(self, c: int, origin: int, carry: int) -> None:
        entry = 1 if holder_of(self.index.cluster[c].bound[1]) == origin else 0
        entry = 2 if holder_of(self.index.cluster[c].bound[2]) == origin else entry
        carry = self.cross(c, entry, origin, carry)
        self.cross(c, 1 if entry == 0 else 0, c, carry)
        self.cross(c, 1 if entry == 2 else 2, c, carry)

    def cross(self, c: int, slot: int, origin: int, carry: int) -> int:
        """Search a slot of cluster `c` from the port `origin`; return the carry at its far end."""
        child = self.index.cluster[c].child[slot]
        if carry == _CLOSED or (child == NONE and slot != 2):
            return carry
        if child != NONE:
            if not self.beats(self.index.grades[child].top, carry):
                return carry
            self.queue[self.tail], self.queue[self.tail + 1] = pair_of(child, origin), carry
            self.tail += 2
            if self.tail - self.head <= 10:
                self.prefetch_children(child)
            passed = self.index.grades[child].path
        else:
            passed = pair_of(self.index.grades[c].half, node_of(c) + 1)
        if not self.beats(passed, carry):
            return carry
        if self.limit != _CLOSED and self.beats(passed, self.limit):
            return _CLOSED
        if child == NONE:
            prefetch(self.index.nodes.node[node_of(c)].up)
            self.found[self.count] = pair_of(first_of(passed), origin)
            self.count += 1
        return passed

    def beats(self, grade: int, other: int) -> bool:
        """Is an edge, or none, heavier than another?"""
        if first_of(grade) != first_of(other):
            return grade > other
        return grade != LIGHTEST and self.index.heavier(other, grade) != other

    def prefetch_children(self, c: int) -> None:
        for slot in range(3):
            prefetch(self.index.cluster[max(self.index.cluster[c].child[slot], 0)].up)


_FIRST_BUDGET = 64


class Cutter:
    """Finding the sides can fail, and comes before the first change."""

    def __init__(self, store: ForestStore, costs: Costs) -> None:
        self.store, self.tree, self.costs = store, store.tree, costs
        self.search = SideSearch(store.index)

    def cut(self, e: int) -> int:
        """Remove an edge."""
        side = self.find_smaller_side(e, NONE)
        if side == NONE:
            self.cut_by_filter(e)
        else:
            self.take_found(e, side)
            self.tree.finish_cut(e)
        self.store.remove_edge(e)
        if side != NONE and self.tree.taken < 0:  # Only a leaf has lost its ancestors.
            self.store.rental.evicted(e)
        else:
            self.store.rental.unmerged()
        return 0

    def raise_key(self, e: int, key: int, age: int) -> int:
        """Move an edge up to a later place in the order. The dendrogram must be ready."""
        tree = self.tree
        top = tree.climb(e, key, age, 0)
        above = tree.node[top].up
        if top != e:
            side = self.find_smaller_side(e, top)
            if side == NONE:
                side, found = 0, self.split_spine(e, above)[0]
                self.search.port, self.search.count = found.data, len(found)
            self.take_found(e, side)
            tree.finish_raise(e, side, top, above)
        tree.node[e].key, tree.nodes.age[e] = key, age
        self.store.rental.reordered(e)
        return 0

    def find_smaller_side(self, e: int, top: int) -> int:
        """List the ancestors up to `top` on one side of an edge, and return that side.

        Return NONE where filtering the whole spine is the way to go.
        """
        self.search.count = 0
        if self.tree.node[e].up == NONE or top == e:
            return 0
        if self.costs.strategy == WALK:
            return NONE
        for side in range(2):
            if self.store.edges.is_alone(port_of(e, side)):
                return side
        if self.costs.should_flood():
            return NONE
        self.store.refresh_index()
        self.search.start(e, top)
        side, budget = NONE, _FIRST_BUDGET
        while side == NONE and self.costs.worth_searching(e, top, budget):
            side, budget = self.search.race(budget), 2 * budget
        return side

    def take_found(self, e: int, side: int) -> None:
        self.tree.start_unmerge(e, side)
        for i in range(self.search.count):
            self.tree.take(self.search.port[i])

    def split_spine(self, e: int, stop: int) -> tuple[Int32Array, Int32Array]:
        """Return the ancestors of an edge below port `stop`, on its side 0 and on its side 1."""
        store, index = self.store, self.store.index
        store.rental.use_if_fresh()
        spines = self.new_spines()
        if self.costs.should_flood():
            spine, sides = Flood(store, e, stop).run()
            left, right = spines.partition(spine, sides, 0)
            self.costs.flooded(min(len(left), len(right)))
            return left, right
        spine = spines.extract(self.tree.node[e].up, stop)
        index.hide(e)
        try:
            store.refresh_index()
            return spines.partition(spine, index.roots(spine), index.root(port_of(e, 0)))
        finally:
            index.hide(NONE)

    def cut_by_filter(self, e: int) -> int:
        left, right = self.new_spines(), self.new_spines()
        left_spine, right_spine = self.split_spine(e, NONE)
        left.load(left_spine)
        right.load(right_spine)
        left.chain(self.tree.node[e].child[0])
        right.chain(self.tree.node[e].child[1])
        self.tree.release(e)
        return 0

    def new_spines(self) -> Spines:
        return Spines(self.store.rewiring, self.store.rental)
