"""When to store the text in the other direction.

Forwards, an edit touches the repeat that ends at it; backwards, the repeat that starts at it. So
backwards an append touches only its own suffixes, but some queries take O(log n) probes for one.
The *regret* is how much the recent calls would have saved in the other direction. The text turns
once that would pay for a build, so each turn is paid for by the calls before it. Small gains must
not add up to a turn: a loss counts double, and a forward text forgets a little at each edit.
"""

from __future__ import annotations

from cartesian.strings._edit import Edit
from cartesian.strings._revision import BUILD_OVERHEAD, ENTERING_COST, LEAVING_COST
from cartesian.strings._suffixes import Suffixes

PATIENCE = (2, 1)  # The regret, in builds, at which a forward text turns, and a backward one.
_ORDINARY = 8  # A repeat that is so much longer than the new piece is no reason to turn.
_FORGOTTEN = 8  # So many touched suffixes are forgotten at each edit of a forward text.
_PROBE_COST = 4  # Of finding a rank and its run, in the units of `_revision`.


class Regret:
    """An amount in the units of `_revision`. It is never negative."""

    def __init__(self) -> None:
        self.amount = 0

    def note_edit(self, edit: Edit) -> int:
        """Compare the repeats on the two sides of an edit that is yet to be made."""
        saving = _repeat_cost(edit, edit.start - edit.first)
        if not edit.suffixes.backward:
            saving -= (LEAVING_COST + ENTERING_COST) * _FORGOTTEN
        if self.amount + saving > 0:
            saving -= 2 * _repeat_cost(edit, edit.suffixes.repeat_from(edit.stop))
        self.amount = max(self.amount + saving, 0)
        return 0

    def note_probes(self, count: int) -> None:
        """A query of a backward text has made probes that a forward one would not need."""
        self.amount += _PROBE_COST * count

    def calls_for_turn(self, suffixes: Suffixes) -> bool:
        """Has the other direction earned its build?"""
        return self.amount >= PATIENCE[suffixes.backward] * _build_cost(suffixes)


def _repeat_cost(edit: Edit, length: int) -> int:
    excess = max(length - _ORDINARY - len(edit.new), 0)
    return min((LEAVING_COST + ENTERING_COST) * excess, _build_cost(edit.suffixes))


def _build_cost(suffixes: Suffixes) -> int:
    return suffixes.size() + BUILD_OVERHEAD
