"""Many pointer changes at once, written by threads."""

from __future__ import annotations

import cython

from dynsld._base.constants import MAX_LANES, NONE
from dynsld._base.memory import int32s
from dynsld._base.parallel import Job
from dynsld._dendrogram.tree import Dendrogram
from dynsld._rc.tree import RCTree

if not cython.compiled:
    from dynsld._base.encodings import node_of, side_of, vertex_of
    from dynsld._base.memory import prefetch

_WRITE, _NOTE = range(2)
_AHEAD = 12
_NOTHING = int32s(0)


class Rewiring(Job):
    """It keeps the journal and the spine index informed, as `Dendrogram.attach` does."""

    def __init__(self, tree: Dendrogram, index: RCTree) -> None:
        Job.__init__(self)
        self.tree, self.index = tree, index
        self.tally = int32s(MAX_LANES + 1)

    def attach_all(self, children: memoryview, ports: memoryview, count: int) -> None:
        """Hang distinct children in distinct ports or NONE; skip a child that is NONE.

        This cannot fail, and it overwrites both arrays.
        """
        self.tree.journal_all(children, count)
        self.child, self.port = children, ports
        lanes = self.lanes(count)
        self.fork(_WRITE, count, lanes)
        changes = self.tally[lanes] = self.prefix_sums(self.tally, lanes)
        self.tree.changes += changes
        self.first_note = self.index.reserve_notes(2 * changes)
        if self.first_note != NONE:
            self.fork(_NOTE, count, lanes)
        self.child = self.port = _NOTHING

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _WRITE:
            self.tally[lane] = self.write(start, stop) - start
            return
        for i in range(self.tally[lane + 1] - self.tally[lane]):
            # A leaf, or the place above a root, has no row. The other end stands in for it.
            child, parent = self.child[start + i], node_of(self.port[start + i])
            at = self.first_note + 2 * (self.tally[lane] + i)
            self.index.write_note(at, child if child >= 0 else parent)
            self.index.write_note(at + 1, parent if parent >= 0 else child)

    def write(self, start: int, stop: int) -> int:
        """Write a range, move the pairs that changed a node to its front, and return their end."""
        end = start
        for i in range(start, stop):
            if i + _AHEAD < stop:
                prefetch(self.tree.node[max(self.child[i + _AHEAD], 0)].up)
                prefetch(self.tree.node[max(node_of(self.port[i + _AHEAD]), 0)].up)
            child, port = self.child[i], self.port[i]
            self.child[end], self.port[end] = child, port
            end += child != NONE and self.hang(child, port)
        return end

    def hang(self, child: int, port: int) -> bool:
        changed = False
        if child >= 0:
            changed, self.tree.node[child].up = self.tree.node[child].up != port, port
        else:
            self.tree.leaf[vertex_of(child)] = port
        if port != NONE and self.tree.node[node_of(port)].child[side_of(port)] != child:
            changed, self.tree.node[node_of(port)].child[side_of(port)] = True, child
        return changed
