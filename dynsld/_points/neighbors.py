"""The nearest neighbours of each site, and the core distances that follow from them.

A site lists a few more neighbours than its core distance needs, nearest first, and has a *bound*:
every site nearer than the bound is in the list, and none that is farther. A list that holds all
sites within the radius has the bound ``inf``. So an edge that a list lacks weighs at least its
bound, and that spares most searches.

An addition enters the lists within whose bound it lies, and may push out their last entry. A
removal leaves a dead entry behind. A list is searched for anew only once so many of its entries
have died that the core distance would fall off its end.
"""

from __future__ import annotations

from math import inf

from dynsld._base.constants import NONE
from dynsld._base.memory import float64s, int32s, int64s, resized
from dynsld._points.metrics import FUNCTION
from dynsld._points.sites import Sites


class Heap:
    """A binary heap of pairs of a float `key` and an int `item`, or a plain list of them."""

    def __init__(self, largest_first: bool) -> None:
        self.largest_first = largest_first
        self.key, self.item, self.count = float64s(0), int64s(0), 0

    def append(self, key: float, item: int) -> None:
        """Add a pair at the end, without regard to the order."""
        if self.count == len(self.item):
            keys = resized(self.key, 2 * self.count + 64)
            self.item, self.key = resized(self.item, len(keys)), keys
        self.key[self.count], self.item[self.count] = key, item
        self.count += 1

    def push(self, key: float, item: int) -> None:
        self.append(key, item)
        i = self.count - 1
        while i and self.precedes(key, item, (i - 1) >> 1):
            self.key[i], self.item[i] = self.key[(i - 1) >> 1], self.item[(i - 1) >> 1]
            i = (i - 1) >> 1
        self.key[i], self.item[i] = key, item

    def pop(self) -> int:
        """Remove the top pair and return its item. The pair is left just past the end."""
        key, item = self.key[0], self.item[0]
        self.count -= 1
        self.replace_top(self.key[self.count], self.item[self.count])
        self.key[self.count], self.item[self.count] = key, item
        return item

    def replace_top(self, key: float, item: int) -> None:
        i, child = 0, 1
        while child < self.count:
            if child + 1 < self.count:
                child += self.precedes(self.key[child + 1], self.item[child + 1], child)
            if self.precedes(key, item, child):
                break
            self.key[i], self.item[i] = self.key[child], self.item[child]
            i, child = child, 2 * child + 1
        self.key[i], self.item[i] = key, item

    def precedes(self, key: float, item: int, i: int) -> bool:
        if key == self.key[i]:
            return (item < self.item[i]) != self.largest_first
        return (key < self.key[i]) != self.largest_first

    def sort(self) -> None:
        """Turn a heap that has its largest pair first into a list in ascending order."""
        count = self.count
        while self.count:
            self.pop()
        self.count = count


class Neighbors:
    """The list of a site is `size` entries of `other` and `distance`, from ``site * stride``.

    The *dependents* of a site are those that have it within their core distance, which changes if
    it goes. Each site has a linked list that holds them all, and perhaps some that are so no more.

    Before an update first changes a site's list, bound or core distance, it saves them in the
    `journal`, from which `undo` can restore them.
    """

    def __init__(self, sites: Sites, min_samples: int, spare: int, capacity: int) -> None:
        self.sites, self.min_samples, self.capacity = sites, min_samples, capacity
        self.stride = min(min_samples - 1 + spare, capacity)  # The length of a full list.
        self.other, self.distance = int32s(capacity * self.stride), float64s(capacity * self.stride)
        self.size, self.bound, self.core = int32s(capacity), float64s(capacity), float64s(capacity)
        # Searches mark sets of sites with labels. Each label is used once, so none is ever erased.
        self.label, self.last_label = int64s(capacity), 1 << 32
        self.first_link, self.links = resized(int64s(0), capacity, NONE), 0
        self.dependent, self.next_link = int32s(0), int64s(0)
        self.journal: dict[int, tuple[float, float, list[tuple[int, float]]]] = {}
        self.settled = 0  # The sites from this one on are of the open update.

    def new_label(self) -> int:
        """Return a label that no site has, and that is the number of none."""
        self.last_label += 1
        return self.last_label

    def weight(self, site: int, other: int, distance: float) -> float:
        """Return the mutual reachability distance of two sites: ``inf`` if either was removed."""
        return max(distance, self.core[site], self.core[other])

    # Lists.

    def entries(self, site: int) -> list[tuple[int, float]]:
        """Return each site that one lists, dead or alive, with its distance."""
        start = site * self.stride
        return [(self.other[i], self.distance[i]) for i in range(start, start + self.size[site])]

    def store(self, site: int, nearest: Heap) -> None:
        """Give a site a new list: the sorted result of a search for `stride` neighbours."""
        self.save(site)
        start = site * self.stride
        for i in range(nearest.count):
            self.other[start + i], self.distance[start + i] = nearest.item[i], nearest.key[i]
        self.size[site] = nearest.count
        self.bound[site] = nearest.key[self.stride - 1] if nearest.count == self.stride else inf

    def insert(self, site: int, other: int, distance: float) -> None:
        """List a site that lies within the bound, after any that are just as far."""
        self.save(site)
        start = site * self.stride
        stop = start + self.size[site] if self.size[site] < self.stride else self.drop_dead(site)
        if stop - start == self.stride:
            self.bound[site] = max(distance, self.distance[stop - 1])
            if distance >= self.distance[stop - 1]:
                return
            stop -= 1
        self.size[site] = stop - start + 1
        while stop > start and self.distance[stop - 1] > distance:
            self.other[stop], self.distance[stop] = self.other[stop - 1], self.distance[stop - 1]
            stop -= 1
        self.other[stop], self.distance[stop] = other, distance

    def drop_dead(self, site: int) -> int:
        """Move the live entries of a full list to its front, and return where they end."""
        stop = site * self.stride
        for i in range(stop, stop + self.stride):
            self.other[stop], self.distance[stop] = self.other[i], self.distance[i]
            stop += self.sites.copies[self.other[i]] > 0
        return stop

    def load(self, owners: memoryview, others: memoryview, distances: memoryview[float]) -> None:
        """Fill the lists of new sites that have their bounds, or raise `ValueError`."""
        for i in range(len(owners)):
            if distances[i] <= self.bound[owners[i]] and distances[i] != inf:
                self.insert(owners[i], others[i], distances[i])
        for site in range(self.sites.count):
            if self.core_by_list(site) < 0 or not self.ends_truly(site):
                raise ValueError("the lists of neighbours are not those of the points")
            self.set_core(site, self.core_by_list(site), 0.0)

    def ends_truly(self, site: int) -> bool:
        """Check the last distance in a list. A user's function is not called."""
        if not self.size[site] or self.sites.kind == FUNCTION:
            return True
        i = site * self.stride + self.size[site] - 1
        distance = self.sites.distance(self.sites.flat, site, self.other[i], inf)
        return abs(distance - self.distance[i]) <= 1e-6 * distance  # Sines vary by platform.

    # Core distances.

    def core_by_list(self, site: int) -> float:
        """Return the core distance that a live site should have, or -1 if its list is too short."""
        missing = self.min_samples - self.sites.copies[site]
        if missing <= 0:
            return 0.0
        for i in range(site * self.stride, site * self.stride + self.size[site]):
            missing -= self.sites.copies[self.other[i]]
            if missing <= 0:
                return self.distance[i]
        return inf if self.bound[site] == inf else -1.0

    def set_core(self, site: int, core: float, known: float) -> None:
        """The site is a dependent already of the entries that are nearer than `known`."""
        self.save(site)
        self.core[site] = core
        for i in range(site * self.stride, site * self.stride + self.size[site]):
            if known <= self.distance[i] <= core:
                self.add_dependent(self.other[i], site)

    def add_dependent(self, site: int, dependent: int) -> None:
        if self.links == len(self.dependent):
            size = max(self.links + (self.links >> 2), self.sites.live * min(self.min_samples, 8))
            next_link = resized(self.next_link, size + 64)
            self.dependent, self.next_link = resized(self.dependent, size + 64), next_link
        self.dependent[self.links], self.next_link[self.links] = dependent, self.first_link[site]
        self.first_link[site] = self.links
        self.links += 1

    def affected_by(self, site: int) -> list[int]:
        """Return in order the live sites whose core distance may depend on this one's copies."""
        found, seen = [site] if self.sites.copies[site] else [], self.new_label()
        previous, link = NONE, self.first_link[site]
        while link != NONE:
            other = self.dependent[link]
            if self.label[other] == seen:
                self.next_link[previous] = self.next_link[link]  # Drop a repeat.
            else:
                self.label[other], previous = seen, link
                if self.sites.copies[other]:
                    found.append(other)
            link = self.next_link[link]
        found.sort()
        return found

    # The journal.

    def save(self, site: int) -> None:
        if site < self.settled and site not in self.journal:
            self.journal[site] = self.bound[site], self.core[site], self.entries(site)

    def undo(self) -> None:
        for site, (bound, core, entries) in self.journal.items():
            self.bound[site], self.core[site], self.size[site] = bound, core, len(entries)
            for i in range(len(entries)):
                j = site * self.stride + i
                self.other[j], self.distance[j] = entries[i]
