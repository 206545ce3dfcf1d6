"""Texts to test on, and what brute force says of them."""

import inspect
from collections import Counter
from pathlib import Path

SHAPES = ["constant", "binary", "periodic", "fibonacci", "wide", "bytes", "tokens", "source"]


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
    if shape == "tokens":
        return tuple(rng.choices([0, 255, 256, 70_000, 2**31 - 1], [4, 1, 1, 1, 4], k=size))
    if shape == "source":
        return Path(inspect.__file__).read_text(encoding="utf-8")[-size - 1 : -1]
    return "".join(rng.choices("ab" if shape == "binary" else "\0a\u0100\ud800\udc00😀", k=size))


def occurrences(text, pattern):
    return [i for i in range(len(text) + 1) if text[i : i + len(pattern)] == pattern]


def next_counts(texts, pattern):
    ends = ((text, i + len(pattern)) for text in texts for i in occurrences(text, pattern))
    return sorted(Counter(text[end] for text, end in ends if end < len(text)).items())


def longest_match(texts, query, followed=False):
    texts = [text[:-1] if followed else text for text in texts]
    found = (i for i in range(len(query)) if any(occurrences(text, query[i:]) for text in texts))
    return len(query) - next(found, len(query))


def check_longest_match(container, texts, query):
    for followed in (False, True):
        length = container.longest_match(query, followed=followed)
        assert length == longest_match(texts, query, followed)
    assert bool(container.next_counts(query[len(query) - length :])) == any(texts)


def match_lengths(texts, query):
    def longest(ending):
        shared = (common_prefix(ending, text[i:]) for text in texts for i in range(len(text)))
        return max(map(len, shared), default=0)

    return [longest(query[i:]) for i in range(len(query))]


def common_prefix(a, b):
    length = 0
    while length < min(len(a), len(b)) and a[length] == b[length]:
        length += 1
    return a[:length]


def least_longest(pieces):
    return min(pieces, key=lambda piece: (-len(piece), piece))


def substrings(text):
    return {text[i:j] for j in range(len(text) + 1) for i in range(j + 1)}


def check_tree(index, text):
    pieces = substrings(text)
    branching = {
        piece
        for piece in pieces
        if len({text[i + len(piece) :][:1] for i in occurrences(text, piece)}) > 1
    }
    labels = branching | {text[i:] for i in range(len(text) + 1)}
    seen, stack = [], [index.root]
    while stack:
        node = stack.pop()
        seen.append(node.label)
        assert node.count == len(occurrences(text, node.label)) - (not node.label)
        assert index.locate(node.label) == node
        for child in reversed(node.children):
            assert child.parent == node
            assert index.locate(child.label[: len(node.label) + 1]) == child
            stack.append(child)
    assert seen == sorted(labels)
    assert index.root.parent is None
    assert index.distinct_substrings() == len(pieces) - 1
