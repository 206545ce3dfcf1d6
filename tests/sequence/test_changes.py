"""`record_changes` against the parents of a list, and against a path in a `DynSLD`."""

from itertools import count, pairwise

import pytest
from oracles import SEQUENCE_SHAPES, STRATEGIES, cartesian_parents, seeded, sequence
from programs import run_interpreted

from cartesian import CartesianTree, MaxCartesianTree
from dynsld import DynSLD


class Model:
    """A tree, and its items in a list of ``[value, name]``. A name lasts as a handle does."""

    def __init__(self, values, strategy, rng):
        self.names, self.pool, self.rng = count(), values, rng
        self.tree, self.rows = CartesianTree(values, strategy=strategy), self.named(values)

    def named(self, values):
        return [[value, next(self.names)] for value in values]

    def parents(self):
        above = cartesian_parents([value for value, _ in self.rows])
        names = [name for _, name in self.rows]
        return {name: None if up < 0 else names[up] for name, up in zip(names, above, strict=True)}

    def moved_since(self, before):
        return [i for i, (x, up) in enumerate(self.parents().items()) if before.get(x, x) != up]

    def edit(self):
        tree, rows, rng = self.tree, self.rows, self.rng
        a, b = sorted(rng.sample(range(len(rows)), 2))
        b = rng.choice([b, a + 1, a + 1])
        values = rng.choices(self.pool, k=b - a + 1)
        match rng.randrange(9):
            case 0:
                tree.insert(a, values[0])
                rows.insert(a, *self.named(values[:1]))
            case 1 if len(rows) > 99:
                del tree[a], rows[a]
            case 2:
                tree[a] = rows[a][0] = rng.choice([values[0], 0.5, -(10**30)])
            case 3:
                tree[a:b], rows[a:b] = values, self.named(values)
            case 4:
                tree.move(a, b, 0)
                rows[:b] = rows[a:b] + rows[:a]
            case 5:
                delta = rng.choice([7, -7.5])
                tree.add(a, b, delta)
                for row in rows[a:b]:
                    row[0] += delta
            case 6:
                tree.set_many(range(a, b + 1), values)
                for row, value in zip(rows[a : b + 1], values, strict=True):
                    row[0] = value
            case 7 if rng.random() < 0.3:
                tree.reverse()
                rows.reverse()
            case 8:
                assert tree.min(a, b) == min(rows[a:b])[0]


@pytest.mark.parametrize("shape", SEQUENCE_SHAPES)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_feed_has_the_items_that_are_new_or_have_moved(strategy, shape):
    rng = seeded(strategy, shape)
    model = Model(sequence(shape, 300, rng), strategy, rng)
    for _ in range(8):
        model.edit()  # It may postpone the pointers.
        first = model.parents()
        with model.tree.record_changes() as outer:
            model.edit()
            second = model.parents()
            with model.tree.record_changes() as inner:
                for _ in range(rng.choice([0, 1, 4])):
                    model.edit()
            assert [node.index for node in inner] == model.moved_since(second)
            model.edit()
        assert [node.index for node in outer] == model.moved_since(first)
    model.tree.validate()


def test_a_block_that_raises_or_clears_still_reports():
    tree = CartesianTree([3, 1, 2])
    with pytest.raises(TypeError), tree.record_changes() as changes:
        tree[2] = 0
        tree.append("x")
    assert changes == [tree.node(1), tree.node(2)]
    with tree.record_changes() as changes:
        tree.clear()
        tree.extend([3, 1])
    assert [node.value for node in changes] == [3, 1]
    with tree.record_changes() as changes:
        tree.append(0)
        tree.pop()
    assert changes == []


COUNT_LINES = """
from simulation import counted_work_and_depth
from cartesian import CartesianTree

for former_size in 100, 5000:
    tree = CartesianTree(range(former_size), strategy="walk")
    del tree[20:]
    with tree.record_changes():
        print(counted_work_and_depth(lambda: tree.extend(range(40)))[0])
"""


@pytest.mark.no_sanitize
def test_a_recorded_rebuild_does_not_pay_for_deleted_items():
    small, drained = map(float, run_interpreted(COUNT_LINES).split())
    assert drained < 1.5 * small


@pytest.mark.parametrize("shape", ["random", "sorted", "zigzag", "walk"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_tree_is_the_dendrogram_of_a_path(strategy, shape):
    """Item i is the edge between vertices i and i + 1. The two break ties differently."""
    rng, serial = seeded(strategy, shape), count(1)
    pool = sequence(shape, 300, rng)

    def distinct(value):
        return round(value * 1000) + next(serial) / 4096

    weights, path = list(map(distinct, pool)), list(range(301))
    tree = MaxCartesianTree(weights, strategy=strategy)
    edges = [(u, v, weight) for (u, v), weight in zip(pairwise(path), weights, strict=True)]
    forest = DynSLD(edges, strategy=strategy)

    def edit():
        i, weight, vertex = rng.randrange(len(tree)), distinct(rng.choice(pool)), -next(serial)
        match rng.randrange(3):
            case 0:
                tree.insert(i, weight)
                forest.split_vertex(path[i], vertex, [path[i + 1]], weight)
                path.insert(i + 1, vertex)
            case 1:
                del tree[i]
                forest.contract(path[i], path.pop(i + 1))
            case 2:
                tree[i] = weight
                forest.set_weight(path[i], path[i + 1], weight)

    for _ in range(25):
        old_root = tree.root
        with tree.record_changes() as nodes, forest.record_changes() as changes:
            edit()
        index = {frozenset(ends): i for i, ends in enumerate(pairwise(path))}
        above = [forest.parent(*ends) for ends in pairwise(path)]
        assert tree.parents().tolist() == [index[frozenset((e.u, e.v))] if e else -1 for e in above]
        # A forest lists an edge that went, and not a new one that has no parent.
        moved = {c.edge.weight for c in changes if c.edge.weight in tree}
        new_root = {tree.max()} if tree.root != old_root else set()
        assert {node.value for node in nodes} == moved | new_root


def test_an_edit_changes_only_the_spans_above_its_item_and_the_neighbors():
    """The guide gives this rule, since a recording does not list spans."""
    rng = seeded()
    tree = CartesianTree(rng.choices(range(9), k=40))

    def items_under():
        nodes = [tree.node(i) for i in range(len(tree))]
        return {node: nodes[node.span.start : node.span.stop] for node in nodes}

    for step in range(300):
        before, i, value = items_under(), rng.randrange(len(tree)), rng.randrange(9)
        tree[i : i + (step % 3 == 2)] = [value] * (step % 3 == 1)
        if step % 3 == 0:
            tree[i] = value
        near = set(range(i - 1, i + 1 + (step % 3 != 2)))
        for node, items in items_under().items():
            assert items == before.get(node) or near & set(node.span)
