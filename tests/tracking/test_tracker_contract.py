"""A tracker's life: bad input, failures, copies, pickles, closing and memory."""

import copy
import gc
import itertools
import pickle
import sys
import tracemalloc
import weakref
from pathlib import Path

import pytest
from tracking_model import IdModel

from dynsld import ClusterEvent, ClusterTracker, DynSLD, GraphSLD, compiled

FIXTURE = Path(__file__).parent.parent / "fixtures" / "cluster_tracker_format_1.pickle"


def sample():
    """A tracker whose highest id so far is retired."""
    forest = DynSLD([("a", "b", 1), ("b", "c", 1), ("c", 4, 3)])
    tracker = forest.track(2)
    forest.cut("a", "b")
    forest.add_vertex("gone")
    forest.remove_vertex("gone")
    return tracker


class Outbreak(DynSLD):
    """Its pickle reaches the tracker before the container is filled."""

    def __init__(self, edges=()):
        super().__init__(edges)
        self.tracker = self.track(2)


def test_it_is_a_read_only_mapping():
    tracker = sample()
    assert tracker == {"a": 2, "b": 0, "c": 0, 4: 1}
    assert (len(tracker), "a" in tracker, "z" in tracker, tracker.get("z")) == (
        4,
        True,
        False,
        None,
    )
    assert (repr(tracker), tracker.threshold) == ("<ClusterTracker at 2.0: 3 clusters>", 2.0)
    with pytest.raises(TypeError):
        tracker["a"] = 0


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda t: t["z"], KeyError, "no vertex 'z'"),
        (lambda t: t.size(3), KeyError, "id 3"),
        (lambda t: t.members(10**30), KeyError, "no cluster"),
        (lambda t: t.size("a"), TypeError, "integer"),
        (lambda t: t.container.track(float("nan")), ValueError, "NaN"),
        (lambda t: t.container.track(1, ids=[0, 1]), TypeError, "mapping"),
        (lambda t: t.container.track(1, ids={"a": 0.5}), TypeError, "id of 'a'"),
        (lambda t: t.container.track(1, ids={"a": 2**63}), ValueError, "limit"),
        (lambda t: t.container.link_many(["new", "b"], ["a", "c"], 0), ValueError, "connected"),
        (lambda t: t.container.cut_many(["b", "a"], ["c", "b"]), KeyError, "no edge"),
        (lambda t: t.container.split_vertex("b", "a", ["c"], 9), ValueError, "exists"),
        (lambda t: ClusterTracker(t, 1), TypeError, "can only track"),
        (lambda t: len(ClusterTracker.__new__(ClusterTracker)), ValueError, "never called"),
    ],
)
def test_a_refused_call_changes_no_id(call, error, message):
    tracker = sample()
    with tracker.record_events() as events:
        with pytest.raises(error, match=message):
            call(tracker)
        tracker.container.add_vertex("z")
    assert events == [ClusterEvent("birth", (), (4,), ("z",))]
    assert tracker == {**sample(), "z": 4}


def test_recordings_nest_and_fill_as_updates_come():
    tracker = sample()
    with tracker.record_events() as outer:
        with tracker.record_events() as inner:
            tracker.container.link("a", "b", 0)
        assert [event.kind for event in outer] == ["merge"]
        tracker.container.remove_vertex(4)
    tracker.container.add_vertex("late")
    assert ([event.kind for event in outer], inner) == (["merge", "death"], outer[:1])


@pytest.mark.parametrize(
    "duplicate",
    [
        copy.deepcopy,
        lambda tracker: pickle.loads(pickle.dumps(tracker)),
        lambda _: pickle.loads(FIXTURE.read_bytes()),
    ],
)
def test_a_pickle_takes_the_container_along_and_goes_on(duplicate):
    tracker = sample()
    twin = duplicate(tracker)
    twin.container.cut("b", "c")
    assert (tracker, twin) == (sample(), {"a": 2, "b": 0, "c": 4, 4: 1})


@pytest.mark.parametrize("duplicate", [copy.copy, ClusterTracker.copy])
def test_a_shallow_copy_tracks_the_same_container(duplicate):
    tracker = sample()
    twin = duplicate(tracker)
    tracker.close()
    tracker.container.cut("b", "c")
    assert twin["c"] == 4


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_container_may_hold_its_own_tracker(duplicate):
    outbreak = Outbreak([("a", "b", 1)])
    for twin in (duplicate(outbreak), duplicate(outbreak.tracker).container):
        twin.add_vertex("c")
        assert twin.tracker == {"a": 0, "b": 0, "c": 1}


@pytest.mark.parametrize(
    "damage",
    [
        {"ids": bytes(32)},
        {"ids": bytes(8)},
        {"next_id": 1},
        {"next_id": 2**63},
        {"threshold": 5},
        {"container": None},
    ],
)
def test_a_damaged_pickle_is_refused(damage):
    tracker = sample()
    with pytest.raises(ValueError, match="inconsistent"):
        tracker.__setstate__({**tracker.__reduce__()[2], **damage})
    assert tracker == sample()


def test_a_tracker_stops_when_closed_or_when_its_container_is_refilled():
    with sample() as closed, closed.container.track(2) as other:
        closed.close()
        closed.container.cut("b", "c")
        assert other["b"] != other["c"]
    refilled = sample()
    refilled.container.__init__()
    for tracker in (closed, other, refilled):
        assert repr(tracker).endswith("closed>")
        for call in (len, dict, pickle.dumps):
            with pytest.raises(ValueError, match="closed"):
                call(tracker)


@pytest.mark.usefixtures("no_collections")
def test_a_container_does_not_keep_its_trackers():
    tracker = sample()
    forest, state = tracker.container, weakref.ref(tracker._follower)
    del tracker
    assert state() is None
    forest.cut("b", "c")
    forest.validate()


UPDATES = {
    "link": lambda c: c.link("new", 0, 0),
    "cut": lambda c: c.cut(49, 50),
    "cut_many": lambda c: c.cut_many(range(0, 140, 2), range(1, 140, 2)),
    "link_many": lambda c: c.link_many("new", [0, "x", "y"], 0),
    "remove_vertex": lambda c: c.remove_vertex(70),
}


@pytest.mark.skipif(not compiled, reason="interpreted, a signal can arrive between any two lines")
@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
@pytest.mark.parametrize("kind", [DynSLD, GraphSLD])
@pytest.mark.usefixtures("no_collections")
def test_ids_and_events_survive_an_update_that_is_broken_off(kind, error, update):
    """Compiled code allocates much, and lets signal handlers run, only in calls to Python code."""

    def profile(frame, event, arg):
        if event == "call" and frame.f_code.co_filename != __file__ and next(calls) == call:
            raise error

    call, reached = 0, True
    while reached:
        container, calls, raised = (
            kind.from_arrays(range(150), range(1, 151), 0),
            itertools.count(),
            False,
        )
        trackers, model = [container.track(0), container.track(1)], IdModel(container, 0)
        before = container.edges()
        with trackers[0].record_events() as first, trackers[1].record_events() as second:
            sys.setprofile(profile)
            try:
                UPDATES[update](container)
            except error:
                raised = True
            finally:
                sys.setprofile(None)
        reached = next(calls) > call
        assert first == second == model.update()
        if error is MemoryError:
            assert (container.edges() == before) == raised
        else:
            assert raised == reached
        for tracker in trackers:
            model.check(tracker)
            tracker.validate()
        call += 1 + call // 8
    assert call > 1


@pytest.mark.no_sanitize
def test_memory_stays_flat_under_a_sliding_window():
    def slide(start, stop):
        for i in range(start, stop):
            forest.offer_many(str(i), [str(i - 1), str(i - 3)], [i * 7919 % 101, 60])
            forest.remove_vertex(str(i - 200))
            if i % 100 == 0:
                with forest.track(20).record_events():
                    forest.add_vertex(str(i + 1))
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    forest = DynSLD(vertices=map(str, range(200)))
    tracker = forest.track(50)
    settled, final = slide(200, 2000), slide(2000, 10_000)
    tracemalloc.stop()
    tracker.validate()
    assert final < settled + 20_000
