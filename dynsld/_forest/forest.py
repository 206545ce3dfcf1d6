"""The forest engine's interface: that of every `Engine`, more edits, and the dendrogram.

The updates are done by `linker`, `cutter` and `batch`, on the state that `store` holds. The queries
about clusters are those of Section 6.1 of the paper, and `readout` adds those about a whole forest.
A threshold `key` is inclusive.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import LIGHTEST, MAX_VERTICES, NONE
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._edges.engine import EdgeArrays, Engine
from dynsld._forest.audit import audit_forest
from dynsld._forest.batch.rebuild import Rebuild
from dynsld._forest.batch.routes import Cuts, Links
from dynsld._forest.constants import ANY_AGE
from dynsld._forest.costs import Costs
from dynsld._forest.cutter import Cutter
from dynsld._forest.linker import Linker
from dynsld._forest.queries import Queries
from dynsld._forest.store import ForestStore
from dynsld._spanning.minimum import Boruvka
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.encodings import leaf_of, node_of, opposite, port_of, vertex_of

_OFFERS_A_SWAP = 4  # So many useless offers take the time of one swap.


class Forest(Engine):
    """An edge and its node of the dendrogram have one id. `link` refuses what closes a cycle."""

    def __init__(self, strategy: int) -> None:
        Engine.__init__(self)
        self.strategy = strategy
        self.store = ForestStore(self.nodes, self.edges, strategy)
        self.ledger = self.store.ledger
        self.costs = Costs(self.store, strategy)
        self.linker = Linker(self.store)
        self.cutter = Cutter(self.store, self.costs)
        self.trees = UnionFind(0)  # This is scratch for `Links`, with a word for each vertex.

    def use_workers(self, workers: int) -> None:
        """Set the thread count of the calls that follow; 0 stands for every available core."""
        if workers != self.store.workers:
            self.store.use_workers(workers)

    def defer(self, error: BaseException) -> None:
        """Keep an exception for `resume`, unless it is a lack of memory."""
        self.store.tree.defer(error)

    def resume(self) -> None:
        """Raise what a signal handler raised too late to stop an update, if anything."""
        self.store.tree.resume()

    def audit(self) -> None:
        audit_forest(self.store)

    # Updates.

    def reserve_vertices(self, count: int) -> None:
        self.store.reserve_vertices(count)

    def reserve(self, count: int) -> None:
        """Make room for `count` more edges."""
        self.store.reserve(count)

    def prefers_rebuild(self, count: int) -> bool:
        """Does `exchange` beat so many calls of `admit` or `replace`?"""
        return self.costs.rebuild_beats_swaps(count)

    def link(self, u: int, v: int, key: int, age: int) -> int:
        return self.linker.link(u, v, key, age)

    def admit(self, u: int, v: int, key: int, age: int) -> int:
        """Add an edge, and drop the heaviest of the cycle that it closes. There must be room.

        Return the dropped edge, or NONE, or USELESS. This cannot fail.
        """
        return self.linker.admit(u, v, key, age)

    def cut(self, e: int) -> None:
        self.cutter.cut(e)

    def replace(self, e: int, u: int, v: int, key: int, age: int) -> None:
        """Swap an edge for a heavier one that joins the same two parts. There must be room."""
        # Once it is as heavy as its replacement, the edge has the same position in the dendrogram.
        old_key, old_age = self.key(e), self.age(e)
        self.store.policy.prepare()
        self.ledger.keep(e)
        self.cutter.raise_key(e, key, age)
        self.linker.admit(u, v, key, age)
        self.nodes.node[e].key, self.nodes.age[e] = old_key, old_age

    def set_key(self, e: int, key: int) -> None:
        """Give an edge another key. Only the spine between the two keys is touched."""
        store = self.store
        store.policy.prepare()
        self.ledger.keep(e)
        if key < self.key(e):
            store.tree.lower(e, key, store.leaf_port(e, 0), store.leaf_port(e, 1), NONE)
            store.policy.reordered(e)
        elif key > self.key(e):
            self.cutter.raise_key(e, key, self.age(e))
        store.index.touch_ends(e)

    def split_vertex(self, v: int, fresh: int, ports: Int32Array, key: int, age: int) -> int:
        """Move some ports of `v` to the lone vertex `fresh`, link the two and return that edge."""
        store, moved = self.store, ports.data
        store.reserve(1)
        for i in range(len(moved)):
            store.move_port(moved[i], fresh)
        # The lightest of edges changes no cluster: its node just stands in for the old leaf.
        e = store.add_edge(v, fresh, LIGHTEST, age)
        store.tree.attach(e, store.tree.leaf[v])
        store.tree.attach(leaf_of(v), port_of(e, 0))
        store.tree.attach(leaf_of(fresh), port_of(e, 1))
        try:
            self.set_key(e, key)
        except BaseException:
            self.contract(port_of(e, 0))
            raise
        return e

    def contract(self, port: int) -> None:
        """Remove the edge of a port. Its vertex takes over the edges at the other end."""
        store, e = self.store, node_of(port)
        kept, gone = self.vertex(port), self.vertex(opposite(port))
        store.prepare()
        store.tree.contract(e, leaf_of(kept), store.leaf_port(e, 0), store.leaf_port(e, 1), NONE)
        store.policy.removed(e)
        store.tree.leaf[gone] = NONE
        store.remove_edge(e)
        while self.edges.first[gone] != NONE:
            store.move_port(self.edges.first[gone], kept)

    def link_many(self, us: Int32Array, vs: Int32Array, keys: Int64Array, ages: Int64Array) -> int:
        if len(us) == 1:
            e = self.link(us.item(), vs.item(), keys.item(), ages.item())
            return 0 if e == NONE else NONE
        batch = us, vs, keys, ages
        return Links(self.linker, self.costs, self.trees, batch).apply() if len(us) else NONE

    def cut_many(self, edges: Int32Array) -> None:
        Cuts(self.cutter, self.linker).apply(edges)

    def exchange(self, leaving: Int32Array, entering: EdgeArrays) -> None:
        """Swap many edges by a static build. Those that stay and enter must form a forest."""
        Rebuild(self.store, leaving, entering).commit()

    # The dendrogram.

    def parent(self, e: int) -> int:
        """Return the parent of an edge, or NONE."""
        return node_of(self.nodes.node[e].up)

    def above(self, x: int) -> int:
        """Return the parent of an edge or a leaf, or NONE."""
        return self.parent(x) if x >= 0 else self.store.lightest(vertex_of(x))

    def below(self, port: int) -> int:
        """Return the edge or the leaf that hangs in a port."""
        return self.store.tree.child_in(port)

    def has_age(self, e: int, age: int) -> bool:
        """Is this the id of an edge that exists, and has this age?"""
        return 0 <= e < self.nodes.used and self.edges.edge[e].live != 0 and self.age(e) == age

    def size(self, x: int) -> int:
        """Return the number of vertices under an edge or a leaf."""
        if x < 0:
            return 1
        self.store.policy.require_exact()
        return self.store.spine_index.subtree_size(x) + 1

    def members(self, x: int) -> list[int]:
        """Return the vertices under an edge or a leaf, in leaf order."""
        return self.store.leaves(x, MAX_VERTICES) if x >= 0 else [vertex_of(x)]

    def spine(self, v: int) -> list[int]:
        """Return the edges above a vertex, lightest first."""
        spine, e = [], self.store.lightest(v)
        while e != NONE:
            spine.append(e)
            e = self.parent(e)
        return spine

    def root(self, v: int) -> int:
        """Return the heaviest edge in the tree of a vertex, or NONE."""
        return max(self.store.root_of(v), NONE)

    def height(self) -> int:
        """Return the number of edges on the longest spine."""
        return self.nodes.height()

    # Clusters.

    def connected(self, u: int, v: int) -> bool:
        """Are two vertices in one tree?"""
        a, b = self.edges.first[u], self.edges.first[v]
        if a == NONE or b == NONE:
            return u == v
        self.store.refresh_index()
        return self.store.index.same_tree(a, b)

    def bottleneck(self, u: int, v: int) -> int:
        """Return the heaviest edge on the path between two vertices, or NONE."""
        return self.store.bottleneck(u, v)

    def separates(self, e: int, u: int, v: int) -> bool:
        """Is an edge on the path between two vertices of one tree?"""
        self.store.refresh_index()
        index, a, b = self.store.index, self.edges.first[u], self.edges.first[v]
        return index.side_towards(e, a) != index.side_towards(e, b)

    def bottleneck_many(self, us: Int32Array, vs: Int32Array) -> Int32Array:
        """Return `bottleneck` of each pair."""
        return Queries(self.store, us).bottlenecks(vs)

    def same_cluster(self, u: int, v: int, key: int) -> bool:
        """Do edges up to `key` connect two vertices?"""
        if u == v:
            return True
        e = self.bottleneck(u, v)
        return e != NONE and self.key(e) <= key

    def cluster(self, v: int, key: int, limit: int) -> list[int]:
        """Return the cluster of `v` in leaf order, or nothing if it has over `limit` vertices.

        This walks the subtree in O(size). The paper unpacks it from the spine index in parallel,
        but the time goes to making the list, which only one thread can do.
        """
        return self.store.walk_cluster(v, key, limit)

    def cluster_top(self, v: int, key: int) -> int:
        """Return the top of the cluster of `v`: an edge, or the leaf of `v` if it is alone."""
        self.store.policy.prepare()
        return self.store.cluster_before(v, key, ANY_AGE)

    def large_clusters(self, key: int, min_size: int) -> list[tuple[int, int, int]]:
        """Return ``(-size, age, edge)`` for the top edge of each large enough cluster, in order."""
        self.store.policy.require_exact()
        tops = self.store.spine_index.large_subtrees(key, max(min_size - 1, 1))
        return sorted([(-self.size(e), self.age(e), e) for e in tops])

    def lone_leaves(self, vertices: Int32Array, key: int) -> list[int]:
        """Return the leaves of those vertices that are alone in their clusters."""
        found, vertex = [], vertices.data
        for i in range(len(vertex)):
            e = self.store.lightest(vertex[i])
            if e == NONE or self.key(e) > key:
                found.append(leaf_of(vertex[i]))
        return found

    def cluster_size(self, v: int, key: int) -> int:
        """Return the number of vertices in the cluster of `v`."""
        size = self.store.size_by_walking(v, key)
        if size != NONE:
            return size
        self.store.policy.require_exact()
        return self.store.cluster_size(v, key)

    def cluster_size_many(self, vertices: Int32Array, keys: Int64Array) -> Int32Array:
        """Return `cluster_size` of each vertex at its own threshold."""
        return Queries(self.store, vertices).cluster_sizes(keys)


def offer_many(forest: Forest, batch: EdgeArrays, vertices: int) -> None:
    """Keep the minimum spanning forest of the old edges and some new ones, or fail whole.

    The forest that is left depends on the ages of the new edges, and not on their order.
    """
    if forest.prefers_rebuild(len(batch[0]) // _OFFERS_A_SWAP):
        # Most of a large batch is useless as a rule, which one pass over all edges finds out.
        old, trees = forest.edges.live_edges(), Boruvka(len(forest.edges.first))
        stays, enters = np.split(trees.choose([forest.describe(old), batch]), [len(old)])
        batch = batch[0][enters], batch[1][enters], batch[2][enters], batch[3][enters]
        if forest.prefers_rebuild(len(batch[0])):
            forest.exchange(old[~stays], batch)
            return
    u, v, key, age = batch[0].data, batch[1].data, batch[2].data, batch[3].data
    forest.reserve(min(len(u), vertices - forest.count()))  # A whole tree, and one to swap in.
    for i in range(len(u)):
        forest.admit(u[i], v[i], key[i], age[i])
