"""A tree changes its scale only in a call that succeeds, and only if that gains something."""

import math
from fractions import Fraction

import numpy as np
import pytest
from allocations import failing_allocation

from cartesian import CartesianTree, MaxCartesianTree
from dynsld._path.states import SHIFTED

EDITS = {
    "append": lambda tree, value: tree.append(value),
    "assign": lambda tree, value: tree.__setitem__(1, value),
    "extend": lambda tree, value: tree.extend([value, value]),
    "slice": lambda tree, value: tree.__setitem__(slice(1, 3), [value]),
    "set_many": lambda tree, value: tree.set_many([3, 1, 3], value),
    "insert_many": lambda tree, value: tree.insert_many([3, 1], value),
    "add": lambda tree, value: tree.add(0, 3, value),
}


class Stranger:
    """Compares only with itself, and counts the other objects that it meets."""

    met = 0

    def __lt__(self, other):
        self.met += other is not self
        return False if other is self else NotImplemented

    __gt__ = __lt__


@pytest.mark.parametrize("edit", EDITS)
def test_a_refusal_reads_no_more_than_one_item(edit):
    tree = CartesianTree([0.5, *range(5000), None], skipna=True)
    del tree[0]
    scale, stranger = tree._store.scale, Stranger()
    with pytest.MonkeyPatch.context() as patch, pytest.raises(TypeError):
        empty = np.empty
        patch.setattr(np, "empty", lambda n, *more: empty(n, *more) if n < 99 else 1 / 0)
        EDITS[edit](tree, stranger)
    assert stranger.met <= 4
    assert tree._store.scale is scale and math.isnan(tree[-1])


@pytest.mark.parametrize("value", [0.5, Fraction(1, 3)])
@pytest.mark.parametrize("first", [0, 10**30])
@pytest.mark.parametrize("edit", EDITS)
def test_a_conversion_that_runs_out_of_memory_is_not_seen(edit, first, value):
    items = [first, *range(300), None]
    for attempt in range(1, 99):
        tree = CartesianTree(items, skipna=True)
        with failing_allocation(attempt, MemoryError, ("zeros", "empty", "full")) as countdown:
            try:
                EDITS[edit](tree, value)
            except MemoryError:
                assert repr(list(tree)) == repr(items)
        tree.validate()
        if countdown.left > 0:
            break
    assert countdown.left > 0 and value in tree


@pytest.mark.parametrize(("items", "delta"), [(range(200), 1), (np.arange(200.0), 0.5)])
@pytest.mark.parametrize("visitor", [10**30, 0.25, 3, True, -0.0, Fraction(1, 3)])
def test_addition_is_fast_again_once_an_odd_item_has_gone(visitor, items, delta):
    tree = CartesianTree(items)
    tree[0] = visitor
    tree[0] = items[0]
    for _ in range(2):
        tree.add(0, 100, delta)
    assert tree._store.path.modes.state == SHIFTED
    assert tree == [item + 2 * delta * (item < 100) for item in items]


@pytest.mark.parametrize("resident", [10**30, 0.25])
def test_an_odd_item_that_stays_causes_no_conversion(resident):
    tree = CartesianTree([*range(200), resident])
    scale = tree._store.scale
    tree.add(0, 100, 1)
    assert tree._store.scale is scale and tree[99] == 100


@pytest.mark.parametrize("kind", [CartesianTree, MaxCartesianTree])
def test_a_threshold_leaves_the_pointers_postponed(kind):
    tree = kind(range(500))
    tree.add(0, 250, 1)
    search = tree.first_below if kind is CartesianTree else tree.first_above
    found = {search(limit) for _ in range(500) for limit in (math.inf, -math.inf)}
    assert found == {0, None} and tree._store.path.modes.state == SHIFTED
