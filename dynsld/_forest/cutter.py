"""How an edge leaves the dendrogram, or rises in it: an unmerge of its spine.

This is the paper's Delete (Section 3.1, Algorithm 2, Theorem 1.1). A cut parts a tree in two, and
each ancestor of the edge lies on one of the two sides. The ancestors on a side, in their old order,
become the spine above the edge's child on that side. No other node changes its parent.

So an unmerge must know the side of each ancestor. There are four ways to find it.

- The *filter* is the paper's. It lists the whole spine, cuts the edge in the forest's RC tree, and
  asks for the tree of every ancestor in one batch. That takes O(h log(1 + n/h)) work, and runs on
  threads as in Theorem 1.3.
- `AncestorSearch` departs from the paper. It searches both sides, and the first to finish lists
  its k ancestors in O((1 + k) log n). Only those are taken out of the spine. It gives way to the
  filter once it has cost as much.
- Before that, the same search walks the forest itself, in O(s) for s edges on the smaller side.
  Most cuts have a small side, and so need no RC tree. `Costs` says how far the walk may go.
- A walk that finds a large share of all nodes to be ancestors gives way to the filter too, which
  needs no sort. An Euler tour of the smaller side then takes the place of the filter's RC tree,
  unless the tree could catch up sooner.

A root needs none of these. Otherwise ``"walk"`` always filters, and the other strategies search.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base import encodings
from dynsld._base.constants import HEAVIEST, LIGHTEST, NONE, WALK
from dynsld._base.memory import Int32Array, int32s, int64s, resized, scratch, uint8s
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

_FIRST_BUDGET = 64  # A search takes so many steps before it asks whether the filter is cheaper.
_TURN = 16  # One side of a search takes so many steps at a time.
_ODDS = 8  # The side that looks smaller takes so many turns for each one of the other.
_FEW = 48  # So many ancestors are sorted by insertion alone.
_FILTERED_SHARE = 16  # A walk gives way once one node in so many is among the ancestors it found.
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
                side, found = 0, self.filter_spine(e, above, key)[0]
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
        self.search.start(e, top, True)
        side, budget = self.search.race(_FIRST_BUDGET), _FIRST_BUDGET
        if side == NONE:
            side = self.search.race(self.costs.longest_side_walk())
        if side != NONE:
            self.costs.walked(self.search.turns, self.search.count)
        elif not self.search.found_too_many():  # The walk was too long, so the index takes over.
            self.store.refresh_index()
            self.search.start(e, top, False)
            while side == NONE and self.costs.worth_searching(e, top, budget):
                side, budget = self.search.race(budget), 2 * budget
        return side

    def take_out_ancestors(self, e: int, side: int) -> None:
        self.tree.start_unmerge(e, side)
        for i in range(self.search.count):
            self.tree.take(self.search.port[i])

    def cut_by_filter(self, e: int) -> None:
        left, right = Spines(self.store.rewiring), Spines(self.store.rewiring)
        left_spine, right_spine = self.filter_spine(e, NONE, HEAVIEST)
        left.load(left_spine)  # Only loading can fail, so both are loaded before either is chained.
        right.load(right_spine)
        left.chain(self.tree.node[e].child[0])
        right.chain(self.tree.node[e].child[1])
        self.tree.release(e)

    def filter_spine(self, e: int, stop: int, key: int) -> tuple[Int32Array, Int32Array]:
        """Return the ancestors of an edge below port `stop`, on its side 0 and on its side 1.

        None of them is heavier than `key`.
        """
        store, spines = self.store, Spines(self.store.rewiring)
        store.policy.use_if_fresh()
        store.walk_or_catch_up(e, key)
        spine = spines.extract(self.tree.node[e].up, stop)
        if self.search.found_too_many() and self.costs.longest_side_walk() >= store.nodes.count:
            left, right = spines.partition(spine, self.search.tour(e, spine.data))
            self.costs.walked(max(self.search.turns, len(spine)), min(len(left), len(right)))
            return left, right
        store.index.hide(e)
        try:
            store.refresh_index()
            apart = store.index.roots(spine) != store.index.root(port_of(e, 0))
            return spines.partition(spine, apart.astype(np.int32))
        finally:
            store.index.hide(NONE)


class AncestorSearch:
    """Lists the ancestors of an edge that lie on one of its sides.

    An edge is an ancestor exactly if it is heavier than the cut edge, and than every edge on the
    path between the two. Here the edge of weight 3 is cut from a path:

        o -8- o -2- o -5- o -3- o -1- o -9- o -4- o -6- o

    Going left, 5 and 8 are the heaviest so far, and 2 is not. Going right, only 9 is. So the spine
    3, 5, 8, 9 unmerges into the spines (5, 8) and (9), and either is enough to do that.

    The search spreads out from the edge, and carries the heaviest weight that it has passed. If it
    is `walking`, it crosses every edge. Otherwise the forest's RC tree must be fresh, and it skips
    each RC cluster that holds nothing heavier, such as one made of the edges 4 and 6. Every cluster
    that it enters holds an ancestor, so k of them take O((1 + k) log n) steps.

    The two sides take turns, and if the RC tree makes one look smaller, that takes most of them.
    The first to end leaves its `count` ancestors in `port`, lightest first, each by its end that is
    nearer the edge. That is the port by which the spine enters it.
    """

    def __init__(self, index: ForestIndex) -> None:
        self.index = index
        self.smaller, self.larger = _OneSide(index), _OneSide(index)  # As far as `start` can tell.
        self.port = int32s(0)
        self.count = self.steps = self.turns = self.side = self.most = 0

    def start(self, e: int, limit: int, walking: bool) -> None:
        """Look for the ancestors of an edge, up to node `limit` if that is not NONE."""
        self.turns, self.walking = 0, walking
        self.most = self.index.grain() + self.index.nodes.count // _FILTERED_SHARE
        self.side = 0 if self.walking else 1 - self.index.side_towards(e, NONE)
        self.smaller.start(port_of(e, self.side), limit)
        self.larger.start(port_of(e, 1 - self.side), limit)

    def race(self, budget: int) -> int:
        """Go on until a side ends and return it, or return NONE after `budget` steps in all.

        A walk also returns NONE once it has `found_too_many`.
        """
        # A walk takes single steps in turn, so that the cache misses of the two sides overlap.
        turn, odds = 1 if self.walking else _TURN, 1 if self.walking else _ODDS
        while self.turns * turn < budget and not self.found_too_many():
            self.turns += 1
            search = self.smaller if self.turns % (odds + 1) else self.larger
            self.steps += search.take_step() if self.walking else search.take_turn()
            if search.head == search.tail:
                self.sort(search)
                return self.side if search is self.smaller else 1 - self.side
        return NONE

    def found_too_many(self) -> bool:
        """Has a walk found so many ancestors that the filter beats sorting them on one thread?"""
        return self.smaller.count + self.larger.count > self.most and self.walking

    def tour(self, e: int, ports: memoryview) -> Int32Array:
        """Return the side of an edge on which each port lies, in at most n more `turns`.

        The Euler tours of the two sides go in step, and mark their ports with their side plus one.
        They keep no queue and read no key, which makes them several times as fast as the walk.
        """
        marks, sides = uint8s(2 * self.index.nodes.used), scratch(len(ports))
        left, right = self.next_around(port_of(e, 0)), self.next_around(port_of(e, 1))
        while node_of(left) != e and node_of(right) != e:
            marks[left], marks[right], self.turns = 1, 2, self.turns + 1
            left, right = self.next_around(opposite(left)), self.next_around(opposite(right))
        ended = 0 if node_of(left) == e else 1  # Only this side is marked in full.
        for i in range(len(ports)):
            sides[i] = ended if marks[ports[i]] == ended + 1 else 1 - ended
        return np.asarray(sides)

    def next_around(self, port: int) -> int:
        """Return the next port round the same vertex. After the last comes the first."""
        row, side = self.index.edges.edge[node_of(port)], side_of(port)
        if row.next[side] != NONE:
            return row.next[side]
        # A leaf is known by its row alone, which saves a cache miss.
        return port if row.previous[side] == NONE else self.index.edges.first[row.end[side]]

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
    edge on the way to that bound. In a walk, ports wait there instead, each paired with the
    direction in which the walk goes on round its vertex.
    """

    def __init__(self, index: ForestIndex) -> None:
        self.index = index
        self.found = int64s(0)  # Each ancestor is a pair of the high half of its key and its port.
        self.queue, self.count = int64s(0), 0

    def start(self, port: int, limit: int) -> None:
        self.origin, self.limit = port, _CLOSED if limit == NONE else self.grade(limit)
        self.count = self.head = self.tail = 0

    def grade(self, e: int) -> int:
        """Return the grade of an edge from its node, since the index may lag."""
        return pair_of(first_of(self.index.nodes.node[e].key), e + 1)

    def make_room(self, room: int) -> None:
        """Let both lists take so many more entries."""
        if self.tail + room > len(self.queue):
            for i in range(self.head, self.tail):  # What is done with makes way for what waits.
                self.queue[i - self.head] = self.queue[i]
            self.head, self.tail = 0, self.tail - self.head
            if 2 * (self.tail + room) > len(self.queue):
                self.queue = resized(self.queue, 3 * (self.tail + room))
        if self.count + room > len(self.found):
            self.found = resized(self.found, 2 * (self.count + room))

    # The walk of the forest itself.

    def take_step(self) -> int:
        """Cross the edge of the port that is next in the queue, which counts as one step."""
        self.make_room(_FIRST_ROOM)
        if self.tail == 0:
            self.spread(self.origin, self.grade(node_of(self.origin)))
            return 1
        entry, heaviest = self.queue[self.head], self.queue[self.head + 1]
        port, self.head = first_of(entry), self.head + 2
        self.queue_neighbor(port, second_of(entry), heaviest)
        passed = self.grade(node_of(port))
        if self.limit == _CLOSED or not self.beats(passed, self.limit):
            if self.beats(passed, heaviest):
                self.found[self.count], heaviest = pair_of(first_of(passed), port), passed
                self.count += 1
            self.spread(opposite(port), heaviest)
        return 1

    def spread(self, port: int, heaviest: int) -> None:
        """Arrive at a vertex by a port, and go round it in both directions."""
        self.queue_neighbor(port, 0, heaviest)
        self.queue_neighbor(port, 1, heaviest)

    def queue_neighbor(self, port: int, direction: int, heaviest: int) -> None:
        """Queue the port before or after one, round the same vertex, if there is such a port."""
        row = self.index.edges.edge[node_of(port)]
        neighbor = row.next[side_of(port)] if direction else row.previous[side_of(port)]
        prefetch(self.index.edges.edge[max(node_of(neighbor), 0)].live)
        prefetch(self.index.nodes.node[max(node_of(neighbor), 0)].up)
        self.queue[self.tail], self.queue[self.tail + 1] = pair_of(neighbor, direction), heaviest
        self.tail += 0 if neighbor == NONE else 2

    # The search of the RC tree.

    def take_turn(self) -> int:
        """Enter some of the clusters that wait, and return how many."""
        if self.tail == 0:  # The climb may queue the three children of each cluster on its way.
            self.make_room(6 * self.index.cluster[self.index.root(self.origin)].height)
            self.climb(self.origin)
        self.make_room(_FIRST_ROOM)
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
