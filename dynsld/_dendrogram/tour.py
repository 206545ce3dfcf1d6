"""The Euler tour of binary trees of any height, ranked on threads.

The tour *enters* node x at event ``port_of(x, 0)``, and *leaves* it at ``port_of(x, 1)``. A sample
of the events, and the first of each tree, are *posts*. Each walks as far as the next, and then only
the posts are ranked in turn.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import int32s, scratch
from dynsld._base.parallel import Job

if not cython.compiled:
    from dynsld._base.encodings import node_of, opposite, port_of, scrambled, side_of
    from dynsld._base.memory import prefetch

_HANG, _FOLLOW, _WALK, _RANK = range(4)
_SPACING = 64  # One event in so many is a post.
_AHEAD = 16


class Tour(Job):
    """The caller fills `up` with the port in which each node hangs, or NONE."""

    def __init__(self, count: int, workers: int) -> None:
        Job.__init__(self, workers)
        self.up = scratch(count)
        self.child = int32s(2 * count)  # The node in each port, plus one.
        # At first the next event. After the walks, a post has the next post, and others their own.
        self.link = scratch(2 * count)
        # The steps since the post. A post has ``~length`` of its walk, and at last its rank.
        self.steps = scratch(2 * count)
        self.post, self.front = scratch(2 * count), scratch(2 * count)  # The walks under way.

    def run(self, root: int) -> None:
        """Rank the events of one tree, or of each if `root` is NONE."""
        lanes = self.lanes(len(self.up))
        for phase in range(_RANK):
            self.spread(phase, len(self.up), lanes)
        if root == NONE:
            self.spread(_RANK, len(self.up), lanes)
        else:
            self.rank_posts(port_of(root, 0))

    def rank(self, event: int) -> int:
        """Return how many events of its tree come before one; NONE in a tree that is not ranked."""
        if self.is_post(event):
            return max(self.steps[event], NONE)
        start = self.steps[self.link[event]]
        return NONE if start < 0 else start + self.steps[event]

    def work(self, phase: int, start: int, stop: int, lane: int) -> None:
        if phase == _WALK:
            self.walk(2 * start, self.list_posts(2 * start, 2 * stop))
            return
        for x in range(start, stop):
            if phase == _FOLLOW:
                self.follow(x)
            elif phase == _HANG and self.up[x] != NONE:
                self.child[self.up[x]] = x + 1
            elif phase == _RANK and self.up[x] == NONE:
                self.rank_posts(port_of(x, 0))

    def follow(self, x: int) -> None:
        below = self.child[port_of(x, 0)] or self.child[port_of(x, 1)]
        self.link[port_of(x, 0)] = port_of(below - 1, 0) if below else port_of(x, 1)
        above = self.up[x]
        if above != NONE:
            beside = 0 if side_of(above) else self.child[opposite(above)]
            above = port_of(beside - 1, 0) if beside else port_of(node_of(above), 1)
        self.link[port_of(x, 1)] = above

    def is_post(self, event: int) -> bool:
        return _is_sampled(event) or (self.up[node_of(event)] == NONE and not side_of(event))

    def list_posts(self, start: int, stop: int) -> int:
        end = start
        for event in range(start, stop):
            if self.is_post(event):
                self.post[end], self.front[end] = event, self.link[event]
                end += 1
        return end

    def walk(self, start: int, stop: int) -> None:
        """Advance some walks in step, so that their misses overlap."""
        steps = 0
        while start < stop:
            steps, end = steps + 1, start
            for i in range(start, stop):
                soon = max(self.front[min(i + _AHEAD, stop - 1)], 0)
                prefetch(self.link[soon])
                prefetch(self.steps[soon])
                post, event = self.post[i], self.front[i]
                if event == NONE or _is_sampled(event):
                    self.link[post], self.steps[post] = event, ~steps
                else:
                    self.post[end], self.front[end] = post, self.link[event]
                    self.link[event], self.steps[event] = post, steps
                    end += 1
            stop = end

    def rank_posts(self, post: int) -> None:
        rank = 0
        while post != NONE:
            self.steps[post], rank = rank, rank + ~self.steps[post]
            post = self.link[post]


def _is_sampled(event: int) -> bool:
    return scrambled(event) & (_SPACING - 1) == 0
