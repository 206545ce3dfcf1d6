"""The invariants of a suffix index."""

from __future__ import annotations

import numpy as np

from cartesian.strings._rope import Rope
from cartesian.strings._static import sort_suffixes
from cartesian.strings._suffixes import Suffixes
from dynsld._base.checks import require
from dynsld._base.constants import NONE
from dynsld._path.audit import audit_path


def audit_suffixes(suffixes: Suffixes) -> None:
    """Raise `AssertionError` unless the index is what a fresh sort of its text gives."""
    text, order, count = suffixes.text, suffixes.order, suffixes.text.count
    audit_rope(text)
    audit_rope(order)
    audit_path(suffixes.path)
    require(order.count == suffixes.path.size() == count, "text, order and tree differ in length")
    ids = np.concatenate([text.items(0, count), np.asarray(suffixes.ids)[count:]])
    require(np.sort(ids) == np.arange(len(ids)), "an id is lost or used twice")
    starts, lcp = sort_suffixes(text.values(0, count))
    require(order.items(0, count) == ids[starts], "the suffixes are out of order")
    require(
        order.values(0, count) == suffixes.path.listing(0, count)[0], "a suffix has the wrong node"
    )
    require(suffixes.lcp_array() == lcp, "an LCP entry is wrong")
    require(suffixes.lcp_sum == lcp.sum(), "the sum of the LCP entries is wrong")
    require(not count or suffixes.highest_lcp() == lcp.argmax(), "the largest LCP entry is wrong")


def audit_rope(rope: Rope) -> None:
    """Raise `AssertionError` unless the counts and the links back are right."""
    require(rope.up[rope.root] == NONE, "the root page has a parent")
    require(_weigh(rope, rope.root, rope.height) == rope.count, "the number of items is wrong")


def _weigh(rope: Rope, page: int, level: int) -> int:
    slots = np.arange(rope.fill[page]) + rope.first_slot(page)
    items = np.asarray(rope.item)[slots]
    require(np.asarray(rope.up if level else rope.slot)[items] == slots, "an item lost its slot")
    if not level:
        return len(slots)
    weights = np.cumsum([0, *(_weigh(rope, child, level - 1) for child in items.tolist())])
    require(np.asarray(rope.value)[slots] == weights[:-1], "a page's count is wrong")
    return int(weights[-1])
