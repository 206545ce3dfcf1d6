"""plot(), rendered and read back from the axes."""

import datetime
import itertools
import sys
from decimal import Decimal

import numpy as np
import pytest
from oracles import SEQUENCE_SHAPES, TREE_SHAPES, cartesian_parents, seeded, sequence, tree_edges

from cartesian import CartesianTree, MaxCartesianTree
from dynsld import DynSLD, GraphSLD

pyplot = pytest.importorskip("matplotlib.pyplot")
# The last is from pyparsing, about old versions of matplotlib.
pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "error::UserWarning", "ignore:.* deprecated( -|,) use"
)

INF = float("inf")


def drawn(container):
    ax = pyplot.Figure(figsize=(4, 3), dpi=40).add_subplot()
    assert container.plot(ax) is ax
    ax.figure.draw_without_rendering()
    return ax


def strokes(ax):
    """The corners of each line of the tree."""
    lines = [line.get_xydata() for line in ax.lines if line.get_linestyle() == "-"]
    assert all(np.isfinite(line).all() for line in lines)
    return [line.tolist() for line in lines]


def texts(labels):
    return [label.get_text() for label in labels]


def path_of(weights):
    return DynSLD((i, i + 1, weight) for i, weight in enumerate(weights))


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
def test_a_sequence_is_drawn_over_its_values(shape):
    values = sequence(shape, 25, seeded(shape))
    ax = drawn(CartesianTree(values))
    parents = enumerate(cartesian_parents(values))
    expected = [[[up, values[up]], [i, values[i]]] for i, up in parents if up >= 0]
    assert sorted(strokes(ax)) == sorted(expected)
    assert texts(ax.texts) == list(map(str, values))
    assert not ax.get_title()


@pytest.mark.parametrize(
    "values",
    [
        [],
        [0],
        [INF, -INF],
        [1, INF, -INF, 2.5, 0],
        [1.7e308, 0.0, -1.7e308],
        [10**400, 1, 10**399],
        [Decimal("1.5"), Decimal("-Infinity"), Decimal(3)],
        ["b", "$x^$", "a\n", "b"],
        [(2, "a"), (1, "z")],
        [datetime.date(2020, 1, day) for day in (3, 1, 2)],
    ],
    ids=lambda values: str(values)[:20],
)
def test_any_values_keep_their_order(values):
    lines = strokes(drawn(MaxCartesianTree(values)))
    assert len(lines) == max(len(values) - 1, 0)
    for (up, high), (down, low) in lines:
        assert high > low if values[int(up)] > values[int(down)] else high == low


def test_a_key_gives_the_heights():
    ax = drawn(CartesianTree(["ccc", "z"], key=len))
    assert strokes(ax) == [[[1, 1], [0, 3]]]
    assert texts(ax.texts) == ["ccc", "z"]


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
def test_a_long_sequence_is_cut_to_its_top(shape):
    tree = CartesianTree(sequence(shape, 20_000, seeded(shape)))
    ax = drawn(tree)
    assert ax.get_title() == "Showing the top 64 of 20,000 nodes"
    parent_of = {int(down): int(up) for (up, _), (down, _) in strokes(ax)}
    assert len(parent_of) == 63
    assert set(parent_of.values()) - set(parent_of) == {tree.argmin()}
    assert tree.parents()[list(parent_of)].tolist() == list(parent_of.values())


@pytest.mark.parametrize("shape", TREE_SHAPES)
def test_neighbouring_leaves_join_at_their_merge_height(shape):
    edges = tree_edges(shape, 30, seeded(shape))
    forest = DynSLD((u, v, weight) for (u, v), weight in edges.items())
    ax = drawn(forest)
    leaves = list(map(int, texts(ax.get_xticklabels())))
    assert sorted(leaves) == list(range(30))
    heights = sorted(corners[1][1] for corners in strokes(ax))
    assert heights == sorted(edges.values())
    assert heights == sorted(forest.merge_height(u, v) for u, v in itertools.pairwise(leaves))
    assert not ax.get_title()


def test_trees_of_a_forest_stand_apart():
    graph = GraphSLD([("a", "$b^$", 1), ("c", "d", 2)])
    graph.add_vertex("e")
    ax = drawn(graph)
    assert texts(ax.get_xticklabels()) == ["a", "$b^$", "c", "d", "e"]
    assert strokes(ax) == [[[0, 0], [0, 1], [1, 1], [1, 0]], [[2, 0], [2, 2], [3, 2], [3, 0]]]


@pytest.mark.parametrize(
    "weights", [[], [0], [0, 0], [-1], [INF], [-INF], [INF, -2, 0, -INF, 3], [1.7e308, -1.7e308]]
)
def test_any_weights_rise_from_the_leaves(weights):
    ax = drawn(path_of(weights))
    lines = strokes(ax)
    assert len(lines) == len(weights)
    assert len({corners[1][1] for corners in lines}) == len(set(weights))
    assert all(left[1] <= top[1] >= right[1] for left, top, _, right in lines)
    assert ("inf" in texts(ax.get_yticklabels())) == (INF in weights)


def test_a_deep_dendrogram_is_cut_to_its_top():
    ax = drawn(path_of(range(19_999)))
    assert ax.get_title() == "Showing the top 39 of 19,999 merges"
    assert sorted(corners[1][1] for corners in strokes(ax)) == list(range(19_960, 19_999))
    assert "(19,961)" in texts(ax.get_xticklabels())


def test_of_many_trees_the_largest_are_drawn():
    ax = drawn(DynSLD([(998, 999, 1.0)], vertices=range(1000)))
    assert ax.get_title().endswith("in the 12 largest of 999 trees")
    assert texts(ax.get_xticklabels())[:2] == ["998", "999"]


@pytest.mark.parametrize("cls", [CartesianTree, DynSLD])
def test_axes_are_made_or_checked(cls, monkeypatch):
    ax = cls().plot()
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)
    with pytest.raises(TypeError, match="Axes or None, not str"):
        cls().plot("left")
    monkeypatch.setitem(sys.modules, "matplotlib.axes", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        cls().plot()


def test_text_stays_text_on_shared_axes():
    names = ["$5-$10", "$x^$", "a\\$"]
    figure = pyplot.Figure(dpi=30)
    top, bottom = figure.subplots(2, sharex=True)
    DynSLD([(*names[:2], 1), (*names[1:], 2)]).plot(top)
    later = figure.add_subplot(313, sharex=top)
    left, right = pyplot.Figure(dpi=30).subplots(1, 2, sharey=True)
    CartesianTree(names).plot(right)
    for labels, ax in (("x", bottom), ("x", later), ("y", left)):
        ax.figure.draw_without_rendering()
        shown = getattr(ax, f"get_{labels}ticklabels")()
        assert sorted(texts(shown)) == names
        assert not any(label.get_parse_math() for label in shown)


@pytest.mark.parametrize("scale", ["log", "symlog", "logit"])
@pytest.mark.parametrize(
    "weights", [[0.001, 0.5, INF], [INF], [0, INF], [-INF, 0.1, 0.9, INF], [0, 0.1, 0.2, INF]]
)
def test_infinite_weights_on_other_scales(scale, weights):
    for container in path_of(weights), CartesianTree(weights):
        ax = pyplot.Figure(dpi=30).add_subplot(yscale=scale)
        container.plot(ax).figure.draw_without_rendering()
        levels = dict(zip(texts(ax.get_yticklabels()), ax.get_yticks(), strict=True))
        low, high = ax.get_ylim()
        assert max([low, *(w for w in weights if w < INF)]) < levels["inf"] <= high
        assert -INF not in weights or low <= levels["-inf"] < 0.1


@pytest.mark.parametrize(
    "names",
    [
        [f"data/genomes/assemblies/s{i}.fa" for i in (1, 2, 10)],
        [f"{'a' * 30}{i}{'b' * 30}" for i in range(3)],
        [f"{'a' * 30}{i}{'b' * 30}{j}{'c' * 30}" for i in range(2) for j in range(2)],
        ["a" * 30, "a" * 31, "a" * 32, "a" * 19 + "…"],
        ["a\n", "a\\n"],
    ],
    ids=range(5),
)
def test_different_names_get_different_labels(names):
    forest = drawn(DynSLD((u, v, 1) for u, v in itertools.pairwise(names)))
    tree = drawn(CartesianTree(names))
    for labels in forest.get_xticklabels(), tree.get_yticklabels(), tree.texts:
        assert len(set(texts(labels))) == len(names)
        assert max(map(len, texts(labels))) <= 24


def test_labels_show_where_they_differ():
    ax = drawn(DynSLD([("data/genomes/assemblies/s1.fa", "data/genomes/assemblies/s2.fa", 1)]))
    assert texts(ax.get_xticklabels()) == ["…es/assemblies/s1.fa", "…es/assemblies/s2.fa"]
    assert texts(drawn(CartesianTree([1.00001, 1.00002])).texts) == ["1.00001", "1.00002"]
