"""The graph engine: any simple graph, with its minimum spanning forest in a forest engine.

`GraphStore.admit` cannot fail, so it finishes a batch of links and undoes a batch of cuts.
A batch that holds both does its cuts first.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base import encodings
from dynsld._base.constants import HEAVIEST, NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.tree import Nodes
from dynsld._edges.adjacency import Adjacency
from dynsld._edges.engine import EdgeArrays, Engine
from dynsld._forest.constants import FEW
from dynsld._forest.forest import Forest
from dynsld._graph.audit import audit_graph, audit_shortlists, audit_spares
from dynsld._graph.constants import SPANNING, SPARE, UNDECIDED
from dynsld._graph.replacement import ReplacementSearch
from dynsld._graph.store import GraphStore
from dynsld._spanning.minimum import Boruvka

if not cython.compiled:
    from dynsld._base.encodings import node_of


# Takes a batch of new edges into the graph as spare edges, and out again if the batch fails.

_BLOCK = 128


class Intake(Job):
    """A second thread can find the new spanning forest meanwhile: that reads only the batch."""

    def __init__(
        self, store: GraphStore, us: Int32Array, vs: Int32Array, keys: Int64Array, ages: Int64Array
    ) -> None:
        self.store = store
        Job.__init__(self, self.store.forest.store.workers)
        self.store.reserve(len(us))
        self.u, self.v, self.key, self.age = us.data, vs.data, keys.data, ages.data
        self.added, self.ahead = int32s(len(us)), int32s(_BLOCK)
        self.count = 0
        self.refused = NONE  # The position of the first loop or repeated edge.

    def run_beside(self, trees: Boruvka) -> int:
        """Do both `add` and ``trees.grow``."""
        self.trees = trees
        return self.spread(0, 2, min(self.lanes(len(self.u) >> 2), 2))

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if start == 0:
            self.add()
        if stop == 2:
            self.trees.grow()

    def add(self) -> None:
        """Add the edges and list them in `added`, up to the first that is `refused`."""
        for i in range(len(self.u)):
            if i % _BLOCK == 0:
                self.prefetch(i, min(i + _BLOCK, len(self.u)))
            if self.store.refuses(self.u[i], self.v[i]):
                self.refused = i
                return
            self.added[i] = self.store.add_edge(self.u[i], self.v[i], self.key[i], self.age[i])
            self.count += 1

    def prefetch(self, start: int, stop: int) -> None:
        """Read what some edges will need, since the cache misses of mere reads overlap."""
        for i in range(start, stop):
            self.ahead[i - start] = self.store.edges.hash(self.u[i], self.v[i])
        for i in range(stop - start):
            self.ahead[i] = self.store.edges.bucket[self.ahead[i]]
        for i in range(start, stop):
            # Storing the sum keeps the compiler from dropping the reads.
            self.ahead[i - start] = (
                self.store.edges.edge[max(self.ahead[i - start], 0)].live
                + self.store.edges.edge[node_of(max(self.store.edges.first[self.u[i]], 0))].live
                + self.store.edges.edge[node_of(max(self.store.edges.first[self.v[i]], 0))].live
            )

    def after(self, edges: Int32Array) -> Int32Array:
        """Return some edges, and then those that were added."""
        added = np.asarray(self.added)
        return np.concatenate([edges, added]) if len(edges) else added

    def undo(self) -> None:
        """Remove the edges that were added."""
        while self.count:
            self.count -= 1
            self.store.remove_edge(self.added[self.count])


# New keys for a batch of edges, and the way back. The key `HEAVIEST` cuts an edge.


class Revision:
    """Making one changes nothing. A *gap* is a spanning edge that is to rise."""

    def __init__(self, store: GraphStore, edges: Int32Array, keys: Int64Array) -> None:
        self.store = store
        self.edge, self.key, self.former = edges.data, keys.data, int64s(len(edges))
        self.gap, self.gaps = int32s(len(edges)), 0  # Their positions in the batch.
        self.rises = False
        for i in range(len(self.edge)):
            self.former[i] = self.store.nodes.node[self.edge[i]].key
            if self.key[i] > self.former[i]:
                self.rises, self.gap[self.gaps] = True, i
                self.gaps += self.store.nodes.node[self.edge[i]].tag == SPANNING

    def raise_spares(self) -> None:
        """This comes first, so that none is taken as a replacement at its old key."""
        for i in range(len(self.edge)):
            if self.key[i] > self.former[i] and self.store.nodes.node[self.edge[i]].tag != SPANNING:
                self.store.rekey(self.edge[i], self.key[i])

    def open_gap(self, number: int) -> int:
        """Raise one gap's edge, which the forest has yet to hear of, and return it."""
        e = self.edge[self.gap[number]]
        self.store.rekey(e, self.key[self.gap[number]])
        self.store.demote(e)
        return e

    def lower(self) -> Int32Array:
        """Lower the edges that are to fall, which the forest has yet to admit, and return them."""
        fallen, count = int32s(len(self.edge)), 0
        for i in range(len(self.edge)):
            if self.key[i] < self.former[i]:
                self.store.rekey(self.edge[i], self.key[i])
                fallen[count] = self.edge[i]
                count += 1
        return np.asarray(fallen)[:count]

    def finish(self) -> None:
        """Remove the edges that are cut."""
        for i in range(len(self.edge)):
            if self.key[i] == HEAVIEST:
                self.store.remove_edge(self.edge[i])

    def undo(self) -> None:
        """Go back, if the forest has admitted no fallen edge. It must have room for one more."""
        for i in range(len(self.edge)):
            self.store.rekey(self.edge[i], self.former[i])
        for i in range(self.gaps):
            self.store.admit(self.edge[self.gap[i]])


_LINKS_A_SWAP = 4  # Most links of a batch stay spare, and so many take the time of one swap.
_NO_EDGES = np.zeros(0, np.int32)
_NO_LINKS = (_NO_EDGES, _NO_EDGES, np.zeros(0, np.int64), np.zeros(0, np.int64))


class Graph(Engine):
    """`link` refuses a loop and a repeated pair. Questions about clusters go to `forest`."""

    def __init__(self, strategy: int) -> None:
        Engine.__init__(self)
        self.forest = Forest(strategy)
        self.store = GraphStore(self.nodes, self.edges, self.forest)
        self.search = ReplacementSearch(self.store)
        self.sweeps = 0

    def reserve_vertices(self, count: int) -> int:
        return self.store.reserve_vertices(count)

    def audit(self) -> None:
        audit_graph(self, self.forest)
        if self.store.spares.built:
            audit_spares(self, self.store.spares)
        if self.store.shortlists.built:
            audit_shortlists(self, self.store.shortlists)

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
            self.set_key(e, HEAVIEST)
        self.store.remove_edge(e)
        return 0

    def set_key(self, e: int, key: int) -> int:
        self.forest.reserve(1)
        former = self.nodes.node[e].key
        self.store.rekey(e, key)
        if self.nodes.node[e].tag == SPARE:
            if key < former:
                self.store.admit(e)
            return 0
        try:
            return self.store.replace(e, e if key <= former else self.successor(e, former))
        except BaseException:
            self.store.rekey(e, former)
            self.store.promote(e)
            raise

    # Replacements.

    def successor(self, e: int, former: int) -> int:
        """Return what best spans the gap of an edge that has risen, which may be that edge."""
        self.store.demote(e)
        self.search.allow(1)
        found = self.search.run(e, former)
        if found != UNDECIDED:
            return found
        entering = self.sweep()
        return int(entering[0]) if len(entering) else e

    def sweep(self) -> Int32Array:
        """Return the spare edges that fill all gaps, found by two passes over the whole graph."""
        self.sweeps += 1
        nodes, edges = self.nodes, self.edges
        trees = Boruvka(len(edges.first))
        for e in range(nodes.used):
            if nodes.node[e].tag == SPANNING and edges.edge[e].live:
                trees.join(edges.edge[e].end[0], edges.edge[e].end[1])
        tree = int32s(len(edges.first))
        for v in range(len(tree)):
            tree[v] = trees.sets.find(v)
        across, count = scratch(nodes.count), 0
        for e in range(nodes.used):
            apart = tree[edges.edge[e].end[0]] != tree[edges.edge[e].end[1]]
            if apart and edges.edge[e].live and nodes.node[e].key != HEAVIEST:
                across[count] = e
                count += 1
        candidates = np.asarray(across)[:count]
        trees.load([self.describe(candidates)])
        trees.grow()
        return candidates[trees.chosen()]

    # Batches.

    def link_many(self, us: Int32Array, vs: Int32Array, keys: Int64Array, ages: Int64Array) -> int:
        return self.take_in((us, vs, keys, ages), _NO_EDGES)

    def cut_many(self, edges: Int32Array) -> int:
        keys = np.full(len(edges), HEAVIEST, np.int64)
        return self.apply(Revision(self.store, edges, keys), _NO_LINKS)

    def revise(self, bare: Int32Array, pairs: EdgeArrays) -> bool:
        """Cut the edges at some vertices, and give some other pairs their keys, or fail whole.

        A pair is linked if it has no edge, and is left without one if its key is `HEAVIEST`. None
        may be a loop or repeated. Return whether any edge was cut or raised.
        """
        us, vs, keys, ages = pairs
        ports = self.edges.find_many(us, vs)
        known = ports != NONE
        new = (~known & (keys != HEAVIEST)).nonzero()[0]
        edges, targets = encodings.node_of(ports[known]), keys[known]
        if len(bare):
            cut = self.edges_at(bare)
            edges = np.concatenate([cut, edges])
            targets = np.concatenate([np.full(len(cut), HEAVIEST, np.int64), targets])
        revision = Revision(self.store, edges, targets)
        batch = (us[new], vs[new], keys[new], ages[new]) if len(new) else _NO_LINKS
        self.apply(revision, batch)
        return revision.rises

    def renew(self, pairs: EdgeArrays) -> int:
        """Let these be all the edges, by a static build, or fail whole.

        A pair that has an edge keeps its direction and its age. None may be a loop or repeated.
        """
        us, vs, keys, ages = pairs
        ports = self.edges.find_many(us, vs)
        known = np.flatnonzero(ports != NONE)
        us[known], vs[known], _, ages[known] = self.describe(encodings.node_of(ports[known]))
        store = GraphStore(Nodes(True), Adjacency(), self.forest)
        store.edges.grow_vertices(len(self.edges.first))
        search, trees = ReplacementSearch(store), Boruvka(len(self.edges.first))
        intake = Intake(store, us, vs, keys, ages)
        trees.load([pairs])
        intake.run_beside(trees)
        chosen = np.flatnonzero(trees.chosen())
        for edge in np.asarray(intake.added)[chosen].tolist():
            store.promote(edge)
        entering = us[chosen], vs[chosen], keys[chosen], ages[chosen]
        self.forest.exchange(self.forest.edges.live_edges(), entering)
        self.nodes, self.edges, self.store, self.search = store.nodes, store.edges, store, search
        return 0

    def edges_at(self, vertices: Int32Array) -> Int32Array:
        ports = [port for v in vertices.tolist() for port in self.edges.ports(v)]
        edges = encodings.node_of(np.array(ports, np.int32))
        if len(vertices) > 1:
            edges.sort()  # With the next line, many times quicker than `np.unique`.
            edges = edges[np.diff(edges, prepend=NONE) != 0]
        return edges

    def apply(self, revision: Revision, batch: EdgeArrays) -> int:
        """Make a revision and link a batch, or fail whole."""
        self.forest.reserve(1)
        revision.raise_spares()
        try:
            self.fill(revision)
            fallen = revision.lower()
            if (len(fallen) or len(batch[0])) and self.take_in(batch, fallen) != NONE:
                raise ValueError("a pair of vertices is a loop, or is repeated")
        except BaseException:
            revision.undo()
            raise
        revision.finish()
        return 0

    # The lighter half of a batch: new edges, and those that have fallen.

    def take_in(self, batch: EdgeArrays, fallen: Int32Array) -> int:
        """Do `link_many`, and with it admit some edges that have fallen."""
        intake, kept = Intake(self.store, batch[0], batch[1], batch[2], batch[3]), False
        try:
            if self.forest.prefers_rebuild((len(batch[0]) + len(fallen)) // _LINKS_A_SWAP):
                self.span_anew(intake, batch, fallen)
            else:
                intake.add()
                if intake.refused == NONE:
                    edges = intake.after(fallen)
                    keys = self.describe(edges)[2] if len(fallen) else batch[2]
                    # Lightest first, so that none evicts another.
                    self.admit_each(edges[keys.argsort(kind="stable")])
            kept = intake.refused == NONE
        finally:
            if not kept:
                intake.undo()
        return intake.refused

    def admit_each(self, edges: Int32Array) -> int:
        edge = edges.data
        self.forest.reserve(min(len(edge), len(self.edges.first) - self.forest.count()))
        for i in range(len(edge)):
            self.store.admit(edge[i])
        return 0

    def span_anew(self, intake: Intake, batch: EdgeArrays, fallen: Int32Array) -> int:
        """Do `take_in` by the minimum spanning forest of its edges and the forest's."""
        forest, trees = self.forest, Boruvka(len(self.edges.first))
        old = forest.edges.live_edges()
        trees.load([forest.describe(old), self.describe(fallen), batch])
        intake.run_beside(trees)
        if intake.refused != NONE:
            return 0
        stays, enters = np.split(trees.chosen(), [len(old)])
        entering = intake.after(fallen)[np.flatnonzero(enters)]
        if len(old) and not self.forest.prefers_rebuild(len(entering)):
            return self.admit_each(entering)
        return self.store.exchange(old[~stays], entering, self.describe(entering))

    # The heavier half: spanning edges that rise or are cut.

    def fill(self, revision: Revision) -> int:
        """Open the gaps of a revision, and give each its replacement."""
        if self.forest.prefers_rebuild(revision.gaps):
            return self.fill_by_sweep(revision, 0)
        if revision.gaps > FEW:
            # In the caller's order, each search may cross all that the earlier ones have joined.
            np.random.default_rng(0).shuffle(np.asarray(revision.gap)[: revision.gaps])
        self.search.allow(revision.gaps)
        for i in range(revision.gaps):
            e = revision.open_gap(i)
            found = self.search.run(e, revision.former[revision.gap[i]])
            if found == UNDECIDED:
                return self.fill_by_sweep(revision, i)
            self.store.replace(e, found)
        return 0

    def fill_by_sweep(self, revision: Revision, start: int) -> int:
        going = int32s(revision.gaps - start)
        for i in range(len(going)):
            going[i] = self.store.in_forest(revision.open_gap(start + i))
        entering = self.sweep()
        if self.forest.prefers_rebuild(len(going)):
            return self.store.exchange(np.asarray(going), entering, self.describe(entering))
        coming = entering.data
        self.forest.cut_many(np.asarray(going))
        for i in range(len(coming)):
            self.store.admit(coming[i])
        return 0
