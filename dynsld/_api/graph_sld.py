"""`GraphSLD`: the dendrogram of any weighted graph."""

from __future__ import annotations

from dynsld._api.clustering import Clustering
from dynsld._api.core import Core
from dynsld._api.records import Edge, V
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._base.messages import show
from dynsld._graph.audit import audit_graph
from dynsld._graph.graph import Graph


class GraphCore(Core):
    """The queries read the minimum spanning forest."""

    def __init__(self, strategy: int) -> None:
        self.graph = Graph(strategy)
        Core.__init__(self, self.graph.forest, self.graph.nodes, self.graph.edges)

    def reserve_vertices(self, count: int) -> int:
        return self.graph.reserve_vertices(count)

    def link(self, u: int, v: int, key: int, age: int) -> bool:
        return self.graph.link(u, v, key, age) != NONE

    def cut(self, e: int) -> int:
        return self.graph.cut(e)

    def set_key(self, e: int, key: int) -> int:
        return self.graph.set_key(e, key)

    def link_many(self, us: Int32Array, vs: Int32Array, keys: Int64Array, ages: Int64Array) -> int:
        return self.graph.link_many(us, vs, keys, ages)

    def cut_many(self, edges: Int32Array) -> int:
        return self.graph.cut_many(edges)

    def refusal(self, u: object, v: object, loop: bool, where: str) -> Exception:
        if loop:
            return ValueError(f"cannot link {show(u)} to itself{where}")
        return ValueError(f"cannot link {show(u)} and {show(v)}{where}: they have an edge already")

    def audit(self) -> None:
        audit_graph(self.graph)


class GraphSLD(Clustering[V]):
    """The single-linkage dendrogram of a weighted graph, kept exact while the graph changes.

    It takes the arguments of `DynSLD`, and the edges may close cycles. The dendrogram is that of
    the minimum spanning forest, in which the edge linked earlier wins a tie. Building takes
    O((n + m) log n) for n vertices and m edges.

    An edge outside that forest costs O(log n) to link, cut or reweigh. When an edge of the forest
    is cut or made heavier, finding its replacement costs O(s log s), where s counts the edges at
    the smaller of the two clusters that the replacement merges; O((n + m) log n) at worst.

    >>> graph = GraphSLD([("a", "b", 1.0), ("b", "c", 2.0), ("a", "c", 3.0)])
    >>> graph.merge_height("a", "c")
    2.0
    >>> graph.cut("b", "c")
    >>> graph.merge_height("b", "c")
    3.0
    """

    __slots__ = ()
    __module__ = "dynsld"
    _core_type = GraphCore

    def spanning_edges(self) -> list[Edge[V]]:
        """Return the minimum spanning forest, oldest edge first. O(n log n).

        These edges are the nodes of the dendrogram; `edges` gives the others too.

        >>> GraphSLD([(0, 1, 5), (1, 2, 1), (0, 2, 2)]).spanning_edges()
        [Edge(u=1, v=2, weight=1.0), Edge(u=0, v=2, weight=2.0)]
        """
        core = Core.enter(self)
        try:
            return core.list_edges(core.forest.nodes, core.forest.edges)
        finally:
            core.guard.leave()
