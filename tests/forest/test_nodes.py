"""Nodes against plain merging, on forests, graphs and points, while those are edited."""

import copy
import math
import pickle

import numpy as np
import pytest
from oracles import STRATEGIES, seeded

import cartesian
from dynsld import DataWarning, DynSLD, GraphSLD, Node, PointSLD, StaleNodeError

QUESTIONS = ("height", "size", "parent", "children", "edge")


def spanning(container):
    return getattr(container, "spanning_edges", container.edges)()


def merges(container):
    """Map the ends of each spanning edge to the two sets that it merges, by Kruskal's algorithm."""
    whole, found = {v: frozenset([v]) for v in container}, {}
    for u, v, _ in sorted(spanning(container), key=lambda edge: edge.weight):
        found[u, v] = whole[u], whole[v]
        whole.update(dict.fromkeys(whole[u] | whole[v], whole[u] | whole[v]))
    return found


def all_nodes(container):
    """Walk down from the roots. A merge is listed under its ends, and a leaf under its vertex."""
    found, unread = {}, container.clusters()
    while unread:
        node = unread.pop()
        found[(node.edge.u, node.edge.v) if node.children else (*node.members(),)] = node
        assert all(child.parent == node for child in node.children)
        unread += node.children
    return found


def check(container, rng):
    expected, nodes = merges(container), all_nodes(container)
    assert len(set(nodes.values())) == len(expected) + len(container)
    for ends, sides in expected.items():
        node = nodes[ends]
        assert tuple({*child.members()} for child in node.children) == sides
        assert node.members() == [v for child in node.children for v in child.members()]
        assert (node.size, node.height) == (len(sides[0] | sides[1]), container.weight(*ends))
    for v in container:
        assert [getattr(nodes[v,], name) for name in ("height", "size", "edge")] == [0, 1, None]
    assert all(root.parent is None for root in container.clusters())
    threshold, min_size = rng.choice([-1, 0, 1, 2, 3, math.inf]), rng.choice([1, 2, 3, 9])
    tops = {v: container.node(v, threshold) for v in container}
    assert all(node.members() == container.cluster(v, threshold) for v, node in tops.items())
    listed = container.clusters(threshold, min_size=min_size)
    assert set(listed) == {node for node in tops.values() if node.size >= min_size}
    assert [n.size for n in listed] == sorted((n.size for n in set(listed)), reverse=True)
    return nodes


def check_stale(node):
    for name in QUESTIONS:
        with pytest.raises(StaleNodeError):
            getattr(node, name)
    with pytest.raises(StaleNodeError):
        node.members()
    assert repr(node) == "Node(stale)"


def edit(container, rng, n):
    """Make one random update among the vertices ``0:n``."""
    u, v, weight = rng.randrange(n), rng.randrange(n), rng.randrange(5)
    edges, action = container.edges(), rng.randrange(10)
    if action == 0 and u in container:
        container.remove_vertex(u)
    elif action < 3 and edges:
        container.set_weight(*[*rng.choice(edges)][:2], weight)
    elif action == 3 and edges:
        some = rng.sample(edges, min(len(edges), rng.choice([1, 2, 12])))
        container.cut_many([e.u for e in some], [e.v for e in some])
    else:
        pairs = {frozenset(rng.sample(range(n), 2)) for _ in range(40 if action == 4 else 0)}
        pairs = [(*p,) for p in pairs | {frozenset([u, (v + (u == v)) % n])}]
        pairs = [pair for pair in pairs if not container.has_edge(*pair)]
        link = getattr(container, "offer_many", container.link_many)
        link([p[0] for p in pairs], [p[1] for p in pairs], [rng.randrange(5) for _ in pairs])


@pytest.mark.parametrize("kind", [DynSLD, GraphSLD])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_handle_lasts_exactly_as_long_as_its_edge_or_vertex(kind, strategy):
    rng, container, before, stale = seeded(kind.__name__, strategy), kind(strategy=strategy), {}, []
    for _ in range(120):
        edit(container, rng, 30)
        after = check(container, rng)
        for key, node in before.items():
            if key in after:
                assert (node, hash(node), node.size) == (
                    after[key],
                    hash(after[key]),
                    after[key].size,
                )
            else:
                stale.append(node)
        assert not set(stale) & set(after.values())
        for node in stale[-5:] + rng.sample(stale, min(len(stale), 5)):
            check_stale(node)
        before = after | {key: node for key, node in before.items() if key in after}
    assert len(stale) > 50


@pytest.mark.parametrize("min_samples", [1, 3])
@pytest.mark.parametrize("radius", [3, math.inf])
def test_nodes_of_points(radius, min_samples):
    rng, before = seeded(radius, min_samples), {}
    points = PointSLD(radius, metric="manhattan", min_samples=min_samples)
    for _ in range(80):
        name = rng.randrange(30)
        if name in points and rng.random() < 0.5:
            points.remove(name)
        else:
            points.add(name, [rng.randrange(9), rng.randrange(9)])
        after = check(points, rng)
        for key, node in before.items():
            if node in after.values():
                assert node.members() == after[key].members()
            else:
                assert len(key) == 2 or key[0] not in points
                check_stale(node)
        before = after


@pytest.mark.parametrize("kind", [DynSLD, GraphSLD])
def test_handles_outlast_growth_and_shrinking(kind):
    n = 3000
    container = kind([(-v, -v - 1, 0) for v in range(1, 50)] + [("a", "b", 1), ("b", "c", 2)])
    container.remove_vertex("c")
    container.link("b", "c", 2)
    if kind is GraphSLD:  # Let a-b leave and come back before its handle is made.
        container.link("a", "c", 0.5)
        container.set_weight("b", "c", 0.5)
        container.cut("a", "c")
        container.set_weight("b", "c", 2)
    pair, triple, leaf = (container.node(*at) for at in (("a", 1), ("a", 2), ("c", 0)))
    gone = list(all_nodes(container).values())
    if kind is DynSLD:
        container.split_vertex("b", "B", ["a"], -1)  # The edge of `pair` gets another end.
    for _ in range(2):
        engine = container._core.engine
        container.link_many(range(n), range(1, n + 1), 0)
        for v in [v for v in container if isinstance(v, int)]:
            container.remove_vertex(v)
        assert container._core.engine is not engine
    assert (pair.height, pair.parent, leaf.parent, leaf.members()) == (1, triple, triple, ["c"])
    assert pair == container.node("a", 1) and triple.size == len(container)
    for node in set(gone) - set(all_nodes(container).values()):
        check_stale(node)


def test_what_comes_back_is_another_node():
    graph = GraphSLD([("a", "b", 1), ("b", "c", 5)])
    merge, leaf = graph.node("c", 5), graph.node("a", 0)
    graph.link("a", "c", 2)
    graph.remove_vertex("a")
    graph.add_vertex("a")
    assert graph.node("c", 5).edge.weight == 5
    assert merge != graph.node("c", 5) and leaf != graph.node("a", 0)
    check_stale(merge)
    check_stale(leaf)


def test_a_merge_follows_its_edge_through_a_contraction():
    forest = DynSLD([("u", "v", 5), ("v", "a", 1)])
    top, low = forest.node("u", 5), forest.node("a", 1)
    forest.contract("u", "v")
    assert (low.members(), low.parent) == (["u", "a"], None)
    check_stale(top)


def test_nodes_belong_to_one_container():
    forest = DynSLD([(0, 1, 1)])
    (root,) = forest.clusters()
    assert root != forest.copy().clusters()[0] and root != root.edge
    assert StaleNodeError is cartesian.StaleNodeError
    for refused in (Node, lambda: pickle.dumps(root), lambda: copy.copy(root)):
        with pytest.raises(TypeError):
            refused()
    forest.__init__([(0, 1, 1)])
    check_stale(root)


def test_bad_questions():
    forest = DynSLD([(0, 1, 1)])
    assert DynSLD().clusters() == forest.clusters(min_size=10**30) == []
    with pytest.raises(KeyError):
        forest.node(2, 1)
    with pytest.raises(ValueError, match="threshold"):
        forest.clusters(math.nan)
    with pytest.raises(ValueError, match="min_size"):
        forest.clusters(min_size=0)


@pytest.mark.parametrize(
    "call",
    [
        lambda points, t: points.labels(t),
        lambda points, t: points.labels(t, max_size=2),
        lambda points, t: points.cluster(0, t),
        lambda points, t: points.cluster_size(0, t),
        lambda points, t: points.cluster_size_many([0, 1], [math.inf, t]),
        lambda points, t: points.same_cluster(0, 1, t),
        lambda points, t: points.track(t),
        lambda points, t: points.node(0, t),
        lambda points, t: points.clusters(t),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_finite_threshold_above_the_radius_is_warned_of(call):
    points = PointSLD.from_points([[0], [1], [4]], 1)
    call(points, 1)
    call(points, math.inf)
    with pytest.warns(DataWarning, match="radius"):
        call(points, 5)


@pytest.mark.parametrize("shape", ["random", "caterpillar", "star"])
def test_small_clusters_are_not_visited(shape):
    n, min_size, rng = 20_000, 1000, np.random.default_rng(0)
    v = np.arange(1, n)
    u = {"random": (rng.random(n - 1) * v).astype(np.int64), "caterpillar": v - 1, "star": 0 * v}
    weight = v / n if shape == "caterpillar" else rng.random(n - 1)
    forest = DynSLD.from_arrays(u[shape], v, weight)
    forest.clusters()
    index = forest._core.forest.store.spine_index
    index.metering = True
    for threshold in (0.01, 0.3, 0.7, 0.99):
        forest.cut(*[*forest.edges()[int(threshold * n) // 2]][:2])
        forest.cluster_size(0, 0)  # This lets the index catch up.
        steps = index.steps
        found = forest.clusters(threshold, min_size=min_size)
        assert 0 < index.steps - steps < n / min_size * math.log2(n)
        sizes = np.bincount(forest.labels(threshold))
        assert [node.size for node in found] == sorted(sizes[sizes >= min_size], reverse=True)
