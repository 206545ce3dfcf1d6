"""Positions in a deep path, read from the aggregates of the spine index.

Each search is one descent of the RC tree. It carries `start`, the position at which the current
cluster begins, and `hole`, the number of items in that cluster's hole.
Two 32-bit results come back in one word, as ``first << 32 | second``.
"""

from __future__ import annotations

from dynsld._base.constants import NONE
from dynsld._dendrogram.spine_index import SpineIndex


class RankIndex(SpineIndex):
    """The spine index of a path, whose in-order is the order of the items."""

    def locate(self, c: int, first: int, last: int) -> int:
        """Return the position and node of the LCA of two positions in root cluster `c`."""
        start = hole = 0
        while True:
            row = self.summary[c]
            low = start + row.above
            at = low + row.left + (hole if row.hole == 0 else 0)
            high = at + 1 + row.right + (hole if row.hole == 1 else 0)
            if first < low or last >= high:
                c, hole = self.cluster[c].child[2], high - low
            elif last < at:
                c, start = self.cluster[c].child[0], low
            elif first > at:
                c, start = self.cluster[c].child[1], at + 1
            else:
                return at << 32 | c

    def light_span(self, c: int, position: int, key: int, tie: int) -> int:
        """Return the ends of the longest stretch of light items around `position`."""
        span = position << 32 | position
        start = hole = 0
        while c != NONE:
            row = self.summary[c]
            low = start + row.above
            at = low + row.left + (hole if row.hole == 0 else 0)
            high = at + 1 + row.right + (hole if row.hole == 1 else 0)
            inside = low <= position < high
            if not inside or self.nodes.lighter(c, key, tie):
                if inside:
                    span = low << 32 | high
                c, hole = self.cluster[c].child[2], high - low
            elif position < at:
                c, start = self.cluster[c].child[0], low
            elif position > at:
                c, start = self.cluster[c].child[1], at + 1
            else:
                break
        return span

    def position(self, x: int) -> int:
        """Return the number of items before `x`."""
        # The offset of x in the current cluster, its hole not counted.
        offset = self.summary[x].above + self.summary[x].left
        past_hole = self.summary[x].hole == 0
        while self.cluster[x].parent != NONE:
            c, x = x, self.cluster[x].parent
            row = self.summary[x]
            if self.cluster[x].child[0] == c:
                offset += row.above
                past_hole = past_hole and row.hole == 0
            elif self.cluster[x].child[1] == c:
                offset += row.above + row.left + 1
                past_hole = past_hole or row.hole != 1
            elif past_hole:
                offset += row.left + 1 + row.right
        return offset
