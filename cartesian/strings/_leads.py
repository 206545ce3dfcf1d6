"""Lists the different leads of the suffixes that begin with a piece, in O(log n) each.

A suffix's *extension* is the suffix one longer, which begins with its lead. Of the suffixes that
begin with a piece P and have the lead c, the first has the extension that comes first of all that
begin with cP. So it alone has an extension whose LCP entry is at most ``len(P)``.
"""

from __future__ import annotations

from cartesian.strings._constants import FIRST_END
from cartesian.strings._text import Text
from dynsld._base.constants import NONE
from dynsld._base.memory import int64s
from dynsld._path.path import Path
from dynsld._rope.rope import Rope

_NO_LEAD = -(2**31)  # Below the key of every LCP entry.


class Leads:
    """A rope of the suffixes in their order, where each has the key of its extension."""

    def __init__(self, order: Path, text: Text) -> None:
        self.order, self.text = order, text
        self.rope = _rope_of(order, text)

    def next_new(self, rank: int, length: int) -> int:
        """Return the next rank from here that is the first with its lead, or the text's size.

        It is the first among the suffixes that begin with the same `length` symbols.
        """
        return self.rope.reaching(rank, 1, ~length) if rank < self.rope.count else rank

    def nearest_led(self, rank: int, side: int) -> int:
        """Go from a rank towards `side`, to the first that has a lead. Return it, or NONE."""
        found = self.rope.reaching(rank, side, _NO_LEAD + 1)
        return found if found < self.rope.count else NONE

    # Following the order.

    def make_room(self, extra: int) -> bool:
        """Prepare for `extra` more suffixes, unless the pages would run out."""
        self.rope.allow_items(self.order.capacity())
        return self.rope.has_room(extra)

    def add(self, suffix: int) -> None:
        """Take in a suffix that has just entered the order, without a lead."""
        self.rope.insert(self.order.position(suffix), suffix, _NO_LEAD)

    def remove(self, suffix: int) -> None:
        """Drop a suffix."""
        self.rope.remove(self.rope.place(suffix))

    def refresh(self, suffix: int) -> None:
        """A suffix, which may be NONE, has another extension, or that has another LCP entry."""
        if suffix != NONE:
            is_led = self.order.tag(suffix) != NONE
            key = self.order.key(self.text.beside(suffix, 0)) if is_led else _NO_LEAD
            self.rope.set_key(self.rope.place(suffix), key)


def _rope_of(order: Path, text: Text) -> Rope:
    by_start, codes = text.rope.listing(0, text.size())
    by_rank, keys = order.listing(0, text.size())
    suffix_at, code, suffix, key = by_start.data, codes.data, by_rank.data, keys.data
    key_of = int64s(order.capacity())
    for rank in range(len(suffix)):
        key_of[suffix[rank]] = key[rank]
    handed = _NO_LEAD  # Each suffix hands its key to the next in the text.
    for start in range(len(suffix_at)):
        own = key_of[suffix_at[start]] if code[start] < FIRST_END else _NO_LEAD
        key_of[suffix_at[start]], handed = handed, own
    for rank in range(len(suffix)):
        key[rank] = key_of[suffix[rank]]
    return Rope(by_rank, keys, order.capacity(), 0)
