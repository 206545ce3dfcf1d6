"""The content of a cloud as plain arrays with no dead site, and as the fields of a pickle."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._base.memory import pick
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


def pack(lists: Neighbors) -> Arrays:
    """Return the content of a cloud."""
    sites, shape = lists.sites, (lists.capacity, lists.stride)
    is_live = np.asarray(sites.copies)[: lists.capacity] != 0
    live, number = np.flatnonzero(is_live), np.cumsum(is_live, dtype=np.int32) - 1
    others, sizes = np.reshape(lists.other, shape)[live], np.asarray(lists.size)[live]
    used = (np.arange(lists.stride, dtype=np.int32) < sizes[:, None]) & pick(is_live, others)
    slots, sizes = np.array(sites.members(live.tolist()), np.int32), used.sum(1, dtype=np.int32)
    return {
        "rows": sites.rows[live],
        "slots": slots,
        "sites": pick(number, pick(np.asarray(sites.site), slots)),
        "sizes": sizes,
        "bounds": np.asarray(lists.bound)[live],
        "owners": _owners(sizes),
        "others": pick(number, others[used]),
        "distances": np.reshape(lists.distance, shape)[live][used],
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


def _owners(sizes: NDArray[np.int32]) -> NDArray[np.int32]:
    return np.arange(len(sizes), dtype=np.int32).repeat(sizes.astype(np.intp))
