"""The parallel algorithms: one result under any schedule, and their work and depth in steps."""

import itertools
import json
import random
import re

import freshness
import numpy as np
import pytest
from allocations import failing_allocation
from forest_model import build_engine, catch_up, columns, edge_id
from oracles import TREE_SHAPES, seeded, tree_edges
from programs import run_interpreted

from dynsld._base import parallel
from dynsld._base.constants import HEAVIEST, LIGHTEST, NONE
from dynsld._dendrogram.order import Sorter
from dynsld._forest import readout

N = 600
LANES = 16
COLUMNS = {
    "any": lambda rng, n: rng.integers(LIGHTEST, HEAVIEST, n, np.int64, True),
    "extremes": lambda rng, n: rng.choice(np.array([LIGHTEST, -1, 0, HEAVIEST], np.int64), n),
    "skewed": lambda rng, n: rng.integers(0, HEAVIEST, n, np.int64) >> rng.integers(0, 63, n),
    "falling": lambda _, n: -np.arange(n, dtype=np.int64),
    "equal": lambda _, n: np.zeros(n, np.int64),
}


@pytest.mark.parametrize("first", COLUMNS)
def test_the_sorter_agrees_with_numpy(first, workers):
    rng = np.random.default_rng(0)
    for n in (0, 1, 17, 300, 2000):
        for later in ([], ["any"], ["extremes", "skewed"], ["equal", "equal"]):
            table = [COLUMNS[kind](rng, n) for kind in (first, *later)]
            order = Sorter([column.data for column in table], workers).sort()
            assert order.tolist() == np.lexsort(table[::-1]).tolist()


@pytest.fixture(params=["threads", "shuffled"])
def schedule(request):
    """Small inputs split into lanes, which run on threads or in a random order."""
    rng = random.Random(0)

    def shuffled(run, lanes, _):
        for lane in rng.sample(range(lanes), lanes):
            run(lane)

    previous = parallel.set_grain(4)
    parallel.set_scheduler(shuffled if request.param == "shuffled" else None)
    yield
    parallel.set_scheduler(None)
    parallel.set_grain(previous)


def built(shape, strategy, workers):
    edges = tree_edges(shape, N, seeded(shape))
    return build_engine(edges, N, strategy, workers), *columns(edges)[:3]


def history(shape, strategy, workers):
    """The vertices' lists after each of some batches. The audit replays Kruskal's algorithm."""
    (forest, u, v, keys), rng, seen = built(shape, strategy, workers), np.random.default_rng(0), []
    for turn, count in enumerate((35, 200, N - 1), 1):
        chosen = rng.permutation(N - 1)[:count]
        ages = np.arange(count, dtype=np.int64) + turn * N
        forest.cut_many(forest.edges.find_many(u[chosen], v[chosen]) >> 1)
        forest.audit()
        twice = np.insert(chosen, count - 9, chosen[3])
        assert (
            forest.link_many(u[twice], v[twice], keys[twice], np.append(ages, 9 * N)) == count - 9
        )
        assert forest.link_many(u[chosen], v[chosen], keys[chosen[::-1]], ages) == NONE
        forest.audit()
        seen.append([forest.edges.ports(vertex) for vertex in range(N)])
    return seen


@pytest.mark.parametrize("shape", TREE_SHAPES)
@pytest.mark.parametrize("strategy", ["walk", "auto"])
def test_no_result_depends_on_the_lanes(shape, strategy, schedule):
    """Two lanes build in a pipeline, and seven share each step."""
    assert history(shape, strategy, 1) == history(shape, strategy, 2) == history(shape, strategy, 7)


@pytest.mark.parametrize("shape", TREE_SHAPES)
def test_a_few_long_spines_are_shared_out_through_the_index(shape, schedule):
    (forest, u, v, keys), rng = built(shape, "walk", 7), np.random.default_rng(0)
    for turn, count in enumerate((2, 2, 3, 5, 9, 20), 1):
        chosen = rng.permutation(N - 1)[:count]
        forest.store.policy.require_exact()
        forest.cut_many(forest.edges.find_many(u[chosen], v[chosen]) >> 1)
        forest.audit()
        forest.store.policy.require_exact()
        ages = np.arange(count, dtype=np.int64) + turn * N
        assert forest.link_many(u[chosen], v[chosen], rng.choice(keys, count), ages) == NONE
        forest.audit()


@pytest.mark.parametrize(("strategy", "count"), [("walk", 3), ("auto", 200)])
@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_a_batch_on_lanes_is_whole_or_absent_at_each_allocation(strategy, count, error, schedule):
    forest, u, v, keys = built("rising", strategy, 7)
    chosen = np.random.default_rng(0).permutation(N - 1)[:count]
    batch = u[chosen], v[chosen], keys[chosen], chosen.astype(np.int64)

    def cut():
        forest.cut_many(forest.find_distinct(*batch[:2]))

    def link():
        forest.link_many(*batch)

    for update, undo, left in [(cut, link, N - 1 - count), (link, cut, N - 1)]:
        for number in itertools.count(1):
            forest.store.policy.require_exact()
            before, raised = len(forest.edges.live_edges()), False
            with failing_allocation(number, error, ("zeros", "empty")) as countdown:
                try:
                    update()
                    forest.resume()
                except error:
                    raised = True
            forest.audit()
            after = len(forest.edges.live_edges())
            if error is KeyboardInterrupt:  # One that comes too late is raised after the batch.
                assert raised == (countdown.left <= 0)
                assert after in (before, left)
            else:
                assert after == (before if raised else left)
            if countdown.left > 0:
                break
            if after == left:
                undo()
        assert number > 20


@pytest.mark.parametrize("fault", [0, 1, 150, 299])
def test_a_search_for_many_edges_stops_at_the_first_fault(fault, schedule):
    forest, u, v, _ = built(TREE_SHAPES[0], "auto", 7)
    edges = (forest.edges.find_many(u, v) >> 1).tolist()
    assert forest.find_distinct(u, v).tolist() == edges
    u[400] = NONE
    for a, b in [(NONE, v[fault]), (NONE, NONE), (v[fault], v[fault]), (v[0], u[0])][: 3 + fault]:
        us, vs = u.copy(), v.copy()
        us[fault], vs[fault] = a, b
        assert forest.find_distinct(us, vs).tolist() == edges[:fault]


@pytest.mark.parametrize("shape", TREE_SHAPES)
def test_labels_on_lanes_are_the_components_of_the_light_edges(shape, schedule):
    engine, u, v, keys = built(shape, "auto", 7)
    gone = np.array([5, 300])
    engine.cut_many(engine.find_distinct(u[gone], v[gone]))
    u, v, keys = (np.delete(column, gone) for column in (u, v, keys))
    order = np.random.default_rng(0).permutation(N).astype(np.int32)
    for key in np.sort(keys)[[0, N // 2, -30, -1]].tolist():
        least = list(range(N))  # Each edge leads from a vertex that is settled to a new one.
        for a, b in zip(u[keys <= key].tolist(), v[keys <= key].tolist(), strict=True):
            least[b] = least[a]
        numbers = {}
        expected = [numbers.setdefault(least[vertex], len(numbers)) for vertex in order]
        labels = readout.flat_labels(engine, readout.edges_up_to(engine, key), order)
        assert labels.tolist() == expected


RANGE = "int64_t \\w+, int64_t \\w+, int lane"
BODIES = {
    "for_each": ("void", "int64_t \\w+"),
    "pack": ("int", "int64_t \\w+"),
    "for_ranges": ("void", RANGE),
    "sum_ranges": ("int", RANGE),
    "pack_ranges": ("int", RANGE),
}


def test_the_body_of_each_loop_has_the_signature_by_which_it_is_called():
    """The compiler cannot check this, since `body` makes an untyped pointer."""
    checked = 0
    for header in freshness.headers():
        path = freshness.ROOT / header
        declared = " ".join(path.read_text(encoding="utf-8").split()).replace("( ", "(")
        source = path.with_suffix(".py").read_text(encoding="utf-8")
        for name, code in re.findall(r"^class (\w+)(.*?)(?=^class |\Z)", source, re.M | re.S):
            loops = re.findall(r"self\.(\w+)\(\s*body\(self\.(\w+)\)", code)
            assert len(loops) == len(re.findall(r"\bbody\(", code)), name
            members = re.split(rf"cdef class {name}\b", declared)[-1].split("cdef class")[0]
            for loop, method in loops:
                result, arguments = BODIES[loop]
                signature = rf"cdef (inline )?{result} {method}\(self, {arguments}\) noexcept nogil"
                assert re.search(signature, members), f"{name}.{method}"
                checked += 1
    assert checked > 50


COUNT_LINES = """
import json
import numpy as np
from simulation import counted_work_and_depth as counted
from dynsld._base import parallel
from dynsld._base.constants import WALK
from dynsld._forest.forest import Forest

SHAPES = {{
    # Each gives the older end and the key of the edge that joins vertex v.
    "hubs": lambda v, rng: (v * rng.random(len(v)) ** 3, rng.permutation(len(v))),
    "star": lambda v, rng: (0 * v, rng.permutation(len(v))),
    "rising path": lambda v, rng: (v - 1, v),
}}

def costs(shape, n, k):
    rng, v = np.random.default_rng(0), np.arange(1, n, dtype=np.int32)
    u, keys = SHAPES[shape](v, rng)
    edges = u.astype(np.int32), v, keys.astype(np.int64), v.astype(np.int64)
    forest = Forest(WALK)
    forest.use_workers({lanes})
    forest.reserve_vertices(n)
    build = counted(lambda: forest.link_many(*edges))
    forest.store.refresh_index()
    forest.store.policy.require_exact()
    batch = [column[: n - 2 : n // k].copy() for column in edges]
    steps = forest.store.tree.steps
    cut = counted(lambda: forest.cut_many(forest.find_distinct(*batch[:2])))
    union = forest.store.tree.steps - steps
    forest.store.policy.require_exact()
    link = counted(lambda: forest.link_many(*batch))
    ids, batch = forest.find_distinct(*batch[:2]), tuple(batch)
    rebuild = counted(lambda: forest.exchange(ids, batch))
    forest.audit()
    return dict(build=(n, *build), cut=(union, *cut), link=(union, *link), rebuild=(n, *rebuild))

parallel.set_grain(4)
print(json.dumps([costs(*case) for case in {cases!r}]))
"""


@pytest.mark.no_sanitize
@pytest.mark.parametrize(
    ("shape", "few", "many"),
    [("hubs", 30, 120), ("star", 30, 120), ("rising path", 2, 2), ("rising path", 30, 120)],
)
def test_work_follows_the_size_and_all_lanes_share_it(shape, few, many):
    """Steps are lines of Python. The size of a batch is that of the union of its spines.

    What a larger case adds to the depth must be under a quarter of what it adds to the work. That
    fails if one lane walks a spine from end to end, as it would without extra walkers.
    """
    cases = [(shape, 600, few), (shape, 2400, many)]
    program = COUNT_LINES.format(cases=cases, lanes=LANES)
    small, large = json.loads(run_interpreted(program, timeout=300))
    for name in small:
        size, work, _ = np.divide(large[name], small[name])
        _, more_work, more_depth = np.subtract(large[name], small[name])
        assert size > 3, name
        assert work < 1.25 * size, name
        assert more_depth < 4 * more_work / LANES, name


COUNT_SINGLE_UPDATES = """
import json
from forest_model import build_engine, edge_id
from simulation import counted_work_and_depth as counted
from dynsld._base import parallel

def costs(n, verb):
    edges = {{(v // {run} % 2, v): v for v in range(2, n)}}
    if verb == "cut":
        edges[0, 1] = 0
    forest = build_engine(edges, n + 2, "auto", {lanes}, indexed={history!r} != "no index")
    if {history!r} != "no index":
        forest.link(n, n + 1, 5, n)
    if {history!r} == "a stale index":
        forest.set_key(edge_id(forest, n, n + 1), 9)
    if verb == "link":
        return counted(lambda: forest.link(0, 1, 0, n + 1))
    return counted(lambda: forest.cut(edge_id(forest, 0, 1)))

parallel.set_grain(4)
print(json.dumps([[costs(n, verb) for n in (400, 900)] for verb in ("link", "cut")]))
"""


@pytest.mark.no_sanitize
@pytest.mark.parametrize(
    ("history", "run"), [("a lagging index", 1), ("a stale index", 3), ("no index", 1)]
)
def test_all_lanes_share_a_large_single_update_whatever_came_before(history, run):
    """The edge joins two stars whose weights alternate in runs. Steps are lines of Python."""
    program = COUNT_SINGLE_UPDATES.format(history=history, run=run, lanes=LANES)
    for small, large in json.loads(run_interpreted(program, timeout=300)):
        more_work, more_depth = np.subtract(large, small)
        assert 0 < more_depth < 3 * more_work / LANES


COUNT_LONG_CLIMBS = """
import json
from forest_model import build_engine, columns
from simulation import counted_work_and_depth as counted
from dynsld._base import parallel

def costs(n):
    edges = {{(v % 2, v): v for v in range(2, n)}}
    lone, batch = (build_engine(edges, n + 2, "auto", {lanes}) for _ in range(2))
    apart = columns({{(0, 1): 0, (n, n + 1): 0}}, n)
    return counted(lambda: lone.link(0, n, n, n)), counted(lambda: batch.link_many(*apart))

parallel.set_grain(4)
print(json.dumps([costs(n) for n in (400, 900)]))
"""


@pytest.mark.no_sanitize
def test_all_lanes_share_the_long_climb_of_a_lone_vertex_or_of_a_small_batch():
    """Neither link tests for a cycle by itself, and neither forest has an index yet."""
    small, large = json.loads(run_interpreted(COUNT_LONG_CLIMBS.format(lanes=LANES), timeout=300))
    for more_work, more_depth in np.subtract(large, small):
        assert 0 < more_depth < 3 * more_work / LANES


@pytest.mark.parametrize("verb", ["link", "link_many"])
def test_one_lane_walks_few_of_the_nodes_that_came_while_the_index_lagged(verb, schedule):
    """The index knows the two ends of a spine, and none of the n nodes between them."""
    n = 4000
    forest = build_engine({(0, 1): 0, (0, 2): n, (0, 3): n + 1}, n + 9, "auto", LANES)
    forest.link_many(*columns({(0, v): n for v in range(4, n + 4)}, 3))  # This makes room.
    forest.cut_many(np.array([edge_id(forest, 0, v) for v in range(4, n + 4)], np.int32))
    store, ages = forest.store, itertools.count(2 * n)
    catch_up(forest)
    for v in range(n - 1, 3, -1):  # Each is lighter than the one before, so no link climbs.
        forest.link(0, v, v, next(ages))
    walked = store.tree.steps + store.policy.wasted
    if verb == "link":
        forest.link(0, n, n - 1, next(ages))
    else:
        forest.link_many(*columns({(0, n): n - 1, (n + 1, n + 2): 0}, next(ages)))
    assert store.tree.steps + store.policy.wasted - walked <= 5 * n / LANES
    forest.audit()
