"""Subclasses keep their own state, and items may refer back to their tree, as with a list."""

import copy
import dataclasses
import pickle
import threading
from pathlib import Path

import pytest

from cartesian import CartesianDict, CartesianTree
from dynsld import Change, ClusterEvent, CycleError, DynSLD, Edge, GraphSLD

FIXTURES = Path(__file__).parent.parent / "fixtures"
PROTOCOLS = range(pickle.HIGHEST_PROTOCOL + 1)
DEEP = [copy.deepcopy, *(lambda x, p=p: pickle.loads(pickle.dumps(x, p)) for p in PROTOCOLS)]
CONTENT = {CartesianTree: [3, 1, 2], DynSLD: [("a", "b", 1)], GraphSLD: [("a", "b", 1)]}


class DropsItsLock:
    def __getstate__(self):
        return {name: value for name, value in vars(self).items() if name != "lock"}


class AsksItsBase:
    def __getstate__(self):
        state = super().__getstate__()
        del state["lock"]
        return state

    def __setstate__(self, state):
        super().__setstate__(state)
        self.size = len(self)


class HasItsOwnForm:
    def __getstate__(self):
        return [self.name]

    def __setstate__(self, state):
        (self.name,), self.size = state, len(self)


def subclass(mixin, base):
    name = mixin.__name__ + base.__name__
    globals()[name] = type(name, (mixin, base), {"__module__": __name__})
    return globals()[name]


@pytest.mark.parametrize("base", CONTENT)
@pytest.mark.parametrize("mixin", [DropsItsLock, AsksItsBase, HasItsOwnForm])
def test_a_subclass_decides_on_its_own_state(mixin, base):
    original = subclass(mixin, base)(CONTENT[base])
    original.name, original.lock = "prices", threading.Lock()
    for duplicate in copy.copy, *DEEP:
        twin = duplicate(original)
        size = {} if mixin is DropsItsLock else {"size": len(original)}
        assert (list(twin), vars(twin)) == (list(original), {"name": "prices", **size})
        twin.validate()


@pytest.mark.parametrize("base", CONTENT)
def test_a_refused_state_leaves_the_attributes_as_they_were(base):
    container = type("Sub", (base,), {})(CONTENT[base])
    container.name = "old"
    state = container.__reduce__()[2]
    with pytest.raises(ValueError, match="inconsistent"):
        container.__setstate__({**state, "strategy": 7, "attributes": {"name": "new", "more": 1}})
    assert vars(container) == {"name": "old"}


@dataclasses.dataclass(order=True)
class Task:
    priority: int = 0  # So a task that is only half unpickled compares, and wrongly.
    queue: object = dataclasses.field(default=None, compare=False, repr=False)

    def urgency(self, item):
        return self.priority * item


class Queue(DropsItsLock, CartesianTree):
    pass


@pytest.mark.parametrize("cls", [CartesianTree, Queue])
@pytest.mark.parametrize("duplicate", DEEP)
def test_items_may_refer_back_to_their_tree(cls, duplicate):
    tree = cls(Task(priority) for priority in (5, 2, 8))
    for task in tree:
        task.queue = tree
    for twin in duplicate(tree), duplicate(tree[2]).queue:
        assert (twin.argmin(), twin) == (1, tree)
        assert all(task.queue is twin for task in twin)
        twin.validate()
    for shape in list, tuple:
        tree = cls([shape([4]), shape([2])])
        tree.append(shape([3, tree]))
        twin = duplicate(tree[2])[1]
        assert twin.argmin() == 1 and twin[2][1] is twin


@pytest.mark.parametrize("duplicate", DEEP)
def test_a_key_may_refer_back_to_its_tree(duplicate):
    owner = Task(-1)
    owner.queue = CartesianTree([1, 3, 2], key=owner.urgency)
    assert duplicate(owner).queue.argmin() == 1


def test_a_bad_pickle_with_such_items_is_refused_at_each_use():
    tree = CartesianTree()
    tree.__setstate__({**tree.__reduce__()[2], "items": [1, "a"], "cyclic": True})
    for _ in range(2):
        with pytest.raises(ValueError, match="inconsistent"):
            len(tree)


def load(name):
    return pickle.loads((FIXTURES / f"{name}.pickle").read_bytes())


def test_records_of_each_release_load():
    light, heavy = Edge("a", "b", 1.0), Edge("b", "c", 3.0)
    edge, change, vertices, error = load("records_format_1")
    assert (edge, change, change.kind) == (light, Change(light, None, heavy), "changed")
    assert (vertices, type(error), str(error)) == (list("abcd"), CycleError, "joined")
    event, vertices, prices = load("records_format_2")
    assert (event, vertices) == (ClusterEvent("merge", (0, 1), (0,), ("c", "d")), list("abcd"))
    assert (type(prices), prices.argmin("a", "c")) == (CartesianDict, "b")
    change = load("change_with_kind")
    assert (change, change.kind) == (Change(light, None, heavy), "added")


def test_format_2_pickles_load():
    pandas = pytest.importorskip("pandas")
    ints, levels, zoned, dates, cyclic = load("cartesian_tree_format_2")
    assert (list(ints), ints.argmax()) == ([None, 2**62 + 1, 2**62], 1)
    assert (list(levels), levels.min()) == (["medium", None, "high"], "medium")
    levels.append("low")
    assert levels.argmin() == 3
    assert list(map(str, zoned)) == ["2024-02-29 10:00:00.000000001+01:00", "NaT"]
    assert (type(zoned[0]), str(zoned[0].tzinfo)) == (pandas.Timestamp, "Europe/Paris")
    assert repr(dates.min()) == "datetime.date(2024, 2, 29)"
    assert cyclic[1].argmin() == 1 and cyclic[1][0] is cyclic


def test_a_format_1_forest_keeps_vertices_that_are_now_refused():
    pandas = pytest.importorskip("pandas")
    forest = DynSLD([("a", "b", 1)])
    forest.__setstate__({**forest.__reduce__()[2], "vertices": [pandas.NA, pandas.NaT]})
    assert forest.copy().weight(pandas.NA, pandas.NaT) == 1


def test_format_2_is_written_only_where_it_is_needed():
    assert CartesianTree([Task(1)]).__reduce__()[2].keys() == {
        "format",
        "items",
        "key",
        "strategy",
        "attributes",
    }
    assert [
        CartesianTree([1], skipna=flag).__reduce__()[2]["format"] for flag in (False, True)
    ] == [1, 2]
    with pytest.raises(ValueError, match="format 3, only 1 or 2"):
        CartesianTree().__setstate__({"format": 3})
