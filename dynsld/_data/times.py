"""Times as NumPy holds them, and as the objects that users pass in and expect back."""

from __future__ import annotations

from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import cache
from importlib import import_module
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from dynsld._data.libraries import imported

NumpyTime = np.datetime64 | np.timedelta64

_UTC = timezone.utc
_EPOCH = datetime(1970, 1, 1)
_NO_TIME = timedelta()
_MICROSECOND = timedelta(microseconds=1)
_DAY = 86_400 * 10**6  # in microseconds


@attrs.frozen
class TimeForm:
    """Whose objects stand for the times of a column, and in which zone.

    Python's own stop at microseconds. For nanoseconds those of pandas stand in, as they do in
    pyarrow. Without pandas those of NumPy do, or, with a zone, the nanoseconds are cut off.
    """

    library: Literal["numpy", "pandas", "python"]
    zone: tzinfo | None = None

    def box(self, time: NumpyTime) -> Any:
        """Return the object for one time, which is in UTC if there is a zone."""
        if self.library == "numpy":
            return time
        pandas = self._pandas_for(time.dtype)
        if pandas is None:
            return self._python_time(time)
        if isinstance(time, np.timedelta64):
            return pandas.Timedelta(time)
        if self.zone is None:
            return pandas.Timestamp(time)
        return pandas.Timestamp(time, tz=_UTC).tz_convert(self.zone)

    def box_many(self, times: NDArray[Any]) -> list[Any]:
        """Return `box` of each time."""
        if self.library == "numpy":
            return list(times)
        pandas = self._pandas_for(times.dtype)
        if pandas is None:
            return [self._python_time(time) for time in times]
        index = pandas.Index(times)
        return list(index if self.zone is None else index.tz_localize(_UTC).tz_convert(self.zone))

    def _pandas_for(self, dtype: np.dtype[Any]) -> Any:
        is_needed = self.library == "pandas" or np.datetime_data(dtype)[0] == "ns"
        return _installed_pandas() if is_needed else None

    def _python_time(self, time: NumpyTime) -> Any:
        item = (time if self.zone is None else time.astype("M8[us]")).item()
        if item is None or isinstance(item, int):  # NaT, or beyond what Python's types hold.
            return time
        if self.zone is None or not isinstance(item, datetime):
            return item
        return item.replace(tzinfo=_UTC).astimezone(self.zone)


NUMPY_TIMES = TimeForm("numpy")


def as_numpy_time(value: object) -> NumpyTime | None:
    """Return a time, date or duration exactly, in UTC if it has a zone; else None."""
    if isinstance(value, NumpyTime):
        return value
    if not isinstance(value, (date, timedelta)):
        return None
    pandas = imported("pandas")
    if pandas is not None and isinstance(value, (pandas.Timestamp, pandas.Timedelta)):
        exact: NumpyTime = value.asm8
        return exact
    if pandas is not None and value is pandas.NaT:
        return None
    # A subclass may have arithmetic of its own, so the base classes do the sums.
    if isinstance(value, datetime):
        clock = datetime.combine(datetime.date(value), datetime.time(value))
        since = clock - _EPOCH - (value.utcoffset() or _NO_TIME)
        return np.datetime64(timedelta.__floordiv__(since, _MICROSECOND), "us")
    if isinstance(value, date):
        return np.datetime64(value.toordinal() - _EPOCH.toordinal(), "D")
    microseconds = timedelta.__floordiv__(value, _MICROSECOND)
    return np.timedelta64(microseconds, "us") if abs(microseconds) < 2**63 - _DAY else None


def has_zone(value: object) -> bool:
    """Is this a time that knows its offset from UTC?"""
    return (
        isinstance(value, datetime) and value.tzinfo is not None and value.utcoffset() is not None
    )


def check_times_of_day(nanoseconds: NDArray[np.int64]) -> None:
    """Refuse times of day that would become equal as Python's, which stop at microseconds."""
    if (nanoseconds % 1000).any():
        distinct = np.unique(nanoseconds)
        if (np.diff(distinct // 1000) == 0).any():
            raise ValueError(
                "some times of day differ by less than the microsecond of a datetime.time; "
                "cast the column to a duration or to int64"
            )


@cache
def _installed_pandas() -> Any:
    try:
        return import_module("pandas")
    except ImportError:
        return None
