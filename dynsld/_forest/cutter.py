"""How an edge leaves the dendrogram, or rises in it: an unmerge of its spine.

This is the paper's Delete (Section 3.1, Algorithm 2, Theorem 1.1). A cut parts a tree in two, and
each ancestor of the edge lies on one of the two sides. The ancestors on a side, in their old order,
become the spine above the edge's child on that side. No other node changes its parent.

So an unmerge must know the side of each ancestor. There are three ways to find it.

- The *filter* is the paper's. It lists the whole spine, cuts the edge in the forest's RC tree, and
  asks for the tree of every ancestor in one batch. That takes O(h log(1 + n/h)) work, and runs on
  threads as in Theorem 1.3.
- `AncestorSearch` departs from the paper. It searches both sides, and the first to finish lists
  its k ancestors in O((1 + k) log n). Only those are taken out of the spine. It gives way to the
  filter once it has cost as much.
- `SideTour` takes the place of the filter's RC tree while the forest has none.

A root, and an edge that has no other at one of its ends, need none of these. Otherwise ``"walk"``
always filters, and the other strategies search, unless `Costs.should_tour` says to tour.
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
    from dynsld._base.pool import body

_FIRST_BUDGET = 64  # A search takes so many steps before it asks whether the filter is cheaper.
_TURN = 16  # One side of a search takes so many steps at a time.
_ODDS = 8  # The side that looks smaller takes so many turns for each one of the other.
_FEW = 48  # So many ancestors are sorted by insertion alone.
_FIRST_ROOM = 1024  # This is more than any turn adds to a list, besides the first one's climb.
# The spine index forgets a side that has at most so many nodes, and 4 more for each ancestor.
_FORGOTTEN, _MOST_FORGOTTEN = 32, 1024
_CLOSED = HEAVIEST  # As the heaviest grade so far, it says that nothing this way is an ancestor.


class Cutter:
    """Finding the sides can fail, so it comes before the first change."""

    def __init__(self, store: ForestStore, costs: Costs) -> None:
        self.store, self.tree, self.costs = store, store.tree, costs
        self.search = AncestorSearch(store.index)

    def cut(self, e: int) -> None:
        """Remove an edge."""
        self.store.policy.use_if_fresh()  # What an earlier call could use says nothing of this one.
        side = self.search_smaller_side(e, NONE)
        if side == NONE:
            self.cut_by_filter(e)
            self.store.policy.unmerged()
        else:
            self.take_out_ancestors(e, side)
            self.tree.finish_cut(e)
            self.store.policy.removed(e)
            limit = min(_FORGOTTEN + 4 * self.search.count, _MOST_FORGOTTEN)
            self.store.forget_tree(self.tree.taken, limit)
        self.store.remove_edge(e)

    def raise_key(self, e: int, key: int, age: int) -> None:
        """Make an edge heavier, which unmerges only the ancestors that it passes.

        The caller must have prepared the spine index.
        """
        tree = self.tree
        top = tree.climb(e, key, age, 0)
        above = tree.node[top].up
        if top != e:
            side = self.search_smaller_side(e, top)
            if side == NONE:
                side, found = 0, self.filter_spine(e, above)[0]
                self.search.port, self.search.count = found.data, len(found)
            self.take_out_ancestors(e, side)
            tree.finish_raise(e, side, top, above)
        tree.node[e].key, tree.nodes.age[e] = key, age
        self.store.policy.reordered(e)

    def search_smaller_side(self, e: int, top: int) -> int:
        """List the ancestors up to `top`, or all for NONE, on one side of an edge.

        Return that side, or NONE if the filter is to be used instead.
        """
        self.search.count = 0
        if self.tree.node[e].up == NONE or top == e:
            return 0
        if self.costs.strategy == WALK:
            return NONE
        for side in range(2):
            if self.store.edges.is_alone(port_of(e, side)):
                return side
        if self.costs.should_tour():
            return NONE
        self.store.refresh_index()
        self.search.start(e, top)
        side, budget = NONE, _FIRST_BUDGET
        while side == NONE and self.costs.worth_searching(e, top, budget):
            side, budget = self.search.race(budget), 2 * budget
        return side

    def take_out_ancestors(self, e: int, side: int) -> None:
        self.tree.start_unmerge(e, side)
        for i in range(self.search.count):
            self.tree.take(self.search.port[i])

    def cut_by_filter(self, e: int) -> None:
        left, right = Spines(self.store.rewiring), Spines(self.store.rewiring)
        left_spine, right_spine = self.filter_spine(e, NONE)
        left.load(left_spine)  # Only loading can fail, so both are loaded before either is chained.
        right.load(right_spine)
        left.chain(self.tree.node[e].child[0])
        right.chain(self.tree.node[e].child[1])
        self.tree.release(e)

    def filter_spine(self, e: int, stop: int) -> tuple[Int32Array, Int32Array]:
        """Return the ancestors of an edge below port `stop`, on its side 0 and on its side 1."""
        store, spines = self.store, Spines(self.store.rewiring)
        store.policy.use_if_fresh()
        if self.costs.should_tour():
            spine, sides = SideTour(store, e, stop).run()
            left, right = spines.partition(spine, sides)
            self.costs.toured(min(len(left), len(right)))
            return left, right
        limit = store.policy.longest_walk(e, e)
        if limit < store.nodes.count:  # No spine is longer than that.
            store.walk_or_catch_up(e, stop, limit)
        spine = spines.extract(self.tree.node[e].up, stop)
        store.index.hide(e)
        try:
            store.refresh_index()
            apart = store.index.roots(spine) != store.index.root(port_of(e, 0))
            return spines.partition(spine, apart.astype(np.int32))
        finally:
            store.index.hide(NONE)


class AncestorSearch:
    """Lists the ancestors of an edge that lie on one of its sides, from the forest's RC tree.

    An edge is an ancestor exactly if it is heavier than the cut edge, and than every edge on the
    path between the two. Here the edge of weight 3 is cut from a path:

        o -8- o -2- o -5- o -3- o -1- o -9- o -4- o -6- o

    Going left, 5 and 8 are the heaviest so far, and 2 is not. Going right, only 9 is. So the spine
    3, 5, 8, 9 unmerges into the spines (5, 8) and (9), and either is enough to do that.

    The search spreads out from the edge, and carries the heaviest weight that it has passed. It
    skips each RC cluster that holds nothing heavier, such as one made of the edges 4 and 6. Every
    cluster that it enters holds an ancestor, so k of them take O((1 + k) log n) steps.

    The two sides take turns, and the one that looks smaller takes most of them. The first to end
    leaves its `count` ancestors in `port`, lightest first, each by its end that is nearer the edge.
    That is the port by which the spine enters it.
    """

    def __init__(self, index: ForestIndex) -> None:
        self.index = index
        self.smaller, self.larger = _OneSide(index), _OneSide(index)  # As far as `start` can tell.
        self.port = int32s(0)
        self.count = self.steps = self.turns = self.side = 0

    def start(self, e: int, limit: int) -> None:
        """Look for the ancestors of an edge, up to node `limit` if that is not NONE."""
        self.turns, self.side = 0, 1 - self.index.side_towards(e, NONE)
        grade = _CLOSED if limit == NONE else self.index.grade(port_of(limit, 0))
        self.smaller.start(port_of(e, self.side), grade)
        self.larger.start(port_of(e, 1 - self.side), grade)

    def race(self, budget: int) -> int:
        """Go on until a side ends and return it, or return NONE after `budget` steps in all."""
        while self.turns * _TURN < budget:
            self.turns += 1
            search = self.smaller if self.turns % (_ODDS + 1) else self.larger
            self.steps += search.take_turn()
            if search.head == search.tail:
                self.sort(search)
                return self.side if search is self.smaller else 1 - self.side
        return NONE

    def sort(self, search: _OneSide) -> None:
        """Sort what was found by the high halves of the keys, and then settle the near ties."""
        if search.count > len(self.port):
            self.port = int32s(2 * search.count)
        self.count = search.count
        if self.count > _FEW:
            np.asarray(search.found)[: self.count].sort()
        settled = self.sort_by_insertion(search, _FEW * _FEW + 4 * self.count)
        for i in range(self.count):
            self.port[i] = second_of(search.found[i])
        if not settled:
            ports = np.asarray(self.port)[: self.count]
            ports[:] = ports[node_order(self.index.nodes, encodings.node_of(ports), 1)]

    def sort_by_insertion(self, search: _OneSide, moves: int) -> bool:
        """Return False, with the sort unfinished, if it takes more than so many moves."""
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


class _OneSide:
    """The search on one side of an edge, which need not be cut yet.

    The RC clusters to enter wait in a queue, so that their cache misses overlap. Each takes two
    entries: itself paired with the bound from which it is entered, and the grade of the heaviest
    edge on the way to that bound.
    """

    def __init__(self, index: ForestIndex) -> None:
        self.index = index
        self.found = int64s(0)  # Each ancestor is a pair of the high half of its key and its port.
        self.queue = int64s(0)

    def start(self, port: int, limit: int) -> None:
        self.origin, self.limit = port, limit  # A limit of `_CLOSED` is no limit.
        self.count = self.head = self.tail = 0

    def take_turn(self) -> int:
        """Enter some of the clusters that wait, and return how many."""
        room = _FIRST_ROOM
        if self.tail == 0:  # The climb may queue the three children of each cluster on its way.
            room += 6 * self.index.cluster[self.index.root(self.origin)].height
        if self.tail + room > len(self.queue):
            self.queue = resized(self.queue, 2 * (self.tail + room))
        if self.count + room > len(self.found):
            self.found = resized(self.found, 2 * (self.count + room))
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
        """Go up the RC tree from a port, and queue the clusters that hang from that way."""
        # `near` is the heaviest grade on the way to the vertex c. `far` is that on the way to its
        # bound in the direction `source`, from which the climb has come. At first that direction
        # crosses the cut edge, so it is closed.
        near, far, source = self.index.grade(c), _CLOSED, 2
        while near != _CLOSED or far != _CLOSED:
            up, to_parent, to_other = self.index.cluster[c].up, _CLOSED, _CLOSED
            prefetch(self.index.cluster[max(holder_of(up), 0)].up)
            self.prefetch_children(c)
            for d in range(3):
                heaviest = far if d == source else self.cross(c, d, c, near)
                if self.index.cluster[c].bound[d] == NONE:
                    continue
                if self.index.cluster[c].bound[d] == up:
                    to_parent = heaviest
                else:
                    to_other = heaviest
            near, far, source, c = to_parent, to_other, direction_of(up), holder_of(up)

    def enter(self, c: int, origin: int, heaviest: int) -> None:
        """Cross the child between the bound `origin` and the vertex `c`, and then the other two."""
        entry = 1 if holder_of(self.index.cluster[c].bound[1]) == origin else 0
        entry = 2 if holder_of(self.index.cluster[c].bound[2]) == origin else entry
        heaviest = self.cross(c, entry, origin, heaviest)
        self.cross(c, 1 if entry == 0 else 0, c, heaviest)
        self.cross(c, 1 if entry == 2 else 2, c, heaviest)

    def cross(self, c: int, direction: int, origin: int, heaviest: int) -> int:
        """Search a child or an edge of `c` from `origin`. Return the heaviest grade beyond it."""
        child = self.index.cluster[c].child[direction]
        if heaviest == _CLOSED or (child == NONE and direction != 2):
            return heaviest
        if child != NONE:
            if not self.beats(self.index.grades[child].top, heaviest):
                return heaviest
            self.queue[self.tail], self.queue[self.tail + 1] = pair_of(child, origin), heaviest
            self.tail += 2
            if self.tail - self.head <= 10:
                self.prefetch_children(child)
            passed = self.index.grades[child].path
        else:
            passed = pair_of(self.index.grades[c].half, node_of(c) + 1)
        if not self.beats(passed, heaviest):
            return heaviest
        if self.limit != _CLOSED and self.beats(passed, self.limit):
            return _CLOSED
        if child == NONE:
            prefetch(self.index.nodes.node[node_of(c)].up)
            self.found[self.count] = pair_of(first_of(passed), origin)
            self.count += 1
        return passed

    def beats(self, grade: int, other: int) -> bool:
        """Is an edge heavier than another? The first may be `LIGHTEST`, for no edge."""
        if first_of(grade) != first_of(other):
            return grade > other
        return grade != LIGHTEST and self.index.heavier(other, grade) != other

    def prefetch_children(self, c: int) -> None:
        for d in range(3):
            prefetch(self.index.cluster[max(self.index.cluster[c].child[d], 0)].up)


class SideTour(Job):
    """Tells the two sides of an edge apart with no index, by an Euler tour of the smaller one.

    It takes O(h + s) for a spine of h nodes and s edges on that side. A cut that changes a large
    share of the parents takes a third of the time this way, and the forest is spared the time and
    the memory of an index. One lane tours while another walks the spine.
    """

    def __init__(self, store: ForestStore, e: int, stop: int) -> None:
        Job.__init__(self, store.workers)
        self.store, self.edge, self.stop = store, e, stop
        self.seen = uint8s(store.nodes.used)  # An edge has the side that toured it plus one, or 0.
        self.spine = scratch(store.nodes.count)

    def run(self) -> tuple[Int32Array, Int32Array]:
        """Return the edge's spine below port `stop`, and the side on which each node lies."""
        self.for_each(body(self.explore), 2, min(self.lanes(self.store.nodes.count >> 3), 2))
        self.side = scratch(self.length)
        self.for_ranges(body(self.label), 0, self.length, self.lanes(self.length >> 3))
        return np.asarray(self.spine)[: self.length], np.asarray(self.side)

    def explore(self, i: int) -> None:
        if i == 0:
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
        """Return the next port round the same vertex. After the last comes the first."""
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

    def label(self, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            toured = self.seen[node_of(self.spine[i])] == self.smaller + 1
            self.side[i] = self.smaller if toured else 1 - self.smaller
