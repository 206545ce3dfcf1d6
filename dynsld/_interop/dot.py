"""Graphviz source."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from dynsld._interop.labels import printable
from dynsld._interop.merges import Merges, children_of

_ENTITY_START = re.compile(r"&(?=#?\w*;)")
# Graphviz lays out no node wider than 65,535 points, and reads no string of over 16,384 bytes.
_LINE = 1000


def quoted(text: str) -> str:
    """Return a DOT string that shows as `text`, with no escape or HTML entity taking effect.

    A very long line is wrapped, and a long text is written as a sum of strings.
    """
    lines = [
        _escaped(line[start : start + _LINE])
        for line in map(printable, text.split("\n"))
        for start in range(0, len(line) or 1, _LINE)
    ]
    is_short = sum(len(line) + 1 for line in lines) <= _LINE
    return '"' + ("\\n" if is_short else '\\n" + "').join(lines) + '"'


def _escaped(line: str) -> str:
    return _ENTITY_START.sub("&amp;", line.replace("\\", "\\\\").replace('"', '\\"'))


def digraph(name: str, statements: Iterable[str]) -> str:
    """Return a graph in which each node's children stand in the order of their edges."""
    body = "".join(f"  {statement};\n" for statement in statements)
    return f"digraph {name} {{\n  ordering=out;\n{body}}}\n"


def to_dot(merges: Merges, vertices: Sequence[object]) -> str:
    """Return the whole dendrogram: a box for each vertex, an oval with each merge's weight."""
    statements = [
        f"{leaf} [label={quoted(str(vertex))}, shape=box]" for leaf, vertex in enumerate(vertices)
    ]
    rows = zip(children_of(merges).tolist(), merges[:, 2].tolist(), strict=True)
    for cluster, (children, weight) in enumerate(rows, len(vertices)):
        statements.append(f"{cluster} [label={quoted(repr(weight))}]")
        statements += (f"{cluster} -> {child}" for child in children)
    return digraph("dendrogram", statements)
