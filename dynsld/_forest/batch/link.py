"""Many links at once: the paper's Batch-Insert (Section 3.3, Algorithm 3, Theorem 1.5).

The new edges form a forest over the old trees, the *incidence graph*. `IncidenceGraph` contracts
it in O(log k) expected rounds. Each round picks disjoint *stars*: a *centre* tree, and some *leaf*
trees that one new edge each joins to it. (In this file a leaf is such a tree. Only `leaf_of` and
`tree.leaf` mean a vertex in the dendrogram.) `StarMerge` then merges the dendrograms of all the
stars of the round at once. `routes.py` has the loop over the rounds. It first walks the spines of
the whole batch, to find the trees, and each round then walks those of its own edges anew.

In this example each node is named by its weight. The spine of the centre's vertex is 2, 6, 9. A new
edge 4 joins a leaf tree there whose spine is 1, 7, and a new edge 5 joins a lone vertex there.

1. A new edge takes the lighter part of its leaf's spine as one child. So 4 takes 1, and 5 takes its
   vertex. The new edges, and the rest of their leaves' spines, must *move*: those are 4, 7 and 5.
2. Each of them searches the centre's spine for the last node that is lighter. That is 2 for both 4
   and 5, and it is 6 for 7.
3. They are sorted by that node, and then by weight: 4 and 5 above 2, and 7 above 6.
4. Each such group is chained in above its node, which gives the spine 2, 4, 5, 6, 7, 9.

The paper splits the leaves' spines at the branchings of the centre's, and merges the pieces of each
segment. Here each node that moves searches on its own, in O(log n), and one sort replaces all the
merges. So a round takes O(u + (k + m) log n) work, for spines whose union has u nodes, of which m
move. The spine index is not updated until a search needs it.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, int32s, scratch
from dynsld._base.parallel import Job, Pack
from dynsld._dendrogram.order import Sorter
from dynsld._forest.batch.spine_union import Segments, SpineUnion
from dynsld._forest.store import ForestStore
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.encodings import (
        blended,
        leaf_of,
        node_of,
        opposite,
        pair_of,
        port_of,
        scrambled,
        side_of,
    )
    from dynsld._base.pool import atomic_add, atomic_exchange, atomic_load, atomic_store, body

_SAMPLE = 1024  # The hub is the commonest tree among about so many ends.
_HIGH = 3  # A tree of this degree or more cannot be a leaf, so degrees are not counted further.


class IncidenceGraph(Job):
    """Tree contraction (Miller and Reif) of the graph that the new edges form over the old trees.

    Each round picks an independent set of the trees of degree at most two as leaves, each with a
    neighbour as its centre. That removes a constant share of the edges in expectation. The set is
    chosen by hashed priorities, where the paper takes a maximal one deterministically.

    The tree with the most new edges in a sample, the *hub*, is usually far the largest. The graph
    contracts as if the hub's edges were absent until only they remain. So its spines are walked in
    the last round alone.

    Ports here are those of the batch, and not of nodes: its i-th edge has ``port_of(i, side)``.
    `trees` numbers the tree at each port, with numbers below ``len(trees)``.
    """

    def __init__(self, trees: Int32Array, workers: int) -> None:
        Job.__init__(self, workers)
        self.tree, count = trees.data, len(trees) // 2
        self.hub = int(np.bincount(trees[:: len(trees) // _SAMPLE | 1].astype(np.intp)).argmax())
        # For each tree: the centre that it has merged into or else itself, its degree, and whether
        # it is barred from becoming a leaf in this round.
        self.merged_into = scratch(len(trees))
        self.degree, self.barred = int32s(len(trees)), int32s(len(trees))
        self.waiting, self.chosen = Pack(count), Pack(count)  # Each lists one port of an edge.
        self.sets = UnionFind(len(trees), self.lanes(2 * count) > 1)
        joins = self.pack(body(self.add_edge), self.waiting, count, self.lanes(2 * count))
        self.acyclic = joins == count

    def add_edge(self, i: int) -> int:
        """Return a port of the i-th edge, or NONE if it closes a cycle."""
        a, b = port_of(i, 0), port_of(i, 1)
        self.merged_into[a], self.merged_into[b] = a, b
        return a if self.sets.unite(self.tree[a], self.tree[b]) else NONE

    def next_stars(self) -> memoryview:
        """Contract one round of stars, and return the leaf's port of each of their edges."""
        count, lanes = self.waiting.count, self.lanes(2 * self.waiting.count)
        self.for_each(body(self.rename_ends), count, lanes)
        self.for_each(body(self.count_degrees), count, lanes)
        self.for_each(body(self.compete), count, lanes)
        if not self.pack(body(self.choose_leaf), self.chosen, count, lanes):
            self.hub = NONE  # Only the edges of the hub are left.
            return self.next_stars()
        self.pack(body(self.still_waiting), self.waiting, count, lanes)
        return self.chosen.item[: self.chosen.count]

    def rename_ends(self, i: int) -> None:
        """Move the ends of an edge on to the centres of the last round, and reset their counts."""
        for side in range(2):
            port = port_of(node_of(self.waiting.item[i]), side)
            tree = self.tree[port] = self.merged_into[self.tree[port]]
            if atomic_load(self.degree, tree):
                atomic_store(self.degree, tree, 0)
                atomic_store(self.barred, tree, 0)

    def count_degrees(self, i: int) -> None:
        if not self.is_at_hub(i):
            for side in range(2):
                tree = self.tree[port_of(node_of(self.waiting.item[i]), side)]
                if atomic_load(self.degree, tree) < _HIGH:
                    atomic_add(self.degree, tree, 1)

    def compete(self, i: int) -> None:
        """Make the end of an edge that has the lower rank its candidate leaf, and bar the other."""
        if self.is_at_hub(i):
            return
        port = self.waiting.item[i]
        if self.rank(self.tree[port]) > self.rank(self.tree[opposite(port)]):
            port = self.waiting.item[i] = opposite(port)
        if self.degree[self.tree[opposite(port)]] < _HIGH:
            atomic_store(self.barred, self.tree[opposite(port)], 1)

    def rank(self, tree: int) -> int:
        """Order the trees by degree, and then by a hash that differs from round to round."""
        luck = scrambled(blended(tree, self.waiting.count)) & 0xFFFFFF
        return pair_of(min(self.degree[tree], _HIGH) << 24 | luck, tree)

    def choose_leaf(self, i: int) -> int:
        """Return the port of an edge if its tree becomes a leaf by this edge, and else NONE."""
        port = self.waiting.item[i]
        tree = self.tree[port]
        # A leaf bars itself, so that only one of its two edges takes it.
        if self.is_at_hub(i) or self.degree[tree] >= _HIGH or atomic_exchange(self.barred, tree, 1):
            return NONE
        self.merged_into[tree], self.waiting.item[i] = self.tree[opposite(port)], NONE
        return port

    def still_waiting(self, i: int) -> int:
        return self.waiting.item[i]

    def is_at_hub(self, i: int) -> bool:
        port = self.waiting.item[i]
        return self.hub in (self.tree[port], self.tree[opposite(port)])


class StarMerge(Job):
    """Star-Merge of all the stars of a round. Only its last step changes the dendrogram.

    Edge i of the round has two walkers, and so two segments: 2i climbs from its end in the leaf,
    and 2i + 1 from its end in the centre. No other walker enters a leaf, so segment 2i is the
    leaf's whole spine.
    """

    def __init__(self, store: ForestStore, edges: memoryview, walked: int) -> None:
        Job.__init__(self, store.workers)
        self.store = store
        # No round meets other nodes than the new ones and the `walked` ones of all the spines.
        self.spines = SpineUnion(store, 2 * len(edges), walked + len(edges))
        self.edge = edges  # These are the ids of the batch, whose nodes hang nowhere yet.

    def merge(self, chosen: memoryview) -> None:
        """Merge the edges whose leaves are at some ports of the batch, or raise and merge none."""
        self.chosen, count = chosen, len(chosen)
        # Find the spines. Each walker has a vertex, the port that holds that, and that port's node.
        self.vertex, self.bottom, self.start = [a.data for a in np.empty((3, 2 * count), np.int32)]
        self.for_each(body(self.find_start), 2 * count, self.lanes(4 * count))
        self.spines.walk(self.start)
        self.segments = Segments(self.spines)
        self.segments.list_members()
        # Step 1. The nodes that move with edge i are numbered from ``first[i]``, lightest first.
        self.staying, self.first = scratch(count), scratch(count + 1)
        self.for_each(body(self.split_leaf_spine), count, self.lanes(4 * count))
        moving = self.first[count] = self.prefix_sums(self.first, count)
        # Step 2. A node that moves will be entered by its port `entry`. It belongs above the node
        # or vertex `under` of the centre, which so far hangs in the port `target`.
        self.entry, self.target = scratch(moving), scratch(moving)
        self.under, self.key, self.age = [a.data for a in np.empty((3, moving), np.int64)]
        self.child, self.port = scratch(count + 2 * moving), scratch(count + 2 * moving)
        self.for_ranges(body(self.search_centres), 0, moving, self.lanes(8 * moving))
        # Steps 3 and 4. Each new pointer is a `child` and the `port` in which it will hang.
        self.order = Sorter([self.under, self.key, self.age], self.workers).sort().data
        self.for_each(body(self.chain), moving, self.lanes(moving))
        self.store.rewiring.attach_all(self.child, self.port, len(self.child))

    def find_start(self, w: int) -> None:
        port = opposite(self.leaf_port(w >> 1)) if w & 1 else self.leaf_port(w >> 1)
        v = self.vertex[w] = self.store.edges.edge[node_of(port)].end[side_of(port)]
        self.bottom[w], self.start[w] = self.store.tree.leaf[v], node_of(self.store.tree.leaf[v])

    def split_leaf_spine(self, i: int) -> None:
        """Count the nodes of a leaf's spine that stay under the new edge, and those that move."""
        e = node_of(self.leaf_port(i))
        self.staying[i] = self.segments.count_lighter(2 * i, 0, e, self.store.tree.node[e].key)
        self.first[i] = 1 + self.spines.length[2 * i] - self.staying[i]

    def search_centres(self, start: int, stop: int, lane: int) -> None:
        """Find `under` and `target` for some nodes that move. Until then `target` is a segment."""
        i = self.edge_of(start)
        for m in range(start, stop):
            i += m == self.first[i + 1]
            self.describe(i, m)
            self.target[m] = 2 * i + 1
        self.segments.climb(self.target, self.entry, self.key, start, stop)
        # A spine may join its last segment half way up. But the node at which it joins is lighter
        # than the one that moves, and so are all below it, so the whole segment can be searched.
        segment, passed = NONE, 0
        for m in range(start, stop):
            # A search goes on from the one before, if that was for a lighter node in its segment.
            if self.target[m] != segment or self.key[m] <= self.key[m - 1]:
                segment, passed = self.target[m], 0
            x = node_of(self.entry[m])
            passed = self.segments.count_lighter(segment, passed, x, self.key[m])
            self.under[m] = self.child_after(segment, passed)
            self.target[m] = self.port_after(segment, passed)

    def edge_of(self, m: int) -> int:
        """Return the edge of the round with which node m moves, by bisection."""
        i, beyond = 0, len(self.chosen)
        while beyond - i > 1:
            middle = (i + beyond) >> 1
            if self.first[middle] <= m:
                i = middle
            else:
                beyond = middle
        return i

    def describe(self, i: int, m: int) -> None:
        """Find the entry, key and age of node m, which moves with edge i."""
        if m == self.first[i]:  # This is the new edge. Its port in the leaf takes what stays.
            self.child[i] = self.child_after(2 * i, self.staying[i])
            self.port[i] = self.leaf_port(i)
            self.entry[m] = opposite(self.port[i])
            self.key[m] = self.store.tree.node[node_of(self.port[i])].key
        else:
            height = self.staying[i] + m - self.first[i] - 1
            self.entry[m] = self.port_after(2 * i, height)
            self.key[m] = self.spines.key[self.segments.member(2 * i, height)]
        self.age[m] = self.store.nodes.age[node_of(self.entry[m])]

    def chain(self, k: int) -> None:
        """List the pointer above the k-th sorted node, and that below it if it begins a group."""
        m, i = self.order[k], len(self.chosen) + 2 * k
        above = self.target[m] if self.begins_group(k + 1) else self.entry[self.order[k + 1]]
        self.child[i], self.port[i] = node_of(self.entry[m]), above
        self.child[i + 1] = self.under[m] if self.begins_group(k) else NONE
        self.port[i + 1] = self.entry[m] if self.begins_group(k) else NONE

    def begins_group(self, k: int) -> bool:
        """Is the k-th sorted node the first above its `under`, or is k past the end?"""
        if k == 0 or k == len(self.order):
            return True
        return self.under[self.order[k]] != self.under[self.order[k - 1]]

    def leaf_port(self, i: int) -> int:
        """Turn the i-th chosen port of the batch into the port of the new node itself."""
        return port_of(self.edge[node_of(self.chosen[i])], side_of(self.chosen[i]))

    def child_after(self, segment: int, passed: int) -> int:
        """Return what a climb has reached after so many nodes of a segment: at first its vertex."""
        if passed == 0:
            return leaf_of(self.vertex[segment])
        return self.spines.node[self.segments.member(segment, passed - 1)]

    def port_after(self, segment: int, passed: int) -> int:
        """Return the port in which `child_after` hangs."""
        if passed == 0:
            return self.bottom[segment]
        return self.spines.up[self.segments.member(segment, passed - 1)]
