"""A Hypothesis state machine: a mapping against a dict, a SortedDict and brute force."""

import copy
import pickle
from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule
from sortedcontainers import SortedDict

from cartesian import CartesianDict, MaxCartesianDict

SMALL = st.integers(-9, 9)
ODD = [0.0, -0.0, 0.5, 2.0, True, 2**53 + 1, 2**63 - 1, -(2**63), 10**30, float("inf")]
KINDS = {
    "ints": SMALL,
    "floats": SMALL.map(lambda n: n / 4),
    "ints and floats": SMALL | SMALL.map(lambda n: n / 2),
    "numbers": SMALL | st.sampled_from([*ODD, Fraction(1, 2), Fraction(1, 3)]),
    "decimals": SMALL.map(Decimal) | SMALL,
    "text": st.text("ab", max_size=3),
    "tuples": st.tuples(st.integers(0, 2), st.text("ab", max_size=1)),
    "days": SMALL.map(lambda day: np.datetime64(day, "D")),
    "datetimes": SMALL.map(lambda n: datetime(2020, 1, 1) + timedelta(hours=n)),
}
MAX_NAMES = {"min": "max", "smaller": "greater", "below": "above"}


class DictMachine(RuleBasedStateMachine):
    @initialize(
        kinds=st.tuples(*[st.sampled_from(sorted(KINDS))] * 2),
        largest=st.booleans(),
        data=st.data(),
    )
    def start(self, kinds, largest, data):
        self.key, self.value = (KINDS[kind] for kind in kinds)
        self.end, self.largest = st.none() | self.key, largest
        pairs = self.pairs(data)
        self.plain, self.model = dict(pairs), SortedDict(pairs)
        self.ours = (MaxCartesianDict if largest else CartesianDict)(pairs)

    def pairs(self, data):
        return data.draw(st.lists(st.tuples(self.key, self.value), max_size=9))

    def method(self, name):
        for word, mirror in MAX_NAMES.items() if self.largest else ():
            name = name.replace(word, mirror)
        return getattr(self.ours, name)

    def better(self, a, b):
        return b < a if self.largest else a < b

    def counts(self, a, b, strict):
        return self.better(a, b) if strict else not self.better(b, a)

    def each(self, action):
        """Do the same to all three; they give equal results or the same error."""
        outcomes = []
        for target in (self.plain, self.model, self.ours):
            try:
                outcomes.append(action(target))
            except KeyError:
                outcomes.append(KeyError)
        assert outcomes[0] == outcomes[1] == outcomes[2]

    def draw_range(self, data):
        start, stop = data.draw(self.end), data.draw(self.end)
        return start, stop, list(self.model.irange(start, stop, (True, False)))

    @rule(data=st.data(), name=st.sampled_from(["__setitem__", "setdefault", "get", "pop"]))
    def call_with_a_value(self, data, name):
        key, value = data.draw(self.key), data.draw(self.value)
        self.each(lambda target: getattr(target, name)(key, value))

    @rule(data=st.data(), name=st.sampled_from(["__getitem__", "__delitem__", "__contains__"]))
    def call_with_a_key(self, data, name):
        key = data.draw(self.key)
        assert self.ours.bisect_left(key) == self.model.bisect_left(key)
        assert self.ours.bisect_right(key) == self.model.bisect_right(key)
        self.each(lambda target: getattr(target, name)(key))

    @rule(data=st.data())
    def update(self, data):
        pairs = self.pairs(data)
        self.plain.update(pairs)
        self.ours.update(pairs)
        for key, value in pairs:
            self.model[key] = value

    @rule(index=st.integers(-3, 3), popping=st.booleans())
    def by_rank(self, index, popping):
        if -len(self.model) <= index < len(self.model):
            key, value = self.model.peekitem(index)
            assert self.ours.peekitem(index) == self.ours.items()[index] == (key, value)
            assert self.ours.index(key) == self.model.index(key)
            if popping:
                assert self.ours.popitem(index) == self.model.popitem(index)
                del self.plain[key]

    @rule(data=st.data())
    def delete_range(self, data):
        start, stop, keys = self.draw_range(data)
        del self.ours[start:stop]
        for key in keys:
            del self.plain[key], self.model[key]

    @rule(how=st.sampled_from([copy.copy, copy.deepcopy, lambda d: pickle.loads(pickle.dumps(d))]))
    def duplicate(self, how):
        self.ours = how(type(self.ours)(self.ours))

    @rule(data=st.data())
    def query_range(self, data):
        start, stop, keys = self.draw_range(data)
        assert list(self.ours.irange(start, stop)) == keys
        ranked = sorted(keys, key=self.model.get, reverse=self.largest)
        assert list(self.ours.iter_sorted(start, stop)) == [(k, self.model[k]) for k in ranked]
        best = self.method("min")(start, stop, default=None)
        assert best == self.model[ranked[0]] if keys else best is None
        if keys:
            assert self.method("argmin")(start, stop) == ranked[0]
            assert list(self.method("argmin_many")([start], [stop])) == ranked[:1]
            assert list(self.method("min_many")([start], [stop])) == [best]
        value, strict = data.draw(self.value), data.draw(st.booleans())
        hits = [key for key in keys if self.counts(self.model[key], value, strict)] or [None]
        assert self.method("first_below")(value, start, stop, strict=strict) == hits[0]
        assert self.method("last_below")(value, start, stop, strict=strict) == hits[-1]

    @rule(data=st.data(), start=st.none() | SMALL, stop=st.none() | SMALL, reverse=st.booleans())
    def views(self, data, start, stop, reverse):
        ranked = list(self.model)[start:stop]
        assert list(self.ours.islice(start, stop, reverse)) == ranked[:: -1 if reverse else 1]
        key, value = data.draw(self.key), data.draw(self.value)
        for name, entry in (("keys", key), ("values", value), ("items", (key, value))):
            view, entries = getattr(self.ours, name)(), list(getattr(self.model, name)())
            assert isinstance(view, Sequence) and view[start:stop] == entries[start:stop]
            assert (entry in view, view.count(entry)) == (entry in entries, entries.count(entry))
            if entry in entries[start:]:
                assert view.index(entry, start or 0) == entries.index(entry, start or 0)
            if entry not in entries[:stop]:
                with pytest.raises(ValueError, match="not in"):
                    view.index(entry, 0, stop)

    @rule(strict=st.booleans())
    def nearest_values(self, strict):
        for key, value in self.model.items():
            hits = [k for k, rival in self.model.items() if self.counts(rival, value, strict)]
            before = max((other for other in hits if other < key), default=None)
            after = min((other for other in hits if other > key), default=None)
            assert self.method("previous_smaller")(key, strict=strict) == before
            assert self.method("next_smaller")(key, strict=strict) == after

    @invariant()
    def agrees(self):
        # The repr tells 1 from 1.0 and True, and 0.0 from -0.0.
        assert repr(list(self.ours.items())) == repr(sorted(self.plain.items()))
        assert list(reversed(self.ours)) == list(reversed(self.model))
        assert self.ours == self.plain
        self.ours.validate()


TestDictMachine = DictMachine.TestCase
TestDictMachine.settings = settings(max_examples=2 * settings().max_examples)
