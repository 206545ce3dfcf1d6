"""Scales on which a value is its own label: what all share, and that for numbers.

A scale gives each sort key a *label*, an int64 that compares as the key does, and a *token*, an
int32 that holds whatever else it takes to give the key back. The engine's node stores both.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cartesian._values.intake import FEW, Value, Values, as_keys
from dynsld._base.columns import Column
from dynsld._base.constants import GAP, LIGHTEST, NONE
from dynsld._base.keys import FloatCodec, float_keys, key_floats
from dynsld._base.memory import Int32Array, Int64Array

Staged = tuple[Int64Array, Int32Array]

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
_FLOAT_LABELS = range(-0x7FF << 52, (0x7FF << 52) + 1)  # From -inf to inf.


class Scale:
    """Staging a key changes nothing that a user can see, and `drop` undoes it."""

    def __init__(self) -> None:
        self.label = self.token = 0
        self.ranked = False  # Whether keys have an order here even if they have no ``<``.
        self.common = NONE  # The token of all keys so far, if it is known to be one.
        self.gap: Value = None  # What a gap comes back as.
        self.span = range(_INT64_MIN, _INT64_MAX + 1)  # The labels that stand for a value.

    def stage(self, value: Value, position: int) -> bool:
        """Set `label` and `token` for a checked key, or return False if it needs another scale."""
        raise NotImplementedError

    def value(self, label: int, token: int) -> Value:
        """Return the key that was staged."""
        raise NotImplementedError

    def bind(self, token: int, node: int) -> None:
        """Learn which node holds a staged key."""

    def drop(self, token: int) -> None:
        """Forget a staged key."""

    def stage_many(self, values: Values) -> Staged | None:
        """Stage all or none. The labels and tokens of gaps mean nothing."""
        items = as_keys(values)
        labels, tokens = np.empty(len(items), np.int64), np.empty(len(items), np.int32)
        label, token = labels.data, tokens.data
        for i in range(len(items)):
            if items[i] is not None and not self.stage(items[i], i):
                return None
            label[i], token[i] = self.label, self.token
        return labels, tokens

    def stage_around_gaps(self, values: Values, flip: int) -> Staged | None:
        """Like `stage_many`, where gaps are allowed and so no key may have their label."""
        staged = self.stage_many(values)
        return staged if staged is not None and self.mark_gaps(staged, values, flip) else None

    def mark_gaps(self, staged: Staged, values: Values, flip: int) -> bool:
        """Give the gaps their label and token, and say whether they alone have that label."""
        gaps = values.nulls if isinstance(values, Column) else None
        reserved = LIGHTEST ^ flip
        if gaps is None:
            return not (staged[0] == reserved).any()
        label, token, gap = staged[0].data, staged[1].data, GAP
        # Gaps fall at random, so a branch would often be missed. A gap's mask has all bits set.
        mask = np.negative(gaps, dtype=np.int8).data
        for i in range(len(label)):
            label[i] ^= (label[i] ^ reserved) & mask[i]
        for i in range(len(token)):
            token[i] ^= (token[i] ^ gap) & mask[i]
        return bool(np.count_nonzero(staged[0] == reserved) == np.count_nonzero(gaps))

    def holds_only_ints(self) -> bool:
        """Is every key an int that is its own label?"""
        return False

    def array(self, labels: Int64Array, tokens: Int32Array) -> NDArray[Any] | None:
        """Return the keys as an array, if one of machine numbers gives them back exactly."""
        return None

    def column(self, array: NDArray[Any], gaps: NDArray[np.bool_] | None) -> Values:
        """Return the keys that the result of `array` stands for."""
        return array if gaps is None else Column(array, gaps)

    def blank(self) -> Scale:
        """Return the scale with which an empty twin of the store begins."""
        return NumberScale(False)

    def joined(self, old: Values, new: Values) -> Values | None:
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

    def audit(self, nodes: Int32Array) -> None:
        """Raise `AssertionError` unless the scale agrees with the nodes in use."""


class NumberScale(Scale):
    """int64, or, if `floating`, float64 with the ints that it holds exactly."""

    def __init__(self, floating: bool) -> None:
        Scale.__init__(self)
        self.floating = floating
        self.common = _FLOAT if floating else _INT
        self.codec = _CODEC
        if floating:
            self.span, self.gap = _FLOAT_LABELS, math.nan

    def stage(self, value: Value, position: int) -> bool:
        if type(value) is float:
            self.label = self.codec.key(value)
            self.token = _MINUS_ZERO if self.label == 0 and self.codec.bits[0] else _FLOAT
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
            self.label = self.codec.key(self.label)
        return True

    def value(self, label: int, token: int) -> Value:
        if token == _FLOAT:
            return self.codec.value(label)
        if token == _INT:
            return int(self.codec.value(label)) if self.floating else label
        return label != 0 if token == _BOOL else -0.0

    def bind(self, token: int, node: int) -> None:
        if token != self.common:
            self.common = NONE

    def holds_only_ints(self) -> bool:
        return self.common == _INT

    def probe(self, label: int) -> Value:
        return self.value(label, _FLOAT if self.floating else _INT)

    def equal_range(self, value: Value, known: int) -> tuple[int, int]:
        if type(value) is float and not self.floating and math.isfinite(value):
            return math.ceil(value), math.floor(value) + _ONE
        return Scale.equal_range(self, value, known)

    def stage_many(self, values: Values) -> Staged | None:
        if isinstance(values, Column) and values.categories is None and len(values) > FEW:
            if not isinstance(values.values, list):
                values = values.values
        if isinstance(values, (list, Column)) or len(values) <= FEW:
            return Scale.stage_many(self, values)
        kind = values.dtype.kind
        if kind == "f" and self.floating:
            floats = values.astype(np.float64, copy=False)
            tokens = np.full(len(values), _FLOAT, np.int32)
            tokens[floats.view(np.int64) == _INT64_MIN] = _MINUS_ZERO
            return float_keys(floats), tokens
        low, high = (-_EXACT, _EXACT) if self.floating else (_INT64_MIN, _INT64_MAX)
        if kind not in "biu" or int(values.min()) < low or int(values.max()) > high:
            return None
        labels = float_keys(values.astype(np.float64)) if self.floating else values.astype(np.int64)
        return labels, np.full(len(values), _BOOL if kind == "b" else _INT, np.int32)

    def array(self, labels: Int64Array, tokens: Int32Array) -> NDArray[Any] | None:
        numbers: NDArray[Any] = key_floats(labels) if self.floating else labels
        gaps = tokens == GAP
        if self.floating and ((tokens == _FLOAT) | (tokens == _MINUS_ZERO) | gaps).all():
            numbers[tokens == _MINUS_ZERO] = -0.0
            return numbers
        numbers[gaps] = 0
        if ((tokens == _INT) | gaps).all():
            return numbers.astype(np.int64, copy=False)
        return numbers.astype(bool) if ((tokens == _BOOL) | gaps).all() else None


def _first_true(holds: Callable[[int], bool], known: int, span: range) -> int:
    """Gallop outward from `known`, so that no probe lies far past the answer and overflows."""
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
