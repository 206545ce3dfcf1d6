"""Threads, forks, Ctrl-C, lack of memory and long runs."""

import os
import subprocess
import sys
import threading
import tracemalloc
from functools import partial

import numpy as np
import pytest
from oracles import STRATEGIES, seeded

from cartesian import CartesianTree

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork, timers or resource limits")


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_threads_that_share_a_tree_take_turns(strategy, workers):
    tree = CartesianTree([0, *range(1, 2000)], strategy=strategy)
    wrong = []

    def use(thread):
        rng = seeded(thread)
        for _ in range(25):
            tree.insert_many(rng.sample(range(1, 900), 60), [thread + 5000] * 60, workers=workers)
            if tree.argmin_many(np.zeros(400), 900, workers=workers).any():
                wrong.append(thread)
            tree.insert(rng.randrange(1, 900), thread + 5000)

    threads = [threading.Thread(target=use, args=(thread,)) for thread in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert not wrong
    assert [tree.count(thread + 5000) for thread in range(3)] == [25 * 61] * 3
    tree.validate()


@posix
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_threads_work_after_fork():
    tree, starts = CartesianTree(range(50_000)), np.arange(40_000)
    tree.argmin_many(starts, starts + 9, workers=2)
    child = os.fork()
    if child == 0:
        os._exit(int((tree.argmin_many(starts, starts + 9, workers=2) != starts).any()))
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_an_interrupted_batch_is_whole_or_absent(strategy, workers, ctrl_c):
    rng, interruptions = np.random.default_rng(0), 0
    for attempt in range(30):
        before = np.arange(4000)
        tree = CartesianTree(before, strategy=strategy)
        places = rng.integers(4000, size=(100, 2000)[attempt % 2])
        batch = partial(tree.insert_many, places, -places, workers=workers)
        interruptions += ctrl_c(2e-5 * 1.2**attempt, batch)
        tree.validate()
        assert tree in (before.tolist(), np.insert(before, places, -places).tolist())
    assert interruptions


STARVE = """
import resource, sys
import numpy as np
from cartesian import CartesianTree

count, failures = 150_000, 0
limits = resource.getrlimit(resource.RLIMIT_AS)
more = np.arange(count) + 0.5
edits = [lambda t: t.extend(more), lambda t: t.insert(7, 10**30), lambda t: t.reverse()]
for headroom in (0, 3, 8, 20, 45):
    for edit in edits:
        tree = CartesianTree(range(count), strategy=sys.argv[1])
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + (headroom << 20), limits[1]))
        try:
            edit(tree)
            failed = False
        except MemoryError:
            failed = True
        resource.setrlimit(resource.RLIMIT_AS, limits)
        failures += failed
        assert failed == np.array_equal(tree.to_numpy(), np.arange(count))
        if failed:
            tree.validate()
assert failures
"""


@pytest.mark.no_sanitize
@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
@pytest.mark.parametrize("strategy", ["auto", "search"])
def test_lack_of_memory_changes_nothing(strategy):
    # With these settings, freed arrays go back to the system and cannot serve the edit.
    environment = {**os.environ, "MALLOC_MMAP_THRESHOLD_": "65536", "MALLOC_ARENA_MAX": "1"}
    command = [sys.executable, "-c", STARVE, strategy]
    result = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("kind", [int, "{:09}".format])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_sliding_window_keeps_memory_flat(strategy, kind):
    tracemalloc.start()
    tree, held = CartesianTree(map(kind, range(500)), strategy=strategy), []
    for i in range(500, 30_000):
        tree.append(kind(i))
        tree.popleft()
        tree.argmin(400)
        if i % 10_000 == 9_999:
            held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[2] < held[0] + 8192
