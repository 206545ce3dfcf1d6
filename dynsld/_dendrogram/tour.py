"""The Euler tour of binary trees of any height, ranked on threads.

The tour *enters* node x at event ``port_of(x, 0)``, and *leaves* it at ``port_of(x, 1)``. A sample
of the events, and the first of each tree, are *posts*. Each walks as far as the next, and takes
over the events that it passes. Then a sample of the posts does the same, until only firsts remain.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import int32s, scratch
from dynsld._base.parallel import Job

if not cython.compiled:
    from dynsld._base.encodings import node_of, opposite, port_of, scrambled, side_of
    from dynsld._base.memory import prefetch

_HANG, _FOLLOW, _WALK = range(3)
_AHEAD = 16


class Tour(Job):
    """The caller fills `up` with the port in which each node hangs, or NONE."""

    def __init__(self, count: int, workers: int) -> None:
        Job.__init__(self, workers)
        # One post in so many stays a post: about the root of the grain.
        self.thinning = 1 << (int(self.grain()).bit_length() + 1 >> 1)
        self.up = scratch(count)
        self.child = int32s(2 * count)  # The node in each port, plus one.
        # A post has the next post, and the steps to it. Once taken over, an event has its post,
        # and the steps from it.
        self.link, self.steps = scratch(2 * count), scratch(2 * count)
        # Each lane lists its posts at the front of its share.
        self.post, self.posts = scratch(2 * count), scratch(self.lanes(count))

    def run(self, root: int) -> None:
        """Rank the events of one tree, or of each if `root` is NONE."""
        count, lanes = len(self.up), len(self.posts)
        self.root, self.spacing = root, 1
        self.spread(_HANG, count, lanes)
        self.spread(_FOLLOW, count, lanes)
        while self.spacing < 2 * count:
            self.spacing *= self.thinning
            self.spread(_WALK, count, lanes)

    def rank(self, event: int) -> int:
        """Return how many events of its tree come before one; NONE in a tree that is not ranked."""
        rank = 0
        while self.link[event] != NONE:
            rank, event = rank + self.steps[event], self.link[event]
        return rank if self.root in (NONE, node_of(event)) else NONE

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _WALK:
            count = 2 * (stop - start) if self.spacing == self.thinning else self.posts[lane]
            self.posts[lane] = self.thin_out(2 * start, count)
            self.walk(2 * start, 2 * start + self.posts[lane])
            return
        for x in range(start, stop):
            if phase == _FOLLOW:
                self.follow(x)
            elif self.up[x] != NONE:
                self.child[self.up[x]] = x + 1

    def follow(self, x: int) -> None:
        below = self.child[port_of(x, 0)] or self.child[port_of(x, 1)]
        self.link[port_of(x, 0)] = port_of(below - 1, 0) if below else port_of(x, 1)
        above = self.up[x]
        if above != NONE:
            beside = 0 if side_of(above) else self.child[opposite(above)]
            above = port_of(beside - 1, 0) if beside else port_of(node_of(above), 1)
        self.link[port_of(x, 1)] = above
        self.steps[port_of(x, 0)] = self.steps[port_of(x, 1)] = 1

    def is_sampled(self, event: int) -> bool:
        return self.spacing < len(self.link) and scrambled(event) & (self.spacing - 1) == 0

    def thin_out(self, start: int, count: int) -> int:
        """Keep those of some posts that stay posts, and count them. At first all events are."""
        kept = 0
        for i in range(start, start + count):
            event = i if self.spacing == self.thinning else self.post[i]
            if self.is_sampled(event) or (self.up[node_of(event)] == NONE and not side_of(event)):
                self.post[start + kept] = event
                kept += 1
        return kept

    def walk(self, start: int, stop: int) -> None:
        """Advance some walks in step, so that their misses overlap. Those that end move back."""
        while start < stop:
            end = start
            for i in range(start, stop):
                soon = max(self.link[self.post[min(i + _AHEAD, stop - 1)]], 0)
                prefetch(self.link[soon])
                prefetch(self.steps[soon])
                post = self.post[i]
                if self.take_over(post):
                    self.post[i], self.post[end] = self.post[end], post
                    end += 1
            stop = end

    def take_over(self, post: int) -> bool:
        event = self.link[post]
        if event == NONE or self.is_sampled(event):
            return False
        self.link[post], self.link[event] = self.link[event], post
        self.steps[post], self.steps[event] = self.steps[post] + self.steps[event], self.steps[post]
        return True
