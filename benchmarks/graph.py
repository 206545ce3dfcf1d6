"""`GraphSLD` on nearest-neighbour graphs, against a rebuild with SciPy and Higra.

The rebuild is handed a finished sparse matrix, and nobody is charged for finding neighbours.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from statistics import mean, median

import higra
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree
from timing import at_least, best_of, bytes_held, duration, each, main, seconds, table, times

from dynsld import GraphSLD

POINTS = 200_000
NEIGHBORS = 10
BATCH = 2_000
UPDATES = 10_000
HEADER = ("work", "GraphSLD", "rebuild", "faster by")

Edges = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]


def neighbor_edges(dimensions: int, n: int = POINTS) -> tuple[Edges, Edges]:
    """Return the graph of uniform points, each edge once, and one row for each point to come."""
    points = np.random.default_rng(dimensions).random((n + UPDATES, dimensions))
    tree = KDTree(points[:n])
    weight, v = tree.query(points, NEIGHBORS + 1, workers=-1)
    u = np.repeat(np.arange(len(points)), NEIGHBORS).reshape(-1, NEIGHBORS)
    known = u[:n].ravel(), v[:n, 1:].ravel(), weight[:n, 1:].ravel()
    pairs = np.minimum(*known[:2]) * n + np.maximum(*known[:2])
    once = np.sort(np.unique(pairs, return_index=True)[1])
    coming = u[n:], v[n:, :-1], weight[n:, :-1]
    return (known[0][once], known[1][once], known[2][once]), coming


def rebuild_seconds(edges: Edges, n: int) -> float:
    """Time the minimum spanning tree and then its dendrogram."""
    matrix = csr_array((edges[2], edges[:2]), shape=(n, n))

    def rebuild() -> object:
        tree = minimum_spanning_tree(matrix).tocoo()
        return higra.bpt_canonical((tree.row, tree.col, n), tree.data, compute_mst=False)

    return best_of(rebuild)


def with_indexes(graph: GraphSLD[int]) -> GraphSLD[int]:
    graph.cluster_size(0, 0.0)
    graph.bottleneck(0, 1)
    return graph


def neighbor_rows(edges: Edges, coming: Edges) -> Iterator[tuple[str, float, float | None]]:
    """Yield each work, its time and its target. Every series starts from a fresh build."""

    def build() -> GraphSLD[int]:
        return GraphSLD.from_arrays(*edges)

    def add_by_links(u: list[int], v: list[int], weight: list[float]) -> None:
        for edge in zip(u, v, weight, strict=True):
            graph.link(*edge)

    def add_and_index(graph: GraphSLD[int]) -> None:
        graph.link_many(*batch)
        with_indexes(graph)

    yield "first build", best_of(build), 1
    matrix = csr_array((edges[2], edges[:2]), shape=(POINTS, POINTS))
    yield "the same, by `from_sparse`", best_of(partial(GraphSLD.from_sparse, matrix)), None
    batch, graph = [column[:BATCH].ravel() for column in coming], build()
    spent = [seconds(partial(build().link_many, *batch)) for _ in range(3)]
    yield f"add {BATCH:,} points in one batch", min(spent), 3
    spent = [seconds(partial(add_and_index, build())) for _ in range(2)]
    yield "the same, then building both indexes", min(spent), None

    spent = each(graph.link_many, zip(*coming, strict=True))
    yield "add a point by `link_many`, mean", mean(spent), 500
    yield "the same, median", median(spent), None
    yield "the same, slowest", max(spent), None
    graph = build()
    spent = each(add_by_links, zip(*(column.tolist() for column in coming), strict=True))
    yield f"add a point by {NEIGHBORS} calls of `link`, mean", mean(spent), 500

    graph = build()
    leaving = np.random.default_rng(0).choice(POINTS, (UPDATES, 1), replace=False).tolist()
    spent = each(graph.remove_vertex, leaving)
    yield "remove a point, median", median(spent), 200
    yield "the same, mean", mean(spent), None
    yield "the same, 99th percentile", float(np.percentile(spent, 99)), None
    yield "the same, slowest", max(spent), None


def compare(dimensions: int) -> None:
    edges, coming = neighbor_edges(dimensions)
    peer = rebuild_seconds(edges, POINTS)
    table(
        f"{POINTS:,} uniform points in {dimensions} dimensions, each linked to its {NEIGHBORS} "
        f"nearest ({len(edges[0]):,} edges); {UPDATES:,} updates a series, index builds included",
        HEADER,
        (
            (
                work,
                duration(t),
                duration(peer),
                at_least(peer / t, goal) if goal else times(peer / t),
            )
            for work, t, goal in neighbor_rows(edges, coming)
        ),
    )

    held = bytes_held(lambda: with_indexes(GraphSLD.from_arrays(*edges)))
    print(f"\nWith both indexes it holds {held / len(edges[0]):.0f} bytes an edge.")


def dimensions_2() -> None:
    compare(2)


def dimensions_8() -> None:
    compare(8)


def ladder_cut(n: int) -> tuple[float, float]:
    """Time a cut and a rebuild of two light rails, with heavy rungs of which one is spanning."""
    rng, rails, rungs = np.random.default_rng(0), np.arange(2, n), np.arange(1, n, 2)
    weight = np.concatenate([rng.random(len(rails)), 1 + rng.random(len(rungs))])
    edges = np.concatenate([rails - 2, rungs - 1]), np.concatenate([rails, rungs]), weight
    peer, graph = rebuild_seconds(edges, n), GraphSLD.from_arrays(*edges)
    lightest = rungs[np.argsort(weight[len(rails) :])[:50]].tolist()
    return mean(each(graph.cut, ((v - 1, v) for v in lightest))), peer


def ladder() -> None:
    spent, peer = ladder_cut(POINTS)
    row = "cut the spanning rung, mean", duration(spent), duration(peer), times(peer / spent)
    table(f"The worst case, a ladder of {POINTS:,} vertices", HEADER, [row])


def ties() -> None:
    """Of equal weights the oldest edges span, so cutting those first needs a search each time."""
    ends = np.sort(np.random.default_rng(0).integers(80_000, size=(160_000, 2)), axis=1)
    pairs = [*dict.fromkeys((u, v) for u, v in ends.tolist() if u != v)]

    def row(name: str, order: list[tuple[int, int]]) -> tuple[str, str]:
        graph = GraphSLD.from_arrays(*np.transpose(pairs), 1.0)
        return name, duration(mean(each(graph.cut, order)))

    table(
        f"Cutting all {len(pairs):,} edges of a random graph on 80,000 vertices, of equal weights",
        ("order", "mean cut"),
        [row("oldest first", pairs), row("newest first", pairs[::-1])],
    )


if __name__ == "__main__":
    main(dimensions_2, dimensions_8, ladder, ties)
