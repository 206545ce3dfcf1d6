"""The roles that an edge has towards the minimum spanning forest, and one sentinel."""

from typing import Final

SPARE: Final = 0
"""Outside the forest: the heaviest edge of a cycle."""

SPANNING: Final = 1
"""In the forest."""

UNDECIDED: Final = -2
"""In place of an edge: the search for a replacement has not finished."""
