"""pretty(), read back as a tree."""

import re

import pytest
from oracles import SEQUENCE_SHAPES, cartesian_parents, seeded, sequence

from cartesian import CartesianTree, MaxCartesianTree


def test_a_small_tree():
    assert CartesianTree([9, 3, 7, 1, 8, 12, 10, 5]).pretty().splitlines() == [
        "   ┌─ [0] 9",
        "┌─ [1] 3",
        "│  └─ [2] 7",
        "[3] 1",
        "│  ┌─ [4] 8",
        "│  │  │  ┌─ [5] 12",
        "│  │  └─ [6] 10",
        "└─ [7] 5",
    ]


def test_none_one_and_two_items():
    assert CartesianTree().pretty() == "(empty)"
    assert CartesianTree([float("inf")]).pretty() == "[0] inf"
    assert MaxCartesianTree("ab").pretty() == "┌─ [0] 'a'\n[1] 'b'"


def test_a_long_item_takes_one_short_line():
    (line,) = CartesianTree(["one\ntwo" * 100]).pretty().splitlines()
    assert len(line) < 50
    assert line.endswith("…")


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
def test_each_branch_leads_to_the_parent(shape):
    values = sequence(shape, 20, seeded(shape))
    lines = CartesianTree(values).pretty().splitlines()
    parents = []
    for row, line in enumerate(lines):
        column = line.index("[") - 3
        if column < 0:
            parents.append(-1)
            continue
        step = {"┌": 1, "└": -1}[line[column]]
        row += step
        while lines[row][column] == "│":
            row += step
        assert lines[row][column] == "["
        parents.append(row)
    assert parents == cartesian_parents(values)


@pytest.mark.parametrize("n", [45, 51, 50_000])
@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
def test_a_large_tree_fits_a_screen_and_accounts_for_every_item(shape, n):
    text = CartesianTree(sequence(shape, n, seeded(shape))).pretty()
    lines = text.splitlines()
    assert len(lines) <= 50
    assert max(map(len, lines)) <= 100
    spans = re.findall(r"\[(\d+):?(\d*)\]", text)
    assert [i for a, b in spans for i in range(int(a), int(b or int(a) + 1))] == list(range(n))
    shown = sum(not stop for _, stop in spans)
    assert (lines[-1] == f"Showing the top {shown} of {n:,} nodes") == (shown < n)
