"""Scales, which turn the values that users hold into the integers that the engine compares.

A scale gives each sort key a *label*, an int64 that compares as the key does, and a *token*, an
int32 that holds whatever else it takes to give the key back. The engine's node stores both. For
example, 2 and 2.0 have the same label, and their tokens tell the int from the float.

This file has the interface, and the scales for numbers and for categories. `times` has that for
times, and `order_maintenance` that for all other objects.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cartesian._values.intake import FEW, Value, array_in, as_keys, describe
from dynsld._base.checks import require, show
from dynsld._base.constants import GAP, NONE
from dynsld._base.keys import FloatCodec, float_keys, key_floats
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._data import Column

# Tokens of numbers.
_INT = 0
_FLOAT = 1
_MINUS_ZERO = 2
_BOOL = 3

_CODEC = FloatCodec()  # All scales share it: compiled code keeps the GIL while it uses one.
_ONE = 1  # A Python int, so that a sum with it cannot overflow.
_EXACT = 2**53  # float64 holds every int up to here.
_INT64_MIN = -(2**63)
_INT64_MAX = 2**63 - 1
_BEYOND = 2**64  # No label reaches this, or its negative.
_FLOAT_LABELS = range(-0x7FF << 52, (0x7FF << 52) + 1)  # From -inf to inf.


class Staged:
    """The labels and tokens that a scale has given some keys."""

    def __init__(self, scale: Scale, labels: Int64Array, tokens: Int32Array) -> None:
        self.scale, self.labels, self.tokens = scale, labels, tokens
        self.label, self.token = labels.data, tokens.data  # The same, for loops.

    def mark_gaps(self, keys: Column, gap_label: int | None) -> bool:
        """Give the gaps their label, if a store keeps one, and say whether they alone have it."""
        if gap_label is None:
            return True
        if keys.nulls is None:
            return not (self.labels == gap_label).any()
        # Gaps fall at random, so a branch would often be missed. A gap's mask has all bits set.
        mask, reserved, clash = np.negative(keys.nulls, dtype=np.int8).data, gap_label, False
        for i in range(len(mask)):
            clash |= (self.label[i] == reserved) & (mask[i] == 0)
            self.label[i] ^= (self.label[i] ^ reserved) & mask[i]
            self.token[i] ^= (self.token[i] ^ GAP) & mask[i]
        return not clash

    def drop_unused(self) -> None:
        """Drop the keys, but for those whose tokens were set to NONE when they were bound."""
        for i in range(len(self.token)):
            if self.token[i] != NONE and self.token[i] != GAP:
                self.scale.drop(self.token[i])


class Scale:
    """The interface of all scales.

    An edit first *stages* a key, which finds its label and token and changes nothing that a user
    can see. If the edit succeeds, the key is then *bound* to a node, and else it is dropped.
    """

    def __init__(self) -> None:
        self.label = self.token = 0
        self.ranked = False  # Whether keys have an order here even if they have no ``<``.
        self.common = NONE  # The token of all bound keys, if it is known to be one.
        self.boxes_slowly = False  # Whether `column` makes many values much faster than `value`.
        self.relabelled = 0  # How often the label of a key has changed.
        self.gap: Value = None  # What a gap comes back as.
        self.span = range(_INT64_MIN, _INT64_MAX + 1)  # The labels that stand for a value.

    def stage(self, value: Value, position: int) -> bool:
        """Set `label` and `token` for a checked key, or return False if it needs another scale."""
        raise NotImplementedError

    def stage_directly(self, value: Value) -> bool:
        """Like `stage`, for a key that is unchecked. It may decline any, to leave it to `stage`."""
        return False

    def value(self, label: int, token: int) -> Value:
        """Return the key that was staged."""
        raise NotImplementedError

    def bind(self, token: int, node: int) -> None:
        """Learn which node holds a staged key."""

    def release(self, token: int) -> None:
        """Forget a bound key."""
        self.drop(token)

    def drop(self, token: int) -> None:
        """Forget a staged key."""

    def stage_many(self, keys: Column) -> Staged | None:
        """Stage all or none. The labels and tokens of gaps mean nothing."""
        items = as_keys(keys)
        staged = Staged(self, np.empty(len(items), np.int64), np.empty(len(items), np.int32))
        for i in range(len(items)):
            if items[i] is not None and not self.stage(items[i], i):
                return None
            staged.label[i], staged.token[i] = self.label, self.token
        return staged

    def column(self, labels: Int64Array, tokens: Int32Array) -> Column:
        """Return the keys that were staged, as an array where that loses nothing.

        It may keep or overwrite `labels`.
        """
        label, token, keys = labels.data, tokens.data, []
        for i in range(len(label)):
            keys.append(self.gap if token[i] == GAP else self.value(label[i], token[i]))
        return Column(keys, tokens == GAP)

    def is_outgrown(self) -> bool:
        """Have all the keys gone that kept a plainer scale from holding the rest?"""
        return False

    def sums(self, keys: Column, delta: Value) -> Column | None:
        """Add to each of some of its keys, none a gap; None leaves that to Python's ``+``."""
        return None

    def blank(self) -> Scale:
        """Return the scale with which an empty twin of the store begins."""
        return NumberScale(False)

    def joined(self, old: Column, new: Column) -> Column | None:
        """Return its keys and some that it cannot hold in one array, if a like scale can."""
        return None

    def ordered(self, label: int, token: int) -> Value:
        """Like `value`, as an object whose ``<`` is the order of the scale."""
        return self.value(label, token)

    def label_equal_to(self, value: Value) -> int | None:
        """Return the label of the keys that equal a value, if ``==`` may not find them."""
        return None

    def probe(self, label: int) -> Value:
        """Return a value that has this label."""
        return self.value(label, 0)

    def equal_range(self, value: Value, known: int) -> tuple[int, int]:
        """Return the first label that is not below `value`, and the first that is above it.

        `known` is a label in use.
        """
        if self.stage(value, -1):
            return self.label, self.label + _ONE
        return (
            _first_true(lambda label: not self.probe(label) < value, known, self.span),
            _first_true(lambda label: value < self.probe(label), known, self.span),
        )

    def audit(self, nodes: Int32Array, tokens: Int32Array) -> None:
        """Raise `AssertionError` unless the scale agrees with the nodes in use."""


class NumberScale(Scale):
    """int64, or, if `floating`, float64 with the ints that it holds exactly."""

    def __init__(self, floating: bool) -> None:
        Scale.__init__(self)
        self.floating = floating
        self.common = _FLOAT if floating else _INT
        self.non_ints = self.non_floats = 0  # The bound keys with another token than that.
        if floating:
            self.span, self.gap = _FLOAT_LABELS, math.nan

    def stage(self, value: Value, position: int) -> bool:
        if type(value) is float:
            self.label = _CODEC.key(value)
            self.token = _MINUS_ZERO if self.label == 0 and _CODEC.bits[0] else _FLOAT
            return self.floating
        if type(value) is not int and type(value) is not bool:
            return False
        self.token = _INT if type(value) is int else _BOOL
        if not _INT64_MIN <= value <= _INT64_MAX:
            return False
        self.label = value
        if self.floating:
            if not -_EXACT <= self.label <= _EXACT:
                return False
            self.label = _CODEC.key(self.label)
        return True

    def value(self, label: int, token: int) -> Value:
        if token == _FLOAT:
            return _CODEC.value(label)
        if token == _INT:
            return int(_CODEC.value(label)) if self.floating else label
        return label != 0 if token == _BOOL else -0.0

    def bind(self, token: int, node: int) -> None:
        self.tally(token, 1)

    def release(self, token: int) -> None:
        self.tally(token, -1)

    def tally(self, token: int, step: int) -> None:
        self.non_ints += step * (token != _INT)
        self.non_floats += step * (token != _FLOAT)
        if self.floating:
            self.common = NONE if self.non_floats else _FLOAT
        else:
            self.common = NONE if self.non_ints else _INT

    def is_outgrown(self) -> bool:
        return self.floating and not self.non_ints

    def as_float(self, token: int) -> int:
        """Take note that a bound key has become a float other than -0.0, and return its token."""
        self.tally(token, -1)
        self.tally(_FLOAT, 1)
        return _FLOAT

    def probe(self, label: int) -> Value:
        return self.value(label, _FLOAT if self.floating else _INT)

    def equal_range(self, value: Value, known: int) -> tuple[int, int]:
        if self.floating or (type(value) is not float and type(value) is not int):
            return Scale.equal_range(self, value, known)
        value = min(max(value, -_BEYOND), _BEYOND)
        return math.ceil(value), math.floor(value) + _ONE

    def stage_many(self, keys: Column) -> Staged | None:
        numbers = array_in(keys, "biuf")
        if numbers is None or len(numbers) <= FEW:
            return Scale.stage_many(self, keys)
        kind = numbers.dtype.kind
        if kind == "f" and self.floating:
            floats = numbers.astype(np.float64, copy=False)
            tokens = np.full(len(floats), _FLOAT, np.int32)
            tokens[floats.view(np.int64) == _INT64_MIN] = _MINUS_ZERO
            return Staged(self, float_keys(floats), tokens)
        low, high = (-_EXACT, _EXACT) if self.floating else (_INT64_MIN, _INT64_MAX)
        if kind == "f" or int(numbers.min()) < low or int(numbers.max()) > high:
            return None
        labels = float_keys(numbers.astype(float)) if self.floating else numbers.astype(np.int64)
        return Staged(self, labels, np.full(len(labels), _BOOL if kind == "b" else _INT, np.int32))

    def column(self, labels: Int64Array, tokens: Int32Array) -> Column:
        numbers: NDArray[Any] = key_floats(labels) if self.floating else labels
        gaps = tokens == GAP
        if self.floating and ((tokens == _FLOAT) | (tokens == _MINUS_ZERO) | gaps).all():
            numbers[tokens == _MINUS_ZERO] = -0.0
            return Column(numbers, gaps)
        numbers[gaps] = 0
        if ((tokens == _INT) | gaps).all():
            return Column(numbers.astype(np.int64, copy=False), gaps)
        if ((tokens == _BOOL) | gaps).all():
            return Column(numbers.astype(bool), gaps)
        return Scale.column(self, labels, tokens)

    def sums(self, keys: Column, delta: Value) -> Column | None:
        numbers = array_in(keys, "if")
        if numbers is None or type(delta) not in (int, float):
            return None
        if numbers.dtype.kind == "i" and type(delta) is int:
            return Column(numbers + np.int64(delta)) if sums_fit(numbers, delta) else None
        with np.errstate(over="ignore", invalid="ignore"):
            return Column(numbers + float(delta))

    def audit(self, nodes: Int32Array, tokens: Int32Array) -> None:
        counts = int((tokens != _INT).sum()), int((tokens != _FLOAT).sum())
        require(counts == (self.non_ints, self.non_floats), "a wrong count of ints or floats")


class CategoryScale(Scale):
    """The scale for ordered categories, whose labels are their ranks.

    No other scale takes its place: a value that is no category is refused.
    """

    def __init__(self, categories: list[Value]) -> None:
        Scale.__init__(self)
        self.categories, self.ranked, self.common = categories, True, 0
        last_first = reversed(list(enumerate(categories)))  # Of equal ones, the first counts.
        self.ranks: dict[Value, int] = {category: rank for rank, category in last_first}

    def rank(self, value: Value) -> int:
        try:
            return self.ranks.get(value, NONE)
        except TypeError:  # What cannot be hashed is no category.
            return NONE

    def stage(self, value: Value, position: int) -> bool:
        self.label, self.token = self.rank(value), 0
        if self.label == NONE:
            known = show(self.categories)
            raise ValueError(f"{describe(value, position)} is not among the categories {known}")
        return True

    def value(self, label: int, token: int) -> Value:
        return self.categories[label]

    def stage_many(self, keys: Column) -> Staged | None:
        if keys.categories and len(keys.categories) < len(keys):
            ranks = np.array([self.rank(value) for value in keys.categories.objects()], np.int64)
            labels = ranks.take(np.asarray(keys.values, np.intp), mode="clip")
            if keys.nulls is not None:
                labels[keys.nulls] = 0
            if labels.min() != NONE:
                return Staged(self, labels, np.zeros(len(keys), np.int32))
        return Scale.stage_many(self, keys)

    def column(self, labels: Int64Array, tokens: Int32Array) -> Column:
        return Column(labels, tokens == GAP, categories=Column(self.categories), ordered=True)

    def blank(self) -> Scale:
        return CategoryScale(self.categories)

    def ordered(self, label: int, token: int) -> Value:
        return Category(label, self.categories[label])


class Category:
    """Compares by its rank, and prints as its value."""

    def __init__(self, rank: int, value: Value) -> None:
        self.rank, self.value = rank, value

    def __lt__(self, other: Category) -> bool:
        return self.rank < other.rank

    def __str__(self) -> str:
        return str(self.value)


def sums_fit(numbers: Int64Array, delta: Value) -> bool:
    """Are an int, and its sums with some others, all int64 that do not stand for NaT?"""
    ends = delta, int(numbers.min()) + delta, int(numbers.max()) + delta
    return all(_INT64_MIN < end <= _INT64_MAX for end in ends)


def _first_true(holds: Callable[[int], bool], known: int, span: range) -> int:
    """Return the first label for which a test holds, by exponential search from `known`.

    Searching outward keeps each probe near the answer, where it cannot overflow.
    """
    low = high = known
    step = 1
    while low > span.start and holds(low):
        high, low, step = low, max(low - step, span.start), 2 * step
    while high < span.stop and not holds(high):
        low, high, step = high, min(high + step, span.stop), 2 * step
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle + 1, high)
    return low
