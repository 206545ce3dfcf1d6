"""The structs of a rope.

A *page* is a leaf or a branch, and has room for `WIDTH` entries. An entry of a leaf holds an item
and its key. An entry of a branch holds a child page and the heaviest key under that child. The
*offset* of an entry is its index in the page, and its *place* is the page and the offset as one
int. The *position* of an item is its index in the whole sequence.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

from dynsld._base.encodings import WIDTH

LEAST = 8  # The entries that every page but the root has in use.
PACKED = 28  # No page is made with more, so each split has been paid for by five insertions.
SEAMS = 3  # An edit of a block cuts the sequence at no more positions than this.

# The bits of `HeadRow.known`. The records towards `side` have the bit ``RECORDS_KNOWN << side``.
LIGHTEST_KNOWN = 1
RECORDS_KNOWN = 2


class PageRow(ctypes.Structure):
    """The entries of a leaf or a branch."""

    _fields_: ClassVar = [("key", ctypes.c_int64 * WIDTH), ("item", ctypes.c_int32 * WIDTH)]
    key: list[int]
    item: list[int]


class BranchRow(ctypes.Structure):
    """What a branch has besides, padded to whole cache lines."""

    _fields_: ClassVar = [
        ("start", ctypes.c_int32 * 48),
        ("shift", ctypes.c_int64 * WIDTH),
        ("spread", ctypes.c_uint64 * WIDTH),
    ]
    start: list[int]  # Items under the earlier entries; the total from the fill to `WIDTH`.
    shift: list[int]  # Added to this entry's key, but not yet to the keys under it.
    spread: list[int]  # A copy of each child's spread, so that a search reads one row.


class HeadRow(ctypes.Structure):
    """What is known of a page as a whole."""

    _fields_: ClassVar = [
        ("up", ctypes.c_int32),
        ("fill", ctypes.c_int32),
        ("best", ctypes.c_int16 * 2),
        ("known", ctypes.c_int32),
        ("spread", ctypes.c_uint64),
        ("records", ctypes.c_int32 * 2),
    ]
    up: int  # The place that holds the page; NONE at the root. It also chains free pages.
    fill: int  # The entries in use.
    best: list[int]  # The offset of the first heaviest key, and that of the first lightest.
    # The lightest offset, the spread and the records are lazy summaries, which `searches` fills in.
    known: int  # One bit for each summary that is current. Any change under the page clears all.
    spread: int  # The heaviest key under the page less the lightest, gaps aside.
    records: list[int]  # For each direction, the records that the page adds within its parent.
