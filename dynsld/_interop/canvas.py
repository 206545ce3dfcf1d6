"""What the matplotlib pictures share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from dynsld._interop.labels import caption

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


def say_cut(ax: Axes, note: str) -> None:
    """Say over the picture what it leaves out."""
    ax.set_title(note, fontsize="medium")


def fit_heights(ax: Axes, heights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return finite y values: infinite heights go on labelled lines beyond all the others."""
    in_range = np.abs(heights) <= _LARGEST
    if in_range.all():
        return heights
    finite = heights[in_range]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
    gap = 0.2 * (high - low or abs(high) or 1.0)
    ticks = np.asarray(ax.yaxis.get_major_locator().tick_values(low, high))
    ticks = ticks[(low <= ticks) & (ticks <= high)] if low < high else finite[:1]
    labels = {tick: f"{tick:.10g}" for tick in ticks.tolist()}
    placed = heights.copy()
    for sign, y in ((-1, low - gap), (1, high + gap)):
        beyond = sign * heights > _LARGEST
        if beyond.any():
            placed[beyond] = y
            nearest = sign * float(np.abs(heights[beyond]).min())
            labels[y] = caption(nearest, 12)
            ax.axhline(y, color=FAINT_COLOR, linestyle=":", linewidth=0.8, zorder=0)
    ax.set_yticks(list(labels), list(labels.values()))
    return placed
