"""Sentinels and limits. A compiled module declares those it imports as C integers."""

from typing import Final

NONE: Final = -1
"""No node, port, vertex or cluster."""

ANCHOR: Final = -2
"""In an RC tree, the neighbour above a root. It counts towards the degree and never contracts."""

FREE: Final = -3
"""The ``up`` of a node that is not in use."""

GAP: Final = -2
"""In a sequence, the tag of a missing item. Its key is `LIGHTEST`, which no item then has."""

LIGHTEST: Final = -(2**63)
"""A key below that of every float."""

HEAVIEST: Final = 2**63 - 1
"""A key above that of every float."""

WALK: Final = 0
SEARCH: Final = 1
AUTO: Final = 2
STRATEGIES: Final = ("walk", "search", "auto")

# Ids have 32 bits, and an RC tree has eight joints for each edge.
MAX_ITEMS: Final = 2**28
MAX_EDGES: Final = 2**27
MAX_VERTICES: Final = 2**28
MAX_LANES: Final = 64
FEWEST_SHARING: Final = 4
"""Lanes that write to the same cache lines do 2 to 4 times the work, so fewer gain nothing."""
