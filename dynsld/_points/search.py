"""Finds the sites within the radius of some points.

The sites lie in a few static runs, each several times as large as the next, and a short tail that
is scanned. So a site is indexed O(log n) times. A dead one drops out when its run is next built.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from dynsld._base.floats import FloatArray
from dynsld._base.memory import Int32Array, pick
from dynsld._base.parallel import thread_count
from dynsld._points.limits import check_pairs, most_pairs
from dynsld._points.metrics import Metric, Pairs
from dynsld._points.runs import Run, TreeRun, candidates, kd_tree, run_maker
from dynsld._points.sites import Sites

_Task = tuple[Run, Run]

_NO_IDS = np.zeros(0, np.int32)
_GROWTH = 8  # from one run to the next
_SCANNED = 16384  # The coordinates that a scan reads in the time that it takes to ask a run.
_PART = 2048  # A batch is cut into parts of at least this size, for threads to share,
_PARTS = 8  # but into no more than these.
_SAMPLED = 64  # One in so many new points is tried out, if their pairs might not fit.


class Search:
    """`state` is the runs, and the site at which the tail begins. It changes in one step."""

    def __init__(self, metric: Metric, sites: Sites) -> None:
        self.metric, self.sites = metric, sites
        self.state: tuple[list[Run], int] = [], 0
        self.make: Callable[[Int32Array, FloatArray], Run] | None = None
        self.proposed = 0

    def near(self, points: FloatArray) -> Pairs:
        """Return the sorted pairs of a row and a site."""
        runs = self.runs(self.sites.count, len(points))
        if len(points) == 1:
            return self.around(points, 0, runs)
        asking = self.run(np.arange(len(points), dtype=np.int32), points)
        return _sorted([pairs for run in runs for pairs in self.meet(points, asking, run)])

    def new_pairs(self, start: int, held: int, workers: int) -> Pairs:
        """Return the sorted pairs of a site from `start` on and an older one, if they fit."""
        rows, count = self.sites.rows, self.sites.count - start
        old = self.runs(start, count)
        if count == 1:
            return self.around(rows, start, old)
        parts = self.parts(start)
        if count > _SAMPLED and held + count * self.sites.count > most_pairs():
            check_pairs(self.sample(start, old, parts), count, held, self.metric.radius)
        tasks = [(a, b) for i, a in enumerate(parts) for b in old + parts[: i + 1]]
        threads = 1 if len(parts) == 1 else thread_count(workers)
        found = _map(lambda task: list(self.meet(rows, *task)), tasks, threads)
        return _sorted([pairs for batches in found for pairs in batches])

    def around(self, rows: FloatArray, row: int, runs: list[Run]) -> Pairs:
        """Return the sorted pairs of one row, in fewer calls than `meet` needs."""
        single = self.run(np.array([row], np.int32), rows)
        vs = np.concatenate([_NO_IDS, *(run.around(single) for run in runs)])
        vs.sort()
        self.proposed += len(vs)
        return self.metric.within(
            rows, single.ids.repeat(len(vs)), self.sites.rows, vs, self.sites.live
        )

    def meet(self, rows: FloatArray, a: Run, b: Run) -> Iterator[Pairs]:
        """Give the pairs between two runs, of which the first may be of other rows than ours."""
        for i, j in candidates(a, b):
            us, vs = a.ids[i], b.ids[j]
            if rows is self.sites.rows:
                us, vs = np.maximum(us, vs), np.minimum(us, vs)
            self.proposed += len(us)
            yield self.metric.within(rows, us, self.sites.rows, vs, self.sites.live)

    def run(self, ids: Int32Array, rows: FloatArray) -> Run:
        return Run(ids) if self.make is None else self.make(ids, rows)

    def runs(self, stop: int, queries: int) -> list[Run]:
        """Return runs that hold the live sites below `stop`, for so many queries."""
        if self.make is None and self.sites.count:
            self.make = run_maker(self.metric, self.sites.rows[0].copy())
        runs, indexed = self.state
        ids = np.arange(indexed, stop, dtype=np.int32)
        if self.make is None or len(ids) * queries * (self.sites.width + 6) <= _SCANNED:
            return [*runs, Run(ids)] if len(ids) else runs
        runs = runs.copy()
        while runs and len(runs[-1].ids) < _GROWTH * len(ids):
            ids = np.concatenate([runs.pop().ids, ids])
        ids = ids[pick(np.asarray(self.sites.live), ids) != 0]
        if len(ids):
            runs.append(self.make(ids, self.sites.rows))
        self.state = runs, stop
        return runs

    def parts(self, start: int) -> list[Run]:
        """Return runs of the sites from `start` on. Trees get regions, so that few pairs cross."""
        rows, ids = self.sites.rows, np.arange(start, self.sites.count, dtype=np.int32)
        count = 1 if self.make is None else min(len(ids) // _PART, _PARTS)
        if count <= 1:
            return [self.run(ids, rows)]
        if isinstance(self.run(ids[:1], rows), TreeRun):
            ids = ids[kd_tree(pick(rows, ids), len(ids) // (4 * count)).indices]
        return [self.run(part, rows) for part in np.array_split(ids, count)]

    def sample(self, start: int, old: list[Run], parts: list[Run]) -> Iterator[FloatArray]:
        """Give, for growing groups of random new sites, the share of each in the new pairs."""
        count = self.sites.count - start
        chosen = start + np.random.default_rng(0).choice(count, count // _SAMPLED, replace=False)
        points = self.sites.rows[chosen]
        for group in np.split(points, [4**k for k in range(1, int(math.log(len(points), 4)) + 1)]):
            if len(group):
                asking = self.run(np.arange(len(group), dtype=np.int32), group)
                shares = np.full(len(group), -0.5, np.float64)  # Each will meet itself.
                for run in old + parts:
                    for codes, _ in self.meet(group, asking, run):
                        met = np.bincount((codes >> 32).astype(np.intp), minlength=len(group))
                        shares += met if run in old else met / 2
                yield shares


def _map(
    work: Callable[[_Task], list[Pairs]], tasks: list[_Task], threads: int
) -> list[list[Pairs]]:
    if threads > 1:
        # If a thread cannot start, this one does it all.
        with suppress(RuntimeError), ThreadPoolExecutor(threads) as pool:
            return list(pool.map(work, tasks))
    return list(map(work, tasks))


def _sorted(batches: list[Pairs]) -> Pairs:
    """The order decides ties later on, so it must not depend on runs or threads."""
    if not batches:
        return np.zeros(0, np.int64), np.zeros(0)
    codes = np.concatenate([batch[0] for batch in batches])
    order = codes.argsort()
    return codes[order], np.concatenate([batch[1] for batch in batches])[order]
