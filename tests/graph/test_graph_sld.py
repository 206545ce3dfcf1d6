"""`GraphSLD` against Kruskal's algorithm and SciPy, and on bad input."""

import copy
import itertools
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from oracles import STRATEGIES, kruskal_parents, seeded

from dynsld import DynSLD, Edge, GraphSLD
from dynsld._base.memory import column
from dynsld._dendrogram.tree import NodeRow

FIXTURE = Path(__file__).parents[1] / "fixtures" / "graph_sld_format_1.pickle"
SQUARE = [("a", "b", 1.0), ("b", "c", 2.0), ("c", "d", 2.0), ("d", "a", 2.0), ("a", "c", 0.5)]

VERTICES = st.sampled_from([*range(6), "x", (1, 2)])
WEIGHTS = st.sampled_from([-math.inf, -1.0, 0.0, 1.0, 1.0, 2.0, 2.5, math.inf])


def parent_records(edges):
    """Each spanning edge of ``{(u, v): weight}`` with the record of its parent."""
    return {
        edge: parent and Edge(*parent, edges[parent])
        for edge, parent in kruskal_parents(edges).items()
    }


def ends(record):
    return record and (record.u, record.v)


class Machine(RuleBasedStateMachine):
    @initialize(strategy=st.sampled_from(STRATEGIES), weights=st.lists(WEIGHTS, max_size=15))
    def start(self, strategy, weights):
        self.edges = dict(zip(itertools.combinations(range(6), 2), weights, strict=False))
        self.graph = GraphSLD([(*e, w) for e, w in self.edges.items()], strategy=strategy)

    def some_edges(self, data, most):
        pairs = st.sampled_from([*self.edges])
        return data.draw(st.lists(pairs, min_size=1, max_size=most, unique=True))

    @rule(batch=st.lists(st.tuples(VERTICES, VERTICES, WEIGHTS), min_size=1, max_size=4))
    def link(self, batch):
        def update():
            if len(batch) == 1:
                self.graph.link(*batch[0])
            else:
                self.graph.link_many(*map(list, zip(*batch, strict=True)))

        pairs = [frozenset(edge[:2]) for edge in (*self.edges, *batch)]
        if len({pair for pair in pairs if len(pair) == 2}) < len(pairs):
            vertices = self.graph.vertices
            with pytest.raises(ValueError, match="cannot link"):
                update()
            assert self.graph.vertices == vertices
        else:
            update()
            self.edges.update({(u, v): weight for u, v, weight in batch})

    @precondition(lambda self: self.edges)
    @rule(data=st.data())
    def cut(self, data):
        pairs = self.some_edges(data, 3)
        if len(pairs) == 1:
            self.graph.cut(*reversed(pairs[0]))
        else:
            self.graph.cut_many([u for u, _ in pairs], [v for _, v in pairs])
        for pair in pairs:
            del self.edges[pair]

    @precondition(lambda self: self.edges)
    @rule(data=st.data(), weight=WEIGHTS)
    def set_weight(self, data, weight):
        (pair,) = self.some_edges(data, 1)
        self.graph.set_weight(*pair, weight)
        self.edges[pair] = weight

    @rule(v=VERTICES)
    def toggle_vertex(self, v):
        if v in self.graph:
            self.graph.remove_vertex(v)
            self.edges = {pair: weight for pair, weight in self.edges.items() if v not in pair}
        else:
            self.graph.add_vertex(v)

    @rule(clone=st.sampled_from([GraphSLD.copy, lambda graph: pickle.loads(pickle.dumps(graph))]))
    def go_on_with_a_clone(self, clone):
        self.graph = clone(self.graph)

    @invariant()
    def agrees(self):
        self.graph.validate()
        records = [Edge(u, v, weight) for (u, v), weight in self.edges.items()]
        parents = parent_records(self.edges)
        assert self.graph.edges() == records
        assert self.graph.spanning_edges() == [e for e in records if (e.u, e.v) in parents]
        assert {edge: self.graph.parent(*edge) for edge in parents} == parents


TestMachine = Machine.TestCase


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_sliding_window_agrees_with_scipy(strategy):
    hierarchy = pytest.importorskip("scipy.cluster.hierarchy")
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial.distance import pdist, squareform

    # Points on a small lattice: many distances tie, and duplicates are at distance zero.
    points = np.random.default_rng(0).integers(0, 14, (260, 2))
    distance, cut_off, rng = squareform(pdist(points)), 3.0, seeded(strategy)
    graph = GraphSLD(strategy=strategy)
    for new in range(len(points)):
        if len(graph) == 70:
            graph.remove_vertex(rng.choice(graph.vertices))
        near = [v for v in graph.vertices if distance[new, v] <= cut_off]
        graph.add_vertex(new)
        graph.link_many([new] * len(near), near, distance[new, near])
        if new % 10 != 9:
            continue
        block = distance[np.ix_(graph.vertices, graph.vertices)]
        for threshold in (0, 1, 2, cut_off):
            expected = connected_components(block <= threshold)[1]
            assert graph.labels(threshold).tolist() == expected.tolist()
        expected = hierarchy.linkage(squareform(block), method="single")
        expected[expected[:, 2] > cut_off, 2] = 4
        found = graph.to_linkage(join_at=4)
        assert np.array_equal(found[:, 2], expected[:, 2])
        assert np.array_equal(hierarchy.cophenet(found), hierarchy.cophenet(expected))


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_recorded_changes_are_the_difference_of_two_dendrograms(strategy):
    rng, n = seeded(strategy), 60
    pairs = rng.sample([*itertools.combinations(range(n), 2)], 900)
    edges = {pair: float(rng.randrange(30)) for pair in pairs[:200]}
    graph, unused = GraphSLD([(*e, w) for e, w in edges.items()], strategy=strategy), pairs[200:]
    for size in [1, 1, 3, 8, 1, 100] * 4:
        before = parent_records(edges)
        with graph.record_changes() as changes:
            for pair in rng.sample([*before], 2):
                edges[pair] += rng.randrange(-5, 15)
                graph.set_weight(*pair, edges[pair])
            gone = rng.sample([*before], min(size, 45))
            graph.cut_many(*zip(*gone, strict=True))
            fresh = {unused.pop(): float(rng.randrange(30)) for _ in range(size)}
            graph.link_many(*zip(*fresh, strict=True), [*fresh.values()])
        edges = {pair: weight for pair, weight in edges.items() if pair not in gone} | fresh
        after = parent_records(edges)
        assert {ends(c.edge): (c.old_parent, c.new_parent) for c in changes} == {
            edge: (before.get(edge), after.get(edge))
            for edge in before.keys() | after.keys()
            if ends(before.get(edge)) != ends(after.get(edge))
        }
        graph.validate()


def test_a_large_batch_equals_the_single_calls(workers):
    rng = seeded()
    u, v = np.array(rng.sample([*itertools.combinations(range(150), 2)], 1500)).T
    weight = np.array([rng.randrange(20) for _ in u])
    single, batched = GraphSLD(vertices=range(150)), GraphSLD(vertices=range(150))
    for part in np.split(np.arange(1500), [700, 1400]):
        batched.link_many(u[part], v[part], weight[part], workers=workers)
        for i in part:
            single.link(u[i], v[i], weight[i])
        assert batched.spanning_edges() == single.spanning_edges()
    batched.cut_many(u[::2], v[::2], workers=workers)
    for pair in zip(u[::2], v[::2], strict=True):
        single.cut(*pair)
    assert batched.spanning_edges() == single.spanning_edges()
    assert np.array_equal(batched.to_linkage(), single.to_linkage())


def test_converters_accept_cycles():
    networkx, sparse = pytest.importorskip("networkx"), pytest.importorskip("scipy.sparse")
    matrix = sparse.coo_array(([0.0, 2, 3, 1], ([0, 1, 0, 2], [1, 2, 2, 0])), shape=(4, 4))
    graph = GraphSLD.from_sparse(matrix)
    assert (len(graph), len(graph.edges())) == (4, 3)
    assert [edge.weight for edge in graph.spanning_edges()] == [0, 1]
    source = networkx.Graph()
    source.add_weighted_edges_from(SQUARE)
    assert sorted(e.weight for e in GraphSLD.from_networkx(source).spanning_edges()) == [0.5, 1, 2]


@pytest.mark.parametrize("n", [0, 1, 2])
def test_graphs_without_edges(n):
    graph = GraphSLD.from_arrays([], [], [], n=n)
    graph.link_many([], [], [])
    graph.cut_many([], [])
    graph.validate()
    assert graph.spanning_edges() == []
    assert graph.labels(math.inf).tolist() == [*range(n)]


@pytest.mark.parametrize(
    ("method", "arguments", "error", "message"),
    [
        ("link", ("z", "z", 1), ValueError, "'z' to itself"),
        ("link", ("b", "a", 0), ValueError, "'b' and 'a': they have an edge"),
        ("link", ("a", "d", 0), ValueError, "'a' and 'd': they have an edge"),
        ("link", ("a", "z", math.nan), ValueError, "(?i)nan"),
        ("link_many", (["z", "a"], ["a", "z"], 1), ValueError, "'a' and 'z' at position 1"),
        ("link_many", (["z", "y"], ["a", "y"], 1), ValueError, "itself at position 1"),
        ("link_many", ([*range(99), "a"], [*range(1, 100), "b"], 0), ValueError, "position 99"),
        ("link_many", ([0] * 50_000, [1] * 50_000, 0), ValueError, "position 1:"),
        ("cut", ("b", "d"), KeyError, "no edge"),
        ("cut_many", (["a", "b"], ["b", "a"]), KeyError, "position 1"),
        ("set_weight", ("b", "d", 1), KeyError, "no edge"),
        ("remove_vertex", ("z",), KeyError, "no vertex"),
        ("parent", ("d", "a"), KeyError, "not a spanning edge"),
    ],
)
def test_bad_input_changes_nothing(method, arguments, error, message):
    graph = GraphSLD(SQUARE)
    with pytest.raises(error, match=message):
        getattr(graph, method)(*arguments)
    graph.validate()
    assert graph.vertices == [*"abcd"]
    assert [tuple(edge) for edge in graph.edges()] == SQUARE


def test_an_instance_that_was_never_initialised_is_refused():
    with pytest.raises(ValueError, match="__init__"):
        GraphSLD.__new__(GraphSLD).spanning_edges()


def test_the_public_names_are_those_of_a_forest_but_for_four():
    ours, theirs = ({name for name in dir(kind) if name[0] != "_"} for kind in (GraphSLD, DynSLD))
    assert ours - theirs == {"spanning_edges"}
    assert theirs - ours == {"split_vertex", "contract", "from_linkage", "offer", "offer_many"}


@pytest.mark.parametrize(
    "load", [lambda: pickle.loads(FIXTURE.read_bytes()), lambda: copy.deepcopy(GraphSLD(SQUARE))]
)
def test_a_stored_graph_keeps_its_non_tree_edges_and_their_ages(load):
    graph = load()
    assert type(graph) is GraphSLD
    assert [tuple(edge) for edge in graph.edges()] == SQUARE
    assert graph.root("d") == Edge("c", "d", 2.0)
    graph.cut("c", "d")
    assert graph.root("d") == Edge("d", "a", 2.0)


def test_validate_notices_a_forest_that_is_not_the_lightest():
    graph = GraphSLD([(0, 1, 1), (1, 2, 2), (0, 2, 3)])
    column(NodeRow, graph._core.engine.nodes.node, "key")[2] = 0
    with pytest.raises(AssertionError, match="not the lightest"):
        graph.validate()
