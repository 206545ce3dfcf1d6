"""Where the points are, and the exact distances between them.

Equal points share one *site*, so that any number of copies is searched for and listed once. Sites
are numbered as they are made, which a large build does in order of place. The *older* of two has
the lower number, and wins a tie between equal distances. A site that loses its last point is dead
for good. Its number is not used again, so the lists that mention it need not be told.

The points of a site, known by their slots, form a ring in order of arrival. The first is its *hub*.
Only the hub has edges to other sites. Each other copy has one edge, its *spoke*, which leads to the
copy before it or to the hub.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.keys import FloatCodec
from dynsld._base.memory import FloatArray, float64s, floats_of, int32s, resized
from dynsld._points.metrics import COSINE, EUCLIDEAN, HAMMING, HAVERSINE, MANHATTAN, Metric

if not cython.compiled:
    from math import asin, cos, fabs, sin, sqrt

    from dynsld._base.encodings import blended, scrambled

_LOW_31 = 2**31 - 1
_TINY = 2.0**-900  # A smaller sum of squares may have lost digits to underflow.
_MAGNIFIER = 2.0**600  # A power of two changes no digit.
_CHUNK = 32  # A count of differences looks at its limit after so many coordinates.


class Sites:
    """There is room for `capacity` sites. Methods take coordinates as row `i` of flat `points`."""

    def __init__(self, metric: Metric, width: int, capacity: int) -> None:
        self.kind, self.width, self.codec = metric.kind, width, FloatCodec()
        self.count = self.live = self.points = 0  # Of all sites, of the live ones, and of points.
        # For each site: its coordinates, its number of points, and its hub.
        self.rows: FloatArray = np.zeros((capacity, width))
        self.flat, self.copies, self.hub = floats_of(self.rows), int32s(capacity), int32s(capacity)
        # For each slot: its site, or NONE if it holds no point, and its neighbours in the ring.
        self.site, self.before, self.after = int32s(0), int32s(0), int32s(0)
        # Under haversine, the cosine of each site's latitude, and that of the last query's.
        self.cosines = float64s(capacity if self.kind == HAVERSINE else 0)
        self.last_latitude, self.last_cosine = 0.0, 1.0
        # A hash table with linear probing. It holds the last site that lived at each position.
        self.table = np.full(2 << capacity.bit_length(), NONE, np.int32).data

    def reserve(self, slots: int) -> None:
        """Make room for the slots below `slots`."""
        if slots > len(self.site):
            before, after = resized(self.before, slots), resized(self.after, slots)
            self.site, self.before, self.after = resized(self.site, slots, NONE), before, after

    def probe(self, points: memoryview[float], i: int) -> int:
        """Return where some coordinates belong in the hash table."""
        at = self.hash(points, i, 0, 1) & (len(self.table) - 1)
        while self.table[at] != NONE and not self.is_at(self.table[at], points, i):
            at = (at + 1) & (len(self.table) - 1)
        return at

    def hash(self, points: memoryview[float], i: int, first: int, step: int) -> int:
        """Hash the coordinates ``first::step`` of a row. All NaNs are equal, as are both zeros."""
        total, k = 0, first
        while k < self.width:
            value = points[i * self.width + k]
            bits = self.codec.key(value) if value == value else 1
            mixed = blended((bits ^ k) & _LOW_31, bits >> 31 & _LOW_31) + (bits >> 62)
            total += scrambled(mixed) & _LOW_31
            k += step
        return total & _LOW_31

    def is_at(self, site: int, points: memoryview[float], i: int) -> bool:
        for k in range(self.width):
            a, b = points[i * self.width + k], self.flat[site * self.width + k]
            if a != b and (a == a or b == b):
                return False
        return True

    def put(self, slot: int, points: memoryview[float], i: int) -> int:
        """Give a free slot a point, and return its site."""
        at = self.probe(points, i)
        site = self.table[at]
        if site == NONE or not self.copies[site]:
            site = self.table[at] = self.count
            self.count += 1
            for k in range(self.width):
                self.flat[site * self.width + k] = points[i * self.width + k]
            if self.kind == HAVERSINE:
                self.cosines[site] = cos(points[2 * i])
        self.attach(slot, site, NONE)
        return site

    def put_many(self, slots: memoryview, points: memoryview[float], rows: memoryview) -> None:
        for i in range(len(slots)):
            self.put(slots[i], points, rows[i])

    def put_back(self, slot: int, site: int, before: int, hub: int) -> None:
        """Undo `detach`, given the point that was before this one and the hub that there was."""
        self.attach(slot, site, before)
        self.table[self.probe(self.flat, site)], self.hub[site] = site, hub

    def attach(self, slot: int, site: int, before: int) -> None:
        """Put a point into the ring of a site, after the point `before`, or with NONE last."""
        if not self.copies[site]:
            self.live += 1
            self.hub[site] = self.before[slot] = self.after[slot] = slot
        else:
            before = self.before[self.hub[site]] if before == NONE else before
            after = self.after[before]
            self.before[slot], self.after[slot] = before, after
            self.after[before] = self.before[after] = slot
        self.site[slot] = site
        self.copies[site] += 1
        self.points += 1

    def detach(self, slot: int) -> None:
        """Take a point out of its ring. The last one stays the `hub` of its dead site."""
        site, before, after = self.site[slot], self.before[slot], self.after[slot]
        self.after[before], self.before[after] = after, before
        self.site[slot] = NONE
        self.copies[site] -= 1
        self.points -= 1
        self.live -= not self.copies[site]
        if self.hub[site] == slot:
            self.hub[site] = after

    def changes(self, slots: memoryview, points: memoryview[float]) -> tuple[list[int], list[int]]:
        """Return the rows that their slots do not hold yet, and the slots whose points move."""
        news, moving = [], []
        for i in range(len(slots)):
            site = self.site[slots[i]] if slots[i] < len(self.site) else NONE
            if site == NONE or not self.is_at(site, points, i):
                news.append(i)
                if site != NONE:
                    moving.append(slots[i])
        return news, moving

    def members(self, sites: list[int]) -> list[int]:
        """Return the slots of each site in turn, from its hub round the ring."""
        slots = []
        for site in sites:
            slot = self.hub[site]
            for _ in range(self.copies[site]):
                slots.append(slot)
                slot = self.after[slot]
        return slots

    def living(self) -> list[int]:
        """Return the live sites, oldest first."""
        return [site for site in range(self.count) if self.copies[site]]

    # The named metrics. A search only proposes sites, and these formulas alone decide. Each is
    # symmetric down to its rounding, so a distance does not depend on how or when two points met.

    def distance(self, points: memoryview[float], i: int, site: int, limit: float) -> float:
        """Return the distance from a row to a site. Above `limit`, it may be too small."""
        a, b = i * self.width, site * self.width
        if self.kind == EUCLIDEAN:
            total = self.squares(points, a, b, 1.0)
            if total > _TINY:
                return sqrt(total)
            return sqrt(self.squares(points, a, b, _MAGNIFIER)) / _MAGNIFIER
        if self.kind == MANHATTAN:
            total = 0.0
            for k in range(self.width):
                total += fabs(points[a + k] - self.flat[b + k])
            return total
        if self.kind == COSINE:
            return self.cosine(points, a, b)
        if self.kind == HAVERSINE:
            return self.haversine(points[a], points[a + 1], site)
        if self.kind == HAMMING:
            return self.mismatches(points, a, b, limit * self.width + 1) / self.width
        return self.mismatches(points, a, b, limit)

    def squares(self, points: memoryview[float], a: int, b: int, scale: float) -> float:
        total = 0.0
        for k in range(self.width):
            difference = (points[a + k] - self.flat[b + k]) * scale
            total += difference * difference
        return total

    def cosine(self, points: memoryview[float], a: int, b: int) -> float:
        # With one root at the end, parallel and perpendicular vectors of ints come out exact.
        dot = first = second = 0.0
        for k in range(self.width):
            dot += points[a + k] * self.flat[b + k]
            first += points[a + k] * points[a + k]
            second += self.flat[b + k] * self.flat[b + k]
        return min(max(1 - dot / sqrt(first * second), 0.0), 2.0)

    def haversine(self, latitude: float, longitude: float, site: int) -> float:
        if latitude != self.last_latitude:
            self.last_latitude, self.last_cosine = latitude, cos(latitude)
        north = sin((latitude - self.flat[2 * site]) / 2)
        east = sin((longitude - self.flat[2 * site + 1]) / 2)
        square = north * north + self.last_cosine * self.cosines[site] * east * east
        return 2 * asin(sqrt(min(max(square, 0.0), 1.0)))

    def mismatches(self, points: memoryview[float], a: int, b: int, limit: float) -> float:
        """Count the coordinates that differ, until they exceed a limit. NaN never differs."""
        count, start = 0, 0
        while start < self.width and count <= limit:
            for k in range(start, min(start + _CHUNK, self.width)):
                count += fabs(points[a + k] - self.flat[b + k]) > 0
            start += _CHUNK
        return count

    def embed(self, points: memoryview[float], i: int, out: memoryview[float], j: int) -> None:
        """Write a row's *image* to row `j` of `out`.

        Directions and places on the globe map to the unit sphere, where their distance grows with
        the straight one. Under the other metrics, a point is its own image.
        """
        a = i * self.width
        if self.kind == HAVERSINE:
            across = cos(points[a])
            out[3 * j], out[3 * j + 1] = across * cos(points[a + 1]), across * sin(points[a + 1])
            out[3 * j + 2] = sin(points[a])
            return
        length = 1.0
        if self.kind == COSINE:
            length = 0.0
            for k in range(self.width):
                length += points[a + k] * points[a + k]
            length = sqrt(length)
        for k in range(self.width):
            out[j * self.width + k] = points[a + k] / length
