"""One batch edit of a store. All that can fail comes before the first change."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cartesian._store import Store
from cartesian._values.choice import new_scale
from cartesian._values.intake import Value, Values, as_list, check_all, plain
from cartesian._values.scale import Scale
from dynsld._base.constants import NONE
from dynsld._base.memory import Int64Array
from dynsld._path.batch import PathBatch
from dynsld._path.build import fill

_NOTHING = np.zeros(0, np.int64)


class Batch:
    """`items` come from `gather`. Positions are checked, and refer to the sequence as it is."""

    def __init__(self, store: Store, items: Values, workers: int) -> None:
        self.store = store
        self.items = items
        self.engine = PathBatch(store.path, workers)

    def load(self) -> None:
        """Give a new store its first items. If this raises, discard the store."""
        store = self.store
        store.reserve(len(self.items))
        keys = self.stage(0)
        keys ^= store.flip
        fill(store.path, keys, np.asarray(self.tokens))
        store.scale = self.scale
        store.objects[: len(self.objects)] = self.objects
        for node in range(len(self.tokens)):
            self.scale.bind(self.tokens[node], node)

    def splice(self, start: int, stop: int) -> None:
        """Put the items in place of a range."""
        self.run(np.arange(start, stop), np.full(len(self.items), stop, np.int64), None, True)

    def insert(self, places: Int64Array) -> None:
        """Put each item before its place; those with one place keep their order."""
        ordered, picks = _stable_sort(places)
        self.run(_NOTHING, ordered, picks, True)

    def replace(self, places: Int64Array) -> None:
        """Put each item in its place; of those with one place the last stays."""
        ordered, picks = _stable_sort(places)
        last = _last_of_each(ordered)
        self.run(_NOTHING, ordered[last], picks[last], False)

    def delete(self, places: Int64Array) -> None:
        """Remove the items at some places, which may repeat."""
        ordered = np.sort(places)
        self.run(ordered[_last_of_each(ordered)], _NOTHING, None, True)

    def run(
        self, removed: Int64Array, places: Int64Array, picks: Int64Array | None, adding: bool
    ) -> None:
        if not len(removed) and not len(places):
            return
        self.adding = adding
        self.store.reserve(len(places) if adding else 0)
        survivors = self.store.path.nodes.count - len(removed) - (0 if adding else len(places))
        labels = self.stage(survivors)
        try:
            keys = (labels if picks is None else labels[picks]) ^ self.store.flip
            self.picks = (np.arange(len(keys)) if picks is None else picks).astype(np.int32).data
            if adding:
                self.engine.plan(removed, _NOTHING, _NOTHING, places, keys)
            else:
                self.engine.plan(removed, places, keys, _NOTHING, _NOTHING)
        except BaseException:
            self.drop_unused()
            raise
        self.commit()

    def stage(self, survivors: int) -> Int64Array:
        store, key = self.store, self.store.key
        sort_keys = self.items
        self.objects: list[Value] = []
        if key is not None:
            self.objects = as_list(self.items)
            sort_keys = [plain(key(item)) for item in self.objects]
            check_all(sort_keys)
        if survivors:
            labels, tokens = store.scale.stage_many(sort_keys) or store.rescale(sort_keys, 0)
            self.scale = store.scale
        else:  # The new items need not compare with the old ones.
            self.scale, (labels, tokens) = new_scale(sort_keys, store.path.nodes, store.flip)
        self.tokens = tokens.data  # Each turns NONE once a node has it.
        return labels

    def commit(self) -> None:
        store, engine = self.store, self.engine
        engine.apply()
        store.version += 1
        old, store.scale = store.scale, self.scale
        for i in range(len(engine.removed_nodes)):
            self.retire(old, engine.removed_nodes[i])
            store.forget(engine.removed_nodes[i])
        for i in range(len(self.picks)):
            node = engine.added_nodes[i] if self.adding else engine.changed_nodes[i]
            if not self.adding:
                self.retire(old, node)
            pick = self.picks[i]
            store.remember(node, self.tokens[pick], self.objects[pick] if self.objects else None)
            self.tokens[pick] = NONE
        self.drop_unused()

    def retire(self, old: Scale, node: int) -> None:
        if old is self.scale:
            old.drop(self.store.path.tree.node[node].tag)

    def drop_unused(self) -> None:
        for i in range(len(self.tokens)):
            if self.tokens[i] != NONE:
                self.scale.drop(self.tokens[i])


def _stable_sort(places: Int64Array) -> tuple[Int64Array, Int64Array]:
    """Return the sorted places and where each came from. Packed, they take NumPy's fastest sort."""
    packed = places << 32 | np.arange(len(places))
    packed.sort()
    return packed >> 32, packed & 0xFFFFFFFF


def _last_of_each(ordered: Int64Array) -> NDArray[np.bool_]:
    last = np.ones(len(ordered), bool)
    pairs = max(len(ordered) - 1, 0)
    np.not_equal(ordered[:pairs], ordered[1:], out=last[:pairs])
    return last
