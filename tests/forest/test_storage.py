"""The memory of a forest or a graph follows its content."""

import gc
import itertools
import sys
import tracemalloc

import numpy as np
import pytest
from feed_model import mirrored
from oracles import STRATEGIES, seeded, tree_edges
from tracking_model import IdModel

from dynsld import DynSLD, GraphSLD, compiled

pytestmark = pytest.mark.parametrize("kind", [DynSLD, GraphSLD])


@pytest.fixture
def held():
    """A function that returns the bytes allocated since the test began."""
    tracemalloc.start()
    yield lambda: (gc.collect(), tracemalloc.get_traced_memory()[0])[1]
    tracemalloc.stop()


@pytest.mark.no_sanitize
def test_blocks_hold_on_to_nothing_that_came_and_went(kind, held):
    def churn(start, stop):
        for i in range(start, stop):
            with container.record_changes():
                container.cut(1, 2)
                container.link(1, 2, 2)
                container.link(3, str(i), 5)
                container.remove_vertex(str(i))
        return held()

    container = kind([(0, 1, 1), (1, 2, 2), (2, 3, 3)])
    with container.record_changes(complete=True) as changes:
        settled, final = churn(0, 200), churn(200, 3000)
    assert final < settled + 10_000
    assert changes == []


@pytest.mark.no_sanitize
@pytest.mark.parametrize("by", ["vertices", "edges"])
def test_memory_goes_back_in_a_few_copies(kind, by, held):
    n, rng = 20_000, np.random.default_rng(0)
    u, v = rng.integers(np.arange(1, n)), np.arange(1, n)
    empty = held()
    container, copies = kind.from_arrays(u, v, rng.random(n - 1)), 0
    container.merge_height(0, container.cluster_size(0, 0.1))
    full = held() - empty
    for i in range(n - 1, 3, -1):
        engine = container._core.engine
        container.remove_vertex(i) if by == "vertices" else container.cut(u[i - 1], i)
        copies += container._core.engine is not engine
    del engine
    assert held() - empty < full / (10 if by == "vertices" else 3)
    assert 1 <= copies <= 4
    container.validate()


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_followers_and_ties_outlast_a_copy(kind, strategy):
    rng, n = seeded(strategy), 1200
    edges = [(str(u), str(v), rng.randrange(3)) for u, v in tree_edges("random", n, rng)]
    if kind is GraphSLD:
        edges += [(str(v), -v, 0) for v in range(1, 90)] + [(-v, "0", 1) for v in range(1, 90)]
    container = kind(edges, strategy=strategy)
    tracker, model, engine = container.track(1), IdModel(container, 1), container._core.engine
    with mirrored(container):
        gone = [edge for edge in edges[: n - 1] if int(edge[1]) >= 40]
        container.cut_many([e[0] for e in gone], [e[1] for e in gone])
        model.update()
        for v in rng.sample(range(90, n), n - 90):
            container.remove_vertex(str(v))
        container.link("new", "7", 0)
        model.update()
    assert container._core.engine is not engine
    model.check(tracker)
    tracker.validate()
    container.validate()
    assert [*map(tuple, container.edges())] == [
        *(edge for edge in edges if edge not in gone),
        ("new", "7", 0),
    ]


@pytest.mark.skipif(not compiled, reason="interpreted, a signal can arrive between any two lines")
@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
@pytest.mark.usefixtures("no_collections")
def test_a_copy_that_fails_loses_nothing(kind, error):
    def profile(frame, event, arg):
        if event == "call" and frame.f_code.co_filename != __file__ and next(calls) == call:
            raise error

    n, call, reached, uncopied = 1500, 0, True, 0
    while reached:
        star, calls, raised = (
            kind.from_arrays([0] * n, range(1, n + 1), 1),
            itertools.count(),
            False,
        )
        tracker, engine = star.track(0), star._core.engine
        star.link(1, 2 * n, 0)
        with star.record_changes(complete=True) as changes:
            sys.setprofile(profile)
            try:
                star.remove_vertex(0)
            except error:
                raised = True
            finally:
                sys.setprofile(None)
        reached = next(calls) > call
        assert raised == (0 in star if error is MemoryError else reached)
        assert (len(star.edges()), len(changes)) == ((n + 1, 0) if 0 in star else (1, n + 1))
        uncopied += 0 not in star and star._core.engine is engine
        star.validate()
        tracker.validate()
        call += 1 + call // 4
    assert uncopied and star._core.engine is not engine
