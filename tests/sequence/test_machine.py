"""Hypothesis state machines: a tree against a list."""

import copy
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from oracles import STRATEGIES, cartesian_parents

from cartesian import CartesianTree, MaxCartesianTree

EXTREMES = [2**63 - 1, -(2**63), 2**53, 2**53 + 1, 10**30, float("inf"), -float("inf")]
NUMBERS = st.one_of(
    st.integers(-3, 3),
    st.sampled_from([0.0, -0.0, 0.5, 2.0, True, False]),
    st.sampled_from([*EXTREMES, float(2**53), Fraction(1, 3)]),
)
KINDS = {
    "ties": (st.integers(0, 3), None),
    "floats": (st.floats(allow_nan=False) | st.integers(-3, 3), None),
    "numbers": (NUMBERS, None),
    "decimals": (st.integers(-9, 9).map(Decimal) | st.integers(-9, 9), None),
    "text": (st.text("ab", max_size=4), None),
    "by length": (st.text("ab", max_size=4), len),
    "by text": (st.integers(0, 120), str),
    "days": (st.integers(0, 9).map(lambda day: np.datetime64(day, "D")), None),
}
INDEX = st.integers(-14, 14)
SLICES = st.builds(
    slice, st.none() | INDEX, st.none() | INDEX, st.sampled_from([None, 1, 2, -1, -3, 10**30])
)
MAX_NAMES = {"min": "max", "smaller": "greater", "below": "above"}


class TreeMachine(RuleBasedStateMachine):
    @initialize(
        kind=st.sampled_from(sorted(KINDS)),
        strategy=st.sampled_from(STRATEGIES),
        largest=st.booleans(),
        padding=st.sampled_from([1, 1, 15]),
        data=st.data(),
    )
    def start(self, kind, strategy, largest, padding, data):
        self.values, key = KINDS[kind]
        self.key, self.largest = key or (lambda item: item), largest
        # Padding makes small batches a small share, so that they do not rebuild.
        self.model = data.draw(st.lists(self.values, max_size=10)) * padding
        kind = MaxCartesianTree if largest else CartesianTree
        self.tree = kind(self.model, key=key, strategy=strategy)

    def method(self, name):
        for word, mirror in MAX_NAMES.items() if self.largest else ():
            name = name.replace(word, mirror)
        return getattr(self.tree, name)

    def better(self, a, b):
        return self.key(b) < self.key(a) if self.largest else self.key(a) < self.key(b)

    def both(self, action):
        """Do the same to the list and the tree; they give equal results or the same error."""
        outcomes = []
        for target in (self.model, self.tree):
            try:
                outcomes.append(action(target))
            except (IndexError, ValueError) as error:
                outcomes.append(type(error))
        assert outcomes[0] == outcomes[1]

    def some(self, data, size=None):
        return data.draw(st.lists(self.values, min_size=size or 0, max_size=size or 4))

    @rule(index=INDEX, data=st.data())
    def insert(self, index, data):
        value = data.draw(self.values)
        self.both(lambda target: target.insert(index, value))

    @rule(data=st.data())
    def add_at_the_ends(self, data):
        first, last = self.some(data, 2)
        self.tree.appendleft(first)
        self.tree.append(last)
        self.model = [first, *self.model, last]

    @rule(index=INDEX)
    def pop(self, index):
        self.both(lambda target: target.pop(index))

    @rule(index=INDEX, data=st.data())
    def assign(self, index, data):
        value = data.draw(self.values)
        self.both(lambda target: target.__setitem__(index, value))

    @rule(where=SLICES, data=st.data())
    def assign_slice(self, where, data):
        values = self.some(data)
        self.both(lambda target: target.__setitem__(where, values))

    @rule(where=SLICES)
    def read_and_delete_slice(self, where):
        self.both(lambda target: target[where])
        self.both(lambda target: target.__delitem__(where))

    @rule(data=st.data(), start=INDEX, stop=INDEX)
    def search_by_equality(self, data, start, stop):
        value = data.draw(self.values)
        self.both(lambda target: (value in target, target.count(value)))
        self.both(lambda target: target.index(value, start, stop))
        self.both(lambda target: target.remove(value))

    @rule(data=st.data(), action=st.sampled_from(["sort", "reverse", "extend", "double", "clear"]))
    def whole_list(self, data, action):
        if action == "extend":
            values = self.some(data)
            self.both(lambda target: target.extend(iter(values)))
        elif action == "double":
            self.both(lambda target: target.__imul__(2 if len(target) < 99 else 0))
        else:
            self.both(lambda target: getattr(target, action)())

    @rule(start=INDEX, stop=INDEX, data=st.data())
    def move(self, start, stop, data):
        block = self.model[start:stop]
        del self.model[start:stop]
        to = data.draw(st.integers(0, len(self.model)))
        self.model[to:to] = block
        self.tree.move(start, stop, to)

    @precondition(lambda self: self.model)
    @rule(data=st.data(), action=st.sampled_from(["insert", "delete", "set"]))
    def batch(self, data, action):
        count = len(self.model)
        indices = data.draw(st.lists(st.integers(-count, count - 1), min_size=2, max_size=5))
        values = self.some(data, len(indices))
        model, boxed = (np.fromiter(items, object, len(items)) for items in (self.model, values))
        if action == "insert":
            self.tree.insert_many(indices, values)
            model = np.insert(model, indices, boxed)
        elif action == "delete":
            self.tree.delete_many(indices)
            model = np.delete(model, indices)
        else:
            self.tree.set_many(indices, values)
            model[indices] = boxed
        self.model = list(model)

    @rule(how=st.sampled_from([copy.copy, copy.deepcopy, lambda t: pickle.loads(pickle.dumps(t))]))
    def duplicate(self, how):
        self.tree = how(self.tree)

    @rule(start=INDEX, stop=INDEX, data=st.data())
    def query_range(self, start, stop, data):
        span = range(len(self.model))[start:stop]
        ranked = sorted(span, key=lambda i: self.key(self.model[i]), reverse=self.largest)
        assert list(self.tree.iter_sorted(start, stop)) == [(i, self.model[i]) for i in ranked]
        if span:
            assert self.method("argmin")(start, stop) == ranked[0]
            assert self.method("argmin_many")([start], [stop]).tolist() == ranked[:1]
            assert self.method("min_many")([start], [stop])[0] == self.model[ranked[0]]
        best = self.method("min")(start, stop, default=None)
        assert best == self.model[ranked[0]] if span else best is None
        value = data.draw(self.values)
        hits = [i for i in span if self.better(self.model[i], value)] or [None]
        assert self.method("first_below")(value, start, stop) == hits[0]
        assert self.method("last_below")(value, start, stop) == hits[-1]
        hits = [i for i in span if not self.better(value, self.model[i])] or [None]
        assert self.method("first_below")(value, start, stop, strict=False) == hits[0]
        assert self.method("last_below")(value, start, stop, strict=False) == hits[-1]

    @rule(strict=st.booleans())
    def nearest_values(self, strict):
        before, after = self.method("nearest_smaller_values")(strict=strict)
        for i, item in enumerate(self.model[:40]):
            hits = [
                j
                for j, other in enumerate(self.model)
                if (self.better(other, item) if strict else not self.better(item, other))
            ]
            left = max((j for j in hits if j < i), default=None)
            right = min((j for j in hits if j > i), default=None)
            assert self.method("previous_smaller")(i, strict=strict) == left
            assert self.method("next_smaller")(i, strict=strict) == right
            assert [before[i], after[i]] == [-1 if j is None else j for j in (left, right)]

    @invariant()
    def agrees(self):
        # The repr tells 1 from 1.0 and True, and 0.0 from -0.0.
        assert list(map(repr, self.tree)) == list(map(repr, self.model))
        assert self.tree.parents().tolist() == cartesian_parents(self.model, self.better)
        self.tree.validate()


TestTreeMachine = TreeMachine.TestCase
