"""A dynamic k-d tree (Bentley 1975) over the images of the sites, for points in few dimensions.

Each node knows the box round its sites. A subtree that grows too unbalanced is built anew, as in a
scapegoat tree (Galperin and Rivest 1993). So the depth is O(log n) whatever the coordinates are,
and an addition takes O(log² n) amortized.

The tree compares *separations*: squared straight distances between images, or under the Manhattan
metric the distances themselves. They only rule sites out, with a margin for rounding.
"""

from __future__ import annotations

from math import inf

import cython

from dynsld._base.constants import NONE
from dynsld._base.memory import float64s, int32s, int64s, resized, roomier
from dynsld._points.metrics import COSINE, EUCLIDEAN, HAVERSINE, MANHATTAN, Metric, heed_signals
from dynsld._points.neighbors import Heap, Neighbors
from dynsld._points.search import Index

if not cython.compiled:
    from math import fabs, sqrt

    from dynsld._base.encodings import scrambled

_LEAF = 24  # A leaf has room for so many sites,
_FILLED = 20  # and a build gives it up to so many.
# A path grows only when a site is added on it. No child on that path is then left with over three
# quarters of its parent's sites, however few those are, so no leaf is this deep.
_DEEPEST = 128
_WITNESSES = 128
_TINY = 2.0**-900  # A smaller separation may have lost digits to underflow.
_ROOT = 0


class KdTree(Index):
    """The children of a node are ``child[node]`` and the next. A leaf has ``~page`` there.

    A page holds the sites of one leaf in `member`, and their images in `image`.
    """

    def __init__(self, metric: Metric, lists: Neighbors) -> None:
        Index.__init__(self, metric, lists)
        self.kind = self.sites.kind
        self.width = 3 if self.kind == HAVERSINE else self.sites.width
        # Rounding cannot move a separation s by as much as `relative` * s + `absolute`.
        self.relative = (self.width + 256) * 2.0**-48
        self.absolute = {COSINE: 1e-13, HAVERSINE: 1e-17}.get(self.kind, _TINY)
        self.query, self.queue = float64s(self.width), Heap(False)
        self.stack, self.stacked_separation = int32s(_DEEPEST), float64s(_DEEPEST)
        self.witness, self.witness_reach = float64s(0), float64s(_WITNESSES)

    def cost(self, count: int) -> int:
        return 10 + min(4 * self.width * self.width, count * self.width // 32)

    # Building.

    def build(self) -> None:
        sites = self.sites
        self.nodes, self.pages = 1, 0
        self.free_pairs: list[int] = []
        self.free_pages: list[int] = []
        # For each node. `bound` is the greatest bound under it, as a separation, and `label` is one
        # that all sites under it have, or NONE. `box` holds its lowest and its highest corner.
        self.child, self.parent, self.count, self.axis = int32s(0), int32s(0), int32s(0), int32s(0)
        self.split, self.bound, self.box = float64s(0), float64s(0), float64s(0)
        self.label, self.member, self.image = int64s(0), int32s(0), float64s(0)
        self.leaf = int32s(len(sites.row))  # For each site.
        self.reserve(sites.live // 16)
        self.parent[_ROOT] = NONE
        self.build_from_sites()

    def build_from_sites(self) -> None:
        sites = self.sites
        members, images = int32s(sites.live), float64s(sites.live * self.width)
        for row in range(sites.live):
            members[row] = sites.site_in_row[row]
            sites.embed(sites.flat, row, images, row)
        self.build_subtree(_ROOT, members, images)

    def reserve(self, extra: int) -> None:
        """Make room for `extra` more pages and their nodes. A failure drops the tree."""
        if (self.pages + extra + 1) * _LEAF > len(self.member):
            pages = roomier(self.pages + extra)
            self.member = resized(self.member, pages * _LEAF)
            self.image = resized(self.image, pages * _LEAF * self.width)
            size = 2 * pages + 1
            self.child, self.parent = resized(self.child, size), resized(self.parent, size)
            self.count, self.axis = resized(self.count, size), resized(self.axis, size)
            self.split, self.bound = resized(self.split, size), resized(self.bound, size)
            label = resized(self.label, size)
            self.label, self.box = label, resized(self.box, 2 * size * self.width)

    def build_subtree(self, top: int, members: memoryview, images: memoryview[float]) -> None:
        """Split some sites near the median of their widest axis, until the parts fit leaves."""
        waiting, branches = [(top, 0, len(members))], []
        while waiting:
            node, start, stop = waiting.pop()
            self.reserve(len(waiting) + 2)  # Each subtree that waits has a node, and needs a page.
            self.count[node], self.label[node] = stop - start, NONE
            if stop - start <= _FILLED:
                self.make_leaf(node, members, images, start)
                continue
            self.enclose(node, images, start, stop)
            middle = self.partition(node, members, images, start, stop)
            child = self.free_pairs.pop() if self.free_pairs else self.nodes
            self.nodes = max(self.nodes, child + 2)
            self.child[node] = child
            self.parent[child] = self.parent[child + 1] = node
            waiting += [(child + 1, middle, stop), (child, start, middle)]
            branches.append(node)
        while branches:
            self.summarize(branches.pop())

    def make_leaf(
        self, node: int, members: memoryview, images: memoryview[float], start: int
    ) -> None:
        page = self.free_pages.pop() if self.free_pages else self.pages
        self.pages, self.child[node] = max(self.pages, page + 1), ~page
        for i in range(self.count[node]):
            self.member[page * _LEAF + i], self.leaf[members[start + i]] = members[start + i], node
        for k in range(self.count[node] * self.width):
            self.image[page * _LEAF * self.width + k] = images[start * self.width + k]
        self.summarize(node)

    def enclose(self, node: int, images: memoryview[float], start: int, stop: int) -> None:
        """Give a node the box round some images."""
        for k in range(self.width):
            low, high = inf, -inf
            for i in range(start, stop):
                low, high = (
                    min(low, images[i * self.width + k]),
                    max(high, images[i * self.width + k]),
                )
            self.box[2 * (node * self.width + k)] = low
            self.box[2 * (node * self.width + k) + 1] = high

    def partition(
        self, node: int, members: memoryview, images: memoryview[float], start: int, stop: int
    ) -> int:
        """Choose a node's split by Hoare's quickselect, and return where its right part begins."""
        axis, widest, width = 0, -1.0, self.width
        for k in range(width):
            side = self.box[2 * (node * width + k) + 1] - self.box[2 * (node * width + k)]
            if side > widest:
                axis, widest = k, side
        median, near_enough = (start + stop) >> 1, (stop - start) >> 3
        while True:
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
            if median - near_enough <= i <= median + near_enough:
                self.axis[node], self.split[node] = axis, pivot
                return i
            start, stop = (i, stop) if i < median else (start, j + 1)

    def summarize(self, node: int) -> None:
        """Work out the box and the bound of a node, from its sites or from its children."""
        child = self.child[node]
        if child < 0:
            start, bound = ~child * _LEAF, 0.0
            self.enclose(node, self.image, start, start + self.count[node])
            for i in range(start, start + self.count[node]):
                bound = max(bound, self.lists.bound[self.member[i]])
            self.bound[node] = self.separation_at(min(bound, self.radius))
            return
        self.count[node] = self.count[child] + self.count[child + 1]
        self.bound[node] = max(self.bound[child], self.bound[child + 1])
        for k in range(self.width):
            own, left = 2 * (node * self.width + k), 2 * (child * self.width + k)
            right = left + 2 * self.width
            self.box[own] = min(self.box[left], self.box[right])
            self.box[own + 1] = max(self.box[left + 1], self.box[right + 1])

    def summarize_upwards(self, node: int) -> None:
        while node != NONE:
            self.summarize(node)
            node = self.parent[node]

    def subtree(self, top: int) -> list[int]:
        """Return the nodes under a node in preorder."""
        nodes, waiting = [], [top]
        while waiting:
            node = waiting.pop()
            nodes.append(node)
            if self.child[node] >= 0:
                waiting += [self.child[node] + 1, self.child[node]]
        return nodes

    def order(self) -> memoryview:
        self.prepare()
        return self.members_under(_ROOT)

    def members_under(self, top: int) -> memoryview:
        members, count = int32s(self.count[top]), 0
        for node in self.subtree(top):
            if self.child[node] < 0:
                for i in range(self.count[node]):
                    members[count + i] = self.member[~self.child[node] * _LEAF + i]
                count += self.count[node]
        return members

    # Updates.

    def add(self, site: int) -> None:
        if site >= len(self.leaf):
            self.leaf = resized(self.leaf, len(self.sites.row))
        self.sites.embed(self.sites.flat, self.sites.row[site], self.query, 0)
        node, unbalanced = _ROOT, NONE
        while self.child[node] >= 0:
            left, value = self.child[node], self.query[self.axis[node]]
            if value == self.split[node]:
                child = left if self.count[left] <= self.count[left + 1] else left + 1
            else:
                child = left if value < self.split[node] else left + 1
            if unbalanced == NONE and 4 * (self.count[child] + 1) > 3 * (self.count[node] + 1):
                unbalanced = node
            node = child
        i = ~self.child[node] * _LEAF + self.count[node]
        self.member[i], self.leaf[site] = site, node
        for k in range(self.width):
            self.image[i * self.width + k] = self.query[k]
        self.count[node] += 1
        self.summarize_upwards(node)
        if unbalanced != NONE or self.count[node] == _LEAF:
            self.rebuild(node if unbalanced == NONE else unbalanced)

    def rebuild(self, top: int) -> None:
        members, images, count = self.members_under(top), float64s(self.count[top] * self.width), 0
        for node in self.subtree(top):
            if self.child[node] >= 0:
                self.free_pairs.append(self.child[node])
                continue
            page = ~self.child[node]
            self.free_pages.append(page)
            for k in range(self.count[node] * self.width):
                images[count * self.width + k] = self.image[page * _LEAF * self.width + k]
            count += self.count[node]
        self.build_subtree(top, members, images)

    def discard(self, site: int) -> None:
        node = self.leaf[site]
        self.count[node] -= 1
        i = ~self.child[node] * _LEAF
        last = i + self.count[node]
        while self.member[i] != site:
            i += 1
        self.member[i] = self.member[last]
        for k in range(self.width):
            self.image[i * self.width + k] = self.image[last * self.width + k]
        self.summarize_upwards(node)

    def bound_changed(self, site: int) -> None:
        if site != NONE:
            self.summarize_upwards(self.leaf[site])
            return
        for node in range(self.nodes - 1, -1, -1):  # After a build, children follow their parent.
            self.summarize(node)

    def label_changed(self, site: int) -> None:
        node, label = self.leaf[site], self.lists.label[site]
        if self.label[node] == label:
            return
        for i in range(~self.child[node] * _LEAF, ~self.child[node] * _LEAF + self.count[node]):
            if self.lists.label[self.member[i]] != label:
                return
        self.label[node] = label
        while node != _ROOT:
            node = self.parent[node]
            for child in range(self.child[node], self.child[node] + 2):
                if self.count[child] and self.label[child] != label:
                    return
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

    # Searches.

    def focus(self, i: int) -> None:
        if self.searches & 255 == 0:
            heed_signals()
        self.sites.embed(self.points, self.at, self.query, 0)

    def search(self) -> None:
        """Search depth first, and enter the nearer child first."""
        self.reach = self.separation_at(self.limit)
        self.stack[0], self.stacked_separation[0], depth = _ROOT, 0.0, 1
        while depth:
            depth -= 1
            node, separation = self.stack[depth], self.stacked_separation[depth]
            while self.is_worth_entering(node, separation):
                if self.child[node] < 0:
                    self.search_leaf(node)
                    break
                node, other = self.child[node], self.child[node] + 1
                separation, farther = self.box_separation(node), self.box_separation(other)
                if farther < separation:
                    node, other, separation, farther = other, node, farther, separation
                if farther <= self.reach:
                    self.stack[depth], self.stacked_separation[depth] = other, farther
                    depth += 1

    def is_worth_entering(self, node: int, separation: float) -> bool:
        if separation > self.reach or self.label[node] == self.excluded:
            return False
        return separation <= self.bound[node] if self.is_covering else self.count[node] > 0

    def search_leaf(self, node: int) -> None:
        start, limit = ~self.child[node] * _LEAF, self.limit
        reach = min(self.reach, self.bound[node]) if self.is_covering else self.reach
        self.measured += self.count[node]
        for i in range(start, start + self.count[node]):
            separation = self.separation(i)
            if separation <= reach and self.lists.label[self.member[i]] != self.excluded:
                self.take(self.member[i], self.distance(i, separation))
                if self.limit < limit:
                    limit = self.limit
                    reach = self.reach = self.separation_at(limit)

    def far_edges(self, site: int) -> None:
        """Visit the boxes nearest first. Each site that is listed becomes a *witness*.

        A box is skipped if it lies beyond the bisector between the new site and a witness, and is
        farther than the edge to that witness weighs. The edge to any site in it is then the
        heaviest of a triangle, unless it weighs that site's core distance. So a box that may hold
        such a site is entered all the same.
        """
        if not len(self.witness):
            self.witness = float64s(_WITNESSES * self.width)
        self.found.count = self.queue.count = self.witnesses = self.last_witness = 0
        self.reach = self.separation_at(self.radius)
        self.queue.push(0.0, _ROOT)
        while self.queue.count and self.queue.key[0] <= self.reach:
            separation, node = self.queue.key[0], self.queue.pop()
            start = 2 * node * self.width
            if separation > self.bound[node] and self.is_hidden(self.box, start, 2, separation):
                continue
            if self.child[node] < 0:
                self.list_far_edges(site, node)
                continue
            for child in range(self.child[node], self.child[node] + 2):
                if self.count[child]:
                    self.queue.push(self.box_separation(child), child)

    def list_far_edges(self, site: int, node: int) -> None:
        self.measured += self.count[node]
        for i in range(~self.child[node] * _LEAF, ~self.child[node] * _LEAF + self.count[node]):
            other, separation = self.member[i], self.separation(i)
            if separation > self.reach or other == site:
                continue
            if self.is_hidden(self.image, i * self.width, 1, separation) and (
                separation > self.bound[node]
                or separation > self.separation_at(self.lists.core[other])
            ):
                continue
            distance = self.distance(i, separation)
            weight = self.lists.weight(site, other, distance)
            if weight <= self.radius:
                self.found.append(distance, other)
                self.add_witness(i, weight)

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
