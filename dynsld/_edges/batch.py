"""Many edges are found in an `Adjacency`, enter it or leave it at once, on threads.

The paper takes these steps for granted. Each takes O(k) expected work for k edges, except that a
batch with a hub is sorted. Afterwards the list of each vertex is as if the edges had come or gone
one by one, so no result depends on the threads.
"""

from __future__ import annotations

import cython
import numpy as np

from dynsld._base.constants import FEWEST_SHARING, FREE, NONE
from dynsld._base.memory import Int32Array, scratch
from dynsld._base.parallel import CountingSort, Job, Pack
from dynsld._dendrogram.order import Sorter
from dynsld._edges.adjacency import Adjacency

if not cython.compiled:
    from dynsld._base.encodings import node_of, pair_of, port_of, scrambled, side_of
    from dynsld._base.memory import ahead, far_ahead, prefetch
    from dynsld._base.pool import atomic_exchange, atomic_store, body

_MOST_SHARES = 3  # No lane of an insertion takes more than so many times the mean.


class BatchLookup(Job):
    """Finds the edges between many pairs. A vertex may be NONE, at which no edge ends."""

    def __init__(self, edges: Adjacency, us: Int32Array, vs: Int32Array) -> None:
        self.edges, self.u, self.v = edges, us.data, vs.data
        Job.__init__(self, self.edges.workers)

    def distinct(self) -> Int32Array:
        """Return the edges between the pairs, up to the first that is missing or repeated."""
        edges = np.empty(len(self.u), np.int32)
        self.found = edges.data
        self.for_ranges(body(self.find), 0, len(self.u), self.lanes(2 * len(self.u)))
        for i in range(len(self.u)):
            if self.found[i] == NONE or self.is_repeated(i):
                return edges[:i]
            # This comes second, since a forest that has never had an edge has no row 0.
            prefetch(self.edges.edge[max(self.found[far_ahead(i, len(self.u))], 0)].live)
        return edges

    def find(self, start: int, stop: int, lane: int) -> None:
        self.edges.find_range(self.u, self.v, self.found, start, stop)
        for i in range(start, stop):
            self.found[i] = node_of(self.found[i])

    def is_repeated(self, i: int) -> bool:
        """Has the i-th edge come before? Each keeps its position, plus one, in its field `live`.

        As in the sparse sets of Briggs and Torczon, a position counts only if the list confirms
        it. So those that an earlier batch has left need no clearing.
        """
        e = self.found[i]
        earlier, self.edges.edge[e].live = self.edges.edge[e].live - 1, i + 1
        return earlier < i and self.found[earlier] == e


class BatchInsertion(Job):
    """Plans the insertion of edges, given the vertex at each port of the batch.

    Each lane owns some vertices, and a counting sort hands it their ports, which it adds in order.
    If that would give one lane far more than its share, as a hub does, the ports are sorted by
    vertex instead, and all are chained at once, each to the one before it. The two ports of an edge
    share a row, so with few threads there is only one owner, and nothing is sorted.
    """

    def __init__(self, edges: Adjacency, end: memoryview) -> None:
        self.edges, self.end = edges, end
        Job.__init__(self, self.edges.workers)
        lanes, self.has_hub = self.lanes(len(end)), False
        self.owners = lanes if lanes >= FEWEST_SHARING else 1
        if self.owners > 1:
            self.sort_ports(len(end), self.owners)

    def sort_ports(self, count: int, lanes: int) -> None:
        """List the ports of the batch in `order`: by owner, or else by vertex."""
        # A lane owns a grain of consecutive vertices at a time, so that lanes share no cache line.
        self.shift = int(self.grain()).bit_length() - 1
        grains = np.arange((len(self.edges.first) >> self.shift) + 1, dtype=np.int32)
        self.owner = (grains % lanes).data
        self.by_owner = CountingSort(scratch(count), lanes, lanes, self.workers)
        self.for_each(body(self.find_owner), count, lanes)
        self.by_owner.sort(0, count, lanes, lanes)
        self.has_hub = np.diff(self.by_owner.bound).max() > _MOST_SHARES * count // lanes
        if self.has_hub:
            self.vertex = np.empty(count, np.int64).data
            self.for_each(body(self.copy_vertex), count, lanes)
            self.order = Sorter([self.vertex], self.workers).sort().data
        else:
            self.order = scratch(count)
            self.for_each(body(self.list_by_owner), count, lanes)

    def find_owner(self, i: int) -> None:
        self.by_owner.entry[i] = self.owner[self.end[i] >> self.shift]

    def list_by_owner(self, i: int) -> None:
        self.order[self.by_owner.entry[i]] = i

    def copy_vertex(self, i: int) -> None:
        self.vertex[i] = self.end[i]

    def add(self, ids: memoryview) -> None:
        """Add the edges under these ids. This cannot fail."""
        self.id = ids
        self.for_ranges(body(self.add_to_buckets), 0, len(ids), self.owners)
        if self.has_hub:
            self.for_each(body(self.chain), len(self.end), self.owners)
            self.for_each(body(self.set_head), len(self.end), self.owners)
        else:
            self.for_ranges(body(self.add_to_lists), 0, len(self.end), self.owners)

    def add_to_buckets(self, start: int, stop: int, lane: int) -> None:
        for i in range(start, stop):
            prefetch(self.edges.bucket[self.bucket_of(far_ahead(i, stop))])
            e = self.id[i]
            self.edges.edge[e].chain = atomic_exchange(self.edges.bucket, self.bucket_of(i), e)
            self.edges.edge[e].live = 1

    def bucket_of(self, i: int) -> int:
        return self.edges.hash(self.end[port_of(i, 0)], self.end[port_of(i, 1)])

    def add_to_lists(self, start: int, stop: int, lane: int) -> None:
        if self.owners > 1:
            start, stop = self.by_owner.bound[lane], self.by_owner.bound[lane + 1]
        for k in range(start, stop):
            prefetch(self.edges.first[self.sorted_vertex(far_ahead(k, stop))])
            prefetch(self.edges.edge[node_of(self.sorted_port(far_ahead(k, stop)))].live)
            head = self.edges.first[self.sorted_vertex(ahead(k, stop))]
            prefetch(self.edges.edge[max(node_of(head), 0)].live)
            self.edges.add_to_list(self.sorted_port(k), self.sorted_vertex(k))

    def chain(self, k: int) -> None:
        v = self.sorted_vertex(k)
        is_first = k == 0 or self.sorted_vertex(k - 1) != v
        after = self.edges.first[v] if is_first else self.sorted_port(k - 1)
        self.edges.put_before(self.sorted_port(k), v, after)

    def set_head(self, k: int) -> None:
        if k + 1 == len(self.end) or self.sorted_vertex(k + 1) != self.sorted_vertex(k):
            self.edges.set_head(self.sorted_port(k))

    def sorted_port(self, k: int) -> int:
        i = self.order[k] if self.owners > 1 else k
        return port_of(self.id[node_of(i)], side_of(i))

    def sorted_vertex(self, k: int) -> int:
        return self.end[self.order[k] if self.owners > 1 else k]


class BatchRemoval(Job):
    """Removes edges by randomized list contraction.

    In each round, a port leaves its list unless a neighbour that must leave too has a higher hashed
    priority. So any number of ports in a row are gone after O(log k) rounds, in expectation.
    """

    def __init__(self, edges: Adjacency, ids: memoryview) -> None:
        self.edges, self.id = edges, ids
        Job.__init__(self, self.edges.workers)
        self.ports = Pack(2 * len(ids))  # These have yet to leave. A chosen one is complemented.

    def remove(self) -> None:
        """Remove the edges. This cannot fail."""
        count, lanes = len(self.id), self.lanes(4 * len(self.id))
        if lanes == 1:
            self.for_each(body(self.remove_edge), count, 1)
            return
        self.for_each(body(self.mark), count, lanes)
        self.for_each(body(self.sweep_bucket), count, lanes)
        left = 2 * count
        while left:
            self.for_each(body(self.choose), left, self.lanes(2 * left))
            left = self.pack(body(self.splice), self.ports, left, self.lanes(2 * left))

    def remove_edge(self, i: int) -> None:
        self.prefetch_after(i)
        self.edges.remove(self.id[i])

    def mark(self, i: int) -> None:
        prefetch(self.edges.edge[self.id[far_ahead(i, len(self.id))]].live)
        self.edges.edge[self.id[i]].live = 0
        for side in range(2):
            self.ports.item[port_of(i, side)] = port_of(self.id[i], side)

    def sweep_bucket(self, i: int) -> None:
        """Drop all marked edges from the bucket of one, unless another lane is doing just that."""
        self.prefetch_after(i)
        e = self.id[i]
        bucket = self.edges.hash(self.edges.edge[e].end[0], self.edges.edge[e].end[1])
        e, kept = atomic_exchange(self.edges.bucket, bucket, FREE), NONE
        if e == FREE:
            return
        while e != NONE:
            following = self.edges.edge[e].chain
            if self.edges.edge[e].live:
                self.edges.edge[e].chain, kept = kept, e
            e = following
        atomic_store(self.edges.bucket, bucket, kept)

    def prefetch_after(self, i: int) -> None:
        prefetch(self.edges.edge[self.id[far_ahead(i, len(self.id))]].live)
        self.edges.prefetch_removal(self.id[ahead(i, len(self.id))])

    def choose(self, i: int) -> None:
        port = self.ports.item[i]
        before, after = self.edges.preceding(port), self.edges.following(port)
        if not (self.outranks(before, port) or self.outranks(after, port)):
            self.ports.item[i] = ~port

    def outranks(self, other: int, port: int) -> bool:
        if other == NONE or self.edges.edge[node_of(other)].live:
            return False
        return _priority(other) > _priority(port)

    def splice(self, i: int) -> int:
        """Take a port out of its list if it was chosen, or else return it for the next round."""
        if self.ports.item[i] >= 0:
            return self.ports.item[i]
        self.edges.remove_from_list(~self.ports.item[i])
        return NONE


def _priority(port: int) -> int:
    return pair_of(scrambled(port) & 0xFFFFFF, port)
