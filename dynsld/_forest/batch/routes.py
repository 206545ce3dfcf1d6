"""Batch updates. Like a single update, a batch changes all or nothing.

`Router` chooses a route for the edges that are left, and changes nothing. `Links` and `Cuts` take
it, and ask again if single updates prove dear. After a failure half way, links go forward by
walking, which needs no memory, and cuts are linked again.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array
from dynsld._edges.batch import Appearances, Delisting
from dynsld._edges.engine import EdgeArrays
from dynsld._forest.batch.cut import BatchCut
from dynsld._forest.batch.link import StarMerge, Stars
from dynsld._forest.batch.rebuild import Arrivals, Rebuild, Roster
from dynsld._forest.batch.spine_union import Segments, SpineUnion
from dynsld._forest.constants import FEW
from dynsld._forest.costs import Costs
from dynsld._forest.cutter import Cutter
from dynsld._forest.linker import Linker
from dynsld._forest.queries import Queries
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.encodings import port_of

_REBUILD, _TOGETHER, _SINGLY = range(3)
_AHEAD = 8
_STEPS_AN_UPDATE = 48  # What a small single update is worth, until a batch learns better.


class Router:
    """Walks the union of the spines, and gives up if that grows past the cost of another route."""

    def __init__(self, costs: Costs) -> None:
        self.costs = costs
        self.store = self.costs.store
        self.steps = _STEPS_AN_UPDATE

    def choose(self, count: int, feet: memoryview) -> int:
        """Route so many edges, whose spines begin at `feet`. `_TOGETHER` comes with `spines`."""
        budget = self.costs.spine_budget(count, self.steps, feet[0]) if len(feet) > 1 else 0
        if budget:
            self.spines = SpineUnion(self.store, len(feet), budget)
            if self.spines.walk(feet):
                return _TOGETHER
        return _REBUILD if self.costs.rebuild_beats(count, self.steps) else _SINGLY

    def goes_on(self, done: int, count: int, changes: int) -> bool:
        """Should single updates go on, after `done` of `count` that began at so many changes?"""
        dearer = self.costs.second_thoughts(done, count, changes, self.steps)
        self.steps = dearer or self.steps
        return not dearer


class Links:
    """A batch of at least two new edges."""

    def __init__(self, linker: Linker, costs: Costs, batch: EdgeArrays) -> None:
        self.linker, self.router = linker, Router(costs)
        self.store = self.linker.store
        self.batch, self.done = batch, 0
        self.u, self.v, self.key, self.age = [column.data for column in batch]

    def apply(self) -> int:
        """Link all. If an edge closes a cycle, link none and return its position; else NONE."""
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
        (us, vs, keys, ages), i = self.batch, self.done
        rest = us[i:], vs[i:], keys[i:], ages[i:]
        if not self.router.costs.is_large(len(us) - i):
            arrivals = Arrivals(self.store, rest)
            route = self.router.choose(len(us) - i, arrivals.foot)
            if route == _TOGETHER:
                return self.link_together(arrivals)
            if route == _SINGLY:
                return self.link_singly(arrivals)
        return self.rebuild(Rebuild(self.store, us[:0], rest))

    def crowns(self, vertices: Int32Array) -> Int32Array:
        if self.store.rental.is_at_hand() and len(vertices) >= 2 * FEW:
            return Queries(self.store, vertices).crowns()
        crown = vertices.data
        for i in range(len(crown)):
            self.store.rental.ready()
            crown[i] = self.store.crown(crown[i])
        return vertices

    def rebuild(self, rebuild: Rebuild) -> int:
        cycle = rebuild.first_cycle()
        if cycle == NONE:
            rebuild.commit()
            self.done = len(self.u)
        return cycle

    def link_together(self, arrivals: Arrivals) -> int:
        crowns = Segments(self.router.spines).crowns(arrivals.end)
        trees = Appearances(crowns, self.store.workers).firsts()
        stars = Stars(trees, self.store.workers)
        if not stars.acyclic:
            return _first_cycle(trees)
        merge = StarMerge(self.store, arrivals.id, self.router.spines.count)
        arrivals.commit()
        self.done = len(self.u)
        self.merge_stars(stars, merge, arrivals.id)
        return NONE

    def merge_stars(self, stars: Stars, merge: StarMerge, edge: memoryview) -> None:
        try:
            while stars.left:
                count = stars.choose()
                merge.merge(stars.chosen[:count])
        except BaseException as error:
            self.store.tree.defer(error)
            self.store.rental.walk()
            for i in range(len(edge)):
                if self.store.tree.child_in(port_of(edge[i], 0)) == NONE:
                    self.linker.merge_in(edge[i])

    def link_singly(self, arrivals: Arrivals) -> int:
        crowns = self.crowns(np.asarray(arrivals.end))
        cycle = _first_cycle(Appearances(crowns, self.store.workers).firsts())
        start, changes = self.done, self.store.tree.changes
        while cycle == NONE and self.done < len(self.u):
            if not self.router.goes_on(self.done - start, len(self.u) - start, changes):
                break
            self.link_next()
        return cycle

    def link_next(self) -> None:
        i, edges = self.done, self.store.edges
        self.done += 1
        if i + _AHEAD < len(self.u):
            edges.expect(self.u[i + _AHEAD], self.v[i + _AHEAD])
        self.store.prepare()
        self.linker.merge_in(self.store.add_edge(self.u[i], self.v[i], self.key[i], self.age[i]))


class Cuts:
    """A batch of edges to remove, all different."""

    def __init__(self, cutter: Cutter, linker: Linker) -> None:
        self.cutter, self.linker, self.done = cutter, linker, 0
        self.store, self.router = self.cutter.store, Router(self.cutter.costs)

    def apply(self, edges: Int32Array) -> int:
        """Cut all, or raise and cut none."""
        edge = edges.data
        try:
            while self.done < len(edge):
                self.advance(edges[self.done :])
        except BaseException:
            for i in range(self.done - 1, -1, -1):
                self.relink(edge[i])
            raise
        return 0

    def advance(self, edges: Int32Array) -> int:
        edge, count = edges.data, len(edges)
        route = _REBUILD if self.router.costs.is_large(count) else self.router.choose(count, edge)
        if route == _SINGLY:
            return self.cut_singly(edge)
        if route == _TOGETHER:
            self.cut_together(edge)
        else:
            nothing = np.zeros(0, np.int64)
            Rebuild(self.store, edges, (edges[:0], edges[:0], nothing, nothing)).commit()
        self.done += count
        return 0

    def cut_singly(self, edge: memoryview) -> int:
        changes = self.store.tree.changes
        for i in range(len(edge)):
            if not self.router.goes_on(i, len(edge), changes):
                break
            self.cutter.cut(edge[i])
            self.done += 1
        return 0

    def cut_together(self, edge: memoryview) -> int:
        store, edges = self.store, self.store.edges
        roster = Roster(store, edge)
        roster.remove(Delisting(edges, edge))
        try:
            plan = BatchCut(store, self.router.spines)
        except BaseException:
            for i in range(len(edge)):
                e = edge[i]
                store.restore_edge(e, edges.vertex(port_of(e, 0)), edges.vertex(port_of(e, 1)))
            raise
        plan.commit()
        roster.release()
        return 0

    def relink(self, e: int) -> None:
        """Undo the last cut. A cut can run out of memory, while a link that has room cannot."""
        store = self.store
        u, v = store.edges.vertex(port_of(e, 0)), store.edges.vertex(port_of(e, 1))
        store.prepare()
        self.linker.merge_in(store.add_edge(u, v, store.nodes.node[e].key, store.nodes.age[e]))


def _first_cycle(trees: Int32Array) -> int:
    """Return the first edge that closes a cycle, or NONE, given the numbered tree at each port."""
    return UnionFind(len(trees)).first_cycle(trees[::2], trees[1::2])
