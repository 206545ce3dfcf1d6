"""The invariants of a rope."""

from __future__ import annotations

import numpy as np

from dynsld._base.checks import require
from dynsld._base.constants import LIGHTEST, NONE
from dynsld._base.encodings import WIDTH, page_of, place_of
from dynsld._base.memory import column
from dynsld._rope.rope import Rope
from dynsld._rope.rows import LEAST, LIGHTEST_KNOWN, BranchRow, HeadRow, PageRow


def audit_rope(rope: Rope) -> None:
    """Raise `AssertionError` unless the pages form a B-tree with the right counts and keys."""
    pages, root = rope.pages, rope.shape.root
    key, item = (column(PageRow, pages.page, field) for field in ("key", "item"))
    start, shift = (column(BranchRow, pages.branch, field) for field in ("start", "shift"))
    up, fill, best = (column(HeadRow, pages.head, field) for field in ("up", "fill", "best"))
    best, known = best[:, 0], column(HeadRow, pages.head, "known")
    require(up[root] == NONE, "the root page has a parent")
    size = fill.copy()
    size[: pages.branches] = start[:, WIDTH]
    require(size[root] == rope.count, "the number of items is wrong")
    level, reached = np.array([root], np.intp), 0
    for height in range(rope.shape.height, -1, -1):
        reached += len(level)
        require((level >= pages.branches) == (height == 0), "the leaves differ in depth")
        require((fill[level] >= LEAST) | (level == root), "a page is too empty")
        used = np.arange(WIDTH, dtype=np.intp) < fill[level, None]
        heaviest = np.where(used, key[level], LIGHTEST).argmax(axis=1)
        require(best[level] == heaviest, "a page has the wrong best entry")
        places = (place_of(level, 0)[:, None] + np.arange(WIDTH, dtype=np.intp))[used]
        held = item[level][used].astype(np.intp)
        if height:
            require(up[held] == places, "a page does not know its place")
            missed = known[page_of(places)] & ~known[held] & LIGHTEST_KNOWN
            require(missed == 0, "a page has not heard of a change below it")
            under = key[held, best[held].astype(np.intp)]
            under += np.where(pages.gaps & (under == LIGHTEST), 0, shift[level][used])
            require(key[level][used] == under, "a branch has a wrong key")
            sizes = np.zeros(used.shape, np.int64)
            sizes[used] = size[held]
            require(np.diff(start[level, : WIDTH + 1]) == sizes, "a branch has a wrong count")
        else:
            require(np.asarray(pages.home)[held] == page_of(places), "an item has lost its leaf")
        level = held
    require(reached + sum(pages.room) == len(fill), "pages have leaked")
    keys = rope.listing(0, rope.count)[1]
    require((keys >= rope.floor) | pages.gaps & (keys == LIGHTEST), "a key is below the floor")
