"""`SuffixIndex` and `SuffixCorpus` on the source of Python's own library.

The peers are pydivsufsort, `bytes.count` and, if it is installed, tokengrams.
"""

from __future__ import annotations

import random
import re
import sysconfig
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from statistics import mean, median, quantiles
from typing import Any

import numpy as np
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

from cartesian.strings import SuffixCorpus, SuffixIndex

MB = 10**6
DOCUMENT = 4000
HEADER = ["work", "ours", "peer", "ratio (target)"]
Tokens = tuple[int, ...]
Ask = Callable[[Any, list[int]], object]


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


def faster(name: str, ours: float, peer: float, target: float | None = None) -> list[str]:
    ratio = at_least(peer / ours, target) if target else times(peer / ours)
    return [name, duration(ours), duration(peer), f"{ratio} faster"]


def slower(name: str, ours: float, peer: float, target: float | None = None) -> list[str]:
    ratio = at_most(ours / peer, target) if target else times(ours / peer)
    return [name, duration(ours), duration(peer), f"{ratio} as long"]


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


def memory_after_edits(text: bytes, growth: float) -> str:
    """Return the bytes a character after 3,000 keystrokes, and pastes that lengthen the text."""
    rng, pastes = random.Random(4), int(growth * len(text) / 500)

    def edited() -> SuffixIndex[bytes]:
        index = SuffixIndex(text)
        keystrokes(index, text, 3000)
        for start in rng.choices(range(len(text) - 500), k=pastes):
            index.insert(rng.randrange(len(index)), text[start : start + 500])
        sizes.append(len(index))
        return index

    sizes: list[int] = []
    held = bytes_held(edited) / sizes[0]
    return f"{held:.1f} (≤ 90{'' if held <= 90 else ', missed'})"


def measure(size: int) -> Iterator[list[str]]:
    text = library_text(size)
    rebuild = best_of(lambda: peer_arrays(text))
    yield slower("build", best_of(lambda: SuffixIndex(text)), rebuild, 3)
    index = SuffixIndex(text)
    edits = keystrokes(index, text, 3000)
    target = 500 if size == MB else None
    yield faster("one-character edit + `count`, median", median(edits), rebuild, target)
    yield faster("the same, mean", mean(edits), rebuild)
    yield faster("the same, 99th percentile", quantiles(edits, n=100)[-1], rebuild)
    yield faster("the same, slowest of 3,000", max(edits), rebuild)
    cases = patterns(text, 5000, random.Random(2))
    ours, peer = mean(each(index.count, cases)), mean(each(index.text.count, cases[:200]))
    yield faster("`count` of 10 characters (peer: `bytes.count`)", ours, peer)
    peer = bytes_held(lambda: peer_arrays(text)) / size
    yield ["bytes a character after those edits", memory_after_edits(text, 0), f"{peer:.0f}", ""]
    yield ["the same, once storage has just grown", memory_after_edits(text, 0.035), "", ""]


def megabyte() -> None:
    table("`SuffixIndex` of 1 MB; the peer is `divsufsort` + `kasai`", HEADER, measure(MB))


def ten_megabytes() -> None:
    table("`SuffixIndex` of 10 MB; the peer is `divsufsort` + `kasai`", HEADER, measure(10 * MB))


def corpus() -> None:
    """So many documents come and go that the means hold the pauses in which storage grows."""
    rng, moves = random.Random(5), 150
    source = library_text(10 * MB + moves * DOCUMENT)
    pieces = [source[i : i + DOCUMENT] for i in range(0, len(source), DOCUMENT)]
    rng.shuffle(pieces)
    new, old = pieces[:moves], pieces[moves:]

    def rows() -> Iterator[list[str]]:
        joined = b"".join(old)
        static = best_of(lambda: peer_arrays(joined), 2)
        rebuild = best_of(lambda: SuffixCorpus(enumerate(old)), 2)
        yield slower("build (peer: `divsufsort` + `kasai`)", rebuild, static, 3)
        documents = SuffixCorpus(enumerate(old))
        added = each(documents.__setitem__, enumerate(new, len(old)))
        dropped = each(documents.__delitem__, zip(rng.sample(range(len(old)), moves)))
        originals = [documents[name] for name in rng.sample(list(documents), moves)]
        copied = each(documents.__setitem__, enumerate(originals, len(pieces)))
        for name, spent in (("add a document", added), ("drop a document", dropped)):
            yield faster(f"{name}, mean (peer: our rebuild)", mean(spent), rebuild, 60)
            yield faster("the same (peer: `divsufsort` + `kasai`)", mean(spent), static, 60)
        yield faster("slowest of those (peer: our rebuild)", max(added + dropped), rebuild)
        yield slower("add a copy, median (peer: a new one)", median(copied), median(added), 2)

    table("`SuffixCorpus` of 10 MB, in documents of 4 kB", HEADER, rows())


def library_tokens(count: int) -> list[int]:
    """Number the words and signs of the library in order of first occurrence."""
    words = re.findall(rb"\w+|\S", library_text(7 * count))[:count]
    numbers: dict[bytes, int] = {}
    return [numbers.setdefault(word, len(numbers)) for word in words]


def tokens() -> None:
    if find_spec("tokengrams") is None:
        print("\nThe section on tokens needs its peer: pip --python .venv install tokengrams")
        return
    from tokengrams import InMemoryIndex

    text, rng = library_tokens(MB), random.Random(6)
    array, vocabulary = np.array(text, np.int32), max(text) + 1
    ours, peer = SuffixIndex(array), InMemoryIndex(text, vocabulary)

    def rows() -> Iterator[list[str]]:
        builds = (lambda: SuffixIndex(array), lambda: InMemoryIndex(text, vocabulary))
        yield slower("build", *map(best_of, builds))
        for length in (1, 4, 16):
            cases = [(text[i : i + length],) for i in rng.choices(range(len(text)), k=2000)]
            for (pattern,) in cases[:20]:
                following = {token: n for token, n in enumerate(peer.count_next(pattern)) if n}
                if ours.next_counts(pattern) != following:
                    raise SystemExit(f"the two indexes disagree on {pattern}")
            for name, calls in (
                ("count", (ours.count, peer.count)),
                ("next_counts", (ours.next_counts, peer.count_next)),
            ):
                yield slower(f"`{name}` of {length}", *(mean(each(call, cases)) for call in calls))

    table(f"{len(text):,} tokens of {vocabulary:,} kinds; the peer is tokengrams", HEADER, rows())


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
    noise = random.Random(7).randbytes(MB)
    sizes = [1000, 25_000, 32_000, 100_000]
    kinds: list[tuple[str, list[int], Callable[[int], tuple[bytes, int, int, bytes]]]] = [
        ("paste k characters", sizes, lambda k: (text, middle, middle, fresh[:k])),
        ("paste k random bytes", sizes, lambda k: (text, middle, middle, noise[:k])),
        ("delete k characters", [1000, 130_000, 200_000], lambda k: (text, 0, k, b"")),
        ("edit after a repeat of k", sizes, lambda k: (text[:-k] + text[:k], k, k, b"!")),
        ("edit after a run of k", sizes, lambda k: (b"a" * k + text[k:], k, k, b"a")),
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


def typing_step(
    container: SuffixIndex[Tokens] | SuffixCorpus[int, Tokens], streams: list[list[int]], ask: Ask
) -> float:
    """Return the mean time to append a token and ask about the last eight, pauses included."""

    def step(name: int, last: list[int]) -> None:
        if isinstance(container, SuffixCorpus):
            container.append(name, last[-1:])
        else:
            container.append(last[-1:])
        ask(container, last)

    cases = (
        (-1 - name, stream[max(i - 7, 0) : i + 1])
        for i in range(len(streams[0]))
        for name, stream in enumerate(streams)
    )
    return mean(each(step, cases))


def counting(container: Any, last: list[int]) -> object:
    return container.count(last)


def predicting(container: Any, last: list[int]) -> object:
    return container.next_counts(last[len(last) - container.longest_match(last, followed=True) :])


def typing_rows(writers: int | None, ask: Ask, steps: int = 20_000) -> Iterator[list[str]]:
    """Grow so many new documents of a corpus in turn, or with None a `SuffixIndex`."""
    size, share = 500_000, steps // (writers or 1)
    source = library_tokens(size + steps)
    text = source[:size]

    def typed(tokens: list[int]) -> float:
        streams = [tokens[i : i + share] for i in range(0, steps, share)]
        if writers is None:
            return typing_step(SuffixIndex(text), streams, ask)
        documents = {i: text[i : i + steps] for i in range(0, size, steps)}
        new = dict.fromkeys(range(-writers, 0), ())
        return typing_step(SuffixCorpus(documents | new), streams, ask)

    fresh = typed(source[size:])
    where = "`SuffixIndex`" if writers is None else f"corpus, {writers} growing"
    for name, tokens in (
        ("random tokens", random.Random(8).choices(text, k=steps)),
        ("a copy", text[10 * steps : 11 * steps]),
        ("a run of one", text[:1] * steps),
    ):
        yield slower(f"{where}, {ask.__name__}: {name}", typed(tokens), fresh, 3)


def growing() -> None:
    cases = ((None, counting), (1, counting), (100, counting), (1, predicting))
    title = "Append a token to 500,000 and look up the last eight; the peer is fresh source text"
    table(title, HEADER, (row for case in cases for row in typing_rows(*case)))


def both_ends() -> None:
    """A loss: an append is dear forwards, and a deletion at the front is dear backwards."""
    source = library_text(MB)

    def slid(text: bytes, size: int) -> float:
        index = SuffixIndex(text[:size])

        def step(i: int) -> None:
            index.append(text[i : i + 1])
            index.delete(0, 1)

        return mean(each(step, zip(range(size, size + 200))))

    rows = (
        slower(f"{size:,} bytes", slid(source[:100] * 2000, size), slid(source, size))
        for size in (1000, 100_000)
    )
    table("A window slides by one byte over a period of 100; the peer is source text", HEADER, rows)


def query_times(backward: bool) -> Iterator[tuple[str, float]]:
    source, rng = library_text(2 * MB), random.Random(3)
    index = SuffixIndex(source[:MB])
    places = [(rng.randrange(MB), rng.randrange(MB)) for _ in range(5000)]
    many = np.random.default_rng(3).integers(MB, size=(2, MB))
    if backward:
        each(index.append, [(source[i : i + 1],) for i in range(1000)])
        index.next_counts(b"e")  # The first call builds an index.

    def after_an_edit(query: Callable[[], object]) -> float:
        index.insert(rng.randrange(MB), b"x")
        return seconds(query)

    yield "`lce`", mean(each(index.lce, places))
    cases = patterns(source[:MB], 5000, rng)
    for search in (index.count, index.locate, index.next_counts):
        yield f"`{search.__name__}`, 10 characters", mean(each(search, cases))
    nodes = [(index.locate(pattern),) for (pattern,) in cases]
    yield "a node's `parent`", mean(each(attrgetter("parent"), nodes))
    yield "20 characters by a slice", mean(each(lambda i, _: index[i : i + 20], places))
    lines = [(source[i : i + 80],) for i in rng.choices(range(MB, 2 * MB), k=5000)]
    yield "`longest_match`, 80 characters", mean(each(index.longest_match, lines))
    for query in (index.longest_repeat, index.distinct_substrings):
        yield f"`{query.__name__}` after an edit", mean(after_an_edit(query) for _ in range(300))
    for size in (1000, 30_000, MB):
        [time] = each(index.longest_common_substring, [(source[MB : MB + size],)])
        yield f"`longest_common_substring`, {size:,} characters", time
    yield "`text`", best_of(lambda: index.text)
    yield "`suffix_array`, the first call", seconds(index.suffix_array)
    yield "`lce_many`, 1,000,000 pairs", best_of(lambda: index.lce_many(*many))


def matching_cases(size: int) -> Iterator[tuple[str, bytes, list[tuple[str, bytes]]]]:
    """Yield texts of 1 MB, each with some queries of a size."""
    source, rng = library_text(2 * MB), random.Random(9)

    def letters(alphabet: bytes, count: int) -> bytes:
        return bytes(rng.choices(alphabet, k=count))

    def queries_of(text: bytes, other: bytes) -> list[tuple[str, bytes]]:
        copy = text[MB // 2 :][:size]
        changed = bytearray(copy)
        changed[::12] = letters(other, len(changed[::12]))
        return [
            ("a copy", copy),
            ("a copy with every 12th symbol changed", bytes(changed)),
            ("other text", other[:size]),
            ("53 kB of other text, which is sorted with the text", other[:53_000]),
            ("random symbols of that text", letters(other, size)),
            ("a run of one symbol", max(set(copy), key=copy.count).to_bytes(1, "big") * size),
        ]

    yield "source", source[:MB], queries_of(source[:MB], source[MB:])
    for name, alphabet in (("random DNA", b"ACGT"), ("random bits", b"01")):
        text = letters(alphabet, MB)
        yield name, text, queries_of(text, letters(alphabet, 53_000))
    periodic = source[:100] * (MB // 100)
    yield "period 100", periodic, queries_of(periodic, source[MB:])
    yield "one symbol", b"a" * MB, queries_of(b"a" * MB, letters(b"aaaaaaab", 53_000))


def matching_rows(size: int = 16_000) -> Iterator[list[str]]:
    """Show the worst query for each text and direction."""
    for name, text, cases in matching_cases(size):
        index = SuffixIndex(text)
        for direction in ("as built", "after appending a copy"):
            count = mean(each(index.count, patterns(text, 5000, random.Random(2))))
            worst, query = max(
                (best_of(partial(index.match_lengths, query)) / len(query), kind)
                for kind, query in cases
            )
            yield slower(f"{name}, {direction}: {query}", worst, count, 0.5)
            each(index.append, [(text[i : i + 1],) for i in range(1000)])


def matching() -> None:
    title = "`match_lengths` of 16 kB in 1 MB, for each symbol; the peer is our `count` of ten"
    table(title, HEADER, matching_rows())


def queries() -> None:
    both = zip(query_times(False), query_times(True), strict=True)
    rows = ([name, duration(time), duration(other)] for (name, time), (_, other) in both)
    table("Other queries on 1 MB of source", ["query", "as built", "after appending a copy"], rows)


if __name__ == "__main__":
    main(megabyte, ten_megabytes, corpus, tokens, hard_edits, growing, both_ends, matching, queries)
