"""The path engine against a list, in each of its states."""

import numpy as np
import pytest
from oracles import SEQUENCE_SHAPES, STRATEGIES, cartesian_parents, seeded, sequence

from dynsld._base.checks import strategy_code
from dynsld._base.constants import HEAVIEST, LIGHTEST
from dynsld._path.audit import audit_path
from dynsld._path.batch import PathBatch
from dynsld._path.path import Path
from dynsld._path.states import INDEXED, POSTPONED, SHIFTED, WALKING


def edit_batch(path, workers, removed, places, keys, adding):
    batch = PathBatch(path, workers)
    batch.plan(*(np.array(array, np.int64).data for array in (removed, places, keys)), adding)
    batch.apply()
    return list(batch.nodes)


def make_path(keys, strategy, workers=1):
    path = Path(strategy_code(strategy))
    edit_batch(path, workers, [], [0] * len(keys), keys, True)
    return path


def check(path, keys, rng):
    """Only a few relatives are read, so that stale pointers stay so."""
    audit_path(path)
    order, found = (array.tolist() for array in path.listing(0, len(keys)))
    assert found == keys
    parents = cartesian_parents(keys, lambda a, b: a > b)
    assert path.root() == order[parents.index(-1)]
    for i in rng.sample(range(len(keys)), 3):
        above, ancestors = parents[i], []
        while above >= 0:
            ancestors.append(above)
            above = parents[above]
        assert path.depth(order[i]) == len(ancestors)
        assert path.parent(order[i]) == (order[parents[i]] if ancestors else -1)
        start = max([-1] + [j for j in ancestors if j < i]) + 1
        stop = min([len(keys)] + [j for j in ancestors if j > i])
        assert path.span(order[i]) == (start, stop)
        for side, half in enumerate((range(start, i), range(i + 1, stop))):
            children = [order[j] for j in half if parents[j] == i]
            assert [path.child(order[i], side)] == (children or [-1])


def check_queries(path, keys, rng):
    a, b = sorted(rng.sample(range(len(keys) + 1), 2))
    b = rng.choice([b, min(a + 1 + rng.randrange(40), b)])
    best = keys.index(max(keys[a:b]), a)
    assert path.heaviest_position(a, b) == best == path.position(path.heaviest(a, b))
    assert (path.heaviest_key(a, b), path.key(path.node_at(a))) == (keys[best], keys[a])
    assert path.listing(a, b)[1].tolist() == keys[a:b]
    limit, strict = rng.choice(keys), rng.random() < 0.5
    heavy = [i for i in range(a, b) if keys[i] >= limit + strict] or [-1]
    assert [path.first_heavy(a, b, side, limit, strict) for side in (1, 0)] == [heavy[0], heavy[-1]]


def random_edit(path, keys, rng, kinds=7):
    i, kind = rng.randrange(len(keys)), rng.randrange(kinds)
    key = rng.choice([keys[i], rng.choice(keys) + rng.randint(-1, 1)])
    a, b, c = sorted(rng.sample(range(len(keys) + 1), 3))
    if kind < 2:
        i = rng.choice([0, i, i, len(keys)])
        path.reserve(1)
        path.insert(i, key)
        keys.insert(i, key)
    elif kind < 4:
        i = rng.choice([0, i, i, len(keys) - 1])
        path.remove(path.node_at(i))
        del keys[i]
    elif kind < 6:
        path.set_key(path.node_at(i), key)
        keys[i] = key
    elif kind == 6:
        path.swap_blocks(a, b, c)
        keys[a:c] = keys[b:c] + keys[a:b]
    else:
        b, amount = rng.choice([b, min(a + 5, b)]), rng.randint(-50, 50)
        if path.shift(a, b, amount, False):
            keys[a:b] = [key + amount for key in keys[a:b]]
        else:
            assert path.strategy() != strategy_code("auto")


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_edits_and_queries(strategy, shape):
    rng = seeded(strategy, shape)
    keys = sequence(shape, 1100, rng)
    path = make_path(keys, strategy)
    for step in range(400):
        random_edit(path, keys, rng, 6 + step // 140)
        check_queries(path, keys, rng)
        if step % 60 == 0:
            check(path, keys, rng)
        if strategy != "auto":
            assert path.modes.state == (WALKING if strategy == "walk" else INDEXED)
    check(path, keys, rng)
    assert path.parents().tolist() == cartesian_parents(keys, lambda a, b: a > b)


def test_auto_passes_through_every_state():
    rng = seeded()
    keys = sequence("zigzag", 600, rng)
    keys[:] = [-key for key in keys]
    path = make_path(keys, "auto")
    states = [path.modes.state]
    for key in (keys[299] + 2, 1000):
        keys[300] = key
        path.set_key(path.node_at(300), key)
        states.append(path.modes.state)
    check(path, keys, rng)
    assert path.shift(0, 600, 5, False)
    states.append(path.modes.state)
    for i in range(600):
        path.set_key(path.node_at(i), rng.randrange(10**6))
    for _ in range(900):
        path.set_key(path.node_at(0), 0)
    assert [*states, path.modes.state] == [INDEXED, INDEXED, POSTPONED, SHIFTED, WALKING]


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("slope", [0, 1])
def test_the_most_extreme_keys(strategy, slope):
    rng = seeded(strategy)
    keys = [HEAVIEST - rng.randrange(9) - slope * (i % 100) for i in range(300)]
    keys[::50] = [LIGHTEST] * 6
    path = make_path(keys, strategy)
    for _ in range(30):
        a, b, c = sorted(rng.sample(range(301), 3))
        path.swap_blocks(a, b, c)
        keys[a:c] = keys[b:c] + keys[a:b]
        check(path, keys, rng)
        check_queries(path, keys, rng)


@pytest.mark.parametrize("share", [0, 0.002, 0.9])
@pytest.mark.parametrize("gaps", [False, True])
def test_a_shift_is_declined_exactly_when_a_key_would_not_fit(gaps, share):
    rng = seeded()
    keys = [rng.randint(-(2**61), 2**61) if rng.random() > share else LIGHTEST for _ in range(1000)]
    path, outcomes = make_path(keys, "auto"), set()
    for _ in range(500):
        a = rng.randrange(1000)
        b = min(a + rng.choice([1, 3, 30, 300]), 1000)
        moving = [i for i in range(a, b) if not gaps or keys[i] != LIGHTEST]
        low, high = (pick((keys[i] for i in moving), default=0) for pick in (min, max))
        amounts = [HEAVIEST - high, LIGHTEST + 1 - low, -(low + high) // 2]
        amount = max(min(rng.choice(amounts) + rng.randint(-1, 1), HEAVIEST), -HEAVIEST)
        fits = min(low, low + amount) > LIGHTEST and high + amount <= HEAVIEST
        assert path.shift(a, b, amount, gaps) == fits
        for i in moving if fits else ():
            keys[i] += amount
        outcomes.add(fits)
        check_queries(path, keys, rng)
    assert outcomes == {True, False}
    check(path, keys, rng)


def test_a_fresh_rope_finds_every_item():
    for x in range(100):
        assert make_path(range(100), "search").position(x) == x


def test_a_rope_grows_and_shrinks_through_several_heights():
    rng, keys, heights = seeded(), [0, 0, 0], []
    path = make_path(keys, "search")
    for growing in (True, False):
        while len(keys) < 3000 if growing else len(keys) > 3:
            i = rng.choice([0, len(keys) - 1, len(keys) // 2, rng.randrange(len(keys))])
            if growing:
                path.reserve(1)
                keys.insert(i, rng.randrange(99))
                path.insert(i, keys[i])
            else:
                path.remove(path.node_at(i))
                del keys[i]
            if len(keys) % 7 == 0:
                a, b, c = sorted(rng.sample(range(len(keys) + 1), 3))
                path.swap_blocks(a, b, c)
                keys[a:c] = keys[b:c] + keys[a:b]
            if len(keys) % 150 == 4:
                check(path, keys, rng)
        heights.append(path.modes.rope.shape.height)
    assert heights == [2, 0]


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_batches(strategy, shape, workers):
    rng = seeded(strategy, shape)
    keys = sequence(shape, 600, rng)
    path = make_path(keys, strategy, workers)
    for size in (1, 7, 150, 5):
        for adding in (True, False):
            order, middle = path.listing(0, len(keys))[0].tolist(), len(keys) // 3
            removed = sorted(rng.sample(range(middle), size // 2))
            draw = rng.choices if adding else rng.sample
            places = sorted(draw(range(middle, len(keys) + adding), k=size))
            new = rng.choices(keys, k=size)
            nodes = edit_batch(path, workers, removed, places, new, adding)
            assert nodes[size:] == [order[i] for i in removed]
            for i, key, node in reversed([*zip(places, new, nodes, strict=False)]):
                keys[i : i + (not adding)], order[i : i + (not adding)] = [key], [node]
            for i in reversed(removed):
                del keys[i], order[i]
            assert path.listing(0, len(keys))[0].tolist() == order
            check(path, keys, rng)
