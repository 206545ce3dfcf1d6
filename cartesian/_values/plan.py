"""Where some new sort keys are to go: on the scale of a path, or with its keys on another."""

from __future__ import annotations

import numpy as np

from cartesian._values.choice import joined, ladder_staged, machine_staged
from cartesian._values.scale import Scale, Staged
from dynsld._base.constants import GAP, LIGHTEST, NONE
from dynsld._base.memory import Int32Array, int32s
from dynsld._data import Column
from dynsld._path.path import Path

_NOTHING = int32s(0)
_SMALL_SHARE = 8  # Refusing more keys than this share of a path may cost as much as listing it.


class Plan:
    """`add`, `convert` or `start_afresh` makes the plan, and changes nothing that can be seen.

    Then `staged` has the new keys, and its scale is to take the place of `former`.
    """

    def __init__(self, path: Path, former: Scale, flip: int, skipna: bool) -> None:
        self.path, self.former, self.flip = path, former, flip
        self.gap_label = LIGHTEST ^ flip if skipna else None
        self.staged: Staged = None  # type: ignore[assignment]
        self.tokens = _NOTHING  # Those of `staged`. Whoever binds one puts NONE in its place.
        self.nodes = _NOTHING  # In a conversion all, each with its other label and token.

    def add(self, keys: Column) -> None:
        """Plan for keys that join those of the path."""
        staged = self.former.stage_many(keys)
        if staged is not None:
            self.keep(staged)
        if staged is None or not staged.mark_gaps(keys, self.gap_label):
            self.convert(keys, True)

    def start_afresh(self, keys: Column) -> None:
        """Plan for keys that take the place of all others, and so need not compare with them."""
        self.keep(self.on_new_scale(keys, 0))

    def convert(self, keys: Column, numbered: bool) -> None:
        """Plan another scale for both the path's keys and some more.

        An error gives a position among the latter, if they are `numbered`.
        """
        path, size = self.path, self.path.size()
        if not size or (self.gap_label is not None and path.root_key() == LIGHTEST):
            self.start_afresh(keys)  # Gaps are the same on every scale.
            return
        if len(keys) * _SMALL_SHARE < size:  # A trial with one old key makes a refusal quick.
            self.beside(np.array([path.heaviest(0, size)], np.int32), keys, numbered)
        nodes = path.listing(0, size)[0]
        both = self.beside(nodes, keys, numbered)
        self.other_labels, self.other_tokens = both.labels.data, both.tokens.data
        self.keep(Staged(both.scale, both.labels[size:], both.tokens[size:]))
        self.nodes = nodes.data
        for i in range(size):
            if self.other_tokens[i] != GAP:
                both.scale.bind(self.other_tokens[i], self.nodes[i])

    def beside(self, nodes: Int32Array, keys: Column, numbered: bool) -> Staged:
        old = sort_keys_of(self.path, self.former, self.flip, nodes)
        unnumbered = len(nodes) if numbered else len(nodes) + len(keys)
        return self.on_new_scale(joined(self.former, old, keys), -unnumbered)

    def on_new_scale(self, keys: Column, first_position: int) -> Staged:
        staged = machine_staged(keys, self.former, self.gap_label)
        if staged is None:
            staged = ladder_staged(keys, self.path, self.flip, first_position)
            staged.mark_gaps(keys, self.gap_label)
        return staged

    def keep(self, staged: Staged) -> None:
        self.tokens, self.staged = staged.tokens.data, staged

    def drop_unused(self) -> None:
        """Drop the new keys that have not been bound."""
        for i in range(len(self.tokens)):
            if self.tokens[i] != NONE and self.tokens[i] != GAP:
                self.staged.scale.drop(self.tokens[i])

    def exchange(self) -> None:
        """Move the nodes to the planned scale, or back from it. Their order stays the same."""
        for i in range(len(self.nodes)):
            node = self.nodes[i]
            key, token = self.path.key(node), self.path.tag(node)
            self.path.relabel(node, self.other_labels[i] ^ self.flip)
            self.path.set_tag(node, self.other_tokens[i])
            self.other_labels[i], self.other_tokens[i] = key ^ self.flip, token


def sort_keys_of(path: Path, scale: Scale, flip: int, nodes: Int32Array) -> Column:
    """Return the sort keys of some nodes, as an array where that loses nothing."""
    keys, tokens = path.keys_and_tags(nodes)
    return scale.column(keys ^ flip, tokens)
