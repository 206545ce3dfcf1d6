"""Columns, tables and distance matrices as other libraries hold them, against plain arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform
from timing import at_most, duration, main, seconds, table

from cartesian import CartesianTree
from dynsld import DynSLD, GraphSLD

SIZE = 10**6
POINTS = 10**4


def race(work: Callable[[], object], peer: Callable[[], object], rounds: int) -> list[float]:
    """Return the best time of each. They take turns, so that both meet the same machine."""
    return np.min([(seconds(work), seconds(peer)) for _ in range(rounds)], axis=0).tolist()


def holders(array: np.ndarray, gaps: np.ndarray | None, zone: str | None) -> Iterator[object]:
    """Yield the same data in pandas, polars and Arrow."""
    arrow = pa.array(array, mask=gaps)
    if zone:
        arrow = arrow.cast(pa.timestamp("ns", zone))
    nullable = {pa.int64(): pd.Int64Dtype(), pa.float64(): pd.Float64Dtype()}
    yield arrow.to_pandas(types_mapper=nullable.get)
    yield pl.Series(arrow)
    yield pa.chunked_array([arrow[: SIZE // 2], arrow[SIZE // 2 :]])


def columns() -> None:
    rng = np.random.default_rng(0)
    ints = rng.integers(0, 2**60, SIZE)
    kinds = {
        "ints": (ints, None),
        "floats": (rng.random(SIZE), None),
        "times": (ints.view("M8[ns]"), None),
        "times with a zone": (ints.view("M8[ns]"), "Europe/Paris"),
    }

    def rows() -> Iterator[list[str]]:
        for name, (array, zone) in kinds.items():
            for share in (0, 0.1, 0.5):
                gaps = rng.random(SIZE) < share if share else None
                peer = partial(CartesianTree, array)
                results = [
                    race(partial(CartesianTree, column, skipna=bool(share)), peer, 7)
                    for column in holders(array, gaps, zone)
                ]
                ratios = [at_most(ours / plain, 1.5) for ours, plain in results]
                yield [name, f"{share:.0%}", duration(results[0][1]), *ratios]

    header = ["items", "gaps", "NumPy array", "pandas", "polars", "Arrow, two chunks"]
    table("Building a tree of 10^6 items", header, rows())


def distances() -> None:
    rng = np.random.default_rng(0)
    shapes = {
        "normal, 8 dimensions": lambda: pdist(rng.normal(size=(POINTS, 8))),
        "uniform in a square": lambda: pdist(rng.random((POINTS, 2))),
        "in order on a line": lambda: pdist(np.sort(rng.random(POINTS))[:, None]),
        "Hamming, 16 bits": lambda: pdist(rng.integers(0, 2, (POINTS, 16)), "hamming"),
    }

    def by_scipy(matrix: np.ndarray) -> object:
        return linkage(matrix if matrix.ndim == 1 else squareform(matrix, checks=False), "single")

    def rows() -> Iterator[list[str]]:
        for name, make in shapes.items():
            condensed = make()
            square = squareform(condensed)
            results = [
                race(partial(DynSLD.from_distances, matrix), partial(by_scipy, matrix), 3)
                for matrix in (condensed, square)
            ]
            yield [name, *(x for a, b in results for x in (duration(b), at_most(a / b, 1.5)))]

    header = ["points", "`linkage`", "condensed", "`squareform`, `linkage`", "square"]
    table("`DynSLD.from_distances` on 10,000 points", header, rows())


def tables() -> None:
    rng = np.random.default_rng(0)
    later = np.arange(1, SIZE + 1, dtype=np.int64)
    pairs = rng.choice(50_000**2, SIZE, replace=False)
    shapes = {
        "`GraphSLD`, 10^5 ids": (GraphSLD, pairs // 50_000, 50_000 + pairs % 50_000),
        "`GraphSLD`, 1,000 ids against 1,000": (GraphSLD, (later - 1) // 1000, 1000 + later % 1000),
        "`DynSLD`, a tree": (DynSLD, rng.integers(0, later), later),
    }

    def by_hand(kind: type[DynSLD], frame: pd.DataFrame) -> object:
        codes, _ = pd.factorize(pd.concat([frame["u"], frame["v"]]))
        return kind.from_arrays(codes[:SIZE], codes[SIZE:], frame["weight"])

    def rows() -> Iterator[list[str]]:
        for name, (kind, u, v) in shapes.items():
            order = rng.permutation(SIZE)
            ends = {"u": u[order].tolist(), "v": v[order].tolist()}
            data = {end: [f"sample-{i}" for i in ids] for end, ids in ends.items()}
            arrow = pa.table({**data, "weight": rng.random(SIZE)})
            frame = arrow.to_pandas()
            boxed = frame.astype({"u": object, "v": object})
            sources = (frame, frame), (boxed, boxed), (pl.DataFrame(arrow), frame), (arrow, frame)
            results = [
                race(partial(kind.from_table, source), partial(by_hand, kind, peer), 2)
                for source, peer in sources
            ]
            yield [name, duration(results[0][1]), *(at_most(a / b, 2) for a, b in results)]

    header = ["rows", "`factorize`, `from_arrays`", "pandas", "pandas, objects", "polars", "Arrow"]
    table("`from_table` on 10^6 rows of string ids", header, rows())


if __name__ == "__main__":
    main(columns, distances, tables)
