"""Edit and query the outline of Python's own library, in microseconds.

The tree holds the indentation of every line. A block ends at the next line that is indented
less, and the outermost line of a selection is its minimum. Then comes a smooth signal with
glitches, each of which gives thousands of nodes another parent.
"""

import random
import sysconfig
from pathlib import Path
from time import perf_counter

import numpy as np

import dynsld
from cartesian import CartesianTree

ROUNDS = 20_000


def library_lines():
    """Return the lines of the standard library that are neither blank nor comments."""
    root = Path(sysconfig.get_path("stdlib"))
    packages = (path for path in root.glob("*/") if path.name != "site-packages")
    files = sorted([*root.glob("*.py"), *(f for path in packages for f in path.rglob("*.py"))])
    text = "\n".join(path.read_text("utf-8", "replace") for path in files)
    return [line for line in text.splitlines() if line.strip()[:1] not in ("", "#")]


def indentation(line):
    return len(line) - len(line.lstrip())


def timed(label, call, cases):
    start = perf_counter()
    for case in cases:
        call(*case)
    print(f"  {label:<46}{(perf_counter() - start) / len(cases) * 1e6:10.1f} us")


def show_block(tree, lines):
    head = next(i for i, line in enumerate(lines) if line.startswith("def insort_right("))
    print(f"\nLine {head:,} reads {lines[head].strip()!r}.")
    print(f"  Its block ends before line {tree.next_smaller(head + 1):,}.")
    for line in ["    # A new line at the top of the block."] * 3:
        lines.insert(head + 1, line)
        tree.insert(head + 1, indentation(line))
    print(f"  With three more lines in it, before line {tree.next_smaller(head + 1):,}.")
    outermost = tree.argmin(head + 1, head + 200)
    print(f"  The outermost of the 199 lines after it is {lines[outermost].strip()!r}.")


def show_timings(tree):
    count, rng = len(tree), random.Random(1)
    pairs = [sorted(rng.sample(range(count), 2)) for _ in range(ROUNDS)]

    def edit_and_ask(items, outermost):
        def one_round(start, stop):
            items.insert(start, items[start])
            del items[stop]
            outermost(start, stop)

        return one_round

    plain = list(tree)
    print(f"\nMean time of a call, on {count:,} lines:")
    timed("the end of a block", lambda start, _: tree.next_smaller(start), pairs)
    timed("the outermost line of a selection", tree.argmin, pairs)
    timed("insert a line, delete one, then the outermost", edit_and_ask(tree, tree.argmin), pairs)
    timed("the same with a list", edit_and_ask(plain, lambda a, b: min(plain[a:b])), pairs[:100])


def show_glitches():
    count, rng = 10**6, random.Random(2)
    wave = np.sin(np.linspace(0, 20 * np.pi, count))
    tree = CartesianTree(wave)
    print(f"\nA sine wave of {count:,} samples is {tree.height:,} nodes deep.")
    tree[525_000] = -1.5
    print(f"  A glitch on a crest becomes the root: {tree.root}.")
    tree[525_000] = wave[525_000]
    print(f"  Once it is corrected, nothing lies below -1: {tree.first_below(-1) is None}.")

    def glitch(items, least):
        def one_round(i, value, start, stop):
            old, items[i] = items[i], value
            least(start, stop)
            items[i] = old
            least(start, stop)

        return one_round

    cases = [
        (rng.randrange(count), rng.uniform(-1.5, 1.5), *sorted(rng.sample(range(count), 2)))
        for _ in range(ROUNDS)
    ]
    timed("a glitch and its cure, a minimum after each", glitch(tree, tree.min), cases)
    timed("the same with NumPy", glitch(wave, lambda a, b: wave[a:b].min()), cases[:500])


def main():
    lines = library_lines()
    levels = [indentation(line) for line in lines]
    start = perf_counter()
    tree = CartesianTree(levels)
    elapsed = perf_counter() - start
    print(f"Built the tree of {len(tree):,} lines in {elapsed * 1e3:.0f} ms.")
    print(f"It is {tree.height:,} nodes deep. Compiled: {dynsld.compiled}.")
    show_block(tree, lines)
    show_timings(tree)
    show_glitches()


if __name__ == "__main__":
    main()
