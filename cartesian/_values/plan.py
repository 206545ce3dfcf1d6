"""Where some new sort keys are to go: on the scale of a path, or with its keys on another."""

from __future__ import annotations

import numpy as np

from cartesian._values.choice import joined, ladder_staged, machine_staged
from cartesian._values.scale import Scale, Staged
from dynsld._base.constants import GAP, LIGHTEST, NONE
from dynsld._base.memory import Int32Array, int32s
from dynsld._data import Column
from dynsld._path.path import Path

_NO_NODES = int32s(0)
_SMALL_SHARE = 8  # Refusing more keys than this share of a path may cost as much as listing it.


class Plan:
    """`add`, `convert` or `start_afresh` makes the plan, and changes nothing that can be seen.

    Then `staged` has the new keys, and its scale is to take the place of `former`.
    """

    def __init__(self, path: Path, former: Scale, flip: int, skipna: bool) -> None:
        self.path, self.former, self.flip = path, former, flip
        self.gap_label = LIGHTEST ^ flip if skipna else None
        self.staged: Staged = None  # type: ignore[assignment]
        self.nodes = _NO_NODES  # In a conversion all, whose `other` labels and tokens are staged.

    def add(self, keys: Column) -> None:
        """Plan for keys that join those of the path."""
        staged = self.former.stage_many(keys)
        if staged is not None:
            self.staged = staged
        if staged is None or not staged.mark_gaps(keys, self.gap_label):
            self.convert(keys, True)

    def start_afresh(self, keys: Column) -> None:
        """Plan for keys that take the place of all others, and so need not compare with them."""
        self.staged = self.on_new_scale(keys, 0)

    def convert(self, keys: Column, numbered: bool) -> None:
        """Plan another scale for both the path's keys and some more.

        An error gives a position among the latter, if they are `numbered`.
        """
        size = self.path.size()
        if not self.has_old_keys():
            self.start_afresh(keys)  # Gaps are the same on every scale.
            return
        self.try_out(keys, numbered)
        nodes = self.path.listing(0, size)[0]
        other = self.other = self.beside(nodes, keys, numbered)
        self.staged = Staged(other.scale, other.labels[size:], other.tokens[size:])
        self.nodes = nodes.data
        for i in range(size):
            if other.token[i] != GAP:
                other.scale.bind(other.token[i], self.nodes[i])

    def try_out(self, keys: Column, numbered: bool) -> None:
        """Put a few keys beside one of the path, so that a refusal comes before any long work."""
        size = self.path.size()
        if len(keys) * _SMALL_SHARE < size and self.has_old_keys():
            self.beside(np.array([self.path.heaviest(0, size)], np.int32), keys, numbered)

    def has_old_keys(self) -> bool:
        return self.path.size() > 0 and (self.gap_label is None or self.path.root_key() != LIGHTEST)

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

    def drop_unused(self) -> None:
        """Drop the new keys, but for those whose tokens were set to NONE when they were bound."""
        for i in range(0 if self.staged is None else len(self.staged.token)):
            if self.staged.token[i] != NONE and self.staged.token[i] != GAP:
                self.staged.scale.drop(self.staged.token[i])

    def exchange(self) -> None:
        """Move the nodes to the planned scale, or back from it. Their order stays the same."""
        for i in range(len(self.nodes)):
            node = self.nodes[i]
            key, token = self.path.key(node), self.path.tag(node)
            self.path.relabel(node, self.other.label[i] ^ self.flip)
            self.path.set_tag(node, self.other.token[i])
            self.other.label[i], self.other.token[i] = key ^ self.flip, token


def sort_keys_of(path: Path, scale: Scale, flip: int, nodes: Int32Array) -> Column:
    """Return the sort keys of some nodes, as an array where that loses nothing."""
    keys, tokens = path.keys_and_tags(nodes)
    return scale.column(keys ^ flip, tokens)
