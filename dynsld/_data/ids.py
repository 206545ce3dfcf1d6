"""The ids of vertices in a table, and the ids of clusters that an earlier run has saved."""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable
from typing import Any

import cython
import numpy as np

from dynsld._base.constants import MAX_VERTICES
from dynsld._base.memory import Int32Array, Int64Array, scratch
from dynsld._base.messages import show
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


ID_LIMIT = 2**62  # Ids from an earlier run leave room for any number of new ones.
_FLOATS = (float, np.floating)

Label = Hashable | list[Any]
"""The name of a column, or a list of those whose entries make a tuple."""

Ends = Column | inputs.Column
"""Vertices, as categories if they have some or can well do with some."""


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
            doubt_ids(list(both), both.__contains__, True)
    return (
        list(zip(*us, strict=True)) if isinstance(u, list) else us[0],
        list(zip(*vs, strict=True)) if isinstance(v, list) else vs[0],
    )


def decoded(ends: Ends) -> inputs.Column:
    """Return vertices in place of their categories."""
    return inputs.column(ends, "") if isinstance(ends, Column) else ends


def doubt_ids(new: list[Any], is_known: Callable[[object], bool], mixed: bool) -> None:
    """Warn if a new vertex is another one, spelt otherwise. Numbers and texts may be `mixed`."""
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


def doubt_saved(vertices: list[Any], is_known: Callable[[object], bool]) -> None:
    """Warn if the ids of an earlier run miss the vertices, as when JSON has made text of them."""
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
        way_out = "; leave out the vertices that had none" if is_null(number) else ""
        raise TypeError(f"the id of {show(vertex)} must be an int, not {show(id)}{way_out}")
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
    """In a frame None is a missing id: pandas 2 keeps text in columns of any objects."""
    for row, vertex in enumerate(ids):
        if vertex is None:
            raise ValueError(f"{name} at position {row} is null")


# The edges of a build, between vertices that are whole numbers from 0.

_INFINITY = 0x7FF << 52  # The bits of a NaN are more.


def numbered_edges(
    u: Any, v: Any, weight: Any, limit: int
) -> tuple[Int32Array, Int32Array, Int64Array, int]:
    """Return the two ends, which are below `limit`, the keys, and the least limit that would do."""
    if _is_plain(u, "i") and _is_plain(v, "i") and _is_plain(weight, "f"):
        if len(u) == len(v) == len(weight) <= MAX_VERTICES:
            copy = _Copy(u, v, weight)
            needed = copy.run()
            if needed <= limit:
                return np.asarray(copy.a), np.asarray(copy.b), np.asarray(copy.key), needed
    # This reads all else, and names any fault.
    us, vs = inputs.columns(u, v)
    a, b = inputs.ids(us, "u", limit), inputs.ids(vs, "v", limit)
    needed = int(max(a.max(initial=-1), b.max(initial=-1))) + 1
    return a, b, inputs.keys(weight, len(us), "weight", True), needed


def _is_plain(values: Any, kind: str) -> bool:
    if type(values) is not np.ndarray:
        return False
    return values.ndim == 1 and values.dtype.kind == kind and values.itemsize <= 8


class _Copy(Job):
    """Copies and checks arrays on threads. Each entry is read once, as its owner may change it."""

    def __init__(self, u: Any, v: Any, weight: Any) -> None:
        Job.__init__(self)
        self.u, self.v = [np.require(end, np.int64, ["C", "A"]).data for end in (u, v)]
        self.bits = np.require(weight, np.float64, ["C", "A"]).view(np.int64).data
        self.a, self.b, self.key = scratch(len(u)), scratch(len(u)), np.empty(len(u), np.int64).data
        self.needed = scratch(self.lanes(len(u) >> 3))

    def run(self) -> int:
        """Return how many vertices are needed: more than there can be, if any entry is bad."""
        self.spread(0, len(self.a), len(self.needed))
        return int(np.asarray(self.needed).max())

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        self.needed[lane] = self.copy(start, stop)

    def copy(self, start: int, stop: int) -> int:
        highest, sound = -1, True
        for i in range(start, stop):
            u, v, bits = self.u[i], self.v[i], self.bits[i]
            self.a[i], self.b[i] = u & (MAX_VERTICES - 1), v & (MAX_VERTICES - 1)
            sound &= (self.a[i] == u) & (self.b[i] == v) & (magnitude_of(bits) <= _INFINITY)
            highest = max(highest, self.a[i], self.b[i])
            self.key[i] = key_of(bits)
        return (highest if sound else MAX_VERTICES) + 1
