"""The estimators on 10,000 sentence embeddings, against exact refits. All run on one thread.

The embeddings are those of ``points.py``. They have length 1, so the peers that know only Euclidean
distances find the same neighbours as we do under cosine. No library that we tried refits them as
fast as `refit_by_matrix`, so that is the peer. The section `libraries` times the others.
"""

from __future__ import annotations

from functools import partial
from statistics import mean

import numpy as np
from points import dataset
from sklearn.cluster import DBSCAN, HDBSCAN
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import NearestNeighbors
from threadpoolctl import threadpool_limits
from timing import at_least, best_of, duration, each, main, seconds, table, times

from dynsld import DynSLD
from dynsld.sklearn import DynamicDBSCAN, DynamicHDBSCAN

N = 10_000
ROUNDS = 300


def refit_by_matrix(rows, min_size):
    """HDBSCAN by one symmetric product in float32, and Prim's algorithm on the whole matrix."""
    matrix = rows @ rows.T  # These are similarities, so the greatest is the nearest.
    cores = np.array([np.partition(row, -min_size)[-min_size] for row in matrix])
    best, source = np.full(len(rows), -2, np.float32), np.zeros(len(rows), np.int64)
    v, edges = 0, []
    for _ in range(len(rows) - 1):
        own, cores[v], best[v] = cores[v], -2, -2  # No edge can lead to v again.
        reach = np.minimum(np.minimum(matrix[v], cores), own)
        source[reach > best] = v
        v = np.maximum(best, reach, out=best).argmax()
        edges.append((source[v], v, 1 - best[v]))
    return DynSLD.from_arrays(*map(np.array, zip(*edges, strict=True))).stable_labels(min_size)


def round_times(model, rows, window):
    """Add a row and read its label. In a window, the oldest row leaves first."""

    def play(new):
        if window:
            model.remove([new - N])
        return model.partial_fit(rows[new : new + 1]).labels_[0]

    start = model.n_samples_seen_
    return each(play, zip(range(start, start + ROUNDS)))


def stream():
    def cases(min_size):
        refit = best_of(partial(refit_by_matrix, rows[:N], min_size), 2)
        model = DynamicHDBSCAN(min_size, metric="cosine")
        fit = seconds(partial(model.fit, rows[:N]))
        assert adjusted_rand_score(model.labels_, refit_by_matrix(rows[:N], min_size)) > 0.99
        for window in False, True:
            ours = round_times(model, rows, window)
            spread = map(duration, (fit, mean(ours), max(ours), refit))
            yield min_size, "yes" if window else "no", *spread, at_least(refit / mean(ours), 100)

    rows = dataset("embeddings").rows
    header = "min_cluster_size", "a row leaves", "fit", "mean", "slowest", "refit", "gain"
    title = "DynamicHDBSCAN: partial_fit of one row, and its label"
    table(title, header, (case for min_size in (5, 15) for case in cases(min_size)))


def batches():
    def row(size):
        start = model.n_samples_seen_
        model.remove(range(start - N, start - N + size))
        ours = seconds(lambda: model.partial_fit(rows[start : start + size]).labels_)
        guess = seconds(partial(model.predict, rows[-size:]))
        return size, duration(ours), times(refit / ours), duration(guess)

    rows = dataset("embeddings").rows
    refit = best_of(partial(refit_by_matrix, rows[:N], 5), 2)
    model = DynamicHDBSCAN(metric="cosine").fit(rows[:N])
    header = "rows", "partial_fit and labels_", "gain over a refit", "predict"
    table("DynamicHDBSCAN: batches", header, map(row, (10, 100, 1000)))


def dbscan():
    rows, options = dataset("embeddings").rows, {"eps": 0.3, "metric": "cosine"}
    peers = DBSCAN(**options), DBSCAN(np.sqrt(2 * options["eps"]), algorithm="brute")
    refit = min(seconds(partial(peer.fit, rows[:N])) for peer in peers)
    ours = mean(round_times(DynamicDBSCAN(**options).fit(rows[:N]), rows, True))
    cells = duration(ours), duration(refit), times(refit / ours)
    title = "DynamicDBSCAN: remove a row, add one, and read its label"
    table(title, ("mean", "scikit-learn's refit", "gain"), [cells])


def libraries():
    import quitefastmst

    quitefastmst.omp_set_num_threads(1)
    rows, search = dataset("embeddings").rows[:N], NearestNeighbors(algorithm="brute")
    refits = {
        "refit_by_matrix": lambda: refit_by_matrix(rows, 5),
        "scikit-learn's kneighbors, a first step only": lambda: search.fit(rows).kneighbors(rows),
        "scikit-learn's HDBSCAN": lambda: HDBSCAN(metric="cosine", copy=False).fit(rows),
        "quitefastmst, the spanning tree only": lambda: quitefastmst.mst_euclid(rows, 4),
    }
    timed = ((name, duration(seconds(refit))) for name, refit in refits.items())
    table("Exact refits, with min_samples 5", ("refit", "time"), timed)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(stream, batches, dbscan, libraries)
