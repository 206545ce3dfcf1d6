"""Both extremes from one container, against scans of a list."""

import math
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pytest
from oracles import SEQUENCE_SHAPES, STRATEGIES, seeded, sequence

from cartesian import CartesianDict, CartesianTree, MaxCartesianDict, MaxCartesianTree

MAX_NAMES = {"min": "max", "smaller": "greater", "below": "above"}
# How an int becomes an item, the key function, and whether an int can be added to such items.
KINDS = {
    "ints": (int, None, True),
    "floats": (lambda i: i / 4, None, True),
    "objects": (lambda i: Decimal(i) / 4, None, True),
    "keyed": (str, int, False),
    "times": (lambda i: np.datetime64(i, "s"), None, False),
}


class Scans:
    """The queries for one extreme by their definitions, on a list in which None is a gap."""

    def __init__(self, container, items, largest, key=None):
        self.container, self.items, self.largest = container, items, largest
        self.key = key or (lambda item: item)

    def method(self, name):
        for word, mirror in MAX_NAMES.items() if self.largest else ():
            name = name.replace(word, mirror)
        return getattr(self.container, name)

    def beats(self, a, b, strict=True):
        if not strict:
            return not self.beats(b, a)
        if a is None or b is None:
            return a is not None
        return self.key(b) < self.key(a) if self.largest else self.key(a) < self.key(b)

    def best(self, start, stop):
        best = start
        for i in range(start, stop):
            best = i if self.beats(self.items[i], self.items[best]) else best
        return best

    def first(self, value, indices, strict):
        return next((i for i in indices if self.beats(self.items[i], value, strict)), None)

    def check(self, rng):
        n, strict = len(self.items), rng.random() < 0.5
        start = rng.randrange(n)
        stop = min(start + rng.choice([1, 3, 40, n]), n)
        best, value = self.best(start, stop), rng.choice(self.items)
        assert self.method("argmin")(start, stop) == best
        found = self.method("min")(start, stop)
        assert repr(found) == repr(self.container[best])
        assert self.method("argmin_many")([start, 5], [stop, 5], default=-7).tolist() == [best, -7]
        assert self.items[best] is None or self.method("min_many")([start], stop)[0] == found
        span, item = range(start, stop), self.items[start]
        for name, indices in (("first_below", span), ("last_below", span[::-1])):
            found = self.method(name)(value, start, stop, strict=strict)
            assert found == self.first(value, indices, strict)
            if isinstance(self.container, CartesianTree | MaxCartesianTree):
                many = self.method(name + "_many")([value] * 2, start, [stop, 0], strict=strict)
                assert many.tolist() == [-1 if found is None else found, -1]
        before, after = range(start)[::-1], range(start + 1, n)
        for name, indices in (("previous_smaller", before), ("next_smaller", after)):
            assert self.method(name)(start, strict=strict) == self.first(item, indices, strict)


def edit(tree, items, fresh, addable, rng):
    i, kind = rng.randrange(len(items)), rng.randrange(7)
    j = min(i + rng.choice([2, 30, 300]), len(items))
    if kind == 0:
        tree[i] = items[i] = fresh()
    elif kind == 1:
        for _ in range(20):
            items.insert(i, fresh())
            tree.insert(i, items[i])
    elif kind == 2:
        for _ in range(min(j - i, 20)):
            del tree[i], items[i]
    elif kind == 3:
        tree[i:j] = items[i:j] = [fresh() for _ in range(j - i + 3)]
    elif kind == 4:
        tree.move(i, j, 0)
        items[:j] = items[i:j] + items[:i]
    elif kind == 5:
        indices = rng.sample(range(len(items)), rng.choice([3, 200]))
        for index in indices:
            items[index] = fresh()
        tree.set_many(indices, [items[index] for index in indices])
    elif addable:
        delta = rng.randint(-999, 999)
        tree.add(i, j, delta)
        items[i:j] = [None if item is None else item + delta for item in items[i:j]]


@pytest.mark.parametrize("gaps", [0, 0.1, 0.97])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_both_extremes_follow_every_edit(strategy, kind, gaps):
    rng = seeded(strategy, kind, gaps)
    spell, key, addable = KINDS[kind]
    numbers = sequence(rng.choice(SEQUENCE_SHAPES), 1000, rng)
    items = [None if rng.random() < gaps else spell(number) for number in numbers]
    pool, cls = items.copy(), rng.choice([CartesianTree, MaxCartesianTree])
    tree = cls(items, key=key, strategy=strategy, skipna=gaps > 0)
    for step in range(40):
        edit(tree, items, lambda: rng.choice(pool), addable, rng)
        for largest in (False, True):
            Scans(tree, items, largest, key).check(rng)
        if step % 10 == 0:
            edges = sorted(rng.sample(range(len(items) + 1), rng.choice([3, 30, 300])))
            ranges = [pair for pair in pairwise(edges) if rng.random() < 0.9 or pair[0] == edges[0]]
            for scans in (Scans(tree, items, largest, key) for largest in (False, True)):
                found = scans.method("argmin_many")(*zip(*ranges, strict=True))
                assert found.tolist() == [scans.best(*pair) for pair in ranges]
            tree.validate()
    for largest, strict in ((False, False), (False, True), (True, False), (True, True)):
        scans = Scans(tree, items, largest, key)
        before, after = scans.method("nearest_smaller_values")(strict=strict)
        for i in rng.sample(range(len(items)), 10):
            nearest = [
                scans.first(items[i], side, strict)
                for side in (range(i)[::-1], range(i + 1, len(items)))
            ]
            assert [before[i], after[i]] == [-1 if j is None else j for j in nearest]


@pytest.mark.parametrize("skipna", [False, True])
@pytest.mark.parametrize("cls", [CartesianTree, MaxCartesianTree])
@pytest.mark.parametrize("ends", [(-(2**63), 2**63 - 1), (-math.inf, math.inf)])
def test_the_ends_of_the_range_of_values(cls, skipna, ends):
    rng = seeded()
    for pool in (
        [*ends, 0],
        [ends[0], ends[0] + 1],
        [ends[1], ends[1] - 1],
        [ends[0] + 1, ends[1] - 1],
    ):
        items = rng.choices(pool + [None] * skipna, k=100)
        tree = cls(items, skipna=skipna)
        for largest in (False, True) * 15:
            Scans(tree, items, largest).check(rng)
        present = [i for i, item in enumerate(items) if item is not None]
        assert tree.first_above(-(10**400)) == next(
            (i for i in present if items[i] > -(10**400)), None
        )
        assert tree.first_below(10**400) == next((i for i in present if items[i] < 10**400), None)


@pytest.mark.parametrize("spell", [int, Decimal])
@pytest.mark.parametrize("cls", [CartesianDict, MaxCartesianDict])
def test_a_dict_has_both_extremes(cls, spell):
    """With the keys 0 to n - 1, a dict answers as a list does."""
    rng = seeded()
    pool = [None, *map(spell, range(30))]
    items = rng.choices(pool, k=300)
    mapping = cls(enumerate(items), skipna=True)
    for _ in range(60):
        i, value = rng.choice([len(items), rng.randrange(len(items))]), rng.choice(pool)
        mapping[i], items[i : i + 1] = value, [value]
        for largest in (False, True):
            Scans(mapping, items, largest).check(rng)
    mapping.validate()


def test_a_default_stands_among_the_keys_of_a_dict():
    mapping = CartesianDict(a=1, b=3, d=2)
    assert mapping.argmax_many(["a", "c"], ["c", "d"], default=None).tolist() == ["b", None]
    with pytest.raises(ValueError, match="position 1 has no key"):
        mapping.argmax_many(["a", "c"], ["c", "d"])


def test_nodes_and_sorted_iteration_keep_the_order_of_the_class():
    tree = CartesianTree([2, 1, 3])
    assert tree.max() == 3 and tree.root.value == 1 and next(tree.iter_sorted()) == (1, 1)


def test_one_extreme_alone_builds_no_index():
    tree = CartesianTree(sequence("random", 1000, seeded()))
    assert tree.min() == min(tree) and tree._store.path.modes.rope is None
    assert tree.max() == max(tree) and tree._store.path.modes.rope is not None


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_many_ranges_on_threads(strategy, workers):
    rng = np.random.default_rng(0)
    values = rng.integers(50, size=3000)
    tree = CartesianTree(values, strategy=strategy)
    tree.add(100, 2000, 7)
    values[100:2000] += 7
    edges = np.unique(rng.integers(3000, size=300))
    scattered = rng.integers(2900, size=300)
    for starts, stops in (
        (edges[:-1], edges[1:]),
        (scattered, scattered + rng.integers(1, 100, 300)),
    ):
        for many, scan in ((tree.argmin_many, np.argmin), (tree.argmax_many, np.argmax)):
            expected = [a + scan(values[a:b]) for a, b in zip(starts, stops, strict=True)]
            assert many(starts, stops, workers=workers).tolist() == expected


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("scale", [1, 0.5])
def test_many_limits_on_threads(strategy, scale, workers):
    rng = np.random.default_rng(0)
    values = np.cumsum(rng.integers(-2, 3, 2000))
    tree, starts = CartesianTree(values, strategy=strategy), rng.integers(2001, size=300)
    limits = rng.choice(values, 300) * scale
    for many, holds in ((tree.first_below_many, np.less), (tree.first_above_many, np.greater)):
        hits = [
            a + np.flatnonzero(holds(values[a:], x)) for a, x in zip(starts, limits, strict=True)
        ]
        assert many(limits, starts, default=2000).tolist() == [
            min(hit, default=2000) for hit in hits
        ]


def test_one_value_start_or_stop_serves_all():
    tree = CartesianTree([4, 5, 2, 3])
    assert tree.first_below_many(4, [0, 3, 4]).tolist() == [2, 3, -1]
    assert tree.last_above_many([2, 4, 5]).tolist() == [3, 1, -1]
    assert tree.last_below_many(5, -4, [-2, 99]).tolist() == [0, 3]
    assert tree.first_below_many(CartesianTree([3])).tolist() == [2]
    assert tree.first_below_many([]).dtype == np.int64 and not len(tree.first_below_many(3, []))
    assert CartesianTree().first_above_many([1, 2], default=0).tolist() == [0, 0]
    assert CartesianTree(["b", "a"]).first_below_many("ab").tolist() == [1]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([1, 2], [0, 1, 2]), ValueError, "2 values but 3 ranges"),
        (([1, math.nan],), ValueError, "position 1"),
        ((["a"],), TypeError, "cannot be compared"),
        ((1, [0.5]), ValueError, "whole number"),
    ],
)
def test_bad_limits_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        CartesianTree([4, 5, 2, 3]).first_below_many(*arguments)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(
    "pool",
    [[1, 2], [1, 2.5], [0.5, None], ["a", "b"], [(1, 2), (3, 4)], [np.datetime64(1, "s"), None]],
    ids=repr,
)
def test_take_is_indexing_of_the_array(strategy, pool):
    tree = CartesianTree(pool * 100, strategy=strategy, skipna=True)
    for indices in ([0], [3, -1, 3, 0], np.arange(200, dtype=np.int64) % 3 == 0, 2):
        assert repr(tree.take(indices)) == repr(tree.to_numpy()[indices])
    assert repr(np.take(tree, [0, 1])) == repr(tree.take([0, 1]))
    with pytest.raises(IndexError, match="200"):
        tree.take([0, 200])


def test_a_small_batch_among_gaps_keeps_the_scale():
    tree = CartesianTree([None] * 1000, skipna=True)
    tree[0] = (0,)
    scale = tree._store.scale
    tree.set_many([5, 6], [(1,), (2,)])
    assert tree._store.scale is scale and tree.max() == (2,)
