"""The state of a forest, which its algorithms share: the edges, the dendrogram and two indexes.

The indexes are the paper's two RC trees (Section 3.2): `index` over the forest, and `spine_index`
over the dendrogram. The paper updates both in every edit. Here they are caches: each is built when
it is first needed, hears which of its vertices are dirty, and catches up when it is next used.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import AUTO, HEAVIEST, MAX_EDGES, MAX_VERTICES, NONE
from dynsld._base.memory import int32s, resized, roomier
from dynsld._base.parallel import Job
from dynsld._dendrogram.spine_index import IndexPolicy
from dynsld._dendrogram.spines import Rewiring
from dynsld._dendrogram.states import SOUND
from dynsld._dendrogram.tree import Dendrogram, Nodes
from dynsld._edges.adjacency import Adjacency
from dynsld._edges.batch import BatchInsertion, BatchRemoval
from dynsld._forest.constants import ANY_AGE
from dynsld._forest.index import ForestIndex
from dynsld._forest.ledger import Ledger

if not cython.compiled:
    from dynsld._base.encodings import leaf_of, node_of, opposite, port_of, side_of, vertex_of
    from dynsld._base.memory import ahead, prefetch
    from dynsld._base.pool import body

_NO_IDS = int32s(0)
_SHORT_CLIMB = 16  # So many steps are walked before asking for a limit, which takes a system call.

# The forest's index follows a ski-rental rule too. Its costs are in steps of a walk of the forest.
_TOUCH_STEPS = 4  # Calls may waste so many for each dirty port before the index catches up.
_BUILD_STEPS = 4  # They may waste so many for each edge before it is built.
_RUN_STEPS = 4  # Climbing a run searches the spine index, which costs as much as a touch.


class ForestStore(Job):
    """Vertices are ints below the count given to `reserve_vertices`, each alone until linked."""

    def __init__(self, nodes: Nodes, edges: Adjacency, strategy: int) -> None:
        Job.__init__(self)
        self.nodes, self.edges = nodes, edges
        self.policy = IndexPolicy(nodes, strategy)
        self.index, self.spine_index = ForestIndex(nodes, edges), self.policy.index
        self.tree = Dendrogram(nodes, self.policy)
        self.rewiring = Rewiring(self.tree, self.policy)
        self.ledger = Ledger(self.tree, edges)
        self.use_workers(0)
        self.marks = int32s(0)
        # The steps that doing without the forest's index has cost since it caught up.
        self.wasted = 0

    def use_workers(self, workers: int) -> None:
        self.workers = self.edges.workers = self.rewiring.workers = workers
        self.index.workers = self.spine_index.workers = workers

    def reserve_vertices(self, count: int) -> None:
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

    def reserve(self, extra: int) -> None:
        """Make room for `extra` more edges."""
        if self.nodes.count + extra > MAX_EDGES:
            total = self.nodes.count + extra
            raise ValueError(f"{total} edges are more than the limit of {MAX_EDGES}")
        if extra > self.nodes.room():
            needed = self.nodes.capacity + extra - self.nodes.room()
            self.index.discard()
            self.policy.discard()
            # A first filling leaves only a little slack; later growth is geometric.
            self.tree.grow(roomier(needed) if self.nodes.used else needed + (needed >> 5) + 4)
        if self.ledger.open:
            self.ledger.make_room()
        self.edges.grow(self.nodes.capacity)

    def refresh_index(self) -> None:
        """Bring the RC tree over the forest up to date."""
        if not self.index.fresh():
            self.index.refresh(2 * self.nodes.capacity)
            self.wasted = 0

    def allowance(self) -> int:
        """Return how many more steps may be wasted before the forest's index should catch up."""
        if self.index.needs_build():
            return _BUILD_STEPS * self.nodes.count - self.wasted
        return _TOUCH_STEPS * self.index.pending - self.wasted

    def prepare(self) -> None:
        """Prepare the spine index for an edit that must not fail, or else let the edit walk."""
        self.policy.use_walks()
        if self.tree.interruption is None:
            try:
                self.policy.prepare()
            except BaseException as error:
                self.tree.defer(error)

    def clean_marks(self) -> None:
        """Provide `marks`, a zero for each node. Whoever writes to it zeroes it again."""
        if len(self.marks) < self.nodes.capacity:
            self.marks = int32s(self.nodes.capacity)

    # Single edges.

    def add_edge(self, u: int, v: int, key: int, age: int) -> int:
        """Return a new edge whose node is not in the dendrogram yet. There must be room."""
        e = self.nodes.allocate(key)
        self.nodes.age[e] = age
        self.restore_edge(e, u, v)
        return e

    def restore_edge(self, e: int, u: int, v: int) -> None:
        """Put an edge into the forest under an id that it has already."""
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

    # Many edges, on threads. Nothing here can fail, and the caller wires the nodes.

    def add_edges(self, insertion: BatchInsertion, ids: memoryview) -> None:
        """Put edges into the forest, under the ids that `Nodes.unused` has given."""
        self.ledger.keep_all(ids)
        self.nodes.taken(len(ids))
        insertion.add(ids)
        self.touch_edges(ids)

    def remove_edges(self, removal: BatchRemoval) -> None:
        """Do `remove_edge` for each."""
        self.ledger.keep_all(removal.id)
        self.touch_edges(removal.id)
        removal.remove()

    def touch_edges(self, ids: memoryview) -> None:
        self.ids, self.first_touch = ids, self.index.reserve_touches(6 * len(ids))
        if self.first_touch != NONE:
            self.for_each(body(self.touch_listed_edge), len(ids), self.lanes(2 * len(ids)))
        self.ids = _NO_IDS

    def touch_listed_edge(self, i: int) -> None:
        """Write the six touches of an edge: its two ports, and their neighbours in the lists."""
        prefetch(self.edges.edge[self.ids[ahead(i, len(self.ids))]].live)
        for side in range(2):
            port, at = port_of(self.ids[i], side), self.first_touch + 3 * port_of(i, side)
            before, after = self.edges.preceding(port), self.edges.following(port)
            self.index.dirty.item[at] = port
            self.index.dirty.item[at + 1] = port if before == NONE else before
            self.index.dirty.item[at + 2] = port if after == NONE else after

    def release_nodes(self, ids: memoryview) -> None:
        """Do `Dendrogram.release` for each, so that the last is the first to be used again."""
        self.tree.journal_all(ids, len(ids))
        self.ids, self.first_touch = ids, self.spine_index.reserve_touches(len(ids))
        self.for_each(body(self.release_listed_node), len(ids), self.lanes(2 * len(ids)))
        self.nodes.taken(-len(ids))
        self.ids = _NO_IDS

    def release_listed_node(self, i: int) -> None:
        prefetch(self.tree.node[self.ids[ahead(i, len(self.ids))]].up)
        self.nodes.stack_up(self.ids[i], i)
        if self.first_touch != NONE:
            self.spine_index.dirty.item[self.first_touch + i] = self.ids[i]

    # From a vertex into the dendrogram.

    def leaf_port(self, e: int, side: int) -> int:
        """Return the port in which the vertex at one side of an edge hangs."""
        return self.tree.leaf[self.edges.vertex(port_of(e, side))]

    def lightest(self, v: int) -> int:
        """Return the lightest edge at a vertex, or NONE."""
        return node_of(self.tree.leaf[v])

    def prefetch_climb(self, v: int) -> None:
        """Prefetch the first rows that a climb from a vertex reads."""
        x = max(self.lightest(v), 0)
        prefetch(self.tree.node[x].up)
        if self.policy.usable:
            prefetch(self.policy.index.cluster[x].up)

    def root_of(self, v: int) -> int:
        """Return the root of the dendrogram of a vertex: a node, or its own leaf."""
        self.policy.prepare()
        x = self.walk_or_catch_up(self.lightest(v), HEAVIEST)
        return leaf_of(v) if x == NONE else self.tree.top(x)

    def walk_or_catch_up(self, x: int, key: int) -> int:
        """Make the spine index exact if a climb from `x` up to `key` would walk too far.

        Only walking can tell, so return the node reached, from which the climb may go on. The walk
        ends early if no spine could exceed the limit. `x` may be NONE.
        """
        steps, limit = 0, _SHORT_CLIMB
        while x != NONE and not self.policy.usable:
            parent = node_of(self.tree.node[x].up)
            if parent == NONE or self.tree.node[parent].key > key:
                break
            if steps == _SHORT_CLIMB:
                limit = self.policy.longest_walk(x)
                if limit >= self.nodes.count:
                    break
            if steps >= limit:
                self.policy.require_exact()
            x, steps = parent, steps + 1
        self.tree.steps += steps
        self.policy.charge(0 if self.policy.usable else steps)
        return x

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
        return self.policy.index.subtree_size(self.policy.index.climb(x, key, ANY_AGE)) + 1

    # While an index lags, ``"auto"`` does small things without it. Then it catches up less often,
    # with larger batches, in which cache misses overlap and some changes have cancelled.

    def size_by_walking(self, v: int, key: int) -> int:
        """Return `cluster_size`, or NONE if it is better to let the spine index catch up."""
        if self.policy.strategy != AUTO or self.spine_index.fresh() or not self.spine_index.built:
            return NONE
        limit = min(self.policy.allowance() >> 1, self.grain() >> 1)
        top = self.walk_up(v, key, (limit >> 3) + 4)  # A longer spine has too many nodes under it.
        if top == NONE:
            return NONE
        count = self.list_subtree(top, limit)
        self.policy.wasted += count + 1
        return NONE if count == NONE else count + 1

    def forget_tree(self, top: int, limit: int) -> None:
        """Tell the spine index that the tree of `top`, a node or a leaf, has been cut off."""
        count = self.list_subtree(top, limit) if self.policy.state == SOUND else NONE
        if count == NONE:
            self.policy.unmerged()
        for i in range(count):
            self.spine_index.forget(self.spine_index.spare[i])

    def list_subtree(self, top: int, limit: int) -> int:
        """List the nodes under `top` and count them, or return NONE if they exceed `limit`.

        The search is breadth first, so that misses overlap. It borrows the spine index's `spare`.
        """
        self.spine_index.spare[0], done, count = top, 0, 1 if top >= 0 else 0
        while done < count <= limit:
            for side in range(2):
                child = self.tree.node[self.spine_index.spare[done]].child[side]
                prefetch(self.tree.node[max(child, 0)].up)
                self.spine_index.spare[count] = child
                count += child >= 0
            done += 1
        return count if done == count else NONE

    def bottleneck(self, u: int, v: int) -> int:
        """Return the heaviest edge on the path between two vertices, or NONE.

        That is their lowest common ancestor, which a merge of their spines would meet. So while
        the forest's index lags and the spine index is usable, the lighter spine climbs in turn.
        """
        if self.policy.strategy == AUTO and self.policy.state == SOUND and self.index.built:
            x, y = self.lightest(u), self.lightest(v)
            while self.allowance() > 0:
                if x == y or x == NONE or y == NONE:
                    return x if x == y and u != v else NONE
                if self.nodes.precedes(y, x):
                    x, y = y, x
                self.policy.prepare()
                x = self.tree.climb(x, self.tree.node[y].key, self.nodes.age[y], 0)
                x, self.wasted = node_of(self.tree.node[x].up), self.wasted + _RUN_STEPS
        self.refresh_index()
        return self.index.bottleneck(u, v)

    # Listing a cluster.

    def walk_cluster(self, v: int, key: int, limit: int) -> list[int]:
        """Return the cluster of `v`, left to right, or nothing if it has over `limit` vertices."""
        top = self.walk_up(v, key, limit - 1)
        if top == NONE:
            return []
        return [v] if top < 0 else self.leaves(top, limit)

    def walk_up(self, v: int, key: int, limit: int) -> int:
        """Return the top of the cluster of `v`, a node or a leaf, or NONE after `limit` steps."""
        top, port, steps = leaf_of(v), self.tree.leaf[v], 0
        while port != NONE and self.tree.node[node_of(port)].key <= key and steps <= limit:
            top, port, steps = node_of(port), self.tree.node[node_of(port)].up, steps + 1
        self.tree.steps += steps
        return top if steps <= limit else NONE

    def leaves(self, top: int, limit: int) -> list[int]:
        """Walk round the subtree of a node, with no stack, and list the vertices on the way."""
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
