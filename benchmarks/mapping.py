"""CartesianDict against sortedcontainers and pandas."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
from shapes import RNG, SHAPES
from sortedcontainers import SortedDict
from timing import at_least, at_most, best_of, bytes_held, duration, main, seconds, table, times

from cartesian import CartesianDict

N = 10**6
SPAN = 1000 * N
ROUNDS = 50_000
NAMES = ("random", "sorted", "sine", "parabola")


def columns(name: str) -> tuple[np.ndarray, np.ndarray]:
    """Even keys in order, and floats of one shape."""
    return 2 * np.sort(RNG.choice(SPAN // 2, N, replace=False)), SHAPES[name](N).astype(np.float64)


def per_round(mapping, keys: np.ndarray, values: np.ndarray, spell=int) -> float:
    """Set a new key to a value of the series, delete an old one, and ask if the mapping can."""
    new = 2 * RNG.choice(SPAN // 2, ROUNDS, replace=False) + 1
    starts, stops = np.sort(RNG.integers(SPAN, size=(2, ROUNDS)), axis=0)
    parts = (list(map(spell, part.tolist())) for part in (new, keys, starts, stops))
    plan = list(zip(*parts, RNG.choice(values, ROUNDS).tolist(), strict=True))
    asks = isinstance(mapping, CartesianDict)

    def loop() -> None:
        for key, old, start, stop, value in plan:
            mapping[key] = value
            del mapping[old]
            if asks:
                mapping.min(start, stop, default=None)

    return seconds(loop) / ROUNDS


def edits() -> None:
    def row(name: str, spell) -> tuple[float, float]:
        keys, values = columns(name)
        pairs = dict(zip(map(spell, keys.tolist()), values.tolist(), strict=True))
        mappings = CartesianDict(pairs), SortedDict(pairs)
        trials = RNG.choice(keys, (3, ROUNDS), replace=False)
        return np.min([[per_round(m, old, values, spell) for m in mappings] for old in trials], 0)

    def rows() -> Iterator[list[str]]:
        for name in NAMES:
            ours, peer = row(name, int)
            yield [name, duration(ours), duration(peer), at_most(ours / peer, 1.5)]
        ours, peer = row("random", "{:010}".format)
        yield ["random, str keys", duration(ours), duration(peer), times(ours / peer)]

    header = ["values", "set + delete + min", "SortedDict: set + delete", "ratio"]
    table("Editing 10^6 pairs; the best of three runs", header, rows())


def queries() -> None:
    def per_query(ask, count: int) -> float:
        starts = RNG.integers(SPAN - SPAN // 10, size=count).tolist()
        return seconds(lambda: [ask(start, start + SPAN // 10) for start in starts]) / count

    def rows() -> Iterator[list[str]]:
        for name in NAMES:
            keys, values = columns(name)
            series = pd.Series(values, keys)
            series.loc[:0].min()  # The first slice checks that the index is sorted.
            ours = per_query(CartesianDict(series).min, 100_000)
            peer = per_query(lambda a, b, series=series: series.loc[a:b].min(), 1000)
            yield [name, duration(ours), duration(peer), at_least(peer / ours, 50)]

    table("The minimum over a tenth of 10^6 keys", ["values", "min", "pandas", "faster by"], rows())


def build() -> None:
    def row(name: str, shuffled: bool) -> list[str]:
        order = RNG.permutation(N) if shuffled else slice(None)
        keys, values = (part[order] for part in columns(name))
        pairs = list(zip(keys.tolist(), values.tolist(), strict=True))
        ours = best_of(lambda: CartesianDict.from_arrays(keys, values))
        peer = best_of(lambda: SortedDict(pairs))
        held = bytes_held(lambda: CartesianDict.from_arrays(keys, values)) / N
        cells = [duration(ours), duration(peer), at_least(peer / ours, 3), f"{held:.0f} (≤ 90)"]
        return [name, "shuffled" if shuffled else "in order", *cells]

    header = ["values", "keys", "from_arrays", "SortedDict", "faster by", "bytes a pair"]
    rows = (row(name, shuffled) for name in ("random", "sine") for shuffled in (False, True))
    table("Building from 10^6 pairs; the peer gets a ready list", header, rows)


if __name__ == "__main__":
    main(edits, queries, build)
