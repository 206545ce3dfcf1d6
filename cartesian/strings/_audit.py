"""Checks the invariants of a suffix index and of a corpus, for `validate()`."""

from __future__ import annotations

import numpy as np

from cartesian.strings._constants import FIRST_END
from cartesian.strings._core import Core
from cartesian.strings._sorting import sort_suffixes
from cartesian.strings._suffixes import BwtIndex, Suffixes
from dynsld._base.checks import require
from dynsld._base.constants import NONE
from dynsld._base.memory import pick
from dynsld._path.audit import audit_path
from dynsld._rope.audit import audit_rope


def audit_suffixes(suffixes: Suffixes) -> None:
    """Raise `AssertionError` unless the index is what a fresh sort of its text gives."""
    text, order, size = suffixes.text, suffixes.order, suffixes.size()
    audit_rope(text.rope)
    audit_path(order)
    require(order.size() == size, "the text and the order differ in length")
    codes, ids = text.codes(0, size), text.suffixes()
    starts, lcp = sort_suffixes(codes)
    require(order.listing(0, size)[0] == pick(ids, starts), "the suffixes are out of order")
    require(suffixes.lcp_array() == lcp, "an LCP entry is wrong")
    require(suffixes.lcp_sum == lcp.sum(), "the sum of the LCP entries is wrong")
    require(
        not size or order.heaviest_position(0, size, True) == lcp.argmax(),
        "the largest LCP entry is wrong",
    )
    bwt = np.append(NONE, np.where(codes < FIRST_END, codes, NONE))[:size]
    require(order.keys_and_tags(ids)[1] == bwt, "a suffix has the wrong BWT symbol")
    if suffixes.bwt_index is not None:
        audit_rope(suffixes.bwt_index.rope)
        ropes = suffixes.bwt_index.rope, BwtIndex(order, text).rope
        kept, fresh = (rope.listing(0, rope.count) for rope in ropes)
        require(np.array_equal(kept[0], fresh[0]), "the index of the BWT has the wrong blocks")
        require(kept[1] >= fresh[1], "the index of the BWT would skip a symbol")


def audit_documents(core: Core, end_of: dict[object, int], name_of: dict[int, object]) -> None:
    """Raise `AssertionError` unless the names match the end markers, and the index is right."""
    suffixes, ends = core.suffixes, list(end_of.values())
    codes = suffixes.text.codes(0, suffixes.size())
    require(codes[codes >= FIRST_END].tolist() == ends, "the text and the names differ in ends")
    require(ends == sorted(set(ends)) == list(name_of), "the ends are out of order")
    require(codes[-1:] >= FIRST_END, "the text runs past the last document")
    named = all(name_of[end] is name for name, end in end_of.items())
    require(named, "an end has the wrong name")
    require((core.kind is None) == (not ends), "only an empty corpus has no kind")
    audit_suffixes(suffixes)
