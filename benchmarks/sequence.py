"""CartesianTree against a list, NumPy, pysegmenttree, ac-library-python and tsdownsample."""

from __future__ import annotations

import operator
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np
import pysegmenttree
from atcoder.lazysegtree import LazySegTree
from atcoder.segtree import SegTree
from shapes import RNG, SHAPES
from timing import (
    at_least,
    at_most,
    best_of,
    bytes_held,
    duration,
    each,
    main,
    seconds,
    table,
    times,
)
from tsdownsample import MinMaxDownsampler

from cartesian import CartesianTree
from dynsld._base.parallel import set_core_limit

N = 10**6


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


def plan_edits(values: np.ndarray, count: int, undo: bool = False) -> list[tuple]:
    """Two places, a value from the whole series and a range, for each round."""
    n = len(values)
    puts = RNG.integers(n, size=count).tolist()
    takes = puts if undo else RNG.integers(n, size=count).tolist()
    fresh = RNG.choice(values, count).tolist()
    return list(zip(puts, takes, fresh, *zip(*random_ranges(n, count), strict=True), strict=True))


def per_round(items, argmin, plan: list[tuple]) -> float:
    """Insert, delete and query."""

    def loop() -> None:
        for put, take, fresh, start, stop in plan:
            items.insert(put, fresh)
            del items[take]
            argmin(start, stop)

    return seconds(loop) / len(plan)


def list_round(values: np.ndarray, undo: bool = False) -> float:
    """The peer is spared keeping its array in step with its list."""
    plan = plan_edits(values, 600, undo)
    return per_round(values.tolist(), lambda a, b: values[a:b].argmin(), plan)


def per_glitch(assign, query, values: np.ndarray, count: int = 50_000) -> float:
    """Set an item to a value from the whole series, query, set it back, query."""
    plan = [(i, values[i].item(), *rest) for i, _, *rest in plan_edits(values, count)]

    def loop() -> None:
        for i, old, fresh, start, stop in plan:
            assign(i, fresh)
            query(start, stop)
            assign(i, old)
            query(start, stop)

    return seconds(loop) / count


def glitches() -> None:
    def rows() -> Iterator[list[str]]:
        for name, shape in SHAPES.items():
            values = shape(N)
            tree, peer = CartesianTree(values), segment_tree(values.tolist())
            ours = per_glitch(tree.__setitem__, tree.min, values)
            theirs = per_glitch(peer.update, peer.query, values)
            yield [name, duration(ours), duration(theirs), at_most(ours / theirs, 3)]

    header = ["shape", "CartesianTree", "pysegmenttree", "ratio"]
    table("Set an item, query, set it back, query; n = 10^6", header, rows())


def assignments() -> None:
    count = 100_000

    def rows() -> Iterator[list[str]]:
        values = RNG.random(N)
        calls = CartesianTree(values).__setitem__, segment_tree(values.tolist()).update
        runs = []
        for _ in range(5):
            writes = list(
                zip(RNG.integers(N, size=count).tolist(), RNG.random(count).tolist(), strict=True)
            )
            runs.append([per_call(call, writes) for call in calls])
        for name, (ours, peer) in (
            ("the first, which builds the index", runs[0]),
            ("the best later one", np.min(runs[1:], axis=0)),
        ):
            yield [name, duration(ours), duration(peer), at_most(ours / peer, 2.5)]

    header = ["run of 100,000", "CartesianTree", "pysegmenttree", "ratio"]
    table("Set one of 10^6 random items, with the pointers kept", header, rows())


def charts() -> None:
    n, pixels, frames = 5 * N, 2000, 30

    def cells(tree: CartesianTree, values: np.ndarray, width: int) -> list[str]:
        """Each frame looks at another window, and the peer is spared the edit."""
        offsets = np.linspace(0, width, pixels + 1).astype(np.int64)
        peer = MinMaxDownsampler()

        def draw(start: int, i: int, value: float) -> None:
            tree[i] = value
            edges = start + offsets
            tree.argmin_many(edges[:-1], edges[1:], workers=1)
            tree.argmax_many(edges[:-1], edges[1:], workers=1)

        def downsample(start: int, i: int, value: float) -> None:
            peer.downsample(values[start : start + width], n_out=2 * pixels)

        def medians() -> list[float]:
            starts = RNG.integers(n - width + 1, size=frames)
            edited = starts + RNG.integers(width, size=frames)
            plan = list(
                zip(
                    starts.tolist(),
                    edited.tolist(),
                    RNG.choice(values, frames).tolist(),
                    strict=True,
                )
            )
            return [np.median(each(call, plan)) for call in (draw, downsample)]

        ours, theirs = np.min([medians() for _ in range(3)], axis=0)
        return [
            duration(ours),
            duration(theirs),
            at_most(ours / theirs, 0.3 if width == n else 1.5),
        ]

    def rows() -> Iterator[list[str]]:
        for name in ("random", "random walk"):
            values = SHAPES[name](n).astype(float)
            tree = CartesianTree(values)
            for width in (10**4, 10**5, N, n):
                yield [name, f"{width:,}", *cells(tree, values, width)]

    header = ["shape", "samples in view", "CartesianTree", "tsdownsample", "ratio"]
    table(
        "An edit, then both extremes of 2,000 pixels; 5 million samples, one core", header, rows()
    )


def limits() -> None:
    def row(name: str) -> list[str]:
        values, starts = SHAPES[name](N), RNG.integers(N, size=100_000)
        tree, levels = CartesianTree(values), RNG.choice(values, len(starts))
        cases = list(zip(levels.tolist(), starts.tolist(), strict=True))
        many = best_of(lambda: tree.first_below_many(levels, starts))
        loop = best_of(lambda: [tree.first_below(level, start) for level, start in cases])
        return [name, duration(many), duration(loop), at_least(loop / many, 4)]

    header = ["shape", "first_below_many", "loop", "faster by"]
    cores = set_core_limit(1)
    table(
        "100,000 values and starts in 10^6, one core", header, map(row, ("random", "random walk"))
    )
    set_core_limit(cores)


def rounds() -> None:
    def rows() -> Iterator[list[str]]:
        for name, shape in SHAPES.items():
            values, row = shape(N), [name]
            for undo, target in ((False, 60), (True, 40)):
                tree = CartesianTree(values)
                ours = per_round(tree, tree.argmin, plan_edits(values, 50_000, undo))
                peer = list_round(values, undo)
                row += [duration(ours), duration(peer), at_least(peer / ours, target)]
            yield row

    header = ["shape", "round", "list + NumPy", "faster by"]
    header += ["deleting the new item", "list + NumPy", "faster by"]
    table("A round of insert, delete and argmin, n = 10^6", header, rows())


def queries() -> None:
    def rows() -> Iterator[list[str]]:
        for name, shape in SHAPES.items():
            values, row = shape(N), [name]
            tree, peer = CartesianTree(values), segment_tree(values.tolist())
            for width, target in ((None, 1.25), (16, 3)):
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
    table("argmin, n = 10^6; the best of three runs", header, rows())


def additions() -> None:
    def per_step(add, least, count: int) -> float:
        deltas = RNG.integers(-1000, 1000, count).tolist()
        plan = list(zip(random_ranges(N, count), deltas, random_ranges(N, count), strict=True))

        def loop() -> None:
            for (a, b), delta, (start, stop) in plan:
                add(a, b, delta)
                least(start, stop)

        return seconds(loop) / count

    def rows() -> Iterator[list[str]]:
        lazy = LazySegTree(min, 2**62, operator.add, operator.add, 0, list(range(N)))
        pure = per_step(lazy.apply, lazy.prod, 5000)
        for name, shape in SHAPES.items():
            values = shape(N)
            ints = values if values.dtype.kind == "i" else (values * 1e6).astype(np.int64)
            tree = CartesianTree(ints)
            ours = per_step(tree.add, tree.min, 100_000)
            peer = per_step(
                lambda a, b, delta, ints=ints: operator.iadd(ints[a:b], delta),
                lambda a, b, ints=ints: ints[a:b].min(),
                1000,
            )
            yield [name, *map(duration, (ours, peer)), at_least(peer / ours, 100), duration(pure)]

    header = ["shape", "add + min", "NumPy in place", "faster by", "ac-library-python"]
    table("Adding to a uniform range of 10^6 ints, then the minimum of another", header, rows())


def float_additions() -> None:
    def per_step(add, least, plan: list[tuple]) -> float:
        def loop() -> None:
            for start, delta, (a, b) in plan:
                add(start, start + N // 4, delta)
                least(a, b)

        return seconds(loop) / len(plan)

    def rows() -> Iterator[list[str]]:
        for name, shape in SHAPES.items():
            values = shape(N).astype(float)
            starts, deltas = RNG.integers(N - N // 4, size=500), RNG.normal(size=500)
            plan = list(zip(starts.tolist(), deltas.tolist(), random_ranges(N, 500), strict=True))
            tree = CartesianTree(values)
            ours = per_step(tree.add, tree.min, plan)
            peer = per_step(
                lambda a, b, delta, values=values: operator.iadd(values[a:b], delta),
                lambda a, b, values=values: values[a:b].min(),
                plan,
            )
            assert tree.to_numpy().tobytes() == values.tobytes()
            yield [name, duration(ours), duration(peer), at_most(ours / peer, 10)]

    header = ["shape", "add + min", "NumPy in place", "ratio"]
    table(
        "Adding a float to a quarter of 10^6, then the minimum of a uniform range", header, rows()
    )


def blocks() -> None:
    def cells(values: np.ndarray, size: int, count: int) -> list[str]:
        tree, places = CartesianTree(values), RNG.integers(N - size, size=(count, 3)).tolist()
        plan = [(cut, to, values[source : source + size]) for cut, to, source in places]
        ranges = random_ranges(N, count)

        def loop() -> None:
            for (cut, to, block), (start, stop) in zip(plan, ranges, strict=True):
                del tree[cut : cut + size]
                tree[to:to] = block
                tree.min(start, stop)

        def builds() -> None:
            for _, _, block in plan:
                CartesianTree(block)

        ours, built = seconds(loop) / count, seconds(builds) / count
        return [duration(ours), duration(built), at_most(ours / built, 6)]

    def rows() -> Iterator[list[str]]:
        for name, shape in SHAPES.items():
            values = shape(N)
            yield [name, *cells(values, 1000, 2000), *cells(values, 100_000, 30)]

    header = ["shape", "1,000 items", "their build", "ratio", "100,000", "their build", "ratio"]
    table("Delete a block of 10^6, insert one from an array elsewhere, then a min", header, rows())


def build() -> None:
    def churned(values: np.ndarray) -> CartesianTree:
        tree = CartesianTree(values)
        for item in values[: N // 10].tolist():
            tree.insert(int(RNG.integers(N)), item)
        per_round(tree, tree.argmin, plan_edits(values, N // 10))
        return tree

    def rows() -> Iterator[list[str]]:
        for name, limit in (("random", 48), ("sine", 64), ("LCP array", 64)):
            values = SHAPES[name](N)
            items, tree = values.tolist(), CartesianTree(values)
            ours = best_of(lambda values=values: CartesianTree(values))
            peer = best_of(lambda items=items: segment_tree(items))
            listed = best_of(lambda tree=tree: list(tree)) / best_of(values.tolist)
            fresh = bytes_held(lambda values=values: CartesianTree(values)) / N
            later = bytes_held(lambda values=values: churned(values)) / (1.1 * N)
            held = [f"{fresh:.0f} (≤ {limit})", f"{later:.0f} (≤ 64)"]  # Heavy use builds the rope.
            yield [name, duration(ours), times(ours / peer), at_most(listed, 3), *held]

    header = ["shape", "build", "against pysegmenttree", "list() against tolist()"]
    header += ["bytes an item", "after growth and edits"]
    table("Building from 10^6 items; the peer gets a ready list", header, rows())
    many = bytes_held(lambda: [CartesianTree([3, 1, 2]) for _ in range(1000)])
    print(f"\nA tree of three items holds {many / 1000:,.0f} bytes (≤ 4,000).")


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
            edits = [duration(per_round(s, max, plan_edits(values, 2000))) for s in (tree, items)]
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
    def slowest(tree: CartesianTree, values: np.ndarray) -> float:
        """Enough edits for storage to grow and for the pointers to be built anew."""
        plan = plan_edits(values, min(len(values), N))
        inserts = each(tree.insert, [(put, fresh) for put, _, fresh, *_ in plan[: len(plan) // 2]])
        return max(inserts + each(tree.pop, [case[1:2] for case in plan[: len(plan) // 2]]))

    def rows() -> Iterator[list[str]]:
        for name in ("random", "parabola"):
            for n in (10**4, 10**5, N, 10**7):
                values = SHAPES[name](n)
                made = seconds(lambda values=values: CartesianTree(values))
                tree = CartesianTree(values)
                asks = [per_call(tree.argmin, random_ranges(n, 50_000, w)) for w in (None, 16)]
                glitch = per_glitch(tree.__setitem__, tree.min, values, 20_000)
                edit = per_round(tree, tree.argmin, plan_edits(values, 20_000))
                cells = [made / n, *asks, glitch, edit, slowest(tree, values)]
                yield [name, f"{n:,}", *map(duration, cells)]

    header = ["shape", "n", "build, an item", "argmin, uniform", "argmin, width 16"]
    table("Growth", [*header, "glitch", "round", "slowest call"], rows())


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
        for name in ("random", "zigzag", "noisy sine"):
            values = SHAPES[name](N)
            for size in (1, 10, 100, 1000, 10_000, 30_000, 100_000, 300_000, N):
                yield [name, f"{size:,}", *insert_batch(values, size)]

    header = ["shape", "k", "insert_many", "loop", "rebuild", "against the better"]
    table("Inserting k values of the series into 10^6, then one argmin", header, edit_rows())


def insert_batch(values: np.ndarray, size: int) -> list[str]:
    repeats = max(3000 // size, 1)
    plans = [(RNG.integers(N, size=size), RNG.choice(values, size)) for _ in range(repeats)]

    def timed(edit: Callable[[CartesianTree, np.ndarray, np.ndarray], object]) -> float:
        tree = CartesianTree(values)

        def run() -> None:
            for places, items in plans:
                edit(tree, places, items)
                tree.argmin(7, 9)

        return seconds(run) / repeats

    def loop(tree: CartesianTree, places: np.ndarray, items: np.ndarray) -> None:
        for place, item in zip(places.tolist(), items.tolist(), strict=True):
            tree.insert(place, item)

    ours = min(timed(CartesianTree.insert_many) for _ in range(3))
    looped = min(timed(loop) for _ in range(3 if size < 100_000 else 1))
    rebuilt = best_of(lambda: CartesianTree(np.insert(values, *plans[0])))
    ratio = ours / min(looped, rebuilt)
    verdict = at_most(ratio, 2) if size >= 10 else times(ratio)
    return [*map(duration, (ours, looped, rebuilt)), verdict]


if __name__ == "__main__":
    main(
        glitches,
        assignments,
        charts,
        limits,
        rounds,
        queries,
        additions,
        float_additions,
        blocks,
        build,
        small,
        window,
        growth,
        batches,
    )
