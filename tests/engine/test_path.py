"""The path engine against a list, in each of its states."""

import itertools

import numpy as np
import pytest
from oracles import SEQUENCE_SHAPES, STRATEGIES, cartesian_parents, seeded, sequence

from dynsld._base.checks import strategy_code
from dynsld._base.constants import HEAVIEST, LIGHTEST
from dynsld._base.keys import float_keys
from dynsld._path.audit import audit_path
from dynsld._path.batch import PathBatch
from dynsld._path.path import Path
from dynsld._path.states import INDEXED, POSTPONED, SHIFTED, WALKING


def run_batch(path, workers, plan, *arguments):
    batch = PathBatch(path, workers)
    getattr(batch, plan)(*(x if type(x) is int else np.array(x, np.int64) for x in arguments))
    batch.apply()
    return list(batch.nodes), list(batch.removed)


def make_path(keys, strategy, workers=1, gaps=False):
    path = Path(strategy_code(strategy), gaps)
    run_batch(path, workers, "plan_splice", 0, 0, keys)
    return path


def nodes_of(path):
    return path.listing(0, path.size())[0].tolist()


def splice(path, keys, start, stop, new, workers=1):
    order = nodes_of(path)
    nodes, removed = run_batch(path, workers, "plan_splice", start, stop, new)
    assert removed == order[start:stop] and not set(nodes) & set(order)
    keys[start:stop], order[start:stop] = new, nodes
    assert nodes_of(path) == order


def random_splice(path, keys, rng):
    sizes = [0, 1, 2, 9, 40, len(keys) // 4]
    start = rng.choice([0, len(keys), *rng.sample(range(len(keys)), 3)])
    stop, source = min(start + rng.choice(sizes), len(keys)), rng.randrange(len(keys))
    new = keys[source : source + rng.choice(sizes)]
    stop = stop if len(keys) > 200 else start
    splice(path, keys, start, stop, rng.choice([new, new[::-1], sorted(new)]))


def put(path, keys, rng, size, workers=1):
    order = nodes_of(path)
    spots = [(i, 0) for i in rng.choices(range(len(keys) + 1), k=rng.choice([0, size]))]
    spots = sorted(spots + [(i, 1) for i in rng.sample(range(len(keys)), rng.choice([0, size]))])
    new = rng.choices(keys, k=len(spots))
    nodes, _ = run_batch(path, workers, "plan_put", [i if old else ~i for i, old in spots], new)
    for (i, old), key, node in reversed([*zip(spots, new, nodes, strict=True)]):
        assert not old or order[i] == node
        keys[i : i + old], order[i : i + old] = [key], [node]
    assert nodes_of(path) == order


def delete(path, keys, rng, size, workers=1):
    order, positions = nodes_of(path), sorted(rng.sample(range(len(keys)), size))
    assert run_batch(path, workers, "plan_put", positions, [])[1] == [order[i] for i in positions]
    for i in reversed(positions):
        del keys[i], order[i]
    assert nodes_of(path) == order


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
        if path.shift(a, b, amount):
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
    assert path.shift(0, 600, 5)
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
        splice(path, keys, a, b, keys[c - (b - a) : c])
        check(path, keys, rng)
        check_queries(path, keys, rng)


@pytest.mark.parametrize("share", [0, 0.002, 0.9])
@pytest.mark.parametrize("gaps", [False, True])
def test_a_shift_is_declined_exactly_when_a_key_would_not_fit(gaps, share):
    rng = seeded()
    keys = [rng.randint(-(2**61), 2**61) if rng.random() > share else LIGHTEST for _ in range(1000)]
    path, outcomes = make_path(keys, "auto", gaps=gaps), set()
    for _ in range(500):
        a = rng.randrange(1000)
        b = min(a + rng.choice([1, 3, 30, 300]), 1000)
        moving = [i for i in range(a, b) if not gaps or keys[i] != LIGHTEST]
        low, high = (pick((keys[i] for i in moving), default=0) for pick in (min, max))
        amounts = [HEAVIEST - high, LIGHTEST + 1 - low, -(low + high) // 2]
        amount = max(min(rng.choice(amounts) + rng.randint(-1, 1), HEAVIEST), -HEAVIEST)
        fits = min(low, low + amount) > LIGHTEST and high + amount <= HEAVIEST
        assert path.shift(a, b, amount) == fits
        for i in moving if fits else ():
            keys[i] += amount
        outcomes.add(fits)
        check_queries(path, keys, rng)
    assert outcomes == {True, False}
    check(path, keys, rng)


def test_the_first_light_key():
    rng = seeded()
    keys = [rng.randrange(3000) for _ in range(2000)]
    path = make_path(keys, "search")
    for _ in range(200):
        random_edit(path, keys, rng)
        start, limit = rng.randrange(len(keys) + 1), rng.choice([0, 10, 1000])
        light = (i for i in range(start, len(keys)) if keys[i] <= limit)
        assert path.first_heavy(start, len(keys), 1, limit, False, True) == next(light, -1)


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
        for edit in (put, put, delete):
            edit(path, keys, rng, size, workers)
            check(path, keys, rng)
    splice(path, keys, 100, len(keys) - 50, keys[:400], workers)
    check(path, keys, rng)


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_blocks(strategy, shape):
    rng = seeded(strategy, shape)
    keys = sequence(shape, 1000, rng)
    path = make_path(keys, strategy)
    for step in range(80):
        random_splice(path, keys, rng)
        random_edit(path, keys, rng, 6 + step // 30)
        check_queries(path, keys, rng)
        if step % 8 == 0:
            check(path, keys, rng)
    check(path, keys, rng)


def test_blocks_take_a_rope_through_several_heights():
    rng, keys, heights = seeded(), [0, 1, 2], set()
    path = make_path(keys, "search")
    for growing in (True, False):
        while len(keys) < 25000 if growing else len(keys) > 3:
            size = len(keys) - 1 if growing else rng.randrange(len(keys) // 2, len(keys) - 2)
            start = rng.randrange(len(keys) - size + 1)
            new = [rng.randrange(99) for _ in range(size)] if growing else []
            splice(path, keys, start, start if growing else start + size, new)
            audit_path(path)
            heights.add(path.modes.rope.shape.height)
    assert heights == {0, 1, 2, 3}


@pytest.mark.parametrize("flip", [0, -1])
def test_a_float_is_added_with_the_bits_of_numpy(flip):
    rng = seeded(flip)
    values = np.array([rng.gauss(0, 1) * 10 ** rng.randint(-20, 20) for _ in range(2000)])
    values[::50], values[1::50], values[2::50], values[3::50] = np.nan, np.inf, -1.7e308, 0.5

    def keys():
        return np.where(np.isnan(values), LIGHTEST, float_keys(values) ^ flip).tolist()

    path = make_path(keys(), "auto", gaps=True)
    assert not path.add_float(0, 100, -np.inf, flip)
    for amount in (-0.5, 0.1, 5e-324, 1e15, -1e15, -1e308) * 5:
        start = rng.randrange(1990)
        stop = rng.randrange(start + 9, 2001)
        assert path.add_float(start, stop, amount, flip)
        with np.errstate(over="ignore"):
            values[start:stop] += amount
        assert path.root_key() == max(keys()) and path.modes.state == SHIFTED
        check(path, keys(), rng)


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_overlapping_recordings_list_the_items_that_moved(strategy, shape):
    rng = seeded(strategy, shape)
    keys = sequence(shape, 500, rng)
    path, serials, recordings = make_path(keys, strategy), itertools.count(1), []

    def parents():
        """Go by serial numbers, kept in the tags, since nodes are reused."""
        order = nodes_of(path)
        for x in order:
            path.set_tag(x, path.tag(x) or next(serials))
        for x in set(range(path.capacity())) - set(order):
            path.set_tag(x, 0)
        above = cartesian_parents(keys, lambda a, b: a > b)
        return {
            path.tag(x): i >= 0 and path.tag(order[i]) for x, i in zip(order, above, strict=True)
        }

    path.shift(0, 500, 0)
    for step in range(60):
        recordings.append((parents(), path.record()))
        for _ in range(rng.choice([1, 3])):
            kind = rng.randrange(8)
            if kind < 2:
                (put, delete)[kind](path, keys, rng, rng.choice([3, len(keys) // 5]))
            else:
                (random_splice if kind == 2 else random_edit)(path, keys, rng)
            now = parents()
        assert path.modes.state <= INDEXED and not path.shift(0, 50, 1)
        while len(recordings) > step % 3:
            then, recording = recordings.pop(rng.randrange(len(recordings)))
            moved = [path.tag(x) for x in path.stop_recording(recording).tolist()]
            assert moved == [item for item, parent in now.items() if then.get(item) != parent]
    check(path, keys, rng)
