"""Distances listed by pair: a series whose index has two levels, or a dict with such keys."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._base.checks import at, show
from dynsld._data.doubts import warn_of_similarities
from dynsld._data.frames import labelled
from dynsld._data.graphs import Edges
from dynsld._data.grids import Floats, entries_of, floats
from dynsld._data.scalars import is_missing
from dynsld._data.spelling import are_positions, matched
from dynsld._data.triangles import Padding


def listed_pairs(source: Any) -> Edges | None:
    """Read a list of pairs by the rules of a matrix. Return None for anything else."""
    if isinstance(source, Mapping):
        pairs, values = list(source), list(source.values())
    else:
        frame = labelled(source) if tuple(getattr(source, "shape", ()))[1:] in ((), (1,)) else None
        if frame is None or not frame.is_indexed or len(frame.columns) != 1:
            return None
        if len(source.shape) == 2 and re.search("[;\t]", str(frame.names[0])):
            return None  # A file was split at its decimal commas, and pandas made an index of that.
        has_tuples = len(source.shape) == 1 and isinstance(next(iter(frame.rows), None), tuple)
        if frame.rows.nlevels != 2 and not has_tuples:
            return None
        pairs, values = list(frame.rows), frame.columns[0]
    names, u, v = _numbered(pairs)
    weights = _folded(u, v, _floats(entries_of(values), u, v), len(names))
    for i in np.flatnonzero(np.isnan(weights))[:1].tolist():
        raise ValueError(
            f"the distance of {show(pairs[i])} is NaN or null; write inf where there is no edge"
        )
    kept = weights < math.inf
    return Edges(len(names), u[kept], v[kept], weights[kept], names)


def _numbered(pairs: list[Any]) -> tuple[list[Any], NDArray[np.int64], NDArray[np.int64]]:
    """Return the names of the points, and the numbers of the two points of each pair.

    The ids ``0..n-1`` keep their numbers. Any others are numbered as they first appear.
    """
    firsts: dict[Any, int] = {}
    seconds: dict[Any, int] = {}
    codes = []
    for i, pair in enumerate(pairs):
        if not isinstance(pair, tuple) or len(pair) != 2:
            advice = (
                "from_table reads ids that take several columns"
                if isinstance(pair, tuple)
                else "a matrix in a dict of rows or columns can be passed as a pandas.DataFrame"
            )
            raise ValueError(
                f"the key {show(pair)}{at(i)} of distances is not a pair of ids; {advice}"
            )
        codes.append(firsts.setdefault(pair[0], len(firsts)))
        codes.append(seconds.setdefault(pair[1], len(seconds)))
    match = matched(list(firsts), list(seconds))
    if any(map(is_missing, match.names)):
        raise ValueError("an id in the pairs of distances is missing")
    ends = np.array(codes, np.int64)
    ends[0::2] = np.array(match.rows, np.int64)[ends[0::2]]
    ends[1::2] = np.array(match.columns, np.int64)[ends[1::2]]
    ranks = match.names if are_positions(match.names) else np.unique(ends, return_index=True)[1]
    order = np.argsort(ranks)
    ends = np.argsort(order).astype(np.int64)[ends]
    return [match.names[point] for point in order.tolist()], ends[0::2], ends[1::2]


def _floats(entries: NDArray[Any], u: NDArray[np.int64], v: NDArray[np.int64]) -> Floats:
    self_loops = u == v
    # `floats` takes an entry for one on the diagonal if its row equals its column, here -1.
    positions = np.where(self_loops, -1, np.arange(len(entries), dtype=np.intp))
    numbers = floats(entries[:, None], positions, [-1], "the distance at position {}")[:, 0]
    warn_of_similarities(numbers[self_loops], numbers[~self_loops & ~np.isnan(numbers)])
    return np.where(self_loops, math.inf, numbers)


def _folded(u: NDArray[np.int64], v: NDArray[np.int64], there: Floats, size: int) -> Floats:
    """Return the distances, with inf for each entry that only pads the opposite direction."""
    if not len(u):
        return there
    codes = u * size + v
    order = np.argsort(codes, kind="stable")
    mirrors = order[np.searchsorted(codes[order], v * size + u).clip(max=len(u) - 1)]
    has_mirror = (codes[mirrors] == v * size + u) & (u != v)
    back = np.where(has_mirror, there[mirrors], there)
    padding = Padding.among([(there[has_mirror], back[has_mirror])])
    if padding is Padding.NONE:
        return there
    folded = padding.fold(there, back)
    return np.where((folded == there) | np.isnan(folded), folded, math.inf)
