"""The graph engine: any simple graph, with its minimum spanning forest in a forest engine.

`GraphStore.admit` cannot fail, so it finishes a batch of links and undoes a batch of cuts.
"""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s
from dynsld._dendrogram.order import merge_order
from dynsld._edges.engine import EdgeArrays, Engine
from dynsld._forest.constants import FEW
from dynsld._forest.forest import Forest
from dynsld._graph.audit import audit_graph
from dynsld._graph.constants import DOOMED, SPANNING, SPARE, UNDECIDED
from dynsld._graph.intake import Intake
from dynsld._graph.replacement import ReplacementSearch
from dynsld._graph.store import GraphStore
from dynsld._spanning.boruvka import Boruvka

_STEPS_AN_UPDATE = 512  # A search takes this many steps in the time of one single update.
_SWEPT_A_STEP = 8  # A sweep passes this many edges in the time of one step.


class Graph(Engine):
    """`link` refuses a loop and a repeated pair. Questions about clusters go to `forest`."""

    def __init__(self, strategy: int) -> None:
        Engine.__init__(self)
        self.forest = Forest(strategy)
        self.store = GraphStore(self.nodes, self.edges, self.forest)
        self.search = ReplacementSearch(self.nodes, self.edges)
        self.sweeps = 0

    def reserve_vertices(self, count: int) -> int:
        self.forest.reserve_vertices(count)
        return self.edges.grow_vertices(count)

    def audit(self) -> None:
        audit_graph(self, self.forest)

    # Single updates.

    def link(self, u: int, v: int, key: int, age: int) -> int:
        if self.store.refuses(u, v):
            return NONE
        self.store.reserve(1)
        self.forest.reserve(1)
        e = self.store.add_edge(u, v, key, age)
        self.store.admit(e)
        return e

    def cut(self, e: int) -> int:
        if self.nodes.node[e].tag == SPANNING:
            self.forest.reserve(1)
            try:
                self.store.replace(e, self.successor(e, DOOMED))
            except BaseException:
                self.nodes.node[e].tag = SPANNING
                raise
        self.store.remove_edge(e)
        return 0

    def set_key(self, e: int, key: int) -> int:
        self.forest.reserve(1)
        former = self.nodes.node[e].key
        self.nodes.node[e].key = key
        if self.nodes.node[e].tag == SPARE:
            self.store.admit(e)
            return 0
        try:
            successor = e if key <= former else self.successor(e, SPARE)
            if successor != e:
                return self.store.replace(e, successor)
            self.nodes.node[e].tag = SPANNING
            return self.forest.set_key(self.store.in_forest(e), key)
        except BaseException:
            self.nodes.node[e].key, self.nodes.node[e].tag = former, SPANNING
            raise

    # Replacements.

    def successor(self, e: int, role: int) -> int:
        """Give a spanning edge another role. Return the spare edge that fills the gap, or NONE."""
        self.nodes.node[e].tag = role
        found = self.search.run(e, self.deadline(1))
        if found != UNDECIDED:
            return found
        entering = self.sweep()
        return int(entering[0]) if len(entering) else NONE

    def deadline(self, gaps: int) -> int:
        """Return the count of steps at which the searches for some gaps yield to a sweep."""
        sweep = (self.nodes.used + len(self.edges.first)) // _SWEPT_A_STEP
        return self.search.steps + gaps * _STEPS_AN_UPDATE + sweep

    def sweep(self) -> Int32Array:
        """Return the spare edges that fill all gaps, found by two passes over the whole graph."""
        self.sweeps += 1
        nodes, edges = self.nodes, self.edges
        trees = Boruvka(len(edges.first))
        for e in range(nodes.used):
            if nodes.node[e].tag == SPANNING and edges.edge[e].live:
                trees.join(edges.edge[e].end[0], edges.edge[e].end[1])
        across, count = int32s(nodes.count), 0
        for e in range(nodes.used):
            u, v = edges.edge[e].end[0], edges.edge[e].end[1]
            if nodes.node[e].tag == SPARE and edges.edge[e].live and trees.apart(u, v):
                across[count] = e
                count += 1
        candidates = np.asarray(across)[:count]
        trees.load([self.describe(candidates)])
        trees.grow()
        return candidates[trees.chosen()]

    # Batches of links.

    def link_many(self, us: Int32Array, vs: Int32Array, keys: Int64Array, ages: Int64Array) -> int:
        intake, kept = Intake(self.store, us, vs, keys, ages), False
        try:
            if self.forest.prefers_rebuild(len(us)):
                self.span_anew(intake, (us, vs, keys, ages))
            else:
                intake.add()
                if intake.refused == NONE:
                    # Lightest first, so that none evicts another.
                    self.admit_each(np.asarray(intake.added)[merge_order(keys, ages, 1)])
            kept = intake.refused == NONE
        finally:
            if not kept:
                intake.undo()
        return intake.refused

    def admit_each(self, edges: Int32Array) -> int:
        edge = edges.data
        self.forest.reserve(len(edge))
        for i in range(len(edge)):
            self.store.admit(edge[i])
        return 0

    def span_anew(self, intake: Intake, batch: EdgeArrays) -> int:
        """Take in a batch, and find the minimum spanning forest of its edges and the forest's."""
        forest, trees = self.forest, Boruvka(len(self.edges.first))
        old = forest.edges.live_edges()
        trees.load([forest.describe(old), batch])
        intake.run_beside(trees)
        if intake.refused != NONE:
            return 0
        stays, enters = np.split(trees.chosen(), [len(old)])
        entering = np.asarray(intake.added)[np.flatnonzero(enters)]
        if len(old) and not self.forest.prefers_rebuild(len(entering)):
            return self.admit_each(entering)
        return self.store.exchange(old[~stays], entering, self.describe(entering))

    # Batches of cuts.

    def cut_many(self, edges: Int32Array) -> int:
        edge, gap, gaps = edges.data, int32s(len(edges)), 0
        # The spare edges are doomed first, so that none of them is picked as a replacement.
        for i in range(len(edge)):
            if self.nodes.node[edge[i]].tag == SPARE:
                self.nodes.node[edge[i]].tag = DOOMED
            else:
                gap[gaps] = edge[i]
                gaps += 1
        try:
            if gaps:
                self.fill(np.asarray(gap)[:gaps])
        except BaseException:
            for i in range(len(edge)):
                self.nodes.node[edge[i]].tag = (
                    SPARE if self.store.in_forest(edge[i]) == NONE else SPANNING
                )
            for i in range(gaps):
                if self.nodes.node[gap[i]].tag == SPARE:
                    self.store.admit(gap[i])
            raise
        for i in range(len(edge)):
            self.store.remove_edge(edge[i])
        return 0

    def fill(self, gaps: Int32Array) -> int:
        """Doom some spanning edges and replace them. On failure, there is room to admit them."""
        if self.forest.prefers_rebuild(len(gaps)):
            return self.fill_by_sweep(gaps)
        if len(gaps) > FEW:
            # In the caller's order, each search may cross all that the earlier ones have joined.
            np.random.default_rng(0).shuffle(gaps)
        gap, deadline = gaps.data, self.deadline(len(gaps))
        self.forest.reserve(2 * len(gap))
        for i in range(len(gap)):
            self.nodes.node[gap[i]].tag = DOOMED
            found = self.search.run(gap[i], deadline)
            if found == UNDECIDED:
                return self.fill_by_sweep(gaps[i:])
            self.store.replace(gap[i], found)
        return 0

    def fill_by_sweep(self, gaps: Int32Array) -> int:
        gap, going = gaps.data, int32s(len(gaps))
        for i in range(len(gap)):
            self.nodes.node[gap[i]].tag = DOOMED
            going[i] = self.store.in_forest(gap[i])
        entering = self.sweep()
        if self.forest.prefers_rebuild(len(gap)):
            return self.store.exchange(np.asarray(going), entering, self.describe(entering))
        coming = entering.data
        self.forest.cut_many(np.asarray(going))
        for i in range(len(coming)):
            self.store.admit(coming[i])
        return 0
