"""The interface of the path engine: a sequence of int64 keys, and its Cartesian tree.

The heaviest key is the root, and of equal keys the leftmost. A node keeps its id for as long as
its item lives, and has a *tag*, a 32-bit word that is the caller's own. A range is ``start:stop``.
Nothing here checks its arguments.

A search that is *mirrored* reads the keys in the reverse order, and so finds light ones. Gaps stay
the lightest of all. It needs the rope, and builds it under any strategy.

A query, or `reserve`, may raise, and then changes nothing that can be seen. The single edits
neither allocate nor raise. If a signal handler raises during a build, that finishes, and `resume`
raises the exception.
"""

from __future__ import annotations

import math

import cython
import numpy as np

from dynsld._base.constants import HEAVIEST, LIGHTEST, MAX_ITEMS, NONE
from dynsld._base.memory import Int32Array, Int64Array, scratch
from dynsld._base.parallel import CountingSort, Job
from dynsld._dendrogram.tree import Dendrogram, Nodes
from dynsld._path.build import PathBuilder
from dynsld._path.climber import Climber
from dynsld._path.editor import Editor, Recorder, Recording
from dynsld._path.modes import Modes
from dynsld._path.states import INDEXED, SHIFTED, WALKING
from dynsld._path.walker import nearest_heavier, parent_positions
from dynsld._rope.rope import fits

if not cython.compiled:
    from dynsld._base.encodings import first_of, node_of, second_of
    from dynsld._base.memory import prefetch
    from dynsld._base.pool import body


_FEW = 8  # So many keys are shifted one by one, which keeps the pointers current.
_SEAM_NODES = 3  # The edit of a block borrows so many nodes.
_SCAN_SHARE = 16  # From this share of the items on, listing them all beats searching for each.
_PROBES = 16  # So many ranges of a batch show how long its walks are.
_BUCKETS = 4096  # A large batch of ranges is sorted into so many groups by where they begin.
_SHORT_RANGE = 160  # Longer ranges are quicker from the root, where most leaves can be ruled out.


class Path:
    """Under ``"auto"``, a call on one item or one range takes O(log n) amortized.

    With `gaps`, the key `LIGHTEST` marks a missing item.
    """

    def __init__(self, strategy: int, gaps: bool = False) -> None:
        self.nodes = Nodes(False)
        climber = Climber(self.nodes)
        self.tree = Dendrogram(self.nodes, climber)
        self.modes = Modes(self.tree, climber, strategy, gaps)
        self.recorder = Recorder(self.tree)
        self.editor = Editor(self.tree, self.modes, self.recorder)

    def fill(self, keys: Int64Array, tags: Int32Array | None) -> None:
        """Give a new path its first items. Item i gets node i. If this raises, discard the path."""
        self.reserve_nodes(len(keys))
        order = np.arange(len(keys), dtype=np.int32)
        builder = PathBuilder(self.tree, order, keys, 0)
        if tags is not None:
            builder.tags = tags.data
        self.nodes.used = self.nodes.count = len(keys)
        self.modes.rebuild(builder, order, keys)
        self.resume()

    def index(self) -> None:
        """Make sure that the path has a rope. Without memory for one, even ``"search"`` walks.

        From then on, the queries of one item or range on a ``"search"`` path neither allocate nor
        use up reserved room.
        """
        if self.modes.state == WALKING:
            self.modes.index(0)

    def resume(self) -> None:
        """End a call: raise the exception that an edit held back, if any."""
        if self.tree.interruption is not None:
            self.tree.resume()

    def size(self) -> int:
        """Return the number of items."""
        return self.nodes.count

    def capacity(self) -> int:
        """Return a number above every node, those that `reserve` has promised included."""
        return self.nodes.capacity

    def strategy(self) -> int:
        """Return WALK, SEARCH or AUTO."""
        return self.modes.strategy

    # One node.

    def key(self, x: int) -> int:
        """Return the key of a node."""
        if self.modes.state == SHIFTED:
            return self.modes.rope.key_in(self.modes.rope.place(x))
        return self.tree.node[x].key

    def tag(self, x: int) -> int:
        """Return the tag of a node. It can be read until a removed node is reused."""
        return self.tree.node[x].tag

    def set_tag(self, x: int, tag: int) -> None:
        """Give a node another tag."""
        self.tree.node[x].tag = tag

    def position(self, x: int) -> int:
        """Return the number of items before a node."""
        self.modes.ready()
        if self.modes.state == WALKING:
            return first_of(self.modes.walker.position_and_depth(x))
        return self.modes.rope.position(self.modes.rope.place(x))

    def neighbor(self, x: int, side: int) -> int:
        """Return the node before (`side` 0) or after (1) `x`, or NONE."""
        if self.modes.state == WALKING:
            return self.modes.walker.neighbor(x, side)
        place = self.modes.rope.beside(self.modes.rope.place(x), side)
        return NONE if place == NONE else self.modes.rope.item_in(place)

    def prefetch(self, x: int) -> None:
        """Prefetch a node, so that the cache misses of several overlap."""
        prefetch(self.tree.node[x].key)
        if self.modes.state != WALKING:
            self.modes.rope.prefetch(x)

    def prefetch_nearby(self, x: int) -> None:
        """Prefetch the nodes round one in memory. A build puts its nearest relatives there."""
        for line in range(-3, 4):
            prefetch(self.tree.node[min(max(x + 2 * line, 0), self.nodes.used - 1)].key)

    def prefetch_place(self, x: int) -> None:
        """Prefetch what else an edit at a node reads. Call it a while after `prefetch`."""
        if self.modes.state != WALKING:
            self.modes.rope.prefetch_leaf(x)
        prefetch(self.tree.node[max(node_of(self.tree.node[x].up), 0)].key)
        for side in range(2):
            prefetch(self.tree.node[max(self.tree.node[x].child[side], 0)].key)

    def root(self) -> int:
        """Return the root, or NONE."""
        if self.modes.has_pointers():
            return self.tree.root
        return self.heaviest(0, self.nodes.count) if self.nodes.count else NONE

    def root_key(self) -> int:
        """Return the key of the root, which must exist. It never settles the pointers."""
        if self.modes.state > INDEXED:
            return self.modes.rope.pages.top_key(self.modes.rope.shape.root)
        return self.tree.node[self.tree.root].key

    def parent(self, x: int) -> int:
        """Return the node above `x`, or NONE."""
        if self.modes.has_pointers():
            return node_of(self.tree.node[x].up)
        return self.modes.climber.parent(x)

    def child(self, x: int, side: int) -> int:
        """Return the node below `x` on one side, or NONE."""
        if self.modes.has_pointers():
            return self.tree.node[x].child[side]
        return self.modes.climber.child(x, side)

    def depth(self, x: int) -> int:
        """Return the number of proper ancestors of a node. O(log² n) amortized."""
        self.modes.ready()
        if self.modes.state == WALKING:
            return second_of(self.modes.walker.position_and_depth(x))
        return self.modes.rope.depths.depth(self.modes.rope.place(x))

    def span(self, x: int) -> tuple[int, int]:
        """Return the range that the subtree of a node covers."""
        position = self.position(x)
        if self.modes.state == WALKING:
            return position - self.tree.node[x].size[0], position + 1 + self.tree.node[x].size[1]
        return self.modes.climber.outside(x, 0) + 1, self.modes.climber.outside(x, 1)

    # Searches. A range must not be empty.

    def node_at(self, position: int) -> int:
        """Return the node of an item."""
        self.modes.ready()
        return self.editor.node_at(position)

    def heaviest(self, start: int, stop: int, mirrored: bool = False) -> int:
        """Return the first heaviest node of a range: the lowest common ancestor of its ends."""
        search = self.modes.search(mirrored)
        if search is None:
            return second_of(self.modes.walker.heaviest(start, stop - 1))
        return self.modes.rope.item_in(second_of(search.heaviest(start, stop - 1)))

    def heaviest_position(self, start: int, stop: int, mirrored: bool = False) -> int:
        """Return the position of `heaviest`."""
        search = self.modes.search(mirrored)
        if search is None:
            return first_of(self.modes.walker.heaviest(start, stop - 1))
        return first_of(search.heaviest(start, stop - 1))

    def heaviest_key(self, start: int, stop: int, mirrored: bool = False) -> int:
        """Return the key of `heaviest`."""
        search = self.modes.search(mirrored)
        if search is None:
            return self.tree.node[second_of(self.modes.walker.heaviest(start, stop - 1))].key
        return search.heaviest_key(start, stop - 1)

    def first_heavy(
        self, start: int, stop: int, side: int, key: int, strict: bool, mirrored: bool = False
    ) -> int:
        """Go through a range towards `side`, to the first key that reaches, or exceeds, `key`.

        Return its position, or NONE. This range may be empty. If the search is `mirrored`, `key` is
        given as it is stored, and is mirrored like the others.
        """
        search = self.modes.search(mirrored)
        limit = key if search is None else search.as_read(key)
        if start >= stop or (strict and limit == HEAVIEST):
            return NONE
        position = start if side else stop - 1
        if search is None:
            position = self.modes.walker.reaching(position, side, limit + strict)
        else:
            position = search.reaching(position, side, limit + strict)
        return position if start <= position < stop else NONE

    # Many at once.

    def heaviest_many(
        self,
        firsts: Int64Array,
        lasts: Int64Array,
        nodes: bool,
        workers: int,
        mirrored: bool = False,
    ) -> Int64Array:
        """Return `heaviest`, or if not `nodes` its position, from each first to each last item."""
        return Locator(self.modes, firsts, lasts, NONE, workers).run(nodes, mirrored)

    def reaching_many(
        self, firsts: Int64Array, side: int, limits: Int64Array, mirrored: bool
    ) -> Int64Array:
        """Go from each first item towards `side`, to the first key that reaches its limit.

        Return the positions found, or else that just past the end.
        """
        return Locator(self.modes, firsts, limits, side, 0).run(False, mirrored)

    def listing(self, start: int, stop: int) -> tuple[Int32Array, Int64Array]:
        """Return the nodes of a range, which may be empty, and their keys."""
        self.modes.ready()
        return self.modes.listing(start, stop, 0)

    def nodes_at(self, positions: Int64Array) -> Int32Array:
        """Return the nodes of some items."""
        if len(positions) * _SCAN_SHARE > self.nodes.count:
            return self.listing(0, self.nodes.count)[0][positions]
        return self.heaviest_many(positions, positions, True, 0).astype(np.int32)

    def keys_and_tags(self, nodes: Int32Array) -> tuple[Int64Array, Int32Array]:
        """Return the keys of some nodes, and their tags."""
        keys, tags = np.empty(len(nodes), np.int64), np.empty(len(nodes), np.int32)
        node, key, tag = nodes.data, keys.data, tags.data
        for i in range(len(node)):
            key[i], tag[i] = self.key(node[i]), self.tag(node[i])
        return keys, tags

    def parents(self) -> Int64Array:
        """Return the position of each item's parent, and -1 at the root. O(n)."""
        self.modes.catch_up()
        return parent_positions(self.nodes, self.modes.listing(0, self.nodes.count, 0)[0])

    def nearest_heavier(self, strict: bool, mirrored: bool) -> tuple[Int64Array, Int64Array]:
        """Return `first_heavy` on both sides of every item, for its own key. O(n)."""
        keys = self.listing(0, self.nodes.count)[1]
        if mirrored:  # As in `Search.as_read`.
            keys = -keys if self.modes.gaps else ~keys
        return nearest_heavier(keys, 0, strict), nearest_heavier(keys, 1, strict)

    def height(self) -> int:
        """Return the number of nodes on the longest spine. O(n)."""
        self.modes.catch_up()
        return self.nodes.height()

    # Recording changes.

    def record(self) -> Recording:
        """Begin to record which nodes move. Until the last recording stops, no pointer is stale."""
        self.modes.catch_up()
        return self.recorder.start()

    def stop_recording(self, recording: Recording) -> Int32Array:
        """Return, left to right, the nodes that are new or have another parent than at `record`."""
        nodes = np.array(self.recorder.stop(recording), np.int32)
        if len(nodes) * _SCAN_SHARE > self.nodes.count:
            order = self.listing(0, self.nodes.count)[0]
            return order[np.isin(order, nodes)]
        return np.array(sorted(nodes.tolist(), key=self.position), np.int32)

    # Edits.

    def reserve(self, extra: int) -> None:
        """Make room for `extra` insertions. It lasts until the next query."""
        self.modes.ready()
        self.reserve_nodes(extra)
        if self.modes.state != WALKING and not self.modes.rope.has_room(extra):
            self.modes.index(extra)

    def reserve_block(self, count: int) -> None:
        """Like `reserve`, for a block that moves or has `count` new items, and its seams."""
        self.modes.ready()
        self.reserve_nodes(count + _SEAM_NODES)
        if self.modes.state != WALKING and not self.modes.rope.has_room_for_block(count):
            self.modes.index(count + _SEAM_NODES)

    def reserve_nodes(self, extra: int) -> None:
        if self.nodes.count + extra > MAX_ITEMS:
            total = self.nodes.count + extra
            raise ValueError(f"{total} items are more than the limit of {MAX_ITEMS}")
        if extra > self.nodes.room():
            # A first filling leaves only a little slack; later growth is geometric.
            needed = self.nodes.count + extra
            capacity = needed + (needed // 6 + 16 if self.nodes.used else needed // 32 + 4)
            if self.modes.state != WALKING:
                self.modes.rope.allow_items(capacity)
            self.recorder.grow(capacity)
            self.tree.grow(capacity)
            self.modes.fit_allowance()

    def insert(self, position: int, key: int) -> int:
        """Put a new item at a position, and return its node. There must be room."""
        return self.editor.insert(position, key)

    def insert_beside(self, neighbor: int, side: int, key: int) -> int:
        """Like `insert`, before (`side` 0) or after (1) a node; NONE on an empty path."""
        if neighbor == NONE:
            return self.editor.insert(0, key)
        if self.modes.state == WALKING:
            return self.editor.split(self.modes.walker.port_beside(neighbor, side), key)
        position = self.modes.rope.position(self.modes.rope.place(neighbor))
        return self.editor.insert(position + side, key)

    def remove(self, x: int) -> None:
        """Delete the item of a node."""
        self.editor.remove(x)

    def set_key(self, x: int, key: int) -> None:
        """Give the item of a node another key."""
        self.editor.set_key(x, key)

    def relabel(self, x: int, key: int) -> None:
        """Change a key, as one of several changes that together keep the order of all keys."""
        self.tree.node[x].key = key
        if self.modes.state != WALKING:
            self.modes.rope.set_key(self.modes.rope.place(x), key)

    def swap_blocks(self, start: int, middle: int, stop: int) -> None:
        """Exchange two adjacent blocks, neither empty. It raises only before it changes any."""
        heaviest = self.key(self.heaviest(start, stop))
        self.reserve_block(0)
        self.editor.swap_blocks(start, middle, stop, heaviest)

    def shift(self, start: int, stop: int, amount: int) -> bool:
        """Add to the keys of a range in O(log n), or return False and leave them.

        It declines if a key would overflow, or would be `LIGHTEST` and is not a gap. Gaps stay
        as they are. It also declines a long range if every pointer must be kept
        current. It raises only before it changes any.
        """
        if stop - start <= _FEW:
            return self.shift_each(start, stop, amount)
        if not self.modes.may_shift_rope() or not self.modes.rope.shift(start, stop - 1, amount):
            return False
        self.modes.postpone(SHIFTED)
        return True

    def add_float(self, start: int, stop: int, amount: float, flip: int) -> bool:
        """Like `shift`, in O(log n) plus the length, where each key is a float's ``key ^ flip``.

        It declines a short range, and an amount that could make a NaN.
        """
        if stop - start <= _FEW or not math.isfinite(amount) or not self.modes.may_shift_rope():
            return False
        self.modes.rope.add_float(start, stop - 1, amount, flip)
        self.modes.postpone(SHIFTED)
        return True

    def shift_each(self, start: int, stop: int, amount: int) -> bool:
        self.modes.ready()
        for position in range(start, stop):
            key = self.key(self.editor.node_at(position))
            if not (fits(key, key, amount) or (self.modes.gaps and key == LIGHTEST)):
                return False
        for position in range(start, stop):
            x = self.editor.node_at(position)
            if self.key(x) != LIGHTEST:
                self.editor.set_key(x, self.key(x) + amount)
        return True


class Locator(Job):
    """Answers many queries at once, on threads. Query i begins at the item ``firsts[i]``.

    If `side` is NONE, it asks for the heaviest item from there to ``ends[i]``. Otherwise it goes
    towards that side until a key reaches ``ends[i]``. A lane takes its queries roughly in order, so
    that they share cache misses.
    """

    def __init__(
        self, modes: Modes, firsts: Int64Array, ends: Int64Array, side: int, workers: int
    ) -> None:
        Job.__init__(self, workers)
        self.modes, self.firsts, self.ends, self.side = modes, firsts.data, ends.data, side
        count = len(ends)
        is_dense = side == NONE and count and ends[count - 1] - firsts[0] < _SHORT_RANGE * count
        self.sweeping = is_dense and (firsts[1:] > ends[: count - 1]).all()

    def run(self, nodes: bool, mirrored: bool) -> Int64Array:
        """Return the nodes of the items found, or else their positions."""
        count, found = len(self.firsts), np.empty(len(self.firsts), np.int64)
        self.nodes, self.found, self.search = nodes, found.data, self.modes.search(mirrored)
        self.probe()
        lanes = self.lanes(4 * count)
        if self.search is not None:
            self.search.root()  # The lanes must find the summaries current.
            lanes = lanes if self.modes.rope.share_with_threads(count) else 1
            if self.sweeping:
                self.for_ranges(body(self.sweep), 0, count, lanes)
                return found
        self.sorting = count > lanes * _BUCKETS and count < 2**31
        if self.sorting:
            self.order = scratch(count)
            self.sorter = CountingSort(scratch(count), _BUCKETS, lanes, 1)
        self.for_ranges(body(self.locate_range), 0, count, lanes)
        return found

    def probe(self) -> None:
        """Let a sample tell ``"auto"`` what the whole batch would cost by walking."""
        count, done = len(self.firsts), 0
        while count > _PROBES > done and self.search is None:
            debt = self.modes.climber.debt
            self.locate(count * done // _PROBES)
            self.modes.climber.debt += (self.modes.climber.debt - debt) * (count // _PROBES)
            self.search, done = self.modes.search(False), done + 1

    def sweep(self, start: int, stop: int, lane: int) -> None:
        if self.search is not None:
            self.search.sweep(self.firsts, self.ends, self.found, start, stop)
        for i in range(start, stop):
            self.found[i] = self.answer(self.found[i])

    def locate_range(self, start: int, stop: int, lane: int) -> None:
        if self.sorting:
            width = self.modes.tree.nodes.count // _BUCKETS + 1
            for i in range(start, stop):
                self.sorter.entry[i] = self.firsts[i] // width
            self.sorter.sort_in_lane(start, stop, _BUCKETS, lane)
            for i in range(start, stop):
                self.order[self.sorter.entry[i]] = i
        for k in range(start, stop):
            self.locate(self.order[k] if self.sorting else k)

    def locate(self, i: int) -> None:
        first, end = self.firsts[i], self.ends[i]
        if self.search is None and self.side == NONE:
            self.found[i] = self.answer(self.modes.walker.heaviest(first, end))
        elif self.search is None:
            self.found[i] = self.modes.walker.reaching(first, self.side, end)
        elif self.side == NONE:
            self.found[i] = self.answer(self.search.heaviest(first, end))
        else:
            self.found[i] = self.search.reaching(first, self.side, self.search.as_read(end))

    def answer(self, pair: int) -> int:
        """Pick from what a search for the heaviest gives: a position, and a node or its place."""
        if not self.nodes:
            return first_of(pair)
        return second_of(pair) if self.search is None else self.modes.rope.item_in(second_of(pair))
