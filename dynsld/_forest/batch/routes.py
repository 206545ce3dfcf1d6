"""Batch updates. Like a single update, a batch changes all or nothing.

``"auto"`` rebuilds for a large batch. Otherwise it walks the union of the spines, and turns to
single updates if that grows past what they would cost. If those prove dear, it chooses again for
the rest.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, int32s
from dynsld._edges.engine import EdgeArrays
from dynsld._forest.batch.cut import BatchCut
from dynsld._forest.batch.link import BatchLink
from dynsld._forest.batch.rebuild import Rebuild
from dynsld._forest.batch.spine_union import SpineUnion
from dynsld._forest.constants import FEW
from dynsld._forest.costs import Costs
from dynsld._forest.cutter import Cutter
from dynsld._forest.linker import Linker
from dynsld._forest.queries import Queries
from dynsld._spanning.union_find import UnionFind

if not cython.compiled:
    from dynsld._base.encodings import port_of

_STEPS_AN_UPDATE = 48  # What a small single update is worth, until a batch learns better.


class Links:
    """A batch of at least two new edges."""

    def __init__(self, linker: Linker, costs: Costs, batch: EdgeArrays) -> None:
        self.linker, self.costs, self.batch = linker, costs, batch
        self.store = self.linker.store
        self.u, self.v = batch[0].data, batch[1].data
        self.key, self.age = batch[2].data, batch[3].data

    def apply(self) -> int:
        """Link all. If an edge closes a cycle, link none and return its position; else NONE."""
        self.store.reserve(len(self.u))
        return self.link_all(_STEPS_AN_UPDATE)

    def link_all(self, steps: int) -> int:
        if self.costs.is_large(len(self.u)):
            return self.rebuild()
        crowns = self.crowns_by_walking(steps)
        walked = crowns is not None
        if not walked and self.costs.rebuild_beats(len(self.u), steps):
            return self.rebuild()
        ends, trees = _number(self.crowns_one_by_one() if crowns is None else crowns)
        cycle = UnionFind(len(trees)).first_cycle(ends[::2], ends[1::2])
        if cycle != NONE:
            return cycle
        if walked:
            self.merge_stars(BatchLink(self.store, ends, np.array(trees, np.int32)))
        else:
            self.link_one_by_one(steps)
        return NONE

    def link_one_by_one(self, steps: int) -> None:
        changes = self.store.tree.changes
        for i in range(len(self.u)):
            dearer = self.costs.second_thoughts(i, len(self.u), changes, steps)
            if dearer:
                try:
                    us, vs, keys, ages = self.batch
                    rest = us[i:], vs[i:], keys[i:], ages[i:]
                    Links(self.linker, self.costs, rest).link_all(dearer)
                    return
                except BaseException as error:
                    self.store.tree.defer(error)
                    steps = dearer
            self.store.prepare()
            self.linker.merge_in(self.add(i))

    def vertices(self) -> Int32Array:
        return np.column_stack(self.batch[:2]).ravel()

    def crowns_by_walking(self, steps: int) -> Int32Array | None:
        budget = self.costs.spine_budget(len(self.u), steps, self.store.lightest(self.u[0]))
        if budget == 0:
            return None
        spines = SpineUnion(self.store, budget)
        try:
            return spines.crowns(self.vertices())
        finally:
            spines.unmark()

    def crowns_one_by_one(self) -> Int32Array:
        if self.store.rental.is_at_hand() and len(self.u) >= FEW:
            return Queries(self.store, self.vertices()).crowns()
        found = int32s(2 * len(self.u))
        for i in range(len(self.u)):
            self.store.rental.ready()
            found[port_of(i, 0)] = self.store.crown(self.u[i])
            found[port_of(i, 1)] = self.store.crown(self.v[i])
        return np.asarray(found)

    def add(self, i: int) -> int:
        if i + 8 < len(self.u):
            self.store.edges.expect(self.u[i + 8], self.v[i + 8])
        return self.store.add_edge(self.u[i], self.v[i], self.key[i], self.age[i])

    def merge_stars(self, batch: BatchLink) -> None:
        for i in range(len(self.u)):
            batch.edge[i] = self.add(i)
        try:
            batch.merge()
        except BaseException as error:
            # Walking needs no memory, so the batch can always be finished.
            self.store.tree.defer(error)
            self.store.rental.walk()
            for i in range(batch.waiting):
                self.linker.merge_in(batch.edge[i])

    def rebuild(self) -> int:
        rebuild = Rebuild(self.store, np.zeros(0, np.int32), self.batch)
        cycle = rebuild.first_cycle(self.batch[0], self.batch[1])
        if cycle == NONE:
            rebuild.commit()
        return cycle


class Cuts:
    """Cuts a batch of edges."""

    def __init__(self, cutter: Cutter, linker: Linker) -> None:
        self.cutter, self.linker = cutter, linker
        self.store, self.costs = self.cutter.store, self.cutter.costs

    def apply(self, edges: Int32Array) -> int:
        """Remove some edges, all different."""
        return self.cut_all(edges, _STEPS_AN_UPDATE)

    def cut_all(self, edges: Int32Array, steps: int) -> int:
        count = len(edges)
        if not self.costs.is_large(count):
            budget = self.costs.spine_budget(count, steps, edges[0]) if count > 1 else 0
            if budget and BatchCut(self.store, edges).run(budget):
                return 0
            if not self.costs.rebuild_beats(count, steps):
                return self.cut_one_by_one(edges, steps)
        nothing = np.zeros(0, np.int64)
        Rebuild(self.store, edges, (edges[:0], edges[:0], nothing, nothing)).commit()
        return 0

    def cut_one_by_one(self, edges: Int32Array, steps: int) -> int:
        edge, changes = edges.data, self.store.tree.changes
        if not self.store.nodes.recycling:
            self.store.reserve(len(edge))
        for i in range(len(edge)):
            try:
                dearer = self.costs.second_thoughts(i, len(edge), changes, steps)
                if dearer:
                    return self.cut_all(edges[i:], dearer)
                self.cutter.cut(edge[i])
            except BaseException:
                for done in range(i - 1, -1, -1):
                    self.relink(edge[done])
                raise
        return 0

    def relink(self, e: int) -> None:
        """Undo the last cut. A cut can run out of memory, while a link that has room cannot."""
        store = self.store
        u, v = store.edges.vertex(port_of(e, 0)), store.edges.vertex(port_of(e, 1))
        store.prepare()
        self.linker.merge_in(store.add_edge(u, v, store.nodes.node[e].key, store.nodes.age[e]))


def _number(crowns: Int32Array) -> tuple[Int32Array, list[int]]:
    """Return a number from 0 for each crown, and the distinct crowns by number."""
    crown, number = crowns.data, int32s(len(crowns))
    known: dict[int, int] = {}
    for i in range(len(crown)):
        number[i] = known.setdefault(crown[i], len(known))
    return np.asarray(number), list(known)
