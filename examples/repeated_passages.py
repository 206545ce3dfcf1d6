"""Find the repeated passages of a file, and fold them away one after another.

    python examples/repeated_passages.py [FILE]

Each fold is an edit, and the next search sees it with no rebuild. Without a file, this reads the
decimal module of Python's own library. The file on disk is left alone.
"""

from __future__ import annotations

import sys
import sysconfig
import textwrap
from pathlib import Path
from time import perf_counter

from cartesian.strings import SuffixIndex

FOLDS = 8
SHORTEST = 40


def fold(index: SuffixIndex[str], passage: str, mark: str) -> int:
    """Put `mark` in the place of the later copies of a passage; return how many there were."""
    starts = index.find_all(passage)
    free, folded = len(index), 0
    for start in reversed(starts[1:]):  # From the right, so that the other starts stay true.
        if start + len(passage) <= free:
            index.replace(start, start + len(passage), mark)
            free, folded = start, folded + 1
    return folded


def fold_longest_repeats(index: SuffixIndex[str]) -> None:
    print(f"\n{'length':>6} {'folded':>6} {'time':>9}  passage")
    for number in range(1, FOLDS + 1):
        began = perf_counter()
        passage = index.longest_repeat()
        if len(passage) < SHORTEST:
            print(f"No passage of {SHORTEST} characters occurs twice.")
            return
        folded = fold(index, passage, f"<see {number}>")
        elapsed = (perf_counter() - began) * 1e3
        excerpt = textwrap.shorten(passage, 56, placeholder=" ...")
        print(f"{len(passage):>6} {folded:>6} {elapsed:>6.2f} ms  {excerpt!a}")


def retype_a_passage(index: SuffixIndex[str]) -> None:
    """Type a piece of the file again at its end, and watch it become a known clone."""
    middle, end = len(index) // 2, len(index)
    passage = index.text[middle : middle + 64]
    print(f"\nTyping {len(passage)} characters from the middle of the file at its end:")
    began = perf_counter()
    counts = []
    for typed, character in enumerate(passage, 1):
        index.insert(end + typed - 1, character)
        counts.append(index.count(passage[:typed]) - 1)
    elapsed = (perf_counter() - began) * 1e6
    for typed in (1, 2, 4, 8, 16, 32, 64):
        if typed <= len(passage):
            print(f"  after {typed:>2}, other copies: {counts[typed - 1]:,}")
    print(f"A keystroke and a count took {elapsed / max(len(passage), 1):.0f} us on average.")


def main() -> None:
    default = Path(sysconfig.get_path("stdlib"), "_pydecimal.py")
    path = Path(sys.argv[1]) if sys.argv[1:] else default
    try:
        text = path.read_text(encoding="utf-8", errors="replace")
    except OSError as error:
        sys.exit(f"cannot read {path}: {error.strerror}")
    began = perf_counter()
    index = SuffixIndex(text)
    elapsed = (perf_counter() - began) * 1e3
    print(f"Indexed the {len(index):,} characters of {path.name} in {elapsed:.0f} ms.")
    fold_longest_repeats(index)
    print(f"{len(index):,} characters remain.")
    retype_a_passage(index)


if __name__ == "__main__":
    main()
