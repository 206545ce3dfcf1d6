"""`SuffixIndex` on the source of Python's own library, against pydivsufsort and `bytes.count`."""

from __future__ import annotations

import random
import sysconfig
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import mean, median, quantiles

from pydivsufsort import divsufsort, kasai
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

from cartesian.strings import SuffixIndex

MB = 10**6
HEADER = ["work", "SuffixIndex", "peer", "ratio (target)"]


def library_text(size: int) -> bytes:
    """Return the first `size` bytes of the library's modules, top-level ones first."""
    root = Path(sysconfig.get_path("stdlib"))
    text = bytearray()
    for path in sorted(root.rglob("*.py"), key=lambda path: (len(path.parts), path)):
        if "site-packages" not in path.parts:
            text += path.read_bytes()
        if len(text) >= size:
            return bytes(text[:size])
    raise SystemExit(f"Python's library has only {len(text):,} of the {size:,} bytes needed")


def peer_arrays(text: bytes) -> object:
    starts = divsufsort(text)
    return starts, kasai(text, starts)


def patterns(text: bytes, count: int, rng: random.Random) -> list[tuple[bytes]]:
    return [(text[i : i + 10],) for i in rng.choices(range(len(text) - 10), k=count)]


def keystrokes(index: SuffixIndex[bytes], text: bytes, count: int) -> list[float]:
    """Time insertions, deletions and substitutions of one character, each with a `count`."""
    rng = random.Random(1)

    def keystroke(start: int, removed: int, new: bytes, pattern: bytes) -> None:
        index.replace(start, start + removed, new)
        index.count(pattern)

    cases = []
    for (pattern,) in patterns(text, count, rng):
        removed, added = rng.choice([(0, 1), (1, 0), (1, 1)])
        cases.append(
            (rng.randrange(len(text)), removed, bytes(rng.choices(text, k=added)), pattern)
        )
    return each(keystroke, cases)


def measure(size: int, targets: bool) -> Iterator[list[str]]:
    def faster(name: str, ours: float, peer: float, target: float | None = None) -> list[str]:
        ratio = at_least(peer / ours, target) if targets and target else times(peer / ours)
        return [name, duration(ours), duration(peer), f"{ratio} faster"]

    text = library_text(size)
    rebuild = best_of(lambda: peer_arrays(text))
    build = best_of(lambda: SuffixIndex(text), 3 if targets else 1)
    ratio = at_most(build / rebuild, 15) if targets else times(build / rebuild)
    yield ["build", duration(build), duration(rebuild), f"{ratio} slower"]
    index = SuffixIndex(text)
    edits = keystrokes(index, text, 3000)
    yield faster("one-character edit + `count`, median", median(edits), rebuild, 100)
    yield faster("the same, mean", mean(edits), rebuild)
    yield faster("the same, 99th percentile", quantiles(edits, n=100)[-1], rebuild)
    yield faster("the same, slowest of 3,000", max(edits), rebuild)
    cases = patterns(text, 5000, random.Random(2))
    ours, peer = mean(each(index.count, cases)), mean(each(index.text.count, cases[:200]))
    yield faster("`count` of 10 characters (peer: `bytes.count`)", ours, peer, 20)
    held = bytes_held(lambda: SuffixIndex(text)) / size
    target = f"(≤ 600{'' if held <= 600 else ', missed'})" if targets else ""
    peer = bytes_held(lambda: peer_arrays(text)) / size
    yield ["memory, bytes a character", f"{held:.0f}", f"{peer:.0f}", target]


def megabyte() -> None:
    table("1 MB of source; the peer is `divsufsort` + `kasai`", HEADER, measure(MB, True))


def ten_megabytes() -> None:
    table("10 MB of source; the peer is `divsufsort` + `kasai`", HEADER, measure(10 * MB, False))


def hard_edits() -> None:
    """Edits that touch many suffixes, in sizes on both sides of the switch to a rebuild."""
    source = library_text(2 * MB)
    text, fresh, middle = source[:MB], source[MB:], MB // 2
    sizes = [1000, 10_000, 20_000, 30_000, 40_000, 60_000, 80_000, 200_000]
    kinds: dict[str, Callable[[int], tuple[bytes, int, int, bytes]]] = {
        "paste k new characters": lambda k: (text, middle, middle, fresh[:k]),
        "delete k characters": lambda k: (text, middle, middle + k, b""),
        "edit after a repeat of k": lambda k: (text[:-k] + text[:k], k, k + 1, b"\0"),
        "edit after a run of k equal bytes": lambda k: (b"a" * k + text[k:], k, k + 1, b"a"),
    }

    def cost(old: bytes, start: int, stop: int, new: bytes) -> tuple[float, float]:
        built: list[SuffixIndex[bytes]] = []
        build = seconds(lambda: built.append(SuffixIndex(old)))
        return seconds(lambda: built[0].replace(start, stop, new)), build

    def rows() -> Iterator[list[str]]:
        for name, case in kinds.items():
            costs = {k: cost(*case(k)) for k in sizes}
            worst = max(sizes, key=lambda k: costs[k][0])
            edit, build = costs[worst][0], median(build for _, build in costs.values())
            cells = [duration(costs[1000][0]), f"{duration(edit)} at k = {worst:,}"]
            yield [name, *cells, duration(build), at_most(edit / build, 2)]
        edit, build = cost(b"a" * MB, middle, middle + 1, b"b")
        yield [
            "edit amid 10^6 equal bytes",
            "",
            duration(edit),
            duration(build),
            at_most(edit / build, 2),
        ]

    header = ["edit", "k = 1,000", "slowest k", "our build", "slowest / build (target)"]
    table("Hard edits of 1 MB", header, rows())


def queries() -> None:
    source, rng = library_text(2 * MB), random.Random(3)
    index = SuffixIndex(source[:MB])
    places = [(rng.randrange(MB), rng.randrange(MB)) for _ in range(5000)]

    def after_an_edit(query: Callable[[], object]) -> float:
        index.insert(rng.randrange(MB), b"x")
        return seconds(query)

    def rows() -> Iterator[list[str]]:
        yield ["`lce`", duration(mean(each(index.lce, places)))]
        cases = patterns(source[:MB], 5000, rng)
        yield ["`locate`, 10 characters", duration(mean(each(index.locate, cases)))]
        for query in (index.longest_repeat, index.distinct_substrings):
            time = mean(after_an_edit(query) for _ in range(300))
            yield [f"`{query.__name__}` after an edit", duration(time)]
        for size in (1000, 30_000, MB):
            [time] = each(index.longest_common_substring, [(source[MB : MB + size],)])
            yield [f"`longest_common_substring`, {size:,} characters", duration(time)]
        yield ["`suffix_array`", duration(best_of(index.suffix_array))]
        yield ["`text`", duration(best_of(lambda: index.text))]

    table("Other queries on 1 MB of source", ["query", "time"], rows())


if __name__ == "__main__":
    main(megabyte, ten_megabytes, hard_edits, queries)
