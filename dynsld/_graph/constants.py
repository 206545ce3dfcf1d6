"""The tags of a graph's edges, and one sentinel. Compiled modules keep these as C ints."""

from typing import Final

NON_TREE: Final = 0
"""The edge is outside the minimum spanning forest, since it is the heaviest of some cycle."""

SPANNING: Final = 1
"""The edge is in the minimum spanning forest."""

UNDECIDED: Final = -2
"""The search for a replacement returns this in place of an edge when it gives up."""
