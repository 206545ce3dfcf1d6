"""The pages of a rope, and every loop over the slots of one.

A key is true only once the shifts above it have come down. `enter` brings one down a level, so
each descent leaves true keys behind it; `expose` does the same for a page reached from below.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import LIGHTEST, NONE
from dynsld._base.memory import Table, int32s, tables
from dynsld._rope.rows import BranchRow, HeadRow, PageRow

if not cython.compiled:
    from dynsld._base.encodings import WIDTH, page_of, place_of, slot_of
    from dynsld._base.memory import prefetch


class Pages:
    """A pool of fixed size: the ids below `branches` are branches, and the rest are leaves."""

    def __init__(self, branches: int, leaves: int, items: int) -> None:
        self.branches = branches
        # In one block, the two small tables get huge pages too.
        pages = branches + leaves
        branch, page, head = tables((BranchRow, branches), (PageRow, pages), (HeadRow, pages))
        self.branch: Table[BranchRow] = branch
        self.page: Table[PageRow] = page
        self.head: Table[HeadRow] = head
        self.home = int32s(items)  # The leaf of each item.
        # Each of these has an entry for branches, then one for leaves.
        self.unused, self.spare, self.room = [0, branches], [NONE, NONE], [branches, leaves]
        self.shifted = False  # Whether any shift may be pending.
        self.gaps = False  # Whether shifts pass over the key LIGHTEST.
        self.metering = False  # Whether `steps` counts the pages entered and refreshed.
        self.steps = 0

    # Compiled, a row is a pointer. Loops through one can use vector instructions.

    def row(self, page: int) -> PageRow:
        row: PageRow = cython.address(self.page[page]) if cython.compiled else self.page[page]
        return row

    def branch_row(self, page: int) -> BranchRow:
        row: BranchRow = cython.address(self.branch[page]) if cython.compiled else self.branch[page]
        return row

    def is_leaf(self, page: int) -> bool:
        """Does a page hold items, and not other pages?"""
        return page >= self.branches

    def size(self, page: int) -> int:
        """Return the number of items under a page."""
        return self.head[page].fill if self.is_leaf(page) else self.branch[page].start[WIDTH]

    def take(self, leaf: bool) -> int:
        """Return an empty leaf or branch. There must be room."""
        page = self.spare[leaf]
        if page == NONE:
            page = self.unused[leaf]
            self.unused[leaf] += 1
        else:
            self.spare[leaf] = self.head[page].up
        self.room[leaf] -= 1
        self.head[page].up = NONE
        return page

    def release(self, page: int) -> None:
        """Free a page."""
        self.head[page].fill = 0
        leaf = self.is_leaf(page)
        self.head[page].up, self.spare[leaf] = self.spare[leaf], page
        self.room[leaf] += 1

    # Going down.

    def slot_at(self, page: int, position: int) -> int:
        """Return the slot of a branch under which its item number `position` lies."""
        row, passed = self.branch_row(page), 0
        for slot in range(WIDTH):
            passed += row.start[slot] <= position
        return passed - 1

    def enter(self, page: int, slot: int) -> int:
        """Return the page in a slot of a branch, having given it that slot's shift."""
        child = self.page[page].item[slot]
        if self.shifted and self.branch[page].shift[slot]:
            self.add(child, 0, WIDTH, self.branch[page].shift[slot])
            self.branch[page].shift[slot] = 0
        if self.metering:
            self.steps += 1
        return child

    def foresee(self, page: int) -> None:
        """Ask at once for all that a descent reads of a page, so that a level costs one wait."""
        row = self.row(page)
        prefetch(self.head[page].fill)
        for line in range(WIDTH // 8):
            prefetch(row.key[8 * line])
        if not self.is_leaf(page):
            self.foresee_items(page)
            branch = self.branch_row(page)
            for line in range(WIDTH // 16):
                prefetch(branch.start[16 * line])
            for line in range(WIDTH // 8 if self.shifted else 0):
                prefetch(branch.shift[8 * line])

    def foresee_items(self, page: int) -> None:
        """Ask for the items of a page."""
        for line in range(WIDTH // 16):
            prefetch(self.page[page].item[16 * line])

    def foresee_ends(self, root: int, first: int, last: int) -> None:
        """Ask for the pages on the way to two items, so that their waits overlap."""
        left = right = root
        while not self.is_leaf(left):
            low, high = self.slot_at(left, first), self.slot_at(right, last)
            first -= self.branch[left].start[low]
            last -= self.branch[right].start[high]
            left, right = self.page[left].item[low], self.page[right].item[high]
            self.foresee(left)
            self.foresee(right)

    def descend(self, page: int, position: int) -> int:
        """Return the place of item number `position` under a page."""
        while not self.is_leaf(page):
            slot = self.slot_at(page, position)
            position -= self.branch[page].start[slot]
            self.foresee(self.page[page].item[slot])
            self.foresee_items(self.page[page].item[slot])
            page = self.enter(page, slot)
        return place_of(page, position)

    def expose(self, page: int) -> None:
        """Make the keys of a page, and of those above it, true."""
        if self.shifted and self.head[page].up != NONE:
            above = self.head[page].up
            self.expose(page_of(above))
            self.enter(page_of(above), slot_of(above))

    # Reading slots.

    def find(self, page: int, item: int) -> int:
        """Return the place of an item in a leaf, or NONE."""
        row, fill, found = self.row(page), self.head[page].fill, 0
        for slot in range(WIDTH):
            found += slot + 1 if (row.item[slot] == item) & (slot < fill) else 0
        return place_of(page, found - 1) if found else NONE

    def heaviest(self, page: int, start: int, stop: int) -> int:
        """Return the first of the slots ``start:stop`` that has their heaviest key."""
        row = self.row(page)
        best, key = start, row.key[start]
        for slot in range(start + 1, stop):
            best = slot if row.key[slot] > key else best
            key = max(row.key[slot], key)
        return best

    def reaching(self, page: int, slot: int, side: int, key: int) -> int:
        """Go from `slot` towards `side`, to the first key that is at least `key`; else NONE."""
        row = self.row(page)
        end = self.head[page].fill if side else NONE
        while slot != end:
            if row.key[slot] >= key:
                return slot
            slot += 2 * side - 1
        return NONE

    # Changing slots. The caller then calls `refresh` or `report`.

    def add(self, page: int, start: int, stop: int, amount: int) -> None:
        """Add to every key under the slots ``start:stop``. A shift may wrap round; no key may."""
        row = self.row(page)
        if self.gaps:
            for slot in range(start, stop):
                row.key[slot] += amount if row.key[slot] != LIGHTEST else 0
        else:
            for slot in range(start, stop):
                row.key[slot] += amount
        if not self.is_leaf(page):
            branch = self.branch_row(page)
            for slot in range(start, stop):
                branch.shift[slot] += amount

    def put(self, page: int, slot: int, item: int, key: int) -> None:
        """Write a slot, with no shift, and tell its item or page where it is."""
        self.page[page].item[slot], self.page[page].key[slot] = item, key
        if self.is_leaf(page):
            self.home[item] = page
        else:
            self.head[item].up = place_of(page, slot)
            self.branch[page].shift[slot] = 0

    def copy(self, source: int, slot: int, page: int, target: int) -> None:
        shift = 0 if self.is_leaf(page) else self.branch[source].shift[slot]
        self.put(page, target, self.page[source].item[slot], self.page[source].key[slot])
        if shift:
            self.branch[page].shift[target] = shift

    def open(self, page: int, start: int, count: int) -> None:
        """Make a gap of `count` slots at `start`."""
        row, fill = self.row(page), self.head[page].fill
        self.head[page].fill += count
        if self.is_leaf(page):
            for slot in range(fill - 1, start - 1, -1):
                row.key[slot + count], row.item[slot + count] = row.key[slot], row.item[slot]
        else:
            for slot in range(fill - 1, start - 1, -1):
                self.copy(page, slot, page, slot + count)

    def close(self, page: int, start: int, count: int) -> None:
        """Drop `count` slots from `start` on."""
        row, fill = self.row(page), self.head[page].fill - count
        self.head[page].fill = fill
        if self.is_leaf(page):
            for slot in range(start, fill):
                row.key[slot], row.item[slot] = row.key[slot + count], row.item[slot + count]
        else:
            for slot in range(start, fill):
                self.copy(page, slot + count, page, slot)

    def transfer(self, source: int, start: int, count: int, page: int, target: int) -> None:
        """Move some slots to another page of their level. Both pages must have true keys."""
        self.open(page, target, count)
        for i in range(count):
            self.copy(source, start + i, page, target + i)
        self.close(source, start, count)

    # Going up.

    def refresh(self, page: int) -> None:
        """Work out all that follows from the slots of one page, up to its key in its parent."""
        if not self.is_leaf(page):
            row, branch, fill = self.row(page), self.branch_row(page), self.head[page].fill
            for slot in range(WIDTH):
                size = self.size(row.item[slot]) if slot < fill else 0
                branch.start[slot + 1] = branch.start[slot] + size
        self.choose_best(page)

    def choose_best(self, page: int) -> bool:
        """Find the best slot of a page anew. Did that change the page's key in its parent?"""
        best = self.heaviest(page, 0, self.head[page].fill)
        self.head[page].best, self.head[page].known = best, 0
        if self.metering:
            self.steps += 1
        above, key = self.head[page].up, self.page[page].key[best]
        if above == NONE or self.page[page_of(above)].key[slot_of(above)] == key:
            return False
        self.page[page_of(above)].key[slot_of(above)] = key
        return True

    def report(self, page: int, gain: int) -> None:
        """Tell the pages above one that its keys have changed, and it has `gain` more items."""
        changed = self.choose_best(page)
        above = self.head[page].up
        while above != NONE:
            page = page_of(above)
            if gain:
                self.count_after(page, slot_of(above), gain)
            self.head[page].known = 0
            changed = changed and self.choose_best(page)
            above = self.head[page].up

    def count_after(self, page: int, slot: int, gain: int) -> None:
        row = self.branch_row(page)
        for i in range(WIDTH):
            row.start[i + 1] += gain if i >= slot else 0
