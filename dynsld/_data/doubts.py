"""The warning for input that the rules allow, but that was probably meant otherwise."""

from __future__ import annotations

import sys
import warnings
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import NDArray

WEIGHT_WORDS = ("weight", "distance", "dist")
SIMILARITIES = "if these are similarities, convert them to distances, as the least merges first"

_PACKAGES = ("dynsld", "cartesian")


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


def warn_of_rounded_ids(vertices: NDArray[Any], name: str) -> None:
    """Warn if ids came as floats that are too coarse to tell them apart."""
    largest = float(np.abs(vertices).max())
    if largest >= 2.0 ** (np.finfo(vertices.dtype).nmant + 1):
        warn(
            f"{name} holds ids up to {largest:.0f} as {vertices.dtype}, in which neighbouring ids "
            "are equal; keep the ids as ints, in a column of their own"
        )


def warn_of_repeated_hour(times: list[Any], instants: NDArray[Any], name: str) -> None:
    """Warn if different instants have become equal as Python's objects."""
    if any(getattr(time, "fold", 0) for time in times) and len({*times}) < len(np.unique(instants)):
        warn(
            f"{name} holds times of an hour that the clocks repeat, and Python takes those that "
            "read alike for one vertex; convert the column to UTC"
        )


def warn_of_heavy_self_loops(own: NDArray[Any], others: NDArray[Any]) -> None:
    """Warn if the weights of self-loops (`own`) are the greatest of all, as similarities are."""
    if len(own) > 1 and len(others) and others.min() < own.min() >= others.max():
        warn(f"no weight is above that of a point with itself: {SIMILARITIES}")


def warn_of_filled_diagonal(rows: NDArray[np.float64], is_triangle: bool) -> None:
    """Warn of a diagonal that holds distances, if the first rows show the likely cause."""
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


def warn_of_similarities(own: NDArray[np.float64], others: NDArray[np.float64]) -> None:
    """Warn if the diagonal (`own`) is 1 or 100 throughout, and no other entry is greater."""
    # Any other great number on a diagonal is there to keep a point from being its own neighbour.
    if np.allclose(own, 1) or np.allclose(own, 100):
        warn_of_heavy_self_loops(own.round(), others.clip(-1e9, 1e9).round(4))


def warn_of_odd_matrix(corner: NDArray[np.float64]) -> None:
    """Warn if the first rows and columns hold similarities, or zeros that mean "no edge"."""
    others = corner[~np.eye(len(corner), dtype=bool)]
    warn_of_similarities(corner.diagonal(), others)
    # True distances of zero join the points into separate groups. If there are distances above
    # zero, and yet any two points are two zeros apart, the zeros must mean something else.
    zeros = (corner == 0).astype(np.float32)
    if len(others) > np.count_nonzero(others == 0) > len(others) / 2 and (zeros @ zeros.T).all():
        warn(
            "most distances are zero, and zeros are edges, so all points merge at 0; "
            "if a zero means no edge, write inf there or use from_sparse"
        )
