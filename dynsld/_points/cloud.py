"""The engine of points: the sites, their lists and their index, and the queries about them.

All of these have a fixed capacity. When that runs out, or much of it holds dead sites, the cloud
gives way to a compact copy with room to grow. So the cost of a copy is amortized over many updates.
"""

from __future__ import annotations

import copy
from math import inf
from typing import Any

import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import FloatArray, Int32Array, floats_of, pick
from dynsld._base.pickling import State
from dynsld._points import metrics, packed
from dynsld._points.kdtree import KdTree
from dynsld._points.metrics import ANYWHERE, CORES, PLAIN, REACHABILITY, Metric
from dynsld._points.neighbors import Neighbors
from dynsld._points.search import FunctionScan, HashScan, Index, ProductScan, Scan
from dynsld._points.sites import Sites
from dynsld._points.spanning import Replacement

Batch = tuple[Int32Array, FloatArray, Int32Array]
"""Some slots, some rows, and for each slot the number of its row."""

# A list has room for so many entries beyond those that a core distance needs. More of them save
# searches, which pays where each search is a scan.
_SPARE, _SPARE_IF_SCANNING = 7, 16
_SMALL = 256  # So few dead sites are not worth a copy.
_CACHED = 8192  # So few points fit the cache in any order.


def _index_class(metric: Metric, width: int) -> type[Index]:
    """A k-d tree serves more dimensions if a radius keeps its searches short."""
    kind, has_radius = metric.kind, metric.radius < inf
    is_narrow = width <= (16 if has_radius else 10)
    if kind in (metrics.EUCLIDEAN, metrics.COSINE):
        return KdTree if is_narrow else ProductScan
    if kind == metrics.HAVERSINE or (kind == metrics.MANHATTAN and (has_radius or is_narrow)):
        return KdTree
    if kind == metrics.HAMMING and metric.radius < 0.5:
        return HashScan
    return FunctionScan if kind == metrics.FUNCTION else Scan


def _by_grid_cell(slots: Int32Array, rows: FloatArray, which: Int32Array) -> Batch:
    """Sort points by their cells in a grid over two axes, so that searches miss the cache less."""
    cells, rows = np.zeros(len(slots), np.uint16), rows.take(which.astype(np.intp), 0)
    for values in rows[:, :2].T:
        lines = np.sort(values[:: len(values) // 255 + 1])
        cells = cells << 8 | lines.searchsorted(values).astype(np.uint16)
    order = cells.argsort(kind="stable")
    return slots[order], rows.take(order, 0), np.arange(len(slots), dtype=np.int32)


class Cloud:
    """Points with `width` coordinates, each in a slot, which is also its vertex in the forest."""

    def __init__(self, metric: Metric, min_samples: int, width: int, columns: Any) -> None:
        self.metric, self.min_samples, self.width = metric, min_samples, width
        self.columns: list[Any] | None = columns  # The names of the coordinates, if they have any.
        self.fill([], 0, 0)

    def fill(self, batches: list[Batch], most_sites: int, extra: int) -> None:
        """Start anew with some points, no lists, and room for at least `extra` more sites."""
        index_class, points = _index_class(self.metric, self.width), sum(len(b[0]) for b in batches)
        # Wide rows take much memory, and a copy costs no more than a few dozen of their scans.
        share = 32 if index_class is ProductScan else 5
        room = extra + 16 + self.size(most_sites, points) // share
        self.sites = Sites(self.metric, self.width, most_sites + room)
        for slots, rows, which in batches:
            self.sites.reserve(int(slots.max(initial=NONE)) + 1)
            self.sites.put_many(slots.data, floats_of(rows), which.data)
        spare = _SPARE if index_class is KdTree else _SPARE_IF_SCANNING
        self.lists = Neighbors(self.sites, self.min_samples, spare, self.sites.count + room)
        self.index = index_class(self.metric, self.lists)
        self.replacement = Replacement(self.index)

    def size(self, sites: int, points: int) -> int:
        """Return what a copy costs, in lists. Where most points are equal, they count too."""
        return max(sites, points // self.min_samples)

    def load(self, arrays: packed.Arrays, extra: int = 0) -> None:
        """Start anew with some content, or raise `ValueError` if that cannot be right."""
        count, self.width = arrays["rows"].shape
        self.fill([(arrays["slots"], arrays["rows"], arrays["sites"])], count, extra)
        if not np.array_equal(pick(np.asarray(self.sites.site), arrays["slots"]), arrays["sites"]):
            raise ValueError("the sites are repeated or out of order")
        np.asarray(self.lists.bound)[:count] = arrays["bounds"]
        distances = floats_of(arrays["distances"])
        self.lists.load(arrays["owners"].data, arrays["others"].data, distances)

    # Twins. Making one leaves this cloud as it is.

    def changed(self, leaving: list[int], coming: Batch) -> Cloud:
        """Return a twin that lacks some points, has some more, and has no lists yet."""
        old, twin = self.sites, copy.copy(self)
        slots = np.array(old.members(old.living()), np.int32)
        slots = slots[~np.isin(slots, np.array(leaving, np.int32))]
        batches = [(slots, old.rows, pick(np.asarray(old.site), slots)), coming]
        if isinstance(self.index, KdTree) and len(slots) + len(coming[0]) > _CACHED:
            batches = [_by_grid_cell(*batch) for batch in batches]
        twin.fill(batches, min(len(slots), old.live) + len(coming[0]), 0)
        return twin

    def with_room(self, extra: int) -> Cloud:
        """Return this cloud, or a twin if it is full or has many dead sites or old dependents."""
        count, live = self.sites.count, self.sites.live
        size = self.size(live, self.sites.points) + _SMALL
        is_wasteful = 4 * (count - live) > size or self.lists.links > 2 * size * self.lists.stride
        is_full = count + extra > self.lists.capacity
        return self.compacted(None, extra) if is_full or is_wasteful else self

    def compacted(self, positions: Int32Array | None, extra: int = 0) -> Cloud:
        """Return a twin with no waste. Given `positions`, each slot becomes its entry there."""
        twin = copy.copy(self)
        twin.load(packed.pack(self.lists, positions), extra)
        return twin

    def fields(self, positions: Int32Array) -> State:
        """Return what a pickle holds, given where each slot stands among the vertices."""
        state = packed.write(packed.pack(self.lists, positions))
        state.update(metric=self.metric.given, radius=self.metric.radius, columns=self.columns)
        return dict(state, min_samples=self.min_samples)

    # Queries.

    def point(self, slot: int) -> FloatArray:
        """Return a copy of a point's coordinates."""
        return np.array(self.sites.rows[self.sites.site[slot]])

    def core_distance(self, slot: int) -> float:
        return self.lists.core[self.sites.site[slot]]

    def core_distances(self, slots: Int32Array) -> FloatArray:
        return pick(np.asarray(self.lists.core), pick(np.asarray(self.sites.site), slots))

    def nearest(self, row: FloatArray, count: int) -> list[tuple[int, float]]:
        """Return up to `count` slots within the radius of one row, with their distances."""
        self.index.begin(floats_of(row), [0])
        self.index.aim(0)
        return self.nearest_to_aim(count)

    def nearest_to_aim(self, count: int) -> list[tuple[int, float]]:
        slots: list[tuple[int, float]] = []
        sites, found = self.sites, self.index.found
        for i in range(self.index.find(PLAIN, count, NONE, ANYWHERE, inf)):
            slot = sites.hub[found.item[i]]
            for _ in range(min(sites.copies[found.item[i]], count - len(slots))):
                slots.append((slot, found.key[i]))
                slot = sites.after[slot]
        return slots

    def nearest_core_of(self, slot: int) -> int:
        """Return a slot if it holds a core point, and else the nearest such slot, or NONE."""
        if self.core_distance(slot) < inf:
            return slot
        for other, _ in self.lists.entries(self.sites.site[slot]):  # All within the radius.
            if self.lists.core[other] < inf:
                return self.sites.hub[other]
        return NONE

    def nearest_cores(self, rows: FloatArray, mutual: bool) -> tuple[list[int], FloatArray]:
        """Return the slot of the core point nearest to each row, or NONE, and its distance.

        If `mutual`, that is the mutual reachability distance, in which the row has the core
        distance that it would get if it were added.
        """
        index, slots, distances = self.index, [NONE] * len(rows), np.full(len(rows), inf)
        rule, others = (REACHABILITY, self.min_samples - 1) if mutual else (CORES, 0)
        index.begin(floats_of(rows), [*range(len(rows))])
        for i in range(len(rows)):
            index.aim(i)
            near = self.nearest_to_aim(others) if others else []
            if len(near) == others and index.find(rule, 1, NONE, ANYWHERE, inf):
                slots[i] = self.sites.hub[index.found.item[0]]
                distances[i] = max(index.found.key[0], near[-1][1] if near else 0.0)
        index.end()
        return slots, distances
