"""The state of a forest: its edges, its dendrogram and the two indexes.

An edge and its dendrogram node have one id, and so have an end of an edge and its port.
Both indexes are caches: each is built on first need and catches up when it is next used.
Nothing in the engine checks its arguments; the facade does.
"""

from __future__ import annotations

from dynsld._base.constants import AUTO, MAX_EDGES, MAX_VERTICES, NONE
from dynsld._base.memory import Int32Array, int32s, resized
from dynsld._dendrogram.dendrogram import Dendrogram
from dynsld._dendrogram.journal import Journal
from dynsld._dendrogram.nodes import Nodes
from dynsld._dendrogram.spine_index import SpineIndex
from dynsld._forest.adjacency import Adjacency
from dynsld._forest.index import ForestIndex


class ForestStore:
    """Vertices are ints below the count given to `reserve_vertices`, each alone until linked."""

    def __init__(self, strategy: int) -> None:
        self.nodes = Nodes(True)
        self.edges = Adjacency()
        self.tree = Dendrogram(self.nodes, SpineIndex(self.nodes), strategy)
        self.index = ForestIndex(self.nodes, self.edges)
        self.workers = 0
        self.marks = int32s(0)
        self.journal: Journal | None = None  # Kept between uses, since making one takes O(n).

    def use_workers(self, workers: int) -> None:
        """Set the thread count of the calls that follow; 0 stands for every available core."""
        self.workers = self.index.workers = self.tree.index.workers = workers

    def reserve_vertices(self, count: int) -> int:
        """Let the vertices ``0:count`` exist."""
        if count > MAX_VERTICES:
            raise ValueError(f"{count} vertices are more than the limit of {MAX_VERTICES}")
        if count > len(self.tree.leaf):
            self.edges.grow_vertices(count)
            self.tree.leaf = resized(self.tree.leaf, len(self.edges.first), NONE)
        return 0

    def reserve(self, extra: int) -> int:
        """Make room for `extra` more edges."""
        if self.nodes.count + extra > MAX_EDGES:
            total = self.nodes.count + extra
            raise ValueError(f"{total} edges are more than the limit of {MAX_EDGES}")
        if extra > self.nodes.room():
            self.index.discard()
            self.tree.reserve(extra)
        return self.edges.grow(self.nodes.capacity)

    def refresh_index(self) -> int:
        """Bring the RC tree over the forest up to date."""
        if not self.index.fresh():
            self.index.refresh(2 * self.nodes.used, 2 * self.nodes.capacity)
        return 0

    def refresh_spine_index(self) -> int:
        """Bring the spine index up to date. Once it is paid for, ``"auto"`` edits use it too."""
        self.tree.refresh()
        if self.tree.strategy == AUTO:
            self.tree.indexed = True
        return 0

    def clean_marks(self) -> int:
        """Provide `marks`, a zero for each port. Whoever writes to it zeroes it again."""
        if len(self.marks) < 2 * self.nodes.capacity:
            self.marks = int32s(2 * self.nodes.capacity)
        return 0

    def add_edge(self, u: int, v: int, key: int, age: int) -> int:
        """Return a new edge whose node is not in the dendrogram yet. There must be room."""
        e = self.nodes.allocate(key)
        self.nodes.age[e] = age
        self.restore_edge(e, u, v)
        return e

    def restore_edge(self, e: int, u: int, v: int) -> None:
        self.edges.add(e, u, v)
        self.touch_edge(e)

    def remove_edge(self, e: int) -> None:
        """Take an edge out of the forest, and leave its node to the caller."""
        self.touch_edge(e)
        self.edges.remove(e)

    def move_port(self, port: int, v: int) -> None:
        """Move one end of an edge to another vertex."""
        self.touch_around(port)
        self.edges.move(port, v)
        self.touch_around(port)

    def touch_edge(self, e: int) -> None:
        if self.index.built:
            self.touch_around(2 * e)
            self.touch_around(2 * e + 1)

    def touch_around(self, port: int) -> None:
        self.index.touch(port)
        before, after = self.edges.preceding(port), self.edges.following(port)
        if before != NONE:
            self.index.touch(before)
        if after != NONE:
            self.index.touch(after)

    def start_journal(self) -> None:
        """Note parent changes from now on. Until `stop_journal` no edge id is reused."""
        if self.journal is None:
            self.journal = Journal()
        self.journal.grow(self.nodes.capacity)
        self.journal.clear()
        self.tree.journal = self.journal
        self.nodes.recycling = False

    def take_journal(self) -> tuple[Int32Array, Int32Array]:
        """Return the edges that may have moved since the last call, and their parents then."""
        if self.tree.journal is None:
            raise RuntimeError("no journal is being kept")
        return self.tree.journal.take()

    def stop_journal(self) -> None:
        """Stop noting parent changes."""
        self.tree.journal = None
        self.nodes.recycling = True
