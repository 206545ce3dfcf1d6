"""Plain, slow answers that share no code with the library, and the shapes to try them on."""

import math
import random

STRATEGIES = ("walk", "search", "auto")


def cartesian_parents(values, before=lambda a, b: a < b):
    """The parent index of each item: split each range at its leftmost best item."""
    parents = [-1] * len(values)
    ranges = [(0, len(values), -1)]
    while ranges:
        start, stop, parent = ranges.pop()
        if start < stop:
            best = start
            for i in range(start + 1, stop):
                if before(values[i], values[best]):
                    best = i
            parents[best] = parent
            ranges += [(start, best, best), (best + 1, stop, best)]
    return parents


def kruskal_parents(edges):
    """The parent of each forest edge. `edges` maps ``(u, v)`` to a weight, oldest first."""
    members, top, parents = {}, {}, {}
    for u, v in sorted(edges, key=edges.get):
        a, b = members.setdefault(u, [u]), members.setdefault(v, [v])
        if a is b:
            continue
        for cluster in (a, b):
            if cluster[0] in top:
                parents[top[cluster[0]]] = (u, v)
        if len(a) < len(b):
            a, b = b, a
        a += b
        members.update(dict.fromkeys(b, a))
        top[a[0]] = (u, v)
        parents[u, v] = None
    return parents


def sequence(shape, n, rng):
    """`n` ints of one of `SEQUENCE_SHAPES`."""
    if shape == "walk":
        values = [0] * n
        for i in range(1, n):
            values[i] = values[i - 1] + rng.choice((-1, 1))
        return values
    return {
        "random": lambda: [rng.randrange(10 * n + 1) for _ in range(n)],
        "ties": lambda: [rng.randrange(4) for _ in range(n)],
        "sorted": lambda: list(range(n)),
        "reversed": lambda: list(range(n, 0, -1)),
        "constant": lambda: [7] * n,
        "zigzag": lambda: [*range(0, n, 2), *reversed(range(1, n, 2))],
        "sine": lambda: [round(10 * n * math.sin(20 * i / n)) for i in range(n)],
    }[shape]()


SEQUENCE_SHAPES = ("random", "ties", "sorted", "reversed", "constant", "zigzag", "sine", "walk")


def tree_edges(shape, n, rng):
    """A tree of one of `TREE_SHAPES` on ``0..n-1``, as ``{(u, v): weight}``."""
    if shape == "stars":  # The paper's lower bound: two stars with interleaved weights.
        return {(0, 1): 0, **{(v % 2, v): v for v in range(2, n)}}
    parent = {
        "path": lambda v: v - 1,
        "rising": lambda v: v - 1,
        "star": lambda v: 0,
        "caterpillar": lambda v: (v - 1) // 3 * 3,
        "random": rng.randrange,
        "ties": rng.randrange,
    }[shape]
    weight = {"rising": lambda v: v, "ties": lambda v: rng.randrange(3)}.get(
        shape, lambda v: rng.randrange(n)
    )
    return {(parent(v), v): weight(v) for v in range(1, n)}


TREE_SHAPES = ("path", "rising", "star", "stars", "caterpillar", "random", "ties")


def seeded(*labels):
    """A generator that depends on the labels alone."""
    return random.Random(repr(labels))
