"""The suffixes of a text in order, with their LCP array in a Cartesian tree.

A suffix and its first character share an id, which edits elsewhere leave alone. Its *start* is its
position in `text`, and its *rank* is its position in `order`. Nothing here checks its arguments.
"""

from __future__ import annotations

import numpy as np

from cartesian.strings._rope import Rope
from cartesian.strings._static import sort_suffixes
from dynsld._base.constants import NONE, SEARCH
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._path.path import Path


class Suffixes:
    """The state of an index, and what can be read straight from it."""

    def __init__(self, codes: Int32Array) -> None:
        starts, lcp = sort_suffixes(codes)
        # LCP arrays are deep. Left to "auto", some edit would pause to build the tree's index.
        self.path = Path(SEARCH)
        self.path.fill(~lcp, None)
        self.lcp_sum = int(lcp.sum())
        self.lay_out(codes, starts, np.arange(len(codes), dtype=np.int32), 0)

    def lay_out(self, codes: Int32Array, starts: Int32Array, nodes: Int32Array, extra: int) -> None:
        """Pack both ropes, with room for `extra` insertions and more. All or nothing."""
        room = extra + len(codes) // 2 + 64
        ids = np.arange(len(codes) + room, dtype=np.int32)
        text = Rope(ids[: len(codes)], codes, room)
        order = Rope(starts, nodes, room)
        self.ids = ids.data  # Those past the length of the text are free.
        self.text = text  # Ids with their characters.
        self.order = order  # Ids with the tree nodes that hold their LCP entries.
        self.peak(order.root, order.height)

    def lcp_in(self, slot: int) -> int:
        """Return the LCP entry of a slot of `order`."""
        return ~self.path.key(self.order.value[slot])

    def lcp_at(self, rank: int) -> int:
        """Return an LCP entry, or 0 just past the last."""
        return self.lcp_in(self.order.find(rank)) if rank < self.order.count else 0

    def start_at(self, rank: int) -> int:
        """Return an entry of the suffix array."""
        return self.text.position(self.order.at(rank))

    def rank_at(self, start: int) -> int:
        """Return an entry of the inverse suffix array."""
        return self.order.position(self.text.at(start))

    def starts(self, low: int, high: int) -> Int32Array:
        """Return a range of the suffix array."""
        starts = self.order.items(low, high).data
        for i in range(high - low):
            starts[i] = self.text.position(starts[i])
        return np.asarray(starts)

    def lcp_array(self) -> Int64Array:
        """Return all LCP entries."""
        return ~self.path.listing(0, self.order.count)[1]

    def common(self, first: int, last: int) -> int:
        """Return the length of the prefix that the ranks from `first` to `last` share."""
        if first == last:
            return self.text.count - self.start_at(first)
        node = self.path.heaviest(first + 1, last + 1)
        return ~self.path.key(node)

    def sharing(self, rank: int, length: int) -> tuple[int, int]:
        """Return the range of ranks that begin with the same `length` characters as `rank`."""
        if length == 0:
            return 0, self.order.count
        inside = rank if self.lcp_at(rank) >= length else rank + 1
        if self.lcp_at(inside) < length:
            return rank, rank + 1
        # The nearest smaller values on both sides.
        high = self.path.first_heavy(inside, self.order.count, 1, ~length, True)
        low = self.path.first_heavy(0, inside, 0, ~length, True)
        return low, self.order.count if high == NONE else high

    def highest_lcp(self) -> int:
        """Return the first rank that has the largest LCP entry. The text must not be empty."""
        page = self.order.root
        best = self.peak(page, self.order.height)
        slot = NONE
        for level in range(self.order.height, -1, -1):
            slot = self.order.first_slot(page)
            while self.peak_in(slot, level) != best:
                slot += 1
            page = self.order.item[slot]
        return self.order.rank(slot)

    def peak(self, page: int, level: int) -> int:
        """Return the largest LCP entry under a page of `order`, which keeps it until it changes."""
        if self.order.memo[page] == NONE:
            best, first = NONE, self.order.first_slot(page)
            for slot in range(first, first + self.order.fill[page]):
                best = max(best, self.peak_in(slot, level))
            self.order.memo[page] = best
        return self.order.memo[page]

    def peak_in(self, slot: int, level: int) -> int:
        return self.peak(self.order.item[slot], level - 1) if level else self.lcp_in(slot)
