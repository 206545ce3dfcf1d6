"""The scale for times and durations, whose labels count ticks of one unit.

NumPy and pandas take microseconds to convert one time, which is longer than a whole query. So the
usual types are converted by integer arithmetic. Arrays, subclasses and unusual
units are left to NumPy.
"""

from __future__ import annotations

from datetime import timezone
from itertools import pairwise
from typing import Any

import attrs
import cython
import numpy as np
from numpy.typing import NDArray

from cartesian._values.instants import ATTOSECONDS, Instant
from cartesian._values.intake import Value, array_in, as_keys, gap_among
from cartesian._values.scale import Scale, Staged, sums_fit
from dynsld._base.constants import GAP, HEAVIEST, LIGHTEST
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._data import NUMPY_TIMES, Column, TimeForm, as_numpy_time, has_zone, imported

if not cython.compiled:
    from datetime import date, datetime, timedelta

    from cartesian._values.intake import ticks_of, unit_of

_USUAL_UNITS = ("s", "ms", "us", "ns")
_UTC_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_EPOCH_DAY = _UTC_EPOCH.toordinal()
_DAY = 86_400 * 10**6  # In microseconds.
_ONE = 1  # A Python int, so that a sum with it cannot overflow.


class TimeScale(Scale):
    """It holds any time, date or duration that its unit holds exactly, and gives all in one form.

    Times that have a zone are held in UTC, and never beside times that have none.
    """

    def __init__(self, dtype: np.dtype[Any], form: TimeForm) -> None:
        Scale.__init__(self)
        self.dtype = dtype.newbyteorder("=")
        self.unit = np.datetime_data(dtype)
        self.zoned = form.zone is not None
        # Without a zone, a pandas column is a NumPy array.
        self.form = NUMPY_TIMES if form.library == "pandas" and not self.zoned else form
        self.common, self.span = 0, range(-(2**63) + 1, 2**63)
        self.gap = gap_among(self.dtype, self.form)
        self.cell = np.zeros(1, self.dtype)  # A label that is written to `word` is read from here.
        self.word, self.numpy_type = self.cell.view(np.int64).data, self.dtype.type
        self.is_duration = dtype.kind == "m"
        self.tick = _tick_of(dtype)
        self.last_unit, self.last_tick = unit_of(self.cell[0]), self.tick
        self.pandas_type: Any = None  # `Timestamp` or `Timedelta`, once pandas is imported.
        self.boxes_slowly = self.form is not NUMPY_TIMES
        # Where Python's arithmetic can make the times, one is ``origin + label * step``.
        zero = self.form.box(self.cell[0])
        self.boxed_type, self.origin = type(zero), None
        is_python = type(zero) in (datetime, date, timedelta) and self.tick >= 1000
        if is_python or (self.zoned and self.tick == 1000):
            self.origin = _UTC_EPOCH if self.zoned else zero
            self.step = timedelta(microseconds=self.tick // 1000)

    def stage(self, value: Value, position: int) -> bool:
        if self.stage_directly(value):
            return True
        time = self.comparable(value)
        value = None if time is None else converted(time, self.dtype)
        if value is not None:
            self.label, self.token = ticks_of(value), 0
        return value is not None

    def stage_directly(self, value: Value) -> bool:
        return self.round_down(value) and self.is_exact

    def round_down(self, value: Value) -> bool:
        """Set `label` to the last tick up to a time, and `is_exact`; or decline an unusual one."""
        tick = self.read(value)
        if not tick or not self.tick or self.label == LIGHTEST:
            return False
        count, ratio = self.label, max(tick, self.tick) // min(tick, self.tick)
        if tick <= self.tick:
            rest = count - count // ratio * ratio  # Compiled, `//` rounds towards zero.
            self.label, self.is_exact = count // ratio - (rest < 0), rest == 0
        elif abs(count) < HEAVIEST // ratio:
            self.label, self.is_exact = count * ratio, True
        else:
            return False
        self.token = 0
        return True

    def read(self, value: Value) -> int:
        """Set `label` to the count of a time in its own unit, and return the nanoseconds in that.

        Return 0 unless it is of a usual type, and can be compared with the times here.
        """
        kind = type(value)
        if kind is self.numpy_type and not self.zoned:
            if unit_of(value) != self.last_unit:
                self.last_unit, self.last_tick = unit_of(value), _tick_of(value.dtype)
            self.label = ticks_of(value)
            return self.last_tick
        if self.is_duration:
            if kind is timedelta and abs(value.days) < 10**8:
                self.label = _microseconds(value)
                return 1000
        elif kind is datetime or kind is date:
            self.label = _since_epoch(value, self.zoned)
            return 1000
        if kind is not self.pandas_type:
            name = "Timedelta" if self.is_duration else "Timestamp"
            self.pandas_type = getattr(imported("pandas"), name, None)
        if kind is not self.pandas_type or _has_tzinfo(value) != self.zoned:
            return 0
        try:
            self.label = value.value
        except OverflowError:  # Its nanoseconds do not fit 64 bits.
            return 0
        return 1

    def comparable(self, value: Value) -> Value:
        """Return a value as a NumPy time, if it can be compared with those here; else None."""
        time = as_numpy_time(value)
        return time if type(time) is self.dtype.type and has_zone(value) == self.zoned else None

    def value(self, label: int, token: int) -> Value:
        if self.origin is not None:
            try:
                time = self.origin + self.step * label
                time = time.astimezone(self.form.zone) if self.zoned else time
                return time if type(time) is self.boxed_type else self.boxed_type(time)
            except OverflowError:
                pass  # Python's times end in the years 1 and 9999.
        self.word[0] = label
        return self.cell[0] if self.form is NUMPY_TIMES else self.form.box(self.cell[0])

    def stage_many(self, keys: Column) -> Staged | None:
        times = array_in(keys, "mM")
        if times is None:
            return Scale.stage_many(self, keys)
        if (keys.form.zone is not None) != self.zoned:
            return None
        exact = converted(times if times.dtype == self.dtype else keys.filled(), self.dtype)
        if exact is None:
            return None
        return Staged(self, exact.view(np.int64), np.zeros(len(keys), np.int32))

    def column(self, labels: Int64Array, tokens: Int32Array) -> Column:
        return Column(labels.view(self.dtype), tokens == GAP, self.form)

    def sums(self, keys: Column, delta: Value) -> Column | None:
        duration = as_numpy_time(delta)
        if not isinstance(duration, np.timedelta64) or np.isnat(duration) or self.goes_by_clock():
            return None
        unit = np.datetime_data(duration.dtype)[0]
        is_date = self.form is not NUMPY_TIMES and self.unit[0] == "D"
        is_in_months = self.dtype.kind == "m" and self.unit[0] in ("Y", "M")
        if is_date or is_in_months or unit in ("Y", "M", "generic"):
            return None
        if self.form.library == "python" and isinstance(delta, timedelta):
            for end in np.min(keys.values), np.max(keys.values):
                self.form.box(end) + delta  # Python's own times end in the years 1 and 9999.
        for name in (self.unit[0], unit, *_USUAL_UNITS):
            step = converted(duration, np.dtype(f"m8[{name}]"))
            times = None if step is None else converted(keys.values, self.dtype_in(name))
            if times is not None and sums_fit(times.view(np.int64), int(step.view(np.int64))):
                return attrs.evolve(keys, values=times + step)
        raise OverflowError("no unit of time is both fine enough and wide enough for the sums")

    def goes_by_clock(self) -> bool:
        """Does Python add and compare these times by a clock that is put forward and back?"""
        zone = self.form.zone
        return zone is not None and zone.utcoffset(None) is None and type(self.probe(0)) is datetime

    def dtype_in(self, unit: str) -> np.dtype[Any]:
        return np.dtype(f"{self.dtype.kind}8[{unit}]")

    def equal_range(self, value: Value, known: int) -> tuple[int, int]:
        if self.round_down(value):
            return self.label + (not self.is_exact), self.label + _ONE
        time = self.comparable(value)
        if time is None or self.stage(value, -1):
            return Scale.equal_range(self, value, known)
        return Scale.equal_range(TimeScale(self.dtype, NUMPY_TIMES), Instant(time), known)

    def label_equal_to(self, value: Value) -> int | None:
        is_date = not hasattr(value, "hour") and hasattr(value, "isoweekday")
        if is_date and self.unit[0] != "D":
            return None  # A date never equals a time of day.
        return self.label if self.stage(value, -1) else None

    def joined(self, old: Column, new: Column) -> Column | None:
        if array_in(new, self.dtype.kind) is not None and (new.form.zone is not None) == self.zoned:
            parts, order = [new.filled()], np.arange(len(new), dtype=np.int64)
        else:
            parts, order = self.by_unit(as_keys(new))
        if not parts and self.goes_by_clock():
            self.check_clock_order(old.filled())
        if not parts or not all(np.can_cast(x.dtype, self.dtype, "same_kind") for x in parts):
            return None
        both = _in_one_unit([old.filled(), *parts])
        # The objects of other libraries stop at nanoseconds.
        if self.form is not NUMPY_TIMES and not np.can_cast(both.dtype, self.dtype_in("ns")):
            return None
        both[len(old) + order] = both[len(old) :].copy()
        return Column(both, np.isnat(both), self.form)

    def check_clock_order(self, times: NDArray[Any]) -> None:
        rising = np.unique(times[~np.isnat(times)])
        if not all(a < b for a, b in pairwise(self.form.box_many(rising))):
            raise TypeError(
                "only times with a zone can join these: some lie in an hour that the clocks "
                "repeat, and as Python's objects they would lose their order"
            )

    def widened(self, keys: Column) -> TimeScale:
        """Return a like scale with a unit that holds some keys, if they are times of its kind."""
        both = self.joined(Column(np.zeros(0, self.dtype)), keys)
        return TimeScale(self.dtype if both is None else both.filled().dtype, self.form)

    def by_unit(self, keys: list[Value]) -> tuple[list[NDArray[Any]], Int64Array]:
        """Return an array for each unit of some keys, and their positions; none for other keys."""
        gap = self.dtype.type("NaT", self.unit)
        times = [gap if key is None else self.comparable(key) for key in keys]
        groups: dict[np.dtype[Any], list[int]] = {}
        for position, time in enumerate(times):
            if time is None:
                return [], np.zeros(0, np.int64)
            groups.setdefault(time.dtype, []).append(position)
        parts = [np.array([times[i] for i in group], dtype) for dtype, group in groups.items()]
        return parts, np.array([i for group in groups.values() for i in group], np.int64)


def pinned(value: Value) -> Value:
    """Return a time that has a zone with its fixed offset, so that it compares by instant."""
    return value.replace(tzinfo=timezone(value.utcoffset())) if has_zone(value) else value


def converted(times: Any, dtype: np.dtype[Any]) -> Any:
    """Return a time, or a copy of an array of them, in another unit; None if any would change."""
    if times.dtype == dtype:
        return times.copy()
    if not np.can_cast(times.dtype, dtype, "same_kind"):
        return None
    try:
        result = times.astype(dtype)
        back = result.astype(times.dtype.newbyteorder("="))
    except OverflowError:  # Older NumPy wraps round instead, which the way back shows.
        return None
    is_exact = back.view(np.int64) == times.astype(back.dtype).view(np.int64)
    return result if result.dtype == dtype and is_exact.all() else None


def _tick_of(dtype: np.dtype[Any]) -> int:
    """Return the nanoseconds in a unit from nanoseconds to weeks, and 0 for any other unit."""
    unit, step = np.datetime_data(dtype)
    return ATTOSECONDS.get(unit, 0) // 10**9 if step == 1 else 0


def _has_tzinfo(value: Value) -> bool:
    return isinstance(value, datetime) and cython.cast("datetime", value).tzinfo is not None


def _since_epoch(time: date, zoned: bool) -> int:
    """Return the microseconds since 1970 of a date or a time; NaT unless it is `zoned` as asked."""
    days = time.toordinal() - _EPOCH_DAY
    if not isinstance(time, datetime):
        return LIGHTEST if zoned else days * _DAY
    clock = time  # The header gives this name the C type, whose fields are read directly.
    offset = None if clock.tzinfo is None else clock.tzinfo.utcoffset(clock)
    if (offset is not None) != zoned:
        return LIGHTEST
    seconds = (clock.hour * 60 + clock.minute) * 60 + clock.second
    ahead = 0 if offset is None else _microseconds(offset)
    return days * _DAY + seconds * 10**6 + clock.microsecond - ahead


def _microseconds(duration: timedelta) -> int:
    days, seconds, microseconds = duration.days, duration.seconds, duration.microseconds
    return days * _DAY + seconds * 10**6 + microseconds


def _in_one_unit(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """Join some arrays of times, in the unit of one of them if that holds them all."""
    units = [part.dtype.newbyteorder("=") for part in parts]
    units += [np.dtype(f"{units[0].kind}8[{unit}]") for unit in _USUAL_UNITS]
    for dtype in dict.fromkeys(units):
        exact = [converted(part, dtype) for part in parts]
        if all(part is not None for part in exact):
            return np.concatenate(exact)
    # NumPy's own comparison of such times overflows.
    raise ValueError("no unit of time is both fine enough and wide enough for all the items")
