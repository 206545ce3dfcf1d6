"""Checks on what users pass in and on our own invariants, and the words of error messages."""

from __future__ import annotations

import datetime
import operator
import reprlib
from typing import Any, Literal, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from dynsld._base.constants import STRATEGIES

Strategy = Literal["walk", "search", "auto"]


class StaleNodeError(LookupError):
    """A node was used after the item, edge or vertex that it stood for had gone."""

    __module__ = "cartesian"  # Both packages export it, and pickles know it by this name.


def require(condition: bool | np.bool_ | NDArray[Any], message: str) -> None:
    """Raise `AssertionError` unless the condition holds everywhere, under ``python -O`` too."""
    if not np.all(condition):
        raise AssertionError(message)


def strategy_code(strategy: str) -> int:
    """Return WALK, SEARCH or AUTO."""
    if not isinstance(strategy, str) or strategy not in STRATEGIES:
        raise ValueError(f"strategy must be 'walk', 'search' or 'auto', not {strategy!r}")
    return STRATEGIES.index(strategy)


def worker_count(workers: SupportsIndex | None) -> int:
    """Return a thread count, where 0 stands for every available core."""
    if workers is None:
        return 0
    count = operator.index(workers)
    if count < 1:
        raise ValueError(f"workers must be at least 1 or None, not {count}")
    return min(count, 1024)


# The words with which error messages name a value.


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
