"""The transitions between the `states` of a path, and the rules by which ``"auto"`` makes them.

``"search"`` stays INDEXED, and ``"walk"`` stays WALKING unless a query needs the rope. ``"auto"``
follows ski-rental rules: it makes a transition of O(n) only once Ω(n) steps or calls since the last
one have paid for it. So every call takes O(log n) amortized.

Postponing the pointers departs from the paper, whose dendrogram is always explicit. Its lower bound
of one step for each changed parent does not bind pointers that are computed on demand.
"""

from __future__ import annotations

from dynsld._base.constants import AUTO, NONE, SEARCH, WALK
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._dendrogram.tree import Dendrogram
from dynsld._path.build import PathBuilder
from dynsld._path.climber import Climber
from dynsld._path.states import INDEXED, POSTPONED, WALKING
from dynsld._path.walker import Lister, Walker
from dynsld._rope.rope import Rope
from dynsld._rope.searches import Search

# Building a rope costs about a step of a walk for each item, plus this many.
_OVERHEAD = 256
# A tree of so many nodes outgrows the cache, so the lower steps of a walk are cache misses.
# Then the rope beats all walks but short ones, and a step costs as much as indexing several items.
_LARGE = 2**17
_SHORT_WALK = 14
_ITEMS_A_MISS = 4
# Each call forgives so many steps, so rare long walks build nothing.
_FORGIVEN = 3
# An indexed edit earns the right to change so many pointers, and may save up to a limit.
_CHANGES_EARNED = 8
_CHANGES_SAVED = 128
# The pointers are built anew once the calls since the last build weigh as much as the items.
_INDEXED_EDIT = 1
_POSTPONED_EDIT = 2
_POSTPONED_READ = 8


class Modes:
    """Owns `state` and `rope`. A transition that raises leaves both as they were."""

    def __init__(self, tree: Dendrogram, climber: Climber, strategy: int, gaps: bool) -> None:
        self.tree = tree
        self.climber = climber
        self.walker = Walker(tree, climber)
        self.strategy, self.gaps = strategy, gaps
        self.deep = 0
        self.steps = 0  # The items that transitions have gone through.
        self.calls = 0  # Their weight, since the pointers were built or postponed.
        self.credit = 0  # The pointers that the next edit may change,
        self.changes = 0  # and how many had been changed before it.
        self.start_walking()

    # Cost rules.

    def ready(self) -> None:
        """Make the transition that is due, if any. Call it before each query and edit."""
        if self.state != WALKING:
            if self.calls > self.tree.nodes.count + _OVERHEAD:
                self.try_to_change()
        elif self.climber.debt or self.strategy == SEARCH:
            self.climber.debt = max(self.climber.debt - _FORGIVEN, 0)
            if self.climber.debt > self.price_of_rope() or self.strategy == SEARCH:
                self.try_to_change()

    def try_to_change(self) -> None:
        """Build the rope of a walking path, or else the pointers, if there is memory for it."""
        self.calls = self.climber.debt = 0
        try:
            if self.state == WALKING:
                self.index(0)
            else:
                self.settle()
        except MemoryError:
            pass  # The present state gives the same answers.

    def price_of_rope(self) -> int:
        """Return what building the rope costs, in steps of a walk."""
        count = self.tree.nodes.count
        return _OVERHEAD + (count if count < _LARGE else count // _ITEMS_A_MISS)

    def fit_allowance(self) -> None:
        """Set the depth from which a tree is `deep`, and the length of walk that runs up no debt.

        Deep is a little more than the mean depth of a random tree, which is 1.39 log2 n.
        """
        if self.strategy != WALK:
            bits = 1
            while self.tree.nodes.capacity >> bits:
                bits += 1
            self.deep = max(3 * bits // 2 + 4, 24)
            self.climber.allowance = self.deep if self.tree.nodes.capacity < _LARGE else _SHORT_WALK

    def wants_rope(self, mean_depth: int, limit: int) -> bool:
        """Should a path whose tree has just been built have a rope?"""
        if self.strategy != AUTO:
            return self.strategy == SEARCH
        return mean_depth > limit and self.tree.nodes.count > _OVERHEAD

    def may_postpone(self) -> bool:
        """Only ``"auto"`` lets the pointers go stale, and not while their changes are recorded."""
        return self.strategy == AUTO and self.tree.journal is None

    def budget(self) -> int:
        """Return the runs that the next merge or unmerge may take; NONE for no limit."""
        return self.credit if self.state == INDEXED and self.may_postpone() else NONE

    def edited(self, whole: bool) -> None:
        """Account for an edit. If its budget ran out and it is not `whole`, postpone the rest."""
        if self.state == WALKING or not self.may_postpone():
            return
        self.calls += _INDEXED_EDIT if self.state == INDEXED else _POSTPONED_EDIT
        spent, self.changes = self.tree.changes - self.changes, self.tree.changes
        self.credit = min(max(self.credit - spent, 0) + _CHANGES_EARNED, _CHANGES_SAVED)
        if not whole:
            self.postpone(POSTPONED)

    def has_pointers(self) -> bool:
        """Say whether a parent or a child can be read. If not, account for working it out."""
        if self.state > INDEXED:
            self.calls += _POSTPONED_READ
            self.ready()
        return self.state <= INDEXED

    def may_shift_rope(self) -> bool:
        """May keys change in the rope alone? If so, see that there is one."""
        if self.may_postpone() and self.state == WALKING:
            self.index(0)
        return self.may_postpone()

    def catch_up(self) -> None:
        """Make sure that the pointers are current."""
        if self.state > INDEXED:
            self.settle()

    # Transitions.

    def start_walking(self) -> None:
        """Go to WALKING. The subtree sizes must be current, or about to be built."""
        self.state, self.tree.counted = WALKING, True
        self.rope: Rope = None  # type: ignore[assignment]
        self.climber.use(self.rope)
        self.calls = self.climber.debt = 0

    def index(self, room: int) -> None:
        """Make a new rope with `room` for more items. A walking path becomes INDEXED."""
        order, keys = self.listing(0, self.tree.nodes.count, 1)
        self.use(order, keys, room)

    def use(self, order: Int32Array, keys: Int64Array, room: int) -> None:
        """Like `index`, where the nodes and their keys have been listed already."""
        self.rope = Rope(order, keys, self.tree.nodes.capacity, room, self.gaps)
        self.climber.use(self.rope)
        self.steps += len(order)
        if self.state == WALKING:
            self.follow_pointers()

    def follow_pointers(self) -> None:
        """Go to INDEXED. The pointers must be current."""
        self.state, self.tree.counted = INDEXED, False
        self.calls, self.credit, self.changes = 0, _CHANGES_SAVED, self.tree.changes

    def postpone(self, state: int) -> None:
        """Go to POSTPONED or SHIFTED, from a state that has a rope."""
        if self.state == INDEXED:
            self.calls = 0
        self.state = max(self.state, state)

    def settle(self) -> None:
        """Build the pointers from the rope: to INDEXED, or to WALKING if the tree is shallow."""
        order, keys = self.rope.listing(0, self.rope.count)
        builder = PathBuilder(self.tree, order, keys, 1)
        self.steps += len(order)
        if self.wants_rope(builder.build(), self.climber.allowance):
            self.follow_pointers()
        else:
            self.start_walking()

    def rebuild(self, builder: PathBuilder, order: Int32Array, keys: Int64Array) -> None:
        """From any state, build all anew. It cannot fail: without a rope the path still walks."""
        self.start_walking()
        # A large tree that is not deep starts without a rope, and gets one if walks pay for it.
        wanted = self.wants_rope(builder.build(), self.deep)
        self.climber.debt = 0
        try:
            if wanted:
                self.use(order, keys, 0)
        except BaseException as error:
            self.tree.defer(error)

    def search(self, mirrored: bool) -> Search | None:
        """Prepare for a search, and return that of the rope, or None if it is to walk."""
        self.ready()
        if self.state == WALKING and mirrored:
            self.index(0)
        if self.state == WALKING:
            return None
        return self.rope.minima if mirrored else self.rope.maxima

    def listing(self, start: int, stop: int, workers: int) -> tuple[Int32Array, Int64Array]:
        """Return the nodes of a range, left to right, and their keys."""
        if self.state == WALKING:
            return Lister(self.tree, self.walker, start, workers).run(stop - start)
        return self.rope.listing(start, stop)
