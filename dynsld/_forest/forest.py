"""Single updates of a forest.

An update may raise before it changes anything, and never after. If a signal handler raises in
between, the update finishes and `Dendrogram.resume` raises the exception.
"""

from __future__ import annotations

from dynsld._base.constants import AUTO, LIGHTEST, NONE, WALK
from dynsld._base.memory import Int32Array
from dynsld._dendrogram.divide import DividedMerge
from dynsld._dendrogram.spines import Spines
from dynsld._forest.ancestors import SideSearch
from dynsld._forest.flood import Flood
from dynsld._forest.reader import ForestReader

_FIRST_BUDGET = 64
_LARGE_BUDGET = 2**15
_DENSE = 64  # Below this mean run length, merging whole spines beats searching for each run.


class Forest(ForestReader):
    """A forest with int64 keys. The caller gives each edge an age that no other edge has."""

    def __init__(self, strategy: int) -> None:
        ForestReader.__init__(self, strategy)
        self.search = SideSearch(self.index)
        self.flooding = True

    def link(self, u: int, v: int, key: int, age: int) -> int:
        """Add an edge and return it, or return NONE if it would close a cycle."""
        self.reserve(1)
        self.tree.ready()
        if u == v or (self.has_edges(u) and self.has_edges(v) and self.crown(u) == self.crown(v)):
            return NONE
        e = self.add_edge(u, v, key, age)
        self.merge_in(e)
        return e

    def has_edges(self, v: int) -> bool:
        return self.tree.leaf[v] != NONE

    def merge_in(self, e: int) -> None:
        """Put the node of a new edge into the dendrogram, which must be ready."""
        tree = self.tree
        u, v = self.edges.vertex(2 * e), self.edges.vertex(2 * e + 1)
        tree.start_merge(e, tree.leaf[u], tree.leaf[v])
        tree.seat(e, tree.node[e].key, -2 - u, -2 - v)
        left, right, runs = tree.left, tree.right, self.index.grain() >> 2
        changes = tree.changes
        try:
            merged = not tree.zip(NONE, runs) and self.merge_long_spines(left, right, runs)
        except BaseException as error:
            tree.defer(error)
            merged = False
        if not merged:
            tree.finish_merge()
        if tree.changes - changes > self.nodes.count >> 3:
            tree.debt = 0  # No index would have outlived this link.
        self.drop_swamped_index()

    def merge_long_spines(self, left: int, right: int, runs: int) -> bool:
        """Take over a merge that began at two ports and has made `runs` changes, if that pays."""
        tree = self.tree
        spines = Spines(tree, self.workers)
        if not tree.searching:
            return self.merge_whole_spines(spines)
        rest_left, rest_right = spines.height_above(tree.left), spines.height_above(tree.right)
        rest = rest_left + rest_right
        passed = spines.height_above(left) + spines.height_above(right) - rest
        shorter = min(rest_left, rest_right)
        # The runs to come are taken to be as long as those so far.
        expected = min(rest * runs // max(passed, 1), 2 * shorter)
        if expected * _DENSE > rest:
            return self.merge_whole_spines(spines)
        lanes = spines.lanes(_DENSE * max(expected, min(runs, shorter)))
        if lanes == 1:
            return False
        merge = DividedMerge(tree, lanes, shorter)
        merge.plan(tree.left, tree.right)
        merge.commit(tree.below)
        return True

    def merge_whole_spines(self, spines: Spines) -> bool:
        left, right = spines.extract_both(self.tree.left, self.tree.right)
        spines.load(spines.merge(left, right))
        spines.chain(self.tree.below)
        return True

    def cut(self, e: int) -> int:
        """Remove an edge."""
        side = self.find_smaller_side(e, NONE)
        if side == NONE:
            return self.cut_by_filter(e)
        self.take_found(e, side)
        self.tree.finish_cut(e)
        self.remove_edge(e)
        self.drop_swamped_index()
        return 0

    def find_smaller_side(self, e: int, top: int) -> int:
        """List the ancestors up to `top` on one side of an edge, and return that side.

        Return NONE where filtering the whole spine is the way to go.
        """
        self.search.count = 0
        if self.tree.node[e].up == NONE or top == e:
            return 0
        if self.tree.strategy == WALK:
            return NONE
        for side in range(2):
            port = 2 * e + side
            if self.edges.preceding(port) == NONE and self.edges.following(port) == NONE:
                return side
        if self.should_flood():
            return NONE
        self.refresh_index()
        budget = _FIRST_BUDGET
        while self.worth_searching(e, top, budget):
            for side in range(2):
                if self.search.run(2 * e + side, top, budget):
                    self.search.sort()
                    return side
            budget *= 2
        return NONE

    def should_flood(self) -> bool:
        """No index is built for a first unmerge, or for as long as each one is very large."""
        return self.tree.strategy != WALK and self.flooding and not self.index.built

    def worth_searching(self, e: int, top: int, budget: int) -> bool:
        """Is the spine from `e` to `top` so long that filtering it would cost more?"""
        if budget <= 4 * _FIRST_BUDGET:
            return True
        # On a very long spine the filter gains from threads and from streaming through memory.
        length = 2 * budget if budget <= _LARGE_BUDGET else 32 * budget
        if self.tree.indexed and not self.tree.index.swamped():
            self.tree.refresh()
            end = 0 if top == NONE else self.tree.index.depth(top)
            return self.tree.index.depth(e) - end >= length
        while length and e != top and e != NONE:
            e, length = self.tree.node[e].up >> 1, length - 1
        return length == 0

    def take_found(self, e: int, side: int) -> None:
        self.tree.start_unmerge(e, side)
        for i in range(self.search.count):
            self.tree.take(self.search.port[i])

    def split_spine(self, e: int, stop: int) -> tuple[Int32Array, Int32Array]:
        """Return the ancestors of an edge below port `stop`, on its side 0 and on its side 1."""
        self.tree.searching = self.tree.index.fresh()
        spines = Spines(self.tree, self.workers)
        if self.should_flood():
            spine, sides = Flood(self, e, stop).run()
            left, right = spines.partition(spine, sides, 0)
            self.flooding = min(len(left), len(right)) > self.nodes.count >> 4
            return left, right
        spine = spines.extract(self.tree.node[e].up, stop)
        self.index.hide(e)
        try:
            self.refresh_index()
            return spines.partition(spine, self.index.roots(spine), self.index.root(2 * e))
        finally:
            self.index.hide(NONE)

    def cut_by_filter(self, e: int) -> int:
        left, right = Spines(self.tree, self.workers), Spines(self.tree, self.workers)
        left_spine, right_spine = self.split_spine(e, NONE)
        left.load(left_spine)
        right.load(right_spine)
        left.chain(self.tree.node[e].child[0])
        right.chain(self.tree.node[e].child[1])
        self.tree.release(e)
        self.remove_edge(e)
        self.drop_swamped_index()
        return 0

    def set_key(self, e: int, key: int) -> int:
        """Give an edge another key. Only the spine between the two keys is touched."""
        tree = self.tree
        tree.ready()
        if key < tree.node[e].key:
            tree.lower(e, key, self.leaf_port(2 * e), self.leaf_port(2 * e + 1))
        elif key > tree.node[e].key:
            self.raise_key(e, key, self.nodes.age[e])
        self.index.touch_ends(e)
        self.drop_swamped_index()
        return 0

    def leaf_port(self, port: int) -> int:
        return self.tree.leaf[self.edges.vertex(port)]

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
        tree.node[e].key, self.nodes.age[e] = key, age
        return 0

    def split_vertex(self, v: int, fresh: int, ports: Int32Array, key: int, age: int) -> int:
        """Move some ports of `v` to the lone vertex `fresh`, link the two and return that edge."""
        moved = ports.data
        self.reserve(1)
        for i in range(len(moved)):
            self.move_port(moved[i], fresh)
        # The lightest of edges changes no cluster: its node just stands in for the old leaf.
        e = self.add_edge(v, fresh, LIGHTEST, age)
        self.tree.attach(e, self.tree.leaf[v])
        self.tree.attach(-2 - v, 2 * e)
        self.tree.attach(-2 - fresh, 2 * e + 1)
        try:
            self.set_key(e, key)
        except BaseException:
            self.contract(2 * e)
            raise
        return e

    def contract(self, port: int) -> None:
        """Remove the edge of a port. Its vertex takes over the edges at the other end."""
        e = port >> 1
        kept, gone = self.edges.vertex(port), self.edges.vertex(port ^ 1)
        self.tree.prepare()
        self.tree.contract(e, -2 - kept, self.leaf_port(2 * e), self.leaf_port(2 * e + 1))
        self.tree.leaf[gone] = NONE
        self.remove_edge(e)
        while self.edges.first[gone] != NONE:
            self.move_port(self.edges.first[gone], kept)
        self.drop_swamped_index()

    def drop_swamped_index(self) -> None:
        """Under ``"auto"``, let walks earn again an index that would have to be built anew."""
        if self.tree.strategy == AUTO and self.tree.indexed and self.tree.index.swamped():
            self.tree.abandon_index()
