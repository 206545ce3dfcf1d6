"""Lists the different leads of the suffixes that begin with a piece, in O(log n) each.

A suffix's *extension* is the suffix one longer, which begins with its lead. Of the suffixes that
begin with a piece P and have the lead c, the first has the extension that comes first of all that
begin with cP. So it alone has an extension whose LCP entry is at most ``len(P)``.

To save memory the order is cut into *blocks*, and a search reads each block that may hold such a
suffix. In each group of 16 ids a hash picks one, whose suffix is the *head* of a block. Block 0 has
the suffixes before the first head.
"""

from __future__ import annotations

import numpy as np

from cartesian.strings._constants import FIRST_END
from cartesian.strings._text import Text, with_room
from dynsld._base.constants import NONE
from dynsld._base.memory import scratch
from dynsld._path.path import Path
from dynsld._rope.rope import Rope

_GROUP_BITS = 4
_NO_LEAD = -(2**31)  # Below the key of every LCP entry.


class Leads:
    """A rope of the blocks. The key of each is at least that of any extension of its suffixes.

    An edit only raises a key. A search lowers it again if it reads the block in vain.
    """

    def __init__(self, order: Path, text: Text) -> None:
        self.order, self.text = order, text
        self.rope = self.build()
        self.steps = 0  # Suffixes read.

    def build(self) -> Rope:
        by_rank, key = self.order.listing(0, self.text.size())[0].data, self.extension_keys()
        blocks = np.zeros(self.capacity(), np.int32)
        bounds = np.full(self.capacity(), _NO_LEAD, np.int64)
        block, bound, last = blocks.data, bounds.data, 0
        for rank in range(len(by_rank)):
            if _is_head(by_rank[rank]):
                last += 1
                block[last] = _block_from(by_rank[rank])
            bound[last] = max(bound[last], key[by_rank[rank]])
        return Rope(blocks[: last + 1], bounds[: last + 1], self.capacity(), 0)

    def extension_keys(self) -> memoryview:
        """Return `extension_key` of every suffix, by one pass over the text."""
        suffixes, codes = self.text.rope.listing(0, self.text.size())
        suffix, code, key = suffixes.data, codes.data, scratch(self.order.capacity())
        for start in range(len(suffix)):
            is_led = start > 0 and code[start - 1] < FIRST_END
            key[suffix[start]] = self.order.key(suffix[start - 1]) if is_led else _NO_LEAD
        return key

    def extension_key(self, suffix: int) -> int:
        if self.order.tag(suffix) == NONE:
            return _NO_LEAD
        return self.order.key(self.text.beside(suffix, 0))

    def capacity(self) -> int:
        return (self.order.capacity() >> _GROUP_BITS) + 2

    def place_of(self, suffix: int) -> int:
        """Return the place in the rope of a suffix's block; for NONE, that of block 0."""
        while suffix != NONE and not _is_head(suffix):
            suffix = self.order.neighbor(suffix, 0)
        return self.rope.place(0 if suffix == NONE else _block_from(suffix))

    # Searching.

    def firsts(self, low: int, high: int, length: int, enough: int) -> dict[int, int]:
        """Return the first suffix with each lead, until there are `enough`.

        The ranks must be all that begin with some piece of a length.
        """
        found: dict[int, int] = {}
        suffix, rank = self.order.node_at(low), low
        while rank < high:
            known, stop = len(found), self.read_block(suffix, rank, high, found)
            if stop == high or len(found) >= enough:
                break
            if len(found) == known and rank > low:
                self.tighten(suffix)
            following = self.rope.position(self.place_of(suffix)) + 1
            position = self.rope.reaching(following, 1, ~length)
            if position == self.rope.count:
                break
            suffix = _head_of(self.rope.item_at(position))
            rank = self.order.position(suffix)
        return found

    def read_block(self, suffix: int, rank: int, high: int, found: dict[int, int]) -> int:
        """Note the new leads from a suffix to the next head or to `high`, and return that rank."""
        last = NONE
        while True:
            self.steps += 1
            lead = self.order.tag(suffix)
            if lead != last and lead != NONE:
                found.setdefault(lead, suffix)
            last, suffix, rank = lead, self.order.neighbor(suffix, 1), rank + 1
            if rank == high or _is_head(suffix):
                return rank

    def tighten(self, head: int) -> None:
        """Make the key of a block exact. It must not be the last."""
        bound, suffix = self.extension_key(head), self.order.neighbor(head, 1)
        while not _is_head(suffix):
            bound, suffix = max(bound, self.extension_key(suffix)), self.order.neighbor(suffix, 1)
        self.rope.set_key(self.place_of(head), bound)

    # Following the order.

    def reserve(self, extra: int) -> int:
        """Make room for `extra` more suffixes, after the order has."""
        self.rope = with_room(self.rope, min(extra, self.capacity()), self.capacity())
        return 0

    def add(self, suffix: int) -> None:
        """A suffix has entered the order, as yet without a lead."""
        if _is_head(suffix):
            place = self.place_of(self.order.neighbor(suffix, 0))
            position = self.rope.position(place) + 1
            self.rope.insert(position, _block_from(suffix), self.rope.key_in(place))

    def remove(self, suffix: int) -> None:
        """A suffix is about to leave the order."""
        if _is_head(suffix):
            place = self.place_of(suffix)
            self.lift(self.rope.beside(place, 0), self.rope.key_in(place))
            self.rope.remove(place)

    def refresh(self, suffix: int) -> None:
        """A suffix, which may be NONE, has another extension, or that has another LCP entry."""
        if suffix != NONE:
            self.lift(self.place_of(suffix), self.extension_key(suffix))

    def lift(self, place: int, key: int) -> None:
        if key > self.rope.key_in(place):
            self.rope.set_key(place, key)


def _head_of(block: int) -> int:
    mixed = block * 0x61C88647 & 0x7FFFFFFF
    chosen = ((mixed ^ mixed >> 15) * 0x2C1B3C6D & 0x7FFFFFFF) >> (31 - _GROUP_BITS)
    return ((block - 1) << _GROUP_BITS) + chosen


def _block_from(suffix: int) -> int:
    return (suffix >> _GROUP_BITS) + 1


def _is_head(suffix: int) -> bool:
    return suffix == _head_of(_block_from(suffix))
