"""The updates that forests and graphs share. With the queries below, their common interface."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import SupportsFloat, SupportsIndex

import numpy as np

from dynsld._api import inputs
from dynsld._api.converters import Converters
from dynsld._api.core import Core
from dynsld._api.recorder import Block
from dynsld._api.records import Change, V
from dynsld._base.checks import worker_count


class Clustering(Converters[V]):
    """Each update checks everything first, and raises a deferred Ctrl-C only once it is whole."""

    __slots__ = ()

    def link(self, u: V, v: V, weight: SupportsFloat) -> None:
        """Add an edge, and those of its ends that are new. It merges after others of its weight.

        A forest raises `CycleError` if the ends are connected already; a graph raises
        `ValueError` for a loop or an edge that exists. O((1 + c) log n) for c changed parents.

        >>> forest = DynSLD()
        >>> forest.link("a", "b", 1.5)
        >>> forest.merge_height("a", "b")
        1.5
        """
        core = Core.enter(self)
        count = core.table.count
        try:
            try:
                key = core.key(weight, "weight", True)
                a, b = core.new_vertex(u), core.new_vertex(v)
                if not core.link(a, b, key, core.clock):
                    raise core.refusal(u, v, a == b, "")
            except BaseException:
                core.table.truncate(count)
                raise
            core.clock += 1
            core.forest.tree.resume()
        finally:
            core.guard.leave()

    def cut(self, u: V, v: V) -> None:
        """Remove an edge, or raise `KeyError`. Its ends stay.

        O((1 + k) log n), where k counts its ancestors on the side that has fewer. A graph also
        searches for the edge that replaces it.

        >>> forest = DynSLD([("a", "b", 1)])
        >>> forest.cut("b", "a")
        >>> forest.connected("a", "b")
        False
        """
        core = Core.enter(self)
        try:
            core.cut(core.port(u, v) >> 1)
            core.forest.tree.resume()
        finally:
            core.guard.leave()

    def set_weight(self, u: V, v: V, weight: SupportsFloat) -> None:
        """Give an edge another weight, or raise `KeyError`. It keeps its age.

        Lowering costs as `link` does and raising as `cut` does, counting only the nodes between
        the two weights.

        >>> forest = DynSLD([("a", "b", 1), ("b", "c", 2)])
        >>> forest.set_weight("a", "b", 3)
        >>> forest.root("c")
        Edge(u='a', v='b', weight=3.0)
        """
        core = Core.enter(self)
        try:
            key, e = core.key(weight, "weight", True), core.port(u, v) >> 1
            core.recorder.keep_pair(core.edges.vertex(2 * e), core.edges.vertex(2 * e + 1))
            core.set_key(e, key)
            core.forest.tree.resume()
        finally:
            core.guard.leave()

    def link_many(
        self,
        u: Iterable[V],
        v: Iterable[V],
        weight: inputs.Weights,
        *,
        workers: SupportsIndex | None = None,
    ) -> None:
        """`link` each edge in turn, or raise and link none. One weight may stand for all.

        Under ``"auto"``, about the cost of the single calls or of a rebuild, whichever is less.

        >>> forest = DynSLD()
        >>> forest.link_many([0, 1], [1, 2], [2.0, 1.0])
        >>> forest.labels(1.0)
        array([0, 1, 1])
        """
        us, vs = inputs.columns(u, v)
        keys, threads = inputs.keys(weight, len(us), "weight", True), worker_count(workers)
        core = Core.enter(self)
        try:
            core.use_workers(threads)
            core.link_columns(us, vs, keys)
            core.forest.tree.resume()
        finally:
            core.use_workers(0)
            core.guard.leave()

    def cut_many(
        self, u: Iterable[V], v: Iterable[V], *, workers: SupportsIndex | None = None
    ) -> None:
        """`cut` each edge, or raise `KeyError` for a missing or repeated one and cut none.

        Under ``"auto"``, about the cost of the single calls or of a rebuild, whichever is less.

        >>> forest = DynSLD([(0, 1, 1), (1, 2, 1), (2, 3, 1)])
        >>> forest.cut_many([0, 2], [1, 3])
        >>> forest.labels(1)
        array([0, 1, 1, 2])
        """
        us, vs = inputs.columns(u, v)
        threads = worker_count(workers)
        core = Core.enter(self)
        try:
            core.use_workers(threads)
            core.cut_many(core.distinct_edges(us, vs))
            core.forest.tree.resume()
        finally:
            core.use_workers(0)
            core.guard.leave()

    def add_vertex(self, v: V) -> None:
        """Add a vertex with no edges, unless it exists. O(1) amortised.

        >>> forest = DynSLD()
        >>> forest.add_vertex("a")
        >>> "a" in forest
        True
        """
        core = Core.enter(self)
        count = core.table.count
        try:
            core.new_vertex(v)
        except BaseException:
            core.table.truncate(count)
            raise
        finally:
            core.guard.leave()

    def remove_vertex(self, v: V) -> None:
        """Remove a vertex and its edges, or raise `KeyError`. Costs as `cut_many` of those edges.

        >>> forest = DynSLD([("a", "b", 1), ("b", "c", 2)])
        >>> forest.remove_vertex("b")
        >>> forest.vertices, forest.edges()
        (['a', 'c'], [])
        """
        core = Core.enter(self)
        try:
            slot = core.slot(v)
            core.recorder.keep_vertex(slot)
            ports = core.edges.ports(slot)
            if len(ports) == 1:
                core.cut(ports[0] >> 1)
            elif ports:
                core.cut_many(np.array(ports, np.int32) >> 1)
            core.table.remove(slot)
            core.forest.tree.resume()
        finally:
            core.guard.leave()

    def record_changes(self) -> AbstractContextManager[list[Change[V]], None]:
        """Give a ``with`` block a list that, once it ends, holds its net parent changes.

        They come oldest edge first. An edge that is absent counts as having no parent, and one
        that is cut and linked again is the same edge. `old_parent` is as it was when the block
        began. Blocks may nest. O(c log c) on top of the updates, for c pointers that they moved.

        >>> forest = DynSLD([("a", "b", 1)])
        >>> with forest.record_changes() as changes:
        ...     forest.link("b", "c", 2)
        >>> [(change.edge.weight, change.old_parent, change.new_parent) for change in changes]
        [(1.0, None, Edge(u='b', v='c', weight=2.0))]
        """
        core = Core.enter(self)
        try:
            return Block(core.recorder)
        finally:
            core.guard.leave()
