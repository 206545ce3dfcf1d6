"""The dynamic suffix array: the suffixes of a text in sorted order, with their LCP array.

Each suffix has an id, which stays the same while edits shift its position and its rank. Two
balanced sequences hold the same ids. `Text` has them in the order of the text, and the path `order`
has them in sorted order, so that a position there is a *rank*. To read the suffix array or its
inverse, look up an id in one sequence and ask for its position in the other, in O(log n).

A node of `order` also holds two numbers. Its key is the complement of its LCP entry, which is the
length of the prefix that it shares with the suffix before it. The path's Cartesian tree therefore
has the least entry at its root. Its tag is its symbol of the Burrows-Wheeler transform (BWT), which
is the symbol before the suffix in the text, or NONE where a text or a document starts. In "banana":

    rank  suffix  start  LCP  BWT
    0     a       5      0    n
    1     ana     3      1    n
    2     anana   1      3    b
    3     banana  0      0    NONE
    4     na      4      0    a
    5     nana    2      2    a

The suffixes that begin with a given piece have consecutive ranks, which are the piece's *interval*.
That of "an" is 1:3. An interval ends at the nearest LCP entries that are less than the piece's
length, so the tree finds its ends in O(log n).

Salson, Lecroq, Léonard and Mouchard ("Dynamic extended suffix arrays", 2010) keep the same arrays
under edits. They compute the LF mapping, from a suffix to the one that starts a symbol earlier, by
counting symbols in the BWT, as Ferragina and Manzini's FM-index does. We spend more memory and
count nothing: LF is one step to the left in `Text`.

In a corpus the documents stand in a row. Each is followed by its own end marker, and the markers
rise from left to right. The text may also be stored *backwards*, with each document reversed.
Positions and suffixes are always those of the stored text, and `stored_start` and `stored`
translate a caller's. Nothing here checks its arguments.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cartesian.strings._constants import FIRST_END, NEAR
from cartesian.strings._sorting import sort_suffixes
from dynsld._base.constants import MAX_ITEMS, NONE, SEARCH
from dynsld._base.memory import Int32Array, Int64Array, pick, scratch
from dynsld._path.path import Path
from dynsld._rope.rope import Rope

_SCAN_SHARE = 32  # For over 1/32 of the suffixes, listing them all is faster than looking each up.
_GROUP_BITS = 4  # A block of `BwtIndex` has 2**4 suffixes on average.
_NO_KEY = -(2**31)  # This is below the key of every LCP entry.


class Text:
    """The codes of the text, each with the id of the suffix that starts there.

    The ids are the items of a rope, and the codes are its keys. A call takes O(log n).
    """

    def __init__(self, suffixes: Int32Array, codes: Int64Array, capacity: int) -> None:
        self.rope = Rope(suffixes, codes, capacity, 0)

    def suffix_at(self, start: int) -> int:
        """Return the suffix that starts at a position. The empty one, at the very end, is NONE."""
        return self.rope.item_at(start) if start < self.rope.count else NONE

    def start_of(self, suffix: int) -> int:
        """Return the position at which a suffix starts."""
        return self.rope.position(self.rope.place(suffix))

    def beside(self, suffix: int, side: int) -> int:
        """Return the suffix that is one longer (`side` 0, which is LF) or shorter (1), or NONE."""
        place = self.rope.beside(self.rope.place(suffix), side)
        return NONE if place == NONE else self.rope.item_in(place)

    def suffixes(self) -> Int32Array:
        """Return all suffixes, longest first, in O(n)."""
        return self.rope.listing(0, self.rope.count)[0]

    def code_at(self, start: int) -> int:
        """Return the code at a position."""
        return self.rope.key_at(start)

    def codes(self, start: int, stop: int) -> Int64Array:
        """Return the codes of a range, in O(log n) plus their number."""
        return self.rope.listing(start, stop)[1]

    def copy(self, start: int, stop: int, target: memoryview, offset: int) -> None:
        """Write the codes of a range to `target`. For a short range this is faster than `codes`."""
        place = self.place_at(start)
        for i in range(stop - start):
            target[offset + i] = self.rope.key_in(place)
            place = self.after(place)

    # To read code by code, use the rope's places. A place is valid until the next edit, and the
    # place past the last code is NONE.

    def place(self, suffix: int, depth: int) -> int:
        """Return the place that lies `depth` codes into a suffix, which must be so long."""
        if depth > NEAR:
            return self.place_at(self.start_of(suffix) + depth)
        self.rope.prefetch_leaf(suffix)
        place = self.rope.place(suffix)
        for _ in range(depth):
            place = self.after(place)
        return place

    def place_at(self, start: int) -> int:
        """Return the place of a position."""
        return self.rope.place(self.rope.item_at(start)) if start < self.rope.count else NONE

    def after(self, place: int) -> int:
        """Return the next place."""
        return self.rope.beside(place, 1)

    def code_in(self, place: int) -> int:
        """Return the code in a place. Past the last it is NONE, which sorts before every code."""
        return NONE if place == NONE else self.rope.key_in(place)

    # End markers are the heaviest keys of the rope, so a search by key finds a document's bounds.

    def find_end(self, start: int, end: int) -> int:
        """Return the first position from `start` on with the marker `end` or a later one, or n."""
        return self.rope.reaching(start, 1, end) if start < self.rope.count else start

    def document_start(self, position: int) -> int:
        """Return the start of the document to which a symbol or an end marker belongs."""
        return self.rope.reaching(position - 1, 0, FIRST_END) + 1 if position else 0


class Suffixes:
    """The text and its sorted suffixes. A call about one suffix or one interval takes O(log n)."""

    def __init__(self, codes: Int64Array, backward: bool = False) -> None:
        self.backward = backward
        starts, lcp = sort_suffixes(codes)
        self.lcp_sum = int(lcp.sum())
        # The Cartesian tree of an LCP array is deep, and an edit must not meet a change of the
        # path's mode halfway. So the path always has its rope.
        self.order = Path(SEARCH)
        self.order.fill(np.invert(lcp, out=lcp), _burrows_wheeler(starts, codes))
        self.order.index()
        self.text = Text(_inverse(starts, len(starts)), codes, self.order.capacity())
        self.bwt_index: BwtIndex | None = None
        # `Backward.longest_repeat` caches a suffix here. It stays the answer for as long as every
        # LCP entry that has come or gone since then is shorter than the repeat.
        self.cached_repeat, self.longest_change = NONE, MAX_ITEMS

    def size(self) -> int:
        """Return the number of non-empty suffixes, which is the length of the text."""
        return self.text.rope.count

    def lcp_of(self, suffix: int) -> int:
        """Return the LCP entry of a suffix, or 0 for NONE."""
        return 0 if suffix == NONE else ~self.order.key(suffix)

    def lcp_at(self, rank: int) -> int:
        """Return the LCP entry of a rank, or 0 just past the last."""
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

    def repeat_from(self, start: int) -> int:
        """Return the length of the longest piece that starts at a position and occurs twice."""
        suffix = self.text.suffix_at(start)
        if suffix == NONE:
            return 0
        return max(self.lcp_of(suffix), self.lcp_of(self.order.neighbor(suffix, 1)))

    def interval(self, rank: int, length: int) -> tuple[int, int]:
        """Return the range of the ranks that begin with the same `length` symbols as `rank`."""
        return self.interval_start(rank, length), self.interval_stop(rank, length)

    def interval_start(self, rank: int, length: int) -> int:
        """Return only the start of that range."""
        return self.order.first_heavy(0, rank + 1, 0, ~length, True) if length else 0

    def interval_stop(self, rank: int, length: int) -> int:
        """Return only the stop of that range."""
        stop = self.order.first_heavy(rank + 1, self.size(), 1, ~length, True)
        return self.size() if stop == NONE else stop

    def indexed_bwt(self) -> BwtIndex:
        """Return the index of the BWT. The first call builds it in O(n), and edits then keep it."""
        if self.bwt_index is None:
            self.bwt_index = BwtIndex(self.order, self.text)
        return self.bwt_index

    # The two directions.

    def stored_start(self, start: int, stop: int) -> int:
        """Return where a range of one document starts in the stored text, or the other way round.

        The range may include the document's end marker if it covers the whole document.
        """
        if not self.backward:
            return start
        return self.text.document_start(start) + max(self.text.find_end(start, FIRST_END) - stop, 0)

    def stored(self, codes: Int64Array) -> Int64Array:
        """Return some codes as they would be stored, or stored ones as they were given."""
        return _reverse_documents(codes) if self.backward and len(codes) > 1 else codes

    def reversed(self) -> Suffixes:
        """Build the index of the same text in the other direction."""
        return Suffixes(_reverse_documents(self.text.codes(0, self.size())), not self.backward)

    # Many entries at once.

    def starts(self, low: int, high: int) -> Int32Array:
        """Return a range of the suffix array."""
        suffixes = self.order.listing(low, high)[0]
        if high - low > self.size() // _SCAN_SHARE:
            return pick(_inverse(self.text.suffixes(), self.order.capacity()), suffixes)
        start = suffixes.data
        for i in range(high - low):
            start[i] = self.text.start_of(start[i])
        return suffixes

    def occurrences(self, low: int, high: int, length: int) -> Int32Array:
        """Return the sorted starts of a piece, given its interval. They count forwards."""
        starts = np.sort(self.starts(low, high))
        if self.backward:
            # This is `stored_start` of each, with one search for the bounds of each document.
            text, start, origin, end = self.text, starts.data, 0, NONE
            for i in range(high - low):
                if start[i] > end:
                    origin, end = text.document_start(start[i]), text.find_end(start[i], FIRST_END)
                start[i] = origin + end - start[i] - length
            starts.sort()
        return starts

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

    # The steps of an edit. Each changes O(1) pointers of the Cartesian tree.

    def prefetch(self, start: int, stop: int) -> None:
        """Prefetch the nodes of a short range of the text, so that their cache misses overlap."""
        for stage in range(2):
            place = self.text.place_at(start)
            for _ in range(start, stop):
                if stage:
                    self.order.prefetch_place(self.text.rope.item_in(place))
                else:
                    self.order.prefetch(self.text.rope.item_in(place))
                place = self.text.after(place)

    def reserve(self, extra: int) -> None:
        """Make room for `extra` more suffixes, so that `add` needs no memory."""
        self.order.reserve(extra)  # This comes first, since the ropes must allow all its ids.
        if (bwt := self.bwt_index) is not None:
            bwt.rope = _with_room(bwt.rope, min(extra, bwt.capacity()), bwt.capacity())
        self.text.rope = _with_room(self.text.rope, extra, self.order.capacity())

    def add(self, start: int, code: int, neighbor: int, side: int, shared: int) -> int:
        """Put a code in the text, and its suffix on one `side` of a neighbour. Return the suffix.

        The new suffix shares `shared` symbols with that neighbour, and no more than that with its
        other one. So the old LCP entry between the two neighbours stays true on the other side.
        """
        if side:
            suffix = self.order.insert_beside(neighbor, 1, ~shared)
        else:
            suffix = self.order.insert_beside(neighbor, 0, self.order.key(neighbor))
            self.order.set_key(neighbor, ~shared)
        self.lcp_sum += shared
        self.longest_change = max(self.longest_change, shared)
        self.order.set_tag(suffix, NONE)
        self.text.rope.insert(start, suffix, code)
        if self.bwt_index is not None:
            self.bwt_index.add(suffix)
            if not side:
                self.bwt_index.refresh(self.text.beside(neighbor, 1))
        return suffix

    def set_bwt(self, suffix: int, code: int) -> None:
        """Record the code that stands before a suffix, unless that suffix is the empty one."""
        if suffix != NONE:
            # An end marker does not fit in a tag. It occurs once, so no search would look for it.
            self.order.set_tag(suffix, code if code < FIRST_END else NONE)
            if self.bwt_index is not None:
                self.bwt_index.refresh(suffix)

    def remove(self, start: int) -> None:
        """Take out a code and its suffix. Of the LCP entries on its two sides, the lesser stays."""
        suffix = self.text.suffix_at(start)
        self.text.rope.remove(self.text.rope.place(suffix))
        following = self.order.neighbor(suffix, 1)
        lost = max(self.lcp_of(suffix), self.lcp_of(following))
        self.lcp_sum -= lost
        self.longest_change = max(self.longest_change, lost)
        if lost > self.lcp_of(suffix):
            self.order.set_key(following, self.order.key(suffix))
            if self.bwt_index is not None:
                self.bwt_index.refresh(self.text.beside(following, 1))
        if self.bwt_index is not None:
            self.bwt_index.remove(suffix)
        self.order.remove(suffix)


class BwtIndex:
    """Lists the different BWT symbols of an interval, in expected O(log n) for each.

    Only a text that is stored backwards needs this: there, those symbols are what follows a piece.

    The idea is that of Muthukrishnan's document listing ("Efficient algorithms for document
    retrieval problems", 2002): give each rank a number that is small just where a symbol first
    occurs in the interval, and search for small numbers. His number is the previous rank with the
    same symbol, which edits would shift. Ours is LCP[LF(suffix)]. Of the suffixes that begin with a
    piece P and have the BWT symbol c, LF takes the first to the first suffix that begins with cP.
    So for it alone that entry is at most ``len(P)``.

    To save memory, the ranks are cut into blocks, and a search reads each block that may hold such
    a suffix. In each group of 16 ids a hash picks one, whose suffix is the *head* of a block. Block
    0 has the suffixes before the first head. The blocks are the items of a rope, and the key of a
    block is at least the `lf_key` of each of its suffixes. An edit only raises a key, and a search
    lowers it again if it reads the block in vain.
    """

    def __init__(self, order: Path, text: Text) -> None:
        self.order, self.text = order, text
        self.rope = self.build()
        self.steps = 0  # This counts the suffixes that searches read.

    def build(self) -> Rope:
        """Find the blocks by a pass over the ranks, and their keys by a pass over the text."""
        blocks = np.zeros(self.capacity(), np.int32)
        keys = np.full(self.capacity(), _NO_KEY, np.int64)
        block, key, position_of, last = blocks.data, keys.data, scratch(self.order.capacity()), 0
        suffix = self.order.listing(0, self.order.size())[0].data
        for rank in range(len(suffix)):
            if _is_head(suffix[rank]):
                last += 1
                block[last] = _block_from(suffix[rank])
            position_of[suffix[rank]] = last
        suffix = self.text.suffixes().data
        for start in range(1, len(suffix)):
            if self.order.tag(suffix[start]) != NONE:
                position = position_of[suffix[start]]
                key[position] = max(key[position], self.order.key(suffix[start - 1]))
        return Rope(blocks[: last + 1], keys[: last + 1], self.capacity(), 0)

    def lf_key(self, suffix: int) -> int:
        """Return the key, which is the complement of the LCP entry, of LF(suffix)."""
        if self.order.tag(suffix) == NONE:
            return _NO_KEY
        return self.order.key(self.text.beside(suffix, 0))

    def capacity(self) -> int:
        """Return a number above that of every block."""
        return (self.order.capacity() >> _GROUP_BITS) + 2

    def place_of(self, suffix: int) -> int:
        """Return the place in the rope of a suffix's block. For NONE, return that of block 0."""
        while suffix != NONE and not _is_head(suffix):
            suffix = self.order.neighbor(suffix, 0)
        return self.rope.place(0 if suffix == NONE else _block_from(suffix))

    def first_suffixes(self, low: int, high: int, length: int, enough: int) -> dict[int, int]:
        """Map each BWT symbol of a piece's interval to the first suffix that has it.

        The piece has `length` symbols. The search may stop once it has found `enough`.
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
        """Collect new symbols from a suffix up to the next head or `high`, and return that rank."""
        last = NONE
        while True:
            self.steps += 1
            symbol = self.order.tag(suffix)
            if symbol != last and symbol != NONE:
                found.setdefault(symbol, suffix)
            last, suffix, rank = symbol, self.order.neighbor(suffix, 1), rank + 1
            if rank == high or _is_head(suffix):
                return rank

    def tighten(self, head: int) -> None:
        """Make the key of a block exact. It must not be the last block."""
        key, suffix = self.lf_key(head), self.order.neighbor(head, 1)
        while not _is_head(suffix):
            key, suffix = max(key, self.lf_key(suffix)), self.order.neighbor(suffix, 1)
        self.rope.set_key(self.place_of(head), key)

    # `Suffixes` makes the following calls as it is edited.

    def add(self, suffix: int) -> None:
        """Split a block if the suffix that has just entered the order is a head."""
        if _is_head(suffix):
            place = self.place_of(self.order.neighbor(suffix, 0))
            position = self.rope.position(place) + 1
            self.rope.insert(position, _block_from(suffix), self.rope.key_in(place))

    def remove(self, suffix: int) -> None:
        """Merge two blocks if the suffix that is about to leave the order is a head."""
        if _is_head(suffix):
            place = self.place_of(suffix)
            self.raise_key(self.rope.beside(place, 0), self.rope.key_in(place))
            self.rope.remove(place)

    def refresh(self, suffix: int) -> None:
        """Take in a change to the `lf_key` of a suffix, which may be NONE."""
        if suffix != NONE:
            self.raise_key(self.place_of(suffix), self.lf_key(suffix))

    def raise_key(self, place: int, key: int) -> None:
        if key > self.rope.key_in(place):
            self.rope.set_key(place, key)


def _head_of(block: int) -> int:
    """Return the id that the hash picks in a block's group."""
    mixed = block * 0x61C88647 & 0x7FFFFFFF
    chosen = ((mixed ^ mixed >> 15) * 0x2C1B3C6D & 0x7FFFFFFF) >> (31 - _GROUP_BITS)
    return ((block - 1) << _GROUP_BITS) + chosen


def _block_from(suffix: int) -> int:
    """Return the block that starts at a suffix, if that is a head."""
    return (suffix >> _GROUP_BITS) + 1


def _is_head(suffix: int) -> bool:
    return suffix == _head_of(_block_from(suffix))


def gallop(holds: Callable[[int], bool], limit: int) -> int:
    """Return the largest k up to `limit` for which all of 1..k hold, by O(log k) tests.

    This is exponential search. Edits and queries use it to find the length of a piece.
    """
    found, stride = 0, 1
    while found + stride <= limit and holds(found + stride):
        found += stride
        stride *= 2
    while stride > 1:
        stride >>= 1
        if found + stride <= limit and holds(found + stride):
            found += stride
    return found


def _with_room(rope: Rope, extra: int, capacity: int) -> Rope:
    """Return a rope, or a larger copy of it, that can take `extra` more items below `capacity`."""
    if rope.has_room(extra):
        rope.allow_items(capacity)
        return rope
    items, keys = rope.listing(0, rope.count)
    return Rope(items, keys, capacity, extra)


def _reverse_documents(codes: Int64Array) -> Int64Array:
    """Return some codes with each document reversed. The end markers stay where they are."""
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


def _burrows_wheeler(starts: Int32Array, codes: Int64Array) -> Int32Array:
    """Return the symbol before each start, or NONE at the start of a text or a document."""
    before = np.full(len(codes) + 1, NONE, np.int32)
    np.copyto(before[1:], codes, where=codes < FIRST_END)
    return pick(before, starts)


def _inverse(items: Int32Array, capacity: int) -> Int32Array:
    """Return the position of each item. The other entries are not initialized."""
    positions = np.empty(capacity, np.int32)
    item, position = items.data, positions.data
    for i in range(len(item)):
        position[item[i]] = i
    return positions
