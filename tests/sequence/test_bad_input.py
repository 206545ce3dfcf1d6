"""Bad input gets a clear error, and the tree stays as it was."""

import inspect
import itertools
from decimal import Decimal

import numpy as np
import pytest
from oracles import STRATEGIES

from cartesian import CartesianTree, MaxCartesianTree, Node

NAN, NAT = float("nan"), np.datetime64("NaT", "s")
MISSING = [NAN, np.float32(NAN), Decimal("sNaN"), NAT, np.ma.masked, (1, NAN)]
EDITS = {
    "insert": lambda tree, value: tree.insert(1, value),
    "assign": lambda tree, value: tree.__setitem__(1, value),
    "extend": lambda tree, value: tree.extend([5, 6.5, value]),
    "slice": lambda tree, value: tree.__setitem__(slice(1, 3), [5, 6.5, value]),
    "insert_many": lambda tree, value: tree.insert_many([2, 1, 0], [5, 6.5, value]),
    "set_many": lambda tree, value: tree.set_many([2, 1, 0], [5, 6.5, value]),
    "threshold": lambda tree, value: tree.first_below(value),
}


@pytest.mark.parametrize("items", [[3, 1, 2, 4], [3, 1, 2, 10**30]])
@pytest.mark.parametrize("edit", EDITS)
def test_values_without_an_order(edit, items):
    tree = CartesianTree(items)
    place = "" if edit in ("insert", "assign", "threshold") else "at position 2 "
    for value in MISSING:
        with pytest.raises(ValueError, match=f"{place}has no place"):
            EDITS[edit](tree, value)
    for value in ("a", None, 1j, np.complex64(1), object(), np.zeros(2)):
        with pytest.raises(TypeError, match=f"{place}cannot be"):
            EDITS[edit](tree, value)
    assert tree == items
    tree.validate()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.array([1, NAN]), "position 1"),
        (np.array(["2020", "NaT"], "M8[D]"), "position 1"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked entry at position 1"),
        (np.zeros((2, 2)), "one dimension"),
        (range(10**30), "limit"),
        (np.broadcast_to(0, 2**28 + 1), "limit"),
    ],
)
def test_bad_arrays(values, message):
    with pytest.raises(ValueError, match=message):
        CartesianTree(values)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda tree: tree[3], IndexError, "index 3 is out of range for 3"),
        (lambda tree: tree.pop(-(10**30)), IndexError, "-10000"),
        (lambda tree: tree.node(10**5000), IndexError, "16610 bits"),
        (lambda tree: tree.next_smaller(3), IndexError, "index 3"),
        (lambda tree: tree[1.0], TypeError, "float"),
        (lambda tree: tree.argmin(2, 1), ValueError, "2:1 of 3 items is empty"),
        (lambda tree: tree.min(10**30), ValueError, "empty"),
        (lambda tree: tree.argmin_many([0, 1], [1, 1]), ValueError, "1:1 at position 1"),
        (lambda tree: tree.argmin_many([0], [1, 1]), ValueError, "1 starts but 2 stops"),
        (lambda tree: tree.argmin_many([0.5], [1]), ValueError, "0.5"),
        (lambda tree: tree.argmin_many([0], [1], workers=0), ValueError, "workers"),
        (lambda tree: tree.delete_many([0, 3]), IndexError, "3 at position 1"),
        (lambda tree: tree.delete_many([True]), IndexError, "mask"),
        (lambda tree: tree.insert_many([0, 4], [1, 1]), IndexError, "4 at position 1"),
        (lambda tree: tree.set_many([0, 1], [1, 2, 3]), ValueError, "2 indices but 3"),
        (lambda tree: tree.move(0, 2, 2), IndexError, "cannot begin at 2"),
        (lambda tree: tree.__imul__(10**9), ValueError, "limit"),
        (lambda tree: tree.sort(key=lambda item: 1 // (item - 2)), ZeroDivisionError, "zero"),
        (lambda tree: tree.__init__([1], strategy="fast"), ValueError, "'fast'"),
        (lambda tree: Node(), TypeError, "come from"),
    ],
)
def test_bad_calls(call, error, message):
    tree = CartesianTree([3, 1, 2])
    with pytest.raises(error, match=message):
        call(tree)
    assert tree == [3, 1, 2]
    tree.validate()


class Fuse:
    """A number whose comparisons run `action` once `left` of them have passed."""

    left, action = -1, None

    def __init__(self, number):
        self.number = getattr(number, "number", number)

    def __lt__(self, other):
        Fuse.left -= 1
        if Fuse.left == -1:
            Fuse.action()
        return self.number < other.number


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("count", [3, 30])
@pytest.mark.parametrize("edit", EDITS)
def test_a_comparison_that_raises_or_reenters_at_any_point(edit, count, strategy):
    items = [*range(count), 1]
    tree = CartesianTree(items, key=Fuse, strategy=strategy)
    Fuse.action = tree.clear
    for left in itertools.count():
        Fuse.left = left
        try:
            EDITS[edit](tree, 2)
        except RuntimeError as error:
            assert "inside one of its own calls" in str(error)
        else:
            break
        finally:
            Fuse.left = -1
        assert tree == items
        tree.validate()
    assert left > 1


class Meddler:
    """Empties a tree whenever Python asks it anything."""

    def __init__(self, tree):
        self.tree = tree

    def __index__(self):
        self.tree.clear()
        return 2

    def __iter__(self):
        self.tree.clear()
        return iter([1, 2])

    def __bool__(self):
        self.tree.clear()
        return True


def public_methods(kind):
    special = ["__getitem__", "__setitem__", "__delitem__", "__contains__", "__init__"]
    special += ["__setstate__", "__iadd__", "__imul__", "__eq__", "__lt__"]
    names = [name for name in dir(kind) if not name.startswith("_") and name != "plot"]
    return [name for name in names + special if callable(getattr(kind, name))]


@pytest.mark.parametrize("kind", [CartesianTree, MaxCartesianTree])
@pytest.mark.parametrize("items", [None, [3, 1, 2]])
def test_no_argument_breaks_a_tree(kind, items):
    junk = [
        None,
        -1,
        2,
        2**31,
        -(10**30),
        NAN,
        "a",
        [],
        [0, 1],
        np.zeros((2, 2)),
        slice(1),
        Meddler,
    ]
    tree, refusals = kind.__new__(kind), 0
    for name in public_methods(kind):
        parameters = inspect.signature(getattr(tree, name)).parameters.values()
        arity = sum(p.kind == p.POSITIONAL_OR_KEYWORD for p in parameters)
        for arguments in itertools.product(junk, repeat=arity):
            tree = kind.__new__(kind) if items is None else kind(items)
            meddles = any(argument is Meddler for argument in arguments)
            try:
                getattr(tree, name)(*(Meddler(tree) if a is Meddler else a for a in arguments))
            except (IndexError, TypeError, ValueError):
                refusals += 1
                assert meddles or tree == (items or []), (name, arguments)
            else:
                tree.validate()
    assert refusals > 5000
