"""The scale for any ordered objects: order maintenance by list labelling.

The sort keys stand in a sorted list, and each has an int64 label, with room left between the
labels. A new key is found by O(log n) comparisons, and takes a label between those of its two
neighbours. If there is none, the nearest j labels are spread evenly over the first surrounding
range that is wider than j². That is the rule of Dietz and Sleator, and relabels O(log n) keys
amortized. Here the range grows on both sides, and equal keys share a label.

Relabelling keeps the order, so the Cartesian tree that holds the labels does not change shape.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from cartesian._values.intake import Value, as_keys, comparand, gap_beside, incomparable
from cartesian._values.scale import Scale, Staged
from dynsld._base.checks import require
from dynsld._base.constants import GAP, NONE
from dynsld._base.memory import Int32Array, int32s, int64s, resized, roomier
from dynsld._data import Column
from dynsld._path.path import Path
from dynsld._rope.audit import audit_rope
from dynsld._rope.ordered import OrderedRope

_EDGE = 2**61  # Labels lie strictly between this and its negative.
_STEP = 2**32  # The distance between new labels where there is room.


class OrderScale(Scale):
    """Each staged key is one *entry* of the list, and the number of that entry is its token.

    `owners` is the path whose nodes hold ``label ^ flip`` as their keys.
    """

    def __init__(self, owners: Path, flip: int, ordered: list[Value]) -> None:
        Scale.__init__(self)
        self.owners, self.flip = owners, flip
        self.used = count = len(ordered)  # Every entry so far is below this.
        self.spare = NONE  # Dropped entries are chained through `owner`.
        entries, capacity = np.arange(count, dtype=np.int32), count + count // 32 + 4
        self.entries = OrderedRope(entries, np.zeros(count, np.int64), capacity, ordered)
        self.values = self.entries.objects
        self.labels, self.owner = int64s(capacity), resized(int32s(0), capacity, NONE)
        self.non_ints = self.non_floats = 0  # The keys that do not fit int64, and float64.
        self.gap = gap_beside(ordered[0]) if ordered else None
        label = -_STEP * (self.size() >> 1)
        for entry in range(self.size()):
            if entry and self.values[entry - 1] < comparand(self.values[entry]):
                label += _STEP
            self.labels[entry] = label
            self.tally(self.values[entry], 1)

    def size(self) -> int:
        return self.entries.rope.count

    def make_room(self) -> None:
        """Make sure of one more entry."""
        if self.spare == NONE and self.used == len(self.owner):
            self.labels = resized(self.labels, roomier(self.used))
            self.owner = resized(self.owner, roomier(self.used))
        self.entries.reserve(1, len(self.owner))

    def take_entry(self) -> int:
        entry = self.spare
        if entry == NONE:
            entry, self.used = self.used, self.used + 1
        else:
            self.spare = self.owner[entry]
        return entry

    def stage(self, value: Value, position: int) -> bool:
        if self.size() == 0 and type(value) in (int, float):
            return False  # An emptied tree returns to the fast path.
        self.add(value, position)
        return True

    def add(self, value: Value, position: int) -> None:
        """Stage a key, by giving it an entry and a label."""
        self.make_room()
        try:
            equal = self.search(value)
        except TypeError as error:
            raise incomparable(value, position, error) from error
        self.label = self.labels[self.after] if equal else self.label_between()
        self.token = self.take_entry()
        self.entries.insert(self.position, self.token, 0, value)
        self.labels[self.token] = self.label
        self.owner[self.token] = NONE
        self.tally(value, 1)

    def tally(self, value: Value, step: int) -> None:
        """Count a key that comes (`step` 1) or goes (-1), if a `NumberScale` cannot hold it."""
        is_int = type(value) is int and -(2**63) < value < 2**63 - 1
        is_float = type(value) is float or (is_int and -(2**53) <= value <= 2**53)
        self.non_ints += step * (not is_int)
        self.non_floats += step * (not is_float)

    def is_outgrown(self) -> bool:
        return not self.non_ints or not self.non_floats

    def stage_many(self, keys: Column) -> Staged | None:
        if len(keys) > self.owners.size() or not self.size():
            return None  # A new scale is quicker. It has to list all items, gaps included.
        values = as_keys(keys)
        staged = Staged(self, np.zeros(len(values), np.int64), np.full(len(values), GAP, np.int32))
        try:
            for i in range(len(values)):
                if values[i] is not None:
                    self.add(values[i], i)
                    staged.token[i] = self.token
            for i in range(len(values)):  # Only now have the labels come to rest.
                staged.label[i] = 0 if staged.token[i] == GAP else self.labels[staged.token[i]]
            return staged
        except BaseException:
            staged.drop_unused()
            raise

    def value(self, label: int, token: int) -> Value:
        return self.values[token]

    def bind(self, token: int, node: int) -> None:
        self.owner[token] = node

    def drop(self, token: int) -> None:
        self.tally(self.values[token], -1)
        self.owner[token], self.spare = self.spare, token
        self.entries.remove(token)

    def equal_range(self, value: Value, known: int) -> tuple[int, int]:
        equal = self.search(value)
        label = self.label_of(self.after, 1)
        return label, label + 1 if equal else label

    def search(self, value: Value) -> bool:
        """Find the first `position` for a key, and the entries beside it. Does it equal `after`?"""
        sought = comparand(value)
        self.position = self.entries.bisect(sought)
        self.before, self.after = self.entries.before, self.entries.after
        return self.after != NONE and not sought < self.values[self.after]

    def label_of(self, entry: int, side: int) -> int:
        """Return the label of an entry, or the edge of the scale on `side` for NONE."""
        return (2 * side - 1) * _EDGE if entry == NONE else self.labels[entry]

    def label_between(self) -> int:
        """Return an unused label between `before` and `after`. At an end, leave room for more."""
        low, high = self.label_of(self.before, 0), self.label_of(self.after, 1)
        if high - low < 2:
            return self.respread()
        step = (high - low) >> 1
        if self.before == NONE and self.after != NONE:
            return high - min(step, _STEP)
        return low + (min(step, _STEP) if self.after == NONE and self.before != NONE else step)

    def respread(self) -> int:
        """Relabel round the spot between `before` and `after`, and return a label for that spot."""
        # On each side the entries short of `limit` will move. `distinct` counts their labels.
        left, right = self.before, self.after
        self.limit, self.distinct = [left, right], [0, 0]
        while True:
            count = self.distinct[0] + self.distinct[1] + 2
            room = self.label_of(self.limit[1], 1) - self.label_of(self.limit[0], 0)
            if room > count * count:
                break
            left, right = self.widen(left, 0), self.widen(right, 1)
        step = room // count
        label = self.label_of(self.limit[0], 0) + (self.distinct[0] + 1) * step
        self.relabel(self.before, 0, label, -step)
        self.relabel(self.after, 1, label, step)
        return label

    def widen(self, entry: int, side: int) -> int:
        """Pass one entry and return the next. So a label that many share moves only if it must."""
        if entry == NONE:
            return NONE
        following = self.entries.neighbor(entry, side)
        if following == NONE or self.labels[following] != self.labels[entry]:
            self.limit[side] = following
            self.distinct[side] += 1
        return following

    def relabel(self, entry: int, side: int, label: int, step: int) -> None:
        """Give the entries from one up to the `limit` on a side new labels, a `step` apart."""
        old = _EDGE
        while entry != self.limit[side]:
            if self.labels[entry] != old:
                old, label = self.labels[entry], label + step
            self.labels[entry] = label
            if self.owner[entry] != NONE:
                self.owners.relabel(self.owner[entry], label ^ self.flip)
            self.relabelled += 1
            entry = self.entries.neighbor(entry, side)

    def audit(self, nodes: Int32Array, tokens: Int32Array) -> None:
        audit_rope(self.entries.rope)
        order = self.entries.rope.listing(0, self.size())[0]
        owner, labels = np.asarray(self.owner)[order], np.asarray(self.labels)[order]
        require(np.array_equal(np.sort(owner), np.sort(nodes)), "items and sort keys differ")
        keys, tags = self.owners.keys_and_tags(owner)
        require(tags == order, "a wrong token")
        require(keys == labels ^ self.flip, "a wrong key")
        ordered = [comparand(self.values[entry]) for entry in order.tolist()]
        rises = [int(a < b) - int(b < a) for a, b in pairwise(ordered)]
        require(np.sign(np.diff(labels)) == rises, "labels do not compare as their items do")
