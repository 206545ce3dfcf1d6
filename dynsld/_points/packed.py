"""The content of a cloud as plain arrays, and as the fields of a pickle."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from dynsld._base.memory import FloatArray, Int32Array, pick
from dynsld._base.pickling import State
from dynsld._points.metrics import Metric
from dynsld._points.neighbors import SPARE, Neighbors
from dynsld._points.sites import Sites

_DTYPES = {
    "rows": "<f8",
    "slots": "<i4",
    "sites": "<i4",
    "sizes": "<i4",
    "bounds": "<f8",
    "others": "<i4",
    "distances": "<f8",
}


@attrs.frozen(eq=False)
class Packed:
    """It has no dead site."""

    rows: FloatArray
    """The coordinates of each site, oldest first."""

    slots: Int32Array
    """The points of each site in turn, from its hub round its ring."""

    sites: Int32Array
    """The site of each of those."""

    sizes: Int32Array
    """The length of each site's list."""

    bounds: FloatArray

    others: Int32Array
    """The entries of each list in turn."""

    distances: FloatArray

    @staticmethod
    def of(sites: Sites, lists: Neighbors) -> Packed:
        """Return the content of a cloud."""
        copies = np.asarray(sites.copies)
        live, number = np.flatnonzero(copies), np.cumsum(copies != 0, dtype=np.int32) - 1
        others, distances, used = _tables(lists)
        others, distances, used = others[live], distances[live], used[live]
        used &= pick(copies != 0, others)
        return Packed(
            rows=pick(sites.rows, np.asarray(sites.row)[live]),
            slots=sites.all_members(),
            sites=number[live].repeat(copies[live].astype(np.intp)),
            sizes=used.sum(axis=1, dtype=np.int32),
            bounds=np.asarray(lists.bound)[live],
            others=pick(number, others[used]),
            distances=distances[used],
        )

    def write_lists(self, lists: Neighbors) -> None:
        """Fill the lists of a new cloud."""
        np.asarray(lists.size)[: len(self.rows)] = self.sizes
        np.asarray(lists.bound)[: len(self.rows)] = self.bounds
        others, distances, used = _tables(lists)
        others[used], distances[used] = self.others, self.distances

    def renumbered(self, numbers: Int32Array) -> Packed:
        """Return the same with ``numbers[slot]`` for each slot."""
        return attrs.evolve(self, slots=pick(numbers, self.slots))

    def fields(self) -> State:
        """Return the arrays as bytes."""
        arrays = {
            name: getattr(self, name).astype(kind).tobytes() for name, kind in _DTYPES.items()
        }
        return {"format": 2, "width": self.rows.shape[1], **arrays}

    @staticmethod
    def read(state: State, metric: Metric, min_samples: int, count: int) -> Packed:
        """Invert `fields` for so many points, or raise `ValueError`."""
        arrays = {
            name: np.frombuffer(state[name], kind).astype(kind[1:])
            for name, kind in _DTYPES.items()
            if name in state
        }
        sites, length = (
            np.count_nonzero(np.diff(arrays["sites"], prepend=-1)),
            min_samples - 1 + SPARE,
        )
        arrays["rows"] = arrays["rows"].reshape(sites, state["width"])
        if state["format"] == 1:
            pairs = np.frombuffer(state["pairs"], "<i8")
            arrays.update(_lists_of_pairs(pairs, arrays["distances"], int(sites), length))
        packed = Packed(**arrays)
        if not (packed.has_sound_points(metric, count) and packed.has_sound_lists(metric, length)):
            raise ValueError("the points, their sites and their neighbours do not agree")
        if count:
            metric.check(packed.rows, True)
        return packed

    def has_sound_points(self, metric: Metric, count: int) -> bool:
        return bool(
            np.array_equal(np.sort(self.slots), np.arange(count, dtype=np.int32))
            and len(self.sites) == count
            and np.isin(np.diff(self.sites, prepend=-1), (0, 1)).all()
            and (self.sites >= 0).all()
            and (np.isfinite(self.rows) | (np.isnan(self.rows) & metric.takes_nan)).all()
        )

    def has_sound_lists(self, metric: Metric, length: int) -> bool:
        count = len(self.rows)
        if not (
            len(self.sizes) == len(self.bounds) == count
            and ((self.sizes >= 0) & (self.sizes <= min(length, count - 1))).all()
            and len(self.others) == len(self.distances) == self.sizes.sum(dtype=np.int64)
        ):
            return False
        owners = self.owners()
        return bool(
            ((self.others >= 0) & (self.others < count) & (self.others != owners)).all()
            and (
                (self.bounds >= 0) & ((self.bounds <= metric.radius) | np.isinf(self.bounds))
            ).all()
            and ((self.distances >= 0) & (self.distances <= metric.radius)).all()
            and (self.distances <= self.bounds[owners]).all()
            and ((np.diff(self.distances) >= 0) | (np.diff(owners) > 0)).all()
            and np.diff(np.sort(owners.astype(np.int64) * count + self.others)).all()
        )

    def owners(self) -> NDArray[np.intp]:
        """Return the site in whose list each entry is."""
        return np.arange(len(self.rows), dtype=np.intp).repeat(self.sizes.astype(np.intp))


def _tables(lists: Neighbors) -> tuple[Int32Array, FloatArray, NDArray[np.bool_]]:
    """Return the lists with a row for each site, and which of those entries are in use."""
    sizes = np.asarray(lists.size)
    shape = len(sizes), lists.stride
    used = np.arange(lists.stride, dtype=np.int32) < sizes[:, None]
    return np.asarray(lists.other).reshape(shape), np.asarray(lists.distance).reshape(shape), used


def _lists_of_pairs(
    pairs: NDArray[np.int64], distances: FloatArray, count: int, length: int
) -> dict[str, NDArray[Any]]:
    """Format 1 holds each pair within the radius, in one word. Keep each site's nearest."""
    newer, older = pairs >> 32, pairs & 0xFFFFFFFF
    if len(pairs) != len(distances) or not ((older < newer) & (newer < count)).all():
        raise ValueError("the pairs are not those of the sites")
    owners, others = np.concatenate([newer, older]), np.concatenate([older, newer])
    distances = np.tile(distances, 2)
    finite = np.flatnonzero(distances != np.inf)
    order = finite[np.lexsort((others[finite], distances[finite], owners[finite]))]
    owners = owners[order]
    ranks = np.arange(len(order), dtype=np.intp) - np.searchsorted(owners, owners)
    bounds = np.full(count, np.inf, np.float64)
    bounds[owners[ranks == length - 1]] = distances[order[ranks == length - 1]]
    kept = order[ranks < length]
    sizes = np.bincount(owners[ranks < length].astype(np.intp), minlength=count).astype(np.int32)
    others = others[kept].astype(np.int32)
    return {"sizes": sizes, "bounds": bounds, "others": others, "distances": distances[kept]}
