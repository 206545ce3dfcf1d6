"""`GraphSLD` on neighbour graphs and on hard shapes, against a rebuild with SciPy and Higra.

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
from scipy.spatial.distance import pdist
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


def join(*parts: Edges) -> Edges:
    u, v, weight = map(np.concatenate, zip(*parts, strict=True))
    return u, v, weight


def path_edges(chords: int) -> Edges:
    """Return a path, with some heavy non-tree edges that each pass by one vertex."""
    rng, v = np.random.default_rng(0), np.arange(1, POINTS)
    u = rng.choice(POINTS - 2, chords, replace=False)
    return join((v - 1, v, rng.random(len(v))), (u, u + 2, 1 + rng.random(chords)))


def ladder_edges(n: int) -> Edges:
    """Return two light rails, and heavy rungs of which the last is spanning."""
    rng, rails, rungs = np.random.default_rng(0), np.arange(2, n), np.arange(1, n, 2)
    weight = np.sort(1 + rng.random(len(rungs)))[::-1]
    rungs = rng.permutation(rungs)
    return join((rails - 2, rails, rng.random(len(rails))), (rungs - 1, rungs, weight))


def ladder_cut(n: int) -> tuple[float, float]:
    """Time a cut of the spanning rung, after the first, and a rebuild."""
    edges = ladder_edges(n)
    graph = with_indexes(GraphSLD.from_arrays(*edges))
    spent = each(graph.cut, np.transpose(edges[:2])[:-52:-1].tolist())
    return mean(spent[1:]), rebuild_seconds(edges, n)


def bridged_edges(weight: float) -> Edges:
    """Return two neighbour graphs, and last the one edge between them."""
    half = POINTS // 2
    u, v, distance = neighbor_edges(2, half)[0]
    bridge = np.array([0]), np.array([half]), np.array([weight])
    return join((u, v, distance), (u + half, v + half, distance), bridge)


def complete_edges(n: int) -> Edges:
    u, v = np.triu_indices(n, 1)
    return u, v, pdist(np.random.default_rng(0).random((n, 2)))


def relink_row(
    name: str, edges: Edges, target: float | None, last: bool, rounds: int = 2_000
) -> tuple[str, ...]:
    """Cut and link the `last` edge, or else random spanning edges. A tenth as many warm up."""
    n = int(max(edges[0].max(), edges[1].max())) + 1
    peer = best_of(partial(minimum_spanning_tree, csr_array((edges[2], edges[:2]), shape=(n, n))))
    graph = with_indexes(GraphSLD.from_arrays(*edges))
    pool = np.transpose([c[-1:] for c in edges] if last else graph.to_arrays())
    picks = pool[np.random.default_rng(0).integers(len(pool), size=(3, rounds))].tolist()

    def relink(u: float, v: float, weight: float) -> None:
        graph.cut(int(u), int(v))
        graph.link(int(u), int(v), weight)

    def relink_and_ask(u: float, v: float, weight: float) -> None:
        graph.cut(int(u), int(v))
        graph.cluster_size(int(u), weight)
        graph.link(int(u), int(v), weight)
        graph.merge_height(int(u), 0)

    def nudge(u: float, v: float, _: float) -> None:
        graph.set_weight(int(u), int(v), graph.weight(int(u), int(v)) + 1e-6)

    plain = nudge if "raised" in name else relink
    warm_up = sum(each(plain, picks[0][: rounds // 10]))
    spent = mean(each(plain, picks[1]))
    asked = "" if plain is nudge else duration(mean(each(relink_and_ask, picks[2])))
    ratio = at_least(peer / spent, target) if target else times(peer / spent)
    return name, duration(spent), duration(peer), ratio, asked, duration(warm_up)


def relink_table(*cases: tuple[str, Edges, float | None, bool], rounds: int = 2_000) -> None:
    table(
        f"A cut and a link of one spanning edge, mean of {rounds:,}, against SciPy's spanning tree",
        ("graph", "GraphSLD", "SciPy", "faster by", "with two queries", "warming up, in all"),
        (relink_row(*case, rounds) for case in cases),
    )


def sparse() -> None:
    relink_table(
        ("a path of 200,000: a random edge", path_edges(0), 100, False),
        ("the same with 100 non-tree edges", path_edges(100), 100, False),
        ("a ladder of 200,000: its spanning rung", ladder_edges(POINTS), 1_000, True),
    )


def dense() -> None:
    relink_table(
        ("the 2-d neighbour graph of 200,000: a random edge", neighbor_edges(2)[0], 1_500, False),
        ("the complete graph on 2,000: a random edge", complete_edges(2_000), 1_000, False),
        rounds=10_000,
    )


def bridges() -> None:
    edges = bridged_edges(1.0)
    relink_table(
        ("two neighbour graphs of 100,000: their heavy bridge", edges, 1_000, True),
        ("the same, only raised by 1e-6", edges, 1_000, True),
    )


def worst() -> None:
    relink_table(
        ("two neighbour graphs of 100,000: a light bridge", bridged_edges(1e-9), None, True),
        ("a path of 200,000 with 10,000 non-tree edges", path_edges(10_000), None, False),
        rounds=20,
    )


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
    main(dimensions_2, dimensions_8, sparse, dense, bridges, worst, ties)
