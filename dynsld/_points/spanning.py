"""Finds edges of the minimum spanning forest of the sites: all of them, or one replacement.

An edge weighs the mutual reachability distance of its ends (Campello, Moulavi and Sander 2013).
Both algorithms read the sites' lists, and search from a site only when its bound leaves open that
an unlisted edge is the lightest.
"""

from __future__ import annotations

from math import inf

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import float64s, int32s, int64s, resized
from dynsld._forest.forest import Forest
from dynsld._points.metrics import REACHABILITY, heed_signals
from dynsld._points.neighbors import Heap
from dynsld._points.search import Index
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.encodings import first_of, node_of, opposite, pair_of, port_of, second_of
    from dynsld._base.memory import prefetch


class Boruvka:
    """Borůvka's algorithm, for sites that are all live and have fresh lists.

    In each round, every tree takes its lightest edge. A tree is known by the root of its set, which
    is also the label of its sites. The largest tree need not search: the others will reach it.
    """

    def __init__(self, index: Index) -> None:
        self.index, self.lists, self.count = index, index.lists, index.sites.count
        self.sets = UnionFind(self.count)
        # For each site: how many entries at the head of its list are in its own tree, a lower limit
        # of its unlisted edges to other trees, and the end of such an edge that weighs just that.
        self.passed, self.target = int32s(self.count), resized(int32s(0), self.count, NONE)
        self.floor = resized(self.lists.bound, self.lists.capacity)
        # For each tree: its lightest known edge, the least `floor` of its sites, and their number.
        self.best, self.ends = float64s(self.count), int64s(self.count)
        self.least_floor, self.size = float64s(self.count), int32s(self.count)

    def run(self, edges: Heap) -> None:
        """Append the weight of each edge to `edges`, with the pair of its newer and older site."""
        order, before = self.index.order(), NONE
        while edges.count > before:
            heed_signals()
            before = edges.count
            self.label_trees()
            for site in range(self.count):
                self.read_list(site)
            # Searches wait for as long as the lists alone let many trees merge.
            if self.merge(edges) > edges.count - before:
                self.search_all(order)
                self.merge(edges)

    def label_trees(self) -> None:
        self.largest = 0
        for site in range(self.count):
            tree = self.lists.label[site] = self.sets.find(site)
            if tree == site:  # The root is the first site of its set.
                self.best[tree], self.least_floor[tree], self.size[tree] = inf, inf, 0
            self.size[tree] += 1
            if self.size[tree] > self.size[self.largest]:
                self.largest = tree

    def read_list(self, site: int) -> None:
        lists, tree = self.lists, self.lists.label[site]
        if lists.core[site] == inf:
            return
        self.least_floor[tree] = min(self.least_floor[tree], self.floor[site])
        if self.target[site] != NONE and lists.label[self.target[site]] != tree:
            self.offer(site, self.target[site], self.floor[site])
        start = site * lists.stride
        for i in range(start + self.passed[site], start + lists.size[site]):
            if max(lists.distance[i], lists.core[site]) >= self.best[tree]:
                return
            other = lists.other[i]
            if lists.label[other] != tree:
                self.offer(site, other, lists.weight(site, other, lists.distance[i]))
            elif i == start + self.passed[site]:
                self.passed[site] += 1

    def offer(self, site: int, other: int, weight: float) -> None:
        tree = self.lists.label[site]
        if weight < self.best[tree]:
            self.best[tree], self.ends[tree] = weight, pair_of(max(site, other), min(site, other))

    def merge(self, edges: Heap) -> int:
        """Take the edges that are sure to be lightest, and count the trees that have to search."""
        unsure = 0
        for tree in range(self.count):
            if self.lists.label[tree] != tree:
                continue
            best, ends = self.best[tree], self.ends[tree]
            if best > self.least_floor[tree]:
                unsure += 1
            elif best < inf and self.sets.unite(first_of(ends), second_of(ends)):
                edges.append(best, ends)  # Only equal edges could have closed a cycle.
        return unsure

    def search_all(self, order: list[int]) -> None:
        """Make every tree but the largest sure of its lightest edge."""
        index, asking = self.index, []
        for site in order:
            index.label_changed(site)
            tree = self.lists.label[site]
            if tree != self.largest and self.floor[site] < self.best[tree]:
                asking.append(site)
        index.begin(index.sites.flat, asking)
        for i, site in enumerate(asking):
            tree = self.lists.label[site]
            self.least_floor[tree] = inf
            if self.floor[site] < self.best[tree]:
                index.aim(i)
                self.floor[site], self.target[site] = self.best[tree], NONE
                if index.find(REACHABILITY, 1, NONE, tree, self.best[tree]):
                    self.floor[site] = max(index.found.key[0], self.lists.core[site])
                    self.target[site] = index.found.item[0]
                    self.offer(site, self.target[site], self.floor[site])


_SEARCH = 1 << 62
_MOST_SEARCHES = 256
_LONG_WALK = 512  # After so many steps, it pays to ask the dendrogram which side is the smaller.


class Side:
    """The sites that Prim's algorithm has reached from one end of an edge.

    They are the first `count` of `member`. Of these, the first `spread` have had their forest edges
    read, the first `listed` their lists, and the index knows the label of the first `announced`.

    The heap holds ``~site`` for a forest edge to a site, the pair of its ends for any other edge,
    and ``_SEARCH + site`` for a site's bound. Among equal weights, they go in that order.
    """

    def __init__(self, capacity: int) -> None:
        self.heap, self.member = Heap(False), int32s(capacity)

    def start(self, label: int, level: float) -> None:
        self.label = label
        self.level = level  # The heaviest edge that has been followed.
        self.heap.count = self.count = self.spread = self.listed = self.announced = 0
        self.work = self.least_work = 0  # The steps so far, and those that it is known to need.
        self.batch = 1  # So many searches may go at once. It doubles each time.


class Replacement:
    """Finds the lightest edge that can take the place of one forest edge, whose weight is to rise.

    Prim's algorithm runs from both ends of that edge, and the side that has worked less goes next.
    Forest edges win ties. So an edge from outside the forest can come to the top only if it leads
    to the other side: within one side, the forest has a path that is no heavier.

    For example, take the points 0, 1, 3, 4 and 6 on a line, and remove 3. Its edges rise to
    infinity one by one, the heavier first, and until then it stays in the forest::

        0 --1-- 1 --2-- (3) --1-- 4 --2-- 6

    For the edge from 1 to 3, the left side follows the forest from 1 to 0, and the right side from
    3 to 4 and 6. The lightest edge that then waits on either side is the listed one from 1 to 4,
    which weighs 3 and is the replacement. Had the bounds of 0 and 1 been below 3, each would first
    have searched for its nearest site outside the left side. Next the edge from 3 to 4 rises. The
    side of 3 has nothing to follow, so the edge is cut, and the point is gone.
    """

    def __init__(self, index: Index) -> None:
        self.index, self.lists, self.sites = index, index.lists, index.sites
        self.left, self.right = Side(self.lists.capacity), Side(self.lists.capacity)

    def run(self, forest: Forest, e: int, limit: float, allowance: int) -> int:
        """Look for an edge lighter than `limit`, and return the work that this took.

        The result is `weight` and the sites `u` and `v`, which are NONE if there is no such edge.
        It means nothing if the work exceeds `allowance`.
        """
        left, right = self.left, self.right
        self.forest, self.edge, self.former = forest, e, self.sites.codec.value(forest.key(e))
        self.weight, self.u, self.v = limit, NONE, NONE
        left.start(self.lists.new_label(), self.former)
        right.start(self.lists.new_label(), self.former)
        self.join(left, self.sites.site[forest.end(e, 0)])
        self.join(right, self.sites.site[forest.end(e, 1)])
        while self.weight > self.former and left.work + right.work <= allowance:
            if left.work + right.work > _LONG_WALK and not left.least_work:
                left.least_work = 2 * forest.size(forest.below(port_of(e, 0)))
                right.least_work = 2 * forest.size(forest.below(port_of(e, 1)))
            is_left = max(left.work, left.least_work) <= max(right.work, right.least_work)
            if not self.step(left if is_left else right):
                break
        return left.work + right.work

    def step(self, side: Side) -> bool:
        """Do a little, or return False if this side has no way out below `weight`."""
        side.work += 1
        if side.spread < side.count:
            self.prefetch_forest(side)
            side.spread += 1
            self.read_forest(side, side.member[side.spread - 1])
        elif side.listed < side.count:
            side.listed += 1
            self.read_list(side, side.member[side.listed - 1])
        elif not side.heap.count or side.heap.key[0] >= self.weight:
            return False
        elif side.heap.item[0] >= _SEARCH:
            self.search(side)
        else:
            self.follow(side)
        return True

    def join(self, side: Side, site: int) -> None:
        self.lists.label[site], side.member[side.count] = side.label, site
        side.count += 1

    def prefetch_forest(self, side: Side) -> None:
        """Fetch, in stages, the first edges of the sites whose turn is about to come."""
        edges, sites, last = self.forest.edges, self.sites, side.count - 1
        prefetch(sites.hub[side.member[min(side.spread + 9, last)]])
        prefetch(edges.first[sites.hub[side.member[min(side.spread + 6, last)]]])
        e = node_of(edges.first[sites.hub[side.member[min(side.spread + 3, last)]]])
        prefetch(edges.edge[e].live)
        prefetch(self.forest.nodes.node[e].up)

    def read_forest(self, side: Side, site: int) -> None:
        edges = self.forest.edges
        port = edges.first[self.sites.hub[site]]
        while port != NONE:
            other = self.sites.site[edges.vertex(opposite(port))]
            if node_of(port) != self.edge and self.lists.label[other] != side.label:
                weight = self.sites.codec.value(self.forest.key(node_of(port)))
                if weight <= side.level:
                    self.join(side, other)
                else:
                    side.heap.push(weight, ~other)
            port = edges.following(port)

    def read_list(self, side: Side, site: int) -> None:
        lists = self.lists
        if lists.bound[site] < self.weight and lists.core[site] != inf:
            side.heap.push(max(lists.bound[site], side.level), _SEARCH + site)
        # A search that is due at once finds all that the list could tell.
        if lists.core[site] >= self.weight or lists.bound[site] < self.former:
            return
        for i in range(site * lists.stride, site * lists.stride + lists.size[site]):
            other = lists.other[i]
            if lists.label[other] != side.label and self.sites.copies[other]:
                weight = lists.weight(site, other, lists.distance[i])
                if weight < self.weight:
                    side.heap.push(weight, pair_of(site, other))

    def follow(self, side: Side) -> None:
        """Take the edge at the top of the heap."""
        weight, item = side.heap.key[0], side.heap.pop()
        site, other = first_of(item), ~item if item < 0 else second_of(item)
        if self.lists.label[other] == side.label:
            return
        side.level = max(side.level, weight)
        if item < 0:
            self.join(side, other)
        elif not self.consider(site, other, weight):
            # Only a function whose rounding is not symmetric gets here. The site is passed over.
            if self.forest.connected(self.sites.hub[site], self.sites.hub[other]):
                self.join(side, other)
            self.lists.label[other] = side.label

    def consider(self, site: int, other: int, weight: float) -> bool:
        """Return whether an edge leads to the other side, and keep it if it is the best so far."""
        a, b = self.sites.hub[site], self.sites.hub[other]
        if not (self.forest.connected(a, b) and self.forest.separates(self.edge, a, b)):
            return False
        # No edge is lighter than the path that it spans, whatever a function's rounding says.
        weight = max(weight, self.sites.codec.value(self.forest.key(self.forest.bottleneck(a, b))))
        if weight < self.weight:
            self.weight, self.u, self.v = weight, min(site, other), max(site, other)
        return True

    def search(self, side: Side) -> None:
        """Find the nearest site outside for some of the sites whose bounds have come to the top."""
        index, heap = self.index, side.heap
        asking: list[int] = []
        while len(asking) < side.batch and heap.count and heap.item[0] >= _SEARCH:
            asking.append(heap.pop() - _SEARCH)
        side.batch = min(2 * side.batch, _MOST_SEARCHES)
        side.work += len(asking) * index.cost(self.sites.live)
        index.prepare()
        for i in range(side.announced, side.count):
            if self.sites.copies[side.member[i]]:
                index.label_changed(side.member[i])
        side.announced = side.count
        index.begin(self.sites.flat, asking)
        for i, site in enumerate(asking):
            index.aim(i)
            if index.find(REACHABILITY, 1, NONE, side.label, self.weight):
                other, weight = index.found.item[0], max(index.found.key[0], self.lists.core[site])
                if weight < self.weight and not self.consider(site, other, weight):
                    # That site will join this side. Then the next one outside has to be found.
                    heap.push(weight, pair_of(site, other))
                    heap.push(weight, _SEARCH + site)
