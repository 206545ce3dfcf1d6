"""Finds the library to which a column or a table belongs, and passes it to the right reader."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sized
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import numpy as np

from dynsld._base.checks import show
from dynsld._base.constants import MAX_ITEMS
from dynsld._data import from_arrow, from_numpy, from_pandas, from_polars
from dynsld._data.column import Column
from dynsld._data.libraries import imported

_READERS = {"pandas": from_pandas, "polars": from_polars, "pyarrow": from_arrow}
_PLAIN = frozenset({list, tuple, range, str, bytes, int, float, dict})


def read_column(
    source: Any, name: str, *, arrays: bool = True, ranked: bool = True
) -> Column | None:
    """Read an array, a series or a table of one column. Return None for anything else.

    If `arrays` is False, NumPy's arrays and objects that only convert to them give None too.
    `ranked` says that the entries will be compared, so ordered categories must have one order.
    """
    if type(source) in _PLAIN:
        return None
    if not isinstance(source, np.ndarray):
        source = native(source)
        columns = table_columns(source)
        if columns is not None:
            source = _only_column(columns, name)
        library = library_of(source)
        if library is not None:
            column = read_known(library, source, name)
            if ranked and column.disputed:
                raise ValueError(
                    f"the chunks of {name} do not settle the order of their categories; "
                    "give them all one dictionary, which lists every category in order"
                )
            return column
    if not arrays or not hasattr(source, "__array__"):
        return None
    if getattr(source, "ndim", 0) == 1:
        check_length(source, name)
    return from_numpy.column(source, name)


def read_entries(source: Any, name: str = "distances") -> Column:
    """Read a column or any other iterable, with categories in place of their codes."""
    column = read_column(source, name, ranked=False)
    return Column(list(source)) if column is None else column.decoded()


def is_columnar(source: object) -> bool:
    """Does an object export Arrow's C interface? Such an object need not be iterable."""
    kind = type(source)
    return hasattr(kind, "__arrow_c_stream__") or hasattr(kind, "__arrow_c_array__")


def is_array(source: object) -> bool:
    """Is this an array, a series or a table of any library, as opposed to one value or a list?"""
    if isinstance(source, np.generic) or getattr(source, "ndim", None) == 0:
        return False
    return hasattr(type(source), "__array__") or is_columnar(source)


def library_of(source: object) -> Any:
    """Return the module of pandas, polars or pyarrow if this is a column of it, and else None."""
    return next((module for reader, module in _loaded() if reader.is_column(module, source)), None)


def read_known(library: ModuleType, source: Any, name: str) -> Column:
    """Read a column whose library is known."""
    check_length(source, name)
    column: Column = _READERS[library.__name__].column(library, source)
    return column


def table_columns(source: object) -> list[tuple[Any, Any]] | None:
    """Return the names and the unread columns of a frame or table; None for anything else."""
    if type(source) in _PLAIN or isinstance(source, np.ndarray):
        return None
    source = native(source)
    for reader, library in _loaded():
        columns: list[tuple[Any, Any]] | None = reader.table(library, source)
        if columns is not None:
            return columns
    return None


def named_columns(table: Any, names: tuple[Hashable, ...]) -> list[Any]:
    """Return the unread columns of some names, from a table, a mapping or an array of records."""
    columns = table_columns(table)
    if isinstance(table, Mapping):
        columns = list(table.items())
    elif isinstance(table, np.ndarray) and table.dtype.names:
        columns = [(field, table[field]) for field in table.dtype.names]
    if columns is None:
        raise TypeError(
            "expected a pandas, polars or Arrow table or a dict of columns, "
            f"not {type(table).__name__}"
        )
    return [_column_named(columns, name) for name in names]


def check_length(source: Sized, name: str) -> None:
    """Refuse more entries than any container holds, before memory is spent on them."""
    if len(source[: MAX_ITEMS + 1] if isinstance(source, range) else source) > MAX_ITEMS:
        raise ValueError(f"{name} is longer than the limit of {MAX_ITEMS}")


def _loaded() -> Iterator[tuple[ModuleType, ModuleType]]:
    for name, reader in _READERS.items():
        if library := imported(name):
            yield reader, library


def native(source: Any) -> Any:
    """Unwrap an object of narwhals, and convert other exporters of Arrow data to pyarrow."""
    kind = type(source)
    if kind.__module__.partition(".")[0] == "narwhals" and hasattr(kind, "to_native"):
        return native(source.to_native())
    if not is_columnar(source):
        return source
    if any(base.__module__.partition(".")[0] in _READERS for base in kind.__mro__):
        return source
    if find_spec("pyarrow") is None:
        if hasattr(kind, "__array__") and not hasattr(kind, "columns"):
            return source
        raise TypeError(f"reading a {kind.__name__} needs pyarrow: pip install pyarrow")
    import pyarrow as arrow

    is_stream = hasattr(kind, "__arrow_c_stream__")
    array = arrow.chunked_array(source) if is_stream else arrow.array(source)
    if not arrow.types.is_struct(array.type):
        return array
    return arrow.table(array.flatten(), names=[field.name for field in array.type])


def _only_column(columns: list[tuple[Any, Any]], name: str) -> Any:
    if not columns:
        return np.zeros(0, np.int64)
    if len(columns) > 1:
        raise ValueError(
            f"{name} must be one column, not a table of {len(columns)} columns "
            f"{show([label for label, _ in columns])}: pick one, as in table[name]"
        )
    return columns[0][1]


def _column_named(columns: list[tuple[Any, Any]], name: Hashable) -> Any:
    found = [column for label, column in columns if label == name]
    if not found:
        raise KeyError(
            f"the table has no column {show(name)}, only {show([label for label, _ in columns])}"
        )
    if len(found) > 1:
        raise ValueError(f"the table has {len(found)} columns named {show(name)}")
    return found[0]
