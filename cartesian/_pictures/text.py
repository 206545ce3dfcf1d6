"""A Cartesian tree as text: for a terminal, and as Graphviz source."""

from __future__ import annotations

from collections.abc import Sequence

from cartesian._pictures.top import cut_note, cut_top
from dynsld._base.memory import Int64Array
from dynsld._interop.dot import digraph, quoted
from dynsld._interop.labels import told_apart

MAX_WHOLE = 50  # A tree of this many nodes is shown whole, if it is not too deep.
MAX_NODES = 20  # of a larger tree, where each cut subtree takes a line too
MAX_DEPTH = 20
_VALUE_WIDTH = 40


def pretty(values: Sequence[object], parents: Int64Array) -> str:
    """Return the tree on its side: the root at the margin, the items in order down the page."""
    n = len(values)
    if not n:
        return "(empty)"
    shown, hidden = cut_top(parents, n if n <= MAX_WHOLE else MAX_NODES, MAX_DEPTH)
    shown += (subtree for subtree in hidden if subtree.stop - subtree.start == 1)
    texts = told_apart([repr(values[node]) for node, *_ in shown], _VALUE_WIDTH)
    labels = {node: f"[{node}] {text}" for (node, *_), text in zip(shown, texts, strict=True)}
    for node, start, stop, _ in hidden:
        labels.setdefault(node, f"[{start}:{stop}] … {stop - start:,} more")
    lines = [_branches(node, parents) + labels[node] for node in sorted(labels)]
    if len(shown) < n:
        lines.append(cut_note(len(shown), n))
    return "\n".join(lines)


def _branches(node: int, parents: Int64Array) -> str:
    """Return what stands between the margin and a node's label."""
    parent = parents[node]
    if parent < 0:
        return ""
    text = "┌─ " if node < parent else "└─ "
    while (above := parents[parent]) >= 0:
        # The line from an ancestor to its parent passes the rows that lie between the two.
        text = ("│  " if (node < parent) == (above < parent) else "   ") + text
        parent = above
    return text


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
