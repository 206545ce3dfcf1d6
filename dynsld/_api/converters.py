"""To and from the formats of other libraries. The work is done in `dynsld._interop`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, SupportsFloat

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from dynsld._api import inputs
from dynsld._api.clusters import Clusters
from dynsld._api.core import Core
from dynsld._api.records import V
from dynsld._forest import readout
from dynsld._interop import dot, newick, plot, readers

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Converters(Clusters[V]):
    """An export takes a snapshot first, so that labels are made outside the container's guard."""

    __slots__ = ()

    @classmethod
    def from_sparse(cls, matrix: readers.SparseMatrix, *, strategy: str = "auto") -> Self:
        """Build on the vertices ``0..n-1`` from a square SciPy sparse matrix. O(m log m).

        Stored zeros are edges and the diagonal is ignored. ``(i, j)`` and ``(j, i)`` are one
        edge with the smaller weight. Repeated COO entries add up, as they do in SciPy.

        >>> from scipy.sparse import csr_array
        >>> DynSLD.from_sparse(csr_array([[0, 2], [3, 0]])).edges()
        [Edge(u=0, v=1, weight=2.0)]
        """
        u, v, weight, n = readers.sparse_edges(matrix)
        return cls.from_arrays(u, v, weight, n=n, strategy=strategy)

    @classmethod
    def from_networkx(
        cls,
        graph: readers.NetworkGraph[V],
        weight: str | None = "weight",
        *,
        strategy: str = "auto",
    ) -> Self:
        """Build from a NetworkX graph, reading the edge attribute `weight`. O(m log m).

        Loops are dropped, and of parallel or opposite edges the lightest stays. With
        ``weight=None`` every edge weighs 1.

        >>> import networkx
        >>> DynSLD.from_networkx(networkx.Graph([("a", "b", {"weight": 2})])).edges()
        [Edge(u='a', v='b', weight=2.0)]
        """
        edges, vertices = readers.networkx_edges(graph, weight)
        return cls(edges, vertices=vertices, strategy=strategy)

    def to_linkage(self, *, join_at: SupportsFloat = math.inf) -> NDArray[np.float64]:
        """Return SciPy's linkage matrix, in which leaf i is ``vertices[i]``. O(n log n).

        Separate trees are joined at the height `join_at`, which no edge may then exceed.

        >>> DynSLD([(0, 1, 3), (1, 2, 2)]).to_linkage()
        array([[1., 2., 2., 2.],
               [0., 3., 3., 3.]])
        """
        height = inputs.real(join_at, "join_at", True)
        core = Core.enter(self)
        try:
            return readout.linkage(core.forest, core.table.order(), height)
        finally:
            core.guard.leave()

    def to_newick(self) -> str:
        """Return Newick text, one line for each tree. O(n log n).

        A branch's length is the difference of two merge heights, with the leaves at 0.

        >>> print(DynSLD([("a", "b", 1), ("b", "c", 3)]).to_newick())
        (c:3.0,(a:1.0,b:1.0):2.0);
        """
        merges, vertices = _merges(self)
        return newick.to_newick(merges, vertices)

    def to_dot(self) -> str:
        """Return Graphviz source for the whole dendrogram. O(n log n).

        >>> DynSLD([("a", "b", 1)]).to_dot().split()[0]
        'digraph'
        """
        merges, vertices = _merges(self)
        return dot.to_dot(merges, vertices)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the dendrogram with matplotlib, and return the axes. O(n log n).

        A large one is cut down to a readable top, and the picture says so.

        >>> ax = DynSLD([("a", "b", 1)]).plot()
        >>> [label.get_text() for label in ax.get_xticklabels()]
        ['a', 'b']
        """
        merges, vertices = _merges(self)
        return plot.plot(merges, vertices, ax)


def _merges(container: Converters[V]) -> tuple[NDArray[np.float64], Sequence[V]]:
    """Return the linkage matrix without the rows that join trees, and its leaves."""
    core = Core.enter(container)
    try:
        matrix = readout.linkage(core.forest, core.table.order(), math.inf)
        return matrix[: core.forest.nodes.count], core.table.vertices()
    finally:
        core.guard.leave()
