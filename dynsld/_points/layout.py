"""Which points are at which site, and what an update changes about that.

A point is known by its slot. Those of one site form a ring, and one of them is its *hub*.
"""

from __future__ import annotations

import math

from dynsld._base.constants import NONE
from dynsld._base.floats import float64s, longer
from dynsld._base.memory import int32s, resized, uint8s


class Layout:
    """One state of all sites and slots."""

    def __init__(self) -> None:
        # For each site: how many points it has, its hub, and their core distance.
        self.copies, self.hub, self.core = int32s(0), int32s(0), float64s(0)
        # For each slot: its site, or NONE if it holds no point, and its neighbours in the ring.
        self.site, self.before, self.after = int32s(0), int32s(0), int32s(0)

    def grow_sites(self, count: int) -> int:
        self.copies, self.core = resized(self.copies, count), longer(self.core, count, math.inf)
        self.hub = resized(self.hub, count, NONE)
        return 0

    def grow_slots(self, count: int) -> int:
        self.site, self.before = resized(self.site, count, NONE), resized(self.before, count, NONE)
        self.after = resized(self.after, count, NONE)
        return 0

    def tie(self, before: int, after: int) -> None:
        self.after[before], self.before[after] = after, before

    def members(self, site: int) -> list[int]:
        """Return the slots of a site, from its hub round the ring."""
        slots, slot = [], self.hub[site]
        for _ in range(self.copies[site]):
            slots.append(slot)
            slot = self.after[slot]
        return slots


class Draft:
    """`now` is edited, and differs from `was` only at the listed `sites` and `slots`."""

    def __init__(self) -> None:
        self.was, self.now = Layout(), Layout()
        self.sites: list[int] = []
        self.slots: list[int] = []
        self.site_listed, self.slot_listed = uint8s(0), uint8s(0)
        self.moved = False  # Whether a point has gone from one site to another.

    def grow_sites(self, count: int) -> int:
        self.was.grow_sites(count)
        self.now.grow_sites(count)
        self.site_listed = resized(self.site_listed, count)
        return 0

    def grow_slots(self, count: int) -> int:
        self.was.grow_slots(count)
        self.now.grow_slots(count)
        self.slot_listed = resized(self.slot_listed, count)
        return 0

    def list_site(self, site: int) -> int:
        if not self.site_listed[site]:
            self.sites.append(site)
            self.site_listed[site] = 1
        return 0

    def list_slot(self, slot: int) -> int:
        if not self.slot_listed[slot]:
            self.slots.append(slot)
            self.slot_listed[slot] = 1
        return 0

    def attach(self, slot: int, site: int) -> int:
        """Put a point at a site, unless it is there. It leaves the one that it had."""
        now = self.now
        if now.site[slot] == site:
            return 0
        self.moved |= self.was.site[slot] != NONE
        self.detach(slot)
        self.list_site(site)
        self.list_slot(slot)
        if not now.copies[site]:
            now.hub[site] = now.before[slot] = slot
        hub, last = now.hub[site], now.before[now.hub[site]]
        self.list_slot(hub)
        self.list_slot(last)
        now.tie(last, slot)
        now.tie(slot, hub)
        now.site[slot] = site
        now.copies[site] += 1
        return 0

    def detach(self, slot: int) -> int:
        """Take a point from its site, if it has one."""
        now = self.now
        site, before, after = now.site[slot], now.before[slot], now.after[slot]
        if site == NONE:
            return 0
        self.list_site(site)
        self.list_slot(before)
        self.list_slot(slot)
        self.list_slot(after)
        now.tie(before, after)
        now.site[slot] = NONE
        now.copies[site] -= 1
        if now.hub[site] == slot:
            now.hub[site] = NONE if after == slot else after
        return 0

    def list_members(self, site: int) -> int:
        """List the slots of a site. If it has lost its hub, take one halfway round the ring.

        All must then be linked anew, which is rare whether the oldest or the newest go first.
        """
        members = self.now.members(site)
        for slot in members:
            self.list_slot(slot)
        if members and self.was.copies[site] and self.was.hub[site] != self.now.hub[site]:
            self.now.hub[site] = members[len(members) // 2]
        return 0

    def differs(self, site: int) -> bool:
        """Do the edges of this site need another end or weight?"""
        was, now = self.was, self.now
        return was.core[site] != now.core[site] or was.hub[site] != now.hub[site]

    def close(self, keep: bool) -> None:
        """Keep the edits, or undo them. This cannot fail."""
        source, target = (self.now, self.was) if keep else (self.was, self.now)
        for site in self.sites:
            target.copies[site], target.core[site] = source.copies[site], source.core[site]
            target.hub[site] = source.hub[site]
            self.site_listed[site] = 0
        for slot in self.slots:
            target.site[slot], target.before[slot] = source.site[slot], source.before[slot]
            target.after[slot] = source.after[slot]
            self.slot_listed[slot] = 0
        self.sites.clear()
        self.slots.clear()
        self.moved = False
