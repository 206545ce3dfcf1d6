"""Queries on the dendrogram of a path, which is a Cartesian tree.

The heaviest key is the root, and of equal keys the leftmost. A shallow tree is *counted*: its
nodes hold subtree sizes, and a query walks down. A deep one takes sizes from the rank index.
Nothing here checks its arguments; the facade does.
"""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import AUTO, NONE, SEARCH
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s, scratch
from dynsld._base.parallel import Job
from dynsld._dendrogram.dendrogram import Dendrogram
from dynsld._dendrogram.nodes import Nodes
from dynsld._path.rank_index import RankIndex

_LOW_HALF = 2**32 - 1
_TOO_FAR = -2
_SHORT_WALK = 48
_SHALLOW = 48  # A mean depth at which walking is plainly the cheaper way.
_PROBES = 16
_BUCKETS = 4096


class PathReader:
    """The read-only half of the path engine."""

    def __init__(self, strategy: int) -> None:
        self.nodes = Nodes(False)
        self.index = RankIndex(self.nodes)
        self.tree = Dendrogram(self.nodes, self.index, strategy)
        self.tree.counted = strategy != SEARCH
        self.top = NONE  # The root cluster, or NONE if an edit may have moved it.
        self.edits = 0  # Since ``"auto"`` last asked whether it still needs the index.

    def ready(self) -> int:
        """Call before `locate`."""
        if self.edits > self.nodes.count + 256:
            self.review()
        self.tree.ready()
        if self.top == NONE and self.tree.indexed and self.nodes.count:
            self.top = self.index.root(self.tree.root)
        return 0

    def review(self) -> int:
        """Go back to walking if the tree has become shallow."""
        self.edits = 0
        if self.tree.strategy != AUTO or not self.tree.indexed:
            return 0
        if self.count_all() <= _SHALLOW * self.nodes.count:
            self.tree.indexed = False
            self.tree.counted = True
            self.top = NONE
            self.index.discard()
        return 0

    def count_all(self) -> int:
        """Set every size in one tour of the tree; return their sum, which is that of all depths."""
        total = 0
        port = 2 * self.tree.root if self.nodes.count else NONE
        while port != NONE:
            child = self.tree.child_in(port)
            if child != NONE:
                port = 2 * child
                continue
            size = 0
            while port != NONE:
                self.tree.node[port >> 1].size[port & 1] = size
                total += size
                if not port & 1:
                    port += 1
                    break
                size = self.tree.total(port >> 1)
                port = self.tree.node[port >> 1].up
        return total

    def locate(self, first: int, last: int) -> int:
        """Return ``position << 32 | node`` of the heaviest item from `first` to `last`."""
        if not self.tree.counted:
            return self.index.locate(self.top, first, last)
        x = self.tree.root
        start = steps = 0
        while True:
            at = start + self.tree.node[x].size[0]
            if first <= at <= last:
                self.tree.charge(steps)
                return at << 32 | x
            right = first > at
            start = at + 1 if right else start
            x = self.tree.node[x].child[right]
            steps += 1

    def heaviest(self, start: int, stop: int) -> int:
        """Return the heaviest node of a range, and leave its position in `found`."""
        self.ready()
        both = self.locate(start, stop - 1)
        self.found = both >> 32
        return both & _LOW_HALF

    def node_at(self, position: int) -> int:
        """Return the node of an item."""
        return self.heaviest(position, position + 1)

    def position(self, x: int) -> int:
        """Return the number of items before a node."""
        self.ready()
        if not self.tree.counted:
            return self.index.position(x)
        position = self.tree.node[x].size[0]
        steps = 0
        while self.tree.node[x].up != NONE:
            port = self.tree.node[x].up
            x = port >> 1
            if port & 1:
                position += self.tree.node[x].size[0] + 1
            steps += 1
        self.tree.charge(steps)
        return position

    def depth(self, x: int) -> int:
        """Return the number of proper ancestors of a node."""
        self.ready()
        if not self.tree.counted:
            return self.index.depth(x)
        depth = 0
        while self.tree.node[x].up != NONE:
            x = self.tree.node[x].up >> 1
            depth += 1
        self.tree.charge(depth)
        return depth

    def subtree_size(self, x: int) -> int:
        """Return the number of items under a node, itself included; 0 for NONE."""
        self.ready()
        if x == NONE or self.tree.counted:
            return self.tree.total(x)
        return self.index.subtree_size(x)

    def light_span(self, position: int, key: int, tie: int) -> int:
        """Find the longest stretch around `position` of keys below `key` (or equal, if `tie`).

        Return its stop and leave its start in `found`. Both are `position` if that item is heavy.
        """
        self.ready()
        if not self.tree.counted:
            both = self.index.light_span(self.top, position, key, tie)
            self.found = both >> 32
            return both & _LOW_HALF
        x = self.tree.root
        start = steps = 0
        while x != NONE and not self.nodes.lighter(x, key, tie):
            at = start + self.tree.node[x].size[0]
            if position == at:
                x, start = NONE, at
            elif position < at:
                x = self.tree.node[x].child[0]
            else:
                x, start = self.tree.node[x].child[1], at + 1
            steps += 1
        self.tree.charge(steps)
        self.found = start
        return start + self.tree.total(x)

    def walk_to_gap(self, x: int, side: int, budget: int) -> int:
        """Return the empty port next to `x` on `side`, unless it is over `budget` steps down."""
        port = 2 * x + side
        steps = 0
        while self.tree.node[port >> 1].child[port & 1] != NONE:
            if steps == budget:
                return _TOO_FAR
            port = 2 * self.tree.node[port >> 1].child[port & 1] + 1 - side
            steps += 1
        self.tree.charge(steps)
        return port

    def walk_to_neighbor(self, x: int, side: int, budget: int) -> int:
        """Return the next node on `side`, NONE at an end, or a lower number past `budget`."""
        if self.tree.node[x].child[side] != NONE:
            port = self.walk_to_gap(x, side, budget)
            return port if port == _TOO_FAR else port >> 1
        steps = 0
        port = self.tree.node[x].up
        while port != NONE and port & 1 == side:
            if steps == budget:
                return _TOO_FAR
            port = self.tree.node[port >> 1].up
            steps += 1
        return port >> 1

    def neighbor(self, x: int, side: int) -> int:
        """Return the node before (`side` 0) or after (1) `x`, or NONE."""
        found = self.walk_to_neighbor(x, side, _SHORT_WALK)
        if found != _TOO_FAR:
            return found
        position = self.position(x) + 2 * side - 1
        return self.node_at(position) if 0 <= position < self.nodes.count else NONE

    def order(self, start: int, stop: int) -> Int32Array:
        """Return the nodes of a range, left to right."""
        nodes = int32s(stop - start)
        if start == stop:
            return np.asarray(nodes)
        if stop - start == self.nodes.count:
            x, budget = self.tree.root, NONE
            while self.tree.node[x].child[0] != NONE:
                x = self.tree.node[x].child[0]
        else:
            x = self.node_at(start)
            budget = NONE if self.tree.counted else _SHORT_WALK
        debt = self.tree.debt  # A scan does not count against walking.
        nodes[0] = x
        for i in range(1, stop - start):
            x = self.walk_to_neighbor(x, 1, budget)
            if x == _TOO_FAR:
                x = self.locate(start + i, start + i) & _LOW_HALF
            nodes[i] = x
        self.tree.debt = debt
        return np.asarray(nodes)

    def locate_many(self, firsts: Int64Array, lasts: Int64Array, workers: int) -> Int64Array:
        """Return `locate` of each pair."""
        count = len(firsts)
        self.ready()
        if count > _PROBES and self.tree.counted:
            # A sample tells ``"auto"`` what the whole batch would cost by walking.
            debt = self.tree.debt
            for probe in range(_PROBES):
                i = count * probe // _PROBES
                self.locate(int(firsts[i]), int(lasts[i]))
            self.tree.debt += (self.tree.debt - debt) * (count // _PROBES)
            self.ready()
        return _Locator(self, firsts, lasts, workers).run()


class _Locator(Job):
    """Each thread takes its ranges roughly in order, so that they share cache misses."""

    def __init__(
        self, path: PathReader, firsts: Int64Array, lasts: Int64Array, workers: int
    ) -> None:
        Job.__init__(self, workers)
        self.path = path
        self.firsts = firsts.data
        self.lasts = lasts.data
        self.found = int64s(len(firsts))

    def run(self) -> Int64Array:
        count = len(self.found)
        lanes = self.lanes(4 * count)
        self.sorting = count > lanes * _BUCKETS and count < 2**31
        if self.sorting:
            self.order, self.tally = scratch(count), int32s(lanes * (_BUCKETS + 1))
        self.spread(0, count, lanes)
        return np.asarray(self.found)

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if self.sorting:
            self.sort(start, stop, lane * (_BUCKETS + 1))
        for k in range(start, stop):
            i = self.order[k] if self.sorting else k
            self.found[i] = self.path.locate(self.firsts[i], self.lasts[i])

    def sort(self, start: int, stop: int, tally: int) -> None:
        shift = 0
        while self.path.nodes.count >> shift >= _BUCKETS:
            shift += 1
        self.tally[tally] = start
        for i in range(start, stop):
            self.tally[tally + 1 + (self.firsts[i] >> shift)] += 1
        for bucket in range(tally, tally + _BUCKETS):
            self.tally[bucket + 1] += self.tally[bucket]
        for i in range(start, stop):
            bucket = tally + (self.firsts[i] >> shift)
            self.order[self.tally[bucket]] = i
            self.tally[bucket] += 1
