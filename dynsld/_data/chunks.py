"""A categorical column whose chunks each have their own categories."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import attrs
import numpy as np

from dynsld._data.column import Column, coded


def joined(parts: list[Column], categories: Column, sizes: list[int], ordered: bool) -> Column:
    """Join the codes of some chunks. `categories` has those of each in turn, `sizes` of them."""
    starts = np.cumsum([0, *sizes], dtype=np.int64).tolist()
    codes = np.concatenate(
        [np.asarray(part.values, np.int64) + starts[i] for i, part in enumerate(parts)]
    )
    nulls = np.concatenate([np.zeros(len(p), bool) if p.nulls is None else p.nulls for p in parts])
    codes[nulls] = 0
    column = coded(Column(codes, nulls), categories, False)
    if not ordered:
        return column
    # Each category goes by the place where it first stands.
    seen: dict[object, int] = {}
    firsts = [seen.setdefault(item, i) for i, item in enumerate(categories.objects())]
    missing = categories.missing()
    places = [i for i in range(len(firsts)) if missing is None or not missing[i]]
    chunk_of = np.repeat(np.arange(len(sizes), dtype=np.intp), sizes)
    steps = {(firsts[i], firsts[j]) for i, j in pairwise(places) if chunk_of[i] == chunk_of[j]}
    order = _only_order({firsts[i] for i in places}, steps)
    if order is None:
        return attrs.evolve(column, disputed=True)
    ranks = np.zeros(len(firsts), np.int64)
    ranks[order] = np.arange(len(order), dtype=np.int64)
    in_order = categories.take(np.array(order, np.intp))
    return Column(ranks[firsts][codes], column.nulls, categories=in_order, ordered=True)


def _only_order(items: set[int], steps: set[tuple[int, int]]) -> list[int] | None:
    """Return the one order in which every step goes forward; None if there are none or several."""
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(items, ()))
    for before, after in steps:
        sorter.add(after, before)
    try:
        order = list(sorter.static_order())
    except CycleError:
        return None
    return order if steps.issuperset(pairwise(order)) else None
