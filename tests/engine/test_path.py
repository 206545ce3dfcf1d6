"""The path engine against a list."""

import numpy as np
import pytest
from oracles import SEQUENCE_SHAPES, STRATEGIES, cartesian_parents, seeded, sequence

from dynsld._base.checks import strategy_code
from dynsld._path.audit import audit_path
from dynsld._path.batch import PathBatch
from dynsld._path.lookup import keys_of
from dynsld._path.path import Path
from dynsld._path.survey import parents


def edit_batch(path, workers=1, removed=(), changed=(), changed_keys=(), added=(), added_keys=()):
    batch = PathBatch(path, workers)
    arrays = (removed, changed, changed_keys, added, added_keys)
    batch.plan(*(np.array(array, np.int64) for array in arrays))
    batch.apply()


def make_path(keys, strategy, workers=1):
    path = Path(strategy_code(strategy))
    edit_batch(path, workers, added=[0] * len(keys), added_keys=keys)
    return path


def check(path, keys):
    audit_path(path)
    order = path.order(0, len(keys))
    assert keys_of(path, order).tolist() == keys
    assert parents(path, order).tolist() == cartesian_parents(keys, lambda a, b: a > b)


def random_edit(path, keys, rng):
    i, kind = rng.randrange(len(keys)), rng.randrange(7)
    key = rng.choice([keys[i], rng.choice(keys) + rng.randint(-1, 1)])
    if kind < 2:
        i = rng.choice([0, i, i, len(keys)])
        path.insert(i, key)
        keys.insert(i, key)
    elif kind < 4:
        i = rng.choice([0, i, i, len(keys) - 1])
        path.remove(path.node_at(i))
        del keys[i]
    elif kind < 6:
        path.set_key(path.node_at(i), key)
        keys[i] = key
    else:
        a, b, c = sorted(rng.sample(range(len(keys) + 1), 3))
        path.swap_blocks(a, b, c)
        keys[a:c] = keys[b:c] + keys[a:b]


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_edits_and_queries(strategy, shape):
    rng = seeded(strategy, shape)
    keys = sequence(shape, 400, rng)
    path = make_path(keys, strategy)
    for step in range(300):
        random_edit(path, keys, rng)
        a, b = sorted(rng.sample(range(len(keys) + 1), 2))
        node = path.heaviest(a, b)
        assert path.found == keys.index(max(keys[a:b]), a) == path.position(node)
        limit = rng.choice(keys)
        stop = path.light_span(a, limit, 0)
        heavy = [i for i, key in enumerate(keys) if key >= limit]
        assert stop == min([i for i in heavy if i >= a], default=len(keys))
        assert path.found == (a if a in heavy else max([-1] + [i for i in heavy if i < a]) + 1)
        if step % 50 == 0:
            check(path, keys)
    check(path, keys)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_blocks_that_hold_the_heaviest_possible_key(strategy):
    rng = seeded(strategy)
    keys = [2**63 - 1 - rng.randrange(9) for _ in range(60)]
    path = make_path(keys, strategy)
    for _ in range(60):
        a, b, c = sorted(rng.sample(range(61), 3))
        path.swap_blocks(a, b, c)
        keys[a:c] = keys[b:c] + keys[a:b]
        check(path, keys)


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_batches(strategy, shape, workers):
    rng = seeded(strategy, shape)
    keys = sequence(shape, 600, rng)
    path = make_path(keys, strategy, workers)
    for size in (1, 6, 7, 100, 5):
        places = rng.sample(range(len(keys)), 2 * size)
        removed, changed = places[:size], places[size:]
        added = sorted([len(keys), *rng.choices(range(len(keys)), k=size)])
        changed_keys, added_keys = rng.choices(keys, k=size), rng.choices(keys, k=size + 1)
        edit_batch(path, workers, removed, changed, changed_keys, added, added_keys)
        slots = [[key] for key in keys] + [[]]
        for i, key in zip(changed, changed_keys, strict=True):
            slots[i] = [key]
        for i in removed:
            slots[i] = []
        for i, key in zip(added[::-1], added_keys[::-1], strict=True):
            slots[i].insert(0, key)
        keys = [key for slot in slots for key in slot]
        check(path, keys)
