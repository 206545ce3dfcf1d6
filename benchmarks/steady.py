"""Resident memory under endless edits at a steady size. It reads /proc, so it needs Linux."""

from __future__ import annotations

import os
import random
from collections.abc import Callable
from functools import partial
from pathlib import Path

from timing import bytes_held, main, table

from cartesian import CartesianDict, CartesianTree
from cartesian.strings import SuffixCorpus, SuffixIndex
from dynsld import DynSLD, GraphSLD

SIZE = 20_000
HEADER = ["container", "edits", "after a tenth", "after all"]
RNG = random.Random(6)


def resident() -> str:
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return f"{pages * os.sysconf('SC_PAGE_SIZE') / 1e6:.1f} MB"


def row(name: str, two_edits: Callable[[int], None], edits: int = 10**7) -> list[str]:
    for i in range(edits // 20):
        two_edits(i)
    early = resident()
    for i in range(edits // 20, edits // 2):
        two_edits(i)
    return [name, f"{edits:,}", early, resident()]


def sequence(name: str, kind: Callable[[int], object]) -> list[str]:
    tree = CartesianTree(map(kind, range(SIZE)), strategy="search")

    def slide(i: int) -> None:
        tree.append(kind(SIZE + i))
        tree.popleft()

    return row(name, slide)


def forest() -> list[str]:
    edges = [(RNG.randrange(v), v, RNG.random()) for v in range(1, SIZE)]
    tree = DynSLD(edges, strategy="search")

    def relink(i: int) -> None:
        u, v, weight = edges[i % len(edges)]
        tree.cut(u, v)
        tree.link(u, v, weight)

    return row("DynSLD", relink)


def graph() -> list[str]:
    window = GraphSLD(((v, v + 1, RNG.random()) for v in range(SIZE)), strategy="search")

    def slide(i: int) -> None:
        window.link_many([SIZE + i + 1] * 2, [SIZE + i, SIZE + i - 9], [RNG.random(), 0.5])
        window.remove_vertex(i)

    return row("GraphSLD", slide)


def mapping() -> list[str]:
    window = CartesianDict(enumerate(range(SIZE)))

    def slide(i: int) -> None:
        window[SIZE + i] = RNG.randrange(i + 1) if i % 64 == 0 else i
        del window[i]

    return row("CartesianDict", slide)


def tracked() -> list[str]:
    edges = [(RNG.randrange(v), v, RNG.random()) for v in range(1, SIZE)]
    tracker = DynSLD(edges).track(0.5)

    def reweigh(i: int) -> None:
        tracker.container.set_weight(*edges[i % len(edges)][:2], RNG.random())

    return row("DynSLD with a ClusterTracker", reweigh, 10**6)


def recorded() -> list[str]:
    edges = [(RNG.randrange(v), v, RNG.random()) for v in range(1, SIZE)]
    tree = DynSLD(edges)

    def relink(i: int) -> None:
        u, v, weight = edges[i % len(edges)]
        with tree.record_changes():
            tree.cut(u, v)
            tree.link(u, v, weight)

    return row("DynSLD, two edits in each `record_changes`", relink, 10**6)


def shrinking() -> None:
    def cut_down(kind: type[DynSLD[int] | GraphSLD[int]], size: int) -> object:
        container = kind((RNG.randrange(v), v, RNG.random()) for v in range(1, 10 * SIZE))
        container.merge_height(0, container.cluster_size(0, 0.1))
        for v in range(10 * SIZE - 1, size - 1, -1):
            container.remove_vertex(v)
        return container

    sizes = (10 * SIZE, SIZE, 4)
    table(
        "Memory held by a tree with both indexes, from which vertices are removed one by one",
        ["container", *(f"{size:,} vertices" for size in sizes)],
        (
            [kind.__name__]
            + [f"{bytes_held(partial(cut_down, kind, size)) / 1e6:.2f} MB" for size in sizes]
            for kind in (DynSLD, GraphSLD)
        ),
    )


def text() -> list[str]:
    index = SuffixIndex(RNG.randbytes(SIZE))

    def retype(i: int) -> None:
        index.insert(RNG.randrange(SIZE), RNG.randbytes(1))
        index.delete(i % SIZE, i % SIZE + 1)

    return row("SuffixIndex", retype, 10**6)


def corpus() -> list[str]:
    count = SIZE // 10
    documents = SuffixCorpus((name, RNG.randbytes(10)) for name in range(count))

    def slide(i: int) -> None:
        documents[count + i] = RNG.randbytes(10)
        del documents[i]

    return row("SuffixCorpus", slide, 10**6)


def strings() -> None:
    table(
        "The whole process, with 20,000 symbols in the index", HEADER, (c() for c in (text, corpus))
    )


def memory() -> None:
    cases = (
        lambda: sequence("CartesianTree of ints", int),
        lambda: sequence("CartesianTree of tuples", lambda i: (i,)),
        mapping,
        forest,
        tracked,
        recorded,
        graph,
    )
    table("The whole process, with 20,000 entries in the container", HEADER, (c() for c in cases))


if __name__ == "__main__":
    main(memory, shrinking, strings)
