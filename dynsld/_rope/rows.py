"""The structs of a rope. A *page* has `WIDTH` *slots*, and a *place* names one slot of one page.

A slot of a leaf holds an item and its key. A slot of a branch holds a page and the heaviest key
under that page.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

from dynsld._base.encodings import WIDTH

LEAST = 8  # The slots that every page but the root has in use.
PACKED = 28  # No page is made with more, so each split has been paid for by five insertions.


class PageRow(ctypes.Structure):
    """The slots of a leaf or a branch."""

    _fields_: ClassVar = [("key", ctypes.c_int64 * WIDTH), ("item", ctypes.c_int32 * WIDTH)]
    key: list[int]
    item: list[int]


class BranchRow(ctypes.Structure):
    """What a branch has besides, padded to whole cache lines."""

    _fields_: ClassVar = [("start", ctypes.c_int32 * 48), ("shift", ctypes.c_int64 * WIDTH)]
    start: list[int]  # Items under the earlier slots; the total from the fill to `WIDTH`.
    shift: list[int]  # Added to this slot's key, but not yet to the keys under it.


class HeadRow(ctypes.Structure):
    """What is known of a page as a whole."""

    _fields_: ClassVar = [
        ("up", ctypes.c_int32),
        ("fill", ctypes.c_int32),
        ("best", ctypes.c_int32),
        ("known", ctypes.c_int32),
        ("spread", ctypes.c_uint64),
        ("records", ctypes.c_int32 * 2),
    ]
    up: int  # The place that holds the page; NONE at the root. It also chains free pages.
    fill: int  # The slots in use.
    best: int  # The first slot that has the heaviest key.
    known: int  # Which summaries are current. Any change under the page clears it.
    spread: int  # These two are summaries.
    records: list[int]
