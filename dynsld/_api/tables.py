"""Fills a new core from a table of rows or a matrix of distances. Each function is a whole call."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._api.core import Core
from dynsld._api.vertices import VertexTable
from dynsld._base.constants import MAX_EDGES, NONE
from dynsld._base.keys import float_keys
from dynsld._base.memory import Int32Array, Int64Array, int32s, pick, uint8s
from dynsld._base.messages import show
from dynsld._data import Column, inputs, library_of, named_columns, read_column, repeated_text
from dynsld._data.matrices import Distances
from dynsld._spanning.boruvka import Boruvka
from dynsld._spanning.slink import Slink


def fill_from_table(core: Core, table: object, names: tuple[Hashable, ...]) -> None:
    """Take the rows of three named columns; a forest takes those that span."""
    u, v, weight = named_columns(table, names)
    titles = [f"column {show(name)}" for name in names]
    us, vs = _ends(u, titles[0]), _ends(v, titles[1])
    if len(us) != len(vs):
        raise ValueError(f"{titles[0]} has length {len(us)}, but {titles[1]} has {len(vs)}")
    keys = inputs.keys(weight, len(us), titles[2], True)
    with core:
        if isinstance(us, Column) and isinstance(vs, Column):
            a, b = _place_categories(core.table, us, vs)
        else:
            a, b = core.table.place_pairs(_decoded(us), _decoded(vs))
        del us, vs  # Most of their strings can go now.
        if core.engine is core.forest:
            kept = _spanning_rows(a, b, keys, core.table.used)
        else:
            kept = _lightest_rows(a, b, keys, core.table.used)
        if not kept.all():
            a, b, keys = a[kept], b[kept], keys[kept]
        core.link_slots(a, b, keys)


def fill_from_distances(core: Core, source: object, names: object) -> None:
    """Take the pairs at a distance below infinity; a forest takes those that span."""
    matrix = Distances(source)
    names = matrix.names if names is None else names
    with core:
        if names is None:
            core.table.fill(matrix.size)
        else:
            _place_names(core.table, inputs.column(names, "names"), matrix)
        a, b, weights = _spanning_pairs(matrix) if core.engine is core.forest else _pairs(matrix)
        core.link_slots(a, b, float_keys(weights))


def _ends(source: object, name: str) -> Column | inputs.Column:
    """Return some vertices, as categories if they have some or can well do with some."""
    column = repeated_text(source, name)
    if column is None and library_of(source) is not None:
        column = read_column(source, name, ranked=False)
        if column is not None and isinstance(column.values, list):
            _refuse_none(column.whole(name).values, name)
    if column is not None and column.categories is not None:
        return column.whole(name)
    return inputs.column(source if column is None else column, name)


def _refuse_none(ids: Any, name: str) -> None:
    """In a frame None is a missing id: pandas 2 keeps text in columns of any objects."""
    for row, vertex in enumerate(ids):
        if vertex is None:
            raise ValueError(f"{name} at position {row} is null")


def _decoded(ends: Column | inputs.Column) -> inputs.Column:
    return inputs.column(ends, "") if isinstance(ends, Column) else ends


def _place_categories(table: VertexTable, us: Column, vs: Column) -> tuple[Int32Array, Int32Array]:
    """Do as `place_pairs` does, with one lookup for each category that occurs."""
    assert us.categories is not None and vs.categories is not None
    names = us.categories.objects() + vs.categories.objects()
    a, b = np.array(us.values, np.int32), np.array(vs.values, np.int32)
    b += len(us.categories)
    u, v, seen = a.data, b.data, uint8s(len(names))
    order: list[int] = []  # The categories, as they first appear.
    for row in range(len(u)):
        for side in range(2):
            code = v[row] if side else u[row]
            if not seen[code]:
                seen[code] = 1
                order.append(code)
    slots = np.zeros(len(names), np.int32)
    slots[order] = table.place_many([names[i] for i in order], True)
    return pick(slots, a), pick(slots, b)


def _spanning_rows(a: Int32Array, b: Int32Array, keys: Int64Array, count: int) -> NDArray[np.bool_]:
    trees = Boruvka(count)
    trees.load([(a, b, keys, np.arange(len(keys), dtype=np.int64))])
    trees.grow()
    return trees.chosen()


def _lightest_rows(a: Int32Array, b: Int32Array, keys: Int64Array, count: int) -> NDArray[np.bool_]:
    """Return which rows are the first of the lightest for their two ends, and are no loops."""
    low, high, key = np.minimum(a, b).data, np.maximum(a, b).data, keys.data
    rows, kept = _grouped(np.asarray(low), count).data, uint8s(len(keys))
    best = np.full(count, NONE, np.int32).data  # By higher end: the last row that was kept.
    for i in range(len(rows)):
        row = rows[i]
        rival = best[high[row]]
        is_repeat = rival != NONE and low[rival] == low[row]
        if low[row] != high[row] and not (is_repeat and key[rival] <= key[row]):
            if is_repeat:
                kept[rival] = 0
            best[high[row]], kept[row] = row, 1
    return np.asarray(kept).view(np.bool_)


def _grouped(vertices: Int32Array, count: int) -> Int32Array:
    """Return the positions of some slots, by a stable counting sort."""
    vertex, rows = vertices.data, int32s(len(vertices))
    stop = np.bincount(vertices.astype(np.intp), minlength=count).cumsum(dtype=np.int32).data
    for row in range(len(vertex) - 1, -1, -1):
        stop[vertex[row]] -= 1
        rows[stop[vertex[row]]] = row
    return np.asarray(rows)


def _place_names(table: VertexTable, names: inputs.Column, matrix: Distances) -> None:
    # An empty condensed matrix stands for one point or for none.
    if len(names) != matrix.size and (len(names) or matrix.array.shape != (0,)):
        raise ValueError(f"there are {len(names)} names for {matrix.size} points")
    slots = table.place_many(names, True)
    for i in np.flatnonzero(slots != np.arange(len(slots), dtype=np.int32))[:1].tolist():
        raise ValueError(f"the name {show(names[i])} at position {i} is repeated")


def _spanning_pairs(matrix: Distances) -> tuple[Int32Array, Int32Array, NDArray[np.float64]]:
    tree = Slink(matrix.size)
    for point, distances in matrix.rows():
        tree.add(point, distances)
    return tree.edges()


def _pairs(matrix: Distances) -> tuple[Int32Array, Int32Array, NDArray[np.float64]]:
    """Return all the edges, in the order of their ends."""
    highs: list[Any] = [np.zeros(0, np.int32)]
    weights: list[Any] = [np.zeros(0)]
    counts, total = np.zeros(matrix.size, np.intp), 0
    for point, distances in matrix.rows():
        others = np.flatnonzero(distances < math.inf)
        highs.append((others + (point + 1)).astype(np.int32))
        weights.append(distances[others])
        counts[point] = len(others)
        total += len(others)
        if total > MAX_EDGES:
            raise ValueError(
                f"the matrix has more edges than the limit of {MAX_EDGES}; "
                "DynSLD.from_distances keeps only those that span"
            )
    lows = np.repeat(np.arange(matrix.size, dtype=np.int32), counts)
    return lows, np.concatenate(highs[::-1]), np.concatenate(weights[::-1])
