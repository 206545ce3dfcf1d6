"""Finds the edge that takes the place of one that leaves the spanning forest.

Three searches take turns, and narrow one range of weights. Two are Prim's, from the ends of the
gap; they are quick if a cluster there is small. The third tests the spare edges from the bottom
of the range upwards; it is quick if few lie between the old edge and its replacement.
"""

from __future__ import annotations

from dynsld._base.memory import int32s, int64s
from dynsld._graph.constants import UNDECIDED
from dynsld._graph.prim import Gap, Prim
from dynsld._graph.store import GraphStore

_HEAD_START = 128  # Most searches end within so many steps of Prim's.
_STEPS_A_TEST = 16  # About what a test of one spare edge costs.
_STEPS_A_SORTED_EDGE = 2


class ReplacementSearch:
    """`steps` counts the work of all three, and `tests` the spare edges that were tested."""

    def __init__(self, store: GraphStore) -> None:
        self.store = store
        nodes, edges, shortlists = self.store.nodes, self.store.edges, self.store.shortlists
        self.spares, self.gap = self.store.spares, Gap(nodes)
        self.left = Prim(nodes, edges, shortlists, self.gap)
        self.right = Prim(nodes, edges, shortlists, self.gap)
        self.stamp = self.steps = self.tests = 0
        self.debt = 0  # The steps of long searches since the spare edges were last sorted.

    def run(self, e: int, former: int, deadline: int) -> int:
        """Return the lightest edge across the gap at `e`, which has risen from a `former` key.

        That may be `e` itself. Return UNDECIDED if `steps` reaches `deadline` first.
        """
        if self.store.spare_count() == 0:
            return e
        self.start(e, former)
        if self.flood(_HEAD_START) or self.race(e, deadline):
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

    def race(self, e: int, deadline: int) -> bool:
        """Let all three take turns. Has one finished in time?"""
        while self.steps < deadline:
            if self.flood(_HEAD_START):
                return True
        return False
