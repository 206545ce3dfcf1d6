"""What the calls of a mapping cost, counted in steps, comparisons and bytes."""

import math
import tracemalloc
from datetime import datetime, timezone

import numpy as np
import pandas as pd
import pytest

from cartesian import CartesianDict

N = 2**14


class Counted(str):
    """Counts its comparisons, and fails to hash once a fuse has run down."""

    comparisons, fuse, error = 0, -1, None

    def __lt__(self, other):
        Counted.comparisons += 1
        return str.__lt__(self, other)

    def __hash__(self):
        Counted.fuse -= 1
        if Counted.fuse == 0:
            raise Counted.error
        return str.__hash__(self)


def comparisons(call, *arguments):
    before = Counted.comparisons
    call(*arguments)
    return Counted.comparisons - before


def test_only_a_missing_key_is_bisected():
    ours = CartesianDict({Counted(2 * i): i for i in range(N)})
    for call in (
        ours.get,
        ours.__contains__,
        ours.index,
        lambda k: ours.setdefault(k, 0),
        ours.pop,
    ):
        assert comparisons(call, Counted(500)) == 2
    assert 10 < comparisons(ours.__setitem__, Counted(501), 0) <= math.log2(N) + 4


def test_among_plain_keys_one_that_is_found_is_not_compared():
    ours = CartesianDict({str(i): i for i in range(N)})
    assert comparisons(ours.get, Counted(500)) == 0 and ours[Counted(500)] == 500


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.parametrize(
    "edit",
    [
        lambda d: d.__setitem__(Counted("x"), 1),
        lambda d: d.update([(Counted("x"), 1), (Counted("y"), 1), (Counted(3), 1)]),
        lambda d: d.pop(Counted(3)),
        lambda d: d.__delitem__(slice("2", "6")),
    ],
)
def test_a_hash_that_fails_leaves_the_old_pairs_or_the_new(edit, error):
    before = {Counted(i): i for i in range(9)}
    after = CartesianDict(before)
    edit(after)
    for fuse in range(1, 9):
        ours, allowed = CartesianDict(before), [after]
        Counted.fuse, Counted.error = fuse, error
        try:
            edit(ours)
        except error:
            allowed = [before, after] if error is KeyboardInterrupt else [before]
        Counted.fuse = -1
        assert ours in allowed
        ours.validate()


def steps(mapping, call, *arguments):
    path = mapping._pairs.store.path
    path.modes.climber.metering = True
    counters = path.modes.climber, path.modes
    before = sum(counter.steps for counter in counters) + path.tree.changes
    call(*arguments)
    return sum(counter.steps for counter in counters) + path.tree.changes - before


@pytest.mark.parametrize("share", [2, 30])
def test_an_update_that_makes_the_tree_deep_costs_no_more_than_builds(share):
    ours = CartesianDict(enumerate(np.random.default_rng(0).random(N)))
    assert steps(ours, ours.update, dict.fromkeys(range(N // share), math.inf)) < 20 * N
    assert ours.first_below(2) == N // share


@pytest.mark.parametrize("spell", [int, "{:06}".format])
def test_a_range_is_deleted_as_a_block(spell):
    values = np.random.default_rng(0).random(N).tolist()
    ours = CartesianDict(zip(map(spell, range(N)), values, strict=True))
    assert steps(ours, ours.__delitem__, slice(spell(5000), spell(5500))) < 30 * math.log2(N)
    assert list(ours.values()) == values[:5000] + values[5500:] and spell(5000) not in ours
    ours.validate()


@pytest.mark.parametrize("at_once", [False, True])
def test_a_drained_mapping_forgets_its_size(at_once):
    pairs = {str(i): i for i in range(N)}
    tracemalloc.start()
    ours = CartesianDict(pairs)
    while ours:
        ours.__delitem__(slice(None)) if at_once else ours.popitem()
    ours["k"] = 1
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 4 * N and ours == {"k": 1}


@pytest.mark.parametrize("pairs", [{0.5: "x"}, {0.5: "x", 1.5: "y"}])
def test_a_refused_value_does_not_restage_the_keys(pairs):
    mapping = CartesianDict.from_arrays(np.arange(N), np.arange(N))
    tracemalloc.start()
    with pytest.raises(TypeError, match="cannot be compared"):
        mapping.update(pairs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * N and len(mapping) == N


@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize("stranger", [False, True])
def test_times_that_come_one_by_one_are_found_by_their_instants(zone, stranger):
    rng = np.random.default_rng(0)
    times = list(pd.date_range("2021-11-07 04:00", periods=200, freq="min", tz=zone and "UTC"))
    times = [time.tz_convert(zone) if zone else time for time in times]  # One hour comes twice.
    mapping, model = CartesianDict(), {}
    for step in range(600):
        i, (start, stop) = int(rng.integers(200)), sorted(rng.integers(200, size=2).tolist())
        if stranger and step == 300:  # Its nanoseconds do not fit 64 bits.
            late = datetime(9000, 1, 1, tzinfo=zone and timezone.utc)
            mapping[late] = 2.0
            del mapping[late]
        if i in model and step % 3 == 0:
            assert mapping.pop(times[i]) == model.pop(i)
        elif step % 10 == 1:
            model[i], model[start] = 0.5, 0.5
            mapping.update([(times[i], 0.5), (times[start], 0.5)])
        else:
            mapping[times[i]] = model[i] = rng.random()
        ends = [times[start], times[stop]]
        if not stranger:
            spell = pd.Timestamp.to_pydatetime if zone else pd.Timestamp.to_datetime64
            ends[step % 2] = spell(ends[step % 2])
        least = min((model[k] for k in model if start <= k < stop), default=None)
        assert mapping.min(*ends, default=None) == least
    mapping.validate()
    assert [repr(key) for key in mapping] == [repr(times[i]) for i in sorted(model)]
    assert (mapping._pairs.keys.clock is None) == stranger
