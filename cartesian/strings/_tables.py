"""Reads the names and the texts of documents from a mapping, a table or pairs."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Number
from typing import Any

from cartesian.strings._codes import find_kind, unboxed
from dynsld._base.checks import show
from dynsld._data import labelled, warn
from dynsld._data.reading import read_entries


def as_dict(documents: Any) -> dict[Any, Any]:
    """Return a dict from names to texts. Unlike `dict`, never take a two-letter text for a pair."""
    rows = _rows(documents)
    if rows is not None:
        texts = dict(rows)
        if len(texts) < len(rows):
            warn(
                f"{len(rows):,} texts have only {len(texts):,} different names, and the last text "
                "of each name stays; to keep them all, pass enumerate(texts)"
            )
        return texts
    if hasattr(documents, "items"):
        documents = documents.items()
    elif hasattr(documents, "keys"):
        documents = dict(documents).items()
    texts = {}
    for position, pair in enumerate(documents):
        is_sequence = isinstance(pair, Iterable) and not isinstance(pair, (str, bytes))
        items = (*pair,) if is_sequence else ()
        # A list of two tokens is a text that lacks its name.
        if len(items) != 2 or (type(pair) is not tuple and isinstance(unboxed(items[1]), Number)):
            raise TypeError(
                f"expected a (name, text) pair at position {position}, not {show(pair)}; "
                "enumerate(texts) names texts by number"
            )
        texts[unboxed(items[0])] = items[1]
    return texts


def _rows(source: Any) -> list[tuple[Any, Any]] | None:
    """Return the names and texts of a series or a table that has a text in each row, or None."""
    frame = labelled(source, 1)
    if frame is None or not frame.columns:
        return None
    texts = read_entries(frame.columns[-1], "the texts").objects()
    if texts and hasattr(source, "items") and not any(map(find_kind, texts)):
        return None  # As in `dict`, each column of a pandas frame is a document.
    if frame.rows is None or len(frame.columns) > 1:
        raise TypeError(
            "a table of documents needs a column of names and then one of texts, not the columns "
            f"{show(frame.names)}; pass zip(table[names], table[texts]) or enumerate(table[texts])"
        )
    return list(zip(read_entries(frame.rows, "the names").objects(), texts, strict=True))
