"""Trees with gaps against a list in which None is worse than every item."""

import math
import pickle
from decimal import Decimal

import numpy as np
import pytest
from oracles import STRATEGIES, cartesian_parents, seeded

from cartesian import CartesianTree, MaxCartesianTree

GAPS = [None, math.nan, np.float32("nan"), np.datetime64("NaT", "s"), np.ma.masked, Decimal("NaN")]
POOLS = {
    "ints": list(range(-3, 4)),
    "extremes": [2**63 - 1, -(2**63), 2**63 - 2, 1 - 2**63, 0],
    "floats": [math.inf, -math.inf, 0.5, 1, -2.5],
    "mixed": [1, 2, 3, 4, 5, 6, 2.5, 10**30],
    "text": list("abcd"),
    "times": list(np.array([2**63 - 1, 1 - 2**63, 0, 5], "M8[ns]")),
}


def edit(tree, model, draw, rng, can_add):
    """Make one random edit of both. `draw` gives an item for the tree and one for the model."""
    n = len(model)
    a, b = sorted((rng.randint(0, n), rng.randint(0, n)))
    given, meant = map(list, zip(*(draw() for _ in range(rng.choice([1, 3, 40]))), strict=True))
    match rng.randrange(9):
        case 0 | 1:
            tree.insert(a, given[0])
            model.insert(a, meant[0])
        case 2 if a < n:
            tree[a], model[a] = given[0], meant[0]
        case 3 if a < n:
            del tree[a], model[a]
        case 4:
            tree[a:b], model[a:b] = given, meant
        case 5:
            del tree[a:b], model[a:b]
        case 6 if n:
            places = [rng.randrange(n) for _ in given]
            tree.set_many(places, given)
            for place, item in zip(places, meant, strict=True):
                model[place] = item
        case 7 if can_add:
            delta = rng.choice([1, -1, 1, -1, 0.5])
            tree.add(a, b, delta)
            model[a:b] = [item if item is None else item + delta for item in model[a:b]]
        case 8 if rng.random() < 0.3:
            tree.sort(reverse=True)
            items = sorted((item for item in model if item is not None), reverse=True)
            model[:] = items + [None] * (n - len(items))


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("pool", POOLS)
@pytest.mark.parametrize("key", [None, lambda item: item], ids=["plain", "keyed"])
@pytest.mark.parametrize("cls", [CartesianTree, MaxCartesianTree])
def test_gaps_are_worse_than_every_item(cls, key, pool, strategy):
    rng, is_min = seeded(pool + strategy), cls is CartesianTree
    tree, model = cls(key=key, strategy=strategy, skipna=True), []
    best, first_better = (
        (tree.argmin, tree.first_below) if is_min else (tree.argmax, tree.first_above)
    )

    def draw():
        item = rng.choice(POOLS[pool])
        return (rng.choice(GAPS), None) if rng.random() < 0.4 else (item, item)

    for _ in range(40):
        edit(tree, model, draw, rng, pool not in ("text", "times"))
        tree.validate()
        assert [None if item != item else item for item in tree] == model
        given, meant = draw()
        order = sorted({*model, meant} - {None}, reverse=not is_min)
        *ranks, limit = [
            len(order) if item is None else order.index(item) for item in (*model, meant)
        ]
        assert tree.parents().tolist() == cartesian_parents(ranks)
        for start in range(0, len(model), 7):
            assert best(start, start + 3) == ranks.index(min(ranks[start : start + 3]), start)
        assert first_better(given) == next(
            (i for i, rank in enumerate(ranks) if rank < limit), None
        )
        assert first_better(given, strict=False) == next(
            (i for i, rank in enumerate(ranks) if rank <= limit), None
        )
        assert (given in tree, tree.count(given)) == (meant in model, model.count(meant))
        assert tree == model
        if key is None:
            assert tree == pickle.loads(pickle.dumps(tree))


def test_a_key_may_make_gaps_and_is_not_asked_about_them():
    tree = CartesianTree([{"x": None}, None, {"x": 2}], key=lambda row: row["x"], skipna=True)
    tree.append({"x": math.nan})
    assert [i for i, _ in tree.iter_sorted()] == [2, 0, 1, 3]
    assert tree[:2] == [{"x": None}, None]
    assert (tree.index(math.nan), tree.count(None)) == (1, 1)
    tree.validate()


def test_the_refusal_names_the_option():
    for gap in GAPS:
        with pytest.raises((TypeError, ValueError), match=r"position 1.*skipna=True"):
            CartesianTree([1, gap])
    with pytest.raises(ValueError, match=r"no place in an order$"):
        CartesianTree([(1, math.nan)], skipna=True)
    with pytest.raises(TypeError, match="'a' at position 3"):
        CartesianTree([None, 1, None, "a"], skipna=True)


def test_large_arrays_keep_their_gaps_and_their_ints():
    rng = np.random.default_rng(0)
    items = np.ma.array(2**62 + rng.integers(0, 50, 1000), mask=rng.random(1000) < 0.5)
    tree = CartesianTree(items, skipna=True)
    tree.add(10, 900, -7)
    items[10:900] -= 7
    assert list(tree) == tree.to_numpy().tolist() == items.tolist()
    starts = np.arange(998)
    expected = [min(items[i : i + 2].compressed().tolist(), default=None) for i in starts]
    assert tree.min_many(starts, starts + 2).tolist() == expected
    assert tree.min_many(starts[:900], starts[:900] + 100).dtype == np.int64


@pytest.mark.parametrize(
    "items", [[None] * 3, [2.0, None, 1.0], [None, *range(100)], ["b", None, "a"]], ids=len
)
def test_pictures_leave_gaps_out(items):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    tree = CartesianTree(items, skipna=True)
    ax = tree.plot(pyplot.Figure(dpi=30).add_subplot())
    ax.figure.draw_without_rendering()
    drawn = {int(x) for line in ax.lines for x in line.get_xdata()}
    assert drawn <= {i for i, item in enumerate(items) if item is not None}
    assert bool(drawn) == any(items)
    assert tree.to_dot().count("label") == len(items)
