"""The warning for input that the rules allow, but that was probably meant otherwise."""

from __future__ import annotations

import sys
import warnings
from types import FrameType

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
