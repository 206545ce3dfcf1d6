"""A Cartesian tree drawn over its values with matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cartesian._pictures.top import cut_note, cut_top
from dynsld._base.memory import Int64Array
from dynsld._interop.canvas import FAINT_COLOR, TREE_COLOR, axes_or_new, fit_heights, level_below
from dynsld._interop.labels import captions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_NODES = 64
_MAX_LABELS = 32
_MAX_TICKS = 12
_MAX_DOTS = 5000
_LABEL_WIDTH = 12
_ROOT_COLOR = "C1"


def plot(
    values: Sequence[object],
    parents: Int64Array,
    ax: Axes | None,
    heights: Sequence[Any],
    meaning: str,
) -> Axes:
    """Draw each node at its index and its sort key. Keys that are not numbers go by rank.

    A key of None is a gap, which is left out. Below a gap there are only gaps.
    """
    ax = axes_or_new(ax)
    n = len(values)
    present = np.array([height is not None for height in heights], bool)
    ys = np.full(n, np.nan)
    ys[present] = _y_values(ax, [height for height in heights if height is not None])
    nodes = [subtree.root for subtree in cut_top(parents, MAX_NODES, MAX_NODES)[0]]
    is_cut, nodes = len(nodes) < n, [node for node in nodes if present[node]]
    if nodes and is_cut:
        _draw_nearby_items(ax, nodes, ys)
        ax.set_title(cut_note(len(nodes), n), fontsize="medium")
    elif nodes:
        floor = level_below(ax, ys[nodes])
        ax.vlines(nodes, floor, ys[nodes], color=FAINT_COLOR, linewidth=0.6, zorder=1)
    _draw_tree(ax, nodes, parents, ys)
    if n <= _MAX_LABELS:
        _label_nodes(ax, values, ys)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.margins(y=0.1)
    ax.set_xlabel("index")
    ax.set_ylabel(meaning)
    return ax


def _draw_tree(ax: Axes, nodes: list[int], parents: Int64Array, ys: NDArray[np.float64]) -> None:
    """Draw the nodes, of which the first is the root, and the edges to their parents."""
    for node in nodes[1:]:
        ends = [parents[node], node]
        ax.plot(ends, ys[ends], color=TREE_COLOR, linewidth=1.2, zorder=2)
    size = 30 if len(parents) <= MAX_NODES else 12
    ax.scatter(nodes[1:], ys[nodes[1:]], s=size, c=TREE_COLOR, zorder=3)
    ax.scatter(nodes[:1], ys[nodes[:1]], s=60, c=_ROOT_COLOR, zorder=4, label="root")


def _draw_nearby_items(ax: Axes, nodes: list[int], ys: NDArray[np.float64]) -> None:
    """Dot the items round the drawn nodes. The whole sequence would squash them into a line."""
    near = np.ones(len(ys), bool)
    for places in (np.arange(len(ys), dtype=np.int64), ys):
        low, high = places[nodes].min(), places[nodes].max()
        reach = 0.25 * (high - low) or np.inf
        near &= (low - reach <= places) & (places <= high + reach)
    items = np.flatnonzero(near)
    items = items[:: -(-len(items) // _MAX_DOTS)]
    ax.scatter(items, ys[items], s=4, c=FAINT_COLOR, linewidths=0, zorder=1)


def _label_nodes(ax: Axes, values: Sequence[object], ys: NDArray[np.float64]) -> None:
    for node, label in enumerate(captions(values, _LABEL_WIDTH)):
        ax.annotate(
            label,
            (node, ys[node]),
            xytext=(0, 7),
            textcoords="offset points",
            horizontalalignment="center",
            fontsize="small",
            parse_math=False,
            usetex=False,
        )


def _y_values(ax: Axes, keys: Sequence[Any]) -> NDArray[np.float64]:
    if all(issubclass(kind, Real | Decimal) for kind in set(map(type, keys))):
        with suppress(OverflowError):  # An int may be too large for a float.
            return fit_heights(ax, np.array(keys, np.float64))
    return _ranks(ax, keys)


def _ranks(ax: Axes, keys: Sequence[Any]) -> NDArray[np.float64]:
    """Return each key's rank among the distinct keys, and mark some of those on the axis."""
    from dynsld._interop.ticks import set_literal_ticks

    ranks = np.zeros(len(keys))
    distinct: list[Any] = []
    for index in sorted(range(len(keys)), key=keys.__getitem__):
        if not distinct or distinct[-1] < keys[index]:
            distinct.append(keys[index])
        ranks[index] = len(distinct) - 1
    ticks = range(0, len(distinct), -(-len(distinct) // _MAX_TICKS))
    labels = captions([distinct[tick] for tick in ticks], 2 * _LABEL_WIDTH)
    set_literal_ticks(ax.yaxis, ticks, labels)
    return ranks
