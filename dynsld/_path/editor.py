r"""The single edits of a path: the paper's dynamic Cartesian trees, edited in place.

An item is an edge of the path. An insertion splits a vertex by a new edge, and a deletion contracts
an edge. The paper does both by cuts and links, which may unmerge and merge a whole spine. Here both
are changes of weight: a new node rises from the bottom to its key, and an old one sinks, so only
the spine between the two weights is touched. That takes O(h) by walking, or O((1 + c) log n) with
the rope if c parents change.

To insert 4 into ``9 3 1 [ ] 2 5``, hang it under the 1, and raise it past 1, 2 and 3:

      9               9
       \               \
        5               5
       /               /
      3       ->      4
       \             / \
        2           3   2
       /             \
      1               1

Each ancestor that it passes goes to the side on which it stands in the sequence. The pointers
change first, while the rope still describes the path that they search. `Editor` neither allocates
nor raises.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import FREE, HEAVIEST, MAX_ITEMS, NONE
from dynsld._dendrogram.tree import Dendrogram, Journal
from dynsld._path.modes import Modes
from dynsld._path.states import INDEXED, WALKING

if not cython.compiled:
    from dynsld._base.encodings import node_of, port_of, second_of


class Editor:
    """Changes the pointers, unless they are postponed, and the rope, if there is one."""

    def __init__(self, tree: Dendrogram, modes: Modes, recorder: Recorder) -> None:
        self.tree = tree
        self.modes = modes
        self.recorder = recorder

    def allocate(self, key: int) -> int:
        """Return the node of a new item, which is not in the tree yet."""
        x = self.tree.nodes.allocate(key)
        if self.tree.journal is not None:
            self.recorder.births.note(x, FREE)
        return x

    def insert(self, position: int, key: int) -> int:
        """Put a new item at a position, and return its node."""
        if self.modes.state <= INDEXED:
            x = self.split(self.port_at(position), key)
        else:
            x = self.allocate(key)
            self.modes.edited(True)
        if self.modes.state != WALKING:
            self.modes.rope.insert(position, x, key)
        return x

    def split(self, port: int, key: int) -> int:
        """Split the vertex that is an empty port by a new edge. The caller tells the rope."""
        x = self.allocate(key)
        self.modes.edited(self.tree.lift(x, port, key, 0, self.modes.budget()))
        self.tree.recount(x, NONE)
        return x

    def remove(self, x: int) -> None:
        """Delete the item of a node."""
        place = NONE if self.modes.state == WALKING else self.modes.rope.place(x)
        if self.modes.state <= INDEXED:
            self.modes.edited(self.contract(x))
        else:
            self.tree.nodes.release(x)
            self.modes.edited(True)
        if place != NONE:
            self.modes.rope.remove(place)

    def contract(self, x: int) -> bool:
        """Take a node out of the tree. Return False if the budget ran out halfway."""
        row = self.tree.node[x]
        if row.child[0] != NONE and row.child[1] != NONE:
            left, right = self.port_beside(x, 0), self.port_beside(x, 1)
            return self.tree.contract(x, NONE, left, right, self.modes.budget())
        above = row.up
        self.tree.attach(max(row.child[0], row.child[1]), above)
        self.tree.release(x)
        self.tree.recount(node_of(above), NONE)
        return True

    def set_key(self, x: int, key: int) -> None:
        """Give the item of a node another key."""
        place = NONE if self.modes.state == WALKING else self.modes.rope.place(x)
        self.modes.edited(self.modes.state > INDEXED or self.reweigh(x, key))
        self.tree.node[x].key = key
        if place != NONE:
            self.modes.rope.set_key(place, key)

    def reweigh(self, x: int, key: int) -> bool:
        """Raise or lower a node to another key. Return False if the budget ran out halfway."""
        if key < self.tree.node[x].key:
            left, right = self.port_beside(x, 0), self.port_beside(x, 1)
            return self.tree.lower(x, key, left, right, self.modes.budget())
        return self.tree.lift(x, self.tree.node[x].up, key, 0, self.modes.budget())

    def port_beside(self, x: int, side: int) -> int:
        """Return the empty port next to `x` on `side`."""
        if self.modes.state == WALKING or self.tree.node[x].child[side] == NONE:
            return self.modes.walker.port_beside(x, side)
        place = self.modes.rope.beside(self.modes.rope.place(x), side)
        return port_of(self.modes.rope.item_in(place), 1 - side)

    def port_at(self, position: int) -> int:
        """Return the empty port just before a position: a vertex of the path."""
        count = self.tree.total(self.tree.root) if self.tree.counted else self.modes.rope.count
        if position < count:
            return self.port_beside(self.node_at(position), 0)
        return port_of(self.node_at(position - 1), 1) if position else NONE

    def node_at(self, position: int) -> int:
        """Return the node of an item."""
        if self.modes.state == WALKING:
            return second_of(self.modes.walker.heaviest(position, position))
        return self.modes.rope.item_at(position)

    # Moving a block is three cuts and three links.

    def swap_blocks(self, start: int, middle: int, stop: int, heaviest: int) -> None:
        """Exchange two adjacent blocks, whose heaviest key is given. It needs three spare nodes."""
        if self.modes.state > INDEXED or heaviest == HEAVIEST:
            self.swap_within(NONE, 0, start, middle, stop, self.tree.nodes.count)
            return
        # Two sentinel nodes, just heavier than the blocks, make them one subtree. Nodes that are
        # heavier than the sentinels are not touched.
        opening = self.insert(start, heaviest + 1)
        closing = self.insert(stop + 1, heaviest + 1)
        self.swap_within(port_of(closing, 0), start + 1, start + 1, middle + 1, stop + 1, stop + 1)
        self.remove(closing)
        self.remove(opening)

    def swap_within(
        self, port: int, low: int, start: int, middle: int, stop: int, high: int
    ) -> None:
        """Exchange the blocks within the subtree that hangs in `port` and covers ``low:high``."""
        if self.modes.state > INDEXED:
            self.modes.rope.swap_blocks(start, middle, stop)
            self.modes.edited(True)
            return
        before = self.node_at(start - 1) if low < start else NONE
        after = self.node_at(stop) if stop < high else NONE
        left_first, left_last = self.node_at(start), self.node_at(middle - 1)
        right_first, right_last = self.node_at(middle), self.node_at(stop - 1)
        root = self.tree.root
        if port != NONE:
            self.tree.attach(self.tree.child_in(port), NONE)
        self.cut(before, left_first, low, high)
        self.cut(left_last, right_first, start, high)
        self.cut(right_last, after, middle, high)
        if self.modes.state != WALKING:
            self.modes.rope.swap_blocks(start, middle, stop)
        self.link(before, right_first, low, start + stop - middle)
        self.link(right_last, left_first, low, stop)
        self.link(left_last, after, low, high)
        if self.modes.state <= INDEXED:
            self.tree.attach(self.tree.top(left_last), port)
        if port != NONE:
            self.tree.root = root
        self.modes.climber.confine(0, MAX_ITEMS)

    def cut(self, left: int, right: int, start: int, stop: int) -> None:
        """Cut the piece ``start:stop`` between two neighbours, by raising a node to its top."""
        if left == NONE or right == NONE or self.modes.state > INDEXED:
            return
        self.modes.climber.confine(start, stop)
        port = port_of(right, 0) if self.tree.node[right].child[0] == NONE else port_of(left, 1)
        x = self.tree.nodes.allocate(HEAVIEST)
        self.modes.edited(self.tree.lift(x, port, HEAVIEST, 1, self.modes.budget()))
        self.tree.attach(self.tree.node[x].child[0], NONE)
        self.tree.attach(self.tree.node[x].child[1], NONE)
        self.tree.release(x)

    def link(self, left: int, right: int, start: int, stop: int) -> None:
        """Join the pieces that end with `left` and begin with `right` into ``start:stop``."""
        if left == NONE or right == NONE or self.modes.state > INDEXED:
            return
        self.modes.climber.confine(start, stop)
        self.tree.start_merge(NONE, port_of(left, 1), port_of(right, 0))
        whole = self.tree.zip(NONE, self.modes.budget())
        if whole:
            self.tree.finish_merge()
        self.modes.edited(whole)


class Recording:
    """The parent that each noted node had at the start, or FREE for one that was born since."""

    def __init__(self) -> None:
        self.parents: dict[int, int] = {}


class Recorder:
    """Finds the nodes that are new or have another parent, for `record_changes`.

    Moves are noted in the same kind of journal as in a forest. A path reuses the ids of removed
    nodes at once, so a second journal notes the new nodes. Recordings may overlap: the journals
    hold what has happened since any of them last started or stopped.
    """

    def __init__(self, tree: Dendrogram) -> None:
        self.tree = tree
        self.recordings: list[Recording] = []
        # They are made for the first recording, and kept so that the next starts in O(1).
        self.moves: Journal = None  # type: ignore[assignment]
        self.births: Journal = None  # type: ignore[assignment]

    def grow(self, capacity: int) -> None:
        """Make room for more nodes. The tree sees to the journal of moves."""
        if self.tree.journal is not None:
            self.births.grow(capacity)

    def start(self) -> Recording:
        """Begin a recording. The pointers must be current."""
        if self.moves is None:
            self.moves, self.births = Journal(), Journal()
        self.moves.grow(self.tree.nodes.capacity)
        self.births.grow(self.tree.nodes.capacity)
        self.flush()
        recording = Recording()
        self.recordings.append(recording)
        self.tree.journal = self.moves
        return recording

    def stop(self, recording: Recording) -> list[int]:
        """End a recording, even if this raises, and return the nodes that are new or have moved."""
        try:
            self.flush()
        finally:
            self.recordings.remove(recording)
            if not self.recordings:
                self.tree.journal = None
        return [x for x in recording.parents if self.has_moved(x, recording.parents)]

    def flush(self) -> None:
        """Empty the journals into the recordings. If this raises, it can be done again."""
        for recording in self.recordings:
            for i in range(self.moves.count):
                recording.parents.setdefault(self.moves.moved[i], self.moves.parent[i])
            for i in range(self.births.count):
                recording.parents[self.births.moved[i]] = FREE
        self.moves.clear()
        self.births.clear()

    def has_moved(self, x: int, parents: dict[int, int]) -> bool:
        if self.tree.node[x].up == FREE:
            return False
        parent = node_of(self.tree.node[x].up)
        return parent != parents[x] or parents.get(parent, NONE) == FREE
