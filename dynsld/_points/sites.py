"""The distinct positions of the points. Equal points share one *site*.

Sites are numbered in order of arrival. One that loses its last point is dead for good: its number
and its coordinates stay, so whatever mentions it need not be told.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import NONE
from dynsld._base.floats import FloatArray, floats_of
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s, resized, roomier, uint8s

if not cython.compiled:
    from dynsld._base.encodings import blended, magnitude_of, scrambled

_LOW_31 = 2**31 - 1


class Sites:
    """The first `count` of `rows`, and a hash table with linear probing that finds them."""

    def __init__(self, width: int) -> None:
        self.width, self.count = width, 0
        self.rows = np.zeros((0, width))
        self.flat, self.live, self.bucket = floats_of(self.rows), uint8s(0), int32s(0)

    def place(self, points: FloatArray) -> Int32Array:
        """Return the site of each point, and make those that are new."""
        if self.count + len(points) > len(self.live):
            self.grow(roomier(self.count + len(points)))
        coordinate, digest, site = floats_of(points), digests(points, 1).data, int32s(len(points))
        for i in range(len(site)):
            # The point is tried out in the first free row.
            for k in range(self.width):
                self.flat[self.count * self.width + k] = coordinate[i * self.width + k]
            bucket = self.probe(self.count, digest[i])
            if self.bucket[bucket] == NONE or not self.live[self.bucket[bucket]]:
                self.bucket[bucket], self.live[self.count] = self.count, 1
                self.count += 1
            site[i] = self.bucket[bucket]
        return np.asarray(site)

    def probe(self, site: int, digest: int) -> int:
        """Return the bucket of the newest site equal to this one, or else an empty bucket."""
        mask = len(self.bucket) - 1
        bucket = digest & mask
        while self.bucket[bucket] != NONE and not self.equal(site, self.bucket[bucket]):
            bucket = (bucket + 1) & mask
        return bucket

    def equal(self, site: int, other: int) -> bool:
        for k in range(self.width):
            if self.flat[site * self.width + k] != self.flat[other * self.width + k]:
                return False
        return True

    def grow(self, capacity: int) -> int:
        rows = np.zeros((capacity, self.width))
        rows[: self.count] = self.rows[: self.count]
        flat, live = floats_of(rows), resized(self.live, capacity)
        digest = digests(rows[: self.count], 1).data
        self.bucket = np.full(2 << int(capacity).bit_length(), NONE, np.int32).data
        self.rows, self.flat, self.live = rows, flat, live
        for site in range(self.count):
            self.bucket[self.probe(site, digest[site])] = site
        return 0


def digests(points: FloatArray, blocks: int) -> Int64Array:
    """Deal the coordinates of each point out to some blocks, and return a hash of each block."""
    word, width = points.reshape(-1).view(np.int64).data, points.shape[1]
    digest = int64s(len(points) * blocks)
    for i in range(len(digest)):
        start, state = i // blocks * width, i % blocks
        k = state
        while k < width:
            bits = word[start + k] if magnitude_of(word[start + k]) else 0  # -0.0 equals 0.0.
            mixed = blended((state ^ bits) & _LOW_31, bits >> 31 & _LOW_31) + (bits >> 62)
            state = scrambled(mixed) & _LOW_31
            k += blocks
        digest[i] = state
    return np.asarray(digest)
