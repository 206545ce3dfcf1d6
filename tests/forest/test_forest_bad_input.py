"""Bad input gets a clear error, loses nothing, and never crashes the interpreter."""

import contextlib
import inspect
import itertools
import math
import pickle
import tracemalloc

import numpy as np
import pytest
from forest_model import contents

from dynsld import CycleError, DynSLD

MASKED = np.ma.array([1.0, 2.0], mask=[False, True])
REFUSED = [
    ("link", (0, 2, 1), CycleError, "0 and 2"),
    ("link", ("z", "z", 1), CycleError, "'z' to itself"),
    ("link", ("z", [], 1), TypeError, "unhashable"),
    ("link", ("z", math.nan, 1), ValueError, "NaN"),
    ("link", (0, "z", math.nan), ValueError, "NaN"),
    ("link", (0, "z", 2**53 + 1), ValueError, "9007199254740993"),
    ("link", (0, "z", np.int64(2**53 + 1)), ValueError, "9007199254740993"),
    ("link", (0, "z", 10**5000), ValueError, "not exact"),
    ("link", (0, "z", "1"), TypeError, "real number, not '1'"),
    ("link", (0, "z", np.complex64(1)), TypeError, "real number"),
    ("cut", (0, 2), KeyError, "no edge between 0 and 2"),
    ("cut", (0, 10**5000), KeyError, "no edge"),
    ("set_weight", (0, 1, None), TypeError, "None"),
    ("remove_vertex", (-1,), KeyError, "no vertex -1"),
    ("link_many", (["y", "z", "y"], ["z", 0, 0], 1), CycleError, "'y' and 0 at position 2"),
    ("link_many", ([7, 8], [8, 7], 1), CycleError, "position 1"),
    ("link_many", ([7, 8], [8, 9], [1, math.nan]), ValueError, "position 1 is NaN"),
    ("link_many", ([7, 8], [8, 9], np.array([1, math.nan])), ValueError, "position 1 is NaN"),
    ("link_many", ([7, 8], [8, 9], [0.5, 2**53 + 1]), ValueError, "position 1"),
    ("link_many", ([7, 8], [8, 9], np.array([1, 2**63 - 1])), ValueError, "position 1"),
    ("link_many", ([7, 8], [8, 9], MASKED), ValueError, "position 1 is masked"),
    ("link_many", ([7, 8], [8, {}], 1), TypeError, "position 1"),
    ("link_many", ([7, 8], np.array([8, math.nan]), 1), ValueError, "position 1"),
    ("link_many", ([7, 8], [8], 1), ValueError, "length 2"),
    ("link_many", ([7, 8], [8, 9], [1]), ValueError, "length 1"),
    ("link_many", (np.eye(2), [8, 9], 1), ValueError, "one dimension"),
    ("link_many", ("xy", "yz", 1), TypeError, "'xy'"),
    ("link_many", (range(10**30), [], 1), ValueError, "limit"),
    ("cut_many", ([0, 1], [1, 0]), KeyError, "position 1 is cut twice"),
    ("cut_many", ([0, "z"], [1, "y"]), KeyError, "'z' and 'y' at position 1"),
    ("cut_many", ([0] * 12, [2] + [99] * 11), KeyError, "0 and 2 at position 0"),
    ("split_vertex", (1, "z", [0, "a"], 1), KeyError, "1 and 'a' at position 1"),
    ("split_vertex", (1, "z", [0, 0], 1), ValueError, "repeated"),
    ("split_vertex", (1, "a", [0], 1), ValueError, "'a' exists"),
    ("contract", (0, 0), KeyError, "no edge"),
    ("cluster_size", (0, math.nan), ValueError, "threshold is NaN"),
    ("merge_height_many", ([0, 0], np.array([1, 3**30])), KeyError, "position 1"),
    ("labels", (), ValueError, "either"),
]
JUNK = [0, 1, -1, 2**31, 2**64, -(10**30), 0.5, math.nan, "a", None, [], [0, 1], np.eye(2), {}]
METHODS = [
    name
    for name in dir(DynSLD)
    if not name.startswith(("_", "from_", "plot")) and callable(getattr(DynSLD, name))
]


def arity(name):
    parameters = inspect.signature(getattr(DynSLD, name)).parameters.values()
    return sum(p.kind is p.POSITIONAL_OR_KEYWORD for p in parameters) - 1


@pytest.fixture
def forest():
    return DynSLD([(0, 1, 1), (1, 2, 2), ("a", "b", 1)])


@pytest.mark.parametrize(
    ("name", "args", "error", "message"), REFUSED, ids=[case[0] for case in REFUSED]
)
def test_a_refused_call_changes_nothing(forest, name, args, error, message):
    before = contents(forest)
    with pytest.raises(error, match=message):
        getattr(forest, name)(*args)
    forest.validate()
    assert contents(forest) == before


@pytest.mark.parametrize("count", [1, 40])
def test_a_forest_that_has_never_had_an_edge_refuses_a_batch_of_cuts(count):
    with pytest.raises(KeyError, match="position 0"):
        DynSLD().cut_many(range(count), range(1, count + 1))


def test_bad_keywords(forest):
    for count in (1, 6, 10**30):
        with pytest.raises(ValueError, match=f"from 2, .* to 5, .* not {count}"):
            forest.labels(n_clusters=count)
    with pytest.raises(ValueError, match="not both"):
        forest.labels(1, n_clusters=2)
    with pytest.raises(ValueError, match="workers"):
        forest.cut_many([0], [1], workers=0)
    with pytest.raises(ValueError, match="position 1"):
        DynSLD([(0, 1, 1), (1, 2)])


@pytest.mark.parametrize(
    ("v", "n"),
    [(-1, None), (0.5, None), (2**31, None), (10**30, None), (5, 5), (1, -1), (1, 10**12)],
)
@pytest.mark.parametrize("wrap", [list, np.array])
def test_from_arrays_refuses_bad_ids_before_taking_memory(v, n, wrap):
    tracemalloc.start()
    with pytest.raises(ValueError, match=str(v if n is None else n)):
        DynSLD.from_arrays([0], wrap([v]), [1.0], n=n)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6


@pytest.mark.parametrize("name", METHODS)
def test_junk_arguments(forest, name):
    cases = list(itertools.product(JUNK, repeat=arity(name)))
    before, twin = forest.__reduce__()[2], forest.copy()
    for args in cases[:: 37 if len(cases) > 3000 else 3 if len(cases) > 200 else 1]:
        with contextlib.suppress(KeyError, ValueError, TypeError):
            getattr(twin, name)(*args)
            twin = forest.copy()
        assert twin.__reduce__()[2] == before


@pytest.mark.parametrize("name", METHODS)
def test_an_instance_whose_init_never_ran(name):
    args = [0, 1, [], 1] if name == "split_vertex" else [[0]] * arity(name)
    with pytest.raises(ValueError, match="never called"):
        getattr(DynSLD.__new__(DynSLD), name)(*args)


def test_init_may_run_again(forest):
    with pytest.raises(CycleError):
        forest.__init__([(5, 5, 1)])
    assert len(forest) == 5
    forest.__init__([(5, 6, 1)])
    assert forest.vertices == [5, 6]


class Meddler:
    """Collides with the vertex 1, and calls `act` from its `delay`-th hash or comparison on."""

    def __init__(self, act, delay):
        self.act, self.delay = act, delay

    def tick(self):
        self.delay -= 1
        if self.delay < 0:
            self.act()

    def __hash__(self):
        self.tick()
        return 1

    def __eq__(self, other):
        self.tick()
        return self is other


@pytest.mark.parametrize("delay", [0, 1])
@pytest.mark.parametrize("error", [ZeroDivisionError, RuntimeError])
def test_a_vertex_that_raises_or_edits_the_forest(forest, error, delay):
    act = (lambda: forest.cut(0, 1)) if error is RuntimeError else (lambda: 1 / 0)
    before = contents(forest)
    for call in (
        lambda x: forest.link("z", x, 1),
        lambda x: forest.link_many(["y", "z"], [0, x], 1),
        lambda x: forest.cut_many([0, x], [1, 2]),
        lambda x: forest.split_vertex(1, x, [0], 1),
        forest.add_vertex,
    ):
        with pytest.raises(error):
            call(Meddler(act, delay))
        forest.validate()
        assert contents(forest) == before


def test_a_vertex_that_empties_the_batch_or_resets_the_forest(forest):
    ends = [0, 7, 8]
    ends.insert(1, Meddler(ends.clear, 0))
    forest.link_many(ends, ["z"] * 4, 1)
    assert forest.cluster_size("z", 1) == 6
    forest.link(Meddler(forest.__init__, 0), "y", 1)
    forest.validate()
    assert len(forest) == 0


def test_validate_notices_a_changed_hash():
    class Drifter:
        code = 5

        def __hash__(self):
            return self.code

    forest = DynSLD([(Drifter(), "a", 1)])
    Drifter.code = 6
    with pytest.raises(AssertionError, match="hash changed"):
        forest.validate()


@pytest.mark.parametrize("position", [0, 150, 299])
@pytest.mark.parametrize(
    ("column", "entry"), [(0, -1), (1, 2**32 + 5), (0, -(2**63)), (1, 301), (2, -np.nan)]
)
def test_a_build_names_the_bad_entry_of_plain_arrays(column, entry, position, workers):
    arrays = [np.arange(300), np.arange(1, 301), np.linspace(-1, 1, 300)]
    arrays[column][position] = entry
    with pytest.raises(ValueError, match=rf"position {position}\b"):
        DynSLD.from_arrays(*arrays, n=301)


@pytest.mark.parametrize(("whole", "real"), [("i8", "f8"), (">i2", ">f4"), ("i1", "f2")])
def test_a_build_reads_plain_arrays_as_it_reads_lists(whole, real, workers):
    weights = np.resize(np.array([0.0, -0.0, np.inf, -np.inf, -2.5, 1.5], real), 100)
    arrays = np.arange(100, dtype=whole)[::-1], np.arange(100, 0, -1, dtype=whole), weights
    weights.flags.writeable = False
    forest, expected = (
        DynSLD.from_arrays(*arrays),
        DynSLD.from_arrays(*(a.tolist() for a in arrays)),
    )
    assert pickle.dumps(forest) == pickle.dumps(expected)
    assert list(forest.vertices) == list(range(101))
