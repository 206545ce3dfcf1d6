"""Sentinels of the forest engine, and one size."""

from typing import Final

from dynsld._base.constants import HEAVIEST

USELESS: Final = -2
"""In place of a dropped edge or NONE: the offered edge is itself the heaviest of its cycle."""

ANY_AGE: Final = HEAVIEST
"""An age above all others. With it, a key stands for an inclusive threshold."""

FEW: Final = 32
"""Below this many edges, setting a batch up costs more than it saves."""
