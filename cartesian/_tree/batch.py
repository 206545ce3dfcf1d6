"""One batch edit of a store: the scale plans, the engine plans, and only then both change."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import cython
import numpy as np

from cartesian._tree.store import Store
from cartesian._values.intake import Value, array_in, as_gap, as_list, checked, is_gap, plain
from dynsld._base.constants import GAP, NONE
from dynsld._base.memory import Int64Array
from dynsld._data import Column
from dynsld._path.batch import PathBatch

if not cython.compiled:
    from dynsld._base.encodings import pair_of, second_of

# The rows of a table of scattered edits, left to right. A pick is the number of an item.
_PICKS = 0
_PLACES = 1
_KEYS = 2


def load(store: Store, items: Column) -> Store:
    """Give a new store its first items, and return it. If this raises, discard the store."""
    if len(items) or items.categories is not None or array_in(items, "mM") is not None:
        Batch(store, items, 0).load()  # Even an empty column may tell what is to come.
    return store


class Batch:
    """`items` come from `gather`. Positions are checked, and refer to the sequence as it is.

    Afterwards `engine` has the nodes that came and went.
    """

    def __init__(self, store: Store, items: Column, workers: int) -> None:
        self.store, self.items = store, items
        self.objects: list[Value] = []  # The items, if the store has a key.
        self.plan, self.engine = self.store.new_plan(), PathBatch(store.path, workers)
        self.converting = False  # Choose the scale anew, though the present one would do.
        self.count = 0  # The scattered edits, in `table`. A block has none.

    def load(self) -> None:
        """Fill a new store."""
        store = self.store
        self.plan.start_afresh(self.sort_keys())
        staged = self.plan.staged
        if len(staged.token):
            store.path.fill(self.keys(), staged.tokens)
        store.make_room_for_objects()
        store.scale = staged.scale
        store.objects[: len(self.objects)] = self.objects
        for node in range(len(staged.token)):
            if staged.token[node] != GAP:
                staged.scale.bind(staged.token[node], node)

    def splice(self, start: int, stop: int) -> None:
        """Put the items in place of a range."""
        if start < stop or len(self.items.values):
            self.run(stop - start, lambda: self.engine.plan_splice(start, stop, self.keys()))

    def put(self, places: Int64Array) -> None:
        """Let each item replace that at its place p, or if the place is ``~p`` go before it.

        Of the replacements at one place the last stays, and the insertions keep their order.
        """
        if len(places):
            self.run(self.sort_edits(places), lambda: self.plan_put())

    def delete(self, places: Int64Array) -> None:
        """Remove the items at some places, which may repeat."""
        if len(places):
            self.run(self.sort_edits(places), lambda: self.engine.plan_delete(self.row(_PLACES)))

    def sort_edits(self, places: Int64Array) -> int:
        """Fill in the `_PICKS` and the `_PLACES`, and return the number of old items concerned."""
        self.table = np.empty((3, len(places)), np.int64)
        place, edits, in_order, old = places.data, self.table.data, True, 0
        # Packed into words, the edits take NumPy's fastest sort. At one position the insertions
        # come first, and edits of a kind stay in their order.
        for i in range(len(place)):
            edits[_PICKS, i] = pair_of(2 * place[i] + 1 if place[i] >= 0 else 2 * ~place[i], i)
            in_order = in_order and edits[_PICKS, i] >= edits[_PICKS, max(i - 1, 0)]
        if not in_order:
            self.table[_PICKS].sort()
        for i in range(len(place)):
            pick, kept = second_of(edits[_PICKS, i]), self.count
            if kept and edits[_PLACES, kept - 1] == place[pick] >= 0:
                edits[_PICKS, kept - 1] = pick  # It overrides the replacement before it.
            else:
                edits[_PICKS, kept], edits[_PLACES, kept] = pick, place[pick]
                self.count, old = kept + 1, old + (place[pick] >= 0)
        self.edits = edits
        return old

    def row(self, which: int) -> Int64Array:
        return self.table[which, : self.count]

    def plan_put(self) -> None:
        label = self.plan.staged.label
        for i in range(self.count):
            self.edits[_KEYS, i] = label[self.edits[_PICKS, i]] ^ self.store.flip
        self.engine.plan_put(self.row(_PLACES), self.row(_KEYS))

    def run(self, leaving: int, plan_engine: Callable[[], object]) -> None:
        """Make an edit in which so many of the old values go, or raise and change nothing."""
        afresh, exchanged = leaving == self.store.path.size(), False
        try:
            if afresh:
                self.plan.start_afresh(self.sort_keys())
            elif self.converting:
                self.plan.convert(self.sort_keys(), True)
            else:
                self.plan.add(self.sort_keys())
            self.plan.exchange()  # The engine plans with the keys that the nodes will have.
            exchanged = True
            plan_engine()
            self.store.make_room_for_objects()
        except BaseException:
            if exchanged:
                self.plan.exchange()
            self.plan.drop_unused()
            raise
        self.commit(afresh)

    def sort_keys(self) -> Column:
        """Return the items, or note them as `objects` and return what the key makes of them."""
        key: Any = self.store.key
        if key is None:
            return self.items
        self.objects = as_list(self.items)
        if not self.store.skipna:
            return checked([plain(key(item)) for item in self.objects], False)
        self.objects = [as_gap(item) if is_gap(item) else item for item in self.objects]
        return checked([None if is_gap(item) else plain(key(item)) for item in self.objects], True)

    def keys(self) -> Int64Array:
        """Turn the staged labels into the engine's keys."""
        staged = self.plan.staged
        label, flip = staged.label, self.store.flip
        for i in range(len(label)):
            label[i] ^= flip
        return staged.labels

    def commit(self, afresh: bool) -> None:
        """If `afresh`, the tokens of the items that go are those of a scale that goes too."""
        store, engine, plan = self.store, self.engine, self.plan
        engine.apply()
        store.version += 1
        store.scale = plan.staged.scale
        for i in range(len(engine.removed)):
            if not afresh:
                store.release(store.path.tag(engine.removed[i]))
            store.forget(engine.removed[i])
        for i in range(len(engine.nodes)):
            node, pick = engine.nodes[i], self.edits[_PICKS, i] if self.count else i
            if not afresh and self.count and self.edits[_PLACES, i] >= 0:
                store.release(store.path.tag(node))
            item = self.objects[pick] if self.objects else None
            store.remember(node, plan.staged.token[pick], item)
            plan.staged.token[pick] = NONE
        plan.drop_unused()
