"""Batch updates, and the rule that picks an algorithm for each.

``"walk"`` always runs the height-bounded batch algorithms, and ``"search"`` the output-sensitive
single updates. ``"auto"`` rebuilds for a large batch. Otherwise it walks the union of the
spines, and turns to single updates if that grows past what they would cost. If those prove dear,
it chooses again for the rest.
Like a single update, a batch changes all or nothing.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dynsld._base.constants import AUTO, NONE, SEARCH, WALK
from dynsld._base.memory import Int32Array, Int64Array, int32s, pick
from dynsld._forest.batch_cut import BatchCut
from dynsld._forest.batch_link import BatchLink
from dynsld._forest.forest import Forest
from dynsld._forest.rebuild import Rebuild
from dynsld._forest.spine_union import SpineUnion
from dynsld._forest.union_find import UnionFind

_REBUILD_SHARE = 16  # From this share of the edges on, a rebuild is the cheapest.
# Spine nodes that a batch handles in the time of a small single update, and of one pointer change.
_STEPS_AN_UPDATE = 48
_STEPS_A_CHANGE = 12
_FEW = 32  # Below this many edges, setting a batch up costs more than it saves.


class Links:
    """A batch of new edges. The arrays are contiguous, writable and of one length."""

    def __init__(
        self, forest: Forest, us: Int32Array, vs: Int32Array, keys: Int64Array, ages: Int64Array
    ) -> None:
        self.forest = forest
        self.u, self.v, self.key, self.age = us.data, vs.data, keys.data, ages.data

    def apply(self) -> int:
        """Link all. If an edge closes a cycle, link none and return its position; else NONE."""
        forest, count = self.forest, len(self.u)
        if count <= 1:
            closes = count and forest.link(self.u[0], self.v[0], self.key[0], self.age[0]) == NONE
            return 0 if closes else NONE
        forest.reserve(count)
        return self.link_all(_STEPS_AN_UPDATE)

    def link_all(self, steps: int) -> int:
        forest, count = self.forest, len(self.u)
        if _prefers_rebuild(forest, count * _REBUILD_SHARE, count):
            return self.rebuild()
        crowns = self.crowns_by_walking(steps)
        walked = crowns is not None
        if not walked and _prefers_rebuild(forest, count * steps >> 1, count):
            return self.rebuild()
        ends, trees = _number(self.crowns_one_by_one() if crowns is None else crowns)
        cycle = UnionFind(len(trees)).first_cycle(ends[::2], ends[1::2])
        if cycle != NONE:
            return cycle
        if walked:
            self.merge_stars(BatchLink(forest, ends, np.array(trees, np.int32)))
        else:
            self.link_one_by_one(steps)
        forest.drop_swamped_index()
        return NONE

    def link_one_by_one(self, steps: int) -> None:
        forest, changes = self.forest, self.forest.tree.changes
        for i in range(len(self.u)):
            dearer = _second_thoughts(forest, i, len(self.u), changes, steps)
            if dearer:
                try:
                    self.select(slice(i, None)).link_all(dearer)
                    return
                except BaseException as error:
                    forest.tree.defer(error)
                    steps = dearer
            forest.tree.prepare()
            forest.merge_in(self.add(i))

    def select(self, rows: slice | NDArray[np.intp]) -> Links:
        u, v, key, age = map(np.asarray, (self.u, self.v, self.key, self.age))
        return Links(self.forest, u[rows], v[rows], key[rows], age[rows])

    def vertices(self) -> Int32Array:
        return np.column_stack([self.u, self.v]).ravel()

    def crowns_by_walking(self, steps: int) -> Int32Array | None:
        budget = _spine_budget(self.forest, len(self.u), steps, self.forest.lightest(self.u[0]))
        if budget == 0:
            return None
        spines = SpineUnion(self.forest, budget)
        try:
            return spines.crowns(self.vertices())
        finally:
            spines.unmark()

    def crowns_one_by_one(self) -> Int32Array:
        if self.forest.tree.indexed and len(self.u) >= _FEW:
            return self.forest.crown_many(self.vertices())
        found = int32s(2 * len(self.u))
        for i in range(len(self.u)):
            self.forest.tree.ready()
            found[2 * i] = self.forest.crown(self.u[i])
            found[2 * i + 1] = self.forest.crown(self.v[i])
        return np.asarray(found)

    def add(self, i: int) -> int:
        if i + 8 < len(self.u):
            self.forest.edges.expect(self.u[i + 8], self.v[i + 8])
        return self.forest.add_edge(self.u[i], self.v[i], self.key[i], self.age[i])

    def merge_stars(self, batch: BatchLink) -> None:
        for i in range(len(self.u)):
            batch.edge[i] = self.add(i)
        try:
            batch.merge()
        except BaseException as error:
            # Walking needs no memory, so the batch can always be finished.
            self.forest.tree.defer(error)
            self.forest.tree.searching = False
            for i in range(batch.waiting):
                self.forest.merge_in(batch.edge[i])

    def rebuild(self) -> int:
        forest = self.forest
        kept = forest.edges.live_edges()
        ends = pick(forest.edges.ends(), kept)
        sets = UnionFind(len(forest.tree.leaf))
        sets.first_cycle(ends[:, 0], ends[:, 1])
        cycle = sets.first_cycle(np.asarray(self.u), np.asarray(self.v))
        if cycle != NONE:
            return cycle
        rebuild = Rebuild(forest, kept, np.asarray(self.key), np.asarray(self.age))
        # Ids given out in merge order let this build, and later walks, read memory in order.
        order = np.asarray(rebuild.order)
        arrivals = -2 - order[order < 0].astype(np.intp)
        arrival, links = arrivals.astype(np.int32).data, self.select(arrivals)
        forest.index.built = False
        for i in range(len(arrival)):
            rebuild.added[arrival[i]] = links.add(i)
        rebuild.commit()
        forest.tree.prepare()
        return NONE


def cut_many(forest: Forest, edges: Int32Array) -> None:
    """Remove some edges, all different."""
    _cut_all(forest, edges, _STEPS_AN_UPDATE)
    forest.drop_swamped_index()


def _cut_all(forest: Forest, edges: Int32Array, steps: int) -> None:
    count = len(edges)
    if not _prefers_rebuild(forest, count * _REBUILD_SHARE, count):
        budget = _spine_budget(forest, count, steps, edges[0]) if count > 1 else 0
        if budget and BatchCut(forest, edges).run(budget):
            return
        if not _prefers_rebuild(forest, count * steps >> 1, count):
            _cut_one_by_one(forest, edges, steps)
            return
    _cut_by_rebuild(forest, edges)


def _cut_by_rebuild(forest: Forest, edges: Int32Array) -> None:
    stays = np.ones(forest.nodes.used, bool)
    stays[edges.astype(np.intp)] = False
    live = forest.edges.live_edges()
    nothing = np.zeros(0, np.int64)
    rebuild = Rebuild(forest, live[pick(stays, live)], nothing, nothing)
    edge = np.flatnonzero(~stays).astype(np.int32).data
    forest.index.built = False
    for i in range(len(edge) - 1, -1, -1):  # The free list then gives the ids out in rising order.
        soon = edge[max(i - 8, 0)]
        forest.edges.expect(forest.edges.vertex(2 * soon), forest.edges.vertex(2 * soon + 1))
        forest.remove_edge(edge[i])
        forest.tree.release(edge[i])
    rebuild.commit()


def _cut_one_by_one(forest: Forest, edges: Int32Array, steps: int) -> None:
    edge, changes = edges.data, forest.tree.changes
    if not forest.nodes.recycling:
        forest.reserve(len(edge))
    for i in range(len(edge)):
        try:
            dearer = _second_thoughts(forest, i, len(edge), changes, steps)
            if dearer:
                _cut_all(forest, edges[i:], dearer)
                return
            forest.cut(edge[i])
        except BaseException:
            for done in range(i - 1, -1, -1):
                _relink(forest, edge[done])
            raise


def _relink(forest: Forest, e: int) -> None:
    """Undo the last cut. A cut can run out of memory, while a link that has room cannot."""
    u, v = forest.edges.vertex(2 * e), forest.edges.vertex(2 * e + 1)
    forest.tree.prepare()
    forest.merge_in(forest.add_edge(u, v, forest.key(e), forest.age(e)))


def _number(crowns: Int32Array) -> tuple[Int32Array, list[int]]:
    """Return a number from 0 for each crown, and the distinct crowns by number."""
    crown, number = crowns.data, int32s(len(crowns))
    known: dict[int, int] = {}
    for i in range(len(crown)):
        number[i] = known.setdefault(crown[i], len(known))
    return np.asarray(number), list(known)


def _second_thoughts(forest: Forest, done: int, count: int, changes: int, steps: int) -> int:
    """If the updates so far were each worth far more than `steps`, return how much; else 0."""
    if forest.tree.strategy != AUTO or count - done < _FEW:
        return 0
    worth = (forest.tree.changes - changes) * _STEPS_A_CHANGE // (done + _FEW)
    return worth if worth >= 3 * steps else 0


def _prefers_rebuild(forest: Forest, cost: int, count: int) -> bool:
    """Does a rebuild beat handling `count` edges in the time of rebuilding `cost` nodes?"""
    size = forest.nodes.count + (len(forest.tree.leaf) >> 3)  # A lone vertex costs little.
    if count < _FEW or cost <= size:
        return False
    return forest.tree.strategy == AUTO or forest.nodes.count == 0


def _spine_budget(forest: Forest, count: int, steps: int, sample: int) -> int:
    """Return how many spine nodes a batch may walk; 0 if it should not try."""
    if forest.tree.strategy == WALK:
        return forest.nodes.count + 1
    if forest.tree.strategy == SEARCH or count < _FEW:
        return 0
    budget = min(steps * count, forest.nodes.count >> 1) + 1
    # Where the index can tell, one spine of the batch may already show that walking is in vain.
    if sample != NONE and forest.tree.indexed and budget < forest.nodes.count >> 3:
        forest.refresh_spine_index()
        if 3 * forest.tree.index.depth(sample) > 2 * budget:
            return 0
    return budget
