"""Finds the edge that takes the place of one that leaves the spanning forest.

Three searches take turns, and narrow one range of weights. Two are Prim's, from the ends of the
gap; they are quick if a cluster there is small. The third tests the spare edges from the bottom
of the range upwards; it is quick if few lie between the old edge and its replacement.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

import cython

from dynsld._base.constants import HEAVIEST, NONE
from dynsld._base.memory import int32s, int64s, table
from dynsld._dendrogram.tree import Nodes
from dynsld._edges.adjacency import Adjacency
from dynsld._graph.constants import SPANNING, UNDECIDED
from dynsld._graph.store import GraphStore, Shortlists

if not cython.compiled:
    from dynsld._base.encodings import node_of, opposite
    from dynsld._base.memory import prefetch


# The search for a replacement that starts at one end of the gap.
#
# Prim's algorithm takes only edges of the minimum spanning forest. Started at one end of the gap,
# it therefore follows spanning edges until it takes a spare one, and that is the replacement. It
# needs no test of sides, and never leaves the cluster that the replacement is about to merge.

_FIRST_HEAP = 64


class Gap:
    """What the searches know together: the replacement is not below a floor, nor above `best`."""

    def __init__(self, nodes: Nodes) -> None:
        self.nodes = nodes

    def open(self, e: int, former: int) -> None:
        """Begin with an edge that has risen from a `former` key, and so spans its own gap."""
        self.floor, self.floor_age = former, self.nodes.age[e] + 1
        self.offer(e)
        if self.key == HEAVIEST:
            self.age = 0  # No other edge that is being cut is better.

    def offer(self, e: int) -> None:
        """Hear of a better edge across the gap."""
        self.best, self.key, self.age = e, self.nodes.node[e].key, self.nodes.age[e]

    def is_better(self, e: int) -> bool:
        return self.nodes.lighter(e, self.key, self.age)

    def is_passed(self, e: int) -> bool:
        return self.nodes.lighter(e, self.floor, self.floor_age)

    def pass_over(self, e: int) -> None:
        """Hear that the replacement is heavier than an edge."""
        if not self.is_passed(e):
            self.floor, self.floor_age = self.nodes.node[e].key, self.nodes.age[e] + 1


class ExitRow(ctypes.Structure):
    """An edge by which a search may leave what it has seen."""

    _fields_: ClassVar = [
        ("key", ctypes.c_int64),
        ("port", ctypes.c_int32),
        ("rank", ctypes.c_int32),
    ]
    key: int
    port: int
    rank: int  # Where the shortlist of its vertex goes on, or NONE.


class Prim:
    """Only edges between the gap's two bounds enter its heap. Below them, order does not matter."""

    def __init__(self, nodes: Nodes, edges: Adjacency, shortlists: Shortlists, gap: Gap) -> None:
        self.nodes, self.edges, self.shortlists, self.gap = nodes, edges, shortlists, gap
        self.seen = int64s(0)  # For each vertex, the stamp of the last search that reached it.
        self.reached = int32s(0)  # Those from `read` to `count` have yet to be read.
        self.heap = table(ExitRow, _FIRST_HEAP)
        self.lacking = False  # Whether a new shortlist would stand for the list being read.

    def start(self, v: int, stamp: int) -> None:
        """The search from the other end has the stamp that differs in the last bit."""
        self.stamp, self.size, self.read, self.count = stamp, 0, 0, 0
        self.unread = self.rank = NONE  # The next port of a whole list, or place in a shortlist.
        self.reach(v)

    def reach(self, v: int) -> None:
        self.seen[v] = self.stamp
        self.reached[self.count] = v
        self.count += 1
        prefetch(self.edges.first[v])

    def step(self) -> bool:
        """Read one more edge, or else take the lightest exit. Is the gap's `best` now final?"""
        if self.unread != NONE:
            port = self.unread
            self.go_to(self.edges.following(port))
            self.shortlists.debt += self.lacking
            self.meet(port)
        elif self.rank != NONE:
            self.read_shortlist()
        elif self.read < self.count:
            self.vertex = self.reached[self.read]
            self.read += 1
            if self.shortlists.built:
                self.rank = 0
            else:
                self.open_list()
        else:
            return self.take_exit()
        return False

    def open_list(self) -> None:
        self.lacking = self.shortlists.is_lacking(self.vertex)
        self.go_to(self.edges.first[self.vertex])

    def go_to(self, port: int) -> None:
        # The other search takes a step while these arrive.
        self.unread = port
        prefetch(self.edges.edge[max(node_of(port), 0)].live)
        prefetch(self.nodes.node[max(node_of(port), 0)].tag)

    def meet(self, port: int) -> int:
        e = node_of(port)
        if self.gap.is_passed(e):
            self.follow(port)
        elif self.gap.is_better(e):
            stamp = self.seen[self.edges.vertex(opposite(port))]
            if stamp == self.stamp ^ 1:
                self.gap.offer(e)
            elif stamp != self.stamp:
                self.push(port, NONE)
        return 0

    def read_shortlist(self) -> int:
        """Its first edge above the floor stands in the heap for all the later ones."""
        rank, self.rank = self.rank, NONE
        if rank < self.shortlists.row[self.vertex].count:
            port = self.shortlists.row[self.vertex].port[rank]
            if not self.gap.is_passed(node_of(port)):
                return self.push(port, rank + 1)
            self.follow(port)
            self.rank = rank + 1
        elif self.shortlists.row[self.vertex].partial:
            self.open_list()
        return 0

    def follow(self, port: int) -> None:
        if self.nodes.node[node_of(port)].tag == SPANNING and self.leads_out(port):
            self.reach(self.edges.vertex(opposite(port)))

    def take_exit(self) -> bool:
        port = self.heap[0].port
        if self.size == 0 or not self.gap.is_better(node_of(port)):
            return True
        if self.nodes.node[node_of(port)].tag != SPANNING and self.leads_out(port):
            self.gap.offer(node_of(port))
            return True
        self.vertex, self.rank = self.edges.vertex(port), self.heap[0].rank
        self.pop()
        self.gap.pass_over(node_of(port))
        self.follow(port)
        return False

    def leads_out(self, port: int) -> bool:
        return self.seen[self.edges.vertex(opposite(port))] != self.stamp

    # A binary heap.

    def push(self, port: int, rank: int) -> int:
        if self.size == len(self.heap):
            self.heap = table(ExitRow, 2 * self.size, self.heap)
        self.size += 1
        self.rise(self.size - 1, self.nodes.node[node_of(port)].key, port, rank)
        return 0

    def pop(self) -> None:
        self.size -= 1
        hole, child, last = 0, 1, self.size
        while child < last:
            rival = child + 1
            if rival < last:
                child += self.is_after(child, self.heap[rival].key, self.heap[rival].port)
            self.put(hole, self.heap[child].key, self.heap[child].port, self.heap[child].rank)
            hole, child = child, 2 * child + 1
        self.rise(hole, self.heap[last].key, self.heap[last].port, self.heap[last].rank)

    def rise(self, hole: int, key: int, port: int, rank: int) -> None:
        while hole and self.is_after((hole - 1) >> 1, key, port):
            above = (hole - 1) >> 1
            self.put(hole, self.heap[above].key, self.heap[above].port, self.heap[above].rank)
            hole = above
        self.put(hole, key, port, rank)

    def put(self, entry: int, key: int, port: int, rank: int) -> None:
        self.heap[entry].key, self.heap[entry].port, self.heap[entry].rank = key, port, rank

    def is_after(self, entry: int, key: int, port: int) -> bool:
        if self.heap[entry].key != key:
            return self.heap[entry].key > key
        return self.nodes.age[node_of(self.heap[entry].port)] > self.nodes.age[node_of(port)]


_HEAD_START = 128  # Most searches end within so many steps of Prim's.

# Costs, in steps.
_A_TEST = 64  # Of one spare edge.
_AN_UPDATE = 512
_A_SORTED_EDGE = 2
_SWEPT_A_STEP = 8  # Edges and vertices.


class ReplacementSearch:
    """`steps` counts the work of all three, and `tests` the spare edges that were tested."""

    def __init__(self, store: GraphStore) -> None:
        self.store = store
        nodes, edges, shortlists = self.store.nodes, self.store.edges, self.store.shortlists
        self.spares, self.gap = self.store.spares, Gap(nodes)
        self.left = Prim(nodes, edges, shortlists, self.gap)
        self.right = Prim(nodes, edges, shortlists, self.gap)
        self.stamp = self.steps = self.tests = self.deadline = 0
        self.debt = 0  # The steps of long searches since the spare edges were last sorted.

    def allow(self, gaps: int) -> None:
        """Let the searches for some gaps go on until a sweep would have been cheaper."""
        sweep = (self.store.nodes.used + len(self.store.edges.first)) // _SWEPT_A_STEP
        self.deadline = self.steps + gaps * _AN_UPDATE + sweep

    def run(self, e: int, former: int) -> int:
        """Return the lightest edge across the gap at `e`, which has risen from a `former` key.

        That may be `e` itself. Return UNDECIDED if the allowance runs out first.
        """
        if self.store.spare_count() == 0:
            return e
        self.start(e, former)
        if self.flood(_HEAD_START) or self.race(self.store.in_forest(e)):
            return self.gap.best
        return UNDECIDED

    def start(self, e: int, former: int) -> int:
        edges, vertices = self.store.edges, len(self.store.edges.first)
        if len(self.left.seen) != vertices:
            self.left.reached, self.right.reached = int32s(vertices), int32s(vertices)
            self.left.seen = self.right.seen = int64s(vertices)
        self.store.shortlists.ready()
        self.gap.open(e, former)
        self.stamp += 2
        self.left.start(edges.edge[e].end[0], self.stamp)
        self.right.start(edges.edge[e].end[1], self.stamp + 1)
        return 0

    def flood(self, steps: int) -> bool:
        """Give Prim's searches some steps. Has one finished?"""
        for _ in range(steps >> 1):
            self.steps += 2
            if self.left.step() or self.right.step():
                return True
        return False

    def race(self, x: int) -> bool:
        """Let all three take turns at the forest's edge `x`. Has one finished in time?"""
        # The tests get most of the time if that lets them try every spare edge, and else a fifth.
        few = _A_TEST * self.store.spare_count() < self.deadline - self.steps
        turn = _A_TEST // 8 if few else 4 * _A_TEST
        while self.steps < self.deadline or not self.spares.built:
            if not self.spares.built:
                self.pay(turn)
            elif self.test(x):
                return True
            if self.flood(turn):
                return True
        return False

    def pay(self, steps: int) -> int:
        """Sort the spare edges once searches have cost as much, or in place of a sweep."""
        self.debt += steps
        if self.debt > _A_SORTED_EDGE * self.store.nodes.count or self.steps >= self.deadline:
            self.spares.build(self.store.forest.store.workers)
            self.debt = 0
            self.allow(1 + max(self.deadline - self.steps, 0) // _AN_UPDATE)
        return 0

    def test(self, x: int) -> bool:
        """Test the lightest spare edge that may still be the replacement. Is that now known?"""
        self.steps += _A_TEST
        if self.spares.queued:
            self.spares.catch_up()
            return False
        e = self.spares.first_from(self.gap.floor, self.gap.floor_age)
        if e == NONE or not self.gap.is_better(e):
            return True
        self.tests += 1
        edges = self.store.edges
        if self.store.forest.separates(x, edges.edge[e].end[0], edges.edge[e].end[1]):
            self.gap.offer(e)
            return True
        self.gap.pass_over(e)
        return False
