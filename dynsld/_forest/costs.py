"""The rules by which a forest picks an algorithm. `IndexPolicy` has those for its spine index.

Costs are in *steps*, each the handling of one spine node by a batch. The figures are about where
the measured times cross. Once a forest has edges, ``"walk"`` runs the height-bounded algorithms,
and ``"search"`` the output-sensitive single updates.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import AUTO, NONE, SEARCH, WALK
from dynsld._forest.constants import FEW
from dynsld._forest.store import ForestStore

if not cython.compiled:
    from dynsld._base.encodings import node_of

_REBUILD_SHARE = 16  # From this share of the edges on, a rebuild is the cheapest.
_VERTICES_A_SWAP = 100  # A rebuild handles this many vertices in the time of one swap.
_SMALL_BUDGET = 256  # A search for ancestors may always take so many steps.
_SEARCH_STEPS_A_NODE = 4  # The filter handles a node in the time of so many of them.
_LARGE_GRAINS = 32  # Past so many grains, it goes on only if the spine is far longer than it.
_FREE_STEPS = 64  # Even a search of a fresh index takes as long as so many steps of a side's walk.
_STEPS_AN_ANCESTOR = 4  # It takes at least so many more for each ancestor that it finds.


class Costs:
    """The rules hold no state of their own."""

    def __init__(self, store: ForestStore, strategy: int) -> None:
        self.store, self.strategy = store, strategy

    # The rules for a single unmerge.

    def longest_side_walk(self) -> int:
        """Return how many steps the two sides of an edge may walk before the index catches up."""
        return 2 * self.store.policy.most_walked(self.store.allowance())

    def walked(self, steps: int, ancestors: int) -> None:
        """Hear that a walk has found so many ancestors, and charge what an index would save."""
        self.store.wasted += max(steps - _FREE_STEPS - _STEPS_AN_ANCESTOR * ancestors, 0)

    def worth_searching(self, e: int, top: int, budget: int) -> bool:
        """Is the spine from `e` to `top` so long that filtering it would cost more?"""
        if budget <= _SMALL_BUDGET:
            return True
        length, policy = budget // _SEARCH_STEPS_A_NODE, self.store.policy
        if budget > _LARGE_GRAINS * self.store.grain():
            # On a very long spine the filter gains from threads and from streaming through memory.
            length = 16 * budget * self.store.threads()
            if policy.can_catch_up() or policy.longest_walk(e) < self.store.nodes.count:
                policy.require_exact()
        # An index that lags is trusted only to say that the search should go on.
        if policy.index.built:
            depth = policy.index.depth(e) - (0 if top == NONE else policy.index.depth(top))
            if depth >= length or policy.index.fresh():
                return depth >= length
        while length and e != top and e != NONE:
            e, length = node_of(self.store.tree.node[e].up), length - 1
        return length == 0

    # The rules for a batch of `count` edges, where a single update is worth `steps`.

    def is_large(self, count: int) -> bool:
        """Does a rebuild beat even the batch algorithms?"""
        return self.rebuild_beats(count, 2 * _REBUILD_SHARE)

    def rebuild_beats(self, count: int, steps: int) -> bool:
        """Does a rebuild, at two steps a node, beat the single updates?"""
        nodes = self.store.nodes.count
        size = nodes + (len(self.store.tree.leaf) >> 3)  # A lone vertex costs little.
        return count >= FEW and count * steps > 2 * size and (self.strategy == AUTO or nodes == 0)

    def rebuild_beats_swaps(self, count: int) -> bool:
        """Does it beat so many edges that may replace others? This holds for every strategy."""
        return count > FEW + len(self.store.tree.leaf) // _VERTICES_A_SWAP

    def spine_budget(self, count: int, steps: int, sample: int) -> int:
        """Return how many spine nodes a batch may walk, or 0 if it should not try."""
        nodes, index = self.store.nodes.count, self.store.spine_index
        if self.strategy == WALK:
            return nodes + 1
        if self.strategy == SEARCH or count < FEW:
            return 0
        budget = min(steps * count, nodes >> 1) + 1
        # Even an index that lags can tell from one spine of the batch that walking is in vain.
        depth = index.depth(sample) if sample != NONE and index.built else 0
        return 0 if 3 * depth > 2 * budget and budget < nodes >> 3 else budget

    def revised_steps(self, done: int, count: int, spent: int, steps: int) -> int:
        """Price an update anew once `done` of them have `spent` so much, or return 0 to go on."""
        if self.strategy != AUTO or count - done < FEW:
            return 0
        worth = spent // (done + 8)  # The first few updates prove little.
        # The index has to catch up with each change, which doubles its cost. Only a rebuild, and
        # not the batch algorithm, saves that.
        if self.rebuild_beats(count - done, 2 * worth):
            return 2 * worth
        return worth if worth >= 3 * steps else 0
