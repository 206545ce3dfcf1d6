"""The codes of a text, each with the id of the suffix that starts there.

An id stays while positions shift. In a corpus, the documents stand in a row, each followed by its
end, and the ends rise from left to right. Nothing here checks its arguments.
"""

from __future__ import annotations

import numpy as np

from cartesian.strings._constants import FIRST_END, NEAR
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._rope.rope import Rope


class Text:
    """A rope whose items are the suffixes and whose keys are the codes. Each call is O(log n)."""

    def __init__(self, suffixes: Int32Array, codes: Int64Array, capacity: int) -> None:
        self.rope = Rope(suffixes, codes, capacity, 0)

    def size(self) -> int:
        """Return the number of codes."""
        return self.rope.count

    def suffix_at(self, start: int) -> int:
        """Return the suffix that starts at a position; NONE, the empty one, at the very end."""
        return self.rope.item_at(start) if start < self.rope.count else NONE

    def start_of(self, suffix: int) -> int:
        """Invert `suffix_at`."""
        return self.rope.position(self.rope.place(suffix))

    def beside(self, suffix: int, side: int) -> int:
        """Return the suffix that is one longer (`side` 0) or one shorter (1), or NONE."""
        place = self.rope.beside(self.rope.place(suffix), side)
        return NONE if place == NONE else self.rope.item_in(place)

    def suffixes(self) -> Int32Array:
        """Return all suffixes, longest first. O(n)."""
        return self.rope.listing(0, self.rope.count)[0]

    def code_at(self, start: int) -> int:
        """Return the code at a position."""
        return self.rope.key_at(start)

    def codes(self, start: int, stop: int) -> Int64Array:
        """Return the codes of a range. O(log n) plus their number."""
        return self.rope.listing(start, stop)[1]

    def copy(self, start: int, stop: int, target: memoryview, offset: int) -> None:
        """Write the codes of a range to `target`. For a short range this is faster than `codes`."""
        place = self.place_at(start)
        for i in range(stop - start):
            target[offset + i] = self.rope.key_in(place)
            place = self.rope.beside(place, 1)

    # Reading code by code. A place holds until the next edit, and is NONE past the last code.

    def place(self, suffix: int, depth: int) -> int:
        """Return the place that lies `depth` codes into a suffix, which is at least so long."""
        if depth > NEAR:
            return self.place_at(self.start_of(suffix) + depth)
        self.rope.foresee_leaf(suffix)
        place = self.rope.place(suffix)
        for _ in range(depth):
            place = self.after(place)
        return place

    def place_at(self, start: int) -> int:
        """Return the place of a position."""
        return self.rope.place(self.rope.item_at(start)) if start < self.rope.count else NONE

    def foresee(self, suffix: int) -> None:
        """Ask early for the memory that `place` reads first."""
        self.rope.foresee(suffix)

    def after(self, place: int) -> int:
        """Return the next place."""
        return self.rope.beside(place, 1)

    def code_in(self, place: int) -> int:
        """Return the code in a place; past the last, NONE, which is below every code."""
        return NONE if place == NONE else self.rope.key_in(place)

    def suffix_in(self, place: int) -> int:
        """Return the suffix that starts in a place."""
        return self.rope.item_in(place)

    # Documents.

    def find_end(self, start: int, end: int) -> int:
        """Return the next position from `start` on with `end` or a later one, or else the size."""
        return self.rope.reaching(start, 1, end) if start < self.rope.count else start

    def document_start(self, position: int) -> int:
        """Return the start of the document to which a symbol or an end belongs."""
        return self.rope.reaching(position - 1, 0, FIRST_END) + 1 if position else 0

    def mirror(self, start: int, stop: int) -> int:
        """Return where a range starts in the `mirrored` text. It may hold its whole document."""
        return self.document_start(start) + max(self.find_end(start, FIRST_END) - stop, 0)

    def mirror_each(self, starts: Int32Array, length: int) -> int:
        """Overwrite each of some rising starts with the `mirror` of its piece."""
        start, origin, end = starts.data, 0, NONE
        for i in range(len(start)):
            if start[i] > end:
                origin, end = self.document_start(start[i]), self.find_end(start[i], FIRST_END)
            start[i] = origin + end - start[i] - length
        return 0

    # Edits.

    def reserve(self, extra: int, capacity: int) -> int:
        """Make room for `extra` insertions of ids below `capacity`."""
        self.rope = with_room(self.rope, extra, capacity)
        return 0

    def insert(self, start: int, suffix: int, code: int) -> None:
        """Put in a code and the suffix that starts with it. There must be room."""
        self.rope.insert(start, suffix, code)

    def remove(self, suffix: int) -> None:
        """Delete the first code of a suffix."""
        self.rope.remove(self.rope.place(suffix))


def with_room(rope: Rope, extra: int, capacity: int) -> Rope:
    """Return a rope, or a roomier copy, that can take `extra` more items below `capacity`."""
    if rope.has_room(extra):
        rope.allow_items(capacity)
        return rope
    items, keys = rope.listing(0, rope.count)
    return Rope(items, keys, capacity, extra)


def mirrored(codes: Int64Array) -> Int64Array:
    """Return some codes with each document reversed. The ends stay where they are."""
    if len(codes) < 2:
        return codes
    result = np.empty(len(codes), np.int64)
    code, image, origin = codes.data, result.data, 0
    for end in range(len(code) + 1):
        if end == len(code) or code[end] >= FIRST_END:
            for i in range(origin, end):
                image[i] = code[origin + end - 1 - i]
            if end < len(code):
                image[end] = code[end]
            origin = end + 1
    return result
