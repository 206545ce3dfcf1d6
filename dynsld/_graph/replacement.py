"""Finds the edge that takes the place of one that leaves the spanning forest.

Three searches take turns, and narrow one range of weights. Two are Prim's, from the ends of the
gap; they are quick if a cluster there is small. The third tests the spare edges from the bottom
of the range upwards; it is quick if few lie between the old edge and its replacement.
"""

from __future__ import annotations

from dynsld._base.constants import NONE
from dynsld._base.memory import int32s, int64s
from dynsld._graph.constants import UNDECIDED
from dynsld._graph.prim import Gap, Prim
from dynsld._graph.store import GraphStore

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
