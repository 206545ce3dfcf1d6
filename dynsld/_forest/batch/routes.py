"""Batch updates, and the choice of a route for each. A batch changes all or nothing.

There are three routes: a static rebuild, the paper's batch algorithm (Theorem 1.5), and a loop of
single updates. `Router` chooses one for the edges that are left, and changes nothing. `Links` and
`Cuts` take it, and ask again if the single updates prove dear. After a failure half way, links go
forward by walking, which needs no memory, and cuts are linked again.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, scratch
from dynsld._base.parallel import Job
from dynsld._edges.batch import BatchInsertion, BatchRemoval
from dynsld._edges.engine import EdgeArrays
from dynsld._forest.batch.cut import BatchCut
from dynsld._forest.batch.link import IncidenceGraph, StarMerge
from dynsld._forest.batch.rebuild import Rebuild
from dynsld._forest.batch.spine_union import Segments, SpineUnion
from dynsld._forest.costs import Costs
from dynsld._forest.cutter import Cutter
from dynsld._forest.linker import Linker
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.encodings import node_of, port_of
    from dynsld._base.pool import atomic_store, body

_REBUILD, _TOGETHER, _SINGLY = range(3)
# A single update is worth so many of the steps of `Costs`, until a batch learns better.
_STEPS_A_LINK, _STEPS_A_CUT = 32, 18
_STEPS_A_CHANGE = 3  # A link searches the spine index for each pointer that it changes.


class Router:
    """Walks the union of the spines, and gives up if that grows past the cost of another route."""

    def __init__(self, costs: Costs, steps: int) -> None:
        self.costs, self.steps = costs, steps
        self.spent = self.ordinary = self.dearest = 0  # These are the counts of `goes_on`.

    def choose(self, count: int, starts: memoryview) -> int:
        """Route so many edges, whose spines begin at `starts`. `_TOGETHER` comes with `spines`."""
        budget = self.costs.spine_budget(count, self.steps, starts[0]) if len(starts) > 1 else 0
        if budget:
            self.spines = SpineUnion(self.costs.store, len(starts), budget)
            if self.spines.walk(starts):
                return _TOGETHER
        return _REBUILD if self.costs.rebuild_beats(count, self.steps) else _SINGLY

    def goes_on(self, done: int, count: int, spent: int) -> bool:
        """Should single updates go on? Ask before each, when `done` of `count` are made.

        `spent` is a running count of steps, of which only the growth matters. The costs have a
        heavy tail. So the forecast leaves out the dearest update, which says little about the rest.
        """
        latest, self.spent = spent - self.spent, spent
        self.ordinary = self.ordinary + min(latest, self.dearest) if done else 0
        self.dearest = max(latest, self.dearest) if done else 0
        dearer = self.costs.revised_steps(done, count, self.ordinary, self.steps)
        self.steps = dearer or self.steps
        return not dearer


class Links(Job):
    """A batch of at least two new edges, of which the first `done` are linked.

    `trees` has a word for each vertex, and any word may hold what an earlier batch has left there.
    It serves to tell the old trees apart, so that a small batch allocates nothing for that.
    """

    def __init__(self, linker: Linker, costs: Costs, trees: UnionFind, batch: EdgeArrays) -> None:
        self.linker, self.router, self.trees = linker, Router(costs, _STEPS_A_LINK), trees
        self.store = self.linker.store
        Job.__init__(self, self.store.workers)
        self.batch, self.done = batch, 0
        self.u, self.v, self.key, self.age = [column.data for column in batch]

    def apply(self) -> int:
        """Link all and return NONE, or link none and return the first edge that closes a cycle."""
        self.store.reserve(len(self.u))
        cycle = self.advance()
        try:
            while cycle == NONE and self.done < len(self.u):
                self.advance()
        except BaseException as error:
            self.store.tree.defer(error)
            while self.done < len(self.u):
                self.link_next()
        return cycle

    def advance(self) -> int:
        """Link some of the edges that are left, or link none and raise or return a cycle."""
        count = len(self.u) - self.done
        if self.router.costs.is_large(count):
            return self.rebuild()
        if len(self.trees.word) < len(self.store.tree.leaf):
            self.trees.word = scratch(len(self.store.tree.leaf))
        # Each port of the edges that are left has a vertex, and the lightest edge there or NONE.
        block = scratch(4 * count)
        self.end, self.start = block[: 2 * count], block[2 * count :]
        self.for_each(body(self.locate), count, self.lanes(2 * count))
        route = self.router.choose(count, self.start)
        if route == _REBUILD:
            return self.rebuild()
        return self.link_together(count) if route == _TOGETHER else self.link_singly()

    def locate(self, i: int) -> None:
        for side in range(2):
            v = self.v[self.done + i] if side else self.u[self.done + i]
            self.end[port_of(i, side)] = v
            self.start[port_of(i, side)] = node_of(self.store.tree.leaf[v])
            self.store.prefetch_climb(v)
            if self.start[port_of(i, side)] == NONE:  # One port of a lone vertex will stand for it.
                atomic_store(self.trees.word, v, port_of(i, side))

    def rebuild(self) -> int:
        (us, vs, keys, ages), i = self.batch, self.done
        rebuild = Rebuild(self.store, us[:0], (us[i:], vs[i:], keys[i:], ages[i:]))
        cycle = rebuild.first_cycle()
        if cycle == NONE:
            rebuild.commit()
            self.done = len(self.u)
        return cycle

    def link_together(self, count: int) -> int:
        """This is Batch-Insert: contract the incidence graph, and merge the stars of each round."""
        self.segments = Segments(self.router.spines)
        self.for_each(body(self.number_tree), 2 * count, self.lanes(2 * count))
        trees = np.asarray(self.start)
        graph = IncidenceGraph(trees, self.workers)
        if not graph.acyclic:
            return UnionFind(len(trees)).first_cycle(trees[::2], trees[1::2])
        self.id = scratch(count)
        merge = StarMerge(self.store, self.id, self.router.spines.count)
        insertion = BatchInsertion(self.store.edges, self.end)
        self.for_each(body(self.take_id), count, self.lanes(2 * count))
        self.store.add_edges(insertion, self.id)
        self.for_each(body(self.write_weight), count, self.lanes(2 * count))
        self.done = len(self.u)
        try:
            while graph.waiting.count:
                merge.merge(graph.next_stars())
        except BaseException as error:
            self.store.tree.defer(error)
            self.merge_the_rest()
        return NONE

    def number_tree(self, port: int) -> None:
        """Replace the start of a port by the number of its tree, which is some port in that."""
        v, x = self.end[port], self.start[port]
        self.start[port] = self.trees.word[v] if x == NONE else self.segments.last(port)

    def take_id(self, i: int) -> None:
        self.id[i] = self.store.nodes.unused(i)

    def write_weight(self, i: int) -> None:
        e = self.id[i]
        self.store.nodes.clear(e, NONE)
        self.store.tree.node[e].key = self.key[self.done + i]
        self.store.nodes.age[e] = self.age[self.done + i]

    def merge_the_rest(self) -> None:
        """After a failed round, put the nodes that hang nowhere into the dendrogram by walking."""
        self.store.policy.use_walks()
        for i in range(len(self.id)):
            if self.store.tree.child_in(port_of(self.id[i], 0)) == NONE:
                self.linker.merge_in(self.id[i])

    def link_singly(self) -> int:
        cycle, count = self.first_cycle(), len(self.u) - self.done
        for i in range(count if cycle == NONE else 0):
            if not self.router.goes_on(i, count, _STEPS_A_CHANGE * self.store.tree.changes):
                break
            self.link_next()
        return cycle

    def first_cycle(self) -> int:
        """Return the first edge that closes a cycle, or NONE. One vertex stands for each tree."""
        for port in range(len(self.end)):
            root = self.store.root_of(self.end[port])
            if root >= 0:
                self.end[port] = self.store.edges.edge[root].end[0]
            self.trees.word[self.end[port]] = 0  # It is a set of its own, and no other is read.
        return self.trees.first_cycle(self.end[::2], self.end[1::2])

    def link_next(self) -> None:
        i, soon = self.done, min(self.done + 1, len(self.u) - 1)
        self.store.edges.prefetch_pair(self.u[soon], self.v[soon])
        self.done += 1
        self.linker.link_apart(self.u[i], self.v[i], self.key[i], self.age[i])


class Cuts:
    """A batch of edges to remove, all different, of which the first `done` are cut."""

    def __init__(self, cutter: Cutter, linker: Linker) -> None:
        self.cutter, self.linker, self.done = cutter, linker, 0
        self.store, self.router = self.cutter.store, Router(self.cutter.costs, _STEPS_A_CUT)

    def apply(self, edges: Int32Array) -> None:
        """Cut all, or raise and cut none."""
        edge = edges.data
        try:
            while self.done < len(edge):
                self.advance(edge[self.done :], len(edge) - self.done)
        except BaseException:
            # A cut can run out of memory, but a link that has room cannot.
            for i in range(self.done - 1, -1, -1):
                row, key = self.store.edges.edge[edge[i]], self.store.nodes.node[edge[i]].key
                self.linker.link_apart(row.end[0], row.end[1], key, self.store.nodes.age[edge[i]])
            raise

    def advance(self, edge: memoryview, count: int) -> None:
        route = _REBUILD if self.router.costs.is_large(count) else self.router.choose(count, edge)
        if route == _SINGLY:
            self.cut_singly(edge)
            return
        if route == _TOGETHER:
            self.cut_together(edge)
        else:
            edges, nothing = np.asarray(edge), np.zeros(0, np.int64)
            Rebuild(self.store, edges, (edges[:0], edges[:0], nothing, nothing)).commit()
        self.done += count

    def cut_singly(self, edge: memoryview) -> None:
        for i in range(len(edge)):
            # A cut pays a step for each pointer change, and half as much for a step of its search.
            spent = self.store.tree.changes + (self.cutter.search.steps >> 1)
            if not self.router.goes_on(i, len(edge), spent):
                break
            self.store.edges.prefetch_removal(edge[min(i + 1, len(edge) - 1)])
            self.cutter.cut(edge[i])
            self.done += 1

    def cut_together(self, edge: memoryview) -> None:
        """This is Batch-Delete: take the edges out of the forest, and then unmerge their spines."""
        store = self.store
        store.remove_edges(BatchRemoval(store.edges, edge))
        try:
            plan = BatchCut(store, self.router.spines)
        except BaseException:
            for i in range(len(edge)):
                row = store.edges.edge[edge[i]]
                store.restore_edge(edge[i], row.end[0], row.end[1])
            raise
        plan.commit()
        store.release_nodes(edge)
