"""Many range queries at once, on threads."""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.memory import Int64Array, int32s, scratch
from dynsld._base.parallel import Job
from dynsld._path.modes import Modes
from dynsld._path.states import WALKING

if not cython.compiled:
    from dynsld._base.encodings import first_of, second_of

_PROBES = 16
_BUCKETS = 4096


class Locator(Job):
    """Each thread takes its ranges roughly in order, so that they share cache misses."""

    def __init__(self, modes: Modes, firsts: Int64Array, lasts: Int64Array, workers: int) -> None:
        Job.__init__(self, workers)
        self.modes = modes
        self.firsts = firsts.data
        self.lasts = lasts.data

    def run(self, nodes: bool) -> Int64Array:
        """Return the first heaviest item of each range: its node, or else its position."""
        count, found = len(self.firsts), np.empty(len(self.firsts), np.int64)
        self.nodes, self.found = nodes, found.data
        self.probe()
        lanes = self.lanes(4 * count)
        if self.modes.state != WALKING and not self.modes.rope.share_with_threads(count):
            lanes = 1
        self.sorting = count > lanes * _BUCKETS and count < 2**31
        if self.sorting:
            self.order, self.tally = scratch(count), int32s(lanes * (_BUCKETS + 1))
        self.spread(0, count, lanes)
        return found

    def probe(self) -> int:
        """Let a sample tell ``"auto"`` what the whole batch would cost by walking."""
        count, done = len(self.firsts), 0
        self.modes.ready()
        while count > _PROBES > done and self.modes.state == WALKING:
            debt = self.modes.climber.debt
            self.locate(count * done // _PROBES)
            self.modes.climber.debt += (self.modes.climber.debt - debt) * (count // _PROBES)
            self.modes.ready()
            done += 1
        return 0

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if self.sorting:
            self.sort(start, stop, lane * (_BUCKETS + 1))
        for k in range(start, stop):
            self.locate(self.order[k] if self.sorting else k)

    def locate(self, i: int) -> None:
        if self.modes.state == WALKING:
            pair = self.modes.walker.heaviest(self.firsts[i], self.lasts[i])
            self.found[i] = second_of(pair) if self.nodes else first_of(pair)
        else:
            pair = self.modes.rope.heaviest(self.firsts[i], self.lasts[i])
            self.found[i] = (
                self.modes.rope.item_in(second_of(pair)) if self.nodes else first_of(pair)
            )

    def sort(self, start: int, stop: int, tally: int) -> None:
        shift = 0
        while self.modes.tree.nodes.count >> shift >= _BUCKETS:
            shift += 1
        self.tally[tally] = start
        for i in range(start, stop):
            self.tally[tally + 1 + (self.firsts[i] >> shift)] += 1
        for bucket in range(tally, tally + _BUCKETS):
            self.tally[bucket + 1] += self.tally[bucket]
        for i in range(start, stop):
            bucket = tally + (self.firsts[i] >> shift)
            self.order[self.tally[bucket]] = i
            self.tally[bucket] += 1
