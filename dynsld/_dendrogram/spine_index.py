"""The spine index, which is an RC tree over the dendrogram itself, and the policy for keeping it.

The paper introduces it in Section 3.2, and its path weight search and path median in Section 4.1.
Directions 0 and 1 of a node lead to its children, and direction 2 to its parent. Each root hangs
from the anchor, which never contracts. So a unary RC cluster is a whole subtree, and a binary one
is a subtree less a smaller one, its *hole*.

The path decomposition of a spine then needs no search. From a node it reads: the node, the path
through its child in direction 2, its bound in that direction, the path through that bound's child
in direction 2, and so on. Each bound is higher in the RC tree than the one before, so there are
O(log n) pieces, and each query here takes O(log n).

The rows hold copies of the nodes' keys and ages. So a search reads nothing else, and it answers
for the dendrogram as it was at the last `refresh`.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

import cython
import numpy as np

from dynsld._base.constants import ANCHOR, AUTO, FREE, HEAVIEST, NONE, SEARCH, WALK
from dynsld._base.memory import overlay, uint8s
from dynsld._dendrogram.states import SOUND, STALE, UNWANTED
from dynsld._dendrogram.tree import Nodes, SpineSearch
from dynsld._rc.contraction import RCTree

if not cython.compiled:
    from dynsld._base.encodings import direction_of, holder_of, joint_of, node_of, side_of
    from dynsld._base.memory import ahead, prefetch
    from dynsld._base.pool import atomic_exchange, atomic_store, body

_WORDS = 16  # A row has so many 32-bit words.

# The costs of `IndexPolicy` are in steps of a walk.
_LONG_WALK = 128  # A walk above this length would have been cheaper through the index.
_FORGIVEN = 64  # Each call forgives so many steps, so that rare long walks build nothing.
_BUILD_STEPS = 3  # Building the index takes so many for each node.
_TOUCH_STEPS = 8  # Catching up takes so many for each dirty node.
_FIRST_TOUCH_STEPS = 16  # It takes so many more for the top of the RC tree, however few they are.
_SEARCH_STEPS = 6  # A search that a lagging index has to repeat takes so many.
_STEPS_BETWEEN = 2  # So many steps are walked before a search is repeated.
# A spine's nodes lie mostly in order in memory, so a walk to its root is so many times as quick.
_SPINE_SPEED = 6
_MOST_WALKED = 4  # Times n / p: on p lanes, a longer walk gives way to a parallel build.


class SummaryRow(ctypes.Structure):
    """A node's key and age, and the aggregate of its cluster."""

    _fields_: ClassVar = [
        ("cluster", ctypes.c_int32 * 11),
        ("length", ctypes.c_int32),
        ("key", ctypes.c_int64),
        ("age", ctypes.c_int64),
    ]
    length: int  # The nodes on the path from the hole to the top bound, or 0 with no hole.
    key: int
    age: int


class SpineIndex(RCTree):
    """Searches along spines. Those that go upward stay valid while an update rewires below."""

    def __init__(self, nodes: Nodes) -> None:
        RCTree.__init__(self, 1)  # Many touches may cancel, so there is room for one a node.
        self.nodes = nodes

    def allocate(self, size: int) -> None:
        RCTree.allocate(self, size)
        self.summary = overlay(SummaryRow, self.cluster)
        self.was_root = uint8s(size)  # Set for every root, and for some nodes that were roots.

    def load(self, v: int) -> None:
        self.load_own_fields(v)
        self.set_neighbors(v, self.facing(v, 0), self.facing(v, 1), self.facing(v, 2))

    def load_own_fields(self, v: int) -> None:
        self.copy_order(v)
        self.cluster[v].removed = v >= self.nodes.used or self.nodes.node[v].up == FREE
        if self.nodes.node[v].up == NONE:
            self.was_root[v] = 1

    def facing(self, v: int, d: int) -> int:
        """Return the joint that a direction of a node faces in the dendrogram as it is."""
        up = self.nodes.node[v].up if v < self.nodes.used else FREE
        if d == 2:
            return ANCHOR if up < 0 else joint_of(node_of(up), side_of(up))
        return NONE if up == FREE else max(joint_of(self.nodes.node[v].child[d], 2), NONE)

    def drop_unchanged(self) -> None:
        """Clean the dirty nodes that have the pointers that they had at the last `refresh`.

        When an edge is replaced, the link undoes most of what the cut did, since the same nodes
        merge back into much the same spine. Only the net changes then dissolve any cluster.
        """
        if not self.needs_build():
            count, lanes = self.pending, self.lanes(self.pending >> 2)
            self.pending = self.pack_ranges(body(self.keep_changed), self.dirty, count, lanes)
            if self.pending > self.size // 4 + 128:  # A build is cheaper than such an update.
                self.pending = self.room

    def keep_changed(self, start: int, stop: int, lane: int) -> int:
        end = start
        for i in range(start, stop):
            self.prefetch_load(self.dirty.item[ahead(i, stop)])
            v = self.dirty.item[end] = self.dirty.item[i]
            if self.differs(v, 2) or self.differs(v, 0) or self.differs(v, 1):
                end += 1
                continue
            atomic_store(self.dirty_bits, v >> 4, 0)
            # Two lanes may have the same node, so the first word of its row serves as a lock.
            up = atomic_exchange(self.word, _WORDS * v, FREE)
            if up != FREE:
                self.load_own_fields(v)
                atomic_store(self.word, _WORDS * v, up)
        return end - start

    def differs(self, v: int, d: int) -> bool:
        """Does a direction face another joint? The end of an edge that contracted first knows."""
        joint = self.facing(v, d)
        if joint >= 0 and self.cluster[v].child[d] != NONE:
            v, d, joint = holder_of(joint), direction_of(joint), joint_of(v, d)
        return self.cluster[v].child[d] != NONE or self.cluster[v].bound[d] != joint

    def prefetch_load(self, v: int) -> None:
        prefetch(self.cluster[v].up)
        prefetch(self.nodes.node[v].up)
        prefetch(self.nodes.age[v])

    def copy_order(self, x: int) -> None:
        """Copy the key and age of a node. No aggregate depends on them."""
        self.summary[x].key, self.summary[x].age = self.nodes.node[x].key, self.nodes.age[x]

    def forget(self, x: int) -> None:
        """Touch a node, and let no search begin or end at it."""
        self.touch(x)
        self.cluster[x].removed = 1

    def knows(self, x: int) -> bool:
        """Has a node been there since the last `refresh`, and not been forgotten?"""
        return not self.cluster[x].removed

    def summarize(self, v: int) -> None:
        # The node itself, with no length yet, stands in for a missing child.
        hole, self.summary[v].length = self.hole(v), 0
        below, above = self.cluster[v].child[hole], self.cluster[v].child[2]
        length = self.summary[v if below == NONE else below].length + 1
        length += self.summary[v if above == NONE else above].length
        self.summary[v].length = 0 if self.cluster[v].bound[hole] == NONE else length

    def hole(self, c: int) -> int:
        """Return the side on which the hole of a cluster lies, if it has one."""
        return 1 if self.cluster[c].bound[0] == NONE else 0

    def next_bound(self, x: int) -> int:
        """Return the nearest node above `x` that is higher in the RC tree too, or NONE."""
        return holder_of(self.cluster[x].bound[2])

    def length(self, c: int) -> int:
        return 0 if c == NONE else self.summary[c].length

    def lighter(self, x: int, key: int, age: int) -> bool:
        if self.summary[x].key != key:
            return self.summary[x].key < key
        return self.summary[x].age < age

    def climb(self, x: int, key: int, age: int) -> int:
        """Return the highest node reached from `x` through nodes lighter than ``(key, age)``.

        This is the path weight search. It starts at `x` and not at the root, so c searches up one
        spine take O(c log(1 + n/c)) in all, as Theorem 1.2 needs. If the answer has been removed,
        it returns the last node that it passed and that has not.
        """
        found, steps = x, 1
        while True:
            c, x = self.cluster[x].child[2], self.next_bound(x)
            prefetch(self.cluster[max(c, 0)].up)
            if x == NONE or not self.lighter(x, key, age):
                break
            found = found if self.cluster[x].removed else x
            steps += 1
        # The answer is the last bound passed, or lies on the path of cluster c, just above that.
        while c != NONE:
            steps += 1
            if self.pending:  # After a search that lags, a walk reads the answer and its parent.
                prefetch(self.nodes.node[c].up)
            below, above = self.cluster[c].child[self.hole(c)], self.cluster[c].child[2]
            prefetch(self.cluster[max(below, 0)].up)  # The branch is as often wrong as right.
            prefetch(self.cluster[max(above, 0)].up)
            if self.lighter(c, key, age):
                found, c = found if self.cluster[c].removed else c, above
            else:
                c = below
        if self.metering:
            self.steps += steps
        return found

    def top(self, x: int) -> int:
        """Return the root of the dendrogram that holds `x`."""
        while self.next_bound(x) != NONE:
            x = self.next_bound(x)
        while self.cluster[x].child[2] != NONE:
            x = self.cluster[x].child[2]
        return x

    def depth(self, x: int) -> int:
        """Return the number of proper ancestors of `x`."""
        depth = NONE
        while x != NONE:
            depth += 1 + self.length(self.cluster[x].child[2])
            x = self.next_bound(x)
        return depth

    def ancestor(self, x: int, distance: int) -> int:
        """Return the node `distance` steps above `x`, which must exist."""
        c = self.cluster[x].child[2]
        while distance > self.length(c):
            distance -= self.length(c) + 1
            x = self.next_bound(x)
            c = self.cluster[x].child[2]
        while distance:
            under = self.cluster[c].child[self.hole(c)]
            if distance <= self.length(under):
                c = under
            else:
                distance -= self.length(under) + 1
                x, c = c, self.cluster[c].child[2]
        return x

    def median(self, low: int, high: int) -> int:
        """Return the node from `low` up to its ancestor `high` that is highest in the RC tree.

        The rest lies in two lower clusters, and finding it takes no more steps than its height.
        """
        above, key, age = self.next_bound(low), self.summary[high].key, self.summary[high].age
        steps = 1
        while above != NONE and self.lighter(above, key, age + 1):
            low, above, steps = above, self.next_bound(above), steps + 1
        if self.metering:
            self.steps += steps
        return low

    def subtree_size(self, x: int) -> int:
        """Return the number of nodes under `x`, itself included."""
        size = 0
        while x != NONE:
            size += 1 + self.cluster[x].size[0] + self.cluster[x].size[1]
            x = holder_of(max(self.cluster[x].bound[0], self.cluster[x].bound[1]))
        return size

    def large_subtrees(self, key: int, least: int) -> list[int]:
        """Return the tops of the largest subtrees that are no heavier than `key`, in no set order.

        Only those of at least `least` nodes are wanted. Such a subtree lies within the RC cluster
        of whichever of its nodes contracts last, and that cluster has no hole. So it is enough to
        visit the RC clusters of at least that size, and a tree of n nodes has O((n / least) log n)
        of those. The roots are found by a scan of one byte for each node. `least` must be positive.
        """
        found: list[int] = []
        stack: list[int] = []
        for x in np.flatnonzero(np.asarray(self.was_root).view(np.bool_)).tolist():
            self.was_root[x] = self.nodes.node[x].up == NONE and x < self.nodes.used
            if self.was_root[x]:
                stack.append(self.root(x))
        while stack:
            c = stack.pop()
            self.steps += self.metering
            is_light = self.summary[c].key <= key
            if is_light and self.cluster[c].bound[self.hole(c)] == NONE:
                top = self.climb(c, key, HEAVIEST)
                if self.subtree_size(top) >= least:
                    found.append(top)
            # All that lies below a light node is part of the same subtree.
            for direction in range(2 if is_light else 0, 3):
                if self.cluster[c].size[direction] >= least:
                    stack.append(self.cluster[c].child[direction])
        return found


class IndexPolicy(SpineSearch):
    """Decides when a forest's spine index is built, caught up and dropped.

    The paper keeps the index up to date at all times. Under ``"auto"`` each decision here follows
    a ski-rental rule: put up with walking until the `wasted` steps would have paid for the index.

    Links and offers (`Forest.admit`) part no node from an ancestor that stays. Nor does a cut, if
    one side is so small that the index can forget all its nodes. While nothing else happens, an
    index that *lags* still leads to true ancestors, and a climb walks on from where it ends.

        UNWANTED  --paid for, or a query-->  SOUND  --other cuts, a new key, growth--> STALE
           ^                                   ^--------------caught up----------------'
           '----------------a change of a large share of the nodes, from either state

    A sound index also goes stale once it lags by more nodes than one lane may walk.

    The index is `usable` if the current edit may search it, and `exact` if it has no lag either.
    """

    def __init__(self, nodes: Nodes, strategy: int) -> None:
        SpineSearch.__init__(self)
        self.nodes = nodes
        self.index = SpineIndex(nodes)
        self.strategy, self.state, self.wasted = strategy, UNWANTED, 0
        self.checked_lag = 0  # The lag up to which `limit_lag` need not look again.
        self.abandon()

    def can_catch_up(self) -> bool:
        """Is the index wanted, and can it catch up without being built anew?"""
        return self.state != UNWANTED and not self.index.needs_build()

    def allowance(self) -> int:
        """Return how many more steps may be wasted before catching up would have been cheaper."""
        price = _TOUCH_STEPS * self.index.pending + _FIRST_TOUCH_STEPS
        return min(price, _BUILD_STEPS * self.nodes.count) - self.wasted

    def most_walked(self, steps: int) -> int:
        """Return how far one lane may walk, if catching up on one lane is worth twice `steps`.

        An index is built or caught up on all lanes, so the more there are, the sooner it pays.
        That bounds the depth of a large update, whatever state the index was left in.
        """
        steps = min(steps, _MOST_WALKED * self.nodes.count)
        return steps // max(self.index.lanes(steps >> 3), 2)

    def longest_walk(self, x: int) -> int:
        """Return how far to walk up a spine before the index should take over."""
        if self.strategy == WALK:
            return HEAVIEST
        price = HEAVIEST if self.state == UNWANTED else 2 * _SPINE_SPEED * self.allowance()
        steps = self.most_walked(price)
        # An index that lags can still tell roughly whether this walk and another would be in vain.
        return 0 if self.index.built and 2 * self.index.depth(x) > steps else steps

    def limit_lag(self) -> None:
        """Let the index go stale once a climb could meet too many of its dirty nodes.

        Counting the cores takes a system call, so this waits for the lag to grow by an eighth.
        """
        lag = self.index.pending
        if lag > self.checked_lag:
            self.checked_lag = lag + (lag >> 3)
            if lag > _MOST_WALKED * self.nodes.count // self.index.lanes(lag >> 3):
                self.unmerged()

    # The dendrogram calls these.

    def touch(self, x: int) -> None:
        self.index.touch(x)
        prefetch(self.nodes.age[x])

    def charge(self, steps: int) -> None:
        if steps > _LONG_WALK:
            self.wasted += steps

    def climb(self, x: int, key: int, tie: int, barred: int) -> int:
        if self.exact:
            return self.index.climb(x, key, tie)
        searched = 0
        while True:
            if self.index.knows(x):
                x, self.wasted = self.index.climb(x, key, tie), self.wasted + searched
                searched = _SEARCH_STEPS  # Only a repeated search is a waste.
            for _ in range(_STEPS_BETWEEN):
                parent = node_of(self.nodes.node[x].up)
                if parent == NONE or not self.nodes.lighter(parent, key, tie):
                    return x
                x = parent
                self.wasted += 1

    def top(self, x: int) -> int:
        return self.index.top(x) if self.exact else self.climb(x, HEAVIEST, HEAVIEST, 0)

    # An edit or a query begins with one of these.

    def prepare(self) -> None:
        """Choose between walks and the index for a call that may climb far."""
        self.prepare_unless_stale()
        if self.state == STALE:
            self.require_exact()

    def prepare_unless_stale(self) -> None:
        """Do `prepare`, but leave a stale index to a caller that goes by `longest_walk`."""
        self.use_walks()
        if self.strategy != AUTO:
            if self.strategy == SEARCH:
                self.require_exact()
            return
        self.limit_lag()
        if self.state == STALE and self.index.built and self.index.needs_build():
            self.abandon()  # Walks must earn again an index that has to be built anew.
        if self.state == UNWANTED:
            self.wasted = max(self.wasted - _FORGIVEN, 0)
            if self.wasted > _BUILD_STEPS * self.nodes.count:
                self.require_exact()
            return
        if self.allowance() < 0 or not self.index.built:
            self.require_exact()
            return
        self.exact = self.index.fresh()
        self.usable = self.exact or self.state == SOUND

    def require_exact(self) -> None:
        """Bring the index up to date. Once that is paid for, ``"auto"`` edits use it too."""
        if not self.index.fresh():
            self.use_walks()
            self.unmerged()  # In case the refresh fails, and leaves no index.
            self.index.drop_unchanged()
            self.index.refresh(self.nodes.capacity)
            self.checked_lag = 0
        self.usable = self.exact = True
        self.state, self.wasted = UNWANTED if self.strategy == WALK else SOUND, 0

    def use_walks(self) -> None:
        """Let the call leave the index alone."""
        self.usable = self.exact = False

    def use_if_fresh(self) -> None:
        """Let the call use the index only if it need not wait for it."""
        self.usable = self.exact = self.index.fresh()

    # An edit reports what it has done through these.

    def removed(self, x: int) -> None:
        """Hear that a node is removed, or may have lost ancestors."""
        if self.index.built:
            self.index.forget(x)

    def unmerged(self) -> None:
        """Hear that some nodes may have lost ancestors."""
        if self.state == SOUND:
            self.state = STALE

    def reordered(self, x: int) -> None:
        """Hear that a node has another key or age."""
        if not self.index.fresh():
            self.unmerged()
        if self.index.built:
            self.index.copy_order(x)

    def linked(self, changes: int) -> None:
        """Hear that a link has changed so many pointers."""
        if self.state == UNWANTED and changes > self.nodes.count >> 3:
            self.wasted = 0  # No index would have outlived it.

    def abandon(self) -> None:
        """Stop keeping the index, before or after an edit that changes a large share of it."""
        self.index.invalidate()
        self.use_walks()
        self.state, self.wasted = STALE if self.strategy == SEARCH else UNWANTED, 0

    def discard(self) -> None:
        """Give the memory back before the nodes grow. An index that is wanted stays so."""
        self.use_walks()
        self.unmerged()
        self.index.discard()
