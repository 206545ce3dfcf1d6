"""polars' series and frames. None of this needs pyarrow."""

from __future__ import annotations

from typing import Any

from dynsld._base.columns.column import Column, coded
from dynsld._base.columns.times import TimeForm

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
    nulls = source.is_null().to_numpy() if source.null_count() else None
    if str(dtype) in _NUMBERS or dtype == polars.Boolean:
        # polars' own conversion turns ints with nulls into floats.
        filled = source if nulls is None else source.fill_null(strategy="zero")
        return Column(filled.to_numpy(), nulls)
    if dtype not in (polars.Datetime, polars.Duration, polars.Date):
        return Column(source.to_list(), nulls)
    zone = None
    if getattr(dtype, "time_zone", None):
        zone = polars.Series([0]).cast(dtype)[0].tzinfo
    return Column(source.to_numpy(), nulls, TimeForm("python", zone))
