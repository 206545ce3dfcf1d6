"""Threads, forks, signals, lack of memory and long use."""

import os
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from forest_model import Model, build
from oracles import STRATEGIES, seeded, tree_edges

from dynsld import DynSLD, compiled

pytestmark = pytest.mark.skipif(not compiled, reason="only compiled calls are atomic")


def random_arrays(n):
    rng, v = np.random.default_rng(0), np.arange(1, n)
    return rng.integers(v), v, rng.random(n - 1)


def test_threads_that_share_a_forest(workers):
    edges = {pair: i for i, pair in enumerate(tree_edges("random", 900, seeded("threads")))}
    forest = build(edges)

    def churn(lane):
        rng, own = seeded(lane), [(u, v, w) for (u, v), w in edges.items() if v % 3 == lane]
        for _ in range(25):
            u, v, weight = zip(*rng.sample(own, rng.choice([1, 5, 40, 200])), strict=True)
            forest.cut_many(u, v, workers=workers)
            assert np.isinf(forest.merge_height_many(u, v, workers=workers)).all()
            forest.link_many(u, v, weight, workers=workers)
            assert forest.bottleneck(u[0], v[0]).weight == weight[0]

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(churn, range(3)))
    finally:
        sys.setswitchinterval(interval)
    Model({(u, v): edges[u, v] for u, v, _ in forest.edges()}).check(forest)
    assert len(forest.edges()) == len(edges)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_batches_run_in_a_forked_child(workers):
    u, v, weight = random_arrays(2000)
    forest = DynSLD.from_arrays(u, v, weight)
    sizes = forest.cluster_size_many(v, weight, workers=workers)
    child = os.fork()
    if child == 0:
        try:
            forest.cut_many(u[::20], v[::20], workers=workers)
            forest.link_many(u[::20], v[::20], weight[::20], workers=workers)
            os._exit(int((forest.cluster_size_many(v, weight, workers=workers) != sizes).any()))
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_ctrl_c_leaves_a_batch_done_or_undone(strategy, workers, ctrl_c):
    n, rng, interrupted = 1500, seeded(strategy), 0
    u, v, weight = random_arrays(n)
    forest = DynSLD.from_arrays(u, v, weight, strategy=strategy)

    def relink():
        forest.cut_many(u[chosen], v[chosen], workers=workers)
        forest.link_many(u[chosen], v[chosen], weight[chosen], workers=workers)
        forest.cluster_size_many(v, weight, workers=workers)

    for _ in range(20):
        chosen = rng.sample(range(n - 1), rng.choice([20, 100, 1000]))
        interrupted += ctrl_c(10 ** rng.uniform(-4.5, -2.3), relink)
        present = {forest.has_edge(u[i], v[i]) for i in chosen}
        assert len(present) == 1
        forest.validate()
        if present == {False}:
            forest.link_many(u[chosen], v[chosen], weight[chosen])
    assert interrupted


STARVED = """
import resource, sys
import numpy as np
import dynsld

def address_space():
    with open("/proc/self/statm") as statm:
        return int(statm.read().split()[0]) * resource.getpagesize()

def fill_heap():
    # Free room in the heap would serve a call under any limit, and its amount varies by run.
    size = address_space()
    while address_space() == size:
        ballast.append(bytearray(60_000))

n, ballast = 20_000, []
rng, v = np.random.default_rng(0), np.arange(1, n)
u, weight = rng.integers(v), rng.random(n - 1)
calls = [
    lambda: forest.link_many(v, v + n, weight, workers=1),
    lambda: forest.cut_many(u[::2], v[::2], workers=1),
    lambda: forest.cut_many(u[::400], v[::400], workers=1),
    lambda: forest.link("new", 5, 0.5),
    lambda: forest.cut(0, 1),
    lambda: forest.split_vertex(0, "new", [1], 2.0),
    lambda: forest.remove_vertex(0),
    lambda: forest.cluster_size(0, 0.5),
]
if sys.argv[2] == "GraphSLD":
    calls[5] = lambda: forest.link_many(v, v // 2 + n, weight, workers=1)
limits, failures = resource.getrlimit(resource.RLIMIT_AS), 0
for call in calls:
    forest = getattr(dynsld, sys.argv[2]).from_arrays(u, v, weight, strategy=sys.argv[1])
    before = forest.__reduce__()[2], forest.to_linkage().tobytes()
    for allowance in (2**k for k in range(16, 31)):
        fill_heap()
        resource.setrlimit(resource.RLIMIT_AS, (address_space() + allowance, limits[1]))
        try:
            call()
            break
        except MemoryError:
            failures += 1
        finally:
            resource.setrlimit(resource.RLIMIT_AS, limits)
        assert (forest.__reduce__()[2], forest.to_linkage().tobytes()) == before
    forest.validate()
print(failures)
"""


@pytest.mark.no_sanitize
@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS and /proc")
@pytest.mark.parametrize("strategy", ["auto", "search"])
@pytest.mark.parametrize("kind", ["DynSLD", "GraphSLD"])
def test_running_out_of_memory_changes_nothing(kind, strategy):
    # Large blocks go straight back to the system, so that the limit is what counts.
    environment = {**os.environ, "MALLOC_MMAP_THRESHOLD_": "73728", "MALLOC_ARENA_MAX": "1"}
    command = [sys.executable, "-c", STARVED, strategy, kind]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert int(result.stdout) >= 12


@pytest.mark.no_sanitize
@pytest.mark.parametrize("name", [int, str])
def test_memory_stays_flat_under_a_sliding_window(name):
    window = 200

    def slide(start, stop):
        for i in range(start, stop):
            forest.link(name(i), name(i + 1), i * 7919 % 101)
            if i >= window:
                forest.remove_vertex(name(i - window))
            if i % 50 == 0:
                with forest.record_changes():
                    forest.set_weight(name(i), name(i + 1), forest.cluster_size(name(i), 50))
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    forest = DynSLD()
    settled, final = slide(0, 5000), slide(5000, 40_000)
    tracemalloc.stop()
    forest.validate()
    assert final < settled + 20_000
