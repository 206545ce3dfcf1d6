"""The edges that a layout asks of the graph, and how those of two layouts differ.

Only sites with a finite core distance have edges. Two such neighbours have one between their hubs,
and a hub has one to each other point of its site. So copies of a point cost one edge each, and the
minimum spanning forest is still one of all pairs.
"""

from __future__ import annotations

import math

import numpy as np

from dynsld._base.constants import HEAVIEST, NONE
from dynsld._base.keys import FloatCodec
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._points.layout import Draft, Layout
from dynsld._points.neighbors import Neighbors

Edits = tuple[Int32Array, Int32Array, Int64Array]
"""Pairs of slots, and the key that each is to have; HEAVIEST for no edge."""

_NO_EDGE = math.inf


class Wiring:
    """Lists the edits that lead from `was` to `now`, but not the edges of points that go."""

    def __init__(self, draft: Draft, neighbors: Neighbors, codec: FloatCodec) -> None:
        self.draft, self.neighbors, self.codec = draft, neighbors, codec

    def edits(self) -> Edits:
        """Return the edits, each pair at most once."""
        draft, lists = self.draft, self.neighbors
        bound = len(draft.slots)
        for site in draft.sites:
            bound += (lists.stop[site] - lists.start[site]) * draft.differs(site)
        us, vs = np.empty(2 * bound, np.int32), np.empty(2 * bound, np.int32)
        keys = np.empty(2 * bound, np.int64)
        self.u, self.v, self.key, self.count = us.data, vs.data, keys.data, 0
        for slot in draft.slots:
            self.compare_spokes(slot)
        for site in draft.sites:
            if draft.differs(site):
                self.compare_lists(site)
        edits = us[: self.count], vs[: self.count], keys[: self.count]
        return _without_cuts_of_links(edits) if draft.moved else edits

    def compare_spokes(self, slot: int) -> None:
        was, now = self.draft.was, self.draft.now
        old, new = _spoke_weight(was, slot), _spoke_weight(now, slot)
        self.compare(_hub_of(was, slot), slot, old, _hub_of(now, slot), slot, new)

    def compare_lists(self, site: int) -> None:
        was, now, lists = self.draft.was, self.draft.now, self.neighbors
        for i in range(lists.start[site], lists.stop[site]):
            other = lists.other[i]
            if other < site or not self.draft.differs(other):
                old = max(lists.distance[i], was.core[site], was.core[other])
                new = max(lists.distance[i], now.core[site], now.core[other])
                self.compare(was.hub[other], was.hub[site], old, now.hub[other], now.hub[site], new)

    def compare(self, a: int, b: int, old: float, u: int, v: int, new: float) -> None:
        """Turn an old edge between `a` and `b` into a new one between `u` and `v`."""
        stays = a == u and b == v and new != _NO_EDGE
        if old != _NO_EDGE and not stays:
            if self.draft.now.site[a] != NONE and self.draft.now.site[b] != NONE:
                self.push(a, b, HEAVIEST)
        if new != _NO_EDGE and not (stays and old == new):
            self.push(u, v, self.codec.key(new))

    def push(self, u: int, v: int, key: int) -> None:
        self.u[self.count], self.v[self.count], self.key[self.count] = u, v, key
        self.count += 1


def _hub_of(layout: Layout, slot: int) -> int:
    return slot if layout.site[slot] == NONE else layout.hub[layout.site[slot]]


def _spoke_weight(layout: Layout, slot: int) -> float:
    return _NO_EDGE if _hub_of(layout, slot) == slot else layout.core[layout.site[slot]]


def _without_cuts_of_links(edits: Edits) -> Edits:
    """A point that has moved may have a neighbour at both its sites."""
    us, vs, keys = edits
    cuts = keys == HEAVIEST
    if not cuts.any():
        return edits
    pairs = np.minimum(us, vs).astype(np.int64) << 32 | np.maximum(us, vs)
    kept = ~cuts
    kept[cuts] = np.isin(pairs[cuts], pairs[kept], assume_unique=True, invert=True)
    return us[kept], vs[kept], keys[kept]
