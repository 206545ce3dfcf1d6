"""The warning for input that the rules allow, but that was probably meant otherwise."""

from __future__ import annotations

import sys
import warnings
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import NDArray

_PACKAGES = ("dynsld", "cartesian")
_SIMILARITIES = "if these are similarities, convert them to distances, as the least merges first"


class DataWarning(UserWarning):
    """Input was read by the documented rule, but was probably meant otherwise.

    The message names the cause and the cure. It comes before any change, so a program that turns
    it into an error loses nothing.
    """

    __module__ = "dynsld"


def warn(message: str) -> None:
    """Give a `DataWarning` at the line of the user's call."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in _PACKAGES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)


def doubt_floats(vertices: NDArray[Any], name: str) -> None:
    """Warn if ids came as floats that are too coarse to tell them apart."""
    largest = float(np.abs(vertices).max())
    if largest >= 2.0 ** (np.finfo(vertices.dtype).nmant + 1):
        warn(
            f"{name} holds ids up to {largest:.0f} as {vertices.dtype}, in which neighbouring ids "
            "are equal; keep the ids as ints, in a column of their own"
        )


def doubt_clocks(times: list[Any], instants: NDArray[Any], name: str) -> None:
    """Warn if different instants have become equal as Python's objects."""
    if any(getattr(time, "fold", 0) for time in times) and len({*times}) < len(np.unique(instants)):
        warn(
            f"{name} holds times of an hour that the clocks repeat, and Python takes those that "
            "read alike for one vertex; convert the column to UTC"
        )


def doubt_loops(own: NDArray[Any], others: NDArray[Any]) -> None:
    """Warn if the weights between points and themselves are the greatest of all."""
    if len(own) > 1 and len(others) and others.min() < own.min() >= others.max():
        warn(f"no weight is above that of a point with itself: {_SIMILARITIES}")


def doubt_descent(steps: NDArray[Any]) -> None:
    """Warn if the distances fall from each neighbour to the next, more often than by chance."""
    if np.count_nonzero(steps < 0) >= 12 and not (steps > 0).any():
        warn(f"each point lists its greatest distance first: {_SIMILARITIES}")


def doubt_matrix(corner: NDArray[np.float64]) -> None:
    """Warn if the first rows and columns of a full matrix are not those of distances."""
    own, others = corner.diagonal(), corner[~np.eye(len(corner), dtype=bool)]
    # Any other great number on a diagonal is there to keep a point from being its own neighbour.
    if np.allclose(own, 1) or np.allclose(own, 100):
        doubt_loops(own.round(), others.clip(-1e9, 1e9).round(4))
    # Points at no distance from one another form groups. Zeros that join all mean something else.
    zeros = (corner == 0).astype(np.float32)
    if len(others) > np.count_nonzero(others == 0) > len(others) / 2 and (zeros @ zeros.T).all():
        warn(
            "most distances are zero, and zeros are edges, so all points merge at 0; "
            "if a zero means no edge, write inf there or use from_sparse"
        )
