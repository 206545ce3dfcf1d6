"""Tick labels that show users' text as it is. Importing this module needs matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.axis import Axis
from matplotlib.ticker import Formatter


class _LiteralFormatter(Formatter):
    """Axes that share an axis share its formatter, but each parses its own labels."""

    def __init__(self, labels: dict[float, str], axis: Axis) -> None:
        self.labels, self.home = labels, axis

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.labels.get(x, "")

    def format_ticks(self, values: list[float]) -> list[str]:
        # This runs before each drawing, so it also reaches axes that are shared later.
        axes = self.home.axes
        if self.home is axes.xaxis:
            sharing: list[Axis] = [ax.xaxis for ax in axes.get_shared_x_axes().get_siblings(axes)]
        else:
            sharing = [ax.yaxis for ax in axes.get_shared_y_axes().get_siblings(axes)]
        for axis in sharing:
            for tick in axis.get_major_ticks(len(values)):
                for label in (tick.label1, tick.label2):
                    label.set(parse_math=False, usetex=False)
        return super().format_ticks(values)


def set_literal_ticks(axis: Axis, ticks: range, labels: Sequence[str], **style: Any) -> None:
    """Label some ticks with text that is never taken for mathematics or TeX."""
    axis.set_ticks(ticks, labels, parse_math=False, usetex=False, **style)
    axis.set_major_formatter(_LiteralFormatter(dict(zip(ticks, labels, strict=True)), axis))
