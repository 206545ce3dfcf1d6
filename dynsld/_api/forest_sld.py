"""`DynSLD`: the dendrogram of a forest."""

from __future__ import annotations

from collections.abc import Iterable
from typing import SupportsFloat

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Self

from dynsld._api import inputs
from dynsld._api.clustering import Clustering
from dynsld._api.core import Core, missing_edge
from dynsld._api.records import CycleError, V
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._base.messages import at, show
from dynsld._forest import batches
from dynsld._forest.audit import audit_forest
from dynsld._forest.batches import Links
from dynsld._forest.forest import Forest
from dynsld._interop.readers import linkage_edges


class ForestCore(Core):
    """All edges are those of the forest."""

    def __init__(self, strategy: int) -> None:
        forest = Forest(strategy)
        Core.__init__(self, forest, forest.nodes, forest.edges)

    def link(self, u: int, v: int, key: int, age: int) -> bool:
        return self.forest.link(u, v, key, age) != NONE

    def cut(self, e: int) -> int:
        return self.forest.cut(e)

    def set_key(self, e: int, key: int) -> int:
        return self.forest.set_key(e, key)

    def link_many(self, us: Int32Array, vs: Int32Array, keys: Int64Array, ages: Int64Array) -> int:
        return Links(self.forest, us, vs, keys, ages).apply()

    def cut_many(self, edges: Int32Array) -> int:
        batches.cut_many(self.forest, edges)
        return 0

    def refusal(self, u: object, v: object, loop: bool, where: str) -> Exception:
        if loop:
            return CycleError(f"cannot link {show(u)} to itself{where}")
        pair = f"{show(u)} and {show(v)}"
        return CycleError(f"cannot link {pair}{where}: they are connected already")

    def audit(self) -> None:
        audit_forest(self.forest)


class DynSLD(Clustering[V]):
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
    _core_type = ForestCore

    @classmethod
    def from_linkage(cls, Z: ArrayLike, *, strategy: str = "auto") -> Self:
        """Build a path on ``0..n-1`` that has the dendrogram of a linkage matrix. O(n log n).

        A matrix in which a merge lies below one of its children is a `ValueError`.

        >>> DynSLD.from_linkage([[1, 2, 2.0, 2], [0, 3, 3.0, 3]]).labels(2.0)
        array([0, 1, 1])
        """
        u, v, weight, n = linkage_edges(Z)
        return cls.from_arrays(u, v, weight, n=n, strategy=strategy)

    def split_vertex(self, v: V, new: V, neighbors: Iterable[V], weight: SupportsFloat) -> None:
        """Add the vertex `new`, move to it the edges from `v` to `neighbors`, and link it to `v`.

        The moved edges keep their age. Costs O(log n) for each, plus raising an edge to `weight`.

        >>> forest = DynSLD([("v", "a", 1), ("v", "b", 2)])
        >>> forest.split_vertex("v", "w", ["b"], 5)
        >>> [tuple(edge) for edge in forest.edges()]
        [('v', 'a', 1.0), ('w', 'b', 2.0), ('v', 'w', 5.0)]
        """
        others = inputs.unordered_column(neighbors, "neighbors")
        core = Core.enter(self)
        count = core.table.count
        try:
            try:
                slot, key = core.slot(v), core.key(weight, "weight", True)
                ports = _ports_towards(core, slot, others)
                fresh = core.new_vertex(new)
                if core.table.count == count:
                    raise ValueError(f"the vertex {show(new)} exists already")
                core.forest.split_vertex(slot, fresh, ports, key, core.clock)
            except BaseException:
                core.table.truncate(count)
                raise
            core.clock += 1
            core.forest.tree.resume()
        finally:
            core.guard.leave()

    def contract(self, u: V, v: V) -> None:
        """Remove the edge between `u` and `v`, move the other edges of `v` to `u`, and remove `v`.

        The moved edges keep their age. Costs O(log n) for each, and for each changed parent.

        >>> forest = DynSLD([("u", "v", 5), ("v", "a", 1)])
        >>> forest.contract("u", "v")
        >>> forest.edges()
        [Edge(u='u', v='a', weight=1.0)]
        """
        core = Core.enter(self)
        try:
            port = core.port(u, v)
            gone = core.edges.vertex(port ^ 1)
            if core.recorder.blocks:
                core.recorder.keep_vertex(gone)
                for moved in core.edges.ports(gone):
                    core.recorder.keep_pair(gone, core.edges.vertex(moved ^ 1))
            core.forest.contract(port)
            core.table.remove(gone)
            core.forest.tree.resume()
        finally:
            core.guard.leave()


def _ports_towards(core: Core, slot: int, neighbors: inputs.Column) -> Int32Array:
    """Return the ports at a vertex that lead to some neighbours, and are about to move."""
    ports: dict[int, None] = {}
    for i, other in enumerate(core.slots(neighbors).tolist()):
        port = core.edges.find(slot, other)
        if port == NONE:
            raise missing_edge(core.table.name(slot), neighbors[i], i)
        if port in ports:
            raise ValueError(f"the neighbour {show(neighbors[i])}{at(i)} is repeated")
        ports[port] = None
        core.recorder.keep_pair(slot, other)
    return np.array(list(ports), np.int32)
