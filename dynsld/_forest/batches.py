"""Batch updates, and the rule that picks an algorithm for each.

``"walk"`` always runs the height-bounded batch algorithms, and ``"search"`` the output-sensitive
single updates. ``"auto"`` rebuilds for a large batch. Otherwise it walks the union of the
spines, and turns to single updates if that grows past what they would cost.
Like a single update, a batch changes all or nothing.
"""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import AUTO, NONE, SEARCH, WALK
from dynsld._base.memory import Int32Array, Int64Array, column, int32s
from dynsld._dendrogram.nodes import NodeRow
from dynsld._forest.batch_cut import BatchCut
from dynsld._forest.batch_link import BatchLink
from dynsld._forest.forest import Forest
from dynsld._forest.rebuild import Rebuild
from dynsld._forest.spine_union import SpineUnion
from dynsld._forest.union_find import UnionFind

_REBUILD_SHARE = 16  # From this share of the edges on, a rebuild is the cheapest.
_STEPS_AN_UPDATE = 64  # Spine nodes that a batch handles in the time of one single update.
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
        if forest.nodes.count == 0 or _prefers_rebuild(forest, count):
            return self.rebuild()
        vertices = np.column_stack([self.u, self.v]).ravel()
        crowns = self.crowns_by_walking(vertices)
        walked = crowns is not None
        if crowns is None:
            crowns = self.crowns_one_by_one(vertices)
        trees, inverse = np.unique(crowns, return_inverse=True)
        ends = inverse.astype(np.int32)
        cycle = UnionFind(len(trees)).first_cycle(ends[::2].copy(), ends[1::2].copy())
        if cycle != NONE:
            return cycle
        if walked:
            self.merge_stars(BatchLink(forest, ends, trees))
        else:
            self.link_one_by_one()
        forest.drop_swamped_index()
        return NONE

    def crowns_by_walking(self, vertices: Int32Array) -> Int32Array | None:
        budget = _spine_budget(self.forest, len(self.u))
        if budget == 0:
            return None
        spines = SpineUnion(self.forest, budget)
        try:
            return spines.crowns(vertices)
        finally:
            spines.unmark()

    def crowns_one_by_one(self, vertices: Int32Array) -> Int32Array:
        if self.forest.tree.indexed:
            return self.forest.crown_many(vertices)
        vertex, found = vertices.data, int32s(len(vertices))
        for i in range(len(found)):
            self.forest.tree.ready()
            found[i] = self.forest.crown(vertex[i])
        return np.asarray(found)

    def add(self, i: int) -> int:
        if i + 8 < len(self.u):
            self.forest.edges.expect(self.u[i + 8], self.v[i + 8])
        return self.forest.add_edge(self.u[i], self.v[i], self.key[i], self.age[i])

    def link_one_by_one(self) -> None:
        for i in range(len(self.u)):
            self.forest.tree.prepare()
            self.forest.merge_in(self.add(i))

    def merge_stars(self, batch: BatchLink) -> None:
        for i in range(len(self.u)):
            batch.edge[i] = self.add(i)
        try:
            while batch.waiting:
                batch.merge_round()
        except BaseException as error:
            # Walking needs no memory, so the batch can always be finished.
            self.forest.tree.defer(error)
            self.forest.tree.searching = False
            for i in range(batch.waiting):
                self.forest.merge_in(batch.edge[i])

    def rebuild(self) -> int:
        forest = self.forest
        kept = forest.edges.live_edges()
        ends = forest.edges.ends()[kept]
        sets = UnionFind(len(forest.tree.leaf))
        sets.first_cycle(ends[:, 0].copy(), ends[:, 1].copy())
        cycle = sets.first_cycle(np.asarray(self.u), np.asarray(self.v))
        if cycle != NONE:
            return cycle
        rebuild = Rebuild(forest, kept, np.asarray(self.key), np.asarray(self.age))
        forest.index.built = False
        for i in range(len(self.u)):
            rebuild.added[i] = self.add(i)
        rebuild.commit()
        forest.tree.prepare()
        return NONE


def cut_many(forest: Forest, edges: Int32Array) -> None:
    """Remove some edges, all different."""
    count = len(edges)
    if count > 1 and _prefers_rebuild(forest, count):
        _cut_by_rebuild(forest, edges)
        return
    budget = _spine_budget(forest, count) if count > 1 else 0
    if budget == 0 or not BatchCut(forest, edges).run(budget):
        _cut_one_by_one(forest, edges)
    forest.drop_swamped_index()


def _cut_by_rebuild(forest: Forest, edges: Int32Array) -> None:
    stays = np.ones(forest.nodes.used, bool)
    stays[edges] = False
    live = forest.edges.live_edges()
    nothing = np.zeros(0, np.int64)
    rebuild = Rebuild(forest, live[stays[live]], nothing, nothing)
    edge = edges.data
    forest.index.built = False
    for i in range(len(edge)):
        forest.remove_edge(edge[i])
        forest.tree.release(edge[i])
    rebuild.commit()


def _cut_one_by_one(forest: Forest, edges: Int32Array) -> None:
    edge = edges.data
    if len(edge) == 1:
        forest.cut(edge[0])
        return
    if not forest.nodes.recycling:
        forest.reserve(len(edge))
    # A cut can run out of memory, while a link cannot: these links undo the cuts made so far.
    ends = forest.edges.ends()[edges]
    keys = column(NodeRow, forest.nodes.node, "key")[edges]
    ages = np.asarray(forest.nodes.age)[edges]
    undo = Links(forest, ends[:, 0].copy(), ends[:, 1].copy(), keys, ages)
    for i in range(len(edge)):
        try:
            forest.cut(edge[i])
        except BaseException:
            undo.u = undo.u[:i]
            undo.link_one_by_one()
            raise


def _prefers_rebuild(forest: Forest, count: int) -> bool:
    large = count >= _FEW and count * _REBUILD_SHARE > forest.nodes.count
    return forest.tree.strategy == AUTO and large


def _spine_budget(forest: Forest, count: int) -> int:
    """Return how many spine nodes a batch may walk; 0 if it should not try."""
    if forest.tree.strategy == WALK:
        return forest.nodes.count
    if forest.tree.strategy == SEARCH or count < _FEW:
        return 0
    return _STEPS_AN_UPDATE * count
