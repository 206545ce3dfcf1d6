"""Compares NumPy's times exactly. Between two units, their own ``<`` can overflow in silence."""

from __future__ import annotations

from typing import Any

import numpy as np

_SECONDS = {"W": 604800, "D": 86400, "h": 3600, "m": 60, "s": 1}
ATTOSECONDS = {unit: seconds * 10**18 for unit, seconds in _SECONDS.items()}
ATTOSECONDS |= {unit: 1000**i for i, unit in enumerate(("as", "fs", "ps", "ns", "us", "ms"))}


class Instant:
    """Stands for a time or a duration on either side of a ``<``."""

    __array_ufunc__ = None  # A NumPy time on the left leaves the comparison to this.

    def __init__(self, time: Any) -> None:
        self.time = time
        if isinstance(time, np.datetime64) and np.datetime_data(time.dtype)[0] in ("Y", "M"):
            time = time.astype("M8[D]")
        unit, step = np.datetime_data(time.dtype)
        # A duration in months or years has no length; NumPy compares those.
        length = ATTOSECONDS.get(unit)
        self.ticks = None if length is None else int(time.view(np.int64)) * step * length

    def __lt__(self, other: Any) -> bool:
        ours, theirs = self._beside(other)
        return bool(ours < theirs)

    def __gt__(self, other: Any) -> bool:
        ours, theirs = self._beside(other)
        return bool(theirs < ours)

    def _beside(self, other: Any) -> tuple[Any, Any]:
        time = other.time if type(other) is Instant else other
        if type(time) is not type(self.time) or time.dtype == self.time.dtype:
            return self.time, time
        ticks = (Instant(time) if time is other else other).ticks
        return (self.time, time) if None in (self.ticks, ticks) else (self.ticks, ticks)
