"""The engine of points: it keeps a `Forest` equal to their minimum spanning forest.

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
from dynsld._base.keys import FloatCodec
from dynsld._base.memory import FloatArray, Int32Array, float64s, floats_of, int32s, int64s, pick
from dynsld._base.pickling import State
from dynsld._edges.engine import EdgeArrays
from dynsld._forest.forest import Forest, offer_many
from dynsld._points.kdtree import KdTree
from dynsld._points.metrics import (
    COSINE,
    EUCLIDEAN,
    FUNCTION,
    HAMMING,
    HAVERSINE,
    MANHATTAN,
    Metric,
)
from dynsld._points.neighbors import Heap, Neighbors
from dynsld._points.packed import Packed
from dynsld._points.search import HashScan, Index, ProductScan, Scan
from dynsld._points.sites import Sites
from dynsld._points.spanning import Boruvka, Replacement
from dynsld._spanning import minimum

if not cython.compiled:
    from dynsld._base.encodings import first_of, node_of, pair_of, second_of

_BUILD, _BUILD_A_POINT = 10_000, 20  # What a build costs besides its searches.
_SWAP = 300  # One change of the forest, with its share of the work of finding it.
_OFFER = 6  # One edge that is offered to the forest. Most are turned down.
_SMALL = 256  # So few dead sites are not worth a compaction.


def _new_index(metric: Metric, lists: Neighbors) -> Index:
    """A k-d tree serves more dimensions if a radius keeps its searches short."""
    kind, width, has_radius = metric.kind, lists.sites.width, metric.radius < inf
    if kind == HAVERSINE or (kind == MANHATTAN and has_radius):
        return KdTree(metric, lists)
    if kind in (EUCLIDEAN, COSINE, MANHATTAN) and width <= (16 if has_radius else 10):
        return KdTree(metric, lists)
    if kind in (EUCLIDEAN, COSINE):
        return ProductScan(metric, lists)
    if kind == HAMMING and metric.radius < 0.5:
        return HashScan(metric, lists)
    return Scan(metric, lists)


class NewEdges:
    """Up to `size` edges for the forest. A pair that has one there keeps its direction and age."""

    def __init__(self, forest: Forest, size: int, clock: int, only_lighter: bool) -> None:
        self.forest, self.clock, self.only_lighter = forest, clock, only_lighter
        self.u, self.v, self.key, self.age = int32s(size), int32s(size), int64s(size), int64s(size)
        self.codec, self.count = FloatCodec(), 0

    def add(self, u: int, v: int, weight: float) -> None:
        forest, i, key = self.forest, self.count, self.codec.key(weight)
        e = forest.edge_between(u, v)
        if weight == inf or (e != NONE and self.only_lighter and forest.key(e) <= key):
            return
        self.u[i], self.v[i], self.key[i], self.age[i] = u, v, key, self.clock + i
        if e != NONE:
            self.u[i], self.v[i], self.age[i] = forest.end(e, 0), forest.end(e, 1), forest.age(e)
        self.count += 1

    def lightest_first(self) -> EdgeArrays:
        """In this order, few of the edges drive out one another."""
        order = np.asarray(self.key)[: self.count].argsort()
        us, vs = np.asarray(self.u)[order], np.asarray(self.v)[order]
        return us, vs, np.asarray(self.key)[order], np.asarray(self.age)[order]


class Cloud:
    """Points with `width` coordinates, each in a slot, which is also its vertex in the forest."""

    def __init__(self, metric: Metric, min_samples: int, width: int) -> None:
        self.metric, self.min_samples = metric, min_samples
        self.columns: list[Any] | None = None  # The names of the coordinates, if they have any.
        self.sites = Sites(metric, width)
        self.lists = Neighbors(self.sites, min_samples)
        self.index = _new_index(metric, self.lists)
        self.replacement = Replacement(self.index)
        self.points = 0
        # The edges to offer: distances between sites, and the copies whose spokes are due.
        self.offers, self.spokes = Heap(False), Heap(False)
        # For undoing: each point that came or went, and each edge that rose or left, as they were.
        self.moves: list[tuple[int, int, int, int]] = []
        self.former_edges: list[tuple[int, int, int, int]] = []

    def emptied(self) -> Cloud:
        twin = Cloud(self.metric, self.min_samples, self.sites.width)
        twin.columns = self.columns
        return twin

    def update(
        self, forest: Forest, clock: int, gone: Int32Array, slots: Int32Array, rows: FloatArray
    ) -> Cloud:
        """Remove the points `gone`, and give other `slots` the `rows`, or fail and change nothing.

        New edges get ages from `clock` on. Return the cloud that holds the result. Its `clock` is
        the next age, and its `parts` says whether any cluster may have parted.
        """
        self.forest, self.clock, self.first_age, self.parts = forest, clock, clock, False
        self.slot, self.row = slots.data, floats_of(rows)
        leaving, which = self.plan(gone.data)
        count = self.points - len(leaving) + len(which)
        distinct = min(count, self.sites.live + len(which))
        search = self.index.cost(distinct)
        self.allowance = _BUILD + count * _BUILD_A_POINT + distinct * (search + self.lists.length)
        swaps = self.min_samples + 2  # About so many edges change with a point.
        expected = (len(leaving) + len(which)) * swaps * _SWAP + len(which) * 2 * search
        if len(leaving) + len(which) < 3 or expected < self.allowance:
            done = False
            try:
                done = self.remove_all(leaving) and self.add_all(which, count)
            finally:
                self.close(done)
            if done:
                self.points, self.row = count, self.sites.flat  # The rows need not be kept.
                return self
        return self.rebuilt(leaving, which)

    def plan(self, gone: memoryview) -> tuple[memoryview, memoryview]:
        """Return the slots that lose their point, and the positions of the rows that are news."""
        sites, leaving, which = (
            self.sites,
            int32s(len(gone) + len(self.slot)),
            int32s(len(self.slot)),
        )
        leavers, news, self.slot_limit = len(gone), 0, 0
        for i in range(len(gone)):
            leaving[i] = gone[i]
        for i in range(len(self.slot)):
            slot = self.slot[i]
            self.slot_limit = max(self.slot_limit, slot + 1)
            if slot < len(sites.site) and sites.site[slot] != NONE:
                if sites.is_at(sites.site[slot], self.row, i):
                    continue
                leaving[leavers] = slot
                leavers += 1
            which[news] = i
            news += 1
        return leaving[:leavers], which[:news]

    def close(self, keep: bool) -> None:
        """End an update, and keep it or undo it. This cannot fail."""
        sites = self.sites
        while self.moves and not keep:
            slot, site, before, hub = self.moves.pop()
            if site == NONE:
                sites.detach(slot)
            else:
                sites.attach(slot, site, before)
                sites.hub[site] = hub
        if not keep:
            self.restore_edges()
            self.index.built, self.clock = False, self.first_age
        self.lists.close(keep)
        self.index.end()
        sites.held, self.offers.count, self.spokes.count = sites.live, 0, 0
        del self.moves[:]
        del self.former_edges[:]

    def restore_edges(self) -> None:
        """Each old edge is lighter or older than what took its place, and so drives that out."""
        for u, v, key, age in self.former_edges:
            e = self.forest.edge_between(u, v)
            if e == NONE or self.forest.key(e) > key or self.forest.age(e) > age:
                self.forest.admit(u, v, key, age)

    # Removals.

    def remove_all(self, slots: memoryview) -> bool:
        """Return False on running out of `allowance`."""
        self.forest.reserve(1)
        for i in range(len(slots)):
            self.remove(slots[i])
            if self.allowance < 0:
                return False
        return True

    def remove(self, slot: int) -> None:
        sites, site = self.sites, self.sites.site[slot]
        self.moves.append((slot, site, sites.before[slot], sites.hub[site]))
        before = NONE if sites.hub[site] == slot else sites.before[slot]
        if sites.copies[site] == 1 and self.index.built:
            self.index.discard(site)
        sites.detach(slot)
        if sites.copies[site]:
            self.hand_over(slot, site, before)
            if sites.copies[site] >= self.min_samples or self.allowance < 0:
                return
        risen = self.raise_cores(site)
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
            self.remember(e)
            forest.cut(e)
            if other != before and other != sites.hub[site]:
                copy = sites.before[other] if sites.site[other] == site else sites.hub[site]
                forest.admit(copy, other, key, self.next_age())

    def raise_cores(self, site: int) -> list[int]:
        """Update the core distances that a site's loss of a point raises, and list those slots."""
        lists, short, risen = self.lists, [], []
        for other in lists.affected_by(site):
            core = lists.core_by_list(other)
            if core < 0:
                short.append(other)
            elif core > lists.core[other]:
                lists.set_core(other, core, lists.core[other])
                risen += self.sites.members(other)
        if short:
            self.fill_lists(np.array(short, np.int32).data, False)
            self.allowance -= len(short) * self.index.cost(self.sites.live)
            for other in short:
                risen += self.sites.members(other)
        return risen

    def fill_lists(self, chosen: memoryview, is_build: bool) -> None:
        """Search for the lists of some sites, and work out their core distances."""
        rows = int32s(len(chosen))
        for i in range(len(chosen)):
            rows[i] = self.sites.row[chosen[i]]
        self.index.begin(self.sites.flat, rows, len(rows))
        for i in range(len(chosen)):
            self.index.aim(i)
            self.fill_list(chosen[i])
            if not is_build:
                self.index.bound_changed(chosen[i])

    def fill_list(self, site: int) -> None:
        self.index.nearest(self.lists.length, site)
        self.lists.store(site, self.index.found)
        self.lists.set_core(site, self.lists.core_by_list(site), 0.0)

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
        self.remember(e)
        if search.u != NONE:
            key = sites.codec.key(search.weight)
            forest.replace(e, sites.hub[search.u], sites.hub[search.v], key, self.next_age())
            return
        if weight == inf:
            forest.cut(e)
        else:
            forest.set_key(e, sites.codec.key(weight))

    def remember(self, e: int) -> None:
        """Call before an edge rises or leaves."""
        forest, self.parts = self.forest, True
        self.allowance -= _SWAP
        if forest.age(e) < self.first_age:
            self.former_edges.append(
                (forest.end(e, 0), forest.end(e, 1), forest.key(e), forest.age(e))
            )

    def next_age(self) -> int:
        self.clock += 1
        return self.clock - 1

    # Additions.

    def add_all(self, which: memoryview, count: int) -> bool:
        """Add some of the rows, or return False on running out of `allowance`."""
        if not len(which):
            return True
        self.sites.reserve(len(which), self.slot_limit)
        self.lists.reserve(self.sites.count + len(which))
        self.index.begin(self.row, which, len(which))
        for i in range(len(which)):
            self.add(self.slot[which[i]], which[i], i)
            # The second test keeps the memory of the offers within that of the lists.
            if self.allowance < _OFFER * self.offers.count:
                return False
            if self.offers.count > (count + _SMALL) * self.lists.length:
                return False
        offer_many(self.forest, self.offered_edges(True), count)
        return True

    def add(self, slot: int, row: int, turn: int) -> None:
        sites, lists, index = self.sites, self.lists, self.index
        self.moves.append((slot, NONE, NONE, NONE))
        site = sites.find_or_add(self.row, row)
        sites.attach(slot, site, NONE)
        if sites.copies[site] > 1:
            self.spokes.append(0.0, slot)
            if sites.copies[site] <= self.min_samples:
                for other in lists.affected_by(site):
                    self.lower_core(other)
            return
        if index.built:
            index.add(site)
        index.aim(turn)
        self.fill_list(site)
        index.bound_changed(site)
        index.covering(site)
        for i in range(index.found.count):
            lists.insert(index.found.item[i], site, index.found.key[i])
            self.lower_core(index.found.item[i])
        self.offer_listed(site, inf)
        if lists.bound[site] != inf:
            self.offer_unlisted(site)

    def lower_core(self, site: int) -> None:
        """If a site's core distance falls, so do its spokes and its edges below the old one."""
        former, core = self.lists.core[site], self.lists.core_by_list(site)
        if core < former:
            self.lists.set_core(site, core, inf)
            self.offer_listed(site, former)
            self.offer_spokes(site)

    def offer_spokes(self, site: int) -> None:
        slot = self.sites.hub[site]
        for _ in range(self.sites.copies[site] - 1):
            slot = self.sites.after[slot]
            self.spokes.append(0.0, slot)

    def offer_listed(self, site: int, limit: float) -> None:
        lists = self.lists
        for i in range(site * lists.stride, site * lists.stride + lists.size[site]):
            other = lists.other[i]
            if self.sites.copies[other] and lists.weight(site, other, lists.distance[i]) < limit:
                self.offers.append(lists.distance[i], pair_of(max(site, other), min(site, other)))

    def offer_unlisted(self, site: int) -> None:
        """Offer a new site's far edges, except where the forest shows that one is of no use."""
        lists, found, start = self.lists, self.index.found, site * self.lists.stride
        nearest = lists.other[start]
        to_nearest = lists.weight(site, nearest, lists.distance[start])
        self.index.far_edges(site)
        for i in range(found.count):
            other, distance = found.item[i], found.key[i]
            if lists.bound[site] <= distance <= self.index.radius:
                if distance <= to_nearest or not self.merge_below(nearest, other, distance):
                    self.offers.append(distance, pair_of(site, other))

    def merge_below(self, site: int, other: int, height: float) -> bool:
        key, a, b = self.sites.codec.key(height) - 1, self.sites.hub[site], self.sites.hub[other]
        return self.forest.cluster_top(a, key) == self.forest.cluster_top(b, key)

    def offered_edges(self, only_lighter: bool) -> EdgeArrays:
        """Turn the spokes and the offers into edges, each once, with their final weights.

        New ages follow the order of the spokes and then that of the pairs of sites, so ties do not
        depend on the order in which searches came upon the edges.
        """
        sites, offers, size = self.sites, self.offers, self.offers.count + self.spokes.count
        edges = NewEdges(self.forest, size, self.clock, only_lighter)
        self.clock += size
        for slot in dict.fromkeys(np.asarray(self.spokes.item)[: self.spokes.count].tolist()):
            edges.add(sites.before[slot], slot, self.lists.core[sites.site[slot]])
        order, previous = np.asarray(offers.item)[: offers.count].argsort(kind="stable").data, NONE
        for i in range(offers.count):
            pair = offers.item[order[i]]
            if pair != previous:
                newer, older, previous = first_of(pair), second_of(pair), pair
                weight = self.lists.weight(newer, older, offers.key[order[i]])
                edges.add(sites.hub[older], sites.hub[newer], weight)
        return edges.lightest_first()

    # Builds.

    def rebuilt(self, leaving: memoryview, which: memoryview) -> Cloud:
        """Do an update by building a new cloud, and swap all edges of the forest at once."""
        old, twin = self.sites, self.emptied()
        stays = np.asarray(old.site) != NONE
        stays[np.asarray(leaving).astype(np.intp)] = False
        slots = old.all_members()
        slots = slots[pick(stays, slots)]
        staying = slots.data
        slot_limit = max(self.slot_limit, int(slots.max(initial=NONE)) + 1)
        twin.sites.reserve(min(len(staying), old.live) + len(which), slot_limit)
        for i in range(len(staying)):
            twin.put(staying[i], old.flat, old.row[old.site[staying[i]]])
        for i in range(len(which)):
            twin.put(self.slot[which[i]], self.row, which[i])
        twin.forest, twin.clock, twin.parts = self.forest, self.clock, self.points > 0
        entering: Any = twin.span()
        edges = self.forest.edges.live_edges()
        if len(edges):
            # An old edge whose weight is still right wins its ties, so that few clusters change.
            stays[slots.astype(np.intp)] = self.core_distances(slots) == twin.core_distances(slots)
            valid: Any = pick(stays, self.forest.ends(edges)).all(axis=1)
            trees = minimum.Boruvka(slot_limit)
            trees.load([self.forest.describe(edges[valid]), entering])
            trees.grow()
            valid[valid], enters = np.split(trees.chosen(), [np.count_nonzero(valid)])
            edges, entering = edges[~valid], tuple([column[enters] for column in entering])
        self.forest.exchange(edges, entering)
        return twin

    def built_anew(self, forest: Forest) -> Cloud:
        """Return a twin that is built from the points alone, with its edges in an empty forest."""
        self.forest, self.clock, self.slot_limit = forest, 0, 0
        return self.rebuilt(int32s(0), int32s(0))

    def put(self, slot: int, points: memoryview[float], row: int) -> None:
        self.sites.attach(slot, self.sites.find_or_add(points, row), NONE)
        self.points += 1

    def span(self) -> EdgeArrays:
        """Give a new cloud its lists, and return the edges of its minimum spanning forest."""
        sites = self.sites
        self.lists.reserve(sites.count)
        self.fill_lists(self.index.order(), True)
        self.index.bound_changed(NONE)
        self.lists.close(True)
        Boruvka(self.index).run(self.offers)
        for site in range(sites.count):
            self.offer_spokes(site)
        self.index.end()
        edges = self.offered_edges(False)
        self.offers, self.spokes = Heap(False), Heap(False)
        return edges

    # Queries.

    def point(self, slot: int) -> FloatArray:
        """Return a copy of a point's coordinates."""
        return np.array(self.sites.rows[self.sites.row[self.sites.site[slot]]])

    def core_distance(self, slot: int) -> float:
        """Return a point's core distance."""
        return self.lists.core[self.sites.site[slot]]

    def core_distances(self, slots: Int32Array) -> FloatArray:
        """Return `core_distance` of each of some slots."""
        return pick(np.asarray(self.lists.core), pick(np.asarray(self.sites.site), slots))

    def begin(self, rows: FloatArray) -> None:
        self.index.begin(floats_of(rows), np.arange(len(rows), dtype=np.int32).data, len(rows))

    def nearest(self, row: FloatArray, count: int) -> list[tuple[int, float]]:
        """Return up to `count` slots within the radius of one row, with their distances."""
        slots: list[tuple[int, float]] = []
        found = self.index.found
        self.begin(row)
        self.index.aim(0)
        self.index.nearest(count, NONE)
        for i in range(found.count):
            slot = self.sites.hub[found.item[i]]
            for _ in range(min(self.sites.copies[found.item[i]], count - len(slots))):
                slots.append((slot, found.key[i]))
                slot = self.sites.after[slot]
        return slots

    def nearest_cores_of(self, slots: Int32Array) -> Int32Array:
        """Return each slot if it holds a core point, and else its nearest such slot, or NONE."""
        lists, slot = self.lists, slots.copy().data
        for k in range(len(slot)):
            site = self.sites.site[slot[k]]
            if lists.core[site] == inf:  # Then it lists all sites within the radius.
                slot[k] = NONE
                for i in range(site * lists.stride, site * lists.stride + lists.size[site]):
                    if self.sites.copies[lists.other[i]] and lists.core[lists.other[i]] != inf:
                        slot[k] = self.sites.hub[lists.other[i]]
                        break
        return np.asarray(slot)

    def nearest_cores(self, rows: FloatArray, mutual: bool) -> tuple[Int32Array, FloatArray]:
        """Return the slot of the core point nearest to each row, or NONE, and its distance.

        If `mutual`, that is the mutual reachability distance, in which the row has the core
        distance that it would get if it were added.
        """
        slot, distance, found = int32s(len(rows)), float64s(len(rows)), self.index.found
        self.begin(rows)
        for i in range(len(slot)):
            self.index.aim(i)
            core = self.core_of_query() if mutual else 0.0
            self.index.nearest_core(mutual)
            slot[i], distance[i] = NONE, inf
            if found.count and core != inf:
                slot[i], distance[i] = self.sites.hub[found.item[0]], max(found.key[0], core)
        self.index.end()
        return np.asarray(slot), np.asarray(distance)

    def core_of_query(self) -> float:
        missing, found = self.min_samples - 1, self.index.found
        if not missing:
            return 0.0
        self.index.nearest(missing, NONE)
        for i in range(found.count):
            missing -= self.sites.copies[found.item[i]]
            if missing <= 0:
                return found.key[i]
        return inf

    # The whole.

    def is_wasteful(self) -> bool:
        """Have dead sites or outdated dependents piled up?"""
        live, dead = self.sites.live, self.sites.count - self.sites.live
        return 4 * dead > live + _SMALL or self.lists.links > 3 * (live + _SMALL) * self.min_samples

    def fields(self, positions: Int32Array) -> State:
        """Return what a pickle holds, given where each slot stands among the vertices."""
        state = Packed.of(self.sites, self.lists).renumbered(positions).fields()
        state.update(metric=self.metric.given, radius=self.metric.radius, columns=self.columns)
        return dict(state, min_samples=self.min_samples)

    def compacted(self, slots: Int32Array | None = None) -> Cloud:
        """Return a twin with no waste, in which slot i holds the point of ``slots[i]``."""
        packed, twin = Packed.of(self.sites, self.lists), self.emptied()
        if slots is not None:
            new = np.zeros(len(self.sites.site), np.int32)
            new[slots.astype(np.intp)] = np.arange(len(slots), dtype=np.int32)
            packed = packed.renumbered(new)
        twin.load(packed)
        return twin

    def has_true_distances(self) -> bool:
        """Check the last entry of each list of a loaded cloud. A user's function is not called."""
        sites, lists = self.sites, self.lists
        for site in range(sites.count if sites.kind != FUNCTION else 0):
            if lists.size[site]:
                i = site * lists.stride + lists.size[site] - 1
                distance = sites.distance(sites.flat, sites.row[site], lists.other[i], inf)
                if abs(distance - lists.distance[i]) > 1e-6 * distance:  # Sines vary by platform.
                    return False
        return True

    def load(self, packed: Packed) -> None:
        """Give a new cloud its content, or raise `ValueError` if that cannot be right."""
        flat, slot, site = floats_of(packed.rows), packed.slots.data, packed.sites.data
        self.sites.reserve(len(packed.rows), packed.slots.max(initial=NONE) + 1)
        for i in range(len(slot)):
            self.put(slot[i], flat, site[i])
        if self.sites.count != len(packed.rows):
            raise ValueError("a site is repeated")
        self.lists.reserve(self.sites.count)
        packed.write_lists(self.lists)
        for i in range(self.sites.count):
            if self.lists.core_by_list(i) < 0:
                raise ValueError("a list of neighbours is too short")
            self.lists.set_core(i, self.lists.core_by_list(i), 0.0)
        self.lists.close(True)
