"""A dendrogram drawn with matplotlib."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dynsld._interop.canvas import TREE_COLOR, axes_or_new, fit_heights, level_below
from dynsld._interop.labels import told_apart
from dynsld._interop.merges import Merges, children_of, roots_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_LEAVES = 40
MAX_TREES = 12  # A forest with too many leaves shows only its largest trees.
_LABEL_WIDTH = 20
_LEVEL_LABELS = 60  # Labels are turned upright once they need more characters than this.


class _Top:
    """The part that is drawn: the heaviest merges of the largest trees."""

    def __init__(self, merges: Merges, n: int) -> None:
        self.n = n
        self.children = children_of(merges)
        self.sizes = np.concatenate([np.ones(n), merges[:, 3]]).astype(np.int64)
        roots = roots_of(merges, n)
        self.tree_count = len(roots)
        if n > MAX_LEAVES:
            roots = roots[np.argsort(-self.sizes[roots], kind="stable")[:MAX_TREES]]
        self.roots: list[int] = roots.tolist()
        self.opened = self._heaviest_merges()
        self.leaves = [leaf for root in self.roots for leaf in self._leaves_under(root)]

    def parts(self, cluster: int) -> list[int]:
        """Return the two clusters that merge into this one."""
        return [int(child) for child in self.children[cluster - self.n]]

    def _heaviest_merges(self) -> list[int]:
        """Return the merges that fit, children first. A later cluster is a heavier one."""
        frontier = sorted(-root for root in self.roots)
        opened = []
        while 0 < len(frontier) < MAX_LEAVES and -frontier[0] >= self.n:
            opened.append(-heapq.heappop(frontier))
            for child in self.parts(opened[-1]):
                heapq.heappush(frontier, -child)
        return opened[::-1]

    def _leaves_under(self, cluster: int) -> list[int]:
        """Return the drawn leaves, from left to right. The depth is below `MAX_LEAVES`."""
        if cluster not in self.opened:
            return [cluster]
        return [leaf for part in self.parts(cluster) for leaf in self._leaves_under(part)]

    def note(self) -> str:
        """Say what is left out."""
        note = f"Showing the top {len(self.opened)} of {len(self.children):,} merges"
        if len(self.roots) < self.tree_count:
            note += f", in the {len(self.roots)} largest of {self.tree_count:,} trees"
        return note


def plot(merges: Merges, vertices: Sequence[object], ax: Axes | None) -> Axes:
    """Draw the trees side by side. A cluster that is not opened is a leaf that shows its size."""
    ax = axes_or_new(ax)
    top = _Top(merges, len(vertices))
    _draw_links(ax, top, merges)
    _label_leaves(ax, top, vertices)
    ax.set_ylabel("merge height")
    if len(top.leaves) < top.n:
        ax.set_title(top.note(), fontsize="medium")
        ax.set_xlabel("vertex, or (size of a cluster)")
    return ax


def _label_leaves(ax: Axes, top: _Top, vertices: Sequence[object]) -> None:
    from dynsld._interop.ticks import set_literal_ticks

    texts = [
        str(vertices[leaf]) if leaf < top.n else f"({top.sizes[leaf]:,})" for leaf in top.leaves
    ]
    labels = told_apart(texts, _LABEL_WIDTH)
    crowded = len(labels) * (1 + max(map(len, labels), default=0)) > _LEVEL_LABELS
    rotation = 90 if crowded else 0
    set_literal_ticks(ax.xaxis, range(len(labels)), labels, rotation=rotation, fontsize="small")
    ax.set_xlim(-0.7, max(len(labels), 1) - 0.3)


def _draw_links(ax: Axes, top: _Top, merges: Merges) -> None:
    weights = merges[[cluster - top.n for cluster in top.opened], 2]
    # Leaves stand at 0, or just under the lightest merge if the tree is cut or 0 is not lowest.
    at_zero = not len(weights) or (len(weights) == len(merges) and weights.min() >= 0)
    at_zero = at_zero and (not len(weights) or ax.get_yscale() not in ("log", "logit"))
    heights = fit_heights(ax, np.append(weights, 0.0 if at_zero else weights[0]))
    floor = 0.0 if at_zero else level_below(ax, heights)
    spot = {leaf: (float(x), floor) for x, leaf in enumerate(top.leaves)}
    for cluster, y in zip(top.opened, heights[:-1], strict=True):
        (x0, y0), (x1, y1) = (spot[child] for child in top.parts(cluster))
        ax.plot([x0, x0, x1, x1], [y0, y, y, y1], color=TREE_COLOR, linewidth=1.2)
        spot[cluster] = ((x0 + x1) / 2, y)
    for marker, is_vertex in (("o", True), ("^", False)):
        xs = [x for x, leaf in enumerate(top.leaves) if (leaf < top.n) == is_vertex]
        ax.scatter(xs, [floor] * len(xs), s=12 if is_vertex else 40, c=TREE_COLOR, marker=marker)
