"""Draw docs/images/insertion.png. The library supplies every tree in it. Needs matplotlib."""

from __future__ import annotations

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cartesian import MaxCartesianTree

TARGET = Path(__file__).resolve().parent.parent / "docs/images/insertion.png"
KEYS = [14, 4, 11, 7, 1, 6, 5, 2, 8, 9, 3, 13, 10]  # All differ, so a key can name its node.
POSITION, NEW, BOTTOM = 7, 12, 0
LEFT, RIGHT, FRESH, PLAIN = "#9ecae9", "#ffbf79", "#c7e9b4", "white"

Parents = dict[int, int]


def parents_of(tree: MaxCartesianTree[int]) -> Parents:
    return {tree[i]: tree[up] for i, up in enumerate(tree.parents().tolist()) if up >= 0}


def colors_of_spine(parents: Parents) -> dict[int, str]:
    """Colour the ancestors that the new node passes by the side on which they lie."""
    colors, key = {BOTTOM: FRESH, NEW: FRESH}, parents[BOTTOM]
    while key < NEW:
        colors[key] = LEFT if key in KEYS[:POSITION] else RIGHT
        key = parents[key]
    return colors


def draw(ax: Axes, title: str, parents: Parents, former: Parents, colors: dict[int, str]) -> None:
    """Draw a tree over its path, with the pointers that differ from the `former` ones in red."""
    x = {key: i + (i >= POSITION) for i, key in enumerate(KEYS)} | {BOTTOM: POSITION, NEW: POSITION}
    for key, parent in parents.items():
        color, width = ("0.45", 1.2) if former.get(key) == parent else ("#d62728", 2.6)
        ax.plot([x[key], x[parent]], [key, parent], color=color, linewidth=width)
    keys = sorted({*parents, *parents.values()}, key=lambda key: x[key])
    for key in keys:
        color, name = colors.get(key, PLAIN), "+" if key == BOTTOM else str(key)
        ax.plot([x[key], x[key]], [-2, key], ":", color="0.8", linewidth=0.8, zorder=0)
        ax.scatter(x[key], key, s=290, color=color, edgecolors="0.3", zorder=3)
        ax.text(x[key], key, name, ha="center", va="center_baseline", fontsize=10)
    vertices = [x[key] - 0.5 for key in keys] + [len(KEYS) + 0.5]
    if len(keys) == len(KEYS):
        vertices[POSITION] = POSITION  # The vertex that is about to split.
    ax.plot(vertices, [-2] * len(vertices), "o-", color="0.45", markersize=4, linewidth=1)
    split = [v for v in vertices if abs(v - POSITION) < 1]
    ax.plot(split, [-2] * len(split), "o-", color="#2e7d32", markersize=7, linewidth=3)
    ax.set_title(title, loc="left", fontsize=13)
    ax.set_axis_off()


def main() -> None:
    tree = MaxCartesianTree(KEYS)
    before = parents_of(tree)
    tree.insert(POSITION, BOTTOM)
    split = parents_of(tree)
    tree[POSITION] = NEW
    colors = colors_of_spine(split)

    figure = Figure(figsize=(10.5, 4.8), layout="constrained")
    first, second, third = figure.subplots(1, 3)
    draw(first, "1. The tree over its path", before, before, {})
    draw(second, "2. A vertex splits", split, before, colors)
    draw(third, f"3. The spine unmerges, up to {NEW}", parents_of(tree), split, colors)
    figure.savefig(TARGET, dpi=110)


if __name__ == "__main__":
    main()
