# cython: binding=True
"""`DynSLD` and `GraphSLD`, the containers whose edges the user gives, and the calls they share."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, SupportsFloat, SupportsIndex, cast

from numpy.typing import ArrayLike
from typing_extensions import Self, TypeVar

from dynsld._api import building
from dynsld._api.clustering import Clustering
from dynsld._api.core import Core
from dynsld._api.records import CycleError, Edge
from dynsld._base.checks import Strategy, strategy_code
from dynsld._data import graphs, ids, inputs, neighbors
from dynsld._data.linkage import linkage_edges
from dynsld._forest.forest import Forest
from dynsld._graph.graph import Graph

# A table's ids may be anything. Each class says that `from_arrays` gives ints.
V = TypeVar("V", bound=Hashable, default=Any)
_NOTHING = cast("Iterable[Any]", ())  # From a bare (), pyright infers that there can be no vertex.


class EdgeClustering(Clustering[V]):
    """A clustering that is built from edges, and updated by them."""

    __slots__ = ()

    # Construction.

    def __init__(
        self,
        edges: Iterable[tuple[V, V, SupportsFloat] | Edge[V]] | inputs.Array = _NOTHING,
        *,
        vertices: Iterable[V] = _NOTHING,
        strategy: Strategy = "auto",
    ) -> None:
        core = self._new_core(strategy_code(strategy))
        building.fill_from_triples(core, edges, vertices)
        self._core = core

    @classmethod
    def from_arrays(
        cls,
        u: Iterable[SupportsFloat],
        v: Iterable[SupportsFloat],
        weight: inputs.Weights,
        *,
        n: SupportsIndex | None = None,
        strategy: Strategy = "auto",
    ) -> Self:
        """Build on the vertices ``0..n-1``, with no Python object for each. O(n log n).

        By default `n` is one more than the largest vertex.

        >>> DynSLD.from_arrays([0, 1], [1, 2], [0.5, 2.0], n=4).labels(1.0)
        array([0, 0, 1, 2])
        """
        core = cls._new_core(strategy_code(strategy))
        building.fill_from_arrays(core, u, v, weight, n)
        return cls._around(core)

    @classmethod
    def from_table(
        cls,
        table: object,
        u: ids.Label = "u",
        v: ids.Label = "v",
        weight: Hashable = "weight",
        *,
        vertices: Iterable[V] = _NOTHING,
        strategy: Strategy = "auto",
    ) -> Self:
        """Build from three named columns of a pandas, polars or Arrow table or a dict. O(m log m).

        A row that pairs an id with itself adds only the vertex. Of the rows for one pair, in
        either direction, the lightest stays, and of equals the first. A `DynSLD` keeps the
        minimum spanning forest. `u` and `v` may be lists of columns, whose entries make a tuple.
        `vertices` come first, and need no row.

        >>> hits = {"query": ["a", "a", "b"], "hit": ["a", "b", "a"], "distance": [0, 0.03, 0.02]}
        >>> GraphSLD.from_table(hits, "query", "hit", "distance").edges()
        [Edge(u='b', v='a', weight=0.02)]
        """
        core = cls._new_core(strategy_code(strategy))
        building.fill_from_table(core, table, u, v, weight, vertices)
        return cls._around(core)

    @classmethod
    def from_distances(
        cls, distances: object, *, names: Iterable[V] | None = None, strategy: Strategy = "auto"
    ) -> Self:
        """Build from a square matrix of distances, or a condensed one as `pdist` gives. O(n²).

        Zeros are edges, ``inf`` is no edge, and the diagonal is ignored. Of ``(i, j)`` and
        ``(j, i)`` the smaller counts. The vertices are `names`, a frame's labels, or ``0..n-1``.
        A triangle will do, and so will a Series indexed by pairs.
        A `DynSLD` keeps the minimum spanning forest, in O(n) memory besides the input.

        >>> DynSLD.from_distances([0, 5, 2], names=["a", "b", "c"]).edges()
        [Edge(u='a', v='b', weight=0.0), Edge(u='b', v='c', weight=2.0)]
        """
        core = cls._new_core(strategy_code(strategy))
        building.fill_from_distances(core, distances, names)
        return cls._around(core)

    @classmethod
    def from_neighbors(
        cls,
        indices: object,
        distances: object,
        *,
        names: Iterable[V] | None = None,
        strategy: Strategy = "auto",
    ) -> Self:
        """Build from a search for each point's neighbours: two arrays of shape (n, k). O(m log m).

        An index of -1 or n is padding, and a point may list itself. The vertices are `names` or
        ``0..n-1``. Repeats and cycles are as in `from_table`.

        >>> GraphSLD.from_neighbors([[0, 1], [1, 0], [2, -1]], [[0, 3], [0, 3], [0, 9]]).edges()
        [Edge(u=0, v=1, weight=3.0)]
        """
        core = cls._new_core(strategy_code(strategy))
        building.fill_from_edges(core, neighbors.neighbor_edges(indices, distances), names, True)
        return cls._around(core)

    @classmethod
    def from_sparse(
        cls,
        matrix: graphs.SparseMatrix,
        *,
        names: Iterable[V] | None = None,
        strategy: Strategy = "auto",
    ) -> Self:
        """Build from a square SciPy sparse matrix, on `names` or ``0..n-1``. O(m log m).

        Stored zeros are edges and the diagonal is ignored. ``(i, j)`` and ``(j, i)`` are one
        edge with the smaller weight. Repeated COO entries add up, as they do in SciPy.

        >>> from scipy.sparse import csr_array
        >>> DynSLD.from_sparse(csr_array([[0, 2], [3, 0]])).edges()
        [Edge(u=0, v=1, weight=2.0)]
        """
        core = cls._new_core(strategy_code(strategy))
        try:
            building.fill_from_edges(core, graphs.sparse_edges(matrix), names, False)
        except CycleError:
            raise _no_forest("matrix", "from_sparse") from None
        return cls._around(core)

    @classmethod
    def from_networkx(
        cls,
        graph: graphs.NetworkGraph[V],
        weight: str | None = "weight",
        *,
        strategy: Strategy = "auto",
    ) -> Self:
        """Build from a NetworkX graph, reading the edge attribute `weight`. O(m log m).

        Self-loops are dropped, and of parallel or opposite edges the lightest stays. With
        ``weight=None`` every edge weighs 1.

        >>> import networkx
        >>> DynSLD.from_networkx(networkx.Graph([("a", "b", {"weight": 2})])).edges()
        [Edge(u='a', v='b', weight=2.0)]
        """
        edges, vertices = graphs.networkx_edges(graph, weight)
        try:
            return cls(edges, vertices=vertices, strategy=strategy)
        except CycleError:
            raise _no_forest("graph", "from_networkx") from None

    @classmethod
    def _around(cls, core: Core) -> Self:
        container = cls()
        container._core = core
        return container

    # Updates. Each checks everything first. A Ctrl-C that comes later is raised once it is whole.

    def link(self, u: V, v: V, weight: SupportsFloat) -> None:
        """Add an edge, and those of its ends that are new. It merges after others of its weight.

        A forest raises `CycleError` if the ends are connected already; a graph raises
        `ValueError` for a self-loop or an edge that exists. O((1 + c) log n) for c changed parents.

        >>> forest = DynSLD()
        >>> forest.link("a", "b", 1.5)
        >>> forest.merge_height("a", "b")
        1.5
        """
        core = Core.of(self).enter()
        try:
            core.link(u, v, core.names.key(weight))
        finally:
            core.leave()

    def cut(self, u: V, v: V) -> None:
        """Remove an edge, or raise `KeyError`. Its ends stay.

        It costs O(log n) for each merge above the edge, on the side of it that has fewer. A graph
        also searches for the edge that replaces it.

        >>> forest = DynSLD([("a", "b", 1)])
        >>> forest.cut("b", "a")
        >>> forest.connected("a", "b")
        False
        """
        core = Core.of(self).enter()
        try:
            core.cut(u, v)
        finally:
            core.leave()

    def set_weight(self, u: V, v: V, weight: SupportsFloat) -> None:
        """Give an edge another weight, or raise `KeyError`. It keeps its turn among equal weights.

        Lowering costs as `link` does and raising as `cut` does, counting only the nodes between
        the two weights.

        >>> forest = DynSLD([("a", "b", 1), ("b", "c", 2)])
        >>> forest.set_weight("a", "b", 3)
        >>> forest.root("c")
        Edge(u='a', v='b', weight=3.0)
        """
        core = Core.of(self).enter()
        try:
            core.set_key(u, v, core.names.key(weight))
        finally:
            core.leave()

    def link_many(
        self,
        u: Iterable[V] | V,
        v: Iterable[V] | V,
        weight: inputs.Weights,
        *,
        workers: SupportsIndex | None = None,
    ) -> None:
        """`link` each edge in turn, or raise and link none.

        One weight may stand for all, and so may one str or number as `u` or as `v`.
        By default it costs about the single calls or a rebuild, whichever is less.

        >>> forest = DynSLD()
        >>> forest.link_many([0, 1], [1, 2], [2.0, 1.0])
        >>> forest.labels(1.0)
        array([0, 1, 1])
        """
        us, vs = inputs.columns(u, v)
        keys = inputs.keys(weight, len(us), "weight", True)
        core = Core.of(self)
        with core:
            core.use_workers(workers)
            core.link_columns(us, vs, keys)

    def cut_many(
        self, u: Iterable[V] | V, v: Iterable[V] | V, *, workers: SupportsIndex | None = None
    ) -> None:
        """`cut` each edge, or raise `KeyError` for a missing or repeated one and cut none.

        One str or number may stand for all of `u` or of `v`.
        By default it costs about the single calls or a rebuild, whichever is less.

        >>> forest = DynSLD([(0, 1, 1), (1, 2, 1), (2, 3, 1)])
        >>> forest.cut_many([0, 2], [1, 3])
        >>> forest.labels(1)
        array([0, 1, 1, 2])
        """
        us, vs = inputs.columns(u, v)
        core = Core.of(self)
        with core:
            core.use_workers(workers)
            core.cut_columns(us, vs)

    def add_vertex(self, v: V) -> None:
        """Add a vertex with no edges, unless it exists. O(1) amortised.

        >>> forest = DynSLD()
        >>> forest.add_vertex("a")
        >>> "a" in forest
        True
        """
        core = Core.of(self)
        with core:
            core.add_vertex(v)

    def remove_vertex(self, v: V) -> None:
        """Remove a vertex and its edges, or raise `KeyError`. Costs as `cut_many` of those edges.

        >>> forest = DynSLD([("a", "b", 1), ("b", "c", 2)])
        >>> forest.remove_vertex("b")
        >>> forest.vertices, forest.edges()
        (['a', 'c'], [])
        """
        core = Core.of(self)
        with core:
            core.remove_vertex(v)


def _no_forest(source: str, constructor: str) -> CycleError:
    return CycleError(
        f"the {source} has a cycle, and a DynSLD holds a forest; GraphSLD.{constructor} takes any"
    )


class DynSLD(EdgeClustering[V]):
    """The single-linkage dendrogram of a weighted forest, kept exact while the forest changes.

    Edit it with `link`, `cut` and `set_weight`. Browse it with `clusters` and `node`, get flat
    clusters from `labels` or `stable_labels`, and follow them over time with `track`.

    `edges` are ``(u, v, weight)`` triples over any hashable vertices, and `vertices` may name
    more. Of equal weights, the edge linked earlier merges first. Building takes O(n log n).

    `strategy` changes the speed, and never a result. ``"search"`` keeps an index over the
    dendrogram, which gives the costs that the methods state. ``"walk"`` updates without it, in
    O(height). ``"auto"`` walks until long walks have cost as much as building that index.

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

        Of equals the newest goes, so a self-loop or a useless edge is itself returned. The forest
        is thus the minimum spanning forest of all edges seen. It costs as `link` does.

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

        The moved edges keep their turn among equal weights. It costs O(log n) for each of them,
        plus what `set_weight` takes to raise an edge to `weight`.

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

        The moved edges keep their turn among equal weights. It costs O(log n) for each of them,
        and for each merge whose parent changes.

        >>> forest = DynSLD([("u", "v", 5), ("v", "a", 1)])
        >>> forest.contract("u", "v")
        >>> forest.edges()
        [Edge(u='u', v='a', weight=1.0)]
        """
        core = Core.of(self)
        with core:
            core.contract(u, v)


class GraphSLD(EdgeClustering[V]):
    """The single-linkage dendrogram of a weighted graph, kept exact while the graph changes.

    It takes the arguments of `DynSLD`, and the edges may close cycles. The dendrogram is that of
    the minimum spanning forest, in which the edge linked earlier wins a tie. Building takes
    O((n + m) log n) for n vertices and m edges.

    When an edge of that forest is cut or made heavier, the next lightest connection takes over.
    Finding it is quick in a neighbour graph. The worst case is a light bridge between two large
    groups, which costs O((n + m) log m); the guide to graphs gives the exact bound. An edge that
    stays outside the forest costs O(log n) to link, cut or reweigh.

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
