"""Points that come and go, against a refit of scikit-learn's DBSCAN and against incdbscan.

The points are ten Gaussian blobs. With ``min_samples=5``, the radius makes 85% of them core points.
"""

from __future__ import annotations

from functools import partial
from statistics import mean

import numpy as np
from sklearn.cluster import DBSCAN
from sklearn.datasets import make_blobs
from sklearn.neighbors import NearestNeighbors
from timing import (
    at_least,
    at_most,
    best_of,
    bytes_held,
    duration,
    each,
    main,
    seconds,
    table,
    times,
)

from dynsld import PointSLD

MIN_SAMPLES = 5
PLANE, EIGHT, EMBEDDINGS = (
    (200_000, 2, "euclidean"),
    (20_000, 8, "euclidean"),
    (20_000, 384, "cosine"),
)


class Blobs:
    """`n` points to start with, and as many more to come."""

    def __init__(self, n, width, metric):
        self.n, self.metric, self.name = n, metric, f"{n:,} in {width} dimensions, {metric}"
        self.rng = np.random.default_rng(width)
        self.rows = make_blobs(2 * n, n_features=min(width, 16), centers=10, random_state=width)[0]
        if width > 16:  # As embeddings do, they vary in fewer directions than they have.
            self.rows = self.rows @ self.rng.normal(size=(16, width))
        search = NearestNeighbors(n_neighbors=MIN_SAMPLES, metric=metric).fit(self.rows[:n])
        self.radius = np.quantile(search.kneighbors(self.rows[:2000])[0][:, -1], 0.85)

    def build(self, workers=1):
        options = {"metric": self.metric, "min_samples": MIN_SAMPLES, "workers": workers}
        return PointSLD.from_points(self.rows[: self.n], self.radius, **options)

    def refit(self):
        return DBSCAN(self.radius, min_samples=MIN_SAMPLES, metric=self.metric).fit(
            self.rows[: self.n]
        )

    def turnover(self, count):
        """Return pairs of a new point and a random old one."""
        old = self.rng.permutation(self.n)[:count].tolist()
        return list(zip(range(self.n, self.n + count), old, strict=True))

    def round_times(self, count):
        """The first rounds build the indexes, and are counted."""
        points = self.build()

        def play(new, old):
            points.add(new, self.rows[new])
            points.remove(old)
            points.cluster_size(new, self.radius)

        return each(play, self.turnover(count))

    def peers_round_times(self, count):
        from incdbscan import IncrementalDBSCAN

        peer = IncrementalDBSCAN(self.radius, MIN_SAMPLES).insert(self.rows[: self.n])

        def play(new, old):
            peer.insert(self.rows[new : new + 1])
            peer.delete(self.rows[old : old + 1])
            peer.get_cluster_labels(self.rows[new : new + 1])  # It has no query for a size.

        return each(play, self.turnover(count))


def rounds():
    def row(case, judge):
        blobs = Blobs(*case)
        ours, refit = blobs.round_times(5000), best_of(blobs.refit, 2)
        spread = map(duration, (mean(ours), np.quantile(ours, 0.99), max(ours), refit))
        return blobs.name, *spread, judge(refit / mean(ours))

    cases = (PLANE, partial(at_least, target=2000)), (EIGHT, times)
    header = "points", "mean", "99th percentile", "slowest", "DBSCAN's refit", "gain"
    table("Add a point, remove one, ask a cluster's size", header, (row(*case) for case in cases))


def incremental():
    blobs = Blobs(*EIGHT)
    ours, theirs = mean(blobs.round_times(5000)), mean(blobs.peers_round_times(200))
    row = blobs.name, duration(ours), duration(theirs), at_least(theirs / ours, 20)
    table("The same round against incdbscan", ("points", "ours", "incdbscan", "gain"), [row])


def builds():
    def row(case):
        blobs = Blobs(*case)
        one, cores = best_of(blobs.build, 2), best_of(partial(blobs.build, None), 2)
        refit = best_of(blobs.refit, 2)
        return blobs.name, *map(duration, (one, cores, refit)), at_most(one / refit, 2)

    header = "points", "workers=1", "all cores", "DBSCAN's fit", "workers=1 over that"
    table("from_points", header, map(row, (PLANE, EIGHT)))


def embeddings():
    blobs = Blobs(*EMBEDDINGS)
    build, refit, ours = seconds(blobs.build), seconds(blobs.refit), mean(blobs.round_times(500))
    row = blobs.name, *map(duration, (build, refit, ours)), times(refit / ours)
    table("Many dimensions", ("points", "from_points", "DBSCAN's fit", "a round", "gain"), [row])


def batches():
    def row(case):
        blobs = Blobs(*case)
        refit, cells = best_of(blobs.refit, 2), []
        for share in shares:
            points = blobs.build()
            new, old = map(list, zip(*blobs.turnover(int(share * blobs.n)), strict=True))
            cells.append(seconds(partial(exchange, points, blobs, new, old)))
        return blobs.name, duration(refit), *map(duration, cells)

    def exchange(points, blobs, new, old):
        points.add_many(new, blobs.rows[new], workers=1)
        points.remove_many(old, workers=1)
        points.cluster_size(new[0], blobs.radius)

    shares = 0.001, 0.01, 0.1, 0.3, 1
    header = "points", "DBSCAN's refit", *(f"{share:.1%}" for share in shares)
    table("Replace a share of the points in two batches", header, map(row, (PLANE, EIGHT)))


def bulk():
    blobs = Blobs(*PLANE)
    n, rows = blobs.n, blobs.rows

    def row(work, update, result):
        ours = min(seconds(partial(update, blobs.build(), workers=1)) for _ in range(2))
        options = {"min_samples": MIN_SAMPLES, "workers": 1}
        build = best_of(partial(PointSLD.from_points, result, blobs.radius, **options), 2)
        return work, duration(ours), duration(build), times(ours / build)

    add, remove = PointSLD.add_many, PointSLD.remove_many
    cases = (
        ("add as many again", partial(add, names=range(n, 2 * n), points=rows[n:]), rows),
        ("move all", partial(add, names=range(n), points=rows[n:]), rows[n:]),
        ("remove half", partial(remove, names=range(n // 2)), rows[n // 2 : n]),
    )
    header = "batch", "time", "from_points of the result", "over that"
    table(f"One large batch, on {blobs.name}", header, (row(*case) for case in cases))


def memory():
    def row(case):
        blobs = Blobs(*case)

        def used():
            points = blobs.build()
            points.add(0, blobs.rows[-1])
            points.cluster_size(0, blobs.radius)
            return points

        points = blobs.build()
        degree = mean(len(points.neighbors(point)) - 1 for point in blobs.rows[:1000])
        return (
            blobs.name,
            f"{degree:.0f}",
            *(f"{bytes_held(f) // blobs.n:,}" for f in (blobs.build, used)),
        )

    header = "points", "neighbours of a point", "built", "with the indexes"
    table("Bytes of a point", header, map(row, (PLANE, EIGHT, EMBEDDINGS)))


if __name__ == "__main__":
    main(rounds, incremental, builds, embeddings, batches, bulk, memory)
