"""List behaviour that the state machine does not reach, handles, and pickles."""

import copy
import pickle
from collections.abc import MutableSequence
from pathlib import Path

import numpy as np
import pytest
from oracles import SEQUENCE_SHAPES, STRATEGIES, cartesian_parents, seeded, sequence

from cartesian import CartesianTree, MaxCartesianTree, StaleNodeError

FIXTURES = Path(__file__).parents[1] / "fixtures"


class Named(CartesianTree):
    def __init__(self, name, values):
        super().__init__(values)
        self.name = name


def test_operators():
    tree = CartesianTree[int]([2, 1])
    assert isinstance(tree, MutableSequence)
    assert tree == (2, 1) == MaxCartesianTree([2, 1]) != [2] and tree != "21"
    assert [1, 9] < tree <= tree < (2, 1, 0)
    assert [0] + tree + (3,) + tree == [0, 2, 1, 3, 2, 1]
    assert 2 * tree == tree * 2 == [2, 1, 2, 1] and tree * -1 == []
    tree += tree
    tree[1:1] = (item + 5 for item in tree[:2])
    assert list(reversed(tree)) == [1, 2, 1, 6, 7, 2]
    assert tree.popleft() == 2
    tree.sort(key=lambda item: item % 2, reverse=True)
    assert tree == [7, 1, 1, 6, 2]
    assert repr(CartesianTree(range(99), key=abs)).endswith("6, 7, ... 91 more], key=abs)")


def test_iteration_follows_edits_as_a_list_does():
    def visit(items):
        seen = []
        for item in items:
            seen.append(item)
            if item % 3 == 0:
                del items[0]
            elif item == 5:
                items.append(20)
        return seen

    assert visit(CartesianTree(range(12))) == visit(list(range(12)))


def test_iter_sorted_refuses_a_changed_tree():
    tree = CartesianTree([3, 1, 2])
    pairs = tree.iter_sorted()
    with pytest.raises(TypeError):
        tree.extend([10**30, "a"])
    assert next(pairs) == (1, 1)
    tree.append(0)
    with pytest.raises(RuntimeError, match="changed"):
        next(pairs)


def test_batches_broadcast_and_take_masks():
    tree = CartesianTree([1, 2, 3])
    tree.insert_many(1, [8, 9])
    tree.insert_many(np.array([0.0, 5.0]), 0)
    tree.set_many(range(2), np.int8(7))
    tree.delete_many(np.asarray(tree) == 8)
    tree.delete_many([])
    assert tree == [7, 7, 9, 2, 3, 0]
    assert tree.argmin_many([-(10**30), 1], np.array([2**64 - 1, 4], np.uint64)).tolist() == [5, 3]
    assert tree.min_many([], []).shape == (0,)


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_batch_queries(strategy, shape, workers):
    rng = seeded(shape)
    values = sequence(shape, 900, rng)
    tree = CartesianTree(values, strategy=strategy)
    spans = [sorted(rng.sample(range(901), 2)) for _ in range(300)]
    found = tree.argmin_many(*zip(*spans, strict=True), workers=workers)
    assert found.tolist() == [values.index(min(values[a:b]), a) for a, b in spans]


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_handles_describe_the_tree(strategy, shape):
    values = sequence(shape, 150, seeded(shape))
    tree = CartesianTree(values, strategy=strategy)
    parents = cartesian_parents(values)
    spines = [[i] for i in range(150)]
    for spine in spines:
        while parents[spine[-1]] != -1:
            spine.append(parents[spine[-1]])
    assert tree.height == max(map(len, spines))
    assert tree.root.index == parents.index(-1) and tree.root.parent is None
    for i, spine in enumerate(spines):
        node = tree.node(i)
        assert (node.index, node.value, node.depth) == (i, values[i], len(spine) - 1)
        assert list(node.span) == [j for j in range(150) if i in spines[j]]
        children = [child for child in (node.left, node.right) if child]
        assert [child.index for child in children] == [j for j in range(150) if parents[j] == i]
        assert all(child.parent == node for child in children)
        assert tree.lca(node, 70).index == next(j for j in spine if j in spines[70])


def test_a_handle_follows_its_item_until_it_is_deleted():
    tree = CartesianTree([4, 2, 6])
    node = tree.node(2)
    tree[:0] = range(10, 200)
    tree.append(10**30)
    tree.move(190, 193, 0)
    assert (node.index, node.value) == (2, 6)
    tree.sort(reverse=True)
    assert node.index == 191 and {node} == {tree.node(191)}
    with pytest.raises(ValueError, match="another tree"):
        tree.copy().lca(node, 0)
    del tree[191]
    tree.append(6)
    for name in ("index", "value", "parent", "left", "right", "depth", "span"):
        with pytest.raises(StaleNodeError):
            getattr(node, name)
    root = tree.root
    tree.clear()
    tree.extend(range(300))
    assert repr(root) == "Node(stale)" and CartesianTree().root is None


def test_subclasses_copy_and_pickle():
    tree = Named("prices", [3, 1.5])
    for twin in (tree.copy(), tree[:], copy.deepcopy(tree), pickle.loads(pickle.dumps(tree))):
        assert (type(twin), twin.name, twin) == (Named, "prices", [3, 1.5])


def test_format_1_pickles_load():
    low, high, times = pickle.loads((FIXTURES / "cartesian_tree_format_1.pickle").read_bytes())
    assert (type(low), repr(list(low)), low.argmin()) == (CartesianTree, "[3, -0.0, True, 2.5]", 1)
    assert (type(high), high, high.argmax()) == (MaxCartesianTree, ["zz", "abc", "b"], 1)
    assert times.min() == np.datetime64("2024-02-29T10:00:00")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format 2"),
        ({"items": [1, float("nan")]}, "inconsistent"),
        ({"items": [1, "a"]}, "inconsistent"),
        ({"strategy": "guess"}, "inconsistent"),
        ({"key": 3}, "inconsistent"),
    ],
)
def test_bad_pickles_are_refused(change, message):
    tree = CartesianTree([1, 2])
    with pytest.raises(ValueError, match=message):
        tree.__setstate__({**tree.__reduce__()[2], **change})
    assert tree == [1, 2]
