"""How a new edge enters the dendrogram: a merge of the spines of its two ends.

This is the paper's Insert (Section 3.1, Algorithm 2). The new node takes, as its two children, the
parts of the two spines that are lighter than it. What is left of them is then merged above it, so
the paper's two merges are one. The merge goes in one of four ways:

    by walking                             O(h)                        Theorem 1.1
    by a search for the end of each run    O(c log(1 + n/c))           Theorem 1.2
    as two arrays, on threads              O(h) work                   Theorem 1.3
    by divide and conquer, on threads      O(c log(1 + n/c)) work      Theorem 1.4

It begins in one of the first two, which `Dendrogram` has. If it is still going after some hundreds
of runs, an index that lags catches up, and the mean length of the runs decides whether one of the
others takes over. The paper finds a cycle in the forest's RC tree, but comparing the roots of the
two dendrograms needs no such index.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import HEAVIEST, NONE
from dynsld._dendrogram.spines import DividedMerge, Spines
from dynsld._forest.constants import USELESS
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import leaf_of, node_of, port_of, vertex_of

_STEPS_A_RUN = 4  # Merging one run on one lane wastes about so many steps.
_DENSE = 64  # Below this mean run length, merging whole spines beats searching for each run.


class Linker:
    """Only `link` can fail. A merge that runs out of memory goes on by walking."""

    def __init__(self, store: ForestStore) -> None:
        self.store, self.tree = store, store.tree

    def link(self, u: int, v: int, key: int, age: int) -> int:
        """Add an edge and return it, or return NONE if it would close a cycle."""
        store = self.store
        store.edges.prefetch_pair(u, v)
        store.reserve(1)
        if u == v or self.closes_cycle(u, v, key):
            return NONE
        e = store.add_edge(u, v, key, age)
        self.merge_in(e)
        return e

    def link_apart(self, u: int, v: int, key: int, age: int) -> None:
        """Add an edge that is known to close no cycle. There must be room, and it cannot fail."""
        store = self.store
        store.prepare()
        try:
            if self.tree.interruption is None:
                store.walk_or_catch_up(store.lightest(u), HEAVIEST)
                store.walk_or_catch_up(store.lightest(v), HEAVIEST)
        except BaseException as error:
            self.tree.defer(error)
        self.merge_in(store.add_edge(u, v, key, age))

    def closes_cycle(self, u: int, v: int, key: int) -> bool:
        """Are two vertices in one tree? This also prepares the spine index for their link."""
        store = self.store
        x, y = store.lightest(u), store.lightest(v)
        if x == NONE or y == NONE:  # The merge will climb the one spine only up to the new edge.
            store.policy.prepare()
            store.walk_or_catch_up(max(x, y), key)
            return False
        store.policy.prepare_unless_stale()
        store.prefetch_climb(v)
        x = store.walk_or_catch_up(x, HEAVIEST)
        y = store.walk_or_catch_up(y, HEAVIEST)
        return self.tree.top(x) == self.tree.top(y)

    def admit(self, u: int, v: int, key: int, age: int) -> int:
        """Do `Forest.admit` in one edit, which touches only the spines between the two keys.

        A cut and then a link would part the spines up to the root, only to merge them again.
        """
        store, tree = self.store, self.tree
        store.prepare()
        store.edges.prefetch_pair(u, v)
        store.prefetch_climb(u)
        store.prefetch_climb(v)
        left, right = store.cluster_before(u, key, age), store.cluster_before(v, key, age)
        if left == right:
            return USELESS
        self.start_merge(store.add_edge(u, v, key, age), left, right)
        while NONE not in (tree.left, tree.right) and node_of(tree.left) != node_of(tree.right):
            tree.zip(NONE, 1)
        heaviest = NONE
        if NONE in (tree.left, tree.right):
            tree.finish_merge()
        else:  # The two spines meet in the heaviest edge of the cycle.
            heaviest = node_of(tree.left)
            tree.attach(tree.below, tree.node[heaviest].up)
            store.remove_edge(heaviest)
            tree.release(heaviest)
            store.policy.removed(heaviest)
        return heaviest

    def start_merge(self, e: int, left: int, right: int) -> None:
        """Begin the merge of a new edge, from a node or a leaf under it on each side."""
        self.tree.start_merge(e, self.port_above(left), self.port_above(right))
        self.tree.adopt_lighter(e, self.tree.node[e].key, left, right)

    def port_above(self, child: int) -> int:
        return self.tree.node[child].up if child >= 0 else self.tree.leaf[vertex_of(child)]

    def merge_in(self, e: int) -> None:
        """Put the node of a new edge between two trees into the dendrogram, after `prepare`."""
        tree = self.tree
        u, v = self.store.edges.vertex(port_of(e, 0)), self.store.edges.vertex(port_of(e, 1))
        self.start_merge(e, leaf_of(u), leaf_of(v))
        left, right, runs = tree.left, tree.right, self.store.grain() >> 2
        changes = tree.changes
        try:
            merged = not tree.zip(NONE, runs) and self.merge_long_spines(left, right, runs)
        except BaseException as error:
            tree.defer(error)
            merged = False
        if not merged:
            tree.finish_merge()
        self.store.policy.linked(tree.changes - changes)

    def merge_long_spines(self, left: int, right: int, runs: int) -> bool:
        """Take over a merge that began at two ports and has made `runs` changes, if that pays."""
        tree, policy = self.tree, self.store.policy
        spines = Spines(self.store.rewiring)
        if not policy.exact:
            if not policy.usable:  # A stale index was left alone because walking is cheaper.
                return not policy.can_catch_up() and self.merge_whole_spines(spines)
            if tree.zip(NONE, max(policy.allowance(), 0) // (_STEPS_A_RUN * spines.threads())):
                return False
            self.catch_up_midway()
            left, right = tree.left, tree.right
            if tree.zip(NONE, runs):
                return False
        rest_left, rest_right = spines.height_above(tree.left), spines.height_above(tree.right)
        rest = rest_left + rest_right
        passed = spines.height_above(left) + spines.height_above(right) - rest
        shorter = min(rest_left, rest_right)
        # The runs to come are taken to be as long as those so far.
        expected = min(rest * runs // max(passed, 1), 2 * shorter)
        if expected * _DENSE > rest:
            return self.merge_whole_spines(spines)
        if spines.lanes(_DENSE * max(expected, min(runs, shorter))) == 1:
            return False
        DividedMerge(self.store.rewiring, shorter).merge(tree.below, tree.left, tree.right)
        return True

    def catch_up_midway(self) -> None:
        """Make the index exact in the middle of a merge, by first giving it two proper trees."""
        self.tree.attach(self.tree.below, self.tree.left)
        self.tree.attach(NONE, self.tree.right)
        self.store.policy.require_exact()

    def merge_whole_spines(self, spines: Spines) -> bool:
        left, right = spines.extract(self.tree.left, NONE), spines.extract(self.tree.right, NONE)
        spines.load(spines.merge(left, right))
        spines.chain(self.tree.below)
        return True
