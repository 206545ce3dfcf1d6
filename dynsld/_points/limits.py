"""Refuses a batch whose pairs cannot fit, from a sample and before they are listed."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from dynsld._base.constants import MAX_EDGES
from dynsld._base.floats import FloatArray

_PEAK_BYTES_A_PAIR = 256  # A build was measured at 208.
_CGROUP_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
_SURE = 4  # standard errors


@cache
def most_pairs() -> int:
    """Return how many pairs the graph can number, and the machine or container can hold."""
    limits = [MAX_EDGES * _PEAK_BYTES_A_PAIR]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_bytes()))
    return min(limit for limit in limits if limit > 0) // _PEAK_BYTES_A_PAIR


def check_pairs(sample: Iterable[FloatArray], count: int, held: int, radius: float) -> None:
    """Read the pairs of some of `count` new points, until it is plain whether all would fit."""
    seen, estimate = np.zeros(0), 0.0
    for group in sample:
        seen = np.concatenate([seen, group])
        estimate = held + count * seen.mean()
        doubt = _SURE * count * seen.std() / np.sqrt(len(seen))
        if len(seen) >= 16 and estimate - doubt > most_pairs():
            break
    if estimate > most_pairs():
        raise ValueError(
            f"about {float(f'{estimate:.2g}'):,.0f} pairs of points would be within the radius "
            f"{radius}, and at most {most_pairs():,} fit; choose a smaller radius"
        )
