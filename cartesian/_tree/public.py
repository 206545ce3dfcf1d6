# cython: binding=True
"""The public trees. They differ in their names alone; `queries` does the work."""

from __future__ import annotations

from typing import Any, SupportsIndex, overload

from numpy.typing import ArrayLike, NDArray
from typing_extensions import TypeVar

from cartesian._tree.base import BaseTree
from cartesian._tree.queries import (
    REQUIRED,
    best,
    best_many,
    first_better,
    nearest_better,
    nearest_better_values,
)
from dynsld._base.memory import Int64Array

T = TypeVar("T", default=Any)
D = TypeVar("D")


class CartesianTree(BaseTree[T]):
    """A list that keeps its Cartesian tree, and so its range minima, under every edit.

    The root is the smallest item, and of equal items the leftmost is the ancestor. Items are
    compared as Python compares them, through `key` if one is given. `strategy` changes only the
    speed: ``"walk"`` follows parent pointers, ``"search"`` keeps an index that bounds every cost
    whatever the height, and ``"auto"`` walks until the index would pay. Building takes O(n) for
    numbers and times, and a sort for other items.

    With `skipna`, NaN, NaT, None and nulls are *gaps*. A gap keeps its index and is worse than
    every item, so a query lands on one only if its whole range is gaps.

    >>> tree = CartesianTree([5, 2, 8, 6])
    >>> tree.argmin(2, 4)
    3
    >>> tree.insert(3, 1)
    >>> tree.argmin(), tree.next_smaller(1)
    (3, 3)
    """

    __module__ = "cartesian"
    __slots__ = ()

    def argmin(self, start: SupportsIndex = 0, stop: SupportsIndex | None = None) -> int:
        """Return the index of the leftmost minimum of ``self[start:stop]``. O(log n).

        An empty range is a `ValueError`.

        >>> CartesianTree([1, 5, 2, 2]).argmin(1)
        2
        """
        index: int = best(self, start, stop, False, None)
        return index

    @overload
    def min(self, start: SupportsIndex = 0, stop: SupportsIndex | None = None) -> T: ...
    @overload
    def min(
        self, start: SupportsIndex = 0, stop: SupportsIndex | None = None, *, default: D
    ) -> T | D: ...
    def min(
        self,
        start: SupportsIndex = 0,
        stop: SupportsIndex | None = None,
        *,
        default: object = REQUIRED,
    ) -> Any:
        """Return the item at `argmin`, or `default` for an empty range. O(log n).

        >>> tree = CartesianTree([1, 5, 2, 2])
        >>> tree.min(1, 3), tree.min(2, 2, default=None)
        (2, None)
        """
        return best(self, start, stop, True, default)

    def argmin_many(
        self, starts: ArrayLike, stops: ArrayLike, *, workers: int | None = None
    ) -> Int64Array:
        """Return `argmin` of each range, on `workers` threads. O(log n) each.

        >>> CartesianTree([1, 5, 2, 2]).argmin_many([0, 1], [2, 4]).tolist()
        [0, 2]
        """
        return best_many(self, starts, stops, workers, False, REQUIRED)

    def min_many(
        self,
        starts: ArrayLike,
        stops: ArrayLike,
        *,
        default: object = REQUIRED,
        workers: int | None = None,
    ) -> NDArray[Any]:
        """Return `min` of each range, in an array like that of `to_numpy`. O(log n) each.

        An empty range gives `default`, and without one is a `ValueError`.

        >>> CartesianTree([1, 5, 2, 2]).min_many([1, 3], 3, default=-1).tolist()
        [2, -1]
        """
        return best_many(self, starts, stops, workers, True, default)

    def previous_smaller(self, i: SupportsIndex, *, strict: bool = True) -> int | None:
        """Return the nearest index before `i` with a smaller item, or None. O(log n).

        If not `strict`, an equal item counts too.

        >>> tree = CartesianTree([1, 5, 2, 2])
        >>> tree.previous_smaller(3), tree.previous_smaller(3, strict=False)
        (0, 2)
        """
        return nearest_better(self, i, 0, strict)

    def next_smaller(self, i: SupportsIndex, *, strict: bool = True) -> int | None:
        """Like `previous_smaller`, for the nearest index after `i`. O(log n)."""
        return nearest_better(self, i, 1, strict)

    def nearest_smaller_values(self, *, strict: bool = True) -> tuple[Int64Array, Int64Array]:
        """Return `previous_smaller` and `next_smaller` of every item, with -1 for none. O(n).

        >>> [side.tolist() for side in CartesianTree([1, 5, 2, 2]).nearest_smaller_values()]
        [[-1, 0, 0, 0], [-1, 2, -1, -1]]
        """
        return nearest_better_values(self, bool(strict))

    def first_below(
        self,
        value: Any,
        start: SupportsIndex = 0,
        stop: SupportsIndex | None = None,
        *,
        strict: bool = True,
    ) -> int | None:
        """Return the first index in a range whose item is below `value`, or None. O(log n).

        `value` is compared as an item is: the tree's key, if any, applies to it. If not `strict`,
        an equal item counts too.

        >>> tree = CartesianTree([1, 5, 2, 2])
        >>> tree.first_below(5, 1), tree.first_below(5, 1, strict=False)
        (2, 1)
        """
        return first_better(self, value, start, stop, 1, strict)

    def last_below(
        self,
        value: Any,
        start: SupportsIndex = 0,
        stop: SupportsIndex | None = None,
        *,
        strict: bool = True,
    ) -> int | None:
        """Like `first_below`, for the last such index. O(log n)."""
        return first_better(self, value, start, stop, 0, strict)


class MaxCartesianTree(BaseTree[T]):
    """The mirror of `CartesianTree`: the root is the largest item, and the leftmost of equals.

    >>> tree = MaxCartesianTree([5, 8, 8, 6])
    >>> tree.argmax(), tree.previous_greater(3), tree.first_above(5)
    (1, 2, 1)
    """

    __module__ = "cartesian"
    __slots__ = ()
    _FLIP = 0

    def argmax(self, start: SupportsIndex = 0, stop: SupportsIndex | None = None) -> int:
        """Return the index of the leftmost maximum of ``self[start:stop]``. O(log n)."""
        index: int = best(self, start, stop, False, None)
        return index

    @overload
    def max(self, start: SupportsIndex = 0, stop: SupportsIndex | None = None) -> T: ...
    @overload
    def max(
        self, start: SupportsIndex = 0, stop: SupportsIndex | None = None, *, default: D
    ) -> T | D: ...
    def max(
        self,
        start: SupportsIndex = 0,
        stop: SupportsIndex | None = None,
        *,
        default: object = REQUIRED,
    ) -> Any:
        """Return the item at `argmax`, or `default` for an empty range. O(log n)."""
        return best(self, start, stop, True, default)

    def argmax_many(
        self, starts: ArrayLike, stops: ArrayLike, *, workers: int | None = None
    ) -> Int64Array:
        """Return `argmax` of each range, on `workers` threads. O(log n) each."""
        return best_many(self, starts, stops, workers, False, REQUIRED)

    def max_many(
        self,
        starts: ArrayLike,
        stops: ArrayLike,
        *,
        default: object = REQUIRED,
        workers: int | None = None,
    ) -> NDArray[Any]:
        """Return `max` of each range, in an array like that of `to_numpy`. O(log n) each."""
        return best_many(self, starts, stops, workers, True, default)

    def previous_greater(self, i: SupportsIndex, *, strict: bool = True) -> int | None:
        """Return the nearest index before `i` with a greater item, or None. O(log n)."""
        return nearest_better(self, i, 0, strict)

    def next_greater(self, i: SupportsIndex, *, strict: bool = True) -> int | None:
        """Like `previous_greater`, for the nearest index after `i`. O(log n)."""
        return nearest_better(self, i, 1, strict)

    def nearest_greater_values(self, *, strict: bool = True) -> tuple[Int64Array, Int64Array]:
        """Return `previous_greater` and `next_greater` of every item, with -1 for none. O(n)."""
        return nearest_better_values(self, bool(strict))

    def first_above(
        self,
        value: Any,
        start: SupportsIndex = 0,
        stop: SupportsIndex | None = None,
        *,
        strict: bool = True,
    ) -> int | None:
        """Return the first index in a range whose item is above `value`, or None. O(log n)."""
        return first_better(self, value, start, stop, 1, strict)

    def last_above(
        self,
        value: Any,
        start: SupportsIndex = 0,
        stop: SupportsIndex | None = None,
        *,
        strict: bool = True,
    ) -> int | None:
        """Like `first_above`, for the last such index. O(log n)."""
        return first_better(self, value, start, stop, 0, strict)
