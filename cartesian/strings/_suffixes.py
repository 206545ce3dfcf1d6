"""The suffixes of a text in order, with their LCP array in a Cartesian tree.

A suffix is a node of the path `order`, and its position there is its *rank*. The node's key is the
complement of its LCP entry, the length that it shares with the suffix before, so that the least
entry is the root. Its tag is its *lead*, the symbol before it in the text. Nothing here checks its
arguments.

The text is stored forwards, or *backwards* with each document reversed. Positions, suffixes and
leads are those of the stored text; `stored_start` and `stored` translate a caller's.
"""

from __future__ import annotations

import numpy as np

from cartesian.strings._constants import FIRST_END
from cartesian.strings._static import sort_suffixes
from cartesian.strings._text import Text, mirrored, with_room
from dynsld._base.constants import MAX_ITEMS, NONE, SEARCH
from dynsld._base.memory import Int32Array, Int64Array, pick, scratch
from dynsld._path.path import Path
from dynsld._rope.rope import Rope

# Lists the different leads of the suffixes that begin with a piece, in O(log n) each.
#
# A suffix's *extension* is the suffix one longer, which begins with its lead. Of the suffixes that
# begin with a piece P and have the lead c, the first has the extension that comes first of all that
# begin with cP. So it alone has an extension whose LCP entry is at most ``len(P)``.
#
# To save memory the order is cut into *blocks*, and a search reads each block that may hold such a
# suffix. In each group of 16 ids a hash picks one, whose suffix is the *head* of a block. Block 0
# has the suffixes before the first head.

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


_SCAN_SHARE = 32  # From this share of the suffixes on, listing them all beats looking each up.


class Suffixes:
    """The state of an index. A call that speaks of one suffix or range takes O(log n)."""

    def __init__(self, codes: Int64Array, backward: bool = False) -> None:
        self.backward = backward
        starts, lcp = sort_suffixes(codes)
        self.lcp_sum = int(lcp.sum())
        # LCP arrays are deep, and an edit must not meet a change of mode halfway.
        self.order = Path(SEARCH)
        self.order.fill(np.invert(lcp, out=lcp), _leads(starts, codes))
        self.order.index()
        self.text = Text(_inverse(starts, len(starts)), codes, self.order.capacity())
        self.leads: Leads | None = None
        # A suffix that begins with a repeat, and the longest LCP entry to come or go since then.
        self.repeat, self.disturbed = NONE, MAX_ITEMS

    def size(self) -> int:
        """Return the number of non-empty suffixes."""
        return self.text.size()

    def lcp_of(self, suffix: int) -> int:
        """Return the LCP entry of a suffix; 0 for NONE."""
        return 0 if suffix == NONE else ~self.order.key(suffix)

    def lead_of(self, suffix: int) -> int:
        """Return the symbol before a suffix; NONE at the start of a text or document."""
        return self.order.tag(suffix)

    def lcp_at(self, rank: int) -> int:
        """Return an LCP entry, or 0 just past the last."""
        return self.lcp_of(self.order.node_at(rank)) if rank < self.size() else 0

    def start_at(self, rank: int) -> int:
        """Return an entry of the suffix array."""
        return self.text.start_of(self.order.node_at(rank))

    def rank_at(self, start: int) -> int:
        """Return an entry of the inverse suffix array."""
        return self.order.position(self.text.suffix_at(start))

    def common(self, first: int, last: int) -> int:
        """Return the length of the prefix that the ranks from `first` to `last` share."""
        if first == last:
            return self.size() - self.start_at(first)
        return ~self.order.heaviest_key(first + 1, last + 1)

    def common_at(self, start: int, other: int) -> int:
        """Return the length of the prefix that the suffixes at two positions share."""
        a, b = self.rank_at(start), self.rank_at(other)
        return self.common(min(a, b), max(a, b))

    def repeat_from(self, start: int) -> int:
        """Return the length of the longest piece that starts at a position and occurs twice."""
        suffix = self.text.suffix_at(start)
        if suffix == NONE:
            return 0
        return max(self.lcp_of(suffix), self.lcp_of(self.order.neighbor(suffix, 1)))

    def run_start(self, rank: int, length: int) -> int:
        """Return the first rank that begins with the same `length` symbols as `rank`."""
        return self.order.first_heavy(0, rank + 1, 0, ~length, True) if length else 0

    def run_stop(self, rank: int, length: int) -> int:
        """Return the rank after the last that does."""
        stop = self.order.first_heavy(rank + 1, self.size(), 1, ~length, True)
        return self.size() if stop == NONE else stop

    def note_repeat(self, rank: int) -> int:
        """Keep the suffix of a rank as `repeat`, and watch the edits from now on."""
        self.repeat, self.disturbed = self.order.node_at(rank), NONE
        return 0

    def indexed_leads(self) -> Leads:
        """Return the index of leads. Making it takes O(n), and edits then keep it current."""
        if self.leads is None:
            self.leads = Leads(self.order, self.text)
        return self.leads

    # The two directions.

    def stored_start(self, start: int, stop: int) -> int:
        """Return where a range of one document starts in the stored text, or the reverse."""
        return self.text.mirror(start, stop) if self.backward else start

    def stored(self, codes: Int64Array) -> Int64Array:
        """Return some codes as they would be stored, or stored ones as they were given."""
        return mirrored(codes) if self.backward else codes

    def turned(self) -> Suffixes:
        """Build the index of the same text in the other direction."""
        return Suffixes(mirrored(self.text.codes(0, self.size())), not self.backward)

    # Many at once.

    def starts(self, low: int, high: int) -> Int32Array:
        """Return a range of the suffix array."""
        suffixes = self.order.listing(low, high)[0]
        if high - low > self.size() // _SCAN_SHARE:
            return pick(_inverse(self.text.suffixes(), self.order.capacity()), suffixes)
        start = suffixes.data
        for i in range(high - low):
            start[i] = self.text.start_of(start[i])
        return suffixes

    def ranks(self, starts: Int64Array) -> Int64Array:
        """Return some entries of the inverse suffix array."""
        if len(starts) > self.size() // _SCAN_SHARE:
            rank_of = _inverse(self.order.listing(0, self.size())[0], self.order.capacity())
            return pick(rank_of, self.text.suffixes()[starts]).astype(np.int64)
        ranks = np.empty(len(starts), np.int64)
        start, rank = starts.data, ranks.data
        for i in range(len(start)):
            rank[i] = self.rank_at(start[i])
        return ranks

    def lcp_array(self) -> Int64Array:
        """Return all LCP entries."""
        return ~self.order.listing(0, self.size())[1]

    def common_many(self, starts: Int64Array, others: Int64Array, workers: int) -> Int64Array:
        """Return the length that the suffix at each start shares with that at the other."""
        lengths, differ = self.size() - starts, np.flatnonzero(starts != others)
        ranks = self.ranks(np.concatenate([starts[differ], others[differ]])).reshape(2, -1)
        least = self.order.heaviest_many(ranks.min(axis=0) + 1, ranks.max(axis=0), True, workers)
        lengths[differ] = ~self.order.keys_and_tags(least.astype(np.int32))[0]
        return lengths

    # Edits. Each changes O(1) pointers of the tree.

    def prefetch(self, start: int, stop: int) -> None:
        """Ask for the nodes of a short range of the text, so that their cache misses overlap."""
        for stage in range(2):
            place = self.text.place_at(start)
            for _ in range(start, stop):
                if stage:
                    self.order.prefetch_place(self.text.suffix_in(place))
                else:
                    self.order.prefetch(self.text.suffix_in(place))
                place = self.text.after(place)

    def reserve(self, extra: int) -> int:
        """Make room for `extra` more suffixes."""
        self.order.reserve(extra)
        if self.leads is not None:
            self.leads.reserve(extra)
        return self.text.reserve(extra, self.order.capacity())

    def add(self, start: int, code: int, neighbor: int, side: int, shared: int) -> int:
        """Put a code in the text, and its suffix on one `side` of a neighbour. Return the suffix.

        It shares `shared` symbols with that neighbour, and no more with its other one. So the old
        entry between the two stays true on the other side.
        """
        if side:
            suffix = self.order.insert_beside(neighbor, 1, ~shared)
        else:
            suffix = self.order.insert_beside(neighbor, 0, self.order.key(neighbor))
            self.order.set_key(neighbor, ~shared)
        self.lcp_sum += shared
        self.disturbed = max(self.disturbed, shared)
        self.order.set_tag(suffix, NONE)
        self.text.insert(start, suffix, code)
        if self.leads is not None:
            self.leads.add(suffix)
        if not side:
            self.pass_on_entry(neighbor)
        return suffix

    def set_lead(self, suffix: int, code: int) -> None:
        """Note the code that now stands before a suffix, unless that is the empty one."""
        if suffix != NONE:
            self.order.set_tag(suffix, lead_for(code))
            if self.leads is not None:
                self.leads.refresh(suffix)

    def remove(self, start: int) -> None:
        """Take out a code and its suffix. Of the entries on its two sides, the smaller stays."""
        suffix = self.text.suffix_at(start)
        self.text.remove(suffix)
        following = self.order.neighbor(suffix, 1)
        lost = max(self.lcp_of(suffix), self.lcp_of(following))
        self.lcp_sum -= lost
        self.disturbed = max(self.disturbed, lost)
        if lost > self.lcp_of(suffix):
            self.order.set_key(following, self.order.key(suffix))
            self.pass_on_entry(following)
        if self.leads is not None:
            self.leads.remove(suffix)
        self.order.remove(suffix)

    def pass_on_entry(self, suffix: int) -> None:
        """The LCP entry of a suffix has changed, and the index of leads may have to know."""
        if self.leads is not None:
            self.leads.refresh(self.text.beside(suffix, 1))


def lead_for(code: int) -> int:
    """An end fits no tag, and needs none: it occurs once."""
    return code if code < FIRST_END else NONE


def _leads(starts: Int32Array, codes: Int64Array) -> Int32Array:
    leads = np.empty(len(starts), np.int32)
    start, code, lead = starts.data, codes.data, leads.data
    for rank in range(len(start)):
        lead[rank] = lead_for(code[start[rank] - 1]) if start[rank] else NONE
    return leads


def _inverse(items: Int32Array, capacity: int) -> Int32Array:
    """Return the position of each item. Other entries are not initialized."""
    positions = np.empty(capacity, np.int32)
    item, position = items.data, positions.data
    for i in range(len(item)):
        position[item[i]] = i
    return positions
