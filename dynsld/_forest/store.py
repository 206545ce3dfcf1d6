"""The state of a forest, which its algorithms share: the edges, the dendrogram and two indexes.

Both indexes are caches: each is built on first need and catches up when it is next used.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

import cython

from dynsld._base.constants import MAX_EDGES, MAX_VERTICES, NONE
from dynsld._base.memory import int32s, resized, roomier, table
from dynsld._dendrogram.spine_index import RentedIndex
from dynsld._dendrogram.spines import Rewiring
from dynsld._dendrogram.tree import Dendrogram, Journal, Nodes
from dynsld._edges.adjacency import Adjacency
from dynsld._forest.constants import ANY_AGE
from dynsld._forest.index import ForestIndex

if not cython.compiled:
    from dynsld._base.encodings import leaf_of, node_of, opposite, port_of, side_of, vertex_of
    from dynsld._base.memory import prefetch


# What an update has done to a forest, for those who follow it.
#
# An id may be freed and given out again within one update. So the ledger copies each edge as it was
# before its first change, and reports edges by their ages, which are never shared.

Pairs = set[tuple[int, int]]
States = dict[int, tuple[int, int, int, int]]
"""By the age of an edge: its two ends, its key, and the age of its parent or NONE."""


class EntryRow(ctypes.Structure):
    """What one id stood for."""

    _fields_: ClassVar = [
        ("key", ctypes.c_int64),
        ("age", ctypes.c_int64),
        ("u", ctypes.c_int32),
        ("v", ctypes.c_int32),
        ("edge", ctypes.c_int32),
        ("live", ctypes.c_int32),
    ]
    key: int
    age: int
    u: int
    v: int
    edge: int
    live: int


class Ledger:
    """Entries are made without allocating, so an update cannot fail on them."""

    def __init__(self, tree: Dendrogram, edges: Adjacency) -> None:
        self.tree, self.nodes, self.edges = tree, tree.nodes, edges
        self.open = False
        self.count = 0
        # These are kept while the ledger is closed, since making them takes O(n).
        self.entry = table(EntryRow, 0)
        self.line = int32s(0)  # For each id, the number of its entry from 1, or 0.
        self.journal = Journal()

    def watch(self, edges: bool, parents: bool) -> int:
        """Say whether to note the changes of edges from now on, and with them those of parents."""
        if edges:
            self.make_room()
        if parents:
            self.journal.grow(self.nodes.capacity)
        self.open, self.tree.journal = edges, self.journal if parents else None
        return 0

    def make_room(self) -> int:
        if len(self.line) < self.nodes.capacity:
            self.entry = table(EntryRow, self.nodes.capacity, self.entry if self.count else None)
            self.line = resized(self.line, self.nodes.capacity)
        return 0

    def keep(self, e: int) -> None:
        """Call before an edge comes, goes, or gets another end or key."""
        if self.open and not self.line[e]:
            i = self.count
            self.count = self.line[e] = i + 1
            self.entry[i].edge, self.entry[i].live = e, self.edges.edge[e].live
            self.entry[i].u, self.entry[i].v = self.edges.edge[e].end[0], self.edges.edge[e].end[1]
            self.entry[i].key, self.entry[i].age = self.nodes.node[e].key, self.nodes.age[e]

    def clear(self) -> None:
        """Forget all that was noted."""
        for i in range(self.count):
            self.line[self.entry[i].edge] = 0
        self.count = 0
        self.journal.clear()

    def crossings(self, key: int) -> tuple[Pairs, Pairs]:
        """Return the pairs of vertices that have lost an edge up to `key`, and that gained one."""
        before, after = set(), set()
        for i in range(self.count):
            e = self.entry[i].edge
            if self.entry[i].live and self.entry[i].key <= key:
                before.add((self.entry[i].u, self.entry[i].v))
            if self.edges.edge[e].live and self.nodes.node[e].key <= key:
                after.add((self.edges.edge[e].end[0], self.edges.edge[e].end[1]))
        return (before - after, after - before) if before and after else (before, after)

    def states(self) -> tuple[States, States]:
        """Return how some edges were and are: all that may have changed, and their parents."""
        former = self.former_parents()
        for e in list(former):
            for parent in (former[e], self.parent(e)):
                if parent != NONE:
                    former.setdefault(parent, self.parent(parent))
        before: States = {}
        after: States = {}
        for e in former:
            u, v = self.edges.edge[e].end[0], self.edges.edge[e].end[1]
            key, parent, i = self.nodes.node[e].key, self.parent(e), self.line[e] - 1
            if self.edges.edge[e].live:
                after[self.age(e)] = u, v, key, self.age(parent)
            if i != NONE:
                u, v, key = self.entry[i].u, self.entry[i].v, self.entry[i].key
            if i == NONE or self.entry[i].live:
                before[self.former_age(e)] = u, v, key, self.former_age(former[e])
        return before, after

    def former_parents(self) -> dict[int, int]:
        """Map to its old parent each id that has an entry, hangs from one that has, or moved."""
        former = {}
        for i in range(self.count):
            e = self.entry[i].edge
            former[e] = self.parent(e)
            for side in range(2):
                if self.nodes.node[e].child[side] >= 0:
                    former[self.nodes.node[e].child[side]] = e
        for i in range(self.journal.count):
            e = self.journal.moved[i]
            if self.journal.parent[i] != self.parent(e):
                former[e] = self.journal.parent[i]
        return former

    def parent(self, e: int) -> int:
        return node_of(self.nodes.node[e].up) if self.edges.edge[e].live else NONE

    def age(self, e: int) -> int:
        return NONE if e == NONE else self.nodes.age[e]

    def former_age(self, e: int) -> int:
        return self.entry[self.line[e] - 1].age if e != NONE and self.line[e] else self.age(e)


class ForestStore:
    """Vertices are ints below the count given to `reserve_vertices`, each alone until linked."""

    def __init__(self, nodes: Nodes, edges: Adjacency, strategy: int) -> None:
        self.nodes, self.edges = nodes, edges
        self.rental = RentedIndex(nodes, strategy)
        self.tree = Dendrogram(nodes, self.rental)
        self.rewiring = Rewiring(self.tree, self.rental.index)
        self.index = ForestIndex(nodes, edges)
        self.ledger = Ledger(self.tree, edges)
        self.use_workers(0)
        self.marks = int32s(0)

    def use_workers(self, workers: int) -> None:
        self.workers = self.edges.workers = self.rewiring.workers = workers
        self.index.workers = self.rental.index.workers = workers

    def reserve_vertices(self, count: int) -> int:
        """Let the vertices ``0:count`` exist."""
        if count > MAX_VERTICES:
            raise ValueError(f"{count} vertices are more than the limit of {MAX_VERTICES}")
        if count > len(self.tree.leaf):
            first = self.edges.first
            self.edges.grow_vertices(count)
            try:
                self.tree.leaf = resized(self.tree.leaf, len(self.edges.first), NONE)
            except BaseException:
                self.edges.first = first  # The two arrays are always of one length.
                raise
        return 0

    def reserve(self, extra: int) -> int:
        """Make room for `extra` more edges."""
        if self.nodes.count + extra > MAX_EDGES:
            total = self.nodes.count + extra
            raise ValueError(f"{total} edges are more than the limit of {MAX_EDGES}")
        if extra > self.nodes.room():
            needed = self.nodes.capacity + extra - self.nodes.room()
            self.index.discard()
            self.rental.discard()
            # A first filling leaves only a little slack; later growth is geometric.
            self.tree.grow(roomier(needed) if self.nodes.used else needed + (needed >> 5) + 4)
        if self.ledger.open:
            self.ledger.make_room()
        return self.edges.grow(self.nodes.capacity)

    def refresh_index(self) -> int:
        """Bring the RC tree over the forest up to date."""
        if not self.index.fresh():
            self.index.refresh(2 * self.nodes.capacity)
        return 0

    def prepare(self) -> None:
        """Ready the spine index for an edit that must not fail. Without it, the edit walks."""
        self.rental.walk()
        if self.tree.interruption is None:
            try:
                self.rental.ready()
            except BaseException as error:
                self.tree.defer(error)

    def clean_marks(self) -> int:
        """Provide `marks`, a zero for each node. Whoever writes to it zeroes it again."""
        if len(self.marks) < self.nodes.capacity:
            self.marks = int32s(self.nodes.capacity)
        return 0

    def add_edge(self, u: int, v: int, key: int, age: int) -> int:
        """Return a new edge whose node is not in the dendrogram yet. There must be room."""
        e = self.nodes.allocate(key)
        self.nodes.age[e] = age
        self.restore_edge(e, u, v)
        return e

    def restore_edge(self, e: int, u: int, v: int) -> None:
        self.ledger.keep(e)
        self.edges.add(e, u, v)
        self.touch_edge(e)

    def remove_edge(self, e: int) -> None:
        """Take an edge out of the forest, and leave its node to the caller."""
        self.ledger.keep(e)
        self.touch_edge(e)
        self.edges.remove(e)

    def move_port(self, port: int, v: int) -> None:
        """Move one end of an edge to another vertex."""
        self.ledger.keep(node_of(port))
        self.touch_around(port)
        self.edges.move(port, v)
        self.touch_around(port)

    def touch_edge(self, e: int) -> None:
        if self.index.built:
            self.touch_around(port_of(e, 0))
            self.touch_around(port_of(e, 1))

    def touch_around(self, port: int) -> None:
        self.index.touch(port)
        before, after = self.edges.preceding(port), self.edges.following(port)
        if before != NONE:
            self.index.touch(before)
        if after != NONE:
            self.index.touch(after)

    # From a vertex into the dendrogram.

    def leaf_port(self, e: int, side: int) -> int:
        """Return the port in which the vertex at one side of an edge hangs."""
        return self.tree.leaf[self.edges.vertex(port_of(e, side))]

    def lightest(self, v: int) -> int:
        """Return the lightest edge at a vertex, or NONE."""
        return node_of(self.tree.leaf[v])

    def expect_climb(self, v: int) -> None:
        """Prefetch the first rows that a climb from a vertex reads."""
        x = max(self.lightest(v), 0)
        prefetch(self.tree.node[x].up)
        if self.rental.usable:
            prefetch(self.rental.index.cluster[x].up)

    def crown(self, v: int) -> int:
        """Return the top of the dendrogram of a vertex: a node, or its own leaf."""
        x = self.lightest(v)
        return leaf_of(v) if x == NONE else self.tree.top(x)

    def cluster_before(self, v: int, key: int, age: int) -> int:
        """Return the top of the cluster of `v` just before ``(key, age)``: a node, or its leaf."""
        x = self.lightest(v)
        if x == NONE or not self.nodes.lighter(x, key, age):
            return leaf_of(v)
        return self.tree.climb(x, key, age, 0)

    def cluster_size(self, v: int, key: int) -> int:
        """Count the vertices in the cluster of `v`. The spine index must be up to date."""
        x = self.lightest(v)
        if x == NONE or self.tree.node[x].key > key:
            return 1
        return self.rental.index.subtree_size(self.rental.index.climb(x, key, ANY_AGE)) + 1

    def walk_cluster(self, v: int, key: int, limit: int) -> list[int]:
        """Return the cluster of `v`, left to right, or nothing if it has over `limit` vertices."""
        top, port, nodes = NONE, self.tree.leaf[v], 0
        while port != NONE and self.tree.node[node_of(port)].key <= key and nodes < limit:
            top, port, nodes = node_of(port), self.tree.node[node_of(port)].up, nodes + 1
        self.tree.steps += nodes
        if nodes == limit:
            return []
        return [v] if top == NONE else self.leaves(top, limit)

    def leaves(self, top: int, limit: int) -> list[int]:
        found, port, nodes = [], port_of(top, 0), 1
        while nodes < limit:
            child = self.tree.node[node_of(port)].child[side_of(port)]
            if child >= 0:
                prefetch(self.tree.node[max(self.tree.node[node_of(port)].child[1], 0)].up)
                port, nodes = port_of(child, 0), nodes + 1
                self.tree.steps += 1
                continue
            found.append(vertex_of(child))
            while side_of(port):  # Both children of this node are done.
                if node_of(port) == top:
                    return found
                port = self.tree.node[node_of(port)].up
            port = opposite(port)
        return []
