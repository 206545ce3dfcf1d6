"""Items as the fields of a pickle.

Format 1 has ``items``: a list, or an array of times. In format 2 these may hold gaps, and come
with ``times``, the library and the zone of an array, or with ``categories``, their order.
"""

from __future__ import annotations

from datetime import tzinfo
from typing import Any

import numpy as np

from cartesian._values.intake import array_in, as_list, is_gap
from dynsld._data import NUMPY_TIMES, Column, TimeForm


def to_fields(values: Column) -> dict[str, Any]:
    """Return the fields for some items. Format 1 holds them if ``items`` is the only one."""
    # A list outlives NumPy's own pickle format, but is slow for times.
    if array_in(values, "mM") is not None:
        if values.form == NUMPY_TIMES:
            return {"items": values.filled()}
        return {"items": values.filled(), "times": (values.form.library, values.form.zone)}
    if values.categories is not None:
        return {"items": as_list(values), "categories": values.categories.objects()}
    return {"items": as_list(values)}


def from_fields(fields: dict[str, Any]) -> Any:
    """Return what `gather` takes for those items."""
    items = fields["items"]
    if "times" in fields:
        library, zone = fields["times"]
        is_known = library in ("pandas", "python") and isinstance(zone, tzinfo | None)
        if not is_known or items.ndim != 1 or items.dtype.kind not in "mM":
            raise ValueError("these are no times")
        return Column(items, form=TimeForm(library, zone))
    if "categories" in fields:
        categories = list(fields["categories"])
        ranks = {category: rank for rank, category in enumerate(categories)}
        codes = np.array([-1 if is_gap(item) else ranks[item] for item in items], np.int64)
        return Column(codes, codes < 0, categories=Column(categories), ordered=True)
    return items
