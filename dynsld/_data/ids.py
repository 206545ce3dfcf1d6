"""The ids of vertices in tables and arrays, and the ids of clusters from an earlier run."""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable
from typing import Any

import cython
import numpy as np

from dynsld._base.checks import show
from dynsld._base.constants import MAX_VERTICES
from dynsld._base.memory import Int32Array, Int64Array, scratch
from dynsld._base.parallel import Job
from dynsld._data import inputs
from dynsld._data.column import Column
from dynsld._data.doubts import warn
from dynsld._data.frames import labelled
from dynsld._data.reading import library_of, named_columns, read_column
from dynsld._data.scalars import is_null, unwrapped
from dynsld._data.spelling import number_in
from dynsld._data.text import repeated_text

if not cython.compiled:
    from dynsld._base.encodings import key_of, magnitude_of
    from dynsld._base.pool import body

_INFINITY = 0x7FF << 52  # The bits of a NaN are more.
ID_LIMIT = 2**62  # Ids from an earlier run leave room for any number of new ones.
_FLOATS = (float, np.floating)

Label = Hashable | list[Any]
"""The name of a column, or a list of names if each id is a tuple from several columns."""

Ends = Column | inputs.Column
"""One end of each row. Categorical columns and much-repeated text stay coded as categories."""


def table_ends(table: object, u: Label, v: Label) -> tuple[Ends, Ends]:
    """Return the two ends of each row."""
    us, vs = _parts(table, u), _parts(table, v)
    if len({len(part) for part in (*us, *vs)}) > 1:
        raise ValueError(
            f"the columns {show(u)} and {show(v)} have "
            + " and ".join([f"length {len(part)}" for part in (*us, *vs)])
        )
    if isinstance(u, list) and isinstance(v, list):
        for first, second in zip(us, vs, strict=False):
            both = dict.fromkeys([*first, *second])
            warn_of_respelt_ids(list(both), both.__contains__, True)
    return (
        list(zip(*us, strict=True)) if isinstance(u, list) else us[0],
        list(zip(*vs, strict=True)) if isinstance(v, list) else vs[0],
    )


def decoded(ends: Ends) -> inputs.Column:
    """Return vertices in place of their categories."""
    return inputs.column(ends, "") if isinstance(ends, Column) else ends


def warn_of_respelt_ids(new: list[Any], is_known: Callable[[object], bool], mixed: bool) -> None:
    """Warn if a new vertex is a known one in another spelling, as " a" is for "a".

    `mixed` says that the vertices may include both numbers and texts, such as 7 and "7".
    """
    for vertex in new:
        twin: object = None
        if type(vertex) is str:
            twin = vertex.strip()
            if twin is vertex or not is_known(twin):
                twin = number_in(vertex) if mixed else None
        elif mixed and type(vertex) is int and abs(vertex) < ID_LIMIT:
            twin = str(vertex)
        if twin is not None and is_known(twin):
            cure = "strip the ids" if type(twin) is type(vertex) else "read all ids as text"
            warn(f"{show(vertex)} and {show(twin)} are two vertices; if they are one, {cure}")
            return


def saved_ids(source: Any) -> tuple[list[Any], Int64Array]:
    """Return the vertices and the ids in a mapping, a series, or a frame of those two."""
    frame = labelled(source, 1)
    if frame is not None and frame.rows is not None and len(frame.columns) == 1:
        vertices, numbers = _objects(frame.rows, "the vertices"), _objects(frame.columns[0], "ids")
        items = dict(zip(vertices, numbers, strict=True))
    elif frame is None and hasattr(source, "items"):
        items = dict(source.items())
    else:
        raise TypeError(f"ids must be a mapping from vertices to ints, not {show(source)}")
    return list(items), np.array([_whole(id, vertex) for vertex, id in items.items()], np.int64)


def warn_of_unknown_ids(vertices: list[Any], is_known: Callable[[object], bool]) -> None:
    """Warn if saved ids name unknown vertices, as they do once JSON has turned keys into text."""
    unknown = [vertex for vertex in vertices if not is_known(vertex)]
    for vertex in unknown:
        twin = str(vertex) if type(vertex) is int and abs(vertex) < ID_LIMIT else number_in(vertex)
        if twin is not None and is_known(twin):
            warn(f"ids names {show(vertex)}, but the vertex is {show(twin)}; convert its keys")
            return
    if unknown and len(unknown) == len(vertices):
        warn(
            f"ids names no vertex, only {show(unknown)}, so every cluster gets a new id; "
            "its keys must be vertices, and its values their ids"
        )


def _whole(id: Any, vertex: object) -> int:
    number = id if type(id) is int else unwrapped(id)
    if isinstance(number, _FLOATS) and number.is_integer():
        if number + 1 == number:
            raise ValueError(f"the id of {show(vertex)} is {show(id)}, too large for its float")
        number = int(number)
    if is_null(number) or not hasattr(number, "__index__"):
        advice = "; leave out the vertices that had none" if is_null(number) else ""
        raise TypeError(f"the id of {show(vertex)} must be an int, not {show(id)}{advice}")
    if abs(operator.index(number)) >= ID_LIMIT:
        raise ValueError(f"the id of {show(vertex)} is {show(id)}, beyond the limit of 2**62")
    return operator.index(number)


def _parts(table: object, label: Label) -> list[Any]:
    if not isinstance(label, list):
        return [_ends(named_columns(table, (label,))[0], f"column {show(label)}")]
    if not label:
        raise ValueError("a list of columns that make an id must not be empty")
    sources = named_columns(table, tuple(label))
    return [_objects(source, f"column {show(label[i])}") for i, source in enumerate(sources)]


def _objects(source: object, name: str) -> list[Any]:
    """Return plain entries, none of them null."""
    ends = decoded(_ends(source, name))
    if not isinstance(ends, list):
        return list(ends.tolist())
    for row, entry in enumerate(ends):
        if type(entry) is not str and type(entry) is not int and is_null(entry):
            raise ValueError(f"{name} at position {row} is null")
    return ends


def _ends(source: object, name: str) -> Ends:
    column = repeated_text(source, name)
    if column is None and library_of(source) is not None:
        column = read_column(source, name, ranked=False)
        if column is not None and isinstance(column.values, list):
            _refuse_none(column.whole(name).values, name)
    if column is not None and column.categories is not None:
        return column.whole(name)
    return inputs.column(source if column is None else column, name)


def _refuse_none(ids: Any, name: str) -> None:
    """In a frame, None is a missing id, because pandas 2 keeps text in columns of dtype object."""
    for row, vertex in enumerate(ids):
        if vertex is None:
            raise ValueError(f"{name} at position {row} is null")


def numbered_edges(
    u: Any, v: Any, weight: Any, limit: int
) -> tuple[Int32Array, Int32Array, Int64Array, int]:
    """Read edges whose ends are whole numbers below `limit`.

    Return the two ends, the keys of the weights, and the least limit that would do.
    """
    if _is_plain(u, "i") and _is_plain(v, "i") and _is_plain(weight, "f"):
        if len(u) == len(v) == len(weight) <= MAX_VERTICES:
            copy = _EdgeCopy(u, v, weight)
            needed = int(np.asarray(copy.needed).max())
            if needed <= limit:
                return np.asarray(copy.a), np.asarray(copy.b), np.asarray(copy.key), needed
    us, vs = inputs.columns(u, v)  # This way reads any column, and names any fault.
    a, b = inputs.ids(us, "u", limit), inputs.ids(vs, "v", limit)
    needed = int(max(a.max(initial=-1), b.max(initial=-1))) + 1
    return a, b, inputs.keys(weight, len(a), "weight", True), needed


def _is_plain(values: Any, kind: str) -> bool:
    is_flat = type(values) is np.ndarray and values.ndim == 1
    return is_flat and values.dtype.kind == kind and values.itemsize <= 8


class _EdgeCopy(Job):
    """Copies and checks arrays on threads. Each entry is read once, as its owner may change it.

    Each lane leaves in `needed` how many vertices its edges need. If an entry is negative, too
    large or NaN, that is more than there can be.
    """

    def __init__(self, u: Any, v: Any, weight: Any) -> None:
        Job.__init__(self)
        self.u, self.v = [np.require(end, np.int64, ["C", "A"]).data for end in (u, v)]
        self.bits = np.require(weight, np.float64, ["C", "A"]).view(np.int64).data
        self.a, self.b, self.key = scratch(len(u)), scratch(len(u)), np.empty(len(u), np.int64).data
        self.needed = scratch(self.lanes(len(u) >> 3))
        self.for_ranges(body(self.copy), 0, len(u), len(self.needed))

    def copy(self, start: int, stop: int, lane: int) -> None:
        highest, sound = -1, True
        for i in range(start, stop):
            u, v, bits = self.u[i], self.v[i], self.bits[i]
            self.a[i], self.b[i] = u & (MAX_VERTICES - 1), v & (MAX_VERTICES - 1)
            sound &= (self.a[i] == u) & (self.b[i] == v) & (magnitude_of(bits) <= _INFINITY)
            highest = max(highest, self.a[i], self.b[i])
            self.key[i] = key_of(bits)
        self.needed[lane] = (highest if sound else MAX_VERTICES) + 1
