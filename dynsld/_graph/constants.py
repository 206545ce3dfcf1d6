"""The roles that an edge has towards the minimum spanning forest, and one sentinel."""

from typing import Final

SPARE: Final = 0
"""Outside the forest: the heaviest edge of a cycle."""

SPANNING: Final = 1
"""In the forest, or planned to enter it."""

DOOMED: Final = 2
"""Planned to leave the graph. No edge has this role between updates."""

UNDECIDED: Final = -2
"""In place of an edge or NONE: the search for a replacement has not finished."""
