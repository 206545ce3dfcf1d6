"""Slices and `extend` against a list: blocks of any size, and the handles round them."""

from math import log2

import pytest
from oracles import SEQUENCE_SHAPES, STRATEGIES, cartesian_parents, seeded, sequence

from cartesian import CartesianTree, StaleNodeError


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("key", [None, str])
def test_handles_outside_a_block_survive(key, strategy, shape):
    rng = seeded(strategy, shape)
    pool = sequence(shape, 400, rng)
    items, tree = pool.copy(), CartesianTree(pool, key=key, strategy=strategy)
    handles = [tree.node(i) for i in range(len(tree))]
    for _ in range(12):
        start = rng.choice([0, len(items), rng.randint(0, len(items))])
        where = slice(start, start + rng.choice([0, 1, 30, 200]))
        block, gone = pool[rng.randrange(200) :][: rng.choice([0, 1, 30, 200])], handles[where]
        tree[where] = items[where] = block
        handles[where] = [tree.node(start + i) for i in range(len(block))]
        assert [node.index for node in handles] == list(range(len(items)))
        for node in gone[::20]:
            with pytest.raises(StaleNodeError):
                _ = node.value
    assert tree == items
    tree.validate()
    assert tree.parents().tolist() == cartesian_parents(list(map(key, items)) if key else items)


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
def test_a_block_costs_its_length_and_four_edits(shape):
    rng, n, k, rounds = seeded(shape), 2**15, 500, 150
    pool = sequence(shape, n, rng)
    tree = CartesianTree(pool)
    path = tree._store.path
    for _ in range(rounds):
        start, to, source = (rng.randrange(n - k) for _ in range(3))
        del tree[start : start + k]
        tree[to:to] = pool[source : source + k]
    # Item by item, the pointers alone would change several times k a round.
    assert path.tree.changes <= rounds * 16 * log2(n)
    assert path.modes.steps <= 3 * n + 4 * rounds * k
