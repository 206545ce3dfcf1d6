"""Questions about vertices, edges and the shape of the dendrogram."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dynsld._api.container import Container
from dynsld._api.core import Core
from dynsld._api.records import Edge, V
from dynsld._base.constants import NONE


class Navigation(Container[V]):
    """A node of the dendrogram is an edge, and is named by its two ends in either order."""

    __slots__ = ()

    @property
    def vertices(self) -> Sequence[V]:
        """The vertices in order of creation, or ``0..n-1`` if they are exactly those ints.

        A read-only snapshot: O(n) after a vertex was added or removed, else O(1).

        >>> DynSLD([("b", "a", 1)]).vertices, DynSLD([(1, 0, 1)]).vertices
        (['b', 'a'], [0, 1])
        """
        core = Core.enter(self)
        try:
            return core.table.vertices()
        finally:
            core.guard.leave()

    def __len__(self) -> int:
        core = Core.enter(self)
        try:
            return core.table.count
        finally:
            core.guard.leave()

    def __contains__(self, vertex: object) -> bool:
        core = Core.enter(self)
        try:
            return core.table.find(vertex) != NONE
        finally:
            core.guard.leave()

    def __iter__(self) -> Iterator[V]:
        return iter(self.vertices)

    def edges(self) -> list[Edge[V]]:
        """Return all edges, oldest first. O(n log n).

        >>> DynSLD([("a", "b", 1)]).edges()
        [Edge(u='a', v='b', weight=1.0)]
        """
        core = Core.enter(self)
        try:
            return core.list_edges(core.nodes, core.edges)
        finally:
            core.guard.leave()

    def has_edge(self, u: V, v: V) -> bool:
        """Is there an edge between `u` and `v`? They need not be vertices. O(1).

        >>> forest = DynSLD([("a", "b", 1)])
        >>> forest.has_edge("b", "a"), forest.has_edge("a", "z")
        (True, False)
        """
        core = Core.enter(self)
        try:
            return core.find_port(u, v) != NONE
        finally:
            core.guard.leave()

    def weight(self, u: V, v: V) -> float:
        """Return the weight of an edge, or raise `KeyError`. O(1).

        >>> DynSLD([("a", "b", 1)]).weight("b", "a")
        1.0
        """
        core = Core.enter(self)
        try:
            e = core.port(u, v) >> 1
            return core.codec.value(core.nodes.node[e].key)
        finally:
            core.guard.leave()

    def parent(self, u: V, v: V) -> Edge[V] | None:
        """Return the edge that next merges the cluster made by this one; None at a root. O(1).

        >>> DynSLD([("a", "b", 1), ("b", "c", 2)]).parent("a", "b")
        Edge(u='b', v='c', weight=2.0)
        """
        core = Core.enter(self)
        try:
            return core.forest_edge(core.forest.parent(core.forest_port(u, v) >> 1))
        finally:
            core.guard.leave()

    def children(self, u: V, v: V) -> tuple[Edge[V] | None, Edge[V] | None]:
        """Return the top edges of the clusters that this edge merges: `u`'s, then `v`'s. O(1).

        None stands for a bare vertex.

        >>> DynSLD([("a", "b", 1), ("b", "c", 2)]).children("c", "b")
        (None, Edge(u='a', v='b', weight=1.0))
        """
        core = Core.enter(self)
        try:
            port = core.forest_port(u, v)
            near, far = core.forest.child(port), core.forest.child(port ^ 1)
            return core.forest_edge(near), core.forest_edge(far)
        finally:
            core.guard.leave()

    def spine(self, v: V) -> list[Edge[V]]:
        """Return the edges at which the cluster of `v` grows, lightest first. O(their number).

        >>> [edge.weight for edge in DynSLD([("a", "b", 1), ("b", "c", 2)]).spine("a")]
        [1.0, 2.0]
        """
        core = Core.enter(self)
        try:
            spine = []
            e = core.forest.lightest(core.slot(v))
            while e != NONE:
                spine.append(core.make_edge(core.forest.nodes, core.forest.edges, e))
                e = core.forest.parent(e)
            return spine
        finally:
            core.guard.leave()

    def root(self, v: V) -> Edge[V] | None:
        """Return the last edge of the spine of `v`; None if `v` has no edge.

        O(log n) with the spine index, else O(height).

        >>> DynSLD([("a", "b", 1), ("b", "c", 2)]).root("a")
        Edge(u='b', v='c', weight=2.0)
        """
        core = Core.enter(self)
        try:
            return core.forest_edge(core.forest.root(core.slot(v)))
        finally:
            core.guard.leave()

    @property
    def height(self) -> int:
        """The number of edges on the longest spine. O(n).

        >>> DynSLD([("a", "b", 1), ("b", "c", 2)]).height
        2
        """
        core = Core.enter(self)
        try:
            return core.forest.nodes.height()
        finally:
            core.guard.leave()
