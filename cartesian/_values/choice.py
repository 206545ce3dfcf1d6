"""Picks the cheapest scale that holds some sort keys."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cmp_to_key

import numpy as np
from numpy.typing import NDArray

from cartesian._values.intake import Value, array_in, as_keys, as_list, comparand, incomparable
from cartesian._values.order_maintenance import OrderScale
from cartesian._values.scale import CategoryScale, NumberScale, Scale, Staged
from cartesian._values.times import TimeScale
from dynsld._base.memory import pick
from dynsld._data import NUMPY_TIMES, Column
from dynsld._path.path import Path


def machine_staged(
    keys: Column, former: Scale | None = None, gap_label: int | None = None
) -> Staged | None:
    """Stage some keys on a new scale that holds them in their labels alone, if there is one."""
    for scale in _machine_scales(keys, former):
        staged = scale.stage_many(keys)
        if staged is not None and staged.mark_gaps(keys, gap_label):
            return staged
    return None


def order_staged(keys: Column, owners: Path, flip: int, first_position: int) -> Staged:
    """Stage any keys on a new `OrderScale`. An error numbers them from `first_position` on."""
    values = as_keys(keys)
    order = _sorted_positions(values, first_position)
    scale = OrderScale(owners, flip, [values[i] for i in order])
    tokens = np.zeros(len(values), np.int32)
    tokens[np.array(order, np.intp)] = np.arange(len(order), dtype=np.int32)
    return Staged(scale, pick(np.asarray(scale.labels), tokens), tokens)


def joined(scale: Scale, old: Column, new: Column) -> Column:
    """Return the keys that a scale holds, followed by some that it cannot."""
    both = scale.joined(old, new)
    if both is not None:
        return both
    return Column(as_list(old) + as_list(new), np.concatenate([_gaps(old), _gaps(new)]))


def _machine_scales(keys: Column, former: Scale | None) -> Iterator[Scale]:
    """Yield the scales that may hold some keys, the best first."""
    if isinstance(former, CategoryScale):
        yield former.blank()
    if keys.categories is not None:
        yield CategoryScale(keys.categories.objects())
    times = array_in(keys, "mM")
    if times is not None:
        yield TimeScale(times.dtype, keys.form)
        return
    first = 0 if keys.nulls is None else int(keys.nulls.argmin())  # A gap only if all are.
    sample: Value = keys.values[first] if len(keys) else None
    is_time = isinstance(sample, (np.datetime64, np.timedelta64))
    # A list that mixes types of times keeps them as they are.
    if is_time and set(map(type, as_keys(keys))) <= {type(sample), type(None)}:
        yield TimeScale(sample.dtype, NUMPY_TIMES)
        return
    if isinstance(former, TimeScale):
        yield TimeScale(former.dtype, former.form)
        with suppress(ValueError):  # As objects, they need no common unit.
            yield former.widened(keys)
    if not isinstance(sample, (float, np.floating)):
        yield NumberScale(False)
    yield NumberScale(True)


def _sorted_positions(values: list[Value], first_position: int) -> list[int]:
    ranks = list(map(comparand, values))

    def compare(i: int, j: int) -> int:
        try:
            return -1 if ranks[i] < ranks[j] else 0
        except TypeError as error:
            raise incomparable(values[max(i, j)], first_position + max(i, j), error) from error

    present = [i for i, value in enumerate(values) if value is not None]
    try:
        return sorted(present, key=ranks.__getitem__)
    except TypeError:
        sorted(present, key=cmp_to_key(compare))  # This names the key at fault.
        raise


def _gaps(keys: Column) -> NDArray[np.bool_]:
    return np.zeros(len(keys), bool) if keys.nulls is None else keys.nulls
