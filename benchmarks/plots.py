"""Draw the plots of docs/benchmarks.md: mean time against size, beside the peers.

The workloads are those of the other programs, run at each size on a container that has just been
built. Each section prints its figures and writes one picture to docs/images.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import mean

import forest
import graph
import numpy as np
import pandas as pd
import sequence
import strings
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from shapes import RNG, SHAPES
from timing import best_of, duration, each, main, seconds, table

from cartesian import CartesianDict, CartesianTree
from cartesian.strings import SuffixIndex
from dynsld import DynSLD, GraphSLD

IMAGES = Path(__file__).parent.parent / "docs" / "images"
SIZES = [10**power for power in range(2, 7)]
CALLS = 10_000
TICKS = {1e-7: "100 ns", 1e-6: "1 µs", 1e-5: "10 µs", 1e-4: "100 µs", 1e-3: "1 ms"}
TICKS |= {1e-2: "10 ms", 1e-1: "100 ms", 1: "1 s"}

Times = dict[str, float]
Point = tuple[Times, Times]  # Our times at one size, and those of the peers.


def panel(
    ax: Axes, title: str, unit: str, measure: Callable[[int], Point], sizes: Sequence[int] = SIZES
) -> None:
    """Measure at each size, print the times, and draw ours solid and the peers' dashed."""
    points = [measure(n) for n in sizes]
    lines, colors = {}, {}
    for side, style in enumerate(("o-", "s--")):
        for name in points[0][side]:
            lines[name] = [point[side][name] for point in points]
            # Lines for the same input, which follows a comma in the name, share a colour.
            color = colors.setdefault(name.rpartition(", ")[2], f"C{len(colors)}")
            ax.loglog(sizes, lines[name], style, color=color, markersize=4, label=name)
    rows = ([name, *map(duration, line)] for name, line in lines.items())
    table(title, [unit, *(f"{n:,}" for n in sizes)], rows)

    low, high = ax.get_ylim()
    ax.set_yticks(list(TICKS), list(TICKS.values()))
    ax.set(xlabel=unit, ylim=(low / 2, high * (high / low) ** (len(lines) / 12)))
    ax.set_title(title, loc="left", fontsize=11)
    ax.minorticks_off()
    ax.grid(color="0.9")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper left", fontsize=9, frameon=False, handlelength=3.5)


def two_panels(name: str, *panels: tuple) -> None:
    figure = Figure(figsize=(9, 3.7), layout="constrained")
    for ax, arguments in zip(figure.subplots(1, 2), panels, strict=True):
        panel(ax, *arguments)
    figure.savefig(IMAGES / f"time-{name}.png", dpi=110)


def over_shapes(name: str, n: int, measure: Callable[[np.ndarray], float]) -> Times:
    """Return the times on the slowest shape and on the fastest."""
    spent = [measure(shape(n)) for shape in SHAPES.values()]
    return {f"{name}, worst shape": max(spent), f"{name}, best shape": min(spent)}


def rounds(n: int) -> Point:
    def ours(values: np.ndarray) -> float:
        tree = CartesianTree(values)
        return sequence.per_round(tree, tree.argmin, sequence.plan_edits(values, CALLS, True))

    peer = min(sequence.list_round(RNG.random(n), True) for _ in range(2))
    return over_shapes("CartesianTree", n, ours), {"list and NumPy": peer}


def glitches(n: int) -> Point:
    def ours(values: np.ndarray) -> float:
        tree = CartesianTree(values)
        return sequence.per_glitch(tree.__setitem__, tree.min, values, CALLS)

    values = RNG.random(n)
    segments = sequence.segment_tree(values.tolist())
    peers = {
        "NumPy": sequence.per_glitch(
            values.__setitem__, lambda a, b: values[a:b].min(), values, 500
        ),
        "pysegmenttree": sequence.per_glitch(segments.update, segments.query, values, CALLS),
    }
    return over_shapes("CartesianTree", n, ours), peers


def additions(n: int) -> Point:
    plan = list(zip(*(sequence.random_ranges(n, CALLS) for _ in range(2)), strict=True))

    def ours(values: np.ndarray) -> float:
        tree = CartesianTree(
            values if values.dtype.kind == "i" else (values * 1e6).astype(np.int64)
        )
        return sequence.per_call(lambda to, of: (tree.add(*to, 7), tree.min(*of)), plan)

    ints = RNG.integers(10**6, size=n, dtype=np.int64)
    peer = sequence.per_call(
        lambda to, of: (operator.iadd(ints[slice(*to)], 7), ints[slice(*of)].min()), plan[:500]
    )
    return over_shapes("CartesianTree", n, ours), {"NumPy in place": peer}


def key_ranges(n: int) -> Point:
    keys = np.sort(RNG.choice(1000 * n, n, replace=False))
    plan = [(start, start + 100 * n) for start in RNG.integers(900 * n, size=CALLS).tolist()]

    def ours(values: np.ndarray) -> float:
        mapping = CartesianDict.from_arrays(keys, values)
        return sequence.per_call(lambda a, b: mapping.min(a, b, default=None), plan)

    series = pd.Series(RNG.random(n), keys)
    series.loc[:0].min()  # The first slice checks that the index is sorted.
    peer = sequence.per_call(lambda a, b: series.loc[a:b].min(), plan[:500])
    return over_shapes("CartesianDict", n, ours), {"pandas": peer}


def relinks(n: int) -> Point:
    def ours(tree: forest.Tree, plan: list[forest.Round]) -> float:
        return forest.round_times(forest.refresh(DynSLD.from_arrays(*tree)), plan).mean()

    tree, stars = forest.random_tree(n), forest.interleaved_stars(n)
    plans = forest.same_pairs(tree, CALLS), forest.other_pairs(tree, CALLS)
    found = {
        "DynSLD, random tree": max(ours(tree, plan) for plan in plans),
        "DynSLD, interleaved stars": ours(stars, [(0, 1, 1.0, 0, 1)] * 10),
    }
    peers = {"Higra, random tree": tree, "Higra, interleaved stars": stars}
    return found, {name: forest.higra_rebuild(tree) for name, tree in peers.items()}


def removals(n: int) -> Point:
    edges = graph.neighbor_edges(2, n)[0]
    points = GraphSLD.from_arrays(*edges)
    leaving = RNG.choice(n, (n // 20, 1), replace=False).tolist()
    u, v, distance = graph.neighbor_edges(2, half := n // 2)[0]
    bridge = np.array([0]), np.array([half]), np.array([1e-9])
    halves = graph.join((u, v, distance), (u + half, v + half, distance), bridge)
    joined = GraphSLD.from_arrays(*halves)
    relinked = each(lambda: (joined.cut(0, half), joined.link(0, half, 1e-9)), [()] * 20)
    found = {
        "GraphSLD, nearest neighbours": mean(each(points.remove_vertex, leaving)),
        "GraphSLD, a light bridge": mean(relinked),
    }
    peers = {"SciPy and Higra, nearest neighbours": graph.rebuild_seconds(edges, n)}
    return found, peers | {"SciPy and Higra, a light bridge": graph.rebuild_seconds(halves, n)}


def keystrokes(n: int) -> Point:
    text, run = strings.library_text(n), SuffixIndex(b"a" * n)
    found = {
        "SuffixIndex, source code": mean(strings.keystrokes(SuffixIndex(text), text, 1000)),
        "SuffixIndex, one repeated byte": seconds(
            lambda: (run.insert(n // 2, b"b"), run.count(b"a"))
        ),
    }
    peers = {"pydivsufsort, source code": text, "pydivsufsort, one repeated byte": b"a" * n}
    return found, {name: best_of(lambda t=t: strings.peer_arrays(t)) for name, t in peers.items()}


def counts(n: int) -> Point:
    text = strings.library_text(n)
    plan = [(text[i : i + 10],) for i in RNG.integers(n - 10, size=2000).tolist()]
    ours, peer = mean(each(SuffixIndex(text).count, plan)), mean(each(text.count, plan[:100]))
    return {"SuffixIndex": ours}, {"bytes.count": peer}


def edits() -> None:
    two_panels(
        "edits",
        ("Insert an item, delete it, find a range minimum", "items", rounds),
        ("Set an item, query, set it back, query", "items", glitches),
    )


def ranges() -> None:
    two_panels(
        "ranges",
        ("Add to a range, find the minimum of another", "items", additions),
        ("The minimum over a tenth of the keys", "keys", key_ranges),
    )


def clusters() -> None:
    two_panels(
        "clusters",
        ("Forest: cut, link and query, or rebuild", "vertices", relinks),
        (
            "Graph: remove a point, or cut and link a bridge",
            "vertices",
            removals,
            [200, 2000, 20_000, 200_000],
        ),
    )


def texts() -> None:
    sizes = [*SIZES[1:], 4 * 10**6]
    two_panels(
        "texts",
        ("Edit a byte and count a pattern, or rebuild", "bytes", keystrokes, sizes),
        ("Count a pattern of 10 bytes", "bytes", counts, sizes),
    )


if __name__ == "__main__":
    main(edits, ranges, clusters, texts)
