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


def edit_and_build(text: bytes, start: int, stop: int, new: bytes) -> tuple[float, float]:
    """Return the better of two times for an edit, and for the build before it."""

    def once() -> tuple[float, float]:
        built: list[SuffixIndex[bytes]] = []
        build = seconds(lambda: built.append(SuffixIndex(text)))
        return seconds(lambda: built[0].replace(start, stop, new)), build

    edits, builds = zip(once(), once(), strict=True)
    return min(edits), min(builds)


def hard_edits() -> None:
    """Edits that touch many suffixes, in sizes on both sides of the switch to a rebuild."""
    source = library_text(2 * MB)
    text, fresh, middle = source[:MB], source[MB:], MB // 2
    around_switch = [1000, 19_000, 25_000, 100_000]
    kinds: list[tuple[str, list[int], Callable[[int], tuple[bytes, int, int, bytes]]]] = [
        ("paste k characters", around_switch, lambda k: (text, middle, middle, fresh[:k])),
        ("delete k characters", [1000, 75_000, 100_000], lambda k: (text, 0, k, b"")),
        ("edit after a repeat of k", around_switch, lambda k: (text[:-k] + text[:k], k, k, b"!")),
        ("edit after a run of k", around_switch, lambda k: (b"a" * k + text[k:], k, k, b"a")),
        ("edit amid k equal bytes", [MB], lambda k: (b"a" * k, middle, middle + 1, b"b")),
    ]

    def rows() -> Iterator[list[str]]:
        for name, sizes, case in kinds:
            for k in sizes:
                edit, build = edit_and_build(*case(k))
                yield [name, f"{k:,}", duration(edit), duration(build), at_most(edit / build, 2)]
        build, index = best_of(lambda: SuffixIndex(text)), SuffixIndex(text)
        edit = max(each(index.append, [(fresh[i : i + 20_000],) for i in range(0, 10**5, 20_000)]))
        name = "slowest of 5 appends of k, as storage grows"
        yield [name, "20,000", duration(edit), duration(build), at_most(edit / build, 2)]

    table("Hard edits of 1 MB", ["edit", "k", "time", "our build", "ratio (target)"], rows())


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
