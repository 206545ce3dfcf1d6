"""Checks the invariants of a store."""

from __future__ import annotations

from cartesian._tree.store import Store
from cartesian._values.intake import is_gap, plain
from dynsld._base.checks import require
from dynsld._base.constants import GAP, LIGHTEST
from dynsld._path.audit import audit_path


def audit_store(store: Store) -> None:
    """Raise `AssertionError` if an invariant of an entered store is broken."""
    audit_path(store.path)
    nodes = store.all_nodes()
    keys, tokens = store.path.keys_and_tags(nodes)
    gaps = tokens == GAP
    require(gaps == (store.skipna & (keys == LIGHTEST)), "a gap and its key disagree")
    store.scale.audit(nodes[~gaps], tokens[~gaps])
    if store.key is None:
        return
    for item, then in zip(store.items(nodes), store.ordered_keys(nodes), strict=True):
        now = None if store.skipna and is_gap(item) else plain(store.key(item))
        if then is None or is_gap(now):
            require(then is None and is_gap(now), "an item's key has changed")
        else:
            require(not (now < then or then < now), "an item's key has changed")
