# cython: binding=True
"""The public range queries, for both extremes. This file names and documents them for users.

Every tree and every dict has them all, and its `Axis` does the work.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Generic, SupportsIndex, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cartesian._tree.queries import LARGEST, REQUIRED, SMALLEST, Axis, SortedIterator
from cartesian._tree.store import Store
from dynsld._base.memory import Int64Array

End = TypeVar("End")  # What may be the end of a range.
Name = TypeVar("Name")  # An index or a key.
Dtype = TypeVar("Dtype", bound=np.generic)  # That of an array of names.
T = TypeVar("T")
D = TypeVar("D")


class Extremes(Generic[End, Name, Dtype, T]):
    """The queries that trees and dicts have in common."""

    __slots__ = ()

    def argmin(self, start: End | None = None, stop: End | None = None) -> Name:
        """Return the index (in a dict, the key) of the smallest item in a range. O(log n).

        The range is ``start:stop``, without its stop, and None leaves an end open. Of equal items
        the first wins. An empty range is a `ValueError`.

        >>> CartesianTree([1, 5, 2, 2]).argmin(1)
        2
        >>> CartesianDict(a=1, b=5, c=2).argmin("b")
        'c'
        """
        name: Name = _axis_of(self).best(SMALLEST, start, stop, False, REQUIRED)
        return name

    @overload
    def min(self, start: End | None = None, stop: End | None = None) -> T: ...
    @overload
    def min(self, start: End | None = None, stop: End | None = None, *, default: D) -> T | D: ...
    def min(self, start: Any = None, stop: Any = None, *, default: object = REQUIRED) -> Any:
        """Return the smallest item (in a dict, value) in a range. O(log n).

        An empty range gives `default`, and without one is a `ValueError`.

        >>> tree = CartesianTree([1, 5, 2, 2])
        >>> tree.min(1, 3), tree.min(2, 2, default=None)
        (2, None)
        """
        return _axis_of(self).best(SMALLEST, start, stop, True, default)

    def argmin_many(
        self, starts: Any, stops: Any, *, default: object = REQUIRED, workers: int | None = None
    ) -> NDArray[Dtype]:
        """Return `argmin` of many ranges in an array. O(log n) each, on `workers` threads.

        A single start or stop serves all ranges. An empty range gives `default`, and without one
        is a `ValueError`.

        >>> CartesianTree([1, 5, 2, 2]).argmin_many([0, 1, 4], [2, 4, 4], default=-1).tolist()
        [0, 2, -1]
        """
        return _axis_of(self).best_many(SMALLEST, starts, stops, False, default, workers)

    def min_many(
        self, starts: Any, stops: Any, *, default: object = REQUIRED, workers: int | None = None
    ) -> NDArray[Any]:
        """Like `argmin_many`, for the items themselves.

        >>> CartesianTree([1, 5, 2, 2]).min_many([1, 3], 3, default=-1).tolist()
        [2, -1]
        """
        return _axis_of(self).best_many(SMALLEST, starts, stops, True, default, workers)

    def first_below(
        self, value: Any, start: End | None = None, stop: End | None = None, *, strict: bool = True
    ) -> Name | None:
        """Return the first index (or key) in a range whose item is below `value`. O(log n).

        If there is none, return None. With ``strict=False``, an equal item counts too. If the tree
        has a `key` function, that is applied to `value` as well.

        >>> tree = CartesianTree([1, 5, 2, 2])
        >>> tree.first_below(5, 1), tree.first_below(5, 1, strict=False)
        (2, 1)
        """
        return _axis_of(self).first_better(SMALLEST, value, start, stop, 1, strict)

    def last_below(
        self, value: Any, start: End | None = None, stop: End | None = None, *, strict: bool = True
    ) -> Name | None:
        """Like `first_below`, for the last such item in the range. O(log n)."""
        return _axis_of(self).first_better(SMALLEST, value, start, stop, 0, strict)

    def argmax(self, start: End | None = None, stop: End | None = None) -> Name:
        """Like `argmin`, for the largest item. Of equal items the first wins. O(log n)."""
        name: Name = _axis_of(self).best(LARGEST, start, stop, False, REQUIRED)
        return name

    @overload
    def max(self, start: End | None = None, stop: End | None = None) -> T: ...
    @overload
    def max(self, start: End | None = None, stop: End | None = None, *, default: D) -> T | D: ...
    def max(self, start: Any = None, stop: Any = None, *, default: object = REQUIRED) -> Any:
        """Like `min`, for the largest item. O(log n)."""
        return _axis_of(self).best(LARGEST, start, stop, True, default)

    def argmax_many(
        self, starts: Any, stops: Any, *, default: object = REQUIRED, workers: int | None = None
    ) -> NDArray[Dtype]:
        """Like `argmin_many`, for the largest item of each range."""
        return _axis_of(self).best_many(LARGEST, starts, stops, False, default, workers)

    def max_many(
        self, starts: Any, stops: Any, *, default: object = REQUIRED, workers: int | None = None
    ) -> NDArray[Any]:
        """Like `min_many`, for the largest item of each range."""
        return _axis_of(self).best_many(LARGEST, starts, stops, True, default, workers)

    def first_above(
        self, value: Any, start: End | None = None, stop: End | None = None, *, strict: bool = True
    ) -> Name | None:
        """Like `first_below`, for an item above `value`. O(log n)."""
        return _axis_of(self).first_better(LARGEST, value, start, stop, 1, strict)

    def last_above(
        self, value: Any, start: End | None = None, stop: End | None = None, *, strict: bool = True
    ) -> Name | None:
        """Like `last_below`, for an item above `value`. O(log n)."""
        return _axis_of(self).first_better(LARGEST, value, start, stop, 0, strict)

    def iter_sorted(
        self, start: End | None = None, stop: End | None = None
    ) -> Iterator[tuple[Name, T]]:
        """Yield the ``(index, item)`` or ``(key, value)`` pairs of a range, smallest item first.

        In a max tree or a max dict the largest comes first. Equal items come from left to right.
        Each pair takes O(log n), so the best few of a long range are cheap.

        >>> list(CartesianTree([5, 2, 8, 2]).iter_sorted())
        [(1, 2), (3, 2), (0, 5), (2, 8)]
        """
        return SortedIterator(_axis_of(self), start, stop)


class TreeExtremes(Extremes[SupportsIndex, int, np.int64, T]):
    """Adds the queries that go by index."""

    __slots__ = ()

    def previous_smaller(self, i: SupportsIndex, *, strict: bool = True) -> int | None:
        """Return the nearest index before `i` whose item is smaller, or None. O(log n).

        With ``strict=False``, an equal item counts too.

        >>> tree = CartesianTree([1, 5, 2, 2])
        >>> tree.previous_smaller(3), tree.previous_smaller(3, strict=False)
        (0, 2)
        """
        return _axis_of(self).nearest_better(SMALLEST, i, 0, strict)

    def next_smaller(self, i: SupportsIndex, *, strict: bool = True) -> int | None:
        """Like `previous_smaller`, for the nearest index after `i`. O(log n)."""
        return _axis_of(self).nearest_better(SMALLEST, i, 1, strict)

    def nearest_smaller_values(self, *, strict: bool = True) -> tuple[Int64Array, Int64Array]:
        """Return `previous_smaller` and `next_smaller` of every item, with -1 for none. O(n).

        As an index, -1 names the last item. So before you use the second array as the stops of
        ranges, replace its -1 by the length of the tree.

        >>> before, after = CartesianTree([1, 5, 2, 2]).nearest_smaller_values()
        >>> before.tolist(), after.tolist()
        ([-1, 0, 0, 0], [-1, 2, -1, -1])
        >>> after[after < 0] = 4
        >>> (after - before - 1).tolist()  # How wide is the range in which each is the smallest?
        [4, 1, 3, 3]
        """
        return _nearest_values(_axis_of(self).store, SMALLEST, bool(strict))

    def first_below_many(
        self,
        values: Any,
        starts: ArrayLike = 0,
        stops: ArrayLike | None = None,
        *,
        strict: bool = True,
        default: int = -1,
    ) -> Int64Array:
        """Return `first_below` of many values and ranges in an array. O(log n) each.

        Where no item is below its value, the answer is `default`. A single value, start or stop
        serves all.

        >>> CartesianTree([4, 5, 2, 3]).first_below_many([3, 5, 3], [0, 1, 3]).tolist()
        [2, 2, -1]
        """
        return _axis_of(self).first_better_many(SMALLEST, values, starts, stops, 1, strict, default)

    def last_below_many(
        self,
        values: Any,
        starts: ArrayLike = 0,
        stops: ArrayLike | None = None,
        *,
        strict: bool = True,
        default: int = -1,
    ) -> Int64Array:
        """Like `first_below_many`, for `last_below`."""
        return _axis_of(self).first_better_many(SMALLEST, values, starts, stops, 0, strict, default)

    def previous_greater(self, i: SupportsIndex, *, strict: bool = True) -> int | None:
        """Like `previous_smaller`, for a greater item. O(log n)."""
        return _axis_of(self).nearest_better(LARGEST, i, 0, strict)

    def next_greater(self, i: SupportsIndex, *, strict: bool = True) -> int | None:
        """Like `next_smaller`, for a greater item. O(log n)."""
        return _axis_of(self).nearest_better(LARGEST, i, 1, strict)

    def nearest_greater_values(self, *, strict: bool = True) -> tuple[Int64Array, Int64Array]:
        """Like `nearest_smaller_values`, for greater items. O(n)."""
        return _nearest_values(_axis_of(self).store, LARGEST, bool(strict))

    def first_above_many(
        self,
        values: Any,
        starts: ArrayLike = 0,
        stops: ArrayLike | None = None,
        *,
        strict: bool = True,
        default: int = -1,
    ) -> Int64Array:
        """Like `first_below_many`, for `first_above`."""
        return _axis_of(self).first_better_many(LARGEST, values, starts, stops, 1, strict, default)

    def last_above_many(
        self,
        values: Any,
        starts: ArrayLike = 0,
        stops: ArrayLike | None = None,
        *,
        strict: bool = True,
        default: int = -1,
    ) -> Int64Array:
        """Like `first_below_many`, for `last_above`."""
        return _axis_of(self).first_better_many(LARGEST, values, starts, stops, 0, strict, default)


class DictExtremes(Extremes[Name | str, Name, Any, T]):
    """Adds the queries that go by key. Among times, the end of a range may be text."""

    __slots__ = ()

    def previous_smaller(self, key: Name, *, strict: bool = True) -> Name | None:
        """Return the nearest key before `key` whose value is smaller, or None. O(log n).

        With ``strict=False``, an equal value counts too. A missing key is a `KeyError`.

        >>> CartesianDict(a=1, b=5, c=2).previous_smaller("c")
        'a'
        """
        return _axis_of(self).nearest_better(SMALLEST, key, 0, strict)

    def next_smaller(self, key: Name, *, strict: bool = True) -> Name | None:
        """Like `previous_smaller`, for the nearest key after `key`. O(log n)."""
        return _axis_of(self).nearest_better(SMALLEST, key, 1, strict)

    def previous_greater(self, key: Name, *, strict: bool = True) -> Name | None:
        """Like `previous_smaller`, for a greater value. O(log n)."""
        return _axis_of(self).nearest_better(LARGEST, key, 0, strict)

    def next_greater(self, key: Name, *, strict: bool = True) -> Name | None:
        """Like `next_smaller`, for a greater value. O(log n)."""
        return _axis_of(self).nearest_better(LARGEST, key, 1, strict)


def _nearest_values(store: Store, flip: int, strict: bool) -> tuple[Int64Array, Int64Array]:
    with store:
        return store.path.nearest_heavier(strict, flip != store.flip)


def _axis_of(container: Any) -> Axis:
    """Return the axis of a tree or a dict, checked and typed for compiled callers."""
    axis = container._axis
    if not isinstance(axis, Axis):
        raise TypeError(f"expected a Cartesian tree or dict, not {type(container).__name__}")
    return axis
