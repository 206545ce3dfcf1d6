"""A dynamic k-d tree (Bentley 1975) over the images of the sites, for points in few dimensions.

The tree is complete and has a fixed number of leaves, so it needs no pointers. It is balanced like
a packed-memory array (Itai, Konheim and Rodeh 1981): when a leaf overflows, the lowest subtree that
is not too full is built anew. A higher subtree must be emptier than a lower one, so an addition
takes O(log³ n) amortized, whatever the coordinates are.

The tree compares *separations*: squared straight distances between images, or under the Manhattan
metric the distances themselves. They only rule sites out, with a margin for rounding.
"""

from __future__ import annotations

from math import inf

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import float64s, int32s, int64s
from dynsld._points.metrics import COSINE, EUCLIDEAN, HAVERSINE, MANHATTAN, Metric, heed_signals
from dynsld._points.neighbors import Neighbors
from dynsld._points.search import Index

if not cython.compiled:
    from math import fabs, sqrt

    from dynsld._base.encodings import scrambled

_FILLED = 32  # A build gives a leaf up to so many sites.
_WITNESSES = 128
_TINY = 2.0**-900  # A smaller separation may have lost digits to underflow.
_ROOT = 1


class KdTree(Index):
    """The children of a node are ``2 * node`` and the next. The last `leaves` nodes have none.

    A leaf holds its sites in `member` and their images in `image`, from `first` on. Each node has a
    `count` of sites, a `box` round them with the lowest and the highest value on each axis, a
    `bound` that as a separation is no less than theirs, and a `label` that all have, or NONE.
    """

    def __init__(self, metric: Metric, lists: Neighbors) -> None:
        Index.__init__(self, metric, lists)
        self.kind = self.sites.kind
        self.width = 3 if self.kind == HAVERSINE else self.sites.width
        # Rounding cannot move a separation s by as much as `relative` * s + `absolute`.
        self.relative = (self.width + 256) * 2.0**-48
        self.absolute = {COSINE: 1e-13, HAVERSINE: 1e-17}.get(self.kind, _TINY)
        self.query = float64s(self.width)
        self.witness, self.witness_reach = float64s(_WITNESSES * self.width), float64s(_WITNESSES)

    def cost(self, count: int) -> int:
        return 10 + min(4 * self.width * self.width, count * self.width // 32)

    # Building.

    def build(self, sites: list[int]) -> None:
        self.depth = int(self.lists.capacity // _FILLED).bit_length()
        self.leaves = 1 << self.depth
        self.filled = self.lists.capacity // self.leaves + 1  # No mean of all leaves is higher.
        self.room, nodes = self.filled + self.filled // 3 + 2, 2 * self.leaves
        self.count, self.label, self.bound = int32s(nodes), int64s(nodes), float64s(nodes)
        self.box, self.leaf = float64s(2 * nodes * self.width), int32s(self.lists.capacity)
        self.member = int32s(self.leaves * self.room)
        self.image = float64s(len(self.member) * self.width)
        self.rebuild(_ROOT, sites)

    def first(self, leaf: int) -> int:
        return (leaf - self.leaves) * self.room

    def rebuild(self, top: int, sites: list[int]) -> None:
        members, images = int32s(len(sites)), float64s(len(sites) * self.width)
        for i in range(len(sites)):
            members[i] = sites[i]
            self.sites.embed(self.sites.flat, members[i], images, i)
        self.divide(top, members, images)

    def divide(self, node: int, members: memoryview, images: memoryview[float]) -> None:
        """Halve some sites along their widest axis, and so on down to the leaves."""
        self.count[node], self.label[node], self.bound[node] = 0, NONE, 0.0
        for k in range(node * self.width, (node + 1) * self.width):
            self.box[2 * k], self.box[2 * k + 1] = inf, -inf
        for i in range(len(members)):
            self.enter(node, members[i], images, i)
        if node < self.leaves:
            middle = self.partition(self.widest_axis(node), members, images)
            self.divide(2 * node, members[:middle], images[: middle * self.width])
            self.divide(2 * node + 1, members[middle:], images[middle * self.width :])

    def enter(self, node: int, site: int, images: memoryview[float], i: int) -> None:
        """Count a site under a node, and widen the box to its image `i`. A leaf also stores it."""
        for k in range(self.width):
            value, at = images[i * self.width + k], 2 * (node * self.width + k)
            self.box[at], self.box[at + 1] = min(self.box[at], value), max(self.box[at + 1], value)
        if node >= self.leaves:
            self.store(self.first(node) + self.count[node], site, images, i)
            self.leaf[site] = node
            self.bound_changed(site)
        self.count[node] += 1

    def store(self, j: int, site: int, images: memoryview[float], i: int) -> None:
        self.member[j] = site
        for k in range(self.width):
            self.image[j * self.width + k] = images[i * self.width + k]

    def widest_axis(self, node: int) -> int:
        axis, widest = 0, 0.0
        for k in range(self.width):
            side = self.box[2 * (node * self.width + k) + 1] - self.box[2 * (node * self.width + k)]
            if side > widest:
                axis, widest = k, side
        return axis

    def partition(self, axis: int, members: memoryview, images: memoryview[float]) -> int:
        """Move the lower half to the front by Hoare's quickselect, and return its length."""
        start, stop, middle, width = 0, len(members), len(members) >> 1, self.width
        while start < middle < stop:
            chosen = start + scrambled(start + 31 * stop) % (stop - start)
            pivot, i, j = images[chosen * width + axis], start, stop - 1
            while i <= j:
                while images[i * width + axis] < pivot:
                    i += 1
                while images[j * width + axis] > pivot:
                    j -= 1
                if i <= j:
                    members[i], members[j] = members[j], members[i]
                    for k in range(width):
                        a, b = i * width + k, j * width + k
                        images[a], images[b] = images[b], images[a]
                    i, j = i + 1, j - 1
            start, stop = (i, stop) if i <= middle else (start, j + 1)
        return middle

    def order(self) -> list[int]:
        self.prepare()
        return self.members_under(_ROOT, self.depth)

    def members_under(self, top: int, height: int) -> list[int]:
        members = []
        for leaf in range(top << height, (top + 1) << height):
            for i in range(self.first(leaf), self.first(leaf) + self.count[leaf]):
                members.append(self.member[i])
        return members

    # Updates. Boxes and bounds only grow, until their subtree is built anew.

    def add(self, site: int) -> None:
        self.sites.embed(self.sites.flat, site, self.query, 0)
        node = _ROOT
        while node < self.leaves:
            self.enter(node, site, self.query, 0)
            node = 2 * node + (self.box_separation(2 * node + 1) < self.box_separation(2 * node))
        self.enter(node, site, self.query, 0)
        height = 0
        while self.is_too_full(node >> height, height):
            height += 1
        if height:
            self.rebuild(node >> height, self.members_under(node >> height, height))

    def is_too_full(self, node: int, height: int) -> bool:
        """A leaf must keep room for one more site. The root is never too full."""
        leaves, spare = 1 << height, (self.room - 1 - self.filled) * (self.depth - height)
        return self.count[node] > leaves * self.filled + leaves * spare // max(self.depth, 1)

    def discard(self, site: int) -> None:
        node = self.leaf[site]
        last = self.first(node) + self.count[node] - 1
        for i in range(self.first(node), last):
            if self.member[i] == site:
                self.store(i, self.member[last], self.image, last)
        while node:
            self.count[node] -= 1
            node >>= 1

    def bound_changed(self, site: int) -> None:
        node, bound = self.leaf[site], self.separation_at(min(self.lists.bound[site], self.radius))
        while node and self.bound[node] < bound:
            self.bound[node], node = bound, node >> 1

    def label_changed(self, site: int) -> None:
        node, label = self.leaf[site], self.lists.label[site]
        if self.label[node] == label:
            return
        for i in range(self.first(node), self.first(node) + self.count[node]):
            if self.lists.label[self.member[i]] != label:
                return
        self.label[node] = label
        while node != _ROOT and (self.label[node ^ 1] == label or not self.count[node ^ 1]):
            node >>= 1
            self.label[node] = label

    # Separations.

    def separation_at(self, distance: float) -> float:
        """Return an upper limit of the separation of two sites that are so far apart."""
        if self.kind == COSINE:
            distance = 2 * distance
        elif self.kind != MANHATTAN:  # On the globe, a chord is a little shorter than its angle.
            distance = distance * distance
        return distance + distance * self.relative + self.absolute

    def term(self, difference: float) -> float:
        return fabs(difference) if self.kind == MANHATTAN else difference * difference

    def separation(self, i: int) -> float:
        """Return the separation of the query from the image `i`."""
        total = 0.0
        for k in range(self.width):
            total += self.term(self.query[k] - self.image[i * self.width + k])
        return total

    def box_separation(self, node: int) -> float:
        total, start = 0.0, 2 * node * self.width
        for k in range(self.width):
            inside = min(max(self.query[k], self.box[start + 2 * k]), self.box[start + 2 * k + 1])
            total += self.term(self.query[k] - inside)
        return total

    def distance(self, i: int, separation: float) -> float:
        """Return the exact distance to the member `i`. Two metrics have all but worked it out."""
        if self.kind == MANHATTAN:
            return separation
        if self.kind == EUCLIDEAN and separation > _TINY:
            return sqrt(separation)
        return self.measure(self.member[i])

    # Searches. They go depth first, and enter the nearer child first.

    def focus(self, i: int) -> None:
        if self.searches & 255 == 0:
            heed_signals()
        self.sites.embed(self.points, self.at, self.query, 0)

    def search(self) -> None:
        self.reach, self.new_site = self.separation_at(self.limit), NONE
        self.descend(_ROOT, 0.0)

    def edges_of(self, site: int) -> None:
        """Each site that is found becomes a *witness*.

        A box is skipped if it lies beyond the bisector between the new site and a witness, and is
        farther than both its own bound and the weight of the edge to that witness. The edge to any
        site in it is then the heaviest of a triangle.
        """
        self.reach, self.new_site = self.separation_at(self.radius), site
        self.witnesses = self.last_witness = 0
        self.descend(_ROOT, 0.0)

    def descend(self, node: int, separation: float) -> None:
        while separation <= self.reach and self.is_worth_entering(node, separation):
            if node >= self.leaves:
                self.search_leaf(node)
                break
            near, node = 2 * node, 2 * node + 1
            nearer, separation = self.box_separation(near), self.box_separation(node)
            if separation < nearer:
                near, node, nearer, separation = node, near, separation, nearer
            self.descend(near, nearer)

    def is_worth_entering(self, node: int, separation: float) -> bool:
        if self.new_site == NONE:
            return self.label[node] != self.excluded and self.count[node] > 0
        start = 2 * node * self.width
        return separation <= self.bound[node] or not self.is_hidden(self.box, start, 2, separation)

    def search_leaf(self, node: int) -> None:
        self.measured += self.count[node]
        for i in range(self.first(node), self.first(node) + self.count[node]):
            site, separation = self.member[i], self.separation(i)
            if separation > self.reach or site == self.new_site:
                continue
            if self.new_site != NONE:
                self.try_edge(i, separation, self.bound[node])
            elif self.admits(site, 0.0):
                self.take(site, self.distance(i, separation))
                self.reach = self.separation_at(self.limit)

    def try_edge(self, i: int, separation: float, leaf_bound: float) -> None:
        site, lists = self.member[i], self.lists
        may_list = separation <= leaf_bound and separation <= self.separation_at(lists.bound[site])
        if may_list or not self.is_hidden(self.image, i * self.width, 1, separation):
            distance = self.distance(i, separation)
            self.found.push(distance, site)
            self.add_witness(i, lists.weight(self.new_site, site, distance))

    def add_witness(self, i: int, weight: float) -> None:
        j = self.witnesses % _WITNESSES
        self.witnesses += 1
        self.witness_reach[j] = self.separation_at(weight)
        for k in range(self.width):
            self.witness[j * self.width + k] = self.image[i * self.width + k]

    def is_hidden(
        self, corners: memoryview[float], start: int, step: int, separation: float
    ) -> bool:
        """Does a witness rule out a box, if `step` is 2, or an image, if it is 1?"""
        count, j = min(self.witnesses, _WITNESSES), self.last_witness  # It is the likeliest.
        for _ in range(count):
            if separation > self.witness_reach[j] and self.is_beyond(j, corners, start, step):
                self.last_witness = j
                return True
            j = j + 1 if j + 1 < count else 0
        return False

    def is_beyond(self, j: int, corners: memoryview[float], start: int, step: int) -> bool:
        """Is all of a box nearer to the witness `j` than to the query? Its worst corner decides."""
        from_query = from_witness = 0.0
        for k in range(self.width):
            witness = self.witness[j * self.width + k]
            corner = corners[start + step * k + (step - 1 if witness < self.query[k] else 0)]
            from_query += self.term(corner - self.query[k])
            from_witness += self.term(corner - witness)
        return from_witness + from_witness * self.relative + self.absolute < from_query
