"""What the matplotlib pictures share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TREE_COLOR = "C0"
FAINT_COLOR = "0.7"
_LARGEST = 1e300  # matplotlib's own arithmetic overflows not far above this.


def axes_or_new(ax: Axes | None) -> Axes:
    """Return `ax`, or the axes of a new pyplot figure."""
    try:
        from matplotlib.axes import Axes
    except ImportError as error:
        raise ImportError(
            "plot() needs matplotlib (the extra 'plot'): pip install matplotlib"
        ) from error
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(8, 4.5), layout="constrained").add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax must be matplotlib Axes or None, not {type(ax).__name__}")
    return ax


def fit_heights(ax: Axes, heights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return finite y values: infinite heights go on labelled lines beyond all the others."""
    in_range = np.abs(heights) <= _LARGEST
    if in_range.all():
        return heights
    low, high, below, above = _levels(ax, heights[in_range])
    ticks = np.array([low] if low in heights else [])
    if low < high:
        ticks = np.asarray(ax.yaxis.get_major_locator().tick_values(low, high))
    labels = {tick: f"{tick:.10g}" for tick in ticks.tolist() if low <= tick <= high}
    ax.update_datalim([(0, low)], updatex=False)
    placed = heights.copy()
    for sign, y in ((-1, below), (1, above)):
        beyond = sign * heights > _LARGEST
        if beyond.any():
            placed[beyond] = y
            nearest = sign * float(np.abs(heights[beyond]).min())
            labels[y] = f"{nearest:.4g}"
            ax.axhline(y, color=FAINT_COLOR, linestyle=":", linewidth=0.8, zorder=0)
    ax.set_yticks(list(labels), list(labels.values()))
    return placed


def level_below(ax: Axes, heights: NDArray[np.float64]) -> float:
    """Return a y value a little under all of some finite heights."""
    return _levels(ax, heights, 0.1)[2]


def _levels(ax: Axes, heights: NDArray[np.float64], margin: float = 0.2) -> list[float]:
    """Return the least and greatest height that the axis can show, then a level beyond each.

    The margin is a share of the picture, so it is measured in the scale of the axis.
    """
    scale = ax.yaxis.get_transform()
    with np.errstate(all="ignore"):
        scaled = scale.transform(heights)
        # A log axis cannot show zero, and maps it to a number that stands for "far below".
        shown = np.isclose(scale.inverted().transform(scaled), heights, atol=0)
        shown &= (heights != 0) | (np.abs(scaled) < 1)
        ends = np.sort(scaled[shown])[[0, -1]] if shown.any() else np.zeros(2)
        step = margin * (np.ptp(ends) or abs(ends[1]) or 1.0)
        levels = scale.inverted().transform(np.concatenate([ends, ends + np.array([-step, step])]))
    if shown.any():
        levels[:2] = heights[shown].min(), heights[shown].max()
    return [float(level) for level in np.clip(levels, -10 * _LARGEST, 10 * _LARGEST)]
