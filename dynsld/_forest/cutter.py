"""How an edge leaves the dendrogram, or rises in it: an unmerge of its spine.

An unmerge must know on which side of the edge each ancestor lies. It lists those of the smaller
side, or else filters the whole spine, by batch connectivity or by a tour of the forest.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE, WALK
from dynsld._base.memory import Int32Array
from dynsld._dendrogram.spines import Spines
from dynsld._forest.ancestors import SideSearch
from dynsld._forest.costs import Costs
from dynsld._forest.flood import Flood
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import port_of

_FIRST_BUDGET = 64


class Cutter:
    """Finding the sides can fail, and comes before the first change."""

    def __init__(self, store: ForestStore, costs: Costs) -> None:
        self.store, self.tree, self.costs = store, store.tree, costs
        self.search = SideSearch(store.index)

    def cut(self, e: int) -> int:
        """Remove an edge."""
        side = self.find_smaller_side(e, NONE)
        if side == NONE:
            self.cut_by_filter(e)
        else:
            self.take_found(e, side)
            self.tree.finish_cut(e)
        self.store.remove_edge(e)
        if side != NONE and self.tree.taken < 0:  # Only a leaf has lost its ancestors.
            self.store.rental.evicted(e)
        else:
            self.store.rental.unmerged()
        return 0

    def raise_key(self, e: int, key: int, age: int) -> int:
        """Move an edge up to a later place in the order. The dendrogram must be ready."""
        tree = self.tree
        top = tree.climb(e, key, age, 0)
        above = tree.node[top].up
        if top != e:
            side = self.find_smaller_side(e, top)
            if side == NONE:
                side, found = 0, self.split_spine(e, above)[0]
                self.search.port, self.search.count = found.data, len(found)
            self.take_found(e, side)
            tree.finish_raise(e, side, top, above)
        tree.node[e].key, tree.nodes.age[e] = key, age
        self.store.rental.reordered(e)
        return 0

    def find_smaller_side(self, e: int, top: int) -> int:
        """List the ancestors up to `top` on one side of an edge, and return that side.

        Return NONE where filtering the whole spine is the way to go.
        """
        self.search.count = 0
        if self.tree.node[e].up == NONE or top == e:
            return 0
        if self.costs.strategy == WALK:
            return NONE
        for side in range(2):
            if self.store.edges.is_alone(port_of(e, side)):
                return side
        if self.costs.should_flood():
            return NONE
        self.store.refresh_index()
        self.search.start(e, top)
        side, budget = NONE, _FIRST_BUDGET
        while side == NONE and self.costs.worth_searching(e, top, budget):
            side, budget = self.search.race(budget), 2 * budget
        return side

    def take_found(self, e: int, side: int) -> None:
        self.tree.start_unmerge(e, side)
        for i in range(self.search.count):
            self.tree.take(self.search.port[i])

    def split_spine(self, e: int, stop: int) -> tuple[Int32Array, Int32Array]:
        """Return the ancestors of an edge below port `stop`, on its side 0 and on its side 1."""
        store, index = self.store, self.store.index
        store.rental.use_if_fresh()
        spines = self.new_spines()
        if self.costs.should_flood():
            spine, sides = Flood(store, e, stop).run()
            left, right = spines.partition(spine, sides, 0)
            self.costs.flooded(min(len(left), len(right)))
            return left, right
        spine = spines.extract(self.tree.node[e].up, stop)
        index.hide(e)
        try:
            store.refresh_index()
            return spines.partition(spine, index.roots(spine), index.root(port_of(e, 0)))
        finally:
            index.hide(NONE)

    def cut_by_filter(self, e: int) -> int:
        left, right = self.new_spines(), self.new_spines()
        left_spine, right_spine = self.split_spine(e, NONE)
        left.load(left_spine)
        right.load(right_spine)
        left.chain(self.tree.node[e].child[0])
        right.chain(self.tree.node[e].child[1])
        self.tree.release(e)
        return 0

    def new_spines(self) -> Spines:
        return Spines(self.store.rewiring, self.store.rental)
