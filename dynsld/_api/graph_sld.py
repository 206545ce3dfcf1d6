# cython: binding=True
"""`GraphSLD`: the dendrogram of any weighted graph."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, SupportsFloat, SupportsIndex

from dynsld._api.core import Core
from dynsld._api.edge_clustering import EdgeClustering, V
from dynsld._api.records import Edge
from dynsld._base.checks import Strategy
from dynsld._data import inputs
from dynsld._graph.graph import Graph


class GraphSLD(EdgeClustering[V]):
    """The single-linkage dendrogram of a weighted graph, kept exact while the graph changes.

    It takes the arguments of `DynSLD`, and the edges may close cycles. The dendrogram is that of
    the minimum spanning forest, in which the edge linked earlier wins a tie. Building takes
    O((n + m) log n) for n vertices and m edges.

    An edge outside that forest costs O(log n) to link, cut or reweigh. When an edge of the forest
    is cut or made heavier, finding its replacement costs O(min(s, 1 + t) log m) amortized. Here s
    counts the edges at the smaller of the two clusters that the replacement merges, and t the edges
    outside the forest whose weights lie between the old one and the replacement's. Both are large
    for a light bridge between two large groups, which costs O((n + m) log m).

    >>> graph = GraphSLD([("a", "b", 1.0), ("b", "c", 2.0), ("a", "c", 3.0)])
    >>> graph.merge_height("a", "c")
    2.0
    >>> graph.cut("b", "c")
    >>> graph.merge_height("b", "c")
    3.0
    """

    __slots__ = ()
    __module__ = "dynsld"

    @staticmethod
    def _new_core(strategy: int) -> Core:
        graph = Graph(strategy)
        return Core(graph, graph.forest)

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
        ) -> GraphSLD[int]: ...

    def spanning_edges(self) -> list[Edge[V]]:
        """Return the minimum spanning forest, oldest edge first. O(n log n).

        These edges are the nodes of the dendrogram; `edges` gives the others too.

        >>> GraphSLD([(0, 1, 5), (1, 2, 1), (0, 2, 2)]).spanning_edges()
        [Edge(u=1, v=2, weight=1.0), Edge(u=0, v=2, weight=2.0)]
        """
        core = Core.of(self)
        with core:
            return core.names.list_edges(core.forest)
