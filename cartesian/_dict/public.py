# cython: binding=True
"""The public mappings. They differ in their names alone; `Pairs` does the work."""

from __future__ import annotations

from typing import Any, overload

from numpy.typing import NDArray

from cartesian._dict.base import BaseDict, D, End, K, V
from cartesian._dict.bulk import best_many
from cartesian._dict.pairs import pairs_of
from cartesian._tree.queries import REQUIRED
from dynsld._base.checks import worker_count


class CartesianDict(BaseDict[K, V]):
    """A mapping in the order of its keys, which finds the least value between any two.

    It takes what `dict` takes, a pandas Series, or a frame of keys and values. A range is
    ``start <= key < stop``, None leaves an end open, and an end need not be a key. Of equal values
    the least key wins. With `skipna`, missing values are gaps, as in a `CartesianTree`.

    >>> prices = CartesianDict({930: 10.5, 1100: 9.0, 1545: 11.0})
    >>> prices[1015] = 9.5
    >>> prices.min(900, 1100), prices.argmin(1000)
    (9.5, 1100)
    """

    __module__ = "cartesian"
    __slots__ = ()

    @overload
    def min(self, start: End[K] = None, stop: End[K] = None) -> V: ...
    @overload
    def min(self, start: End[K] = None, stop: End[K] = None, *, default: D) -> V | D: ...
    def min(self, start: End[K] = None, stop: End[K] = None, *, default: object = REQUIRED) -> Any:
        """Return the least value of a range, or `default` if it has no key. O(log n)."""
        return pairs_of(self).best(start, stop, True, default)

    def argmin(self, start: End[K] = None, stop: End[K] = None) -> K:
        """Return the key of `min`. A range with no key is a `ValueError`. O(log n)."""
        key: K = pairs_of(self).best(start, stop, False, REQUIRED)
        return key

    def min_many(
        self, starts: Any, stops: Any, *, default: object = REQUIRED, workers: int | None = None
    ) -> NDArray[Any]:
        """Return `min` of each range in an array. One end may serve all. O(log n) each."""
        return best_many(self._pairs, starts, stops, worker_count(workers), True, default)

    def argmin_many(self, starts: Any, stops: Any, *, workers: int | None = None) -> NDArray[Any]:
        """Like `min_many`, for `argmin`."""
        return best_many(self._pairs, starts, stops, worker_count(workers), False, REQUIRED)

    def previous_smaller(self, key: K, *, strict: bool = True) -> K | None:
        """Return the nearest key before one with a smaller value, or None. O(log n).

        If not `strict`, an equal value counts too. A missing key is a `KeyError`.
        """
        found: K | None = self._pairs.nearest_better(key, 0, strict)
        return found

    def next_smaller(self, key: K, *, strict: bool = True) -> K | None:
        """Like `previous_smaller`, for the nearest key after one. O(log n)."""
        found: K | None = self._pairs.nearest_better(key, 1, strict)
        return found

    def first_below(
        self, value: Any, start: End[K] = None, stop: End[K] = None, *, strict: bool = True
    ) -> K | None:
        """Return the first key of a range whose value is below `value`, or None. O(log n).

        If not `strict`, an equal value counts too.
        """
        found: K | None = self._pairs.first_better(value, start, stop, 1, strict)
        return found

    def last_below(
        self, value: Any, start: End[K] = None, stop: End[K] = None, *, strict: bool = True
    ) -> K | None:
        """Like `first_below`, for the last such key. O(log n)."""
        found: K | None = self._pairs.first_better(value, start, stop, 0, strict)
        return found


class MaxCartesianDict(BaseDict[K, V]):
    """The mirror of `CartesianDict`: it finds the greatest value, and the least key of equals.

    >>> bids = MaxCartesianDict({10.5: 300, 10.25: 800, 10.0: 500})
    >>> bids.argmax(), bids.next_greater(10.0), bids.last_above(400)
    (10.25, 10.25, 10.25)
    """

    __module__ = "cartesian"
    __slots__ = ()
    _FLIP = 0

    @overload
    def max(self, start: End[K] = None, stop: End[K] = None) -> V: ...
    @overload
    def max(self, start: End[K] = None, stop: End[K] = None, *, default: D) -> V | D: ...
    def max(self, start: End[K] = None, stop: End[K] = None, *, default: object = REQUIRED) -> Any:
        """Return the greatest value of a range, or `default` if it has no key. O(log n)."""
        return pairs_of(self).best(start, stop, True, default)

    def argmax(self, start: End[K] = None, stop: End[K] = None) -> K:
        """Return the key of `max`. A range with no key is a `ValueError`. O(log n)."""
        key: K = pairs_of(self).best(start, stop, False, REQUIRED)
        return key

    def max_many(
        self, starts: Any, stops: Any, *, default: object = REQUIRED, workers: int | None = None
    ) -> NDArray[Any]:
        """Return `max` of each range in an array. One end may serve all. O(log n) each."""
        return best_many(self._pairs, starts, stops, worker_count(workers), True, default)

    def argmax_many(self, starts: Any, stops: Any, *, workers: int | None = None) -> NDArray[Any]:
        """Like `max_many`, for `argmax`."""
        return best_many(self._pairs, starts, stops, worker_count(workers), False, REQUIRED)

    def previous_greater(self, key: K, *, strict: bool = True) -> K | None:
        """Return the nearest key before one with a greater value, or None. O(log n).

        If not `strict`, an equal value counts too. A missing key is a `KeyError`.
        """
        found: K | None = self._pairs.nearest_better(key, 0, strict)
        return found

    def next_greater(self, key: K, *, strict: bool = True) -> K | None:
        """Like `previous_greater`, for the nearest key after one. O(log n)."""
        found: K | None = self._pairs.nearest_better(key, 1, strict)
        return found

    def first_above(
        self, value: Any, start: End[K] = None, stop: End[K] = None, *, strict: bool = True
    ) -> K | None:
        """Return the first key of a range whose value is above `value`, or None. O(log n).

        If not `strict`, an equal value counts too.
        """
        found: K | None = self._pairs.first_better(value, start, stop, 1, strict)
        return found

    def last_above(
        self, value: Any, start: End[K] = None, stop: End[K] = None, *, strict: bool = True
    ) -> K | None:
        """Like `first_above`, for the last such key. O(log n)."""
        found: K | None = self._pairs.first_better(value, start, stop, 0, strict)
        return found
