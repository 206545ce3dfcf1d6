"""Puts one block of items in place of another: the paper's cuts and links, in place.

Two passing nodes, the *fences*, go in at the ends of the old block, as heavy as anything in either
block. Their rise is the two cuts, and stops there, so nothing heavier is touched. The tree between
the fences is then built anew, and taking them out is the two links.

To put ``4 1`` in place of the 5 in ``7 2 5 3``, with the fences in brackets:

    7 2 5 3  ->  7 2 [5] 5 [5] 3  ->  7 2 [5] 4 1 [5] 3  ->  7 2 4 1 3
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import LIGHTEST, NONE
from dynsld._base.memory import Int64Array
from dynsld._path.build import PathBuilder
from dynsld._path.path import Path
from dynsld._path.states import INDEXED, WALKING

if not cython.compiled:
    from dynsld._base.encodings import port_of


class Splice:
    """Four single edits, plus the lengths of the blocks. Only the constructor can raise."""

    def __init__(self, path: Path, start: int, stop: int, keys: Int64Array) -> None:
        self.path, self.start, self.stop = path, start, stop
        # The new block between its fences.
        order, fenced = np.empty(len(keys) + 2, np.int32), np.empty(len(keys) + 2, np.int64)
        self.order, self.fenced = order.data, fenced.data
        self.nodes, self.keys = self.order[1 : len(keys) + 1], keys.data
        self.fence_keys(path.heaviest_key(start, stop) if start < stop else LIGHTEST)
        self.builder = PathBuilder(path.tree, order, fenced, 1)
        self.removed = path.listing(start, stop)[0].data
        self.path.reserve_block(len(keys))

    def fence_keys(self, heaviest: int) -> None:
        for i in range(len(self.keys)):
            self.fenced[i + 1] = self.keys[i]
            heaviest = max(heaviest, self.keys[i])
        self.fenced[0] = self.fenced[len(self.keys) + 1] = heaviest

    def apply(self) -> None:
        """Edit the path."""
        editor, modes = self.path.editor, self.path.modes
        closing = self.order[len(self.keys) + 1] = editor.insert(self.stop, self.fenced[0])
        opening = self.order[0] = editor.insert(self.start, self.fenced[0])
        for i in range(len(self.keys)):
            self.nodes[i] = editor.allocate(self.keys[i])
        if modes.state <= INDEXED:
            self.graft(opening, closing)
        if modes.state != WALKING:
            modes.rope.splice(self.start + 1, self.stop + 1, self.nodes, self.keys)
        # From the right, so that the next block gets these nodes in their order in memory.
        for i in range(len(self.removed) - 1, -1, -1):
            self.path.nodes.release(self.removed[i])
        editor.remove(closing)
        editor.remove(opening)

    def graft(self, opening: int, closing: int) -> None:
        """Build the new block. The opening fence is its top, and the closing one its last node."""
        tree = self.path.tree
        root, above = tree.root, tree.node[opening].up
        before, after = tree.node[opening].child[0], tree.node[closing].child[1]
        self.builder.build()
        tree.root = root
        tree.attach(before, port_of(opening, 0))
        tree.attach(after, port_of(closing, 1))
        tree.attach(opening, above)
        tree.recount(closing, NONE)
