"""The updates of a graph.

Each plans which edges leave the spanning forest and which enter it, and then has the forest make
that one exchange. As in the forest, an update raises only if it has changed nothing, and
`Dendrogram.resume` raises what a signal handler raised too late for that.
"""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s
from dynsld._graph.constants import DOOMED, SPANNING, SPARE, UNDECIDED
from dynsld._graph.kruskal import Kruskal
from dynsld._graph.path_tree import PathTree
from dynsld._graph.replacement import ReplacementSearch
from dynsld._graph.store import GraphStore

_PATH_TREE_SHARE = 8  # With more new edges than this share of the vertices, compress nothing.
_INDEX_SHARE = 256  # The same, where the forest's RC tree would first have to be built.
_SWEPT_A_STEP = 8  # Edges that a sweep passes in the time of one step of a search,
_SWEEP_SETUP = 1024  # and the steps that it takes to start one.
_STEPS_A_SEARCH = 64  # Few searches are shorter.
_FEW = 32


class Graph(GraphStore):
    """A simple graph with int64 keys. The caller gives each edge an age that no other edge has."""

    def __init__(self, strategy: int) -> None:
        GraphStore.__init__(self, strategy)
        self.search = ReplacementSearch(self.nodes, self.edges)
        self.sweeps = 0

    # New and lighter edges.

    def link(self, u: int, v: int, key: int, age: int) -> int:
        """Add an edge and return it, or return NONE if it is a loop or is there already."""
        if self.refuses(u, v):
            return NONE
        self.reserve(1)
        e = self.add_edge(u, v, key, age)
        try:
            self.admit(e)
        except BaseException:
            self.remove_edge(e)
            raise
        return e

    def refuses(self, u: int, v: int) -> bool:
        return u == v or self.edges.find(u, v) != NONE

    def admit(self, e: int) -> int:
        """Let a spare edge into the forest, unless it is the heaviest of a cycle."""
        forest, rival = self.forest, NONE
        u, v = self.edges.vertex(2 * e), self.edges.vertex(2 * e + 1)
        if forest.has_edges(u) and forest.has_edges(v):
            rival = forest.bottleneck(u, v)
        if rival != NONE and forest.nodes.lighter(rival, self.nodes.node[e].key, self.nodes.age[e]):
            return 0
        return self.exchange_one(rival, e)

    def link_many(self, us: Int32Array, vs: Int32Array, keys: Int64Array, ages: Int64Array) -> int:
        """Add all. If `link` would refuse an edge, add none and return its position; else NONE."""
        u, v, key, age = us.data, vs.data, keys.data, ages.data
        if len(u) <= 1:
            return 0 if len(u) and self.link(u[0], v[0], key[0], age[0]) == NONE else NONE
        self.reserve(len(u))
        added, count = int32s(len(u)), 0
        try:
            while count < len(u):
                if self.refuses(u[count], v[count]):
                    return count
                added[count] = self.add_edge(u[count], v[count], key[count], age[count])
                count += 1
            self.admit_many(np.asarray(added), us, vs)
            count = 0  # The edges stay.
        finally:
            for i in range(count):
                self.remove_edge(added[i])
        return NONE

    def admit_many(self, added: Int32Array, us: Int32Array, vs: Int32Array) -> int:
        """Run Kruskal's algorithm on new edges and the forest edges that they may push out."""
        share = _INDEX_SHARE if self.forest.index.swamped() else _PATH_TREE_SHARE
        if len(added) * share > len(self.edges.first):
            kruskal = self.offer_forest(len(added))
        else:
            vertices, numbers = np.unique(np.concatenate([us, vs]), return_inverse=True)
            kruskal = PathTree(self.forest, vertices).offers(len(added))
            us, vs = numbers.astype(np.int32).reshape(2, -1)
        edge, u, v, old = added.data, us.data, vs.data, kruskal.count
        for i in range(len(edge)):
            kruskal.offer(u[i], v[i], self.nodes, edge[i])
        offered, taken = kruskal.run(self.forest.workers)
        return self.exchange(offered[:old][~taken[:old]], added[taken[old:]])

    def offer_forest(self, extra: int) -> Kruskal:
        nodes, edges = self.forest.nodes, self.forest.edges
        kruskal = Kruskal(len(self.edges.first), nodes.count + extra)
        for x in range(nodes.used):
            if edges.edge[x].live:
                kruskal.offer(edges.edge[x].end[0], edges.edge[x].end[1], nodes, x)
        return kruskal

    def set_key(self, e: int, key: int) -> int:
        """Give an edge another key."""
        former, x = self.nodes.node[e].key, self.in_forest(e)
        self.nodes.node[e].key = key
        try:
            if x == NONE:
                return self.admit(e) if key < former else 0
            successor = e if key <= former else self.successor(e, SPARE)
            if successor != e:
                return self.exchange_one(x, successor)
            self.nodes.node[e].tag = SPANNING
            return self.forest.set_key(x, key)
        except BaseException:
            self.nodes.node[e].key = former
            self.restore_role(e)
            raise

    # Edges that leave or get heavier.

    def cut(self, e: int) -> int:
        """Remove an edge."""
        if self.nodes.node[e].tag == SPANNING:
            try:
                self.exchange_one(self.in_forest(e), self.successor(e, DOOMED))
            except BaseException:
                self.restore_role(e)
                raise
        self.remove_edge(e)
        return 0

    def successor(self, e: int, role: int) -> int:
        """Give a spanning edge another role. Return the spare edge that fills the gap, or NONE."""
        self.nodes.node[e].tag = role
        found = self.search.run(e, self.search.steps + self.sweep_cost())
        if found != UNDECIDED:
            return found
        entering = self.sweep()
        return int(entering[0]) if len(entering) else NONE

    def sweep_cost(self) -> int:
        """Return the number of steps after which the searches of one update yield to a sweep."""
        return _SWEEP_SETUP + (self.nodes.used + len(self.edges.first)) // _SWEPT_A_STEP

    def sweep(self) -> Int32Array:
        """Return the spare edges that fill all gaps, found by two passes over the whole graph."""
        self.sweeps += 1
        nodes, edges = self.nodes, self.edges
        kruskal = Kruskal(len(edges.first), nodes.count)
        for e in range(nodes.used):
            if nodes.node[e].tag == SPANNING and edges.edge[e].live:
                kruskal.join(edges.edge[e].end[0], edges.edge[e].end[1])
        for e in range(nodes.used):
            u, v = edges.edge[e].end[0], edges.edge[e].end[1]
            if nodes.node[e].tag == SPARE and edges.edge[e].live and kruskal.apart(u, v):
                kruskal.offer(u, v, nodes, e)
        offered, taken = kruskal.run(self.forest.workers)
        return offered[taken]

    def cut_many(self, edges: Int32Array) -> int:
        """Remove some edges, all different."""
        edge = edges.data
        gap, leaving, entering = int32s(len(edge)), int32s(len(edge)), int32s(len(edge))
        gaps = self.filled = 0
        try:
            # The spare edges go first, so that none of them is picked as a replacement.
            for i in range(len(edge)):
                if self.nodes.node[edge[i]].tag == SPARE:
                    self.nodes.node[edge[i]].tag = DOOMED
                else:
                    gap[gaps], leaving[gaps] = edge[i], self.in_forest(edge[i])
                    gaps += 1
            if gaps:
                self.fill(np.asarray(gap)[:gaps], np.asarray(entering))
                self.exchange(np.asarray(leaving)[:gaps], np.asarray(entering)[: self.filled])
        except BaseException:
            for i in range(len(edge)):
                self.restore_role(edge[i])
            for i in range(self.filled):
                self.restore_role(entering[i])
            raise
        for i in range(len(edge)):
            self.remove_edge(edge[i])
        return 0

    def fill(self, gaps: Int32Array, entering: Int32Array) -> int:
        """Doom some spanning edges in turn. List their replacements, and count them in `filled`."""
        budget = self.sweep_cost()
        if len(gaps) * _STEPS_A_SEARCH > budget:
            budget = 0
        elif len(gaps) > _FEW:
            # In the caller's order, each search may cross all that the earlier ones have joined.
            np.random.default_rng(0).shuffle(gaps)
        gap, chosen, deadline, found = gaps.data, entering.data, self.search.steps + budget, NONE
        for i in range(len(gap)):
            self.nodes.node[gap[i]].tag = DOOMED
            if found != UNDECIDED:
                found = self.search.run(gap[i], deadline)
            if found >= 0:
                self.nodes.node[found].tag = SPANNING
                chosen[self.filled] = found
                self.filled += 1
        if found == UNDECIDED:
            rest = self.sweep()
            entering[self.filled : self.filled + len(rest)] = rest
            self.filled += len(rest)
        return 0
