"""polars' series and frames. None of this needs pyarrow."""

from __future__ import annotations

from typing import Any

from dynsld._data import from_arrow
from dynsld._data.column import Column, coded
from dynsld._data.libraries import imported
from dynsld._data.times import TimeForm, check_times_of_day

_NUMBERS = {f"{kind}{bits}" for kind in ("Int", "UInt", "Float") for bits in (8, 16, 32, 64)}


def is_column(polars: Any, source: object) -> bool:
    """Is this a series?"""
    return isinstance(source, polars.Series)


def table(polars: Any, source: Any) -> list[tuple[Any, Any]] | None:
    """Return the names and columns of a frame, or None for anything else."""
    if isinstance(source, polars.LazyFrame):
        raise TypeError("a LazyFrame holds no data yet: pass its collect()")
    if not isinstance(source, polars.DataFrame):
        return None
    return [(series.name, series) for series in source.get_columns()]


def column(polars: Any, source: Any) -> Column:
    """Read a series."""
    dtype = source.dtype
    if dtype == polars.Enum:
        categories = Column(dtype.categories.to_list())
        return coded(column(polars, source.to_physical()), categories, True)
    if dtype == polars.Time:
        check_times_of_day(source.drop_nulls().to_physical().to_numpy())
    is_time = dtype in (polars.Datetime, polars.Duration, polars.Date)
    is_flat = is_time or str(dtype) in _NUMBERS or dtype == polars.Boolean
    arrow = imported("pyarrow")
    if is_flat and source.null_count() and arrow is not None:
        return from_arrow.column(arrow, source.to_arrow())  # This way copies nothing.
    nulls = source.is_null().to_numpy() if source.null_count() else None
    if not is_flat:
        return Column(source.to_list(), nulls)
    if nulls is not None:  # polars' own conversion is slow, and turns ints with nulls into floats.
        physical = source.to_physical()
        source = physical.fill_null(polars.lit(0, physical.dtype)).cast(dtype)
    zone = polars.Series([0]).cast(dtype)[0].tzinfo if getattr(dtype, "time_zone", None) else None
    return Column(source.to_numpy(), nulls, TimeForm("python", zone))
