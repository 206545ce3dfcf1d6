"""One batch edit of a store. All that can fail comes before the first change."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np

from cartesian._tree.store import Store
from cartesian._values.choice import new_scale
from cartesian._values.intake import Value, Values, as_gap, as_list, checked, is_gap, plain
from cartesian._values.scale import Scale
from cartesian._values.times import times_in
from dynsld._base.columns import Column
from dynsld._base.constants import GAP, NONE
from dynsld._base.memory import Int64Array, int64s
from dynsld._path.batch import PathBatch

if not cython.compiled:
    from dynsld._base.encodings import first_of, pair_of, second_of

_NOTHING = int64s(0)


def load(store: Store, items: Values) -> Store:
    """Give a new store its first items, and return it. If this raises, discard the store."""
    if len(items) or isinstance(items, Column) or times_in(items)[0] is not None:  # Or their kind.
        Batch(store, items, 0).load()
    return store


class Batch:
    """`items` come from `gather`. Positions are checked, and refer to the sequence as it is.

    An array of places is the batch's own, and is overwritten.
    """

    def __init__(self, store: Store, items: Values, workers: int) -> None:
        self.store = store
        self.items = items
        self.engine = PathBatch(store.path, workers)
        self.removed = self.pairs = _NOTHING  # Each pair is a place and the number of its item.

    def load(self) -> None:
        store = self.store
        keys = self.stage(0)
        keys ^= store.flip
        if len(keys):
            store.path.fill(keys, np.asarray(self.tokens))
        store.make_room_for_objects()
        store.scale = self.scale
        store.objects[: len(self.objects)] = self.objects
        for node in range(len(self.tokens)):
            if self.tokens[node] != GAP:
                self.scale.bind(self.tokens[node], node)

    def splice(self, start: int, stop: int) -> None:
        """Put the items in place of a range."""
        self.removed = np.arange(start, stop, dtype=np.int64).data
        self.insert(np.full(len(self.items), stop, np.int64))

    def insert(self, places: Int64Array) -> None:
        """Put each item before its place; those with one place keep their order."""
        self.sort_pairs(places)
        self.run(True)

    def replace(self, places: Int64Array) -> None:
        """Put each item in its place; of those with one place the last stays."""
        self.sort_pairs(places)
        self.keep_last_of_each()
        self.run(False)

    def delete(self, places: Int64Array) -> None:
        """Remove the items at some places, which may repeat."""
        self.sort_pairs(places)
        self.keep_last_of_each()
        self.removed, self.pairs = self.pairs, _NOTHING
        for i in range(len(self.removed)):
            self.removed[i] = first_of(self.removed[i])
        self.run(True)

    def sort_pairs(self, places: Int64Array) -> None:
        """Packed into words, the pairs take NumPy's fastest sort, and that is stable for them."""
        self.pairs, in_order = places.data, True
        for i in range(len(self.pairs)):
            self.pairs[i] = pair_of(self.pairs[i], i)
            in_order = in_order and self.pairs[i] >= self.pairs[max(i - 1, 0)]
        if not in_order:
            places.sort()

    def keep_last_of_each(self) -> None:
        kept = 0
        for i in range(len(self.pairs)):
            if i + 1 == len(self.pairs) or first_of(self.pairs[i]) != first_of(self.pairs[i + 1]):
                self.pairs[kept] = self.pairs[i]
                kept += 1
        self.pairs = self.pairs[:kept]

    def run(self, adding: bool) -> None:
        count = len(self.pairs)
        if not count and not len(self.removed):
            return
        self.adding = adding
        labels = self.stage(self.store.path.size() - len(self.removed) - (0 if adding else count))
        try:
            label, both = labels.data, np.empty(2 * count, np.int64).data  # Places, then keys.
            for i in range(count):
                both[i] = first_of(self.pairs[i])
                both[count + i] = label[second_of(self.pairs[i])] ^ self.store.flip
            self.engine.plan(self.removed, both[:count], both[count:], adding)
            self.store.make_room_for_objects()
        except BaseException:
            self.drop_unused()
            raise
        self.commit()

    def stage(self, survivors: int) -> Int64Array:
        store = self.store
        self.objects: list[Value] = []
        sort_keys = self.items if store.key is None else self.sort_keys()
        if survivors:
            labels, tokens = store.stage_many(sort_keys)
            self.scale = store.scale
        else:  # The new items need not compare with the old ones.
            self.scale, (labels, tokens) = new_scale(
                sort_keys, store.scale, store.path, store.flip, store.skipna
            )
        self.tokens = tokens.data  # Each turns NONE once a node has it.
        return labels

    def sort_keys(self) -> Values:
        """Note the items as `objects`, and return what the store's key makes of them."""
        key: Any = self.store.key
        self.objects = as_list(self.items)
        if not self.store.skipna:
            return checked([plain(key(item)) for item in self.objects], False)
        self.objects = [as_gap(item) if is_gap(item) else item for item in self.objects]
        return checked([None if is_gap(item) else plain(key(item)) for item in self.objects], True)

    def commit(self) -> None:
        store, engine = self.store, self.engine
        engine.apply()
        store.version += 1
        old, store.scale = store.scale, self.scale
        for i in range(len(self.pairs), len(engine.nodes)):
            self.retire(old, engine.nodes[i])
            store.forget(engine.nodes[i])
        for i in range(len(self.pairs)):
            node, pick = engine.nodes[i], second_of(self.pairs[i])
            if not self.adding:
                self.retire(old, node)
            store.remember(node, self.tokens[pick], self.objects[pick] if self.objects else None)
            self.tokens[pick] = NONE
        self.drop_unused()

    def node_of(self, i: int) -> int:
        """Return the node of the i-th place of a finished batch, or of its i-th removed item."""
        return self.engine.nodes[i]

    def retire(self, old: Scale, node: int) -> None:
        if old is self.scale:
            self.store.release(self.store.path.tag(node))

    def drop_unused(self) -> None:
        for i in range(len(self.tokens)):
            if self.tokens[i] != NONE and self.tokens[i] != GAP:
                self.scale.drop(self.tokens[i])
