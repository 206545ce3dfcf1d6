"""CartesianTree against a list, NumPy, pysegmenttree and ac-library-python."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np
import pysegmenttree
from atcoder.segtree import SegTree
from timing import at_least, at_most, best_of, bytes_held, duration, main, seconds, table, times

from cartesian import CartesianTree

N = 10**6
RNG = np.random.default_rng(2025)
SHAPES: dict[str, Callable[[int], np.ndarray]] = {
    "random": lambda n: RNG.random(n),
    "four values": lambda n: RNG.integers(4, size=n),
    "sorted": np.arange,
    "constant": lambda n: np.zeros(n, np.int64),
    "zigzag": lambda n: np.concatenate([np.arange(0, n, 2), np.arange(1, n, 2)[::-1]]),
    "random walk": lambda n: RNG.normal(size=n).cumsum(),
}


def segment_tree(values: list[float]):
    return pysegmenttree.stree(values, func=pysegmenttree.QueryFunction.MIN)


def random_ranges(n: int, count: int, width: int | None = None) -> list[list[int]]:
    if width:
        return (RNG.integers(n - width, size=(count, 1)) + np.array([0, width])).tolist()
    return (np.sort(RNG.integers(n, size=(count, 2))) + np.array([0, 1])).tolist()


def per_call(call: Callable[..., object], cases: list) -> float:
    """The mean time of ``call(a, b)``, the loop included."""

    def loop() -> None:
        for a, b in cases:
            call(a, b)

    return seconds(loop) / len(cases)


def per_round(items, argmin, n: int, count: int, uniform: bool) -> float:
    """Insert, delete and query at random places. A new value is its neighbour's or uniform."""
    places = RNG.integers(n, size=(count, 2)).tolist()
    plan = list(zip(places, RNG.random(count).tolist(), random_ranges(n, count), strict=True))

    def loop() -> None:
        for (put, take), fresh, (start, stop) in plan:
            items.insert(put, fresh if uniform else items[put])
            del items[take]
            argmin(start, stop)

    return seconds(loop) / count


def list_round(values: np.ndarray, count: int, uniform: bool) -> float:
    """The peer is spared keeping its array in step with its list."""
    return per_round(
        values.tolist(), lambda a, b: values[a:b].argmin(), len(values), count, uniform
    )


def rounds() -> None:
    def rows() -> Iterator[list[str]]:
        for name, shape in SHAPES.items():
            values, uniform = shape(N), name == "random"
            tree = CartesianTree(values)
            first = per_round(tree, tree.argmin, N, 5000, uniform)
            ours = per_round(tree, tree.argmin, N, 50_000, uniform)
            peer = list_round(values, 1000, uniform)
            target = {"random": 50, "random walk": 4}.get(name, 10)
            yield [name, *map(duration, (first, ours, peer)), at_least(peer / ours, target)]

    header = ["shape", "first 5,000 rounds", "next 50,000", "list + NumPy", "faster by"]
    table("A round of insert, delete and argmin, n = 10^6", header, rows())


def queries() -> None:
    def rows() -> Iterator[list[str]]:
        for name, shape in SHAPES.items():
            values, row = shape(N), [name]
            tree, peer = CartesianTree(values), segment_tree(values.tolist())
            for width, target in (
                ((None, 0.5), (16, 6)) if name == "random" else ((None, 5), (16, 12))
            ):
                per_call(tree.argmin, random_ranges(N, 100_000, width))
                trials = [random_ranges(N, 100_000, width) for _ in range(3)]
                ours, theirs = np.min(
                    [
                        [per_call(call, cases) for call in (tree.argmin, peer.query)]
                        for cases in trials
                    ],
                    axis=0,
                )
                row += [duration(ours), duration(theirs), at_most(ours / theirs, target)]
            yield row

    header = ["shape", "uniform", "pysegmenttree", "ratio", "width 16", "pysegmenttree", "ratio"]
    table("argmin after 100,000 earlier queries, n = 10^6", header, rows())


def build() -> None:
    values = RNG.random(N)
    items = values.tolist()
    peer = best_of(lambda: segment_tree(items))

    def slid(strategy: str, steps: int) -> CartesianTree:
        tree = CartesianTree(values, strategy=strategy)
        for i in range(steps):
            tree.append(items[i % N])
            tree.popleft()
        return tree

    def rows() -> Iterator[list[str]]:
        for strategy, limit in (("auto", 48), ("search", 250)):
            ours = best_of(lambda strategy=strategy: slid(strategy, 0))
            ratio = at_most(ours / peer, 4) if strategy == "auto" else times(ours / peer)
            held = [bytes_held(lambda s=strategy, k=k: slid(s, k)) / N for k in (0, N)]
            yield [
                strategy,
                duration(ours),
                duration(peer),
                ratio,
                *(f"{b:.0f} (≤ {limit})" for b in held),
            ]

    header = ["strategy", "build", "pysegmenttree", "ratio", "bytes an item", "after 10^6 slides"]
    table("Building from 10^6 random floats; the peer gets a ready list", header, rows())


def small() -> None:
    def rows() -> Iterator[list[str]]:
        for n in (100, 1000, 10_000, N):
            values = RNG.random(n)
            items, count = values.tolist(), 20_000
            tree, fast, pure = CartesianTree(values), segment_tree(items), SegTree(min, 2.0, items)
            writes = list(
                zip(RNG.integers(n, size=count).tolist(), RNG.random(count).tolist(), strict=True)
            )
            calls = (tree.__setitem__, fast.update, pure.set, items.__setitem__)
            yield [f"{n:,}", "set an item", *(duration(per_call(call, writes)) for call in calls)]
            spans = random_ranges(n, count)
            scan = per_call(lambda a, b, items=items: min(items[a:b]), spans[: 10**7 // n])
            found = [per_call(call, spans) for call in (tree.min, fast.query, pure.prod)]
            yield [f"{n:,}", "range minimum", *map(duration, [*found, scan])]
            edits = [duration(per_round(s, max, n, 2000, True)) for s in (tree, items)]
            yield [f"{n:,}", "insert + delete", edits[0], "cannot", "cannot", edits[1]]

    header = ["n", "work", "CartesianTree", "pysegmenttree", "ac-library-python", "list"]
    table("Where simpler tools win: random floats", header, rows())


def window() -> None:
    width, steps = 100_000, 300_000

    def with_tree(stream: list[float]) -> None:
        tree = CartesianTree(stream[:width])
        for value in stream[width:]:
            tree.append(value)
            tree.popleft()
            tree.min()

    def with_queue(stream: list[float]) -> None:
        queue: deque[int] = deque()
        for i, value in enumerate(stream):
            while queue and stream[queue[-1]] > value:
                queue.pop()
            queue.append(i)
            if queue[0] <= i - width:
                queue.popleft()

    def rows() -> Iterator[list[str]]:
        for name in ("random", "sorted", "random walk"):
            stream = SHAPES[name](width + steps).tolist()
            ours = seconds(lambda stream=stream: with_tree(stream)) / steps
            peer = seconds(lambda stream=stream: with_queue(stream)) / len(stream)
            yield [name, duration(ours), duration(peer)]

    header = ["shape", "append + popleft + min", "monotone deque"]
    table("A step of a sliding window of 100,000", header, rows())


def growth() -> None:
    def rows() -> Iterator[list[str]]:
        for name in ("random", "zigzag"):
            for n in (10**4, 10**5, N, 10**7):
                values = SHAPES[name](n)
                strategy = "auto" if name == "random" else "search"
                made = seconds(lambda values=values, s=strategy: CartesianTree(values, strategy=s))
                tree = CartesianTree(values, strategy=strategy)
                asks = [per_call(tree.argmin, random_ranges(n, 50_000, w)) for w in (None, 16)]
                edit = per_round(tree, tree.argmin, n, 20_000, name == "random")
                yield [name, f"{n:,}", *map(duration, [made / n, *asks, edit])]

    header = ["shape", "n", "build, an item", "argmin, uniform", "argmin, width 16", "round"]
    table("Growth; the zigzag has its index from the start", header, rows())


def batches() -> None:
    def query_rows() -> Iterator[list[str]]:
        for name in ("random", "zigzag"):
            tree, starts = CartesianTree(SHAPES[name](N)), RNG.integers(N - 16, size=N)
            one, two = (
                best_of(lambda t=tree, s=starts, w=w: t.argmin_many(s, s + 16, workers=w))
                for w in (1, 2)
            )
            yield [name, duration(one), duration(two), at_least(one / two, 1.6)]

    header = ["shape", "1 thread", "2 threads", "gain"]
    table("argmin_many, 10^6 ranges of 16", header, query_rows())

    def edit_rows() -> Iterator[list[str]]:
        for name, strategy in (("random", "auto"), ("zigzag", "search")):
            values = SHAPES[name](N)
            for size in (1, 10, 1000, 10_000, 30_000, 100_000, N):
                yield [name, f"{size:,}", *insert_batch(values, size, strategy)]

    header = ["shape", "k", "insert_many", "loop", "rebuild", "against the better"]
    table(
        "Copying k of 10^6 items in place, then one argmin; the zigzag is indexed",
        header,
        edit_rows(),
    )


def insert_batch(values: np.ndarray, size: int, strategy: str) -> list[str]:
    repeats = max(100 // size, 1)
    plans = [np.sort(RNG.integers(N, size=size))[::-1] for _ in range(repeats)]

    def timed(edit: Callable[[CartesianTree, np.ndarray, np.ndarray], object]) -> float:
        tree = CartesianTree(values, strategy=strategy)
        tree.insert_many(np.arange(0, N, 500), values[::500])  # The first edits touch new memory.
        items = [tree.min_many(places, places + 1) for places in plans]

        def run() -> None:
            for places, copies in zip(plans, items, strict=True):
                edit(tree, places, copies)
                tree.argmin(7, 9)

        return seconds(run) / repeats

    def loop(tree: CartesianTree, places: np.ndarray, items: np.ndarray) -> None:
        for place, item in zip(places.tolist(), items.tolist(), strict=True):
            tree.insert(place, item)

    runs = [[timed(CartesianTree.insert_many), timed(loop)] for _ in range(3 if size < N else 1)]
    ours, looped = np.min(runs, axis=0)
    places = plans[0]
    rebuilt = best_of(
        lambda: CartesianTree(np.insert(values, places, values[places]), strategy=strategy)
    )
    return [*map(duration, (ours, looped, rebuilt)), at_most(ours / min(looped, rebuilt), 1.5)]


if __name__ == "__main__":
    main(rounds, queries, build, small, window, growth, batches)
