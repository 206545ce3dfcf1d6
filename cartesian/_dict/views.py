"""The views of a mapping. Like those of a `SortedDict`, they can be indexed and reversed."""

from __future__ import annotations

from collections.abc import ItemsView, Iterator, KeysView, ValuesView
from typing import Any, ClassVar, Generic, SupportsIndex, TypeVar

from cartesian._dict.pairs import pairs_of
from cartesian._indices import whole

K = TypeVar("K")
V = TypeVar("V")
T = TypeVar("T")


class _InOrder(Generic[T]):
    """A view of one part of each pair, numbered as in `Pairs.walk`."""

    __slots__ = ()
    _PART: ClassVar[int]
    _mapping: Any

    def __iter__(self) -> Iterator[T]:
        return pairs_of(self._mapping).walk(None, None, self._PART, False)

    def __reversed__(self) -> Iterator[T]:
        return pairs_of(self._mapping).walk(None, None, self._PART, True)

    def __getitem__(self, index: SupportsIndex | slice) -> Any:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self._mapping))[index]]
        pair = pairs_of(self._mapping).pair_at(whole(index), False)
        return (*pair, pair)[self._PART]


class Keys(_InOrder[K], KeysView[K]):
    """The keys, in order."""

    __slots__ = ()
    _PART = 0


class Values(_InOrder[V], ValuesView[V]):
    """The values, in the order of their keys."""

    __slots__ = ()
    _PART = 1

    def __contains__(self, value: object) -> bool:
        return any(item is value or item == value for item in self)


class Items(_InOrder[tuple[K, V]], ItemsView[K, V]):
    """The pairs, in the order of their keys."""

    __slots__ = ()
    _PART = 2
