"""Picks the cheapest scale that holds some sort keys, and the plainest array."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cartesian._values.intake import Value, Values, as_list
from cartesian._values.ladder import Ladder
from cartesian._values.scale import NumberScale, Scale, Staged, TimeScale
from dynsld._base.memory import pick
from dynsld._path.path import Path


def new_scale(keys: Values, owners: Path, flip: int, old: int = 0) -> tuple[Scale, Staged]:
    """Return a scale with all the keys staged. Errors count positions from the `old`-th key."""
    for scale in _machine_scales(keys):
        staged = scale.stage_many(keys)
        if staged is not None:
            return scale, staged
    values = as_list(keys)
    try:
        order = sorted(range(len(values)), key=values.__getitem__)
    except TypeError:
        Ladder(owners, flip, []).stage_each(values, -old)  # This names the key at fault.
        raise
    ladder = Ladder(owners, flip, [values[i] for i in order])
    tokens = np.empty(len(order), np.int32)
    tokens[order] = np.arange(len(order))
    return ladder, (pick(np.asarray(ladder.labels), tokens), tokens)


def to_array(items: list[Value]) -> NDArray[Any]:
    """Return an array of machine numbers if one holds every item exactly, else one of objects."""
    for scale in _machine_scales(items):
        staged = scale.stage_many(items)
        if staged is not None:
            exact = scale.array(*staged)
            return np.array(items) if exact is None else exact
    if all(type(item) is int and 0 <= item < 2**64 for item in items):
        return np.array(items, np.uint64)
    return np.fromiter(items, object, len(items))


def _machine_scales(keys: Values) -> Iterator[Scale]:
    if len(keys) and isinstance(keys[0], np.datetime64 | np.timedelta64):
        yield TimeScale(keys[0].dtype)
    else:
        yield NumberScale(False)
        yield NumberScale(True)
