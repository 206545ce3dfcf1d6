"""The graph engine: the edges of any simple graph, and their minimum spanning forest.

The single-linkage dendrogram of a graph is that of its minimum spanning forest (Gower and Ross,
1969). So this engine keeps that forest in a `Forest`, which answers all questions about clusters.
Edges compare by key and then by age, so there is exactly one minimum spanning forest.

- A new or lighter edge enters the forest unless it is the heaviest edge of the cycle that it
  closes, and then that cycle's heaviest edge leaves. This is `admit`, and costs as a link does.
- A spanning edge that gets heavier may have to give way to a replacement. `replacement.py` looks
  for that. If it gives up, `scan` finds the replacements in O((n + m) log m).
- To cut an edge is to raise it to the key `HEAVIEST`, at which nothing takes it, and then to
  remove it.
- A large batch computes the new spanning forest by Borůvka's algorithm, and rebuilds from that.

A spanning edge is stored twice, with the same ends, key and age but with unrelated ids. Here `e`
names an edge of the graph, and `x` one of the forest.

An update is whole or absent. That rests on `admit`, which cannot fail: it finishes a batch of
links, and it undoes a batch of cuts.
"""

from __future__ import annotations

import cython
import numpy as np
from numpy.typing import NDArray

from dynsld._base.constants import HEAVIEST, MAX_EDGES, NONE
from dynsld._base.memory import Int32Array, Int64Array, int32s, roomier, scratch, uint8s
from dynsld._base.parallel import CountingSort, Job
from dynsld._edges.engine import EdgeArrays, Engine
from dynsld._forest.constants import FEW, USELESS
from dynsld._forest.forest import Forest
from dynsld._graph.audit import audit_graph
from dynsld._graph.constants import NON_TREE, SPANNING, UNDECIDED
from dynsld._graph.replacement import ReplacementSearch
from dynsld._spanning.minimum import Boruvka
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.encodings import node_of
    from dynsld._base.memory import ahead, far_ahead, prefetch
    from dynsld._base.pool import body

_LINKS_A_SWAP = 4  # Most links leave the forest alone, so this many take the time of one swap.


class Graph(Engine):
    """`nodes` holds the keys and ages of all edges, and a node's tag is SPANNING or NON_TREE.

    A node's ``size[1]`` goes up whenever a lighter edge pushes it out of the forest. That lets a
    handle tell an edge that has stayed from one that has left and come back.

    `link` refuses a self-loop and a repeated pair.
    """

    def __init__(self, strategy: int) -> None:
        Engine.__init__(self)
        self.forest = Forest(strategy)
        self.search = ReplacementSearch(self.nodes, self.edges, self.forest)
        self.scans = 0

    def audit(self) -> None:
        audit_graph(self, self.forest, self.search)

    # Storage. These methods leave the forest's edges as they are.

    def reserve_vertices(self, count: int) -> None:
        self.forest.reserve_vertices(count)
        if count > len(self.edges.first):
            self.search.lightest.built = False
        self.edges.grow_vertices(count)

    def reserve(self, extra: int) -> None:
        """Make room for `extra` more edges."""
        total = self.nodes.count + extra
        if total > MAX_EDGES:
            raise ValueError(f"{total} edges are more than the limit of {MAX_EDGES}")
        if extra > self.nodes.room():
            self.nodes.grow(roomier(total))
        self.edges.grow(self.nodes.capacity)

    def refuses(self, u: int, v: int) -> bool:
        """Would an edge be a self-loop, or repeat another?"""
        return u == v or self.edges.find(u, v) != NONE

    def add_edge(self, u: int, v: int, key: int, age: int) -> int:
        """Return a new non-tree edge. There must be room."""
        e = self.nodes.allocate(key)
        self.nodes.age[e] = age
        self.nodes.node[e].tag = NON_TREE
        self.edges.add(e, u, v)
        self.search.add(e)
        return e

    def remove_edge(self, e: int) -> None:
        self.search.remove(e)
        self.edges.remove(e)
        self.nodes.release(e)

    def store_key(self, e: int, key: int) -> None:
        self.search.remove(e)
        self.nodes.node[e].key = key
        self.search.add(e)

    def is_spanning(self, e: int) -> bool:
        return self.nodes.node[e].tag == SPANNING

    def mark_spanning(self, e: int) -> None:
        self.nodes.node[e].tag = SPANNING
        self.search.non_tree.remove(e)

    def mark_non_tree(self, e: int) -> None:
        self.nodes.node[e].tag = NON_TREE
        self.search.non_tree.add(e)

    # Edges that enter and leave the forest.

    def in_forest(self, e: int) -> int:
        """Return the forest's id for an edge of the graph, or NONE."""
        return self.forest.edge_between(self.edges.edge[e].end[0], self.edges.edge[e].end[1])

    def in_graph(self, x: int) -> int:
        """Return the graph's id for an edge of the forest."""
        return node_of(self.edges.find(self.forest.end(x, 0), self.forest.end(x, 1)))

    def push_out(self, old: int, e: int) -> None:
        """Note that an edge has left the forest for `e`. A cut does not count: it may be undone."""
        self.nodes.node[old].size[1] += old != e and self.nodes.node[old].key != HEAVIEST
        self.mark_non_tree(old)

    def times_left(self, x: int) -> int:
        """Return a number that changes whenever an edge of the forest is pushed out."""
        return self.nodes.node[self.in_graph(x)].size[1]

    def copy_times_left(self, other: Engine) -> None:
        """Take those numbers from a graph that has the same edges."""
        mine, theirs = self.oldest_first().data, other.oldest_first().data
        for i in range(len(mine)):
            self.nodes.node[mine[i]].size[1] = other.nodes.node[theirs[i]].size[1]

    def admit(self, e: int) -> None:
        """Let an edge in, unless it is the heaviest of a cycle. The forest must have room.

        The edge that the forest drops may be the same one, at a key that was no lighter.
        """
        u, v = self.edges.edge[e].end[0], self.edges.edge[e].end[1]
        dropped = self.forest.admit(u, v, self.nodes.node[e].key, self.nodes.age[e])
        if dropped != USELESS:
            if dropped != NONE:
                self.push_out(self.in_graph(dropped), e)
            self.mark_spanning(e)

    def admit_each(self, edge: memoryview) -> None:
        """Make room in the forest, which may fail, and then admit each edge, which cannot."""
        self.forest.reserve(min(len(edge), len(self.edges.first) - self.forest.count()))
        for i in range(len(edge)):
            self.admit(edge[i])

    def replace(self, old: int, e: int) -> None:
        """Put `e` in the forest for `old`, or fail whole. They are one if only a key changes."""
        x, key = self.in_forest(old), self.nodes.node[e].key
        if key == HEAVIEST:
            self.forest.cut(x)
            return
        if e == old:
            self.forest.set_key(x, key)
        else:
            u, v = self.edges.edge[e].end[0], self.edges.edge[e].end[1]
            self.forest.replace(x, u, v, key, self.nodes.age[e])
            self.push_out(old, e)
        self.mark_spanning(e)

    def exchange(self, leaving: Int32Array, entering: Int32Array) -> None:
        """Swap some edges of the forest for some of the graph by a static build, or fail whole."""
        going, coming, gone = leaving.data, entering.data, int32s(len(leaving))
        for i in range(len(going)):
            gone[i] = self.in_graph(going[i])
        self.forest.exchange(leaving, self.describe(entering))
        for i in range(len(gone)):
            self.push_out(gone[i], NONE)
        for i in range(len(coming)):
            self.mark_spanning(coming[i])

    def scan(self) -> Int32Array:
        """Return the non-tree edges that best rejoin the trees which the SPANNING edges form."""
        self.scans += 1
        nodes, edges = self.nodes, self.edges
        trees = Boruvka(len(edges.first))
        for e in range(nodes.used):
            if self.is_spanning(e) and edges.edge[e].live:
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
        return candidates[trees.choose([self.describe(candidates)])]

    # Single updates.

    def link(self, u: int, v: int, key: int, age: int) -> int:
        if self.refuses(u, v):
            return NONE
        self.reserve(1)
        self.forest.reserve(1)
        e = self.add_edge(u, v, key, age)
        self.admit(e)
        return e

    def cut(self, e: int) -> None:
        if self.is_spanning(e):
            self.set_key(e, HEAVIEST)
        self.remove_edge(e)

    def set_key(self, e: int, key: int) -> None:
        self.forest.reserve(1)
        old_key = self.nodes.node[e].key
        self.store_key(e, key)
        if not self.is_spanning(e):
            if key < old_key:
                self.admit(e)
            return
        try:
            self.replace(e, e if key <= old_key else self.find_replacement(e, old_key))
            return
        except BaseException:
            self.store_key(e, old_key)
            self.mark_spanning(e)
            raise

    def find_replacement(self, e: int, old_key: int) -> int:
        """Return the lightest edge between the two sides of one that has risen. It may be `e`."""
        self.mark_non_tree(e)
        self.search.set_deadline(1)
        found = self.search.run(e, old_key)
        if found != UNDECIDED:
            return found
        entering = self.scan()
        return int(entering[0]) if len(entering) else e

    # A batch of links.

    def link_many(self, us: Int32Array, vs: Int32Array, keys: Int64Array, ages: Int64Array) -> int:
        batch = us, vs, keys, ages
        insertion, kept = BatchLinks(self, batch), False
        try:
            if self.forest.prefers_rebuild(len(us) // _LINKS_A_SWAP):
                self.link_by_boruvka(insertion, batch)
            else:
                insertion.add_edges()
                if insertion.refused == NONE:
                    # The lightest go first, so that no edge of the batch pushes out another.
                    self.admit_each(np.asarray(insertion.added)[keys.argsort(kind="stable")].data)
            kept = insertion.refused == NONE
        finally:
            if not kept:
                insertion.undo()
        return insertion.refused

    def link_by_boruvka(self, insertion: BatchLinks, batch: EdgeArrays) -> None:
        """Find the minimum spanning forest of the old one and a batch, and move to it."""
        old, trees = self.forest.edges.live_edges(), Boruvka(len(self.edges.first))
        trees.load([self.forest.describe(old), batch])
        insertion.add_edges_while_growing(trees)
        if insertion.refused != NONE:
            return
        stays, enters = np.split(trees.chosen(), [len(old)])
        entering = np.asarray(insertion.added)[np.flatnonzero(enters)]
        if len(old) and not self.forest.prefers_rebuild(len(entering)):
            self.admit_each(entering.data)
        else:
            self.exchange(old[~stays], entering)

    # A batch of cuts.

    def cut_many(self, edges: Int32Array) -> None:
        self.cut_or_restore(edges.data, self.nodes.keys(edges).data)

    def cut_or_restore(self, edge: memoryview, old_key: memoryview) -> None:
        """Cut some edges. If that fails, give them their old keys again, and admit them."""
        spanning, count = scratch(len(edge)), 0
        self.forest.reserve(1)
        for i in range(len(edge)):
            if self.is_spanning(edge[i]):
                spanning[count] = edge[i]
                count += 1
            else:  # These are raised first, so that none is taken as a replacement.
                self.store_key(edge[i], HEAVIEST)
        try:
            self.cut_spanning(spanning, count)
        except BaseException:
            for i in range(len(edge)):
                self.store_key(edge[i], old_key[i])
            for i in range(count):
                self.admit(spanning[i])
            raise
        for i in range(len(edge)):
            self.remove_edge(edge[i])

    def cut_spanning(self, edge: memoryview, count: int) -> None:
        """Raise so many spanning edges to `HEAVIEST`, and put their replacements in the forest."""
        if self.forest.prefers_rebuild(count):
            self.cut_by_scan(edge, 0, count)
            return
        if count > FEW:
            # In the caller's order, each search may cross all that the earlier ones have joined.
            np.random.default_rng(0).shuffle(np.asarray(edge)[:count])
        self.search.set_deadline(count)
        for i in range(count):
            old_key = self.key(edge[i])
            self.store_key(edge[i], HEAVIEST)
            self.mark_non_tree(edge[i])
            found = self.search.run(edge[i], old_key)
            if found == UNDECIDED:
                self.cut_by_scan(edge, i, count)
                return
            self.replace(edge[i], found)

    def cut_by_scan(self, edge: memoryview, start: int, stop: int) -> None:
        """Do `cut_spanning` for a range of the edges, with one scan in place of the searches."""
        going = int32s(stop - start)
        for i in range(start, stop):
            self.store_key(edge[i], HEAVIEST)
            self.mark_non_tree(edge[i])
            going[i - start] = self.in_forest(edge[i])
        entering = self.scan()
        if self.forest.prefers_rebuild(len(going)):
            self.exchange(np.asarray(going), entering)
            return
        coming = entering.data
        self.forest.cut_many(np.asarray(going))
        for i in range(len(coming)):
            self.admit(coming[i])


class BatchLinks(Job):
    """Adds a batch to the graph as non-tree edges, and takes them out again if the batch fails."""

    def __init__(self, graph: Graph, batch: EdgeArrays) -> None:
        self.graph = graph
        Job.__init__(self, self.graph.forest.store.workers)
        self.graph.reserve(len(batch[0]))
        self.u, self.v, self.key, self.age = [array.data for array in batch]
        self.added, self.count = int32s(len(self.u)), 0  # The ids of the edges added so far.
        self.refused = NONE  # The position of the first self-loop or repeated edge.

    def add_edges_while_growing(self, trees: Boruvka) -> None:
        """Let a second thread run Borůvka's algorithm meanwhile, since that reads only its copy."""
        self.trees = trees
        self.for_each(body(self.add_or_grow), 2, min(self.lanes(len(self.u) >> 2), 2))

    def add_or_grow(self, task: int) -> None:
        if task == 0:
            self.add_edges()
        else:
            self.trees.grow()

    def add_edges(self) -> None:
        """Add the edges, up to the first that is refused."""
        for i in range(len(self.u)):
            later, sooner = far_ahead(i, len(self.u)), ahead(i, len(self.u))
            self.graph.edges.prefetch_pair(self.u[later], self.v[later])
            self.prefetch_rows(self.u[sooner], self.v[sooner])
            if self.graph.refuses(self.u[i], self.v[i]):
                self.refused = i
                return
            self.added[i] = self.graph.add_edge(self.u[i], self.v[i], self.key[i], self.age[i])
            self.count += 1

    def prefetch_rows(self, u: int, v: int) -> None:
        """Prefetch the edges that head the hash chain and the two lists which a new edge joins."""
        chained = self.graph.edges.bucket[self.graph.edges.hash(u, v)]
        prefetch(self.graph.edges.edge[max(chained, 0)].live)
        prefetch(self.graph.edges.edge[node_of(max(self.graph.edges.first[u], 0))].live)
        prefetch(self.graph.edges.edge[node_of(max(self.graph.edges.first[v], 0))].live)

    def undo(self) -> None:
        while self.count:
            self.count -= 1
            self.graph.remove_edge(self.added[self.count])


def spanning_rows(a: Int32Array, b: Int32Array, keys: Int64Array, count: int) -> NDArray[np.bool_]:
    """Return which rows form the minimum spanning forest. Often the rows are a forest already."""
    if len(keys) < count and UnionFind(count).first_cycle(a, b) == NONE:
        return np.ones(len(keys), np.bool_)
    return Boruvka(count).choose([(a, b, keys, np.arange(len(keys), dtype=np.int64))])


def lightest_rows(
    us: Int32Array, vs: Int32Array, keys: Int64Array, count: int
) -> NDArray[np.bool_]:
    """Return which rows of a table over `count` vertices make a simple graph, in O(n + m).

    Self-loops are dropped. Of the rows for one pair, the first of the lightest is kept.
    """
    low, high, key = np.minimum(us, vs).data, np.maximum(us, vs).data, keys.data
    by_low = CountingSort(np.minimum(us, vs).data, count, 1, 1)
    by_low.sort_in_lane(0, len(key), count, 0)
    rows, kept = scratch(len(key)), uint8s(len(key))
    for row in range(len(key)):
        rows[by_low.entry[row]] = row
    best = np.full(count, NONE, np.int32).data  # For each higher end, the last row that was kept.
    for i in range(len(rows)):
        row = rows[i]
        rival = best[high[row]]
        is_repeat = rival != NONE and low[rival] == low[row]
        if low[row] != high[row] and not (is_repeat and key[rival] <= key[row]):
            if is_repeat:
                kept[rival] = 0
            best[high[row]], kept[row] = row, 1
    return np.asarray(kept).view(np.bool_)
