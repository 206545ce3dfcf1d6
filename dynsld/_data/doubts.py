"""The warning for input that the rules allow, but that was probably meant otherwise."""

from __future__ import annotations

import sys
import warnings
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import NDArray

WEIGHT_WORDS = ("weight", "distance", "dist")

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


def doubt_numbering(indices: NDArray[Any], distances: NDArray[Any], n: int) -> None:
    """Warn if neighbours count from 1. Where n is padding, its distance is infinite."""
    if n > 1 and not (indices == 0).any() and (distances[indices == n] < np.inf).any():
        warn(f"indices holds no 0, and {n} is read as padding; if they count from 1, subtract 1")


def doubt_corner(own: NDArray[np.float64]) -> None:
    """Warn if a diagonal of zeros begins with the empty cell in which labels meet."""
    if len(own) > 2 and np.isnan(own[0]) and not own[1:].any():
        warn(
            "the first row and column of distances meet in a gap, as labels do, and are read as "
            "a point; if they are labels, drop them or read the file with its header"
        )


def doubt_diagonal(rows: NDArray[np.float64], is_triangle: bool) -> None:
    """Warn if the first rows of a matrix tell why its diagonal holds distances."""
    zeros = rows == 0
    if is_triangle:
        warn(
            "the diagonal of the triangle is ignored, but holds distances; if the triangle lacks "
            "its diagonal, pass it with its labels, or as ragged rows"
        )
    elif (zeros.sum(axis=1) == 1).all() and zeros.sum(axis=0).max() == 1:
        warn(
            "each row of distances has one zero, but not on the diagonal; give the rows and the "
            "columns their labels, or one order"
        )


def doubt_own(own: NDArray[np.float64], others: NDArray[np.float64]) -> None:
    """Warn if a diagonal is that of similarities."""
    # Any other great number on a diagonal is there to keep a point from being its own neighbour.
    if np.allclose(own, 1) or np.allclose(own, 100):
        doubt_loops(own.round(), others.clip(-1e9, 1e9).round(4))


def doubt_matrix(corner: NDArray[np.float64]) -> None:
    """Warn if the first rows and columns of a matrix are not those of distances."""
    others = corner[~np.eye(len(corner), dtype=bool)]
    doubt_own(corner.diagonal(), others)
    # Points at no distance from one another form groups. Zeros that join all mean something else.
    zeros = (corner == 0).astype(np.float32)
    if len(others) > np.count_nonzero(others == 0) > len(others) / 2 and (zeros @ zeros.T).all():
        warn(
            "most distances are zero, and zeros are edges, so all points merge at 0; "
            "if a zero means no edge, write inf there or use from_sparse"
        )
