"""The counted B+ tree under a rope (Bayer and McCreight's B-tree, with subtree sizes).

`Pages` is the pool of pages, with the operations on the entries of one page. `Shape` splits and
merges pages, so that all leaves have the same depth and no page but the root is nearly empty.
A search, an insertion or a deletion visits O(log n) pages.

An addition to a range of keys is propagated lazily, as in a segment tree: it waits in a branch as
a *shift* of all keys under one entry. So the keys in a page are true only once the shifts above it
have been pushed down, and the page is then *exposed*. `enter` pushes a shift down one level, so a
descent exposes every page that it passes. `expose` does the same for a page reached from below.
"""

from __future__ import annotations

import cython

from dynsld._base.constants import LIGHTEST, NONE
from dynsld._base.memory import Int32Array, Int64Array, Table, int32s, tables
from dynsld._rope.rows import LEAST, PACKED, SEAMS, BranchRow, HeadRow, PageRow

if not cython.compiled:
    from dynsld._base.encodings import WIDTH, offset_of, page_of, place_of
    from dynsld._base.memory import prefetch


class Pages:
    """A pool of fixed size: the ids below `branches` are branches, and the rest are leaves."""

    def __init__(self, branches: int, leaves: int, items: int, gaps: bool) -> None:
        self.branches = branches
        # In one allocation, the two small tables get the kernel's huge pages too.
        pages = branches + leaves
        branch, page, head = tables((BranchRow, branches), (PageRow, pages), (HeadRow, pages))
        self.branch: Table[BranchRow] = branch
        self.page: Table[PageRow] = page
        self.head: Table[HeadRow] = head
        self.home = int32s(items)  # The leaf of each item.
        # Each of these has an entry for branches, then one for leaves.
        self.unused, self.spare, self.room = [0, branches], [NONE, NONE], [branches, leaves]
        self.shifted = False  # Whether any shift may be pending.
        self.gaps = gaps  # Whether the key LIGHTEST marks a gap, which no shift changes.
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

    def offset_at(self, page: int, position: int) -> int:
        """Return the entry of a branch under which its item number `position` lies."""
        row, passed = self.branch_row(page), 0
        for offset in range(WIDTH):
            passed += row.start[offset] <= position
        return passed - 1

    def enter(self, page: int, offset: int) -> int:
        """Return the page in an entry of a branch, having given it that entry's shift."""
        child = self.page[page].item[offset]
        if self.shifted and self.branch[page].shift[offset]:
            self.add(child, 0, WIDTH, self.branch[page].shift[offset])
            self.branch[page].shift[offset] = 0
        if self.metering:
            self.steps += 1
        return child

    def prefetch(self, page: int) -> None:
        """Prefetch all that a descent reads of a page, so that a level costs one cache miss."""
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
        """Prefetch the items of a leaf, or the children of a branch."""
        for line in range(WIDTH // 16):
            prefetch(self.page[page].item[16 * line])

    def prefetch_ends(self, root: int, first: int, last: int) -> None:
        """Prefetch the pages on the way to two items, so that their cache misses overlap."""
        left = right = root
        while not self.is_leaf(left):
            low, high = self.offset_at(left, first), self.offset_at(right, last)
            first -= self.branch[left].start[low]
            last -= self.branch[right].start[high]
            left, right = self.page[left].item[low], self.page[right].item[high]
            self.prefetch(left)
            self.prefetch(right)

    def descend(self, page: int, position: int) -> int:
        """Return the place of item number `position` under a page."""
        while not self.is_leaf(page):
            offset = self.offset_at(page, position)
            position -= self.branch[page].start[offset]
            self.prefetch(self.page[page].item[offset])
            self.prefetch_items(self.page[page].item[offset])
            page = self.enter(page, offset)
        return place_of(page, position)

    def expose(self, page: int) -> None:
        """Make the keys of a page, and of those above it, true."""
        if self.shifted and self.head[page].up != NONE:
            above = self.head[page].up
            self.expose(page_of(above))
            self.enter(page_of(above), offset_of(above))

    # Reading entries.

    def top_key(self, page: int) -> int:
        """Return the heaviest key under a page."""
        return self.page[page].key[self.head[page].best[0]]

    def find(self, page: int, item: int) -> int:
        """Return the place of an item in a leaf, or NONE."""
        row, fill, found = self.row(page), self.head[page].fill, 0
        for offset in range(WIDTH):
            found += offset + 1 if (row.item[offset] == item) & (offset < fill) else 0
        return place_of(page, found - 1) if found else NONE

    # Changing entries. The caller then calls `refresh` or `report`.

    def add(self, page: int, start: int, stop: int, amount: int) -> None:
        """Add to every key under the entries ``start:stop``. A shift may wrap round; no key may."""
        row = self.row(page)
        if self.gaps:
            for offset in range(start, stop):
                row.key[offset] += amount if row.key[offset] != LIGHTEST else 0
        else:
            for offset in range(start, stop):
                row.key[offset] += amount
        if not self.is_leaf(page):
            branch = self.branch_row(page)
            for offset in range(start, stop):
                branch.shift[offset] += amount

    def put(self, page: int, offset: int, item: int, key: int) -> None:
        """Write an entry, with no shift, and tell its item or page where it is."""
        self.page[page].item[offset], self.page[page].key[offset] = item, key
        if self.is_leaf(page):
            self.home[item] = page
        else:
            self.head[item].up = place_of(page, offset)
            self.branch[page].shift[offset] = 0

    def copy(self, source: int, offset: int, page: int, target: int) -> None:
        shift = 0 if self.is_leaf(page) else self.branch[source].shift[offset]
        self.put(page, target, self.page[source].item[offset], self.page[source].key[offset])
        if shift:
            self.branch[page].shift[target] = shift

    def open(self, page: int, start: int, count: int) -> None:
        """Make room for `count` new entries at `start`, by moving the later ones up."""
        row, fill = self.row(page), self.head[page].fill
        self.head[page].fill += count
        if self.is_leaf(page):
            for offset in range(fill - 1, start - 1, -1):
                row.key[offset + count], row.item[offset + count] = (
                    row.key[offset],
                    row.item[offset],
                )
        else:
            for offset in range(fill - 1, start - 1, -1):
                self.copy(page, offset, page, offset + count)

    def close(self, page: int, start: int, count: int) -> None:
        """Drop `count` entries from `start` on."""
        row, fill = self.row(page), self.head[page].fill - count
        self.head[page].fill = fill
        if self.is_leaf(page):
            for offset in range(start, fill):
                row.key[offset], row.item[offset] = (
                    row.key[offset + count],
                    row.item[offset + count],
                )
        else:
            for offset in range(start, fill):
                self.copy(page, offset + count, page, offset)

    def transfer(self, source: int, start: int, count: int, page: int, target: int) -> None:
        """Move some entries to another page of their level. Both pages must have true keys."""
        self.open(page, target, count)
        for i in range(count):
            self.copy(source, start + i, page, target + i)
        self.close(source, start, count)

    # Going up.

    def refresh(self, page: int) -> None:
        """Recompute the sizes and the best entry of a page, and its key in its parent."""
        if not self.is_leaf(page):
            row, branch, fill = self.row(page), self.branch_row(page), self.head[page].fill
            for offset in range(WIDTH):
                size = self.size(row.item[offset]) if offset < fill else 0
                branch.start[offset + 1] = branch.start[offset] + size
        self.choose_best(page)
        while self.head[page].up != NONE:  # A summary is known only if those below it are.
            page = page_of(self.head[page].up)
            self.head[page].known = 0

    def choose_best(self, page: int) -> bool:
        """Find the best entry of a page anew. Did that change the page's key in its parent?"""
        row, best = self.row(page), 0
        key = row.key[0]
        for offset in range(1, self.head[page].fill):
            best = offset if row.key[offset] > key else best
            key = max(row.key[offset], key)
        self.head[page].best[0], self.head[page].known = best, 0
        if self.metering:
            self.steps += 1
        above = self.head[page].up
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

    def count_after(self, page: int, offset: int, gain: int) -> None:
        """Note that a branch has `gain` more items under the entry at an offset."""
        row = self.branch_row(page)
        for i in range(WIDTH):
            row.start[i + 1] += gain if i >= offset else 0


class Shape:
    """Keeps the pages a B-tree. The pool must have room, and nothing here allocates.

    A block is moved or replaced without the usual split and join of whole trees. The pages are
    split at each *seam*, which is an end of a block, all the way up to the root. Every block is
    then a run of the root's entries, which is cheap to move. Afterwards the pages at the seams are
    rebalanced.
    """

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
            for offset in range(stop - start):
                self.pages.page[page].key[offset] = key[start + offset]
                self.pages.page[page].item[offset] = item[start + offset]
                self.pages.home[item[start + offset]] = page
            self.pages.head[page].fill = stop - start
            first, last = self.chain(first, last, page), page
        return first

    def pack_branches(self, child: int, count: int) -> int:
        """Like `pack_leaves`, for a chain of pages."""
        pages, first, last = pages_for(count), NONE, NONE
        for i in range(pages):
            page = self.pages.take(False)
            for offset in range(count * (i + 1) // pages - count * i // pages):
                following = self.pages.head[child].up
                self.adopt(page, offset, child)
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

    def adopt(self, page: int, offset: int, child: int) -> None:
        """Insert a child into a branch at an offset."""
        self.pages.open(page, offset, 1)
        self.pages.put(page, offset, child, self.pages.top_key(child))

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

    def split(self, page: int, offset: int) -> int:
        """Move the entries of an exposed page from `offset` on to a new sibling. Return that."""
        if page == self.root:
            self.add_root()
        above = self.pages.head[page].up
        if self.pages.head[page_of(above)].fill == WIDTH:
            self.split(page_of(above), split_point(offset_of(above) + 1))
            above = self.pages.head[page].up
        sibling = self.pages.take(self.pages.is_leaf(page))
        self.pages.transfer(page, offset, self.pages.head[page].fill - offset, sibling, 0)
        self.pages.refresh(page)
        self.pages.refresh(sibling)
        self.adopt(page_of(above), offset_of(above) + 1, sibling)
        self.pages.refresh(page_of(above))
        return sibling

    def rebalance(self, position: int) -> None:
        """Refill each page with too few entries on the way from the root to an item."""
        page = self.root
        while not self.pages.is_leaf(page):
            if page == self.root and self.pages.head[page].fill == 1:
                self.drop_root()
                page = self.root
                continue
            offset = self.pages.offset_at(page, position)
            child = self.pages.enter(page, offset)
            if self.pages.head[child].fill >= LEAST:
                page, position = child, position - self.pages.branch[page].start[offset]
                continue
            self.merge_or_share(page, max(offset - 1, 0))
            if page != self.root and self.pages.head[page].fill < LEAST:
                above = self.pages.head[page].up
                page = page_of(above)
                position += self.pages.branch[page].start[offset_of(above)]

    def merge_or_share(self, page: int, offset: int) -> None:
        """Merge the pages in an entry and the next, or share their entries evenly."""
        left, right = self.pages.enter(page, offset), self.pages.enter(page, offset + 1)
        fill = self.pages.head[left].fill
        total = fill + self.pages.head[right].fill
        share = total if total <= PACKED else total // 2
        if share > fill:
            self.pages.transfer(right, 0, share - fill, left, fill)
        else:
            self.pages.transfer(left, share, fill - share, right, 0)
        self.pages.refresh(left)
        if share == total:
            self.pages.close(page, offset + 1, 1)
            self.pages.release(right)
        else:
            self.pages.refresh(right)
        self.pages.refresh(page)

    def swap_blocks(self, start: int, middle: int, stop: int) -> None:
        """Exchange the blocks ``start:middle`` and ``middle:stop``."""
        self.make_headroom(0)
        self.split_at(start)
        self.split_at(middle)
        self.split_at(stop)
        first, second, end = (
            self.root_offset(start),
            self.root_offset(middle),
            self.root_offset(stop),
        )
        aside = self.pages.take(False)
        self.pages.transfer(self.root, first, second - first, aside, 0)
        self.pages.transfer(aside, 0, second - first, self.root, first + end - second)
        self.pages.release(aside)
        self.pages.refresh(self.root)
        self.rebalance_seam(start)
        self.rebalance_seam(start + stop - middle)
        self.rebalance_seam(stop)

    def splice(self, start: int, stop: int, item: memoryview, key: memoryview) -> None:
        """Replace the block ``start:stop`` by new items, which are packed under one page."""
        self.make_headroom(height_for(len(item)))
        self.split_at(start)
        self.split_at(stop)
        first, end = self.root_offset(start) if start else 0, self.root_offset(stop)
        for offset in range(first, end):
            self.discard(self.pages.page[self.root].item[offset])
        self.pages.close(self.root, first, end - first)
        if len(item) or not self.pages.head[self.root].fill:
            self.adopt(self.root, first, self.pack(item, key, self.height - 1))
        self.pages.refresh(self.root)
        self.rebalance_seam(start)
        self.rebalance_seam(start + len(item))

    def make_headroom(self, height: int) -> None:
        """Add roots until the top one is above `height`, with two free entries for each seam."""
        while self.height <= height or self.pages.head[self.root].fill > WIDTH - 2 * SEAMS:
            self.add_root()

    def discard(self, page: int) -> None:
        """Free a page and all pages under it."""
        for offset in range(0 if self.pages.is_leaf(page) else self.pages.head[page].fill):
            self.discard(self.pages.page[page].item[offset])
        self.pages.release(page)

    def split_at(self, position: int) -> None:
        """Make a page begin at `position` on every level below the root."""
        if position == self.pages.size(self.root):
            return
        place = self.pages.descend(self.root, position)
        while page_of(place) != self.root:
            page, offset = page_of(place), offset_of(place)
            place = self.pages.head[self.split(page, offset) if offset else page].up

    def root_offset(self, position: int) -> int:
        """Return the offset of the root's entry that begins at a seam."""
        if position == self.pages.size(self.root):
            return self.pages.head[self.root].fill
        return self.pages.offset_at(self.root, position)

    def rebalance_seam(self, position: int) -> None:
        self.rebalance(max(position - 1, 0))
        self.rebalance(min(position, self.pages.size(self.root) - 1))


def pages_for(entries: int) -> int:
    """Return the number of pages into which so many entries are packed."""
    return max((entries + PACKED - 1) // PACKED, 1)


def height_for(items: int) -> int:
    """Return the levels of branches above so many packed items."""
    return 0 if items <= PACKED else 1 + height_for(pages_for(items))


def split_point(offset: int) -> int:
    """Return where to split a full page for a new entry at `offset`. Appends keep pages full."""
    if offset == 0 or offset == WIDTH:
        return LEAST if offset == 0 else WIDTH - LEAST
    return WIDTH // 2
