"""Picks the cheapest scale that holds some sort keys."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cartesian._values.categories import CategoryScale
from cartesian._values.intake import Value, Values, as_keys, as_list
from cartesian._values.ladder import Ladder
from cartesian._values.scale import NumberScale, Scale, Staged
from cartesian._values.times import TimeScale, times_in
from dynsld._base.columns import NUMPY_TIMES, Column
from dynsld._base.memory import pick
from dynsld._path.path import Path


def new_scale(
    keys: Values, former: Scale, owners: Path, flip: int, skipna: bool, old: int = 0
) -> tuple[Scale, Staged]:
    """Return a scale to follow `former`, with all the keys staged.

    Errors count positions from the `old`-th key.
    """
    for scale in machine_scales(keys, former):
        staged = scale.stage_around_gaps(keys, flip) if skipna else scale.stage_many(keys)
        if staged is not None:
            return scale, staged
    values = as_keys(keys)
    has_gaps = isinstance(keys, Column) and keys.nulls is not None
    present = (
        [i for i, key in enumerate(values) if key is not None] if has_gaps else range(len(keys))
    )
    try:
        order = sorted(present, key=values.__getitem__)
    except TypeError:
        Ladder(owners, flip, []).stage_each(values, -old)  # This names the key at fault.
        raise
    ladder = Ladder(owners, flip, [values[i] for i in order])
    tokens = np.zeros(len(values), np.int32)
    tokens[np.array(order, np.intp)] = np.arange(len(order), dtype=np.int32)
    staged = pick(np.asarray(ladder.labels), tokens), tokens
    if has_gaps:
        ladder.mark_gaps(staged, keys, flip)
    return ladder, staged


def joined(scale: Scale, old: Values, new: Values) -> Values:
    """Return the keys that a scale holds, followed by some that it cannot."""
    both = scale.joined(old, new)
    if both is not None:
        return both
    if not isinstance(old, Column) and not isinstance(new, Column):
        return as_list(old) + as_list(new)
    return Column(as_list(old) + as_list(new), np.concatenate([_gaps(old), _gaps(new)]))


def machine_scales(keys: Values, former: Scale | None = None) -> Iterator[Scale]:
    """Yield the scales that may hold some keys in their labels alone, the best first."""
    if isinstance(former, CategoryScale):
        yield former.blank()
    if isinstance(keys, Column) and keys.categories is not None:
        yield CategoryScale(keys.categories.objects())
    times, form = times_in(keys)
    if times is not None:
        yield TimeScale(times.dtype, form)
        return
    sample = _sample(keys)
    if isinstance(sample, np.datetime64 | np.timedelta64) and _are_like(keys, sample):
        yield TimeScale(sample.dtype, NUMPY_TIMES)
        return
    if isinstance(former, TimeScale):
        yield TimeScale(former.dtype, former.form)
    if not isinstance(sample, float | np.floating):
        yield NumberScale(False)
    yield NumberScale(True)


def _sample(keys: Values) -> Value:
    """Return the first key, or the first gap if there is nothing else."""
    if not len(keys):
        return None
    if not isinstance(keys, Column):
        return keys[0]
    return keys.values[0 if keys.nulls is None else int(keys.nulls.argmin())]


def _are_like(keys: Values, sample: Value) -> bool:
    """Have all keys one type? A list that mixes types of times keeps them as they are."""
    return set(map(type, as_keys(keys))) <= {type(sample), type(None)}


def _gaps(keys: Values) -> NDArray[np.bool_]:
    gaps = keys.nulls if isinstance(keys, Column) else None
    return np.zeros(len(keys), bool) if gaps is None else gaps
