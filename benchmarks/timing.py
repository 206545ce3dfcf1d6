"""What the benchmarks share: clocks, a memory gauge, Markdown tables and the command line."""

from __future__ import annotations

import gc
import sys
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from time import perf_counter


def seconds(work: Callable[[], object]) -> float:
    """Time one call. Its result is freed after the clock stops."""
    start = perf_counter()
    result = work()
    elapsed = perf_counter() - start
    del result
    return elapsed


def best_of(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the shortest time of several calls."""
    return min(seconds(work) for _ in range(repeats))


def each(work: Callable[..., object], cases: Iterable[Sequence[object]]) -> list[float]:
    """Time ``work(*case)`` for each case."""
    times = []
    for case in cases:
        start = perf_counter()
        work(*case)
        times.append(perf_counter() - start)
    return times


def bytes_held(build: Callable[[], object]) -> int:
    """Return the bytes that the result of `build` holds, untouched reserve included."""
    gc.collect()
    tracemalloc.start()
    result = build()
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    del result
    return held


def duration(time: float) -> str:
    """Format seconds with about three digits."""
    unit, scale = next(
        (pair for pair in (("s", 1.0), ("ms", 1e-3)) if time >= pair[1]), ("µs", 1e-6)
    )
    return f"{_digits(time / scale)} {unit}"


def times(ratio: float) -> str:
    """Format a ratio with about three digits."""
    return f"{_digits(ratio)}x"


def at_least(ratio: float, target: float) -> str:
    """Format a ratio beside the target that it should reach."""
    return f"{times(ratio)} (≥ {target:,g}{'' if ratio >= target else ', missed'})"


def at_most(ratio: float, target: float) -> str:
    """Format a ratio beside the target that it should stay under."""
    return f"{times(ratio)} (≤ {target:,g}{'' if ratio <= target else ', missed'})"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header)):
        print("| " + " | ".join(row) + " |")
    for cells in rows:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def main(*sections: Callable[[], None]) -> None:
    """Run the sections named on the command line, or all of them."""
    known = {section.__name__: section for section in sections}
    if not set(sys.argv[1:]) <= set(known):
        sys.exit(f"usage: {sys.argv[0]} [{' | '.join(known)}] ...")
    for name in sys.argv[1:] or known:
        known[name]()


def _digits(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.{1 if number >= 10 else 2}f}"
