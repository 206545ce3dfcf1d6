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
from dynsld._base.memory import float64s, floats_of, int32s
from dynsld._points.metrics import COSINE, FUNCTION, Metric, heed_signals
from dynsld._points.neighbors import Heap, Neighbors

if not cython.compiled:
    from math import fabs, sqrt

# What a search counts as the distance to a site.
_PLAIN = 0
_REACHABILITY = 1  # It is at least the site's core distance.
_CORES = 2  # A site with no core distance is left out.
_COVERING = 3  # A site is left out unless the point lies within its bound.

_ANYWHERE = -2  # No site has this label.
_FINITE = sys.float_info.max


class Index:
    """Call `begin` with some rows, `aim` at each in turn, and then search as often as you like.

    A search leaves its sites in `found`, nearest first, and sees nothing beyond the radius.
    """

    def __init__(self, metric: Metric, lists: Neighbors) -> None:
        self.metric, self.lists, self.sites = metric, lists, lists.sites
        self.radius = min(self.sites.radius, _FINITE)  # An infinite distance is no edge.
        self.found, self.built = Heap(True), False
        self.searches = self.measured = 0  # The rows aimed at, and the distances worked out.

    # What each kind of index supplies.

    def cost(self, count: int) -> int:
        """Estimate one of many searches among `count` sites, in the units of `cloud`."""
        raise NotImplementedError

    def build(self) -> None:
        """Take in all live sites."""

    def add(self, site: int) -> None:
        """Take in a site that has just become live. The index must be built."""

    def discard(self, site: int) -> None:
        """Forget a site that is about to die. The index must be built."""

    def bound_changed(self, site: int) -> None:
        """Hear that a site has a new list, or with NONE that all have."""

    def label_changed(self, site: int) -> None:
        """Hear that a site has a new label."""

    def order(self) -> memoryview:
        """Return the live sites, in an order in which it is quick to search from them."""
        return np.asarray(self.sites.site_in_row)[: self.sites.live].copy().data

    def focus(self, i: int) -> None:
        """Do the work that all searches from the row `which[i]` share."""
        raise NotImplementedError

    def search(self) -> None:
        """Call `take` with each site that may belong in the result."""
        raise NotImplementedError

    def far_edges(self, site: int) -> None:
        """List in `found` each site to which the new one that is aimed at may need an edge.

        The edge to a site r is not needed if some q is reached no more dearly from both ends,
        since it is then the heaviest of a triangle. That does not rest on the triangle inequality.
        """
        raise NotImplementedError

    # Aiming.

    def begin(self, points: memoryview[float], which: memoryview, count: int) -> None:
        """Announce searches from the rows ``which[:count]`` of a flat array, in that order."""
        self.points, self.which, self.planned = points, which, count
        self.block_start = self.block_stop = 0

    def end(self) -> None:
        """Let go of the rows, and of what was worked out for them."""
        self.begin(self.sites.flat, self.sites.row, 0)

    def prepare(self) -> None:
        if not self.built:
            self.build()
            self.built = True

    def aim(self, i: int) -> None:
        self.prepare()
        self.at = self.which[i]
        self.searches += 1
        self.focus(i)

    # The searches.

    def nearest(self, count: int, skipped: int) -> None:
        """Find `count` sites, other than the site `skipped`."""
        self.run(_PLAIN, count, skipped, _ANYWHERE, self.radius)

    def covering(self, site: int) -> None:
        """Find the sites within whose bound a new one lies."""
        self.run(_COVERING, self.sites.live, site, _ANYWHERE, self.radius)

    def nearest_outside(self, label: int, limit: float) -> None:
        """Find the site without this label that is reached most cheaply, for `limit` at most."""
        self.run(_REACHABILITY, 1, NONE, label, min(limit, self.radius))

    def nearest_core(self, by_reachability: bool) -> None:
        """Find the nearest site that has a core distance."""
        rule = _REACHABILITY if by_reachability else _CORES
        self.run(rule, 1, NONE, _ANYWHERE, self.radius)

    def run(self, rule: int, wanted: int, skipped: int, label: int, limit: float) -> None:
        self.rule, self.wanted, self.skipped, self.excluded = rule, wanted, skipped, label
        self.limit, self.found.count = limit, 0
        self.is_covering = rule == _COVERING
        self.search()
        self.found.sort()

    def admits(self, site: int, distance: float) -> bool:
        """Could a site belong in the result, if it is at least so far away?"""
        if distance > self.limit or site == self.skipped:
            return False
        if self.rule == _PLAIN:
            return True
        if self.rule == _COVERING:
            return distance < self.lists.bound[site]
        if self.rule == _CORES:
            return self.lists.core[site] != inf
        return self.lists.label[site] != self.excluded and self.lists.core[site] <= self.limit

    def take(self, site: int, distance: float) -> None:
        """Offer a site to the result. Once that is full, `limit` is its greatest distance."""
        found = self.found
        if self.admits(site, distance):
            if self.rule == _REACHABILITY:
                distance = max(distance, self.lists.core[site])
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
        self.near, self.lower, self.count = int32s(0), float64s(0), 0

    def cost(self, count: int) -> int:
        return 100 + count * (self.sites.width + 8) // 64

    def focus(self, i: int) -> None:
        heed_signals()
        for j in range(self.count):
            self.lower[self.near[j]] = inf
        self.count = 0
        if len(self.near) < len(self.sites.row):
            self.lower = floats_of(np.full(len(self.sites.row), inf, np.float64))
            self.near = int32s(len(self.sites.row))
        if self.sites.live:
            self.scan(i)

    def scan(self, i: int) -> None:
        sites = self.sites
        if sites.kind != FUNCTION:
            for row in range(sites.live):
                self.note(sites.site_in_row[row], self.measure(sites.site_in_row[row]))
            return
        point = np.asarray(self.points)[self.at * sites.width : (self.at + 1) * sites.width]
        distance = floats_of(self.metric.call(point, sites.rows[: sites.live]))
        self.measured += sites.live
        for row in range(sites.live):
            self.note(sites.site_in_row[row], distance[row])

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
            site = self.near[i]
            if self.lower[site] <= self.limit and self.admits(site, self.lower[site]):
                self.take(site, self.exact(site))

    def far_edges(self, site: int) -> None:
        self.found.count = 0
        for i in range(self.count):
            other = self.near[i]
            if other != site and self.lists.core[other] != inf and not self.has_detour(site, other):
                self.found.append(self.exact(other), other)

    def has_detour(self, site: int, other: int) -> bool:
        """Does `other` list a site through which the new `site` reaches it as cheaply?"""
        lists = self.lists
        direct = max(self.lower[other], lists.core[site], lists.core[other])
        for i in range(other * lists.stride, other * lists.stride + lists.size[other]):
            via = lists.other[i]
            if self.lower[via] <= direct and lists.distance[i] <= direct and via != site:
                first = max(self.upper(via), lists.core[site], lists.core[via])
                # Among equal edges, the one to the older site counts as the lighter.
                if first < direct or (first == direct and via < other):
                    return True
        return False


_TILE = 1 << 22  # So many products are held at a time.
_MOST_ROWS = 256
_EPSILON = 2.0**-23  # of float32


class ProductScan(Scan):
    """For Euclidean and cosine distances in many dimensions: |x - y|² = |x|² + |y|² - 2 x·y.

    BLAS gives the products of float32 images, for many rows at once. They only rule sites out, with
    a `margin` for the most that rounding can do, and the sites that are left are measured exactly.
    The images are taken from their mean, since the formula loses digits far from the origin.
    """

    def __init__(self, metric: Metric, lists: Neighbors) -> None:
        Scan.__init__(self, metric, lists)
        self.no_product = np.zeros(0, np.float32).data

    def cost(self, count: int) -> int:
        return 100 + count * (self.sites.width + 200) // 2500

    def build(self) -> None:
        sites = self.sites
        self.image, self.origin = float64s(sites.width), float64s(sites.width)
        for row in range(sites.live):
            sites.embed(sites.flat, row, self.image, 0)
            for k in range(sites.width):
                self.origin[k] += self.image[k] / sites.live
        # The images and their squared lengths are in the same order as the rows of the sites.
        self.images = np.zeros((len(sites.rows), sites.width), np.float32)
        self.single, self.square = self.images.ravel().data, float64s(len(sites.rows))
        for row in range(sites.live):
            self.square[row] = self.write_image(sites.flat, row, self.single, row)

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
        row = self.sites.row[site]
        if row >= len(self.square):
            self.built, self.block_stop = False, 0  # The next build also takes a new mean.
        else:
            self.square[row] = self.write_image(self.sites.flat, row, self.single, row)

    def discard(self, site: int) -> None:
        row, last, width = self.sites.row[site], self.sites.live - 1, self.sites.width
        self.square[row] = self.square[last]
        for k in range(width):
            self.single[row * width + k] = self.single[last * width + k]

    def end(self) -> None:
        Index.end(self)
        self.product = self.no_product

    def multiply(self, start: int) -> None:
        """Work out the products of the announced rows from `start` on, as many as fit a tile."""
        self.columns = self.sites.live
        count = min(self.planned - start, max(_TILE // self.columns, 1), _MOST_ROWS)
        block = np.zeros((count, self.sites.width), np.float32)
        out, self.block_square = block.ravel().data, float64s(count)
        for j in range(count):
            self.block_square[j] = self.write_image(self.points, self.which[start + j], out, j)
        with np.errstate(all="ignore"):
            self.product = (block @ self.images[: self.columns].T).ravel().data
        self.block_start, self.block_stop = start, start + count

    def scan(self, i: int) -> None:
        if not self.block_start <= i < self.block_stop:
            self.multiply(i)
        start, sites = (i - self.block_start) * self.columns, self.sites
        self.own_square = self.block_square[i - self.block_start]
        for row in range(sites.live):
            # A site that is newer than the tile has no product. One may also overflow, or be NaN.
            product = self.product[start + row] if row < self.columns else inf
            if fabs(product) < inf:
                least = self.own_square + self.square[row] - 2 * product - self.margin(row)
                self.note(sites.site_in_row[row], self.distance_at(max(least, 0.0)))
            else:
                self.note(sites.site_in_row[row], self.measure(sites.site_in_row[row]))

    def margin(self, row: int) -> float:
        """Return the greatest error of a squared distance. The constants cover underflow."""
        relative = (self.sites.width + 16) * _EPSILON
        absolute = 1e-10 if self.sites.kind == COSINE else 1e-30
        return relative * (self.own_square + self.square[row]) + absolute

    def distance_at(self, square: float) -> float:
        return square / 2 if self.sites.kind == COSINE else sqrt(square)

    def exact(self, site: int) -> float:
        return self.measure(site)

    def upper(self, site: int) -> float:
        lower = self.lower[site]
        square = 2 * lower if self.sites.kind == COSINE else lower * lower
        return self.distance_at(square + 2 * self.margin(self.sites.row[site]))


class HashScan(Scan):
    """For Hamming distances within a radius, by the pigeonhole principle.

    The coordinates are dealt out to one more group than the radius allows differences. So two sites
    within the radius agree in a whole group, and a hash table of all groups finds them. This is the
    multi-index hashing of Norouzi, Punjani and Fleet (2012). The group g of a site is the entry
    ``site * groups + g``, and the entries of one bucket are chained.
    """

    def cost(self, count: int) -> int:
        return 100 + self.sites.width + count // 16

    def build(self) -> None:
        self.groups = int((self.radius + 1e-9) * self.sites.width) + 1
        size = len(self.sites.row) * self.groups
        self.chain = np.zeros(size, np.int64).data
        self.bucket = np.full(1 << int(size >> 1).bit_length(), NONE, np.int64).data
        for row in range(self.sites.live):
            self.add(self.sites.site_in_row[row])

    def bucket_of(self, points: memoryview[float], i: int, group: int) -> int:
        return self.sites.hash(points, i, group, self.groups) & (len(self.bucket) - 1)

    def add(self, site: int) -> None:
        if (site + 1) * self.groups > len(self.chain):
            self.built = False
            return
        for group in range(self.groups):
            bucket = self.bucket_of(self.sites.flat, self.sites.row[site], group)
            entry = site * self.groups + group
            self.chain[entry], self.bucket[bucket] = self.bucket[bucket], entry

    def scan(self, i: int) -> None:
        count = self.gather()
        for j in range(count):
            self.lower[self.near[j]] = inf
        if self.steps > self.sites.live:  # Most sites share a group, and a plain scan is quicker.
            Scan.scan(self, i)
            return
        for j in range(count):
            self.note(self.near[j], self.measure(self.near[j]))

    def gather(self) -> int:
        """Put the sites that share a bucket into `near`, mark them in `lower`, and count them."""
        count = self.steps = 0
        for group in range(self.groups):
            previous, entry = NONE, self.bucket[self.bucket_of(self.points, self.at, group)]
            while entry != NONE and self.steps <= self.sites.live:
                site = entry // self.groups
                if self.sites.copies[site] or previous == NONE:
                    previous = entry
                else:
                    self.chain[previous] = self.chain[entry]  # Drop a dead entry.
                if self.sites.copies[site] and self.lower[site] == inf:
                    self.near[count], self.lower[site] = site, 0.0
                    count += 1
                self.steps += 1
                entry = self.chain[entry]
        return count
