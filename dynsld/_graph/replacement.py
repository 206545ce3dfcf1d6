"""The search for the edge that replaces one that leaves a graph's minimum spanning forest.

Taking a spanning edge out of its tree divides that tree into two sides. The *replacement* is the
lightest edge between the two sides. The paper of De Man, Dhulipala and Gowda assumes that the
spanning forest is given, so this search is not in it. The usual answer is the structure of Holm,
de Lichtenberg and Thorup (JACM 2001), with polylogarithmic amortized updates. We give up that
bound for a search that needs no forest but the one that we keep anyway.

Three searches take turns, and the first to finish has the answer:

- Two run Prim's algorithm, one from each end of the edge that leaves. They take O(s log s), where
  s counts the edges at the smaller of the two clusters that the replacement merges.
- The third tests the non-tree edges in order of weight, from the old weight upwards. It takes
  O((1 + t) log m) expected amortized time, for t non-tree edges below the replacement.

If all three take long, the search gives up, and the graph scans all its edges instead.

For example, take this graph, in which the doubled lines are spanning edges, and cut b-c:

    a ==1== b ==2== c ==3== d ==9== e
    |               |
    '-------5-------'

Prim's algorithm from b takes a-b, which is a spanning edge, and so goes on. The lightest edge out
of {a, b} is then a-c. That is a non-tree edge, so it is the replacement, and no search reaches e.

The file begins with two caches that keep edges in order, and the searches that read them follow.
Each cache is built by a ski-rental rule: only once the searches have wasted as much time for lack
of it as building it takes.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar

import cython
import numpy as np

from dynsld._base.constants import HEAVIEST, NONE
from dynsld._base.memory import int32s, int64s, scratch, table
from dynsld._dendrogram.order import node_order
from dynsld._dendrogram.tree import Nodes
from dynsld._edges.adjacency import Adjacency
from dynsld._forest.forest import Forest
from dynsld._graph.constants import NON_TREE, SPANNING, UNDECIDED

if not cython.compiled:
    from dynsld._base.encodings import node_of, opposite, port_of, scrambled, side_of
    from dynsld._base.memory import prefetch

_LENGTH = 15  # A vertex lists at most this many of its lightest edges.
_DENSE = 12  # With fewer edges for each vertex, those lists are not worth their memory.
_FIRST_HEAP = 64

# Costs are counted in steps of Prim's algorithm, each of which reads one edge.
_HEAD_START = 128  # Most searches end within this many steps, before any edge is tested.
_TEST_STEPS = 64  # The cost of testing one non-tree edge.
_UPDATE_STEPS = 512  # The cost of swapping one edge in the forest.
_SORT_STEPS = 2  # The cost of sorting, for each edge.
_LISTED_A_STEP = 4  # Listing the lightest edges handles this many edges in the time of a step.
_SCANNED_A_STEP = 8  # A scan of the whole graph handles this many edges or vertices in that time.


class LightestRow(ctypes.Structure):
    """The `count` lightest ports at a vertex, in order. It is `partial` if there may be more."""

    _fields_: ClassVar = [
        ("key", ctypes.c_int64 * _LENGTH),
        ("count", ctypes.c_int16),
        ("partial", ctypes.c_int16),
        ("port", ctypes.c_int32 * _LENGTH),
    ]
    key: list[int]
    count: int
    partial: int
    port: list[int]


class LightestEdges:
    """The few lightest edges at each vertex of a dense graph, so that Prim can skip the others.

    While the lists are `built`, they must be told of every edge that comes or goes. Each such
    update takes O(1). A removal can leave a list short, and it stays so until the next build.
    """

    def __init__(self, nodes: Nodes, edges: Adjacency) -> None:
        self.nodes, self.edges = nodes, edges
        self.row = table(LightestRow, 0)
        self.built = False
        self.wasted = 0  # The steps that searches have taken for lack of a list, or a longer one.

    def build_if_worthwhile(self) -> None:
        nodes, vertices = self.nodes, len(self.edges.first)
        if self.wasted * _LISTED_A_STEP > nodes.used and nodes.count >= _DENSE * vertices:
            self.row = table(LightestRow, vertices)
            self.built, self.wasted = True, 0
            for e in range(nodes.used):
                if self.edges.edge[e].live and nodes.node[e].key != HEAVIEST:
                    self.add(e)

    def is_short(self, v: int) -> bool:
        """Would a new build give a vertex a much longer list?"""
        return not self.built or 2 * self.row[v].count < _LENGTH

    def add(self, e: int) -> None:
        # A partial list cannot take an edge beyond its end, since a lighter one may be missing.
        for side in range(2):
            v, key = self.edges.edge[e].end[side], self.nodes.node[e].key
            last = self.row[v].count - 1
            if not self.row[v].partial or (last >= 0 and self.is_heavier(v, last, e, key)):
                self.insert(v, port_of(e, side), key)

    def insert(self, v: int, port: int, key: int) -> None:
        """Do one step of insertion sort. If the list is full, its heaviest entry drops out."""
        i = self.row[v].count
        if i == _LENGTH:
            self.row[v].partial = 1
        else:
            self.row[v].count += 1
        while i and self.is_heavier(v, i - 1, node_of(port), key):
            self.put(v, i, self.row[v].port[i - 1], self.row[v].key[i - 1])
            i -= 1
        self.put(v, i, port, key)

    def remove(self, e: int) -> None:
        for side in range(2):
            v, kept = self.edges.edge[e].end[side], 0
            last = self.row[v].count - 1
            if last >= 0 and self.row[v].key[last] >= self.nodes.node[e].key:
                for i in range(last + 1):
                    self.put(v, kept, self.row[v].port[i], self.row[v].key[i])
                    kept += self.row[v].port[i] != port_of(e, side)
                self.row[v].count = kept

    def put(self, v: int, i: int, port: int, key: int) -> None:
        if i < _LENGTH:
            self.row[v].port[i], self.row[v].key[i] = port, key

    def is_heavier(self, v: int, i: int, e: int, key: int) -> bool:
        """Is entry `i` of a vertex's list heavier than the edge `e`, which has this key?"""
        if self.row[v].key[i] != key:
            return self.row[v].key[i] > key
        return self.nodes.age[node_of(self.row[v].port[i])] > self.nodes.age[e]


class NonTreeEdges:
    """The non-tree edges in order of weight, as a treap (Seidel and Aragon, 1996).

    The treap uses the parent and child pointers of the graph's nodes, which have no other use, so
    no update allocates. A new non-tree edge only joins a queue, and searches move it into the
    treap. If they fall so far behind that the queue is full, the treap is given up.

    While it is `built`, every non-tree edge is in the treap or the queue, and the treap holds no
    other edge. An entry of the queue may be out of date, or repeated.
    """

    def __init__(self, nodes: Nodes, edges: Adjacency) -> None:
        self.nodes, self.edges = nodes, edges
        self.built = False
        self.root = NONE
        self.queue, self.queued = int32s(0), 0

    def build(self, workers: int) -> None:
        """Sort all non-tree edges into a new treap. If that fails, there is no treap."""
        found, count = scratch(self.nodes.count), 0
        self.built, self.root, self.queued = False, NONE, 0
        for e in range(self.nodes.used):
            if self.edges.edge[e].live:
                self.nodes.node[e].up = NONE
                found[count] = e
                count += self.belongs(e)
        unsorted = np.asarray(found)[:count]
        edge = unsorted[node_order(self.nodes, unsorted, workers)].data
        self.queue = scratch((self.nodes.count >> 2) + 64)
        for i in range(count):
            self.append(edge[i], edge[i - 1] if i else NONE)
        self.built = True

    def append(self, e: int, last: int) -> None:
        """Put an edge after the `last` one, as the linear build of a Cartesian tree does."""
        below = NONE
        while last != NONE and _priority(last) < _priority(e):
            below, last = last, node_of(self.nodes.node[last].up)
        self.hang(e, NONE if last == NONE else port_of(last, 1))
        self.hang(below, port_of(e, 0))
        self.hang(NONE, port_of(e, 1))

    def first_from(self, key: int, age: int) -> int:
        """Return the lightest edge of the treap that is not before ``(key, age)``, or NONE."""
        x, found = self.root, NONE
        while x != NONE:
            before = self.nodes.lighter(x, key, age)
            found = found if before else x
            x = self.nodes.node[x].child[before]
        return found

    def add(self, e: int) -> None:
        """Queue an edge that may have become a non-tree edge."""
        if self.queued == len(self.queue):
            self.built = False
        if self.built:
            self.queue[self.queued] = e
            self.queued += 1

    def insert_one_queued(self) -> None:
        while self.queued:
            self.queued -= 1
            e = self.queue[self.queued]
            if self.edges.edge[e].live and self.belongs(e) and not self.holds(e):
                self.insert(e)
                return

    def insert(self, e: int) -> None:
        """Descend to where the edge's priority puts it, and split the subtree that hung there."""
        port, x = NONE, self.root
        while x != NONE and _priority(x) > _priority(e):
            port = port_of(x, self.nodes.precedes(x, e))
            x = self.nodes.node[x].child[side_of(port)]
        self.hang(e, port)
        left, right = port_of(e, 0), port_of(e, 1)
        while x != NONE:
            if self.nodes.precedes(x, e):
                self.hang(x, left)
                left, x = port_of(x, 1), self.nodes.node[x].child[1]
            else:
                self.hang(x, right)
                right, x = port_of(x, 0), self.nodes.node[x].child[0]
        self.hang(NONE, left)
        self.hang(NONE, right)

    def remove(self, e: int) -> None:
        """If an edge is in the treap, join its two subtrees in its stead, in O(1) expected time."""
        if not (self.built and self.holds(e)):
            return
        port = self.nodes.node[e].up
        left, right = self.nodes.node[e].child[0], self.nodes.node[e].child[1]
        while left != NONE and right != NONE:
            if _priority(left) > _priority(right):
                self.hang(left, port)
                port, left = port_of(left, 1), self.nodes.node[left].child[1]
            else:
                self.hang(right, port)
                port, right = port_of(right, 0), self.nodes.node[right].child[0]
        self.hang(right if left == NONE else left, port)
        self.nodes.node[e].up = NONE

    def hang(self, x: int, port: int) -> None:
        """Make `x` the child in a port, or the root if the port is NONE."""
        if port == NONE:
            self.root = x
        else:
            self.nodes.node[node_of(port)].child[side_of(port)] = x
        if x != NONE:
            self.nodes.node[x].up = port

    def holds(self, e: int) -> bool:
        return self.nodes.node[e].up != NONE or e == self.root

    def belongs(self, e: int) -> bool:
        """Is this a non-tree edge, and not one that is being cut?"""
        return self.nodes.node[e].tag == NON_TREE and self.nodes.node[e].key != HEAVIEST


def _priority(e: int) -> int:
    return scrambled(scrambled(e)) & 0x7FFFFFFF


class Bounds:
    """What the three searches know together: the replacement lies from a floor up to `best`.

    `best` is the lightest edge that is known to join the two sides. Edges compare by key and then
    by age, so each bound is such a pair.
    """

    def __init__(self, nodes: Nodes) -> None:
        self.nodes = nodes

    def reset(self, e: int, old_key: int) -> None:
        """Begin with a spanning edge whose key has risen. It still joins its own two sides."""
        self.floor, self.floor_age = old_key, self.nodes.age[e] + 1
        self.set_best(e)
        if self.key == HEAVIEST:
            self.age = 0  # No other edge that is being cut counts as better.

    def set_best(self, e: int) -> None:
        self.best, self.key, self.age = e, self.nodes.node[e].key, self.nodes.age[e]

    def beats_best(self, e: int) -> bool:
        return self.nodes.lighter(e, self.key, self.age)

    def is_below_floor(self, e: int) -> bool:
        return self.nodes.lighter(e, self.floor, self.floor_age)

    def raise_floor(self, e: int) -> None:
        """Note that the replacement is heavier than an edge."""
        if not self.is_below_floor(e):
            self.floor, self.floor_age = self.nodes.node[e].key, self.nodes.age[e] + 1


class HeapRow(ctypes.Structure):
    """An edge that may lead out of the vertices that a search has reached."""

    _fields_: ClassVar = [
        ("key", ctypes.c_int64),
        ("port", ctypes.c_int32),
        ("rank", ctypes.c_int32),
    ]
    key: int
    port: int
    rank: int  # The index of the next entry in its vertex's list of lightest edges, or NONE.


class Prim:
    """Prim's algorithm from one end of the edge that leaves, run one step at a time.

    Prim's algorithm takes only edges of the new minimum spanning forest. So it follows spanning
    edges until it takes a non-tree edge, and that is the replacement. It never has to ask on which
    side a vertex lies, and never leaves the cluster that the replacement is about to merge.

    Only edges between the two bounds enter the heap. A spanning edge below the floor is followed at
    once, since all of those would be taken before the replacement anyway.
    """

    def __init__(self, lightest: LightestEdges, bounds: Bounds) -> None:
        self.nodes, self.edges = lightest.nodes, lightest.edges
        self.lightest, self.bounds = lightest, bounds
        self.seen = int64s(0)  # For each vertex, the stamp of the last search that reached it.
        self.reached = int32s(0)  # A queue. The edges of entries `read` to `count` are unread.
        self.heap = table(HeapRow, _FIRST_HEAP)
        self.is_wasting = False  # Whether a longer list would spare it the edges that it reads.

    def start(self, v: int, stamp: int) -> None:
        """Begin at a vertex. The stamp of the search from the other end differs in the last bit."""
        self.stamp, self.size, self.read, self.count = stamp, 0, 0, 0
        # The current vertex is read either from its adjacency list, of which `unread` is the next
        # port, or from its list of lightest edges, of which `rank` is the next index.
        self.unread = self.rank = NONE
        self.reach(v)

    def step(self) -> bool:
        """Read one more edge, or else take the lightest of the heap. Is the best edge now final?"""
        if self.unread != NONE:
            port = self.unread
            self.read_next(self.edges.following(port))
            self.lightest.wasted += self.is_wasting
            self.examine(port)
        elif self.rank != NONE:
            self.read_lightest()
        elif self.read < self.count:
            self.vertex = self.reached[self.read]
            self.read += 1
            if self.lightest.built:
                self.rank = 0
            else:
                self.read_all_edges()
        else:
            return self.take_lightest()
        return False

    def reach(self, v: int) -> None:
        self.seen[v] = self.stamp
        self.reached[self.count] = v
        self.count += 1
        prefetch(self.edges.first[v])

    def read_all_edges(self) -> None:
        self.is_wasting = self.lightest.is_short(self.vertex)
        self.read_next(self.edges.first[self.vertex])

    def read_next(self, port: int) -> None:
        # The other search takes a step while these rows arrive from memory.
        self.unread = port
        prefetch(self.edges.edge[max(node_of(port), 0)].live)
        prefetch(self.nodes.node[max(node_of(port), 0)].tag)

    def examine(self, port: int) -> None:
        e = node_of(port)
        if self.bounds.is_below_floor(e):
            self.follow(port)
        elif self.bounds.beats_best(e):
            stamp = self.seen[self.edges.vertex(opposite(port))]
            if stamp == self.stamp ^ 1:  # The other search has been there, so it joins the sides.
                self.bounds.set_best(e)
            elif stamp != self.stamp:
                self.push(port, NONE)

    def read_lightest(self) -> None:
        """Read a sorted list. Its first edge above the floor stands in the heap for the rest."""
        rank, self.rank = self.rank, NONE
        if rank < self.lightest.row[self.vertex].count:
            port = self.lightest.row[self.vertex].port[rank]
            if not self.bounds.is_below_floor(node_of(port)):
                self.push(port, rank + 1)
                return
            self.follow(port)
            self.rank = rank + 1
        elif self.lightest.row[self.vertex].partial:
            self.read_all_edges()

    def follow(self, port: int) -> None:
        if self.nodes.node[node_of(port)].tag == SPANNING and self.leads_out(port):
            self.reach(self.edges.vertex(opposite(port)))

    def take_lightest(self) -> bool:
        port = self.heap[0].port
        if self.size == 0 or not self.bounds.beats_best(node_of(port)):
            return True
        if self.nodes.node[node_of(port)].tag != SPANNING and self.leads_out(port):
            self.bounds.set_best(node_of(port))
            return True
        self.vertex, self.rank = self.edges.vertex(port), self.heap[0].rank
        self.pop()
        self.bounds.raise_floor(node_of(port))
        self.follow(port)
        return False

    def leads_out(self, port: int) -> bool:
        return self.seen[self.edges.vertex(opposite(port))] != self.stamp

    # The binary heap.

    def push(self, port: int, rank: int) -> None:
        if self.size == len(self.heap):
            self.heap = table(HeapRow, 2 * self.size, self.heap)
        self.size += 1
        self.sift_up(self.size - 1, self.nodes.node[node_of(port)].key, port, rank)

    def pop(self) -> None:
        """Move the hole at the root down to a leaf, and sift the last entry up from there."""
        self.size -= 1
        hole, child, last = 0, 1, self.size
        while child < last:
            if child + 1 < last:
                child += self.is_heavier(child, self.heap[child + 1].key, self.heap[child + 1].port)
            self.put(hole, self.heap[child].key, self.heap[child].port, self.heap[child].rank)
            hole, child = child, 2 * child + 1
        self.sift_up(hole, self.heap[last].key, self.heap[last].port, self.heap[last].rank)

    def sift_up(self, hole: int, key: int, port: int, rank: int) -> None:
        while hole and self.is_heavier((hole - 1) >> 1, key, port):
            above = (hole - 1) >> 1
            self.put(hole, self.heap[above].key, self.heap[above].port, self.heap[above].rank)
            hole = above
        self.put(hole, key, port, rank)

    def put(self, entry: int, key: int, port: int, rank: int) -> None:
        self.heap[entry].key, self.heap[entry].port, self.heap[entry].rank = key, port, rank

    def is_heavier(self, entry: int, key: int, port: int) -> bool:
        if self.heap[entry].key != key:
            return self.heap[entry].key > key
        return self.nodes.age[node_of(self.heap[entry].port)] > self.nodes.age[node_of(port)]


class ReplacementSearch:
    """Shares the time among the three searches, and owns the two caches.

    `steps` counts the work of all three, and `tests` the non-tree edges that were tested.
    """

    def __init__(self, nodes: Nodes, edges: Adjacency, forest: Forest) -> None:
        self.nodes, self.edges, self.forest = nodes, edges, forest
        self.lightest, self.non_tree = LightestEdges(nodes, edges), NonTreeEdges(nodes, edges)
        self.bounds = Bounds(nodes)
        self.left, self.right = Prim(self.lightest, self.bounds), Prim(self.lightest, self.bounds)
        self.stamp = self.steps = self.tests = self.deadline = 0
        self.wasted = 0  # The steps of long searches since the non-tree edges were last sorted.

    def add(self, e: int) -> None:
        """Tell the caches of an edge that has come, or has got a new key."""
        if self.nodes.node[e].key != HEAVIEST:
            self.non_tree.add(e)
            if self.lightest.built:
                self.lightest.add(e)

    def remove(self, e: int) -> None:
        """Tell the caches of an edge that is about to go, or to get a new key."""
        if self.nodes.node[e].key != HEAVIEST:
            self.non_tree.remove(e)
            if self.lightest.built:
                self.lightest.remove(e)

    def set_deadline(self, searches: int) -> None:
        """Let so many searches go on until one scan of the graph would have been cheaper."""
        scan = (self.nodes.used + len(self.edges.first)) // _SCANNED_A_STEP
        self.deadline = self.steps + searches * _UPDATE_STEPS + scan

    def run(self, e: int, old_key: int) -> int:
        """Return the lightest edge between the two sides of `e`, whose key has risen.

        That may be `e` itself. Return UNDECIDED if the deadline comes first.
        """
        if self.nodes.count == self.forest.count():  # There is no non-tree edge.
            return e
        u, v, vertices = self.edges.edge[e].end[0], self.edges.edge[e].end[1], len(self.edges.first)
        if len(self.left.seen) != vertices:
            self.left.reached, self.right.reached = int32s(vertices), int32s(vertices)
            self.left.seen = self.right.seen = int64s(vertices)
        self.lightest.build_if_worthwhile()
        self.bounds.reset(e, old_key)
        self.stamp += 2
        self.left.start(u, self.stamp)
        self.right.start(v, self.stamp + 1)
        if self.run_prim(_HEAD_START) or self.run_all_three(self.forest.edge_between(u, v)):
            return self.bounds.best
        return UNDECIDED

    def run_prim(self, steps: int) -> bool:
        """Give the two searches by Prim's algorithm some steps. Has one finished?"""
        for _ in range(steps >> 1):
            self.steps += 2
            if self.left.step() or self.right.step():
                return True
        return False

    def run_all_three(self, x: int) -> bool:
        """Let the searches take turns. Has one finished in time? The forest's edge `x` leaves."""
        # The tests get most of the time if that lets them try every edge, and otherwise a fifth.
        few = _TEST_STEPS * (self.nodes.count - self.forest.count()) < self.deadline - self.steps
        turn = _TEST_STEPS // 8 if few else 4 * _TEST_STEPS
        while self.steps < self.deadline or not self.non_tree.built:
            if not self.non_tree.built:
                self.sort_if_worthwhile(turn)
            elif self.test_next(x):
                return True
            if self.run_prim(turn):
                return True
        return False

    def sort_if_worthwhile(self, wasted: int) -> None:
        """Sort the non-tree edges once searches have cost as much, or rather than give up."""
        self.wasted += wasted
        if self.wasted > _SORT_STEPS * self.nodes.count or self.steps >= self.deadline:
            self.non_tree.build(self.forest.store.workers)
            self.wasted = 0
            self.set_deadline(1 + max(self.deadline - self.steps, 0) // _UPDATE_STEPS)

    def test_next(self, x: int) -> bool:
        """Test the lightest non-tree edge above the floor. Is the best edge now final?"""
        self.steps += _TEST_STEPS
        if self.non_tree.queued:
            self.non_tree.insert_one_queued()
            return False
        e = self.non_tree.first_from(self.bounds.floor, self.bounds.floor_age)
        if e == NONE or not self.bounds.beats_best(e):
            return True
        self.tests += 1
        if self.forest.separates(x, self.edges.edge[e].end[0], self.edges.edge[e].end[1]):
            self.bounds.set_best(e)
            return True
        self.bounds.raise_floor(e)
        return False
