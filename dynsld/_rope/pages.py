"""The pages of a rope, and every loop over the slots of one.

A key is true only once the shifts above it have come down. `enter` brings one down a level, so
each descent leaves true keys behind it; `expose` does the same for a page reached from below.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import LIGHTEST, NONE
from dynsld._base.memory import Int32Array, Int64Array, Table, int32s, tables
from dynsld._rope.rows import LEAST, PACKED, BranchRow, HeadRow, PageRow

if not cython.compiled:
    from dynsld._base.encodings import WIDTH, offset_of, page_of, place_of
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

    def prefetch(self, page: int) -> None:
        """Ask at once for all that a descent reads of a page, so that a level costs one wait."""
        row = self.row(page)
        prefetch(self.head[page].fill)
        for line in range(WIDTH // 8):
            prefetch(row.key[8 * line])
        if not self.is_leaf(page):
            self.prefetch_items(page)
            branch = self.branch_row(page)
            for line in range(WIDTH // 16):
                prefetch(branch.start[16 * line])
            for line in range(WIDTH // 8 if self.shifted else 0):
                prefetch(branch.shift[8 * line])

    def prefetch_items(self, page: int) -> None:
        """Ask for the items of a page."""
        for line in range(WIDTH // 16):
            prefetch(self.page[page].item[16 * line])

    def prefetch_ends(self, root: int, first: int, last: int) -> None:
        """Ask for the pages on the way to two items, so that their waits overlap."""
        left = right = root
        while not self.is_leaf(left):
            low, high = self.slot_at(left, first), self.slot_at(right, last)
            first -= self.branch[left].start[low]
            last -= self.branch[right].start[high]
            left, right = self.page[left].item[low], self.page[right].item[high]
            self.prefetch(left)
            self.prefetch(right)

    def descend(self, page: int, position: int) -> int:
        """Return the place of item number `position` under a page."""
        while not self.is_leaf(page):
            slot = self.slot_at(page, position)
            position -= self.branch[page].start[slot]
            self.prefetch(self.page[page].item[slot])
            self.prefetch_items(self.page[page].item[slot])
            page = self.enter(page, slot)
        return place_of(page, position)

    def expose(self, page: int) -> None:
        """Make the keys of a page, and of those above it, true."""
        if self.shifted and self.head[page].up != NONE:
            above = self.head[page].up
            self.expose(page_of(above))
            self.enter(page_of(above), offset_of(above))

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
        if above == NONE or self.page[page_of(above)].key[offset_of(above)] == key:
            return False
        self.page[page_of(above)].key[offset_of(above)] = key
        return True

    def report(self, page: int, gain: int) -> None:
        """Tell the pages above one that its keys have changed, and it has `gain` more items."""
        changed = self.choose_best(page)
        above = self.head[page].up
        while above != NONE:
            page = page_of(above)
            if gain:
                self.count_after(page, offset_of(above), gain)
            self.head[page].known = 0
            changed = changed and self.choose_best(page)
            above = self.head[page].up

    def count_after(self, page: int, slot: int, gain: int) -> None:
        row = self.branch_row(page)
        for i in range(WIDTH):
            row.start[i + 1] += gain if i >= slot else 0


# Keeps a rope a B-tree: all leaves at one depth, and no page but the root nearly empty.

_SEAMS = 3


class Shape:
    """Packs, splits and merges pages. The pool must have room, and nothing here allocates."""

    def __init__(self, pages: Pages, items: Int32Array, keys: Int64Array) -> None:
        self.pages = pages
        self.height = height_for(len(items))
        self.root = self.pack(items.data, keys.data, self.height)

    def pack(self, item: memoryview, key: memoryview, height: int) -> int:
        """Return a new page that holds some items `height` levels below it."""
        page, count = self.pack_leaves(item, key), pages_for(len(item))
        for _ in range(height):
            page, count = self.pack_branches(page, count), pages_for(count)
        return page

    def pack_leaves(self, item: memoryview, key: memoryview) -> int:
        """Deal the items evenly to new leaves. Return the first; each has the next as its `up`."""
        count, first, last = len(item), NONE, NONE
        pages = pages_for(count)
        for i in range(pages):
            start, stop, page = count * i // pages, count * (i + 1) // pages, self.pages.take(True)
            for slot in range(stop - start):
                self.pages.page[page].key[slot] = key[start + slot]
                self.pages.page[page].item[slot] = item[start + slot]
                self.pages.home[item[start + slot]] = page
            self.pages.head[page].fill = stop - start
            first, last = self.chain(first, last, page), page
        return first

    def pack_branches(self, child: int, count: int) -> int:
        """Like `pack_leaves`, for a chain of pages."""
        pages, first, last = pages_for(count), NONE, NONE
        for i in range(pages):
            page = self.pages.take(False)
            for slot in range(count * (i + 1) // pages - count * i // pages):
                following = self.pages.head[child].up
                self.adopt(page, slot, child)
                child = following
            first, last = self.chain(first, last, page), page
        return first

    def chain(self, first: int, last: int, page: int) -> int:
        """Finish a page, put it at the end of a chain, and return the first page of that."""
        self.pages.refresh(page)
        if first == NONE:
            return page
        self.pages.head[last].up = page
        return first

    def adopt(self, page: int, slot: int, child: int) -> None:
        self.pages.open(page, slot, 1)
        self.pages.put(page, slot, child, self.pages.page[child].key[self.pages.head[child].best])

    def add_root(self) -> None:
        below, self.root = self.root, self.pages.take(False)
        self.height += 1
        self.adopt(self.root, 0, below)
        self.pages.refresh(self.root)

    def drop_root(self) -> None:
        above, self.root = self.root, self.pages.enter(self.root, 0)
        self.height -= 1
        self.pages.head[self.root].up = NONE
        self.pages.release(above)

    def split(self, page: int, slot: int) -> int:
        """Move the slots of an exposed page from `slot` on to a new sibling, and return that."""
        if page == self.root:
            self.add_root()
        above = self.pages.head[page].up
        if self.pages.head[page_of(above)].fill == WIDTH:
            self.split(page_of(above), split_point(offset_of(above) + 1))
            above = self.pages.head[page].up
        sibling = self.pages.take(self.pages.is_leaf(page))
        self.pages.transfer(page, slot, self.pages.head[page].fill - slot, sibling, 0)
        self.pages.refresh(page)
        self.pages.refresh(sibling)
        self.adopt(page_of(above), offset_of(above) + 1, sibling)
        self.pages.refresh(page_of(above))
        return sibling

    def mend(self, position: int) -> None:
        """Fill up every page that is short of slots on the way to an item."""
        page = self.root
        while not self.pages.is_leaf(page):
            if page == self.root and self.pages.head[page].fill == 1:
                self.drop_root()
                page = self.root
                continue
            slot = self.pages.slot_at(page, position)
            child = self.pages.enter(page, slot)
            if self.pages.head[child].fill >= LEAST:
                page, position = child, position - self.pages.branch[page].start[slot]
                continue
            self.balance(page, max(slot - 1, 0))
            if page != self.root and self.pages.head[page].fill < LEAST:
                above = self.pages.head[page].up
                page = page_of(above)
                position += self.pages.branch[page].start[offset_of(above)]

    def balance(self, page: int, slot: int) -> None:
        """Merge the pages in a slot and the next, or share their slots evenly."""
        left, right = self.pages.enter(page, slot), self.pages.enter(page, slot + 1)
        fill = self.pages.head[left].fill
        total = fill + self.pages.head[right].fill
        share = total if total <= PACKED else total // 2
        if share > fill:
            self.pages.transfer(right, 0, share - fill, left, fill)
        else:
            self.pages.transfer(left, share, fill - share, right, 0)
        self.pages.refresh(left)
        if share == total:
            self.pages.close(page, slot + 1, 1)
            self.pages.release(right)
        else:
            self.pages.refresh(right)
        self.pages.refresh(page)

    def swap_blocks(self, start: int, middle: int, stop: int) -> None:
        """Part the pages at three seams, exchange slots of the root, and mend the new seams."""
        self.make_headroom(0)
        self.part(start)
        self.part(middle)
        self.part(stop)
        first, second, end = self.root_slot(start), self.root_slot(middle), self.root_slot(stop)
        aside = self.pages.take(False)
        self.pages.transfer(self.root, first, second - first, aside, 0)
        self.pages.transfer(aside, 0, second - first, self.root, first + end - second)
        self.pages.release(aside)
        self.pages.refresh(self.root)
        self.mend_seam(start)
        self.mend_seam(start + stop - middle)
        self.mend_seam(stop)

    def splice(self, start: int, stop: int, item: memoryview, key: memoryview) -> None:
        """Part the pages at two seams, put one new page between them, and mend the new seams."""
        self.make_headroom(height_for(len(item)))
        self.part(start)
        self.part(stop)
        first, end = self.root_slot(start) if start else 0, self.root_slot(stop)
        for slot in range(first, end):
            self.discard(self.pages.page[self.root].item[slot])
        self.pages.close(self.root, first, end - first)
        if len(item) or not self.pages.head[self.root].fill:
            self.adopt(self.root, first, self.pack(item, key, self.height - 1))
        self.pages.refresh(self.root)
        self.mend_seam(start)
        self.mend_seam(start + len(item))

    def make_headroom(self, height: int) -> None:
        """Have a root above `height`, with the two free slots that each seam can take."""
        while self.height <= height or self.pages.head[self.root].fill > WIDTH - 2 * _SEAMS:
            self.add_root()

    def discard(self, page: int) -> None:
        for slot in range(0 if self.pages.is_leaf(page) else self.pages.head[page].fill):
            self.discard(self.pages.page[page].item[slot])
        self.pages.release(page)

    def has_room_for_block(self, insertions: int, count: int) -> bool:
        """Will the pages last for some insertions, and a swap or a splice of `count` new items?"""
        leaves = insertions + _SEAMS + pages_for(count)
        seams = insertions * (self.height + 1) + 2 * _SEAMS * self.height + 2
        block = 4 * height_for(count) + leaves // (PACKED - 1)
        return leaves <= self.pages.room[1] and seams + block <= self.pages.room[0]

    def part(self, position: int) -> None:
        """Make a page begin at `position` on every level below the root."""
        if position == self.pages.size(self.root):
            return
        place = self.pages.descend(self.root, position)
        while page_of(place) != self.root:
            page = (
                self.split(page_of(place), offset_of(place)) if offset_of(place) else page_of(place)
            )
            place = self.pages.head[page].up

    def root_slot(self, position: int) -> int:
        if position == self.pages.size(self.root):
            return self.pages.head[self.root].fill
        return self.pages.slot_at(self.root, position)

    def mend_seam(self, position: int) -> None:
        self.mend(max(position - 1, 0))
        self.mend(min(position, self.pages.size(self.root) - 1))


def pages_for(slots: int) -> int:
    """Return the number of pages into which so many slots are packed."""
    return max((slots + PACKED - 1) // PACKED, 1)


def height_for(items: int) -> int:
    """Return the levels of branches above so many packed items."""
    return 0 if items <= PACKED else 1 + height_for(pages_for(items))


def split_point(slot: int) -> int:
    """Return where to split a full page that needs a new `slot`. Appends leave pages well full."""
    if slot == 0 or slot == WIDTH:
        return LEAST if slot == 0 else WIDTH - LEAST
    return WIDTH // 2
