"""A dendrogram in Newick format."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from dynsld._interop.labels import printable
from dynsld._interop.merges import Merges, children_of, roots_of

# Readers turn a bare underscore into a space, and some take the other marks for syntax.
_BARE_LABEL = re.compile(r"""[^\s()\[\]{}'":;,=_\\]+""")
_LINE_BREAK = re.compile("[\n\r\v\f\x1c-\x1e\x85\u2028\u2029]")  # `str.splitlines` knows these.


def to_newick(merges: Merges, vertices: Sequence[object]) -> str:
    """Return one line for each tree. Leaves stand at height 0, and merges at their weights."""
    n = len(vertices)
    labels = [_quoted(text) for text in _on_one_line([str(vertex) for vertex in vertices])]
    heights = [0.0] * n + merges[:, 2].tolist()
    children = children_of(merges).tolist()

    def pieces(root: int) -> Iterator[str]:
        todo: list[int | str] = [";", root]
        while todo:
            item = todo.pop()
            if isinstance(item, str):
                yield item
            elif item < n:
                yield labels[item]
            else:
                left, right = children[item - n]
                yield "("
                todo += (f":{_length(heights[right], heights[item])})", right)
                todo += (f":{_length(heights[left], heights[item])},", left)

    return "\n".join("".join(pieces(root)) for root in roots_of(merges, n).tolist())


def _on_one_line(texts: list[str]) -> list[str]:
    """Spell out line breaks, for which Newick has no escape. Different texts stay different."""
    taken = set(texts)
    spelled = {}
    for text in dict.fromkeys(filter(_LINE_BREAK.search, texts)):
        label = _LINE_BREAK.sub(lambda found: printable(found[0]), text)
        while label in taken:
            label = label.replace("\\", "\\\\", 1)
        taken.add(label)
        spelled[text] = label
    return [spelled.get(text, text) for text in texts]


def _quoted(text: str) -> str:
    return text if _BARE_LABEL.fullmatch(text) else "'" + text.replace("'", "''") + "'"


def _length(child: float, parent: float) -> str:
    length = 0.0 if child == parent else parent - child  # inf - inf would be NaN.
    # Newick has no word for infinity, but readers overflow to it.
    return repr(length).replace("inf", "1e999")
