"""Static sets of points that propose pairs: all within the radius, and perhaps a few more."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._base.floats import FloatArray
from dynsld._base.memory import Int32Array
from dynsld._points.metrics import Metric
from dynsld._points.sites import digests

Candidates = Iterator[tuple[NDArray[Any], NDArray[Any]]]
"""Positions in one run and in another, in batches of a bounded size where most may be far."""

TREE_DIMENSIONS = 16  # Above this, a matrix product beats a k-d tree.
_TILE = 1 << 20  # pairs that are looked at together
_SLACK = 1e-9  # Far more than the rounding of any distance.


class Run:
    """Some rows of an array, known by their `ids`. This plainest kind proposes every pair."""

    def __init__(self, ids: Int32Array) -> None:
        self.ids = ids

    def meet(self, other: Any) -> Candidates:
        """Propose pairs with a run of the same kind."""
        width = len(other.ids)
        step = max(_TILE // max(width, 1), 1)
        for start in range(0, len(self.ids), step):
            rows = np.arange(start, min(start + step, len(self.ids)), dtype=np.intp)
            yield rows.repeat(width), np.tile(np.arange(width, dtype=np.intp), len(rows))

    def meet_itself(self) -> Candidates:
        """Propose pairs within the run, each once."""
        for rows, columns in self.meet(self):
            below = columns < rows
            yield rows[below], columns[below]

    def around(self, single: Any) -> Int32Array:
        """Propose ids for a run of one point, which is of this kind unless this is the plainest."""
        if type(self) is Run:
            return self.ids
        found: NDArray[np.intp] = np.concatenate([columns for _, columns in single.meet(self)])
        return self.ids[found]


class TreeRun(Run):
    """One of SciPy's k-d trees."""

    def __init__(self, ids: Int32Array, points: FloatArray, reach: float, power: int) -> None:
        self.ids, self.points, self.reach, self.power = ids, points, reach, power

    @cached_property
    def tree(self) -> Any:
        """A point that only asks needs none."""
        return kd_tree(self.points, 32 if self.points.shape[1] < 6 else 96)

    def around(self, single: TreeRun) -> Int32Array:
        found: list[int] = self.tree.query_ball_point(single.points[0], self.reach, self.power)
        return self.ids.take(found)

    def meet(self, other: TreeRun) -> Candidates:
        found = self.tree.sparse_distance_matrix(other.tree, self.reach, self.power, "ndarray")
        yield found["i"], found["j"]

    def meet_itself(self) -> Candidates:
        found = self.tree.query_pairs(self.reach, self.power, output_type="ndarray")
        yield found[:, 0], found[:, 1]


class ProductRun(Run):
    """Two points are within `reach` if x·y ≥ (|x|² + |y|² - reach²) / 2.

    That loses digits far from the origin, so the lengths are cut by the most that rounding can do.
    """

    def __init__(self, ids: Int32Array, points: NDArray[Any], reach: float) -> None:
        self.ids, self.points, self.reach = ids, points, reach
        doubt = (points.shape[1] + 16) * float(np.finfo(points.dtype).eps)
        self.halves = np.einsum("ij,ij->i", points, points) * ((1 - doubt) / 2)

    def meet(self, other: ProductRun) -> Candidates:
        height = min(len(self.ids), math.isqrt(_TILE))
        width = _TILE // height
        for top in range(0, len(self.ids), height):
            floors = self.halves[top : top + height, None] - self.reach * self.reach / 2
            for left in range(0, len(other.ids), width):
                tile = self.points[top : top + height] @ other.points[left : left + width].T
                tile -= other.halves[left : left + width]
                rows, columns = np.divmod(np.flatnonzero(tile >= floors), tile.shape[1])
                yield rows + top, columns + left


class BlockRun(Run):
    """Two points that differ in fewer coordinates than there are blocks agree in a whole block."""

    def __init__(self, ids: Int32Array, points: FloatArray, blocks: int) -> None:
        keys = digests(points, blocks)
        order = np.argsort(keys)
        self.ids, self.keys, self.owners = ids, keys[order], order // blocks

    def meet(self, other: BlockRun) -> Candidates:
        starts = np.searchsorted(other.keys, self.keys)
        counts = np.searchsorted(other.keys, self.keys, "right") - starts
        total = int(counts.sum())
        if total > min(len(self.ids) * len(other.ids) // 4, 16 * _TILE):
            yield from super().meet(other)
            return
        shifts = starts + counts - counts.cumsum()
        places = np.arange(total, dtype=np.intp) + shifts.repeat(counts)
        pairs = np.sort(self.owners.repeat(counts) * len(other.ids) + other.owners[places])
        pairs = pairs[np.diff(pairs, prepend=-1) != 0]
        yield pairs // len(other.ids), pairs % len(other.ids)


def candidates(a: Run, b: Run) -> Candidates:
    """Propose pairs between any two runs, or within one."""
    if a is b:
        return a.meet_itself()
    return a.meet(b) if type(a) is type(b) else Run.meet(a, b)


def run_maker(metric: Metric, origin: FloatArray) -> Callable[[Int32Array, FloatArray], Run] | None:
    """Return what makes runs of some rows, for points like `origin`; None if nothing helps."""
    name, radius, width = metric.given, metric.radius, len(origin)
    if name == "hamming" and radius + _SLACK < 1:
        blocks = int((radius + _SLACK) * width) + 1
        return lambda ids, rows: BlockRun(ids, rows.take(ids, 0), blocks)
    if not isinstance(name, str) or name == "hamming":
        return None
    embed, reach = _EMBEDDINGS[name](radius + _SLACK * radius)
    if width <= TREE_DIMENSIONS or name == "manhattan":
        power = 1 if name == "manhattan" else 2
        return lambda ids, rows: TreeRun(ids, embed(rows.take(ids, 0)), reach, power)
    if name == "cosine":
        return lambda ids, rows: ProductRun(ids, embed(rows.take(ids, 0)).astype(np.float32), reach)
    return lambda ids, rows: ProductRun(ids, rows.take(ids, 0) - origin, reach)


def kd_tree(points: FloatArray, leaf_size: int) -> Any:
    """Build SciPy's tree in its quickest way."""
    return scipy_spatial().cKDTree(points, leaf_size, balanced_tree=False)


def scipy_spatial() -> Any:
    """Import the module, or say how to get it."""
    try:
        import scipy.spatial  # On Python 3.10, `import_module` can swallow a Ctrl-C each time.
    except ImportError as error:
        message = "PointSLD needs SciPy, which is the extra 'points': run `pip install scipy`"
        raise ImportError(message, name="scipy") from error
    return scipy.spatial


def _directions(points: FloatArray) -> FloatArray:
    units: FloatArray = points / np.sqrt(np.einsum("ij,ij->i", points, points))[:, None]
    return units


def _on_the_sphere(places: FloatArray) -> FloatArray:
    (north, east), (across, ahead) = np.sin(places).T, np.cos(places).T
    return np.column_stack([across * ahead, across * east, north])


# For each metric, from a radius: a map into a flat space, and the distance that it becomes there.
_EMBEDDINGS: dict[str, Callable[[float], tuple[Callable[[FloatArray], FloatArray], float]]] = {
    "euclidean": lambda radius: (np.asarray, radius),
    "manhattan": lambda radius: (np.asarray, radius),
    "cosine": lambda radius: (_directions, math.sqrt(2 * min(radius, 2) + _SLACK)),
    "haversine": lambda radius: (_on_the_sphere, 2 * math.sin(min(radius, math.pi) / 2) + _SLACK),
}
