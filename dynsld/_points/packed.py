"""The content of a cloud as plain arrays with no dead site, and as the fields of a pickle."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._base.memory import FloatArray, Int32Array, pick
from dynsld._base.pickling import State
from dynsld._points.metrics import Metric
from dynsld._points.neighbors import Neighbors

Arrays = dict[str, NDArray[Any]]
"""The arrays of `_STORED`, and as ``"owners"`` the site in whose list each entry is."""

_STORED = {
    "rows": "<f8",  # The coordinates of each site, oldest first.
    "slots": "<i4",  # The points of each site in turn, from its hub round its ring.
    "sites": "<i4",  # The site of each of those.
    "sizes": "<i4",  # The length of each site's list.
    "bounds": "<f8",
    "others": "<i4",  # The entries of each list in turn.
    "distances": "<f8",
}


def live_entries(lists: Neighbors, sites: Int32Array) -> tuple[Int32Array, FloatArray, Any]:
    """Return a row of `other` and of `distance` for each site, and which entries are live."""
    others = pick(np.reshape(lists.other, (-1, lists.stride)), sites)
    used = np.arange(lists.stride, dtype=np.int32) < pick(np.asarray(lists.size), sites)[:, None]
    used &= pick(np.asarray(lists.sites.copies) != 0, others)
    return others, pick(np.reshape(lists.distance, (-1, lists.stride)), sites), used


def pack(lists: Neighbors, positions: Int32Array | None) -> Arrays:
    """Return the content of a cloud. Given `positions`, each slot becomes its entry there."""
    sites, live = lists.sites, np.array(lists.sites.living(), np.int32)
    number = np.cumsum(np.asarray(sites.copies) != 0, dtype=np.int32) - 1
    others, distances, used = live_entries(lists, live)
    slots, sizes = np.array(sites.members(live.tolist()), np.int32), used.sum(1, dtype=np.int32)
    return {
        "rows": pick(sites.rows, live),
        "slots": slots if positions is None else pick(positions, slots),
        "sites": pick(number, pick(np.asarray(sites.site), slots)),
        "sizes": sizes,
        "bounds": pick(np.asarray(lists.bound), live),
        "owners": _owners(sizes),
        "others": pick(number, others[used]),
        "distances": distances[used],
    }


def write(arrays: Arrays) -> State:
    """Return the arrays as bytes."""
    stored = {name: arrays[name].astype(kind).tobytes() for name, kind in _STORED.items()}
    return {"format": 2, "width": arrays["rows"].shape[1], **stored}


def read(state: State, metric: Metric, count: int) -> Arrays:
    """Invert `write` for so many points, or raise `ValueError`."""
    given = {name: kind for name, kind in _STORED.items() if name in state}
    arrays = {name: np.frombuffer(state[name], t).astype(t[1:]) for name, t in given.items()}
    sites = int(arrays["sites"].max(initial=-1)) + 1
    rows = arrays["rows"] = arrays["rows"].reshape(sites, state["width"])
    if state["format"] == 1:  # It holds each pair within the radius once, in one word.
        ends = np.frombuffer(state["pairs"], "<i4").astype(np.int32).reshape(-1, 2).T
        arrays.update(owners=ends[::-1].ravel(), others=ends.ravel(), bounds=np.full(sites, np.inf))
        arrays["distances"] = np.tile(arrays["distances"], 2)
    elif arrays["sizes"].sum(dtype=np.int64) == len(arrays["others"]):
        arrays["owners"] = _owners(arrays["sizes"])
    else:
        raise ValueError("the lists are not of their sizes")
    owners, others, distances = arrays["owners"], arrays["others"], arrays["distances"]
    numbers = np.concatenate([arrays["sites"], owners, others])
    if not (
        np.array_equal(np.sort(arrays["slots"]), np.arange(count, dtype=np.int32))
        and (len(arrays["sites"]), len(arrays["bounds"])) == (count, sites)
        and len(others) == len(distances)
        and ((numbers >= 0) & (numbers < sites)).all()
        and (np.isfinite(rows) | (np.isnan(rows) & metric.takes_nan)).all()
        and ((owners != others) & (distances >= 0) & (distances <= metric.radius)).all()
        and (arrays["bounds"] >= 0).all()
    ):
        raise ValueError("the points, their sites and their neighbours do not agree")
    if count:
        metric.check(rows, True)
    return arrays


def _owners(sizes: Int32Array) -> Int32Array:
    return np.arange(len(sizes), dtype=np.int32).repeat(sizes.astype(np.intp))
