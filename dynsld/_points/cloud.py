"""A set of points, each in a slot, with their core distances.

An update is drafted by `put` or `take` of the `heir`, which return the edits that the graph needs
and may fail. The caller makes those edits, and must `close` the draft in a ``finally`` block.
"""

from __future__ import annotations

import math

import cython
import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import NONE
from dynsld._base.floats import FloatArray, floats_of
from dynsld._base.keys import FloatCodec
from dynsld._base.memory import Int32Array, int32s, pick, roomier
from dynsld._base.pickling import State
from dynsld._points.layout import Draft
from dynsld._points.metrics import Metric
from dynsld._points.neighbors import Neighbors
from dynsld._points.packed import Packed
from dynsld._points.search import Search
from dynsld._points.sites import Sites
from dynsld._points.wiring import Edits, Wiring

if not cython.compiled:
    from dynsld._base.encodings import first_of, second_of

_SITE_WORDS = 12  # The memory of a site besides its coordinates and its list.
_SPARE_WORDS = 1 << 14  # So little is not worth a compaction.
_QUERIES = 1 << 14  # at a time, which bounds the memory of their pairs
_FAR = math.inf
_FEW = 32  # A smaller batch is never worth a rebuild.
_EDGES_A_POINT = 4  # A rebuild spends as long on a point as on so many edges,
_REBUILD_SHARE = 6  # and is cheaper than to take away one in so many of both.


class Cloud:
    """All points have `width` coordinates."""

    def __init__(self, metric: Metric, min_samples: int, width: int) -> None:
        self.metric, self.min_samples = metric, min_samples
        self.sites, self.draft, self.codec = Sites(width), Draft(), FloatCodec()
        self.neighbors, self.search = Neighbors(self.sites), Search(metric, self.sites)
        self.settled = 0  # The sites from this one on are of the open draft.
        self.dead = 0

    # Updates.

    def heir(self, slots: Int32Array, points: FloatArray | None, count: int, held: int) -> Cloud:
        """Return the cloud that should draft an update to `count` points with `held` edges.

        If the update takes much away, that is a new one with the other points. Its edits will be
        all its edges. The choice reads only the content, so that copies break ties alike.
        """
        if len(slots) < _FEW:
            return self
        leaving = slots if points is None else self.movers(slots, points)
        loss = _EDGES_A_POINT * len(leaving) + self.degree(leaving) // 2
        if _REBUILD_SHARE * loss < _EDGES_A_POINT * count + held:
            return self
        twin = Cloud(self.metric, self.min_samples, self.sites.width)
        twin.draft.grow_slots(len(self.draft.slot_listed))
        try:
            self.detach(leaving)
            twin.load(self.pack())
        finally:
            self.close(False)
        return twin

    def movers(self, slots: Int32Array, points: FloatArray) -> Int32Array:
        """Return the slots that hold a point, and another than the one given."""
        sites = np.asarray(self.draft.now.site)
        known = np.flatnonzero(slots < len(sites))
        known = known[pick(sites, slots[known]) != NONE]
        rows = pick(self.sites.rows, pick(sites, slots[known]))
        movers: Int32Array = slots[known[(rows != points[known]).any(axis=1)]]
        return movers

    def degree(self, slots: Int32Array) -> int:
        """Count the edges from some points to other sites."""
        now, lists, total = self.draft.now, self.neighbors, 0
        for slot in slots.tolist():
            site = now.site[slot]
            if now.hub[site] == slot and now.core[site] != _FAR:
                for i in range(lists.start[site], lists.stop[site]):
                    total += now.core[lists.other[i]] != _FAR
        return total

    def put(self, slots: Int32Array, points: FloatArray, held: int, workers: int) -> Edits:
        """Add or move some points, given that the graph holds so many edges."""
        sites = self.sites.place(points)
        self.make_room()
        if self.sites.count > self.settled:
            self.neighbors.add(self.search.new_pairs(self.settled, held, workers))
        self.attach(slots, sites)
        return self.settle()

    def take(self, slots: Int32Array) -> Edits:
        """Remove some points."""
        self.detach(slots)
        return self.settle()

    def close(self, keep: bool) -> None:
        """End an update, and keep it or undo it. This cannot fail."""
        if keep:
            for site in self.draft.sites:
                if not self.draft.now.copies[site]:
                    self.bury(site)
        else:
            for site in range(self.settled, self.sites.count):
                self.bury(site)
        self.settled = self.sites.count
        self.draft.close(keep)

    def bury(self, site: int) -> None:
        self.sites.live[site] = 0
        self.dead += 1
        self.neighbors.abandon(site)

    def make_room(self) -> int:
        if self.sites.count > len(self.draft.site_listed):
            self.neighbors.grow(len(self.sites.live))
            self.draft.grow_sites(len(self.sites.live))
        return 0

    def attach(self, slots: Int32Array, sites: Int32Array) -> int:
        slot, site, count = slots.data, sites.data, 0
        for i in range(len(slot)):
            count = max(count, slot[i] + 1)
        if count > len(self.draft.slot_listed):
            self.draft.grow_slots(max(roomier(count), len(self.draft.was.site)))
        for i in range(len(slot)):
            self.draft.attach(slot[i], site[i])
        return 0

    def detach(self, slots: Int32Array) -> int:
        for slot in slots.tolist():
            self.draft.detach(slot)
        return 0

    def settle(self) -> Edits:
        """Work out the core distances that the draft changes, and then the edges."""
        draft, enough = self.draft, self.min_samples
        for i in range(len(draft.sites)):
            site = draft.sites[i]
            if min(draft.was.copies[site], enough) != min(draft.now.copies[site], enough):
                self.list_dependents(site)
        for site in draft.sites:
            draft.now.core[site] = self.core_of(site)
            if draft.differs(site):
                draft.list_members(site)
        return Wiring(draft, self.neighbors, self.codec).edits()

    def list_dependents(self, site: int) -> int:
        """List the sites that have this one within their core distance."""
        lists = self.neighbors
        for i in range(lists.start[site], lists.stop[site]):
            other = lists.other[i]
            if lists.distance[i] <= self.draft.was.core[other] and self.sites.live[other]:
                self.draft.list_site(other)
        return 0

    def core_of(self, site: int) -> float:
        copies = self.draft.now.copies[site]
        if copies == 0:
            return _FAR
        if copies >= self.min_samples:
            return 0.0
        return self.neighbors.reach(site, self.draft.now.copies, self.min_samples - copies)

    # Queries.

    def point(self, slot: int) -> FloatArray:
        """Return a copy of a point's coordinates."""
        return np.array(self.sites.rows[self.draft.now.site[slot]])

    def core_distance(self, slot: int) -> float:
        """Return a point's core distance."""
        return self.draft.now.core[self.draft.now.site[slot]]

    def around(self, point: FloatArray) -> list[tuple[int, float]]:
        """Return the slots within the radius of one row, with their distances, nearest first."""
        sites, distances = self.search.near(point)
        found, order = [], distances.argsort(kind="stable")
        for site, distance in zip(sites[order].tolist(), distances[order].tolist(), strict=True):
            for slot in self.draft.now.members(site):
                found.append((slot, distance))
        return found

    def anchors_of(self, slots: Int32Array) -> Int32Array:
        """Return each slot if it holds a core point, and else its nearest such slot, or NONE."""
        now, lists = self.draft.now, self.neighbors
        anchor = slots.copy().data
        for k in range(len(anchor)):
            site = now.site[anchor[k]]
            if now.core[site] == _FAR:
                anchor[k], least = NONE, _FAR
                for i in range(lists.start[site], lists.stop[site]):
                    if lists.distance[i] < least and now.core[lists.other[i]] != _FAR:
                        anchor[k], least = now.hub[lists.other[i]], lists.distance[i]
        return np.asarray(anchor)

    def anchors_near(self, points: FloatArray) -> Int32Array:
        """Return the slot of the core point nearest to each of some rows, or NONE."""
        now = self.draft.now
        anchor = np.full(len(points), NONE, np.int32).data
        least = floats_of(np.full(len(points), _FAR, np.float64))
        for start in range(0, len(points), _QUERIES):
            codes, distances = self.search.near(points[start : start + _QUERIES])
            code, distance = codes.data, floats_of(distances)
            for i in range(len(code)):
                k, site = start + first_of(code[i]), second_of(code[i])
                if distance[i] < least[k] and now.core[site] != _FAR:
                    anchor[k], least[k] = now.hub[site], distance[i]
        return np.asarray(anchor)

    # The whole.

    def is_wasteful(self) -> bool:
        """Do dead sites and abandoned lists hold half of the memory?"""
        each, lists = _SITE_WORDS + self.sites.width, self.neighbors
        waste = self.dead * each + lists.waste
        return 2 * waste > self.sites.count * each + lists.used + _SPARE_WORDS

    def fields(self, positions: Int32Array) -> State:
        """Return what a pickle holds, given where each slot stands among the vertices."""
        metric, arrays = self.metric, self.pack().renumbered(positions).fields()
        return dict(arrays, metric=metric.given, radius=metric.radius, min_samples=self.min_samples)

    def pack(self) -> Packed:
        """Return the content, as the open draft has it."""
        now, count = self.draft.now, 0
        kept = np.asarray(now.copies) != 0
        live, pairs = np.flatnonzero(kept), self.neighbors.pairs_among(kept.view(np.uint8).data)
        copies = np.asarray(now.copies)[live]
        slots = int32s(copies.sum())
        for site in live.tolist():
            for slot in now.members(site):
                slots[count] = slot
                count += 1
        sites = np.repeat(np.arange(len(live), dtype=np.int32), copies.astype(np.intp))
        return Packed(self.sites.rows[live], pairs, np.asarray(slots), sites)

    def load(self, packed: Packed) -> int:
        """Draft the content of a new cloud."""
        self.sites.place(packed.rows)
        if self.sites.count != len(packed.rows):
            raise ValueError("a site is repeated")
        self.make_room()
        self.neighbors.add(packed.pairs)
        self.settled = self.sites.count
        return self.attach(packed.slots, packed.sites)

    def fill(self, packed: Packed) -> Edits:
        """Give a new cloud some content, and return all its edges."""
        self.load(packed)
        edges = self.settle()
        self.close(True)
        return edges

    def compacted(self, slots: Int32Array | None = None) -> Cloud:
        """Return a twin with no waste, in which slot i holds the point of ``slots[i]``."""
        packed = self.pack()
        if slots is not None:
            new = np.zeros(len(self.draft.slot_listed), np.int32)
            new[slots.astype(np.intp)] = np.arange(len(slots), dtype=np.int32)
            packed = packed.renumbered(new)
        twin = Cloud(self.metric, self.min_samples, self.sites.width)
        twin.fill(packed)
        return twin

    def audit(self, slots: Int32Array) -> Edits:
        """Check that just these slots hold points, and return the edges that they ask for."""
        packed, twin = self.pack(), Cloud(self.metric, self.min_samples, self.sites.width)
        require(np.array_equal(np.sort(packed.slots), np.sort(slots)), "a vertex has no point")
        edges, now, fresh = twin.fill(packed), self.draft.now, twin.draft.now
        live = np.flatnonzero(self.sites.live)
        cores = np.asarray(fresh.core)[: len(live)]
        require(np.asarray(now.core)[live] == cores, "a core distance is wrong")
        sites = pick(np.asarray(now.site), packed.slots)
        require(sites == pick(live, packed.sites), "a point is in the wrong ring")
        return edges
