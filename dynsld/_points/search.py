"""The searches among the sites, and the indexes that answer them by looking at every site.

An index is a cache of the live sites. It is built when first needed, and dropped if an update
fails. No answer depends on its state: every distance that it reports is exact, and ties go to the
older site.
"""

from __future__ import annotations

import sys
from math import inf
from typing import Any

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.memory import float64s, floats_of, int32s, int64s, resized
from dynsld._points.metrics import COSINE, PLAIN, REACHABILITY, Metric, heed_signals
from dynsld._points.neighbors import Heap, Neighbors

if not cython.compiled:
    from math import fabs, sqrt

_NO_ROWS: list[int] = []
_NO_TILE = np.zeros((0, 0), np.float32).data


class Index:
    """Call `begin` with some rows, `aim` at each in turn, and then search as often as you like.

    A search leaves its sites in `found`, nearest first, and sees nothing beyond the radius.
    """

    def __init__(self, metric: Metric, lists: Neighbors) -> None:
        self.metric, self.lists, self.sites = metric, lists, lists.sites
        self.radius = min(metric.radius, sys.float_info.max)  # An infinite distance is no edge.
        self.found, self.built = Heap(True), False
        self.searches = self.measured = 0  # The rows aimed at, and the distances worked out.

    # What each kind of index supplies.

    def cost(self, count: int) -> int:
        """Estimate one of many searches among `count` sites, in the units of `update`."""
        return 100 + count * (self.sites.width + 8) // 64

    def build(self, sites: list[int]) -> None:
        """Start anew from the live sites."""

    def add(self, site: int) -> None:
        """Take in a new site. The index must be built."""

    def discard(self, site: int) -> None:
        """Forget a site that is about to die. The index must be built."""

    def bound_changed(self, site: int) -> None:
        """Hear that a site has a new list."""

    def label_changed(self, site: int) -> None:
        """Hear that a site has a new label."""

    def order(self) -> list[int]:
        """Return the live sites, in an order in which it is quick to search from them."""
        return self.sites.living()

    def focus(self, i: int) -> None:
        """Do the work that all searches from the row `which[i]` share."""

    def search(self) -> None:
        """Call `take` with each site that may belong in the result."""

    def edges_of(self, site: int) -> None:
        """Push onto `found` each site that may have to list a new one, or have an edge to it.

        The edge to a site r is not needed if some q is reached no more dearly from both ends,
        since it is then the heaviest of a triangle. That does not rest on the triangle inequality.
        """

    # What they share.

    def prepare(self) -> None:
        if not self.built:
            self.build(self.sites.living())
            self.built = True

    def begin(self, points: memoryview[float], which: list[int]) -> None:
        """Announce searches from some rows of a flat array, in that order."""
        self.points, self.which = points, which
        self.tile_start = self.tile_stop = 0

    def end(self) -> None:
        """Let go of the rows, and of the `tile` that `ProductScan` has worked out for them."""
        self.points, self.which, self.tile = self.sites.flat, _NO_ROWS, _NO_TILE

    def aim(self, i: int) -> None:
        self.prepare()
        self.at = self.which[i]
        self.searches += 1
        self.focus(i)

    def find(self, rule: int, wanted: int, skipped: int, label: int, limit: float) -> int:
        """Find and count up to `wanted` sites within `limit`, leaving out a site and a label."""
        self.rule, self.wanted, self.skipped, self.excluded = rule, wanted, skipped, label
        self.limit, self.found.count = min(limit, self.radius), 0
        self.search()
        self.found.sort()
        return self.found.count

    def admits(self, site: int, distance: float) -> bool:
        """Could a site belong in the result, if it is at least so far away?"""
        if distance > self.limit or site == self.skipped:
            return False
        if self.rule == REACHABILITY:
            return self.lists.label[site] != self.excluded and self.lists.core[site] <= self.limit
        return self.rule == PLAIN or self.lists.core[site] != inf

    def take(self, site: int, distance: float) -> None:
        """Offer a site that is admitted. Once the result is full, `limit` is its last distance."""
        found = self.found
        if self.rule == REACHABILITY:
            distance = max(distance, self.lists.core[site])
        if distance > self.limit:
            return
        if found.count < self.wanted:
            found.push(distance, site)
        elif not found.precedes(distance, site, 0):
            found.replace_top(distance, site)
        if found.count == self.wanted:
            self.limit = found.key[0]

    def measure(self, site: int) -> float:
        """Return the distance to a site under a named metric, if it is within the radius."""
        self.measured += 1
        return self.sites.distance(self.points, self.at, site, self.radius)


class Scan(Index):
    """Measures the distance to every site, once for all searches from a row.

    The first `count` of `near` are the sites that may be within the radius, and each has a lower
    limit of its distance in `lower`. Here that is the distance itself. All others have ``inf``.
    """

    def __init__(self, metric: Metric, lists: Neighbors) -> None:
        Index.__init__(self, metric, lists)
        self.near, self.count = int32s(lists.capacity), 0
        self.lower = resized(float64s(0), lists.capacity, inf)

    def focus(self, i: int) -> None:
        heed_signals()
        for j in range(self.count):
            self.lower[self.near[j]] = inf
        self.count = 0
        if self.sites.live:
            self.scan(i)

    def scan(self, i: int) -> None:
        for site in range(self.sites.count):
            if self.sites.copies[site]:
                self.note(site, self.measure(site))

    def note(self, site: int, lower: float) -> None:
        if lower <= self.radius:
            self.near[self.count], self.lower[site] = site, lower
            self.count += 1

    def exact(self, site: int) -> float:
        """Return the distance to a site of `near`."""
        return self.lower[site]

    def upper(self, site: int) -> float:
        """Return an upper limit of the distance to a site."""
        return self.lower[site]

    def search(self) -> None:
        for i in range(self.count):
            if self.admits(self.near[i], self.lower[self.near[i]]):
                self.take(self.near[i], self.exact(self.near[i]))

    def edges_of(self, site: int) -> None:
        for i in range(self.count):
            other = self.near[i]
            may_list = self.lower[other] <= self.lists.bound[other]
            if other != site and (may_list or not self.has_detour(site, other)):
                self.found.push(self.exact(other), other)

    def has_detour(self, site: int, other: int) -> bool:
        """Does `other` list a site through which the new `site` reaches it as cheaply?"""
        lists = self.lists
        direct = lists.weight(site, other, self.lower[other])
        for i in range(other * lists.stride, other * lists.stride + lists.size[other]):
            via = lists.other[i]
            if self.lower[via] <= direct:
                first = lists.weight(site, via, self.upper(via))
                # Among equal edges, the one to the older site counts as the lighter.
                if first < direct or (first == direct and via < other):
                    return True
        return False


class FunctionScan(Scan):
    """For a user's function, which must see the live sites as one array with no gaps."""

    def build(self, sites: list[int]) -> None:
        self.rows, self.site_in_row = np.zeros_like(self.sites.rows), int32s(len(self.near))
        self.row, self.used = int32s(len(self.near)), 0
        for site in sites:
            self.add(site)

    def add(self, site: int) -> None:
        self.write(self.used, site)
        self.used += 1

    def discard(self, site: int) -> None:
        self.used -= 1
        self.write(self.row[site], self.site_in_row[self.used])

    def write(self, row: int, site: int) -> None:
        self.rows[row], self.site_in_row[row], self.row[site] = self.sites.rows[site], site, row

    def scan(self, i: int) -> None:
        point = np.asarray(self.points).reshape(-1, self.sites.width)[self.at]
        self.distance = floats_of(self.metric.call(point, self.rows[: self.used]))
        self.measured += self.used
        for row in range(self.used):
            self.note(self.site_in_row[row], self.distance[row])


_TILE = 1 << 22  # So many products are held at a time,
_MOST_ROWS = 256  # of at most so many rows.
_EPSILON = 2.0**-23  # of float32


class ProductScan(Scan):
    """For Euclidean and cosine distances in many dimensions: |x - y|² = |x|² + |y|² - 2 x·y.

    BLAS gives the products of float32 images, for many rows at once. They only rule sites out, with
    a `margin` for the most that rounding can do, and the sites that are left are measured exactly.
    The formula loses digits far from the origin, so that is moved to the median of a sample.
    """

    def cost(self, count: int) -> int:
        return 100 + count * (self.sites.width + 200) // 2500

    def build(self, sites: list[int]) -> None:
        width, sample = self.sites.width, sites[:: len(sites) // 32 + 1] or [0]
        self.image = float64s(len(sample) * width)
        for j in range(len(sample)):
            self.sites.embed(self.sites.flat, sample[j], self.image, j)
        self.origin = floats_of(np.sort(np.reshape(self.image, (-1, width)), 0)[len(sample) // 2])
        self.images = np.zeros((len(self.near), width), np.float32)
        self.single, self.square = self.images.ravel().data, float64s(len(self.near))
        for site in sites:
            self.add(site)

    def write_image(self, points: memoryview[float], i: int, out: memoryview[Any], j: int) -> float:
        """Write the image of a row to row `j` of `out`, and return its squared length."""
        self.sites.embed(points, i, self.image, 0)
        square = 0.0
        for k in range(self.sites.width):
            value = self.image[k] - self.origin[k]
            out[j * self.sites.width + k] = value
            square += value * value
        return square

    def add(self, site: int) -> None:
        self.square[site] = self.write_image(self.sites.flat, site, self.single, site)

    def multiply(self, start: int) -> None:
        """Work out the products of the announced rows from `start` on, as many as fit a tile."""
        rows = self.which[start : start + min(_TILE // self.sites.count + 1, _MOST_ROWS)]
        block = np.zeros((len(rows), self.sites.width), np.float32)
        out, self.tile_square = block.ravel().data, float64s(len(rows))
        for j in range(len(rows)):
            self.tile_square[j] = self.write_image(self.points, rows[j], out, j)
        with np.errstate(all="ignore"):
            self.tile = (block @ self.images[: self.sites.count].T).data
        self.tile_start, self.tile_stop, self.columns = start, start + len(rows), self.sites.count

    def scan(self, i: int) -> None:
        if not self.tile_start <= i < self.tile_stop:
            self.multiply(i)
        row = i - self.tile_start
        self.own_square = self.tile_square[row]
        for site in range(self.sites.count):
            # A site that is newer than the tile has no product. One may also overflow, or be NaN.
            product = self.tile[row, site] if site < self.columns else inf
            least = self.own_square + self.square[site] - 2 * product - self.margin(site)
            if self.sites.copies[site]:
                known = fabs(product) < inf
                self.note(site, self.distance_at(max(least, 0.0)) if known else self.measure(site))

    def margin(self, site: int) -> float:
        """Return the greatest error of a squared distance. The constants cover underflow."""
        relative = (self.sites.width + 16) * _EPSILON
        absolute = 1e-10 if self.sites.kind == COSINE else 1e-30
        return relative * (self.own_square + self.square[site]) + absolute

    def distance_at(self, square: float) -> float:
        return square / 2 if self.sites.kind == COSINE else sqrt(square)

    def exact(self, site: int) -> float:
        return self.measure(site)

    def upper(self, site: int) -> float:
        lower = self.lower[site]
        square = 2 * lower if self.sites.kind == COSINE else lower * lower
        return self.distance_at(square + 2 * self.margin(site))


class HashScan(Scan):
    """For Hamming distances within a radius, by the pigeonhole principle.

    The coordinates are dealt out to one more group than the radius allows differences. So two sites
    within the radius agree in a whole group, and a hash table of all groups finds them. This is the
    multi-index hashing of Norouzi, Punjani and Fleet (2012). The group g of a site is the entry
    ``site * groups + g``, and the entries of one bucket are chained.
    """

    def cost(self, count: int) -> int:
        return 100 + self.sites.width + count // 16

    def build(self, sites: list[int]) -> None:
        self.groups = int((self.radius + 1e-9) * self.sites.width) + 1
        self.chain = int64s(len(self.near) * self.groups)
        self.bucket = resized(int64s(0), 1 << int(len(self.chain) >> 1).bit_length(), NONE)
        self.seen = int64s(len(self.near))  # For each site, the last search that came upon it.
        for site in sites:
            self.add(site)

    def bucket_of(self, points: memoryview[float], i: int, group: int) -> int:
        return self.sites.hash(points, i, group, self.groups) & (len(self.bucket) - 1)

    def add(self, site: int) -> None:
        for group in range(self.groups):
            bucket, entry = self.bucket_of(self.sites.flat, site, group), site * self.groups + group
            self.chain[entry], self.bucket[bucket] = self.bucket[bucket], entry

    def scan(self, i: int) -> None:
        steps = self.sites.count  # Beyond so many, it is quicker to visit all sites.
        for group in range(self.groups):
            entry = self.bucket[self.bucket_of(self.points, self.at, group)]
            while entry != NONE and steps:
                self.visit(entry // self.groups)
                entry, steps = self.chain[entry], steps - 1
        if not steps:
            for site in range(self.sites.count):
                self.visit(site)

    def visit(self, site: int) -> None:
        if self.seen[site] != self.searches and self.sites.copies[site]:
            self.seen[site] = self.searches
            self.note(site, self.measure(site))
