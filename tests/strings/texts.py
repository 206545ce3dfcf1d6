"""Texts to test on."""

import inspect
from pathlib import Path

SHAPES = ["constant", "binary", "periodic", "fibonacci", "wide", "bytes", "source"]


def distant_match():
    """A text and an ending that matches it at length, with many ranks between the two tails."""
    passage = make_text("source", 70, None)
    return "".join(f"{'xy'[i == 0]}{passage}{i:02}" for i in range(80)), f"y{passage}75"


def make_text(shape, size, rng):
    if shape == "constant":
        return "a" * size
    if shape == "periodic":
        return ("abaac" * size)[:size]
    if shape == "fibonacci":
        short, long = "a", "ab"
        while len(long) < size:
            short, long = long, long + short
        return long[:size]
    if shape == "bytes":
        return bytes(rng.choice([0, 255, rng.randrange(256)]) for _ in range(size))
    if shape == "source":
        return Path(inspect.__file__).read_text(encoding="utf-8")[-size - 1 : -1]
    return "".join(rng.choices("ab" if shape == "binary" else "\0a\u0100\ud800\udc00😀", k=size))
