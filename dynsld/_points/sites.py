"""Where the points are, and the exact distances between them.

Equal points share one *site*, so that any number of copies is searched for and listed once. Sites
are numbered in order of arrival, and that order breaks ties between equal distances. A site that
loses its last point is dead for good. Its number is not used again, so the lists that mention it
need not be told.

The points of a site, known by their slots, form a ring in order of arrival. The first is its *hub*.
Only the hub has edges to other sites. Each other copy has one edge, its *spoke*, which leads to the
copy before it or to the hub.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.keys import FloatCodec
from dynsld._base.memory import FloatArray, Int32Array, floats_of, int32s, resized, roomier
from dynsld._points.metrics import COSINE, EUCLIDEAN, HAMMING, HAVERSINE, MANHATTAN, Metric

if not cython.compiled:
    from math import asin, cos, fabs, sin, sqrt

    from dynsld._base.encodings import blended, scrambled

_LOW_31 = 2**31 - 1
_TINY = 2.0**-900  # A smaller sum of squares may have lost digits to underflow.
_MAGNIFIER = 2.0**600  # A power of two changes no digit.
_CHUNK = 32  # A count of differences looks at its limit after so many coordinates.


class Sites:
    """The coordinates of the live sites are the first `live` of `rows`, in no particular order.

    The sites that have died in the open update follow them, up to `held`, so that it can be undone.
    A hash table with chaining finds the live site of some coordinates. Methods take coordinates as
    row `i` of a flat array `points`.
    """

    def __init__(self, metric: Metric, width: int) -> None:
        self.kind, self.radius, self.width = metric.kind, metric.radius, width
        self.count = self.live = self.held = 0
        self.rows: FloatArray = np.zeros((0, width))
        self.flat, self.site_in_row = floats_of(self.rows), int32s(0)
        self.bucket, self.codec = int32s(0), FloatCodec()
        # For each site: its row, its hash, the next in its bucket, its number of points, its hub.
        self.row, self.digest, self.chain = int32s(0), int32s(0), int32s(0)
        self.copies, self.hub = int32s(0), int32s(0)
        # For each slot: its site, or NONE if it holds no point, and its neighbours in the ring.
        self.site, self.before, self.after = int32s(0), int32s(0), int32s(0)

    def reserve(self, extra: int, slots: int) -> None:
        """Make room for `extra` more sites, and for the slots below `slots`."""
        if self.held + extra > len(self.site_in_row):
            rows = np.zeros((self.capacity(self.held + extra), self.width))
            rows[: self.held] = self.rows[: self.held]
            flat, site_in_row = floats_of(rows), resized(self.site_in_row, len(rows))
            self.rows, self.flat, self.site_in_row = rows, flat, site_in_row
        if self.count + extra > len(self.row):
            self.grow_sites(self.capacity(self.count + extra))
        if slots > len(self.site):
            size = self.capacity(slots)
            before, after = resized(self.before, size), resized(self.after, size)
            self.site, self.before, self.after = resized(self.site, size, NONE), before, after

    def capacity(self, needed: int) -> int:
        """A first filling leaves only a little slack. Later growth is geometric."""
        return roomier(needed) if self.count else needed + (needed >> 5) + 4

    def grow_sites(self, size: int) -> None:
        row, digest, chain = resized(self.row, size), resized(self.digest, size), int32s(size)
        copies, hub = resized(self.copies, size), resized(self.hub, size)
        self.bucket = np.full(1 << int(size).bit_length(), NONE, np.int32).data
        self.row, self.digest, self.chain, self.copies, self.hub = row, digest, chain, copies, hub
        for i in range(self.live):
            self.file(self.site_in_row[i])

    # Sites.

    def find_or_add(self, points: memoryview[float], i: int) -> int:
        """Return the site of some coordinates. If it is new, the caller must attach a point."""
        digest = self.hash(points, i, 0, 1)
        site = self.bucket[digest & (len(self.bucket) - 1)]
        while site != NONE:
            if self.digest[site] == digest and self.is_at(site, points, i):
                return site
            site = self.chain[site]
        site = self.count
        for k in range(self.width):
            self.flat[self.held * self.width + k] = points[i * self.width + k]
        self.row[site], self.site_in_row[self.held], self.digest[site] = self.held, site, digest
        self.count += 1
        self.held += 1
        return site

    def hash(self, points: memoryview[float], i: int, first: int, step: int) -> int:
        """Hash the coordinates ``first::step`` of a row. All NaNs are equal, as are both zeros."""
        state, k = first, first
        while k < self.width:
            value = points[i * self.width + k]
            bits = self.codec.key(value) if value == value else 1
            mixed = blended((state ^ bits) & _LOW_31, bits >> 31 & _LOW_31) + (bits >> 62)
            state = scrambled(mixed) & _LOW_31
            k += step
        return state

    def is_at(self, site: int, points: memoryview[float], i: int) -> bool:
        for k in range(self.width):
            a, b = points[i * self.width + k], self.flat[self.row[site] * self.width + k]
            if a != b and (a == a or b == b):
                return False
        return True

    def file(self, site: int) -> None:
        bucket = self.digest[site] & (len(self.bucket) - 1)
        self.chain[site], self.bucket[bucket] = self.bucket[bucket], site

    def unfile(self, site: int) -> None:
        bucket = self.digest[site] & (len(self.bucket) - 1)
        other = self.bucket[bucket]
        if other == site:
            self.bucket[bucket] = self.chain[site]
            return
        while self.chain[other] != site:
            other = self.chain[other]
        self.chain[other] = self.chain[site]

    def move_to_row(self, site: int, row: int) -> None:
        """Swap rows with the site that is there."""
        old, other = self.row[site], self.site_in_row[row]
        for k in range(self.width):
            i, j = old * self.width + k, row * self.width + k
            self.flat[i], self.flat[j] = self.flat[j], self.flat[i]
        self.row[site], self.site_in_row[row] = row, site
        self.row[other], self.site_in_row[old] = old, other

    # Points.

    def attach(self, slot: int, site: int, before: int) -> None:
        """Put a point into the ring of a site, after the point `before`, or with NONE last."""
        if not self.copies[site]:
            self.move_to_row(site, self.live)
            self.live += 1
            self.file(site)
            self.hub[site] = self.before[slot] = self.after[slot] = slot
        else:
            before = self.before[self.hub[site]] if before == NONE else before
            after = self.after[before]
            self.before[slot], self.after[slot] = before, after
            self.after[before] = self.before[after] = slot
        self.site[slot] = site
        self.copies[site] += 1

    def detach(self, slot: int) -> None:
        """Take a point out of its ring. The last one stays the `hub` of its dead site."""
        site, before, after = self.site[slot], self.before[slot], self.after[slot]
        self.after[before], self.before[after] = after, before
        self.site[slot] = NONE
        self.copies[site] -= 1
        if self.hub[site] == slot:
            self.hub[site] = after
        if not self.copies[site]:
            self.live -= 1
            self.move_to_row(site, self.live)
            self.unfile(site)

    def members(self, site: int) -> list[int]:
        """Return the slots of a site, from its hub round the ring."""
        slots, slot = [], self.hub[site]
        for _ in range(self.copies[site]):
            slots.append(slot)
            slot = self.after[slot]
        return slots

    def all_members(self) -> Int32Array:
        """Return the `members` of each site in turn."""
        slots, count = int32s(len(self.site)), 0
        for site in range(self.count):
            slot = self.hub[site]
            for _ in range(self.copies[site]):
                slots[count], slot = slot, self.after[slot]
                count += 1
        return np.asarray(slots)[:count]

    # The named metrics. A search only proposes sites, and these formulas alone decide. Each is
    # symmetric down to its rounding, so a distance does not depend on how or when two points met.

    def distance(self, points: memoryview[float], i: int, site: int, limit: float) -> float:
        """Return the distance from a row to a site. Above `limit`, it may be too small."""
        a, b = i * self.width, self.row[site] * self.width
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
            return _haversine(points[a], points[a + 1], self.flat[b], self.flat[b + 1])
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


def _haversine(latitude: float, longitude: float, other: float, other_longitude: float) -> float:
    north, east = sin((latitude - other) / 2), sin((longitude - other_longitude) / 2)
    square = north * north + cos(latitude) * cos(other) * east * east
    return 2 * asin(sqrt(min(max(square, 0.0), 1.0)))
