"""How edges enter and leave the spanning forest.

One edge takes the place of another in a single edit of the dendrogram. A cut and then a link
would part the two spines all the way up to the root, only to merge them again.
"""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, pick
from dynsld._dendrogram.order import merge_order
from dynsld._forest.rebuild import Rebuild
from dynsld._graph.constants import SPANNING, SPARE
from dynsld._graph.store import GraphStore, describe


class SpanningForest(GraphStore):
    """The forest needs room for each edge that enters, before the one that it evicts is freed."""

    def admit(self, e: int) -> None:
        """Let a spare edge in, unless it is the heaviest of a cycle. This cannot fail."""
        tree, key, age = self.forest.tree, self.nodes.node[e].key, self.nodes.age[e]
        u, v = self.edges.vertex(2 * e), self.edges.vertex(2 * e + 1)
        tree.prepare()
        if self.cluster_before(u, key, age) == self.cluster_before(v, key, age):
            return
        self.nodes.node[e].tag = SPANNING
        x = self.forest.add_edge(u, v, key, age)
        tree.start_merge(x, tree.leaf[u], tree.leaf[v])
        tree.seat(x, key, -2 - u, -2 - v)
        while tree.left != NONE and tree.right != NONE and tree.left >> 1 != tree.right >> 1:
            tree.zip(NONE, 1)
        if tree.left == NONE or tree.right == NONE:
            tree.finish_merge()
        else:
            # The two spines meet in the heaviest edge of the cycle.
            heaviest = tree.left >> 1
            tree.attach(tree.below, tree.node[heaviest].up)
            self.evict(heaviest)
        self.forest.drop_swamped_index()

    def cluster_before(self, v: int, key: int, age: int) -> int:
        """Return the top of the cluster of `v` just before ``(key, age)``: a node, or its leaf."""
        x = self.forest.tree.leaf[v] >> 1
        if x == NONE or not self.forest.nodes.lighter(x, key, age):
            return -2 - v
        return self.forest.tree.climb(x, key, age, 0)

    def evict(self, x: int) -> None:
        e = self.in_graph(x)
        if self.nodes.node[e].tag == SPANNING:
            self.nodes.node[e].tag = SPARE
        self.forest.remove_edge(x)
        self.forest.tree.release(x)

    def replace(self, x: int, e: int) -> int:
        """Cut a forest edge in favour of its replacement, which may be NONE, or fail whole."""
        if e == NONE:
            return self.forest.cut(x)
        # Once it is as heavy as its replacement, the edge has the same place in the dendrogram.
        nodes = self.forest.nodes
        key, age = nodes.node[x].key, nodes.age[x]
        self.forest.tree.ready()
        self.forest.raise_key(x, self.nodes.node[e].key, self.nodes.age[e])
        self.admit(e)
        nodes.node[x].key, nodes.age[x] = key, age  # A freed node says what it was.
        return 0

    def rebuild(self, leaving: Int32Array, entering: Int32Array) -> int:
        """Swap some edges of the forest for some of the graph by a static build, or fail whole."""
        forest, going, coming = self.forest, leaving.data, entering.data
        freed = len(going) if forest.nodes.recycling else 0
        forest.reserve(max(len(coming) - freed, 0))
        stays = np.ones(forest.nodes.used, bool)
        stays[leaving.astype(np.intp)] = False
        live = forest.edges.live_edges()
        us, vs, keys, ages = describe(self.nodes, self.edges, entering)
        # Ids given out in merge order let this build, and later ones, read memory in order.
        order = merge_order(keys, ages, forest.workers)
        us, vs, keys, ages = us[order], vs[order], keys[order], ages[order]
        u, v, key, age = us.data, vs.data, keys.data, ages.data
        rebuild = Rebuild(forest, live[pick(stays, live)], keys, ages)
        for i in range(len(going)):
            self.evict(going[i])
        for i in range(len(coming)):
            self.nodes.node[coming[i]].tag = SPANNING
        for i in range(len(coming)):
            rebuild.added[i] = forest.add_edge(u[i], v[i], key[i], age[i])
        rebuild.commit()
        forest.tree.prepare()
        return 0
