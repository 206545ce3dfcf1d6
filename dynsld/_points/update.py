"""The updates that keep a `Forest` equal to the minimum spanning forest of some points.

An update first removes points, and then adds points. It is whole or absent:

- A removal only raises weights. It changes the forest as it goes, and that can be undone without
  failing, by offering the old edges again.
- An addition only lowers weights. It leaves the forest alone and collects edges. Once all searches
  are done, the forest is offered those edges in one step.

An update that has cost as much as a build is undone, and gives way to one. Costs are counted in
units of about 50 ns. They depend on the content alone, so that copies of a container break ties
alike.
"""

from __future__ import annotations

from math import inf
from typing import Any

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import FloatArray, Int32Array, floats_of, int32s, int64s, pick
from dynsld._edges.engine import EdgeArrays
from dynsld._forest.forest import Forest, offer_many
from dynsld._points.cloud import Batch, Cloud
from dynsld._points.metrics import ANYWHERE, PLAIN
from dynsld._points.neighbors import Heap
from dynsld._points.spanning import Boruvka
from dynsld._spanning import minimum

if not cython.compiled:
    from dynsld._base.encodings import first_of, node_of, pair_of, second_of

_BUILD, _BUILD_A_POINT = 10_000, 26  # What a build costs besides its searches and core distances.
_SWAP = 300  # One change of the forest, with its share of the work of finding it.
_OFFER = 6  # One edge that is offered to the forest. Most are turned down.


class NewEdges:
    """Up to `size` edges for the forest. A pair that has one there keeps its direction and age."""

    def __init__(self, update: Update, size: int, only_lighter: bool) -> None:
        self.update, self.count, self.only_lighter = update, 0, only_lighter
        self.u, self.v, self.key, self.age = int32s(size), int32s(size), int64s(size), int64s(size)

    def add(self, u: int, v: int, weight: float) -> None:
        forest, i, key = self.update.forest, self.count, self.update.sites.codec.key(weight)
        e = forest.edge_between(u, v)
        if weight == inf or (e != NONE and self.only_lighter and forest.key(e) <= key):
            return
        self.u[i], self.v[i], self.key[i], self.age[i] = u, v, key, self.update.clock + i
        if e != NONE:
            self.u[i], self.v[i], self.age[i] = forest.end(e, 0), forest.end(e, 1), forest.age(e)
        self.count += 1

    def lightest_first(self) -> EdgeArrays:
        """In this order, few of the edges drive out one another."""
        order = np.asarray(self.key)[: self.count].argsort()
        us, vs = np.asarray(self.u)[order], np.asarray(self.v)[order]
        return us, vs, np.asarray(self.key)[order], np.asarray(self.age)[order]


class Update:
    """New edges get their ages from `clock`, and `parts` says if any cluster may have parted."""

    def __init__(self, forest: Forest, clock: int) -> None:
        self.forest, self.clock, self.first_age, self.parts = forest, clock, clock, False
        # The edges to offer: distances between sites, and the copies whose spokes are due.
        self.offers = Heap(False)
        self.spokes: list[int] = []
        # For undoing: each point that came or went, and each edge that rose or left, as they were.
        self.moves: list[tuple[int, int, int, int]] = []
        self.former_edges: list[tuple[int, int, int, int]] = []

    def use(self, cloud: Cloud) -> Cloud:
        self.sites, self.lists, self.index = cloud.sites, cloud.lists, cloud.index
        self.replacement = cloud.replacement
        self.sites.reserve(len(self.forest.edges.first))
        return cloud

    def apply(self, cloud: Cloud, gone: list[int], slots: Int32Array, rows: FloatArray) -> Cloud:
        """Remove the points `gone`, and give `slots` the `rows`. Return the cloud that has them."""
        news, moving = self.use(cloud).sites.changes(slots.data, floats_of(rows))
        leaving, done = gone + moving, False
        if self.may_beat_a_build(len(leaving), len(news)):
            cloud = self.use(cloud.with_room(len(news)))
            self.lists.settled = self.sites.count
            try:
                done = self.remove_all(leaving) and self.add_all(slots.data, floats_of(rows), news)
            finally:
                if not done:
                    self.undo()
                self.lists.journal.clear()
                self.index.end()
        if done:
            return cloud
        which = np.array(news, np.int32)
        return self.rebuild(cloud, leaving, (pick(slots, which), rows, which))

    def may_beat_a_build(self, leaving: int, coming: int) -> bool:
        """Set `allowance` to the cost of a build, and compare that of so many single updates."""
        count, samples = self.sites.points - leaving + coming, self.lists.min_samples
        distinct = min(count, self.sites.live + coming)
        search = self.index.cost(distinct)
        self.allowance = _BUILD + count * _BUILD_A_POINT + distinct * (search + samples)
        # About `min_samples` + 2 edges change with a point.
        expected = (leaving + coming) * (samples + 2) * _SWAP + coming * 2 * search
        return leaving + coming < 3 or expected < self.allowance

    def undo(self) -> None:
        """Take back all that has been done. This cannot fail."""
        for slot, site, before, hub in reversed(self.moves):
            if site == NONE:
                self.sites.detach(slot)
            else:
                self.sites.put_back(slot, site, before, hub)
        # Each old edge is lighter or older than what took its place, and so drives that out.
        for u, v, key, age in self.former_edges:
            e = self.forest.edge_between(u, v)
            if e == NONE or self.forest.key(e) > key or self.forest.age(e) > age:
                self.forest.admit(u, v, key, age)
        self.lists.undo()
        self.index.built, self.offers.count = False, 0
        del self.spokes[:]

    # Removals.

    def remove_all(self, slots: list[int]) -> bool:
        """Return False on running out of `allowance`."""
        self.forest.reserve(1)
        for slot in slots:
            if self.allowance >= 0:
                self.remove(slot)
        return self.allowance >= 0

    def remove(self, slot: int) -> None:
        sites, site = self.sites, self.sites.site[slot]
        before = NONE if sites.hub[site] == slot else sites.before[slot]
        if sites.copies[site] == 1 and self.index.built:
            self.index.discard(site)
        self.moves.append((slot, site, sites.before[slot], sites.hub[site]))
        sites.detach(slot)
        if sites.copies[site]:
            self.hand_over(slot, site, before)
            if sites.copies[site] >= self.lists.min_samples or self.allowance < 0:
                return
        risen = sites.members(self.raise_cores(site))
        if not sites.copies[site]:
            self.lists.set_core(site, inf, inf)
            risen.append(slot)
            sites.site[slot] = site  # Searches pass through the point until its last edge is gone.
        for e in self.edges_at(risen):
            if self.allowance >= 0:
                self.raise_edge(e)
        sites.site[slot] = NONE

    def hand_over(self, slot: int, site: int, before: int) -> None:
        """Give the edges of a point to the copies that stay. `before` preceded it in the ring."""
        forest, sites = self.forest, self.sites
        for e in self.edges_at([slot]):
            other, key = forest.end(e, 0) + forest.end(e, 1) - slot, forest.key(e)
            if self.allowance < 0:
                break
            age = self.retire(e)
            forest.cut(e)
            if other != before and other != sites.hub[site]:
                copy = sites.before[other] if sites.site[other] == site else sites.hub[site]
                forest.admit(copy, other, key, age)

    def raise_cores(self, site: int) -> list[int]:
        """Update the core distances that a site's loss of a point raises, and list those sites."""
        lists, short, risen = self.lists, [], []
        for other in lists.affected_by(site):
            core = lists.core_by_list(other)
            if core < 0:
                short.append(other)
            elif core > lists.core[other]:
                lists.set_core(other, core, lists.core[other])
                risen.append(other)
        self.fill_lists(short)
        self.allowance -= len(short) * self.index.cost(self.sites.live)
        return risen + short

    def fill_lists(self, chosen: list[int]) -> None:
        self.index.begin(self.sites.flat, chosen)
        for i in range(len(chosen)):
            self.fill_list(chosen[i], i)

    def fill_list(self, site: int, turn: int) -> None:
        """Search for a site's list from an announced row, and work out its core distance."""
        self.index.aim(turn)
        self.index.find(PLAIN, self.lists.stride, site, ANYWHERE, inf)
        self.lists.store(site, self.index.found)
        self.lists.set_core(site, self.lists.core_by_list(site), 0.0)
        self.index.bound_changed(site)

    def edges_at(self, slots: list[int]) -> list[int]:
        """Return the edges at some slots, heaviest first."""
        found = set()
        for slot in slots:
            for port in self.forest.ports(slot):
                e = node_of(port)
                found.add((self.forest.key(e), self.forest.age(e), e))
        return [entry[2] for entry in sorted(found, reverse=True)]

    def raise_edge(self, e: int) -> None:
        """Give an edge the weight that its ends' core distances ask for, or find a lighter one."""
        forest, sites, search = self.forest, self.sites, self.replacement
        a, b = sites.site[forest.end(e, 0)], sites.site[forest.end(e, 1)]
        former = sites.codec.value(forest.key(e))
        weight = self.lists.weight(a, b, former)
        if weight == former:
            return
        search.u = NONE
        if a != b:  # Nothing can replace a spoke.
            self.allowance -= search.run(forest, e, weight, self.allowance)
            if self.allowance < 0:
                return
        age = self.retire(e)
        if search.u != NONE:
            key = sites.codec.key(search.weight)
            forest.replace(e, sites.hub[search.u], sites.hub[search.v], key, age)
        elif weight == inf:
            forest.cut(e)
        else:
            forest.set_key(e, sites.codec.key(weight))

    def retire(self, e: int) -> int:
        """Note that an edge is about to rise or leave, and return an age for any replacement."""
        forest, self.parts = self.forest, True
        self.allowance, self.clock = self.allowance - _SWAP, self.clock + 1
        key, age = forest.key(e), forest.age(e)
        if age < self.first_age:
            self.former_edges.append((forest.end(e, 0), forest.end(e, 1), key, age))
        return self.clock - 1

    # Additions.

    def add_all(self, slots: memoryview, points: memoryview[float], rows: list[int]) -> bool:
        """Return False if the offers exceed `allowance`, or take more memory than the lists."""
        self.index.begin(points, rows)
        for turn, row in enumerate(rows):
            slot = slots[row]
            self.moves.append((slot, NONE, NONE, NONE))
            site = self.sites.put(slot, points, row)
            if self.sites.copies[site] == 1:
                self.add_site(site, turn)
            else:
                self.spokes.append(slot)
                if self.sites.copies[site] <= self.lists.min_samples:
                    for other in self.lists.affected_by(site):
                        self.lower_core(other)
            most = min(self.allowance // _OFFER, (self.sites.points + 256) * self.lists.stride)
            if self.offers.count > most:
                return False
        if rows:
            offer_many(self.forest, self.offered_edges(True), self.sites.points)
        return True

    def add_site(self, site: int, turn: int) -> None:
        lists, index, found = self.lists, self.index, self.index.found
        if index.built:
            index.add(site)
        self.fill_list(site, turn)
        found.count = 0
        index.edges_of(site)
        found.sort()
        for i in range(found.count):
            other, distance = found.item[i], found.key[i]
            if distance < lists.bound[other] and distance <= index.radius:
                lists.insert(other, site, distance)
                if distance <= lists.core[other]:
                    lists.add_dependent(site, other)
                self.lower_core(other)
            if lists.bound[site] <= distance <= index.radius:
                self.offer_unlisted(site, other, distance)
        self.offer_listed(site, inf)

    def lower_core(self, site: int) -> None:
        """If a site's core distance falls, so do its spokes and its edges below the old one."""
        former, core = self.lists.core[site], self.lists.core_by_list(site)
        if core < former:
            self.lists.set_core(site, core, inf)
            self.offer_listed(site, former)
            self.offer_spokes(site)

    def offer_spokes(self, site: int) -> None:
        if self.sites.copies[site] > 1:
            self.spokes += self.sites.members([site])[1:]

    def offer_listed(self, site: int, limit: float) -> None:
        lists = self.lists
        for i in range(site * lists.stride, site * lists.stride + lists.size[site]):
            other = lists.other[i]
            if self.sites.copies[other] and lists.weight(site, other, lists.distance[i]) < limit:
                self.offers.append(lists.distance[i], pair_of(max(site, other), min(site, other)))

    def offer_unlisted(self, site: int, other: int, distance: float) -> None:
        """Offer a far edge, unless the forest has a lighter path from the nearest site."""
        forest, sites, start = self.forest, self.sites, site * self.lists.stride
        nearest = self.lists.other[start]
        key = sites.codec.key(distance) - 1  # The path must be strictly lighter.
        if distance <= self.lists.weight(site, nearest, self.lists.distance[start]) or (
            forest.cluster_top(sites.hub[nearest], key) != forest.cluster_top(sites.hub[other], key)
        ):
            self.offers.append(distance, pair_of(site, other))

    def offered_edges(self, only_lighter: bool) -> EdgeArrays:
        """Turn the spokes and the offers into edges, each once, with their final weights.

        New ages follow the order of the spokes and then that of the pairs of sites, so ties do not
        depend on the order in which searches came upon the edges.
        """
        sites, offers, size = self.sites, self.offers, self.offers.count + len(self.spokes)
        edges = NewEdges(self, size, only_lighter)
        for slot in dict.fromkeys(self.spokes):
            edges.add(sites.before[slot], slot, self.lists.core[sites.site[slot]])
        order, previous = np.asarray(offers.item)[: offers.count].argsort(kind="stable").data, NONE
        for i in range(offers.count):
            pair = offers.item[order[i]]
            if pair != previous:
                newer, older, previous = first_of(pair), second_of(pair), pair
                weight = self.lists.weight(newer, older, offers.key[order[i]])
                edges.add(sites.hub[older], sites.hub[newer], weight)
        self.clock += edges.count
        return edges.lightest_first()

    # Builds.

    def rebuild(self, old: Cloud, leaving: list[int], coming: Batch) -> Cloud:
        """Do an update by building a new cloud, and swap all edges of the forest at once."""
        twin = self.use(old.changed(leaving, coming))
        forest, sites = self.forest, self.sites
        self.fill_lists(self.index.order())
        Boruvka(self.index).run(self.offers)
        for site in range(sites.count):
            self.offer_spokes(site)
        entering: Any = self.offered_edges(False)
        edges = forest.edges.live_edges()
        self.parts = len(edges) > 0
        self.index.end()
        if len(edges):
            # An old edge whose weight is still right wins its ties, so that few clusters change.
            slots = np.arange(len(forest.edges.first), dtype=np.int32)
            stays = old.core_distances(slots) == twin.core_distances(slots)
            stays[leaving] = False
            valid: Any = pick(stays, forest.ends(edges)).all(axis=1)
            chosen = minimum.Boruvka(len(stays)).choose([forest.describe(edges[valid]), entering])
            valid[valid], enters = np.split(chosen, [np.count_nonzero(valid)])
            edges, entering = edges[~valid], tuple([column[enters] for column in entering])
        forest.exchange(edges, entering)
        return twin
