"""Vertices, weights, array-likes, copies and pickles."""

import copy
import math
import pickle
import sys
import tracemalloc
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from forest_model import contents
from oracles import seeded
from programs import run_program

from dynsld import Change, DynSLD, Edge

FIXTURE = Path(__file__).parent.parent / "fixtures" / "dynsld_format_1.pickle"


def sample():
    edges = [("b", 1, 2.0), (1, (2, 3), 2.0), (0, "b", -math.inf)]
    return DynSLD(edges, vertices=[None], strategy="search")


class Tagged(DynSLD[str]):
    __slots__ = ("__dict__", "slot")


@pytest.mark.parametrize("n", [0, 1, 2])
def test_a_forest_without_edges(n):
    forest = DynSLD.from_arrays([], [], [], n=n)
    forest.validate()
    assert (len(forest), list(forest), forest.height) == (n, [*range(n)], 0)
    assert forest.labels(0).tolist() == forest.labels(n_clusters=n).tolist() == [*range(n)]
    assert forest.to_linkage().shape == (max(n - 1, 0), 4)
    assert forest.merge_height_many([], []).shape == forest.cluster_size_many([], 1).shape == (0,)
    assert contents(forest.copy()) == contents(forest)


def test_equal_numbers_are_one_vertex():
    ones = [1, 1.0, True, np.int8(1), np.float32(1), Fraction(1), 1 + 0j]
    for one in ones:
        forest = DynSLD([(one, "x", 3)])
        assert [forest.weight("x", other) for other in ones] == [3] * len(ones)
        assert forest.cluster_size_many(np.ones(1, int), 3).tolist() == [2]
        assert type(forest.vertices[0]) is (int if isinstance(one, np.generic) else type(one))
        assert 1 + sys.hash_info.modulus not in forest and "1" not in forest


def test_the_vertex_table_behaves_as_a_dict():
    rng, forest, expected = seeded("table"), DynSLD(), {}
    for step in range(6000):
        k = rng.randrange(-5, 150)
        vertex = rng.choice([k, float(k), k << 40, k + sys.hash_info.modulus, str(k)])
        assert (vertex in forest) == (vertex in expected)
        if expected.pop(vertex, False):
            forest.remove_vertex(vertex)
        else:
            forest.add_vertex(vertex)
            expected[vertex] = True
        if step % 500 == 499:
            forest.validate()
            assert list(map(repr, forest.vertices)) == list(map(repr, expected))


def test_vertices_are_sorted_only_while_they_are_a_range():
    forest = DynSLD([(2, 0, 1)])
    before = forest.vertices
    forest.link(1, 0, 5)
    assert (before, forest.vertices, forest.labels(1).tolist()) == ([2, 0], range(3), [0, 1, 0])
    twin = forest.copy()
    twin.add_vertex("x")
    assert (twin.vertices, twin.labels(1).tolist()) == ([2, 0, 1, "x"], [0, 0, 1, 2])


def test_int_vertices_need_no_python_objects():
    order = np.random.default_rng(0).permutation(20_000)
    tracemalloc.start()
    forest = DynSLD()
    forest.link_many(order[1:], order[:-1], 1.0)
    assert forest.vertices[-1] == 19_999
    blocks = len(tracemalloc.take_snapshot().traces)
    tracemalloc.stop()
    assert blocks < 1000


@pytest.mark.parametrize("dtype", ["i1", ">i4", "u8", "f2", ">f8", np.longdouble, object])
def test_arrays_of_any_dtype_stride_and_byte_order(dtype):
    rows = np.array([[0, 1, 5], [2, 1, 4], [3, 2, 6]]).astype(dtype)
    rows.flags.writeable = False
    linked = DynSLD()
    linked.link_many(*rows.T)
    for forest in (linked, DynSLD(rows), DynSLD.from_arrays(*rows.T)):
        assert repr(forest.edges()) == repr([Edge(0, 1, 5.0), Edge(2, 1, 4.0), Edge(3, 2, 6.0)])
        assert forest.cluster_size_many(rows[::-1, 0], rows[::-1, 2]).tolist() == [4, 2, 3]
        forest.cut_many(rows[::2, 0], rows[::2, 1])
        assert forest.edges() == [Edge(2, 1, 4.0)]


def test_series_are_read_by_position():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"u": ["a", "b"], "v": [7, 7], "w": [1.0, 2.0]}, index=[1, 0])
    forest = DynSLD()
    forest.link_many(frame.u, frame.v, frame.w)
    assert forest.edges() == [Edge("a", 7, 1), Edge("b", 7, 2)]


def test_huge_vertices_in_arrays_keep_their_value():
    forest = DynSLD()
    forest.link_many(np.array([2**64 - 1], np.uint64), np.array([-(2**63)]), 1)
    forest.link_many(range(10**30, 10**30 + 1), np.array([0.5]), 1)
    assert forest.vertices == [2**64 - 1, -(2**63), 10**30, 0.5]


def test_int_thresholds_compare_exactly():
    forest = DynSLD([(0, 1, 2**53 + 4), (1, 2, math.inf)])
    thresholds = [2**53 + 3, 2**53 + 4, 10**400, -(10**400), math.inf]
    assert [forest.cluster_size(0, t) for t in thresholds] == [1, 2, 2, 1, 3]
    assert forest.cluster_size_many([0] * 5, thresholds).tolist() == [1, 2, 2, 1, 3]
    assert forest.cluster_size_many([0, 0], np.array(thresholds[:2])).tolist() == [1, 2]


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_copies_keep_the_contents_and_a_subclass_its_attributes(protocol):
    forest = Tagged.from_arrays([0, 1], [1, 2], 1.0)
    forest.slot, forest.note = 1, [forest]
    loaded = pickle.loads(pickle.dumps(forest, protocol))
    assert loaded.note[0] is loaded
    for twin in (loaded, forest.copy(), copy.copy(forest), copy.deepcopy(forest)):
        assert (type(twin), twin.slot, contents(twin)) == (Tagged, 1, contents(forest))
        twin.cut(0, 1)
    assert repr(forest) == "<Tagged: 3 vertices, 2 edges>"


def test_records_are_frozen_and_pickle():
    edge = Edge("a", "b", 1.0)
    change = Change(edge, None, edge)
    assert pickle.loads(pickle.dumps(change)) == change
    with pytest.raises(AttributeError):
        edge.weight = 2.0


def test_a_format_1_pickle_still_loads():
    assert contents(pickle.loads(FIXTURE.read_bytes())) == contents(sample())


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"format": 2}, "format 2"),
        ({"strategy": "fast"}, "inconsistent"),
        ({"vertices": [1, 2, 3, 4, 1.0]}, "repeated"),
        ({"vertices": 2}, "inconsistent"),
        ({"vertices": 10**18}, "inconsistent"),
        ({"ends": bytes(24)}, "itself"),
        ({"ends": b"\xff" * 24}, "inconsistent"),
        ({"ends": None}, "inconsistent"),
        ({"weights": b"\xff" * 24}, "NaN"),
        ({"weights": bytes(16)}, "length"),
        ({"attributes": {"_core": None, "colour": 1}}, "colour"),
    ],
)
def test_a_damaged_pickle_is_refused(damage, message):
    forest = sample()
    with pytest.raises(ValueError, match=message):
        forest.__setstate__({**forest.__reduce__()[2], **damage})
    assert contents(forest) == contents(sample())


def test_only_the_api_is_public():
    assert " ".join(name for name in dir(DynSLD()) if name[0] != "_") == (
        "add_vertex bottleneck children cluster cluster_size cluster_size_many clusters connected "
        "contract copy cut cut_many edges from_arrays from_distances from_linkage from_neighbors "
        "from_networkx from_sparse from_table has_edge height labels link link_many merge_height "
        "merge_height_many node offer offer_many parent plot record_changes remove_vertex root "
        "same_cluster set_weight spine split_vertex stable_labels to_arrays to_dot to_linkage "
        "to_newick track validate vertices weight"
    )


LAZY = """
import pickle, sys
import cartesian, cartesian.strings, dynsld
engines = ("dynsld._api", "dynsld._forest", "dynsld._graph")
assert not [name for name in sys.modules if name.startswith(engines)]
assert {*dynsld.__all__} <= {*dir(dynsld)} and not hasattr(dynsld, "Forest")
print(pickle.loads(%r))
from dynsld import *
"""


def test_the_engines_load_on_first_use():
    assert "<DynSLD: " in run_program(LAZY % FIXTURE.read_bytes())
