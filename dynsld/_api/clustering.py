# cython: binding=True
"""The public calls that all containers share. Each hands its work to the container's `Core`.

A call holds the core in a ``with`` block. The quickest calls spell that block out as ``try`` and
``finally``, since ``with`` takes about 100 ns, as long as some of them.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, Generic, SupportsFloat, SupportsIndex

import cython
import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from dynsld._api import building
from dynsld._api.core import Core
from dynsld._api.followers import Recording
from dynsld._api.nodes import Node
from dynsld._api.records import Change, Edge, OptionTypeError, V
from dynsld._api.tracker import ClusterTracker
from dynsld._base import pickling
from dynsld._base.checks import show, strategy_code
from dynsld._base.constants import MAX_VERTICES, NONE, STRATEGIES
from dynsld._base.keys import key_floats
from dynsld._base.memory import Int64Array, pick
from dynsld._data import inputs
from dynsld._forest import choice, readout
from dynsld._interop import dot, newick, plot

if not cython.compiled:
    from dynsld._api.nodes import handle
    from dynsld._base.encodings import node_of, opposite
if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Clustering(pickling.Picklable, Generic[V]):
    """A single-linkage clustering. Thresholds are inclusive: ``weight <= threshold`` merges."""

    __slots__ = ("__weakref__", "_core", "_waiting")
    _core: Core  # A new one is built whole before it takes the place of the old.
    _waiting: list[Callable[[], None]]  # See `_after_restoring`.

    @staticmethod
    def _new_core(strategy: int) -> Core:
        raise NotImplementedError

    # Nodes.

    def node(self, v: V, threshold: SupportsFloat) -> Node[V]:
        """Return the `Node` whose members are the cluster of `v` at a threshold.

        It is a leaf if `v` is alone there. This costs as `root` does, which is O(log n) as a rule.

        >>> DynSLD([("a", "b", 1), ("b", "c", 3)]).node("a", 2)
        Node(height=1.0, size=2)
        """
        core = Core.of(self)
        with core:
            top = core.forest.cluster_top(core.names.slot(v), core.threshold(threshold))
            return handle(self, core, top)

    def clusters(
        self, threshold: SupportsFloat = math.inf, *, min_size: SupportsIndex = 1
    ) -> list[Node[V]]:
        """Return the `Node` of each cluster that has at least `min_size` members, largest first.

        With no threshold these are the roots. Of equal sizes, the older edge comes first, and
        leaves come in the order of `vertices`. Small clusters are not visited, so a tree takes
        about (n / `min_size`) log n steps, after a quick scan of one byte for each edge.

        >>> forest = DynSLD([("a", "b", 1), ("b", "c", 3)])
        >>> forest.clusters(2)
        [Node(height=1.0, size=2), Node(vertex='c')]
        """
        least = checked_size(min_size, "min_size", 1)
        core = Core.of(self)
        with core:
            key = core.threshold(threshold)
            large = core.forest.large_clusters(key, least)
            tops = [entry[2] for entry in large]
            if least == 1 and -sum([entry[0] for entry in large]) < core.table.count:
                tops += core.forest.lone_leaves(core.table.order(), key)
            return [handle(self, core, top) for top in tops]

    # Following updates.

    def record_changes(
        self, *, complete: bool = False
    ) -> AbstractContextManager[list[Change[V]], None]:
        """Return a context manager that lists the edges whose parents change while it is open.

        The list is filled when the ``with`` statement ends, oldest edge first. An edge that is
        absent counts as having no parent, and one that is cut and linked again is the same edge.
        `old_parent` is as it was at the start. Recordings may nest.

        With `complete`, the list also holds each spanning edge that came, went or has another
        weight, and an edge is known by its ends alone. That is enough to keep a copy.

        It adds O(c log c) to the updates, for c parents that they changed.

        >>> forest = DynSLD([("a", "b", 1)])
        >>> with forest.record_changes() as changes:
        ...     forest.link("b", "c", 2)
        >>> [(change.edge.weight, change.old_parent, change.new_parent) for change in changes]
        [(1.0, None, Edge(u='b', v='c', weight=2.0))]
        """
        core = Core.of(self)
        return Recording(core, core.followers, complete)

    def track(
        self, threshold: SupportsFloat, *, ids: Mapping[V, int] | None = None
    ) -> ClusterTracker[V, Self]:
        """Return a live mapping from each vertex to a lasting id of its cluster. O(n).

        The ids start as `labels`. To go on from an earlier run, pass its saved mapping as `ids`,
        which may lack vertices or name unknown ones. A tracker stops when it is closed, or when
        nothing refers to it.

        >>> forest = DynSLD([("a", "b", 1), ("b", "c", 5)])
        >>> tracker = forest.track(2, ids={"a": 40, "c": 41})
        >>> forest.link("c", "d", 1)
        >>> tracker["b"], tracker.members(41)
        (40, ['c', 'd'])
        """
        return ClusterTracker(self, threshold, ids=ids)

    # Vertices and edges.

    @property
    def vertices(self) -> Sequence[V]:
        """The vertices in order of creation, or ``0..n-1`` if they are exactly those ints.

        It is a read-only snapshot. It takes O(n) if a vertex has come or gone, and otherwise O(1).

        >>> DynSLD([("b", "a", 1)]).vertices, DynSLD([(1, 0, 1)]).vertices
        (['b', 'a'], [0, 1])
        """
        core = Core.of(self)
        with core:
            return core.table.vertices()

    def __len__(self) -> int:
        core = Core.of(self).enter()
        try:
            return core.table.count
        finally:
            core.leave()

    def __contains__(self, vertex: object) -> bool:
        core = Core.of(self).enter()
        try:
            return core.table.find(vertex) != NONE
        finally:
            core.leave()

    def __iter__(self) -> Iterator[V]:
        return iter(self.vertices)

    def edges(self) -> list[Edge[V]]:
        """Return all edges, oldest first. O(n log n).

        >>> DynSLD([("a", "b", 1)]).edges()
        [Edge(u='a', v='b', weight=1.0)]
        """
        core = Core.of(self)
        with core:
            return core.names.list_edges(core.engine)

    def has_edge(self, u: V, v: V) -> bool:
        """Is there an edge between `u` and `v`? They need not be vertices. O(1).

        >>> forest = DynSLD([("a", "b", 1)])
        >>> forest.has_edge("b", "a"), forest.has_edge("a", "z")
        (True, False)
        """
        core = Core.of(self).enter()
        try:
            return core.names.find_port(u, v) != NONE
        finally:
            core.leave()

    def weight(self, u: V, v: V) -> float:
        """Return the weight of an edge, or raise `KeyError`. O(1).

        >>> DynSLD([("a", "b", 1)]).weight("b", "a")
        1.0
        """
        core = Core.of(self).enter()
        try:
            return core.names.weight(core.engine, node_of(core.names.port(u, v)))
        finally:
            core.leave()

    # The dendrogram by its edges. Each is named by its two ends, in either order.

    def parent(self, u: V, v: V) -> Edge[V] | None:
        """Return the edge that next merges the cluster made by this one; None at a root. O(1).

        >>> DynSLD([("a", "b", 1), ("b", "c", 2)]).parent("a", "b")
        Edge(u='b', v='c', weight=2.0)
        """
        core = Core.of(self).enter()
        try:
            return core.names.node(core.forest.parent(node_of(core.names.spanning_port(u, v))))
        finally:
            core.leave()

    def children(self, u: V, v: V) -> tuple[Edge[V] | None, Edge[V] | None]:
        """Return the top edges of the clusters that this edge merges: `u`'s, then `v`'s. O(1).

        None stands for a bare vertex.

        >>> DynSLD([("a", "b", 1), ("b", "c", 2)]).children("c", "b")
        (None, Edge(u='a', v='b', weight=1.0))
        """
        core = Core.of(self)
        with core:
            port = core.names.spanning_port(u, v)
            near, far = core.forest.below(port), core.forest.below(opposite(port))
            return core.names.node(max(near, NONE)), core.names.node(max(far, NONE))

    def spine(self, v: V) -> list[Edge[V]]:
        """Return the edges at which the cluster of `v` grows, lightest first. O(their number).

        >>> [edge.weight for edge in DynSLD([("a", "b", 1), ("b", "c", 2)]).spine("a")]
        [1.0, 2.0]
        """
        core = Core.of(self)
        with core:
            return [core.names.edge(core.forest, e) for e in core.forest.spine(core.names.slot(v))]

    def root(self, v: V) -> Edge[V] | None:
        """Return the highest merge in the tree of `v`, or None if `v` has no edge.

        It takes O(log n) once the dendrogram has an index, and until then O(height).

        >>> DynSLD([("a", "b", 1), ("b", "c", 2)]).root("a")
        Edge(u='b', v='c', weight=2.0)
        """
        core = Core.of(self)
        with core:
            return core.names.node(core.forest.root(core.names.slot(v)))

    @property
    def height(self) -> int:
        """The greatest number of merges above any vertex. O(n).

        >>> DynSLD([("a", "b", 1), ("b", "c", 2)]).height
        2
        """
        core = Core.of(self)
        with core:
            return core.forest.height()

    # Clusters. A query that costs O(log n) first builds its index in O(n), if nothing has yet.

    def connected(self, u: V, v: V) -> bool:
        """Is there a path between two vertices? O(log n).

        >>> DynSLD([("a", "b", 1)], vertices=["c"]).connected("a", "c")
        False
        """
        core = Core.of(self).enter()
        try:
            return core.forest.connected(core.names.slot(u), core.names.slot(v))
        finally:
            core.leave()

    def bottleneck(self, u: V, v: V) -> Edge[V] | None:
        """Return the edge at which two vertices merge; None if apart or the same. O(log n).

        >>> DynSLD([("a", "b", 3), ("b", "c", 2)]).bottleneck("a", "c")
        Edge(u='a', v='b', weight=3.0)
        """
        core = Core.of(self)
        with core:
            return core.names.node(core.forest.bottleneck(core.names.slot(u), core.names.slot(v)))

    def merge_height(self, u: V, v: V) -> float:
        """Return the weight of `bottleneck`: ``inf`` if apart, 0.0 if the same. O(log n).

        >>> DynSLD([("a", "b", 3), ("b", "c", 2)]).merge_height("a", "c")
        3.0
        """
        core = Core.of(self).enter()
        try:
            a, b = core.names.slot(u), core.names.slot(v)
            if a == b:
                return 0.0
            e = core.forest.bottleneck(a, b)
            return math.inf if e == NONE else core.names.weight(core.forest, e)
        finally:
            core.leave()

    def merge_height_many(
        self, u: Iterable[V] | V, v: Iterable[V] | V, *, workers: SupportsIndex | None = None
    ) -> NDArray[np.float64]:
        """Return `merge_height` of each pair. O(log n) each, on `workers` threads.

        >>> DynSLD([(0, 1, 3)], vertices=[2]).merge_height_many([0, 0, 0], [0, 1, 2])
        array([ 0.,  3., inf])
        """
        us, vs = inputs.columns(u, v)
        core = Core.of(self)
        with core:
            core.use_workers(workers)
            a, b = core.names.slots(us), core.names.slots(vs)
            edges = core.forest.bottleneck_many(a, b)
            heights = np.where(a == b, 0.0, math.inf)
            heights[edges != NONE] = core.forest.weights(edges[edges != NONE])
            return heights

    def same_cluster(self, u: V, v: V, threshold: SupportsFloat) -> bool:
        """Do edges no heavier than `threshold` connect two vertices? O(log n).

        >>> forest = DynSLD([("a", "b", 3), ("b", "c", 2)])
        >>> forest.same_cluster("a", "c", 2), forest.same_cluster("a", "c", 3)
        (False, True)
        """
        core = Core.of(self).enter()
        try:
            a, b = core.names.slot(u), core.names.slot(v)
            return core.forest.same_cluster(a, b, core.threshold(threshold))
        finally:
            core.leave()

    def cluster_size(self, v: V, threshold: SupportsFloat) -> int:
        """Return the number of vertices in the cluster of `v`. O(log n).

        >>> DynSLD([("a", "b", 3), ("b", "c", 2)]).cluster_size("b", 2)
        2
        """
        core = Core.of(self).enter()
        try:
            return core.forest.cluster_size(core.names.slot(v), core.threshold(threshold))
        finally:
            core.leave()

    def cluster_size_many(
        self, v: Iterable[V], threshold: inputs.Weights, *, workers: SupportsIndex | None = None
    ) -> Int64Array:
        """Return `cluster_size` of each vertex, at one threshold or at one for each.

        O(log n) each, on `workers` threads.

        >>> DynSLD([(0, 1, 3), (1, 2, 2)]).cluster_size_many([0, 1, 2], 2)
        array([1, 2, 2])
        """
        vertices = inputs.column(v, "v")
        keys = inputs.keys(threshold, len(vertices), "threshold", False)
        core = Core.of(self)
        with core:
            core.use_workers(workers)
            if core.radius < math.inf:
                heights = key_floats(keys)
                core.check_threshold(heights.max(initial=0, where=heights < math.inf))
            return core.forest.cluster_size_many(core.names.slots(vertices), keys).astype(np.int64)

    def cluster(self, v: V, threshold: SupportsFloat) -> list[V]:
        """Return the vertices in the cluster of `v`, in the dendrogram's leaf order. O(size).

        >>> DynSLD([("a", "b", 3), ("b", "c", 2)]).cluster("c", 2)
        ['b', 'c']
        """
        core = Core.of(self)
        with core:
            slot, key = core.names.slot(v), core.threshold(threshold)
            return core.table.name_in_place(core.forest.cluster(slot, key, MAX_VERTICES))

    def labels(
        self,
        threshold: SupportsFloat | None = None,
        *,
        n_clusters: SupportsIndex | None = None,
        min_size: SupportsIndex = 1,
        max_size: SupportsIndex | None = None,
    ) -> Int64Array:
        """Return the cluster of each of `vertices`, numbered from 0 by first appearance.

        Say where to cut the dendrogram in one of three ways:

        - `threshold` joins the vertices that edges up to that weight connect.
        - `n_clusters` yields exactly that many clusters, even among equal weights. It cannot be
          below the number of trees.
        - `max_size` yields the largest clusters that have at most so many vertices. With a
          `threshold` too, they are no higher than that.

        Clusters below `min_size` then become noise, which is -1. It takes O(n), or O(n log n) with
        `n_clusters`.

        >>> forest = DynSLD([("a", "b", 3), ("b", "c", 2)])
        >>> forest.labels(2), forest.labels(n_clusters=1)
        (array([0, 1, 1]), array([0, 0, 0]))
        >>> forest.labels(min_size=2, max_size=2)
        array([-1,  0,  0])
        """
        if (threshold is None and max_size is None) == (n_clusters is None):
            raise ValueError("give either n_clusters, or a threshold or max_size, and not both")
        least = checked_size(min_size, "min_size", 1)
        most = None if max_size is None else checked_size(max_size, "max_size", least)
        core = Core.of(self)
        with core:
            forest, slots = core.forest, core.table.order()
            key = core.threshold(math.inf if threshold is None else threshold)
            if most is not None:
                labels = choice.bounded_labels(forest, slots, key, most)
            elif n_clusters is None:
                labels = readout.flat_labels(forest, readout.edges_up_to(forest, key), slots)
            else:
                edges = readout.edges_for(forest, len(slots), operator.index(n_clusters))
                labels = readout.flat_labels(forest, edges, slots)
        return labels if least == 1 else choice.without_small(labels, least)

    def stable_labels(
        self,
        min_size: SupportsIndex = 5,
        *,
        max_size: SupportsIndex | None = None,
        leaves: bool = False,
        epsilon: SupportsFloat = 0.0,
        allow_single: bool = False,
    ) -> Int64Array:
        """Return HDBSCAN's cluster for each of `vertices`, with -1 for noise. O(n).

        No threshold is needed: of the clusters that have at least `min_size` vertices, this picks
        those that last over the widest range of heights. The options are as in scikit-learn:

        - `max_size` chooses no cluster above that size (``max_cluster_size``).
        - `leaves` takes the smallest clusters instead (``cluster_selection_method="leaf"``).
        - `epsilon` splits no cluster below that height (``cluster_selection_epsilon``).
        - `allow_single` lets the whole be one cluster, however small (``allow_single_cluster``).

        Merges of equal height happen at once, so the order in which the data came never matters.
        Where no two heights are equal, the result is scikit-learn's.

        >>> chain = DynSLD.from_arrays(range(6), range(1, 7), [1, 1, 4, 1, 1, 9])
        >>> chain.stable_labels(3)
        array([ 0,  0,  0,  1,  1,  1, -1])
        """
        return self._stable_clusters(min_size, max_size, leaves, epsilon, allow_single).labels

    def _stable_clusters(
        self, min_size: Any, max_size: Any, leaves: bool, epsilon: Any, allow_single: bool
    ) -> choice.CondensedTree:
        """Do `stable_labels`, and return all that is known of the choice."""
        core, least = Core.of(self), checked_size(min_size, "min_size", 2)
        most = MAX_VERTICES if max_size is None else checked_size(max_size, "max_size", least)
        for name, flag in (("leaves", leaves), ("allow_single", allow_single)):
            if type(flag) is not bool and type(flag) is not np.bool_:
                raise OptionTypeError(f"{name} must be True or False, not {show(flag)}")
        try:
            height = inputs.real(epsilon, "epsilon", False)
        except TypeError as error:
            raise OptionTypeError(error) from None
        if not 0 <= height < math.inf:
            raise ValueError(f"epsilon must be finite and at least 0, not {show(epsilon)}")
        with core:
            tree = choice.CondensedTree(core.forest, core.table.order(), least, core.radius)
        tree.choose(most, leaves, height, allow_single)
        return tree

    # Exports. Each takes a snapshot first, so that labels are made outside the call's guard.

    def to_linkage(self, *, join_at: SupportsFloat = math.inf) -> NDArray[np.float64]:
        """Return SciPy's linkage matrix, in which leaf i is ``vertices[i]``. O(n log n).

        Separate trees are joined at the height `join_at`, which no edge may then exceed.
        SciPy's `dendrogram` needs a finite one, so pass it if there may be several trees.

        SciPy also refuses negative heights. To cluster by a similarity, weigh each edge by
        ``top - similarity``, where `top` is the greatest there can be, and not by its negative.

        >>> DynSLD([(0, 1, 3), (1, 2, 2)]).to_linkage()
        array([[1., 2., 2., 2.],
               [0., 3., 3., 3.]])
        """
        height = inputs.real(join_at, "join_at", True)
        core = Core.of(self)
        with core:
            return readout.linkage(core.forest, core.table.order(), height)

    def to_arrays(self) -> tuple[Int64Array, Int64Array, NDArray[np.float64]]:
        """Return ``(u, v, weight)`` of the spanning edges, in merge order. O(n log n).

        The ends are positions in `vertices`.

        >>> DynSLD([("a", "b", 3), ("b", "c", 2)]).to_arrays()
        (array([1, 0]), array([2, 1]), array([2., 3.]))
        """
        core = Core.of(self)
        with core:
            edges = readout.merge_sequence(core.forest)
            ends = pick(core.table.positions(core.table.order()), core.forest.ends(edges))
            weights = core.forest.weights(edges)
        return ends[:, 0].astype(np.int64), ends[:, 1].astype(np.int64), weights

    def to_newick(self, *, join_at: SupportsFloat | None = None) -> str:
        """Return Newick text, one line for each tree. O(n log n).

        A branch's length is the difference of two merge heights, with the leaves at 0. With
        `join_at`, separate trees are joined into one at that height, as in `to_linkage`.

        >>> print(DynSLD([("a", "b", 1), ("b", "c", 3)]).to_newick())
        (c:3.0,(a:1.0,b:1.0):2.0);
        """
        height = None if join_at is None else inputs.real(join_at, "join_at", True)
        return newick.to_newick(*self._merges(height))

    def to_dot(self) -> str:
        """Return Graphviz source for the whole dendrogram. O(n log n).

        >>> DynSLD([("a", "b", 1)]).to_dot().split()[0]
        'digraph'
        """
        return dot.to_dot(*self._merges())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the dendrogram with matplotlib, and return the axes. O(n log n).

        A large one is cut down to a readable top, and the picture says so.

        >>> ax = DynSLD([("a", "b", 1)]).plot()
        >>> [label.get_text() for label in ax.get_xticklabels()]
        ['a', 'b']
        """
        return plot.plot(*self._merges(), ax)

    def _merges(self, join_at: float | None = None) -> tuple[NDArray[np.float64], Sequence[V]]:
        """Return the linkage matrix and its leaves. Without `join_at`, no rows join the trees."""
        core, height = Core.of(self), math.inf if join_at is None else join_at
        with core:
            matrix = readout.linkage(core.forest, core.table.order(), height)
            return matrix[: core.forest.count() if join_at is None else None], core.table.vertices()

    # Copies, pickles and checks.

    def copy(self) -> Self:
        """Return an independent container with the same vertices, edges and ties. O(n log n).

        >>> forest = DynSLD([("a", "b", 1)])
        >>> forest.copy().cut("a", "b")
        >>> forest.has_edge("a", "b")
        True
        """
        return self._duplicate()

    def validate(self) -> None:
        """Check every invariant, and raise `AssertionError` if one fails. O(n log n).

        >>> DynSLD([("a", "b", 1)]).validate()
        """
        core = Core.of(self)
        with core:
            core.audit()

    def __repr__(self) -> str:
        core = Core.of(self)
        with core:
            vertices, edges = core.table.count, core.engine.count()
        return f"<{type(self).__name__}: {vertices} vertices, {edges} edges>"

    def _pickled_fields(self) -> pickling.State:
        core = Core.of(self)
        with core:
            slots, edges = core.table.by_age(), core.engine.oldest_first()
            positions = core.table.positions(slots)
            counted = core.table.is_range() and np.array_equal(slots, core.table.order())
            return {
                "strategy": STRATEGIES[core.forest.strategy],
                # The vertices come in order of creation. A number n stands for 0..n-1.
                "vertices": len(slots) if counted else core.table.name_many(slots),
                # The oldest edge comes first. Its ends are positions among the vertices.
                "ends": pick(positions, core.engine.ends(edges)).astype("<i4").tobytes(),
                "weights": core.engine.weights(edges).astype("<f8").tobytes(),
                **({} if core.cargo is None else core.cargo.fields(positions)),
            }

    def _restore_fields(self, state: pickling.State) -> None:
        self._core = self._restored_core(state)
        while getattr(self, "_waiting", None):
            self._waiting.pop()()

    def _restored_core(self, state: pickling.State) -> Core:
        core = self._new_core(strategy_code(state["strategy"]))
        building.fill_from_pickle(core, state)
        return core

    def _after_restoring(self, task: Callable[[], None]) -> bool:
        """If a pickle has yet to fill this container, keep a task until then and return True.

        That happens to a tracker to which the container's attributes or vertices refer.
        """
        if hasattr(self, "_core"):
            return False
        self._waiting = [*getattr(self, "_waiting", ()), task]
        return True


def checked_size(value: SupportsIndex, name: str, least: int) -> int:
    """Return a number of vertices, which is cut down to one more than any container holds."""
    if not hasattr(value, "__index__"):
        raise OptionTypeError(f"{name} must be an int, not {show(value)}")
    size = operator.index(value)
    if size < least:
        raise ValueError(f"{name} must be at least {least}, not {show(size)}")
    return min(size, MAX_VERTICES + 1)
