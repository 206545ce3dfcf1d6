"""New keys for a batch of edges, and the way back. The key `HEAVIEST` cuts an edge."""

from __future__ import annotations

import numpy as np

from dynsld._base.constants import HEAVIEST
from dynsld._base.memory import Int32Array, Int64Array, int32s, int64s
from dynsld._graph.constants import SPANNING
from dynsld._graph.store import GraphStore


class Revision:
    """Making one changes nothing. A *gap* is a spanning edge that is to rise."""

    def __init__(self, store: GraphStore, edges: Int32Array, keys: Int64Array) -> None:
        self.store = store
        self.edge, self.key, self.former = edges.data, keys.data, int64s(len(edges))
        self.gap, self.gaps = int32s(len(edges)), 0  # Their positions in the batch.
        self.rises = False
        for i in range(len(self.edge)):
            self.former[i] = self.store.nodes.node[self.edge[i]].key
            if self.key[i] > self.former[i]:
                self.rises, self.gap[self.gaps] = True, i
                self.gaps += self.store.nodes.node[self.edge[i]].tag == SPANNING

    def raise_spares(self) -> None:
        """This comes first, so that none is taken as a replacement at its old key."""
        for i in range(len(self.edge)):
            if self.key[i] > self.former[i] and self.store.nodes.node[self.edge[i]].tag != SPANNING:
                self.store.rekey(self.edge[i], self.key[i])

    def open_gap(self, number: int) -> int:
        """Raise one gap's edge, which the forest has yet to hear of, and return it."""
        e = self.edge[self.gap[number]]
        self.store.rekey(e, self.key[self.gap[number]])
        self.store.demote(e)
        return e

    def lower(self) -> Int32Array:
        """Lower the edges that are to fall, which the forest has yet to admit, and return them."""
        fallen, count = int32s(len(self.edge)), 0
        for i in range(len(self.edge)):
            if self.key[i] < self.former[i]:
                self.store.rekey(self.edge[i], self.key[i])
                fallen[count] = self.edge[i]
                count += 1
        return np.asarray(fallen)[:count]

    def finish(self) -> None:
        """Remove the edges that are cut."""
        for i in range(len(self.edge)):
            if self.key[i] == HEAVIEST:
                self.store.remove_edge(self.edge[i])

    def undo(self) -> None:
        """Go back, if the forest has admitted no fallen edge. It must have room for one more."""
        for i in range(len(self.edge)):
            self.store.rekey(self.edge[i], self.former[i])
        for i in range(self.gaps):
            self.store.admit(self.edge[self.gap[i]])
