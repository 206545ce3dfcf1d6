"""The words with which error messages name a value."""

from __future__ import annotations

import datetime
import reprlib

import numpy as np

_TIMES = (np.datetime64, np.timedelta64, datetime.date, datetime.time, datetime.timedelta)


class _Brief(reprlib.Repr):
    """Shortens long objects, but never times, from which it would cut the date."""

    def repr1(self, x: object, level: int) -> str:
        return repr(x) if isinstance(x, _TIMES) else super().repr1(x, level)


item_repr = _Brief().repr
"""The ``repr`` of one item among several."""

_brief = _Brief()
_brief.maxstring = _brief.maxother = 80


def show(value: object) -> str:
    """Return a short ``repr``, even of a value whose own one fails."""
    if type(value) is int and value.bit_length() > 256:
        return f"<int of {value.bit_length()} bits>"
    try:
        is_number = isinstance(value, np.number) and not isinstance(value, np.timedelta64)
        return _brief.repr(np.asarray(value).item() if is_number else value)
    except Exception:
        return f"<{type(value).__name__}>"


def at(position: int) -> str:
    """Return the words that name a position in a batch; none if it is negative."""
    return f" at position {position}" if position >= 0 else ""
