"""The states of a path. In each, less of what the nodes hold is current than in the one before."""

from typing import Final

WALKING: Final = 0
"""There is no rope. The nodes hold their keys, pointers and subtree sizes."""

INDEXED: Final = 1
"""The rope holds the order and the keys. The nodes hold their keys and pointers."""

POSTPONED: Final = 2
"""An edit would have changed too many pointers, and they are all stale."""

SHIFTED: Final = 3
"""A range of keys has been shifted in the rope, so the nodes' keys are stale too."""
