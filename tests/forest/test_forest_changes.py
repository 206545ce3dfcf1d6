"""`record_changes`."""

import pickle
from pathlib import Path

import pytest
from forest_model import Model, build
from oracles import STRATEGIES, seeded, tree_edges

from dynsld import Change, CycleError, DynSLD, Edge

AB, BC, CD = Edge("a", "b", 1), Edge("b", "c", 2), Edge("c", "d", 3)


@pytest.fixture(params=STRATEGIES)
def forest(request):
    return DynSLD([AB, BC, CD], strategy=request.param)


def test_updates_that_cancel_are_no_change(forest):
    with forest.record_changes() as changes:
        forest.remove_vertex("b")
        forest.link_many(["c", "a"], ["b", "b"], [2.5, 0])
        forest.set_weight("c", "d", -1)
        forest.set_weight("c", "d", 7)
        forest.split_vertex("c", "x", ["d"], 1)
        forest.contract("c", "x")
    assert changes == []


def test_old_parents_are_as_they_were(forest):
    with forest.record_changes() as changes:
        forest.set_weight("b", "c", 5)
        forest.set_weight("b", "c", 9)
    heavy = Edge("b", "c", 9)
    assert changes == [Change(heavy, CD, None), Change(CD, None, heavy)]
    with forest.record_changes() as changes:
        forest.set_weight("b", "c", 4)
        forest.remove_vertex("c")
        forest.add_vertex("e")
    assert changes == [Change(AB, heavy, None), Change(CD, heavy, None)]


def test_a_moved_edge_is_the_same_edge(forest):
    with forest.record_changes() as changes:
        forest.split_vertex("c", "x", ["d"], 5)
    top, moved = Edge("c", "x", 5), Edge("x", "d", 3)
    assert changes == [Change(BC, CD, top), Change(moved, None, top)]
    with forest.record_changes() as changes:
        forest.contract("x", "c")
    assert changes == [Change(Edge("b", "x", 2), top, moved), Change(moved, top, None)]


def test_nested_blocks_each_see_their_own_span(forest):
    with forest.record_changes() as outer:
        forest.cut("c", "d")
        with forest.record_changes() as inner:
            forest.link(*CD)
        assert outer == []
        forest.cut("a", "b")
    assert (inner, outer) == ([Change(BC, None, CD)], [Change(AB, BC, None)])


def test_an_exception_leaves_the_changes_made_before_it(forest):
    with pytest.raises(CycleError), forest.record_changes() as changes:
        forest.cut("c", "d")
        forest.link_many(["d", "a"], ["z", "c"], 1)
    assert changes == [Change(BC, CD, None)]
    forest.validate()


def test_a_complete_feed_lists_edges_whose_parents_stay(forest):
    with forest.record_changes(complete=True) as complete, forest.record_changes() as plain:
        forest.link("x", "y", 1)
        forest.set_weight("c", "d", 4)
    assert plain == []
    assert complete == [
        Change(Edge("c", "d", 4), None, None),
        Change(Edge("x", "y", 1), None, None),
    ]
    assert [change.kind for change in complete] == ["changed", "added"]


def test_in_a_complete_feed_a_moved_edge_goes_and_comes(forest):
    with forest.record_changes(complete=True) as changes:
        forest.split_vertex("c", "x", ["d"], 5)
    assert [(change.kind, change.edge.u, change.edge.v) for change in changes] == [
        ("changed", "b", "c"),
        ("removed", "c", "d"),
        ("added", "x", "d"),
        ("added", "c", "x"),
    ]


def test_changes_pickle_with_their_kind_and_old_ones_without(forest):
    with forest.record_changes() as changes:
        forest.cut("a", "b")
    old = pickle.loads((Path(__file__).parents[1] / "fixtures/change_format_2.pickle").read_bytes())
    (new,) = pickle.loads(pickle.dumps(changes))
    assert {old, new} == {Change(AB, BC, None)}
    assert (old.kind, new.kind) == ("changed", "removed")


def test_a_block_cannot_be_entered_twice_or_left_unopened(forest):
    block = forest.record_changes()
    with block, pytest.raises(RuntimeError, match="already"):
        block.__enter__()
    with pytest.raises(RuntimeError, match="not recording"):
        block.__exit__(None, None, None)


@pytest.mark.parametrize("shape", ["rising", "stars", "ties"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_batches_of_every_size(strategy, shape, workers):
    rng = seeded(strategy, shape)
    model = Model(tree_edges(shape, 600, rng))
    forest = build(model.edges, strategy=strategy)
    for size in (2, 34, 300):
        before, pairs = model.parents(), rng.sample([*model.edges], size)
        back = [(u, v, model.edges.pop((u, v)) + rng.randrange(2)) for u, v in pairs]
        with forest.record_changes() as changes:
            forest.cut_many(*zip(*pairs, strict=True), workers=workers)
            forest.link_many(*zip(*back[1:], strict=True), workers=workers)
        for edge in back[1:]:
            model.link(*edge)
        expected = model.changes_since(before)
        assert set(changes) == expected and len(changes) == len(expected)
