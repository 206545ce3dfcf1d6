# cython: binding=True
"""`DynSLD`: the dendrogram of a forest."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, SupportsFloat, SupportsIndex

from numpy.typing import ArrayLike

from dynsld._api.core import Core
from dynsld._api.edge_clustering import EdgeClustering, V
from dynsld._api.records import Edge
from dynsld._base.checks import Strategy
from dynsld._data import inputs
from dynsld._data.linkage import linkage_edges
from dynsld._forest.forest import Forest


class DynSLD(EdgeClustering[V]):
    """The single-linkage dendrogram of a weighted forest, kept exact while the forest changes.

    `edges` are ``(u, v, weight)`` triples over any hashable vertices, and `vertices` may name
    more. Of equal weights, the edge linked earlier merges first. Building takes O(n log n).

    `strategy` never changes a result. ``"walk"`` follows parent pointers, so an update costs
    O(height). ``"search"`` uses an index over the dendrogram, which gives the costs that the
    methods state. ``"auto"`` walks until long walks have cost as much as that index.

    >>> forest = DynSLD([("a", "b", 1.0), ("b", "c", 4.0), ("c", "d", 2.0)])
    >>> forest.labels(2.0)
    array([0, 0, 1, 1])
    >>> forest.cut("b", "c")
    >>> forest.link("a", "d", 1.5)
    >>> sorted(forest.cluster("a", 1.5))
    ['a', 'b', 'd']
    """

    __slots__ = ()
    __module__ = "dynsld"

    @staticmethod
    def _new_core(strategy: int) -> Core:
        forest = Forest(strategy)
        return Core(forest, forest)

    if TYPE_CHECKING:

        @classmethod
        def from_arrays(  # type: ignore[override]
            cls,
            u: Iterable[SupportsFloat],
            v: Iterable[SupportsFloat],
            weight: inputs.Weights,
            *,
            n: SupportsIndex | None = None,
            strategy: Strategy = "auto",
        ) -> DynSLD[int]: ...

    @classmethod
    def from_linkage(cls, Z: ArrayLike, *, strategy: Strategy = "auto") -> DynSLD[int]:
        """Build a path on ``0..n-1`` that has the dendrogram of a linkage matrix. O(n log n).

        The records of scikit-learn's HDBSCAN will do.
        A matrix in which a merge lies below one of its children is a `ValueError`.

        >>> DynSLD.from_linkage([[1, 2, 2.0, 2], [0, 3, 3.0, 3]]).labels(2.0)
        array([0, 1, 1])
        """
        path = linkage_edges(Z)
        return cls.from_arrays(path.u, path.v, path.weights, n=path.size, strategy=strategy)

    def offer(self, u: V, v: V, weight: SupportsFloat) -> Edge[V] | None:
        """Link an edge. If that closes a cycle, drop the cycle's heaviest edge and return it.

        Of equals the newest goes, so a loop or a useless edge is itself returned. The forest is
        thus the minimum spanning forest of all edges seen. O((1 + c) log n) for c changed parents.

        >>> forest = DynSLD([("a", "b", 1), ("b", "c", 5)])
        >>> forest.offer("a", "c", 2)
        Edge(u='b', v='c', weight=5.0)
        """
        core = Core.of(self).enter()
        try:
            return core.offer(u, v, core.names.key(weight))
        finally:
            core.leave()

    def offer_many(
        self,
        u: Iterable[V] | V,
        v: Iterable[V] | V,
        weight: inputs.Weights,
        *,
        workers: SupportsIndex | None = None,
    ) -> None:
        """`offer` each edge in turn, or raise and offer none. It takes what `link_many` takes.

        Costs at most about what the single calls do, and O((n + k) log n) for k edges.

        >>> forest = DynSLD([(0, 1, 4.0)])
        >>> forest.offer_many(2, [0, 1], [1.0, 3.0])
        >>> forest.edges()
        [Edge(u=2, v=0, weight=1.0), Edge(u=2, v=1, weight=3.0)]
        """
        us, vs = inputs.columns(u, v)
        keys = inputs.keys(weight, len(us), "weight", True)
        core = Core.of(self)
        with core:
            core.use_workers(workers)
            core.offer_columns(us, vs, keys)

    def split_vertex(self, v: V, new: V, neighbors: Iterable[V], weight: SupportsFloat) -> None:
        """Add the vertex `new`, move to it the edges from `v` to `neighbors`, and link it to `v`.

        The moved edges keep their age. Costs O(log n) for each, plus raising an edge to `weight`.

        >>> forest = DynSLD([("v", "a", 1), ("v", "b", 2)])
        >>> forest.split_vertex("v", "w", ["b"], 5)
        >>> [tuple(edge) for edge in forest.edges()]
        [('v', 'a', 1.0), ('w', 'b', 2.0), ('v', 'w', 5.0)]
        """
        others = inputs.unordered_column(neighbors, "neighbors")
        core = Core.of(self)
        with core:
            core.split_vertex(v, new, others, weight)

    def contract(self, u: V, v: V) -> None:
        """Remove the edge between `u` and `v`, move the other edges of `v` to `u`, and remove `v`.

        The moved edges keep their age. Costs O(log n) for each, and for each changed parent.

        >>> forest = DynSLD([("u", "v", 5), ("v", "a", 1)])
        >>> forest.contract("u", "v")
        >>> forest.edges()
        [Edge(u='u', v='a', weight=1.0)]
        """
        core = Core.of(self)
        with core:
            core.contract(u, v)
