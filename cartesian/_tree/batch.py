"""One batch edit of a store: the scale plans, the engine plans, and only then both change."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from cartesian._tree.store import Store
from cartesian._values.intake import Value, array_in, as_gap, as_list, checked, is_gap, plain
from dynsld._base.constants import GAP, NONE
from dynsld._base.memory import Int64Array
from dynsld._data import Column
from dynsld._path.batch import PathBatch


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
        self.places: memoryview | None = None
        self.picks: memoryview | None = None

    def load(self) -> None:
        """Fill a new store."""
        store, plan = self.store, self.plan
        plan.start_afresh(self.sort_keys())
        keys = self.keys()
        if len(keys):
            store.path.fill(keys, plan.staged.tokens)
        store.make_room_for_objects()
        store.scale = plan.staged.scale
        store.objects[: len(self.objects)] = self.objects
        for node in range(len(plan.tokens)):
            if plan.tokens[node] != GAP:
                store.scale.bind(plan.tokens[node], node)

    def splice(self, start: int, stop: int) -> None:
        """Put the items in place of a range."""
        if start < stop or len(self.items):
            self.run(stop - start, lambda keys: self.engine.plan_splice(start, stop, keys))

    def put(self, places: Int64Array, picks: Int64Array | None = None) -> None:
        """Let each item replace that at its place p, or if the place is ``~p`` go before it.

        The places are in the order of the result. If the items are not, `picks` numbers them.
        """
        self.places, replaced = places.data, 0
        if picks is not None:
            self.picks = picks.data
        for i in range(len(self.places)):
            replaced += self.places[i] >= 0
        if len(self.places):
            self.run(replaced, lambda keys: self.engine.plan_put(places, _picked(keys, picks)))

    def delete(self, places: Int64Array) -> None:
        """Remove the items at some rising places."""
        if len(places):
            self.run(len(places), lambda _: self.engine.plan_delete(places))

    def run(self, leaving: int, plan_engine: Callable[[Int64Array], object]) -> None:
        afresh, exchanged = leaving == self.store.path.size(), False
        try:
            if afresh:
                self.plan.start_afresh(self.sort_keys())
            elif self.converting:
                self.plan.convert(self.sort_keys(), True)
            else:
                self.plan.add(self.sort_keys())
            keys = self.keys()
            self.plan.exchange()  # The engine plans with the keys that the nodes will have.
            exchanged = True
            plan_engine(keys)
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
        keys = self.plan.staged.labels
        if self.store.flip:
            np.invert(keys, keys)
        return keys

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
            node, pick = engine.nodes[i], i if self.picks is None else self.picks[i]
            if not afresh and self.places is not None and self.places[i] >= 0:
                store.release(store.path.tag(node))
            store.remember(node, plan.tokens[pick], self.objects[pick] if self.objects else None)
            plan.tokens[pick] = NONE
        plan.drop_unused()


def _picked(keys: Int64Array, picks: Int64Array | None) -> Int64Array:
    return keys if picks is None else keys[picks]
