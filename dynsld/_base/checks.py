"""Checks on what users pass in, and on our own invariants."""

from __future__ import annotations

import operator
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
