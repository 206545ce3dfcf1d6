"""Arrow's arrays and tables, through pyarrow."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from dynsld._data.column import Column, Mask, coded
from dynsld._data.times import TimeForm, check_times_of_day


def is_column(arrow: Any, source: object) -> bool:
    """Is this an array, in one chunk or in many?"""
    return isinstance(source, (arrow.Array, arrow.ChunkedArray))


def table(arrow: Any, source: Any) -> list[tuple[Any, Any]] | None:
    """Return the names and columns of a table, or None for anything else."""
    if isinstance(source, arrow.RecordBatchReader):
        raise TypeError("a RecordBatchReader can be read only once: pass its read_all()")
    if not isinstance(source, (arrow.Table, arrow.RecordBatch)):
        return None
    return list(zip(source.schema.names, source.columns, strict=True))


def column(arrow: Any, source: Any) -> Column:
    """Read an array."""
    kind, types = source.type, arrow.types
    if types.is_dictionary(kind):
        return _dictionary(arrow, source)
    if types.is_boolean(kind):
        array = _in_one_chunk(arrow, source)
        return Column(_bits(array, 1), _nulls(array))
    if types.is_date64(kind):
        return column(arrow, source.cast(arrow.date32(), safe=False))
    if kind == arrow.time64("ns"):
        check_times_of_day(np.asarray(source.drop_null().cast(arrow.int64())))
    dtype = _dtype_of(types, kind)
    if dtype is None:
        items = source.to_pylist()
        # Run-end encoded arrays and unions leave their nulls out of `null_count`.
        return Column(items, np.array([x is None for x in items], bool) if None in items else None)
    array = _in_one_chunk(arrow, source)
    values = _numbers(array, dtype)
    if types.is_date32(kind):
        values = values.astype("M8[D]")
    zone = None
    if getattr(kind, "tz", None):
        zone = arrow.scalar(0, arrow.timestamp("s", kind.tz)).as_py().tzinfo
    return Column(values, _nulls(array), TimeForm("python", zone))


def _dictionary(arrow: Any, source: Any) -> Column:
    """Read a dictionary array.

    pyarrow's own way to join chunks with different dictionaries can overflow their codes, and
    disregards the order of their categories.
    """
    chunks = [chunk for chunk in getattr(source, "chunks", ()) if len(chunk)]
    if all(chunk.dictionary.equals(chunks[0].dictionary) for chunk in chunks[1:]):
        array = _in_one_chunk(arrow, source)
        codes, categories = (column(arrow, part) for part in (array.indices, array.dictionary))
        return coded(codes, categories, source.type.ordered)
    categories = column(arrow, arrow.concat_arrays([chunk.dictionary for chunk in chunks]))
    parts = [column(arrow, chunk.indices) for chunk in chunks]
    sizes = [len(chunk.dictionary) for chunk in chunks]
    return _joined(parts, categories, sizes, source.type.ordered)


def _dtype_of(types: Any, kind: Any) -> str | None:
    """Return the NumPy type that has the layout of an Arrow type, if there is one."""
    if types.is_timestamp(kind) or types.is_duration(kind):
        return f"{'M' if types.is_timestamp(kind) else 'm'}8[{kind.unit}]"
    if types.is_signed_integer(kind) or types.is_date32(kind):
        return f"i{kind.bit_width // 8}"
    if types.is_unsigned_integer(kind) or types.is_floating(kind):
        return f"{'f' if types.is_floating(kind) else 'u'}{kind.bit_width // 8}"
    return None


def _in_one_chunk(arrow: Any, source: Any) -> Any:
    if isinstance(source, arrow.Array):
        return source
    chunks = [chunk for chunk in source.chunks if len(chunk)]  # An empty one may lack its buffers.
    if len(chunks) > 1:
        return arrow.concat_arrays(chunks)
    return (chunks or source.chunks or [arrow.nulls(0, source.type)])[0]


def _numbers(array: Any, dtype: str) -> NDArray[Any]:
    """View the buffer of values. pyarrow's own conversion turns ints with nulls into floats."""
    if not len(array):
        return np.zeros(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def _nulls(array: Any) -> Mask | None:
    return ~_bits(array, 0) if array.null_count else None


def _bits(array: Any, buffer: int) -> Mask:
    if not len(array):
        return np.zeros(0, bool)
    first, skipped = divmod(array.offset, 8)
    packed = np.frombuffer(array.buffers()[buffer], np.uint8)[first:]
    return np.unpackbits(packed, count=skipped + len(array), bitorder="little")[skipped:].view(bool)


def _joined(parts: list[Column], categories: Column, sizes: list[int], ordered: bool) -> Column:
    """Join the chunks of a categorical column, each of which has its own categories.

    `parts` holds the codes of each chunk. `categories` holds the categories of all chunks, one
    chunk after another, and `sizes` says how many belong to each.
    """
    starts = np.cumsum([0, *sizes], dtype=np.int64).tolist()
    codes = np.concatenate(
        [np.asarray(part.values, np.int64) + starts[i] for i, part in enumerate(parts)]
    )
    nulls = np.concatenate([np.zeros(len(p), bool) if p.nulls is None else p.nulls for p in parts])
    codes[nulls] = 0
    column = coded(Column(codes, nulls), categories, False)
    if not ordered:
        return column
    # A category may stand in several chunks, so it is known by its first position. Each two
    # neighbours in a chunk give one step that the common order must take.
    seen: dict[object, int] = {}
    firsts = [seen.setdefault(item, i) for i, item in enumerate(categories.objects())]
    missing = categories.missing()
    present = [i for i in range(len(firsts)) if missing is None or not missing[i]]
    chunk_of = np.repeat(np.arange(len(sizes), dtype=np.intp), sizes)
    steps = {(firsts[i], firsts[j]) for i, j in pairwise(present) if chunk_of[i] == chunk_of[j]}
    order = _only_order({firsts[i] for i in present}, steps)
    if order is None:
        return attrs.evolve(column, disputed=True)
    ranks = np.zeros(len(firsts), np.int64)
    ranks[order] = np.arange(len(order), dtype=np.int64)
    in_order = categories.take(np.array(order, np.intp))
    return Column(ranks[firsts][codes], column.nulls, categories=in_order, ordered=True)


def _only_order(items: set[int], steps: set[tuple[int, int]]) -> list[int] | None:
    """Return the topological order of some items, or None if there is not exactly one."""
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(items, ()))
    for before, after in steps:
        sorter.add(after, before)
    try:
        order = list(sorter.static_order())
    except CycleError:
        return None
    return order if steps.issuperset(pairwise(order)) else None
