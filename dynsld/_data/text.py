"""Reads long columns of text, in which a few ids may fill many rows.

A library can number the distinct texts faster than Python can make a `str` for each row. If most
rows differ it is the other way round, so a sample decides.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from dynsld._data.column import Column, coded
from dynsld._data.libraries import imported
from dynsld._data.reading import library_of, read_known

_SAMPLE = 4096
_ROWS_A_TEXT = 3  # Numbering pays if each text fills at least so many rows, on average.


def repeated_text(source: Any, name: str) -> Column | None:
    """Return a long column of text as categories, if that pays."""
    library = library_of(source)
    if library is None or len(source) < _ROWS_A_TEXT * _SAMPLE or not _is_text(library, source):
        return None
    if library.__name__ == "pandas":
        # Where pandas itself numbers texts, it may take two that differ after a NUL for one.
        array = getattr(source, "array", source)
        if getattr(source.dtype, "storage", None) not in ("pyarrow", "pyarrow_numpy"):
            return None
        library, source = imported("pyarrow"), array.__arrow_array__()
    if library.__name__ == "pyarrow" and str(source.type) == "string_view":
        try:
            source = source.cast(library.large_string())  # Views have no `take`.
        except NotImplementedError:  # In old versions they have no cast either.
            return None
    rows = np.random.default_rng(0).choice(len(source), _SAMPLE, replace=False)
    sample = source.gather(rows) if library.__name__ == "polars" else source.take(rows)
    if _ROWS_A_TEXT * _distinct(read_known(library, sample, name).objects()) > len(source):
        return None
    if library.__name__ == "polars":
        return _polars_categories(library, source, name)
    return read_known(library, source.dictionary_encode(), name)


def _polars_categories(polars: Any, source: Any, name: str) -> Column | None:
    """polars may share its numbering with other columns, so the texts are fetched from this one."""
    if source.null_count():
        return None
    codes = source.cast(polars.Categorical).to_physical().to_numpy().astype(np.intp)
    row_of = np.zeros(codes.max() + 1, np.int64)
    row_of[codes] = np.arange(len(codes), dtype=np.int64)
    return coded(Column(codes), read_known(polars, source.gather(row_of), name), False)


def _is_text(library: Any, source: Any) -> bool:
    kind = str(source.type if library.__name__ == "pyarrow" else source.dtype).lower()
    return kind.startswith(("str", "large_string", "categorical")) and not kind.startswith("struct")


def _distinct(sample: list[Any]) -> float:
    """Estimate how many different texts a whole column has, by the Chao1 estimator."""
    counts = Counter(sample)
    seen = Counter(counts.values())
    return len(counts) + seen[1] * (seen[1] - 1) / (2 * (seen[2] + 1))
