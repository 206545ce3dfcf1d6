"""The scale for any ordered objects: a sorted list whose labels leave room between them.

Each staged key is one *rung* of the list, and its number there is its token. Equal keys share a
label. When two neighbours leave no room, the nearest j labels are spread over the first range wider
than j², after Dietz and Sleator.
Relabelling keeps the order, so the tree that holds the labels does not change shape.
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


class Ladder(Scale):
    """`owners` is the path whose nodes hold ``label ^ flip`` as their keys."""

    def __init__(self, owners: Path, flip: int, ordered: list[Value]) -> None:
        Scale.__init__(self)
        self.owners, self.flip = owners, flip
        self.used = count = len(ordered)  # Every rung so far is below this.
        self.spare = NONE  # Dropped rungs are chained through `owner`.
        rungs, capacity = np.arange(count, dtype=np.int32), count + count // 32 + 4
        self.rungs = OrderedRope(rungs, np.zeros(count, np.int64), capacity, ordered)
        self.values = self.rungs.objects
        self.labels, self.owner = int64s(capacity), resized(int32s(0), capacity, NONE)
        self.relabelled = 0
        self.non_ints = self.non_floats = 0  # The keys that those scales could not hold.
        self.gap = gap_beside(ordered[0]) if ordered else None
        label = -_STEP * (self.size() >> 1)
        for rung in range(self.size()):
            if rung and self.values[rung - 1] < comparand(self.values[rung]):
                label += _STEP
            self.labels[rung] = label
            self.tally(self.values[rung], 1)

    def size(self) -> int:
        return self.rungs.rope.count

    def make_room(self) -> int:
        """Make sure of one more rung."""
        if self.spare == NONE and self.used == len(self.owner):
            self.labels = resized(self.labels, roomier(self.used))
            self.owner = resized(self.owner, roomier(self.used))
        return self.rungs.reserve(1, len(self.owner))

    def take_rung(self) -> int:
        rung = self.spare
        if rung == NONE:
            rung, self.used = self.used, self.used + 1
        else:
            self.spare = self.owner[rung]
        return rung

    def stage(self, value: Value, position: int) -> bool:
        if self.size() == 0 and type(value) in (int, float):
            return False  # An emptied tree returns to the fast path.
        self.add(value, position)
        return True

    def add(self, value: Value, position: int) -> None:
        self.make_room()
        try:
            equal = self.search(value)
        except TypeError as error:
            raise incomparable(value, position, error) from error
        self.label = self.labels[self.after] if equal else self.label_between()
        self.token = self.take_rung()
        self.rungs.insert(self.position, self.token, 0, value)
        self.labels[self.token] = self.label
        self.owner[self.token] = NONE
        self.tally(value, 1)

    def tally(self, value: Value, step: int) -> None:
        is_int = type(value) is int and -(2**63) < value < 2**63 - 1
        is_float = type(value) is float or (is_int and -(2**53) <= value <= 2**53)
        self.non_ints += step * (not is_int)
        self.non_floats += step * (not is_float)

    def is_outgrown(self) -> bool:
        return not self.non_ints or not self.non_floats

    def stage_many(self, keys: Column) -> Staged | None:
        if len(keys) > self.size():
            return None  # Sorting everything is quicker.
        values = as_keys(keys)
        tokens = np.full(len(values), GAP, np.int32).data
        labels = int64s(len(values))
        try:
            for i in range(len(values)):
                if values[i] is not None:
                    self.add(values[i], i)
                    tokens[i] = self.token
            for i in range(len(values)):  # Only now have the labels come to rest.
                labels[i] = 0 if tokens[i] == GAP else self.labels[tokens[i]]
            return Staged(self, np.asarray(labels), np.asarray(tokens))
        except BaseException:
            for i in range(len(values)):
                if tokens[i] != GAP:
                    self.drop(tokens[i])
            raise

    def value(self, label: int, token: int) -> Value:
        return self.values[token]

    def bind(self, token: int, node: int) -> None:
        self.owner[token] = node

    def drop(self, token: int) -> None:
        self.tally(self.values[token], -1)
        self.owner[token], self.spare = self.spare, token
        self.rungs.remove(token)

    def equal_range(self, value: Value, known: int) -> tuple[int, int]:
        equal = self.search(value)
        label = self.fence(self.after, 1)
        return label, label + 1 if equal else label

    def search(self, value: Value) -> bool:
        """Find the first `position` for a key, and the rungs beside it. Does it equal `after`?"""
        sought = comparand(value)
        self.position = self.rungs.bisect(sought)
        self.before, self.after = self.rungs.before, self.rungs.after
        return self.after != NONE and not sought < self.values[self.after]

    def fence(self, rung: int, side: int) -> int:
        """Return the label of a rung, or the edge of the scale on `side` for NONE."""
        return (2 * side - 1) * _EDGE if rung == NONE else self.labels[rung]

    def label_between(self) -> int:
        low, high = self.fence(self.before, 0), self.fence(self.after, 1)
        if high - low < 2:
            return self.spread()
        step = (high - low) >> 1
        if self.before == NONE and self.after != NONE:
            return high - min(step, _STEP)
        return low + (min(step, _STEP) if self.after == NONE and self.before != NONE else step)

    def spread(self) -> int:
        """Relabel round the place between `before` and `after`, and return a label for it."""
        left, right = _Window(self, self.before, 0), _Window(self, self.after, 1)
        # The sides grow a rung at a time, so a label that many share moves only when it must.
        while True:
            count = left.labels + right.labels + 2
            room = self.fence(right.fence, 1) - self.fence(left.fence, 0)
            if room > count * count:
                break
            left.widen()
            right.widen()
        step = room // count
        label = self.fence(left.fence, 0) + (left.labels + 1) * step
        self.relabel(self.before, left.fence, 0, label, -step)
        self.relabel(self.after, right.fence, 1, label, step)
        return label

    def relabel(self, rung: int, fence: int, side: int, label: int, step: int) -> None:
        old = _EDGE
        while rung != fence:
            if self.labels[rung] != old:
                old, label = self.labels[rung], label + step
            self.labels[rung] = label
            if self.owner[rung] != NONE:
                self.owners.relabel(self.owner[rung], label ^ self.flip)
            self.relabelled += 1
            rung = self.rungs.neighbor(rung, side)

    def audit(self, nodes: Int32Array, tokens: Int32Array) -> None:
        audit_rope(self.rungs.rope)
        order = self.rungs.rope.listing(0, self.size())[0]
        owner, labels = np.asarray(self.owner)[order], np.asarray(self.labels)[order]
        require(np.array_equal(np.sort(owner), np.sort(nodes)), "items and sort keys differ")
        keys, tags = self.owners.keys_and_tags(owner)
        require(tags == order, "a wrong token")
        require(keys == labels ^ self.flip, "a wrong key")
        ordered = [comparand(self.values[rung]) for rung in order.tolist()]
        rises = [int(a < b) - int(b < a) for a, b in pairwise(ordered)]
        require(np.sign(np.diff(labels)) == rises, "labels do not compare as their items do")


class _Window:
    """The rungs on one side of a new key that are to be relabelled: those short of `fence`."""

    def __init__(self, ladder: Ladder, rung: int, side: int) -> None:
        self.ladder = ladder
        self.side = side
        self.fence = self.cursor = rung
        self.labels = 0

    def widen(self) -> None:
        if self.cursor == NONE:
            return
        label = self.ladder.labels[self.cursor]
        self.cursor = self.ladder.rungs.neighbor(self.cursor, self.side)
        if self.cursor == NONE or self.ladder.labels[self.cursor] != label:
            self.fence = self.cursor
            self.labels += 1
