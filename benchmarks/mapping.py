"""CartesianDict against sortedcontainers and pandas."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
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


def per_round(mapping, keys: np.ndarray, values: np.ndarray) -> float:
    """Set a new key to a value of the series, delete an old one, and ask if the mapping can."""
    new = 2 * RNG.choice(SPAN // 2, ROUNDS, replace=False) + 1
    starts, stops = np.sort(RNG.integers(SPAN, size=(2, ROUNDS)), axis=0)
    parts = (part.tolist() for part in (new, keys, starts, stops))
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
    def row(name: str) -> tuple[float, float]:
        keys, values = columns(name)
        pairs = dict(zip(keys.tolist(), values.tolist(), strict=True))
        mappings = CartesianDict(pairs), SortedDict(pairs)
        trials = RNG.choice(keys, (3, ROUNDS), replace=False)
        return np.min([[per_round(m, old, values) for m in mappings] for old in trials], 0)

    def rows() -> Iterator[list[str]]:
        for name in NAMES:
            ours, peer = row(name)
            yield [name, duration(ours), duration(peer), at_most(ours / peer, 1.5)]

    header = ["values", "set + delete + min", "SortedDict: set + delete", "ratio"]
    table("Editing 10^6 pairs; the best of three runs", header, rows())


def object_keys() -> None:
    count = 300_000
    spellings = {
        "str": "sensor/{:09}".format,
        "tuple": lambda i: (f"{i % 1000:03}", i // 1000),
        "Decimal": lambda i: Decimal(i) / 100,
    }

    def trial(mapping, spell, old: list[int], values: np.ndarray) -> tuple[float, float]:
        """The keys sought are equal to those held, but other objects, as after parsing."""
        new = (2 * RNG.choice(SPAN // 2, len(old), replace=False) + 1).tolist()
        sought, chosen = list(map(spell, old)), RNG.choice(values, len(old)).tolist()
        plan = list(
            zip(map(spell, new), chosen, map(spell, RNG.permutation(old).tolist()), strict=True)
        )

        def edit() -> None:
            for key, value, gone in plan:
                mapping[key] = value
                del mapping[gone]

        return seconds(lambda: [mapping[key] for key in sought]) / len(old), seconds(edit) / len(
            old
        )

    def row(kind: str, name: str) -> list[str]:
        spell, values = spellings[kind], SHAPES[name](count).astype(np.float64)
        keys = 2 * RNG.choice(SPAN // 2, count, replace=False)
        pairs = dict(zip(sorted(map(spell, keys.tolist())), values.tolist(), strict=True))
        mappings, trials = (CartesianDict(pairs), SortedDict(pairs)), keys[:60_000].reshape(3, -1)
        ours, peer = np.min(
            [[trial(m, spell, old.tolist(), values) for m in mappings] for old in trials], 0
        )
        cells = [
            (duration(a), at_most(a / b, target))
            for a, b, target in zip(ours, peer, (3 if kind == "Decimal" else 4, 1.5), strict=True)
        ]
        return [kind, name, *cells[0], *cells[1]]

    header = ["keys", "values", "lookup", "of SortedDict's", "set + delete", "of SortedDict's"]
    rows = (row(kind, name) for kind in spellings for name in ("random", "sine"))
    table("300,000 keys that are objects; the best of three runs", header, rows)


def batches() -> None:
    keys, values = columns("random")

    def fresh(edit) -> list[str]:
        mappings = (
            CartesianDict.from_arrays(keys, values),
            SortedDict(zip(keys.tolist(), values.tolist(), strict=True)),
        )
        ours, peer = (seconds(lambda m=m: edit(m)) for m in mappings)
        return [duration(ours), duration(peer), times(ours / peer)]

    def delete_range(mapping) -> None:
        if isinstance(mapping, SortedDict):
            del mapping.keys()[N // 2 : N // 2 + N // 10]
        else:
            del mapping[int(keys[N // 2]) : int(keys[N // 2 + N // 10])]

    half = dict.fromkeys(keys[: N // 2].tolist(), np.inf)
    rows = [
        ["delete a range of a tenth", *fresh(delete_range)],
        ["set half of the values to inf", *fresh(lambda mapping: mapping.update(half))],
    ]
    table("Batches on 10^6 pairs", ["call", "ours", "SortedDict", "ratio"], rows)


def many_ranges() -> None:
    def rows() -> Iterator[list[str]]:
        for kind, dtype in (("ints", "i8"), ("times", "M8[ns]")):
            keys, values = columns("random")
            mapping = CartesianDict.from_arrays(keys.view(dtype), values)
            ends = np.sort(RNG.integers(SPAN, size=(2, 100_000)), axis=0).view(dtype)
            spent = [
                best_of(partial(mapping.min_many, *map(wrap, ends), default=np.nan))
                for wrap in (pl.Series, np.asarray, pd.Index)
            ]
            yield [kind, duration(spent[0]), *(times(each / spent[0]) for each in spent[1:])]

    header = ["keys", "ends from polars", "from NumPy", "from a pandas Index"]
    table("min_many of 100,000 ranges of 10^6 keys", header, rows())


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


def time_keys() -> None:
    count, width = 10**5, 1440
    values, minutes = RNG.random(count), pd.date_range("2020", periods=count, freq="min")
    zoned = minutes.tz_localize("UTC").tz_convert("America/New_York")
    kinds = {
        "int": (np.arange(count) * 60, int),
        "Timestamp": (minutes, lambda time: time),
        "Timestamp with a zone": (zoned, lambda time: time),
        "datetime": (minutes, pd.Timestamp.to_pydatetime),
        "datetime with a zone": (zoned, pd.Timestamp.to_pydatetime),
        "Timestamp, with keys from a list": (list(minutes), lambda time: time),
        "datetime64": (minutes, pd.Timestamp.to_datetime64),
    }
    calls = {}
    for name, (keys, spell) in kinds.items():
        mapping, ends = CartesianDict.from_arrays(keys, values), list(map(spell, keys[::48]))
        pairs = list(zip(ends, ends[width // 48 :], strict=False))
        for ask in (mapping.min, mapping.argmin):
            calls[name, ask.__name__] = lambda ask=ask, pairs=pairs: [ask(a, b) for a, b in pairs]
    spent = np.min([[seconds(call) / len(pairs) for call in calls.values()] for _ in range(15)], 0)
    spent = spent.reshape(-1, 2)
    rows = (
        [
            name,
            duration(least),
            at_most(least / spent[0, 0], 2),
            duration(key),
            times(key / spent[0, 1]),
        ]
        for name, (least, key) in zip(kinds, spent, strict=True)
    )
    table("A day of 10^5 minutes", ["ends", "min", "of int's", "argmin", "of int's"], rows)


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
    main(edits, object_keys, batches, many_ranges, queries, time_keys, build)
