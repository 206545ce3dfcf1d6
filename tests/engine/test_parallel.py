"""The parallel algorithms: one result under any schedule, and their work and depth in steps."""

import json
import random

import numpy as np
import pytest
from freshness import ROOT
from oracles import TREE_SHAPES, seeded, tree_edges
from programs import run_program

from dynsld._base import parallel
from dynsld._base.constants import AUTO, HEAVIEST, LIGHTEST, NONE, WALK
from dynsld._dendrogram.order import Sorter
from dynsld._forest import readout
from dynsld._forest.clusters import Leaves
from dynsld._forest.forest import Forest

N = 600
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
            columns = [COLUMNS[kind](rng, n) for kind in (first, *later)]
            order = Sorter([column.data for column in columns], workers).sort()
            assert order.tolist() == np.lexsort(columns[::-1]).tolist()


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
    u, v = (np.array(ends, np.int32) for ends in zip(*edges, strict=True))
    keys, forest = np.array([*edges.values()], np.int64), Forest(strategy)
    forest.use_workers(workers)
    forest.reserve_vertices(N)
    assert forest.link_many(u, v, keys, np.arange(N - 1, dtype=np.int64)) == NONE
    return forest, u, v, keys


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
@pytest.mark.parametrize("strategy", [WALK, AUTO], ids=["walk", "auto"])
def test_no_result_depends_on_the_lanes(shape, strategy, schedule):
    assert history(shape, strategy, 1) == history(shape, strategy, 7)


@pytest.mark.parametrize("shape", TREE_SHAPES)
def test_labels_and_large_clusters_are_those_of_a_walk(shape, schedule):
    engine = built(shape, AUTO, 1)[0]
    engine.cut_many(np.array([5, 300], np.int32))
    order = np.random.default_rng(0).permutation(N).astype(np.int32)
    keys = np.sort(engine.nodes.keys(engine.edges.live_edges()))
    for key in keys[[0, N // 2, -30, -1]].tolist():
        engine.use_workers(1)
        walked = [Leaves(engine.store).find(v, key, N) for v in order.tolist()]
        numbers = {}
        expected = [numbers.setdefault(min(cluster), len(numbers)) for cluster in walked]
        engine.use_workers(7)
        labels = readout.flat_labels(engine, readout.edges_up_to(engine, key), order)
        assert labels.tolist() == expected
        for v, cluster in zip(order[:9].tolist(), walked, strict=False):
            assert Leaves(engine.store).find(v, key, len(cluster)) == cluster
            assert Leaves(engine.store).find(v, key, len(cluster) - 1) == [] or len(cluster) == 1


COUNT_LINES = """
import json, sys
sys.path[:0] = {paths!r}
from conftest import SourceFinder
sys.meta_path.insert(0, SourceFinder)
import numpy as np
from simulation import counted_work_and_depth as counted
from dynsld._base import parallel
from dynsld._base.constants import WALK
from dynsld._forest.forest import Forest

def costs(n, k):
    rng, v = np.random.default_rng(0), np.arange(1, n, dtype=np.int32)
    u = (v * rng.random(n - 1) ** 3).astype(np.int32)  # Hubs make the spines long.
    edges = u, v, rng.permutation(n - 1).astype(np.int64), v.astype(np.int64)
    forest = Forest(WALK)
    forest.use_workers(32)
    forest.reserve_vertices(n)
    build = counted(lambda: forest.link_many(*edges))
    forest.store.refresh_index()
    batch = [column[:: n // k].copy() for column in edges]
    ids, steps = forest.edges.find_many(*batch[:2]) >> 1, forest.store.tree.steps
    cut = counted(lambda: forest.cut_many(ids))
    union = forest.store.tree.steps - steps
    link = counted(lambda: forest.link_many(*batch))
    return dict(build=(n, *build), cut=(union, *cut), link=(union, *link))

parallel.set_grain(8)
print(json.dumps([costs(300, 15), costs(2400, 120)]))
"""


@pytest.mark.no_sanitize
def test_work_follows_the_size_and_the_longest_lanes_do_not():
    """Steps are lines of Python. The size of a batch is that of the union of its spines.

    The depth still grows, with the steps that one thread takes for each edge of a batch.
    """
    paths = [str(ROOT / folder) for folder in ("scripts", "tests", "benchmarks")]
    small, large = json.loads(run_program(COUNT_LINES.format(paths=paths), timeout=300))
    for name in small:
        size, work, depth = np.divide(large[name], small[name])
        assert size > 6, name
        assert work < 1.25 * size, name
        assert depth < 0.7 * size, name
        assert large[name][1] > 4 * large[name][2], name
