"""Every update and query of `DynSLD`, in any order, against a model."""

import math
import pickle

import pytest
from forest_model import Model
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from oracles import STRATEGIES

from dynsld import CycleError, DynSLD

# -1 and -2 share a hash, and so do 1 and 2**61.
names = st.sampled_from([*range(12), -1, -2, 2**61, "a", "b", (0, 1), None, 2.5])
weights = st.sampled_from([-math.inf, -1.5, 0.0, 1, 1, 2, 3, math.inf])
triples = st.tuples(names, names, weights)
picks = st.runner().flatmap(lambda machine: st.sampled_from(machine.model.vertices))
pairs = st.runner().flatmap(lambda machine: st.sampled_from([*machine.model.edges]))
with_edges = precondition(lambda machine: machine.model.edges)
with_vertices = precondition(lambda machine: machine.model.created)


class ForestMachine(RuleBasedStateMachine):
    @initialize(strategy=st.sampled_from(STRATEGIES), path=st.lists(weights, max_size=9))
    def start(self, strategy, path):
        n = len(path) + 1
        self.forest = DynSLD.from_arrays(range(n - 1), range(1, n), path, n=n, strategy=strategy)
        self.model = Model({(v, v + 1): weight for v, weight in enumerate(path)})
        self.model.created[0] = None
        self.blocks = []

    @invariant()
    def agrees(self):
        self.model.check(self.forest)

    @rule(edge=triples)
    def link(self, edge):
        if edge[1] in self.model.cluster(edge[0]):
            with pytest.raises(CycleError):
                self.forest.link(*edge)
        else:
            self.forest.link(*edge)
            self.model.link(*edge)

    @rule(edges=st.lists(triples, min_size=1, max_size=4))
    def link_many(self, edges):
        trial = Model(self.model.edges)
        for position, edge in enumerate(edges):
            if edge[1] in trial.cluster(edge[0]):
                with pytest.raises(CycleError, match=f"position {position}"):
                    self.forest.link_many(*zip(*edges, strict=True))
                return
            trial.link(*edge)
        self.forest.link_many(*zip(*edges, strict=True))
        for edge in edges:
            self.model.link(*edge)

    @with_edges
    @rule(pair=pairs, again=st.none() | weights)
    def cut(self, pair, again):
        self.forest.cut(*pair[::-1])
        del self.model.edges[pair]
        if again is not None:
            self.link((*pair[::-1], again))

    @with_edges
    @rule(chosen=st.lists(pairs, max_size=3, unique=True))
    def cut_many(self, chosen):
        self.forest.cut_many([u for u, _ in chosen], [v for _, v in chosen])
        for pair in chosen:
            del self.model.edges[pair]

    @with_edges
    @rule(pair=pairs, weight=weights)
    def set_weight(self, pair, weight):
        self.forest.set_weight(*pair, weight)
        self.model.edges[pair] = weight

    @rule(v=names)
    def add_or_remove_vertex(self, v):
        assert (v in self.forest) == (v in self.model.created)
        if v in self.model.created:
            self.forest.remove_vertex(v)
            self.model.remove_vertex(v)
        else:
            self.forest.add_vertex(v)
            self.model.created[v] = None

    @precondition(lambda machine: machine.model.created and not machine.blocks)
    @rule(v=picks, new=names, mask=st.integers(0, 255), weight=weights)
    def split_vertex(self, v, new, mask, weight):
        moved = [other for i, other in enumerate(self.model.neighbors(v)) if mask >> i & 1]
        if new in self.model.created:
            with pytest.raises(ValueError, match="exists"):
                self.forest.split_vertex(v, new, moved, weight)
        else:
            self.forest.split_vertex(v, new, moved, weight)
            self.model.move(v, new, moved)
            self.model.link(v, new, weight)

    @precondition(lambda machine: machine.model.edges and not machine.blocks)
    @rule(pair=pairs, step=st.sampled_from([1, -1]))
    def contract(self, pair, step):
        u, v = pair[::step]
        self.forest.contract(u, v)
        del self.model.edges[pair]
        self.model.move(v, u, self.model.neighbors(v))
        self.model.remove_vertex(v)

    @with_vertices
    @rule(u=picks, v=picks, threshold=weights)
    def query(self, u, v, threshold):
        forest, model = self.forest, self.model
        cluster, edge, spine = model.cluster(v, threshold), model.bottleneck(u, v), model.spine(v)
        height = 0.0 if u == v else edge.weight if edge else math.inf
        assert forest.connected(u, v) is (u in model.cluster(v))
        assert forest.same_cluster(u, v, threshold) is (u in cluster)
        assert forest.bottleneck(u, v) == edge
        assert forest.merge_height(u, v) == forest.merge_height_many([u], [v])[0] == height
        assert forest.cluster_size(v, threshold) == len(cluster)
        assert forest.cluster_size_many([v], threshold).tolist() == [len(cluster)]
        report = forest.cluster(v, threshold)
        assert set(report) == cluster and len(report) == len(cluster)
        assert forest.labels(threshold).tolist() == model.labels(threshold)
        assert forest.spine(v) == spine
        assert forest.root(v) == (spine[-1] if spine else None)
        assert forest.height == max(len(model.spine(x)) for x in model.created)
        assert forest.has_edge(u, v) is (model.pair(u, v) in model.edges)

    @with_edges
    @rule(pair=pairs)
    def children(self, pair):
        edge = self.model.record(pair)
        spines = [[None, *self.model.spine(end)] for end in pair]
        below = tuple(spine[spine.index(edge) - 1] for spine in spines)
        assert self.forest.children(*pair) == below == self.forest.children(*pair[::-1])[::-1]
        assert self.forest.weight(*pair) == edge.weight

    @precondition(lambda machine: not machine.blocks)
    @rule()
    def go_on_with_a_pickle(self):
        self.forest = pickle.loads(pickle.dumps(self.forest))

    @rule(close=st.integers(0, 2))
    def record(self, close):
        if close < len(self.blocks):
            self.close_block(close)
        else:
            block = self.forest.record_changes()
            self.blocks.append((block, block.__enter__(), self.model.parents()))

    def close_block(self, i):
        block, changes, before = self.blocks.pop(i)
        block.__exit__(None, None, None)
        expected = self.model.changes_since(before)
        assert set(changes) == expected and len(changes) == len(expected)

    def teardown(self):
        while getattr(self, "blocks", None):
            self.close_block(0)


TestForestMachine = ForestMachine.TestCase
