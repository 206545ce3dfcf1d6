"""Fills a new core from what a constructor was given: arrays, a table, a matrix or a pickle.

The readers in `dynsld._data` turn the input into columns. The functions here make the vertices,
choose the rows that become edges, and link those as one batch.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsld._api.core import Core
from dynsld._api.vertices import VertexTable
from dynsld._base.checks import show
from dynsld._base.constants import MAX_EDGES, MAX_VERTICES
from dynsld._base.keys import float_keys
from dynsld._base.memory import Int32Array, Int64Array, pick
from dynsld._data import Column, ids, inputs, is_array, named_columns, warn
from dynsld._data.doubts import warn_of_heavy_self_loops
from dynsld._data.graphs import Edges
from dynsld._data.ids import numbered_edges
from dynsld._data.matrices import Distances
from dynsld._data.pairs import listed_pairs
from dynsld._data.triples import triples
from dynsld._graph.graph import lightest_rows, spanning_rows
from dynsld._spanning.minimum import Slink

_INFINITE_KEY = float_keys(np.array([math.inf]))[0]


def fill_from_arrays(core: Core, u: object, v: object, weight: object, n: object) -> None:
    """Give a new core the vertices ``0:n`` and some edges."""
    limit = MAX_VERTICES if n is None else inputs.vertex_count(n)
    a, b, keys, needed = numbered_edges(u, v, weight, limit)
    with core:
        core.table.fill(needed if n is None else limit)
        core.link_slots(a, b, keys)


def fill_from_triples(core: Core, edges: object, vertices: object) -> None:
    """Take some lone vertices, and then link each ``(u, v, weight)``."""
    with core:
        core.table.look_up_many(inputs.unordered_column(vertices, "vertices"), True)
        u, v, weight = triples(edges)
        us, vs = inputs.columns(u, v)
        is_empty_id_meant = core.table.holds("") or not is_array(edges)
        core.link_columns(us, vs, inputs.keys(weight, len(us), "weight", True))
        if not is_empty_id_meant:
            _warn_of_empty_id(core.table)


def fill_from_table(
    core: Core, table: object, u: ids.Label, v: ids.Label, weight: Hashable, vertices: object
) -> None:
    """Take some lone vertices, and then the rows of some named columns."""
    us, vs = ids.table_ends(table, u, v)
    keys = inputs.keys(named_columns(table, (weight,))[0], len(us), f"column {show(weight)}", True)
    lone = inputs.unordered_column(vertices, "vertices")
    with core:
        core.table.look_up_many(lone, True)
        is_empty_id_meant = core.table.holds("")
        if isinstance(us, Column) and isinstance(vs, Column):
            a, b = _place_categories(core.table, us, vs)
        else:
            a, b = core.table.look_up_pairs(ids.decoded(us), ids.decoded(vs))
        if not is_empty_id_meant:
            _warn_of_empty_id(core.table)
        del us, vs  # Most of their strings can go now.
        _link_rows(core, a, b, keys)


def fill_from_edges(core: Core, edges: Edges, names: object, as_rows: bool) -> None:
    """Link edges between numbered points. With `as_rows`, drop those that `from_table` would."""
    a, b = edges.u.astype(np.int32), edges.v.astype(np.int32)
    keys = inputs.keys(edges.weights, len(a), "weight", True)
    given = None if names is None else inputs.column(names, "names")
    with core:
        _place_points(core.table, inputs.vertex_count(edges.size), given, edges.names)
        if as_rows:
            _link_rows(core, a, b, keys)
        else:
            core.link_slots(a, b, keys)


def fill_from_distances(core: Core, source: object, names: object) -> None:
    """Take the pairs at a distance below infinity. A forest takes only those that span."""
    pairs = listed_pairs(source)
    if pairs is not None:
        fill_from_edges(core, pairs, names, True)
        return
    given = None if names is None else inputs.column(names, "names")
    matrix = Distances(source, None if given is None else len(given))
    with core:
        _place_points(core.table, matrix.size, given, matrix.names)
        a, b, weights = _spanning_pairs(matrix) if core.engine is core.forest else _pairs(matrix)
        core.link_slots(a, b, float_keys(weights))


def fill_from_pickle(core: Core, state: dict[str, Any]) -> None:
    """Take the vertices and edges that `Clustering._pickled_fields` has listed."""
    vertices = state["vertices"]
    ends = np.frombuffer(state["ends"], "<i4").reshape(-1, 2)
    us, vs = inputs.columns(ends[:, 0], ends[:, 1])
    keys = inputs.keys(np.frombuffer(state["weights"], "<f8"), len(us), "weight", True)
    with core:
        if isinstance(vertices, list):
            core.table.restore(list(vertices))
        else:
            core.table.fill(inputs.vertex_count(vertices))
        count = core.table.count
        core.link_slots(inputs.ids(us, "u", count), inputs.ids(vs, "v", count), keys)


def _warn_of_empty_id(table: VertexTable) -> None:
    """Some readers give an empty text for an empty cell, and it would join all such rows."""
    if table.holds(""):
        warn("the id '' is read as a vertex; drop the rows that lack an id, or list it in vertices")


def _link_rows(core: Core, a: Int32Array, b: Int32Array, keys: Int64Array) -> None:
    """Link the lightest row of each pair. A forest takes only the rows that span."""
    self_loops = a == b
    if self_loops.any():
        warn_of_heavy_self_loops(keys[self_loops & (keys < _INFINITE_KEY)], keys[~self_loops])
    choose = spanning_rows if core.engine is core.forest else lightest_rows
    kept = choose(a, b, keys, core.table.used)
    if not kept.all():
        a, b, keys = a[kept], b[kept], keys[kept]
    core.link_slots(a, b, keys)


def _place_categories(table: VertexTable, us: Column, vs: Column) -> tuple[Int32Array, Int32Array]:
    """Do as `look_up_pairs` does, with one lookup for each category that occurs."""
    assert us.categories is not None and vs.categories is not None
    names = us.categories.objects() + vs.categories.objects()
    a, b = np.array(us.values, np.int32), np.array(vs.values, np.int32)
    b += len(us.categories)
    # Vertices are created in the order in which they first appear, with u before v in each row.
    first = np.full(len(names), 2 * len(a), np.int64)
    for side, codes in enumerate((a, b)):
        np.minimum.at(first, codes.astype(np.intp), np.arange(side, 2 * len(a), 2, dtype=np.int64))
    order = np.argsort(first)[: np.count_nonzero(first < 2 * len(a))].tolist()
    slots, count = np.zeros(len(names), np.int32), table.count
    slots[order] = table.look_up_many([names[i] for i in order], True)
    table.check_spellings(count)
    return pick(slots, a), pick(slots, b)


def _place_points(
    table: VertexTable, size: int, given: inputs.Column | None, labels: list[Any] | None
) -> None:
    """Make the vertices: the names that the user has `given`, the data's `labels`, or numbers."""
    names = labels if given is None else given
    if names is None:
        table.fill(size)
        return
    if len(names) != size:
        raise ValueError(f"there are {len(names)} names for {size} points")
    slots = table.look_up_many(names, True)
    for i in np.flatnonzero(slots != np.arange(len(slots), dtype=np.int32))[:1].tolist():
        raise ValueError(f"the name {show(names[i])} at position {i} is repeated")
    if given is not None and labels is not None and labels != list(range(size)):
        label_slots = table.look_up_many(labels, False)
        if np.array_equal(np.sort(label_slots), slots) and (label_slots != slots).any():
            warn(
                "names lists the labels of distances in another order, and renames the points by "
                "position; leave it out to go by label"
            )


def _spanning_pairs(matrix: Distances) -> tuple[Int32Array, Int32Array, NDArray[np.float64]]:
    """Return the edges of the minimum spanning forest, with only one row in memory at a time."""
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
