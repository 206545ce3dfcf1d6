"""Checks that a forest is that of a cloud."""

from __future__ import annotations

from typing import Any

import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import AUTO
from dynsld._base.memory import FloatArray, Int32Array, pick
from dynsld._forest.forest import Forest
from dynsld._points.cloud import Cloud
from dynsld._points.metrics import FUNCTION
from dynsld._points.packed import live_entries
from dynsld._points.update import Update


def has_sound_edges(cloud: Cloud, forest: Forest) -> bool:
    """Is each edge a spoke or one between hubs, with a weight that is possible? This is quick."""
    edges, sites = forest.edges.live_edges(), cloud.sites
    (us, vs), weights = forest.ends(edges).T, forest.weights(edges)
    slots = np.array(sites.members(sites.living()), np.int32)
    hub, before = pick(np.asarray(sites.hub), np.asarray(sites.site)), np.asarray(sites.before)

    def hangs(a: Int32Array, b: Int32Array) -> Any:
        return (pick(hub, a) != a) & ((pick(hub, a) == b) | (pick(before, a) == b))

    cores = np.maximum(cloud.core_distances(us), cloud.core_distances(vs))
    spokes = hangs(us, vs) | hangs(vs, us)
    between_hubs = (pick(hub, us) == us) & (pick(hub, vs) == vs)
    copies = (pick(hub, slots) != slots) & np.isfinite(cloud.core_distances(slots))
    possible = (cores <= weights) & (weights <= cloud.metric.radius) & np.isfinite(weights)
    sound = bool((possible & (spokes | between_hubs)).all())
    return sound and np.count_nonzero(spokes) == np.count_nonzero(copies)


def audit_cloud(cloud: Cloud, forest: Forest, slots: Int32Array) -> None:
    """Raise `AssertionError` unless a build of the points in just these slots gives the same."""
    held, built = cloud.sites.members(cloud.sites.living()), Forest(AUTO)
    require(sorted(held) == sorted(slots.tolist()), "a vertex has no point")
    require(cloud.sites.points == len(slots), "the points are miscounted")
    require(has_sound_edges(cloud, forest), "an edge is not possible")
    built.reserve_vertices(len(cloud.sites.site))
    fresh = Update(built, 0).rebuild(cloud, [], (slots[:0], cloud.sites.rows, slots[:0]))
    tolerance = 1e-6 if cloud.metric.kind == FUNCTION else 1e-14  # Its rounding may vary.

    def agree(a: FloatArray, b: FloatArray) -> bool:
        return len(a) == len(b) and np.allclose(a, b, tolerance, 0)

    require(agree(cloud.core_distances(slots), fresh.core_distances(slots)), "a core is wrong")
    hubs = np.asarray(fresh.sites.hub)[: fresh.sites.count]
    (ours, our_bounds), (theirs, their_bounds) = _lists_at(cloud, hubs), _lists_at(fresh, hubs)
    limits = np.minimum(our_bounds, their_bounds)[:, None] * (1 - 2 * tolerance)
    require(agree(ours[ours < limits], theirs[theirs < limits]), "a list lacks a neighbour")
    # Two spanning forests have the same hierarchy if each edge of one merges at its weight in the
    # other, and they have the same weights.
    edges = forest.edges.live_edges()
    weights = forest.weights(edges)
    same = agree(np.sort(weights), np.sort(built.weights(built.edges.live_edges())))
    merges = built.bottleneck_many(*map(np.ascontiguousarray, forest.ends(edges).T))
    same = same and bool((merges >= 0).all()) and agree(weights, built.weights(merges))
    require(same, "the edges are not those of the points")


def _lists_at(cloud: Cloud, slots: Int32Array) -> tuple[FloatArray, FloatArray]:
    """Return a row of listed distances for each slot, with ``inf`` for no entry, and its bound."""
    sites = pick(np.asarray(cloud.sites.site), slots)
    _, distances, used = live_entries(cloud.lists, sites)
    return np.where(used, distances, np.inf), pick(np.asarray(cloud.lists.bound), sites)
