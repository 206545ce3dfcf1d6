"""The views of a mapping. Like those of a `SortedDict`, they are sequences too."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import ItemsView, Iterator, KeysView, Sequence, ValuesView
from typing import Any, ClassVar, SupportsIndex, TypeVar, overload

from cartesian._dict.pairs import pairs_of
from cartesian._indices import whole
from cartesian._tree import queries
from dynsld._base.checks import show
from dynsld._base.constants import MAX_ITEMS, NONE

K = TypeVar("K")
V = TypeVar("V")
T = TypeVar("T")


class _InOrder(Sequence[T]):
    """A view of one part of each pair, numbered as in `Pairs.walk_ranks`."""

    __slots__ = ()
    _PART: ClassVar[int]
    _mapping: Any

    def __iter__(self) -> Iterator[T]:
        return pairs_of(self._mapping).walk_ranks(0, MAX_ITEMS, self._PART, False)

    def __reversed__(self) -> Iterator[T]:
        return pairs_of(self._mapping).walk_ranks(0, MAX_ITEMS, self._PART, True)

    @overload
    def __getitem__(self, index: SupportsIndex) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Any:
        pairs = pairs_of(self._mapping)
        if not isinstance(index, slice):
            pair = pairs.pair_at(whole(index), False)
            return (*pair, pair)[self._PART]
        ranks = range(len(self))[index]
        if ranks.step == 1:
            return list(pairs.walk_ranks(ranks.start, ranks.stop, self._PART, False))
        return [self[rank] for rank in ranks]

    def __contains__(self, entry: object) -> bool:
        return self._find(entry, 0, MAX_ITEMS) != NONE

    def count(self, entry: Any) -> int:
        """Return how often an entry occurs."""
        return int(entry in self)

    def index(self, entry: Any, start: SupportsIndex = 0, stop: SupportsIndex | None = None) -> int:
        """Return the first rank of an entry in a slice of ranks, or raise `ValueError`."""
        rank = self._find(entry, *slice(start, stop).indices(len(self))[:2])
        if rank == NONE:
            raise ValueError(f"{show(entry)} is not in the view")
        return rank

    @abstractmethod
    def _find(self, entry: Any, start: int, stop: int) -> int:
        """Return `index` for bounds that are not negative, or NONE."""


class Keys(_InOrder[K], KeysView[K]):
    """The keys, in order."""

    __slots__ = ()
    _PART = 0

    def _find(self, entry: Any, start: int, stop: int) -> int:
        rank = pairs_of(self._mapping).rank(entry)
        return rank if start <= rank < stop else NONE


class Values(_InOrder[V], ValuesView[V]):
    """The values, in the order of their keys. They are found as the items of a tree are."""

    __slots__ = ()
    _PART = 1

    def count(self, entry: Any) -> int:
        return queries.count_of(pairs_of(self._mapping).store, entry)

    def _find(self, entry: Any, start: int, stop: int) -> int:
        return queries.search(pairs_of(self._mapping).store, entry, start, stop)


class Items(_InOrder[tuple[K, V]], ItemsView[K, V]):
    """The pairs, in the order of their keys."""

    __slots__ = ()
    _PART = 2

    def _find(self, entry: Any, start: int, stop: int) -> int:
        pairs = pairs_of(self._mapping)
        is_pair = isinstance(entry, (tuple, list)) and len(entry) == 2
        rank = pairs.rank(entry[0]) if is_pair else NONE
        if not start <= rank < stop:
            return NONE
        return queries.search(pairs.store, entry[1], rank, rank + 1)
