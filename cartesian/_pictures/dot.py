"""A Cartesian tree as Graphviz source."""

from __future__ import annotations

from collections.abc import Sequence

from dynsld._base.memory import Int64Array
from dynsld._interop.dot import digraph, quoted


def to_dot(values: Sequence[object], parents: Int64Array) -> str:
    """Return the whole tree. An edge leaves its parent on the side where the child stands."""
    statements = [
        f"{node} [label={quoted(f'[{node}] {value!s}')}]" for node, value in enumerate(values)
    ]
    statements += (
        f"{parent} -> {node} [tailport={'sw' if node < parent else 'se'}]"
        for node, parent in enumerate(parents.tolist())
        if parent >= 0
    )
    return digraph("cartesian_tree", statements)
